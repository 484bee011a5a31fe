"""Turn a file into grids of cells, judging its format by content and not by name."""

import csv
import gzip
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.sources.reading.tags import html_rows, xml_sheets
from demomx.sources.workbooks import Workbook, column_number
from demomx.text import decode

MAX_BYTES = 500_000_000
MAX_ROWS = 6_000_000
MAX_CELLS = 20_000_000
"""Of a workbook or a web page. Text may have three times as many, if no more than these are figures."""
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GAP = re.compile(r"[ \t]{2,}|\t")


@dataclass
class Grid:
    """Cells as text, numbers or dates; an empty cell is ``""``."""

    cells: np.ndarray
    sheet: str = ""
    delimiter: str = ""


Sheets = dict[str, Callable[[], Grid]]


def open_sheets(path: Path, encoding: str | None = None, *, head: bool = False) -> Sheets:
    """Return a loader for each sheet of a file. Text has one, with no name; `head` cuts it short."""
    content = _content(path, head)
    if content.startswith(_WORKBOOK):
        return _excel(content)
    check_size(content.count(b"\n") - 1, 1)
    text = _text(content, encoding)
    start = text[:4000].lstrip().lower()
    if start.startswith("<") and "urn:schemas-microsoft-com:office:spreadsheet" in start:
        with _if_damaged():
            return {name: partial(_from_rows, rows, name) for name, rows in xml_sheets(text).items()}
    if re.search(r"<table\b.*<t[dh]\b", start, re.DOTALL) or (
        start.startswith("<") and re.search(r"<(!doctype html|html|table|body|head|meta)\b", start)
    ):
        if path.suffix.lower() not in (".xls", ".xlsx", ".html", ".htm") or not re.search("(?i)<table", text):
            raise InputError(
                tr(
                    "This is a web page (HTML), not a table. Download the file itself, with "
                    "the page's download or export button."
                )
            )
        check_size(len(re.findall("</?tr", text, re.IGNORECASE)) // 2, 1)
        return {"": lambda: _from_rows(html_rows(text))}
    return {"": partial(_delimited, text)}


def check_size(rows: int, columns: int, cells: int = MAX_CELLS) -> None:
    """Refuse a table with more rows or cells than the stated limits."""
    if rows > MAX_ROWS or rows * columns > cells:
        raise InputError(
            tr(
                "The table is too large: the limit is {rows:,} rows and {cells:,} cells. "
                "Keep only the areas and years that you need.",
                rows=MAX_ROWS,
                cells=cells,
            )
        )


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            tr(
                "The file is too large: the limit is {limit:,.0f} MB once unpacked. Keep only the "
                "areas and years that you need.",
                limit=MAX_BYTES / 1e6,
            )
        )


def _content(path: Path, head: bool) -> bytes:
    if not path.is_file():
        raise InputError(tr("There is no such file."))
    try:
        with path.open("rb") as file, _if_damaged():
            start = file.peek(4)
            source = gzip.GzipFile(fileobj=file) if start.startswith(b"\x1f\x8b") else file
            if head and not start.startswith(_WORKBOOK):
                return b"".join(source.readlines(20_000))
            _check_bytes(path.stat().st_size)
            content = path.read_bytes() if source is file else source.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(tr("The file cannot be opened: {cause}.", cause=error.strerror)) from error
    _check_bytes(len(content))
    if re.fullmatch(rb"[\s\xef\xbb\xbf]*", content):
        raise InputError(tr("The file is empty."))
    return content


def _text(content: bytes, encoding: str | None) -> str:
    with suppress(UnicodeError, LookupError):
        text = content.decode(encoding) if encoding else decode(content)
        if (text := text.replace("\ufeff", "").rstrip("\x1a\x00")) and "\x00" not in text:
            return text
    raise InputError(
        tr(
            "The file is neither text in a known encoding nor a workbook. Save it as CSV "
            "(UTF-8) or xlsx, or give the option `encoding`."
        )
    )


