"""The cohort-component projection of one area, composed from its census, life tables and fertility."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.fertility import MOTHER_AGES, total_fertility
from demomx.methods.projection import SEXES, Step, project, survival_ratios
from demomx.params.options import Shared
from demomx.params.options.projection import CohortComponent
from demomx.params.options.residual import Residual
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.fertility.future_fertility import future_fertility
from demomx.study.fertility.rates import fertility_table
from demomx.study.migration.residual import periods, projected_migration
from demomx.study.mortality.future_mortality import e0_sources, future_life_tables
from demomx.study.mortality.life_tables import table_sources
from demomx.study.population.census import base_population, midyear_population, projection_years


def projection_sources(study: Study) -> list[Source]:
    """Where the census, fertility and mortality come from."""
    return [
        study.table("census").source,
        fertility_table(study).source,
        *e0_sources(study),
        *table_sources(study),
    ]


def _grid(frame: pd.DataFrame, value: str, ages: list[int]) -> np.ndarray:
    """One column as an array of sex by age, with older groups added to the last of `ages`."""
    grid = np.zeros((2, len(ages)))
    cells = (frame["sex"] == "female").to_numpy(int), np.minimum(frame["age"].to_numpy(int), ages[-1]) // 5
    np.add.at(grid, cells, frame[value].to_numpy(float))
    return grid


@step
def projection_ages(study: Study) -> list[int]:
    """The five-year groups that both the census and the life tables have; the last is open."""
    oldest = min(base_population(study)["age"].max(), future_life_tables(study)["age"].max())
    return list(range(0, int(oldest) + 1, 5))


@step
def survival_by_year(study: Study) -> pd.DataFrame:
    """The survival ratio into each age group (rows) in the life table of each `year` and `sex`."""
    years, ages, tables = projection_years(study), projection_ages(study), future_life_tables(study)
    if missing := sorted(set(years) - set(tables["year"])):
        raise MissingData(tr("The projection needs a life table for {year}.", year=str(missing[0])))
    ratios = survival_ratios([_grid(tables[tables["year"] == year], "Lx", ages) for year in years])
    return _by_year(ratios, years, ages)


def _by_year(values: np.ndarray, years: list[int], ages: list[int]) -> pd.DataFrame:
    columns = pd.MultiIndex.from_product([years, SEXES], names=["year", "sex"])
    return pd.DataFrame(values.reshape(-1, len(ages)).T, pd.Index(ages, name="age"), columns)


@step
def starting_values(study: Study) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The base population, and each period's survival ratios and mean fertility rates."""
    ages = projection_ages(study)
    ratios = survival_by_year(study).to_numpy().T.reshape(-1, 2, len(ages))
    at_start = study.options(CohortComponent).survival == "start"
    rates = future_fertility(study).to_numpy().T
    return (
        _grid(base_population(study), "population", ages),
        ratios[:-1] if at_start else (ratios[:-1] + ratios[1:]) / 2,
        (rates[:-1] + rates[1:]) / 2,
    )


def _population_that_migrated(study: Study) -> np.ndarray:
    """The mean population, by sex and age, of the periods whose migration is projected."""
    census, ages = midyear_population(study), projection_ages(study)
    recent = periods(study)[-study.options(Residual).projected_periods :]
    return np.mean(
        [_grid(census[census["year"] == year], "population", ages) for pair in recent for year in pair],
        axis=0,
    )


def _migrants(study: Study, migration: pd.DataFrame | None, as_rates: bool) -> tuple[np.ndarray, np.ndarray]:
    """Net migration as counts and as shares of the survivors; one of the two is all zeros."""
    ages = projection_ages(study)
    nobody = np.zeros((2, len(ages)))
    counts = nobody if migration is None else _grid(migration, "net_migration", ages)
    if not as_rates:
        return counts, nobody
    exposed = _population_that_migrated(study)
    return nobody, np.divide(counts, exposed, out=nobody.copy(), where=exposed > 0)


def run(study: Study, migration: pd.DataFrame | None, *, as_rates: bool = False) -> Step:
    """Project under the study's assumptions with any `sex, age, net_migration` per period, or none."""
    counts, rates = _migrants(study, migration, as_rates)
    share, first = study.options(Shared).female_share, projection_years(study)[0]
    return project(
        *starting_values(study), counts, migration_rates=rates, female_share=share, first_year=first
    )


def _migration(study: Study) -> pd.DataFrame | None:
    if study.options(CohortComponent).migration == "none":
        return None
    try:
        return projected_migration(study)
    except MissingData as error:
        remedy = tr("To project without migration, set cohort_component.migration to none.")
        raise MissingData(f"{error} {remedy}") from error


