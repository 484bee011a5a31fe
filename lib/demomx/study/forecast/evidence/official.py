"""The evidence on the 32 states: INEGI's counts, and CONAPO's age patterns scaled to the events recorded."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.census import prorate_table
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, CELLS, grouped
from demomx.methods.forecast.counts import counted_at, exposure
from demomx.methods.forecast.households import SCHOOL_AGES
from demomx.methods.forecast.mortality import completeness, smooth_mortality
from demomx.params.options import Shared
from demomx.params.options.forecast import ForecastOptions
from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence import recent
from demomx.study.forecast.evidence.counts import (
    CODES,
    by_state,
    censuses,
    official_table,
    state_censuses,
    state_indicator,
)

ABRIDGED = np.array([0, 1, *range(5, 90, 5)])
REGISTERED = "deaths@inegi-registered"
_LEVELS = ["preescolar", "primaria", "secundaria", "bachillerato"]
NEEDS = ("census", "deaths", "population", "births", "fertility_rates", "indicators", "migrants")


def women_of(people: np.ndarray) -> np.ndarray:
    """The women aged 15-19 to 45-49."""
    return grouped(people[..., 1, 15:50], range(0, 35, 5))


def _held(table: pd.DataFrame, years: np.ndarray) -> np.ndarray:
    """A table's rows for these years; where it has none, the nearest."""
    return table.reindex(years, method="nearest").to_numpy(float, copy=True)


def _fertility(study: BaseStudy, people: np.ndarray, years: np.ndarray, base: int) -> dict[str, tuple]:
    """CONAPO's age patterns at the level of the births. Certificates tell how the ages have changed since."""
    table, births = official_table(study, "fertility_rates"), recent.births(study)
    rates = table.frame[table.frame["state_code"] > 0].pivot(index="year", columns=["state_code", "age"])[
        "rate"
    ]
    rates, known = rates.sort_index(axis=1).loc[: table.source.last_estimate], years < base
    fertility, women = _held(rates, years).reshape(len(years), -1, 7), women_of(people)
    if study.has("birth_certificates") and len(births.nation) + len(births.states.loc[base:]):
        frame = official_table(study, "birth_certificates").frame.dropna(subset="age")
        span = years[np.isin(years, frame["year"]) & (years >= base - 1)]
        certified = frame.pivot_table("births", "year", ["state_code", "age"]).loc[span, CODES].to_numpy()
        certified = (
            certified.reshape(len(span), len(CODES), -1)[..., [0, 1, 2, 3, 4, 5, 5]] / women[span - years[0]]
        )
        fertility[span - years[0]] = fertility[span[0] - years[0]] * certified / certified[0]
        known |= np.isin(years, span)
    by_state_, implied = births.states.reindex(years).to_numpy(), (fertility * women).sum(axis=-1)
    level = pd.DataFrame(by_state_ / implied).ffill().fillna(1).to_numpy()
    return {
        "fertility": (
            ("year", "area", "mothers"),
            np.where(known[:, None, None], fertility * level[..., None], np.nan),
        ),
        "births": (CELLS[:2], by_state_),
        "all_births": ("year", births.nation.reindex(years).to_numpy()),
        "observed": ("year", np.isin(years, [*births.states.index, *births.nation.index])),
    }


