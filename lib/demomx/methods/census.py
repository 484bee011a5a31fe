"""Put a census in order: prorate, regroup, graduate and move it in time.

Counts are a Series indexed by the lower bound of each age group, the last group open, or a
DataFrame with those ages in the rows and one population in each column.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError
from demomx.i18n import tr
from demomx.methods._arguments import numeric, validated
from demomx.methods._death_rates import age_index

__all__ = [
    "graduate",
    "prorate",
    "prorate_table",
    "regroup",
    "regroup_table",
    "round_half_up",
    "shift",
]

Counts = TypeVar("Counts", pd.Series, pd.DataFrame)

_KEYS = ("area", "state_code", "municipality_code", "year", "date", "sex")


@validated
def round_half_up(values: Any) -> Any:
    """Round to whole numbers as a spreadsheet does: 2.5 gives 3, where NumPy gives 2, and -2.5 gives -3."""
    return np.sign(values) * np.floor(np.abs(values) + 0.5)


def checked(counts: Counts) -> Counts:
    """Return the counts as floats in order of age, refusing what cannot be a population."""
    if not isinstance(counts, pd.Series | pd.DataFrame) or counts.index.nlevels > 1:
        raise InputError(tr("Give the counts as a pandas Series indexed by age alone."))
    if not pd.api.types.is_numeric_dtype(counts.index):
        raise InputError(tr("Index the counts by the lower bound of each age group, as a number."))
    if counts.index.has_duplicates:
        age = counts.index[counts.index.duplicated()][0]
        raise InputError(
            tr("Age {age} appears twice. Give one sex, area and year at a time.", age=f"{age:g}")
        )
    counts = numeric(counts, "counts").sort_index().astype(float)
    values = counts.to_numpy()
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        age = counts.index[np.argwhere(bad)[0][0]]
        raise ImpossibleValue(tr("The count at age {age} is missing or negative.", age=f"{age:g}"))
    return counts


def stated(counts: Counts, step: int | None = None) -> Counts:
    """Return the checked counts of stated age, which must be evenly spaced (by `step` years)."""
    counts = checked(counts.loc[counts.index.notna()])
    gaps = np.diff(counts.index.to_numpy())
    if gaps.size:
        step = step or gaps[0]
        if (gaps != step).any():
            raise InputError(
                tr(
                    "Ages must advance {step:g} at a time, but {before:g} is followed by {after:g}.",
                    step=step,
                    before=counts.index[:-1][gaps != step][0],
                    after=counts.index[1:][gaps != step][0],
                )
            )
    return counts


@validated
def prorate(counts: Counts, not_stated: Any = None, *, whole: bool = False) -> Counts:
    """Share the persons of unstated age among the groups, in proportion to their size.

    Parameters
    ----------
    counts : Series or DataFrame
        Persons by age. A row whose label is NaN holds those of unstated age.
    not_stated : float or Series, optional
        Persons of unstated age (one figure for each column), if `counts` has no such row.
    whole : bool
        Give whole persons that still add to the total, by the largest remainders.

    Returns
    -------
    Series or DataFrame
        The stated ages only, adding to the full count.

    Examples
    --------
    >>> prorate(pd.Series({0: 60, 5: 30}), 9).tolist()
    [66.0, 33.0]
    """
    counts = checked(counts)
    of_stated_age = counts.loc[counts.index.notna()]
    if not_stated is not None:
        if len(of_stated_age) < len(counts):
            raise InputError(tr("Give age not stated once: as a row or as an argument."))
        if not np.all(np.asarray(not_stated) >= 0):
            raise ImpossibleValue(tr("The count of age not stated is missing or negative."))
    total = counts.sum() + (0 if not_stated is None else not_stated)
    _need_stated(of_stated_age.sum(), total)
    result = of_stated_age * (total / (of_stated_age.sum() + (of_stated_age.sum() == 0)))
    if whole:
        floor: Any = np.floor(result)
        rank = (result - floor).rank(ascending=False, method="first")
        result = floor + (rank <= round_half_up(total) - floor.sum())
    result.index = age_index(result.index.to_numpy()).rename(result.index.name)
    return result


def _need_stated(of_stated_age: Any, total: Any) -> None:
    if np.any((np.asarray(of_stated_age) == 0) & (np.asarray(total) > 0)):
        raise ImpossibleValue(tr("Nobody has a stated age, so there is nothing to prorate by."))


@validated
def prorate_table(
    frame: pd.DataFrame, value: str = "population", by: Sequence[str] | None = None
) -> pd.DataFrame:
    """Prorate every population of a tidy table at once.

    Parameters
    ----------
    frame : DataFrame
        Has `age`, empty where it was not stated.
    value : str
        The column of counts.
    by : sequence of str, optional
        The columns that tell one population from another. By default area, year, date and sex.

    Returns
    -------
    DataFrame
        `frame` without its rows of unstated age, whose persons are now in the others.
    """
    keys = [frame[key] for key in _keys(frame, by)] or [pd.Series(0, index=frame.index)]
    has_age = frame["age"].notna()
    total = frame[value].groupby(keys, dropna=False).transform("sum")
    of_stated_age = frame[value].where(has_age, 0).groupby(keys, dropna=False).transform("sum")
    _need_stated(of_stated_age, total)
    result = frame.assign(**{value: frame[value] * total / of_stated_age.where(of_stated_age > 0, 1)})[
        has_age
    ]
    return result.astype({"age": int}).reset_index(drop=True)


def _keys(frame: pd.DataFrame, by: Sequence[str] | None) -> list[str]:
    return [key for key in _KEYS if key in frame] if by is None else list(by)


def _bounds(ages: Any, open_age: int, width: int, bounds: Sequence[int] | None) -> np.ndarray:
    if bounds is not None:
        return np.array(sorted(bounds))
    first = int(np.nanmin(ages)) // width * width
    return np.array([*range(first, open_age, width), open_age])


def _assign(ages: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Give each age the lower bound of its new group; NaN stays NaN."""
    absent = np.setdiff1d(bounds, ages)
    if absent.size:
        _refuse_bound(absent[0])
    if np.nanmin(ages) < bounds[0]:
        raise InputError(tr("The new groups leave out the ages under {age:g}.", age=bounds[0]))
    assigned = bounds[np.searchsorted(bounds, ages, side="right") - 1]
    return np.where(np.isnan(ages), np.nan, assigned) if np.isnan(ages).any() else assigned


