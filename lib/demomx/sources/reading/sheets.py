"""Take each sheet of a file through the stages, and choose or join those that hold the table."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.cells import melt
from demomx.sources.reading.faults import NoTable, hint, proposing
from demomx.sources.reading.grid import Grid, crop, open_sheets
from demomx.sources.reading.places import identity
from demomx.sources.reading.plausible import check_counts, check_registrations, objections_to, unit_of
from demomx.sources.reading.rates import finish_rates
from demomx.sources.reading.result import decode
from demomx.sources.reading.totals import keep_detail

MOST_BLOCKS = 6
LARGEST_SEARCHED = 300_000
"""Cells up to which a sheet that cannot be read whole is tried block by block."""


@dataclass
class Reading:
    """A file's table, and how the file was understood."""

    frame: pd.DataFrame
    """The tidy table, with the areas that are sums of others marked in ``is_sum``."""
    sheets: list[str]
    roles: list[tuple[str, str]]
    """Each header that was used, and what it was read as."""
    notes: list[str]
    warnings: list[str]
    mexican: bool
    """Whether its titles or notes name a Mexican source."""
    objections: dict[str, str]
    """The warnings that its `place` or `year` is not the one that a study needs."""
    by_registration: pd.DataFrame | None = None
    """The same with a column ``registered``, for births or deaths that have both years."""
    first_registered: int = 0
    """The first year of registration. Earlier years of occurrence hold only what was registered late."""

    def detail(self, both_years: bool = False) -> pd.DataFrame:
        """The table in which nobody is counted twice: without the areas that are sums of others."""
        frame = self.by_registration if both_years and self.by_registration is not None else self.frame
        return frame[~frame["is_sum"]].drop(columns="is_sum").reset_index(drop=True)


def _table(kind: str, path: Path, hints: Hints, grid: Grid, only_chosen: bool = False) -> Reading:
    grid = crop(grid, hints.range) if hints.range else grid
    cells = melt(grid, kind, hints, path.name.split(".")[0], only_chosen)
    objections = objections_to(cells, kind, hints)
    unit = 1 if kind in w.RATES else unit_of(cells, kind, hints)
    detail = keep_detail(cells, kind, hints)
    frame = decode(cells, detail.assign(value=detail["value"] * unit), kind, hints)
    if kind in w.RATES:
        frame = finish_rates(frame, cells, kind, hints)
    else:
        check_counts(frame, cells, kind, hints)
    by_registration, first = None, 0
    if cells.registrations is not None:
        parts = detail.drop(columns="value").merge(cells.registrations, on=list(cells.levels))
        by_registration = decode(cells, parts.assign(value=parts["value"] * unit), kind, hints)
        first = check_registrations(by_registration, cells, kind)
    layout = cells.layout
    roles = {column: name.replace("part", "area").split()[0] for name, column in layout.dimensions.items()}
    roles |= dict.fromkeys(layout.values, w.value_column(kind))
    used = [(layout.title(column), roles[column]) for column in sorted(roles)]
    sheets = [grid.sheet] if grid.sheet else []
    cells.warnings += objections.values()
    return Reading(
        frame, sheets, used, cells.notes, cells.warnings, cells.mexican, objections, by_registration, first
    )


def _runs(filled: np.ndarray) -> list[tuple[int, int]]:
    """The first and last position of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], filled, [0]])))
    return [(int(first), int(end) - 1) for first, end in edges.reshape(-1, 2)]


def _readable_blocks(kind: str, path: Path, hints: Hints, grid: Grid) -> Iterator[tuple[str, bool, Reading]]:
    """Read each block that empty rows and columns set apart; say whether it is plainly a table of its own."""
    filled = grid.cells != ""
    dense = filled & (filled.sum(axis=1) > 1)[:, None]
    strips = _runs(dense.any(axis=0))
    blocks = [
        (top, bottom, left, right)
        for left, right in strips
        for top, bottom in _runs(dense[:, left : right + 1].any(axis=1))
        if bottom > top + 1 and right > left
    ]
    for top, bottom, left, right in blocks if 1 < len(blocks) <= MOST_BLOCKS else []:
        cells = f"{w.letter(left)}{top + 1}:{w.letter(right)}{bottom + 1}"
        # Columns set apart only for the eye end on the same row, and rows so set apart share their columns.
        apart = all(
            other[1] != bottom and other[2] != left for other in blocks if other != (top, bottom, left, right)
        )
        with contextlib.suppress(InputError):
            yield cells, apart, _table(kind, path, hints.model_copy(update={"range": cells}), grid)


def _sheet(kind: str, path: Path, hints: Hints, grid: Grid) -> Reading:
    """Read a sheet whole or, failing that, the one table among other things, such as a pivot table."""
    selects = any((hints.area, hints.year, hints.sex, hints.flow, hints.scope))
    # The rest may vouch for the chosen rows, but its faults do not count.
    for only_chosen in (False, True) if selects else (False,):
        try:
            return _table(kind, path, hints, grid, only_chosen)
        except InputError as error:
            message, family = str(error), type(error)
    if not hints.range and grid.cells.size <= LARGEST_SEARCHED:
        blocks = [block for block in _readable_blocks(kind, path, hints, grid) if not block[2].warnings]
        if len(blocks) == 1 and blocks[0][1]:
            cells, _, reading = blocks[0]
            reading.notes.append(
                tr("Only the cells {cells} were read; the rest is another table.", cells=cells)
            )
            return reading
        if blocks:
            message = tr("{message} The sheet may hold several tables.", message=message)
            message, family = proposing(message, *(hint(range=block[0]) for block in blocks)), InputError
    raise family(
        tr("Sheet “{sheet}”. {message}", sheet=grid.sheet, message=message) if grid.sheet else message
    )


def _is_slice(name: str) -> bool:
    """Say whether a sheet's name makes it one part of a table: a year, a sex, a state, a flow."""
    words = w.key(name)
    named = w.mentioned(words, {"year": w.YEAR, **w.FLOWS}) or w.sex(name)
    return bool(named) or (len(name) > 4 and w.state_code(name) is not None)


