"""Period fertility: rates by age of mother and the indicators built on them.

A schedule is a Series of yearly births per woman, indexed by the lower bound of
five-year age groups. A DataFrame holds one schedule per column and gives one result
per column.

References
----------
.. [1] Preston, S. H., Heuveline, P. and Guillot, M. (2001). *Demography: Measuring and
   Modeling Population Processes*, chapter 5. Blackwell.
"""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError
from demomx.i18n import tr
from demomx.methods._arguments import validated

__all__ = [
    "age_shares",
    "crude_birth_rate",
    "fertility_rates",
    "general_fertility_rate",
    "gross_reproduction",
    "grouped_statistics",
    "mean_age",
    "net_reproduction",
    "peak_type",
    "schedule_type",
    "total_fertility",
]

FEMALE_SHARE = 0.4878
"""Girls among births, for a sex ratio at birth of 105."""

MOTHER_AGES = tuple(range(15, 50, 5))

Schedule = TypeVar("Schedule", pd.Series, pd.DataFrame)


def check_schedule(rates: pd.Series | pd.DataFrame) -> None:
    """Refuse anything but yearly rates per woman in consecutive five-year groups."""
    ages = rates.index.to_numpy(dtype=float)
    if len(ages) < 2 or (np.diff(ages) != 5).any():
        raise InputError(
            tr(
                "Fertility needs consecutive five-year age groups in rising order; found the ages {ages}.",
                ages=", ".join(f"{age:g}" for age in ages),
            )
        )
    frame = pd.DataFrame(rates)
    values = frame.to_numpy(dtype=float)
    for row, column in np.argwhere(~((values >= 0) & (values <= 1))):
        raise impossible_rate(ages[row], frame.columns[column], values[row, column])


def impossible_rate(age: float, label: object, value: float) -> ImpossibleValue:
    """The error for a fertility rate outside 0 to 1."""
    return ImpossibleValue(
        tr(
            "The fertility rate at age {age} ({label}) is {value}. Rates are yearly "
            "births per woman, from 0 to 1: divide rates per thousand by 1,000.",
            age=f"{age:g}",
            label=str(label),
            value=f"{value:g}",
        )
    )


@validated
def fertility_rates(births: Schedule, women: Schedule) -> Schedule:
    """Age-specific fertility rates.

    Parameters
    ----------
    births : pandas.Series or pandas.DataFrame
        Births in one year, by five-year age group of the mother.
    women : pandas.Series or pandas.DataFrame
        Women at mid-year, in at least the same groups (and columns).

    Returns
    -------
    pandas.Series or pandas.DataFrame
        Births per woman per year, labelled as `births`.

    Raises
    ------
    ImpossibleValue
        If a group has no women, or more births than women.
    """
    rates = births / women.reindex_like(births)
    check_schedule(rates)
    return rates


@validated
def total_fertility(rates: pd.Series | pd.DataFrame) -> Any:
    """Total fertility rate: five times the sum of the rates, in children per woman."""
    check_schedule(rates)
    return 5 * rates.sum()


@validated
def crude_birth_rate(births: Any, population: Any) -> Any:
    """Births in a year per 1,000 inhabitants at mid-year."""
    return 1000 * births / population


@validated
def general_fertility_rate(births: Any, women: Any) -> Any:
    """Births in a year per 1,000 women aged 15-49 at mid-year; both are totals."""
    return 1000 * births / women


@validated
def gross_reproduction(rates: float | pd.Series | pd.DataFrame, female_share: float = FEMALE_SHARE) -> Any:
    """Gross reproduction rate: daughters per woman if none died.

    Parameters
    ----------
    rates : float, pandas.Series or pandas.DataFrame
        Schedules by age, or one total fertility rate as a number.
    female_share : float
        Girls among births, from 0 to 1.
    """
    if isinstance(rates, pd.Series | pd.DataFrame):
        return female_share * total_fertility(rates)
    return female_share * rates


