"""Shapes the user's files into the shared tables of one area, or of the states that they name."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from demomx.areas import Area
from demomx.errors import InputError, MethodWarning
from demomx.i18n import join_words, tr
from demomx.params.options.files import OwnFile, OwnFiles
from demomx.sources.reading.places import identities, identity
from demomx.sources.reading.plausible import check_against_population
from demomx.sources.reading.words import EVENTS, special, value_column
from demomx.sources.table import Listing, Source
from demomx.sources.user_life_tables import on_common_ages
from demomx.sources.user_parts import Part, by_area, part_of, read_file, sum_by_other_columns, with_entry

SERIES = "own"
_SERIES_KEYS = ("area", "year", "flow", "scope", "sex")


def _join(parts: list[Part], value: str) -> pd.DataFrame:
    """Stack the files of one kind. Of two with the same people, the finer is kept."""
    keys = [name for name in _SERIES_KEYS if name in parts[0].frame]
    frame = pd.concat([part.frame.assign(file=n) for n, part in enumerate(parts)], ignore_index=True)
    series = frame.groupby([*keys, "file"], as_index=False, dropna=False).agg(
        total=(value, "sum"), rows=(value, "size")
    )
    sums = series.groupby(keys, dropna=False)["total"]
    tolerance = 1e-6 if value in ("rate", "qx") else 0.5
    if (clash := sums.transform("max") - sums.transform("min") > tolerance).any():
        first = series[clash].iloc[0]
        same = series[sums.ngroup() == sums.ngroup()[clash].iloc[0]]
        raise InputError(
            tr(
                "{files} give different counts for {year}. Keep one of them in the data folder.",
                files=join_words(parts[n].file.path for n in same["file"]),
                year=int(first["year"]),
            )
        )
    finest = series.sort_values("rows", ascending=False, kind="stable").drop_duplicates(keys)
    frame = frame.merge(finest[[*keys, "file"]]).drop(columns="file")
    if "sex" in frame and value != "migrants":
        sexes = frame.groupby(["area", "year"])["sex"].nunique()
        if (sexes == 1).any():
            raise InputError(
                tr(
                    "{files}: {year} has only one sex. Add the other, as rows or in a second file.",
                    files=join_words(part.file.path for part in parts),
                    year=sexes.index[sexes == 1].get_level_values("year")[0],
                )
            )
    return frame.sort_values([*keys, *(n for n in ("age", "parity") if n in frame)], ignore_index=True)


def _five_year_groups(frame: pd.DataFrame, files: str) -> pd.DataFrame:
    """Group a census to at most 100+; the open group moves down to a multiple of five."""
    top = frame.groupby(["area", "year"])["age"].transform("max").clip(upper=100) // 5 * 5
    age = (frame["age"] // 5 * 5).clip(upper=top)
    if (wide := (frame["age"] + frame["width"] > age + 5) & (age < top)).any():
        row = frame[wide].iloc[0]
        raise InputError(
            tr(
                "{files}: the group {first:g}-{last:g} of {year} does not fit five-year groups, "
                "which a census needs.",
                files=files,
                first=row["age"],
                last=row["age"] + row["width"] - 1,
                year=row["year"],
            )
        )
    return sum_by_other_columns(frame.assign(age=age, width=np.where(age < top, 5, np.nan)), "population")


def _load(frame: pd.DataFrame, remarks: list[str], code: int | None) -> pd.DataFrame:
    for remark in remarks:
        warnings.warn(remark, MethodWarning, stacklevel=2)
    rows = frame if code is None else frame[frame["state_code"] == code]
    return rows.reset_index(drop=True)


def _names(files: list[str]) -> str:
    if len(files) <= 3:
        return join_words(files)
    return tr("{count} files, from {first} to {last}", count=len(files), first=files[0], last=files[-1])


def name_no_state(files: list[OwnFile]) -> list[Path]:
    """The files that can serve no state, since none of their rows is a state's."""
    return [file.path for file in files if read_file(file)[0].frame["state_code"].isna().all()]


def _areas(files: list[OwnFile]) -> list[pd.DataFrame]:
    """One row for each area of each file, from the oldest file to the latest."""
    frames = [read_file(file)[0].frame.drop_duplicates("area", keep="last") for file in files]
    return sorted(frames, key=lambda frame: frame["year"].fillna(0).max())


def _codes(files: list[OwnFile]) -> dict[str, str]:
    """The code that the files give to each name of an area."""
    pairs = (pair for frame in _areas(files) for pair in identities(frame).items())
    return {identity(name): code for name, code in pairs if code != identity(name)}


