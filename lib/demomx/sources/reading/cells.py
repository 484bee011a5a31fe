"""Turn a sheet, long or wide, into one row for each count, with its labels and its place."""

import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import sex_label, tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.columns import assign_roles, guess, missing_column
from demomx.sources.reading.context import Context
from demomx.sources.reading.counts import each, is_number, parse_counts
from demomx.sources.reading.faults import NoTable, hint, proposing
from demomx.sources.reading.grid import Grid, check_size
from demomx.sources.reading.labels import read_labels, settle_letter_m, with_width
from demomx.sources.reading.layout import Layout, find_layout
from demomx.sources.reading.places import Area, is_area, name_areas
from demomx.sources.reading.rows import row_labels

ALL = -1
"""The code of a total, in any dimension."""


@dataclass
class Cells:
    """Counts keyed by integer codes, and what each code stands for."""

    frame: pd.DataFrame
    """A column of codes for each dimension, then ``value``, ``row`` and ``column``."""
    levels: dict[str, list[Any]]
    areas: list[Area]
    layout: Layout
    context: Context
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    mexican: bool = False
    registrations: pd.DataFrame | None = None
    """The counts before they were added over their year of registration, ``registered``."""

    def place(self, index: Any) -> str:
        """Name the place in the file of one count."""
        return self.layout.place(*(int(self.frame.at[index, name]) for name in ("row", "column")))

    def code(self, name: str, level: Any) -> int:
        """Return the code of a level of a dimension, adding the level if it is new."""
        if level not in self.levels[name]:
            self.levels[name].append(level)
        return self.levels[name].index(level)

    def starts(self, name: str) -> np.ndarray:
        """The year or the lowest age of each count; NaN for a total or what is not stated."""
        levels = [level[0] if isinstance(level, tuple) else np.nan for level in self.levels[name]]
        return np.array([*levels, np.nan])[self.frame[name]]

    def keep(self, wanted: Any) -> None:
        """Keep only some of the counts."""
        self.frame = self.frame[wanted].reset_index(drop=True)

    def describe(self, index: Any, names: list[str]) -> str:
        """List the labels of one count in some dimensions."""
        labels = []
        for name in names:
            code = int(self.frame.at[index, name])
            level = None if code == ALL else self.levels[name][code]
            if name == "area" and level is not None:
                level = self.areas[code].name
            elif isinstance(level, tuple):
                level = level[0] if name in ("year", "registered") else w.span_text(level)
            elif level == w.NOT_STATED:
                level = tr("not stated")
            elif name == "sex" and level:
                level = sex_label(level)
            if name in ("age", "parity") and level:
                level = tr("age {ages}", ages=level) if name == "age" else tr("parity {number}", number=level)
            if level not in (None, "") and name not in ("date", "years", "sum residence", "sum columns"):
                labels.append(str(level))
        return ", ".join(labels) or tr("the table")


def _encode(codes: np.ndarray, meanings: list[Any]) -> tuple[np.ndarray, list[Any]]:
    """Give labels that mean the same one code, and totals the code `ALL`."""
    levels = [level for level in dict.fromkeys(meanings) if level != w.TOTAL]
    position = {level: index for index, level in enumerate(levels)}
    return np.array([position.get(level, ALL) for level in meanings], np.int32)[codes], levels


