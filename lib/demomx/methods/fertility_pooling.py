"""Fertility rates where births are few: years are pooled, and the age pattern leans on a model.

With B births, chance alone gives total fertility a relative standard error of about ``1 / sqrt(B)``.
"""

import numpy as np
import pandas as pd

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods import models
from demomx.methods._arguments import validated
from demomx.methods.fertility import MOTHER_AGES, check_schedule

__all__ = ["pool_years", "pooled_rates"]

MODEL_PATTERN = pd.Series(models.FERTILITY, pd.Index(MOTHER_AGES, name="age"))
FEWEST_BIRTHS = 25
"""Fewer births than this leave total fertility uncertain by over 40% either way, and give no rate."""
LONGEST_POOL = 10
"""Years after which a pool closes if it has the fewest births: beyond them fertility itself changes."""
_MODEL_BIRTHS = 5
"""The weight of the model in each age group, as a number of births."""


@validated
def pool_years(births: pd.Series, enough: float = 400) -> list[list[int]]:
    """Group consecutive years, back from the last, until each group has enough births.

    Parameters
    ----------
    births : pandas.Series
        By year. Expected births are better than counted ones, which would let chance choose the groups.
    enough : float
        The births that a group should reach; 0 leaves every year alone.

    Examples
    --------
    >>> pool_years(pd.Series(150, range(2014, 2021)))
    [[2014, 2015, 2016, 2017], [2018, 2019, 2020]]
    """
    if enough and births.sum() < FEWEST_BIRTHS:
        raise MissingData(
            tr(
                "All the years together have only {births:.0f} births, and fertility rates need {fewest}. "
                "Add years of births, or study this place together with its neighbours.",
                births=births.sum(),
                fewest=FEWEST_BIRTHS,
            )
        )
    pools: list[list[int]] = []
    for year in sorted(map(int, births.index), reverse=True):
        so_far = births[pools[0]].sum() if pools else np.inf
        if so_far >= enough or (so_far >= FEWEST_BIRTHS and pools[0][-1] - year >= LONGEST_POOL):
            pools.insert(0, [])
        pools[0].insert(0, year)
    if len(pools) > 1 and births[pools[0]].sum() < min(
        enough, max(FEWEST_BIRTHS, births[pools[1]].sum() / 2)
    ):
        pools[:2] = [pools[0] + pools[1]]
    return pools


@validated
def pooled_rates(births: pd.DataFrame, women: pd.DataFrame, pools: list[list[int]]) -> pd.DataFrame:
    """Give each year the rates of its pool, drawn towards a model pattern in the ages with few births.

    An age group's rate is the model's times ``(births + 5) / (births that the model expects + 5)``, the
    mean of a gamma-Poisson posterior. The rates are then scaled to give back the pool's births.

    Parameters
    ----------
    births, women : pandas.DataFrame
        The groups 15-19 to 45-49 by years.
    pools : list of list of int
        The years to add together, from `pool_years`.
    """
    rates: dict[int, pd.Series] = {}
    for years in pools:
        born, exposed = births[years].sum(axis=1), women[years].sum(axis=1)
        expected = MODEL_PATTERN * exposed * born.sum() / (MODEL_PATTERN @ exposed)
        shape = MODEL_PATTERN * models.pooled(born, expected, _MODEL_BIRTHS)
        rates |= dict.fromkeys(years, shape * born.sum() / (shape @ exposed))
    table = pd.DataFrame(rates).rename_axis(index="age", columns="year")
    check_schedule(table)
    return table
