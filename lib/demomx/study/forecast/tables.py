"""The tables that planners ask for, of any area and its parts: what `demomx table` writes."""

import numbers
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import Area, make_area
from demomx.errors import InputError
from demomx.i18n import join_words, tr
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, Ages, in_groups, selector
from demomx.methods.forecast.mortality import cohort_mortality
from demomx.methods.life_tables import abridge, life_tables
from demomx.methods.projection import SEXES
from demomx.params.options import Shared
from demomx.params.options.municipalities import Households
from demomx.sources.places import DIVISIONS, divisions
from demomx.study.base import BaseStudy
from demomx.study.forecast import households, notes
from demomx.study.forecast.gap import gap_notes, gaps
from demomx.study.forecast.intervals import EVENTS, event_limits, population_limits
from demomx.study.forecast.making import edition_of
from demomx.study.forecast.project import Forecast
from demomx.study.forecast.results import forecast_notes, forecast_of, vital_rates

Groups = dict[Any, Ages]
_LAST_YEAR = 2070
"""How far a request for later years extends the forecast by itself."""
_COUNTED = {"ages", "sex", "interval"}
_TAKES = {
    "population": {*_COUNTED, "stated_age"},
    "events": {"interval"},
    "life-table": {"ages", "sex", "cohort"},
    "gap": {"against"},
}
_KINDS = {"households": "headship", "labour": "activity", "pupils": "attendance"}
_BATCH = 300


@dataclass(frozen=True)
class _Request:
    study: BaseStudy
    scenario: str
    years: np.ndarray
    groups: Groups | None
    sex: bool = False
    interval: float | None = None
    stated_age: bool = False
    cohort: bool = False
    against: str = "conapo"

    @property
    def forecast(self) -> Forecast:
        return forecast_of(self.study, self.scenario)

    @property
    def sexes(self) -> Sequence[str]:
        return SEXES if self.sex else ["total"]

    def weights(self, groups: Iterable[Ages]) -> np.ndarray:
        return np.dstack([selector(groups, sex) for sex in self.sexes])


def planning_table(
    study: BaseStudy, what: str, *, years: Any = None, scenario: Any = None, by: Any = None, **flags: Any
) -> pd.DataFrame:
    """One table, with a row for each area, year and, as asked, scenario, sex and group of ages."""
    flags = _checked(what, flags)
    groups = _groups(flags.pop("ages")) if "ages" in flags else None
    study, chosen = _covering(study, years, cohort="cohort" in flags)
    request, areas = _Request(study, "central", chosen, groups, **flags), _areas(study, by)
    given = [scenario or "central"] if isinstance(scenario or "", str) else scenario
    names = list(dict.fromkeys(name.strip() for each in given for name in each.strip(", ").split(",")))
    tables = [_table(replace(request, scenario=name), what, areas) for name in names]
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        raise InputError(tr("There is nothing to compare with for this place in those years."))
    if len(names) > 1:  # each row's scenarios together
        table.insert(2, "scenario", np.repeat(names, len(tables[0])))
        table = table.iloc[np.arange(len(table)).reshape(len(names), -1).T.ravel()].reset_index(drop=True)
    said = [note for name in names for note in forecast_notes(study, name)]
    table.attrs["notes"] = list(dict.fromkeys([*said, *_notes(request, what, areas)]))
    return table


