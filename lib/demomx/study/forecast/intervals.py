"""The limits of any area's figures: the errors of the wholes that hold it, and those of its share of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import ndtri, stdtrit

from demomx.areas import Area
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import in_groups
from demomx.methods.forecast.shares import widths_at
from demomx.methods.forecast.simulate import effects
from demomx.study.forecast.project import Forecast

EVENTS = ["births", "deaths", "tfr", "e0_male", "e0_female"]


class _Quantities(NamedTuple):
    """Some figures, on a last axis.

    Attributes
    ----------
    size
        From a projection, by year and area, the persons or events by which areas are weighed together.
    effect
        From a whole's projection and its `effects`, the relative change by year and source.
    width
        From the parts' projection, parameters, `size` and widths of their totals, their 80% log errors.
    """

    size: Callable[[xr.Dataset], np.ndarray]
    effect: Callable[[xr.Dataset, xr.Dataset], np.ndarray]
    width: Callable[[xr.Dataset, xr.Dataset, np.ndarray, np.ndarray], np.ndarray]


def _effects(forecast: Forecast, whole: str) -> xr.Dataset:
    if whole not in forecast.memory:
        edition, given = forecast.edition, forecast.assumptions
        area = forecast.basis.sel(area=whole, year=slice(edition.census_year, None))
        years, fitted, last = area["year"], edition.wholes.sel(area=whole), dict(edition.manifest["known"])
        for each in given.observed:
            if whole in edition.members(each.area):
                last[each.name] = max(last.get(each.name, 0), each.counts.index[-1])
        known = xr.Dataset(
            {
                "fertility": xr.where(years <= last.get("births", 0), constants.OBSERVED_DOUBT, 1),
                "mortality": xr.where(years <= last.get("deaths", 0), constants.OBSERVED_DOUBT, 1),
                "migration": xr.where(years <= last.get("survey", 0), fitted["doubt"], 1),
            }
        )
        for count in (each for each in given.counts if whole in edition.members(each.area)):
            known = known.where(years > count.date - 0.5, constants.OBSERVED_DOUBT)
        forecast.memory[whole] = effects(area, fitted, known)
    return forecast.memory[whole]


def _limits(
    forecast: Forecast, areas: Sequence[Area], years: np.ndarray, level: float, figures: _Quantities
) -> np.ndarray:
    """The low and the high limit over the central value, by year, area and figure."""
    doubted = np.maximum(years, forecast.edition.census_year)  # the past has the error of the base
    codes = forecast.wholes["area"].to_numpy()
    totals = figures.size(forecast.wholes.sel(year=doubted)) + 1e-12
    pieces: list[dict[int, np.ndarray]] = [{} for _ in areas]
    alone = np.zeros((len(years), len(areas), totals.shape[-1]))
    for whole, members in forecast.by_source(areas):
        if whole is None:
            for number, rows in members.items():
                pieces[number] |= {row: totals[:, row] for row in rows}
            continue
        parts, fitted = forecast.parts(whole).sel(year=doubted), forecast.edition.parts_in(whole)
        sizes, row = figures.size(parts), forecast.edition.position[whole]
        squares = (
            sizes * figures.width(parts, fitted, sizes, widths_at(fitted, doubted + 0.5)[..., None])
        ) ** 2
        every = squares.sum(axis=1)
        for number, rows in members.items():  # the parts err independently, and are then prorated
            pieces[number][row], own = sizes[:, rows].sum(axis=1), squares[:, rows].sum(axis=1)
            share = pieces[number][row] / totals[:, row]
            alone[:, number] += (1 - share) ** 2 * own + share**2 * np.maximum(every - own, 0)
    shared, apart = {}, {}
    for row in {row for each in pieces for row in each}:
        changes = _effects(forecast, codes[row]).sel(year=doubted)
        relative = figures.effect(forecast.basis.sel(area=codes[row], year=doubted), changes)
        shared[row] = relative * changes["shared"].to_numpy()[:, None]
        apart[row] = ((relative * changes["own"].to_numpy()[:, None]) ** 2).sum(axis=1)
    single = {row: (shared[row] ** 2).sum(axis=1) + apart[row] for row in shared}
    central, held, variance = np.empty((3, *alone.shape))
    for number, each in enumerate(pieces):
        central[:, number], held[:, number] = sum(each.values()) + 1e-300, totals[:, list(each)].sum(axis=1)
        if len(each) == 1:
            variance[:, number] = single[next(iter(each))]
            continue
        weights = {row: size / central[:, number] for row, size in each.items()}
        together = sum(shared[row] * weight[:, None] for row, weight in weights.items())
        variance[:, number] = np.square(together).sum(axis=1) + sum(
            apart[row] * weights[row] ** 2 for row in each
        )
    # A share's error acts on its odds, so that no part outgrows its whole, and a large one does not compound.
    tail, share = 0.5 + level / 200, np.minimum(central / held, 1 - 1e-9)
    error = (
        np.sqrt(alone)
        / central
        / (1 - share)
        * stdtrit(constants.TAILS, tail)
        / stdtrit(constants.TAILS, 0.9)
    )
    odds = np.stack([(1 + error / 2) ** power for power in (-2, 2)])
    both = np.hypot(np.log(odds / (1 - share + share * odds)), ndtri(tail) * np.sqrt(variance))
    return np.exp(np.array([-1, 1])[:, None, None, None] * both * forecast.assumptions.forecast.spread)


def population_limits(
    forecast: Forecast, areas: Sequence[Area], years: np.ndarray, weights: np.ndarray, level: float
) -> np.ndarray:
    """The low and the high limit over the central value, by year, area and group of a `selector`."""

    def size(projection: xr.Dataset) -> np.ndarray:
        return (in_groups(projection["start"], weights) + in_groups(projection["end"], weights)) / 2

    def effect(whole: xr.Dataset, changes: xr.Dataset) -> np.ndarray:
        return in_groups(changes["population"], weights) / (size(whole)[:, None] + 1e-9)

    def width(parts: xr.Dataset, _: xr.Dataset, sizes: np.ndarray, total: np.ndarray) -> np.ndarray:
        # Besides that of its total, a group has an error of structure: larger if few, and none if everyone.
        everyone = (parts["start"].to_numpy().sum(axis=(2, 3)) + parts["end"].to_numpy().sum(axis=(2, 3))) / 2
        rest = np.clip(1 - sizes / np.maximum(everyone[..., None], 1e-12), 0, 1)
        decades = (parts["year"].to_numpy() + 0.5 - float(forecast.edition.wholes["census_date"])).clip(
            0
        ) / 10
        relative, chance = constants.STRUCTURE_ERROR
        return np.sqrt(
            total**2 + rest**2 * (relative**2 + chance / np.maximum(sizes, 10)) * decades[:, None, None]
        )

    return _limits(forecast, areas, years, level, _Quantities(size, effect, width))


def event_limits(forecast: Forecast, areas: Sequence[Area], years: np.ndarray, level: float) -> np.ndarray:
    """As `population_limits`, for the `EVENTS`. Births and deaths also vary by chance."""

    def size(projection: xr.Dataset) -> np.ndarray:
        births, deaths = projection["births"].to_numpy()[..., None], projection["deaths"].to_numpy()
        return np.concatenate([births, deaths.sum(axis=-1, keepdims=True), births, deaths], axis=-1)

    def effect(whole: xr.Dataset, changes: xr.Dataset) -> np.ndarray:
        counts = [
            changes["births"] / (whole["births"] + 1e-9),
            changes["deaths"] / (whole["deaths"].sum("sex") + 1e-9),
        ]
        return np.concatenate([np.stack([*counts, changes["tfr"]], axis=-1), changes["e0"]], axis=-1)

    def width(parts: xr.Dataset, fitted: xr.Dataset, _: np.ndarray, total: np.ndarray) -> np.ndarray:
        fertility, risk = (fitted[name].to_numpy()[:, None] for name in ("fertility_width", "risk_width"))
        rates = np.hstack([fertility, risk, fertility, *[constants.ENTROPY * risk] * 2])
        return np.hypot(rates, total * [1.2, 0.5, 0, 0, 0])  # movers are mostly young

    limits = _limits(forecast, areas, years, level, _Quantities(size, effect, width))
    events = forecast.add_up(areas, years, lambda projection, _: {"size": size(projection)[..., :2]})["size"]
    chance = ndtri(0.5 + level / 200) / np.sqrt(events + 1)
    limits[..., :2] = np.exp(
        np.array([-1, 1])[:, None, None, None] * np.hypot(np.log(limits[..., :2]), chance)
    )
    return limits
