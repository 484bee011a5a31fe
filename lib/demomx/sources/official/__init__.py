"""CONAPO's and INEGI's files, read as their publishers saved them.

Listing the tables only looks at which files exist. Nothing is downloaded until a table is asked for, and
nothing is read, or even imported from pandas, until it is loaded.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from demomx.areas import STATES
from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.sources.official import catalogue
from demomx.sources.official.archive import data_folder
from demomx.sources.official.catalogue import Entry, Recipe
from demomx.sources.official.download import failure, fetch, fetch_all
from demomx.sources.table import ALL_STATES, Frame, Listing

__all__ = ["data_folder", "download_failures", "listings", "prefetch"]

_LOCALITIES = "municipal.read_localities"


@dataclass(frozen=True)
class _Part:
    """A file that goes into a table: one at hand, or one of the catalogue to download."""

    file: Path | Entry
    reader: str
    state: int | None

    def serves(self, code: int | None) -> bool:
        return code is None or self.state in (None, code)

    def path(self) -> Path:
        return self.file if isinstance(self.file, Path) else fetch(self.file)

    def failure(self) -> str | None:
        return None if isinstance(self.file, Path) else failure(self.file)


def listings(folders: Sequence[Path], download: bool) -> list[Listing]:
    """List the official tables that these folders hold, each table's default series first.

    Parameters
    ----------
    folders
        Laid out as the catalogue says; the first that has a file supplies it.
    download
        Also list the publishers' files that the folders lack, but for those that have just failed to
        download. Loading a table then fetches them.
    """
    sources = catalogue.sources()
    found = []
    for recipe, parts in _available(folders, download):
        # A table with a hole in it would mislead, so a failed file takes its state, or its table, with it.
        failed = {part.state for part in parts if part.failure()}
        if None not in failed and (parts := [part for part in parts if part.state not in failed]):
            load = partial(_load, recipe, parts)
            states = _states(recipe, parts)
            found.append(
                Listing(recipe.table, sources[recipe.series], load, states, ready=partial(_ready, parts))
            )
    return found


def prefetch(tables: Iterable[str], states: Iterable[int] | None, folders: Sequence[Path] = ()) -> bool:
    """Download the files of these tables that the folders and the cache lack, and tell whether all came.

    Parameters
    ----------
    tables
        Names such as `deaths` (its default series) or `deaths@conapo-2012`. Unknown ones are passed over.
    states
        The codes wanted, or None for all.
    """
    codes = ALL_STATES if states is None else set(states)
    wanted = [part.file for part in _parts(tables, folders) if any(map(part.serves, codes))]
    return not fetch_all(dict.fromkeys(file for file in wanted if isinstance(file, Entry)))


def download_failures(tables: Iterable[str], folders: Sequence[Path] = ()) -> list[str]:
    """Return why files of these tables could not be downloaded, and how to place each by hand."""
    return list(dict.fromkeys(filter(None, (part.failure() for part in _parts(tables, folders)))))


def _parts(tables: Iterable[str], folders: Sequence[Path]) -> list[_Part]:
    by_request: dict[str, list[_Part]] = {}
    for recipe, parts in _available(folders, download=True):
        by_request.setdefault(recipe.table, parts)
        by_request[f"{recipe.table}@{recipe.series}"] = parts
    return [part for table in tables for part in by_request.get(table, [])]


def _ready(parts: list[_Part]) -> bool:
    """Tell whether a listed table can still be had, fetching the files that all states share to find out."""
    files = [part.file for part in parts if isinstance(part.file, Entry) and part.state is None]
    return not fetch_all(files)


def _available(folders: Sequence[Path], download: bool) -> list[tuple[Recipe, list[_Part]]]:
    """Pair each recipe that can be followed with its files."""
    folders = [Path(folder) for folder in folders]
    everywhere = [*folders, catalogue.download_folder()] if download else folders
    files: dict[Entry, Path | Entry] = {}
    for entry in catalogue.entries():
        if download and entry.downloadable:
            files[entry] = entry.find(folders) or entry
        elif path := entry.find(everywhere):
            files[entry] = path
    available = []
    for recipe in catalogue.recipes():
        groups = {}
        for start, reader in recipe.readers.items():
            groups[start] = [
                _Part(file, reader, entry.state_code)
                for entry, file in files.items()
                if entry.path.startswith(start)
            ]
            if reader.startswith(_LOCALITIES):
                groups[start] = _localities(recipe, groups[start], everywhere, start)
        if any(groups.values()) and all(groups[start] for start in recipe.required):
            available.append((recipe, [part for group in groups.values() for part in group]))
    return available


def _localities(
    recipe: Recipe, listed: list[_Part], folders: Sequence[Path], start: tuple[str, ...]
) -> list[_Part]:
    """Choose among locality files (ITER): the nation's at hand, a table of it, a download, or the states'."""
    reader = recipe.readers[start]
    found: dict[int | None, _Part] = {}
    for path in catalogue.locality_files(folders, start[0], year=reader.split()[1]):
        code = re.search(r"iter_(0[1-9]|[12]\d|3[0-2])(?!\d)", path.name.lower())
        state = int(code[1]) if code else None
        found.setdefault(state, _Part(path, reader, state))
    if None in found:
        return [found[None]]
    listed = sorted(listed, key=lambda part: isinstance(part.file, Entry))
    return [part for part in listed if not part.failure()][:1] or list(found.values()) or listed


def _states(recipe: Recipe, parts: list[_Part]) -> frozenset[int]:
    """Return the areas that a table serves. The nation has the municipalities of all 32 states, or none."""
    covered = frozenset(part.state for part in parts if part.state is not None) or ALL_STATES
    return ALL_STATES if recipe.by_municipality and covered == ALL_STATES - {0} else covered


def _load(recipe: Recipe, parts: list[_Part], code: int | None) -> Frame:
    import numpy as np

    from demomx.sources.official import parsing

    states = _states(recipe, parts)
    if code is not None and code not in states:
        raise MissingData(
            tr(
                "The official files at hand have no table {table} for {place}.",
                table=recipe.table,
                place=STATES[code].label,
            )
        )
    if recipe.by_municipality:
        code, states = code or None, states - {0}
    names = np.array([state.label for state in STATES], dtype=object)
    pieces = []
    for part in sorted(parts, key=lambda part: part.state or 0):
        if not part.serves(code):
            continue
        path = part.path()
        columns = parsing.read(path, part.reader, recipe.table, code)
        wanted = set(filter(part.serves, states if code is None else [code]))
        if part.reader.endswith(" interstate"):
            wanted.discard(0)  # moves between states cancel out in the nation, and CONAPO lists none
        parsing.check_states(path, columns, wanted)
        if "state_code" in columns:
            columns = {"area": names[columns["state_code"]]} | columns  # a municipality keeps its own name
        pieces.append(columns)
    return parsing.to_frame(pieces)