def _death_rates(study: BaseStudy, people: np.ndarray, years: np.ndarray, base: int) -> np.ndarray:
    """By year, state, sex and abridged age: the deaths registered and completed, or failing those CONAPO's.

    Years after the last that has all ages are empty, unless the deaths of adults tell how they have changed.
    """
    lived, table = grouped(people, ABRIDGED), official_table(study, "deaths")
    last = table.source.last_estimate
    if (
        study.has(REGISTERED)
        and (own := study.table(REGISTERED, all_states=True)).frame["year"].min() <= years[0]
    ):
        table, last = own, min(own.frame["year"].max() - constants.LATE_YEARS, base - 1)
    span = np.arange(years[0], min(last or 0, years[-1]) + 1)
    deaths = by_state(table.frame, "deaths", span, ABRIDGED)
    rates = np.full(lived.shape, np.nan)
    rates[: len(span)] = deaths / lived[: len(span)]
    tied = slice(max(len(span) - 5, 0), len(span))
    usual = deaths[tied].sum(axis=0) / lived[tied].sum(axis=0)
    rates[len(span) : base - years[0]] = usual
    if study.has("adult_deaths"):
        frame = official_table(study, "adult_deaths").frame.query("state_code > 0 and year >= @years[0]")
        cells = (
            frame["year"] - years[0],
            frame["state_code"] - 1,
            (frame["sex"] == "female") * 1,
            frame["age"] // 5 + 1,
        )
        adults = np.full((max(len(years), cells[0].max() + 1), *lived.shape[1:]), np.nan)
        adults[tuple(each.to_numpy(int) for each in cells)] = frame["deaths"]
        expected = lived * adults[tied].sum(axis=0) / lived[tied].sum(axis=0)
        usable = (years < base) | study.options(ForecastOptions).use_recent
        for now in range(len(span), len(years)):
            if usable[now] and not np.isnan(adults[now]).all():
                # The ages that the table lacks change as the oldest men's that it has; children's, as usual.
                seen, normal = (np.nansum(each[now, :, :1, -5:], axis=-1) for each in (adults, expected))
                others = np.where(ABRIDGED < 15, 1, (seen / normal)[..., None])
                rates[now] = usual * np.where(np.isnan(adults[now]), others, adults[now] / expected[now])
    complete = pd.DataFrame(completeness(rates, lived, ABRIDGED), years)
    complete[np.isin(years, study.options(Shared).pandemic_years)] = np.nan  # it struck the states unevenly
    # Those missed die as people do everywhere: a state's excess of violent deaths is registered anyway.
    nation = (rates * lived).sum(axis=1, keepdims=True) / lived.sum(axis=1, keepdims=True)
    return np.asarray(rates + (1 - complete.ffill().to_numpy()[..., None, None]) * nation)


def _mortality(study: BaseStudy, people: np.ndarray, years: np.ndarray, base: int) -> dict[str, tuple]:
    """Smooth rates with CONAPO's infant mortality, which registration misses most, at the nation's deaths."""
    source = official_table(study, "fertility_rates").source
    rates, lived = _death_rates(study, people, years, base), grouped(people, ABRIDGED)
    totals = recent.national_deaths(study, source.series).reindex(years).to_numpy()
    known = ~np.isnan(rates[:, 0, 0, 0])
    mortality = np.full(people.shape, np.nan)
    mortality[known] = smooth_mortality((rates * lived)[known], lived[known], ABRIDGED)
    estimates = state_indicator(study, source.series, "infant_mortality").loc[: source.last_estimate] / 1000
    infant = (
        _held(estimates, years)
        * np.exp(-constants.PACE[1][0] * (years - estimates.index[-1]).clip(0))[:, None]
    )
    level = np.nan_to_num(totals / (mortality * people).sum(axis=(1, 2, 3)), nan=1)
    mortality *= level[:, None, None, None]
    mortality[..., 0] *= (infant / (1 - 0.87 * infant) / mortality[..., 0].mean(axis=-1))[..., None]
    deaths = (mortality * people).sum(axis=(2, 3))
    deaths *= (totals / deaths.sum(axis=1))[:, None]
    normal = years[(years < base) & ~np.isin(years, study.options(Shared).pandemic_years)]
    return {
        "mortality": (CELLS, mortality),
        "deaths": (CELLS[:2], deaths),
        "all_deaths": ("year", np.where(known, np.nan, totals)),
        "typical": ("year", np.isin(years, normal[-3:])),
    }


