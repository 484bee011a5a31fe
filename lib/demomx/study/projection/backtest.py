"""Past forecasts by several methods, scored on the censuses that followed.

With official data the areas are the 32 states, under `state_code`; otherwise the study's own, under `area`.
"""

import warnings

import numpy as np
import pandas as pd

from demomx.errors import MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods import forecast as method
from demomx.methods.backtest import error_difference, hamilton_perry, percentage_errors, straight_line
from demomx.methods.forecast_futures import members
from demomx.methods.forecast_rates import SEXES
from demomx.methods.forecast_vital import AGES
from demomx.methods.interpolation import split_groups
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import five_year, forecast
from demomx.study.projection.cohort_component import projected_population
from demomx.study.projection.counts import by_state, censuses, is_nationwide, pathless, whole
from demomx.study.projection.evidence import Inputs, inputs
from demomx.study.projection.results import BROAD, PLANNING, QUANTILES, by_sex_and_age

_ORDER = {"recommended": 0, "aguilar": 2, "hamilton_perry": 3, "straight_line": 4}


def last_test(study: Study) -> tuple[int, int]:
    """The years of the census to project from and of the one to score on."""
    if is_nationwide(study) and whole(study) is not study:
        raise MissingData(tr("This test is of whole states: see the report of the state or of the nation."))
    counted = censuses(study)
    try:
        base = counted.decade_before(max(counted.counts))
        counted.decade_before(base)
    except MissingData:
        raise MissingData(
            tr("A backtest needs three censuses: two to forecast from and one to score on.")
        ) from None
    return base, max(counted.counts)


def tests(study: Study) -> list[tuple[int, int]]:
    """Every decade between censuses that has another census before it, and then the last twenty years."""
    _, *years = censuses(study).counts
    pairs = [*((base, base + 10) for base in years), (years[-1] - 20, years[-1])]
    return [pair for pair in pairs if set(pair) <= set(years)]


def without_paths(study: Study, end_year: int, **options: object) -> Study:
    """The study to another end year and without the user's paths, which are no part of a method's record."""
    return pathless(study).with_options({"study": {"end_year": end_year}, "forecast": options})


@step
def past_study(study: Study, base: int, target: int) -> Study:
    """The study as of the census of `base`, with that of `target` as its horizon."""
    return without_paths(study, int(censuses(study).dates[target])).as_of(base)


def past_inputs(study: Study, base: int, target: int) -> Inputs:
    """What the recommended method could know at the census of `base`."""
    return inputs(past_study(study, base, target))


def official_rival(study: Study, base: int) -> str | None:
    """The newest series whose projection starts no later than the census of `base`."""
    sources = study.series("population_january") if is_nationwide(study) else []
    return next((source.series for source in sources if (source.last_estimate or base + 1) <= base), None)


def _key(study: Study) -> str:
    return "state_code" if is_nationwide(study) else "area"


def past_assumptions(study: Study, base: int, target: int) -> method.Assumptions:
    """The recommended method's rates, from what was known at the census of `base`."""
    return five_year.assumptions(past_study(study, base, target))


def _official(study: Study, series: str, date: float) -> np.ndarray:
    """An official projection at a date in the first half of a year."""
    year = np.array([int(date)])
    january, midyear = (
        by_state(study.table(f"{name}@{series}", all_states=True).frame, "population", year)[0]
        for name in ("population_january", "population")
    )
    return january + (midyear - january) * 2 * (date % 1)


@step
def _aguilar(study: Study, code: int, base: int) -> np.ndarray:
    """One state's path to the last census by Aguilar's corrected method, which takes one area at a time."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # the score, not advice, judges a past forecast
        horizon = {"study": {"end_year": max(censuses(study).counts)}}
        frame = projected_population(study.for_state(code).with_options(horizon).as_of(base))
    table = frame.pivot(index="year", columns=["sex", "age"], values="population")
    return np.stack([table[sex].to_numpy() for sex in SEXES], axis=1)


@step
def of_all_states(study: Study) -> Study:
    """The one study in which the states are tested, whichever of them asks and whatever its paths."""
    return without_paths(study.for_state(0), max(censuses(study).counts) + 1)


def forecasts(study: Study, base: int, target: int) -> dict[str, np.ndarray]:
    """The quick methods' forecasts of the census `target` from that of `base`, by area, sex and age."""
    return (
        _shared(of_all_states(study), base, target)
        if is_nationwide(study)
        else _forecasts(study, base, target)
    )


