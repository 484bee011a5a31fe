"""What is known since the last census: the nation's published figures, the states' tables and the survey."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.forecast.ages import BROAD
from demomx.methods.growth import decimal_year
from demomx.methods.registration import complete_registrations
from demomx.params.files import read_yaml
from demomx.params.options import Shared
from demomx.params.options.forecast import ForecastOptions, RecentFigures
from demomx.paths import bundled
from demomx.study.base import BaseStudy, step
from demomx.study.forecast.evidence.counts import CODES, USER, official_table, state_indicator, yearly

SHORTEST_RECORD = 6
"""Years of registration without which late births cannot be estimated."""
_SURVEY_GROUPS = ["population", "population_0_14", "population_15_64", "population_65_plus"]


class Events(NamedTuple):
    """Births or deaths by year: of each state, and of the nation in the years that only it has."""

    states: pd.DataFrame
    nation: pd.Series


@step
def published_figures(study: BaseStudy) -> RecentFigures:
    """The nation's figures in `params/recent.yaml`, up to the date of the study.

    The user's surveys and lists of registrations are added, and so are their totals in the nation's study.
    """
    figures, last = read_yaml(bundled("params", "recent.yaml")), study.parameters.as_of or 9999
    for name, added in study.options(ForecastOptions).recent.model_dump(exclude_unset=True).items():
        if name in ("births", "deaths") and study.area.level != "nation":
            added = {year: value for year, value in added.items() if isinstance(value, list)}
        figures[name] = figures[name] | added if isinstance(added, dict) else added
    for name, values in figures.items():
        if isinstance(values, dict):
            figures[name] = {
                year: value[: last - year + 1] if isinstance(value, list) else value
                for year, value in sorted(values.items())
                if year <= last
            }
    return RecentFigures.model_validate(figures)


def registrations(study: BaseStudy) -> pd.DataFrame:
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
def national_births(study: BaseStudy) -> pd.Series:
    """The nation's births by year, completed for late registration."""
    table, pandemic = registrations(study), study.options(Shared).pandemic_years
    totals = {year: n for year, n in published_figures(study).births.items() if not isinstance(n, list)}
    if table.shape[1] >= SHORTEST_RECORD:
        totals = complete_registrations(table, abnormal=pandemic).to_dict() | totals
    return pd.Series(totals, dtype=float).sort_index()


@step
def state_births(study: BaseStudy) -> dict[str, pd.DataFrame]:
    """The states' births by year in each table of a data folder: completed registrations, certificates."""
    found, pandemic = {}, study.options(Shared).pandemic_years
    if study.has("births_by_registration") and study.series("births_by_registration")[-1].series != USER:
        frame = official_table(study, "births_by_registration").frame
        counts = frame.groupby(["state_code", "year", "year_registered"])["births"].sum().unstack()
        completed = {code: complete_registrations(counts.loc[code], abnormal=pandemic) for code in CODES}
        found["births_by_registration"] = pd.DataFrame(completed).dropna()
    if study.has("birth_certificates"):
        found["birth_certificates"] = yearly(official_table(study, "birth_certificates").frame, "births")
    return found


def births(study: BaseStudy) -> Events:
    """CONAPO's estimates, replaced by the nation's completed registrations in the years that have them.

    Those are shared out as the `state_births` say that the states changed, each table being tied to the
    estimates of the last five ordinary years that both have.
    """
    table, nation = official_table(study, "births"), national_births(study)
    estimates = yearly(table.frame, "births").loc[: table.source.last_estimate]
    if nation.empty or not study.options(ForecastOptions).use_recent:
        return Events(estimates, nation.iloc[:0])
    shares, states = [], estimates
    for index in state_births(study).values():
        if len(
            both := index.index.intersection(estimates.index).difference(
                study.options(Shared).pandemic_years
            )[-5:]
        ):
            tied = index * (estimates.loc[both].sum() / index.loc[both].sum())
            shares.append(tied.div(tied.sum(axis=1), axis=0).loc[both[0] :])
    if shares:
        refined = pd.concat(shares).groupby(level=0).mean()
        states = refined[refined.index.isin(nation.index)].combine_first(estimates)
    factors = (nation / states.sum(axis=1)).reindex(states.index).fillna(1)
    return Events(states.mul(factors, axis=0), nation[~nation.index.isin(states.index)])


def national_deaths(study: BaseStudy, series: str) -> pd.Series:
    """CONAPO's estimates, and then the deaths registered, completed as CONAPO's last estimate has them."""
    every = state_indicator(study, series, "deaths").sum(axis=1)
    pandemic = study.options(Shared).pandemic_years
    known = study.series(f"indicators@{series}")[0].last_estimate or every.index[-1]
    registered = pd.Series(published_figures(study).deaths, dtype=float)
    if known in registered.index and study.options(ForecastOptions).use_recent:
        return every.loc[:known].combine_first(registered * every[known] / registered[known])
    # Only a series whose estimates reach the eve of a crisis was made late enough to know of it.
    return every[
        (every.index <= known) | (every.index.isin(pandemic) & (min(pandemic, default=0) <= known + 1))
    ]


def survey(study: BaseStudy, census_date: float) -> xr.Dataset:
    """The latest survey since the census: by state if possible, else the nation's; empty if there is none."""
    found = []
    if study.has("survey"):
        frame = official_table(study, "survey").frame.loc[lambda rows: rows["year"] == rows["year"].max()]
        wide = frame.pivot(index="state_code", columns="indicator", values=["value", "se"]).reindex(CODES)
        values, errors = (
            wide[name].reindex(columns=_SURVEY_GROUPS).to_numpy(float, copy=True) for name in ("value", "se")
        )
        if (values > 0).all() and (errors > 0).all():
            values[:, 0] = values[:, 1:].sum(axis=1)
            found.append((decimal_year(frame["date"].iloc[0]), values, errors))
    figures = published_figures(study)
    for each in figures.surveys.values():
        pairs = np.array([[each.total, each.young, each.working, each.old]])
        found.append((decimal_year(each.date), pairs[..., 0], pairs[..., 1]))
    if not (later := [each for each in found if each[0] > census_date + 1]):
        return xr.Dataset()
    date, values, errors = max(later, key=lambda each: int(each[0]))
    variables = {"survey": (("place", "broad"), values), "survey_error": (("place", "broad"), errors)}
    homes = [
        each.dwellings for each in figures.surveys.values() if each.date.year == int(date) and each.dwellings
    ]
    dwellings = {"dwellings": homes[-1]} if homes else {}
    return xr.Dataset(variables | dwellings, {"broad": list(BROAD)}).assign(
        survey_date=date, private_share=figures.private_dwellings
    )
