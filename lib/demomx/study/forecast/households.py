"""Households, the labour force and pupils: the forecast times rates by sex and age from the last census."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods import participation
from demomx.methods.forecast.ages import Ages, selector
from demomx.methods.forecast.households import LOCAL_CELLS, SCHOOL_AGES
from demomx.params.options.municipalities import Households, Rate
from demomx.study.base import BaseStudy
from demomx.study.forecast.edition import Edition, open_edition
from demomx.study.forecast.making import edition_of
from demomx.study.forecast.project import Forecast, Measure

__all__ = ["KINDS", "SCHOOL_AGES", "counting", "enrolment_ratios", "kinds_of"]

KINDS: dict[str, tuple[str, Ages]] = {
    "headship": ("households", (25, 101)),
    "activity": ("labour_force", (15, 65)),
    "attendance": ("pupils", (3, 23)),
}
"""For each rate, the name of what it counts and the ages that hold most of them."""


def _fitted(study: BaseStudy) -> xr.Dataset:
    """The rates of the study's wholes. An area of the user's borrows those of the state that it names."""
    edition, state = edition_of(study), study.parameters.state
    if edition.nationwide or state is None:
        return edition.wholes
    states = open_edition(study.parameters.edition).wholes
    rates = states[[name for name in (*KINDS, "enrolled") if name in states]]
    lent = (
        rates.sel(area=f"{state:02}", drop=True)
        if state
        else rates.weighted(states["base"].sum(["sex", "age"])).mean("area")
    )
    return lent.expand_dims(area=edition.wholes["area"].values)


def kinds_of(study: BaseStudy) -> list[str]:
    """The rates that can be projected: those of the edition, and those that the options give."""
    return [kind for kind in KINDS if kind in _fitted(study) or getattr(study.options(Households), kind)]


def _with_given(
    rates: np.ndarray, people: np.ndarray, years: np.ndarray, first: int, given: Sequence[Rate]
) -> np.ndarray:
    """Rates by year, area, sex and age, moved in every area to the user's own rates and targets."""
    since: dict[tuple[str, str], int] = {}
    for entry in sorted(given, key=lambda entry: entry.year or 0):
        cells = selector([entry.span], entry.sex)[..., 0] > 0
        start, end = since.get((entry.ages, entry.sex), first), entry.year or 0
        progress = np.clip((years - start) / (end - start), 0, 1) if end > start else np.ones(len(years))
        now = participation.overall(rates, people, cells)
        rates = participation.reach(rates, people, cells, now + (entry.rate - now) * progress[:, None])
        since[entry.ages, entry.sex] = max(end, first)
    return rates


def _census_rates(
    edition: Edition, fitted: xr.Dataset, kind: str, cells: xr.Dataset, whole: str | None
) -> np.ndarray:
    """The rates for a projection's years and areas: the whole's, with any shift and each part's own odds."""
    codes, odds = cells["area"].to_numpy(), np.zeros(cells["end"].shape)
    if kind not in fitted:
        return odds
    if f"{kind}_shift" in fitted:
        shifts = np.interp(cells["year"] + 0.5, fitted["when"], fitted[f"{kind}_shift"])
        odds += np.reshape(shifts, (-1, 1, 1, 1))
    for name, (of, ages, sex) in LOCAL_CELLS.items() if whole and "odds" in edition.parts else ():
        if of == kind:
            own = edition.parts["odds"].sel(part=codes, cell=name).fillna(0).to_numpy()
            odds += np.multiply.outer(own, selector([ages], sex)[..., 0])
    return participation.shifted(fitted[kind].sel(area=[whole] if whole else codes).to_numpy(), odds)


def counting(study: BaseStudy, forecast: Forecast, kind: str) -> Measure:
    """The measure `counted`: heads, workers or pupils by sex and age. The parts add up to their whole.

    A census's rates go by stated age, so they multiply the people whom a census would count.
    """
    if kind not in kinds_of(study):
        raise MissingData(
            tr(
                "There are no census rates for this area. Name its state with the parameter state, or give "
                "your own in the option households.{kind}.",
                kind=kind,
            )
        )
    fitted, given, edition = _fitted(study), getattr(study.options(Households), kind), forecast.edition

    def counted(projection: xr.Dataset, whole: str | None) -> np.ndarray:
        years, people = projection["year"].to_numpy(), forecast.people(projection, whole, stated_age=True)
        rates = _census_rates(edition, fitted, kind, projection, whole)
        return people * _with_given(rates, people, years, edition.census_year, given)

    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        if whole is None:
            return {"counted": counted(projection, None)}
        years = projection["year"].values
        parts = counted(forecast.parts(whole).sel(year=years), whole)
        total = counted(forecast.wholes.sel(year=years, area=[whole]), None)
        rows = [edition.position[code] for code in projection["area"].values]
        return {"counted": parts[:, rows] * total / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)}

    return measure


def enrolment_ratios(study: BaseStudy) -> xr.DataArray | None:
    """By whole and level of school, those enrolled at any age for each pupil of the level's usual ages."""
    return _fitted(study).get("enrolled")
