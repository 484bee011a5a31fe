"""Add a state's own births, deaths and censuses to the official series, year by year."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from demomx.errors import MethodWarning
from demomx.i18n import tr
from demomx.sources.table import Listing

OLDEST = 125
_KEYS = ["state_code", "year"]


def _bounds(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    first = rows["age"].fillna(0).to_numpy(float)
    return first, (first + rows["width"].where(rows["age"].notna())).fillna(OLDEST).to_numpy(float)


def _regrouped(given: pd.DataFrame, pattern: pd.DataFrame, value: str) -> pd.DataFrame:
    """Put one year's events in the groups of an official year, which shares out any wider group.

    Events of unknown age follow those of known age, if there are any.
    """
    (first, end), (low, high) = _bounds(given), _bounds(pattern)
    # Mothers under 15 and over 49 join the end groups.
    low, high = np.where(low == low.min(), 0, low), np.where(high == high.max(), OLDEST, high)
    overlap = (np.minimum(end[:, None], high) - np.maximum(first[:, None], low)).clip(0) / (high - low)
    if "sex" in pattern:
        sexes = given["sex"].to_numpy(object, na_value="")[:, None]
        overlap *= (sexes == pattern["sex"].to_numpy(object)) | (sexes == "")

    def shared(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        shares = overlap[rows] * (weights + 1e-9)
        return given[value].to_numpy(float)[rows] @ (shares / shares.sum(axis=1, keepdims=True))

    aged, official = given["age"].notna().to_numpy(), pattern[value].to_numpy(float)
    counts = shared(aged, official)
    counts += shared(~aged, counts if counts.any() else official)
    return pattern.assign(year=given["year"].iloc[0], **{value: counts})


def _like_official(given: pd.DataFrame, official: pd.DataFrame, value: str) -> pd.DataFrame:
    """Regroup each of the user's years like the state's nearest official one."""
    stated = official.dropna(subset=[name for name in ("age", "sex") if name in official])
    years = []
    for (code, year), rows in given.groupby(_KEYS):
        state = stated[stated["state_code"] == code]
        if state.empty:
            continue
        pattern = state[state["year"] == state["year"].iloc[(state["year"] - year).abs().argmin()]]
        ours, theirs = rows[value].sum(), pattern[value].sum()
        if not 0.4 * theirs < ours < 2.5 * theirs:
            message = tr(
                "Your table gives {yours:,.0f} for {year}, and the official series {official:,.0f} for "
                "{nearest}. Check that it is complete and of the same area.",
                yours=ours,
                year=str(year),
                official=theirs,
                nearest=str(pattern["year"].iloc[0]),
            )
            warnings.warn(message, MethodWarning, stacklevel=2)
        years.append(rows if value == "population" else _regrouped(rows, pattern, value))
    return pd.concat(years, ignore_index=True) if years else given[:0]


def _value(listing: Listing) -> str:
    return "population" if listing.name.startswith("census") else listing.name


def _with_ages(mine: Listing, official: Listing, code: int | None) -> pd.DataFrame:
    """The user's rows, with the years that are only totals spread by the official pattern."""
    given = mine.load(code)
    aged = given.groupby(_KEYS)["age"].transform("count") > 0
    if aged.all():
        return given
    spread = _like_official(given[~aged], official.load(code), _value(mine))
    return pd.concat([given[aged], spread[given.columns]]).sort_values(
        _KEYS, kind="stable", ignore_index=True
    )


def _together(mine: Listing, official: Listing, code: int | None) -> pd.DataFrame:
    published = official.load(code)
    added = _like_official(mine.load(code), published, _value(mine))
    replaced = pd.MultiIndex.from_frame(published[_KEYS]).isin(pd.MultiIndex.from_frame(added[_KEYS]))
    parts = [
        published[~replaced].assign(from_user=False),
        added.reindex(columns=published.columns).assign(from_user=True),
    ]
    return pd.concat(parts).sort_values(_KEYS, kind="stable", ignore_index=True)


def extend(mine: Listing, official: Listing) -> tuple[Listing, Listing]:
    """Return the official table with the user's years in it, marked `from_user`, and the user's alone."""
    label = tr("{official}, extended with {files}", official=official.source.label, files=mine.source.label)
    together = replace(
        official,
        source=replace(official.source, label=label),
        load=partial(_together, mine, official),
        extended=True,
    )
    return together, replace(mine, load=partial(_with_ages, mine, official), on_request=False)
