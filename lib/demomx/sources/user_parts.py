"""Takes from one of the user's files the rows that a study needs, and completes them."""

import contextlib
import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from demomx.areas import Area
from demomx.errors import InputError
from demomx.i18n import language, tr
from demomx.params import merge
from demomx.params.files import parse_yaml
from demomx.params.options.files import Hints, OwnFile, OwnFiles
from demomx.paths import PACKAGE
from demomx.sources.official.catalogue import census_dates
from demomx.sources.parse_cache import parsed
from demomx.sources.reading import Reading, examine
from demomx.sources.reading.faults import NoTable, SeemsRates, hint
from demomx.sources.reading.grid import MAX_BYTES, open_sheets
from demomx.sources.reading.places import identities, is_area
from demomx.sources.reading.rates import fertile_years
from demomx.sources.reading.words import EVENTS, RATES, plain, state_code, value_column
from demomx.sources.user_life_tables import complete

CACHED_FROM = 80_000
"""Bytes from which parsing a file again costs more than loading its table."""
T = TypeVar("T")
_OF_AREAS = ["state_code", "area_code", "is_sum", "listed"]
_OUTPUT = re.compile(
    r"\bdemomx \d+\.\d+(\.\d+)?\w*(,| ·)"  # The notes of a workbook.
    r"|^(?=.*\barea,year,)(.*,)?edition(,|$)"  # The rest are headings: of `demomx table`, then of reports.
    r"|^(code|area code|clave),area,(year,|ano,)?(sexo?,)?(ages,|edades,|.*,(net.migration|migracion neta),"
    r"|(age|edad),[^,]*mx\)?,[^,]*ax\)?,[^,]*qx\)?,)"
    r"|\bage,width,(.*,)?(tx|rate_per_thousand|population_midyear|midpoint|population,mx)(,|$)"
)


@dataclass
class Part:
    """What one file contributes."""

    file: OwnFile
    frame: pd.DataFrame
    warnings: list[str]
    by_registration: pd.DataFrame | None = None
    doubt: InputError | None = None
    """Why the file alone would be refused as rates, until the census shows that it holds counts."""
    by_area: pd.DataFrame | None = None
    """The counts of the areas that were added up, if they are several."""


@lru_cache(maxsize=128)
def _once(
    function: Callable[..., T], path: Path, arguments: tuple[str, ...], version: tuple[object, ...]
) -> T:
    make = partial(function, path, *arguments)
    if not CACHED_FROM < path.stat().st_size <= MAX_BYTES:
        return make()
    code = (Path(__file__), *sorted((PACKAGE / "sources" / "reading").glob("*.py")))
    key = f"{function.__name__} {path.name} {arguments} {language()}"
    return parsed(path, "table", lambda: {"table": make()}, key, code)


def _cached(function: Callable[..., T], path: Path, *arguments: str) -> T:
    """Examine a file once. Each chapter runs in its own process, so a large file's result is kept on disk."""
    status = path.stat()
    return _once(function, path, arguments, (status.st_mtime_ns, status.st_size, language()))


def _examine(path: Path, kind: str, hints: str) -> Reading:
    return examine(kind, path, Hints.model_validate_json(hints))


def _bears_our_marks(path: Path) -> bool:
    with contextlib.suppress(InputError):
        sheets = open_sheets(path, head=True)
        names = list(sheets)
        rows = (row for name in names[1:][-1:] + names[:1] for row in sheets[name]().cells[:40, :40])
        ours = names[:1] + names[-1:] in (["Table", "Notes"], ["Cuadro", "Notas"])
        lines = (",".join(plain(cell)[:500] for cell in row) for row in rows)
        return any(_OUTPUT.search(line) or (ours and "demomx" in line) for line in lines)
    return False


def is_output(path: Path) -> bool:
    """Whether demomx wrote a table, going by its place, its headings or its notes. It is then no evidence."""
    in_a_report = path.parent.name == "tables" and (path.parent.parent / "report.json").is_file()
    return in_a_report or _cached(_bears_our_marks, path)


