"""The multiregional model run from earlier censuses, and scored on those that followed."""

import numpy as np
import pandas as pd

from demomx.methods import multiregional as method
from demomx.methods.backtest import percentage_errors
from demomx.methods.forecast import at_dates
from demomx.methods.ipf import ipf
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import backtest
from demomx.study.projection.counts import CODES, by_state, censuses, common
from demomx.study.projection.intervals import count_inside
from demomx.study.projection.results import by_sex_and_age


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
    return method.flows_by_age(np.stack(flows, axis=-1), arrivals, censuses(study).counts[base])


def past_projection(study: Study, base: int, target: int) -> pd.DataFrame:
    """Persons `projected` from the census of `base` and `observed` in that of `target`, as in `backtest`."""
    return _past_projection(common(study), base, target)


@shared_step
def _past_projection(study: Study, base: int, target: int) -> pd.DataFrame:
    counted = censuses(study)
    chances = method.move_probabilities(past_flows(study, base), counted.counts[base])
    central = backtest.past_assumptions(study, base, target)
    path = method.project_regions(central.base, central.survival, central.fertility, chances).population
    people = at_dates(path, base, counted.dates[target]) * backtest.past_inputs(study, base, target).ratios
    table = by_sex_and_age(people, "projected", method=["multiregional"], state_code=CODES)
    return table.assign(observed=counted.counts[target].ravel())


def record(study: Study) -> pd.DataFrame:
    """For each test: the `error` of the area's total, and over the states the mean errors and `held80`."""
    rows = []
    last = max(censuses(study).counts)
    for base, target in backtest.tests(study):
        if (last - base) % 10 or last - base > 20:
            continue
        table = past_projection(study, base, target)
        own = backtest.area_rows(study, table)
        error = float(percentage_errors(own["projected"].sum(), own["observed"].sum()))
        rival = backtest.scores(backtest.backtest(study, base, target, aguilar=False)).loc["recommended"]
        totals = backtest.area_errors(table)["projected"]
        rows.append(
            {"base_year": base, "target_year": target, "error": error}
            | backtest.scores(table).loc["multiregional"].to_dict()
            | {"recommended_totals": rival["totals"]}
            | {"held80": count_inside(backtest.backtest_intervals(study, base, target), totals)}
        )
    return pd.DataFrame(rows)