def _forecasts(study: Study, base: int, target: int) -> dict[str, np.ndarray]:
    counted = censuses(study)
    earlier, date = counted.decade_before(base), counted.dates[target]
    first, last = counted.counts[earlier], counted.counts[base]
    spans = (date - counted.dates[base]) / (counted.dates[base] - counted.dates[earlier])
    results = {
        "recommended": forecast.counted(past_study(study, base, target), date),
        "straight_line": straight_line(first, last, spans),
    }
    if base - earlier in (5, 10):
        *_, before, after = hamilton_perry(first, last, int(spans) + 1, span=base - earlier)
        results["hamilton_perry"] = before ** (1 - spans % 1) * after ** (spans % 1)
    if series := official_rival(study, base):
        results[series.replace("-", "_")] = _official(study, series, date)
    return results


_shared = shared_step(_forecasts)


@step
def backtest(study: Study, base: int, target: int, aguilar: bool = True) -> pd.DataFrame:
    """Persons projected and observed, by method, area, sex and age.

    Aguilar's method needs official data, and is run only for the states of the study.
    """
    counted, own = censuses(study), inputs(study).own
    everyone = list(range(len(counted.areas)))
    results = {name: (everyone, people) for name, people in forecasts(study, base, target).items()}
    if aguilar and is_nationwide(study):
        paths = np.stack([_aguilar(study, position + 1, base) for position in own], axis=1)
        results["aguilar"] = (own, method.at_dates(paths, base, counted.dates[target]))
    tables = []
    for name in sorted(results, key=lambda name: _ORDER.get(name, 1)):
        positions, people = results[name]
        axes = {"method": [name], _key(study): [counted.areas[position] for position in positions]}
        table = by_sex_and_age(people, "projected", **axes)
        tables.append(table.assign(observed=counted.counts[target][positions].ravel()))
    return pd.concat(tables, ignore_index=True)