def read_file(file: OwnFile) -> tuple[Reading, InputError | None]:
    """Read a file, and return with it any doubt that only the study's other tables can settle."""

    def read(**changes: object) -> Reading:
        hints = file.model_copy(update=changes).model_dump_json(exclude={"path", "kind"})
        return _cached(_examine, file.path, str(file.kind), hints)

    try:
        return read(), None
    except SeemsRates as error:
        return read(scale=1.0), with_entry(error, file)
    except InputError as error:
        if file.kind in EVENTS and isinstance(error, NoTable):
            with contextlib.suppress(InputError):
                return read(by_age=False), None
        raise with_entry(error, file) from None


def with_entry(error: InputError, file: OwnFile) -> InputError:
    """Show where a study takes the hint that a message proposes."""
    if not (proposed := re.search(r"`(\w+: [^`]+)`", str(error))):
        return error
    given = file.model_dump(mode="json", exclude_defaults=True) | {"path": file.path.name}
    entry = f"- {{{hint(**merge(given, parse_yaml(proposed[1], '')))[1:-1]}}}"
    return InputError(
        f"{error}\n" + tr("Hints go in the list options.files.read, like this: {entry}", entry=entry)
    )


def sum_by_other_columns(frame: pd.DataFrame, value: str) -> pd.DataFrame:
    """Add up the rows that differ only in `value`."""
    keys = [name for name in frame if name != value]
    return frame.groupby(keys, dropna=False, as_index=False)[[value]].sum()


def _of_area(frame: pd.DataFrame, area: str, options: OwnFiles, known: dict[str, str]) -> pd.DataFrame:
    """The rows of the study's area: a file's only area, the one so named, or those listed."""
    names = [name for name in frame["area"].unique() if name]
    codes = set(frame["state_code"].dropna())
    other_state = bool(codes) and state_code(area) not in (None, *codes)

    def absent(name: str) -> InputError:
        return InputError(
            tr(
                "There is no area “{area}”. Found: {found}. Set `area` to one of them, or list those "
                "that add up to it in options.files.areas.",
                area=name,
                found=", ".join(names[:12]) + (", …" if len(names) > 12 else ""),
            )
        )

    if names and isinstance(options.areas, list):
        areas = frame.drop_duplicates("area")
        if len(names) == 1 and is_area(areas, area, known).any():
            return frame
        listed = {name: areas["area"][is_area(areas, name, known)] for name in options.areas}
        for name in (name for name, found in listed.items() if found.empty):
            raise absent(name)
        spelt = {own: name for name, found in listed.items() for own in found}
        frame = frame.assign(listed=frame["area"].map(spelt)).dropna(subset="listed") if spelt else frame
        if frame["is_sum"].any() and frame["area"].nunique() > frame.loc[frame["is_sum"], "area"].nunique():
            raise InputError(
                tr("options.files.areas lists an area together with a total that may include it.")
            )
    elif len(names) > 1 and options.areas == "all":
        frame = frame[~frame["is_sum"]]
    elif len(names) > 1 or other_state:
        frame = frame[is_area(frame, area, known)]
        if frame.empty:
            raise absent(area)
    if (frame.groupby("year", dropna=False)["area"].nunique() < frame["area"].nunique()).any():
        raise InputError(tr("The areas to add up do not all have the same years."))
    return frame


def _of_members(frame: pd.DataFrame, place: Area) -> pd.DataFrame:
    """The rows of a municipality or a group, in the years that have all its members. A state's are not."""
    codes = frame["area_code"] if "area_code" in frame else pd.Series(None, frame.index, str)
    codes = codes.fillna(frame["state_code"].map({code: f"{code:02}" for code in range(33)}))
    rows = frame[codes.isin(place.codes)]
    if len(rows := rows[rows.groupby("year", dropna=False)["area"].transform("nunique") == len(place.codes)]):
        return rows
    names = ["", plain(place.name), plain(f"{place.name} ({place.parent and place.parent.name})"), place.code]
    return frame[codes.isna() & frame["area"].isin([a for a in frame["area"].unique() if plain(a) in names])]


def _require_labels(frame: pd.DataFrame) -> None:
    for name in ("year", "flow", "scope"):
        if name in frame and frame[name].isna().any():
            raise InputError(
                tr(
                    "Nothing gives the table's `{name}`. Add a column with that name, or give it for this "
                    "file in options.files.read.",
                    name=name,
                )
            )


