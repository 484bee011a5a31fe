"""The model schedules that scarce data lean on, and the one rule by which they do.

References
----------
.. [1] Clayton, D. and Kaldor, J. (1987). Empirical Bayes estimates of age-standardized relative
   risks for use in disease mapping. *Biometrics* 43(3), 671-681.
"""

from typing import Any

import numpy as np

# Infancy, childhood, background, the height, age and width of the young adults' hump, and the odds of dying
# at 70 with their yearly rise. They approximate Mexico around 2015.
_MORTALITY = {
    "male": (0.014, 0.0019, 0.00008, 0.0015, 29, 0.52, 0.033, 0.084),
    "female": (0.012, 0.0015, 0.00015, 0.0002, 22, 0.44, 0.023, 0.095),
}


def death_rates(sex: str) -> np.ndarray:
    """The model's death rates at ages 0 to 110."""
    infant, child, background, hump, peak, width, at_70, ageing = _MORTALITY[sex]
    x = np.arange(111) + 0.5
    young = infant * (x < 1) + child * np.exp(-x / 2) + hump * np.exp(-((np.log(x / peak) / width) ** 2))
    return np.asarray(young + background + 1 / (1 + np.exp(-ageing * (x - 70)) / at_70))


MORTALITY = np.stack([death_rates(sex)[:101] for sex in _MORTALITY])
FERTILITY = np.array([0.15, 0.29, 0.26, 0.18, 0.09, 0.025, 0.005])
"""Shares of total fertility at 15-19 to 45-49, with a mean age of 26.6."""
MOBILITY = np.interp(np.arange(101), [5, 10, 15, 20, 25, 40, 65, 85], [1, 0.9, 1.2, 1.8, 1.8, 0.9, 0.3, 0])
"""How likely each age is to move."""


def pooled(seen: Any, expected: Any, prior: float, parent: Any = 1.0) -> Any:
    """The ratio of the events `seen` to those `expected`, drawn towards the `parent`'s ratio [1]_.

    It is the mean of a gamma-Poisson posterior, in which the parent counts as `prior` events.

    >>> pooled(30, 10, prior=10), pooled(0, 0, prior=10, parent=2.0)
    (2.0, 2.0)
    """
    return (seen + prior) / (expected + prior / parent)


def weight_of(events: Any, prior: float) -> Any:
    """The weight that `pooled` gives to an area's own `events`, from 0 to 1."""
    return events / (events + prior)