@step
def migration_rule(study: Study) -> str:
    """The option `migration`. If it was not given, counts that would empty an age group give way to rates."""
    options = study.options(CohortComponent)
    if "migration" in options.model_fields_set:
        return options.migration
    migration = _migration(study)
    run(study, None)  # a fault in the life tables or the births is not migration's
    try:
        run(study, migration)
    except ImpossibleValue:
        message = tr(
            "The same number of emigrants in every period would empty an age group, so migration is "
            "projected as constant rates."
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
        return "rates"
    return "counts"


@step
def accounts(study: Study) -> Step:
    """The projection as arrays of period, sex and age."""
    migration, as_rates = _migration(study), migration_rule(study) == "rates"
    try:
        return run(study, migration, as_rates=as_rates)
    except ImpossibleValue as error:
        run(study, None)
        if not as_rates:
            remedy = tr("To do so, set cohort_component.migration to rates.")
            raise ImpossibleValue(f"{error} {remedy}") from error
        message = tr(
            "The migration between the censuses would empty an age group, even as rates. That happens where "
            "people stay only a few years, as in barracks or colleges."
        )
        remedy = tr("To project without migration, set cohort_component.migration to none.")
        raise ImpossibleValue(f"{message} {remedy}") from error


class Assumptions(NamedTuple):
    """What a projection starts from. Age groups are in the rows, and a period goes by its last year.

    Attributes
    ----------
    population
        The base, by sex.
    survival
        The ratio into each group, by period and sex.
    fertility
        Yearly births per woman, by period.
    migrants, migration_rates
        Net migration in every period, by sex: in persons, and as a share of the survivors.
    """

    population: pd.DataFrame
    survival: pd.DataFrame
    fertility: pd.DataFrame
    migrants: pd.DataFrame
    migration_rates: pd.DataFrame


def assumptions(study: Study) -> Assumptions:
    """The base population and each period's survival, fertility and migration, as labelled tables."""
    accounts(study)  # refuses what cannot be projected
    base, survival, fertility = starting_values(study)
    years, ages = projection_years(study), projection_ages(study)
    migration = _migrants(study, _migration(study), migration_rule(study) == "rates")
    by_sex = [_by_year(values, [0], ages)[0] for values in (base, *migration)]
    rates = pd.DataFrame(fertility.T, pd.Index(MOTHER_AGES, name="age"), pd.Index(years[1:], name="year"))
    return Assumptions(by_sex[0], _by_year(survival, years[1:], ages), rates, *by_sex[1:])


def _rows(study: Study, years: list[int], name: str) -> pd.DataFrame:
    ages = projection_ages(study)
    rows = pd.MultiIndex.from_product([years, SEXES, ages], names=[name, "sex", "age"]).to_frame(index=False)
    return rows.assign(width=np.where(rows["age"] < ages[-1], 5, np.nan))


@step
def projected_population(study: Study) -> pd.DataFrame:
    """Mid-year population by `year, sex, age, width`, from the base year on."""
    people = np.concatenate([starting_values(study)[0][None], accounts(study).population])
    return _rows(study, projection_years(study), "year").assign(population=people.ravel())


@step
def projection(study: Study) -> pd.DataFrame:
    """The worksheet, by period, sex and age group.

    Survival, deaths and migration stand in the row of the group reached; births, by sex of the
    child, in the row of the mother's group.
    """
    (base, survival, _), result = starting_values(study), accounts(study)
    births = np.full_like(result.population, np.nan)
    births[..., 3:10] = result.births
    rows = _rows(study, projection_years(study)[:-1], "year_start")
    rows.insert(1, "year_end", rows["year_start"] + 5)
    return rows.assign(
        population_start=np.concatenate([base[None], result.population[:-1]]).ravel(),
        births=births.ravel(),
        survival_ratio=survival.ravel(),
        survivors=result.survivors.ravel(),
        deaths=result.deaths.ravel(),
        net_migration=result.migration.ravel(),
        population_end=result.population.ravel(),
    )


@step
def components(study: Study) -> pd.DataFrame:
    """The demographic balance of each period, both sexes, indexed by the year in which it ends."""
    columns = ["population_start", "births", "deaths", "net_migration", "population_end"]
    return projection(study).groupby("year_end")[columns].sum()


@step
def projected_births(study: Study) -> pd.DataFrame:
    """Births in each period, mother's ages by the year in which it ends."""
    births = accounts(study).births.sum(axis=1).T
    return pd.DataFrame(births, pd.Index(MOTHER_AGES, name="age"), projection_years(study)[1:])


@step
def projected_indicators(study: Study) -> pd.DataFrame:
    """`year, indicator, sex, value` for population, e0, tfr and the five years' births and deaths."""
    people, tables = projected_population(study), future_life_tables(study)
    e0 = tables[(tables["age"] == 0) & tables["year"].isin(people["year"])]
    parts = [
        ("population", people.groupby(["year", "sex"])["population"].sum()),
        ("e0", e0.set_index(["year", "sex"])["ex"]),
    ]
    frames = [values.rename("value").reset_index().assign(indicator=name) for name, values in parts]
    for name, sex, values in [
        ("population", "total", people.groupby("year")["population"].sum()),
        ("tfr", "female", total_fertility(future_fertility(study))),
        ("births_five_years", "total", components(study)["births"]),
        ("deaths_five_years", "total", components(study)["deaths"]),
    ]:
        frames.append(
            pd.DataFrame({"year": values.index, "sex": sex, "value": values.array, "indicator": name})
        )
    return pd.concat(frames, ignore_index=True)[["indicator", "year", "sex", "value"]]
