"""The totals of small areas: their history on constant boundaries, their shares of a state, and their errors.

Counts have an area in each row and a decimal date in each column. `whole` names the state of each area.
Growth is in logarithms, per decade, and relative to the state's.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from demomx.methods._arguments import validated

__all__ = ["constant_boundaries", "relative_growth", "share_path"]

CROWDED = 1100
"""Persons per square kilometre above which land runs short."""
REACH = 15
"""Kilometres over which a neighbour's weight falls by a factor of e."""
HORIZON_POWER = 0.75
"""Errors grow as this power of the years ahead."""
Z80 = 1.2816


@validated
def constant_boundaries(counts: pd.DataFrame, parents: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Put every count on the boundaries of the last one.

    Where an area did not yet exist, it and its parents share their joint count in the proportions of the
    next count that tells them apart. An area that was not counted and has no known parent stays empty.

    >>> counts = pd.DataFrame({2010: [300, None], 2020: [300, 100]}, index=["old", "new"])
    >>> constant_boundaries(counts, {"new": ["old"]})[2010].tolist()
    [225.0, 75.0]
    """
    table = counts[counts[counts.columns[-1]].notna()].astype(float)
    later, rows = table.iloc[:, -1], {code: row for row, code in enumerate(table.index.tolist())}
    for date in table.columns[-2::-1]:
        counted = table[date]
        territory = np.arange(len(table))
        for code in table.index[counted.isna()]:
            for parent in filter(rows.__contains__, parents.get(code, ())):
                territory[territory == territory[rows[code]]] = territory[rows[parent]]
        joint = counted.groupby(territory).transform("sum", min_count=1)
        table[date] = joint * (later / later.groupby(territory).transform("sum")).fillna(1)
        later = table[date].fillna(later)
    return table


def decade_before(dates: Sequence[float], date: float) -> float | None:
    """The date nearest to ten years before `date`, among those at least three years before it."""
    return min((one for one in dates if one <= date - 3), key=lambda one: abs(date - 10 - one), default=None)


@validated
def relative_growth(counts: pd.DataFrame, whole: pd.Series, first: float, last: float) -> pd.Series:
    """How much each area's share of its state grew between two counts; empty if either is missing or zero."""
    both = counts[[first, last]].where(lambda table: table > 0).dropna()
    shares = np.log(both / both.groupby(whole).transform("sum"))
    return ((shares[last] - shares[first]) * 10 / (last - first)).reindex(counts.index)


def neighbour_weights(places: pd.DataFrame) -> np.ndarray:
    """How much each area counts in the surroundings of each other, from their `lon` and `lat` in degrees."""
    north = (111.2 * places["lat"]).to_numpy(np.float32)
    east = (111.2 * np.cos(np.radians(places["lat"].mean())) * places["lon"]).to_numpy(np.float32)
    distances = np.sqrt((east[:, None] - east) ** 2 + (north[:, None] - north) ** 2)
    np.fill_diagonal(distances, np.inf)
    return np.nan_to_num(np.exp(-np.minimum(distances / REACH, 50)))


def predictors(
    counts: pd.DataFrame,
    whole: pd.Series,
    date: float,
    land: pd.Series | None = None,
    neighbours: np.ndarray | None = None,
) -> pd.DataFrame:
    """What was known of each area at the count of `date`, less the mean of its state's people.

    Parameters
    ----------
    land, neighbours
        Square kilometres, and `neighbour_weights`. Without them the last three columns are left out.

    Returns
    -------
    pandas.DataFrame
        `past_growth`: three parts the last decade's and one part that of the decade before; `size`: the log
        of its people; `crowding`: the log of its density over 1,100 per km², if higher; `surroundings`: the
        log of the people who live nearby; `overspill`: the like of those nearby who live crowded, times the
        room that it has left for them.
    """
    people = counts[date].fillna(0).clip(lower=1)
    earlier = decade_before(counts.columns, date)
    past = 0 * people if earlier is None else relative_growth(counts, whole, earlier, date).fillna(0)
    if earlier is not None and (earliest := decade_before(counts.columns, earlier)) is not None:
        past = 0.75 * past + 0.25 * relative_growth(counts, whole, earliest, earlier).fillna(past)
    table = pd.DataFrame({"past_growth": past, "size": np.log(people)})
    if land is not None and neighbours is not None:
        full = (people / land.clip(lower=2) / CROWDED).fillna(0)
        pressed = neighbours @ (people * full / (1 + full)).to_numpy(np.float32)
        table["crowding"] = np.log(full.clip(lower=1))
        table["surroundings"] = np.log(1000 + neighbours @ people.to_numpy(np.float32)).astype(float)
        table["overspill"] = np.log1p(pressed / 100_000) * (1 - full / 2).clip(lower=0)
    weights = people / people.groupby(whole).transform("sum")
    return table - table.mul(weights, axis=0).groupby(whole).transform("sum")


def fit_growth(known: pd.DataFrame, growth: pd.Series, people: pd.Series) -> pd.Series:
    """Huber's robust regression of the growth that followed on `predictors`; gives their coefficients.

    Rows weigh as the square root of their people. The constant is dropped, since shares are prorated.
    """
    from statsmodels.robust.robust_linear_model import RLM

    root = people**0.25
    return RLM(growth * root, known.assign(const=1.0).mul(root, axis=0)).fit().params.drop("const")


@validated
def share_path(people: pd.Series, growth: pd.Series, ahead: np.ndarray, damping: float) -> np.ndarray:
    """Each area's share of their sum, by number of years `ahead` and area.

    The first ten years bring `growth`. Its pace keeps the share `damping` of itself every five years.

    >>> share_path(pd.Series([1, 1]), pd.Series([np.log(3), 0]), np.array([0, 10]), 0.8).round(2).tolist()
    [[0.5, 0.5], [0.75, 0.25]]
    """
    kept = np.clip(damping, 1e-6, 1 - 1e-9)
    decades = np.where(ahead < 0, ahead / 10, (1 - kept ** (ahead / 5)) / (1 - kept**2))
    sizes = people.to_numpy() * np.exp(np.outer(decades, growth))
    return sizes / sizes.sum(axis=1, keepdims=True)


def survey_gains(widths: np.ndarray, ahead: float, relative_errors: np.ndarray) -> np.ndarray:
    """The weight that a survey `ahead` years on deserves against the forecast; 0 where its error is empty.

    To its relative standard errors 2% is added for what is not sampling, such as people in institutions.
    """
    variance = (widths / Z80 * (ahead / 10) ** HORIZON_POWER) ** 2
    return np.nan_to_num(variance / (variance + relative_errors**2 + 0.02**2))


def widths_ahead(widths: np.ndarray, ahead: np.ndarray, gains: np.ndarray, surveyed: float) -> np.ndarray:
    """The 80% log errors by area and years `ahead`, from those at ten years, less what a survey has told."""
    grown, told = (np.clip(ahead / 10, 0, top) ** (2 * HORIZON_POWER) for top in (None, surveyed / 10))
    return widths[:, None] * np.sqrt(grown - np.outer(gains, told))


def error_terms(people: pd.Series, past_growth: pd.Series, expected: pd.Series) -> pd.DataFrame:
    """What makes a share hard to forecast: being `small`, an expected `boom`, and a past `decline`."""
    return pd.DataFrame(
        {
            "const": 1.0,
            "small": (1000 / people.clip(lower=100)) ** 0.25,
            "boom": expected.clip(0, 1),
            "decline": (-past_growth).clip(0, 1),
        }
    )


def fit_errors(terms: pd.DataFrame, errors: pd.Series) -> pd.Series:
    """Quantile regression of absolute log errors at ten years: the size that four in five stay within."""
    from statsmodels.regression.quantile_regression import QuantReg

    return QuantReg(errors.abs(), terms).fit(q=0.8, p_tol=1e-4).params.clip(lower=0)


def share_errors(people: np.ndarray, widths: np.ndarray, sets: Sequence[Sequence[int]]) -> np.ndarray:
    r"""The error, in persons, of each of some `sets` of areas when the sum of all is known.

    The areas err independently and are then prorated, so a set that is the whole has no error:

    .. math:: \sqrt{(1 - w)^2 \sum_{in} (P_i \sigma_i)^2 + w^2 \sum_{out} (P_i \sigma_i)^2}

    with w the set's share. `people` and their log errors, `widths`, have the areas in the first axis.
    """
    squares = (people * widths) ** 2
    inside, own = (np.stack([part[list(rows)].sum(axis=0) for rows in sets]) for part in (people, squares))
    share = inside / np.maximum(people.sum(axis=0), 1e-12)
    return np.sqrt((1 - share) ** 2 * own + share**2 * np.maximum(squares.sum(axis=0) - own, 0))


def group_errors(widths: np.ndarray, ahead: np.ndarray, group: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The 80% log error of a group's share, by area, year and group, from the result of `widths_ahead`.

    To the error of the area's total it adds that of its structure, which is larger for few people and
    vanishes for a group that is everyone.
    """
    rest = np.clip(1 - group / np.maximum(total, 1e-12), 0, 1)
    structure = rest**2 * (0.06**2 + 5 / np.maximum(group, 10))
    return np.sqrt(widths[..., None] ** 2 + structure * np.maximum(ahead, 0)[:, None] / 10)


def polygon_places(outlines: pd.DataFrame, key: pd.Series) -> pd.DataFrame:
    """The `lon` and `lat` of the centre of each value of `key`, and its `land` in square kilometres.

    `outlines` has a row for each vertex of closed rings: `ring`, `hole`, `lon` and `lat`.
    """
    lon, lat, ring = (outlines[name].to_numpy() for name in ("lon", "lat", "ring"))
    cross = np.append((lon[:-1] * lat[1:] - lon[1:] * lat[:-1]) * (ring[:-1] == ring[1:]), 0)
    rings = (
        outlines[["ring", "hole", "lon", "lat"]]
        .assign(cross=cross)
        .groupby("ring")
        .agg({"hole": "first", "lon": "mean", "lat": "mean", "cross": "sum"})
    )
    land = (rings["cross"].abs() / 2 * 111.2**2 * np.cos(np.radians(rings["lat"])) + 1e-6) * np.where(
        rings["hole"], -1, 1
    )
    owner = key.groupby(ring).first()
    weights = land.clip(lower=0)
    centres = rings[["lon", "lat"]].mul(weights, axis=0).groupby(owner).sum()
    return centres.div(weights.groupby(owner).sum(), axis=0).assign(land=land.groupby(owner).sum())
