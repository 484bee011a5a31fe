"""What is known since the last census: the nation's published figures, the states' tables and the survey."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.forecast_futures import Survey
from demomx.methods.growth import decimal_year
from demomx.methods.registration import complete_registrations
from demomx.params.options.forecast import ForecastOptions, RecentFigures
from demomx.paths import bundled
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection.counts import (
    CODES,
    censuses,
    common,
    is_nationwide,
    official_table,
    state_indicator,
    whole,
    yearly,
)

__all__ = ["national_births", "published_figures", "registrations", "state_births", "survey"]

SHORTEST_RECORD = 6
"""Years of registration without which late births cannot be estimated."""
SURVEY_GROUPS = ["population_0_14", "population_15_64", "population_65_plus"]


class Events(NamedTuple):
    """Births or deaths by year: of each state, and of the nation in the years that only it has."""

    states: pd.DataFrame
    nation: pd.Series
    sources: tuple[Source, ...]


@step
def published_figures(study: Study) -> RecentFigures:
    """The figures of `params/recent.yaml` with the user's additions, up to the date of the study."""
    figures = yaml.safe_load(bundled("params", "recent.yaml").read_text("utf-8"))
    last = study.parameters.as_of or 9999
    for name, added in study.options(ForecastOptions).recent.model_dump(exclude_unset=True).items():
        figures[name] = figures[name] | added if isinstance(added, dict) else added
    for name, values in figures.items():
        if isinstance(values, dict):
            figures[name] = {
                year: value[: last - year + 1] if isinstance(value, list) else value
                for year, value in sorted(values.items())
                if year <= last
            }
    return RecentFigures.model_validate(figures)


def registrations(study: Study) -> pd.DataFrame:
    """The nation's births by year of birth (rows) and of registration (columns)."""
    rows = {
        year: pd.Series(counts, range(year, year + len(counts)), float)
        for year, counts in published_figures(study).births.items()
        if isinstance(counts, list)
    }
    table = pd.DataFrame(rows).T.rename_axis(index="year", columns="year_registered")
    if len(table) and len(behind := table.index[table.iloc[:, -1].isna()]):
        raise InputError(
            tr(
                "forecast.recent.births reaches the registrations of {last}, but not for the births of "
                "{year}. Extend every year's list, or give the new year as one complete total.",
                last=str(table.columns[-1]),
                year=str(behind[-1]),
            )
        )
    return table


@step
def national_births(study: Study) -> pd.Series:
    """The nation's births by year, completed for late registration."""
    table, pandemic = registrations(study), study.options(ForecastOptions).pandemic_years
    totals = {year: n for year, n in published_figures(study).births.items() if not isinstance(n, list)}
    if table.shape[1] >= SHORTEST_RECORD:
        totals = complete_registrations(table, abnormal=pandemic).to_dict() | totals
    return pd.Series(totals, dtype=float).sort_index()


@step
def state_births(study: Study) -> dict[str, pd.DataFrame]:
    """The states' births by year in each table of a data folder: completed registrations, certificates."""
    study, found = whole(study), {}
    if study.has("births_by_registration") and study.series("births_by_registration")[-1].series != "own":
        frame, pandemic = official_table(study, "births_by_registration").frame, _pandemic(study)
        counts = frame.groupby(["state_code", "year", "year_registered"])["births"].sum().unstack()
        completed = {code: complete_registrations(counts.loc[code], abnormal=pandemic) for code in CODES}
        found["births_by_registration"] = pd.DataFrame(completed).dropna()
    if study.has("birth_certificates"):
        found["birth_certificates"] = yearly(official_table(study, "birth_certificates").frame, "births")
    return found


def _pandemic(study: Study) -> list[int]:
    return study.options(ForecastOptions).pandemic_years


