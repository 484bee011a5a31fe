"""The evidence in an area's own tables: years pooled where events are few, models where there are none."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods import models
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, CELLS, grouped, interpolator, person_years
from demomx.methods.forecast.counts import counted_at, decade_before, exposure
from demomx.methods.forecast.fertility import smooth_fertility
from demomx.methods.forecast.mortality import grouped_rates, smooth_mortality
from demomx.methods.life_tables import scale_to_e0
from demomx.methods.projection import MOTHERS, SEXES
from demomx.params.options import Shared
from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence.counts import WHOLE, censuses
from demomx.study.forecast.evidence.official import ABRIDGED, women_of


class _Rates(NamedTuple):
    """Rates of the years before the census, the events since it, and what the tables made necessary."""

    rates: np.ndarray
    since: pd.Series
    doubts: list[str]
    yearly: float = 0


_NO_EVENTS = pd.Series(dtype=float)


def _table(study: BaseStudy, name: str) -> pd.DataFrame | None:
    """The area's births or deaths, in the years that are observed at all ages."""
    if not study.has(name):
        return None
    table = study.table(name)
    frame = table.frame[table.frame["year"] <= (table.source.last_estimate or 9999)].dropna(subset=name)
    frame = frame[
        frame.groupby("year")["age"].transform("max").fillna(100) >= (50 if name == "deaths" else 30)
    ]
    return frame if len(frame) else None


def _events(frame: pd.DataFrame, name: str, starts: np.ndarray, model: np.ndarray) -> np.ndarray:
    """Counts by year, sex and age, like `model`, which shares out a bare total."""
    stated = frame[frame["age"].notna() & (frame["sex"].isin(SEXES) if "sex" in frame else True)]
    totals, counts = frame.groupby("year")[name].sum(), 1e-9 * (model + 1e-9)
    sexes = (stated["sex"] == "female").to_numpy(int) if model.shape[1] == 2 else 0
    ages = np.maximum(np.searchsorted(starts, stated["age"], side="right") - 1, 0)
    np.add.at(counts, (totals.index.get_indexer(stated["year"]), sexes, ages), stated[name].to_numpy(float))
    return np.asarray(counts * (totals.to_numpy(float) / counts.sum(axis=(1, 2)))[:, None, None])


def _pooled_years(seen: np.ndarray, totals: np.ndarray, years: np.ndarray, enough: int) -> np.ndarray:
    """For each of the `years`, ones at the nearest years `seen` that hold `enough` events, within ten more.

    Events after the census are met year by year if they are many; if few, they join the last rates.
    """
    wanted = np.append(years[:-1], max(seen[-1], years[-1]) if totals.mean() < constants.MANY else years[-1])
    distance = np.abs(wanted[:, None] - seen)
    reach, radius = distance - distance.min(axis=1, keepdims=True), np.full((len(years), 1), 10)
    for trial in range(9, -1, -1):
        radius[(reach <= trial) @ totals >= enough] = trial
    return np.asarray(reach <= radius, dtype=float)


def _mortality(study: BaseStudy, counts: xr.Dataset, years: np.ndarray) -> _Rates:
    frame, doubts = _table(study, "deaths"), []
    if (counted := frame is not None) is False and not study.has("life_table"):
        return _Rates(np.tile(models.MORTALITY, (len(years), 1, 1)), _NO_EVENTS, ["no_deaths"])
    frame = study.table("life_table").frame.astype({"year": int}) if frame is None else frame
    seen = np.unique(frame["year"])
    given = [set(ages.dropna()) for _, ages in frame.groupby("year")["age"] if ages.notna().any()]
    starts = np.array(sorted(set(ABRIDGED).intersection(*given) | {0}), int)
    people = exposure(counts, seen)[:, 0]
    lived, model = grouped(people, starts), grouped(people * models.MORTALITY, starts)
    if not counted:  # a life table is taken as exact, as if millions had lived it
        years_lived = 1e8 * frame["person_years"] / frame["person_years"].max()
        frame = frame.assign(lived=years_lived, deaths=years_lived * frame["mx"])
        lived = _events(frame, "lived", starts, lived)
    deaths = _events(frame, "deaths", starts, model)
    normal = ~np.isin(seen, study.options(Shared).pandemic_years)
    totals = deaths.sum(axis=(1, 2))
    if normal.any() and totals.min() >= constants.MANY:  # a pandemic year with no excess is ordinary
        excess = totals / (lived * grouped_rates(models.MORTALITY, starts)).sum(axis=(1, 2))
        normal |= excess <= 1.05 * excess[normal][-1]
    used = normal | ~normal.any()
    doubts += [] if normal.any() else ["pandemic_only"]
    weights = _pooled_years(seen[used], totals[used], years, constants.ENOUGH_DEATHS)
    died, exposed = (np.tensordot(weights, part[used], 1) for part in (deaths, lived))
    rates = smooth_mortality(died, exposed, starts)
    rates = rates * np.exp(
        -np.interp(AGES, *constants.PACE)
        * (years - weights @ seen[used] / weights.sum(axis=1))[:, None, None]
    )
    e0 = person_years(rates).sum(axis=-1)
    if (e0 > constants.LONGEST_LIFE).any():
        rates = scale_to_e0(rates, AGES, np.minimum(e0, constants.LONGEST_LIFE), SEXES)
        doubts += ["few_registered"] if (e0[-1] > constants.LONGEST_LIFE).any() else []
    doubts += (
        ["pooled_deaths"] if counted and weights[-1] @ totals[used] < constants.ENOUGH_DEATHS / 2 else []
    )
    many = "few_registered" not in doubts and totals.mean() >= constants.MANY
    totals = totals if counted else (deaths / lived * grouped(people, starts)).sum(axis=(1, 2))
    return _Rates(rates, pd.Series(totals, seen).loc[years[-1] + 1 :] if many else _NO_EVENTS, doubts)


