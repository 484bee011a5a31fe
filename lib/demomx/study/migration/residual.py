"""Net migration between the censuses of an area, and the part of it that is projected."""

from itertools import pairwise

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError, MissingData
from demomx.i18n import sex_label, tr
from demomx.methods.census import regroup, round_half_up
from demomx.methods.residual import intercensal_survival, pair_cohorts, residual_migration
from demomx.params.options import Shared
from demomx.params.options.residual import Residual
from demomx.study import Study, step
from demomx.study.migration.flows import totals_by_period
from demomx.study.mortality.life_tables import grouped_life_tables
from demomx.study.population.census import SEXES, adjusted, census_dates

OPEN_AGE = 80


@step
def periods(study: Study) -> list[tuple[int, int]]:
    """Give the pairs of census years between which cohorts are followed, oldest first."""
    available = list(census_dates(study).index)
    years = study.options(Residual).years
    if years:
        for year in set(years) - set(available):
            raise InputError(tr("residual.years names {year}, which has no census.", year=year))
        chosen = sorted(set(years))
    else:
        chosen = available[-1:]
        while before := [y for y in available if chosen[0] - y in (5, 10, 15, 20)]:
            chosen.insert(0, chosen[0] - 10 if chosen[0] - 10 in before else before[-1])
    if len(chosen) < 2:
        raise MissingData(tr("Residual migration needs a census 5, 10, 15 or 20 years before the latest."))
    return list(pairwise(chosen))


@step
def person_years(study: Study) -> pd.DataFrame:
    """Give L per birth by five-year group (rows), for each year and sex with a life table.

    A table that was supplied is used as it stands, not rebuilt from its probabilities.
    """
    open_age = min(OPEN_AGE, int(adjusted(study)["age"].max()))
    if study.has("life_table"):
        tables = study.table("life_table").frame.rename(columns={"person_years": "Lx"})
    else:
        tables = grouped_life_tables(study, open_age=open_age)
        if study.table("deaths").source.nature == "count":  # a pandemic's deaths do not last a decade
            abnormal = tables["year"].isin(study.options(Shared).pandemic_years)
            if (tables["year"][~abnormal] - tables["year"][abnormal].min()).abs().min() <= 3:
                tables = tables[~abnormal]
    lived = tables.pivot(index="age", columns=["year", "sex"], values="Lx")
    radix = tables[tables["age"] == 0].set_index(["year", "sex"])["lx"]
    return regroup(lived / radix, min(open_age, int(lived.index.max())))


def life_table_years(study: Study) -> dict[int, float]:
    """Give the year of the life table that serves each census in `periods`."""
    known = person_years(study).columns.unique("year").to_numpy()
    return {year: known[np.abs(known - year).argmin()] for pair in periods(study) for year in pair}


def _estimate(
    first: pd.Series, second: pd.Series, survival: pd.Series, years: int, options: Residual
) -> pd.DataFrame:
    open_age = int(survival.index[-1])
    table = pair_cohorts(first, regroup(second, open_age), years)
    table.insert(0, "width", np.where(table.index < open_age, 5, np.nan))
    if options.open_group != "pooled":
        table.loc[open_age, "start"] = first[open_age - years]
    if options.open_group == "one_group_to_closed":
        table.loc[open_age, ["end", "width"]] = [second[open_age], 5]
    asked = options.survival == "across_tables" or options.open_group != "pooled"
    result = residual_migration(table["start"], table["end"], survival, allow_above_one=asked)
    if options.whole_persons:
        result["expected"] = round_half_up(result["expected"])
        result["forward"] = table["end"] - result["expected"]
        result["reverse"] = round_half_up(result["reverse"])
        result["mean"] = (result["forward"] + result["reverse"]) / 2
    return table.assign(survival_ratio=survival, **result, net_migration=result[options.estimate])


@step
def residuals(study: Study) -> pd.DataFrame:
    """Give the residual of every cohort that was alive at the first census of each period.

    Returns
    -------
    DataFrame
        By `area`, `year_start`, `year_end`, `sex` and `age` (the group reached): the mid-year
        cohort at the `start` and the `end`, `survival_ratio`, `expected`, `forward`, `reverse`,
        `mean`, and `net_migration`, the one of those three that the options choose.
    """
    options, pairs, lived = study.options(Residual), periods(study), person_years(study)
    population = adjusted(study).pivot(index="age", columns=["area", "year", "sex"], values="midyear")
    served, blocks = life_table_years(study), {}
    for start, end in pairs:
        for sex in SEXES:
            early, late = lived[served[start], sex], lived[served[end], sex]
            survival = intercensal_survival(early, late, end - start, options.survival, options.open_group)
            for area in adjusted(study)["area"].unique():
                first, second = population[area, start, sex], population[area, end, sex]
                try:
                    block = _estimate(first, second, survival, end - start, options)
                except ImpossibleValue as error:
                    raise ImpossibleValue(f"{sex_label(sex)}, {start}-{end}: {error}") from error
                blocks[area, start, end, sex] = block
    return pd.concat(blocks, names=["area", "year_start", "year_end", "sex"]).reset_index()


