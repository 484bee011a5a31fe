"""Words for the forecast and its tests."""

from demomx.i18n import mark, tr
from demomx.study import Study
from demomx.study.forecast import notes
from demomx.study.forecast.notes import scenario_label
from demomx.study.forecast.results import forecast_of

__all__ = [
    "caveats",
    "group_label",
    "knowledge",
    "method_label",
    "own_assumptions",
    "rounded",
    "scenario_label",
]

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