def _migration(study: BaseStudy, counts: xr.Dataset, years: np.ndarray, base: int) -> dict[str, tuple]:
    """CONAPO's yearly net migrants per resident, by five years: each state's, and the nation's by age."""
    source = official_table(study, "fertility_rates").source
    frame = study.table(f"migrants@{source.series}", all_states=True).frame
    end = min(base, (source.last_estimate or base) + 1) // 5 * 5
    frame = frame.assign(
        year=frame["year"] // 5, migrants=frame["migrants"].where(frame["flow"] == "in", -frame["migrants"])
    )
    periods = np.arange(max(years[0] // 5, frame["year"].min()), end // 5)
    everyone, abroad = (
        by_state(rows, "migrants", periods) / 5 for rows in (frame, frame[frame["scope"] == "international"])
    )
    people = np.stack([counted_at(counts, 5 * period + 2.5) for period in periods])
    international = (abroad.sum(axis=1) / people.sum(axis=1))[
        (years // 5 - periods[0]).clip(0, len(periods) - 1)
    ]
    return {
        "reported": (("period", "area"), everyone.sum(axis=(2, 3)) / people.sum(axis=(2, 3))),
        "international": (("year", "sex", "group"), international),
    }


def _samples(study: BaseStudy, years: np.ndarray, survey: xr.Dataset) -> dict[str, xr.DataArray]:
    """The nation by sex and age in each survey, with the people outside private dwellings."""
    frames = [
        study.table(f"census@{each.series}").frame
        for each in study.series("census")
        if each.publisher and each.nature == "estimate"
    ]
    if "survey" in survey and study.has("national_survey_ages"):
        frames.append(study.table("national_survey_ages").frame)
    if not frames:
        return {}
    surveys = censuses(pd.concat(frames))
    people = surveys["census"].to_numpy()[:, 0] / recent.published_figures(study).private_dwellings
    return {
        "samples": xr.DataArray(people, {"sample": surveys["date"].values}, ("sample", "sex", "sample_group"))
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
    if study.has("enrolment") and official_table(study, "enrolment").frame["year"].max() >= year:
        pupils = official_table(study, "enrolment").frame.query("state_code > 0 and year >= @year")
        wide = pupils.pivot_table("pupils", ["year", "state_code"], "level").reindex(columns=_LEVELS)
        years = np.unique(pupils["year"])
        labels = {"school_year": years, "school": list(SCHOOL_AGES)[: len(_LEVELS)]}
        found["enrolment"] = xr.DataArray(
            wide.to_numpy().reshape(len(years), len(CODES), -1), labels, ("school_year", "area", "school")
        )
    return found


def official_evidence(study: BaseStudy) -> xr.Dataset:
    """The states' censuses, the rates and events of thirty years before the last, and what came since."""
    study.require(*NEEDS)
    counts, survey = state_censuses(study), xr.Dataset()
    base, rates = int(counts["count"][-1]), official_table(study, "fertility_rates")
    if study.options(ForecastOptions).use_survey:
        survey = recent.survey(study, float(counts["date"][-1]))
    earliest = max(base - 30, rates.frame.loc[rates.frame["state_code"] > 0, "year"].min())
    first = min(counts["count"].values[counts["count"] >= earliest][0], base - 10)
    recorded = [
        *recent.national_births(study).index,
        *recent.national_deaths(study, rates.source.series).index,
    ]
    years = np.arange(max(first, earliest), max(base - 1, *recorded, int(survey.get("survey_date", 0))) + 1)
    people, evidence = exposure(counts, years), counts.assign_coords(year=years, age=AGES).assign(survey)
    for variables in (
        _fertility(study, people, years, base),
        _mortality(study, people, years, base),
        _migration(study, counts, years, base),
        _samples(study, years, survey),
        _households(study, base),
    ):
        evidence = evidence.assign(variables)
    return evidence.assign_attrs(crisis=study.options(Shared).pandemic_years, doubts=[])
