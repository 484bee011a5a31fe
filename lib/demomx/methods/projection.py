"""The cohort-component projection in steps of five years or of one.

Arrays end in two axes: sex (male, female) and age, in groups as wide as the step, the last one
open. Any axes before them, such as areas or simulations, are projected at once.

References
----------
.. [1] Preston, S. H., Heuveline, P. and Guillot, M. (2001). *Demography: Measuring and
   Modeling Population Processes*, chapter 6. Blackwell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demomx.errors import ImpossibleValue, InputError
from demomx.i18n import sex_label, tr
from demomx.methods._arguments import validated
from demomx.methods.fertility import FEMALE_SHARE, impossible_rate
from demomx.methods.life_tables import surviving_shares

__all__ = ["Step", "project", "project_step", "survival_ratios"]

SEXES = ("male", "female")
MOTHERS = slice(3, 10)


class Step(NamedTuple):
    """The accounts of one step, in persons by sex and the age group reached.

    Attributes
    ----------
    population : numpy.ndarray
        At the end: `survivors` plus `migration`.
    survivors, deaths : numpy.ndarray
        Of those alive at the start or born in the period.
    migration : numpy.ndarray
        Net migrants alive at the end.
    births : numpy.ndarray
        By sex of the child and the age group of the mother, from 15 to 49.
    """

    population: np.ndarray
    survivors: np.ndarray
    deaths: np.ndarray
    migration: np.ndarray
    births: np.ndarray


@validated
def survival_ratios(person_years: ArrayLike, radix: float = 100_000, *, width: int = 5) -> np.ndarray:
    """Survival ratios over one step, indexed by the age group reached.

    Parameters
    ----------
    person_years : array_like
        A life table's L by age group on the last axis, ending with the open group.
    radix : float
        The life table's births.
    width : {5, 1}
        Years in each age group, and in the step.

    Returns
    -------
    numpy.ndarray
        Of the same shape. The first ratio is from birth, and the last takes the two
        oldest groups together into the open one.
    """
    return surviving_shares(person_years, born=width * radix)


def advance(
    start: np.ndarray, survival: np.ndarray, fertility: np.ndarray, female_share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Those who would reach each group if nobody died, and the births by the mother's age."""
    width = 35 // fertility.shape[-1]
    first, last = 15 // width, 50 // width
    women = start[..., 1, first:last] + start[..., 1, first - 1 : last - 1] * survival[..., 1, first:last]
    born = width / 2 * women * fertility
    exposed = np.empty((*born.shape[:-1], *start.shape[-2:]), born.dtype)
    exposed[..., 0] = born.sum(axis=-1, keepdims=True) * np.array([1 - female_share, female_share])
    exposed[..., 1:] = start[..., :-1]
    exposed[..., -1] += start[..., -1]
    return exposed, born


@validated
def project_step(
    population: ArrayLike,
    survival: ArrayLike,
    fertility: ArrayLike,
    migration: ArrayLike = 0,
    *,
    migration_rates: ArrayLike = 0,
    female_share: float = FEMALE_SHARE,
) -> Step:
    """Advance a population five years, or one. Unlike `project`, this checks no value.

    Parameters
    ----------
    population : array_like, shape (..., 2, ages)
        Persons at the start. The open group starts at 55 or later.
    survival : array_like, shape (..., 2, ages)
        From `survival_ratios`.
    fertility : array_like, shape (..., 7) or (..., 35)
        The period's mean yearly births per woman at ages 15-49. Seven rates make a step of five
        years, and 35 a step of one year with single ages.
    migration : array_like, broadcast to (..., 2, ages)
        Net migrants by the group reached. They arrive at the end, so they neither give
        birth nor die in the period: count their children among them.
    migration_rates : array_like, broadcast to (..., 2, ages)
        Further net migrants, as a share of the survivors.
    female_share : float
        Girls among births.
    """
    start, ratios = np.asarray(population, dtype=float), np.asarray(survival, dtype=float)
    exposed, born = advance(start, ratios, np.asarray(fertility, dtype=float), female_share)
    births = born[..., None, :] * np.array([[1 - female_share], [female_share]])
    survivors = exposed * ratios
    net = np.asarray(migration, dtype=float) + survivors * np.asarray(migration_rates, dtype=float)
    return Step(survivors + net, survivors, exposed - survivors, net, births)


@validated
def project(
    population: ArrayLike,
    survival: ArrayLike,
    fertility: ArrayLike,
    migration: ArrayLike = 0,
    *,
    migration_rates: ArrayLike = 0,
    female_share: float = FEMALE_SHARE,
    first_year: int = 0,
) -> Step:
    """Chain `project_step` over several periods, refusing impossible values.

    Parameters
    ----------
    population, migration, migration_rates, female_share
        As in `project_step`. Migration is the same in every period.
    survival, fertility : array_like
        As in `project_step`, with a first axis of periods.
    first_year : int
        The year of `population`, for messages.

    Returns
    -------
    Step
        Each array has a first axis of periods.

    Raises
    ------
    ImpossibleValue
        For a survival ratio outside 0 to 1, a fertility rate outside 0 to 1 or a negative
        group, naming the age and year.
    """
    now = np.asarray(population, dtype=float)
    ratios, rates = np.asarray(survival, dtype=float), np.asarray(fertility, dtype=float)
    width = 1 if rates.shape[-1] == 35 else 5
    if now.ndim < 2 or now.shape[-2] != 2 or now.shape[-1] <= 55 // width or rates.shape[-1] != 35 // width:
        raise InputError(
            tr(
                "A projection needs two sexes, five-year groups to at least 55 and over, "
                "and seven fertility rates; or single ages and 35 rates."
            )
        )
    _check_population(now, first_year, width)
    steps = []
    for period, (ratio, rate) in enumerate(zip(ratios, rates, strict=True)):
        year = first_year + width * period
        _check_rates(ratio, rate, year, width)
        step = project_step(
            now, ratio, rate, migration, migration_rates=migration_rates, female_share=female_share
        )
        now = step.population
        _check_population(now, year + width, width)
        steps.append(step)
    return Step(*(np.stack(part) for part in zip(*steps, strict=True)))


def _first_outside(values: np.ndarray, upper: float) -> tuple[int, ...] | None:
    wrong = np.argwhere(~((values >= 0) & (values <= upper)))
    return tuple(map(int, wrong[0])) if len(wrong) else None


def _check_population(population: np.ndarray, year: int, width: int) -> None:
    if cell := _first_outside(population, np.finfo(float).max):
        raise ImpossibleValue(
            tr(
                "The group that starts at age {age} ({sex}) has {value} persons in {year}. "
                "If emigration has emptied it, project migration as rates, not counts.",
                age=str(width * cell[-1]),
                sex=sex_label(SEXES[cell[-2]]),
                value=f"{population[cell]:,.1f}",
                year=str(year),
            )
        )


def _check_rates(survival: np.ndarray, fertility: np.ndarray, year: int, width: int) -> None:
    if cell := _first_outside(survival, 1 + 1e-12):
        raise ImpossibleValue(
            tr(
                "The survival ratio into age {age} ({sex}) is {value} in the period that "
                "starts in {year}. It must lie between 0 and 1: check the life table.",
                age=str(width * cell[-1]),
                sex=sex_label(SEXES[cell[-2]]),
                value=f"{survival[cell]:.4f}",
                year=str(year),
            )
        )
    if cell := _first_outside(fertility, 1):
        raise impossible_rate(15 + width * cell[-1], year, fertility[cell])
