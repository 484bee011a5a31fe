"""The fertility indicators that Velasco Roldán defines in her chapter 4, for one area and year."""

from dataclasses import dataclass

import pandas as pd

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods import fertility
from demomx.params.options import Shared
from demomx.params.options.parity import Context
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.fertility.rates import (
    births_by_age,
    fertility_table,
    mothers_alive,
    observed_fertility,
    women_by_age,
)
from demomx.study.population.census import adjusted_total


@dataclass(frozen=True)
class YearOfFertility:
    """One year's rates by age, the indicators that the tables allow, and their sources."""

    year: int
    rates: pd.Series
    values: pd.Series
    sources: list[Source]


def _population(study: Study, series: str, year: int) -> float:
    """The mid-year population from the same series as the births, or else from that year's census; or 0."""
    if study.has(f"indicators@{series}"):
        rows = study.table(f"indicators@{series}").frame
        return float(rows.loc[(rows["year"] == year) & (rows["indicator"] == "population"), "value"].sum())
    if study.has("census"):
        rows = adjusted_total(study)
        return float(rows.loc[rows["year"] == year, "midyear"].sum())
    return 0.0


@step
def year_of_fertility(study: Study) -> YearOfFertility | None:
    """The indicators from births by age of mother; None without births and the women who had them."""
    if not study.has("births") or not study.has("fertility_rates|census"):
        return None
    if not study.has(f"births@{fertility_table(study).source.series}"):
        return None
    options, schedules = study.options(Context), observed_fertility(study)
    source, girls = fertility_table(study).source, study.options(Shared).female_share
    year = options.year or int(schedules.columns[-1])
    if year not in schedules:
        raise MissingData(
            tr(
                "There are no fertility rates for {year}. Set context.year to a year with births, from "
                "{first} to {last}.",
                year=year,
                first=schedules.columns[0],
                last=schedules.columns[-1],
            )
        )
    rates, births, sources = schedules[year], births_by_age(study)[year].sum(), [source]
    values = {
        "general_fertility_rate": fertility.general_fertility_rate(births, women_by_age(study)[year].sum()),
        "adolescent_fertility": 1000 * rates[15],
        "tfr": fertility.total_fertility(rates),
        "gross_reproduction": fertility.gross_reproduction(rates, girls),
    }
    if population := _population(study, source.series, year):
        values["crude_birth_rate"] = fertility.crude_birth_rate(births, population)
    alive, tables = mothers_alive(study, (year,))
    if pd.notna(net := (5 * girls * rates * alive[year]).sum(skipna=False)):
        values["net_reproduction"] = net
        sources += tables
    return YearOfFertility(year, rates, pd.Series(values), sources)


@step
def quoted_indicators(study: Study) -> pd.Series:
    """The indicators that follow from the figures that Velasco quotes for this area in her count's year."""
    values: dict[str, float] = {}
    if study.has("tfr_quoted"):
        year = study.table("pooled_parity").frame["year"].max()
        quoted = study.table("other_quoted").frame.query("year == @year").set_index("indicator")["value"]
        if "fertility_rate_per_1000" in quoted:
            values["adolescent_fertility"] = quoted["fertility_rate_per_1000"]
        if "women" in quoted:
            births = study.table("registered_births").frame.set_index("year").loc[year, "births"]
            values["general_fertility_rate"] = fertility.general_fertility_rate(births, quoted["women"])
        for tfr in study.table("tfr_quoted").frame.query("year == @year and group == 'all'")["tfr"]:
            values["tfr"] = tfr
            values["gross_reproduction"] = tfr * study.options(Shared).female_share
    return pd.Series(values, dtype=float)
