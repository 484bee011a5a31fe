"""What a user adds to an edition: paths, events, newer births, deaths or a count, a scenario, a control."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.areas import STATES, Area, fold, make_area, member_codes
from demomx.errors import InputError
from demomx.i18n import join_words, tr
from demomx.methods.registration import complete_registrations
from demomx.params.options import Shared
from demomx.params.options.forecast import ForecastOptions, Variant
from demomx.params.options.municipalities import Municipalities
from demomx.sources.members import CODE
from demomx.sources.places import find_area
from demomx.study.base import BaseStudy, step
from demomx.study.forecast.edition import Edition
from demomx.study.forecast.evidence import recent
from demomx.study.forecast.evidence.counts import USER, censuses, published, state_indicator


class Observed(NamedTuple):
    """An area's `births` or `deaths` by year, and where the user gave them."""

    name: str
    area: Area
    counts: pd.Series
    origin: str

    @property
    def typed(self) -> bool:
        """Whether they are written in the options, and not in a file."""
        return self.origin.startswith("forecast.recent")


class Count(NamedTuple):
    """A count of an area since the census: its decimal date, and its persons by sex and five-year group."""

    area: Area
    date: float
    people: np.ndarray


@dataclass(frozen=True, eq=False)
class Assumptions:
    """All that a projection takes besides its edition. With the area alone, it is the edition's own.

    Attributes
    ----------
    area
        Where the paths and events of `forecast` and of the scenario apply.
    totals
        For `control`, CONAPO's mid-year totals by year, with a column for each state and municipality.
    """

    area: Area
    scenario: str = "central"
    forecast: ForecastOptions = field(default_factory=lambda: ForecastOptions.model_validate({}))
    municipalities: Municipalities = field(default_factory=lambda: Municipalities.model_validate({}))
    shared: Shared = field(default_factory=lambda: Shared.model_validate({}))
    observed: tuple[Observed, ...] = ()
    counts: tuple[Count, ...] = ()
    totals: pd.DataFrame | None = None

    @property
    def variant(self) -> Variant:
        """How the scenario departs from the central forecast."""
        known = scenarios(self.forecast)
        if self.scenario not in known:
            message = tr(
                "There is no scenario {name} here. There are {names}.",
                name=self.scenario,
                names=join_words(known),
            )
            raise InputError(message)
        return known[self.scenario]

    def place(self, edition: Edition, name: str | None) -> Area:
        """The area that an event names."""
        return _named(edition, self.area, name)


def _named(edition: Edition, usual: Area, name: str | list[str] | None) -> Area:
    """The area of a code, a name or a list of them; by default the `usual` one."""
    names = [name] if isinstance(name, str) else name
    if names is None or list(map(fold, names)) in ([fold(usual.name)], list(map(fold, usual.codes))):
        return usual
    if edition.nationwide:
        if len(names) > 1:
            return make_area(join_words(names), member_codes(names))
        return find_area(names[0] if names else "0")
    if names and not edition.whole_of:
        raise InputError(
            tr('The tables have no area "{name}". The nearest is "{near}".', name=names[0], near=usual.name)
        )
    label = join_words(names) if names else tr("all the areas")
    return Area(label, label, "own", None, tuple(names))


def scenarios(options: ForecastOptions) -> dict[str, Variant]:
    """The central forecast and the scenarios, by name."""
    return {"central": Variant.model_validate({})} | options.scenarios


def _own_rows(study: BaseStudy, name: str) -> list[tuple[Area, pd.DataFrame, str]]:
    """The user's rows for the area and the states that it lies in. The nation's give way to its states'."""
    area, found = study.area, []
    if area.level in ("municipality", "group") and area.parent:
        states = {int(code[:2]) for code in area.codes}
        found = [
            each for each in _own_rows(study.for_area(area.parent), name) if int(each[0].code) in {0, *states}
        ]
    if not study.has(f"{name}@{USER}"):
        return found
    table = study.table(f"{name}@{USER}", all_states=area.level == "nation")
    if area.level != "nation":
        return [*found, (area, table.frame, table.source.label)]
    parts = dict(list(table.frame.groupby("state_code")))
    return [
        (STATES[int(code)].area, rows, table.source.label)
        for code, rows in parts.items()
        if code or len(parts) == 1
    ]


@step
def own_events(study: BaseStudy) -> list[Observed]:
    """The births and deaths in the user's files, completed if they give the year of registration."""
    found = {}
    for name in ("births", "deaths"):
        for area, rows, label in _own_rows(study, name):
            found[name, area] = Observed(name, area, rows.groupby("year")[name].sum(), label)
        for area, rows, label in _own_rows(study, f"{name}_by_registration"):
            registered = "year_registered" if "year_registered" in rows else "registered"
            table = rows.groupby(["year", registered])[name].sum().unstack()
            counts = complete_registrations(
                table.loc[table.columns.min() :], abnormal=study.options(Shared).pandemic_years
            )
            found[name, area] = Observed(name, area, counts, label)
    return list(found.values())


def _typed_events(study: BaseStudy, area: Area) -> list[Observed]:
    """Those of `forecast.recent`: the area's totals, and the nation's births from lists of registrations."""
    given, found = study.options(ForecastOptions).recent, []
    totals = {year: count for year, count in given.births.items() if not isinstance(count, list)}
    if len(totals) < len(given.births):
        completed = recent.national_births(study).drop(list(totals), errors="ignore")
        found.append(Observed("births", STATES[0].area, completed, "forecast.recent.births"))
    for name, counts in (("births", totals), ("deaths", given.deaths)):
        if counts:
            series = pd.Series(counts, dtype=float).sort_index()
            found.append(Observed(name, area, series, f"forecast.recent.{name}"))
    return found


def _new_counts(study: BaseStudy, census_year: int) -> list[Count]:
    latest = [
        (area, rows[rows["year"] == rows["year"].max()]) for area, rows, _ in _own_rows(study, "census")
    ]
    counted = [(area, censuses(rows)) for area, rows in latest if rows["year"].max() > census_year]
    return [Count(area, float(each["date"][0]), each["census"].to_numpy()[0, 0]) for area, each in counted]


def official_totals(study: BaseStudy, edition: Edition, *, parts: bool = True) -> pd.DataFrame:
    """CONAPO's mid-year totals by year and code: the states', and the municipalities' if they are at hand."""
    nation = study.for_area(STATES[0].area)
    source = published(nation, "indicators") if edition.nationwide else None
    if source is None:
        return pd.DataFrame()
    states = state_indicator(nation, source.series, "population").rename(columns="{:02}".format)
    series = nation.series("municipal_projection")[:1] if parts else []
    if not series or (series[0].last_estimate or 0) < edition.census_year - 1:
        return states
    frame = nation.table("municipal_projection", all_states=True).frame
    towns = frame.groupby(["year", CODE])["population"].sum().unstack()
    return states.join(towns.loc[:, towns.columns.isin(list(edition.whole_of))])


def assumptions_of(study: BaseStudy, edition: Edition, scenario: str = "central") -> Assumptions:
    """What a study's options and files assume."""
    options = study.options(ForecastOptions)
    files = edition.nationwide  # otherwise they are the evidence itself
    if controlled := options.control or getattr(options.scenarios.get(scenario), "control", None):
        study.download(["indicators", "municipal_projection"])
    area = _named(edition, study.area, options.area)
    return Assumptions(
        area,
        scenario,
        options,
        study.options(Municipalities),
        study.options(Shared),
        (*(own_events(study) if files else ()), *_typed_events(study, area)),
        tuple(_new_counts(study, edition.census_year) if files else ()),
        official_totals(study, edition) if controlled else None,
    )