def area_rows(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a state or of the area's members; all of them for the nation and for any other area."""
    if is_nationwide(study) and study.state and study.state.code:
        return table[table["state_code"] == study.state.code]
    return table[table["area"].isin(study.area.members)] if "area" in table and study.area.members else table


def area_errors(table: pd.DataFrame) -> pd.DataFrame:
    """By method and area: the totals, their percentage `error`, and the mean absolute error of `cells`.

    A cell in which the census found nobody has no percentage error, and is left out of the mean.
    """
    filled = table[table["observed"] > 0]
    cells = pd.Series(np.abs(percentage_errors(filled["projected"], filled["observed"])), filled.index)
    errors = (
        table.assign(cells=cells)
        .groupby(["method", "state_code" if "state_code" in table else "area"], sort=False)
        .agg(projected=("projected", "sum"), observed=("observed", "sum"), cells=("cells", "mean"))
    )
    return errors.assign(error=percentage_errors(errors["projected"], errors["observed"]))


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """For each method run on every area: mean absolute error of `totals` and `cells`, and mean `bias`."""
    groups = area_errors(table).assign(size=lambda frame: frame["error"].abs()).groupby("method", sort=False)
    means = groups.agg(totals=("size", "mean"), cells=("cells", "mean"), bias=("error", "mean"))
    return means[groups.size() == groups.size().max()]


def track_record(study: Study, *, aguilar: bool = True) -> pd.DataFrame:
    """`scores` of the study's states in each of the `tests`."""
    tables = {}
    for base, target in tests(study):
        possible = aguilar and base > min(study.table("census").frame["year"])  # it needs two of that table
        tables[base, target] = scores(area_rows(study, backtest(study, base, target, aguilar=possible)))
    return pd.concat(tables, names=["base_year", "target_year"]).reset_index()


def advantage(study: Study) -> pd.DataFrame:
    """The recommended method's error on the last census less CONAPO's, in points, with 95% limits."""
    base, target = last_test(study)
    errors = area_errors(backtest(study, base, target, aguilar=False)).abs()
    rival = str(official_rival(study, base)).replace("-", "_")
    rows = {
        measure: error_difference(
            errors.loc["recommended", column], errors.loc[rival, column], seed=study.seed
        )
        for measure, column in (("totals", "error"), ("cells", "cells"))
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["difference", "low95", "high95"])
    return table.rename_axis("measure")


def counted_futures(study: Study, date: float) -> np.ndarray:
    """What a census would count on a date in each simulated future, by draw, area and broad group."""
    given = inputs(study)
    ratios = given.ratios_at(date)[:, np.minimum(AGES // 5, given.ratios.shape[-1] - 1)]
    weights = ratios[..., None] * members(list(BROAD.values()))
    january = forecast.january_futures(study, range(len(given.areas)), weights)
    position, share = divmod(date - given.evidence.year, 1)
    return np.asarray((1 - share) * january[:, int(position)] + share * january[:, int(position) + 1], float)


def with_limits(table: pd.DataFrame, futures: np.ndarray) -> pd.DataFrame:
    """Add to rows of `projected` and `observed` the limits of their futures, and whether these held."""
    limits = np.quantile(futures.reshape(len(futures), -1), list(QUANTILES.values()), axis=0)
    values = table[["projected", "observed"]]
    table = table.drop(columns=list(values)).assign(**dict(zip(QUANTILES, limits, strict=True)), **values)
    for level in (80, 95):
        table[f"inside{level}"] = table["observed"].between(table[f"low{level}"], table[f"high{level}"])
    return table


def group_intervals(study: Study, base: int, target: int) -> pd.DataFrame:
    """The recommended method's limits for each area's total and broad age groups, and the counts."""
    if is_nationwide(study):
        return _shared_intervals(of_all_states(study), base, target)
    return _intervals(study, base, target)


def _intervals(study: Study, base: int, target: int) -> pd.DataFrame:
    counted = censuses(study)
    size = counted.counts[target].shape[-1]
    groups = members(list(BROAD.values()))[: 5 * size : 5]
    table = pd.MultiIndex.from_product([counted.areas, BROAD], names=[_key(study), "group"]).to_frame(
        index=False
    )
    table["projected"] = (forecasts(study, base, target)["recommended"].sum(axis=1) @ groups).ravel()
    table["observed"] = (counted.counts[target].sum(axis=1) @ groups).ravel()
    table = with_limits(table, counted_futures(past_study(study, base, target), counted.dates[target]))
    return table if 5 * size > 65 else table[table["group"].isin(["total", "0-14"])]


_shared_intervals = shared_step(_intervals)


def backtest_intervals(study: Study, base: int, target: int) -> pd.DataFrame:
    """The rows of `group_intervals` for each area's total."""
    table = group_intervals(study, base, target)
    return table[table["group"] == "total"].drop(columns="group").reset_index(drop=True)


def _planning_ages(people: np.ndarray) -> dict[str, np.ndarray]:
    """The planning groups that the open one does not hide, from five-year groups."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # only the sums of the split ages are used
        single = split_groups(people)
    return {
        name: single[..., low:high].sum(axis=-1)
        for name, (low, high) in PLANNING.items()
        if (high or low) < single.shape[-1]
    }


def planning_errors(table: pd.DataFrame) -> pd.DataFrame:
    """Percentage errors of the planning ages, all areas together, with a column for each method.

    The census is split into single ages by the same rule as the forecasts.
    """
    sums = table.groupby(["method", "age"], sort=False)[["projected", "observed"]].sum()
    names = sums.index.unique("method")
    projected, observed = (_planning_ages(sums[column].to_numpy().reshape(len(names), -1)) for column in sums)
    errors = {
        group: percentage_errors(projected[group], counts)
        for group, counts in observed.items()
        if counts.all()
    }
    return pd.DataFrame(errors, index=names).T.rename_axis(index="group", columns=None)
