"""The base of the forecast and its migration, both learnt from two censuses and the events between them."""

import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr

from demomx.errors import MethodWarning
from demomx.methods.forecast.ages import AGES, CELLS, grouped, interpolator, person_years
from demomx.methods.forecast.mortality import grouped_rates
from demomx.methods.interpolation import split_groups
from demomx.methods.life_tables import life_columns
from demomx.methods.projection import MOTHERS, SEXES, project_step, survival_ratios

CHILDREN = slice(0, 3)
OLDEST = 15
PROFILE = np.array([0.5, 1, 0.9, 1.2, 1.8, 1.8, 1.5, 1.2, 0.9, 0.7, 0.6, 0.5, 0.4, 0.3, 0.3, 0, 0, 0])


class Evidence(NamedTuple):
    """What a forecast knows, for one area or many.

    Attributes
    ----------
    year : int
        The year of the base census.
    span : int
        Years from `earlier` to `base`: 5 or 10.
    earlier, base : numpy.ndarray, shape (areas, 2, ages)
        Persons at mid-year.
    fertility : numpy.ndarray, shape (years, areas, 7)
        Births per woman in each year from `year - span` to the horizon, a multiple of 5 away.
    mortality : numpy.ndarray or None, shape (years, areas, 2, ages)
        Death rates in the same years. Without them, deaths stay inside the net rates.
    excess : numpy.ndarray or None
        Like `mortality`: the additional rates of a crisis in the first five years.
    reported : numpy.ndarray or None, shape (areas,)
        Net migrants per resident in the last five years, from a source other than the residual.
    """

    year: int
    span: int
    earlier: np.ndarray
    base: np.ndarray
    fertility: np.ndarray
    mortality: np.ndarray | None = None
    excess: np.ndarray | None = None
    reported: np.ndarray | None = None


