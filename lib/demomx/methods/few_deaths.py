"""Death rates where deaths are few: years pooled, and the age pattern borrowed from a standard.

The borrowing follows the idea of Schmertmann's TOPALS, with a smooth prior in place of its spline.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError
from demomx.i18n import tr
from demomx.methods import models
from demomx.methods._arguments import validated
from demomx.methods.life_tables import abridge, life_expectancy, life_table

__all__ = ["borrow_rates", "expectancy_error", "model_pattern", "pool_years"]

# How far a place's log rates are expected to lie from the standard's, as standard deviations: at all ages
# alike and by stretches of age, first for both sexes together and then for each apart.
_LEVEL, _SHAPE, _SEX_LEVEL, _SEX_SHAPE = 0.25, 0.25, 0.08, 0.15
_STRETCH = 20  # years of age over which a departure persists


@validated
def model_pattern(ages: Iterable[int], sex: str) -> pd.Series:
    """Death rates of a smooth model like Mexico's mortality, in the groups that start at `ages`.

    Examples
    --------
    >>> rates = model_pattern([0, 1, *range(5, 90, 5)], "female")
    >>> round(float(life_table(rates, "female")["ex"].iloc[0]))
    78
    """
    return abridge(life_table(pd.Series(models.death_rates(sex)), sex), ages)["mx"]


@validated
def pool_years(deaths: pd.Series, enough: float) -> dict[int, list[int]]:
    """Join years, from the latest back, into periods of `enough` deaths; each goes by its mean year.

    Early years that make no period of their own join the first.

    Examples
    --------
    >>> pool_years(pd.Series(40, range(2011, 2018)), 100)
    {2013: [2011, 2012, 2013, 2014], 2016: [2015, 2016, 2017]}
    """
    periods: list[list[int]] = [[]]
    for year in sorted(deaths.index, reverse=True):
        if periods[0] and deaths[periods[0]].sum() >= enough:
            periods.insert(0, [])
        periods[0].insert(0, int(year))
    if len(periods) > 1 and deaths[periods[0]].sum() < enough:
        periods[:2] = [periods[0] + periods[1]]
    return {int(sum(years) / len(years) + 0.5): years for years in periods}


@validated
def borrow_rates(deaths: pd.DataFrame, exposure: pd.DataFrame, standard: pd.DataFrame) -> pd.DataFrame:
    """Bend a standard's death rates towards a place's own, as far as its deaths justify.

    The log rates depart from the standard's along a smooth curve, shared in part by the sexes, which is
    fitted by penalised Poisson likelihood. With no exposure the result is the standard; with many deaths,
    the observed rates.

    Parameters
    ----------
    deaths, exposure, standard : pandas.DataFrame
        Deaths, person-years and the standard's rates, with ages in the rows and a column for each sex.
    """
    from scipy.optimize import minimize

    if any(
        not (t.index.equals(standard.index) and t.columns.equals(standard.columns))
        for t in (deaths, exposure)
    ):
        raise InputError(tr("Deaths, exposure and standard must have the same ages and columns."))
    counts, at_risk, rates = (table.to_numpy(float).ravel("F") for table in (deaths, exposure, standard))
    if not ((counts >= 0) & (at_risk >= 0) & (rates > 0)).all():
        raise ImpossibleValue(
            tr("Deaths and exposure cannot be negative or missing, nor a standard rate zero.")
        )
    ages, sexes = standard.index.to_numpy(float), standard.shape[1]
    near = np.exp(-np.abs(ages[:, None] - ages) / _STRETCH)
    shared, apart = _LEVEL**2 + _SHAPE**2 * near, _SEX_LEVEL**2 + _SEX_SHAPE**2 * near
    root = np.linalg.cholesky(np.kron(np.ones((sexes, sexes)), shared) + np.kron(np.eye(sexes), apart))
    # A death where the census found nobody shows that someone was there, for about half a year.
    expected = np.maximum(at_risk, counts / 2) * rates

    def cost(z: np.ndarray) -> tuple[float, np.ndarray]:
        fitted = expected * np.exp(root @ z)
        return fitted.sum() - counts @ root @ z + z @ z / 2, root.T @ (fitted - counts) + z

    def curvature(z: np.ndarray) -> np.ndarray:
        return (root.T * expected * np.exp(root @ z)) @ root + np.eye(len(z))

    best = minimize(cost, np.zeros(len(root)), jac=True, hess=curvature, method="trust-exact").x
    return standard * np.exp(root @ best).reshape(standard.shape, order="F")


@validated
def expectancy_error(
    mx: pd.Series, exposure: pd.Series, sex: str = "total", *, counted: pd.Series | None = None
) -> float:
    """Standard error, in years, that the chance in Poisson deaths gives life expectancy at the first age.

    Each log rate has a variance of one over its expected deaths, plus one so that empty groups count too.
    If the exposure comes from two censuses of `counted` persons, their own chance is added likewise.
    """
    rates, ages = mx.to_numpy(float), mx.index.to_numpy(float)
    nudged = life_expectancy(rates * (1 + 1e-4 * np.eye(len(rates))), ages, sex)
    slopes = (nudged - life_expectancy(rates, ages, sex)) / 1e-4
    variance = 1 / (rates * exposure.to_numpy(float) + 1)
    if counted is not None:
        variance += 1 / (2 * counted.to_numpy(float) + 1)
    return float(np.sqrt(slopes**2 @ variance))
