"""Trends of an indicator that stays between two limits, such as life expectancy or fertility."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError, MissingData
from demomx.i18n import tr
from demomx.methods._arguments import validated

__all__ = [
    "LogitTrend",
    "bounded_expit",
    "bounded_logit",
    "by_decades",
    "line_summary",
    "logit_trend",
]


@validated
def bounded_logit(values: Any, lower: float, upper: float) -> Any:
    """``ln((upper - y) / (y - lower))``, which turns a logistic curve into a straight line."""
    return np.log((upper - values) / (values - lower))


@validated
def bounded_expit(logits: Any, lower: float, upper: float) -> Any:
    """Inverse of :func:`bounded_logit`: ``lower + (upper - lower) / (1 + exp(z))``."""
    return lower + (upper - lower) * (1 - np.tanh(logits / 2)) / 2


@dataclass(frozen=True)
class LogitTrend:
    """A straight line through the logits of a series; see :func:`logit_trend`.

    Attributes
    ----------
    values, logits : pandas.Series
        The series and its transform, by year.
    lower, upper : float
        The limits.
    fit : statsmodels regression results
        Least squares of the logits on ``const`` and ``year``.
    intercept, slope : float
        The line that predicts: that of `fit`, unless coefficients were given.
    sign : int
        -1 if the logit is that of a falling indicator, otherwise 1.
    """

    values: pd.Series
    logits: pd.Series
    lower: float
    upper: float
    fit: Any
    intercept: float
    slope: float
    sign: int = 1

    @property
    def rises(self) -> bool:
        """Whether the indicator itself, not its logit, goes up with time."""
        return self.sign * self.slope < 0

    def predict(
        self,
        years: Iterable[float],
        *,
        through: tuple[float, float] | None = None,
        lower: float | None = None,
    ) -> pd.Series:
        """The curve at `years`.

        `through`, a (year, value) pair, moves the line to that point and keeps its slope, so that
        a projection starts without a jump. `lower` undoes the logit with another floor.
        """
        index = pd.Index(list(years), name="year")
        logits = self.sign * (self.intercept + self.slope * index.to_numpy(float))
        if through is not None:
            year, value = through
            check_inside(pd.Series({year: value}), self.lower, self.upper, str(self.values.name))
            logits = bounded_logit(value, self.lower, self.upper) + self.sign * self.slope * (
                index.to_numpy(float) - year
            )
        floor = self.lower if lower is None else lower
        return pd.Series(bounded_expit(logits, floor, self.upper), index, name=self.values.name)

    def interval(self, years: Iterable[float], level: float = 0.8) -> pd.DataFrame:
        """Prediction interval (``low``, ``high``) of the fitted line, given the limits.

        It takes the errors as independent, which makes it too narrow for a smooth yearly series.
        """
        if self.fit.df_resid < 1:
            raise MissingData(tr("An interval needs at least three points."))
        index = pd.Index(list(years), name="year")
        design = np.column_stack([np.ones(len(index)), index])
        ends = self.fit.get_prediction(design).conf_int(obs=True, alpha=1 - level)
        ends = np.sort(bounded_expit(self.sign * ends, self.lower, self.upper), axis=1)
        return pd.DataFrame(ends, index, ["low", "high"])


@validated
def logit_trend(
    values: pd.Series,
    lower: float,
    upper: float,
    *,
    name: str = "e0",
    falling: bool = False,
    coefficients: tuple[float, float] | None = None,
) -> LogitTrend:
    """Regress the bounded logit of a series on the year.

    Parameters
    ----------
    values : pandas.Series
        At least two values, indexed by year and strictly between the limits.
    lower, upper : float
        The asymptotes, in the units of `values`. They are assumptions, not estimates.
    name : str
        What to call the indicator in an error message.
    falling : bool
        Use ``ln((y - lower) / (upper - y))``, as is usual for fertility. This changes the sign of
        the coefficients and leaves the curve as it is.
    coefficients : (float, float), optional
        An intercept and slope to predict with, such as a publication's rounded ones.

    Raises
    ------
    ImpossibleValue
        If a value lies on or outside a limit; the message names the year.
    """
    from statsmodels.regression.linear_model import OLS

    if not lower < upper:
        raise InputError(tr("The lower limit of {name} must be below its upper limit.", name=name))
    if values.index.nunique() < 2:
        raise MissingData(tr("A trend of {name} needs at least two years.", name=name))
    values = values.astype(float).sort_index().rename(name).rename_axis("year")
    check_inside(values, lower, upper, name)
    sign = -1 if falling else 1
    logits = (sign * bounded_logit(values, lower, upper)).rename("logit")
    design = pd.DataFrame({"const": 1.0, "year": values.index.to_numpy(float)}, values.index)
    fit = OLS(logits, design).fit()
    intercept, slope = fit.params if coefficients is None else coefficients
    return LogitTrend(values, logits, lower, upper, fit, float(intercept), float(slope), sign)


@validated
def by_decades(
    predict: Callable[[Iterable[float]], pd.Series],
    base_year: int,
    base_value: float,
    years: Iterable[int],
) -> pd.Series:
    """Read a curve every tenth year after an observed base, and join the points by straight lines."""
    index = pd.Index(list(years), name="year")
    decades = range(base_year + 10, int(index.max()) + 10, 10)
    path = np.interp(index, [base_year, *decades], [base_value, *predict(decades)])
    return pd.Series(path, index)


def keep_apart(e0: pd.DataFrame, launch: pd.Series) -> pd.DataFrame:
    """Hold men's projected life expectancy back, so that women keep half of any lead they had at `launch`."""
    lead = launch.get("female", 0) - launch.get("male", 0)
    return e0.assign(male=e0["male"].clip(upper=e0["female"] - lead / 2)) if lead > 0 else e0


@validated
def line_summary(fit: Any) -> dict[str, float]:
    """The usual statistics of a statsmodels regression on a constant and one variable."""
    summary = {
        "n": fit.nobs,
        "r": np.sqrt(fit.rsquared),
        "r2": fit.rsquared,
        "adjusted_r2": fit.rsquared_adj,
        "f": fit.fvalue,
        "se_estimate": np.sqrt(fit.mse_resid),
    }
    columns = {"": fit.params, "_se": fit.bse, "_t": fit.tvalues, "_p": fit.pvalues}
    for position, term in enumerate(["intercept", "slope"]):
        summary |= {term + end: np.asarray(column)[position] for end, column in columns.items()}
    scale = fit.model.exog[:, 1].std() / fit.model.endog.std()
    summary |= {"std_slope": summary["slope"] * scale, "std_slope_se": summary["slope_se"] * scale}
    return {key: float(value) for key, value in summary.items()}


def check_inside(values: pd.Series, lower: float, upper: float, name: str) -> None:
    """Refuse values, by year, that are missing or do not lie strictly between the limits."""
    for year, value in values[~values.between(lower, upper, inclusive="neither")].items():
        if pd.isna(value):
            raise MissingData(tr("{name} is missing in {year:g}.", name=name, year=year))
        raise ImpossibleValue(
            tr(
                "{name} is {value:.2f} in {year:g}, outside its limits of {lower:g} and {upper:g}, "
                "so it has no logit. Widen the limits.",
                name=name,
                value=value,
                year=year,
                lower=lower,
                upper=upper,
            )
        )


def r_squared(fit: Any) -> float:
    """The share of the variance that a statsmodels fit explains, also for estimators that report no R²."""
    observed = np.asarray(fit.model.endog, dtype=float)
    return float(1 - np.mean((observed - fit.fittedvalues) ** 2) / observed.var())
