"""Shares the projection of a whole among its parts, by year, sex and single age."""

import numpy as np
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, CELLS, interpolator
from demomx.methods.models import MOBILITY
from demomx.methods.projection import advance

_RISKS = np.stack([np.interp(AGES, [4, 15], [1, 0]), np.interp(AGES, [4, 15, 60, 100], [0, 1, 1, 0])])
"""The ages at which a part's mortality of children and of adults differs from its whole's."""


def _shares(people: np.ndarray) -> np.ndarray:
    """Each part's share of each cell; a cell that is empty in all of them goes by their sizes."""
    sums = people.sum(axis=0)
    if (sums > 0).all():
        return people / sums
    sizes = people.sum(axis=tuple(range(1, people.ndim)), keepdims=True) + 1e-12
    return _shares(np.where(sums > 0, people, sizes))


def single_ages(counts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Share out `whole`, by sex and single age, as `counts` share each five-year group among the parts.

    A part's share runs smoothly from one group to the next, and keeps each group's total.
    """
    groups = counts.shape[-1]
    group = np.minimum(AGES // 5, groups - 1)
    adding, shares = np.eye(groups)[group], _shares(counts)
    people, wanted = shares @ interpolator(5 * np.arange(groups) + 2, AGES) * whole, shares * (whole @ adding)
    for _ in range(8):
        people = _shares(people * (wanted / np.maximum(people @ adding, 1e-300))[..., group]) * whole
    return people


def _fitted(people: np.ndarray, whole: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Prorate to the cells, which end exact, and move migrants of the usual ages to reach each total."""
    flat, cells, usual = people.reshape(len(people), -1) + 1e-12, whole.ravel(), np.tile(MOBILITY, 2)
    totals, sums, gains = shares * whole.sum(), flat.sum(axis=0), np.zeros(len(people))
    for _ in range(40):
        factors = cells / (sums + usual * (gains @ flat))
        stay, movers = np.stack([factors, factors * usual]) @ flat.T
        before, gains = gains, np.maximum((totals - stay) / movers, -0.95 / usual.max())
        if np.abs(gains - before).max() < 1e-7:
            break
    flat *= 1 + np.outer(gains, usual)
    flat *= cells / flat.sum(axis=0)
    return flat.reshape(people.shape)


def _between_censuses(cells: np.ndarray, whole: np.ndarray, shares: np.ndarray) -> list[np.ndarray]:
    """The Januaries from one census to the next. A bulge moves up with its cohort, or stays as a campus's."""
    span, rooted = len(whole) - 1, np.interp(AGES, *constants.ROOTED)
    first, last = (
        _shares(single_ages(cells[end], whole[end])) / shares[end, :, None, None] for end in (0, -1)
    )
    januaries = []
    for year in range(span + 1):
        late = year / span
        cohorts = (1 - late) * first[..., (AGES - year).clip(0)] + late * last[
            ..., (AGES + span - year).clip(0, 100)
        ]
        relative = (1 - rooted) * cohorts + rooted * ((1 - late) * first + late * last)
        januaries.append(
            _fitted(relative * shares[year, :, None, None] * whole[year], whole[year], shares[year])
        )
    return januaries


def _excess_of_men(people: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return people[:, 0] / np.maximum(people.sum(axis=1), 1e-300) - whole[0] / np.maximum(
        whole.sum(axis=0), 1e-300
    )


def fertility_levels(parts: xr.Dataset, years: np.ndarray) -> np.ndarray:
    """By year and part, the log of its fertility over its whole's. After the last one fitted, it fades."""
    fitted = parts["level_year"].to_numpy()
    kept = constants.FERTILITY_KEPT ** (np.maximum(years - fitted[-1], 0) / 10)
    return np.asarray(kept[:, None] * (interpolator(fitted, years).T @ parts["fertility_level"].to_numpy()))


def split(
    whole: xr.Dataset, parts: xr.Dataset, shares: np.ndarray, *, damping: float, moving: float = 1
) -> xr.Dataset:
    """Carry each part's cohorts forward so that they add up to the `whole` in every cell and every event.

    Parameters
    ----------
    whole
        The projection of one area.
    parts
        Their fitted parameters.
    shares
        Each one's share of the total on every 1 January, and at the end.
    damping
        The share of the parts' `tilts` that is kept every five years.
    moving
        A factor on the moves between the parts since the census; 0 leaves each to its births and deaths.

    Returns
    -------
    xarray.Dataset
        The `start`, `end`, `births`, `deaths`, `fertility` and `mortality` of each, as in `run`.
    """
    years, share = whole["year"].to_numpy(), whole.attrs["female_share"]
    born, schedules, survival = (whole[name].to_numpy() for name in ("births", "fertility", "survival"))
    cells, census = np.concatenate([whole["start"][:1], whole["end"]]), int(parts["anchor"][-1]) - years[0]
    tilts = parts["tilts"].to_numpy() / 5 @ interpolator(parts["cohort"] + 5, AGES)
    levels, risks = np.exp(fertility_levels(parts, years)), np.exp(parts["risk"].to_numpy() @ _RISKS)[:, None]
    january = np.empty((len(cells), len(tilts), *cells.shape[1:]))
    january[: census + 1] = _between_censuses(
        parts["cells"].to_numpy(), cells[: census + 1], shares[: census + 1]
    )
    rooted = _excess_of_men(january[census], cells[census])
    births, gains = np.empty((2, *levels.shape))
    deaths, scales = np.empty((*levels.shape, 2)), np.empty_like(survival)
    for factor in dict.fromkeys([1, moving]):  # other moves than the usual are measured from those
        for now in range(len(years)):
            exposed, mothers = advance(
                january[now], survival[now], schedules[now] * levels[now, :, None], share
            )
            scale = born[now] / max(mothers.sum(), 1e-300)
            levels[now] *= scale
            exposed[..., 0] *= scale
            births[now], dying = mothers.sum(axis=-1) * scale, exposed * risks
            scales[now] = (exposed.sum(axis=0) + 1e-12) / (dying.sum(axis=0) + 1e-12)
            dying *= scales[now] * (1 - survival[now])
            deaths[now] = dying.sum(axis=-1)
            if now < census:
                continue
            survivors = np.maximum(exposed - dying, 0)
            natural = _shares(survivors.sum(axis=(1, 2)))
            if factor == 1:
                gains[now] = shares[now + 1] / np.maximum(natural, 1e-300)
            both, excess = survivors.sum(axis=1), _excess_of_men(survivors, survivors.sum(axis=0))
            men = survivors[:, 0] + factor * both * (
                (constants.SEX_KEPT[0] - 1) * excess + constants.SEX_KEPT[1] * rooted
            )
            men = men.clip(0, both)
            moved = (
                np.stack([men, both - men], axis=1)
                * np.exp(factor * tilts * damping ** ((now - census) / 5))[:, None]
            )
            january[now + 1] = _fitted(moved, cells[now + 1], _shares(natural * gains[now] ** factor))
    relative = risks * scales[:, None]
    variables = {
        "start": (CELLS, january[:-1]),
        "end": (CELLS, january[1:]),
        "births": (CELLS[:2], births),
        "deaths": (CELLS[:3], deaths),
        "fertility": (("year", "area", "mother"), levels[..., None] * schedules[:, None]),
        "mortality": (CELLS, relative * whole["mortality"].to_numpy()[:, None]),
    }
    labels = {axis: whole[axis].values for axis in ("year", "sex", "age", "mother")}
    return xr.Dataset(variables, labels | {"area": parts["part"].values}, whole.attrs)


def as_rates(parts: xr.Dataset, whole: xr.Dataset) -> xr.Dataset:
    """The result of `split` with the rates from which `run` gives it again, so that they can be changed.

    Net arrivals are persons and net departures rates, so that neither feeds on a change.
    """
    survival = (1 - parts["mortality"] / whole["mortality"] * (1 - whole["survival"])).clip(min=1e-9)
    start, ratios, share = parts["start"].to_numpy(), survival.to_numpy(), parts.attrs["female_share"]
    exposed, mothers = advance(start, ratios, parts["fertility"].to_numpy(), share)
    scale = parts["births"].to_numpy() / np.maximum(mothers.sum(axis=-1), 1e-300)
    exposed[..., 0] *= scale[..., None]
    moved = parts["end"] - exposed * ratios
    return parts.assign(
        base=parts["start"].isel(year=0, drop=True),
        fertility=parts["fertility"] * scale[..., None],
        survival=survival,
        migration=np.log((parts["end"] + 1e-300) / (parts["end"] - moved + 1e-300)).clip(max=0),
        migrants=moved.clip(min=0),
        moved=moved,
    )
