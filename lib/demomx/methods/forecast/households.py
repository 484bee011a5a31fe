"""Fits the rates of headship, activity and school attendance, by sex and single age."""

import numpy as np
import xarray as xr

from demomx.methods import participation
from demomx.methods.forecast.ages import AGES, CELLS, Ages, grouped, in_groups, interpolator, selector
from demomx.methods.forecast.split import single_ages

SCHOOL_AGES: dict[str, Ages] = {
    "3-5": (3, 6),
    "6-11": (6, 12),
    "12-14": (12, 15),
    "15-17": (15, 18),
    "18-24": (18, 25),
}
LOCAL_CELLS: dict[str, tuple[str, Ages, str]] = {
    "households": ("headship", (0, None), "total"),
    **{f"active_{sex}": ("activity", (0, None), sex) for sex in ("male", "female")},
    **{
        f"attending_{name.replace('-', '_')}": ("attendance", ages, "total")
        for name, ages in SCHOOL_AGES.items()
    },
}
"""The totals that a census gives for a municipality: each one's rate, ages and sex."""


def smooth_rates(counted: np.ndarray, starts: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Rates by single age with which `people` give back those `counted` in the groups from `starts`."""
    ends = np.append(starts[1:], min(starts[-1] + 10, len(AGES)))
    lines = interpolator((starts + ends - 1) / 2, AGES) * (starts[0] <= AGES)
    knots = counted / np.maximum(grouped(people, starts), 1)
    for _ in range(30):
        knots = np.minimum(knots * (counted + 1e-9) / (grouped(knots @ lines * people, starts) + 1e-9), 1)
    return np.asarray(knots @ lines)


def fit_households(evidence: xr.Dataset, wholes: xr.Dataset, stated: xr.DataArray) -> xr.Dataset:
    """The states' rates at the census, the rise of headship up to the survey, and the ratios of enrolment.

    `stated` are the people whom a census would count at each mid-year, and at the survey as its last year.
    """
    people, fitted = evidence["single_ages"].to_numpy(), xr.Dataset()
    for kind in ("headship", "activity", "attendance"):
        if kind in evidence:
            counted = evidence[kind]
            fitted[kind] = (
                CELLS[1:],
                smooth_rates(counted.to_numpy(), counted[counted.dims[-1]].to_numpy(), people),
            )
    if "headship" in fitted and "dwellings" in evidence:
        rates, surveyed, shift = fitted["headship"].to_numpy(), stated[-1].to_numpy(), 0.0
        for _ in range(30):
            shift += 2 * np.log(
                float(evidence["dwellings"]) / (participation.shifted(rates, shift) * surveyed).sum()
            )
        dates = [float(wholes["census_date"]), float(evidence["survey_date"])]
        fitted["headship_shift"] = "when", np.interp(wholes["when"], dates, [0, shift])
    if "attendance" in fitted and "enrolment" in evidence:
        enrolled = evidence["enrolment"].sel(school_year=slice(int(stated["year"][-2])))[-3:]
        pupils = in_groups(
            stated.sel(year=enrolled["school_year"].values) * fitted["attendance"],
            selector(SCHOOL_AGES[level] for level in enrolled["school"].values),
        )
        fitted["enrolled"] = (enrolled / pupils).median("school_year").reindex(school=list(SCHOOL_AGES))
    return fitted


def local_odds(evidence: xr.Dataset, wholes: xr.Dataset) -> xr.DataArray:
    """By part and `LOCAL_CELLS`, the log odds that turn its state's rates into its own; empty if unknown."""
    odds = xr.full_like(evidence["local_totals"], np.nan)
    for whole in np.unique(evidence["whole"][evidence["local_totals"].notnull().any("cell")]):
        rows = (evidence["whole"] == whole).to_numpy()
        people = single_ages(
            evidence["ages"][-1, rows].to_numpy(), evidence["single_ages"].sel(area=whole).to_numpy()
        )
        for column, (kind, ages, sex) in enumerate(LOCAL_CELLS.values()):
            weights, shift = people * selector([ages], sex)[..., 0], np.zeros(len(people))
            for _ in range(40):
                found = (
                    participation.shifted(wholes[kind].sel(area=whole).to_numpy(), shift[:, None, None])
                    * weights
                ).sum(axis=(1, 2))
                shift = (
                    shift + 2 * np.log((evidence["local_totals"].values[rows, column] + 1) / (found + 1))
                ).clip(-3, 3)
            odds[rows, column] = shift
    return odds
