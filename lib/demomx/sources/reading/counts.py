"""Read counts, deciding once per table what its commas and points mean."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.sources.reading.faults import hint, proposing
from demomx.sources.reading.words import text_of

_EMPTY = re.compile(r"|[-–—.…*]+|n[./]? ?[ad]\.?|nan|null|none|#n/[ad]", re.IGNORECASE)
_STYLES = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+|(?=[{mark}]\d))([{mark}]\d+)?"
        r"([eE][-+]?\d{1,2})?"
    )
    for mark, other in (".,", ",.")
}
_ASCII = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
_LARGEST = 1e11


def each(cells: np.ndarray, function: Callable[[Any], Any], dtype: Any = object) -> np.ndarray:
    """Apply a function once to each distinct cell, so that time follows the rows."""
    codes, distinct = pd.factorize(cells)
    return np.fromiter(map(function, distinct), dtype, len(distinct))[codes]


def _trimmed(cell: Any) -> str:
    text = text_of(cell).lstrip("'").translate(_ASCII)
    return re.sub(r"^\((.*\d)\)$|^(.*\d)-$", lambda found: f"-{found[1] or found[2]}", text[:60])


def is_number(cell: Any) -> bool:
    """Say whether a cell is a number in either style."""
    if isinstance(cell, int | float) or (isinstance(cell, str) and cell.isdecimal()):
        return True
    return any(style.fullmatch(_trimmed(cell)) for style in _STYLES.values())


def parse_counts(
    cells: np.ndarray,
    place: Callable[[int], str],
    *,
    decimal: str | None,
    delimiter: str,
    whole: bool,
    census: bool,
    note: Callable[[str], None],
) -> np.ndarray:
    """Convert cells to numbers, with NaN where a cell is empty.

    Parameters
    ----------
    cells : numpy.ndarray
        One dimension of text and numbers.
    place : callable
        Names the place in the file of a position in ``cells``.
    decimal : str or None
        The decimal mark, if the user gave it.
    delimiter : str
        The file's separator, which hints at its locale.
    whole : bool
        Whether the counts are of living people, in whom fractions are unusual.
    census : bool
        Whether the table is said to be a census count, which has no fractions.
    note : callable
        Receives the rule applied where the cells alone do not settle the mark.
    """
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    values = np.full(len(distinct), np.nan)
    texts: dict[int, str] = {}
    unseparated = 0.0
    for index, cell in enumerate(distinct):
        if isinstance(cell, int | float):
            values[index] = cell
        elif isinstance(cell, str) and len(cell) < 20 and cell.isascii() and cell.isdigit():
            values[index] = float(cell)
            unseparated = max(unseparated, float(cell))
        elif not _EMPTY.fullmatch(text := _trimmed(cell)):
            texts[index] = text

    def at(index: int) -> dict[str, str]:
        where = place(int(np.argmax(codes == index)))
        return {"place": where, "value": text_of(distinct[index])[:60]}

    fits = {mark: {i for i, t in texts.items() if s.fullmatch(t)} for mark, s in _STYLES.items()}
    for index in texts:
        if index not in fits["."] and index not in fits[","]:
            raise InputError(tr("{place}: “{value}” is not a number.", **at(index)))
    only = {".": fits["."] - fits[","], ",": fits[","] - fits["."]}
    doubtful = {i: t for i, t in texts.items() if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", t)}
    mark = decimal or ("," if len(only[","]) > len(only["."]) else ".")
    if wrong := only["," if mark == "." else "."]:
        raise InputError(
            tr(
                "{place}: “{value}” does not fit the decimal mark “{mark}” of the table. Write "
                "all numbers in one way.",
                mark=mark,
                **at(min(wrong)),
            )
        )
    if doubtful and not (decimal or only["."] or only[","]):
        signs = {text[-4] for text in doubtful.values()}
        sign = min(signs)
        # No format writes 987 beside 12.340, or beside many numbers with just three decimals.
        # Between commas a point usually marks decimals, so more is asked of it.
        many = 40 if (delimiter, sign) == (",", ".") else 5
        padded = len(doubtful) > many or any(text.endswith("0") for text in doubtful.values())
        shown = (0 < unseparated < 1000 and padded) or (census and len(doubtful) > 1)
        # Spreadsheets use semicolons where the comma marks decimals, and so the point thousands.
        if delimiter == ";":
            usual = sign == "." and unseparated < 10_000 and (whole or unseparated > 0)
        else:
            usual = sign == "," and (delimiter in ("", ",") or whole or unseparated > 0)
        if len(signs) > 1 or not (shown or usual):
            message = tr(
                "{place}: “{value}” is ambiguous, since its sign may separate thousands or mark decimals.",
                **at(min(doubtful)),
            )
            raise InputError(proposing(message, hint(decimal="."), hint(decimal=",")))
        mark = "," if sign == "." else "."
        note(tr("“{value}” and the like are read as thousands.", value=doubtful[min(doubtful)]))
    separators = re.compile("[, '’]" if mark == "." else "[. '’]")
    for index, text in texts.items():
        values[index] = float(separators.sub("", text).replace(",", "."))
    for index in np.flatnonzero(values < 0).tolist():
        raise InputError(tr("{place}: the count {value} is negative, which no count can be.", **at(index)))
    for index in np.flatnonzero(values > _LARGEST).tolist():
        raise InputError(tr("{place}: {value} is too large to count people.", **at(index)))
    return values[codes]