def _defaults(cells: Cells, given: set[str], kind: str, hints: Hints) -> None:
    """Fill the dimensions that no column gives, from the hints or the text around the table."""
    layout, context = cells.layout, cells.context

    def fix(name: str, level: Any) -> None:
        cells.frame[name], cells.levels[name] = np.int32(0), [level]
        given.add(name)

    # A year that the titles fix matters beside the other one; alone, it is found as any title's year is.
    if len({*layout.fixed, *given} & {"year", "registered"}) == 2:
        for name in set(layout.fixed) - given:
            fix(name, (layout.fixed[name], None))
    if kind in w.EVENTS and not hints.by_age and "age" not in given:
        fix("age", w.NOT_STATED)
        if kind == "deaths" and "sex" not in given and not (hints.sex or context.label("sex")):
            fix("sex", w.NOT_STATED)
    if kind == "life_table" and "function" not in given:
        fix("function", w.life_function(" ".join(layout.titles)))
    if "registered" in given:
        given.add("year")
    needed = ["age", "parity"] if kind == "parity" else ["age"]
    suspects = {guess(layout, column) for column in layout.unknown}
    if given & set(w.AREAS):
        suspects.discard("state")
    hinted = {name for name in ("year", "sex") if getattr(hints, name)}
    for name in [*needed, *sorted(filter(None, suspects - hinted))]:
        if name not in given:
            raise missing_column(name, kind, layout)
    wanted = ["year"] + (["sex"] if kind not in w.SEXLESS else [])
    for name in wanted + (["flow", "scope"] if kind == "migrants" else []):
        if name in given:
            continue
        value = getattr(hints, name) or (context.year() if name == "year" else context.label(name))
        if value is None and name == "sex":
            raise missing_column(name, kind, layout)
        if value is not None and not getattr(hints, name):
            cells.notes.append(
                tr(
                    "`{name}` is {value}, going by the title or the name of the file.",
                    name=name,
                    value=str(value),
                )
            )
        fix(name, (value, None) if name == "year" and value else value)


def _remark_on_unknown(cells: Cells, kind: str) -> None:
    layout = cells.layout
    numeric = [c for c in layout.unknown if each(layout.body[:50, c], is_number, bool).mean() > 0.5]
    sexes = {facets["sex"] for facets in layout.values.values() if "sex" in facets}
    if numeric and len(sexes) == 1 and kind not in w.SEXLESS:
        raise missing_column("male" if "female" in sexes else "female", kind, layout)
    if kind == "births" and len(sexes) == 1 and not any("measure" in f for f in layout.values.values()):
        raise missing_column(kind, kind, layout)  # They are the mothers, or half the births.
    rest = [column for column in layout.unknown if column not in numeric]
    for columns, remarks in ((numeric, cells.warnings), (rest, cells.notes)):
        if names := ", ".join(layout.names[column] for column in columns[:10]):
            remarks.append(tr("These columns were not used: {names}.", names=names))


def is_un_table(layout: Layout) -> bool:
    """Recognise the CSV files of World Population Prospects, which nowhere say that they are in thousands."""
    return {"locid", "time", "age grp"} <= set(map(w.key, layout.names))


