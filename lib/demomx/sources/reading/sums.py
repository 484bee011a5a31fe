"""Compare totals with their parts, and add over the dimensions that a table does not keep."""

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.cells import ALL, Cells
from demomx.sources.reading.faults import hint, proposing

LONGEST_USUAL_DELAY = 25
"""Years. If most events are registered later than this, the other year is that of birth of the dead."""


class Audit:
    """Compares totals with their parts, and remembers which cells a total vouches for."""

    def __init__(self, cells: Cells, hints: Hints) -> None:
        self.cells, self.hints = cells, hints
        self.values = cells.frame["value"].to_numpy()
        self.vouched = np.zeros(len(self.values), bool)
        self.checked = 0
        self.rounded = 0.0
        given = self.values[~np.isnan(self.values)]
        self.unit = next((u for u in (1, 0.1) if np.allclose(given / u % 1, 0, atol=1e-6)), 0.01)

    def compare(self, pairs: pd.DataFrame) -> None:
        """Refuse a total that differs from its parts by more than their rounding."""
        if self.hints.totals == "ignore" or pairs.empty:
            return
        parts = pairs.assign(value=self.values[pairs["part"]]).groupby("total")["value"]
        sums, sizes = parts.sum(), parts.size()
        gap = (sums - self.values[sums.index]).abs().dropna()
        wrong = gap[gap > self.unit * (sizes[gap.index] + 1) / 2]
        if len(wrong):
            index = wrong.index[0]
            message = tr(
                "{place}: the total is {total:,.10g} but its parts add up to {parts:,.10g} ({labels}). "
                "A row is missing, repeated or mistyped; correct it if so.",
                place=self.cells.place(index),
                total=self.values[index],
                parts=sums[index],
                labels=self.cells.describe(index, list(self.cells.levels)),
            )
            beyond = (sums[wrong.index] < self.values[wrong.index]) & (
                self.cells.frame["age"][wrong.index] == ALL
            )
            hints = [hint(totals="ignore")]
            if beyond.all() and self.hints.totals == "check":
                hints.append(hint(totals="not_stated"))
            raise InputError(proposing(message, *hints))
        self.checked += len(gap)
        self.rounded = max(self.rounded, gap.max() if len(gap) else 0)
        self.vouched[pairs["part"][pairs["total"].isin(gap.index[gap < self.unit / 2])]] = True


def pair(parts: pd.DataFrame, totals: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Give the position of each `part` beside that of the `total` with the same keys."""
    left, right = parts[keys].reset_index(names="part"), totals[keys].reset_index(names="total")
    return left.merge(right, on=keys)[["part", "total"]]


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
        how = {"value": "sum", "row": "first", "column": "first", "doubtful": "any"}
        sums = parts.assign(doubtful=doubtful).groupby(keys, as_index=False, sort=False).agg(how)
        sums["value"] = sums["value"].mask(sums.pop("doubtful"))
        cells.frame = pd.concat([sums, totals.drop(columns=name)]).drop_duplicates(keys, ignore_index=True)
        del cells.levels[name]