def _spread_unknown_sex(frame: pd.DataFrame, value: str) -> pd.DataFrame:
    """Share out the people of unknown sex as those of their age are; in halves where there are none."""
    keys = [name for name in frame if name not in (value, "sex")]
    wide = (
        frame.fillna({"sex": "unknown"})
        .groupby([*keys, "sex"], dropna=False)[value]
        .sum()
        .unstack(fill_value=0)
    )
    unknown = wide.pop("unknown")
    shares = wide.div(wide.sum(axis=1), axis=0).fillna(1 / wide.shape[1])
    return (wide + shares.mul(unknown, axis=0)).melt(ignore_index=False, value_name=value).reset_index()


def _with_dates(frame: pd.DataFrame, mexican: bool, options: OwnFiles) -> pd.DataFrame:
    """Date each census; `assumed` marks those that are put at mid-year for want of a date."""
    given = {year: day.isoformat() for year, day in options.dates.items()}
    dates = frame["year"].map(given).astype(object)
    if "date" in frame:
        dates = dates.fillna(frame["date"])
    if mexican:
        dates = dates.fillna(frame["year"].map(census_dates()))
    frame = frame.assign(
        date=dates.fillna(frame["year"].astype(str) + "-06-30").astype(str), assumed=dates.isna()
    )
    for year, days in frame.groupby("year")["date"].unique().items():
        if len(days) > 1 or not days[0].startswith(str(year)):
            raise InputError(
                tr(
                    "The census of {year} must have one date, in that year. Found: {found}.",
                    year=year,
                    found=", ".join(days),
                )
            )
    return frame


def _check_addable(frame: pd.DataFrame, kind: str, remarks: list[str]) -> None:
    if kind in RATES:
        raise InputError(tr("The rates of several areas cannot be added up. Give the counts instead."))
    if frame.groupby(["year", "area"])["age"].nunique().groupby("year").nunique().gt(1).any():
        raise InputError(tr("The areas to add up do not all have the same age groups."))
    if kind == "migrants":
        remarks.append(tr("The areas are added up, so moves between them count in both flows."))


def _observed(frame: pd.DataFrame, listed: bool, remarks: list[str]) -> pd.DataFrame:
    """Leave out what cannot have been counted yet and, unless it is `listed`, the whole of a projection."""
    today = datetime.date.today()
    future = (
        frame["date"] > str(today) if "date" in frame else frame["year"] + frame.get("years", 1) > today.year
    )
    years = np.unique(frame["year"])
    steps = set(np.diff(years[: np.searchsorted(years, today.year, "right") + 1])[-2:])
    if years[-1] > today.year and len(steps) == 1 and max(steps) <= 5 and not listed:
        remarks.append(
            tr(
                "It is a projection to {year}, and is not used. Keep only the years that were counted.",
                year=str(years[-1]),
            )
        )
        return frame[:0]
    if future.any():
        first = frame["year"][future].min()
        remarks.append(
            tr("The years from {year} on cannot have been counted yet, and were left out.", year=str(first))
        )
    return frame[~future]


def _chosen(
    reading: Reading,
    file: OwnFile,
    area: Area | None,
    options: OwnFiles,
    known: dict[str, str],
    remarks: list[str],
) -> pd.DataFrame:
    """The rows of `area`, or else of states, if they can serve a study."""
    if area is None:
        frame = reading.frame.dropna(subset="state_code")
    elif area.level != "own":
        frame = (
            _of_members(reading.frame, area) if file.kind in ("population", *EVENTS) else reading.frame[:0]
        )
    else:
        frame = _of_area(reading.frame, area.name, options, known)
        if (name := frame["area"].iloc[0]) and not (
            options.areas or file.area or is_area(frame, area.name, known).any()
        ):
            remarks.append(
                tr("The table is of “{name}”, which is taken to be {area}.", name=name, area=area.name)
            )
    # Where else a nation's events happen matters little, and an own area has no official years to clash with.
    waived = {"place": frame["state_code"].isin([0]).all(), "year": area and area.level == "own"}
    if len(frame) and not all(waived[name] for name in reading.objections):
        raise InputError(" ".join(reading.objections.values()))
    _require_labels(frame)
    return frame.astype({"year": int})


