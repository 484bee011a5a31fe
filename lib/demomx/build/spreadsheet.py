"""Writes every Excel workbook of demomx. Text stays text: no cell becomes a formula or a link."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name, xl_range
from xlsxwriter.worksheet import Worksheet

from demomx.i18n import tr
from demomx.paths import write_atomically

MOST_ROWS = 1_048_575
"""Excel's limit, less the headings."""
Cell = tuple[Any, str]
"""A number or a text, and the pattern with which Excel shows a number. Empty text leaves the cell empty."""


@dataclass(frozen=True)
class Sheet:
    """A table. The frame's column names are its headings, and the first `labels` columns stay in view."""

    name: str
    frame: pd.DataFrame
    decimals: Mapping[Any, int] = field(default_factory=dict)
    """By heading, for the columns of numbers that are shown with thousands marked."""
    read: Callable[[Any], Cell] = lambda value: (value, "")
    """What a value of the frame stands for."""
    labels: int = 1
    above: Sequence[str] = ()
    """A caption and a note, to stand over the headings."""
    listed: Sequence[str] = ()
    """What the sheet of contents says of it: its name, title and note."""


def write_workbook(
    path: Path, sheets: Sequence[Sheet], *, title: str, author: str, notes: Sequence[str], imprint: str = ""
) -> None:
    """Write the sheets, after their contents if any is listed, and then a sheet of notes.

    That sheet has `notes`, and then the sentences in each frame's `attrs["notes"]`, each once.
    """
    buffer = io.BytesIO()
    small = all(len(sheet.frame) < 10_000 for sheet in sheets)  # then scratch files would double the time
    with Workbook(
        buffer, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": small}
    ) as book:
        book.set_properties({"title": title, "author": author})
        style = cache(lambda **properties: book.add_format(properties))
        wrapped = style(text_wrap=True, valign="top")
        if listed := [sheet for sheet in sheets if sheet.listed]:
            index = book.add_worksheet(tr("Contents"))
            index.set_column(0, 0, max(14, *(len(sheet.listed[0]) + 2 for sheet in listed)))
            index.set_column(1, 2, 80)
            index.write_string(0, 0, title, style(bold=True))
            index.write_string(1, 0, imprint)
            index.write_row(3, 0, (tr("Sheet"), tr("Table"), tr("Notes and source")), style(bold=True))
            for row, sheet in enumerate(listed, start=4):
                index.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.listed[0])
                for column, text in enumerate(sheet.listed[1:], start=1):
                    index.write_string(row, column, text, wrapped)
        for sheet in sheets:
            if sheet.frame.columns.empty:
                book.add_worksheet(sheet.name)
            else:
                _fill(book.add_worksheet(sheet.name, _Table), sheet, style)
        if notes := [*notes, *(note for sheet in sheets for note in sheet.frame.attrs.get("notes", ()))]:
            last = book.add_worksheet(tr("Notes"))
            last.set_column(0, 0, 120)
            for row, note in enumerate(dict.fromkeys(notes)):
                last.write_string(row, 0, note, wrapped)
    write_atomically(path, buffer.getvalue())


def _fill(table: "_Table", sheet: Sheet, style: Callable[..., Any]) -> None:
    top = len(sheet.above) + 1 if sheet.above else 0
    for row, line in enumerate(sheet.above):
        table.write_string(
            row, 0, line, style(font_color="#555555", font_size=9) if row else style(bold=True)
        )
    columns = []
    for number, (name, values) in enumerate(sheet.frame.items()):
        heading, digits = str(name), sheet.decimals.get(name)
        codes, distinct = pd.factorize(values if digits is None else values.round(digits))
        cells = [sheet.read(value) for value in distinct.tolist()]
        numeric = number >= sheet.labels and any(not isinstance(value, str) for value, _ in cells)
        side = "right" if numeric else "left"
        look = style(align=side, bold=True, text_wrap=True, bottom=1, bg_color="#e8eff5")
        (table.write_string if isinstance(name, str) else table.write_number)(top, number, name, look)
        usual = "General" if digits is None else f"#,##0.{'0' * digits}".rstrip(".")
        xml = [table.cell(value, style(align=side, num_format=pattern or usual)) for value, pattern in cells]
        columns.append(np.array([*xml, "/>"], object)[codes])  # the code of a missing value is -1
        words = (*map(str, distinct), *heading.split(), heading[: min(len(heading) // 2, 20)])
        table.set_column(number, number, min(60, max(8, max(map(len, words)) + 4)))
    table.body = columns
    table.freeze_panes(top + 1, sheet.labels)
    table.autofilter(top, 0, top + len(sheet.frame), len(columns) - 1)
    table.repeat_rows(top)
    table.fit_to_pages(1, 0)


class _Table(Worksheet):
    """A sheet whose `body` holds, by column, the XML of the cells under its last row.

    XlsxWriter keeps an object for each cell and formats each anew. Here a value that repeats, as areas, years
    and ages do, is formatted once, which is what lets a million rows be written in seconds.
    """

    body: Sequence[np.ndarray] = ()

    def cell(self, value: Any, look: Any) -> str:
        """A cell's XML from its address on."""
        if isinstance(value, str) and value:
            shared = self.str_table._get_shared_string_index(value[: self.xls_strmax])
            return f' s="{look._get_xf_index()}" t="s"><v>{shared}</v></c>'
        if value == "" or not math.isfinite(value):
            return "/>"
        return f' s="{look._get_xf_index()}"><v>{value:.16G}</v></c>'

    def _write_dimension(self) -> None:
        last = self.dim_rowmax + max(map(len, self.body), default=0)
        self._xml_empty_tag("dimension", [("ref", xl_range(0, 0, last, self.dim_colmax))])

    def _write_rows(self) -> None:
        super()._write_rows()
        cells = (f'<c r="{xl_col_to_name(n)}{{0}}"{{{n + 1}}}' for n in range(len(self.body)))
        rows = map(f'<row r="{{0}}">{"".join(cells)}</row>'.format, count(self.dim_rowmax + 2), *self.body)
        while text := "".join(islice(rows, 10_000)):
            self.fh.write(text)
