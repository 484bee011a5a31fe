"""Deaths, and the population at risk of them."""

import warnings

import pandas as pd

from demomx.errors import MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.census import carry_to, prorate, regroup
from demomx.methods.lexis import cohort_survivors, mean_age_at_death
from demomx.params.options import Shared
from demomx.params.options.mortality import DeathRates
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.population.census import SEXES, midyear_population

ABRIDGED = [0, 1, *range(5, 101, 5)]
COHORT_TABLES = ("infant_deaths_detail", "child_deaths", "recovered_births")
# How many years a census may be carried to meet a year of deaths.
CENSUS_REACH = 5
# The fraction of a year lived by infants who die, where it is not measured.
USUAL_SEPARATION = 0.15

Matched = tuple[pd.DataFrame, pd.DataFrame, dict[int, list[int]]]


def _deaths_request(study: Study) -> str:
    series = study.options(DeathRates).series
    return f"deaths@{series}" if series else "deaths"


def deaths_source(study: Study) -> Source:
    """The source of the deaths that the mortality chapters use."""
    return study.table(_deaths_request(study)).source


def has_own_population(study: Study) -> bool:
    """Whether the deaths come with a mid-year population of the same series, as CONAPO's do."""
    return study.has(f"population@{deaths_source(study).series}")


def follows_cohorts(study: Study) -> bool:
    """Whether ages 0-4 are rebuilt from births, which needs child deaths of the same source."""
    series = deaths_source(study).series
    return all(study.has(f"{name}@{series}") for name in COHORT_TABLES)


@step
def infant_years_lived(study: Study) -> pd.DataFrame:
    """Infant deaths by day, week and month, with their `mean_age` and `years_lived`."""
    deaths = study.table("infant_deaths_detail").frame
    deaths = deaths[deaths["sex"].isin(SEXES)]
    age = mean_age_at_death(deaths["unit"], deaths["completed_units"])
    return deaths.assign(mean_age=age, years_lived=age * deaths["deaths"])


@step
def separation_factors(study: Study) -> pd.DataFrame:
    """Infant `deaths`, the `years_lived` by them and the separation factor `k`, by year and sex."""
    sums = infant_years_lived(study).groupby(["year", "sex"])[["deaths", "years_lived"]].sum()
    return sums.assign(k=sums["years_lived"] / sums["deaths"]).reset_index()


@step
def young_cohorts(study: Study) -> pd.DataFrame:
    """Children of each age 0-4 on 1 January, 31 December and at mid-year, rebuilt from births."""
    births = study.table("recovered_births").frame.set_index(["sex", "year"])["births"]
    deaths = study.table("child_deaths").frame.pivot(index=["sex", "age"], columns="year", values="deaths")
    factors = separation_factors(study).pivot(index="sex", columns="year", values="k")
    older = study.options(DeathRates).child_separation
    tables = {}
    for sex in SEXES:
        shares = pd.DataFrame({year: [k, *older] for year, k in factors.loc[sex].items()})
        alive = cohort_survivors(births[sex], deaths.loc[sex], shares)
        ends = {"population_jan1": alive.shift(1, axis=1).unstack(), "population_dec31": alive.unstack()}
        tables[sex] = pd.DataFrame(ends).dropna()
    table = pd.concat(tables, names=["sex"])
    return table.assign(population_midyear=table.mean(axis=1)).reset_index()


@step
def counts_by_age(study: Study, request: str) -> pd.DataFrame:
    """A table's counts with ages in the rows, and year and sex in the columns; unstated ages prorated.

    Years that were grouped differently are put in the groups that they all share.
    """
    name, frame = request.partition("@")[0], study.table(request).frame
    if "sex" not in frame or not set(SEXES) <= set(frame["sex"]):
        raise MissingData(tr("Life tables need the deaths and population of men and of women apart."))
    if "year" not in frame or frame["year"].isna().any():
        raise MissingData(tr("Life tables need the year of the deaths."))
    value = name if name in frame else "population"
    frame = frame[frame["sex"].isin(SEXES)].fillna({"age": -1})
    wide = frame.groupby(["age", "year", "sex"])[value].sum().unstack(["year", "sex"]).astype(float)
    wanted = pd.MultiIndex.from_product([sorted(frame["year"].unique()), SEXES], names=["year", "sex"])
    for year, _ in wanted.difference(wide.columns):
        raise MissingData(tr("The deaths of {year} must include both men and women.", year=year))
    stated = wide.loc[0:, wanted]
    shared = stated.index[stated.notna().all(axis=1)].astype(int)
    if shared.empty or shared[0] != 0:
        raise MissingData(tr("Life tables need deaths by age, from age 0, in every year."))
    counts = regroup(stated.fillna(0), bounds=list(shared))
    return prorate(counts, wide.loc[-1, wanted].fillna(0)) if -1 in wide.index else counts


def period_means(counts: pd.DataFrame, periods: dict[int, list[int]]) -> pd.DataFrame:
    """Counts by year and sex in the columns, averaged over the years that each year stands for."""
    columns = pd.MultiIndex.from_product([sorted(periods), SEXES], names=["year", "sex"])
    means = {(year, sex): counts[[(y, sex) for y in periods[year]]].mean(axis=1) for year, sex in columns}
    return pd.DataFrame(means, columns=columns)


