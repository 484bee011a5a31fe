"""The figures that the site's explorer and its pages of places read, and the files that hold them."""

import base64
import datetime
import json
import zlib
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import Area, make_area
from demomx.i18n import LOCALES, language, mark, speaking, tr
from demomx.methods.forecast.ages import in_groups, selector
from demomx.methods.projection import SEXES
from demomx.paths import write_atomically
from demomx.study import Study
from demomx.study.forecast.intervals import event_limits, population_limits
from demomx.study.forecast.notes import age_note, caveats, edition_label
from demomx.study.forecast.results import forecast_notes, forecast_of

OPEN_AGE = 85
GROUPS = {
    "total": mark("All ages"),
    "0-14": mark("Children (0–14)"),
    "0-2": mark("Early childhood (0–2)"),
    "3-5": mark("Preschool ages (3–5)"),
    "6-11": mark("Primary school ages (6–11)"),
    "12-14": mark("Lower secondary ages (12–14)"),
    "15-17": mark("Upper secondary ages (15–17)"),
    "18-24": mark("University ages (18–24)"),
    "15-29": mark("Young people (15–29)"),
    "15-64": mark("Working ages (15–64)"),
    "18+": mark("Adults (18+)"),
    "60+": mark("Older people (60+)"),
    "65+": mark("Older people (65+)"),
    "80+": mark("The oldest (80+)"),
}
"""The ages that have an interval. Limits cannot be added up, so a page offers them for no others."""
EVENTS = {"births": mark("Births"), "deaths": mark("Deaths")}
SCENARIOS = ("central", "low", "high", "no_migration")
VARIANTS = [scenario + stated for scenario, stated in product(SCENARIOS, ("", "-stated"))]
_BANDS = list(range(0, OPEN_AGE + 1, 5))
_COLUMNS = ["population", "low80", "high80"]
_MISSING = np.iinfo(np.int32).min


def views(study: Study, notes: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The arguments of `show.places` for the nation or a state, with `notes` on some places by code."""
    central, edition, code = forecast_of(study), study.edition, study.area.code
    every = edition.areas.assign(members=edition.areas["members"].fillna("").str.split()).rename_axis("code")
    cities = every["members"].map(lambda members: any(member[:2] == code for member in members))
    parts = every[((every["parent"] == code) & (every["level"] != "metropolis")) | cities].copy()
    for city, members in parts.loc[cities, "members"].items():
        parts.loc[city, ["lon", "lat"]] = every.loc[members, ["lon", "lat"]].mean()
    areas = [study.area, *(make_area(row.name, row.members or [row.Index]) for row in parts.itertuples())]
    ages, groups = zip(*(pair for name in SCENARIOS for pair in _read(study, name, areas)), strict=True)
    axes = {"variant": VARIANTS, "year": central.years, "code": [code, *parts.index]}
    words = {}
    for lang in LOCALES:
        with speaking(lang):
            own = {note: f"{study.name}: {note}" for note in caveats(study, central)}  # not of its parts
            said = [[own.get(note, note) for note in forecast_notes(study, name)] for name in SCENARIOS]
            lines = ([*each, age_note(stated_age=stated)] for each, stated in product(said, (False, True)))
            words[lang] = {
                "labels": {name: tr(label) for name, label in (GROUPS | EVENTS).items()},
                "notes": dict(zip(VARIANTS, lines, strict=True)),
                "citation": edition.citation,
            }
    places = pd.concat([every.loc[[code]].assign(name=study.name), parts])
    return {
        "places": places.assign(note=pd.Series(notes, dtype=str)).reset_index(),
        "ages": xr.DataArray(np.stack(ages), axes | {"sex": list(SEXES), "age": _BANDS}),
        "groups": xr.DataArray(np.stack(groups), axes | {"group": [*GROUPS, *EVENTS], "column": _COLUMNS}),
        "labels": words[language()]["labels"],
        "about": {"edition": edition_label(central), "year": edition.year, "words": words},
    }


def _read(study: Study, scenario: str, areas: list[Area]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A scenario's pyramids and groups by year and area: of residents, and then by stated age.

    They are the figures of `Study.population` and `Study.events`, without the cost of laying out tables.
    """
    forecast, years = forecast_of(study, scenario), forecast_of(study).years
    bands = list(zip(_BANDS, [*_BANDS[1:], None], strict=True))
    bounds = (name.replace("total", "0+").rstrip("+").partition("-") for name in GROUPS)
    named = selector([(int(first), int(last) + 1 if last else None) for first, _, last in bounds], "total")
    weights = np.dstack([named, *(selector(bands, sex) for sex in SEXES)])

    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        events = [projection["births"].to_numpy(), projection["deaths"].to_numpy().sum(axis=-1)]
        return {
            "events": np.stack(events, axis=-1),
            "residents": in_groups(forecast.people(projection, whole), weights),
            "stated": in_groups(forecast.people(projection, whole, stated_age=True), weights),
        }

    sums = forecast.add_up(areas, years, measure)
    factors = np.tile([1, np.nan, np.nan], (len(years), len(areas), len(GROUPS | EVENTS), 1))
    if scenario == "central":  # the others say "what if", and have no chances
        vital = event_limits(forecast, areas, years, 80)[..., : len(EVENTS)]
        limits = np.concatenate([population_limits(forecast, areas, years, named, 80), vital], axis=-1)
        factors[..., 1:] = np.moveaxis(limits, 0, -1)
    forecast.release()
    for people in (sums["residents"], sums["stated"]):
        groups = np.concatenate([people[..., : len(GROUPS)], sums["events"]], axis=-1)
        yield people[..., len(GROUPS) :].reshape(len(years), len(areas), 2, -1), groups[..., None] * factors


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
        named = groups.sel(variant=variant).transpose("column", "code", "group", "year")
        pyramids = ages.sel(variant=variant).transpose("code", "sex", "age", "year")
        for part, array in (("ages", pyramids), ("groups", named[:1] if named[1:].isnull().all() else named)):
            packed = _packed(array.to_numpy())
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
