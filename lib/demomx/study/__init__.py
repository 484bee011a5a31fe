"""A study: one area, its sources and its options. The modules here compose the methods into steps."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from demomx.params import resolve
from demomx.sources.table import Frame
from demomx.study.base import BaseStudy, step

if TYPE_CHECKING:
    from demomx.study.forecast.edition import Edition

__all__ = ["Study", "load", "step"]


class Request(TypedDict, total=False):
    """The rows and columns of a table of the forecast: the flags of `demomx table`.

    Attributes
    ----------
    years
        Such as `2030`, `"2026-2035"` or a list, from 2010 to 2070; by default from the census.
    ages
        Such as `"3-5,6-11,65+"` or a list of those, or `"single"` or `"five"`; all together by default.
    sex
        Whether men and women get a row each.
    interval
        A percentage; 80 adds `low80` and `high80`.
    scenario
        A name, or several, as `"low,central,high"` or a list, which adds the column `scenario`.
    stated_age
        Whether ages are those that a census or a register would record, and not the residents' own.
    by
        `state`, `municipality`, `metropolis`, `area`, or a file with the columns `region` and `code`.
    """

    years: int | str | Iterable[int]
    ages: str | Iterable[str]
    sex: bool
    interval: float
    scenario: str | Iterable[str]
    stated_age: bool
    by: str | Path
    cohort: bool


class Study(BaseStudy):
    """Answers for one area: its tables, its options and its forecast.

    Each table of the forecast names its edition in a column, and has its notes in `attrs["notes"]`.
    """

    @property
    def edition(self) -> "Edition":
        """What the forecast is projected from, with its `name`, `citation` and `areas`."""
        from demomx.study.forecast.making import edition_of  # planning a build must not wait for pandas

        return edition_of(self)

    def population(self, **request: Unpack[Request]) -> Frame:
        """Mid-year `population` by `code`, `area`, `year` and `ages`. `Request` has the keywords."""
        return self._forecast("population", request)

    def events(self, **request: Unpack[Request]) -> Frame:
        """`births`, `deaths`, `net_migration`, `tfr`, `e0_male`, `e0_female`, `infant_mortality`."""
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

    def gap(self, against: str = "conapo", **request: Unpack[Request]) -> Frame:
        """Our population less CONAPO's or an edition's, as `base`, `births`, `deaths` and `migration`."""
        return self._forecast("gap", {"against": str(against), **request})

    def _forecast(self, what: str, request: Any) -> Frame:
        from demomx.study.forecast.tables import planning_table

        return planning_table(self, what, **request)


def load(**parameters: Any) -> Study:
    """A study from the parameters that notebooks take, such as `load(state=14, data="official")`."""
    return Study(resolve(parameters))
