"""Death rates by sex and age, from as many years as a place needs."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.areas import STATES
from demomx.errors import ImpossibleValue, InputError, MethodWarning, MissingData
from demomx.i18n import join_words, sex_label, tr
from demomx.methods.census import regroup
from demomx.methods.few_deaths import borrow_rates, expectancy_error, model_pattern, pool_years
from demomx.methods.life_tables import abridge, life_expectancy, life_table
from demomx.methods.mortality_laws import smooth_oldest
from demomx.params.options import Shared
from demomx.params.options.mortality import DeathRates
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.mortality.exposure import (
    counts_by_age,
    deaths_source,
    follows_cohorts,
    has_own_population,
    matched_counts,
    period_means,
)
from demomx.study.population.census import SEXES

# From this age an empty group closes the table; before it, an empty group is an error.
OLD_AGE = 70
# From this age, a series of whole deaths by single age is too thin to be used age by age.
OLDEST_AGE = 85
# Two deaths at each single age of a group: below this, rounding decides the rate.
FEW_DEATHS = 10
# No population has come near these; rates outside them come from incomplete or mismatched data.
PLAUSIBLE_E0 = (20, 92)


class _Counts(NamedTuple):
    """Yearly means, ages by year and sex, with the years behind each column and whether deaths are few."""

    deaths: pd.DataFrame
    population: pd.DataFrame
    periods: dict[int, list[int]]
    few: bool = False


def rate_sources(study: Study) -> list[Source]:
    """The sources of the numerator and the denominator of the rates."""
    if has_own_population(study):
        return [deaths_source(study)]
    return list(dict.fromkeys([deaths_source(study), study.table("census").source]))


def is_counted(study: Study) -> bool:
    """Whether the deaths are counts, which vary by chance, and not a publisher's smoothed estimates."""
    return deaths_source(study).last_estimate is None


@step
def _counts(study: Study) -> _Counts:
    options = study.options(DeathRates)
    counts = _Counts(*matched_counts(study, options.years_around))
    totals = [counts.deaths[year].sum().sum() * len(years) for year, years in counts.periods.items()]
    if not is_counted(study) or follows_cohorts(study) or np.median(totals) >= options.enough_deaths:
        return counts
    deaths, population, _ = matched_counts(study, 0)
    yearly = deaths.sum().groupby("year").sum()
    normal = yearly.drop(study.options(Shared).pandemic_years, errors="ignore")
    if not (yearly := normal if len(normal) else yearly).any():
        raise MissingData(tr("The table of deaths has no deaths in the years that the censuses reach."))
    periods = pool_years(yearly, options.enough_deaths)
    bounds = [age for age in deaths.index if age <= OLDEST_AGE]
    deaths, population = (regroup(period_means(t, periods), bounds=bounds) for t in (deaths, population))
    return _Counts(deaths, population, periods, few=True)


def rate_periods(study: Study) -> dict[int, list[int]]:
    """For each year of `death_rates`, the years whose deaths it averages."""
    return _counts(study).periods


def has_few_deaths(study: Study) -> bool:
    """Whether the rates pool years and lean on a standard."""
    return _counts(study).few


@step
def standard_area(study: Study) -> Study | None:
    """The state or nation whose official rates a place with few deaths leans on; None for the model."""
    chosen, parent = study.options(DeathRates).standard, study.area.parent
    area = parent if chosen is None else STATES[chosen].area
    if area is None:
        return None
    other = study.for_area(area).with_options({"death_rates": {"series": None}})
    if other.has("deaths") and not is_counted(other):
        return other
    if chosen is not None:
        raise InputError(tr("death_rates.standard needs the official deaths. Add --data official."))
    return None


def _borrowed_rates(study: Study, counts: _Counts) -> np.ndarray:
    ages, area, columns = counts.deaths.index, standard_area(study), []
    for year, years in counts.periods.items():
        if area is None:
            standard = {sex: model_pattern(ages, sex) for sex in SEXES}
        else:
            nearest = min(normal_years(area), key=lambda other: abs(other - year))
            rates = death_rates(area).set_index(["year", "sex", "age"])["mx"].sort_index()[nearest]
            single = {sex: rates[sex].reindex(range(101), method="ffill") for sex in SEXES}
            standard = {sex: abridge(life_table(single[sex], sex), ages)["mx"] for sex in SEXES}
        deaths, exposure = (len(years) * table[year] for table in (counts.deaths, counts.population))
        columns.append(borrow_rates(deaths, exposure, pd.DataFrame(standard)).to_numpy().T)
    return np.concatenate(columns)


def _observed_rates(study: Study, deaths: pd.DataFrame, population: pd.DataFrame) -> np.ndarray:
    """A row for each column of the counts. Empty groups at its end share the rate of the last full one."""
    ages, rates = deaths.index.to_numpy(), []
    for (year, sex), last in zip(deaths.columns, _open_groups(deaths, population), strict=True):
        group = np.minimum(np.arange(len(ages)), last)
        dying, at_risk = (np.bincount(group, table[year, sex]) for table in (deaths, population))
        if (at_risk <= 0).any() or not dying.any():
            raise ImpossibleValue(
                tr(
                    "In {year} ({sex}) nobody dies, or some age group has nobody in it, so there is no life "
                    "table. Raise death_rates.enough_deaths to pool years and borrow an age pattern.",
                    year=year,
                    sex=sex_label(sex).lower(),
                )
            )
        rates.append((dying / at_risk)[group])
    if not has_own_population(study) or ages[-1] <= OLDEST_AGE:
        return np.array(rates)
    # CONAPO rounds each single age to whole deaths, so that in a small state those of the oldest vanish.
    counts = deaths.to_numpy().T
    sparse = np.maximum.accumulate((counts < FEW_DEATHS) & (ages >= OLDEST_AGE), axis=1)
    return smooth_oldest(np.array(rates), counts, ages, sparse)


