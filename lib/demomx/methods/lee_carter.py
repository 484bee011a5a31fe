"""The Lee-Carter model of death rates, ``ln m(x, t) = a(x) + b(x) k(t)``, and its forecasts.

References
----------
Lee and Carter (1992), "Modeling and forecasting U.S. mortality", *JASA* 87.
Brouhns, Denuit and Vermunt (2002), "A Poisson log-bilinear regression approach to the
construction of projected lifetables", *Insurance: Mathematics and Economics* 31.
Li, Lee and Tuljapurkar (2004), "Using the Lee-Carter method to forecast mortality for populations
with limited data", *International Statistical Review* 72.
Li and Lee (2005), "Coherent mortality forecasts for a group of populations", *Demography* 42.
"""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import special

from demomx.errors import ImpossibleValue, InputError, MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods._arguments import validated
from demomx.methods._death_rates import warn_of_units
from demomx.methods._years_lived import Array
from demomx.methods.life_tables import life_expectancy, life_table

__all__ = ["LeeCarter", "coherent_lee_carter", "lee_carter", "poisson_lee_carter"]

Label = TypeVar("Label", bound=Hashable)
_DRAWS = 200
_MAX_PERSISTENCE = 0.97
# With more empty cells than both of these, b(x) is noise and the forecast is biased by years of life.
_MOST_EMPTY, _MOST_EMPTY_SHARE = 20, 0.1


@dataclass(frozen=True)
class _OwnFactor:
    """What one population adds to a common trend: ``bx * kt``, with kt an AR(1) about zero."""

    bx: Array
    kt: Array
    persistence: float


