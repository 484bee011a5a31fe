"""The evidence on the 32 states: INEGI's counts, and CONAPO's age patterns scaled to the events recorded."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods import models
from demomx.methods.census import prorate_table
from demomx.methods.forecast.account import single_ages
from demomx.methods.forecast.ages import AGES, CELLS, grouped
from demomx.methods.forecast.estimate import counted_at
from demomx.methods.forecast.mortality import fit_mortality, smooth_mortality
from demomx.methods.projection import SEXES
from demomx.params.options import Shared
from demomx.params.options.forecast import ForecastOptions
from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence import recent
from demomx.study.forecast.evidence.counts import (
    by_state,
    by_year,
    official_table,
    state_censuses,
    state_indicator,
    yearly,
)

ABRIDGED = np.array([0, 1, *range(5, 90, 5)])
NEEDS = ("census", "deaths", "population", "births", "fertility_rates", "indicators", "migrants")


def exposure(counts: xr.Dataset, years: np.ndarray) -> np.ndarray:
    """Persons by year, area, sex and single age at each mid-year, between the censuses."""
    return single_ages(np.stack([counted_at(counts, year + 0.5) for year in years]), models.MORTALITY)


def women_of(people: np.ndarray) -> np.ndarray:
    """The women aged 15-19 to 45-49."""
    return grouped(people[..., 1, 15:50], range(0, 35, 5))


def _held(table: pd.DataFrame, years: np.ndarray) -> np.ndarray:
    """A table's rows for these years; where it has none, the nearest."""
    return table.reindex(years, method="nearest").to_numpy(float)


def _recorded(events: recent.Events, implied: np.ndarray, years: np.ndarray) -> np.ndarray:
    """By year and state, the events recorded; failing those, the `implied` ones, scaled to the nation's."""
    nation = implied * (events.nation.reindex(years).to_numpy() / implied.sum(axis=1))[:, None]
    states = events.states.reindex(years).to_numpy()
    return np.where(np.isnan(states), np.where(np.isnan(nation), implied, nation), states)


def _reported_migration(study: BaseStudy, counts: xr.Dataset, series: str, end: int) -> dict[str, tuple]:
    """CONAPO's last five years of migrants per resident: each state's net total, and the nation's by age."""
    frame = study.table(f"migrants@{series}", all_states=True).frame
    rows = frame[(frame["year"] >= end - 5) & (frame["year"] + frame["years"] <= end)]
    if rows.empty:
        return {}
    rows = rows.assign(year=end, migrants=rows["migrants"].where(rows["flow"] == "in", -rows["migrants"]))
    people, abroad = counted_at(counts, end - 2.5), rows[rows["scope"] == "international"]
    everyone, abroad = (by_state(part, "migrants", np.array([end]))[0] for part in (rows, abroad))
    rates = abroad.sum(axis=0) / people.sum(axis=0)
    return {
        "reported": ("area", everyone.sum(axis=(1, 2)) / people.sum(axis=(1, 2))),
        "international": (("sex", "group"), (rates + np.pad(rates[:, :-1], ((0, 0), (1, 0)))) / 2),
    }


def _households(study: BaseStudy, year: int) -> dict[str, xr.DataArray]:
    """The census's heads of household, workers and pupils by sex and group, and its people by age."""
    found = {}

    def counted(frame: pd.DataFrame, value: str, axis: str) -> xr.DataArray:
        rows = prorate_table(
            frame[(frame["year"] == year) & (frame["state_code"] > 0)], value, by=["state_code", "sex"]
        )
        starts = np.unique(rows["age"].clip(upper=AGES[-1])).astype(int)
        return xr.DataArray(
            by_state(rows, value, np.array([year]), starts)[0], {axis: starts}, ("area", "sex", axis)
        )

    for kind, value in (("headship", "heads"), ("activity", "active"), ("attendance", "attending")):
        if study.has(kind) and (table := study.table(kind, all_states=True)).frame["year"].max() == year:
            found[kind] = counted(table.frame, value, f"{kind}_group")
    if found:
        single = study.table(f"census_single_age@{table.source.series}", all_states=True).frame
        found["single_ages"] = counted(single, "population", "age")
    return found


def official_evidence(study: BaseStudy) -> xr.Dataset:
    """The states' censuses, the rates of the ten years before the last, and the events and survey since."""
    study.require(*NEEDS)
    counts = state_censuses(study)
    base, pandemic = int(counts["count"][-1]), study.options(Shared).pandemic_years
    years, table = np.arange(base - 10, base), official_table(study, "fertility_rates")
    people, series, last = exposure(counts, years), table.source.series, table.source.last_estimate
    rates = table.frame[table.frame["state_code"] > 0].pivot(index="year", columns=["state_code", "age"])[
        "rate"
    ]
    fertility = _held(rates.sort_index(axis=1).loc[:last], years).reshape(len(years), -1, 7)
    births, deaths = recent.births(study), recent.deaths(study, series, base)

    implied = (fertility * women_of(people)).sum(axis=-1)
    # Women between censuses are interpolated, so one factor fits all the years that CONAPO estimates.
    estimates = yearly(official_table(study, "births").frame, "births").loc[:last].reindex(years).to_numpy()
    level = np.nanmean(estimates / implied, axis=0) if np.isfinite(estimates).any() else 1
    implied = np.where(np.isnan(estimates), implied * level, estimates)
    fertility = fertility * (level * _recorded(births, implied, years) / implied)[..., None]

    pattern = official_table(study, "deaths")
    living = study.table(f"population@{pattern.source.series}", all_states=True).frame
    patterned = np.clip(years, pattern.frame["year"].min(), pattern.source.last_estimate)
    span = np.arange(patterned[0], patterned[-1] + 1)
    died, lived = (
        by_state(pattern.frame, "deaths", span, ABRIDGED),
        by_state(living, "population", span, ABRIDGED),
    )
    mortality = smooth_mortality(died, lived, ABRIDGED)[patterned - span[0]]
    mortality = fit_mortality(
        mortality, people, _recorded(deaths, (mortality * people).sum(axis=(2, 3)), years)
    )

    def indicator(name: str) -> np.ndarray:
        return _held(state_indicator(study, series, name).loc[:last], years)

    known = np.isin(years, [*births.states.index, *births.nation.index])
    variables = {
        "fertility": (("year", "area", "mothers"), fertility),
        "mortality": (CELLS, mortality),
        "e0": (CELLS[:3], np.stack([indicator(f"e0_{sex}") for sex in SEXES], axis=-1)),
        "infant": (CELLS[:2], indicator("infant_mortality") / 1000),
        "observed": ("year", known if known.any() else years == years[-1]),
        "typical": ("year", np.isin(years, years[~np.isin(years, pandemic)][-3:])),
        **_reported_migration(study, counts, series, min(base, (last or base) + 1) // 5 * 5),
    }
    since = xr.Dataset()
    for name, events in (("births", births), ("deaths", deaths)):
        tables = {name: events.states, f"all_{name}": events.nation}
        since = xr.merge(
            [since, *(by_year(each.loc[base:], counts["area"]).rename(key) for key, each in tables.items())],
            join="outer",
        )
    evidence = (
        counts.assign_coords(year=years, age=AGES)
        .assign(variables)
        .assign(since)
        .assign(_households(study, base))
    )
    if study.options(ForecastOptions).use_survey:
        evidence = evidence.assign(recent.survey(study, float(counts["date"][-1])))
    return evidence.assign_attrs(crisis=pandemic, doubts=[])
