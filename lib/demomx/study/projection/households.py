"""Households, the labour force and pupils: the forecast times rates by sex and age from the last census."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.areas import STATES, Area
from demomx.errors import InputError, MissingData
from demomx.i18n import tr
from demomx.methods import area_cohorts, participation
from demomx.methods.census import prorate_table
from demomx.params.options.municipalities import Households, Rate
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import counts, forecast
from demomx.study.projection import municipal_history as past
from demomx.study.projection.areas import area_limits, area_outlook, by_state, in_groups, parts_of
from demomx.study.projection.municipal_history import CODE, SEXES
from demomx.study.projection.municipal_split import as_array, positions, split

Groups = Mapping[str, tuple[int, int | None]]
SCHOOL_AGES: Groups = {
    "3-5": (3, 6),
    "6-11": (6, 12),
    "12-14": (12, 15),
    "15-17": (15, 18),
    "18-24": (18, 25),
}
AGES = np.arange(101)


class Kind(NamedTuple):
    """What a rate counts: its column in the census's table, its name in ours, and the ages that hold most."""

    counted: str
    result: str
    ages: tuple[int, int]


KINDS = {
    "headship": Kind("heads", "households", (25, 101)),
    "activity": Kind("active", "labour_force", (15, 65)),
    "attendance": Kind("attending", "pupils", (3, 23)),
}


def _lender(study: Study) -> Study:
    """The study whose census rates apply: an area of the user's borrows those of the state that it names."""
    if study.area.level == "own" and study.parameters.state is not None:
        return study.for_area(STATES[study.parameters.state].area)
    return counts.whole(study)


def _no_rates(kind: str) -> MissingData:
    return MissingData(
        tr(
            "There are no census rates for this area. Add --data official, name its state with the parameter "
            "state, or give your own in the option households.{kind}.",
            kind=kind,
        )
    )


def rate_sources(study: Study, *, required: bool = False) -> dict[str, Source | None]:
    """The rates that can be projected, each with its source: None if only the options give it.

    If they are `required`, having none raises `MissingData`.
    """
    lender, given = _lender(study), study.options(Households)
    kinds = [kind for kind in KINDS if lender.has(kind) or getattr(given, kind)]
    if required and not kinds:
        raise _no_rates("headship")
    return {kind: lender.table(kind).source if lender.has(kind) else None for kind in kinds}


@step
def _census(study: Study, kind: str, state: int) -> tuple[np.ndarray, np.ndarray]:
    """A state's rates and people by sex and single age, which together give the census's total.

    Those of unstated age are prorated. The denominator is everyone, as in the forecast, and not only the
    people in households.
    """
    table = study.table(kind, all_states=True)
    frame, counted = table.frame[table.frame["state_code"] == state], KINDS[kind].counted
    year = frame["year"].max()
    frame = prorate_table(frame[frame["year"] == year], counted, by=["sex"])
    single = study.table(f"census_single_age@{table.source.series}", all_states=True).frame
    single = prorate_table(single[(single["state_code"] == state) & (single["year"] == year)], by=["sex"])
    people = single.pivot_table("population", "sex", single["age"].clip(upper=AGES[-1]), "sum")
    people = people.reindex(index=SEXES, columns=AGES).fillna(0).to_numpy()
    groups = frame.pivot_table(counted, "sex", "age", "sum").loc[SEXES]
    starts = groups.columns.to_numpy(int)
    rates = groups.to_numpy() / np.maximum(np.add.reduceat(people, starts, axis=1), 1)
    return np.where(starts[0] <= AGES, rates[:, np.searchsorted(starts, AGES, side="right") - 1], 0), people


@shared_step
def _state_rates(study: Study, kind: str, states: tuple[int, ...]) -> np.ndarray:
    return np.stack([_census(study, kind, state)[0] for state in states])


def _cells(ages: tuple[int, int | None], sex: str = "total") -> np.ndarray:
    chosen = np.zeros((2, len(AGES)), bool)
    chosen[[sex != "female", sex != "male"], ages[0] : ages[1]] = True
    return chosen


