"""The labels, figures and tables that the chapters on migration share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demomx.i18n import mark, sex_label, tr
from demomx.methods.rogers_castro import ScheduleFit
from demomx.show import plots
from demomx.show.tables import Columns
from demomx.study import Study
from demomx.study.migration.migrants import stream_label
from demomx.study.migration.scenarios import UNCHANGED, cases

FLOW_LABELS = {"in": mark("In-migrants"), "out": mark("Out-migrants"), "net": mark("Net migrants")}
SCOPE_LABELS = {"interstate": mark("Interstate"), "international": mark("International")}
_SYMBOLS = {"alpha": "α", "mu": "μ", "lambda": "λ"}


def model_label(model: str) -> str:
    """Name a model of the age pattern."""
    if model.startswith("rogers_castro"):
        return tr("Rogers-Castro, {k}", k=model.rsplit("_", 1)[1])
    labels = {
        "summaries": mark("From summaries"),
        "tuned": mark("Tuned by eye"),
        "optimised": mark("Optimised"),
        "free_pivot": mark("Free pivot"),
    }
    return tr(labels[model])


def titles(study: Study) -> dict[str, str]:
    """Name each scenario for the reader."""
    named = {key: tr(case.title) if case.title else key for key, case in cases(study).items()}
    return named | {UNCHANGED: tr("No change")}


def period_labels(table: pd.DataFrame) -> pd.Series:
    """Write each row's `year_start` and `year_end` as one label."""
    return table["year_start"].astype(str) + "–" + table["year_end"].astype(str)


def draw_flows(axes: Axes, counts: pd.DataFrame, sex: str, *, width: int = 1) -> None:
    """Draw one sex's arrivals, departures and balance from columns (flow, sex), at mid-group."""
    axes.axhline(0, color=plots.GREY, linewidth=0.6, linestyle="-")
    for position, (flow, label) in enumerate(FLOW_LABELS.items()):
        if (flow, sex) in counts:
            look = plots.series(position, marker=width > 1)
            axes.plot(counts.index + (width - 1) / 2, counts[flow, sex], label=tr(label), **look)
    axes.set(title=sex_label(sex), xlabel=tr("Age"))


def flows_by_sex(counts: pd.DataFrame, *, width: int = 1) -> Figure:
    """Draw a panel of `draw_flows` for each sex in the columns."""
    sexes = counts.columns.unique("sex")
    figure, axes = plots.canvas(len(sexes), sharey=True, squeeze=False)
    for panel, sex in zip(axes.flat, sexes, strict=True):
        draw_flows(panel, counts, sex, width=width)
    axes[0, 0].set_ylabel(tr("Persons in the age group") if width > 1 else tr("Persons"))
    plots.legend(figure)
    return figure


def fit_panels(
    observed: pd.DataFrame, models: Mapping[str, pd.DataFrame], unit: str, *, width: int = 1
) -> Figure:
    """Draw a panel for each column (flow, sex): the data as points and each model as a line."""
    streams: list[Any] = observed.columns.to_list()
    ncols = 2 if len(streams) == 4 else len(streams)
    figure, axes = plots.canvas(ncols, len(streams) // ncols, sharex=True, squeeze=False)
    for panel, (flow, sex) in zip(axes.flat, streams, strict=True):
        ages = observed.index + (width - 1) / 2
        panel.plot(ages, observed[flow, sex], "o", color=plots.GREY, ms=2.5, label=tr("Data"))
        for position, (label, curves) in enumerate(models.items()):
            if (flow, sex) in curves:
                panel.plot(curves[flow, sex], label=label, **plots.series(position))
        if flow == "net":
            panel.set_title(tr("Net migration: {sex}", sex=sex_label(sex).lower()))
        else:
            panel.set_title(stream_label(flow, sex))
            panel.set_ylim(0, 1.08 * panel.dataLim.y1)
    for panel in axes[:, 0]:
        panel.set_ylabel(unit)
    for panel in axes[-1]:
        panel.set_xlabel(tr("Age"))
    plots.legend(figure, ncols=5)
    return figure


def with_symbols(text: str) -> str:
    """Write the names of the parameters as the formula does."""
    for name, symbol in _SYMBOLS.items():
        for number in "1234":
            text = text.replace(name + number, symbol + number)
    return text


def parameter_view(fits: Mapping[tuple[str, str], ScheduleFit]) -> pd.DataFrame:
    """Lay out estimates with their standard errors in brackets, and † for one on a bound."""

    def cell(fit: ScheduleFit, name: str) -> str:
        value, error = fit.params[name], fit.standard_errors[name]
        if name in fit.on_bound:
            return f"{round(value, 4):,.4g} †"
        if pd.isna(error):
            return f"{round(value, 4):,.4g} (–)"
        spread = f"{error:,.0f}" if 10 <= error < 1e6 else f"{max(error, 1e-4):.2g}"
        return f"{value:,.0f} ({spread})" if value >= 1000 else f"{round(value, 4):.4g} ({spread})"

    names = list(next(iter(fits.values())).params.index)
    columns = {stream_label(*key): [cell(fit, name) for name in names] for key, fit in fits.items()}
    return pd.DataFrame({tr("Parameter"): [with_symbols(name) for name in names], **columns})


def fit_caveats(fits: Mapping[tuple[str, str], ScheduleFit]) -> list[str]:
    """Say what is wrong with each fit that has problems; nothing if none has."""
    found = [
        f"{stream_label(*key)}. {with_symbols(' '.join(fit.problems))}"
        for key, fit in fits.items()
        if fit.problems
    ]
    return [*found, tr("Read these curves, not their parameters.")] if found else []


def level_columns() -> Columns:
    """Give the headings of the regression's levels beside the crude rates."""
    return {
        "sex": tr("Sex"),
        "in": (tr("Crude rate, in"), 1),
        "iota": ("ι", 1),
        "iota_error": (tr("Standard error of ι"), 1),
        "out": (tr("Crude rate, out"), 1),
        "epsilon": ("ε", 1),
        "epsilon_error": (tr("Standard error of ε"), 1),
        "correlation": (tr("Correlation of i and e"), 4),
    }


def rogers_castro_latex(p: pd.Series) -> str:
    """Write the 7-parameter schedule with enough digits to give its curve by hand."""
    n = {name: np.format_float_positional(value, 5, fractional=False, trim="-") for name, value in p.items()}
    gap = f"(x-{n['mu2']})"
    children = rf"{n['a1']}\,e^{{-{n['alpha1']}x}}"
    adults = rf"{n['a2']}\,e^{{-{n['alpha2']}{gap} - e^{{-{n['lambda2']}{gap}}}}}"
    return f"M(x) = {children} + {adults} + {n['c']}"