def _refuse_bound(age: float) -> None:
    raise InputError(
        tr(
            "No age group starts at {age:g}, so the counts cannot be divided there. "
            "Supply finer groups or a higher open group.",
            age=age,
        )
    )


@validated
def regroup(
    counts: Counts, open_age: int = 85, *, width: int = 5, bounds: Sequence[int] | None = None
) -> Counts:
    """Add counts into wider age groups. No group is ever split.

    Parameters
    ----------
    counts : Series or DataFrame
        Persons or events by age. A row of unstated age (label NaN) is kept.
    open_age : int
        Start of the last, open group.
    width : int
        Years in each closed group.
    bounds : sequence of int, optional
        The lower bounds wanted, in place of `open_age` and `width`.

    Examples
    --------
    >>> regroup(pd.Series({0: 1, 1: 4, 5: 5, 10: 3, 15: 2}), 10).to_dict()
    {0: 5, 5: 5, 10: 5}
    """
    ages = counts.index.to_numpy(dtype=float)
    groups = _assign(ages, _bounds(ages, open_age, width, bounds))
    return numeric(counts, "counts").groupby(groups, dropna=False).sum(skipna=False).rename_axis("age")


@validated
def regroup_table(
    frame: pd.DataFrame,
    value: str | Sequence[str],
    open_age: int = 85,
    *,
    width: int = 5,
    bounds: Sequence[int] | None = None,
    by: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Regroup every population of a tidy table at once.

    Parameters
    ----------
    frame : DataFrame
        Has `age`. Rows of unstated age are kept.
    value : str or sequence of str
        The columns to add.
    open_age, width, bounds
        As in `regroup`.
    by : sequence of str, optional
        As in `prorate_table`.

    Returns
    -------
    DataFrame
        The columns `by`, then `age`, `width` and the values.
    """
    keys = _keys(frame, by)
    values = [value] if isinstance(value, str) else list(value)
    ages = frame["age"].to_numpy(dtype=float)
    edges = _bounds(ages, open_age, width, bounds)
    result = (
        frame.assign(**numeric(frame[values], "frame"))
        .assign(age=_assign(ages, edges), _starts=np.isin(ages, edges) | np.isnan(ages))
        .groupby([*keys, "age"], dropna=False, observed=True)[[*values, "_starts"]]
        .sum(skipna=False)
        .reset_index()
    )
    # Each population must have every bound itself: one that closes earlier has not.
    of_stated_age = result[result["age"].notna() & (result["_starts"] > 0)]
    populations = len(result[keys].drop_duplicates()) if keys else 1
    found = of_stated_age["age"].value_counts().reindex(edges, fill_value=0)
    if (found < populations).any():
        _refuse_bound(found.index[found < populations][0])
    result["width"] = result["age"].map(dict(zip(edges[:-1], np.diff(edges), strict=True)))
    return result[[*keys, "age", "width", *values]]


@validated
def graduate(counts: Counts, *, rescale: bool = True, last_open: bool = True) -> Counts:
    r"""Graduate by the one-sixteenth formula.

    .. math:: G_i = (-P_{i-2} + 4 P_{i-1} + 10 P_i + 4 P_{i+1} - P_{i+2}) / 16

    A cubic passes through unchanged, and a zigzag of +e, -e, +e, ... around it disappears.
    The first two groups, the open one and the two before it are copied, and so is a small
    group that the formula would make negative.

    Parameters
    ----------
    counts : Series or DataFrame
        Persons in groups of equal width (five years or one), the last open.
    rescale : bool
        Bring the result back to the original total.
    last_open : bool
        If False the last group is taken as closed, and serves as a neighbour like any other.

    Examples
    --------
    >>> graduate(pd.Series([11, 9, 11, 9, 11, 9, 11], range(0, 35, 5)), rescale=False).tolist()
    [11.0, 9.0, 10.0, 10.0, 11.0, 9.0, 11.0]
    """
    counts = stated(counts)
    p = counts.iloc[:-1] if last_open else counts
    smooth = (-p.shift(2) + 4 * p.shift(1) + 10 * p + 4 * p.shift(-1) - p.shift(-2)) / 16
    smooth = smooth.reindex(counts.index)
    result = smooth.where(smooth >= 0, counts)
    if rescale:
        result = result * (counts.sum() / (result.sum() + (result.sum() == 0)))
    return result


@validated
def shift(counts: Any, rate: Any, years: Any) -> Any:
    """Move counts in time at a compound rate: ``counts * (1 + rate) ** years``.

    Parameters
    ----------
    counts : float, array, Series or DataFrame
        Persons.
    rate : float or like `counts`
        Yearly growth as a fraction, above -1.
    years : float or like `counts`
        Time to the date wanted; negative to go back.
    """
    if not np.all(np.asarray(rate) > -1):
        raise ImpossibleValue(tr("A yearly growth rate must be a number above -100%."))
    return counts * (1.0 + rate) ** years


def group_growth(counts: np.ndarray, years: Any) -> np.ndarray:
    """Give the yearly growth of an array by age, area, census and sex, whose censuses are `years` apart.

    Each census has the rate since the one before, and the first that of the second.
    """
    if counts.shape[2] == 1:
        return np.zeros_like(counts)
    totals = counts.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = counts[:, :, 1:] / counts[:, :, :-1]
        overall = totals[:, 1:] / totals[:, :-1]
    # A group that is empty in either census has no rate of its own, and takes that of its sex.
    for fallback in (overall, 1.0):
        ratio = np.where(np.isfinite(ratio) & (ratio > 0), ratio, fallback)
    rates = ratio ** (1 / years) - 1
    return np.concatenate([rates[:, :, :1], rates], axis=2)


def carry_to(censuses: pd.DataFrame, year: float, *, straight: bool = False) -> pd.Series:
    """Give each row in `year`, at a constant rate of growth between the two nearest columns, or censuses.

    A row that is empty in either has no growth rate: it takes their mean or, if `straight`, their line.
    """
    years = sorted(censuses.columns)
    if year in years or len(years) == 1:
        return censuses[year if year in years else years[0]]
    position = int(np.clip(np.searchsorted(years, year), 1, len(years) - 1))
    before, after = censuses[years[position - 1]], censuses[years[position]]
    share = (year - years[position - 1]) / (years[position] - years[position - 1])
    fallback = (before + share * (after - before)).clip(lower=0) if straight else (before + after) / 2
    return (before * (after / before) ** share).where(before * after > 0, fallback)
