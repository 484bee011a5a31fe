"""The states projected together, exchanging people as they did before the last census."""

import numpy as np
import pandas as pd

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods import multiregional as method
from demomx.methods.census import prorate_table, regroup_table
from demomx.methods.forecast.ages import grouped
from demomx.methods.forecast.mortality import grouped_rates
from demomx.methods.life_tables import life_columns
from demomx.methods.projection import SEXES, survival_ratios
from demomx.params.options.forecast import Multiregional
from demomx.study import Study, step
from demomx.study.forecast.evidence.counts import CODES, GROUPS, is_nationwide, state_censuses
from demomx.study.forecast.project import Forecast
from demomx.study.forecast.results import forecast_of
from demomx.study.migration.migrants import moves_between_areas


def observed_moves(study: Study) -> tuple[pd.Index, np.ndarray, np.ndarray]:
    """The study's own areas, their census, and the moves between them by age, as the methods take them."""
    moves = moves_between_areas(study).stack()
    ages = np.arange(0, int(moves.index.get_level_values("age").max()) + 1, 5)
    census = regroup_table(prorate_table(study.table("census_single_age").frame), "population", ages[-1])
    areas = pd.Index(census["area"].unique())
    people = census.set_index(["area", "sex", "age"])["population"]
    people = people.reindex(pd.MultiIndex.from_product([areas, SEXES, ages]))
    moves = moves.reorder_levels(["origin", "destination", "sex", "age"])
    moves = moves.reindex(pd.MultiIndex.from_product([areas, areas, SEXES, ages]), fill_value=0)
    shape = (len(areas), len(SEXES), len(ages))
    return areas, people.to_numpy().reshape(shape), moves.to_numpy().reshape(-1, *shape)


def five_year_rates(forecast: Forecast) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A forecast's wholes in five-year groups: the base, and each period's survival and fertility."""
    first, last = forecast.edition.census_year, forecast.years[-1]
    wholes = forecast.wholes.sel(year=slice(first, None))
    # A period runs from mid-year to mid-year; one that ends after the forecast keeps its last rates.
    years = np.minimum(np.arange(0, last - first, 5)[:, None] + np.arange(6), wholes.sizes["year"] - 1)
    fertility, mortality = (
        np.average(wholes[name].to_numpy()[years], axis=1, weights=[1, 2, 2, 2, 2, 1])
        for name in ("fertility", "mortality")
    )
    lived = life_columns(grouped_rates(mortality, GROUPS), GROUPS, SEXES)["Lx"]
    base = grouped(forecast.people(wholes.isel(year=[0]), None)[0], GROUPS)
    return base, survival_ratios(lived), grouped(fertility, range(0, 35, 5)) / 5


@step
def probabilities(study: Study) -> np.ndarray:
    """Five-year probabilities by origin, destination, sex and the age group reached."""
    if not is_nationwide(study):
        raise MissingData(tr("Projecting every state needs the official censuses, births and deaths."))
    table = study.table("flows")
    flows = table.frame.set_index(["origin_code", "destination_code", "sex"])
    totals = flows["migrants"].reindex(pd.MultiIndex.from_product([CODES, CODES, SEXES]), fill_value=0)
    migrants = study.table(f"migrants@{table.source.series}", all_states=True).frame
    migrants = migrants[migrants["scope"] == "interstate"]
    arrivals = migrants.groupby(["state_code", "sex", "age"])["migrants"].sum()
    arrivals = arrivals.reindex(pd.MultiIndex.from_product([CODES, SEXES, GROUPS]), fill_value=0)
    people = (
        state_censuses(study)["census"].sel(count=(migrants["year"] + migrants["years"]).max()).to_numpy()
    )
    by_age = method.flows_by_age(
        totals.to_numpy().reshape(len(CODES), -1, 2), arrivals.to_numpy().reshape(people.shape), people
    )
    return method.move_probabilities(by_age, people, mobility=study.options(Multiregional).mobility)


@step
def regions(study: Study, state_code: int | None = None) -> method.Regions:
    """The projection of all 32 states or, given a code, of that state and the rest of the country."""
    parts = (*five_year_rates(forecast_of(study)), probabilities(study))
    return (
        method.project_regions(*parts) if state_code is None else method.two_regions(state_code - 1, *parts)
    )


def accounts(study: Study, state_code: int | None = None) -> pd.DataFrame:
    """The balance of `regions` by period and region; in the two-region model, `state` and `rest`."""
    people, births, deaths, arrivals, departures = (
        part.sum(axis=(2, 3)) for part in regions(study, state_code)
    )
    first = study.edition.census_year + 5 * np.arange(len(births))
    name, labels = ("state_code", CODES) if state_code is None else ("region", ["state", "rest"])
    table = pd.MultiIndex.from_product([first, labels], names=["year", name]).to_frame(index=False)
    table.insert(1, "end_year", table["year"] + 5)
    columns = {
        "start": people[:-1],
        "births": births,
        "deaths": deaths,
        "arrivals": arrivals,
        "departures": departures,
        "net_migration": arrivals - departures,
        "end": people[1:],
    }
    return table.assign(**{column: values.ravel() for column, values in columns.items()})
