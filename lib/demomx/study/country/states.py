"""The 32 states side by side: their indicators in one year, their ranks and their groups."""

import warnings
from typing import NamedTuple

import pandas as pd

from demomx.areas import STATES
from demomx.errors import InputError, MethodWarning, MissingData
from demomx.i18n import join_words, mark, tr
from demomx.params.options.country import States
from demomx.sources.table import Table
from demomx.study import Study, step
from demomx.study.country import profile
from demomx.study.forecast import results
from demomx.study.forecast.evidence.counts import is_nationwide


class Indicator(NamedTuple):
    """How an indicator is shown: its name, its unit and its decimals."""

    name: str
    unit: str
    digits: int

    @property
    def label(self) -> str:
        """The name in the reader's language."""
        return tr(self.name)

    @property
    def heading(self) -> str:
        """The name with its unit."""
        return f"{tr(self.name)} ({tr(self.unit)})"


_PERCENT, _THOUSAND, _YEARS = mark("% a year"), mark("per 1,000"), mark("years")
INDICATORS = {
    "total_growth_rate": Indicator(mark("Growth"), _PERCENT, 2),
    "social_growth_rate": Indicator(mark("Net migration"), _PERCENT, 2),
    "median_age": Indicator(mark("Median age"), _YEARS, 0),
    "tfr": Indicator(mark("Total fertility"), mark("per woman"), 2),
    "adolescent_fertility": Indicator(mark("Fertility at 15–19"), _THOUSAND, 1),
    "crude_birth_rate": Indicator(mark("Birth rate"), _THOUSAND, 1),
    "crude_death_rate": Indicator(mark("Death rate"), _THOUSAND, 1),
    "e0": Indicator(mark("Life expectancy"), _YEARS, 1),
    "e0_male": Indicator(mark("Life expectancy, men"), _YEARS, 1),
    "e0_female": Indicator(mark("Life expectancy, women"), _YEARS, 1),
    "infant_mortality": Indicator(mark("Infant mortality"), _THOUSAND, 1),
}
#: Stand-ins for clustering, in order, where the source has too few of the indicators asked for.
_SUBSTITUTES = ("e0", "tfr", "crude_death_rate")


def from_forecast(study: Study) -> bool:
    """Whether the states' indicators are the forecast's: outside a thesis, in every year that it covers."""
    year = study.options(States).year
    return is_nationwide(study) and (year is None or year in results.forecast_of(study).years)


def indicator_table(study: Study) -> Table:
    """Give every state's indicators: the forecast's, or else the official ones or those of Galindo."""
    if not from_forecast(study):
        return study.table("indicators|state_indicators", all_states=True)
    wide = profile.area_indicators(study, tuple(state.area for state in STATES)).filter(list(INDICATORS))
    wide = wide.rename({state.label: state.code for state in STATES})
    long = wide.rename_axis(index=["state_code", "year"], columns="indicator").stack()
    return Table(long.rename("value").reset_index(), results.forecast_sources(study)[0])


@step
def compared_year(study: Study) -> int:
    """Give the year in which the states are compared."""
    table = indicator_table(study)
    years = pd.Index(table.frame.loc[table.frame["state_code"] > 0, "year"].unique())
    if chosen := study.options(States).year:
        if chosen not in years:
            raise InputError(
                tr(
                    "states.year is {year}, which the indicators lack. The nearest year is {nearest}.",
                    year=chosen,
                    nearest=min(years, key=lambda year: abs(year - chosen)),
                )
            )
        return chosen
    if from_forecast(study) or study.has("census"):
        wanted = profile.planning_years(study)[0]
    else:
        wanted = (table.source.last_estimate or years.max()) + 1
    return int(min(years, key=lambda year: abs(year - wanted)))


@step
def state_indicators(study: Study, year: int) -> pd.DataFrame:
    """Give, by `state_code` and with the nation, the indicators that every state has in a year."""
    frame = indicator_table(study).frame
    rows = frame[(frame["year"] == year) & frame["indicator"].isin(list(INDICATORS))]
    wide = rows.pivot(index="state_code", columns="indicator", values="value").dropna(axis=1)
    return wide[[name for name in INDICATORS if name in wide]].rename_axis(columns=None)


def ranks(indicators: pd.DataFrame) -> pd.DataFrame:
    """Rank the states from the highest value, which is 1. Equal values share a rank."""
    return indicators.drop(0, errors="ignore").rank(ascending=False, method="min").astype(int)


@step
def clustering_indicators(study: Study) -> pd.DataFrame:
    """Give the columns on which the 32 states are grouped, warning of any that had to be changed."""
    states = state_indicators(study, compared_year(study)).drop(0, errors="ignore")
    if len(states) < 32:
        raise MissingData(tr("Comparing the states needs the indicators of all 32."))
    wanted = list(dict.fromkeys(study.options(States).cluster_on))
    names: list[str] = [name for name in wanted if name in states]
    names += [name for name in _SUBSTITUTES if name in states and name not in names][: max(2 - len(names), 0)]
    if absent := [name for name in wanted if name not in states]:
        message = tr(
            "The source lacks {absent} for this year, so the states are grouped on {used}.",
            absent=join_words(INDICATORS[name].label.lower() for name in absent),
            used=join_words(INDICATORS[name].label.lower() for name in names),
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
    return states[names]
