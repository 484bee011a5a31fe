"""Intervals for the projections that have no random model of their own.

Each takes the recommended forecast's limits in proportion: the same surprises in fertility, mortality and
migration await any method. The past tests count how often such limits held the census.
"""

import warnings

import pandas as pd

from demomx.errors import MethodWarning
from demomx.params.options import Shared
from demomx.study import Study
from demomx.study.forecast import results


def intervals_around(study: Study, totals: pd.Series) -> pd.DataFrame:
    """The area's projected `totals`, by year from the last census, as `central` with 80% and 95% limits."""
    last = int(totals.index.max())
    if last > study.options(Shared).end_year:
        study = study.with_options({"study": {"end_year": last}})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # advice on the forecast belongs to its own chapter
        fan = results.intervals(study).query("group == 'total'").set_index("year").loc[totals.index]
    table = fan[results.LIMITS].mul(totals / fan["central"], axis=0)
    table.insert(2, "central", totals)
    return table.rename_axis("year")


def count_inside(intervals: pd.DataFrame, projected: pd.Series) -> int:
    """In how many areas of a past test the 80% limits, moved to another method's totals, held the count.

    `intervals` has the totals of `record.intervals`, and `projected` follows the order of its rows.
    """
    scale = projected.to_numpy() / intervals["projected"]
    return int(intervals["observed"].between(intervals["low80"] * scale, intervals["high80"] * scale).sum())
