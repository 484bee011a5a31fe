"""Rates of headship, activity or attendance: shares of people by sex and age, moved in their odds.

Moving the odds keeps every rate between 0 and 1, and keeps the pattern by age. Arrays end in sex and age.
"""

import numpy as np
from scipy.special import expit, logit

from demomx.methods._arguments import validated

__all__ = ["shifted"]

_EDGE = 1e-9


@validated
def shifted(rates: np.ndarray, log_odds: np.ndarray | float) -> np.ndarray:
    """Add to the log odds of some rates; a rate of 0 stays 0.

    >>> float(shifted(np.array(0.5), np.log(3)))
    0.75
    """
    return np.where(rates > 0, expit(logit(np.clip(rates, _EDGE, 1 - _EDGE)) + log_odds), 0)


def overall(rates: np.ndarray, people: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The rate of some `cells`, true by sex and age, taken together."""
    return (rates * people)[..., cells].sum(axis=-1) / np.maximum(people[..., cells].sum(axis=-1), 1e-300)


def _gap(wanted: np.ndarray, found: np.ndarray) -> np.ndarray:
    return np.nan_to_num(logit(np.clip(wanted, _EDGE, 1 - _EDGE)) - logit(np.clip(found, _EDGE, 1 - _EDGE)))


def reach(rates: np.ndarray, people: np.ndarray, cells: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Move the odds of some `cells` together until their `overall` rate is the one `wanted`."""
    rates = np.broadcast_to(rates, people.shape).copy()
    some, weights = np.maximum(rates[..., cells], _EDGE), people[..., cells] + 1e-300
    for _ in range(200):
        gap = _gap(wanted, (some * weights).sum(axis=-1) / weights.sum(axis=-1))
        if np.abs(gap).max() < 1e-7:
            break
        some = shifted(some, gap[..., None])
    rates[..., cells] = some
    return rates
