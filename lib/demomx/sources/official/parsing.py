"""Run a reader on an official file, through the parse cache, and stack the results into a table."""

import gzip
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from demomx.areas import STATES
from demomx.i18n import tr
from demomx.sources.official import (  # noqa: F401 (the readers, which recipes.csv names)
    conapo_municipal,
    conapo_tables,
    conapo_workbooks,
    conditions,
    derived,
    inegi,
    municipal,
    outlines,
    survey,
    vital,
)
from demomx.sources.official.catalogue import Entry, census_dates, is_web_page, recipes, unreadable
from demomx.sources.official.layout import LayoutError, Tables
from demomx.sources.parse_cache import parsed

Columns = dict[str, Any]
#: Each column's values, or for text its codes and their labels, which load far faster than strings.
Packed = dict[str, tuple[Any, Any]]


def read(path: Path, reader: str, table: str, state: int | None) -> Columns:
    """Return the columns of one table of a file, for one state or for all.

    `reader` is a `module.function` of this package, followed by any arguments. A `date` column comes
    from it as years, and is dated here, so that a new census does not make the cache stale.
    """
    name, *arguments = reader.split()
    module_name, function = name.split(".")
    module = globals()[module_name]
    used = {getattr(value, "__module__", "") for value in vars(module).values()} | {__name__}
    code = [sys.modules[name].__file__ for name in sorted(used) if name.startswith(str(__package__))]

    def parse() -> dict[str, Packed]:
        tables = _parse(path, getattr(module, function), arguments)
        return {name: _pack(frame) for name, frame in tables.items()}

    packed = parsed(path, table, parse, reader, tuple(Path(str(file)) for file in code))
    if "date" in packed:
        years, codes = np.unique(packed["date"][0], return_inverse=True)
        if undated := set(years.tolist()) - set(census_dates()):
            raise unreadable(path, tr("There was no census in {year}.", year=str(min(undated))))
        packed["date"] = codes, np.array([census_dates()[year] for year in years], dtype=object)
    rows = packed["state_code"][0] == state if state is not None and "state_code" in packed else slice(None)
    return {
        name: values[rows] if labels is None else labels[values[rows]]
        for name, (values, labels) in packed.items()
    }


def check_layout(entry: Entry, path: Path) -> None:
    """Read a file as the catalogue's `entry`, which must cover every state, and raise if it is not that."""
    for recipe in recipes():
        for start, reader in recipe.readers.items():
            if entry.path.startswith(start):
                check_states(path, read(path, reader, recipe.table, None), range(1, len(STATES)))


def check_states(path: Path, columns: Columns, wanted: Iterable[int]) -> None:
    """Refuse a table by state that lacks one, such as a workbook saved under another state's name."""
    codes = columns.get("state_code")
    if codes is not None and (missing := set(wanted) - set(np.flatnonzero(np.bincount(codes)).tolist())):
        raise unreadable(path, tr("It has no rows for {place}.", place=STATES[min(missing)].label))


def to_frame(pieces: Sequence[Columns]) -> pd.DataFrame:
    """Stack the results of `read` into one table."""
    columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return pd.DataFrame(columns, copy=False)


def _parse(path: Path, reader: Callable[..., Tables], arguments: list[str]) -> Tables:
    content = path.read_bytes()
    try:
        return reader(gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content, *arguments)
    except MemoryError:
        raise
    except Exception as error:  # zip, XML, Excel and CSV parsers each have errors of their own
        if is_web_page(content):
            cause = tr("It is a web page, not the data.")
        elif isinstance(error, LayoutError):
            cause = str(error)
        else:
            cause = tr("It is damaged or in another format ({cause}).", cause=error)
        raise unreadable(path, cause) from error


def _pack(frame: pd.DataFrame) -> Packed:
    packed: Packed = {}
    for name, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            packed[str(name)] = column.to_numpy(), None
        else:
            codes, labels = pd.factorize(column, use_na_sentinel=False)
            packed[str(name)] = codes.astype(np.min_scalar_type(len(labels))), np.array(labels, dtype=object)
    return packed
