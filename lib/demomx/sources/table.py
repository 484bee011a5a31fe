"""What every source hands over: tidy tables that know where they come from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

Frame: TypeAlias = Any  # a pandas DataFrame; planning a build must not pay for importing pandas
ALL_STATES = frozenset(range(33))


@dataclass(frozen=True)
class Source:
    """The origin of a table.

    Attributes
    ----------
    label
        What a source line prints, in the reader's language: publisher, product and vintage.
    series
        The name that selects it, as in `deaths@conapo-2018`.
    nature
        `mixed` holds estimates up to `last_estimate` and projections after it.
    cite
        A key of the bibliography.
    publisher
        Such as INEGI or CONAPO; empty for a thesis's table or a user's.
    """

    label: str
    series: str
    nature: Literal["count", "estimate", "projection", "mixed"] = "count"
    cite: str | None = None
    last_estimate: int | None = None
    publisher: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """A tidy table and its source."""

    frame: Frame
    source: Source


@dataclass(frozen=True)
class Listing:
    """A table that a source can give, not yet read.

    Attributes
    ----------
    load
        Takes a state's code and gives its rows; with None it gives every row.
    states
        The codes that it covers, or None for an area that is not a state.
    shared
        A thesis's table that also serves reports other than the thesis's own.
    ready
        Fetches a download that only its content can vouch for, and tells whether the table exists after all.
    extended
        An official table with the user's years in it. It answers for `name`, but not for `name@series`.
    on_request
        It answers for `name@series` alone: a user's totals with no ages, or their table of a municipality.
    """

    name: str
    source: Source
    load: Callable[[int | None], Frame]
    states: frozenset[int] | None = ALL_STATES
    shared: bool = False
    ready: Callable[[], bool] = field(default=lambda: True)
    extended: bool = False
    on_request: bool = False