@step
def death_rates(study: Study) -> pd.DataFrame:
    """`deaths` a year, `population` and `mx` by year, sex and age group.

    A series with its own population gives every year up to the last census. Other deaths are divided by
    the census at mid-year, and those around a census are averaged. Few deaths are pooled into periods,
    each under its mean year, whose `mx` leans on a standard. Years of impossible mortality are left out.
    """
    counts = _counts(study)
    deaths, population = counts.deaths, counts.population
    if counts.few:
        rates = _borrowed_rates(study, counts)
    else:
        bounds = list(deaths.index[: _open_groups(deaths, population).max() + 1])
        deaths, population = regroup(deaths, bounds=bounds), regroup(population, bounds=bounds)
        rates = _observed_rates(study, deaths, population)
    table = deaths.columns.repeat(len(deaths)).to_frame(index=False)
    table["age"] = np.tile(deaths.index, deaths.shape[1])
    table["width"] = np.tile(np.diff(deaths.index, append=np.nan), deaths.shape[1])
    table["deaths"] = deaths.to_numpy().ravel(order="F")
    table["population"] = population.to_numpy().ravel(order="F")
    table["mx"] = rates.ravel()
    e0 = pd.Series(
        life_expectancy(rates, deaths.index, deaths.columns.get_level_values("sex")), deaths.columns
    )
    return table[~table["year"].isin(_implausible_years(e0))].reset_index(drop=True)


def _implausible_years(e0: pd.Series) -> list[int]:
    absurd = e0[~e0.between(*PLAUSIBLE_E0)]
    years = absurd.index.unique("year").tolist()
    if years:
        message = tr(
            "The deaths of {years} give a life expectancy that is not plausible, such as {e0:.0f} years, and "
            "are not used. Check that they are complete, cover one year each and belong to the same area as "
            "the population.",
            years=join_words(years),
            e0=absurd.iloc[-1],
        )
        if len(years) == len(e0.index.unique("year")):
            raise MissingData(message)
        warnings.warn(message, MethodWarning, stacklevel=3)
    return years


@step
def chance_errors(study: Study) -> pd.DataFrame:
    """The standard error of life expectancy at birth, years by sex; 0 for a publisher's estimates."""
    periods, errors = rate_periods(study), {}
    for (year, sex), rows in death_rates(study).set_index("age").groupby(["year", "sex"]):
        exposure = len(periods[int(str(year))]) * rows["population"]
        counted = None if has_own_population(study) else rows["population"]
        errors[year, sex] = is_counted(study) * expectancy_error(
            rows["mx"], exposure, str(sex), counted=counted
        )
    return pd.Series(errors).unstack()[SEXES].rename_axis(index="year", columns="sex")


def modelled_ages(study: Study, year: float) -> list[int]:
    """The groups of a year whose rate, for either sex, comes from `smooth_oldest`."""
    rows = death_rates(study).query("year == @year and age >= @OLDEST_AGE")
    if not has_own_population(study) or has_few_deaths(study) or len(rows) <= len(SEXES):
        return []
    return sorted(set(rows.loc[rows["deaths"] < FEW_DEATHS, "age"]))


def finest_rates(study: Study) -> pd.DataFrame:
    """Rates of a series with its own population, in its narrowest groups under 85; ages in the rows.

    A growing population is younger within each group than a life table's, so rates by five-year
    group overstate life expectancy.
    """
    grouped = death_rates(study).pivot(index="age", columns=["year", "sex"], values="mx")
    deaths = counts_by_age(study, f"deaths@{deaths_source(study).series}")
    population = counts_by_age(study, f"population@{deaths_source(study).series}")
    shared, limit = deaths.index.intersection(population.index), min(OLDEST_AGE, grouped.index[-1])
    ages = grouped.index.union(shared[shared < limit])
    deaths, population = (
        regroup(counts[grouped.columns], bounds=list(ages)) for counts in (deaths, population)
    )
    narrow = (population.to_numpy() > 0) & (ages.to_numpy() < limit)[:, None]
    return (deaths / population).where(narrow, grouped.reindex(ages, method="ffill"))


def _open_groups(deaths: pd.DataFrame, population: pd.DataFrame) -> np.ndarray:
    """For each column, the position of the last group that has people in it and deaths from it on."""
    dying = deaths.to_numpy()[::-1].cumsum(axis=0)[::-1] > 0
    peopled = (population.to_numpy() >= 1) | (population.index.to_numpy() < OLD_AGE)[:, None]
    return np.maximum(np.cumprod(dying & peopled, axis=0).sum(axis=0) - 1, 0)


def normal_years(study: Study, first_year: int | None = None) -> list[int]:
    """The years of `death_rates` fit for a trend: neither projected nor of the pandemic."""
    last = deaths_source(study).last_estimate or np.inf
    pandemic = study.options(Shared).pandemic_years
    years = death_rates(study)["year"].unique().tolist()
    return [year for year in years if (first_year or 0) <= year <= last and year not in pandemic]


def reference_year(study: Study) -> int:
    """The latest normal year, or the latest of all if there is none."""
    return max(normal_years(study) or death_rates(study)["year"].tolist())


@step
def rate_grid(study: Study, column: str, sex: str, open_age: int = 85) -> pd.DataFrame:
    """`deaths` or `population` of one sex, ages by years, closed at `open_age` or before."""
    table = death_rates(study)
    grid = table[table["sex"] == sex].pivot(index="age", columns="year", values=column)
    return regroup(grid, bounds=[age for age in grid.index if age <= open_age])
