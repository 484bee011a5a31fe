"""The totals of small areas: their history on constant boundaries, their shares of a whole, and their errors.

Counts have a part in each row and a decimal date in each column. `whole` names the state of each part.
Growth is in logarithms, per decade, and relative to the whole's.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import interpolator
from demomx.methods.forecast.counts import decade_before
from demomx.methods.forecast.migration import surprise_path

_KILOMETRES = 111.2  # in a degree of latitude
Z80 = 1.2816


def constant_boundaries(counts: xr.DataArray, parents: Mapping[str, Sequence[str]]) -> xr.DataArray:
    """Put counts, by date and part and any further axes, on the boundaries of the last one.

    Where a part did not yet exist, it and its parents share their joint count in the proportions of the
    next count that tells them apart. A part that was not counted and has no known parent stays empty.

    >>> counts = xr.DataArray([[300, np.nan], [300, 100]], {"date": [2010, 2020], "part": ["old", "new"]})
    >>> constant_boundaries(counts, {"new": ["old"]})[0].values.round().tolist()
    [225.0, 75.0]
    """
    codes, values = counts["part"].to_numpy(), counts.to_numpy().astype(float)
    later, rows = values[-1] + 1e-9, {code: row for row, code in enumerate(codes.tolist())}
    for counted in values[-2::-1]:
        territory = np.arange(len(codes))
        for code in codes[np.isnan(counted).reshape(len(codes), -1).all(axis=1)]:
            for parent in filter(rows.__contains__, parents.get(code, ())):
                territory[territory == territory[rows[code]]] = territory[rows[parent]]
        for joined in (territory == label for label in np.flatnonzero(np.bincount(territory) > 1)):
            if not np.isnan(counted[joined]).all():
                counted[joined] = (
                    np.nansum(counted[joined], axis=0) * later[joined] / later[joined].sum(axis=0)
                )
        later = np.where(np.isnan(counted), later, counted + 1e-9)
    return counts.copy(data=values)


def relative_growth(counts: pd.DataFrame, whole: pd.Series, first: float, last: float) -> pd.Series:
    """How much each part's share of its whole grew between two counts; empty if either is missing or zero."""
    both = counts[[first, last]].where(lambda table: table > 0).dropna()
    shares = np.log(both / both.groupby(whole).transform("sum"))
    return ((shares[last] - shares[first]) * 10 / (last - first)).reindex(counts.index)


def polygon_places(outlines: pd.DataFrame, key: pd.Series) -> pd.DataFrame:
    """The `lon` and `lat` of the centre of each value of `key`, and its `land` in square kilometres.

    `outlines` has a row for each vertex of closed rings: `ring`, `hole`, `lon` and `lat`.
    """
    lon, lat, ring = (outlines[name].to_numpy() for name in ("lon", "lat", "ring"))
    cross = np.append((lon[:-1] * lat[1:] - lon[1:] * lat[:-1]) * (ring[:-1] == ring[1:]), 0)
    summary = {"hole": "first", "lon": "mean", "lat": "mean", "cross": "sum"}
    rings = outlines[["ring", "hole", "lon", "lat"]].assign(cross=cross).groupby("ring").agg(summary)
    land = rings["cross"].abs() / 2 * _KILOMETRES**2 * np.cos(np.radians(rings["lat"])) + 1e-6
    land, owner = land * np.where(rings["hole"], -1, 1), key.groupby(ring).first()
    weights = land.clip(lower=0)
    centres = rings[["lon", "lat"]].mul(weights, axis=0).groupby(owner).sum()
    return centres.div(weights.groupby(owner).sum(), axis=0).assign(land=land.groupby(owner).sum())


def distances(places: pd.DataFrame) -> np.ndarray:
    """Kilometres between the centres of places, from their `lon` and `lat` in degrees."""
    north = (_KILOMETRES * places["lat"]).to_numpy()
    east = (_KILOMETRES * np.cos(np.radians(places["lat"].mean())) * places["lon"]).to_numpy()
    return np.asarray(np.hypot(east[:, None] - east, north[:, None] - north))


def predictors(
    counts: pd.DataFrame, whole: pd.Series, date: float, places: pd.DataFrame | None
) -> pd.DataFrame:
    """What was known of each part at the count of `date`, less the mean of its whole's people.

    Returns
    -------
    pandas.DataFrame
        `past_growth`: three parts the last decade's and one part that of the decade before; and `size`: the
        log of its people. Given `polygon_places`, also `crowding`: the log of its density, if that is high;
        `surroundings`: the log of the people who live nearby; and `overspill`: the like of those nearby who
        live crowded, times the room that it has left for them.
    """
    people = counts[date].fillna(0).clip(lower=1)
    earlier = decade_before(counts.columns, date)
    past = 0 * people if earlier is None else relative_growth(counts, whole, earlier, date).fillna(0)
    if earlier is not None and (earliest := decade_before(counts.columns, earlier)) is not None:
        past = 0.75 * past + 0.25 * relative_growth(counts, whole, earliest, earlier).fillna(past)
    table = pd.DataFrame({"past_growth": past, "size": np.log(people)})
    if places is not None:
        near = np.nan_to_num(np.exp(-np.minimum(distances(places) / constants.REACH, 50)))
        np.fill_diagonal(near, 0)
        full = (people / places["land"].clip(lower=2) / constants.CROWDED).fillna(0)
        pressed = near @ (people * full / (1 + full)).to_numpy()
        table["crowding"] = np.log(full.clip(lower=1))
        table["surroundings"] = np.log(1000 + near @ people.to_numpy())
        table["overspill"] = np.log1p(pressed / 100_000) * (1 - full / 2).clip(lower=0)
    weights = people / people.groupby(whole).transform("sum")
    return table - table.mul(weights, axis=0).groupby(whole).transform("sum")


