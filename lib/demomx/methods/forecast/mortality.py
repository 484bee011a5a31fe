"""Mortality by single age: smooth schedules from few or many deaths, and their future."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demomx.methods import models
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, grouped, interpolator, nearness, person_years


def grouped_rates(mortality: np.ndarray, bounds: ArrayLike, people: np.ndarray | None = None) -> np.ndarray:
    """Death rates in wider groups: those of these `people`, or of the life table's."""
    lived = person_years(mortality) if people is None else people + 1e-9
    return np.asarray(grouped(lived * mortality, bounds) / grouped(lived, bounds))


def smooth_mortality(deaths: np.ndarray, exposure: np.ndarray, bounds: ArrayLike) -> np.ndarray:
    """Death rates at ages 0 to 100, which follow the data as far as their size allows.

    The ratio of each group's deaths to those of a model pattern is drawn towards that of its sex,
    and that towards the ratio of all. With hundreds of deaths a group keeps its own rate.

    Parameters
    ----------
    deaths, exposure : numpy.ndarray, shape (..., 2, groups)
        Events and person-years. Either may be zero.
    bounds : array_like
        The first age of each group, from 0.
    """
    starts = np.asarray(bounds)
    deaths = np.where(exposure > 0, deaths, 0)
    expected = exposure * grouped_rates(models.MORTALITY, starts)
    ratio = np.ones(1)
    for axes, prior in zip(((-2, -1), (-1,), ()), constants.PRIOR_DEATHS, strict=True):
        seen, model = (part.sum(axis=axes, keepdims=True) for part in (deaths, expected))
        ratio = models.pooled(seen, model, prior, ratio)
    # Round ages attract deaths and people unequally, which a mean of neighbouring groups cancels.
    for_heaping = np.flatnonzero(starts[:-1] >= constants.HEAPED_AGE)
    ratio[..., for_heaping] = (
        np.prod([ratio[..., for_heaping + side] for side in (-1, 0, 0, 1)], axis=0) ** 0.25
    )
    middles = (starts + np.append(starts[1:] - 1, starts[-1] + 10)) / 2
    lines, lived = interpolator(middles, AGES), person_years(models.MORTALITY) * models.MORTALITY
    lines *= np.interp(AGES, [max(middles[-1], 85), 110], [1, 0])  # differences close at the oldest ages
    logs = np.log(ratio)
    for _ in range(3):  # a line between two groups takes from each, which is given back
        logs = logs + np.log(ratio * grouped(lived, starts) / grouped(lived * np.exp(logs @ lines), starts))
    return np.asarray(np.minimum(models.MORTALITY * np.exp(logs @ lines), 0.9))


def completeness(rates: np.ndarray, exposure: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """By year and area, the share of deaths that was registered, from rates by sex and the groups `starts`.

    The old die at much the same rates everywhere, so an area whose rates at those ages are under the median
    area's is taken to miss that share of its deaths at all ages.
    """
    old = starts >= constants.COMPLETENESS_AGE
    deaths, exposure = (rates * exposure)[..., old], exposure[..., old]
    expected = exposure * deaths.sum(axis=1, keepdims=True) / exposure.sum(axis=1, keepdims=True)
    ratios = deaths.sum(axis=(2, 3)) / expected.sum(axis=(2, 3))
    return np.asarray(np.minimum(ratios / np.median(ratios, axis=1, keepdims=True), 1))


def fit_pace(rates: xr.Dataset) -> np.ndarray:
    """The yearly fall in death rates by age: the trend of all areas and both sexes, smoothed over age.

    A record too short to show a trend takes Mexico's.
    """
    rates = rates.tail(year=constants.PACE_YEARS[1])
    if rates.sizes["year"] < constants.PACE_YEARS[0]:
        return np.interp(AGES, *constants.PACE)
    logs = np.log(rates["mortality"].weighted(rates["people"].mean("year")).mean(["area", "sex"]))
    slopes = -np.polyfit(rates["year"], logs, 1)[0]
    near = nearness(AGES, AGES, 8)
    return np.asarray((near @ slopes.clip(*constants.PACE_LIMITS)) / near.sum(axis=1))


def future_mortality(fitted: xr.Dataset, years: xr.DataArray) -> xr.DataArray:
    """Death rates by year, area, sex and age. Every area improves at the same `pace`."""
    rates = fitted["mortality_level"] * np.exp(-fitted["pace"] * (years - fitted["mortality_year"]))
    return rates.transpose("year", "area", "sex", "age")


def cohort_mortality(mortality: xr.DataArray, pace: xr.DataArray, born: int) -> xr.DataArray:
    """The rates met by those `born` in a year, from birth or from the first year of `mortality`.

    After its last year they go on falling at the `pace`.
    """
    first, last = mortality["year"].values[[0, -1]]
    ages = mortality["age"][max(first - born, 0) :]
    years = (born + ages).clip(max=last)
    return mortality.sel(age=ages, year=years).drop_vars("year") * np.exp(
        -pace.sel(age=ages) * (born + ages - years)
    )
