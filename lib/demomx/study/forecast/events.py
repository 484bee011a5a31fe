"""The people of a dated event: their ages, whence they come, and whether a place can take or spare them."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import Area
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import selector
from demomx.methods.models import MOBILITY
from demomx.params.options.forecast import Event
from demomx.study.forecast.edition import Edition

_NEW_TOWN = 20_000
"""Judged: any place may take in as many people as one of this size."""
_NEIGHBOUR = 0.02
"""Judged: a part of another whole loses people in its own name if it sends this share of the arrivals."""


def usual_origins(edition: Edition, area: Area) -> tuple[pd.Series, pd.Series]:
    """The shares of an area's arrivals that came from each named part, and from the rest of each whole."""
    if "origin_share" not in edition.parts:
        raise InputError(
            tr("The usual origins of {place} are not known. Choose another origin.", place=area.name)
        )
    leaves = edition.leaves(area)
    here, wholes = edition.parts.sel(part=leaves), [edition.whole_of[code] for code in leaves]
    people = here["counted"][-1] * edition.wholes["base"].sum(["sex", "age"]).sel(area=wholes).to_numpy()
    weights, codes = people / people.sum(), edition.parts["part"].to_numpy()
    named = pd.Series((here["origin_share"] * weights).values.ravel(), codes[here["origin"].values.ravel()])
    return named.groupby(level=0).sum(), (here["origin_state"] * weights).sum("part").to_series()


def neighbours(edition: Edition, area: Area) -> list[str]:
    """The parts that send most of an area's arrivals, on either side of a state line."""
    named, _ = usual_origins(edition, area)
    return list(named.index[named >= _NEIGHBOUR])


def _origins(edition: Edition, event: Event, area: Area, people: pd.Series) -> np.ndarray:
    """The share of an event that each area makes up, from its `people`, who are zero inside the `area`."""
    wholes = people.index.map(lambda code: edition.whole_of.get(code, code))
    weights = people * wholes.isin([edition.whole_of.get(code, code) for code in edition.members(area)])
    if event.origin == "usual":
        named, rest = usual_origins(edition, area)
        rest = rest.add(named[~named.index.isin(people.index)].groupby(edition.whole_of).sum(), fill_value=0)
        within = (people / people.groupby(wholes).transform("sum")).fillna(0)
        weights = named.reindex(people.index, fill_value=0) * (people > 0) + within * rest[wholes].to_numpy()
    if not weights.any():
        raise InputError(
            tr(
                "Nobody is left for {place} to draw on with origin: {origin}. Choose outside.",
                place=area.name,
                origin=event.origin,
            )
        )
    return np.asarray(weights / weights.sum())


def movers(edition: Edition, event: Event, area: Area, there: xr.DataArray, inside: np.ndarray) -> np.ndarray:
    """For one arrival in each year, what every area gains or loses by sex and age.

    The areas `inside` share it as they share the people `there` who are likely to move.
    """
    cells = selector([event.span], event.sex)[..., 0]
    likely = (there.to_numpy() * (1 if event.ages else MOBILITY) + 1e-9) * cells
    gained = likely * inside[:, None, None]
    gained /= gained.sum(axis=(1, 2, 3), keepdims=True)
    if event.origin == "outside":
        return np.asarray(gained)
    others = pd.Series(likely[0].sum(axis=(1, 2)) * ~inside, there["area"].values)
    drawn = likely * (_origins(edition, event, area, others) / likely.sum(axis=(2, 3)))[..., None, None]
    lost = drawn / drawn.sum(axis=1, keepdims=True).clip(1e-300) * gained.sum(axis=1, keepdims=True)
    return np.asarray(gained - lost)


def check_size(
    edition: Edition, event: Event, area: Area, there: xr.DataArray, inside: np.ndarray, added: np.ndarray
) -> None:
    """Refuse an event that multiplies a place, or that takes most of its people or of any of their ages."""
    people, change = there[0].to_numpy() * selector([event.span], event.sex)[..., 0], added.sum(axis=0)
    present, net = people.sum(axis=(1, 2)), change.sum(axis=(1, 2))
    emptied = (-net > constants.LARGEST_LOSS * present + 1e-6) | (-change > people + 1e-3).any(axis=(1, 2))
    swamped = net[inside].sum() > constants.LARGEST_GAIN * (there[0, inside].sum() + _NEW_TOWN)
    if swamped or (emptied & inside).any():
        name, rows = area.name, np.flatnonzero(inside)
    elif emptied.any():
        rows = np.flatnonzero(emptied)[:1]
        name = edition.areas.at[there["area"].values[rows[0]], "name"]
    else:
        return
    raise InputError(
        tr(
            "The event of {year} changes {place} by {change:+,.0f} people, where {present:,.0f} of that sex "
            "and age live. That is more than a place can lose or take in: check the number, the area and "
            "the origin.",
            year=str(event.year),
            place=name,
            change=net[rows].sum(),
            present=present[rows].sum(),
        )
    )
