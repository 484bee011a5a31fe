"""A study: one area, its sources and its options. The modules here compose the methods into steps."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypedDict, TypeVar, Unpack

from demomx.areas import STATES, Area, State
from demomx.i18n import language, tr
from demomx.params import Group, Parameters, check_options, merge, resolve
from demomx.params.options import Shared, consulted
from demomx.sources.shelf import TableFinder
from demomx.sources.table import Frame, Source, Table

__all__ = ["Study", "load", "step"]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Request(TypedDict, total=False):
    """The rows and columns of a table of the forecast: the flags of `demomx table`.

    Attributes
    ----------
    years
        Such as `2030`, `"2026-2035"` or a list; all by default. Asking for more extends the forecast to 2070.
    ages
        Such as `"3-5,6-11,65+"` or a list of those, or `"single"` or `"five"`; all together by default.
    sex
        Whether men and women get a row each.
    interval
        A percentage; 80 adds `low80` and `high80`.
    by
        `state`, `municipality`, `metropolis`, `area`, or a file with the columns `region` and `code`.
    """

    years: int | str | Iterable[int]
    ages: str | Iterable[str]
    sex: bool
    interval: float
    scenario: str
    by: str | Path
    cohort: bool


class Study:
    """Answers for one area: its tables, its options and the memory of the steps already run."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._finder = TableFinder(parameters)
        self._results: dict[Any, Any] = {}

    def __repr__(self) -> str:
        return f"<Study of {self.name}>"

    def __deepcopy__(self, memo: object) -> "Study":
        return self  # its parameters never change

    @property
    def state(self) -> State | None:
        """The state or the nation; None for any other area."""
        code = self.parameters.state_code
        return None if code is None else STATES[code]

    @property
    def area(self) -> Area:
        """The area under study, whatever its level."""
        return self.parameters.place

    @property
    def name(self) -> str:
        """The area's name, as a sentence would have it."""
        if self.state:
            return self.state.label
        return tr(self.parameters.area or "") if self.parameters.preset else self.parameters.area or ""

    @property
    def seed(self) -> int:
        """The seed for anything random."""
        return self.options(Shared).seed

    def options(self, group: type[Group]) -> Group:
        """One chapter's options."""
        consulted.add(group.chapter)
        if group not in self._results:
            self._results[group] = self.parameters.options_for(group)
        if group.chapter == "forecast":
            shared = self.options(Shared).model_dump(include={"end_year", "pandemic_years"})
            return self._results[group].model_copy(update=shared)
        return self._results[group]

    def has(self, request: str) -> bool:
        """Whether some source has the table `name` or `name@series` for this area."""
        return self._finder.find(request) is not None

    def require(self, *requests: str) -> None:
        """Raise `MissingData`, saying how to get them, unless all these tables are at hand."""
        self._finder.require(*requests)

    def table(self, request: str, *, all_states: bool = False) -> Table:
        """This area's rows of `name` or `name@series`; with `all_states`, every row of the same source."""
        (listing,) = self._finder.require(request)
        frame = listing.load(None if all_states else self.parameters.state_code)
        return Table(frame.copy(deep=False), listing.source)

    def series(self, name: str) -> list[Source]:
        """The source of each series that has this table, the default first."""
        return [listing.source for listing in self._finder.every(name)]

    def population(self, **request: Unpack[Request]) -> Frame:
        """Mid-year `population` by `code`, `area`, `year` and `ages`. `Request` has the keywords."""
        return self._forecast("population", request)

    def events(self, **request: Unpack[Request]) -> Frame:
        """`births`, `deaths`, `net_migration`, `tfr`, `e0_male` and `e0_female`, by calendar year."""
        return self._forecast("events", request)

    def life_table(self, **request: Unpack[Request]) -> Frame:
        """The life table of each `year` and `sex`; with `cohort=True`, of those born in that year."""
        return self._forecast("life-table", request)

    def households(self, **request: Unpack[Request]) -> Frame:
        """The `households` at each mid-year; `ages` and `sex` are those of their heads."""
        return self._forecast("households", request)

    def labour(self, **request: Unpack[Request]) -> Frame:
        """The `labour_force` at each mid-year."""
        return self._forecast("labour", request)

    def pupils(self, **request: Unpack[Request]) -> Frame:
        """The `pupils` at each mid-year, by default in the ages of each level of school."""
        return self._forecast("pupils", request)

    def _forecast(self, what: str, request: Request) -> Frame:
        # Every step needs this class, and planning a build must not pay for importing the steps.
        return import_module("demomx.study.country.tables").planning_table(self, what, **request)

    def with_options(self, options: Mapping[str, Mapping[str, Any]]) -> "Study":
        """The same study with some options changed, nested by chapter."""
        changes = merge({"options": self.parameters.options}, {"options": options})
        other = Study(self.parameters.model_copy(update=changes))
        check_options(other.parameters)
        if "files" not in options:
            other._finder = self._finder.with_parameters(other.parameters)
        return other

    def as_of(self, year: int) -> "Study":
        """The same study, knowing only what describes this year or earlier ones."""
        year = min(year, self.parameters.as_of or year)
        return self._related(self.parameters.model_copy(update={"as_of": year}))

    def for_state(self, code: int) -> "Study":
        """The same data folders and options, applied to another state."""
        return Study(self.parameters.for_area(STATES[code].area))

    def for_area(self, area: Area) -> "Study":
        """The same data folders and options, applied to any other area."""
        return self._related(self.parameters.for_area(area))

    def _related(self, parameters: Parameters) -> "Study":
        """A study of another area or date, kept so that its steps too run once."""
        key = (parameters.place, parameters.as_of)
        if key not in self._results:
            self._results[key] = other = (
                self if key == (self.area, self.parameters.as_of) else Study(parameters)
            )
            if parameters.place == self.area and other is not self:
                other._finder = self._finder.with_parameters(parameters)
        return self._results[key]


def load(**parameters: Any) -> Study:
    """A study from the parameters that notebooks take, such as `load(state=14, data="official")`."""
    return Study(resolve(parameters))


def step(
    function: Callable[Concatenate[Study, Arguments], Result],
) -> Callable[Concatenate[Study, Arguments], Result]:
    """Make a function of a study run once for each study, and give every caller a copy of its result.

    Its other arguments must be hashable.
    """

    @wraps(function)
    def remembered(study: Study, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        key = (function, language(), args, tuple(sorted(kwargs.items())))
        if key not in study._results:
            study._results[key] = function(study, *args, **kwargs)
        return deepcopy(study._results[key])

    return remembered