def _delimiter(text: str) -> str:
    """Choose the sign that splits most lines alike; on a tie, commas are decimal marks.

    Two spaces stand for text aligned in columns, as the Human Mortality Database writes it.
    """
    lines = [line for line in text[:200_000].splitlines()[:300] if line.strip()]

    def support(delimiter: str) -> float:
        try:
            rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            # A sign that cuts quotations in two is part of the text.
            widths = Counter(len(row) for row in rows if len(row) > 1 and row[0].count('"') % 2 == 0)
        except csv.Error:
            return 0
        return max(widths.values(), default=0) * (0.6 if delimiter == "," else 1)

    best = max("\t;|,", key=support)
    aligned = Counter(len(_GAP.findall(line.strip())) for line in lines if "  " in line.strip())
    spaced = Counter(len(line.split()) for line in lines if len(line.split()) > 1)
    if support(best) < 0.3 * len(lines):
        if max(aligned.values(), default=0) > max(support(best), 0.5 * max(spaced.values(), default=0)):
            return "  "
        if max(spaced.values(), default=0) > 0.6 * len(lines):
            return " "
    return best


def _with_tabs(text: str, aligned: bool) -> str:
    """Put tabs between the cells of text in columns. A wide number may leave only one space before it."""
    lines = [line.strip() for line in text.split("\n")]
    rows = [_GAP.split(line) if aligned else line.split() for line in lines]
    width = max(map(len, rows[:300]))
    return "\n".join(
        "\t".join(line.split() if len(row) < width == len(line.split()) and line[0].isdigit() else row)
        for line, row in zip(lines, rows, strict=True)
    )


def _delimited(text: str) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n") - 1, 1)  # Lines that ended in a return have not been counted.
    if declared := re.match(r'"?sep=(.)"?[ ,;]*\n', text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if delimiter in (" ", "  "):
        text, delimiter = _with_tabs(text, aligned=delimiter == "  "), "\t"
    check_size(1, text.count(delimiter), 3 * MAX_CELLS)
    if "#" in text:  # A quotation mark in a comment would otherwise swallow the lines after it.
        text = re.sub(r"(?m)^#.*$", lambda line: line[0].replace('"', ""), text)
    content = text.encode(errors="replace")  # A buffer of text takes four times the memory.
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(content), "utf-8"), delimiter=delimiter, skipinitialspace=True
    )
    try:
        width = max(map(len, reader))
        check_size(reader.line_num - 1, width, 3 * MAX_CELLS)
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=delimiter,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        lines = enumerate(text.split("\n"), 1)
        line = next((number for number, words in lines if words.count('"') % 2), reader.line_num)
        raise InputError(
            tr("Line {line} is too long or opens a quotation that is never closed.", line=line)
        ) from error
    return Grid(frame.to_numpy(), delimiter=delimiter)


@contextmanager
def _if_damaged() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The parsers of zip, XML and xls share no class of error.
        raise InputError(
            tr(
                "The file is damaged, protected or of another format ({cause}). "
                "Save it again as CSV or xlsx.",
                cause=str(error)[:120] or type(error).__name__,
            )
        ) from error


@_if_damaged()
def _from_rows(rows: Iterable[Sequence[Any]], sheet: str = "") -> Grid:
    kept: list[list[Any]] = []
    width = 0
    for row in rows:
        cells = ["" if c is None else str(c) if isinstance(c, bool) else c for c in row]
        while cells and cells[-1] == "":
            cells.pop()
        kept.append(cells)
        if cells or len(kept) > MAX_ROWS:
            width = max(width, len(cells))
            check_size(len(kept), width)
    while kept and not kept[-1]:
        kept.pop()
    grid = np.full((len(kept), width), "", dtype=object)
    for number, cells in enumerate(kept):
        grid[number, : len(cells)] = cells
    return Grid(grid, sheet)


@_if_damaged()
def _excel(content: bytes) -> Sheets:
    parts = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.startswith(b"PK") else []
    _check_bytes(sum(part.file_size for part in parts))
    book = Workbook(content, check_size)
    load = _if_damaged()(lambda name: _from_rows(book.rows(name), name))
    return {name: partial(load, name) for name in book.names}


def crop(grid: Grid, cells: str) -> Grid:
    """Empty all but a range such as ``A2:E40`` and the titles just above it; each cell keeps its place."""
    (left, top), (right, bottom) = (
        re.findall(r"^([A-Z]*)(\d*)", end)[0] for end in cells.upper().replace("$", "").split(":")
    )

    first = start = max(int(top or 1) - 1, 0)
    while 0 < first <= len(grid.cells) and (grid.cells[first - 1] != "").sum() < 2:
        first -= 1
    rows = slice(start, int(bottom) if bottom else None)
    block = rows, slice(column_number(left or "A") - 1, column_number(right) or None)
    kept = np.full_like(grid.cells, "")
    for part in (block, np.s_[first:start, : block[1].stop]):
        kept[part] = grid.cells[part]
    return Grid(kept, grid.sheet, grid.delimiter)