def period_rates(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """Survival ratios and mean fertility of every five-year period, the past ones first."""
    fertility = _period_means(evidence.fertility)
    if evidence.mortality is None:
        return np.ones((len(fertility), *evidence.base.shape)), fertility
    mortality = _period_means(evidence.mortality)
    if evidence.excess is not None:
        mortality[evidence.span // 5] += evidence.excess.sum(axis=0) / 5
    ages = 5 * np.arange(mortality.shape[-1])
    return survival_ratios(life_columns(mortality, ages, ["male", "female"])["Lx"]), fertility


def _period_means(yearly: np.ndarray) -> np.ndarray:
    """Means from mid-year to mid-year, in which the first and last calendar years count half."""
    halves = (yearly[1:] + yearly[:-1]) / 2
    return halves.reshape(-1, 5, *yearly.shape[1:]).mean(axis=1)


def net_rates(
    earlier: np.ndarray,
    later: np.ndarray,
    survival: np.ndarray,
    fertility: np.ndarray,
    *,
    smoothing: float = 0.3,
) -> np.ndarray:
    """The five-year net rates that carry one census to the next.

    Parameters
    ----------
    earlier, later : numpy.ndarray, shape (..., 2, ages)
        Persons, five or ten years apart.
    survival, fertility : numpy.ndarray
        With a first axis of one period or two.
    smoothing : float
        Over ten years a cohort shows only the sum of two rates. This is the weight, in the least
        squares that part them, of the differences between neighbouring groups from age 10.
    """
    size = later.shape[-1]
    passed, rough = np.eye(size), np.zeros((size, size))
    if len(survival) == 2:
        passed += np.eye(size, k=-1)
        passed[-1, -2:] = 0.6, 1.4  # of the open group, some were in it five years before
        differences = np.diff(np.eye(size), axis=0)[2:]
        rough = smoothing * differences.T @ differences
    solver = np.linalg.inv(passed.T @ passed + rough)
    rates = np.zeros_like(later, dtype=float)
    for _ in range(8):
        expected = earlier
        for ratios, births in zip(survival, fertility, strict=True):
            expected = project_step(expected, ratios, births, migration_rates=np.expm1(rates)).population
        gap = np.log((later + 0.5) / (expected + 0.5))  # half a person keeps an empty group finite
        rates = np.clip(rates + (gap @ passed - rates @ rough) @ solver, -3, 2)
    return rates


def level(rates: np.ndarray, population: np.ndarray) -> np.ndarray:
    """Each area's mean rate, weighted by its population."""
    return np.asarray((rates * population).sum(axis=(-2, -1)) / population.sum(axis=(-2, -1)))


def profile(population: np.ndarray) -> np.ndarray:
    """`PROFILE`, scaled in each area to a mean of one."""
    shape = PROFILE[: population.shape[-1]]
    return shape / level(shape, population)[:, None, None]


class Migration(NamedTuple):
    """Five-year net rates between the censuses, by the group reached, before they fade.

    Attributes
    ----------
    common : numpy.ndarray, shape (2, groups)
        Of all areas together; zero for an area alone.
    level : numpy.ndarray, shape (areas,)
        Each area's mean departure from them.
    shape : numpy.ndarray, shape (areas, 2, groups)
        What is particular to its ages, such as students who come and go.
    unexplained : numpy.ndarray, shape (2, groups)
        From age 50, the rest of the common residual. It moves nobody: see `later_ratios`.
    """

    common: np.ndarray
    level: np.ndarray
    shape: np.ndarray
    unexplained: np.ndarray


def five_year_mortality(mortality: np.ndarray, people: np.ndarray, groups: int) -> np.ndarray:
    """Death rates in five-year groups, for `people` by single age.

    The open group's is the one with which a five-year step leaves as many survivors as five yearly ones.
    """
    bounds, lived = 5 * np.arange(groups), person_years(mortality)
    rates, first = grouped_rates(mortality, bounds, people), bounds[-2]
    surviving = np.exp(-5 * mortality)
    surviving[..., :-6] = lived[..., 5:-1] / lived[..., :-6]
    share = np.average(surviving[..., first:], axis=-1, weights=people[..., first:] + 1e-9)
    table = life_columns(rates, bounds, SEXES)
    rates[..., -1] = table["lx"][..., -1] * (1 - share) / (share * table["Lx"][..., -2])
    return rates


def reconciled(evidence: Evidence, ratios: np.ndarray) -> Evidence:
    """Both censuses divided by the counting ratios, with rates that still give the same events."""
    people = (evidence.earlier + evidence.base) / 2 + 1e-9
    assert evidence.mortality is not None
    births, deaths = evidence.fertility[-1] * people[:, 1, MOTHERS] + 1e-12, evidence.mortality[-1] * people
    return evidence._replace(
        earlier=evidence.earlier / ratios,
        base=evidence.base / ratios,
        fertility=evidence.fertility * (births.sum(-1) / (births / ratios[1, MOTHERS]).sum(-1))[:, None],
        mortality=evidence.mortality * (deaths.sum((1, 2)) / (deaths / ratios).sum((1, 2)))[:, None, None],
    )


def _gap(evidence: Evidence, rates: np.ndarray) -> np.ndarray:
    """ln of the later census over the survivors of the earlier one, all areas together."""
    people = evidence.earlier
    for survival, fertility in zip(*period_rates(evidence), strict=True):
        people = project_step(people, survival, fertility, migration_rates=np.expm1(rates)).population
    return np.asarray(np.log((evidence.base.sum(axis=0) + 0.5) / (people.sum(axis=0) + 0.5)))


def counting_ratios(evidence: Evidence, international: np.ndarray | None = None) -> np.ndarray:
    """The share of each sex and five-year group that a census counts, the same in all areas.

    Children are measured against the survivors of the births. Adults are measured against their own
    cohort in the earlier census, by least squares that keep the ratios smooth and near one and leave
    the number aged 15 and over as counted.

    Parameters
    ----------
    evidence : Evidence
        Its rates end at the base.
    international : numpy.ndarray, shape (2, groups), optional
        Five-year net rates from another source. Without them adults' migration cannot be told from
        their counting: their ratios are one, and children are taken to move as their mothers do.
    """
    size, shift = evidence.base.shape[-1], evidence.span // 5
    logs, counted = np.zeros((2, size)), evidence.base.sum(axis=0)
    if international is None:
        rates = net_rates(evidence.earlier, evidence.base, *period_rates(evidence))
        moves = np.average(rates[:, 1, 5:8], weights=evidence.base[:, 1, 5:8] + 1e-9) * np.ones(size)
        moves[0] /= 2
        children = counted[:, :shift].sum(axis=0)
        gap = _gap(evidence, moves)[:, :shift].mean(axis=0)
        logs[:, :shift] = np.clip(gap * children / (children + 2000), -0.08, 0)  # few children prove little
        return np.exp(logs)
    cohorts = np.eye(size) - np.eye(size, k=-shift)
    cohorts[-1, -1 - shift :] = (-0.55, -0.3, 0.85) if shift == 2 else (-0.6, 0.6)  # the open group's origins
    penalties = np.vstack([0.7 * np.eye(size)[2:], 0.5 * np.diff(np.eye(size), 2, axis=0)[2:]])
    adults = np.where(np.arange(size) >= 3, counted, 0)
    for _ in range(4):
        gap = _gap(reconciled(evidence, np.exp(logs)), international) + logs @ cohorts.T
        for sex in range(2):
            system = np.vstack([cohorts, penalties, 30 * adults[sex] / adults[sex].sum()])
            logs[sex] = np.linalg.lstsq(system, np.pad(gap[sex], (0, len(system) - size)))[0]
    ratios = np.exp(logs)
    ratios[:, 3:] *= (counted / ratios)[:, 3:].sum(axis=1, keepdims=True) / adults.sum(axis=1, keepdims=True)
    return np.asarray(ratios)


def _balance(evidence: Evidence) -> np.ndarray:
    """Each area's five-year net rate by the balancing equation: its growth less its natural increase."""
    assert evidence.mortality is not None
    earlier, base = (people.sum(axis=(1, 2)) + 0.5 for people in (evidence.earlier, evidence.base))
    shares = (evidence.earlier / earlier[:, None, None] + evidence.base / base[:, None, None]) / 2
    births = (evidence.fertility.mean(axis=0) * shares[:, 1, MOTHERS]).sum(axis=-1)
    deaths = (evidence.mortality.mean(axis=0) * shares).sum(axis=(1, 2))
    return np.asarray(5 * (np.log(base / earlier) / evidence.span - births + deaths))


def estimate_migration(
    evidence: Evidence, international: np.ndarray | None = None, *, reported_weight: float = 0.7
) -> Migration:
    """Net rates from reconciled censuses, averaged with those that other sources report.

    Parameters
    ----------
    evidence : Evidence
        From `reconciled`. Its `reported` migrants have `reported_weight` in each area's level.
    international : numpy.ndarray, optional
        As in `counting_ratios`; they have half the weight in the common rates.
    """
    base = evidence.base + 1e-9
    rates = net_rates(evidence.earlier, base, *period_rates(evidence))
    rates[..., CHILDREN] = rates[..., CHILDREN].mean(axis=1, keepdims=True)
    common, unexplained = np.zeros((2, *base.shape[1:]))
    if international is not None:
        common = np.average(rates, axis=0, weights=base)
        rates, common = rates - common, (common + international) / 2
        unexplained[:, 10:] = (common - international)[:, 10:]
    else:
        rates[..., min(OLDEST, base.shape[-1] - 1) :] = 0  # there the residual is mostly misstated age
        mothers = np.average(rates[:, 1, 5:8], axis=-1, weights=base[:, 1, 5:8])[:, None, None]
        moves = mothers * np.array([0.5, 1, 1])
        rates[..., CHILDREN] = np.clip(rates[..., CHILDREN], moves - 0.05, moves + 0.05)
    own, people = level(rates, base), base.sum(axis=(1, 2))
    if international is None:
        own = _balance(evidence) * people / (people + 100)
    # In a group of a few dozen people, a few families make the whole rate.
    sizes = np.minimum(base, evidence.earlier + 1e-9)
    shape = np.clip((rates - own[:, None, None] * profile(base)) * sizes / (sizes + 150), -2, 2)
    if evidence.reported is not None:
        own = own + reported_weight * (
            evidence.reported - np.average(evidence.reported, weights=people) - own
        )
    return Migration(common, own, shape, unexplained)


def by_single_age(rates: np.ndarray) -> np.ndarray:
    """Yearly rates at ages 0 to 100 that add up, along each cohort, to these five-year rates."""
    size = rates.shape[-1]
    lines = interpolator(5 * np.arange(size), AGES)
    lived = sum(np.eye(len(AGES), k=years) for years in range(5))
    passed = (lines @ lived)[:, : 5 * size].reshape(size, size, 5).mean(axis=-1)
    rough = np.diff(np.eye(size), axis=0)
    return np.asarray(rates @ passed.T @ np.linalg.solve(passed @ passed.T + 0.2 * rough.T @ rough, lines))


def later_ratios(ratios: np.ndarray, migration: Migration, years: float) -> np.ndarray:
    """The counting ratios so many years after the base.

    Each census has found more older people than the one before it, its deaths and its migrants
    implied. The next is expected to do the same, so their ratios drift along each cohort.
    """
    lived = sum(np.clip(years - past, 0, 1) * np.eye(len(AGES), k=past) for past in range(int(years) + 1))
    drift = (by_single_age(migration.unexplained) @ lived)[:, : 5 * ratios.shape[-1]]
    return np.asarray(ratios * np.exp(drift.reshape(*ratios.shape, 5).mean(axis=-1)))


def single_ages(groups: np.ndarray, mortality: np.ndarray, births: np.ndarray | None = None) -> np.ndarray:
    """Split five-year groups into ages 0 to 100, keeping each group's total.

    Closed groups follow Sprague's multipliers, the open one the survivors of `mortality` in a
    population that grows 2.5% a year, and the children the `births` of the last years, by area.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # a small group's negative ages are repaired
        closed = split_groups(groups)[..., :-1]
    lived = person_years(mortality)
    shape = lived * np.exp(-0.025 * AGES) * np.ones_like(closed[..., :1])
    shape[..., : closed.shape[-1]] = closed + 1e-9
    if births is not None:
        young = len(births) // 5 * 5
        shape[..., :young] = births[::-1][:young].T[:, None] * lived[..., :young] + 1e-9
    starts = 5 * np.arange(groups.shape[-1])
    return np.asarray(shape * (groups / grouped(shape, starts))[..., np.minimum(AGES // 5, len(starts) - 1)])


def ratios_at(fitted: xr.Dataset, dates: np.ndarray) -> xr.DataArray:
    """What a census would count for each resident, by date (as `year`), area, sex and age."""
    weights = interpolator(fitted["when"], dates)
    return xr.DataArray(np.exp(np.tensordot(weights.T, np.log(fitted["ratios"].to_numpy()), 1)), dims=CELLS)
