"""The cohort-component projection beside official projections and later censuses."""

import warnings

import numpy as np
import pandas as pd

from demomx.errors import MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.growth import decimal_year
from demomx.params.options import Shared
from demomx.params.options.projection import Comparison
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.population.census import census_dates, projection_years
from demomx.study.population.history import census_totals
from demomx.study.projection.cohort_component import projected_population, projection_sources

PUBLISHED = {
    "population": ("population", "total"),
    "population_male": ("population", "male"),
    "population_female": ("population", "female"),
    "e0_male": ("e0", "male"),
    "e0_female": ("e0", "female"),
    "tfr": ("tfr", "female"),
}
COLUMNS = ["version", "indicator", "year", "sex", "value"]


@step
def official_projections(study: Study) -> pd.DataFrame:
    """CONAPO's figures by `version`, laid out as `projected_indicators`; no rows if there are none."""
    if study.has("conapo"):
        frame = study.table("conapo").frame
        return frame.assign(version="CONAPO " + frame["version"].astype(str))[COLUMNS]
    if not study.has("indicators"):
        return pd.DataFrame(columns=COLUMNS)
    table, years = study.table("indicators"), projection_years(study)
    wide = table.frame.pivot(index="year", columns="indicator", values="value")
    series = {key: wide[name].reindex(years) for name, key in PUBLISHED.items() if name in wide}
    for event in wide.columns.intersection(["births", "deaths"]):
        # From 30 June to 30 June: half of the first and last calendar years.
        yearly = wide[event].reindex(range(years[0], years[-1] + 1))
        series[f"{event}_five_years", "total"] = yearly.rolling(5).sum().rolling(2).mean().reindex(years)
    long = pd.concat(series, names=["indicator", "sex", "year"]).dropna().rename("value").reset_index()
    version = table.source.series.upper().replace("-", " ") if table.source.publisher else "CONAPO"
    return long.assign(version=version)[COLUMNS]


def totals(population: pd.DataFrame) -> pd.Series:
    """The total of a projected population, by year."""
    return population.groupby("year")["population"].sum()


@step
def official_totals(study: Study) -> pd.DataFrame:
    """CONAPO's mid-year population, years by versions."""
    rows = official_projections(study).query("indicator == 'population' and sex == 'total'")
    return rows.pivot(index="year", columns="version", values="value")


def _tested(study: Study) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """The censuses that serve as the answer, and the projections made before them."""
    if study.has("later_censuses"):
        horizon = {"study": {"end_year": study.options(Shared).end_year}}
        default = Study(study.parameters.model_copy(update={"options": horizon}))
        paths = {
            tr("This projection"): totals(projected_population(study)),
            tr("Corrected methods"): totals(projected_population(default)),
        }
        paths |= {str(version): path.dropna() for version, path in official_totals(study).items()}
        return study.table("later_censuses").frame, paths
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # they would read as caveats of today's projection
        path = totals(projected_population(_past_study(study)))
    later = census_totals(study).reset_index()
    return later[later["year"] > path.index[0]], {tr("Projected from {year}", year=str(path.index[0])): path}


@step
def _past_study(study: Study) -> Study:
    """The study as of the census nearest to `years_back` before the latest, projected to the latest."""
    years = census_dates(study).index
    if len(years) < 3:
        raise MissingData(tr("Testing the projection on the past needs three censuses."))
    wanted = years[-1] - study.options(Comparison).years_back
    base = int(min(years[1:-1], key=lambda year: abs(year - wanted)))
    case = study.with_options({"study": {"end_year": int(years[-1])}, "residual": {"years": None}})
    return case.as_of(base)


def hindsight_sources(study: Study) -> list[Source]:
    """The sources of the projection that `hindsight` runs from an earlier census."""
    return projection_sources(_past_study(study))


@step
def hindsight(study: Study) -> pd.DataFrame:
    """Projected totals against the censuses that followed.

    With a table of `later_censuses` this tests the study's own projection. Otherwise the method is
    run again from an earlier census, with only the data that came before it.

    Returns
    -------
    DataFrame
        By `method`, `base` year and `year`: the `census`, the projection at `midyear` and `at_census`
        (its date), and the `error` of the latter in persons and `error_percent`.
    """
    censuses, paths = _tested(study)
    base, rows = next(iter(paths.values())).index[0], []
    for method, path in paths.items():
        times = [decimal_year(pd.Timestamp(year, 6, 30)) for year in path.index]
        for year, date, counted in censuses[["year", "date", "population"]].itertuples(index=False):
            if year <= path.index[-1]:
                moments = [decimal_year(pd.Timestamp(day)) for day in (f"{year}-06-30", date)]
                # Growth is geometric, and goes on for the months by which a census may follow the horizon.
                logs = np.log(path.to_numpy(float))
                inside = np.interp(moments, [*times, times[-1] + 5], [*logs, 2 * logs[-1] - logs[-2]])
                rows.append((method, base, year, counted, *np.exp(inside)))
    table = pd.DataFrame(rows, columns=["method", "base", "year", "census", "midyear", "at_census"])
    error = table["at_census"] - table["census"]
    return table.assign(error=error, error_percent=100 * error / table["census"])