def _births_before(study: Study, year: int) -> pd.Series | None:
    """Give the births by sex of the five calendar years that end with `year`, if all are known."""
    if study.has("births_five_years"):
        frame = study.table("births_five_years").frame
        frame = frame[frame["year_end"] == year]
        return frame.set_index("sex")["births"] if len(frame) else None
    if not study.has("births"):
        return None
    yearly = study.table("births").frame.groupby("year")["births"].sum()
    total = yearly.reindex(range(year - 4, year + 1)).sum(skipna=False)
    if pd.isna(total):
        return None
    girls = study.options(Shared).female_share
    return pd.Series({"male": total * (1 - girls), "female": total * girls})


@step
def under_five(study: Study) -> pd.DataFrame:
    """Compare ages 0-4 at the end of each period with the survivors of five years of births.

    Returns
    -------
    DataFrame
        By `year` and `sex`: `births`, `survival_ratio`, `survivors`, `population_dec31` and
        `net_migration`. Years whose births are unknown have no rows.
    """
    children = adjusted(study).query("age == 0")
    december = children["midyear"] * (1 + children["growth_rate"]) ** 0.5
    counted = december.groupby([children["year"], children["sex"]]).sum()
    rows = []
    for _, year in periods(study):
        births = _births_before(study, year)
        for sex in SEXES:
            if births is not None:
                ratio = person_years(study)[life_table_years(study)[year], sex].iloc[0] / 5
                rows.append((year, sex, births[sex], ratio, counted[year, sex]))
    columns = ["year", "sex", "births", "survival_ratio", "population_dec31"]
    table = pd.DataFrame(rows, columns=columns)
    table.insert(4, "survivors", table["births"] * table["survival_ratio"])
    return table.assign(net_migration=table["population_dec31"] - table["survivors"])


def cohort_kind(table: pd.DataFrame) -> pd.Series:
    """Mark each row of `residuals` as `children` (first counted at 0-4), `oldest` or `core`."""
    kind = pd.Series("core", index=table.index)
    kind[table["age"] == table["year_end"] - table["year_start"]] = "children"
    kind[table["age"] == table["age"].max()] = "oldest"
    return kind


@step
def projected_migration(study: Study) -> pd.DataFrame:
    """Give the `net_migration` of each projected five-year period, by `sex` and `age` reached.

    It is the mean, per five years, of the residuals of the latest periods. By default small
    children and the open group get none, because their residuals mostly measure errors.
    """
    options = study.options(Residual)
    recent = periods(study)[-options.projected_periods :]
    table = residuals(study)
    table = table[table["year_start"] >= recent[0][0]]
    wanted = {"core": True, "children": options.project_children}
    kept = table[cohort_kind(table).map({**wanted, "oldest": options.project_open_group})]
    index = pd.MultiIndex.from_product([SEXES, range(0, 90, 5)], names=["sex", "age"])
    total = kept.groupby(["sex", "age"])["net_migration"].sum().reindex(index, fill_value=0.0)
    result = total * 5 / (recent[-1][1] - recent[0][0])
    if options.project_children:
        infants = under_five(study)
        infants = infants[infants["year"] > recent[0][0]]
        for sex, value in infants.groupby("sex")["net_migration"].mean().items():
            result.loc[sex, 0] = value
    return (result * options.migration_factor).reset_index()


@step
def official_balances(study: Study) -> pd.DataFrame:
    """Give the publisher's net migration of all ages in each period that its table covers whole.

    Returns
    -------
    DataFrame
        By `year_start` and `year_end`, one column for each scope (`interstate`, `international`).
        Empty without a table of arrivals and departures.
    """
    if not study.has("migrants"):
        return pd.DataFrame()
    net = totals_by_period(study.table("migrants").frame).dropna(subset="net")
    balances = {}
    for start, end in periods(study):
        inside = net[(net["year"] >= start) & (net["year"] + net["years"] <= end)]
        sums = inside.groupby("scope")[["years", "net"]].sum()
        balances[start, end] = sums.loc[sums["years"] == end - start, "net"]
    table = pd.DataFrame(balances).T.rename_axis(index=["year_start", "year_end"], columns=None)
    return table.dropna(how="all")


def national_gap(study: Study) -> pd.Series | None:
    """Give the nation's residual less its official balance, by period; None unless this is a state."""
    if study.state is None or study.state.code == 0:
        return None
    nation = study.for_state(0)
    if not nation.has(f"census@{study.table('census').source.series}") or official_balances(nation).empty:
        return None
    total = residuals(nation).groupby(["year_start", "year_end"])["net_migration"].sum()
    return total - official_balances(nation).sum(axis=1)
