"""Tidy tables of counts as arrays, and which tables a forecast starts from."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods.growth import decimal_year
from demomx.methods.projection import SEXES
from demomx.params.options.files import OwnFiles
from demomx.sources.table import Source, Table
from demomx.study.base import BaseStudy

CODES = list(range(1, 33))
STATE_CODES = [f"{code:02}" for code in CODES]
GROUPS = np.arange(0, 90, 5)
USER = "own"
"""The series of the user's own files."""
WHOLE = "*"
"""The code of the one whole of a user's or a thesis's tables, which no part can have."""


def is_nationwide(study: BaseStudy) -> bool:
    """Whether the area takes its figures from the forecast of all Mexico.

    The user's births, deaths or new count refine that forecast. Only a thesis's tables replace it, or two or
    more censuses of the user's that do not extend the official ones.
    """
    if study.area.level == "own" or study.parameters.thesis:
        return False
    if study.has(f"census@{USER}") and not study.options(OwnFiles).extend:
        return bool(study.table(f"census@{USER}").frame["year"].nunique() < 2)
    return True


def published(study: BaseStudy, name: str) -> Source | None:
    """The source of a table, passing over the user's files; of official ones, estimates before records."""
    sources = [source for source in study.series(name) if source.series != USER]
    if sources and sources[0].publisher:
        sources.sort(key=lambda source: source.last_estimate is None)
    return study.series(f"{name}@{sources[0].series}")[0] if sources else None


def official_table(study: BaseStudy, name: str) -> Table:
    """Every state's rows of a table, as its publisher gives them."""
    source = published(study, name)
    return study.table(f"{name}@{source.series}" if source else name, all_states=True)


def yearly(frame: pd.DataFrame, value: str) -> pd.DataFrame:
    """A table's sums, with a row for each year and a column for each state."""
    return frame.groupby(["year", "state_code"])[value].sum().unstack().reindex(columns=CODES).dropna()


def state_indicator(study: BaseStudy, series: str, name: str) -> pd.DataFrame:
    """One of CONAPO's indicators by year and state."""
    frame = study.table(f"indicators@{series}", all_states=True).frame
    return yearly(frame[frame["indicator"] == name], "value")


def by_state(frame: pd.DataFrame, value: str, years: np.ndarray, starts: np.ndarray = GROUPS) -> np.ndarray:
    """Add a table of consecutive `years` into an array of year, state, sex and the groups from `starts`."""
    year, code = frame["year"].to_numpy(), frame["state_code"].to_numpy()
    rows = frame.loc[(year >= years[0]) & (year <= years[-1]) & (code > 0)]
    shape = (len(years), len(CODES), 2, len(starts))
    place = (
        rows["year"].to_numpy(int) - years[0],
        rows["state_code"].to_numpy(int) - 1,
        (rows["sex"] == "female").to_numpy(int),
        np.searchsorted(starts, rows["age"].to_numpy(int), side="right") - 1,
    )
    cells = np.ravel_multi_index(place, shape)
    if np.bincount(cells, minlength=np.prod(shape)).min() == 0:
        raise MissingData(tr("The table of {name} lacks some state, year or age.", name=value))
    return np.bincount(cells, rows[value].to_numpy(float)).reshape(shape)


def count_dates(frame: pd.DataFrame) -> pd.Series:
    """The decimal date of each year's count; mid-year where the table gives none."""
    first = frame.drop_duplicates("year").set_index("year").sort_index()
    days = first["date"] if "date" in first else pd.Series(pd.NaT, first.index)
    return pd.Series(
        {year: decimal_year(f"{year}-06-30" if pd.isna(day) else day) for year, day in days.items()}
    )


def censuses(frame: pd.DataFrame, key: str | None = None) -> xr.Dataset:
    """A tidy table of counts in five-year groups, with age not stated prorated within each area and sex.

    The areas are told apart by `key`, or added up without one. One that a year lacks is empty in it. The open
    group is the highest, up to 85, that every count has.
    """
    stated = frame.dropna(subset="age")
    top = int(min(stated.groupby("year")["age"].max().min(), GROUPS[-1])) // 5
    if top < 11:
        raise MissingData(tr("A forecast needs five-year age groups up to at least 55 and over."))
    starts = stated[stated["age"] <= 5 * top].groupby(["year", "sex"])["age"].unique()
    if not all(set(GROUPS[: top + 1]) <= set(ages) for ages in starts):
        raise MissingData(tr("The census must be in five-year groups or finer, from age 0."))
    dates = count_dates(frame)
    if len(starts) < 2 * len(dates) or not frame["sex"].isin(SEXES).all():
        raise MissingData(tr("A forecast needs the men and the women of every census."))
    rows, areas = pd.factorize(frame[key] if key else pd.Series("", frame.index), sort=key != "area")
    group = (frame["age"] // 5).clip(upper=top).fillna(top + 1).to_numpy(int)
    cells = (dates.index.get_indexer(frame["year"]), rows, (frame["sex"] == "female").to_numpy(int), group)
    shape = (len(dates), len(areas), 2, top + 2)
    flat = np.ravel_multi_index(cells, shape)
    counts = np.bincount(flat, frame["population"].to_numpy(float), np.prod(shape)).reshape(shape)
    counts[np.bincount(flat, minlength=np.prod(shape)).reshape(shape).sum(axis=(2, 3)) == 0] = np.nan
    known, everyone = counts[..., :-1], counts.sum(axis=-1, keepdims=True)
    variables = {
        "census": (
            ("count", "area", "sex", "group"),
            known * everyone / np.maximum(known.sum(-1, keepdims=True), 1e-9),
        ),
        "unstated": (
            ("count", "area"),
            counts[..., -1].sum(axis=-1) / np.maximum(everyone.sum(axis=(2, 3)), 1e-9),
        ),
        "date": ("count", dates.to_numpy()),
    }
    labels = {
        "count": dates.index.to_numpy(int),
        "area": areas.to_numpy(),
        "sex": list(SEXES),
        "group": GROUPS[: top + 1],
    }
    return xr.Dataset(variables, labels)


def state_censuses(study: BaseStudy) -> xr.Dataset:
    """The official censuses and counts of the 32 states."""
    frames = [official_table(study, "census").frame]
    for source in study.series("census"):  # an older census may be a series of its own
        if source.publisher and source.nature == "count":
            frame = study.table(f"census@{source.series}", all_states=True).frame
            frames.append(frame[frame["year"] < min(each["year"].min() for each in frames if len(each))])
    frame = pd.concat([each for each in frames if len(each)])
    return censuses(frame[frame["state_code"] > 0], "state_code").assign_coords(area=STATE_CODES)
