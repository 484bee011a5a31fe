"""Simple forecasts to measure a method against, and the measures of error.

Populations end in the axes area, sex (male, female) and age (0, 5, ..., an open group).

References
----------
.. [1] Hamilton, C. H. and Perry, J. (1962). A short method for projecting population by age from
   one decennial census to another. *Social Forces* 41(2), 163-170.
"""

import numpy as np
from numpy.typing import ArrayLike

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods._arguments import validated
from demomx.methods.ipf import ratio
from demomx.methods.small_areas import close_groups

__all__ = ["error_difference", "hamilton_perry", "percentage_errors", "straight_line"]


@validated
def hamilton_perry(earlier: ArrayLike, base: ArrayLike, steps: int = 1, *, span: int = 10) -> np.ndarray:
    """Project with the cohort change ratios of two censuses [1]_.

    Children born since the base keep its child-woman ratios: ages 0-4 to women of 15-44, and
    ages 5-9 to women of 20-49.

    Parameters
    ----------
    earlier, base : array_like, shape (..., 2, ages)
        Persons, `span` years apart.
    steps : int
        How many spans to project.
    span : {5, 10}

    Returns
    -------
    numpy.ndarray
        The base and each step, along a new first axis.
    """
    if span not in (5, 10):
        raise InputError(tr("Cohort change ratios need censuses five or ten years apart."))
    first, last, shift = np.asarray(earlier, dtype=float), np.asarray(base, dtype=float), span // 5

    def mothers(people: np.ndarray) -> np.ndarray:
        return np.stack([people[..., 1:, 3 + i : 9 + i].sum(axis=-1) for i in range(shift)], axis=-1)

    change = ratio(last[..., shift:], close_groups(first, shift + 1))
    children = ratio(last[..., :shift], mothers(last))
    path = [last]
    for _ in range(steps):
        people = np.zeros_like(last)
        people[..., shift:] = close_groups(path[-1], shift + 1) * change
        people[..., :shift] = mothers(people) * children
        path.append(people)
    return np.stack(path)


@validated
def straight_line(earlier: ArrayLike, base: ArrayLike, spans: float) -> np.ndarray:
    """Continue each count's change between two censuses for `spans` times their interval, down to 0."""
    first, last = np.asarray(earlier, dtype=float), np.asarray(base, dtype=float)
    return np.maximum(last + (last - first) * spans, 0)


@validated
def percentage_errors(projected: ArrayLike, observed: ArrayLike) -> np.ndarray:
    """100 (projected - observed) / observed: positive where the forecast was too high."""
    counted = np.asarray(observed, dtype=float)
    if not np.all(counted > 0):
        raise InputError(tr("A percentage error needs an observed count above zero."))
    return 100 * (np.asarray(projected, dtype=float) / counted - 1)


@validated
def error_difference(
    first: ArrayLike, second: ArrayLike, *, seed: int, level: float = 0.95
) -> tuple[float, float, float]:
    """The mean of `first - second`, with the limits of a paired bootstrap over the areas.

    The limits treat the areas as independent, so they leave out any error that all of them share,
    such as a change in the coverage of the census.

    Parameters
    ----------
    first, second : array_like, shape (areas,)
        Each area's absolute error under two methods.
    seed : int
    level : float
        Confidence, from 0 to 1.
    """
    from scipy.stats import bootstrap

    gaps = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    generator = np.random.default_rng(seed)
    limits = bootstrap((gaps,), np.mean, confidence_level=level, method="percentile", rng=generator)
    return float(gaps.mean()), float(limits.confidence_interval.low), float(limits.confidence_interval.high)
