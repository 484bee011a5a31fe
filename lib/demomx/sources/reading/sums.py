"""Add over the dimensions that a table does not keep, such as the year of registration."""

from __future__ import annotations

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.audit import Audit, pair
from demomx.sources.reading.cells import ALL, Cells
from demomx.sources.reading.faults import hint, proposing

LONGEST_USUAL_DELAY = 25
"""Years. If most events are registered later than this, the other year is that of birth of the dead."""


def _rename(cells: Cells, names: dict[str, str]) -> None:
    cells.frame = cells.frame.rename(columns=names)
    cells.layout.dimensions = {names.get(name, name): at for name, at in cells.layout.dimensions.items()}
    cells.levels = {names.get(name, name): levels for name, levels in cells.levels.items()}


def settle_years(cells: Cells, hints: Hints) -> None:
    """Make `year` the year that was asked for. Nothing is registered before it happens."""
    if "registered" not in cells.levels:
        return
    if "year" not in cells.levels:
        cells.notes.append(tr("The years are those of registration; the table has no year of occurrence."))
        _rename(cells, {"registered": "year"})
        return
    layout = cells.layout
    delay = (cells.starts("registered") - cells.starts("year"))[cells.frame["value"] > 0]
    delay = delay[~np.isnan(delay)]
    if layout.unsure_years and (delay <= 0).all() and delay.any():
        _rename(cells, {"registered": "year", "year": "registered"})
        delay = -delay
    if (delay < 0).any() or (layout.unsure_years and len(delay) and np.median(delay) > LONGEST_USUAL_DELAY):
        message = tr("The table has two years, but they cannot be those of occurrence and of registration.")
        columns = [
            layout.title(layout.dimensions[n]) for n in ("year", "registered") if n in layout.dimensions
        ]
        raise InputError(proposing(message, *(hint(columns={name: "sum"}) for name in columns)))
    if hints.year_of == "registration":
        _rename(cells, {"registered": "year", "year": "sum years"})
    else:
        cells.notes.append(tr("The years are those of occurrence, added over the years of registration."))


def add_over(cells: Cells, kind: str, hints: Hints) -> None:
    """Check the totals over each such dimension, and leave one count for each label of the others."""
    names = [name for name in cells.levels if name.startswith("sum") or name == "registered"]
    if names and kind in w.RATES:
        raise InputError(tr("Rates cannot be added up. Choose rows with the hint `where`."))
    for name in sorted(names, key=lambda name: name == "registered"):
        frame, keys = cells.frame, [other for other in cells.levels if other != name]
        parts, totals = frame[frame[name] != ALL], frame[frame[name] == ALL].drop_duplicates(keys)
        audit = Audit(cells, hints)
        audit.compare(pair(parts, totals, keys))
        if name == "registered":
            stated = parts.assign(registered=cells.starts(name)[parts.index])
            cells.registrations = stated[stated["value"] > 0].drop(columns=["row", "column"])
        # A table with two years is a triangle, half of it empty.
        blank_is_zero = name in ("registered", "sum years") or cells.layout.queried or hints.missing == "zero"
        doubtful = parts["value"].isna() & ~audit.vouched[parts.index] & (not blank_is_zero)
        sums = (
            parts.assign(doubtful=doubtful)
            .groupby(keys, as_index=False, sort=False)
            .agg(
                value=("value", "sum"),
                row=("row", "first"),
                column=("column", "first"),
                doubtful=("doubtful", "any"),
            )
        )
        sums["value"] = sums["value"].mask(sums.pop("doubtful"))
        cells.frame = pd.concat([sums, totals.drop(columns=name)]).drop_duplicates(keys, ignore_index=True)
        del cells.levels[name]