def _implied_fertility(people: np.ndarray, mortality: np.ndarray) -> float:
    """Total fertility in the five years before a census, from its children and their mothers' ages."""
    women = (people[1, MOTHERS] + people[1, 4:11]) / 2
    births = people[:, 0].sum() / person_years(mortality)[:, :5].mean()
    return float(models.pooled(births, women @ models.FERTILITY, 4, parent=2))


def _fertility(study: BaseStudy, counts: xr.Dataset, years: np.ndarray, mortality: np.ndarray) -> _Rates:
    last, base = float(counts["date"][-1]), years[-1] + 1
    dates = [decade_before(counts["date"].to_numpy(), last) or last, last]
    implied = np.log([_implied_fertility(counted_at(counts, date)[0], mortality) for date in dates])
    children = float(counts["census"][-1, ..., 0].sum())
    # The fewer the children, the more of the change between the censuses is chance.
    slope = (implied[1] - implied[0]) / (dates[1] - dates[0]) * models.weight_of(children, constants.MANY)
    by_children, frame = np.exp(implied[1] + (years + 3 - last) * slope), _table(study, "births")
    if (counted := frame is not None) is False and not study.has("fertility_rates"):
        return _Rates(np.outer(by_children, models.FERTILITY / 5), _NO_EVENTS, ["no_births"], children)
    if frame is None:
        table = study.table("fertility_rates")
        frame = table.frame[table.frame["year"] <= (table.source.last_estimate or 9999)]
        frame = frame.assign(births=frame["rate"] * frame["width"].fillna(5) / 5)
    seen = np.unique(frame["year"])
    women = women_of(exposure(counts, seen))
    births = _events(frame, "births", np.arange(15, 50, 5), women * models.FERTILITY) * (
        1 if counted else women
    )
    totals, doubts = births.sum(axis=(1, 2)), []
    weights = _pooled_years(seen, totals, years, constants.ENOUGH_BIRTHS)
    rates = smooth_fertility(weights @ births[:, 0], weights @ women[:, 0])
    middle = weights @ seen / weights.sum(axis=1)
    if np.ptp(seen[seen <= max(base, seen[0])]) < 4:  # the births give the level, and the children the trend
        rates = rates * np.exp((years - middle) * slope)[:, None]
    elif weights.sum(axis=1).max() == 1:  # between the years observed, a line instead of steps
        places, rows = np.unique(middle, return_index=True)
        rates = interpolator(places, years).T @ rates[rows]
    total, margin, complete = 5 * rates.sum(axis=-1), 1.1 + 2 / np.sqrt(children + 1), True
    if any(by_children[half].mean() > margin * total[half].mean() for half in (slice(5), slice(-5, None))):
        rates = rates * np.maximum(by_children / (total + 1e-9), 1)[:, None]
        complete = by_children[-1] < 1.05 * total[-1]
        doubts.append("unregistered_births")
    doubts += ["rising_births"] if total[-1] > margin * total[0] else []
    since = pd.Series(totals, seen).loc[base:] if complete and totals.mean() >= constants.MANY else _NO_EVENTS
    return _Rates(rates, since, doubts, totals.mean())


def own_evidence(study: BaseStudy) -> xr.Dataset:
    """The area as one whole."""
    counts = censuses(study.table("census").frame).assign_coords(area=[WHOLE])
    if decade_before(counts["date"].to_numpy(), float(counts["date"][-1])) is None:
        raise MissingData(tr("A forecast needs two censuses at least three years apart."))
    years = np.arange(-10, 0) + int(counts["count"][-1])
    deaths = _mortality(study, counts, years)
    births = _fertility(study, counts, years, deaths.rates[-1])
    since = pd.DataFrame({"births": births.since, "deaths": deaths.since}).rename_axis("year")
    variables = {
        "fertility": (("year", "area", "mothers"), births.rates[:, None]),
        "mortality": (CELLS, deaths.rates[:, None]),
        "yearly_births": ("area", [births.yearly]),
    }
    every = np.arange(years[0], max([years[-1], *since.index]) + 1)
    evidence = counts.assign_coords(year=years, age=AGES).assign(variables).reindex(year=every)
    for name, events in since.reindex(every).astype(float).items():
        evidence = evidence.assign(
            {name: (CELLS[:2], events.to_numpy()[:, None]), f"all_{name}": ("year", np.nan * every)}
        )
    evidence = evidence.assign(observed=("year", every <= years[-1]), typical=("year", every == years[-1]))
    return evidence.assign_attrs(
        crisis=study.options(Shared).pandemic_years, doubts=deaths.doubts + births.doubts
    )
