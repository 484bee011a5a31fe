"""How far the future may stray from a forecast.

Each source of error is one surprise: in the base at some ages, or in fertility, mortality or migration during
one period of five years. It is carried through the kernel's step to find its effect on every later cell. The
surprises are independent, so the variance of any sum is the sum of their squared effects, and no figure
depends on a random draw. Part of each surprise is shared by all areas, and part is an area's own.

References
----------
.. [1] Rayer, S., Smith, S. K. and Tayman, J. (2009). Empirical prediction intervals for county
   population forecasts. *Population Research and Policy Review* 28, 773-793.
"""

import numpy as np
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, interpolator, person_years
from demomx.methods.models import MOBILITY
from demomx.methods.projection import advance

BANDS = interpolator(constants.BAND_AGES, AGES)
"""Overlapping ranges of age, each of which has errors of its own."""
_PERIOD = 5


def smallness(people: np.ndarray | float) -> np.ndarray:
    """How many times a state's errors a place of this size has [1]_."""
    return np.asarray(np.maximum(1e6 / (people + 1), 1) ** constants.SMALLNESS)


def migration_error(people: np.ndarray | float, level: np.ndarray | float) -> np.ndarray:
    """The standard deviation of an area's own yearly net rate, from its size and its past rate."""
    past = constants.LEVEL_ERROR * np.minimum(np.abs(level), 0.08)
    return np.asarray(constants.MIGRATION_ERROR[1] * smallness(people) + past)


def _sources(area: xr.Dataset, fitted: xr.Dataset, known: xr.Dataset) -> xr.Dataset:
    """For one area, each surprise: its size, and what it changes by year and age."""
    years, people = area["year"].to_numpy(), area["start"][0].sum("sex").to_numpy()
    period = (years - int(fitted["present"]) - 1) // _PERIOD
    during, small = period == np.unique(period)[:, None], float(smallness(people.sum()))
    later = np.maximum(period - np.unique(period)[:, None], -1)
    kept = constants.PERSISTENCE**_PERIOD
    lasting = (
        np.where(later < 0, 0, kept**later) * np.sqrt(1 - kept**2 * (np.arange(len(during)) > 0))[:, None]
    )
    chance = 0.1 / (BANDS @ people + 5)
    moves = migration_error(people.sum(), float(fitted["level"])) / constants.MIGRATION_ERROR[1]
    rows: list[dict[str, object]] = []

    def add(shared: float, own: float, **changes: np.ndarray) -> None:
        rows.append({"shared": shared, "own": own, **changes})

    for steps, path in zip(during, lasting, strict=True):
        for name, (shared, own) in (
            ("fertility", constants.FERTILITY_ERROR),
            ("mortality", constants.MORTALITY_ERROR),
        ):
            add(shared, own * small**0.5, **{name: np.cumsum(steps * known[name].to_numpy()) / _PERIOD})
        usual = MOBILITY / np.average(MOBILITY, weights=people + 1e-9)
        shared, own = constants.MIGRATION_ERROR
        add(shared, own * moves, moves=path * known["migration"].to_numpy(), ages=usual)
        for band, error, noise in zip(BANDS, constants.BAND_ERRORS, chance, strict=True):
            yearly = steps * known["migration"].to_numpy() / _PERIOD**0.5
            add(error / 2, np.sqrt(error**2 * small + noise), moves=yearly, ages=band)
    for error in fitted["base_errors"].to_numpy():
        add(1, 0, base=error)
    for band in (np.ones(len(AGES)), *BANDS):
        add(0, constants.LOCAL_COVERAGE_ERROR * small**0.5, base=band)
    axes = {"shared": (), "own": (), "fertility": ("year",), "mortality": ("year",), "moves": ("year",)}
    axes |= {"ages": ("age",), "base": ("age",)}
    empty = {name: np.zeros([area.sizes[axis] for axis in dims]) for name, dims in axes.items()}
    return xr.Dataset(
        {
            name: (("source", *dims), [row.get(name, empty[name]) for row in rows])
            for name, dims in axes.items()
        }
    )


def effects(area: xr.Dataset, fitted: xr.Dataset, known: xr.Dataset) -> xr.Dataset:
    """What one unit of each surprise does to the projection of one area.

    Parameters
    ----------
    area
        Its projection from the year of the census.
    fitted
        Its parameters.
    known
        By year, how much of its `fertility`, `mortality` and `migration` is unknown: 0 if observed, or 1.

    Returns
    -------
    xarray.Dataset
        By `source` and year, the change in the mid-year `population` by sex and age, `births` and `deaths`;
        the relative change in `tfr` and in `e0` by sex; and each source's size, `shared` and `own`.
    """
    sources, share = _sources(area, fitted, known), area.attrs["female_share"]
    start, end, moved, survival, fertility, migration, births = (
        area[name].to_numpy()
        for name in ("start", "end", "moved", "survival", "fertility", "migration", "births")
    )
    fertile, mortal, moves = (sources[name].to_numpy().T for name in ("fertility", "mortality", "moves"))
    ages, change = sources["ages"].to_numpy()[:, None], sources["base"].to_numpy()[:, None] * start[0]
    people = np.empty((len(start), *change.shape), np.float32)
    born, died = np.empty((2, len(start), len(change)))
    hazards = -(end - moved) * np.log(survival + 1e-300)
    for now in range(len(start)):
        exposed, by_mother = advance(change, survival[now], fertility[now], share)
        exposed[..., 0] += np.outer(fertile[now] * births[now], [1 - share, share])
        survivors = exposed * survival[now] - mortal[now, :, None, None] * hazards[now]
        born[now], died[now] = (
            by_mother.sum(-1) + fertile[now] * births[now],
            (exposed - survivors).sum((1, 2)),
        )
        after = survivors * np.exp(migration[now]) + moves[now, :, None, None] * ages * end[now]
        people[now], change = (change + after) / 2, after
    lived, shorter = (person_years(area["mortality"] * factor).sum(axis=-1) for factor in (1, np.exp(0.01)))
    yearly = {"births": born, "deaths": died, "tfr": fertile}
    return (
        sources[["shared", "own"]]
        .assign_coords(year=area["year"].values)
        .assign({name: (("year", "source"), values) for name, values in yearly.items()})
        .assign(
            population=(("year", "source", "sex", "age"), people),
            e0=(("year", "source", "sex"), mortal[..., None] * np.log(shorter / lived)[:, None] / 0.01),
        )
    )
