"""A study without its forecast: the tables, options and memory that every step works from."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from demomx.areas import STATES, Area, State
from demomx.i18n import language, tr
from demomx.params import Group, Parameters, check_options, merge
from demomx.params.options import Shared, consulted
from demomx.sources.shelf import TableFinder
from demomx.sources.table import Source, Table

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
AnyStudy = TypeVar("AnyStudy", bound="BaseStudy")
_CHOOSING_TABLES: list[Callable[[Parameters], object]] = [
    lambda given: (given.place, given.state, given.data, given.preset),
    lambda given: (given.options.get("files"), given.options.get("like")),
]


class BaseStudy:
    """Answers for one area: its tables, its options and the memory of the steps already run."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._finder = TableFinder(parameters)
        self._results: dict[Any, Any] = {}
        self.family: dict[Any, Any] = {}
        """Results that the studies made from this one may share, under keys that tell them apart."""

    def __repr__(self) -> str:
        return f"<Study of {self.name}>"

    def __deepcopy__(self, memo: object) -> Self:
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

    def download(self, requests: Iterable[str]) -> None:
        """Fetch the official files of these tables, if the data include `official`."""
        self._finder.download(requests)

    def tables_read(self) -> set[tuple[str, str]]:
        """The name and the series of each table that this study, or one with the same files, has read."""
        return self._finder.read()

    def with_options(self, options: Mapping[str, Mapping[str, Any]]) -> Self:
        """The same study with some options changed, nested by chapter."""
        changes = merge({"options": self.parameters.options}, {"options": options})
        other = self.with_parameters(self.parameters.model_copy(update=changes))
        check_options(other.parameters)
        return other

    def as_of(self, year: int) -> Self:
        """The same study, knowing only what describes this year or earlier ones."""
        year = min(year, self.parameters.as_of or year)
        return self._related(self.parameters.model_copy(update={"as_of": year}))

    def for_state(self, code: int) -> Self:
        """The same data folders and options, applied to another state."""
        return self.with_parameters(self.parameters.for_area(STATES[code].area))

    def for_area(self, area: Area) -> Self:
        """The same data folders and options, applied to any other area."""
        return self._related(self.parameters.for_area(area))

    def with_parameters(self, parameters: Parameters) -> Self:
        """A study of the same family. If its area and files are this one's, no table is read twice."""
        other, ours = type(self)(parameters), self.parameters
        other.family = self.family
        if all(each(parameters) == each(ours) for each in _CHOOSING_TABLES):
            other._finder = self._finder.with_parameters(parameters)
        return other

    def _related(self, parameters: Parameters) -> Self:
        """A study of another area or date, kept so that its steps too run once."""
        key = (parameters.place, parameters.as_of)
        if key not in self._results:
            same = key == (self.area, self.parameters.as_of)
            self._results[key] = self if same else self.with_parameters(parameters)
        return self._results[key]


def step(
    function: Callable[Concatenate[AnyStudy, Arguments], Result],
) -> Callable[Concatenate[AnyStudy, Arguments], Result]:
    """Make a function of a study run once for each study, and give every caller a copy of its result.

    Its other arguments must be hashable.
    """

    @wraps(function)
    def remembered(study: AnyStudy, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        key = (function, language(), args, tuple(sorted(kwargs.items())))
        if key not in study._results:
            study._results[key] = function(study, *args, **kwargs)
        return deepcopy(study._results[key])

    return remembered