@dataclass(frozen=True)
class LeeCarter:
    """A fitted Lee-Carter model.

    Attributes
    ----------
    ax, bx : pandas.Series
        By age: the mean log rate, and the share of each age in the change (it sums to 1).
    kt : pandas.Series
        By year: the level of mortality. It sums to 0 unless it was refitted to the deaths.
    observed : pandas.DataFrame
        The rates, ages by years.
    deviance : float or None
        Poisson deviance, where the exposure is known.
    """

    ax: pd.Series
    bx: pd.Series
    kt: pd.Series
    observed: pd.DataFrame
    deviance: float | None = None
    _own: _OwnFactor | None = None

    @property
    def fitted(self) -> pd.DataFrame:
        """The model's rates, ages by years."""
        logs = self.ax.to_numpy()[:, None] + np.outer(self.bx, self.kt)
        if self._own is not None:
            logs += np.outer(self._own.bx, self._own.kt)
        return pd.DataFrame(np.exp(logs), self.ax.index, self.kt.index)

    @property
    def residuals(self) -> pd.DataFrame:
        """Log of observed over fitted rates; empty where nobody died."""
        return (self.observed.where(self.observed > 0) / self.fitted).apply(np.log)

    @property
    def explained(self) -> float:
        """Share of the variance of the log rates over time that the model accounts for."""
        logs = np.log(self.observed.where(self.observed > 0).to_numpy())
        total = np.nansum((logs - np.nanmean(logs, axis=1, keepdims=True)) ** 2)
        return float(1 - np.nansum(self.residuals.to_numpy() ** 2) / total) if total else 1.0

    @property
    def drift(self) -> float:
        """Mean change of kt in a year."""
        return float((self.kt.iloc[-1] - self.kt.iloc[0]) / np.ptp(self.kt.index))

    def forecast_index(self, years: Iterable[int], level: float = 0.8) -> pd.DataFrame:
        """kt as a random walk with drift: ``low``, ``central`` and ``high`` by year.

        The interval includes the error of the drift. The fitted years may be unevenly spaced.
        """
        index, ahead = self._horizon(years)
        paths = self.kt.iloc[-1] + self._index_change(ahead, _tails(level))
        return pd.DataFrame(paths.T, index, ["low", "central", "high"])

    def forecast(self, years: Iterable[int], *, from_observed: bool = True) -> pd.DataFrame:
        """Central forecast of the rates, ages by years.

        It starts from the last observed rates, which avoids a jump, or else from the fitted ones.
        """
        index, ahead = self._horizon(years)
        rates = self._rates(ahead, self.drift * ahead, 0.0, from_observed)
        return pd.DataFrame(rates.T, self.ax.index, index)

    def forecast_expectancy(
        self,
        years: Iterable[int],
        sex: str = "total",
        level: float = 0.8,
        *,
        from_observed: bool = True,
    ) -> pd.DataFrame:
        """Life expectancy at the first age: ``low``, ``central`` and ``high`` by year.

        The interval carries the uncertainty of the time indices, not that of ax and bx. It is
        taken over evenly spaced quantiles of the indices, so it needs no seed.
        """
        index, ahead = self._horizon(years)
        tails = _tails(level)
        spread = (np.arange(_DRAWS) + 0.5) / _DRAWS
        shuffled = spread[np.arange(_DRAWS) * 77 % _DRAWS, None]  # a lattice: as if independent
        draws = self._rates(ahead, self._index_change(ahead, spread), special.ndtri(shuffled), from_observed)
        ages = self.ax.index
        low, _, high = np.quantile(life_expectancy(draws, ages, sex), tails, 0, method="hazen")
        central = life_expectancy(self.forecast(index, from_observed=from_observed).T, ages, sex)
        # Where some ages improve and others worsen, e0 peaks near the central path, above every draw.
        if ((low > central + 1e-6) | (high < central - 1e-6)).any():
            message = tr("The ages have opposite trends, so this forecast has no interval.")
            warnings.warn(message, MethodWarning, stacklevel=2)
            low = high = np.full_like(central, np.nan)
        return pd.DataFrame({"low": low, "central": central, "high": high}, index)

    def life_table(self, year: int, sex: str = "total") -> pd.DataFrame:
        """Life table of the fitted rates of a past year, or of the forecast of a later one."""
        return life_table((self.fitted if year in self.kt else self.forecast([year]))[year], sex)

    def _horizon(self, years: Iterable[int]) -> tuple[pd.Index, Array]:
        index, last = pd.Index(list(years), name="year"), self.kt.index[-1]
        if index.empty or index.min() < last:
            raise InputError(tr("A forecast needs years from {year:g} on.", year=last))
        return index, index.to_numpy(float) - last

    def _index_change(self, ahead: Array, probabilities: Array) -> Array:
        if len(self.kt) < 3:
            raise MissingData(tr("An interval needs at least three points."))
        steps = np.diff(self.kt.index.to_numpy(float))
        shocks = np.diff(self.kt) - self.drift * steps
        variance = np.sum(shocks**2 / steps) / (len(steps) - 1)
        error = np.sqrt(variance * (ahead + ahead**2 / steps.sum()))
        return self.drift * ahead + np.outer(special.stdtrit(len(steps) - 1, probabilities), error)

    def _rates(self, ahead: Array, change: Array, own_shock: Array | float, observed: bool) -> Array:
        start, last = self.fitted.to_numpy()[:, -1], self.observed.to_numpy()[:, -1]
        if observed:
            start = np.where(last > 0, last, start)
        logs = np.log(start) + change[..., None] * self.bx.to_numpy()
        if (own := self._own) is not None:
            left = own.persistence**ahead
            moved = (left - 1) * own.kt[-1] + own_shock * own.kt.std() * np.sqrt(1 - left**2)
            logs = logs + moved[..., None] * own.bx
        return np.exp(np.clip(logs, -40, 5))


@validated
def lee_carter(
    mx: pd.DataFrame, exposure: pd.DataFrame | None = None, *, match_deaths: bool = False
) -> LeeCarter:
    """Fit the model to the log rates by singular value decomposition.

    Parameters
    ----------
    mx : pandas.DataFrame
        Deaths per person-year, ages by years. A zero or empty rate has no log: it is interpolated
        from the other years of its age, with a warning. Over a tenth of them are refused.
    exposure : pandas.DataFrame, optional
        Person-years on the same grid. It gives the fit a deviance.
    match_deaths : bool
        Solve each kt again so that the model returns the year's deaths. Needs `exposure`.

    Examples
    --------
    >>> mx = pd.DataFrame({2000: [0.04, 0.2], 2010: [0.02, 0.1]}, index=[60, 80])
    >>> lee_carter(mx).forecast([2020]).round(3)[2020].tolist()
    [0.01, 0.05]
    """
    mx = _grid(mx)
    logs = _logs(mx)
    ax = logs.mean(axis=1)
    bx, kt = _normalise(*_first_factor(logs - ax[:, None]))
    if exposure is None:
        if match_deaths:
            raise InputError(tr("Matching the deaths needs the exposure."))
        return _model(ax, bx, kt, mx)
    at_risk = np.where(mx.isna(), 0, _same_grid(exposure, mx))
    deaths = mx.fillna(0).to_numpy() * at_risk
    if match_deaths:
        from scipy.optimize import newton

        def gap(k: Array) -> Array:
            return np.log((at_risk * np.exp(ax[:, None] + np.outer(bx, k))).sum(0) / deaths.sum(0))

        kt = newton(gap, kt, tol=1e-10)
    return _model(ax, bx, kt, mx, _deviance(deaths, at_risk * np.exp(ax + np.outer(kt, bx)).T))


