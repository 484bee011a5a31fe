"""What the forecast's chapters share: their words, their one kind of chart, and the way back from a cell."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import STATES
from demomx.i18n import mark, tr
from demomx.params.options.forecast import ForecastOptions
from demomx.show.summary import rate_notes
from demomx.study import Study
from demomx.study.country.profile import has_rates
from demomx.study.forecast import notes
from demomx.study.forecast.notes import scenario_label as scenario_label
from demomx.study.forecast.results import events, forecast_of

_METHODS = {
    "recommended": mark("This forecast, by stated age"),
    "residents": mark("This forecast, as residents"),
    "census_only": mark("This forecast, without recent births and deaths"),
    "constant_share": mark("Constant share of the state"),
    "aguilar": mark("Aguilar, corrected"),
    "hamilton_perry": mark("Hamilton-Perry"),
    "straight_line": mark("Straight line"),
}


def method_label(name: str) -> str:
    """The name of a method, or of an official series, as a reader sees it."""
    return tr(_METHODS[name]) if name in _METHODS else name if "." in name else name.upper().replace("_", " ")


def rounded(persons: float) -> float:
    """To three significant figures, which is more than a forecast knows; a small place to whole persons."""
    return float(f"{persons:.3g}") if abs(persons) >= 1000 else float(round(persons))


def knowledge(study: Study) -> str:
    """Which edition the forecast is, what that knew and up to when, in a sentence."""
    return notes.knowledge(forecast_of(study))


def own_assumptions(study: Study, scenario: str = "central") -> str:
    """How the central forecast departs from its edition, or a scenario from the central forecast."""
    forecast = forecast_of(study, scenario)
    return notes.own_assumptions(forecast) if scenario == "central" else notes.scenario_changes(forecast)


def caveats(study: Study) -> list[str]:
    """What this area's data or history should make a reader doubt."""
    return notes.caveats(study, forecast_of(study))


def group_label(name: str) -> str:
    """A column of `planning_groups`, or a group of `intervals`, as a reader sees it."""
    words = {
        "total": tr("All ages"),
        "women 15-49": tr("Women aged 15–49"),
        "births": tr("Births"),
        "deaths": tr("Deaths"),
    }
    return words.get(name) or tr("Ages {ages}", ages=name.replace("-", "–"))


def rate_caveat(study: Study, rate: str) -> str:
    """That the area's `fertility` or `mortality` is borrowed, or that it is too small to have one."""
    said, flags = rate_notes(study), notes.borrowed(study.edition, [study.area]).iloc[0]
    return dict(zip(flags.index[flags], said, strict=True)).get(rate, "") if has_rates(study) else said[0]


def wholes_of(study: Study) -> xr.Dataset:
    """The edition's parameters of the states that the area lies in, or of the user's tables, and `people`."""
    edition = study.edition
    codes = dict.fromkeys(edition.whole_of.get(code, code) for code in edition.members(study.area))
    fitted = edition.wholes.sel(area=list(codes))
    return fitted.assign(people=fitted["base"].sum(["sex", "age"]))


def wholes_name(study: Study) -> str:
    """Whose parameters those are, as a sentence would have it."""
    codes = wholes_of(study)["area"].values
    if len(codes) > 1:
        return tr("the mean of {count} states", count=len(codes))
    if study.edition.nationwide:
        return STATES[int(codes[0])].label
    return tr("all the areas together") if study.area.members else study.name


def years_ahead(study: Study) -> xr.DataArray:
    """The years of the forecast in which nothing has been observed."""
    forecast = forecast_of(study)
    span = np.arange(forecast.present, max(forecast.years[-1], forecast.present + 1)) + 1
    return xr.DataArray(span, {"year": span})


def followed(study: Study, **paths: pd.Series) -> Study:
    """The study under those of these paths by year that are not already its forecast's."""
    ours, changes = events(study), dict[str, Any]()
    for name, path in paths.items():
        if np.allclose(path := path.dropna(), ours.loc[path.index, name], rtol=0, atol=1e-4):
            continue
        if name == "net_migration" and study.options(ForecastOptions).events:  # they come on top of a path
            path = (
                path - ours[name] + events(study.with_options({"forecast": {"events": []}}))[name]
            ).dropna()
        values = path.round(0 if name in ("births", "net_migration") else 3).to_dict()
        changes |= {"recent": {name: values}} if name == "births" else {name: values}
    return study.with_options({"forecast": changes}) if changes else study


def past_and_future(axes: Any, ours: pd.DataFrame, name: str, official: pd.DataFrame, present: int) -> None:
    """Draw a column by year: estimated up to the `present`, then forecast in its 80% band, and CONAPO's."""
    from demomx.show import plots

    if f"{name}_low80" in ours:
        band = [ours.loc[present:, f"{name}_{side}80"] for side in ("low", "high")]
        axes.fill_between(band[0].index, *band, color=plots.BLUE, alpha=0.18, lw=0, label=tr("80% interval"))
    axes.plot(ours.loc[:present, name], "-", color=plots.BLACK, label=tr("Estimates"), zorder=3)
    axes.plot(ours.loc[present:, name], "-", color=plots.BLUE, label=tr("This forecast"), zorder=3)
    if name in official and len(theirs := official.loc[ours.index[0] - 10 : ours.index[-1], name].dropna()):
        axes.plot(theirs, "--", color=plots.RED, label=tr("CONAPO (official)"))
    axes.locator_params(nbins=5)