def area_names(files: list[OwnFile]) -> dict[str, str]:
    """The latest name of each area, by its code and its names; without totals and areas not stated."""
    known = _codes(files)
    pairs = (pair for frame in _areas(files) for pair in identities(frame[~frame["is_sum"]]).items())
    names = {known.get(code, code): name for name, code in pairs if name and not special(name)}
    return names | {name: names[code] for name, code in known.items() if code in names}


def _parts(files: list[OwnFile], area: Area | None, options: OwnFiles) -> list[Part]:
    """What each file contributes, with births and deaths checked against the censuses."""
    known = _codes(files) if area else {}
    parts = [part_of(file, area, options, known) for file in files]
    tables = _by_table(parts)
    people = _join(tables["population"], "population") if "population" in tables else None
    for kind in EVENTS:
        for part in tables.get(kind, []):
            verdict = None
            try:
                if people is not None:
                    verdict = check_against_population(part.frame, people, kind, part.file.scale is not None)
            except InputError as error:
                raise part.doubt or with_entry(InputError(f"{part.file.path}: {error}"), part.file) from None
            if part.doubt and verdict != "":
                raise part.doubt
            if part.doubt:
                verdict = tr("The figures look like rates, but they suit the census and are read as counts.")
            if verdict:
                part.warnings.append(f"{part.file.path.name}: {verdict}")
    return parts


def _by_table(parts: list[Part]) -> dict[str, list[Part]]:
    tables: dict[str, list[Part]] = {}
    for part in (part for part in parts if len(part.frame)):
        tables.setdefault(str(part.file.kind).replace("death_rates", "life_table"), []).append(part)
    return tables


def remarks_on(files: list[OwnFile], area: Area | None, options: OwnFiles) -> list[str]:
    """Every warning that reading these files for a study gives."""
    return [text for part in _parts(files, area, options) for text in part.warnings]


def _by_area(tables: dict[str, list[Part]]) -> dict[str, pd.DataFrame]:
    """The counts of the areas that make up the study's: the censuses, and events of just the same areas."""
    names = area_names([part.file for part in tables.get("population", [])])
    found: dict[str, pd.DataFrame] = {}
    for kind in ("population", *EVENTS):
        if parts := [by_area(part, names) for part in tables.get(kind, []) if part.by_area is not None]:
            found[kind] = _join(parts, kind)
    areas = set(found["population"]["area"].unique()) if "population" in found else None
    return {kind: frame for kind, frame in found.items() if set(frame["area"].unique()) == areas}


def list_files(
    files: list[OwnFile], area: Area | None, options: OwnFiles, made_up: set[Path]
) -> list[Listing]:
    """Read the files and list their tables; those in `made_up` are labelled so."""
    listings, given = [], _by_table(_parts(files, area, options))
    apart = _by_area(given) if area and area.level == "own" and options.areas else {}
    for kind, parts in given.items():
        names = _names(list(dict.fromkeys(part.file.path.name for part in parts)))
        label = options.source or names
        if any(part.file.path in made_up for part in parts):
            label = tr("Made-up example data ({files})", files=names)
        frame = _join(parts, value_column(kind))
        tables = {kind: on_common_ages(frame) if kind == "life_table" else frame}
        if kind == "population":
            if frame.pop("assumed").any():
                label = tr("{source} (census date assumed: 30 June)", source=label)
            widest = frame["width"].fillna(1).groupby([frame["area"], frame["year"]]).transform("max")
            tables = {"census": _five_year_groups(frame, names), "census_single_age": frame[widest == 1]}
            if kind in apart:
                tables["census_by_area"] = _five_year_groups(apart[kind].drop(columns="assumed"), names)
        elif kind in apart:
            tables[f"{kind}_by_area"] = apart[kind]
        if registered := [part.by_registration for part in parts if part.by_registration is not None]:
            tables[f"{kind}_by_registration"] = pd.concat(registered).drop_duplicates(ignore_index=True)
        remarks = [remark for part in parts for remark in part.warnings]
        aside = any(part.frame["age"].isna().all() for part in parts) or bool(area and area.level != "own")
        for name, table in tables.items():
            states = None if area else frozenset(map(int, table["state_code"].unique()))
            load = partial(_load, table, remarks)
            if len(table):
                listings.append(Listing(name, Source(label, SERIES), load, states, on_request=aside))
    return listings
