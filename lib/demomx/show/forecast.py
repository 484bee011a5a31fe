"""Words for the forecast and its tests."""

import numpy as np

from demomx.i18n import join_words, mark, tr
from demomx.params.options.forecast import ForecastOptions
from demomx.params.options.municipalities import Municipalities
from demomx.sources.regions import holds
from demomx.study import Study
from demomx.study.projection.evidence import censuses, inputs, is_nationwide
from demomx.study.projection.forecast import known_until, scenarios
from demomx.study.projection.own_assumptions import new_counts, own_events
from demomx.study.projection.results import has_municipalities

RELEASED_GOAL = {"totals": 2.55, "cells": 4.35}
"""Read by copies of the backtest notebook of release 0.1.0, and by nothing else."""
_METHODS = {
    "recommended": mark("Recommended"),
    "national_figures": mark("Recommended, without the states' recent tables"),
    "census_only": mark("Recommended, without recent births and deaths"),
    "aguilar": mark("Aguilar, corrected"),
    "hamilton_perry": mark("Hamilton-Perry"),
    "straight_line": mark("Straight line"),
}
_LABELS = {
    "central": mark("Central"),
    "low": mark("Low variant"),
    "high": mark("High variant"),
    "no_migration": mark("No migration"),
    "constant_rates": mark("Constant migration rates"),
    "constant_counts": mark("Constant numbers of migrants"),
    "no_coverage": mark("No coverage term"),
}
_KNOWN = {
    "census": mark("the census of {year}"),
    "births": mark("births up to {year}"),
    "deaths": mark("deaths up to {year}"),
    "survey": mark("the survey of {year}"),
    "count": mark("a new count of {year}"),
}
_PATHS = {
    "tfr": mark("Total fertility is set to {path}."),
    "e0_male": mark("Men's life expectancy is set to {path}."),
    "e0_female": mark("Women's life expectancy is set to {path}."),
    "net_migration": mark("Yearly net migration is set to {path}."),
}
_DOUBTS = {
    "no_deaths": mark(
        "With no table of deaths, mortality is a model's, like Mexico's. Any difference from it passes for "
        "migration."
    ),
    "no_births": mark("With no table of births, fertility follows the ratio of children to women."),
    "pandemic_only": mark(
        "The only death rates are those of the pandemic, and the forecast starts from them. Add the deaths "
        "of an ordinary year."
    ),
    "pooled_deaths": mark(
        "Deaths are few, so their years are pooled and their age pattern leans on a model."
    ),
    "few_registered": mark(
        "The deaths given imply a longer life than any population has. Some must be missing, so the forecast "
        "raises the death rates."
    ),
    "unregistered_births": mark(
        "The censuses counted more children than the births given can explain, so the forecast takes "
        "fertility from the children in the years that fall short."
    ),
    "rising_births": mark(
        "Births per woman have risen, as they do when registration improves. The forecast does not carry "
        "that rise above replacement, or above the last level if that is higher."
    ),
}
_TOO_EARLY = {
    "births": mark(
        "The local table of births ends before the census of {year}, so the forecast does not use it."
    ),
    "deaths": mark(
        "The local table of deaths ends before the census of {year}, so the forecast does not use it."
    ),
}
_INCOMPLETE = {
    "births": mark(
        "The local births of {year} are {fall:.0%} fewer than the year before, and the forecast goes on from "
        "them. If late registrations are missing, give the year of registration or leave that year out."
    ),
    "deaths": mark(
        "The local deaths of {year} are {fall:.0%} fewer than the year before, and the forecast goes on from "
        "them. If late registrations are missing, give the year of registration or leave that year out."
    ),
}


def scenario_label(name: str) -> str:
    """A scenario's name as a reader sees it."""
    return tr(_LABELS[name]) if name in _LABELS else name


def method_label(name: str) -> str:
    """The name of a method, or of an official series, as a reader sees it."""
    return tr(_METHODS[name]) if name in _METHODS else name if "." in name else name.upper().replace("_", " ")


def rounded(persons: float) -> float:
    """To three significant figures, which is more than a forecast knows; a small place to whole persons."""
    return float(f"{persons:.3g}") if abs(persons) >= 1000 else float(round(persons))


def knowledge(study: Study) -> str:
    """What the forecast knew, and up to when, in a sentence."""
    known = {name: str(year) for name, year in known_until(study).items()}
    parts = [tr(words, year=known[name]) for name, words in _KNOWN.items() if name in known]
    return tr("The forecast uses {evidence}.", evidence=join_words(parts))