def _with_given(
    rates: np.ndarray, people: np.ndarray, years: np.ndarray, given: Sequence[Rate]
) -> np.ndarray:
    """Rates by year, area, sex and age, moved in every area to the user's own rates and targets."""
    since: dict[tuple[str, str], int] = {}
    for entry in sorted(given, key=lambda entry: entry.year or 0):
        cells, start = _cells(entry.span, entry.sex), since.get((entry.ages, entry.sex), years[0])
        end = entry.year or 0
        progress = np.clip((years - start) / (end - start), 0, 1) if end > start else np.ones(len(years))
        now = participation.overall(rates, people, cells)
        rates = participation.reach(rates, people, cells, now + (entry.rate - now) * progress[:, None])
        since[entry.ages, entry.sex] = max(end, years[0])
    return rates


def _local(study: Study, kind: str, state: int, codes: pd.Index) -> np.ndarray | None:
    """The log odds that give each municipality its own census totals, if the locality file has them."""
    frame, known = past.every_row(study, "municipal_indicators"), past.history(study)
    if frame is None or not _lender(study).has(kind):
        return None
    frame = frame[(frame["state_code"] == state) & (frame["year"] == max(known.ages))]
    if frame.empty:
        return None
    values = frame.pivot(index=CODE, columns="indicator", values="value").reindex(codes)
    rates, whole = _census(_lender(study), kind, state)
    people = area_cohorts.single_ages(as_array(known.ages[max(known.ages)].loc[codes]), whole)
    totals = {
        "headship": {"households": _cells((0, None))},
        "activity": {f"active_{sex}": _cells((0, None), sex) for sex in SEXES},
        "attendance": {
            f"attending_{name.replace('-', '_')}": _cells(ages) for name, ages in SCHOOL_AGES.items()
        },
    }[kind]
    pairs = [
        (cells, values[name].to_numpy() / np.maximum(people[:, cells].sum(axis=1), 1e-9))
        for name, cells in totals.items()
        if name in values
    ]
    return participation.local_odds(rates, people, pairs) if pairs else None


def has_local_totals(study: Study) -> bool:
    """Whether the locality file scales the rates of every municipality among the area's members."""
    frame = past.every_row(study, "municipal_indicators")
    return frame is not None and {code for code in study.area.codes if len(code) == 5} <= set(frame[CODE])


@step
def _whole(study: Study, kind: str, scenario: str) -> np.ndarray:
    """The rates of every area of the forecast, by year, area, sex and age."""
    if kind not in rate_sources(study):
        raise _no_rates(kind)
    whole, lender = forecast.outlook(study, scenario), _lender(study)
    rates = np.zeros(whole.population.shape[1:])
    if lender.has(kind):
        states = [area if area in range(1, 33) else lender.parameters.state_code or 0 for area in whole.areas]
        rates = _state_rates(counts.common(lender), kind, tuple(states))
    rates = np.broadcast_to(rates, whole.population.shape)
    return _with_given(
        rates, whole.population, np.asarray(whole.years), getattr(study.options(Households), kind)
    )


def counted_people(study: Study, areas: Sequence[Area], kind: str, scenario: str = "central") -> np.ndarray:
    """Heads, workers or pupils by year, area, sex and age. The parts add up to the state in every cell."""
    rates, whole = _whole(study, kind, scenario), forecast.outlook(study, scenario)
    parts, counted = parts_of(study, areas, tuple(whole.areas)), rates * whole.population
    result = np.stack([counted[:, one.whole].sum(axis=1) for one in parts], axis=1)
    for state, members in by_state(parts):
        towns, own = split(study, state, scenario), positions(study, tuple(whole.areas), state)
        people, given = towns.population, getattr(study.options(Households), kind)
        if (odds := _local(study, kind, state, pd.Index(towns.codes))) is not None:
            local = participation.shifted(_census(_lender(study), kind, state)[0], odds)
            people = people * _with_given(local, people, np.asarray(whole.years), given)
        people = people * (counted[:, own].sum(axis=1) / np.maximum(people.sum(axis=1), 1e-300))[:, None]
        for number, codes in members.items():
            result[:, number] += people[:, towns.rows(codes)].sum(axis=1)
    return result


def rates_by_age(study: Study, kind: str) -> pd.DataFrame:
    """The area's `population` and its `rate` of this kind, by `year`, `sex` and single `age`.

    `kind` is `headship`, `activity` or `attendance`.
    """
    result = area_outlook(study, [study.area])
    people, counted = result.population[:, 0], counted_people(study, [study.area], kind)[:, 0]
    index = pd.MultiIndex.from_product([result.years, SEXES, AGES], names=["year", "sex", "age"])
    rates = counted / np.maximum(people, 1e-300)
    return index.to_frame(index=False).assign(population=people.ravel(), rate=rates.ravel())


