"""Bring rates to one person, and a life table's functions side by side."""

import re

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.life_tables import life_table
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.cells import Cells
from demomx.sources.reading.faults import NoTable, hint, proposing

PLAUSIBLE_TFR = (0.3, 12)
OLD_AGE = 80
"""From here on, an empty death rate means that nobody lived so long."""
_PER = {1e-5: r"100 ?000|(100|cien) ?mil", 1e-4: r"10 ?000|(10|diez) ?mil", 1e-3: r"1 ?000|mil|thousand"}


def series_of(frame: pd.DataFrame) -> list[pd.Series]:
    """The columns that tell one schedule by age from another, with no gaps, to group by."""
    names = [name for name in ("area", "year", "sex", "flow", "scope") if name in frame]
    return [pd.Series(pd.factorize(frame[name])[0], frame.index) for name in names]


def fertile_years(frame: pd.DataFrame) -> pd.Series:
    """The years that each rate stands for: five in "under 15" and "50+", one in "12-" and "55+"."""
    single = (frame["age"] + frame["width"] <= 13) | (frame["age"] >= 55)
    return frame["width"].fillna(5).where(frame["age"] >= 10, 5).mask(single, 1)


def total_fertility(frame: pd.DataFrame, value: str) -> pd.Series:
    """Children per woman in each schedule, if `value` holds yearly rates."""
    return (frame[value] * fertile_years(frame)).groupby(series_of(frame)).sum()


def _stated_base(cells: Cells) -> float | None:
    text = w.key(" ".join(cells.layout.titles)) + " " + " ".join(map(w.key, cells.layout.names))
    return next(
        (base for base, rule in _PER.items() if re.search(rf"\b(por|per|x)( cada)? ({rule})\b", text)), None
    )


def _scaled(rates: pd.Series, scale: float, cells: Cells) -> pd.Series:
    if scale != 1:
        cells.notes.append(tr("The rates are per {base:,.0f}, and were divided by that.", base=1 / scale))
    return rates * scale


def _fertility(frame: pd.DataFrame, cells: Cells, hints: Hints) -> pd.DataFrame:
    """Rates per woman and per thousand cannot be confused: only one gives a possible total."""
    sums = frame["rate"].groupby(series_of(frame)).sum()
    called = re.search(r"%|porcent|percent|distribu|estructura|share", w.plain(" ".join(cells.layout.titles)))
    # One schedule may add up to 1 by chance, with five children a woman. None comes near 100.
    slack = 0.03 if called else 0.002 if len(sums) > 1 or not hints.scale else -1
    if np.allclose(sums, 100, rtol=0.03) or any(
        ((sums / whole - 1).abs() <= slack).all() for whole in (1, 1000)
    ):
        raise InputError(
            tr(
                "The figures add up to {whole:,.0f}, so they are shares of the births, and shares are not "
                "rates without a total. Give the births or the rates, by age.",
                whole=sums.iloc[0],
            )
        )
    total = total_fertility(frame, "rate").median()
    scale = hints.scale or _stated_base(cells) or (0.001 if total > 100 else 1)
    if not PLAUSIBLE_TFR[0] <= total * scale <= PLAUSIBLE_TFR[1]:
        raise InputError(
            tr(
                "These rates give a total fertility of {tfr:,.2f} children. Yearly rates by age are needed, "
                "per woman or per thousand.",
                tfr=total * scale,
            )
        )
    return frame.assign(rate=_scaled(frame["rate"], scale, cells))


def _per_person(frame: pd.DataFrame, name: str, cells: Cells, hints: Hints) -> pd.Series:
    """Scale death rates or probabilities, and refuse those at which nobody would grow up."""
    young = frame[name][frame["age"] <= max(40, frame["age"].min())].median()
    scale = hints.scale or (young > 0.1 and _stated_base(cells)) or 1
    if young * scale > (0.15 if frame["age"].min() < 60 else 1):
        message = tr(
            "`{name}` is about {value:,.3g} at the younger ages, too much for one person.",
            name=name,
            value=young * scale,
        )
        raise InputError(
            proposing(message, *(hint(scale=base) for base in (1e-3, 1e-5) if 1e-4 < young * base < 0.1))
        )
    return _scaled(frame[name], scale, cells)