@validated
def poisson_lee_carter(deaths: pd.DataFrame, exposure: pd.DataFrame) -> LeeCarter:
    """Fit the model by maximum likelihood, with deaths as Poisson counts.

    Both tables are ages by years. Up to a tenth of the cells may have no deaths, and one without exposure
    is left out. Each age weighs as its deaths, whereas the decomposition weighs all ages alike.
    """
    deaths = _grid(deaths)
    at_risk = np.where(np.isnan(deaths.to_numpy()), 0, _same_grid(exposure, deaths))
    counts = np.where(at_risk > 0, deaths.to_numpy(), 0)
    by_age = counts.sum(axis=1)
    _require_deaths(deaths.index, counts == 0)

    # Start from the decomposition, weighted by the deaths, of the departures from each age's rate.
    ax = np.log(by_age / at_risk.sum(axis=1))
    weight = np.sqrt(by_age)
    ratio = (counts + 0.5) / (at_risk * np.exp(ax)[:, None] + 0.5)
    bx, kt = _first_factor(weight[:, None] * np.log(ratio))
    bx = bx / weight
    for _ in range(2000):  # the alternating Newton steps of Brouhns, Denuit and Vermunt
        expected = at_risk * np.exp(ax[:, None] + bx[:, None] * kt)
        step_k = bx @ (counts - expected) / (bx**2 @ expected + 1e-300)
        step_k /= max(1.0, np.abs(step_k).max() * np.abs(bx).max())
        kt = kt + step_k
        expected = at_risk * np.exp(ax[:, None] + bx[:, None] * kt)
        total = expected.sum(axis=1)
        centre = expected @ kt / total
        centred = kt - centre[:, None]
        step_b = ((counts - expected) * centred).sum(1) / ((expected * centred**2).sum(1) + 1e-300)
        step_b /= np.maximum(1, np.abs(step_b) * np.ptp(kt))
        step_a = np.log(by_age / total)
        ax, bx = ax + step_a - step_b * centre, bx + step_b
        moves = np.abs(step_k).max() * np.abs(bx).max(), np.abs(step_b).max() * np.ptp(kt)
        if max(*moves, np.abs(step_a).max()) < 1e-8:
            break
    else:
        message = tr("The Poisson fit did not settle: some ages have too few deaths. Group them.")
        warnings.warn(message, MethodWarning, stacklevel=3)
    deviance = _deviance(counts, at_risk * np.exp(ax[:, None] + bx[:, None] * kt))
    rates = np.divide(counts, at_risk, out=np.full_like(counts, np.nan), where=at_risk > 0)
    observed = pd.DataFrame(rates, deaths.index, deaths.columns)
    return _model(ax + bx * kt.mean(), *_normalise(bx, kt - kt.mean()), observed, deviance)


@validated
def coherent_lee_carter(rates: Mapping[Label, pd.DataFrame], common: pd.DataFrame) -> dict[Label, LeeCarter]:
    """Fit Li and Lee's model, in which the forecasts of related populations do not diverge.

    Parameters
    ----------
    rates : mapping of label to pandas.DataFrame
        Death rates of each population (state, sex), ages by years.
    common : pandas.DataFrame
        Rates of all of them pooled, on the same grid.

    Returns
    -------
    dict of label to LeeCarter
        All share the bx and kt of `common`. Each has its own ax, and a second factor that fades
        as an AR(1) whose yearly coefficient is held between 0 and 0.97.
    """
    pooled = lee_carter(common)
    trend, step = np.outer(pooled.bx, pooled.kt), np.diff(pooled.kt.index).mean()
    fits = {}
    for label, mx in rates.items():
        mx = _grid(mx)
        _same_grid(mx, pooled.observed)
        logs = _logs(mx)
        ax = logs.mean(axis=1)
        bx, kt = _first_factor(logs - ax[:, None] - trend)
        lag = np.linalg.lstsq(kt[:-1, None], kt[1:], rcond=None)[0][0]
        own = _OwnFactor(bx, kt, min(max(lag, 0) ** (1 / step), _MAX_PERSISTENCE))
        fits[label] = replace(pooled, ax=pd.Series(ax, mx.index, name="ax"), observed=mx, _own=own)
    return fits


