"""Fertility by single age: a smooth schedule from few or many births, its trend and its future.

References
----------
.. [1] Alkema, L. and others (2011). Probabilistic projections of the total fertility rate for all
   countries. *Demography* 48(3), 815-839.
"""

import numpy as np
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import FERTILE, interpolator


def smooth_fertility(births: np.ndarray, women: np.ndarray) -> np.ndarray:
    """Rates at ages 15-19 to 45-49. Where births are few, their age pattern leans on the model's."""
    model = women * models.FERTILITY
    born, exposed = births.sum(axis=-1, keepdims=True), model.sum(axis=-1, keepdims=True)
    total = models.pooled(born, exposed, 0.5, parent=0.4)  # half a birth keeps an empty place fertile
    rates = models.FERTILITY * models.pooled(births, model, constants.PRIOR_BIRTHS, total)
    return np.asarray(rates * (total * exposed + 1e-9) / ((rates * women).sum(-1, keepdims=True) + 1e-9))


def by_single_age(rates: np.ndarray) -> np.ndarray:
    """A smooth schedule at ages 15 to 49 whose five-year means are `rates`."""
    lines = interpolator([13, *range(17, 50, 5), 50], FERTILE)[1:-1]
    knots = rates + 1e-9
    for _ in range(8):
        means = (knots @ lines).reshape(*rates.shape, 5).mean(axis=-1)
        knots = knots * np.sqrt((rates + 1e-9) / means)
    smooth = (knots @ lines).reshape(*rates.shape, 5)
    return np.asarray(smooth * (rates / smooth.mean(axis=-1))[..., None]).reshape(*rates.shape[:-1], 35)


def fit_trend(totals: xr.DataArray, births: xr.DataArray | None = None) -> xr.Dataset:
    """The last total fertility of each area, its `tfr_floor`, and the yearly `tfr_slope` of ln(TFR - floor).

    The slope is that of the last ten years. Areas that are many and large all take their median slope. Given
    an area's yearly `births`, its own is shrunk by as much as chance could explain.
    """
    years = totals["year"].to_numpy()
    recent = totals[years >= min(years[-1] - 9, years[max(len(years) - 2, 0)])].clip(min=1e-3)
    time = recent["year"] - recent["year"].mean()
    floor = (0.9 * recent.min("year")).clip(max=constants.LOWEST_FERTILITY)
    slope = xr.zeros_like(floor)
    if np.ptp(time.to_numpy()) >= 4:
        slope = (time * np.log(recent - floor)).sum("year") / (time**2).sum()
        if births is None:
            slope = xr.full_like(slope, slope.median())
        else:
            slope = slope * models.weight_of(births * (time**2).sum(), constants.FERTILITY_TREND**-2)
    fitted = {"tfr": recent.isel(year=-1, drop=True), "tfr_floor": floor, "tfr_slope": slope}
    return xr.Dataset(fitted).assign(tfr_year=int(years[-1]))


def future_totals(fitted: xr.Dataset, years: xr.DataArray, damping: float) -> xr.DataArray:
    """Total fertility by year and area.

    ln(TFR - floor) follows its trend, and each year repeats the share `damping` of the last change. It never
    rises above replacement, or its last level if that is higher, and from a low level it slowly returns [1]_.
    """
    ahead, last, floor = (years - fitted["tfr_year"]).clip(min=0), fitted["tfr"], fitted["tfr_floor"]
    faded = ahead if damping == 1 else damping * (1 - damping**ahead) / (1 - damping)
    trend = floor + (last - floor) * np.exp(fitted["tfr_slope"] * faded)
    trend = trend.clip(max=last.clip(min=constants.REPLACEMENT))
    recovered = 1 - (1 - constants.YEARLY_RETURN) ** ahead
    return (trend + (constants.LONG_RUN_FERTILITY - trend).clip(min=0) * recovered).transpose("year", "area")


def future_fertility(fitted: xr.Dataset, years: xr.DataArray, damping: float) -> xr.DataArray:
    """Rates by year, area and mother's age, as the mean age of mothers rises from that of the `schedule`."""
    age, shares = fitted["mother"] + 0.5, fitted["schedule"] + 1e-12
    mean = age.weighted(shares).mean("mother")
    variance = ((age - mean) ** 2).weighted(shares).mean("mother").clip(min=20)
    covered = 1 - (1 - constants.YEARLY_RETURN) ** (years - fitted["schedule_year"])
    tilted = shares * np.exp(
        (constants.LATEST_MEAN_AGE - mean).clip(min=0) * covered / variance * (age - mean)
    )
    return (future_totals(fitted, years, damping) * tilted / tilted.sum("mother")).transpose(
        "year", "area", ...
    )
