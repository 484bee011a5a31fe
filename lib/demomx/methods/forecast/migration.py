"""Net migration: its future, and the moves that carry a projection to a count."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, grouped
from demomx.methods.forecast.project import Target, at_date, run
from demomx.methods.models import MOBILITY


def mobility(people: xr.DataArray) -> xr.DataArray:
    """The model of mobility by age, scaled in each area to a mean of one."""
    usual = xr.DataArray(MOBILITY, {"age": AGES})
    return usual / usual.weighted(people + 1e-9).mean(["sex", "age"])


def fading(fitted: xr.Dataset, years: xr.DataArray, damping: float) -> xr.DataArray:
    """The share of the last decade's migration that is left in each year; `damping` acts from the present."""
    past = years.clip(max=fitted["present"])
    return constants.DAMPING ** ((past - fitted["census_year"] + 3) / 5) * damping ** ((years - past) / 5)


def future_levels(fitted: xr.Dataset, years: xr.DataArray, damping: float) -> xr.DataArray:
    """Each area's yearly level of migration. A gain also thins once it has swollen a place by a quarter."""
    every = np.arange(int(fitted["census_year"]), int(years[-1]) + 1)
    level, levels = fitted["level"].to_numpy(), []
    grown = 5 * level
    for kept in fading(fitted, xr.DataArray(every, {"year": every}), damping).to_numpy():
        levels.append(level * kept * np.exp(-np.maximum(grown - 0.25, 0) * (damping < 1) / 2))
        grown = grown + levels[-1]
    return xr.DataArray(levels, {"year": every, "area": fitted["area"].values}).sel(year=years)


def future_migration(fitted: xr.Dataset, years: xr.DataArray, damping: float) -> xr.DataArray:
    """Net rates by year, area, sex and age."""
    kept = fading(fitted, years, damping)
    carried = fitted["carried"] * constants.PERSISTENCE ** (years - fitted["present"])
    rates = kept * fitted["common"] + kept ** fitted["passing"] * fitted["shape"]
    rates = (
        rates + future_levels(fitted, years, damping) * fitted["profile"] + carried * mobility(fitted["base"])
    )
    return rates.transpose("year", "area", "sex", "age")


def bridge(
    rates: xr.Dataset,
    first: int,
    date: float,
    gap: Callable[[xr.DataArray], np.ndarray],
    targets: Sequence[Target] = (),
) -> xr.Dataset:
    """Change migration from the year `first` until the people on a `date` are those wanted.

    `gap` takes those people and gives the log of the wanted over them, by area, sex and age. Each cohort's
    gap is spread over the years that it has lived since `first`.
    """
    start, steps = first - int(rates["year"][0]), max(round(date - first), 1)
    rates = rates.assign(migration=rates["migration"].copy())
    for _ in range(40):
        lacking = gap(at_date(run(rates.sel(year=slice(np.ceil(date) - 1)), targets), date))
        if np.abs(lacking).max() < 1e-4:
            break
        yearly = lacking / np.minimum(steps, AGES + 1)
        for step in range(steps):
            rates["migration"].data[start + step] += yearly[
                ..., np.minimum(AGES + steps - 1 - step, AGES[-1])
            ]
    return rates


def meet_count(
    rates: xr.Dataset,
    targets: Sequence[Target],
    first: int,
    date: float,
    members: np.ndarray,
    count: np.ndarray,
    ratios: xr.DataArray,
) -> xr.Dataset:
    """Change some areas' migration since the year `first` so that a census of them would find a new count.

    Part of the change in their level of migration carries into the future, and fades there.

    Parameters
    ----------
    members
        True at the areas that were counted together.
    count
        By sex and five-year group, the last one open.
    ratios
        By area, sex and age, what a census counts for each resident.
    """
    starts = 5 * np.arange(count.shape[-1])

    def gap(people: xr.DataArray) -> np.ndarray:
        found = grouped((people * ratios)[members].sum("area"), starts)
        logs = np.log((count + 0.5) / (found + 0.5))[:, np.minimum(AGES // 5, len(starts) - 1)]
        return np.multiply.outer(members, logs)

    met, years = bridge(rates, first, date, gap, targets), rates["year"]
    steps, people = max(round(date - first), 1), rates["base"] + 1e-9
    change = (met["migration"] - rates["migration"]).sum("year").weighted(people).mean(["sex", "age"]) / steps
    ahead = years - (first + steps - 1)
    kept = constants.COUNT_CARRIED * constants.DAMPING ** (ahead / 5) * (ahead > 0)
    return met.assign(migration=met["migration"] + kept * change * mobility(people))
