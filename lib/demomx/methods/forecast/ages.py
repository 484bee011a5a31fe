"""Single ages and their groups, and the life-table functions that the forecast needs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from demomx.methods.life_tables import life_columns
from demomx.methods.projection import SEXES, survival_ratios

Ages = tuple[int, int | None]
"""A group's first age, and one past its last or None."""
AGES = np.arange(101)
FERTILE = np.arange(15, 50)
WOMEN = (..., 1, slice(15, 50))
CELLS = ("year", "area", "sex", "age")
BROAD: dict[str, Ages] = {"total": (0, None), "0-14": (0, 15), "15-64": (15, 65), "65+": (65, None)}


def person_years(mortality: ArrayLike) -> np.ndarray:
    """The life table's L for one birth, from death rates by sex and single age."""
    return life_columns(mortality, AGES, SEXES, radix=1)["Lx"]


def survival(mortality: ArrayLike) -> np.ndarray:
    """One-year survival ratios, by the age reached."""
    return survival_ratios(person_years(mortality), 1, width=1)


def grouped(values: ArrayLike, starts: ArrayLike) -> np.ndarray:
    """Sums of single ages in the groups that begin at `starts`."""
    return np.add.reduceat(np.asarray(values), np.asarray(starts), axis=-1)


def interpolator(known: ArrayLike, wanted: ArrayLike) -> np.ndarray:
    """The matrix that draws straight lines through values at `known`, flat beyond the ends."""
    points = np.asarray(known, dtype=float)
    return np.stack([np.interp(np.asarray(wanted, dtype=float), points, row) for row in np.eye(len(points))])


def nearness(first: np.ndarray, second: np.ndarray, reach: float) -> np.ndarray:
    """For each pair of ages, a weight that is 1 where they are equal and falls as a normal curve."""
    return np.asarray(np.exp(-0.5 * (np.subtract.outer(first, second) / reach) ** 2))


def graduated(groups: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Split five-year groups, the last one open, into single ages that keep each group's total.

    The result is `shape`, by single age, times a factor that runs smoothly from one group to the next.
    """
    starts = 5 * np.arange(groups.shape[-1])
    lines, logs = interpolator(starts + 2, AGES), np.zeros(groups.shape)
    # Half a person keeps an empty group from emptying its neighbours.
    for _ in range(12):
        logs += np.log((groups + 0.5) / grouped(shape * np.exp(logs @ lines) + 1e-12, starts))
    people = shape * np.exp(logs @ lines) + 1e-12
    return np.asarray(
        people * (groups / grouped(people, starts))[..., np.minimum(AGES // 5, len(starts) - 1)]
    )


def selector(groups: Iterable[Ages], sex: str = "total") -> np.ndarray:
    """Ones, by sex, single age and group, where a person of that `sex` belongs to the group."""
    inside = np.stack([(first <= AGES) & ((past or len(AGES)) > AGES) for first, past in groups], axis=1)
    return np.multiply.outer([sex != "female", sex != "male"], inside).astype(float)


def in_groups(people: ArrayLike, weights: np.ndarray) -> np.ndarray:
    """Sum an array that ends in sex and age into the groups of a `selector`."""
    values = np.asarray(people)
    sums = values.reshape(-1, 2 * len(AGES)) @ weights.reshape(2 * len(AGES), -1)
    return sums.reshape(*values.shape[:-2], -1)
