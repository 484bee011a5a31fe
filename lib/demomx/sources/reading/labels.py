"""Read the labels of a dimension: alone where they can be, and else by their neighbours."""

import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.counts import each
from demomx.sources.reading.faults import hint
from demomx.sources.reading.layout import date_error

_UNREAD = object()
_EXAMPLES = {
    "age": "0, 5-9, 85+, No especificado",
    "parity": "0, 1, 13+, No especificado",
    "sex": "male, female, Hombres, Mujeres",
    "year": "2020",
    "registered": "2020",
    "flow": "in, out",
    "scope": "interstate, international",
    "date": "2020-03-15",
}
_MONTHS = "ene|jan feb mar abr|apr may jun jul ago|aug sep oct nov dic|dec"


def _meaning(name: str, text: str) -> Any:
    """Read one label of a dimension, or return `_UNREAD`."""
    special = w.special(text)
    if name.startswith("sum"):
        return special or w.plain(text)
    if name in ("age", "parity"):
        if special or w.key(text) in ("", "na", "nan"):
            return special or ""
        if (span := w.span(text)) and span[0] <= 130:
            return span
    elif name == "sex" and (value := special or w.sex(text)):
        return value
    elif name in ("year", "registered"):
        if re.match(r"antes de|anterior|before|\d{4} (y|o) (antes|anterior)", w.plain(text)):
            return w.NOT_STATED
        if span := w.year(text):
            return span
        if special:
            return special
        if (w.is_date(text) or _date(text)) and (found := re.search(w.YEAR, text)):
            return int(found[0]), None
    elif name in ("flow", "scope"):
        named = w.mentioned(w.key(text), w.FLOWS if name == "flow" else w.SCOPES)
        if special == w.TOTAL or len(named) == 1:
            return special or named[0]
    elif name in ("width", "years"):
        if w.key(text) in ("", "na", "nan", "inf", "total"):
            return None
        if (span := w.span(text)) and span[1] is None and span[0] > 0:
            return span[0]
    elif name == "date" and (day := _date(text)) is not None:
        return day
    return _UNREAD


def relabel(labels: dict[str, np.ndarray], old: str, new: str) -> None:
    """Replace a label where the new one makes sense, and first where the old does not: sex 9 is not age 9."""
    found = {name: each(texts, w.plain) == w.plain(old) for name, texts in labels.items()}
    holders = [name for name in labels if found[name].any()]
    fitting = [name for name in holders if _meaning(name, new) is not _UNREAD]
    for name in [name for name in fitting if _meaning(name, old) is _UNREAD] or fitting or holders:
        labels[name][found[name]] = w.text_of(new)


def read_labels(name: str, texts: list[str], place: Callable[[int], str]) -> list[Any]:
    """Read the distinct labels of a dimension, or say where and why one cannot be read."""
    meanings = [_meaning(name, text) for text in texts]
    unread = [text for text, meaning in zip(texts, meanings, strict=True) if meaning is _UNREAD]
    if not unread:
        return _settle_ends(meanings, texts) if name in ("age", "parity") else meanings
    where = place(texts.index(unread[0]))
    if name in ("age", "parity") and w.is_date(unread[0]):
        raise date_error(where, unread[0])
    # Codes have usual meanings: nines for what is not stated, 1 for men, and 2 (or INEGI's 3) for women.
    usual = {text: w.NOT_STATED for text in unread if re.fullmatch("9+[89]?", text)}
    if name == "sex" and "1" in unread:
        usual |= {"1": "male", "2" if "2" in unread else "3": "female"}
    message = tr(
        "{place}: “{value}” is not understood as `{name}`. Write it like {examples}, or "
        "give the option `labels`.",
        place=where,
        value=unread[0][:60],
        name=name,
        examples=_EXAMPLES.get(name, "1, 5"),
    )
    if set(unread) <= set(usual):
        guesses = {text: usual[text] for text in unread}
        message += " " + tr("If the codes are the usual ones, that is {hint}.", hint=hint(labels=guesses))
    raise InputError(message)


def _date(text: str) -> str | None:
    """Read a date, unless its day and month could be swapped."""
    if not text:
        return ""
    orders: list[tuple[Any, ...]] = []
    if found := re.match(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?!\d)", text):
        orders = [found.groups()]
    elif found := re.match(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text):
        orders = [(found[3], found[2], found[1]), (found[3], found[1], found[2])]
    elif found := re.fullmatch(r"(\d\d?) (?:de )?([a-z]{3})[a-z]* (?:del? )?(\d{4})", w.key(text)):
        orders = [(found[3], n, found[1]) for n, names in enumerate(_MONTHS.split(), 1) if found[2] in names]
    days = set()
    for order in orders:
        with suppress(ValueError):
            days.add(datetime.date(*map(int, order)).isoformat())
    return days.pop() if len(days) == 1 else None


def settle_letter_m(meanings: list[Any], texts: list[Any], hints: Hints) -> list[Any]:
    """Read M as the sex that the other labels leave free."""
    if "m" not in meanings:
        return meanings
    told = {w.sex(new) for old, new in hints.labels.items() if w.key(old) == "m"} - {None, "m"}
    free = told or {"male", "female"} - set(meanings)
    if len(free) != 1:
        raise InputError(
            tr(
                "The sex “M” is ambiguous: it may be mujeres (female) or male, and the labels "
                "found ({found}) do not settle it. Write the sexes in full, or give a hint such "
                "as {example}.",
                found=", ".join(sorted({str(text) for text in texts})),
                example=hint(labels={"M": "female"}),
            )
        )
    return [next(iter(free)) if level == "m" else level for level in meanings]


def with_width(span: Any, width: int | None) -> Any:
    """End a bare age where a column of widths says."""
    if isinstance(span, tuple) and span[1] is None:
        return span[0], w.OPEN if width is None else span[0] + width
    return span


def _settle_ends(meanings: list[Any], texts: list[str]) -> list[Any]:
    """Read the first and last groups by their neighbours.

    "Más de 84" starts at 85 if another group ends with 84. A lone "12-" is 12 and under, and "85-" is open.
    """
    dashed = [n for n, text in enumerate(texts) if re.fullmatch(r"\d+-", w.plain(text))]
    if len(dashed) == 1 and (age := meanings[dashed[0]][0]):
        meanings[dashed[0]] = (0, age + 1) if age < 20 else (age, w.OPEN)
    spans = [level for level in meanings if isinstance(level, tuple)]
    ends = {end or first + 1 for first, end in spans}

    def start(first: int) -> int:
        return first + (first + 1 in ends or (first not in ends and first % 5 == 4))

    return [(start(m[0]), w.OPEN) if isinstance(m, tuple) and m[1] == w.OVER else m for m in meanings]
