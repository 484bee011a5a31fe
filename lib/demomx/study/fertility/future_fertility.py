"""Future fertility of one area: a logistic trend in its level and a Gompertz trend in its pattern."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.regression.linear_model import RegressionResultsWrapper

from demomx.errors import MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.fertility import total_fertility
from demomx.methods.gompertz_fertility import fit_relational_gompertz, gompertz_schedule, gompertz_transform
from demomx.methods.trends import LogitTrend, by_decades, logit_trend
from demomx.params.options import Shared
from demomx.params.options.fertility import FutureFertility
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.fertility.rates import birth_pools, fertility_table, observed_fertility, official_fertility
from demomx.study.population.census import projection_years


@step
def fitted_years(study: Study) -> pd.DataFrame:
    """The observed rates that the trends use, ages by years. The last is the Gompertz standard.

    A pool of years counts once, at its middle.
    """
    options, rates = study.options(FutureFertility), observed_fertility(study)
    if pools := birth_pools(study):
        rates = rates.filter([years[(len(years) - 1) // 2] for years in pools])
    recent = rates.loc[:, options.first_year :]
    if recent.shape[1] >= 3:
        rates = recent
    normal = rates.drop(columns=study.options(Shared).pandemic_years, errors="ignore")
    return normal if normal.shape[1] >= 3 else rates


def changes(values: pd.Series | pd.DataFrame) -> bool:
    """Whether values by year (in the columns) differ at all. Copied ones leave nothing to regress."""
    return bool(np.ptp(values.to_numpy(), axis=-1).max() > 1e-9)


def _require_trend(study: Study) -> pd.DataFrame:
    rates = fitted_years(study)
    if rates.shape[1] < 3 and birth_pools(study):
        raise MissingData(
            tr(
                "Births are too few to tell a trend from chance: they make fewer than three pools of years. "
                "Add years of births, or lower rates.pool_births."
            )
        )
    if rates.shape[1] < 3:
        raise MissingData(tr("A trend in fertility needs rates for at least three years."))
    return rates


class TotalFertility(NamedTuple):
    """Total fertility by year: the values that the trend is fitted to, and the publisher's projection."""

    fitted: pd.Series
    official: pd.Series
    source: Source


@step
def tfr_history(study: Study) -> TotalFertility:
    """Total fertility from the rates by age or, without them, from the bundled indicators."""
    if study.has("fertility_rates|births"):
        fitted, official = _require_trend(study), official_fertility(study)
        return TotalFertility(total_fertility(fitted), 5 * official.sum(), fertility_table(study).source)
    table = study.table("state_indicators")
    tfr = table.frame.query("indicator == 'tfr'").set_index("year")["value"].sort_index()
    estimated = tfr.loc[: table.source.last_estimate]
    recent = estimated.loc[study.options(FutureFertility).first_year :]
    if len(estimated) < 3:
        raise MissingData(tr("A trend in fertility needs rates for at least three years."))
    return TotalFertility(recent if len(recent) >= 3 else estimated, tfr.drop(estimated.index), table.source)


@step
def tfr_trend(study: Study) -> LogitTrend:
    """The regression of the logit of total fertility on the year."""
    options, tfr = study.options(FutureFertility), tfr_history(study).fitted
    floor = min(1.85, 0.9 * tfr.min()) if options.floor is None else options.floor
    ceiling = options.ceiling or 1.25 * tfr.max()
    return logit_trend(
        tfr, floor, ceiling, name=tr("Total fertility"), falling=True, coefficients=options.tfr_line
    )


def warn_of_rise(year: int) -> None:
    """Warn that total fertility is held at its level of this year."""
    message = tr("The trend of total fertility rises, so it is held at its level of {year}.", year=str(year))
    warnings.warn(message, MethodWarning, stacklevel=2)


def projected_tfr(study: Study, years: list[int]) -> pd.Series:
    """Total fertility in years after the last one fitted. A rising trend is not extrapolated."""
    options, trend = study.options(FutureFertility), tfr_trend(study)
    last = int(trend.values.index[-1]), float(trend.values.iloc[-1])
    if trend.rises:
        warn_of_rise(last[0])
        return pd.Series(last[1], pd.Index(years, name="year"))

    def curve(at: Iterable[float]) -> pd.Series:
        return trend.predict(at, through=last if options.anchor else None, lower=options.projection_floor)

    return by_decades(curve, *last, years) if options.by_decades else curve(years)


