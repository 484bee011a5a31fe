"""Net migration: the rates that carry one census to the next, their future, and the moves that meet a count.

Rates are logarithms, yearly, and by the age reached: 0.01 turns 100 survivors into 101 persons.
"""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, CELLS, FERTILE, grouped, interpolator
from demomx.methods.forecast.project import Target, at_date, run
from demomx.methods.models import MOBILITY, weight_of


def mobility(people: xr.DataArray) -> xr.DataArray:
    """The model of mobility by age, scaled in each area to a mean of one."""
    usual = xr.DataArray(MOBILITY, {"age": AGES})
    return usual / usual.weighted(people + 1e-9).mean(["sex", "age"])


def net_rates(projection: xr.Dataset) -> xr.DataArray:
    """The rates that give a projection's net migrants, however those were set."""
    return xr.DataArray(
        np.log((projection["end"] + 1e-12) / (projection["end"] - projection["moved"] + 1e-12))
    )


def _with_their_mothers(schedule: np.ndarray) -> np.ndarray:
    """The matrix that takes rates by sex and age to the same, with children's those of their mothers."""
    mothers, size = np.zeros((len(AGES), len(AGES))), 2 * len(AGES)
    for age in range(20):
        mothers[FERTILE + age, age] = schedule / schedule.sum()
    following = np.interp(AGES, constants.WITH_PARENTS, [1, 0])
    matrix = np.diag(np.tile(1 - following, 2))
    matrix[size // 2 :] += np.tile(mothers * following, 2)
    return matrix


def fit_rates(
    rates: xr.Dataset, later: np.ndarray, targets: Sequence[Target], starts: np.ndarray
) -> xr.Dataset:
    """The projection whose migration, constant and smooth in age, comes nearest to the `later` people.

    It is fitted to the cohorts in the groups `starts` from age 15. Children move with their mothers.
    """
    years, knots = rates.sizes["year"], starts[2:]
    lines = np.kron(np.eye(2), interpolator(knots, AGES)) @ _with_their_mothers(
        rates["fertility"].mean(["year", "area"]).to_numpy()
    )
    lines = lines.reshape(len(lines), 2, -1)
    lived = sum(np.eye(len(AGES), k=past) for past in range(years))
    everyone = later.sum(axis=0) + 1e-9
    design = (grouped(lines @ lived * everyone, starts) / grouped(everyone, starts))[..., 3:].reshape(
        len(lines), -1
    )
    rough = np.kron(np.eye(2), np.diff(np.eye(len(knots)), axis=0))
    penalty = constants.SMOOTHING * rough.T @ rough
    solver, values = np.linalg.inv(design @ design.T + penalty), np.zeros((len(later), len(lines)))
    for _ in range(6):
        fit = run(rates.assign(migration=0 * rates["migration"] + np.tensordot(values, lines, 1)), targets)
        gaps = np.log((grouped(later, starts) + 0.5) / (grouped(fit["end"][-1], starts) + 0.5))[..., 3:]
        values = np.clip(
            values + (gaps.reshape(len(later), -1) @ design.T - values @ penalty) @ solver, -0.6, 0.4
        )
    return fit


def parameters(
    fit: xr.Dataset, past: xr.Dataset, evidence: xr.Dataset, national: xr.DataArray | None
) -> xr.Dataset:
    """Part the last decade's rates into those `common` to all areas, each one's `level`, and its age `shape`.

    Parameters
    ----------
    fit, past
        From `fit_rates`, and the same carried exactly to the census.
    national
        The nation's rates by year, for areas that make one up. Their levels are then averaged with those
        `reported`, and a part of the mean over the decades is `lasting`.
    """
    people, rates = past["end"].mean("year") + 1e-9, fit["migration"].isel(year=0, drop=True)
    common = common_lasting = xr.zeros_like(people.isel(area=0, drop=True))
    if national is None:  # few people prove little, and the residual of the oldest is mostly misstated age
        level = net_rates(past[["end", "moved"]].sum(["sex", "age"])).mean("year")
        level = own = level * weight_of(people.sum(["sex", "age"]), constants.FEW_EVENTS)
        rates, lasting = rates * np.interp(AGES, [65, 80], [1, 0]), constants.LASTING * level
    else:
        rates = rates - rates.weighted(people).mean("area")
        own, common = rates.weighted(people).mean(["sex", "age"]), national[-10:].mean("year")
        reported = evidence["reported"] - evidence["reported"].weighted(people.sum(["sex", "age"])).mean(
            "area"
        )
        level = own + constants.REPORTED_WEIGHT * (reported[-1] - own)
        lasting = constants.LASTING * reported.mean("period")
        common_lasting = constants.LASTING * national.mean("year")
    cohorts = people.rolling(age=5, center=True, min_periods=1).sum()
    shape = (rates - own * mobility(people)) * weight_of(cohorts, constants.FEW_EVENTS)
    # A shape so marked that it must have a lasting cause, such as a barracks or a campus, hardly fades.
    passing = 1 / (1 + (abs(shape).max(["sex", "age"]) / constants.MARKED_SHAPE) ** 4)
    lasting = xr.where(
        level < 0, level + passing * (lasting - level), lasting
    )  # nor does the loss that it causes
    found = {"common": common, "common_lasting": common_lasting, "level": level, "lasting": lasting}
    return xr.Dataset(
        found | {"shape": shape, "passing": constants.SHAPE_FADING * passing, "carried": 0 * shape}
    )


def future_migration(fitted: xr.Dataset, years: xr.DataArray, damping: float) -> xr.Dataset:
    """By year: the `common` rates, each area's `level` besides, and its `rates` by sex and age.

    The passing part of each keeps the share `damping` of itself every five years from the present.
    """
    past = years.clip(max=fitted["present"])
    kept = constants.DAMPING ** ((past - fitted["census_year"] + 3) / 5) * damping ** ((years - past) / 5)
    carried = constants.PERSISTENCE ** (years - past) * fitted["carried"]
    level = fitted["lasting"] + kept * (fitted["level"] - fitted["lasting"])
    # A gain thins once it has swollen a place by a quarter.
    swollen = (
        level.cumsum("year")
        + fitted["level"] * (5 + years[0] - fitted["census_year"]).values
        - constants.SWOLLEN
    ).clip(min=0)
    level = level * np.exp(-swollen * (damping < 1) / 2)
    common = fitted["common_lasting"] + kept * (fitted["common"] - fitted["common_lasting"])
    rates = common + kept ** fitted["passing"] * fitted["shape"] + level * mobility(fitted["base"]) + carried
    people = fitted["base"] + 1e-9
    shared = carried.weighted(people).mean("area") if fitted.sizes["area"] > 1 else 0
    found = {
        "rates": rates,
        "common": common + shared,
        "level": level + (carried - shared).weighted(people).mean(["sex", "age"]),
    }
    return xr.Dataset(found).transpose(*CELLS)


def surprise_path(years: np.ndarray, first: float, date: float, persistence: float) -> np.ndarray:
    """The share of a surprise, found on a `date` to have built up since `first`, that has come by each time.

    It is what to expect if a year's pace has the correlation `persistence` with the next's: the pace is
    highest midway, changes smoothly, and dies away after the date.
    """
    rate, span, time = -np.log(persistence), date - first, np.maximum(years - first, 0)

    def covariance(until: np.ndarray | float) -> np.ndarray:
        ends = np.exp(-rate * until) + np.exp(-rate * span) - np.exp(-rate * np.abs(until - span)) - 1
        return np.asarray(2 * rate * np.minimum(until, span) + ends)

    return covariance(time) / covariance(span)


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
    for _ in range(12):
        lacking = gap(at_date(run(rates.sel(year=slice(np.ceil(date) - 1)), targets), date))
        if np.abs(lacking).max() < 2e-4:
            break
        yearly = lacking / np.minimum(steps, AGES + 1)
        for step in range(steps):
            rates["migration"].data[start + step] += yearly[
                ..., np.minimum(AGES + steps - 1 - step, AGES[-1])
            ]
    return rates


def bridge_to(fit: xr.Dataset, later: np.ndarray, targets: Sequence[Target]) -> xr.Dataset:
    """The projection changed so that it ends with exactly these people, by area, sex and age."""
    first, date = int(fit["year"][0]), int(fit["year"][-1]) + 1
    past = run(
        bridge(fit, first, date, lambda people: np.log((later + 0.01) / (people.values + 0.01)), targets),
        targets,
    )
    past["moved"][-1] += later - past["end"][-1]
    past["end"][-1] = later
    return past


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
    kept = constants.COUNT_CARRIED * constants.DAMPING ** (ahead / 5) * (years >= date)
    return met.assign(migration=met["migration"] + kept * change * mobility(people))
