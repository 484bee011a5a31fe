"""Pieces shared by the readers of official files: sheets, labels and checks.

A reader takes a file's bytes and returns its tidy tables by name. It raises
`LayoutError` on anything it does not recognise, and never guesses.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from demomx.areas import STATES, find_state, fold
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.sources.workbooks import Workbook
from demomx.text import decode

Tables = dict[str, pd.DataFrame]
Row = Sequence[Any]

SEXES = {"Hombres": "male", "Mujeres": "female"}


class LayoutError(ValueError):
    """A file is not laid out as published. The caller adds the file's name."""


def sheets(content: bytes, *names: str | int) -> list[Sequence[Row]]:
    """Return the cells of some sheets of an Excel workbook, by name or position; empty ones are None."""
    book = Workbook(content)
    for name in names:
        if isinstance(name, str) and name not in book.names:
            raise LayoutError(tr("It has no sheet named '{name}'.", name=name))
    return [book.rows(name if isinstance(name, str) else book.names[name]) for name in names]


def headed(rows: Sequence[Row], *required: str) -> pd.DataFrame:
    """Return the table of a sheet whose first row is its header, which must have these columns."""
    return require(pd.DataFrame(rows[1:], columns=list(map(text, rows[0]))).dropna(how="all"), required)


def read_csv(content: bytes, *required: str, **options: Any) -> pd.DataFrame:
    """Read a CSV file whose first line is its header, which must have these columns."""
    frame: pd.DataFrame = pd.read_csv(io.StringIO(decode(content)), low_memory=False, **options)
    return require(frame.rename(columns=str.strip), required)


def read_columns(
    content: bytes, whole: list[str], values: list[str], labels: Sequence[str] = ()
) -> pd.DataFrame:
    """Read these columns of a CSV file: whole numbers, other numbers and text, with `sex` male or female."""
    frame = read_csv(content, *labels, *whole, *values)
    if "sex" in labels:
        expect(sorted(map(text, frame["sex"].unique())), ["female", "male", ""], in_column("sex"))
    checked = {name: numbers(frame[name], in_column(name)) for name in (*whole, *values)}
    stripped = {name: frame[name].str.strip() for name in labels}
    return pd.DataFrame(stripped | checked).astype(dict.fromkeys(whole, int))


def unzipped(content: bytes) -> bytes:
    """Return the table in INEGI's archive of open data, whose other CSV files are dictionaries."""
    if content[:2] != b"PK":
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        tables = [item for item in archive.infolist() if item.filename.lower().endswith(".csv")]
        if not tables:
            raise LayoutError(tr("The archive holds no CSV file."))
        data = [item for item in tables if "conjunto_de_datos" in item.filename.lower()]
        return archive.read(max(data or tables, key=lambda item: item.file_size))


def text(cell: Any) -> str:
    """Return a cell as text, with its spaces normalised and no decimals on a whole number."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else " ".join(str(cell).split())


def expect(cells: Iterable[Any], labels: Iterable[Any], place: str) -> None:
    """Check that the cells read as the labels do, footnote marks apart."""
    found = [text(cell) for cell in cells]
    for position, label in enumerate(map(text, labels)):
        cell = found[position] if position < len(found) else ""
        mark = r"\d?" if label[-1:].isalpha() else ""
        if cell != label and not re.fullmatch(re.escape(fold(label)) + mark, fold(cell)):
            raise LayoutError(
                tr(
                    "In {place}, '{expected}' was expected and '{found}' was found.",
                    place=place,
                    expected=label,
                    found=cell,
                )
            )


def expect_row(rows: Sequence[Row], number: int, labels: Iterable[Any], start: int = 0) -> None:
    """Check the labels of a row, counted from 1, from the column `start` on."""
    expect(rows[number - 1][start:], labels, tr("row {number}", number=number))


def in_column(name: str) -> str:
    """Name a column as the place of a fault."""
    return tr("column {name}", name=name)


def require(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Return a table after checking that it has these columns and at least one row."""
    if missing := [column for column in columns if column not in frame]:
        raise LayoutError(
            tr(
                "It lacks the columns {missing}; it has {found}.",
                missing=", ".join(missing),
                found=", ".join(map(str, frame.columns[:12])),
            )
        )
    if frame.empty:
        raise LayoutError(tr("It has no rows of data."))
    return frame


def numbers(cells: Any, place: str = "", *, blank: float | None = None, signed: bool = False) -> Any:
    """Return cells as an array of floats.

    Text is refused; so are empty cells unless `blank` gives their value, and
    negative ones unless `signed`.
    """
    place = place or tr("the table of counts")
    try:
        values = np.array(cells, dtype=float)
    except (TypeError, ValueError) as error:
        message = tr("In {place}, a value is not a number ({cause}).", place=place, cause=error)
        raise LayoutError(message) from error
    if blank is None and np.isnan(values).any():
        raise LayoutError(tr("In {place}, a value is missing.", place=place))
    if np.isinf(values).any() or (not signed and (values < 0).any()):
        raise LayoutError(tr("In {place}, a value is negative or infinite.", place=place))
    return values if blank is None else np.where(np.isnan(values), blank, values)


@cache
def state_code(label: str) -> int:
    """Return the code of a state written as ``Colima`` or as ``06 Colima``."""
    name = re.sub(r"^\d+ ", "", label)
    if fold(name) in (fold("Estados Unidos Mexicanos"), fold("República Mexicana")):
        return 0
    if fold(name) == "mexico":  # publishers give the country one of the longer names above
        return 15
    try:
        return find_state(name).code
    except InputError as error:
        raise LayoutError(tr("'{label}' is not the name of a state.", label=label)) from error


