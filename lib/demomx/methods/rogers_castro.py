"""The Rogers-Castro model migration schedule and its fit by least squares."""

import itertools
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import OptimizeResult, least_squares, nnls

from demomx.errors import InputError, MethodWarning
from demomx.i18n import tr
from demomx.methods._arguments import validated

__all__ = ["ScheduleFit", "describe_search", "fit_rogers_castro", "rogers_castro", "search_region"]

Array = NDArray[np.float64]

_BASIC = ("a1", "alpha1", "a2", "alpha2", "mu2", "lambda2", "c")
_RETIREMENT = ("a3", "alpha3", "mu3", "lambda3")
_OLD_AGE = ("a4", "lambda4")
_MODELS = {
    7: _BASIC,
    9: _BASIC + _OLD_AGE,
    11: _BASIC + _RETIREMENT,
    13: _BASIC + _RETIREMENT + _OLD_AGE,
}
_LEVELS = ("a1", "a2", "a3", "a4", "c")
# Levels are bounded in units of the largest observation.
_BOUNDS = dict.fromkeys(_LEVELS, (0.0, 20.0)) | {
    "alpha1": (0.005, 0.6),
    "alpha2": (0.005, 1.0),
    "mu2": (10.0, 50.0),
    "lambda2": (0.02, 2.0),
    "alpha3": (0.01, 1.5),
    "mu3": (50.0, 80.0),
    "lambda3": (0.05, 2.0),
    "lambda4": (0.005, 0.15),
}


@dataclass(frozen=True)
class ScheduleFit:
    """An age schedule fitted by least squares.

    Attributes
    ----------
    params, standard_errors : pandas.Series
        By parameter. The errors are asymptotic and assume independent residuals of equal
        variance. One is missing where its parameter is on a bound or the data do not fix it.
    observed, fitted : pandas.Series
        By age, or by the lower bound of the age group.
    on_bound : tuple of str
        Parameters that ended on a limit of the search.
    converged : bool
        Whether the optimiser met its stopping rule.
    runaway : bool
        Whether the curve passes three times the largest observation at some age from 0 to 85.
    """

    params: pd.Series
    standard_errors: pd.Series
    observed: pd.Series
    fitted: pd.Series
    on_bound: tuple[str, ...]
    converged: bool
    runaway: bool = False

    @property
    def r_squared(self) -> float:
        """Share of the variance between ages that the curve accounts for; 0 if the ages do not differ."""
        total = float(((self.observed - self.observed.mean()) ** 2).sum())
        return 1 - float(((self.observed - self.fitted) ** 2).sum()) / total if total > 0 else 0.0

    @property
    def undetermined(self) -> tuple[str, ...]:
        """Parameters off the bounds whose standard error is missing or exceeds their size."""
        loose = ~(self.standard_errors <= self.params.abs())
        return tuple(name for name in self.params.index[loose] if name not in self.on_bound)

    @property
    def problems(self) -> list[str]:
        """Sentences on why the parameters should not be interpreted; empty for a sound fit."""
        found = []
        if not self.converged:
            found.append(tr("The fit did not converge."))
        if self.runaway:
            found.append(tr("The curve runs away outside the observed ages."))
        if self.on_bound:
            found.append(tr("On a bound: {names}.", names=", ".join(self.on_bound)))
        if self.undetermined:
            found.append(tr("Poorly determined: {names}.", names=", ".join(self.undetermined)))
        return found


def checked_schedule(observed: pd.Series, parameters: int) -> pd.Series:
    """Sort a schedule by age, refusing one that cannot be fitted."""
    observed = observed.astype(float).sort_index()
    if not observed.index.is_unique or observed.index.hasnans:
        raise InputError(tr("A schedule needs one value for each age, and no age not stated."))
    bad = ~(np.isfinite(observed) & (observed >= 0))
    if bad.any():
        raise InputError(tr("Migration at age {age} is missing or negative.", age=bad.idxmax()))
    if (observed > 0).sum() <= parameters:
        raise InputError(
            tr(
                "A curve with {k} parameters needs migrants at more than {k} ages; there are {n}.",
                k=parameters,
                n=int((observed > 0).sum()),
            )
        )
    return observed


