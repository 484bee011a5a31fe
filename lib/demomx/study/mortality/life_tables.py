"""Observed life tables, in full and in five-year groups."""

import warnings
from collections.abc import Iterable

import pandas as pd

from demomx.errors import MethodWarning
from demomx.i18n import tr
from demomx.methods.life_tables import RADIX, abridge, life_table, life_table_from_qx, life_tables
from demomx.params.options import Shared
from demomx.params.options.mortality import DeathRates, LifeTables
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.mortality.death_rates import (
    chance_errors,
    death_rates,
    finest_rates,
    has_few_deaths,
    is_counted,
    normal_years,
    rate_periods,
    rate_sources,
    reference_year,
    standard_area,
)
from demomx.study.mortality.exposure import follows_cohorts, has_own_population, separation_factors

KEYS = ["year", "sex", "age"]
SAFE_OPEN_AGE = 80


def as_rows(tables: pd.DataFrame) -> pd.DataFrame:
    """Life tables indexed by year, sex and age, as a plain table with each group's `width`."""
    table = tables.rename_axis(KEYS).reset_index()
    width = table["age"].shift(-1) - table["age"]
    table.insert(3, "width", width.where(width > 0))
    return table


def one_table(tables: pd.DataFrame, year: float, sex: str) -> pd.DataFrame:
    """One year and sex of a tidy table, indexed by age."""
    rows = tables[(tables["year"] == year) & (tables["sex"] == sex)]
    return rows.drop(columns=["year", "sex"]).set_index("age")


def table_sources(study: Study) -> list[Source]:
    """Where the observed life tables come from."""
    return [study.table("life_table").source] if study.has("life_table") else rate_sources(study)


def trend_years(study: Study, first_year: int | None = None) -> list[int]:
    """The years of the observed tables that are fit for a trend: neither projected nor of the pandemic."""
    if not study.has("life_table"):
        return normal_years(study, first_year)
    years = observed_life_tables(study)["year"].unique().tolist()
    pandemic = study.options(Shared).pandemic_years
    return [year for year in years if year >= (first_year or 0) and year not in pandemic]


def table_year(study: Study) -> int:
    """The year whose life table a report shows: the latest normal one, or the latest of all."""
    if not study.has("life_table"):
        return reference_year(study)
    return max(trend_years(study) or observed_life_tables(study)["year"].tolist())


@step
def observed_life_tables(study: Study) -> pd.DataFrame:
    """A life table for each year and sex of `death_rates`, or from the q that a source gives."""
    if study.has("life_table"):
        return _from_given_probabilities(study.table("life_table").frame)
    rates = death_rates(study).set_index(KEYS)["mx"]
    if follows_cohorts(study):
        tables = _with_separation_factors(study, rates)
    elif has_own_population(study) and not has_few_deaths(study):
        # Greville's slopes need smooth rates, which counts divided by a census seldom are.
        tables = abridge(life_tables(finest_rates(study), within="greville"), rates.index.unique("age"))
    else:
        tables = life_tables(rates)
    _warn_of_thin_data(study)
    return as_rows(tables)


def _warn_of_thin_data(study: Study) -> None:
    rates, year = death_rates(study), reference_year(study)
    if has_few_deaths(study):
        years, standard = rate_periods(study)[year], standard_area(study)
        deaths = tr(
            "Deaths are few, so the life tables dated {year} rest on all {deaths:,.0f} of {period}.",
            year=year,
            deaths=len(years) * rates.loc[rates["year"] == year, "deaths"].sum(),
            period=f"{years[0]}–{years[-1]}" if len(years) > 1 else years[0],
        )
        pattern = (
            tr("Their age pattern leans on the official rates of {place}.", place=standard.name)
            if standard
            else tr("Their age pattern leans on a model of Mexican mortality.")
        )
        chance = tr(
            "Chance alone can move their life expectancy by {years:.1f} years either way.",
            years=1.96 * chance_errors(study).loc[year].max(),
        )
        warnings.warn(f"{deaths} {pattern} {chance}", MethodWarning, stacklevel=3)
    if rates["age"].max() < SAFE_OPEN_AGE:
        message = tr(
            "The data end at {age} and over. One rate for so wide a group usually overstates life "
            "expectancy.",
            age=rates["age"].max(),
        )
        warnings.warn(message, MethodWarning, stacklevel=3)


