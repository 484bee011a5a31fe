"""The censuses and official tables of the areas that are projected together, as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from demomx.areas import STATES, Area
from demomx.errors import InputError, MissingData
from demomx.i18n import tr
from demomx.methods.growth import decimal_year
from demomx.params.options.files import OwnFiles
from demomx.params.options.forecast import Paths
from demomx.sources.places import divisions
from demomx.sources.table import Source, Table
from demomx.study import Study, step
from demomx.study.population.census import prepare

CODES = list(range(1, 33))
AGES = np.arange(0, 90, 5)
USER = "own"
"""The series of the user's own files."""


@dataclass(frozen=True, eq=False)
class Censuses:
    """Prorated counts by year, each an array of area, sex and age, with their decimal dates.

    `unstated` is the share of each area's people whose age was prorated, and `stated` the others.
    """

    areas: list[int] | list[str]
    counts: dict[int, np.ndarray]
    dates: dict[int, float]
    unstated: dict[int, np.ndarray]
    stated: dict[int, np.ndarray]

    def decade_before(self, year: int) -> int:
        """The census that is nearest to ten years before that of `year`."""
        gaps = {other: self.dates[year] - date for other, date in self.dates.items()}
        usable = [other for other, gap in gaps.items() if gap >= 3]
        if not usable:
            raise MissingData(tr("A forecast needs two censuses at least three years apart."))
        return min(usable, key=lambda other: abs(gaps[other] - 10))

    earlier = decade_before  # its name in 0.1.0, which lessons use

    def at(self, date: float) -> np.ndarray:
        """Every group on a date, at its own growth between the censuses about a decade apart around it."""
        last = max(self.counts)
        first = self.decade_before(last)
        while date < self.dates[first] - 2.5 and min(self.dates.values()) <= self.dates[first] - 3:
            last, first = first, self.decade_before(first)
        share = np.clip((date - self.dates[first]) / (self.dates[last] - self.dates[first]), -1, 2)
        before, after = self.counts[first], self.counts[last]
        growth = (after + 0.5) / (before + 0.5)
        return np.asarray(before * growth**share if share < 0.5 else after * growth ** (share - 1))


@step
def _all_areas(study: Study) -> Study:
    return study.with_options({"files": {"areas": "all"}})


def whole(study: Study) -> Study:
    """The study whose areas are projected: that of the state, the nation or the tables that hold its area."""
    area = study.area
    if area.level == "own" and area.members:
        parts = study.options(OwnFiles).areas
        everyone = study if isinstance(parts, list) else _all_areas(study)
        return everyone.for_area(Area(area.name, area.name, "own"))
    return study.for_area(area.parent) if area.level in ("municipality", "group") and area.parent else study


def local_table(study: Study, name: str) -> Table:
    """A table of an area that is not a state: part by part if the user's files add up several areas."""
    table, value = study.table(name), "population" if name == "census" else name
    if study.area.level != "own" or not study.options(OwnFiles).areas or value not in table.frame:
        return table
    try:
        parts = [study.for_area(part).table(name).frame for part in divisions(study.parameters, "area")]
    except (InputError, MissingData):
        return table
    frame = pd.concat(parts, ignore_index=True)  # a file that names no area would be every part's
    return Table(frame, table.source) if np.isclose(frame[value].sum(), table.frame[value].sum()) else table


def published(study: Study, name: str) -> Source | None:
    """The source of a table, passing over the user's files; of official ones, estimates before records."""
    sources = [source for source in study.series(name) if source.series != USER]
    if sources and sources[0].publisher:
        sources.sort(key=lambda source: source.last_estimate is None)
    return study.series(f"{name}@{sources[0].series}")[0] if sources else None


def official_table(study: Study, name: str) -> Table:
    """Every state's rows of a table, as its publisher gives them."""
    source = published(study, name)
    return study.table(f"{name}@{source.series}" if source else name, all_states=True)


@step
def is_nationwide(study: Study) -> bool:
    """Whether the forecast starts from the official censuses and vital rates, which cover every state.

    The user's births, deaths or new count refine that forecast. Only two or more censuses of theirs,
    unless they extend the official ones, replace it.
    """
    study = whole(study)
    if study.state is None:
        return False
    wanted = {"census": "INEGI", "deaths": "CONAPO", "births": "CONAPO"}
    if not all((source := published(study, name)) and source.publisher == wanted[name] for name in wanted):
        return False
    if study.has(f"census@{USER}") and not getattr(study.options(OwnFiles), "extend", False):
        return bool(study.table(f"census@{USER}").frame["year"].nunique() < 2)
    return True