def _closed(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """End each schedule before the old ages at which nobody lived, or nobody died. Its last rate is open."""
    series, old = series_of(frame), frame["age"] >= OLD_AGE
    gone = (old & ~(frame[name] >= 0) & (frame["width"].notna() | (name == "mx"))).groupby(series).cummax()
    last = frame["age"].where(~gone & ((frame[name] != 0) | ~old)).groupby(series).transform("max")
    cut = gone.groupby(series).transform("any")
    frame = frame.assign(width=frame["width"].mask(cut & (frame["age"] == last) & (name == "mx")))
    return frame[~cut | (frame["age"] <= last)]


def _life_table(frame: pd.DataFrame, cells: Cells, hints: Hints) -> pd.DataFrame:
    """One column for each function, always with `qx`."""
    if frame["function"].isna().all():
        falling = (frame["qx"].groupby(series_of(frame)).diff().dropna() <= 0).all()
        frame["function"] = name = "lx" if falling else "qx"
        cells.notes.append(tr("No header names the function, so it is read as `{name}`.", name=name))
    keys = [name for name in frame if name not in ("function", "qx")]
    rows = frame.groupby(keys, dropna=False, sort=False).ngroup()
    wide = frame.assign(row=rows).pivot(index="row", columns="function", values="qx")
    table = frame.loc[~rows.duplicated(), keys].reset_index(drop=True)
    table = table.join(wide[[name for name in w.LIFE_FUNCTIONS if name in wide]])
    for name in {"mx", "qx"} & set(wide):
        table[name] = _per_person(table, name, cells, hints)
    for name in [name for name in ("qx", "lx", "mx") if name in table][:1]:
        table = _closed(table, name)
    if "qx" not in table and "lx" in table:
        table["qx"] = 1 - table["lx"].groupby(series_of(table)).shift(-1) / table["lx"].where(table["lx"] > 0)
        table = table[table["lx"] > 0]
        table = table.assign(width=table["width"].where(table["qx"].notna()))
    elif "qx" not in table and "mx" in table:
        table = table.dropna(subset="mx")
        for _, rows in table.groupby(series_of(table)):
            rates = rows.set_index("age")["mx"]
            table.loc[rows.index, "qx"] = life_table(rates, rows["sex"].iloc[0])["qx"].to_numpy()
    elif "qx" not in table:
        raise NoTable(tr("A life table needs `qx`, `lx` or `mx`. Found: {found}.", found=cells.layout.found))
    table["qx"] = table["qx"].fillna(table["width"].isna().map({True: 1.0, False: np.nan}))
    if (wrong := ~table["qx"].between(0, 1)).any():
        raise InputError(
            tr(
                "The probability of dying at age {age:g} is missing or lies outside 0 to 1.",
                age=table["age"][wrong].iloc[0],
            )
        )
    return table


def finish_rates(frame: pd.DataFrame, cells: Cells, kind: str, hints: Hints) -> pd.DataFrame:
    """Return a decoded table of rates in its final units and shape."""
    frame = frame.dropna(subset=[name for name in ("age", "sex") if name in frame])
    frame = frame.sort_values("age", kind="stable", ignore_index=True)
    if any(isinstance(level, tuple) and level[1] for level in cells.levels["year"]):
        cells.notes.append(tr("The rates of a period are given to its middle year."))
    if kind == "fertility_rates":
        return _fertility(frame, cells, hints)
    if kind == "death_rates":
        return _closed(frame.assign(mx=_per_person(frame, "mx", cells, hints)), "mx")
    return _life_table(frame, cells, hints)