def _grid(table: pd.DataFrame) -> pd.DataFrame:
    message = tr("Lee-Carter needs a table with ages in the rows and years in the columns.")
    if not isinstance(table, pd.DataFrame):
        raise InputError(message)
    try:
        ages, years = pd.to_numeric(table.index), pd.to_numeric(table.columns)
        values = table.to_numpy(dtype=float)
    except (TypeError, ValueError):
        raise InputError(message) from None
    if not (ages.is_unique and years.is_unique and ages.max() < 150):
        raise InputError(message)
    if len(years) < 2:
        raise MissingData(tr("A trend of {name} needs at least two years.", name="k(t)"))
    for row, column in np.argwhere((values < 0) | np.isinf(values)):
        raise ImpossibleValue(
            tr(
                "The value at age {age:g} in {year:g} is negative or infinite.",
                age=ages[row],
                year=years[column],
            )
        )
    grid = pd.DataFrame(values, ages.rename("age"), years.rename("year"))
    return grid.sort_index().sort_index(axis=1)


def _same_grid(table: pd.DataFrame, like: pd.DataFrame) -> Array:
    table = _grid(table)
    if not (table.index.equals(like.index) and table.columns.equals(like.columns)):
        raise InputError(tr("The two tables must have the same ages and years."))
    return np.nan_to_num(table.to_numpy())


def _require_deaths(ages: pd.Index, empty: np.ndarray) -> None:
    if empty.sum() > max(_MOST_EMPTY, _MOST_EMPTY_SHARE * empty.size):
        raise MissingData(
            tr(
                "Nobody dies in {share:.0%} of the ages and years, so the trend of each age cannot be "
                "measured. Use wider age groups, or add neighbouring areas together.",
                share=empty.mean(),
            )
        )
    for age in ages[empty.all(axis=1)]:
        raise MissingData(tr("Nobody dies at age {age:g} in any year. Use wider groups.", age=age))


def _logs(mx: pd.DataFrame) -> Array:
    positive = mx.to_numpy() > 0
    _require_deaths(mx.index, ~positive)
    warn_of_units(mx.to_numpy().T, mx.index.to_numpy(float))
    logs, years = np.log(np.where(positive, mx, 1)), mx.columns.to_numpy(float)
    for row in np.flatnonzero(~positive.all(axis=1)):
        logs[row] = np.interp(years, years[positive[row]], logs[row, positive[row]])
    if not positive.all():
        row, column = np.argwhere(~positive)[0]
        message = tr(
            "A zero or missing rate has no logarithm, so it was interpolated from other years "
            "(cells: {count}; the first is age {age:g} in {year:g}).",
            count=int((~positive).sum()),
            age=mx.index[row],
            year=years[column],
        )
        warnings.warn(message, MethodWarning, stacklevel=4)
    return logs


def _first_factor(values: Array) -> tuple[Array, Array]:
    left, size, right = np.linalg.svd(values, full_matrices=False)
    return left[:, 0], size[0] * right[0]


def _normalise(bx: Array, kt: Array) -> tuple[Array, Array]:
    if abs(bx.sum()) < 1e-9 * np.abs(bx).sum():
        raise ImpossibleValue(tr("Rises and falls of mortality cancel, so b(x) cannot sum to 1."))
    return bx / bx.sum(), kt * bx.sum()


def _deviance(deaths: Array, expected: Array) -> float:
    return float(2 * special.kl_div(deaths, expected).sum())


def _model(ax: Array, bx: Array, kt: Array, mx: pd.DataFrame, deviance: float | None = None) -> LeeCarter:
    by_age = pd.Series(ax, mx.index, name="ax"), pd.Series(bx, mx.index, name="bx")
    return LeeCarter(*by_age, pd.Series(kt, mx.columns, name="kt"), mx, deviance)


def _tails(level: float) -> Array:
    if not 0 < level < 1:
        raise InputError(tr("The level of an interval lies between 0 and 1, such as 0.8."))
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