@validated
def net_reproduction(
    rates: pd.Series | pd.DataFrame,
    survival: pd.Series | pd.DataFrame,
    female_share: float = FEMALE_SHARE,
) -> Any:
    """Net reproduction rate: daughters per newborn girl; 1 is replacement.

    Parameters
    ----------
    rates : pandas.Series or pandas.DataFrame
        Schedules by age.
    survival : pandas.Series or pandas.DataFrame
        Share of girls alive in each age group, ``5Lx / (5 l0)``, from 0 to 1.
    female_share : float
        Girls among births, from 0 to 1.
    """
    check_schedule(rates)
    alive = survival.reindex(rates.index)
    if not ((alive.to_numpy() >= 0) & (alive.to_numpy() <= 1)).all():
        raise ImpossibleValue(tr("Survival must be a share from 0 to 1 for every age group of the mothers."))
    return 5 * female_share * rates.mul(alive, axis=0).sum(skipna=False)


@validated
def mean_age(rates: pd.Series | pd.DataFrame) -> Any:
    """Mean age of the schedule in years: the groups' midpoints weighted by the rates."""
    check_schedule(rates)
    return rates.mul(rates.index.to_numpy() + 2.5, axis=0).sum() / rates.sum()


@validated
def age_shares(rates: Schedule) -> Schedule:
    """Percentage of total fertility under 20, at 20-34 and from 35, indexed 15, 20, 35."""
    check_schedule(rates)
    band = np.select([rates.index < 20, rates.index < 35], [15, 20], 35)
    sums = rates.groupby(band).sum().reindex([15, 20, 35], fill_value=0.0)
    return (100 * sums / rates.sum()).rename_axis("age")


@validated
def peak_type(rates: pd.Series | pd.DataFrame, *, tolerance: float = 0.05) -> Any:
    """Say where a schedule peaks.

    Parameters
    ----------
    rates : pandas.Series or pandas.DataFrame
        Schedules by age.
    tolerance : float
        Relative gap under which two rates count as alike.

    Returns
    -------
    str or pandas.Series
        ``"early"`` if the highest rate is before age 25, ``"late"`` if it is after, and
        ``"broad"`` if the highest on each side are alike.
    """
    if isinstance(rates, pd.DataFrame):
        return rates.apply(peak_type, tolerance=tolerance)
    check_schedule(rates)
    early, late = rates[rates.index < 25].max(), rates[rates.index >= 25].max()
    if abs(early - late) <= tolerance * max(early, late):
        return "broad"
    return "early" if early > late else "late"


@validated
def schedule_type(rates: pd.Series | pd.DataFrame) -> Any:
    """Classify the spread of a schedule, as Velasco Roldán (2007) does.

    Returns
    -------
    str or pandas.Series
        ``"high"``, the shape of high fertility, if ages 15-19 hold over 10% of it, 20-34
        under 75% and 35-49 over 15%; ``"low"`` if all three are reversed; otherwise
        ``"intermediate"``.
    """
    if isinstance(rates, pd.DataFrame):
        return rates.apply(schedule_type)
    young, central, old = age_shares(rates)
    if young > 10 and central < 75 and old > 15:
        return "high"
    return "low" if young < 10 and central > 75 and old < 15 else "intermediate"


@validated
def grouped_statistics(births: pd.Series) -> pd.Series:
    """Summarise the age of mothers from births in five-year groups.

    Returns
    -------
    pandas.Series
        ``mean``, ``median``, ``mode`` and ``sd`` in years, ``variance`` (over N) and
        ``cv_percent``. The median and mode are interpolated within their groups.
    """
    lower, counts = births.index.to_numpy(dtype=float), births.to_numpy(dtype=float)
    mean = np.average(lower + 2.5, weights=counts)
    variance = np.average((lower + 2.5 - mean) ** 2, weights=counts)
    median = np.interp(counts.sum() / 2, np.r_[0, counts.cumsum()], np.r_[lower, lower[-1] + 5])
    top = int(counts.argmax())
    before, after = counts[top] - np.r_[0, counts, 0][[top, top + 2]]
    return pd.Series(
        {
            "mean": mean,
            "median": median,
            "mode": lower[top] + 5 * before / (before + after),
            "variance": variance,
            "sd": np.sqrt(variance),
            "cv_percent": 100 * np.sqrt(variance) / mean,
        }
    )