def _with_separation_factors(study: Study, rates: pd.Series) -> pd.DataFrame:
    factors = separation_factors(study).set_index(["year", "sex"])["k"]
    if study.options(LifeTables).infant_probability == "halved":
        factors = 1 - (1 - factors) / 2
    older = study.options(DeathRates).child_separation
    tables = {
        key: life_table(mx.droplevel([0, 1]), key[1], ax=dict(enumerate([factors[key], *older])))
        for key, mx in rates.groupby(["year", "sex"], sort=False)
    }
    return pd.concat(tables)


def _from_given_probabilities(given: pd.DataFrame) -> pd.DataFrame:
    """Rebuild tables from q. Only the open rate and ax under age five are also taken as given."""
    tables = {}
    for (year, sex), rows in given.groupby(["year", "sex"], sort=False):
        rows = rows.set_index("age").sort_index()
        ax = (rows["person_years"] - rows["width"] * rows["lx"].shift(-1)) / -rows["lx"].diff().shift(-1)
        tables[year, sex] = life_table_from_qx(rows["qx"], sex, open_rate=rows["mx"].iloc[-1], ax=ax.loc[:4])
    return as_rows(pd.concat(tables))


def in_five_year_groups(tables: pd.DataFrame, open_age: int = 85) -> pd.DataFrame:
    """Regroup tables indexed by year, sex and age. A wider group is split at a constant rate."""
    ages, wanted = tables.index.unique(-1), range(0, open_age + 1, 5)
    if not set(wanted) <= set(ages):
        rates = tables["mx"].rename_axis(KEYS).unstack(["year", "sex"], sort=False)
        tables = life_tables(rates.reindex(ages.union(pd.Index(wanted)), method="ffill"))
    return abridge(tables, wanted)


@step
def grouped_life_tables(study: Study, open_age: int = 85) -> pd.DataFrame:
    """The observed tables in the groups 0-4, 5-9, ... up to `open_age` and over."""
    tables = in_five_year_groups(observed_life_tables(study).drop(columns="width").set_index(KEYS), open_age)
    if study.options(LifeTables).grouping == "exact" or study.has("life_table") or has_few_deaths(study):
        return as_rows(tables)
    rates, ages = tables["mx"].copy(), tables.index.get_level_values("age")
    first = tables[ages == 0]
    rates[ages == 0] = (first["dx"] / (5 * RADIX - 2.5 * first["dx"])).to_numpy()
    counts = death_rates(study)
    old = counts[counts["age"] >= min(open_age, counts["age"].max())]
    pooled = old.groupby(["year", "sex"], sort=False)[["deaths", "population"]].sum()
    rates[ages == open_age] = (pooled["deaths"] / pooled["population"]).to_numpy()
    return as_rows(life_tables(rates, infant=None))


def expectancy_by_year(tables: pd.DataFrame, age: int = 0) -> pd.DataFrame:
    """Life expectancy at an age, years by sex."""
    return tables[tables["age"] == age].pivot(index="year", columns="sex", values="ex")[["male", "female"]]


def official_indicators(study: Study, names: Iterable[str]) -> pd.DataFrame | None:
    """CONAPO's indicators by year, or None if the study's mortality is not CONAPO's."""
    if study.has("life_table") or is_counted(study) or not study.has("indicators"):
        return None
    frame = study.table("indicators").frame
    return frame[frame["indicator"].isin(list(names))].pivot(
        index="year", columns="indicator", values="value"
    )
