"""A report's tables as two Excel workbooks: one for readers, as on the page, and one of its CSV files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from demomx.build.blocks import Block
from demomx.build.document import Document, label
from demomx.build.spreadsheet import MOST_ROWS, Cell, Sheet, write_workbook
from demomx.i18n import mark, tr
from demomx.show import tables

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?")  # a code with a leading zero stays text
_PRINTED = re.compile(r"([+−]?)((?:0|[1-9]\d*)(?:,\d{3})*)(?:\.(\d+))?(e[+−]\d+)?(%?)")
_LONGEST_NAME = 31  # Excel's limit
_KEYS = {"year": mark("Year"), "sex": mark("Sex"), "age": mark("Age"), "area": mark("Area")}
_COUNTS = {"population": mark("Population"), "births": mark("Births"), "deaths": mark("Deaths")}
"""With `_KEYS`, the headings of a saved table that has no other columns than these."""


def write_workbooks(document: Document) -> str:
    """Write both workbooks, and each printed table alone. Give the name of the workbook for programs."""
    notes = [note for block in document.of_kind("table", "file") for note in block["notes"]]
    if sources := document.sources():
        notes += [tr("Data sources"), *sources]
    name, imprint = f"{document.report.name}.xlsx", " · ".join([*document.credits, document.imprint])
    title, author = document.title, ", ".join(document.credits)
    readable = [(table, _for_readers(number, table)) for number, table in _readable(document)]
    books = {document.workbook: [sheet for _, sheet in readable], name: list(_for_programs(document))}
    for file, sheets in books.items():
        write_workbook(Path(file), sheets, title=title, author=author, notes=notes, imprint=imprint)
    for table, sheet in readable:
        if table["kind"] == "table":
            alone, own = Path("downloads", f"{table['name']}.xlsx"), [title, imprint, *table["notes"]]
            write_workbook(alone, [replace(sheet, listed=())], title=title, author=author, notes=own)
    return name


def _csv(document: Document, block: Block) -> Path:
    return document.folders[block["chapter"]] / "tables" / f"{block['name']}.csv"


def _for_programs(document: Document) -> Iterator[Sheet]:
    """Each CSV file. Of one that a sheet cannot hold, the headings alone."""
    taken = {"history", tr("Contents").lower(), tr("Notes").lower()}  # Excel reserves the first
    for name, block in {block["name"]: block for block in document.of_kind("table", "file")}.items():
        short, note = name[:_LONGEST_NAME], block["note"]
        short = f"{short[:-4]}_{len(taken) + 1}" if short.lower() in taken else short
        taken.add(short.lower())
        try:
            frame = pd.read_csv(_csv(document, block), dtype=object, na_filter=False, skip_blank_lines=False)
        except pd.errors.EmptyDataError:
            frame = pd.DataFrame()
        if len(frame) > MOST_ROWS:
            cut = tr("The table is too long for a sheet; tables/{name}.csv has all of it.", name=name)
            frame, note = frame[:0], f"{cut} {note}"
        yield Sheet(short, frame, read=_as_saved, labels=0, listed=(name, block["title"], note))


def _as_saved(cell: str) -> Cell:
    return float(cell) if _NUMBER.fullmatch(cell) else _unguarded(cell), ""


def _unguarded(cell: str) -> str:
    """A text cell needs none of the CSV file's guard against formulas."""
    return re.sub(r"^'(?=\s*[=+@-])", "", cell)


def _for_readers(name: str, table: Block) -> Sheet:
    frame, title, note = pd.DataFrame(table["rows"], columns=table["header"]), table["title"], table["note"]
    return Sheet(name, frame, read=_as_printed, above=(f"{name}. {title}", note), listed=(name, title, note))


def _readable(document: Document) -> Iterator[tuple[str, Block]]:
    """Each printed table under its number, with all its rows, and then the saved ones that have headings."""
    for block in document.blocks:
        if block["kind"] == "table":
            rest = block.get("rest", {"rows": [], "note": block["note"]})
            yield label(block), block | {"rows": block["rows"] + rest["rows"], "note": rest["note"]}
    number = 0
    common = {name: tr(text) for name, text in _KEYS.items()} | {n: (tr(t), 0) for n, t in _COUNTS.items()}
    for block in document.of_kind("file"):
        text = _csv(document, block).read_text("utf-8")
        names = [name for name in text.partition("\n")[0].split(",") if name != "width"]
        columns = block.get("columns")
        if not columns and set(names) <= set(common):
            columns = {name: common[name] for name in names}
        if columns and set(columns) <= set(names) and text.count("\n") <= tables.MOST_SHEET_ROWS:
            as_text = {name: _unguarded for name in names if name.endswith("code") or name == "area"}
            frame = pd.read_csv(_csv(document, block), converters=as_text)
            number += 1
            yield tr("Data {number}", number=number), block | tables.layout(frame, columns, None, None)


def _as_printed(cell: str) -> Cell:
    """The number that a page shows, and the format with which Excel shows it in the same way."""
    if not (printed := _PRINTED.fullmatch(cell)):
        return "" if cell == "–" else cell, ""
    sign, whole, decimals, power, percent = printed.groups("")
    text = f"{sign}{whole}.{decimals}0{power or ('e-2' if percent else '')}"
    pattern = (
        ("#,##0" if "," in whole else "0")
        + f".{'0' * len(decimals)}" * bool(decimals)
        + "E+00" * bool(power)
        + percent
    )
    number = float(text.replace(",", "").replace("−", "-"))
    return number, f"+{pattern};-{pattern};+{pattern}" if sign == "+" else pattern
