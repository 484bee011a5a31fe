"""The catalogue under `data/`: official files, their series, the recipes that read them, and census dates."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.paths import bundled, cache_dir
from demomx.sources.table import Source


@dataclass(frozen=True)
class Entry:
    """One file of the catalogue.

    Attributes
    ----------
    path
        Its place in a data folder. A CSV file may also be gzipped there.
    state_code
        The one area that it covers, or None if it covers them all.
    access
        `download`; `by_layout` for a download of unknown sum, accepted on its layout and totals; `derived`
        or `retyped` for an optional table that is not the publisher's own file.
    size, sha256
        Of the file as published, not gzipped.
    official, page, mirror
        The publisher's address of the file or of an archive that holds it; a page for a person to visit,
        where the file has no fixed address; a copy pinned to a commit. Any may be empty.
    """

    path: str
    state_code: int | None
    access: str
    publisher: str
    licence: str
    size: int
    sha256: str
    official: str
    page: str
    mirror: str

    @property
    def downloadable(self) -> bool:
        """Whether `--data official` fetches it."""
        return self.access in ("download", "by_layout")

    def find(self, folders: Sequence[Path]) -> Path | None:
        """Return the file in the first folder that has it."""
        places = (folder / (self.path + suffix) for folder in folders for suffix in ("", ".gz"))
        return next((place for place in places if place.is_file()), None)


@dataclass(frozen=True)
class Recipe:
    """How to make one table of one series.

    Attributes
    ----------
    readers
        For beginnings of paths in the catalogue, a `module.function` of this package and its arguments.
    required
        The beginnings without which the table would mislead. The others only add years or areas.
    """

    table: str
    series: str
    readers: dict[tuple[str, ...], str] = field(default_factory=dict)
    required: set[tuple[str, ...]] = field(default_factory=set)

    @property
    def by_municipality(self) -> bool:
        """Whether its rows are municipalities, so that the nation's rows are those of every state."""
        return self.table.startswith("municipal_")


def _rows(name: str) -> list[dict[str, Any]]:
    """Read a file of the catalogue; always afresh, because a build notes the files that a chapter opens."""
    return _parse_rows(bundled("data", name).read_text("utf-8-sig"))


@cache
def _parse_rows(text: str) -> list[dict[str, Any]]:
    def typed(name: str, cell: str) -> Any:
        is_number = name in ("state_code", "bytes", "last_estimate", "year")
        return (int(cell) if cell else None) if is_number else cell

    return [{name: typed(name, row[name]) for name in row} for row in csv.DictReader(text.splitlines())]


def entries() -> tuple[Entry, ...]:
    """Return the official files."""
    rows = map(dict, _rows("official.csv"))
    return tuple(Entry(size=row.pop("bytes") or 0, **row) for row in rows)


def sources() -> dict[str, Source]:
    """Return the source of each series, labelled in the reader's language."""
    return {row["series"]: replace(Source(**row), label=tr(row["label"])) for row in _rows("series.csv")}


def recipes() -> list[Recipe]:
    """Return the recipes. The first series of a table is its default."""
    found: dict[tuple[str, str], Recipe] = {}
    for row in _rows("recipes.csv"):
        for table in row["tables"].split():
            recipe = found.setdefault((table, row["series"]), Recipe(table, row["series"]))
            recipe.readers[tuple(row["files"].split())] = row["reader"]
            if row["required"]:
                recipe.required.add(tuple(row["files"].split()))
    return list(found.values())


def census_dates() -> dict[int, str]:
    """Return the reference date of each census, count or survey by its year, in ISO form."""
    return {row["year"]: row["date"] for row in _rows("censuses.csv")}


def download_folder() -> Path:
    """Return the folder that `--data official` fills, laid out like any data folder."""
    return cache_dir() / "official"


def locality_files(folders: Sequence[Path], beside: str, year: str) -> list[Path]:
    """Return a census's locality files (ITER), under INEGI's names, beside a path or in `inegi-iter`."""
    other_census = re.compile(rf"(cpv|cgpv|csv|txt)(?!({year}|{year[2:]})(?!\d))\d\d|diccionario")
    return [
        path
        for folder in folders
        for place in ((folder / beside).parent, folder / "inegi-iter")
        for path in sorted(place.rglob("*[Ii][Tt][Ee][Rr]_*"))
        if path.suffix.lower() in (".csv", ".zip", ".gz") and not other_census.search(path.name.lower())
    ]


def is_web_page(content: bytes) -> bool:
    """Tell whether these first bytes are HTML, as a server's error page is."""
    return any(tag in content[:500].lower() for tag in (b"<!doctype html", b"<html"))


def unreadable(path: Path, cause: str) -> InputError:
    """Return the error for an official file that is not as published."""
    return InputError(
        tr(
            "{file} is not as its publisher saved it. {cause} "
            "Replace it with a fresh copy; `demomx data` says where to get one.",
            file=path,
            cause=cause,
        )
    )