def _error_terms(people: pd.Series, past_growth: pd.Series, expected: pd.Series) -> pd.DataFrame:
    """What makes a share hard to forecast: being `small`, an expected `boom`, and a past `decline`."""
    small = (1000 / people.clip(lower=100)) ** 0.25
    return pd.DataFrame(
        {"const": 1.0, "small": small, "boom": expected.clip(0, 1), "decline": (-past_growth).clip(0, 1)}
    )


def fit_growth(counts: pd.DataFrame, whole: pd.Series, places: pd.DataFrame | None) -> xr.Dataset:
    """What foretells each part's growth in the decade after the last count, and the `width` of its error.

    Huber's robust regression finds the `slope` of each of the `predictors` over every past decade, and a
    quantile regression the size of error that four parts in five stayed within.
    """
    dates = [counts.columns[-1]]
    while (earlier := decade_before(counts.columns, dates[-1])) is not None:
        dates.append(earlier)
    now, *before = (predictors(counts, whole, date, places) for date in dates[:-1] or dates)
    decades = [
        known.assign(
            start=start, whole=whole, people=counts[start], growth=relative_growth(counts, whole, start, end)
        )
        for known, end, start in zip(before, dates, dates[1:], strict=False)
    ]
    record = pd.concat(decades, ignore_index=True).dropna() if decades else pd.DataFrame()
    slopes = pd.Series(constants.USUAL_GROWTH).reindex(now.columns, fill_value=0)
    # Parts too few to fit, or with no third count, err as Mexico's do, and more if they grew more unevenly.
    spread = (now["past_growth"] - now["past_growth"].median()).abs().sum()
    uneven = models.pooled(spread / constants.USUAL_SPREAD, len(now), constants.PRIOR_PERSONS) ** 0.5
    doubts, errors = np.nan * slopes, uneven * pd.Series(constants.USUAL_ERRORS)
    if len(record) >= constants.FEWEST_TO_FIT:
        from scipy.optimize import linprog
        from statsmodels.robust.robust_linear_model import RLM

        root = record["people"] ** 0.25  # a row weighs as the square root of its people
        fit = RLM(record["growth"] * root, record[now.columns].assign(const=1.0).mul(root, axis=0)).fit()
        slopes, doubts = fit.params[now.columns], fit.bse[now.columns]
        expected = record[now.columns] @ slopes
        misses = expected - record["growth"]
        # What a state's parts miss by in common comes of prorating, which the limits add themselves.
        misses -= misses.groupby([record["start"], record["whole"]]).transform("median")
        terms = _error_terms(record["people"], record["past_growth"], expected)
        # The dual of the quantile regression, whose multipliers are its coefficients, none negative.
        dual = linprog(-misses.abs(), terms.T, np.zeros(terms.shape[1]), bounds=(0.8 - 1, 0.8))
        errors = pd.Series(-dual.ineqlin.marginals, terms.columns)
    width = _error_terms(counts[dates[0]], now["past_growth"], now @ slopes) @ errors
    variables = {
        "predictors": (("part", "predictor"), now.to_numpy()),
        "slope": ("predictor", slopes.to_numpy()),
        "slope_error": ("predictor", doubts.to_numpy()),
        "width": ("part", width.clip(upper=constants.WIDEST).to_numpy()),
        "changes_fitted": len(record) * (len(record) >= constants.FEWEST_TO_FIT),
    }
    return xr.Dataset(variables, {"part": counts.index.to_numpy(), "predictor": now.columns.to_numpy()})


def expected_growth(parts: xr.Dataset, limit: float | None) -> xr.DataArray:
    """The regression's growth of each part, within a `limit` that is a factor in five years."""
    bound = 2 * np.log(limit or np.inf)
    return (parts["predictors"] * parts["slope"]).sum("predictor").clip(-bound, bound)


def shares_at(parts: xr.Dataset, dates: np.ndarray, damping: float) -> np.ndarray:
    """Each part's share of their sum, by decimal date and part.

    Up to the census it runs through the shares `counted`. The ten years after it bring `growth`, whose pace
    keeps the share `damping` of itself every five years, and a survey adds its `surprise`.
    """
    anchors, logs = parts["anchor"].to_numpy(), np.log(parts["counted"].to_numpy() + 1e-12)
    ahead, kept = dates - anchors[-1], np.clip(damping, 1e-6, 1 - 1e-9)
    path = interpolator(anchors, dates).T @ logs
    if len(anchors) > 1:  # the months before the first count
        path += np.outer(np.minimum(dates - anchors[0], 0) / (anchors[1] - anchors[0]), logs[1] - logs[0])
    path += np.outer((1 - kept ** (ahead.clip(0) / 5)) / (1 - kept**2), parts["growth"])
    if "survey_date" in parts:
        come = surprise_path(dates, anchors[-1], float(parts["survey_date"]), constants.LOCAL_PERSISTENCE)
        path += np.outer(come, parts["surprise"])
    return np.asarray(np.exp(path) / np.exp(path).sum(axis=1, keepdims=True))


def widths_at(parts: xr.Dataset, dates: np.ndarray) -> np.ndarray:
    """The 80% log error of each part's share, by date and part, less what a survey has told."""
    census, power = float(parts["anchor"][-1]), 2 * constants.HORIZON_POWER
    grown = np.clip((dates - census) / 10, 0, None)[:, None] ** power
    if "survey_date" in parts:
        grown = (
            grown
            - np.minimum(grown, ((float(parts["survey_date"]) - census) / 10) ** power) * parts["gain"].values
        )
    return np.asarray(parts["width"].to_numpy() * np.sqrt(grown))