def _events(
    study: Study, estimates: pd.DataFrame, indices: dict[str, pd.DataFrame], nation: pd.Series, source: Source
) -> Events:
    """Scale the states to the nation's totals, sharing these as the `indices` say that the states changed.

    Each index is tied to the estimates of the last five ordinary years that both have.
    """
    if nation.empty or not study.options(ForecastOptions).use_recent:
        return Events(estimates, nation.iloc[:0], ())
    shares, sources = [], [source]
    for name, index in indices.items() if study.options(ForecastOptions).use_state_tables else ():
        both = index.index.intersection(estimates.index).difference(_pandemic(study))[-5:]
        if len(both):
            tied = index * (estimates.loc[both].sum() / index.loc[both].sum())
            shares.append(tied.div(tied.sum(axis=1), axis=0).loc[both[0] :])
            sources.append(official_table(study, name).source)
    states = estimates
    if shares:
        refined = pd.concat(shares).groupby(level=0).mean()
        states = refined[refined.index.isin(nation.index)].combine_first(estimates)
    factors = (nation / states.sum(axis=1)).reindex(states.index).fillna(1)
    return Events(states.mul(factors, axis=0), nation[~nation.index.isin(states.index)], tuple(sources))


def births(study: Study) -> Events:
    """CONAPO's estimates, replaced by the completed registrations in the years that have them."""
    table = official_table(study, "births")
    estimates, nation = (
        yearly(table.frame, "births").loc[: table.source.last_estimate],
        national_births(study),
    )
    source = Source(
        tr("INEGI, registered births"), "inegi-births-total", cite="inegiBirths", publisher="INEGI"
    )
    return _events(study, estimates, state_births(study) if len(nation) else {}, nation, source)


def deaths(study: Study, series: str, base: int) -> Events:
    """CONAPO's estimates, and from the census on the deaths registered."""
    known = study.series(f"indicators@{series}")[0].last_estimate or base - 1
    every, pandemic = state_indicator(study, series, "deaths"), _pandemic(study)
    # Only a series whose estimates reach the eve of a crisis was made late enough to know of it.
    crisis = every.index.isin(pandemic) & (min(pandemic, default=0) <= known + 1)
    nation = pd.Series(published_figures(study).deaths, dtype=float).loc[base:]
    indices = {}
    if len(nation) and study.has("adult_deaths"):
        adults = yearly(official_table(study, "adult_deaths").frame, "deaths")
        # Those adults are little more than half of all deaths; the others keep their projected shares.
        both = adults.index.intersection(every.index).difference(pandemic)
        tied = both[both <= known][-5:]
        indices["adult_deaths"] = adults.loc[both] + every.loc[both] * (
            adults.loc[tied].sum() / every.loc[tied].sum()
        )
    source = Source(tr("INEGI, registered deaths"), "inegi-deaths", cite="inegiDeaths", publisher="INEGI")
    return _events(study, every[(every.index <= known) | crisis], indices, nation, source)


def survey(study: Study) -> tuple[Survey, Source] | None:
    """The latest survey since the census, used or not: by state if possible, else the nation's."""
    return _survey(common(study)) if is_nationwide(whole(study)) else None


@shared_step
def _survey(study: Study) -> tuple[Survey, Source] | None:
    found = []
    if study.has("survey"):
        table = official_table(study, "survey")
        frame = table.frame[table.frame["year"] == table.frame["year"].max()]
        values, errors = (
            frame.pivot(index="state_code", columns="indicator", values=name).reindex(
                index=CODES, columns=[*SURVEY_GROUPS, "population"]
            )
            for name in ("value", "se")
        )
        if (values > 0).all(axis=None) and (errors > 0).all(axis=None):
            parts = values.to_numpy()[:, :3], errors.to_numpy()[:, :3], errors["population"].to_numpy()
            found.append(
                (Survey(decimal_year(frame["date"].iloc[0]), np.eye(len(CODES)), *parts), table.source)
            )
    for year, figures in published_figures(study).surveys.items():
        persons, sampling = np.array([[figures.young, figures.working, figures.old]]).transpose(2, 0, 1)
        nation = Survey(
            decimal_year(figures.date),
            np.ones((1, len(CODES))),
            persons,
            sampling,
            np.array(figures.total[1:]),
        )
        label = tr("INEGI, intercensal survey of {year} (the nation's totals)", year=str(year))
        found.append((nation, Source(label, "inegi-survey", "estimate", publisher="INEGI")))
    later = [each for each in found if each[0].date > max(censuses(study).dates.values()) + 1]
    return max(later, key=lambda each: int(each[0].date), default=None)