def _completed(frame: pd.DataFrame, kind: str, remarks: list[str]) -> pd.DataFrame:
    """Give the rows the sexes, ages and columns of the shared table."""
    value, stated = value_column(kind), frame.dropna(subset="age")
    if "sex" in frame and frame["sex"].isna().any() and frame["sex"].notna().any():
        count = frame.loc[frame["sex"].isna(), value].sum()
        remarks.append(tr("{count:,.0f} people of unknown sex were prorated.", count=count))
        frame = _spread_unknown_sex(frame, value)
    if kind in ("population", "deaths") and (stated["age"] + stated["width"].fillna(np.inf)).max() < 100:
        raise InputError(tr("The oldest ages are missing: the last group must be open, such as 85+."))
    if kind in ("death_rates", "life_table"):
        return complete(frame, remarks.append)
    return _mothers_groups(frame) if kind == "fertility_rates" else frame


def part_of(file: OwnFile, area: Area | None, options: OwnFiles, known: dict[str, str]) -> Part:
    """Read a file, and keep the rows of `area`, or else of states. `known` gives areas' codes by name."""
    (reading, doubt), kind = read_file(file), str(file.kind)
    remarks, value = list(reading.warnings), value_column(kind)
    try:
        if (frame := _chosen(reading, file, area, options, known, remarks)).empty:
            unused = area and reading.frame["state_code"].isna().all()
            message = tr("{path} is not used: it has no counts of all of this area.", path=file.path)
            return Part(file, frame, [message] if unused else [])
        if kind == "population":
            frame = _with_dates(frame, reading.mexican or bool(frame["state_code"].notna().any()), options)
        frame = _observed(frame, any(entry.path.name == file.path.name for entry in options.read), remarks)
        if frame.empty:
            return Part(file, frame, [f"{file.path.name}: {remarks[-1]}"])
        if frame["age"].isna().all() and area and area.level == "own":
            raise InputError(tr("Totals with no ages serve only for Mexico's states and municipalities."))
        if (registered := reading.by_registration) is not None:
            chosen = registered["area"].isin(frame["area"]) & (registered["year"] <= frame["year"].max())
            registered = registered[chosen].dropna(subset="registered").astype({"registered": int})
            frame = frame[frame["year"] >= min(reading.first_registered, frame["year"].max())]
        parts = frame if area and frame["area"].nunique() > 1 else None
        if parts is not None:
            _check_addable(frame, kind, remarks)

        def shaped(rows: pd.DataFrame) -> pd.DataFrame:
            if area is None:
                return rows.drop(columns=["is_sum", "area_code"], errors="ignore").astype({"state_code": int})
            rows = rows.drop(columns=_OF_AREAS, errors="ignore").assign(area=area.name)
            return rows if kind in RATES else sum_by_other_columns(rows, value)

        frame = _completed(shaped(frame), kind, remarks)
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None
    remarks = [f"{file.path.name}: {text}" for text in dict.fromkeys(remarks)]
    return Part(file, frame, remarks, None if registered is None else shaped(registered), doubt, parts)


def by_area(part: Part, names: dict[str, str]) -> Part:
    """The same part with its areas apart, named as the options list them or else as `names` does."""
    frame = cast(pd.DataFrame, part.by_area)
    spelt = {name: names.get(known) for name, known in identities(frame).items()}
    frame = frame.assign(area=frame["listed"] if "listed" in frame else frame["area"].map(spelt))
    frame = frame.dropna(subset="area").drop(columns=_OF_AREAS, errors="ignore")
    return replace(part, frame=_completed(frame, str(part.file.kind), []))


def _mothers_groups(frame: pd.DataFrame) -> pd.DataFrame:
    """Bring fertility rates to the groups 15-19 to 45-49; those outside join the ends."""
    width = fertile_years(frame)
    first, last = ((ages // 5 * 5).clip(15, 45) for ages in (frame["age"], frame["age"] + width - 1))
    if (first != last).any() or first.nunique() < 7:
        raise InputError(tr("Fertility rates are needed by single age or five-year group, from 15 to 49."))
    return sum_by_other_columns(
        frame.assign(age=first.astype(int), width=5.0, rate=frame["rate"] * width / 5), "rate"
    )
