"""Observed fertility of one area: rates by age of mother and their indicators."""

import warnings

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, MethodWarning, MissingData
from demomx.i18n import join_words, tr
from demomx.methods import fertility
from demomx.methods.census import carry_to
from demomx.methods.fertility import MOTHER_AGES
from demomx.methods.fertility_pooling import pool_years, pooled_rates
from demomx.params.options.fertility import Rates
from demomx.sources.table import Source, Table
from demomx.study import Study, step
from demomx.study.mortality.life_tables import grouped_life_tables, one_table, table_sources
from demomx.study.population.census import adjusted_total, days_to_midyear

AGES = pd.Index(MOTHER_AGES, name="age")
REACH = 5
"""Years beyond the first and last census for which women are estimated."""
POSSIBLE_TFR = (0.3, 10)
"""Wider than any large population has shown."""
_NEVER_NONE = 20
"""Where some year has this many births, a year with none is a gap in the table."""


def fertility_table(study: Study) -> Table:
    """The user's rates, or else the first source of births or rates; its rates where it publishes them."""
    series = study.options(Rates).series
    if series is None and study.has("fertility_rates@own"):
        series = "own"
    if series is None and study.has("births"):
        series = study.table("births").source.series
    return study.table(f"fertility_rates@{series}|births@{series}" if series else "fertility_rates|births")


def by_age_and_year(frame: pd.DataFrame, value: str) -> pd.DataFrame:
    """A tidy table in the mothers' seven groups, as ages by years."""
    return frame.groupby(["age", "year"])[value].sum().unstack().reindex(AGES)


