"""Shares a forecast by year, sex and single age among small areas whose totals are given.

Counts are by area, sex (men, women) and five-year group, the last one open. The weights by age below were
read off regressions on Mexico's municipalities from 2000 to 2010.
"""

import numpy as np

from demomx.methods._arguments import validated
from demomx.methods.small_areas import cohort_differentials

__all__ = ["split_years"]

_MOBILITY = ([0, 10, 18, 25, 32, 42, 55, 68], [1.0, 0.9, 1.0, 1.25, 1.05, 0.7, 0.55, 0.3])
"""By age, how much of an area's gain or loss falls on a cohort."""
_ROOTED = ([0, 5, 15, 20, 25, 40, 55], [0.35, 0.3, 0.7, 0.6, 0.35, 0.22, 0.1])
"""By starting age, how much of a bulge stays at its age, as a campus's does, and does not grow older."""
_SEX_KEPT, _SEX_ROOTED = 0.96, 0.02
"""Each year's weights on a cohort's own excess of men, and on the excess that its new age had at the base."""
_FERTILITY_KEPT = 0.75**0.1
_MOTHERS = slice(15, 50)


def age_tilts(counts: np.ndarray, measured: list[np.ndarray], prior_persons: float = 20) -> np.ndarray:
    """At which ages each area gains or loses people, apart from its overall growth; both sexes together.

    Two parts are what the bulges and hollows of the last census imply, and one part is the mean of what
    was `measured` between censuses, if anything was.

    Parameters
    ----------
    measured
        Results of `measured_tilts`.

    Returns
    -------
    numpy.ndarray
        Logs of five-year cohort ratios, by area and starting age.
    """
    both = counts.sum(axis=1)
    expected = np.outer(both.sum(axis=1), both.sum(axis=0)) / both.sum()
    prior = max(prior_persons, 1e-3)
    bulges = np.log((both + prior) / (expected + prior))
    implied = np.diff(bulges, axis=1) * np.interp(5 * np.arange(both.shape[1] - 1), *_ROOTED)
    return (2 * implied + np.mean(measured, axis=0)) / 3 if measured else implied


def measured_tilts(
    first: np.ndarray, second: np.ndarray, years: int, prior_persons: float = 20
) -> np.ndarray:
    """The logs of Duchesne's ratios for both sexes, less the part that the area's overall growth explains."""
    pooled = [np.repeat(counts.sum(axis=1, keepdims=True), 2, axis=1) for counts in (first, second)]
    ratios = cohort_differentials(*pooled, years=years, prior_persons=2 * prior_persons, limit=None)[:, 0]
    logs, people = np.log(ratios.clip(0.2, 5)), pooled[0][:, 0, :-1] + 1e-9
    mobility = np.interp(5 * np.arange(logs.shape[1]) + 5, *_MOBILITY)
    return logs - np.outer((logs * people).sum(axis=1) / (people @ mobility), mobility)