@step
def pathless(study: Study) -> Study:
    """The study without the user's paths of fertility, mortality and migration, events or control."""
    options = study.parameters.options
    given = options.get("forecast", {})
    kept = {name: value for name, value in given.items() if name not in Paths.model_fields}
    if kept == given:
        return study
    plain = Study(study.parameters.model_copy(update={"options": {**options, "forecast": kept}}))
    plain._finder = study._finder.with_parameters(plain.parameters)
    return plain


@step
def common(study: Study) -> Study:
    """The study in which to compute what depends on neither the state that asks nor the user's paths.

    It is the nation's if the tables are the same, so that a `shared_step` runs once for all 32 states.
    """
    study = pathless(whole(study))
    if not is_nationwide(study) or study.parameters.thesis:
        return study
    nation = study.for_area(STATES[0].area)  # which may have tables of the user's that the state has not
    return nation if all(each._finder.serves_the_nation() for each in (study, nation)) else study


def by_state(frame: pd.DataFrame, value: str, years: np.ndarray, bounds: np.ndarray = AGES) -> np.ndarray:
    """Add a table of consecutive `years` into an array of year, state, sex and the groups from `bounds`."""
    year, code = frame["year"].to_numpy(), frame["state_code"].to_numpy()
    rows = frame.loc[(year >= years[0]) & (year <= years[-1]) & (code > 0)]
    shape = (len(years), len(CODES), 2, len(bounds))
    place = (
        rows["year"].to_numpy(int) - years[0],
        rows["state_code"].to_numpy(int) - 1,
        (rows["sex"] == "female").to_numpy(int),
        np.searchsorted(bounds, rows["age"].to_numpy(int), side="right") - 1,
    )
    cells = np.ravel_multi_index(place, shape)
    if np.bincount(cells, minlength=np.prod(shape)).min() == 0:
        raise MissingData(tr("The table of {name} lacks some state, year or age.", name=value))
    return np.bincount(cells, rows[value].to_numpy(float)).reshape(shape)


def yearly(frame: pd.DataFrame, value: str) -> pd.DataFrame:
    """A table's sums, with a row for each year and a column for each state."""
    return frame.groupby(["year", "state_code"])[value].sum().unstack().reindex(columns=CODES).dropna()


def state_indicator(study: Study, series: str, name: str) -> pd.DataFrame:
    """One of CONAPO's indicators by year and state."""
    frame = study.table(f"indicators@{series}", all_states=True).frame
    return yearly(frame[frame["indicator"] == name], "value")


def arrays_of(frame: pd.DataFrame, key: str) -> Censuses:
    """A tidy table of censuses, whose areas are told apart by `key`, in five-year groups."""
    counted = prepare(frame.sort_values(key), key, open_age=AGES[-1])
    if counted.prorated.index[-1] < 55:
        raise MissingData(tr("A forecast needs five-year age groups up to at least 55 and over."))
    areas, years = counted.prorated.columns.unique(key).tolist(), counted.dates.index.tolist()
    arrays = counted.prorated.to_numpy().T.reshape(len(areas), len(years), 2, -1).swapaxes(0, 1)
    stated = counted.enumerated.iloc[:-1].to_numpy().T.reshape(len(areas), len(years), 2, -1).swapaxes(0, 1)
    no_age = counted.enumerated.iloc[-1].to_numpy().reshape(len(areas), len(years), 2).sum(axis=-1).T
    return Censuses(
        areas,
        dict(zip(years, np.ascontiguousarray(arrays), strict=True)),
        counted.dates.map(decimal_year).to_dict(),
        dict(zip(years, no_age / arrays.sum(axis=(2, 3)), strict=True)),
        dict(zip(years, stated, strict=True)),
    )


@step
def censuses(study: Study) -> Censuses:
    """The censuses of the 32 states where the data are official, or else of the study's own areas."""
    study = whole(study)
    if not is_nationwide(study):
        return arrays_of(local_table(study, "census").frame, "area")
    frames = [official_table(study, "census").frame]
    for source in study.series("census"):  # an older census may be a series of its own
        if source.publisher and source.nature == "count":
            frame = study.table(f"census@{source.series}", all_states=True).frame
            frames.append(frame[frame["year"] < min(each["year"].min() for each in frames if len(each))])
    frame = pd.concat([each for each in frames if len(each)])
    return arrays_of(frame[frame["state_code"] > 0], "state_code")
