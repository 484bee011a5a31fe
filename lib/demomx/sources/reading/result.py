"""Decode validated counts into the tidy table that `read` returns."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.cells import Cells
from demomx.sources.reading.faults import hint, proposing


def _period(span: Any, kind: str, hints: Hints) -> int:
    """Return the length of a period. Both 1970-1975 and 1970-1974 are five years."""
    if not isinstance(span, tuple) or span[1] is None or kind in w.RATES:
        return hints.years or 1
    length = span[1] - span[0]
    if kind != "migrants":
        raise InputError(
            tr(
                "{first}-{last} is a period, but this table must have single years.",
                first=str(span[0]),
                last=str(span[1]),
            )
        )
    if not hints.years and (length < 1 or length % 5 not in (0, 4)):
        message = tr(
            "The period {first}-{last} may or may not include its last year.",
            first=str(span[0]),
            last=str(span[1]),
        )
        raise InputError(proposing(message, *(hint(years=n) for n in (length, length + 1) if 0 < n <= 50)))
    return hints.years or length + (length % 5 == 4)


def decode(cells: Cells, detail: pd.DataFrame, kind: str, hints: Hints) -> pd.DataFrame:
    """Replace codes by values, adding up the dimensions that the kind does not keep."""
    if kind in w.SEXLESS and "sex" in cells.levels:
        keys = [name for name in (*cells.levels, "registered", "is_sum") if name in detail and name != "sex"]
        detail = detail.groupby(keys, as_index=False)[["value"]].sum()

    def column(name: str, function: Callable[[Any], Any], dtype: str) -> Any:
        levels = pd.array([function(level) for level in cells.levels[name]], dtype=dtype)
        return levels.take(detail[name].to_numpy())

    def of_span(name: str, function: Callable[[int, Any], Any], dtype: str) -> Any:
        return column(name, lambda level: function(*level) if isinstance(level, tuple) else None, dtype)

    def text(level: Any) -> str | None:
        return None if level in (w.NOT_STATED, "") else level

    areas = cells.areas
    table = {
        "area": column("area", lambda i: areas[i].name, "str"),
        "state_code": column("area", lambda i: areas[i].state_code, "Int64"),
    }
    if any(area.code and area.state_code is None for area in areas):
        table["area_code"] = column("area", lambda i: areas[i].code or None, "str")
    table["year"] = of_span("year", lambda a, b: (a + b) // 2 if b and kind in w.RATES else a, "Int64")
    if "registered" in detail:
        table["registered"] = pd.array(detail["registered"], dtype="Int64")
    periods = column("year", lambda level: _period(level, kind, hints), "int64")
    if "date" in cells.levels:
        table["date"] = column("date", text, "str")
    if kind == "migrants":
        stated = "years" in cells.levels
        table["years"] = column("years", lambda n: n or 1, "int64") if stated else periods
        table |= {name: column(name, text, "str") for name in ("flow", "scope")}
    if kind not in w.SEXLESS:
        table["sex"] = column("sex", text, "str")
    table["age"] = of_span("age", lambda first, _: first, "float64")
    table["width"] = of_span("age", lambda first, end: None if end == w.OPEN else end - first, "float64")
    if kind == "parity":
        table["parity"] = of_span("parity", lambda first, _: first, "float64")
    if kind == "life_table":
        table["function"] = column("function", text, "str")
    table[w.value_column(kind)] = detail["value"].to_numpy()
    table["is_sum"] = detail["is_sum"].to_numpy()
    return pd.DataFrame(table, copy=False)


def in_order(frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Sort the rows and settle the types, so that every form of a file gives one result."""
    value = w.value_column(kind)
    if "sex" in frame:
        frame = frame[frame["sex"].notna() | (frame[value] > 0)]
    order = ["state_code", "area_code", "area", "year", "registered", "flow", "scope", "sex", "age", "parity"]
    frame = frame.sort_values([name for name in order if name in frame], ignore_index=True)
    whole = frame[value].round()
    if kind in w.KINDS and np.allclose(frame[value], whole, rtol=0, atol=1e-7):
        frame[value] = whole.astype("int64")
    return frame.astype({"year": "int64"}) if frame["year"].notna().all() else frame
