"""Formats a DataFrame for readers and writes it for programs."""

import math
import numbers
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from demomx import markup
from demomx.i18n import sex_label, tr, unsigned_zero
from demomx.paths import write_atomically

Format: TypeAlias = int | str | None
Columns: TypeAlias = Mapping[Any, str | tuple[str, Format]]

MOST_ROWS = 48
"""The rows that fit a page; the rest are in the CSV file."""
MOST_SHEET_ROWS = 20_000
"""The longest table that the readers' workbook holds."""
MOST_DECIMALS = 6
_PLAIN_INTEGERS = ("year", "code")


def age_label(age: float, width: float | None) -> str:
    """0, 1–4 or 85+, from a group's lower bound and width (empty for the open group)."""
    if pd.isna(age):
        return tr("Not stated")
    if width is None or pd.isna(width):
        return f"{age:g}+"
    return f"{age:g}" if width == 1 else f"{age:g}–{age + width - 1:g}"


def age_labels(ages: Any, *, last_open: bool = True) -> list[str]:
    """The labels of consecutive groups, from their lower bounds."""
    bounds = list(ages)
    widths: list[float | None] = list(np.diff(bounds))
    widths.append(None if last_open else widths[-1])
    return [age_label(age, width) for age, width in zip(bounds, widths, strict=True)]


def layout(
    frame: pd.DataFrame, columns: Columns | None, digits: Format, rows: int | None = MOST_ROWS
) -> dict[str, Any]:
    """The header, the rows as text, and which columns hold numbers."""
    if columns is None:
        if frame.index.names != [None]:
            frame = frame.reset_index()
        columns = {name: str(name) for name in frame.columns}
    shown = frame.iloc[:rows]
    header, cells, numeric = [], [], []
    for position, (name, heading) in enumerate(columns.items()):
        label, style = heading if isinstance(heading, tuple | list) else (heading, None)
        values = shown[name]
        header.append(label)
        if name == "age" and "width" in shown and pd.api.types.is_numeric_dtype(values):
            cells.append([age_label(*group) for group in zip(values, shown["width"], strict=True)])
        elif name == "sex":
            sexes = {sex: sex_label(sex) for sex in ("male", "female", "total")}
            cells.append([sexes.get(value) or _text(value, 0) for value in values])
        else:
            style = _default_format(name, values, digits) if style is None else style
            if pd.api.types.is_numeric_dtype(values):  # years and ages repeat thousands of times
                codes, distinct = pd.factorize(values, use_na_sentinel=False)
                texts = [_text(value, style) for value in distinct]
                cells.append([texts[code] for code in codes])
            else:
                cells.append([_text(value, style) for value in values])
        numeric.append(position > 0 and all(_looks_numeric(cell) for cell in cells[-1]))
    return {"header": header, "rows": [list(row) for row in zip(*cells, strict=True)], "numeric": numeric}


def _default_format(name: Any, values: pd.Series, digits: Format) -> Format:
    if str(name).lower().endswith(_PLAIN_INTEGERS) or str(name).startswith("year") or name == tr("Year"):
        return "g"
    if pd.api.types.is_integer_dtype(values):
        return 0
    if digits is not None:
        return digits
    sizes = pd.to_numeric(values, errors="coerce").abs().dropna()
    if (sizes % 1 == 0).all():
        return 0
    return int(np.clip(2 - math.floor(math.log10(sizes.max())), 0, 6))  # three significant digits


def _text(value: Any, style: Format) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return tr("Yes") if value else tr("No")
    if not isinstance(value, numbers.Number):
        return str(value)
    if not isinstance(value, numbers.Real) or math.isinf(value):
        raise ValueError(f"a table holds {value!r}, which is not a finite real number")
    text = format(float(value), f",.{style}f" if isinstance(style, int) else style or "g")
    if "e+" in text and "e" not in str(style):  # a few significant digits of a large number
        text = f"{float(text.replace(',', '')):,.0f}"
    if str(style).endswith("g") and "e" not in text and len(text.partition(".")[2]) > MOST_DECIMALS:
        text = f"{float(value):,.{MOST_DECIMALS}f}"  # significant digits of a small number
    return unsigned_zero(text).replace("-", "−")


def _looks_numeric(cell: str) -> bool:
    return not cell.strip("0123456789.,%+−-–e ()×†<")


def as_markdown(table: Mapping[str, Any]) -> str:
    """A laid-out table as a pipe table."""
    rule = ["---:" if numeric else ":---" for numeric in table["numeric"]]
    header, *rows = [[markup.markdown(cell) for cell in row] for row in (table["header"], *table["rows"])]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as UTF-8."""
    write_atomically(path, as_csv(frame))


def as_csv(frame: pd.DataFrame) -> str:
    """A table with no formula, and twelve significant digits: the rest is noise that varies by machine."""
    frame = frame.reset_index(drop=frame.index.names == [None])
    header = ",".join(_field(str(name)) for name in frame.columns)
    rows = map(",".join, zip(*(_fields(column) for _, column in frame.items()), strict=True))
    return "\n".join([header, *(row or '""' for row in rows), ""])


def _fields(column: pd.Series) -> list[str]:
    """A value that repeats is formatted once, which is several times faster than `to_csv`."""
    codes, distinct = pd.factorize(column)
    if pd.api.types.is_float_dtype(column):
        texts = list(map("%.12g".__mod__, (distinct + 0).tolist()))  # a zero has no sign
    else:
        texts = list(map(_field, distinct.astype(str)))
    return np.array([*texts, ""], object)[codes].tolist()  # the code of a missing value is -1


def _field(text: str) -> str:
    text = markup.spreadsheet(text)
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text
