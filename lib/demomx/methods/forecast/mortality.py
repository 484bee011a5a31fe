"""Mortality by single age: smooth schedules from few or many deaths, and their future."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demomx.methods.forecast.ages import AGES, grouped, interpolator, person_years
from demomx.methods.models import MORTALITY as MODEL_MORTALITY


def grouped_rates(mortality: np.ndarray, bounds: ArrayLike, people: np.ndarray | None = None) -> np.ndarray:
    """Death rates in wider groups: those of these `people`, or of the life table's."""
    lived = person_years(mortality) if people is None else people + 1e-9
    return np.asarray(grouped(lived * mortality, bounds) / grouped(lived, bounds))


def smooth_mortality(deaths: np.ndarray, exposure: np.ndarray, bounds: ArrayLike) -> np.ndarray:
    """Death rates at ages 0 to 100, which follow the data as far as their size allows.

    The ratio of each group's deaths to those of a model pattern is drawn towards that of its sex,
    and that towards the ratio of all [1]_. With hundreds of deaths a group keeps its own rate.

    Parameters
    ----------
    deaths, exposure : numpy.ndarray, shape (..., 2, groups)
        Events and person-years. Either may be zero.
    bounds : array_like
        The first age of each group, from 0.
    """
    starts = np.asarray(bounds)
    deaths = np.where(exposure > 0, deaths, 0)
    expected = exposure * grouped_rates(MODEL_MORTALITY, starts)
    ratio = np.ones(1)
    for axes, prior in (((-2, -1), 10), ((-1,), 60), ((), 20)):
        seen, model = (part.sum(axis=axes, keepdims=True) for part in (deaths, expected))
        ratio = (seen + prior) / (model + prior / ratio)
    middles = (starts + np.append(starts[1:] - 1, starts[-1] + 10)) / 2
    lines, lived = interpolator(middles, AGES), person_years(MODEL_MORTALITY) * MODEL_MORTALITY
    lines *= np.interp(AGES, [max(middles[-1], 85), 110], [1, 0])  # differences close at the oldest ages
    logs = np.log(ratio)
    for _ in range(3):  # a line between two groups takes from each, which is given back
        logs = logs + np.log(ratio * grouped(lived, starts) / grouped(lived * np.exp(logs @ lines), starts))
    return np.asarray(np.minimum(MODEL_MORTALITY * np.exp(logs @ lines), 0.9))


def fit_mortality(
    mortality: np.ndarray,
    people: np.ndarray,
    deaths: np.ndarray,
    e0: np.ndarray | None = None,
    infant: np.ndarray | None = None,
) -> np.ndarray:
    """Scale rates so that `people` have these `deaths` in each area.

    Given life expectancies by area and sex, the rates of the young first move towards their mean.
    Given infant mortality by area, the rates of age 0 take it.
    """

    def shortfall(rates: np.ndarray) -> np.ndarray:
        return np.asarray(deaths / (rates * people).sum(axis=(-2, -1)))[..., None, None]

    rates = mortality * shortfall(mortality)
    if e0 is None:
        return np.asarray(rates)
    young, weights = np.interp(AGES, [45, 75], [1, 0]), people.sum(axis=-1)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.average(values, axis=-2, weights=weights, keepdims=True))

    start = mean(person_years(rates).sum(axis=-1))
    slope = (mean(person_years(rates * np.exp(0.1 * young)).sum(axis=-1)) - start) / 0.1
    rates = rates * np.exp(np.clip((mean(e0) - start) / slope, -0.3, 0.3)[..., None] * young)
    if infant is not None:
        rates[..., 0] *= (infant / (1 - 0.87 * infant) / rates[..., 0].mean(axis=-1))[..., None]
    return np.asarray(rates * shortfall(rates))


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
