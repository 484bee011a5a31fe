"""The trend of life expectancy, and the life tables of the years to come."""

import math
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, InputError, MethodWarning, MissingData
from demomx.i18n import sex_label, tr
from demomx.methods._years_lived import InfantRule
from demomx.methods.life_tables import group_person_years, life_tables, scale_to_e0
from demomx.methods.trends import LogitTrend, by_decades, check_inside, keep_apart, logit_trend
from demomx.params.options import Shared
from demomx.params.options.mortality import FutureMortality, LifeTables
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.mortality.death_rates import PLAUSIBLE_E0, chance_errors
from demomx.study.mortality.life_tables import (
    as_rows,
    expectancy_by_year,
    grouped_life_tables,
    in_five_year_groups,
    observed_life_tables,
    official_indicators,
    one_table,
    table_sources,
    table_year,
    trend_years,
)
from demomx.study.population.census import SEXES, census_dates, projection_years

# Before this year, the official series rise much faster than they have since.
OFFICIAL_FIRST_YEAR = 1990
# Years between the line and the last e0 from which the reader is told that they disagree.
LAUNCH_GAP = 1.0


def _bundled(study: Study) -> bool:
    """Whether all that is known is the bundled series of e0, which has the sexes together."""
    return not study.has("deaths|life_table") and study.has("state_indicators")


def official_e0(study: Study) -> pd.DataFrame | None:
    """CONAPO's e0 by year and sex, projections included; None if the study has its own deaths."""
    if _bundled(study):
        rows = study.table("state_indicators").frame.query("indicator == 'e0'")
        return rows.set_index("year")["value"].to_frame("total")
    table = official_indicators(study, [f"e0_{sex}" for sex in SEXES])
    return None if table is None else table.rename(columns=lambda name: name[3:])[SEXES]


def e0_sources(study: Study) -> list[Source]:
    """Where the series behind the trend comes from."""
    if _bundled(study):
        return [study.table("state_indicators").source]
    return table_sources(study) if official_e0(study) is None else [study.table("indicators").source]


@step
def e0_history(study: Study) -> pd.DataFrame:
    """The e0 that the trend is fitted to, years by sex: estimates only, and no pandemic year."""
    options, official = study.options(FutureMortality), official_e0(study)
    if official is not None:
        last = min(e0_sources(study)[0].last_estimate or base_year(study), base_year(study))
        history = official.loc[options.first_year or OFFICIAL_FIRST_YEAR : last]
        history = history.drop(study.options(Shared).pandemic_years, errors="ignore")
    else:
        grouped = options.e0_from == "grouped_tables"
        tables = grouped_life_tables(study, open_age=80) if grouped else observed_life_tables(study)
        years = trend_years(study, options.first_year) if trend_years(study) else [table_year(study)]
        history = expectancy_by_year(tables).reindex(years).dropna()
    if history.empty:
        raise MissingData(tr("No life expectancy is known for the years chosen for the trend."))
    return history


def e0_limits(study: Study) -> tuple[float, float]:
    """The floor and ceiling of the logit, the same for both sexes."""
    options, e0 = study.options(FutureMortality), e0_history(study).to_numpy()
    lower = min(30, max(0, math.floor(e0.min()) - 10)) if options.lower_limit is None else options.lower_limit
    highest = math.ceil(e0.max())
    return lower, options.upper_limit or max(min(highest + 10, PLAUSIBLE_E0[1]), highest + 1)


@step
def could_be_chance(study: Study) -> pd.Series:
    """By sex, whether the change in e0 is within two standard errors of the chance in counted deaths."""
    history = e0_history(study)
    if official_e0(study) is not None or study.has("life_table") or study.options(FutureMortality).lines:
        return pd.Series(False, history.columns)
    years = history.index.to_numpy(float) - np.mean(history.index.to_numpy(float))
    errors = chance_errors(study).loc[history.index]
    return history.T.dot(years).abs() < 2 * errors.pow(2).T.dot(years**2).pow(0.5)


