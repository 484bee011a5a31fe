"""Why the forecast differs from CONAPO's projection, or from another edition."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from demomx.areas import STATES, Area
from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.study.base import BaseStudy
from demomx.study.forecast.assumptions import Assumptions, official_totals
from demomx.study.forecast.edition import open_edition
from demomx.study.forecast.evidence.counts import published, state_indicator
from demomx.study.forecast.project import Forecast, project

_TERMS = ("population", "births", "deaths")


def _measure(forecast: Forecast, projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
    return {
        "population": forecast.people(projection, whole).sum(axis=(2, 3)),
        "births": projection["births"].to_numpy(),
        "deaths": projection["deaths"].to_numpy().sum(axis=-1),
    }


def _has_parts(forecast: Forecast, areas: Sequence[Area]) -> bool:
    return any(whole for whole, _ in forecast.by_source(areas))


def _official(
    study: BaseStudy, forecast: Forecast, areas: Sequence[Area], years: np.ndarray
) -> dict[str, np.ndarray]:
    """CONAPO's accounts. It has no events by municipality, so each takes the share that it has of ours."""
    edition, nation = forecast.edition, study.for_area(STATES[0].area)
    if not edition.nationwide:
        raise MissingData(tr("CONAPO has no projection of this area. Compare with an edition instead."))
    parts = _has_parts(forecast, areas)
    nation.download(["indicators", *["municipal_projection"] * parts])
    nation.require("indicators", *["municipal_projection"] * parts)
    series = (published(nation, "indicators") or nation.table("indicators").source).series
    tables = {
        name: state_indicator(nation, series, name).rename(columns="{:02}".format) for name in _TERMS[1:]
    }
    tables["population"] = official_totals(study, edition, parts=parts)
    tables = {name: table.reindex(years) for name, table in tables.items()}

    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        codes = projection["area"].to_numpy()
        theirs = {name: table.reindex(columns=codes).to_numpy() for name, table in tables.items()}
        if whole is not None:
            ours = _measure(forecast, projection, whole)
            state = _measure(forecast, forecast.wholes.sel(area=[whole], year=years), None)
            theirs |= {name: ours[name] / state[name] * tables[name][[whole]].values for name in _TERMS[1:]}
        return theirs

    return forecast.add_up(areas, years, measure)


def gaps(study: BaseStudy, forecast: Forecast, areas: Sequence[Area], against: str) -> xr.Dataset:
    """By year and area: our mid-year `population`, the `other`, and the four parts of their difference.

    `base` is the difference in the middle of the census year. `births`, `deaths` and `migration` are what
    each has added since, so fewer deaths count upwards, and the children that migrants have are births.
    An area that the other lacks is empty.
    """
    years = forecast.years[forecast.years >= forecast.edition.census_year]
    if against.casefold() == "conapo":
        theirs = _official(study, forecast, areas, years)
    else:
        other = project(open_edition(against), Assumptions(study.area, shared=forecast.assumptions.shared))
        years = years[years >= other.years[0]]
        theirs = other.add_up(areas, years, partial(_measure, other))
    ours = forecast.add_up(areas, years, partial(_measure, forecast))
    gap = ours["population"] - theirs["population"]
    base, births = 0 * gap + gap[0], _since(ours["births"] - theirs["births"]) + 0 * gap
    deaths = _since(theirs["deaths"] - ours["deaths"]) + 0 * gap
    columns = {"population": ours["population"], "other": theirs["population"], "base": base + 0}
    columns |= {"births": births, "deaths": deaths, "migration": gap - base - births - deaths}
    result = xr.Dataset({name: (("year", "area"), each) for name, each in columns.items()}, {"year": years})
    return result.dropna("year", how="all", subset=["other"])


def _since(events: np.ndarray) -> np.ndarray:
    """Calendar years' events, added up from the first mid-year to each."""
    return np.asarray(events.cumsum(axis=0) - (events + events[0]) / 2)


def gap_notes(forecast: Forecast, areas: Sequence[Area], against: str) -> list[str]:
    """What the other is, and how to read the parts of the gap."""
    official = against.casefold() == "conapo"
    said = [
        tr("The other is CONAPO's projection. The years and places that it lacks are left out.")
        if official
        else tr("The other is edition {name}, with no assumptions added.", name=open_edition(against).name),
        tr(
            "The base is the difference at the middle of the census year, or of the first that both have. "
            "Births, deaths and migration are what each has added to it since, so fewer deaths count "
            "upwards."
        ),
    ]
    if official and _has_parts(forecast, areas):
        message = tr(
            "CONAPO gives only the totals of municipalities, so their births and deaths are taken to "
            "differ from ours in the same proportion as their state's."
        )
        said.append(message)
    return said
