"""Clear a table's body of what is not data, and read the labels of its rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.counts import each, is_number
from demomx.sources.reading.faults import hint, proposing
from demomx.sources.reading.labels import relabel
from demomx.sources.reading.layout import NOTE, Layout

_AREA_BREAK = re.compile(r"AREA # ?(\S+) ?(.*)")
_FILLED_DOWN = (*w.AREAS, "year", "registered", "sex", "flow", "scope")


def keep(layout: Layout, wanted: np.ndarray) -> None:
    """Keep only some rows of the body."""
    if not wanted.all():
        layout.body, layout.rows = layout.body[wanted], layout.rows[wanted]


def _fill_down(cells: np.ndarray, first: str = "") -> np.ndarray:
    last = np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), -1))
    return np.where(last >= 0, cells[last], first)


def _leading_text(cell: Any) -> str:
    text = str(cell)
    return "0" if len(text) > 4 and text.isdecimal() else w.text_of(cell)


def _section(cell: str) -> str | None:
    """Say which dimension a label opens, when it stands over a block of rows."""
    if w.sex(cell) or re.fullmatch(r"ambos( sexos)?|both sexes", w.key(cell)):
        return "sex"
    if w.year(cell):
        return "year"
    return "state" if len(cell) > 4 and w.state_code(cell) is not None else None


def _select(layout: Layout, hints: Hints, note: Callable[[str], None]) -> None:
    """Apply the user's filter, and keep only the estimates of a survey and the overall rows."""

    def choose(wanted: np.ndarray) -> None:
        keep(layout, wanted | ((layout.body != "").sum(axis=1) < 2))  # Notes and headings stay.

    for name, value in hints.where.items():
        if (column := layout.find(name)) is None:
            raise InputError(
                tr("There is no column “{name}”. Found: {found}.", name=name, found=layout.found)
            )
        keys = each(layout.body[:, column], w.key)
        if w.key(value) not in set(keys):
            raise InputError(tr("No row has “{value}” in a column “{name}”.", value=value, name=name))
        choose(_fill_down(keys) == w.key(value))
    for name in [name for name in layout.dimensions if name.startswith("other")]:
        # A query's causes or months may nest, so their total is safer than their sum.
        column = layout.dimensions.pop(name)
        if (totals := each(_fill_down(layout.body[:, column]), w.special) == w.TOTAL).any():
            choose(totals)
        else:
            layout.dimensions[name.replace("other", "sum")] = column
    for column in layout.unknown:
        if layout.names[column] and not is_number(layout.body[len(layout.body) // 2, column]):
            cells = layout.body[:, column]
            chosen = each(cells, lambda cell: w.key(cell) in ("valor", "total"), bool)
            if chosen.mean() > 0.01 and (~chosen & (cells != "")).mean() > 0.4:
                value = w.text_of(cells[chosen.argmax()])
                name = layout.names[column]
                note(tr("Only the rows with “{value}” in “{name}” count.", value=value, name=name))
                choose(chosen)


def row_labels(
    layout: Layout, hints: Hints, note: Callable[[str], None]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Reduce the body to its rows of data, and return their labels and the footnotes."""
    _select(layout, hints, note)
    body = layout.body
    labels = {name: each(body[:, column], w.text_of) for name, column in layout.dimensions.items()}
    for old, new in hints.labels.items():
        relabel(labels, old, new)
    rows = _sort_rows(layout, labels)
    headings = _read_sections(layout, labels, rows) | _read_area_breaks(layout, labels, rows)
    if any((texts[rows.data] == "").any() for texts in labels.values()):
        _fill_blanks(labels, rows, headings)
    _drop_infant_detail(labels, rows, note)
    if "year" in labels and re.search("Population size.*Last modified", " ".join(layout.titles)):
        # The Human Mortality Database counts on 1 January, and twice (1959- and 1959+) if borders moved.
        rows.data &= ~each(labels["year"], lambda year: year.endswith("-"), bool)
        labels["date"] = each(labels["year"], lambda year: year[:4] + "-01-01")
    notes = body[rows.other & ~headings][:40]
    footnotes = [" ".join(w.text_of(cell) for cell in row if cell != "") for row in notes]
    keep(layout, rows.data)
    _check_stray_cells(layout)
    return {name: cells[rows.data] for name, cells in labels.items()}, footnotes


@dataclass
class _Rows:
    """Masks over the body, and the text of the rows that hold a single cell."""

    data: np.ndarray
    other: np.ndarray
    aged: np.ndarray
    lone: np.ndarray


def _sort_rows(layout: Layout, labels: dict[str, np.ndarray]) -> _Rows:
    """Tell the rows of data from notes, headings and repeats of the header."""
    body = layout.body
    filled = body != ""
    # Row numbers are all distinct, and none of them opens a note or a section.
    first = each(body[np.arange(len(body)), filled.argmax(axis=1)], _leading_text)
    counted = np.zeros(len(body), bool)
    for column in layout.values:
        waiting = ~counted & filled[:, column]
        counted[waiting] = each(body[waiting, column], is_number, bool)
    aged = np.zeros(len(body), bool)
    if "age" in labels:
        aged = each(labels["age"], lambda c: bool(w.span(c) or w.special(c) == w.NOT_STATED), bool)
    noted = each(first, lambda cell: bool(NOTE.match(w.plain(cell))), bool) & ~aged
    if "age" not in labels:
        noted &= filled.sum(axis=1) <= max(len(layout.values) // 2, 1)
    for row in range(len(body) - aged[::-1].argmax(), len(body))[:40]:
        # Under the last age, "INEGI, Censo, 2020" is a source line that was split at its commas.
        texts = [w.text_of(cell) for cell in body[row][filled[row]]]
        dated = all(w.year(text) for text in texts if is_number(text))
        labelled = any(w.special(t) or w.is_date(t) or w.sex(t) for t in texts)
        noted[row] |= dated and not labelled and sum(map(is_number, texts)) == 1
    repeated = np.zeros(len(body), bool)
    for line in layout.header:
        same = ~repeated & ~(counted & aged)
        for column, text in enumerate(line):
            if text:
                same[same] = each(body[same, column], w.key) == w.key(text)
        repeated |= same
    if "age" in labels:
        _refuse_other_headers(layout, ~aged & ~repeated & ~noted & (labels["age"] == ""))
    noted |= each(first, lambda cell: bool(_AREA_BREAK.match(cell)), bool)
    data = (counted | aged) & ~noted & ~repeated
    other = ~data & ~repeated
    if "age" not in labels:
        # With ages across, a row without counts is a whole area or year gone missing.
        has_year = labels["year"] != "" if "year" in labels else np.ones(len(body), bool)
        data |= other & ~noted & has_year & (filled[:, list(layout.values)].sum(axis=1) > 1)
        other &= ~data
    return _Rows(data, other, aged, np.where(other & ~noted & (filled.sum(axis=1) == 1), first, ""))


def _refuse_other_headers(layout: Layout, candidates: np.ndarray) -> None:
    """Refuse a block whose own header has the columns in other places, since they would be mixed up."""
    heads = [layout.header[-1][column] for column in layout.values]
    for row in np.flatnonzero(candidates)[:5000]:
        cells = [w.text_of(cell) for cell in layout.body[row, list(layout.values)]]
        alike = sum(map(bool, cells)) > 1 and all(cell in heads or w.year(cell) for cell in cells if cell)
        if alike and cells != heads and (all(map(is_number, heads)) or not any(map(is_number, cells))):
            message = tr("Row {row} starts a block with other columns.", row=int(layout.rows[row]))
            raise InputError(proposing(message, hint(range=f"A1:{layout.letters[-1]}{layout.rows[row] - 1}")))


def _read_area_breaks(layout: Layout, labels: dict[str, np.ndarray], rows: _Rows) -> np.ndarray:
    """Spread Redatam's "AREA # 14120, Zapopan" over the table under it, and mark those rows."""
    names = np.full(len(rows.data), "", object)
    above = [found for title in layout.titles if (found := _AREA_BREAK.match(title))]
    if not above or "area" in labels:
        return names != ""
    codes = names.copy()
    for row in np.flatnonzero(rows.other):
        text = " ".join(w.text_of(cell) for cell in layout.body[row] if cell != "")
        if found := _AREA_BREAK.match(text):
            codes[row], names[row] = found[1], found[2] or found[1]
        elif w.special(text) == w.TOTAL:
            codes[row] = names[row] = w.TOTAL
    labels["code"] = _fill_down(codes, above[-1][1])
    labels["area"] = _fill_down(names, above[-1][2] or above[-1][1])
    return names != ""


def _read_sections(layout: Layout, labels: dict[str, np.ndarray], rows: _Rows) -> np.ndarray:
    """Spread labels such as "Hombres" over the block they open, and mark the rows that open one.

    They stand alone on their row, or in the column of ages beside the block's total.
    """
    heading, data, aged = rows.lone, rows.data, rows.aged
    if "age" in labels:
        opens = data & ~aged & each(labels["age"], lambda c: _section(c) is not None, bool)
        heading = np.where(opens, labels["age"], heading)
    kinds = each(heading, _section)
    if layout.nested in ("area", "part"):
        tests = (w.span, w.special, w.sex, w.is_date)
        places = each(labels["age"], lambda c: bool(c) and not any(test(c) for test in tests), bool)
        places &= (data | (rows.lone != "")) & np.append(aged[1:] | data[1:], False)
        heading, kinds = np.where(places, labels["age"], heading), np.where(places, "area", kinds)
    across = {name for facets in layout.values.values() for name in facets}
    for name in ("sex", "year", "state", "area"):
        opens = kinds == name
        if name == "sex" and opens.any():
            opens |= each(heading, w.special) == w.TOTAL
        if opens.any() and name not in across and not (labels.get(name, heading[:0]) != "").any():
            above = [title for title in layout.titles[-1:] if _section(title) == name]
            labels[name] = _fill_down(np.where(opens, heading, ""), *above)
            if "age" in labels:
                labels["age"] = np.where(opens & data, w.TOTAL, labels["age"])
            labels[name][labels[name] == ""] = w.TOTAL if name in ("sex", "area") else ""
        elif opens.any() and name in labels:
            labels[name] = np.where(opens, heading, labels[name])
    return kinds.astype(bool)


def _fill_blanks(labels: dict[str, np.ndarray], rows: _Rows, headings: np.ndarray) -> None:
    """Read an empty label as the one above it (a merged cell) or, beside a total, as a total."""
    data = rows.data
    totals = np.zeros(len(data), bool)
    for name in {"state", "area", "part", "sex", "year"} & set(labels) if "age" in labels else ():
        # "Total Jalisco" or "Total 2020", as a pivot table writes them.
        bare = each(labels[name], lambda text: re.sub(r"(?i)^(sub)?total (de )?| total$", "", text))
        summed = (
            (bare != labels[name]) & (labels["age"] == "") & pd.Series(bare).isin(labels[name]).to_numpy()
        )
        labels[name] = np.where(summed, bare, labels[name])
        totals |= summed
        # A label that only ever stands beside no age heads the rows under it, with their total.
        heads = data & (labels[name] != "")
        if heads.any() and (labels["age"][heads] == "").all() and heads[data.argmax()]:
            totals |= heads
    for cells in labels.values():
        totals |= each(cells, w.special) == w.TOTAL
    for name in (*_FILLED_DOWN, *(name for name in labels if name.startswith("sum"))):
        if name not in labels or not (empty := labels[name] == "")[data].any():
            continue
        coded = name in ("state_code", "code")
        named = [labels[n] for n in ("state", "area", "part") if n in labels]
        if coded and any((cells[data & empty] != "").any() for cells in named):
            continue
        if (empty & data & ~totals).any() and not (name == "part" and not empty[~data].all()):
            if name == "part" and "state" in labels and (labels["state"][data] != "").all():
                continue  # The state's own rows.
            labels[name] = _fill_down(np.where(data | headings, labels[name], ""))
        labels[name] = np.where(totals & (labels[name] == "") & ~coded, w.TOTAL, labels[name])
    if "age" in labels and (labels["age"][data] == "").sum() > 0.4 * data.sum():
        labels["age"] = _fill_down(labels["age"])
    for name in {"age", "parity"} & set(labels):
        labels[name] = np.where(totals & (labels[name] == ""), w.TOTAL, labels[name])


def _drop_infant_detail(labels: dict[str, np.ndarray], rows: _Rows, note: Callable[[str], None]) -> None:
    """Leave out ages in hours, days or months, where a row for the whole first year holds them."""
    if "age" not in labels:
        return
    unit = r"\b(horas?|dias?|semanas?|mes(es)?|hours?|days?|weeks?|months?)\b"
    detail = each(labels["age"], lambda text: bool(re.search(unit, w.plain(text))), bool) & rows.data
    if detail.any() and each(labels["age"], lambda text: w.span(text) == (0, 1), bool).any():
        rows.data &= ~detail
        note(tr("Ages in days or months were left out, since the first year of age holds them."))


def _check_stray_cells(layout: Layout) -> None:
    """Refuse numbers past the header's end: an unquoted 1,234 has split in two."""
    named = [column for column, name in enumerate(layout.names) if name]
    named += [*layout.values, *layout.dimensions.values()]
    for column in range(max(named) + 1, len(layout.names)):
        stray = each(layout.body[:, column], is_number, bool)
        if stray.any():
            raise InputError(
                tr(
                    "Row {row} has more cells than the header. Name the column or, if a number "
                    "holds a comma, put it in quotation marks.",
                    row=int(layout.rows[stray.argmax()]),
                )
            )