def require_trend(history: pd.DataFrame, lower: float, upper: float) -> None:
    """Refuse a series of e0 that has one date only, or a value that has no logit between these limits."""
    if len(history) < 2:
        raise MissingData(
            tr(
                "A trend of life expectancy needs life tables of two dates, and the deaths give only one. "
                "Add more years or, if few deaths were pooled, lower death_rates.enough_deaths."
            )
        )
    for sex in map(str, history):
        check_inside(history[sex], lower, upper, f"e0 ({sex_label(sex)})")


@step
def e0_trend(study: Study, sex: str) -> LogitTrend:
    """The regression of the logit of one sex's e0 on the year."""
    lines = {str(key): line for key, line in (study.options(FutureMortality).lines or {}).items()}
    name = f"e0 ({sex_label(sex)})"
    return logit_trend(e0_history(study)[sex], *e0_limits(study), name=name, coefficients=lines.get(sex))


def base_year(study: Study) -> int:
    """The year of the last census, from which a projection starts."""
    if study.has("census"):
        return int(census_dates(study).index.max())
    if _bundled(study):
        table = study.table("state_indicators")
        return int(table.frame.loc[table.frame["year"] <= table.source.last_estimate, "year"].max())
    return table_year(study)


def e0_path(study: Study, years: Iterable[int]) -> pd.DataFrame:
    """Projected e0, years by sex. It is held at its last level where there is no rising trend."""
    history, path, years = e0_history(study), study.options(FutureMortality).path, list(years)
    last, paths = history.index[-1], {}
    for sex in map(str, history):
        level = history.loc[last, sex]
        trend = e0_trend(study, sex) if len(history) > 1 else None
        if trend is None or not trend.rises or could_be_chance(study)[sex]:
            warn_of_no_rise(sex, level, last)
            paths[sex] = pd.Series(level, years)
        elif path == "line_by_decades":
            paths[sex] = by_decades(trend.predict, last, level, years)
        else:
            paths[sex] = trend.predict(years, through=(last, level) if path == "from_last_level" else None)
    table = pd.DataFrame(paths).rename_axis(index="year", columns="sex")
    return keep_apart(table, history.loc[last]) if path == "from_last_level" else table


def warn_of_no_rise(sex: str, level: float, year: int) -> None:
    """Warn that a sex's e0 is held at its level of this year."""
    message = tr(
        "{sex}: the data show no rise in life expectancy beyond chance, so this method holds it at "
        "{e0:.1f} years, its level in {year}.",
        sex=sex_label(sex),
        e0=level,
        year=year,
    )
    warnings.warn(message, MethodWarning, stacklevel=2)


def warn_of_launch(study: Study, year: int, lines: pd.Series) -> None:
    """Warn where a sex's line, in its last year, is over a year from e0, or that year is of the pandemic."""
    if year in study.options(Shared).pandemic_years:
        message = tr("The only life table is of {year}, a pandemic year: it overstates mortality.", year=year)
        warnings.warn(message, MethodWarning, stacklevel=2)
    for sex in map(str, lines.index):
        line, level = lines[sex], e0_history(study).loc[year, sex]
        if abs(line - level) > LAUNCH_GAP:
            message = tr(
                "{sex}: in {year} the trend gives a life expectancy of {line:.1f} years and the data "
                "{level:.1f}. One line describes this series poorly.",
                sex=sex_label(sex),
                year=year,
                line=line,
                level=level,
            )
            warnings.warn(message, MethodWarning, stacklevel=2)


@step
def future_e0(study: Study) -> pd.DataFrame:
    """The target `e0` of each projected year and sex."""
    history = e0_history(study)
    last, sexes = history.index[-1], history.columns if len(history) > 1 else []
    warn_of_launch(study, last, pd.Series({sex: e0_trend(study, sex).predict([last])[last] for sex in sexes}))
    years = projection_years(study, base_year(study))
    if _bundled(study):  # so short a series is carried no further than its publisher carried it
        years = [year for year in years if year <= study.table("state_indicators").frame["year"].max()]
    return e0_path(study, years).stack().rename("e0").reset_index()


def _targets(study: Study, targets: pd.DataFrame | None) -> pd.DataFrame:
    return future_e0(study).pivot(index="year", columns="sex", values="e0") if targets is None else targets