@step
def births_by_age(study: Study) -> pd.DataFrame:
    """Births, ages by years. Age not stated is prorated; under 15 and over 49 join the end groups."""
    frame = study.table(f"births@{fertility_table(study).source.series}").frame
    stated = frame.dropna(subset="age")
    group = (stated["age"] // 5 * 5).clip(15, 45)
    last = ((stated["age"] + stated["width"].fillna(100) - 1) // 5 * 5).clip(15, 45)
    if stated.empty or (group != last).any():
        raise MissingData(
            tr("Fertility rates need births by single age or five-year group of the mother, from 15 to 49.")
        )
    births = by_age_and_year(stated.assign(age=group.astype(int)), "births")
    for year, column in births.items():
        if column.isna().any():
            raise MissingData(
                tr(
                    "The births of {year} lack the age group that starts at {age}. Enter 0 if there were "
                    "none.",
                    year=str(year),
                    age=str(column.index[column.isna()][0]),
                )
            )
    if births.sum().max() >= _NEVER_NONE:
        births = births.loc[:, births.sum() > 0]
    return (births * frame.groupby("year")["births"].sum()[births.columns] / births.sum()).fillna(0)


@step
def women_at_censuses(study: Study) -> pd.DataFrame:
    """Women aged 15-49 in the middle of each census year, ages by years."""
    options, census = study.options(Rates), adjusted_total(study)
    women = census[census["sex"] == "female"]
    counted = by_age_and_year(women, "graduated")
    moved = by_age_and_year(women, "midyear")
    if options.women == "total_growth":
        moved = counted * _total_growth(study)
    for year, factor in options.women_factors:
        if year in moved:
            moved[year] = counted[year] * factor
    return moved


def _total_growth(study: Study) -> pd.Series:
    """Growth of the whole population from each census to 30 June, at the pace of the interval before."""
    totals = adjusted_total(study).groupby("year")["graduated"].sum()
    if study.has("census_totals"):
        totals = totals.combine_first(study.table("census_totals").frame.set_index("year")["population"])
    yearly = (np.log(totals).diff() / totals.index.to_series().diff()).bfill().fillna(0)
    days = days_to_midyear(study)
    return pd.Series(np.exp(yearly[days.index] * days / 365))


@step
def women_by_age(study: Study) -> pd.DataFrame:
    """The denominators of `observed_fertility`: women at mid-year, ages by years."""
    births = births_by_age(study)
    if "rate" in fertility_table(study).frame:
        rates = observed_fertility(study)
        return births[rates.columns] / rates.where(rates > 0)
    counted = women_at_censuses(study)
    censuses = counted.columns
    reach = REACH if len(censuses) > 1 else 1
    years = [year for year in births if censuses[0] - reach <= year <= censuses[-1] + reach]
    if not years:
        raise MissingData(tr("Fertility rates need a census close to the years of the births."))
    if left_out := [year for year in births if year not in years]:
        message = tr("Births of {years} are left out: no census is close enough.", years=join_words(left_out))
        warnings.warn(message, MethodWarning, stacklevel=2)
    totals = births.sum()
    while (before := totals.get(years[-1] - 1, 0)) >= 50 and totals[years[-1]] < before / 2 and years[:-1]:
        message = tr(
            "The births of {year} are under half those of the year before. They are taken to be incomplete, "
            "and are left out.",
            year=years.pop(),
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
    women = {year: carry_to(counted, year, straight=True) for year in years}
    return pd.DataFrame(women).rename_axis(columns="year")


@step
def birth_pools(study: Study) -> list[list[int]]:
    """The years whose births are added together for being few; none where every year has enough."""
    if "rate" in fertility_table(study).frame:
        return []
    women = women_by_age(study).sum()
    expected = women * births_by_age(study)[women.index].to_numpy().sum() / women.sum()
    enough = study.options(Rates).pool_births
    return pool_years(expected, enough) if expected.min() < enough else []


@step
def observed_fertility(study: Study) -> pd.DataFrame:
    """Yearly births per woman, ages by years; each year of a pool has the pool's rates.

    A publisher's projected years are left out, and so is any year whose total fertility is impossible.
    """
    table = fertility_table(study)
    if "rate" in table.frame:
        rates = by_age_and_year(table.frame, "rate").loc[:, : table.source.last_estimate]
    else:
        women, pools = women_by_age(study), birth_pools(study)
        births = births_by_age(study)[women.columns]
        rates = pooled_rates(births, women, pools) if pools else fertility.fertility_rates(births, women)
    tfr = fertility.total_fertility(rates)
    possible = tfr.between(*POSSIBLE_TFR)
    if not possible.all():
        message = tr(
            "Total fertility comes out at {tfr:.2f} in {year}, which no population has shown. Check that the "
            "births are complete, cover one year each and belong to the same area as the women.",
            tfr=tfr[~possible].iloc[-1],
            year=tfr[~possible].index[-1],
        )
        if not possible.any():
            raise MissingData(message)
        left_out = tr("Years left out: {years}.", years=join_words(tfr.index[~possible]))
        warnings.warn(f"{message} {left_out}", MethodWarning, stacklevel=2)
    return rates.loc[:, possible]


@step
def official_fertility(study: Study) -> pd.DataFrame:
    """The rates that the publisher of `observed_fertility` projects, ages by years; it may have none."""
    table = fertility_table(study)
    if "rate" not in table.frame or table.source.last_estimate is None:
        return pd.DataFrame(index=AGES)
    return by_age_and_year(table.frame, "rate").loc[:, table.source.last_estimate + 1 :]


@step
def general_fertility(study: Study) -> pd.Series:
    """Births per 1,000 women aged 15-49, by year, counting all registered births where they are given."""
    women = women_by_age(study).sum()
    births = births_by_age(study).sum()
    if study.has("vital_events"):
        births = study.table("vital_events").frame.set_index("year")["births"].combine_first(births)
    births = births[women.index].astype(float)
    for years in birth_pools(study):
        births[years], women[years] = births[years].sum(), women[years].sum()
    return fertility.general_fertility_rate(births, women)


@step
def mothers_alive(study: Study, years: tuple[int, ...]) -> tuple[pd.DataFrame, list[Source]]:
    """The share of girls alive at each age of motherhood, by year, and the sources of the life tables.

    A year is empty if no life table lies within `REACH` years of it.
    """
    alive = pd.DataFrame(np.nan, AGES, pd.Index(years, name="year"))
    try:
        for year in years:
            tables = grouped_life_tables(study, open_age=85)
            nearest = min(tables["year"].unique(), key=lambda other: abs(other - year))
            if abs(nearest - year) <= REACH:
                table = one_table(tables, nearest, "female")
                alive[year] = table["Lx"] / (5 * table["lx"].iloc[0])
    except (MissingData, ImpossibleValue):  # the chapter on life tables says why
        return alive, []
    return alive, table_sources(study)