def yearly_total(study: Study, kind: str) -> np.ndarray:
    """The area's households, labour force or pupils of all ages, by year."""
    return counted_people(study, [study.area], kind).sum(axis=(1, 2, 3))


def census_total(study: Study, kind: str) -> float | None:
    """What the census counted in the area, if it is whole states, or the locality file has its households."""
    lender, codes = _lender(study), study.area.codes
    if study.area.level == "own" or not lender.has(kind):
        return None
    total = sum(np.prod(_census(lender, kind, int(code)), axis=0).sum() for code in codes if len(code) == 2)
    if towns := [code for code in codes if len(code) != 2]:
        frame, name = (
            past.every_row(study, "municipal_indicators"),
            KINDS[kind].counted.replace("heads", "households"),
        )
        if frame is None:
            return None
        frame = frame[(frame["year"] == frame["year"].max()) & (frame["indicator"] == name)]
        total += frame.set_index(CODE)["value"].reindex(towns).to_numpy().sum()
    return None if np.isnan(total) else float(total)


def _table(
    study: Study,
    areas: Sequence[Area],
    kind: str,
    scenario: str,
    groups: Groups | None,
    sex: str,
    level: float | None,
) -> pd.DataFrame:
    spans, name = tuple((groups or {"total": (0, None)}).values()), KINDS[kind].result
    if any(first > AGES[-1] for first, _ in spans):
        raise InputError(tr("The forecast's last age is {age} and over.", age=AGES[-1]))
    values = {name: in_groups(counted_people(study, areas, kind, scenario), spans, sex)}
    if level is not None:
        # The limits are those of the people at the ages that hold most of each group.
        low, high = KINDS[kind].ages
        cuts = [(max(first, low), min(past_last or high, high)) for first, past_last in spans]
        core = [cut if cut[0] < cut[1] else span for cut, span in zip(cuts, spans, strict=True)]
        middle = np.maximum(in_groups(area_outlook(study, areas, scenario).population, core, sex), 1e-300)
        for side, limit in zip(
            ("low", "high"), area_limits(study, areas, core, sex, level, scenario), strict=True
        ):
            values[f"{side}{level:g}"] = values[name] * limit / middle
    years, labels = forecast.outlook(study, scenario).years, list(groups or ["total"])
    table = pd.MultiIndex.from_product([range(len(areas)), years, labels], names=["code", "year", "ages"])
    table = table.to_frame(index=False).assign(
        **{key: part.swapaxes(0, 1).ravel() for key, part in values.items()}
    )
    table.insert(1, "area", np.array([area.name for area in areas])[table["code"]])
    table["code"] = np.array([area.code for area in areas])[table["code"]]
    return table if groups else table.drop(columns="ages")


def households(
    study: Study,
    areas: Sequence[Area],
    scenario: str = "central",
    *,
    groups: Groups | None = None,
    sex: str = "total",
    level: float | None = None,
) -> pd.DataFrame:
    """The `households` at each mid-year, by `code`, `area` and `year`.

    Parameters
    ----------
    groups
        Labels with their first age and one past the last, or None, here those of the head. They add the
        column `ages`.
    level
        Such as 80, which adds `low80` and `high80`: the uncertainty of the population, and not of the rates.
    """
    return _table(study, areas, "headship", scenario, groups, sex, level)


def labour(
    study: Study,
    areas: Sequence[Area],
    scenario: str = "central",
    *,
    groups: Groups | None = None,
    sex: str = "total",
    level: float | None = None,
) -> pd.DataFrame:
    """The `labour_force`, those who work or seek work; otherwise as `households`."""
    return _table(study, areas, "activity", scenario, groups, sex, level)


def pupils(
    study: Study,
    areas: Sequence[Area],
    scenario: str = "central",
    *,
    groups: Groups | None = None,
    sex: str = "total",
    level: float | None = None,
) -> pd.DataFrame:
    """The `pupils`, those who attend school, by default at each level's ages; otherwise as `households`."""
    return _table(study, areas, "attendance", scenario, groups or SCHOOL_AGES, sex, level)