def matched_counts(study: Study, years_around: int) -> Matched:
    """Deaths a year and their population, ages by year and sex, and the years that each year averages."""
    deaths = counts_by_age(study, _deaths_request(study))
    if has_own_population(study):
        population = counts_by_age(study, f"population@{deaths_source(study).series}")
        last = study.table("census").frame["year"].max() if study.has("census") else None
        years = population.columns.intersection(deaths.columns, sort=False)
        last = max(last or deaths_source(study).last_estimate or years[-1][0], years[0][0])
        population = population[years[years.get_level_values("year") <= last]]
        bounds = [age for age in ABRIDGED if age in deaths.index and age in population.index]
        windows = {year: [year] for year in population.columns.unique("year")}
    else:
        deaths, population, windows = _against_censuses(study, deaths, years_around)
        bounds = [age for age in population.index if age in deaths.index]
    return regroup(deaths[population.columns], bounds=bounds), regroup(population, bounds=bounds), windows


def _against_censuses(study: Study, deaths: pd.DataFrame, years_around: int) -> Matched:
    options = study.options(DeathRates)
    census = midyear_population(study).pivot(index="age", columns=["year", "sex"], values="population")
    census_years, death_years = sorted(census.columns.unique("year")), set(deaths.columns.unique("year"))
    windows = {}
    for year in census_years:
        window = set(range(year - years_around, year + years_around + 1))
        if window <= death_years and not window & set(study.options(Shared).pandemic_years):
            windows[year] = sorted(window)
    alone = death_years.difference(*windows.values())
    if follows_cohorts(study):  # only the census years have rebuilt cohorts
        alone &= set(census_years)
    first, last = census_years[0] - CENSUS_REACH, census_years[-1] + CENSUS_REACH
    windows |= {year: [year] for year in alone if first <= year <= last}
    if not windows:
        raise MissingData(tr("Death rates need a census within {n} years of the deaths.", n=CENSUS_REACH))
    if outside := [year for year in windows if not census_years[0] <= year <= census_years[-1]]:
        message = tr(
            "The deaths of {year} lie outside the span of the censuses, so their population is carried "
            "from the nearest one and their rates are less sure.",
            year=max(outside),
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
    deaths = period_means(deaths, windows)
    columns = deaths.columns
    at_risk = {(year, sex): carry_to(census.xs(sex, axis=1, level="sex"), year) for year, sex in columns}
    population = pd.DataFrame(at_risk, columns=columns)
    if follows_cohorts(study):
        if options.infant_deaths == "complete":
            _complete_infant_deaths(study, deaths, windows)
        young = young_cohorts(study).pivot(index="age", columns=["year", "sex"], values="population_midyear")
        return deaths, pd.concat([young.reindex(columns=columns), population.loc[5:]]), windows
    infants = _infants_in_census(study, population)
    if infants is None:
        infants = _infants_from_births(study, deaths, population, windows)
    if infants is not None:
        young = pd.DataFrame([infants, population.loc[0] - infants], [0, 1])
        population = pd.concat([young, population.loc[5:]])
    return deaths, population, windows


def _infants_in_census(study: Study, population: pd.DataFrame) -> pd.Series | None:
    """Those aged 0, as the share of 0-4 that they have in the latest census by single age."""
    request = f"census_single_age@{study.table('census').source.series}"
    if not study.has(request):
        return None
    single = study.table(request).frame
    children = single[(single["year"] == single["year"].max()) & (single["age"] < 5)]
    counts = children.groupby(["age", "sex"])["population"].sum().unstack()
    if counts.shape != (5, 2):
        return None
    share = (counts.iloc[0] / counts.sum()).fillna(0.2)[population.columns.get_level_values("sex")].to_numpy()
    return population.loc[0] * share


def _infants_from_births(
    study: Study, deaths: pd.DataFrame, population: pd.DataFrame, windows: dict[int, list[int]]
) -> pd.Series | None:
    """Those aged 0, as births of the deaths' source less the time not lived by those who die.

    None unless every year has births, and they make a believable part of the group 0-4.
    """
    request = f"births@{deaths_source(study).series}"
    if 1 not in deaths.index or not study.has(request) or "year" not in study.table(request).frame:
        return None
    yearly = study.table(request).frame.groupby("year")["births"].sum()
    girls = study.options(Shared).female_share
    shares = {"male": 1 - girls, "female": girls}
    births = [yearly.reindex(windows[year]).mean() * shares[sex] for year, sex in deaths.columns]
    infants = births - (1 - USUAL_SEPARATION) * deaths.loc[0]
    return infants if (infants / population.loc[0]).between(0.1, 0.4).all() else None


def _complete_infant_deaths(study: Study, deaths: pd.DataFrame, windows: dict[int, list[int]]) -> None:
    """Where the two tables disagree on infants, take the mean of the years that have full counts."""
    tabulated = counts_by_age(study, _deaths_request(study)).loc[0]
    full = study.table("child_deaths").frame.query("age == 0").set_index(["year", "sex"])["deaths"]
    for year, sex in deaths.columns:
        counted = [(y, sex) for y in windows[year] if (y, sex) in full.index]
        if (full[counted] != tabulated[counted]).any():
            deaths.loc[0, (year, sex)] = full[counted].mean()
