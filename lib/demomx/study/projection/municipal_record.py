"""How far the municipal forecast has missed: the same method, run from the census before the last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.areas import Area
from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods import area_shares, small_areas
from demomx.methods.backtest import percentage_errors
from demomx.params.options.municipalities import Municipalities
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import counts, forecast
from demomx.study.projection import municipal_history as past
from demomx.study.projection import municipalities as steps
from demomx.study.projection.areas import area_limits, area_outlook
from demomx.study.projection.backtest import past_study
from demomx.study.projection.municipal_history import CODE, SEXES
from demomx.study.projection.municipal_split import as_array

SIZES = (0, 2_500, 15_000, 100_000)
"""Lower bounds of the classes of size, in persons."""
GROWTHS = (-np.inf, *np.log([0.9, 1, 1.1, 1.3]))
"""Lower bounds of the classes of past growth: the log change of a share of the state in a decade."""
BROAD_AGES = (0, 15, 30, 45, 65)
FEWEST = 20
"""Fewer areas than this do not tell how large an error four in five stay within."""


def _errors(first: np.ndarray, second: np.ndarray, years: int, ratios: np.ndarray, kept: float) -> np.ndarray:
    """Percentage errors of the areas' totals when their true sum at the second census is split among them."""
    whole = np.linspace(first.sum(axis=0), second.sum(axis=0), years // 5 + 1)
    split = small_areas.split_projection(first, whole, ratios, damping=kept)[-1]
    return percentage_errors(split.sum(axis=(1, 2)), second.sum(axis=(1, 2)))


def _size(persons: pd.Series) -> np.ndarray:
    """The lower bound of each one's class of size."""
    return np.array(SIZES)[np.searchsorted(SIZES, persons, side="right") - 1]


@step
def split_errors(study: Study) -> pd.DataFrame:
    """The `earlier` count and the percentage `error` of every territory at hand, split with K = 1."""
    first, last = steps.census_years(study)
    tables = []
    for pair in steps.territories(study).values():
        codes, before, after = pair[0].index, as_array(pair[0]), as_array(pair[1])
        errors = _errors(before, after, last - first, np.ones_like(before[..., 1:]), 1)
        tables.append(pd.DataFrame({"earlier": before.sum(axis=(1, 2)), "error": errors}, index=codes))
    return pd.concat(tables)


@step
def errors_by_size(study: Study) -> pd.DataFrame:
    """By `smallest_size`: the `areas`, their `mean_error`, and the error that 80% stayed `within80`."""
    table = split_errors(study)
    sizes = table["error"].abs().groupby(_size(table["earlier"]))
    summary = {"areas": sizes.size(), "mean_error": sizes.mean(), "within80": sizes.quantile(0.8)}
    return pd.DataFrame(summary).rename_axis("smallest_size")


def state_test(study: Study) -> pd.DataFrame:
    """Mean absolute percentage errors of the nation's split among the states, with and without ratios."""
    counted, options = counts.censuses(study).counts, study.options(Municipalities)
    rows = []
    for base in (year for year in counted if {year - 10, year + 10} <= set(counted)):
        ratios = small_areas.cohort_differentials(
            counted[base - 10], counted[base], prior_persons=options.prior_persons, limit=options.limit
        )
        errors = {
            name: np.abs(_errors(counted[base], counted[base + 10], 10, used, options.damping)).mean()
            for name, used in (("with_ratios", ratios), ("without_ratios", np.ones_like(ratios)))
        }
        rows.append({"base_year": base, "target_year": base + 10} | errors)
    return pd.DataFrame(rows)


def municipal_limits(study: Study) -> pd.DataFrame:
    """Each municipality's `central` total with its 80% limits, every fifth year."""
    table = steps.area_groups(study, steps.municipal_areas(study), {"total": (0, None)})
    table = table[
        (table["group"] == "total") & table["year"].isin(steps.printed_years(study, table["year"].unique()))
    ]
    return (
        table.drop(columns="group")
        .rename(columns={"code": CODE, "population": "central"})
        .reset_index(drop=True)
    )


class Record(NamedTuple):
    """The test of a state's municipalities, and of those of its metropolises in other states.

    Attributes
    ----------
    cells
        By method, and `observed`: persons at the last census, by earlier code, sex and broad age.
    widths
        By the earlier codes of a municipality or a metropolis, its 80% limits as multiples of its total.
    """

    table: pd.DataFrame
    cells: dict[str, pd.DataFrame]
    widths: dict[tuple[str, ...], np.ndarray]


@step
def _then(study: Study) -> Study:
    """The study as of the census before the last, without the user's view of the future."""
    if study.options(Municipalities).growth:
        study = study.with_options({"municipalities": {"growth": None}})
    return past_study(study, *steps.census_years(study))


def _at(values: np.ndarray, years: np.ndarray, date: float) -> np.ndarray:
    """Interpolate mid-year values, whose first axis is the year, to a date."""
    weights = [np.interp(date, years + 0.5, row) for row in np.eye(len(years))]
    return np.tensordot(weights, values, 1)


def _old_codes(study: Study, areas: Sequence[Area]) -> list[tuple[str, ...]]:
    """The municipalities of the earlier census that cover each area."""
    known = past.history(study)
    earlier = known.ages[steps.census_years(study)[0]].index
    old = past.ancestors(study, known.places.index, earlier).dropna().to_dict()
    return [
        tuple(sorted({old[code] for code in inside if code in old})) for inside in steps.members(study, areas)
    ]


def _widths(study: Study, sets: Sequence[tuple[str, ...]]) -> dict[tuple[str, ...], np.ndarray]:
    then, areas = _then(study), [Area("", "", "group", None, codes) for codes in sets]
    result = area_outlook(then, areas)
    limits = np.concatenate(area_limits(then, areas), axis=-1) / result.population.sum(axis=(2, 3))[..., None]
    return dict(zip(sets, _at(limits, result.years, past.history(study).date), strict=True))


def _broad(table: pd.DataFrame) -> pd.DataFrame:
    sexes, ages = (table.columns.get_level_values(name) for name in ("sex", "age"))
    groups = pd.Index(np.array(BROAD_AGES)[np.searchsorted(BROAD_AGES, ages, "right") - 1], name="age")
    return table.T.groupby([sexes, groups]).sum(min_count=1).T[SEXES]


def _cells(study: Study, states: set[int]) -> dict[str, pd.DataFrame]:
    then, known, (first, last) = _then(study), past.history(study), steps.census_years(study)
    places, ages = past.history(then).places, np.arange(0, 90, 5)
    places = places[places["state_code"].isin(states)]
    result = area_outlook(then, steps.municipal_areas(then, places.index))
    people = np.add.reduceat(_at(result.population, result.years, known.date), ages, axis=-1)
    # A census misses some people, so the states' totals are what it would count.
    for state, counted in zip(counts.CODES, forecast.counted(then, known.date), strict=True):
        if (rows := (places["state_code"] == state).to_numpy()).any():
            people[rows] *= counted / people[rows].sum(axis=0)
    columns = pd.MultiIndex.from_product([SEXES, ages], names=["sex", "age"])
    observed = known.ages[last].groupby(past.ancestors(study, known.ages[last].index, places.index)).sum()
    tables = {
        "observed": _broad(observed),
        "recommended": _broad(pd.DataFrame(people.reshape(len(places), -1), places.index, columns)),
    }
    for source in study.series("municipal_projection"):
        if (source.last_estimate or np.inf) <= first:
            frame = study.table(f"municipal_projection@{source.series}", all_states=True).frame
            frame = frame[frame["year"].between(last - 1, last)]
            wide = past.on_boundaries(then, frame, "population", ["year", "sex", "age"])
            early, late = (_broad(wide[year]) for year in (last - 1, last))
            tables["conapo"] = early + (late - early) * (known.date - (last - 0.5))
    return {name: table.reindex(places.index) for name, table in tables.items()}


@shared_step
def _record(study: Study) -> Record | None:
    (first, last), known = steps.census_years(study), past.history(study)
    if first == last or known.totals.columns[0] > first - 3 or not counts.is_nationwide(study.as_of(first)):
        return None
    cities = _old_codes(study, list(steps.metropolises(study).values()))
    states = {int(code[:2]) for codes in (*cities, *_old_codes(study, [study.area])) for code in codes}
    cells, then = _cells(study, states), past.history(_then(study))
    totals = {name: table.sum(axis=1, min_count=1) for name, table in cells.items()}
    observed, ours = totals.pop("observed"), totals["recommended"]
    earlier, state = then.totals.loc[ours.index], then.places["state_code"]
    base, before = earlier[then.date], area_shares.decade_before(earlier.columns, then.date) or 0.0
    pace = (base - earlier[before]).fillna(0) / (then.date - before)
    totals["straight_line"] = (base + pace * (known.date - then.date)).clip(lower=0)
    totals["constant_share"] = (
        base * ours.groupby(state).transform("sum") / base.groupby(state).transform("sum")
    )
    widths = _widths(study, [*((code,) for code in ours.index), *cities])
    low, high = np.array([widths[code,] for code in ours.index]).T
    described = {
        "observed": observed,
        "area": then.places["area"],
        "earlier": base,
        "past_growth": past.growth_trend(_then(study))["past_growth"],
    }
    tables = [
        pd.DataFrame({"method": method, "code": ours.index, "projected": projected}).assign(
            low80=ours * low if method == "recommended" else np.nan,
            high80=ours * high if method == "recommended" else np.nan,
            **described,
        )
        for method, projected in totals.items()
    ]
    return Record(
        pd.concat(tables, ignore_index=True).dropna(subset=["projected", "observed"]), cells, widths
    )


def _shared_record(study: Study) -> Record | None:
    """The one test that a state and all its parts read, whatever the user's paths."""
    return _record(counts.pathless(counts.whole(study)))


def has_backtest(study: Study) -> bool:
    """Whether the area's forecast can be made from an earlier municipal census, with a count before that."""
    return _shared_record(study) is not None and bool(_old_codes(study, [study.area])[0])


def _tested(study: Study) -> Record:
    if (record := _shared_record(study)) is None:
        raise MissingData(tr("A test of the municipal forecast needs the official counts of three decades."))
    return record


def backtest(study: Study) -> pd.DataFrame:
    """The last census's totals as forecast from the one before, in the area's municipalities.

    Returns
    -------
    pandas.DataFrame
        By `method` and `code`, on the earlier boundaries: `projected`, `low80` and `high80` (for
        `recommended`), `observed`, and the `area`, its `earlier` count and its `past_growth`. The rivals are
        a `straight_line` through two censuses, a `constant_share` of our state and, if at hand, `conapo`.
    """
    table = _tested(study).table
    return table[table["code"].isin(_old_codes(study, [study.area])[0])].reset_index(drop=True)


def backtest_of(study: Study, areas: Sequence[Area]) -> pd.DataFrame:
    """The test for each of these parts of the area, or metropolises in it, by `code` and `method`.

    Has `projected`, `low80`, `high80` and `observed`, and `exact`, which is false where a boundary has
    changed and the figures are those of the whole earlier municipalities.
    """
    record, date = _tested(study), past.history(study).date
    covers = {area.code: old for area, old in zip(areas, _old_codes(study, areas), strict=True) if old}
    others = [old for old in covers.values() if old not in record.widths]
    widths = record.widths | (_widths(counts.whole(study), others) if others else {})
    links = pd.Series(covers).explode().rename_axis("code").reset_index(name="old")
    table = links.merge(record.table.rename(columns={"code": "old"}), on="old")
    sums = table.groupby(["code", "method"], sort=False)[["projected", "observed"]].sum().reset_index()
    ours = sums["projected"].where(sums["method"] == "recommended").to_numpy()
    sums[["low80", "high80"]] = ours[:, None] * np.array([widths[covers[code]] for code in sums["code"]])
    counted = steps.area_counts(study, areas).loc[lambda rows: rows["year"] == date].set_index("code")
    return sums.assign(exact=np.isclose(sums["code"].map(counted["population"]), sums["observed"]))


def backtest_scores(test: pd.DataFrame) -> pd.DataFrame:
    """By `method`, from the rows of `backtest`: the `areas`, and their errors in percent.

    `mean_error` and `median_error` are of absolute percentage errors; `share_of_people` is the sum of the
    absolute errors over all the people counted.
    """
    misses = (test["projected"] - test["observed"]).abs()
    errors = (100 * misses / test["observed"]).groupby(test["method"], sort=False)
    share = 100 * misses.groupby(test["method"]).sum() / test.groupby("method")["observed"].sum()
    scores = {"areas": errors.size(), "mean_error": errors.mean(), "median_error": errors.median()}
    return pd.DataFrame(scores).assign(share_of_people=share).reset_index()


def backtest_ages(study: Study) -> pd.DataFrame:
    """As `backtest_scores`, by `method` and `group`: each sex, each broad age, and `cells` of both."""
    inside = list(_old_codes(study, [study.area])[0])
    tables = {name: table.loc[inside].T for name, table in _tested(study).cells.items()}
    observed, scores = tables.pop("observed"), []
    for method, cells in tables.items():
        both = pd.concat({"projected": cells.stack(), "observed": observed.stack()}, axis=1)
        groups: dict[str, pd.DataFrame] = {}
        for key in ("sex", "age"):
            groups |= {
                str(name): rows.groupby(level=-1).sum() for name, rows in both.groupby(key, sort=False)
            }
        for name, rows in (groups | {"cells": both}).items():
            scores.append(
                backtest_scores(rows[rows["observed"] > 0].assign(method=method)).assign(group=name)
            )
    return pd.concat(scores, ignore_index=True)


def backtest_coverage(test: pd.DataFrame) -> pd.DataFrame:
    """How often the 80% intervals of `backtest` `held` the count, in classes `by` size and by past growth.

    A class runs `from` its lower bound `to` the next, and has its `areas` and their `mean_error`.
    """
    ours = test[test["method"] == "recommended"]
    ours = ours.assign(
        held=ours["observed"].between(ours["low80"], ours["high80"]),
        error=100 * (ours["projected"] / ours["observed"] - 1).abs(),
    )
    rows = []
    for by, column, bounds in (("size", "earlier", SIZES), ("growth", "past_growth", GROWTHS)):
        for low, high in zip(bounds, [*bounds[1:], np.inf], strict=True):
            if len(some := ours[ours[column].between(low, high, inclusive="left")]):
                scores = {"areas": len(some), "mean_error": some["error"].mean(), "held": some["held"].mean()}
                rows.append({"by": by, "from": low, "to": high} | scores)
    return pd.DataFrame(rows).replace([-np.inf, np.inf], np.nan)
