"""Complete the user's death rates, probabilities of dying or survivors into the shared life table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.life_tables import abridge, life_table, life_table_from_qx

_KEYS = ("area", "state_code", "year", "sex")
OLDEST_OPEN_AGE = 100
AGEING = (0.07, 0.12)
"""The least and the most by which the logarithm of old-age mortality is taken to rise each year."""


def _open_rate_by_gompertz(rows: pd.DataFrame) -> float:
    """The death rate of the open group, if mortality goes on rising as in the last twenty years of age."""
    start = rows.index[-1]
    closed = rows.iloc[:-1].loc[start - 20 :].query("qx > 0")
    if start < 60 or len(closed) < 2:
        raise InputError(tr("A table that ends at {age:g} needs `mx` or `ex` for its open group.", age=start))
    hazard = np.log(-np.log1p(-closed["qx"]) / closed["width"]).to_numpy()
    middle = (closed.index + closed["width"] / 2).to_numpy()
    slope = np.clip(np.polyfit(middle, hazard, 1)[0], *AGEING)
    at_start = np.exp(hazard[-1] + slope * (start - middle[-1]))
    years = np.arange(0.05, 70, 0.1)
    return float(1 / (0.1 * np.exp(-at_start * np.expm1(slope * years) / slope).sum()))


def _one_table(rows: pd.DataFrame, sex: str, remark: Callable[[str], None]) -> pd.DataFrame:
    rows = rows.dropna(axis=1, how="all").assign(width=rows["width"])
    if rows.index[0] > 0:
        raise InputError(tr("A study needs a life table that starts at age 0."))
    given_rates = "mx" in rows and rows["mx"].notna().all()
    if "qx" not in rows:
        rows = rows.loc[: rows.index[rows["mx"] > 0].max()]
        return life_table(rows["mx"], sex)
    if (rows["qx"] >= 1).any():
        rows = rows.loc[: (rows["qx"] >= 1).idxmax()]
    elif not given_rates:  # The last group is closed after all, and its survivors make the open one.
        width = rows["width"].ffill()
        rows = rows.assign(width=width).reindex([*rows.index, rows.index[-1] + width.iloc[-1]])
    last = rows.iloc[-1]
    expectancy = last.get("ex", np.nan)
    if not expectancy > 0 and last.get("lx", 0) > 0:
        expectancy = last.get("Lx", np.nan) / last["lx"]
    open_rate = last["mx"] if last.get("mx", 0) > 0 else 1 / expectancy if expectancy > 0 else None
    if open_rate is None:
        open_rate = _open_rate_by_gompertz(rows)
        remark(
            tr(
                "The table gives no mortality from age {age:g} on, so it was extrapolated.",
                age=rows.index[-1],
            )
        )
    if "ax" not in rows and {"lx", "Lx"} <= set(rows):
        after = rows["lx"].shift(-1)
        rows = rows.assign(ax=(rows["Lx"] - rows["width"] * after) / (rows["lx"] - after))
    ax = rows["ax"].iloc[:-1].dropna() if "ax" in rows else pd.Series(dtype=float)
    ax = ax[(ax > 0) & (ax < rows["width"][ax.index])]
    return life_table_from_qx(rows["qx"].fillna(1), sex, open_rate=open_rate, ax=ax.to_dict())


def complete(frame: pd.DataFrame, remark: Callable[[str], None]) -> pd.DataFrame:
    """Return the whole life table for each area, year and sex of a table of rates."""
    keys = [name for name in _KEYS if name in frame]
    tables = {}
    for key, rows in frame.groupby(keys):
        rows = rows.drop(columns=keys).astype({"age": int}).set_index("age").sort_index()
        tables[key] = _one_table(rows, str(key[-1]), remark).rename_axis("age")
    return pd.concat(tables, names=keys).reset_index()


def on_common_ages(frame: pd.DataFrame) -> pd.DataFrame:
    """Make the shared table of complete ones, in the age groups that all have. Life expectancy is kept."""
    keys = [name for name in _KEYS if name in frame]
    tables = frame["age"].value_counts().sort_index().loc[:OLDEST_OPEN_AGE]
    ages = tables.index[tables == tables[0]]
    frame = abridge(frame[frame["age"].isin(ages)].set_index([*keys, "age"]), ages).reset_index()
    frame["width"] = frame["age"].map(dict(zip(ages[:-1], np.diff(ages), strict=True))).astype(float)
    return frame.drop(columns="ax").rename(columns={"Lx": "person_years", "Tx": "person_years_above"})