def _checked(what: str, flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that are given, if the table takes them."""
    flags = {name: value for name, value in flags.items() if value is not None and value is not False}
    if extra := set(flags) - _TAKES.get(what, _COUNTED):
        raise InputError(
            tr("The table {what} does not take {names}.", what=what, names=join_words(sorted(extra)))
        )
    if flags.get("sex", True) is not True:
        raise InputError(tr("sex is true or false: whether men and women get a row each."))
    if not (isinstance(level := flags.get("interval", 80), numbers.Real) and 50 <= float(level) <= 99):
        raise InputError(tr("The interval is a percentage from 50 to 99, such as 80."))
    return flags


def _covering(study: BaseStudy, years: Any, *, cohort: bool) -> tuple[BaseStudy, np.ndarray]:
    """A study whose forecast reaches the years asked for, and those years."""
    edition, end = edition_of(study), study.options(Shared).end_year
    if years is None:
        return study, np.arange(edition.census_year, end + 1)
    wanted, last = _years(years), max(end, _LAST_YEAR)
    if end < wanted[-1] <= last:
        study = study.with_options({"study": {"end_year": wanted[-1]}})
    first = forecast_of(study).years[0] - (AGES[-1] - 1) * cohort
    if not first <= wanted[0] <= wanted[-1] <= last:
        message = tr(
            "The forecast runs from {first} to {last}. Ask for those years, or set study.end_year.",
            first=str(first),
            last=str(last),
        )
        raise InputError(message)
    return study, np.array(wanted)


def _table(request: _Request, what: str, areas: Sequence[Area]) -> pd.DataFrame:
    """One scenario's rows, made for a few hundred parts of one whole at a time to spare memory."""
    forecast, kind = request.forecast, _KINDS.get(what)
    runs = [list(run) for _, run in groupby(areas, lambda area: forecast.edition.whole_of.get(area.codes[0]))]
    batches = [run[at : at + _BATCH] for run in runs for at in range(0, len(run), _BATCH)]
    others = ["stated_age"] if request.stated_age else []
    if kind and getattr(request.study.options(Households), kind):
        others.append(f"households.{kind}")
    table = pd.concat([_MAKERS[what](request, batch) for batch in batches])
    return table.assign(edition=notes.edition_label(forecast, *others))


def _own_area(name: str, members: Iterable[str]) -> Area:
    return Area(name, name, "own", None, tuple(members))


def _areas(study: BaseStudy, by: str | None) -> list[Area]:
    """The study's area or its divisions. What a file's regions leave out is one more."""
    if by is None:
        return [study.area]
    edition, by = edition_of(study), str(by)
    if by == "area" and not edition.nationwide and edition.whole_of:
        return [_own_area(name, [name]) for name in edition.leaves(study.area)]
    areas = divisions(study.parameters, by)
    if by in ("state", "area") and len(areas) == 1:
        return areas
    if not edition.nationwide and (by in DIVISIONS or not edition.whole_of):
        message = tr(
            "This forecast of {place} comes from its own tables, which do not divide it by {by}.",
            place=study.name,
            by=by,
        )
        raise InputError(message)
    if by in DIVISIONS:
        return areas
    group = make_area if edition.nationwide else _own_area  # the user's codes may look like INEGI's
    areas = [group(area.name, area.codes) for area in areas]
    taken = {code for area in areas for code in edition.leaves(area)}
    rest = [code for code in edition.leaves(study.area) if code not in taken]
    name = tr("Rest of {place}", place=study.name)
    if len(rest) == 1:
        name = f"{name} ({edition.areas.at[rest[0], 'name']})"
    return [*areas, group(name, rest)] if rest else areas


def _notes(request: _Request, what: str, areas: Sequence[Area]) -> list[str]:
    edition, said = request.forecast.edition, []
    if what == "population" and (request.stated_age or (request.groups and edition.nationwide)):
        said.append(notes.age_note(stated_age=request.stated_age))
    if what in _KINDS:
        said += notes.household_notes(request.study, edition, areas, _KINDS[what])
    if what in ("events", "life-table"):
        said += notes.rate_notes(edition, areas, request.forecast.sizes(areas))
    if request.cohort:
        said.append(tr("Each table follows those born in its year through their lives."))
        if request.years[0] < (first := request.forecast.years[0]):
            said.append(
                tr("For those born before {year} it starts at the age that they had then.", year=str(first))
            )
    if what == "gap":
        said += gap_notes(request.forecast, areas, request.against)
    return said + [tr("The limits of a sum are not the sum of the limits.")] * bool(request.interval)


def _items(given: Any) -> list[str]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    parts = (part for item in items for part in re.split("[,;]", str(item)))
    return [re.sub(r"\s", "", part).replace("–", "-") for part in parts] or [""]


def _years(given: Any) -> list[int]:
    years: set[int] = set()
    for item in _items(given):
        found = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", item)
        if not found or (found[2] or found[1]) < found[1]:
            raise InputError(
                tr('"{text}" is not a year or a range. Write 2030,2040 or 2026-2035.', text=item)
            )
        years.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(years)


def _groups(given: Any) -> Groups:
    """Each label with its first age and one past its last, or None."""
    items, top = _items(given), int(AGES[-1])
    if items in (["single"], ["five"]):
        width = 1 if items == ["single"] else 5
        return {age: (age, age + width if age < top else None) for age in range(0, top + 1, width)}
    groups: Groups = {}
    for item in items:
        found = re.fullmatch(r"(\d+)(?:-(\d+)|(\+))?", "0+" if item == "total" else item)
        if not found or not int(found[1]) <= int(found[2] or found[1]) < top + bool(found[3]):
            raise InputError(
                tr(
                    '"{text}" is not a group of ages. Write groups such as 0,3-5,65+ up to 100+, or single, '
                    "or five.",
                    text=item,
                )
            )
        groups[item] = (int(found[1]), None if found[3] else int(found[2] or found[1]) + 1)
    return groups


def _rows(areas: Sequence[Area], **axes: Any) -> pd.DataFrame:
    """`code`, `area` and every combination of the other axes."""
    rows = pd.MultiIndex.from_product([range(len(areas)), *axes.values()], names=["code", *axes])
    table = rows.to_frame(index=False)
    table.insert(1, "area", pd.Index([area.name for area in areas]).take(rows.codes[0]))
    return table.assign(code=pd.Index([area.code for area in areas]).take(rows.codes[0]))


def _flat(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Arrays by year, area and any further axes, in the order of `_rows`."""
    return {name: values.swapaxes(0, 1).ravel() for name, values in columns.items()}


def _by_group(
    request: _Request,
    areas: Sequence[Area],
    groups: Groups,
    columns: dict[str, np.ndarray],
    doubted: Iterable[Ages],
) -> pd.DataFrame:
    """A table by sex and ages. Its first column has the limits of the people of the ages `doubted`."""
    if level := request.interval:
        limits = population_limits(request.forecast, areas, request.years, request.weights(doubted), level)
        low, high = limits * next(iter(columns.values()))
        columns |= {f"low{level:g}": low, f"high{level:g}": high}
    table = _rows(areas, year=request.years, sex=request.sexes, ages=list(groups)).assign(**_flat(columns))
    return table if request.sex else table.drop(columns="sex")


def _population(request: _Request, areas: Sequence[Area]) -> pd.DataFrame:
    forecast, groups = request.forecast, request.groups or {"total": (0, None)}
    weights = request.weights(groups.values())

    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        return {"population": in_groups(forecast.people(projection, whole, request.stated_age), weights)}

    return _by_group(request, areas, groups, forecast.add_up(areas, request.years, measure), groups.values())


def _counted(kind: str, request: _Request, areas: Sequence[Area]) -> pd.DataFrame:
    """Households, workers or pupils."""
    (name, (low, high)), levels = households.KINDS[kind], kind == "attendance" and not request.groups
    groups = request.groups or (households.SCHOOL_AGES if levels else {"total": (0, None)})
    weights = request.weights(groups.values())
    counting = households.counting(request.study, request.forecast, kind)
    enrolled = households.enrolment_ratios(request.study) if levels else None

    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        columns = {name: in_groups(counting(projection, whole)["counted"], weights)}
        if enrolled is not None:
            ratios = enrolled.sel(area=[whole] if whole else projection["area"].values).to_numpy()
            columns["enrolment"] = columns[name] * np.tile(ratios, len(request.sexes))
        return columns

    # The limits are those of the people at the ages that hold most of each group.
    cuts = {
        span: (max(span[0], low), min(span[1] or len(AGES), high or len(AGES))) for span in groups.values()
    }
    core = [cuts[span] if cuts[span][0] < cuts[span][1] else span for span in groups.values()]
    table = _by_group(request, areas, groups, request.forecast.add_up(areas, request.years, measure), core)
    return table if request.groups or levels else table.drop(columns="ages")


def _has_rates(request: _Request, areas: Sequence[Area]) -> tuple[np.ndarray, np.ndarray]:
    """For each area, 1 if it is large enough to have rates or else NaN; and which of those are borrowed."""
    enough = request.forecast.sizes(areas) >= constants.FEWEST_PEOPLE
    flags = notes.borrowed(request.forecast.edition, areas).to_numpy()
    return np.where(enough, 1, np.nan), flags & enough[:, None]


def _events(request: _Request, areas: Sequence[Area]) -> pd.DataFrame:
    result, (enough, borrowed) = request.forecast.of(areas, request.years), _has_rates(request, areas)
    columns = {"births": result["births"].values, "deaths": result["deaths"].values.sum(axis=-1)}
    columns |= {"net_migration": result["net_migration"].values}
    columns |= {name: values * enough for name, values in vital_rates(result).items()}
    if level := request.interval:
        limits = event_limits(request.forecast, areas, request.years, level)
        for position, name in enumerate(EVENTS):
            for side, factors in zip(("low", "high"), limits[..., position], strict=True):
                columns[f"{name}_{side}{level:g}"] = columns[name] * factors
    words = [" ".join(np.array(["fertility", "mortality"])[flags]) for flags in borrowed]
    return _rows(areas, year=request.years).assign(
        **_flat(columns), borrowed=np.repeat(words, len(request.years))
    )


def _life_table(request: _Request, areas: Sequence[Area]) -> pd.DataFrame:
    groups, forecast = request.groups or {}, request.forecast
    if not all(isinstance(label, int) for label in groups):
        raise InputError(tr("The ages of a life table are single or five."))
    rates = forecast.of(areas, None if request.cohort else request.years)["mortality"]
    enough, borrowed = _has_rates(request, areas)
    firsts, tables = np.maximum(forecast.years[0] - request.years, 0), []
    for first in np.unique(firsts):  # those born before the first year start at the age that they had in it
        years, schedules = request.years[firsts == first], rates
        if request.cohort:
            schedules = xr.concat(
                [cohort_mortality(rates, forecast.edition.wholes["pace"], born) for born in years], "year"
            )
        ages, values = AGES[first:], schedules.transpose("area", "year", "sex", "age").to_numpy()
        keys = pd.MultiIndex.from_product([range(len(areas)), years, SEXES], names=["code", "year", "sex"])
        columns = life_tables(pd.DataFrame(values.reshape(-1, len(ages)).T, ages, keys))
        starts = sorted({ages[0], *(age for age in (1, *groups) if age >= first)}) if groups else list(ages)
        columns = abridge(columns, starts) if len(starts) < len(ages) else columns
        area = np.repeat(np.arange(len(areas)), len(columns) // len(areas))
        table = _rows(areas, year=years, sex=SEXES, age=starts).join(
            columns.reset_index(drop=True).mul(enough[area], axis=0)
        )
        tables.append(table.assign(borrowed=np.where(borrowed[area, 1], "mortality", ""), order=area))
    return pd.concat(tables).sort_values(["order", "year"], kind="stable").drop(columns="order")


def _gap(request: _Request, areas: Sequence[Area]) -> pd.DataFrame:
    result = gaps(request.study, request.forecast, areas, request.against)
    columns = {str(name): each.to_numpy() for name, each in result.reindex(year=request.years).items()}
    return _rows(areas, year=request.years).assign(**_flat(columns)).dropna()


_MAKERS: dict[str, Callable[[_Request, Sequence[Area]], pd.DataFrame]] = {
    "population": _population,
    "events": _events,
    "life-table": _life_table,
    "gap": _gap,
    **{what: partial(_counted, kind) for what, kind in _KINDS.items()},
}
