"""The figures that the site's explorer and its pages of places read, and the files that hold them."""

import base64
import datetime
import json
import zlib
from collections.abc import Mapping
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demomx.i18n import LOCALES, mark, speaking, tr
from demomx.params.options import Shared
from demomx.paths import write_atomically

FIRST_YEAR, OPEN_AGE = 2010, 85
GROUPS = {
    "total": mark("All ages"),
    "0-14": mark("Children (0–14)"),
    "0-2": mark("Early childhood (0–2)"),
    "3-5": mark("Preschool ages (3–5)"),
    "6-11": mark("Primary school ages (6–11)"),
    "12-14": mark("Lower secondary ages (12–14)"),
    "15-17": mark("Upper secondary ages (15–17)"),
    "15-29": mark("Young people (15–29)"),
    "15-64": mark("Working ages (15–64)"),
    "18+": mark("Adults (18+)"),
    "60+": mark("Older people (60+)"),
    "65+": mark("Older people (65+)"),
    "80+": mark("The oldest (80+)"),
}
"""The ages that have an interval. Limits cannot be added up, so a page offers them for no others."""
EVENTS = {"births": mark("Births"), "deaths": mark("Deaths")}
VARIANTS: dict[str, dict[str, Any]] = {
    scenario + "-stated" * stated: {"scenario": scenario, "stated_age": stated}
    for scenario, stated in product(("central", "low", "high", "no_migration"), (False, True))
}
_COLUMNS = ["population", "low80", "high80"]
_MISSING = np.iinfo(np.int32).min


