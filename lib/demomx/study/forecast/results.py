"""The forecast of a study's area as the tables that chapters show."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.forecast.ages import AGES, BROAD, Ages, grouped, in_groups, person_years, selector
from demomx.methods.projection import SEXES
from demomx.sources.table import Source
from demomx.study.base import BaseStudy, step
from demomx.study.forecast import notes
from demomx.study.forecast.assumptions import assumptions_of
from demomx.study.forecast.intervals import population_limits
from demomx.study.forecast.making import edition_of
from demomx.study.forecast.project import Forecast, project

PLANNING: dict[str, Ages] = {
    "total": (0, None),
    "3-5": (3, 6),
    "6-11": (6, 12),
    "12-14": (12, 15),
    "15-17": (15, 18),
    "18-24": (18, 25),
    "15-64": (15, 65),
    "60+": (60, None),
    "65+": (65, None),
    "80+": (80, None),
}
LIMITS = ["low95", "low80", "high80", "high95"]
WOMEN = "women 15-49"


@step
def _forecast(study: BaseStudy, scenario: str) -> Forecast:
    edition = edition_of(study)
    return project(edition, assumptions_of(study, edition, scenario))


def forecast_of(study: BaseStudy, scenario: str = "central") -> Forecast:
    """The study's edition, projected under its assumptions."""
    return _forecast(study, scenario)


def forecast_sources(study: BaseStudy) -> list[Source]:
    """What a table or a figure of the forecast credits."""
    return notes.sources(study, forecast_of(study))


def forecast_notes(study: BaseStudy, scenario: str = "central") -> list[str]:
    """The edition, every departure from it and the caveats, in sentences."""
    forecast = forecast_of(study, scenario)
    said = [notes.knowledge(forecast), notes.own_assumptions(forecast)]
    if scenario != "central":
        label = tr("Scenario: {name}.", name=notes.scenario_label(scenario))
        said.append(f"{label} {notes.scenario_changes(forecast)}".strip())
    return list(filter(None, [*said, *notes.caveats(study, forecast)]))


def years(study: BaseStudy) -> np.ndarray:
    """Every year from the last census to the end of the forecast."""
    every = forecast_of(study).years
    return every[every >= edition_of(study).census_year]


@step
def outlook(study: BaseStudy, scenario: str = "central") -> xr.Dataset:
    """`Forecast.of` for the study's area, from the first year estimated."""
    return forecast_of(study, scenario).of([study.area]).isel(area=0, drop=True)


def by_sex_and_age(people: np.ndarray, value: str = "population", **axes: object) -> pd.DataFrame:
    """An array that ends in sex and age as a long table; `axes` name and label the axes before them."""
    width = 1 if people.shape[-1] == len(AGES) else 5
    ages = width * np.arange(people.shape[-1])
    index = pd.MultiIndex.from_product([*axes.values(), SEXES, ages], names=[*axes, "sex", "age"])
    frame = index.to_frame(index=False)
    return frame.assign(width=np.where(frame["age"] < ages[-1], width, np.nan), **{value: people.ravel()})


def projection(study: BaseStudy, scenario: str = "central", *, single_ages: bool = False) -> pd.DataFrame:
    """Persons at each mid-year from the census, by sex and five-year group or by single age."""
    people = outlook(study, scenario)["population"].sel(year=years(study)).to_numpy()
    return by_sex_and_age(people if single_ages else grouped(people, range(0, 90, 5)), year=years(study))


def vital_rates(result: xr.Dataset) -> dict[str, np.ndarray]:
    """`tfr`, `e0_male`, `e0_female` and `infant_mortality` per 1,000 births, from `Forecast.of`."""
    rates, girls = result["mortality"].to_numpy(), result.attrs["female_share"]
    lived = person_years(rates)
    return {
        "tfr": result["fertility"].to_numpy().sum(axis=-1),
        **{f"e0_{sex}": lived[..., row, :].sum(axis=-1) for row, sex in enumerate(SEXES)},
        "infant_mortality": 1000 * (rates * lived)[..., 0] @ [1 - girls, girls],
    }


def events(study: BaseStudy, scenario: str = "central", *, past: bool = False) -> pd.DataFrame:
    """By calendar year from the census or the `past`: mid-year `population`, events and `vital_rates`."""
    area = outlook(study, scenario)
    counts = {
        name: area[name].sum(area[name].dims[1:])
        for name in ("population", "births", "deaths", "net_migration")
    }
    table = pd.DataFrame(counts | vital_rates(area), pd.Index(area["year"], name="year"))
    return table if past else table.loc[years(study)[0] :]


def planning_groups(study: BaseStudy, scenario: str = "central", sex: str = "total") -> pd.DataFrame:
    """Persons of the planning ages by year, with the births and deaths where tables of them stand behind."""
    if sex not in (*SEXES, "total"):
        raise InputError(tr("The sex must be male, female or total."))
    area, doubts = outlook(study, scenario).sel(year=years(study)), edition_of(study).manifest["doubts"]
    girls, chosen = forecast_of(study).assumptions.shared.female_share, [sex != "female", sex != "male"]
    table = pd.DataFrame(
        in_groups(area["population"], selector(PLANNING.values(), sex)), years(study), list(PLANNING)
    )
    if sex != "male":
        table[WOMEN] = in_groups(area["population"], selector([(15, 50)], "female"))
    if "no_births" not in doubts:
        table["births"] = area["births"].to_numpy() * np.dot([1 - girls, girls], chosen)
    if "no_deaths" not in doubts:
        table["deaths"] = area["deaths"].to_numpy() @ chosen
    return table.rename_axis("year")


@step
def intervals(study: BaseStudy, scenario: str = "central", *, planning: bool = False) -> pd.DataFrame:
    """The forecast with its 80% and 95% limits by year, for the broad age groups or the `planning` ones."""
    names, weights = list(BROAD), selector(BROAD.values())
    if planning:
        names = [*PLANNING, WOMEN]
        weights = np.dstack([selector(PLANNING.values()), selector([(15, 50)], "female")])
    forecast, span = forecast_of(study, scenario), years(study)
    central = in_groups(outlook(study, scenario)["population"].sel(year=span), weights)
    wide, narrow = (
        population_limits(forecast, [study.area], span, weights, level)[:, :, 0] * central
        for level in (95, 80)
    )
    columns = {
        "low95": wide[0],
        "low80": narrow[0],
        "central": central,
        "high80": narrow[1],
        "high95": wide[1],
    }
    table = pd.MultiIndex.from_product([names, span], names=["group", "year"]).to_frame(index=False)
    return table.assign(**{name: values.T.ravel() for name, values in columns.items()})