def at_bounds(values: Array, lower: Array, upper: Array) -> NDArray[np.bool_]:
    """Tell which values lie on a bound, to the precision that an interior search reaches."""
    margin = 1e-5 * (upper - lower)
    return (values <= lower + margin) | (values >= upper - margin)


def standard_errors(result: OptimizeResult, pinned: NDArray[np.bool_]) -> Array:
    """Give the asymptotic errors of a least-squares fit, holding the `pinned` parameters fixed."""
    norms = np.linalg.norm(result.jac, axis=0)
    free = ~pinned & (norms > 1e-9 * norms.max())
    errors = np.full(len(pinned), np.nan)
    if free.any():
        _, singular, vectors = np.linalg.svd(result.jac[:, free] / norms[free], full_matrices=False)
        variance = 2 * result.cost / (len(result.fun) - len(pinned))
        spread = np.linalg.norm(vectors / np.maximum(singular, 1e-12)[:, None], axis=0)
        errors[free] = np.where(spread < 1e8, np.sqrt(variance) * spread / norms[free], np.nan)
    return errors


def summarise_search(
    result: OptimizeResult,
    observed: pd.Series,
    pinned: pd.Series,
    *,
    scale: float = 1.0,
    units: Array | float = 1.0,
    runaway: bool = False,
    warn: bool = False,
) -> ScheduleFit:
    """Describe a search with residuals in units of `scale`; `pinned` marks, by name, what hit a bound."""
    found = result.x, standard_errors(result, pinned.to_numpy())
    params, errors = (pd.Series(values * units, pinned.index) for values in found)
    fitted = (observed / scale + result.fun).rename(None) * scale
    fit = ScheduleFit(params, errors, observed, fitted, tuple(params.index[pinned]), result.success, runaway)
    if warn and fit.problems:
        warnings.warn(" ".join(fit.problems), MethodWarning, stacklevel=4)
    return fit


def _slopes(x: Array, p: Mapping[str, float]) -> dict[str, Array]:
    """Differentiate the curve by each parameter; for a level, that is the shape of its term."""
    child = np.exp(-p["alpha1"] * x)
    slopes = {"a1": child, "alpha1": -p["a1"] * x * child, "c": np.ones_like(x)}
    for k in "23":
        if "a" + k in p:
            level, descent, ascent = p["a" + k], p["alpha" + k], p["lambda" + k]
            gap = x - p["mu" + k]
            inner = np.exp(np.minimum(-ascent * gap, 50))
            peak = np.exp(-descent * gap - inner)
            slopes["a" + k] = peak
            slopes["alpha" + k] = -level * peak * gap
            slopes["mu" + k] = level * peak * (descent - ascent * inner)
            slopes["lambda" + k] = level * peak * gap * inner
    if "a4" in p:
        slopes["a4"] = np.exp(p["lambda4"] * x)
        slopes["lambda4"] = p["a4"] * x * slopes["a4"]
    return slopes


def _curve(x: Array, p: Mapping[str, float]) -> Array:
    slopes = _slopes(x, p)
    return np.sum([p[name] * slopes[name] for name in _LEVELS if name in p], axis=0)


