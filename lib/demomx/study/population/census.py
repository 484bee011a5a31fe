"""The censuses of an area: prorated, graduated and moved to 30 June."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError, MethodWarning, MissingData
from demomx.i18n import join_words, tr
from demomx.methods.census import (
    graduate,
    group_growth,
    prorate,
    regroup,
    regroup_table,
    round_half_up,
    shift,
)
from demomx.methods.smoothing import SMOOTHERS
from demomx.params.options import Shared
from demomx.params.options.population import CensusAdjustment
from demomx.study import Study, step

STAGES = ["enumerated", "prorated", "graduated", "midyear"]
SEXES = ["male", "female"]

# Above this share of ages not stated, proration is a real assumption and the reader is told.
NOT_STATED_LIMIT = 0.02


class Censuses(NamedTuple):
    """Counts with ages in the rows and area, year and sex in the columns, and each year's date.

    The last row of `enumerated`, NaN, is age not stated, which `prorated` shares out.
    """

    enumerated: pd.DataFrame
    prorated: pd.DataFrame
    dates: pd.Series


def prepare(
    frame: pd.DataFrame,
    key: str = "area",
    *,
    open_age: int = 100,
    width: int | None = 5,
    ragged: bool = False,
) -> Censuses:
    """Regroup, prorate and date a tidy table of censuses, whose areas are told apart by `key`.

    The open group is the highest up to `open_age` that every census has. Without a `width` the table's
    own ages stay. Each area must be in every year, unless the table may be `ragged`.
    """
    keys = [key, "year", "sex"]
    if width:
        open_age = int(min(frame.groupby(keys)["age"].max().min(), open_age)) // width * width
        try:
            groups = regroup_table(frame, "population", bounds=range(0, open_age + 1, width), by=keys)
        except InputError as error:
            raise MissingData(
                tr("The census must be in five-year groups or finer, from age 0.") + f" {error}"
            ) from error
    counts = (groups if width else frame).fillna({"age": -1}).groupby(["age", *keys])["population"].sum()
    wide = counts.unstack(keys, fill_value=0)
    wanted = pd.MultiIndex.from_product(
        [frame[key].unique(), sorted(frame["year"].unique()), SEXES], names=keys
    )
    if ragged:
        wanted = wanted[wanted.droplevel("sex").isin(wide.columns.droplevel("sex"))]
    for area, year, _ in wanted.difference(wide.columns):
        raise MissingData(
            tr("The census of {year} must have both men and women for {area}.", year=year, area=area)
        )
    ages = [age for age in wide.index if age >= 0]
    wide = wide.reindex(index=[*ages, -1], columns=wanted, fill_value=0).astype(float)
    wide.index = pd.Index([*ages, np.nan], name="age")
    return Censuses(wide, prorate(wide), _dates(frame))


def _dates(frame: pd.DataFrame) -> pd.Series:
    dates = {}
    for year, rows in frame.groupby("year"):
        given = pd.to_datetime(rows["date"].dropna().unique()) if "date" in rows else []
        if len(given) > 1:
            raise InputError(tr("The census of {year} has more than one date.", year=year))
        dates[int(str(year))] = given[0] if len(given) else midyear_date(int(str(year)))
    return pd.Series(dates, name="date").rename_axis("year")


@step
def census_dates(study: Study) -> pd.Series:
    """Give the reference date of each census, by year; 30 June where the table has none."""
    return _dates(study.table("census").frame)


def projection_years(study: Study, first: int = 0) -> list[int]:
    """Give every fifth year until the horizon is reached, from the last census or, without one, `first`."""
    base = int(census_dates(study).index.max()) if study.has("census") else first
    horizon = study.options(Shared).end_year
    if horizon <= base:
        raise InputError(tr("study.end_year must come after the base year, {year}.", year=str(base)))
    return list(range(base, horizon + 5, 5))


def midyear_date(year: int) -> pd.Timestamp:
    """Give 30 June of a year."""
    return pd.Timestamp(year, 6, 30)


@step
def enumerated(study: Study) -> pd.DataFrame:
    """Give the counts by five-year group: ages in the rows, area, year and sex in the columns.

    The open group is the highest that every census has. The last row, NaN, is age not stated.
    """
    return prepare(study.table("census").frame).enumerated


@step
def not_stated(study: Study) -> pd.DataFrame:
    """Give each census's `population`, `not_stated` and its `share`, by year."""
    counts = enumerated(study)
    table = pd.DataFrame({"population": counts.sum(), "not_stated": counts.iloc[-1]})
    table = table.groupby("year").sum()
    return table.assign(share=table["not_stated"] / table["population"])


def warn_of_not_stated(study: Study, years: Iterable[int]) -> None:
    """Warn of those of these censuses in which so many ages are missing that proration matters."""
    shares = not_stated(study)["share"].loc[sorted(set(years))]
    high = [f"{year} ({share:.1%})" for year, share in shares[shares > NOT_STATED_LIMIT].items()]
    if high:
        message = tr(
            "Many people have no stated age in {censuses}. They are taken to have the ages of everyone else.",
            censuses=join_words(high),
        )
        warnings.warn(message, MethodWarning, stacklevel=2)


@step
def prorated(study: Study) -> pd.DataFrame:
    """Give the counts of `enumerated` with age not stated shared out."""
    return prorate(enumerated(study), whole=study.options(CensusAdjustment).whole_persons)


def _graduated(counts: pd.DataFrame, options: CensusAdjustment) -> pd.DataFrame:
    if options.graduation == "none":
        return counts
    if options.graduation == "sixteenth":
        smooth = graduate(counts, rescale=False, last_open=not options.open_group_as_neighbour)
    else:
        smooth = SMOOTHERS[options.graduation](counts)
    if options.rescale:
        smooth = smooth * (counts.sum() / smooth.sum()).fillna(1)
    return round_half_up(smooth) if options.whole_persons else smooth


