"""The multiregional model and Aguilar's, run from earlier censuses, and scored on those that followed."""

import warnings

import numpy as np
import pandas as pd

from demomx.errors import MethodWarning
from demomx.methods import multiregional as method
from demomx.methods.forecast.ages import grouped, interpolator
from demomx.methods.ipf import ipf
from demomx.methods.projection import SEXES
from demomx.study import Study, step
from demomx.study.forecast import record as forecast_record
from demomx.study.forecast.evidence.counts import CODES, GROUPS, by_state, state_censuses
from demomx.study.forecast.hindcasts import hindcast, on_date
from demomx.study.forecast.making import holder
from demomx.study.forecast.results import by_sex_and_age
from demomx.study.memory import shared_step
from demomx.study.projection.cohort_component import projected_population
from demomx.study.projection.intervals import count_inside
from demomx.study.projection.multiregional import five_year_rates


@step
def past_flows(study: Study, base: int) -> np.ndarray:
    """Interstate moves of the five years before a census, by origin, destination, sex and age reached.

    CONAPO gives each state's arrivals and departures but not the flows, so these are fitted to both
    with no preference of any origin for any destination.
    """
    frame, years = study.as_of(base).table("migrants", all_states=True).frame, np.arange(base - 5, base)
    rows = frame[(frame["scope"] == "interstate") & frame["year"].isin(years)]
    rows = rows.assign(age=rows["age"] + base - rows["year"], year=base)
    arrivals, departures = (
        by_state(rows[rows["flow"] == flow], "migrants", np.array([base]))[0] for flow in ("in", "out")
    )
    others = pd.DataFrame(1 - np.eye(len(CODES)))
    flows = []
    for sex in range(2):
        arrived, left = (pd.Series(moves[:, sex].sum(axis=-1)) for moves in (arrivals, departures))
        flows.append(ipf(others, left * arrived.sum() / left.sum(), arrived).to_numpy())
    return method.flows_by_age(
        np.stack(flows, axis=-1), arrivals, state_censuses(study)["census"].sel(count=base).to_numpy()
    )


def _on_the_day(path: np.ndarray, base: int, date: float) -> np.ndarray:
    """Persons on a date, from those at every fifth mid-year since `base`."""
    weights = interpolator(base + 0.5 + 5 * np.arange(len(path)), [date])[:, 0]
    return np.exp(np.tensordot(weights, np.log(path + 1e-9), 1))


def aguilar_backtest(study: Study, base: int, target: int) -> pd.DataFrame:
    """The study's states from `base` by Aguilar's corrected method, as rows of `record.backtest`."""
    census, paths = state_censuses(study).sel(count=target), []
    codes = [study.state.code] if study.state and study.state.code else CODES
    for code in codes:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MethodWarning)  # the score, not advice, judges a past forecast
            frame = projected_population(
                study.for_state(code).with_options({"study": {"end_year": target}}).as_of(base)
            )
        table = frame.pivot(index="year", columns=["sex", "age"], values="population")
        paths.append(np.stack([table[sex].to_numpy() for sex in SEXES], axis=1))
    people = _on_the_day(np.stack(paths, axis=1), base, float(census["date"]))
    table = by_sex_and_age(people, "projected", method=["aguilar"], state_code=codes)
    return table.assign(
        base_year=base, target_year=target, observed=census["census"][np.array(codes) - 1].values.ravel()
    )


@shared_step
def past_projection(study: Study, base: int, target: int) -> pd.DataFrame:
    """Every state by sex and age at the census of `target`, `projected` from `base` and `observed`."""
    counts, then = state_censuses(study), hindcast(study, base, target)
    date = float(counts["date"].sel(count=target))
    chances = method.move_probabilities(past_flows(study, base), counts["census"].sel(count=base).to_numpy())
    stated, residents = (
        grouped(on_date(then, None, date, stated_age=view), GROUPS) for view in (True, False)
    )
    people = (
        _on_the_day(method.project_regions(*five_year_rates(then), chances).population, base, date)
        * stated
        / residents
    )
    table = by_sex_and_age(people, "projected", state_code=CODES)
    return table.assign(observed=counts["census"].sel(count=target).values.ravel())


def record(study: Study) -> pd.DataFrame:
    """For each test: the `error` of the area's total, and over the states the mean errors and `held80`."""
    limits = forecast_record.intervals(study).query("group == 'total'")
    last = limits["target_year"].max()
    own = [int(code) for code in study.edition.members(study.area)]
    rows = []
    for (base, target), ours in limits.groupby(["base_year", "target_year"], sort=False):
        if last - base in (10, 20):
            cells = past_projection(holder(study), int(base), int(target))
            totals = cells.groupby("state_code")[["projected", "observed"]].sum()
            errors, sums = 100 * (totals["projected"] / totals["observed"] - 1), totals.loc[own].sum()
            rows.append(
                {
                    "base_year": base,
                    "target_year": target,
                    "error": 100 * (sums["projected"] / sums["observed"] - 1),
                    "totals": errors.abs().mean(),
                    "cells": 100 * (cells["projected"] / cells["observed"] - 1).abs().mean(),
                    "bias": errors.mean(),
                    "recommended_totals": 100 * (ours["projected"] / ours["observed"] - 1).abs().mean(),
                    "held80": count_inside(ours, totals["projected"]),
                }
            )
    return pd.DataFrame(rows)