def views(study: Any, notes: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The arguments of `show.places` for an area and its parts, with `notes` on some of them by code."""
    edition = study.edition
    parts = ["state"] if study.area.level == "nation" else ["municipality", "metropolis"]
    years = range(FIRST_YEAR, study.options(Shared).end_year + 1)
    levels = [{"by": part, "years": years} for part in (None, *parts)]
    ages, groups = (
        xr.concat(each, "code") for each in zip(*(_read(study, by) for by in levels), strict=True)
    )
    words = {}
    for lang in LOCALES:
        with speaking(lang):
            tables = {
                name: study.population(years=edition.year, ages="65+", **request)
                for name, request in VARIANTS.items()
            }
            words[lang] = {
                "labels": {name: tr(label) for name, label in (GROUPS | EVENTS).items()},
                "notes": {name: table.attrs["notes"] for name, table in tables.items()},
                "citation": edition.citation,
            }
    places = edition.areas.loc[groups["code"].to_numpy()].rename_axis("code")
    places["members"] = places["members"].fillna("").str.split()
    for code, members in places.loc[places["level"] == "metropolis", "members"].items():
        places.loc[code, ["lon", "lat"]] = edition.areas.loc[members, ["lon", "lat"]].mean()
    return {
        "places": places.assign(note=pd.Series(notes, dtype=str)).reset_index(),
        "ages": ages,
        "groups": groups,
        "labels": words[study.parameters.lang]["labels"],
        "about": {"edition": tables["central"]["edition"].iloc[0], "year": edition.year, "words": words},
    }


def _read(study: Any, by: Mapping[str, Any]) -> tuple[xr.DataArray, xr.DataArray]:
    """The pyramids and the groups of each variant. A table's rows run by area, year, sex and ages."""
    bands = list(range(0, OPEN_AGE + 1, 5))
    fives = [*(f"{age}-{age + 4}" for age in bands[:-1]), f"{OPEN_AGE}+"]
    limits = [name + end for name in EVENTS for end in ("", "_low80", "_high80")]
    events = cache(lambda scenario: study.events(interval=80, scenario=scenario, **by))
    ages, groups = [], []
    for request in VARIANTS.values():
        vital = events(request["scenario"])
        axes = {
            "variant": list(VARIANTS),
            **{name: vital[name].unique().tolist() for name in ("code", "year")},
        }
        shape = len(axes["code"]), len(axes["year"])
        pyramids = study.population(ages=fives, sex=True, **by, **request)["population"]
        people = study.population(ages=list(GROUPS), interval=80, **by, **request)[_COLUMNS]
        ages.append(pyramids.to_numpy().reshape(*shape, 2, len(bands)))
        cubes = [table.to_numpy().reshape(*shape, -1, len(_COLUMNS)) for table in (people, vital[limits])]
        groups.append(np.concatenate(cubes, axis=2))
    if by["by"] == "metropolis":  # tables know it by its name
        cities = study.edition.areas.query("level == 'metropolis'")
        axes["code"] = [cities.index[cities["name"] == name][0] for name in vital["area"].unique()]
    return (
        xr.DataArray(ages, axes | {"sex": ["male", "female"], "age": bands}),
        xr.DataArray(groups, axes | {"group": [*GROUPS, *EVENTS], "column": _COLUMNS}),
    )


def _as_arrays(ages: pd.DataFrame, groups: pd.DataFrame) -> tuple[xr.DataArray, xr.DataArray]:
    """An author's tidy tables as the arrays of one variant."""
    banded = ages.assign(age=np.minimum(ages["age"] // 5 * 5, OPEN_AGE).astype(int))
    pyramids = banded.groupby(["code", "year", "sex", "age"])["population"].sum().to_xarray()
    values = groups.set_index(["code", "year", "group"]).reindex(columns=_COLUMNS).to_xarray()
    return pyramids.expand_dims(variant=["central"]), values.to_array("column").expand_dims(
        variant=["central"]
    )


def write_figures(
    folder: Path,
    places: pd.DataFrame,
    ages: Any,
    groups: Any,
    labels: Mapping[str, str],
    series: Mapping[str, pd.DataFrame | None],
    about: Mapping[str, Any],
) -> list[dict[str, Any]]:
    """Write `figures.json`, and two scripts for each variant. Give the places for the report's card."""
    if isinstance(ages, pd.DataFrame):
        ages, groups = _as_arrays(ages, groups)
    codes, years = list(places["code"]), groups["year"].to_numpy().tolist()
    labels = {"total": tr(GROUPS["total"]), **labels}
    names = [name for name in labels if name in groups["group"]]
    ages = ages.reindex(code=codes, year=years, sex=["male", "female"], copy=False)
    groups = groups.reindex(code=codes, group=names, copy=False)
    if names[:1] != ["total"] or ages.isnull().any() or groups.isel(group=0, column=0).isnull().any():
        raise ValueError('every place needs the group "total" and its ages, in every year')
    variants = groups["variant"].to_numpy().tolist()
    stamp = zlib.crc32(repr([codes, years, names]).encode())  # keeps a browser from using an older file
    for variant in variants:
        for part, array, inner in (("ages", ages, ("sex", "age")), ("groups", groups, ("group", "column"))):
            packed = _packed(array.sel(variant=variant).transpose("code", *inner, "year").to_numpy())
            stamp = zlib.crc32(packed.encode(), stamp)
            write_atomically(folder / f"{variant}-{part}.js", f'demomxFigures("{packed}");\n')
    now = min(max(about.get("year", datetime.date.today().year), years[0]), years[-1])
    ahead = [year for year in years if year in (now, years[-1]) or (year > now and year % 5 == 0)]
    totals = groups.sel(variant="central", group="total", year=ahead).transpose("code", "year", "column")
    points = {
        name: {code: part.to_numpy(float) for code, part in frame.groupby("code")[["year", "population"]]}
        for name, frame in series.items()
        if frame is not None
    }
    described = [
        _described(place)
        | {"totals": dict(zip(ahead, map(_whole, rows), strict=True))}
        | {name: _pairs(points.get(name, {}).get(place["code"], [])) for name in series}
        for place, rows in zip(places.to_dict("records"), totals.to_numpy(), strict=True)
    ]
    axes = {"year": now, "years": years, "ages": ages["age"].to_numpy().tolist(), "groups": names}
    words = {lang: {"labels": labels, "notes": {}, "citation": ""} for lang in LOCALES}
    plain = {"edition": "", "words": words}
    content = {**plain, **about, **axes, "variants": variants, "stamp": stamp, "places": described}
    write_atomically(folder / "figures.json", json.dumps(content, separators=(",", ":")))
    return [{key: place[key] for key in ("code", "name", "level", "members")} for place in described]


def _packed(values: np.ndarray) -> str:
    """Whole persons in under a byte each, as `figures.js` unpacks them.

    Second differences along the years are small. Their signs go in the lowest bit, and their four bytes in
    four planes, so that most planes are zeros and compress to nothing.
    """
    steps = np.nan_to_num(values.round(), nan=_MISSING).astype("<i4", order="C")
    for _ in range(2):
        steps = np.diff(steps, prepend=np.int32(0))
    planes = ((steps << 1) ^ (steps >> 31)).view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(planes.tobytes()) + packer.flush()).decode()


def _described(place: Mapping[Any, Any]) -> dict[str, Any]:
    members, note = place.get("members"), place.get("note")
    members = list(members) if isinstance(members, list | tuple | np.ndarray) else []
    centre = [place.get("lon", np.nan), place.get("lat", np.nan)]
    return {
        "code": place["code"],
        "name": place["name"],
        "level": place.get("level", "metropolis" if members else "municipality"),
        "members": members,
        "centre": [round(degrees, 3) for degrees in centre if pd.notna(degrees)],
        "note": " ".join(note.split()) if isinstance(note, str) else "",
    }


def _whole(values: np.ndarray) -> list[int | None]:
    return [round(value) if value == value else None for value in values.tolist()]


def _pairs(points: Any) -> list[tuple[float, int]]:
    return sorted((round(float(year), 2), round(value)) for year, value in points if not np.isnan(value))