def _trapezoid(study: Study) -> bool:
    return study.options(LifeTables).grouping == "trapezoid"


def base_rates(study: Study, sex: str) -> pd.Series:
    """The age pattern from which the future rates start: that of the latest normal year."""
    grouped = _trapezoid(study) or study.options(FutureMortality).pattern == "model_tables"
    tables = grouped_life_tables(study) if grouped else observed_life_tables(study)
    return one_table(tables, table_year(study), sex)["mx"]


def model_rates(study: Study, sex: str) -> pd.DataFrame:
    """Death rates of the model life tables, five-year groups by level of e0."""
    models = study.table("model_life_tables").frame
    if "family" in models:
        family, families = study.options(FutureMortality).model_family, sorted(models["family"].unique())
        if family not in families:
            raise InputError(tr("model_family must be one of: {choices}.", choices=", ".join(families)))
        models = models[models["family"] == family]
    grid, ages = models[models["sex"] == sex].pivot(index="age", columns="e0"), base_rates(study, sex).index
    if "Lx" not in models:
        return grid["mx"].reindex(ages)
    lived = group_person_years(grid["Lx"].T, grid.index, ages).T
    alive = grid["lx"].loc[ages]
    return (alive - alive.shift(-1, fill_value=0)) / lived


def model_limit(study: Study, sex: str, targets: pd.DataFrame | None = None) -> tuple[float, pd.Series]:
    """The weight of the upper of the two model tables nearest the last e0, and the mixed rates."""
    models, target = model_rates(study, sex), _targets(study, targets)[sex].iloc[-1]
    position = int(np.clip(models.columns.searchsorted(target), 1, models.shape[1] - 1))
    low, high = models.columns[position - 1 : position + 1]
    weight = (target - low) / (high - low)
    if not 0 <= weight <= 1:
        message = tr(
            "{sex}: a life expectancy of {e0:.1f} lies outside the model tables, which are extrapolated.",
            sex=sex_label(sex),
            e0=target,
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
    return weight, weight * models[high] + (1 - weight) * models[low]


def model_weights(study: Study, sex: str, targets: pd.DataFrame | None = None) -> pd.Series:
    """By year, the share of the whole gain in e0 that has been made."""
    gain = _targets(study, targets)[sex] - e0_history(study)[sex].iloc[-1]
    return gain / gain.iloc[-1] if abs(gain.iloc[-1]) > 1e-9 else gain * 0


@step
def future_life_tables(study: Study) -> pd.DataFrame:
    """Life tables in the groups 0-4 to 85+ for each of `projection_years`."""
    return life_tables_for(study, _targets(study, None))


def life_tables_for(study: Study, targets: pd.DataFrame) -> pd.DataFrame:
    """Life tables, 0-4 to 85+, that take the area's age pattern to `targets`: e0, years by sex."""
    infant: InfantRule = None if _trapezoid(study) else "andreev-kingkade"
    schedules: dict[tuple[int, str], np.ndarray] = {}
    for sex in SEXES:
        base = base_rates(study, sex)
        if study.options(FutureMortality).pattern == "scaled":
            rates = scale_to_e0(base, base.index, targets[sex], sex, infant=infant)
        else:
            weights = model_weights(study, sex, targets).to_numpy()
            rates = np.outer(weights, model_limit(study, sex, targets)[1]) + np.outer(1 - weights, base)
        for row, column in np.argwhere(rates < 0):
            raise ImpossibleValue(
                tr(
                    "The model tables give a negative death rate at age {age} in {year}. Set "
                    "future_mortality.pattern to scaled.",
                    age=base.index[column],
                    year=targets.index[row],
                )
            )
        schedules |= {(year, sex): mx for year, mx in zip(targets.index, rates, strict=True)}
    wide = pd.DataFrame(schedules, base.index).rename_axis(columns=["year", "sex"])
    wide = wide[[(year, sex) for year in targets.index for sex in SEXES]]
    return as_rows(in_five_year_groups(life_tables(wide, infant=infant)))
