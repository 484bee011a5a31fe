"""Read demographic tables as people and statistical offices save them.

A file passes through these stages; `sheets` runs them on each sheet and chooses among the results.

1. Cells: `grid` and `tags` turn bytes into cells.
2. Structure: `layout` finds the header, `query` and `columns` give each column a role, and `rows` clears
   the body of notes.
3. Meaning: `labels`, `places`, `counts` and `context` read the text, and `cells` gives each count its labels.
4. Consistency: `sums`, `ages` and `totals` add up, and check the counts against each other.
5. Demography: `result` makes the tidy table, which `plausible` and `rates` check against what can be.
"""

import contextlib
import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from demomx.errors import InputError, MethodWarning
from demomx.i18n import tr
from demomx.params.checks import validated
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.places import is_area, one_name_each
from demomx.sources.reading.result import in_order
from demomx.sources.reading.sheets import Reading, read_workbook

__all__ = ["read"]

KINDS = tuple(w.SUBJECTS)


def read(kind: str, path: str | os.PathLike[str], **hints: Any) -> pd.DataFrame:
    """Read a table of counts or rates by age into tidy form.

    Parameters
    ----------
    kind : str
        What the file holds: population, deaths, births, parity, migrants, fertility_rates,
        death_rates or life_table.
    path : path-like
        A CSV, TSV, xlsx or xls file, or one of INEGI's exports; long or wide, with Spanish
        or English headers, gzipped or not. At most 500 MB, 6 million rows and 20 million figures.
    **hints
        What the file leaves unsaid or ambiguous: ``sheet``, ``range``, ``encoding``, ``decimal``,
        ``columns``, ``labels``, ``where``, ``area``, ``year``, ``year_of``, ``years``, ``sex``, ``flow``,
        ``scope``, ``scale``, ``missing``, ``totals``, ``partial`` and ``by_age``. See docs/own-data.md.

    Returns
    -------
    pandas.DataFrame
        ``area, state_code, year, sex, age, width`` and the counts, named as the kind
        (``women`` for parity; ``rate``, ``mx`` or a life table's columns, per person, for rates).
        ``age`` is the lower bound, empty where not stated; ``width``
        is empty for the open group. Births and parity have no ``sex``; parity adds ``parity``,
        and migrants add ``years``, ``flow`` and ``scope``. Totals and subtotals are checked
        and left out, and so is an area that is the sum of others, unless ``area`` names it.

    Raises
    ------
    InputError
        If the file is ambiguous or inconsistent. The message names the place and the fix.
    """
    given = validated(Hints, hints, "")
    reading = examine(kind, Path(path), given)
    for message in reading.warnings:
        warnings.warn(f"{Path(path).name}: {message}", MethodWarning, stacklevel=2)
    return reading.detail(given.year_of == "both")


def examine(kind: str, path: Path, hints: Hints) -> Reading:
    """Read a file, and keep the account of how it was understood."""
    if kind not in KINDS:
        raise InputError(
            tr("“{kind}” is not a kind of table. Use: {kinds}.", kind=kind, kinds=", ".join(KINDS))
        )
    path = path.expanduser()
    try:
        reading = read_workbook(kind, path, hints)
        reading.frame = in_order(_narrow(reading.frame, hints), kind)
        if (both := reading.by_registration) is not None:
            reading.by_registration = both[:0]
            with contextlib.suppress(InputError):  # The area or year may have no events.
                reading.by_registration = in_order(_narrow(both, hints), kind)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return reading


def _narrow(frame: pd.DataFrame, hints: Hints) -> pd.DataFrame:
    """Apply the hints that choose among what a file holds."""
    frame = one_name_each(frame)
    if hints.area and (frame["area"] == "").all():
        code = None if w.key(hints.area) == "mexico" else w.state_code(hints.area)  # It may be the country.
        frame = frame.assign(area=hints.area, state_code=pd.array([code] * len(frame), dtype="Int64"))
    for name in ("area", "year", "sex", "flow", "scope"):
        wanted = getattr(hints, name)
        if wanted is None or name not in frame:
            continue
        chosen = is_area(frame, wanted) if name == "area" else frame[name].isin([wanted])
        if not chosen.any():
            raise InputError(
                tr(
                    "No row has `{name}` {value}. Found: {found}.",
                    name=name,
                    value=str(wanted),
                    found=", ".join(map(str, frame[name].unique()[:40])),
                )
            )
        frame = frame[chosen].assign(is_sum=False) if name == "area" else frame[chosen]
    return frame