@cache
def age_group(label: str) -> tuple[float, float]:
    """Return the lower bound and width of a publisher's age label.

    The width of an open group is NaN, and both are NaN for age not stated.
    """
    words = fold(label)
    if "especificado" in words:
        return np.nan, np.nan
    bounds = [int(bound) for bound in re.findall(r"\d+", words)]
    if len(bounds) == 1:
        return bounds[0], np.nan if "mas" in words else 1
    if len(bounds) == 2 and bounds[0] < bounds[1]:
        return bounds[0], bounds[1] - bounds[0] + 1
    raise LayoutError(tr("'{label}' is not an age group.", label=label))


def age_columns(labels: "pd.Series[Any]") -> pd.DataFrame:
    """Return the `age` and `width` columns of a column of age labels."""
    codes, unique = pd.factorize(labels, use_na_sentinel=False)
    groups = np.array([age_group(text(label)) for label in unique], dtype=float)
    return pd.DataFrame(groups[codes], index=labels.index, columns=["age", "width"])


def grid(**levels: Any) -> pd.DataFrame:
    """Return a row for each combination of these columns' values. The last column varies fastest."""
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)


def with_widths(frame: pd.DataFrame) -> pd.DataFrame:
    """Add each age group's `width`, which reaches to the next group's start. The last one is open."""
    ages = np.unique(frame["age"])
    return frame.assign(width=frame["age"].map(dict(zip(ages[:-1], np.diff(ages), strict=True))))


def with_nation(frame: pd.DataFrame, value: str) -> pd.DataFrame:
    """Add the nation as the sum of the states, if all 32 are there."""
    if set(frame["state_code"]) != set(range(1, len(STATES))):
        return frame
    keys = [name for name in frame if name not in ("state_code", value)]
    nation = frame.groupby(keys, dropna=False, sort=False)[[value]].sum().reset_index()
    return pd.concat([nation.assign(state_code=0)[frame.columns], frame])


def with_municipality(frame: pd.DataFrame, code: str = "municipality_code") -> pd.DataFrame:
    """Make `code` the `municipality_code`, with the zero that a spreadsheet drops, and add `state_code`."""
    frame = frame.rename(columns={code: "municipality_code"})
    codes = numbers(frame["municipality_code"], tr("the columns of codes")).astype(int)
    if (wrong := (codes < 1000) | (codes >= 1000 * len(STATES)) | (codes % 1000 == 0)).any():
        raise LayoutError(tr("'{label}' is not the code of a municipality.", label=str(codes[wrong][0])))
    return frame.assign(municipality_code=np.char.zfill(codes.astype(str), 5), state_code=codes // 1000)


def one_per_municipality(frame: pd.DataFrame, code: str = "municipality_code") -> pd.DataFrame:
    """Do as `with_municipality`, and check that no municipality has two rows."""
    check_unique(frame := with_municipality(frame, code), ["municipality_code"])
    return frame


def check_ages(frame: pd.DataFrame, keys: list[str]) -> None:
    """Check that every series has the same ages, without gap, overlap or repetition."""
    groups = frame[["age", "width"]].drop_duplicates().dropna(subset="age").sort_values("age")
    start, width = groups["age"].to_numpy(), groups["width"].to_numpy()
    if (wrong := start[:-1] + width[:-1] != start[1:]).any():
        raise LayoutError(
            tr("Its ages overlap or leave a gap after age {age:.0f}.", age=start[wrong.argmax()])
        )
    check_grid(frame, keys, "age")


def check_grid(frame: pd.DataFrame, keys: list[str], within: str) -> None:
    """Check that each combination of keys has every value of `within` exactly once."""
    counts = frame.groupby(keys)[within].agg(["size", "nunique"])
    values = frame[within]
    wrong = (counts["size"] != values.nunique(dropna=False)) | (counts["nunique"] != values.nunique())
    if wrong.any():
        raise LayoutError(tr("Rows are missing or repeated at {place}.", place=_first(wrong)))


def check_totals(detail: pd.DataFrame, totals: pd.DataFrame, keys: list[str], value: str) -> None:
    """Check that the detail adds up to the publisher's totals, within rounding."""
    parts = detail.groupby(keys)[value].agg(["sum", "size"])
    gap = (parts["sum"] - totals.groupby(keys)[value].sum()).abs()
    wrong = ~(gap <= parts["size"].reindex(gap.index) / 2)
    if wrong.any():
        raise LayoutError(tr("The rows do not add up to their total at {place}.", place=_first(wrong)))


def check_close(sums: "pd.Series[Any]", totals: "pd.Series[Any]", share: float) -> None:
    """Check that each sum is within this share of the total with the same label, and that none is absent."""
    sums, totals = sums.align(totals)
    if (wrong := ~((sums - totals).abs() <= share * totals)).any():
        raise LayoutError(tr("The rows do not add up to their total at {place}.", place=_first(wrong)))


def check_unique(frame: pd.DataFrame, keys: list[str]) -> None:
    """Check that no two rows have the same keys."""
    if (wrong := frame.duplicated(keys)).any():
        wrong.index = pd.MultiIndex.from_frame(frame[keys])
        raise LayoutError(tr("Rows are missing or repeated at {place}.", place=_first(wrong)))


def _first(wrong: "pd.Series[bool]") -> str:
    """Name the first key that failed a check."""
    key = wrong.index[wrong.to_numpy()].to_frame().iloc[0]
    return ", ".join(f"{name or ''} {value}".strip() for name, value in key.items())