@step
def adjusted(study: Study) -> pd.DataFrame:
    """Give every census at each stage of its adjustment.

    Returns
    -------
    DataFrame
        By `area`, `year`, `sex` and `age`, with `date` and `width`: `enumerated` (of stated age),
        `prorated`, `graduated`, the group's yearly `growth_rate`, and `midyear`.
    """
    options = study.options(CensusAdjustment)
    counts = prorated(study)
    stages = {
        "enumerated": enumerated(study).iloc[:-1],
        "prorated": counts,
        "graduated": _graduated(counts, options),
    }
    stages = {name: regroup(stage, min(options.open_age, counts.index[-1])) for name, stage in stages.items()}
    stages["growth_rate"] = rate = growth_rates(study, stages["graduated"])
    years = days_to_midyear(study)[counts.columns.get_level_values("year")].to_numpy() / 365
    if options.backward_shift == "subtract":
        rate, years = rate * np.where(years < 0, -1, 1), np.abs(years)
    midyear = shift(stages["graduated"], rate, years)
    stages["midyear"] = round_half_up(midyear) if options.whole_persons else midyear
    return stage_table(study, stages)


def days_to_midyear(study: Study) -> pd.Series:
    """Give, by year, the days from each census to 30 June; negative if it came later."""
    dates = census_dates(study)
    return pd.Series([(midyear_date(year) - dates[year]).days for year in dates.index], dates.index)


def growth_rates(study: Study, counts: pd.DataFrame) -> pd.DataFrame:
    """Give each group's yearly growth since the census before, for counts laid out like `prorated`."""
    dates = census_dates(study)
    years = study.options(CensusAdjustment).interval_years or dates.diff().dt.days.to_numpy()[1:, None] / 365
    rates = group_growth(counts.to_numpy().reshape(len(counts), -1, len(dates), 2), years)
    return pd.DataFrame(rates.reshape(counts.shape), counts.index, counts.columns)


def stage_table(study: Study, stages: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Set stages that are laid out like `prorated` side by side, as in `adjusted`."""
    ages, columns = stages["midyear"].index.astype(int), stages["midyear"].columns
    table = columns.repeat(len(ages)).to_frame(index=False)
    table.insert(2, "date", table["year"].map(census_dates(study).dt.strftime("%Y-%m-%d")))
    table["age"] = np.tile(ages, len(columns))
    table["width"] = np.where(table["age"] < ages[-1], 5, np.nan)
    for name, values in stages.items():
        table[name] = values.to_numpy().ravel(order="F")
    if study.options(CensusAdjustment).given_midyear:
        keys = ["area", "year", "sex", "age"]
        given = table[keys].merge(study.table("given_midyear").frame, on=keys, how="left")
        table["midyear"] = given["population"].fillna(table["midyear"])
    return table


@step
def adjusted_total(study: Study) -> pd.DataFrame:
    """Give `adjusted` for the whole study, its areas added together."""
    keys = ["year", "date", "sex", "age", "width"]
    return adjusted(study).groupby(keys, dropna=False, sort=False)[STAGES].sum().reset_index()


@step
def midyear_population(study: Study) -> pd.DataFrame:
    """Give the adjusted `population` on 30 June of each census year, by sex and age."""
    table = adjusted_total(study).rename(columns={"midyear": "population"})
    return table[["year", "sex", "age", "width", "population"]]


@step
def sex_ratio_adjustment(study: Study) -> pd.DataFrame:
    """Work out the exchange of women for men that moves the last census towards its targets.

    Returns
    -------
    DataFrame
        By age: `male_midyear`, `female_midyear`, `observed_ratio` and `target_ratio` (men per 100
        women), `male_theoretical`, the `shift`, and the resulting `male` and `female`.
    """
    population = midyear_population(study)
    last = population[population["year"] == population["year"].max()]
    p = last.pivot(index="age", columns="sex", values="population")
    observed = 100 * p["male"] / p["female"]
    targets = study.table("target_sex_ratios").frame.set_index("age")["males_per_100_females"]
    target = targets.reindex(p.index).fillna(observed)
    # Targets have two decimals: one that repeats the observed ratio asks for no change.
    theoretical = (p["female"] * target / 100).where((target - observed).abs() > 0.01, p["male"])
    moved = (theoretical - p["male"]) / 2
    table = pd.DataFrame(
        {
            "male_midyear": p["male"],
            "female_midyear": p["female"],
            "observed_ratio": observed,
            "target_ratio": target,
            "male_theoretical": theoretical,
            "shift": moved,
            "male": p["male"] + moved,
            "female": p["female"] - moved,
        }
    )
    for age in table.index[(table[SEXES] < 0).any(axis=1)]:
        raise ImpossibleValue(
            tr(
                "The target sex ratio at age {age} leaves a negative group in {year}.",
                age=age,
                year=last["year"].iloc[0],
            )
        )
    return table


@step
def base_population(study: Study) -> pd.DataFrame:
    """Give the population from which a projection starts: the last census, on 30 June."""
    population = midyear_population(study)
    base = population[population["year"] == population["year"].max()]
    if study.options(CensusAdjustment).sex_ratio_targets:
        moved = sex_ratio_adjustment(study)
        base = base.assign(population=np.concatenate([moved[sex] for sex in SEXES]))
    if base["age"].max() > 85:
        base = regroup_table(base, "population").sort_values(["sex", "age"], ascending=[False, True])
    return base.reset_index(drop=True)
