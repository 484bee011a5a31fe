"""Life tables from age 60 for every state: from CONAPO's deaths and population, or from the printed 5qx."""

import pandas as pd

from demomx.methods import old_age
from demomx.params.options.old_age import Harmony, OldAge
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.population.panorama import SERIES, every_state

KEYS = ["state_code", "sex", "year"]
PERIODS = ((1990, 2010), (2010, 2030))


def wide(study: Study, frame: pd.DataFrame, value: str, first_age: int = 60) -> pd.DataFrame:
    """A row for each state, sex and year in use, and a column for each age."""
    tested = (frame["year"] - study.options(Harmony).first_year) % 5 == 0
    chosen = (frame["age"] >= first_age) & (frame["year"] >= 1990) & (tested | (frame["year"] % 5 == 0))
    return frame[chosen].groupby([*KEYS, "age"])[value].sum().unstack("age")


@step
def counts(study: Study) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Deaths and mid-year population by single age from 60, if the official files are at hand."""
    series = study.options(OldAge).series
    if series != SERIES:  # the printed tables stand in for the thesis's series only
        study.require(f"deaths@{series}", f"population@{series}")
    deaths, population = (every_state(study, f"{name}@{series}") for name in ("deaths", "population"))
    if deaths is None or population is None:
        return None
    return wide(study, deaths.frame, "deaths"), wide(study, population.frame, "population")


def source(study: Study) -> Source:
    """Where the tables come from."""
    official = counts(study) is not None
    return study.table(f"deaths@{study.options(OldAge).series}" if official else "old_age_qx").source


@step
def probabilities(study: Study) -> pd.DataFrame:
    """The probability of dying in each five-year group, by state, sex and year."""
    if (observed := counts(study)) is None:
        return study.table("old_age_qx", all_states=True).frame.pivot(index=KEYS, columns="age", values="qx")
    return old_age.group_probabilities(old_age.survivors(*observed))


@step
def e60(study: Study) -> pd.Series:
    """Life expectancy at 60 from single ages, each table closed at its own last populated age."""
    if (observed := counts(study)) is None:
        return study.table("old_age_e60", all_states=True).frame.set_index(KEYS)["e60"].sort_index()
    return old_age.life_expectancy(old_age.survivors(*observed)).rename("e60")


def _common_gain(study: Study, first: int, last: int) -> pd.Series:
    """The gain when the later table is cut off where the earlier one's population ends."""
    if (observed := counts(study)) is not None:
        deaths, population = observed
        reached = (population.xs(first, level="year") > 0).iloc[:, ::-1].cummax(axis=1).iloc[:, ::-1]
        before, after = (
            old_age.survivors(
                deaths.xs(year, level="year"),
                population.xs(year, level="year")[reached].fillna(0).loc[reached.index],
            )
            for year in (first, last)
        )
        return old_age.life_expectancy(after) - old_age.life_expectancy(before)
    first_table = probabilities(study).xs(first, level="year")  # for 1990 only the nation's is printed
    later = probabilities(study).xs(last, level="year").loc[first_table.index].mask(first_table == 1, 1.0)
    return old_age.abridged_expectancy(later)[60] - old_age.abridged_expectancy(first_table)[60]


@step
def gains(study: Study) -> pd.DataFrame:
    """The gain in e60 over each period: `last_populated`, `common`, and `gain` as the options choose."""
    levels = e60(study).unstack("year")
    parts = [
        pd.DataFrame(
            {"last_populated": levels[last] - levels[first], "common": _common_gain(study, first, last)}
        )
        .reset_index()
        .assign(year_from=first, year_to=last)
        for first, last in PERIODS
    ]
    frame = pd.concat(parts, ignore_index=True)
    frame["gain"] = frame[study.options(OldAge).closing]
    return frame[["state_code", "sex", "year_from", "year_to", "last_populated", "common", "gain"]]