def read_workbook(kind: str, path: Path, hints: Hints) -> Reading:
    """Read the sheet that holds the table, or join the sheets that share it."""
    sheets = open_sheets(path, hints.encoding)
    names = list(sheets)
    if hints.sheet is not None and names != [""]:
        names = [name for name in names if identity(name) == identity(hints.sheet)]  # YAML reads 03 as 3.
        if not names:
            raise InputError(
                tr(
                    "There is no sheet “{sheet}”. Found: {found}.",
                    sheet=hints.sheet,
                    found=", ".join(sheets),
                )
            )
    elif len(names) > 1:
        unnamed = [name for name in names if w.kind_in(name) is None]
        names = [name for name in names if w.kind_in(name) == kind] or unnamed
        names = [name for name in names if hints.year and w.year(name) == (hints.year, None)] or names
        names = [name for name in names if hints.sex and w.sex(name) == hints.sex] or names
    readings: dict[str, Reading] = {}
    faults: list[InputError] = []
    for name in names:
        try:
            readings[name] = _sheet(kind, path, hints, sheets[name]())
        except InputError as error:
            if _is_slice(name):
                raise
            faults.append(error)
    serious = [fault for fault in faults if not isinstance(fault, NoTable)]
    if not readings:
        nothing = NoTable(tr("No sheet holds this table. Found: {found}.", found=", ".join(sheets)))
        raise (serious or sorted(faults, key=lambda f: "`" not in str(f)) or [nothing])[0]
    if serious and w.kind_in(names[0]) == kind:
        raise _several([*readings, *(name for name in names if name not in readings)])
    reading = _choose(readings, kind)
    if serious:
        reading.warnings.append(
            tr(
                "Only the sheet “{sheet}” was read; another has a similar table with faults. "
                "Give the option `sheet` to see them or to confirm the choice.",
                sheet=", ".join(reading.sheets),
            )
        )
    return reading


def _choose(readings: dict[str, Reading], kind: str) -> Reading:
    found = list(readings.values())
    if len(found) == 1:
        return found[0]
    joined = pd.concat([reading.frame for reading in found], ignore_index=True)
    keys = joined.columns.difference([w.value_column(kind), *w.LIFE_FUNCTIONS, "is_sum", "width"])
    one_sex_each = "sex" in joined and all(reading.frame["sex"].nunique() == 1 for reading in found)
    if (one_sex_each or all(map(_is_slice, readings))) and not joined.duplicated(keys).any():
        if joined["state_code"].gt(0).any():
            joined["is_sum"] |= joined["state_code"].isin([0])
        registered = [reading.by_registration for reading in found if reading.by_registration is not None]
        both = pd.concat(registered, ignore_index=True) if len(registered) == len(found) else None
        remarks: dict[str, Any] = {
            name: list(dict.fromkeys(text for reading in found for text in getattr(reading, name)))
            for name in ("sheets", "notes", "warnings")
        }
        return replace(found[0], frame=joined, by_registration=both, **remarks)
    # The same people tabulated twice, as in INEGI's workbooks: take the finer table.
    sums = [r.detail().groupby(["area", "year"], dropna=False)[w.value_column(kind)].sum() for r in found]
    if all(other.equals(sums[0]) for other in sums):
        return max(found, key=lambda reading: len(reading.frame))
    raise _several(list(readings))


def _several(sheets: list[str]) -> InputError:
    message = tr("Several sheets hold such a table: {sheets}.", sheets=", ".join(sheets))
    return InputError(proposing(message, *(hint(sheet=name) for name in sheets[:2])))
