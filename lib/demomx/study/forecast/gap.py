"""Why the forecast differs from CONAPO's projection, or from another edition."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import STATES, Area
from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.study.base import BaseStudy
from demomx.study.forecast.assumptions import Assumptions
from demomx.study.forecast.edition import open_edition
from demomx.study.forecast.evidence.counts import published, state_indicator
from demomx.study.forecast.project import Forecast, project

_TERMS = ("population", "births", "deaths")


def _accounts(forecast: Forecast, areas: Sequence[Area], years: np.ndarray) -> dict[str, np.ndarray]:
    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        counts = (
            forecast.people(projection, whole).sum(axis=(2, 3)),
            projection["births"],
            projection["deaths"].sum("sex"),
        )
        return dict(zip(_TERMS, map(np.asarray, counts), strict=True))

    return forecast.add_up(areas, years, measure)


def _official(
    study: BaseStudy, forecast: Forecast, areas: Sequence[Area], years: np.ndarray
) -> dict[str, np.ndarray]:
    edition, nation = forecast.edition, study.for_area(STATES[0].area)
    if not edition.nationwide or any(
        code in edition.whole_of for area in areas for code in edition.members(area)
    ):
        raise MissingData(
            tr(
                "CONAPO publishes births and deaths for whole states only. Ask for the state, or compare "
                "with another edition."
            )
        )
    nation.download(["indicators"])
    nation.require("indicators")
    series = (published(nation, "indicators") or nation.table("indicators").source).series
    tables = {name: state_indicator(nation, series, name).reindex(years) for name in _TERMS}
    columns = [list(map(int, edition.members(area))) for area in areas]
    return {
        name: np.stack([table[codes].sum(axis=1, skipna=False) for codes in columns], 1)
        for name, table in tables.items()
    }


def gaps(study: BaseStudy, forecast: Forecast, areas: Sequence[Area], against: str) -> xr.Dataset:
    """By year and area: our mid-year `population`, the `other`, and the four parts of their difference.

    `base` is the difference in the middle of the census year. `births`, `deaths` and `migration` are what
    each has added since, so fewer deaths count upwards, and the children that migrants have are births.
    """
    years = forecast.years[forecast.years >= forecast.edition.census_year]
    if against.casefold() == "conapo":
        theirs = _official(study, forecast, areas, years)
    else:
        other = project(open_edition(against), Assumptions(study.area, shared=forecast.assumptions.shared))
        years = years[years >= other.years[0]]
        theirs = _accounts(other, areas, years)
    ours = _accounts(forecast, areas, years)
    gap, births, deaths = (pd.DataFrame(ours[name] - theirs[name]) for name in _TERMS)
    births, deaths = (
        each.rolling(2).mean().fillna(0).cumsum() for each in (births, -deaths)
    )  # mid-year to mid-year
    base = 0 * gap + gap.iloc[0]
    columns = {
        "population": ours["population"],
        "other": theirs["population"],
        "base": base,
        "births": births,
    }
    columns |= {"deaths": deaths + 0, "migration": gap - base - births - deaths}
    return xr.Dataset(
        {name: (("year", "area"), np.asarray(each)) for name, each in columns.items()}, {"year": years}
    ).dropna("year")
