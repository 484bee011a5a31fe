"""The model schedules that scarce data lean on, and the one rule by which they do.

References
----------
.. [1] Clayton, D. and Kaldor, J. (1987). Empirical Bayes estimates of age-standardized relative
   risks for use in disease mapping. *Biometrics* 43(3), 671-681.
"""

from typing import Any

import numpy as np

_AGES = np.arange(101)
_KNOTS = [0, 1, 2, 5, 10, 15, 20, 25, 35, 45, 55, 65, 75, 85, 95, 100]
_PER_THOUSAND = [
    [13.5, 1.1, 0.6, 0.3, 0.28, 0.7, 1.4, 1.8, 2.4, 4.2, 9, 19, 43, 105, 270, 450],
    [11, 0.9, 0.5, 0.24, 0.2, 0.35, 0.5, 0.6, 1, 2.2, 5.5, 13.5, 34, 92, 250, 430],
]
MORTALITY = np.exp([np.interp(_AGES, _KNOTS, np.log(rates)) for rates in _PER_THOUSAND]) / 1000
FERTILITY = np.array([0.15, 0.28, 0.27, 0.185, 0.09, 0.022, 0.003])
MOBILITY = np.interp(
    _AGES, 5 * np.arange(18), [1, 1, 0.9, 1.2, 1.8, 1.8, 1.5, 1.2, 0.9, 0.7, 0.6, 0.5, 0.4, 0.3, 0.3, 0, 0, 0]
)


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
