"""Reading the evidence's censuses at any date, and the ratios that turn residents into people counted."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast.ages import AGES, CELLS, graduated, interpolator, person_years


def decade_before(dates: Iterable[float], date: float) -> float | None:
    """The date nearest to ten years before `date`, among those at least three years before it."""
    return min((one for one in dates if one <= date - 3), key=lambda one: abs(date - 10 - one), default=None)


def counted_at(evidence: xr.Dataset, date: float) -> np.ndarray:
    """Every group on a date, at its own growth between the censuses about a decade apart around it."""
    dates = evidence["date"].to_numpy()
    last = dates[-1]
    first = decade_before(dates, last) or 0.0
    while date < first - 2.5 and dates[0] <= first - 3:
        last, first = first, decade_before(dates, first) or 0.0
    share = np.clip((date - first) / (last - first), -1, 2)
    before, after = evidence["census"].to_numpy()[dates.searchsorted([first, last])]
    growth = (after + 0.5) / (before + 0.5)
    return np.asarray(before * growth**share if share < 0.5 else after * growth ** (share - 1))


def exposure(evidence: xr.Dataset, years: np.ndarray) -> np.ndarray:
    """Persons by year, area, sex and single age at each mid-year, as the censuses count them."""
    growing = person_years(models.MORTALITY) * np.exp(-0.02 * AGES)
    return graduated(np.stack([counted_at(evidence, year + 0.5) for year in years]), growing)


def ratios_at(fitted: xr.Dataset, dates: np.ndarray) -> xr.DataArray:
    """What a census would count for each resident, by date (as `year`), area, sex and age."""
    weights = interpolator(fitted["when"], dates)
    return xr.DataArray(np.exp(np.tensordot(weights.T, np.log(fitted["ratios"].to_numpy()), 1)), dims=CELLS)
