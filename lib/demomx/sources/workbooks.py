"""The one reader of Excel workbooks, xlsx and xls, for official files and the user's."""

import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=")e"')


class Workbook:
    """A workbook's visible sheets, by name. A damaged file raises whatever its zip or XML parser does.

    Parameters
    ----------
    check_size
        For a file of unknown origin: called with the rows and columns that each xlsx sheet spans, before
        memory is set aside for them. Its error cells then read as their text, `#DIV/0!`, and not as empty.
    """

    def __init__(self, content: bytes, check_size: Callable[[int, int], None] | None = None) -> None:
        if check_size and content.startswith(b"PK"):
            content = _screened(content, check_size)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def rows(self, name: str) -> list[list[Any]]:
        """Return a sheet's cells from A1 on. Empty ones are None, and whole numbers are integers."""
        return [
            [None if c == "" else int(c) if type(c) is float and c.is_integer() else c for c in row]
            for row in self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        ]


def column_number(letters: str) -> int:
    """Count a spreadsheet's columns from A, which is 1."""
    return sum((ord(sign) - 64) * 26**place for place, sign in enumerate(reversed(letters)))


def _screened(content: bytes, check_size: Callable[[int, int], None]) -> bytes:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if "worksheets/" in name and (cells := _FILLED_CELL.findall(part)):
                width = max(column_number(letters.decode()) for letters in {column for column, _ in cells})
                check_size(max(int(row) for _, row in cells), width)
                part = _ERROR_CELL.sub(rb'\1str"', part)
            target.writestr(name, part)
    return copy.getvalue()