@validated
def rogers_castro(ages: ArrayLike, params: Mapping[str, float] | pd.Series) -> pd.Series:
    r"""Evaluate the Rogers-Castro schedule.

    .. math:: M(x) = a_1 e^{-\alpha_1 x}
       + a_2 e^{-\alpha_2 (x-\mu_2) - e^{-\lambda_2 (x-\mu_2)}}
       + a_3 e^{-\alpha_3 (x-\mu_3) - e^{-\lambda_3 (x-\mu_3)}} + a_4 e^{\lambda_4 x} + c

    Parameters
    ----------
    ages : array_like
        Ages in years; the scale is not shifted.
    params : mapping
        ``a1, alpha1, a2, alpha2, mu2, lambda2, c``; with ``a4, lambda4`` for a rise in old age
        and ``a3, alpha3, mu3, lambda3`` for a peak at retirement.

    Returns
    -------
    pandas.Series
        The schedule by age, in the units of the levels ``a1`` to ``a4`` and ``c``.

    References
    ----------
    .. [1] Rogers, A. and Castro, L. J. (1981), Model Migration Schedules, IIASA RR-81-30.
    """
    values = {str(name): float(value) for name, value in params.items()}
    if set(values) != set(_MODELS.get(len(values), _BASIC)) or np.isnan([*values.values()]).any():
        raise InputError(
            tr(
                "Give a number for each of {basic}, and for all or none of {retirement} and of {old_age}.",
                basic=", ".join(_BASIC),
                retirement=", ".join(_RETIREMENT),
                old_age=", ".join(_OLD_AGE),
            )
        )
    x = np.atleast_1d(np.asarray(ages))
    return pd.Series(_curve(x.astype(float), values), index=pd.Index(x, name="age"))


def _basic_starts(x: Array, y: Array, average: Callable[[Array], Array]) -> list[dict[str, float]]:
    """Rank a coarse grid of shapes, each with its best levels, and keep the first two."""
    levels = ("a1", "a2", "c")
    ranked = []
    for mu, ascent, descent in itertools.product((18, 22, 27, 33), (0.12, 0.35), (0.05, 0.12)):
        start = {"alpha1": 0.08, "alpha2": descent, "mu2": mu, "lambda2": ascent}
        slopes = _slopes(x, start | dict.fromkeys(levels, 1.0))
        best, error = nnls(np.column_stack([average(slopes[name]) for name in levels]), y)
        ranked.append((error, start | dict(zip(levels, np.maximum(best, 0.01), strict=True))))
    return [start for _, start in sorted(ranked, key=lambda pair: pair[0])[:2]]


