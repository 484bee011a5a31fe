"""The labels, sentences and figures that the chapters on fertility share."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from demomx.errors import MethodWarning
from demomx.i18n import join_words, mark, tr
from demomx.methods.fertility import peak_type
from demomx.params.options.parity import ParityProgression
from demomx.show import plots
from demomx.study import Study
from demomx.study.fertility.makeham import Fits, area_names, fits
from demomx.study.fertility.parity import Ages, ages_label, counted_women, main_table

INDICATORS = {
    "crude_birth_rate": mark("Crude birth rate, per 1,000 inhabitants"),
    "general_fertility_rate": mark("General fertility rate, per 1,000 women aged 15-49"),
    "adolescent_fertility": mark("Fertility at 15-19, per 1,000 women"),
    "tfr": mark("Total fertility rate, children per woman"),
    "gross_reproduction": mark("Gross reproduction rate, daughters per woman"),
    "net_reproduction": mark("Net reproduction rate, daughters per newborn girl"),
}
FITS = {
    "groups": mark("Method of groups"),
    "correction": mark("Iterative correction"),
    "least_squares": mark("Least squares"),
}
METHODS = {
    "thesis": mark("Velasco's rule"),
    "linear": mark("Straight line"),
    "logit": mark("Logit trend"),
    "constant": mark("No change"),
}


def beside_forecast(study: Study) -> bool:
    """Whether the report also has the forecast, whose figures then stand in place of a rival model's."""
    return "forecast" in study.parameters.chapters and study.has("census")


def peak_sentence(rates: pd.Series, year: object) -> str:
    """Say where the schedule of a year, or of a span of years, peaks."""
    return {
        "early": tr("The schedule of {year} peaks early, before age 25.", year=year),
        "late": tr("The schedule of {year} peaks late, after age 25.", year=year),
        "broad": tr(
            "The schedule of {year} has a broad peak, with like rates on both sides of age 25.", year=year
        ),
    }[peak_type(rates)]


def by_order(frame: pd.DataFrame, rows: str) -> pd.DataFrame:
    """Head columns of birth orders for a reader, and call the rows `rows`."""
    return frame.rename(columns=lambda order: tr("Order {order}", order=order)).rename_axis(rows)


def regression_panels(fits: Mapping[str, tuple[Any, str, str]]) -> Figure:
    """Draw points and line above and residuals below, for each title's (regression, x label, y label)."""
    figure, axes = plots.canvas(len(fits), 2, height=3.3, sharex="col", squeeze=False, height_ratios=[2, 1])
    for (title, (fit, xlabel, ylabel)), top, bottom in zip(fits.items(), *axes, strict=True):
        x = fit.model.exog[:, 1]
        top.plot(x, fit.model.endog, "o", color=plots.BLUE)
        top.plot(x, fit.fittedvalues, "-", color=plots.GREY)
        top.set(title=title, ylabel=ylabel)
        plots.residuals(bottom, x, fit.resid)
        bottom.set(xlabel=xlabel)
    return figure


def milestone_years(years: pd.Index) -> list[int]:
    """At most four of the years, evenly spread, with the first and the last."""
    if len(years) <= 4:
        return [int(year) for year in years]
    rounded = 5 * np.round(np.linspace(years[0], years[-1], 4)[1:3] / 5)
    return sorted({int(years[np.abs(years - year).argmin()]) for year in (years[0], *rounded, years[-1])})


def warn_of_non_response(study: Study, ages: Ages) -> None:
    """Warn if over 2% of the women of these ages did not state their children."""
    rows = counted_women(study, ages)
    silent, total = rows.loc[rows["parity"].isna(), "women"].sum(), rows["women"].sum()
    if silent > 0.02 * total:
        message = tr(
            "{share:.1%} of women aged {ages} did not state their children and are left out. Such women "
            "are often childless, so childlessness may be understated.",
            share=silent / total,
            ages=ages_label(ages),
        )
        warnings.warn(message, MethodWarning, stacklevel=2)


def warn_of_implausible_parities(study: Study, ages: Ages) -> None:
    """Warn of women recorded with more children than their age allows."""
    if implausible := counted_women(study, ages).query("implausible")["women"].sum():
        message = tr(
            "Among women aged {ages}, the table has {n:,.0f} with more children than one every 18 months "
            "from age 12 allows. Such records are probably errors, and are kept as given.",
            ages=ages_label(ages),
            n=implausible,
        )
        warnings.warn(message, MethodWarning, stacklevel=2)


def universe(study: Study) -> str:
    """A note that says which women the ratios count."""
    frame, asked = main_table(study).frame, study.options(ParityProgression).highest_parity
    if cuts := [highest for highest in (asked, *frame.get("highest_parity", [])) if highest]:
        return tr("Women who stated from 0 to {n} children.", n=int(min(cuts)))
    return tr("Women who stated their number of children.")


def failures(study: Study, results: dict[tuple[str, int], Fits] | None = None) -> list[str]:
    """Why fits by groups or by least squares failed: one message for each area, method and reason."""
    failed: dict[tuple[str, str, str], list[int]] = {}
    for (area, parity), series in (results or fits(study)).items():
        for name, reason in series.failures.items():
            if name != "correction":
                failed.setdefault((area_names(study)[area], tr(FITS[name]), reason), []).append(parity)
    return [
        tr(
            "{method}: no curve for parity {parities} in {place}. {reason}",
            method=method,
            parities=join_words(parities, either=True),
            place=place,
            reason=reason,
        )
        for (place, method, reason), parities in failed.items()
    ]