def single_ages(counts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Share out `whole`, by sex and single age, as the counts share each five-year group.

    An area's share runs smoothly from one group to the next, and keeps each group's total.
    """
    groups, ages = counts.shape[-1], np.arange(whole.shape[-1])
    group = np.minimum(ages // 5, groups - 1)
    adding = np.eye(groups)[group]
    shares = _shares(counts)
    between = np.stack([np.interp(ages, 5 * np.arange(groups) + 2, row) for row in np.eye(groups)])
    people, wanted = shares @ between * whole, shares * (whole @ adding)
    for _ in range(8):
        people = _shares(people * (wanted / np.maximum(people @ adding, 1e-300))[..., group]) * whole
    return people


@validated
def split_years(
    counts: np.ndarray,
    whole: np.ndarray,
    shares: np.ndarray,
    tilts: np.ndarray,
    fertility: np.ndarray,
    *,
    damping: float = 0.8,
    registered: np.ndarray | None = None,
    moving: float = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """Carry each area's cohorts forward so that they add up to `whole` in every cell, and to its own total.

    Parameters
    ----------
    whole
        The large area by year, sex and single age, from the year of the counts.
    shares
        Each area's share of its total, by year and area. In any years after its last, an area's total is what
        its cohorts come to.
    tilts
        From `age_tilts`. They keep the share `damping` of themselves every five years.
    fertility
        The large area's rates by year and age 15 to 49; only their shape matters.
    registered
        By year and area, births registered as a multiple of the area's yearly mean before the census;
        a year without any is empty. They move the area's fertility part of the way.
    moving
        A factor on the moves that reshape an area's ages and sexes; 0 leaves its cohorts alone.

    Returns
    -------
    tuple of numpy.ndarray
        Persons by year, area, sex and age; and each area's share of the births, by year and area.
    """
    ages = np.arange(whole.shape[-1])
    mobility = np.interp(ages, *_MOBILITY)
    starts = 5 * np.arange(tilts.shape[1]) + 5
    yearly = moving * tilts / 5 @ np.stack([np.interp(ages, starts, row) for row in np.eye(len(starts))])
    people = np.empty((len(whole), len(counts), *whole.shape[1:]))
    people[0] = _fitted(single_ages(counts, whole[0]), whole[0], shares[0], np.ones_like(mobility))
    rooted = _excess_of_men(people[0], whole[0])
    children = people[0, :, :, :5].sum(axis=(1, 2))
    expected = _shares(people[0, :, 1, _MOTHERS] @ fertility[0]) * children.sum()
    level = np.log((children + 20) / (expected + 20))
    births = np.empty(people.shape[:2])
    for year, now in enumerate(people):
        mothers = now[:, 1, _MOTHERS] @ fertility[year]
        if registered is not None and np.isfinite(registered[year]).all():
            seen = _shares(children * registered[year]) / np.maximum(_shares(mothers * np.exp(level)), 1e-12)
            level += 0.15 * children / (children + 250) * np.log(seen.clip(0.5, 2))
        births[year] = _shares(mothers * np.exp(level))
        if year + 1 == len(people):
            break
        level *= _FERTILITY_KEPT
        # The large area's own deaths and migration are the same for all, so the proration supplies them.
        aged = np.concatenate([np.repeat(births[year, :, None, None], 2, axis=1), now[..., :-1]], axis=-1)
        aged[..., -1] += now[..., -1]
        target = whole[year + 1]
        aged = _shares(aged) * target
        excess = _excess_of_men(aged, target)
        men = _men(target) + excess + moving * ((_SEX_KEPT - 1) * excess + _SEX_ROOTED * rooted)
        both = aged.sum(axis=1) * np.exp(yearly * damping ** (year / 5))
        aged = both[:, None] * np.stack([men, 1 - men], axis=1).clip(0, 1)
        given = year + 1 < len(shares)
        people[year + 1] = (
            _fitted(aged, target, shares[year + 1], mobility) if given else _shares(aged) * target
        )
    return people, births


def _shares(people: np.ndarray) -> np.ndarray:
    """Each area's share of each cell; a cell that is empty in all of them goes by their sizes."""
    sums = people.sum(axis=0)
    if (sums > 0).all():
        return people / sums
    sizes = people.sum(axis=tuple(range(1, people.ndim)), keepdims=True) + 1e-12
    filled = np.where(sums > 0, people, sizes)
    return filled / filled.sum(axis=0)


def _men(people: np.ndarray) -> np.ndarray:
    return people[..., 0, :] / np.maximum(people.sum(axis=-2), 1e-300)


def _excess_of_men(people: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.where(people.sum(axis=1) > 0, _men(people) - _men(whole), 0)


def _fitted(people: np.ndarray, whole: np.ndarray, shares: np.ndarray, mobility: np.ndarray) -> np.ndarray:
    """Prorate to the cells, which end exact, and move migrants of the usual ages to reach each total."""
    totals = shares * whole.sum()
    for _ in range(60):
        people = _shares(people) * whole
        both = people.sum(axis=1)
        gaps = (totals - both.sum(axis=1)) / np.maximum(both @ mobility, 1e-300)
        if np.abs(gaps).max() < 1e-8:
            return people
        people = people * (1 + np.outer(gaps.clip(-0.5, 1), mobility))[:, None]
    return _shares(people) * whole
