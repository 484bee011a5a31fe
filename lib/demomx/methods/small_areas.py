"""Duchesne's cohort ratios, which split a projection among the small areas that make it up.

Arrays end in two axes: sex (men, women) and five-year age group, from 0-4 to an open group.

References
----------
.. [1] Duchesne's method of cohort ratios, in the form given by Aguilar (2005).
"""

import numpy as np
from numpy.typing import ArrayLike

from demomx.errors import ImpossibleValue, InputError
from demomx.i18n import tr
from demomx.methods._arguments import validated

__all__ = ["cohort_differentials", "overall_differential", "split_projection"]

_MOTHERS = slice(3, 10)


@validated
def overall_differential(first: ArrayLike, second: ArrayLike, *, years: int = 10) -> np.ndarray:
    """Give each area's five-year growth relative to the whole, all its cohorts taken together.

    Parameters
    ----------
    first, second
        Persons by area, sex and age in two censuses.
    years : {10, 5}
        The time between them.
    """
    counted, expected = _cohorts(first, second, years)
    return _ratio(counted.sum(axis=(1, 2)), expected.sum(axis=(1, 2))) ** (5 / years)


@validated
def cohort_differentials(
    first: ArrayLike,
    second: ArrayLike,
    *,
    years: int = 10,
    prior_persons: float = 20,
    limit: float | None = 1.25,
) -> np.ndarray:
    r"""Give K: how each cohort of each area grows in five years, relative to the sum of the areas [1]_.

    .. math::
        K_{10}(x) = \frac{P(x+10, 2) / P(x, 1)}{R(x+10, 2) / R(x, 1)}, \qquad
        K(x) = \frac{\sqrt{K_{10}(x-5)} + \sqrt{K_{10}(x)}}{2}, \qquad K(0) = K(5)

    Parameters
    ----------
    first, second
        Persons by area, sex and age in two censuses, within the same boundaries.
    years : {10, 5}
        The time between them. Over five years K is the ratio itself, with no root or mean.
    prior_persons
        Each cohort's ratio is drawn towards the area's overall one as if the cohort had this many more
        persons, which steadies small and empty cohorts. Duchesne has 0.
    limit
        Scales an area's ratios so that its `overall_differential` lies between 1/limit and limit.
        Duchesne has None.

    Returns
    -------
    numpy.ndarray
        By area, sex and starting age, with one group fewer: the last two both feed the open group.
    """
    counted, expected = _cohorts(first, second, years)
    overall = overall_differential(first, second, years=years)[:, None, None]
    ratios = _ratio(counted + prior_persons * overall ** (years / 5), expected + prior_persons)
    if years == 10:
        root = np.sqrt(ratios)
        between = (root[..., :-1] + root[..., 1:]) / 2
        ratios = np.concatenate([between[..., :1], between, root[..., -1:]], axis=-1)
    return ratios if limit is None else ratios * _ratio(np.clip(overall, 1 / limit, limit), overall)


@validated
def split_projection(
    base: ArrayLike,
    projection: ArrayLike,
    differentials: ArrayLike,
    *,
    fertility: ArrayLike | None = None,
    damping: float = 0.8,
) -> np.ndarray:
    """Project small areas so that they add up to the large one at every date, sex and age [1]_.

    Each cohort changes as the large area's does, times K. Children under five follow each area's women
    and its child-woman ratio at the base; that ratio already holds the migration of infants, so no K is
    applied to births. Every sex and age is then prorated to the large area.

    Parameters
    ----------
    base
        Persons by area, sex and age at the last census.
    projection
        The large area by date, sex and age: at the base and then every five years.
    differentials
        K, from `cohort_differentials`.
    fertility
        The large area's rates for mothers of 15-19 to 45-49; only their shape matters. Flat by default.
    damping
        Period n, from 0, uses K to the power of damping**n. Duchesne has 1.

    Returns
    -------
    numpy.ndarray
        Persons by date, area, sex and age.
    """
    counts, whole, ratios = _checked(base), _checked(projection), np.asarray(differentials, float)
    if whole.shape[1:] != counts.shape[1:] or ratios.shape != counts[..., 1:].shape:
        raise InputError(tr("The areas, sexes and age groups of the tables do not agree."))
    weights = np.ones(7) if fertility is None else np.asarray(fertility, float)
    children, women = counts[..., 0].sum(axis=1), counts[:, 1, _MOTHERS].sum(axis=1)
    relative_fertility = _ratio(children * women.sum(), women * children.sum())
    dates = [_prorated(counts, whole[0])]
    for period, target in enumerate(whole[1:]):
        start, end = dates[-1], np.zeros_like(counts)
        # The large area's own change is the same for every area, so the proration supplies it.
        end[..., 1:] = close_groups(start, 2) * ratios ** (damping**period)
        end = _prorated(end, target)
        mothers = (start[:, 1, _MOTHERS] + end[:, 1, _MOTHERS]) / 2
        end[..., 0] = (relative_fertility * (mothers @ weights))[:, None]
        dates.append(_prorated(end, target))
    return np.stack(dates)


def _checked(persons: ArrayLike) -> np.ndarray:
    values = np.asarray(persons, float)
    if values.ndim != 3 or values.shape[1] != 2 or values.shape[2] <= _MOTHERS.stop:
        raise InputError(tr("Give persons by sex and five-year group, with an open group at 50 or later."))
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ImpossibleValue(tr("A number of persons is negative or missing."))
    return values


def _cohorts(first: ArrayLike, second: ArrayLike, years: int) -> tuple[np.ndarray, np.ndarray]:
    """Give each cohort as counted the second time, and as it would be had it changed like the whole."""
    if years not in (5, 10):
        raise InputError(tr("Cohort ratios need two censuses five or ten years apart."))
    before, after = _checked(first), _checked(second)
    if before.shape != after.shape:
        raise InputError(tr("The areas, sexes and age groups of the tables do not agree."))
    before, after = close_groups(before, years // 5 + 1), after[..., years // 5 :]
    return after, before * _ratio(after.sum(axis=0), before.sum(axis=0))


def close_groups(persons: np.ndarray, groups: int) -> np.ndarray:
    """Join the last few age groups into one."""
    return np.concatenate([persons[..., :-groups], persons[..., -groups:].sum(-1, keepdims=True)], axis=-1)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Divide; where there is nothing to divide by, nothing tells the area from the whole."""
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)


def _prorated(persons: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Scale the areas to the totals; a group that is empty in all of them is shared out by their sizes."""
    shares = np.where(persons.sum(axis=0) > 0, persons, persons.sum(axis=(1, 2), keepdims=True))
    return shares * totals / shares.sum(axis=0)