def own_assumptions(study: Study, scenario: str = "central") -> str:
    """The user's paths, events and control, and a scenario's changes, in sentences, if any."""
    variant = scenarios(study)[scenario]
    paths, said = study.options(ForecastOptions) if scenario == "central" else variant, []
    if (variant.fertility, variant.death_rates, variant.migration) != (0, 1, 0):
        said.append(
            tr(
                "{fertility:+g} children per woman and death rates × {death_rates:g}, reached in 15 years, "
                "and {migration:+g} net migrants a year per 1,000.",
                **variant.model_dump(include={"fertility", "death_rates", "migration"}),
            )
        )
    for name, words in _PATHS.items():
        if path := getattr(paths, name):
            points = [
                tr("{value:,.10g} in {year}", value=path[year], year=str(year)) for year in sorted(path)
            ]
            said.append(tr(words, path=join_words(points if len(points) < 6 else [points[0], points[-1]])))
    for event in paths.events:
        people, when = abs(event.migrants), str(event.year)
        said.append(
            tr("In {year}, {people:,.0f} more people arrive.", year=when, people=people)
            if event.migrants >= 0
            else tr("In {year}, {people:,.0f} more people leave.", year=when, people=people)
        )
    if paths.control:
        said.append(tr("Each state's total is held to CONAPO's, and migration makes up the difference."))
    if scenario == "central" and study.state is None:
        said.append(given_growth(study))
    return " ".join(filter(None, said))


def given_growth(study: Study) -> str:
    """The user's own view of the growth of the area's municipalities, in a sentence, if there is one."""
    given = study.options(Municipalities).growth or {}
    inside = [f"{code} ({rate:+.0%})" for code, rate in given.items() if holds(study.area, code)]
    if not inside:
        return ""
    return tr(
        "Growth against the rest of the state in the ten years after the census is given, and not forecast, "
        "for {count:,} municipality: {codes}.",
        plural="Growth against the rest of the state in the ten years after the census is given, and not "
        "forecast, for {count:,} municipalities: {codes}.",
        count=len(inside),
        codes=", ".join(inside[:8] + ["…"] * (len(inside) > 8)),
    )


def _doubts_of_tables(study: Study) -> list[str]:
    """What is amiss with a state's own recent tables."""
    notes, base = [], inputs(study).evidence.year
    for name in ("births", "deaths"):
        for _, events in own_events(study, name).items():
            recent = events.dropna()
            if len(recent) and recent.index[-1] < base:
                notes.append(tr(_TOO_EARLY[name], year=str(base)))
            elif len(recent) > 1 and recent.iloc[-1] < 0.85 * recent.iloc[-2]:
                last = recent.index[-1]
                if name == "births" or last - 1 not in study.options(ForecastOptions).pandemic_years:
                    notes.append(
                        tr(_INCOMPLETE[name], year=str(last), fall=1 - recent.iloc[-1] / recent.iloc[-2])
                    )
    if is_nationwide(study) and study.has("census@own") and not new_counts(study):
        notes.append(
            tr("The local count is not later than the official census, so the forecast does not use it.")
        )
    return notes


def caveats(study: Study) -> list[str]:
    """What this area's data or history should make a reader doubt."""
    given, counted = inputs(study), censuses(study)
    evidence, notes = given.evidence, [tr(_DOUBTS[name]) for name in given.history.doubts]
    gap = counted.dates[evidence.year] - counted.dates[given.earlier_census]
    if abs(gap - evidence.span) > 1.5:
        notes.append(
            tr(
                "The censuses are {gap:.1f} years apart, so the earlier one was moved to {span} years "
                "before the later, which blurs the cohorts.",
                gap=gap,
                span=evidence.span,
            )
        )
    for year in (given.earlier_census, evidence.year):
        sizes = counted.counts[year][given.own].sum(axis=(1, 2))
        if (share := float(np.average(counted.unstated[year][given.own], weights=sizes))) > 0.02:
            notes.append(
                tr(
                    "In {year}, {share:.1%} of the people had no stated age. They were prorated, and any "
                    "error in that enters the net rates.",
                    year=year,
                    share=share,
                )
            )
    if evidence.span == 5:
        notes.append(tr("Migration rests on five years only, which magnifies any change in census coverage."))
    level = given.migration.level[given.own]
    if len(level) == 1 and abs(level[0]) > 0.05 and not has_municipalities(study):
        notes.append(
            tr(
                "Migration has changed this population by about {rate:+.0%} every five years. The forecast "
                "depends heavily on how long that lasts: read the scenarios with it.",
                rate=float(
                    np.expm1(
                        level[0] + np.average(given.migration.common, weights=evidence.base[given.own[0]])
                    )
                ),
            )
        )
    return notes + _doubts_of_tables(study)


def group_label(name: str) -> str:
    """A column of `planning_groups`, or a group of `intervals`, as a reader sees it."""
    words = {
        "total": tr("All ages"),
        "women 15-49": tr("Women aged 15–49"),
        "births": tr("Births"),
        "deaths": tr("Deaths"),
    }
    return words.get(name) or tr("Ages {ages}", ages=name.replace("-", "–"))