@step
def gompertz_parameters(study: Study) -> pd.DataFrame:
    """Alpha and beta of each fitted year against the last one."""
    g = gompertz_transform(_require_trend(study))
    standard = g.iloc[:, -1]
    fits = {year: fit_relational_gompertz(g[year], standard).params for year in g}
    return pd.DataFrame(fits).T.rename_axis("year")


@step
def gompertz_trends(study: Study) -> dict[str, RegressionResultsWrapper]:
    """The regressions of alpha and of beta on the year."""
    parameters = gompertz_parameters(study)
    design = pd.DataFrame({"const": 1.0, "year": parameters.index}, parameters.index)
    return {name: sm.OLS(parameters[name], design).fit() for name in ("alpha", "beta")}


def gompertz_range(study: Study, name: str, r_squared: float) -> tuple[float, float]:
    """Where the fitted line of `alpha` or `beta` stops, before births crowd into a few ages or adolescence.

    Counted births are noisy: unless its line explains two thirds of it, the parameter stays the standard's.
    """
    low, standard, high = {"alpha": (-0.5, 0.0, 0.8), "beta": (0.7, 1.0, 1.5)}[name]
    noise = "rate" not in fertility_table(study).frame and not r_squared >= 2 / 3
    return (standard, standard) if noise else (low, high)


def projected_gompertz(study: Study, years: list[int]) -> pd.DataFrame:
    """Alpha and beta on their lines, by year. A fitted line stops at the ends of `gompertz_range`."""
    options, last = study.options(FutureFertility), gompertz_parameters(study).iloc[-1]
    given = {"alpha": options.alpha_line, "beta": options.beta_line}
    lines = {}
    for name, fit in gompertz_trends(study).items():
        intercept, slope = given[name] or fit.params
        if options.anchor:
            intercept = last[name] - slope * last.name
        lines[name] = intercept + slope * np.array(years)
        if not given[name]:
            lines[name] = lines[name].clip(
                *gompertz_range(study, name, fit.rsquared if fit.centered_tss else 0)
            )
    return pd.DataFrame(lines, pd.Index(years, name="year"))


def fertility_in(study: Study, years: list[int]) -> pd.DataFrame:
    """Rates by age in any years: observed or interpolated up to the last one fitted, then projected."""
    fitted = fitted_years(study)
    observed = observed_fertility(study).loc[:, : fitted.columns[-1]]
    rates = pd.DataFrame(
        [np.interp(years, observed.columns, row) for row in observed.to_numpy()],
        observed.index,
        pd.Index(years, name="year"),
    )
    future = [year for year in years if year > fitted.columns[-1]]
    if future and fitted.shape[1] < 3:
        message = tr(
            "With fewer than three years of fertility there is no trend: the rates of {year} are held "
            "constant.",
            year=str(fitted.columns[-1]),
        )
        if birth_pools(study):
            message = tr(
                "Births are too few to show a trend, so the latest fertility rates are held constant."
            )
        warnings.warn(message, MethodWarning, stacklevel=2)
    elif future:
        standard = gompertz_transform(fitted.iloc[:, -1])
        tfr, shape = projected_tfr(study, future), projected_gompertz(study, future)
        for year, alpha, beta in shape.itertuples():
            rates[year] = gompertz_schedule(standard, alpha, beta, tfr[year], year=year)
    return rates


def reported_years(study: Study) -> list[int]:
    """The years for which a trend is reported: the projection's or, from indicators, their publisher's."""
    if not study.has("fertility_rates|births") and len(official := tfr_history(study).official):
        return official.index.tolist()
    last = int(tfr_history(study).fitted.index[-1])
    years = projection_years(study, last)
    if years[-1] <= last:
        raise MissingData(tr("Fertility is known up to {year}: set a later study.end_year.", year=last))
    return years


@step
def future_fertility(study: Study) -> pd.DataFrame:
    """Yearly births per woman, ages by `projection_years`."""
    return fertility_in(study, projection_years(study, int(observed_fertility(study).columns[-1])))