def _whole_ages(observed: pd.Series, width: int | None) -> tuple[Array, Callable[[Array], Array]]:
    """Give every age in the groups, and a function that averages values at those ages by group."""
    ages = observed.index.to_numpy(dtype=float)
    gaps = np.diff(ages)
    if width is not None and not (width == int(width) and 1 <= width <= gaps.min()):
        raise InputError(tr("Age groups {width} years wide do not fit these ages.", width=width))
    # A gap wider than the usual one is a missing group, and a narrower one a narrow group such as 1-4.
    usual = width or np.sort(gaps)[len(gaps) // 2]
    widths = np.clip(np.append(gaps, usual), 1, max(usual, 1)).astype(int)
    x = np.concatenate([age + np.arange(years) for age, years in zip(ages, widths, strict=True)])
    weights = np.repeat(np.diag(1 / widths), widths, axis=1)
    return x, lambda values: weights @ values


@validated
def search_region(observed: pd.Series, width: int | None = None) -> pd.DataFrame:
    """Give each basic parameter's ``lower`` and ``upper`` bound and two starts, ``first`` and ``second``."""
    observed = checked_schedule(observed, len(_BASIC))
    x, average = _whole_ages(observed, width)
    first, second = _basic_starts(x, observed.to_numpy() / observed.max(), average)
    region = pd.DataFrame(_BOUNDS, ["lower", "upper"])[list(_BASIC)].T
    for name, start in (("first", first), ("second", second)):
        region[name] = pd.Series(start).clip(region["lower"], region["upper"])
    return region.mul(np.where(region.index.isin(_LEVELS), observed.max(), 1), axis=0)


@validated
def describe_search(result: OptimizeResult, observed: pd.Series, region: pd.DataFrame) -> ScheduleFit:
    """Turn SciPy's least squares of fitted less `observed`, within a `search_region`, into a fit."""
    pinned = at_bounds(result.x, region["lower"].to_numpy(), region["upper"].to_numpy())
    result.x = np.where(pinned & (result.x < 1e-3 * region["upper"]), region["lower"], result.x)
    curve = _curve(np.arange(86.0), dict(zip(region.index, result.x, strict=True)))
    runaway = bool(curve.max() > 3 * observed.max())
    return summarise_search(result, observed, pd.Series(pinned, region.index), runaway=runaway)


@validated
def fit_rogers_castro(
    observed: pd.Series, parameters: int = 7, *, width: int | None = None, warn: bool = True
) -> ScheduleFit:
    """Fit the Rogers-Castro schedule by unweighted least squares, from several starts.

    Parameters
    ----------
    observed : pandas.Series
        Rates, shares or counts per year of age, indexed by age or by the lower bound of each
        group. Leave out the open group.
    parameters : {7, 9, 11, 13}
        7 is the basic form, 9 adds a rise in old age, 11 a retirement peak, 13 both.
    width : int, optional
        Years in each group; by default, from the index. A group is compared with the mean of the
        curve over its whole ages: 20-24 with M(20), ..., M(24).
    warn : bool
        Raise a `MethodWarning` if the fit has `problems`.

    Returns
    -------
    ScheduleFit
        Its ``params`` give the curve through `rogers_castro`, in the units of `observed`.
    """
    if parameters not in _MODELS:
        raise InputError(tr("The Rogers-Castro schedule has 7, 9, 11 or 13 parameters."))
    observed = checked_schedule(observed, parameters)
    x, average = _whole_ages(observed, width)
    scale = float(observed.max())
    y = observed.to_numpy() / scale

    def residuals(theta: Array, names: tuple[str, ...]) -> Array:
        return average(_curve(x, dict(zip(names, theta, strict=True)))) - y

    def jacobian(theta: Array, names: tuple[str, ...]) -> Array:
        slopes = _slopes(x, dict(zip(names, theta, strict=True)))
        return average(np.column_stack([slopes[name] for name in names]))

    def search(names: tuple[str, ...], starts: list[dict[str, float]]) -> OptimizeResult:
        bounds = np.array([_BOUNDS[name] for name in names]).T
        results = [
            least_squares(
                residuals,
                np.clip([start[name] for name in names], *bounds),
                jacobian,
                bounds=bounds,
                args=(names,),
                x_scale="jac",
                gtol=1e-12,
                max_nfev=40 * len(names),
            )
            for start in starts
        ]
        return min(results, key=lambda result: result.cost)

    names = _MODELS[parameters]
    result = search(_BASIC, _basic_starts(x, y, average))
    if parameters > 7:
        basic = dict(zip(_BASIC, result.x, strict=True)) | {"alpha3": 0.2, "lambda3": 0.3}
        extras = [
            {"a3": 1e-6, "mu3": 62.0, "a4": 1e-8, "lambda4": 0.05},
            {"a3": 0.1, "mu3": 57.0, "a4": 1e-3, "lambda4": 0.04},
            {"a3": 0.1, "mu3": 67.0, "a4": 1e-4, "lambda4": 0.08},
        ]
        result = search(names, [basic | extra for extra in extras])

    lower, upper = np.array([_BOUNDS[name] for name in names]).T
    pinned = at_bounds(result.x, lower, upper)
    # A level is on its lower bound when its term vanishes: a tiny level can carry a large term.
    slopes = _slopes(x, dict(zip(names, result.x, strict=True)))
    for position, name in enumerate(names):
        if name in _LEVELS and result.x[position] < 1:
            pinned[position] = result.x[position] * slopes[name].max() < 1e-5
            result.x[position] *= not pinned[position]
    result.jac, result.fun = jacobian(result.x, names), residuals(result.x, names)
    units = np.where(np.isin(names, _LEVELS), scale, 1.0)
    runaway = bool(_curve(np.arange(86.0), dict(zip(names, result.x, strict=True))).max() > 3)
    marks = pd.Series(pinned, names)
    return summarise_search(result, observed, marks, scale=scale, units=units, runaway=runaway, warn=warn)