def melt(grid: Grid, kind: str, hints: Hints, file: str, only_chosen: bool) -> Cells:
    """Read one sheet into `Cells`, totals included; with `only_chosen`, just what the hints select."""
    layout = find_layout(grid, kind, hints)
    context = Context(file, grid.sheet, layout.titles, [])
    cells = Cells(pd.DataFrame(), {}, [], layout, context)
    assign_roles(layout, kind, hints, cells.warnings.append)
    labels, context.footnotes = row_labels(layout, hints, cells.notes.append)
    if not len(layout.body):
        raise NoTable(tr("The table has a header but no rows of counts."))
    columns = list(layout.values)
    height, width = len(layout.body), len(columns)
    check_size(height, width)
    frame = cells.frame
    frame["row"] = np.repeat(layout.rows.astype(np.int32), width)
    frame["column"] = np.tile(np.array(columns, np.int32), height)
    across = {name for facets in layout.values.values() for name in facets} - {"measure"}
    if kind == "parity":
        across.discard("sex")
    if "date" in labels and "year" not in {*labels, *across}:
        labels["year"] = labels["date"]
    if kind != "population":
        labels.pop("date", None)
    if both := sorted(across & set(labels)):
        message = tr(
            "Both the headers and a column give `{name}`. Found: {found}.", name=both[0], found=layout.found
        )
        ignored = [layout.title(layout.dimensions[name]) for name in both if name in layout.dimensions]
        raise InputError(proposing(message, *(hint(columns={name: "ignore"}) for name in ignored[:1])))
    _defaults(cells, across | set(labels), kind, hints)
    _remark_on_unknown(cells, kind)

    def place(name: str, codes: np.ndarray, index: int) -> str:
        return layout.place(int(layout.rows[np.argmax(codes == index)]), layout.dimensions.get(name, name))

    read: dict[str, tuple[np.ndarray, list[Any], list[Any]]] = {}
    for name in [name for name in labels if name not in w.AREAS]:
        codes, texts = pd.factorize(labels[name])
        meanings = read_labels(name, list(texts), partial(place, name, codes))
        read[name] = np.repeat(codes, width), meanings, list(texts)
    for name in across - {"state"}:
        heads = [layout.values[column].get(name, w.TOTAL) for column in columns]
        meanings = heads
        if name in ("age", "parity"):
            meanings = read_labels(name, heads, lambda _: tr("The header"))
        read[name] = np.tile(np.arange(width), height), meanings, heads
    if "width" in read and "age" in read:
        (ages, spans, _), (sizes, widths, _) = read["age"], read["width"]
        codes, pairs = pd.factorize(ages * len(widths) + sizes)
        bounded = [with_width(spans[p // len(widths)], widths[p % len(widths)]) for p in pairs]
        read["age"] = codes, bounded, []
    read.pop("width", None)
    for name, (codes, meanings, shown) in read.items():
        meanings = settle_letter_m(meanings, shown, hints) if name == "sex" else meanings
        frame[name], cells.levels[name] = _encode(codes, meanings)

    _add_areas(cells, labels, context)
    figures = layout.body[:, columns].ravel()
    if only_chosen:
        figures = figures[chosen := _chosen(cells, hints)]
        cells.keep(chosen)
    cells.frame["value"] = parse_counts(
        figures,
        cells.place,
        decimal=hints.decimal or ("." if is_un_table(layout) else None),
        delimiter=grid.delimiter,
        whole=kind in ("population", "parity"),
        census=kind in ("population", "parity") and context.names_a_census(),
        note=cells.notes.append,
    )
    return cells


def _chosen(cells: Cells, hints: Hints) -> np.ndarray:
    """Mark the counts of the area, year, sex, flow and scope that the hints name, if it has them."""
    areas = pd.DataFrame(
        [(a.name, a.code, a.state_code) for a in cells.areas], columns=["area", "area_code", "state_code"]
    )
    wanted = {"year": (hints.year, None), "sex": hints.sex, "flow": hints.flow, "scope": hints.scope}
    codes = {n: [cells.code(n, level)] for n, level in wanted.items() if level in cells.levels.get(n, ())}
    codes["area"] = list(areas.index[is_area(areas, hints.area)]) if hints.area else []
    chosen = np.ones(len(cells.frame), bool)
    for name in codes:
        if (rows := chosen & cells.frame[name].isin(codes[name]).to_numpy()).any():
            chosen = rows
    return chosen


def _add_areas(cells: Cells, labels: dict[str, np.ndarray], context: Context) -> None:
    layout = cells.layout
    width = len(layout.values)
    parts = {name: np.repeat(labels[name], width) for name in w.AREAS if name in labels}
    if any("state" in facets for facets in layout.values.values()):
        heads = [facets.get("state", w.TOTAL) for facets in layout.values.values()]
        parts["state"] = np.tile(np.array(heads, object), len(layout.body))
    codes = np.zeros(len(cells.frame), np.int64)
    for texts in parts.values():
        column, distinct = pd.factorize(texts)
        codes = pd.factorize(codes * len(distinct) + column)[0]
    firsts = np.unique(codes, return_index=True)[1]
    records = [{name: texts[at] for name, texts in parts.items()} for at in firsts]
    if not parts and (state := context.state()):
        records = [{"state": state}]
    lines = map(w.key, context.titles + context.footnotes)
    cells.mexican = any(re.search("inegi|conapo|entidad", line) for line in lines)
    positions, cells.areas = name_areas(records, cells.mexican)
    cells.frame["area"] = np.array(positions, np.int32)[codes]
    cells.levels["area"] = list(range(len(cells.areas)))
