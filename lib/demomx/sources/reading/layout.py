"""Find a table among a sheet's titles and notes, and its header."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.counts import is_number
from demomx.sources.reading.faults import NoTable
from demomx.sources.reading.grid import Grid

NOTE = re.compile(
    r"#(?!\w+[/!?])|\*|//|(fuentes?|sources?|notas?|notes?|fecha de (elab|consulta)\w*)\b"
    r"|(generated|generado|exported|exportado|elaborad[oa]|printed)\b|\d/? [a-z]{4,} \w+ \w+ \w+"
    r"|(no aplica|nsa|not applicable) ?:"
)
_QUERY = re.compile(r"consulta de ?:|(por|segun) ?: ?[a-z]")


@dataclass
class Layout:
    """The parts of a sheet. Columns are counted from zero."""

    body: np.ndarray
    rows: np.ndarray
    """The line or row number of each row of the body."""
    titles: list[str]
    header: list[list[str]]
    stacks: list[list[str]]
    """The headers of each column, from top to bottom."""
    names: list[str]
    letters: list[str]
    dimensions: dict[str, int] = field(default_factory=dict)
    values: dict[int, dict[str, Any]] = field(default_factory=dict)
    """The columns of counts, with what their headers say: a sex, a year, an age."""
    unknown: list[int] = field(default_factory=list)

    fixed: dict[str, int] = field(default_factory=dict)
    """The years that the whole table is limited to."""
    unsure_years: bool = False
    """Whether nothing says which of two years is that of registration."""
    nested: str | None = None
    """The dimension whose labels stand among the ages, each over its own."""
    queried: bool = False
    """Whether it is an export of INEGI's queries, which leave out what is zero."""

    @property
    def found(self) -> str:
        """The columns, for a message."""
        names = [name if len(name) < 40 else "…" + name[-36:] for name in self.names]
        names = [name or f"({letter})" for name, letter in zip(names, self.letters, strict=True)]
        return ", ".join(names[:14]) + (", …" if len(names) > 14 else "")

    @property
    def subjects(self) -> list[str]:
        """The kinds of table that the headers of its figures, or else its titles, speak of."""
        headers = [name for name in self.names if not w.dimension(name)]
        functions = set(map(w.life_function, headers))
        if functions - {None, "mx"}:
            return ["life_table"]
        rates = ["death_rates"] if "mx" in functions else []
        return w.kinds_in(" ".join(headers)) or rates or w.kinds_in(" ".join(self.titles))

    def title(self, column: int) -> str:
        """What a message or a hint calls a column: its header if no other has it, or else its letter."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else self.letters[column]

    def place(self, row: int, column: int | str) -> str:
        """Name a cell, by the position of its column or by what that holds."""
        name = column if isinstance(column, str) else self.title(column)
        return tr("Row {row}, column “{name}”", row=row, name=name)

    def find(self, name: str) -> int | None:
        """The column with this header or, if no header is so, this letter."""
        named = [n for n, text in enumerate(self.names) if text and w.key(text) == w.key(name)]
        named += [n for n, stack in enumerate(self.stacks) if w.key(name) in map(w.key, stack)]
        named += [n for n, letter in enumerate(self.letters) if letter == name.upper()]
        return next(iter(named), None)

    def sample(self, column: int) -> list[str]:
        """Some of a column's filled cells, from all along the table and without its notes."""
        rows = self.body[:: max(len(self.body) // 293, 1) | 1]
        cells = (w.text_of(cell) for cell in rows[(rows != "").sum(axis=1) > 1, column])
        return [cell for cell in cells if cell]


def expected(kind: str) -> str:
    """List the columns of a tidy file of this kind."""
    return {
        "population": "year (año), sex (sexo), age (edad), population (población)",
        "deaths": "year (año), sex (sexo), age (edad), deaths (defunciones)",
        "births": "year (año), age (edad), births (nacimientos)",
        "parity": "year (año), age (edad), parity (hijos), women (mujeres)",
        "migrants": "year (año), sex (sexo), age (edad), flow (flujo), migrants (migrantes)",
        "fertility_rates": "year (año), age (edad), rate (tasa)",
        "death_rates": "year (año), sex (sexo), age (edad), mx",
        "life_table": "year (año), sex (sexo), age (edad), qx | lx | mx",
    }[kind]


def _names_something(cell: str) -> bool:
    return bool(w.dimension(cell) or w.lookup(w.key(cell), w.SUBJECTS))


def _is_data(row: list[str]) -> bool:
    """Tell a row of counts from a header, whose only numbers are years, ages or parities."""
    filled = [cell for cell in row if cell]
    numbers = [cell for cell in filled if is_number(cell)]
    if len(filled) < 2 or not numbers:
        return False
    if NOTE.match(w.plain(filled[0])) and len(numbers) < 3 and not any(map(w.span, filled[1:])):
        return False
    groups = [cell for cell in filled if not is_number(cell) and (w.span(cell) or w.is_date(cell))]
    if all(re.fullmatch(w.YEAR, cell) for cell in numbers):
        return len(groups) == 1 or bool(w.special(row[0]))
    if not all(cell.isdecimal() and len(cell) < 4 for cell in numbers):
        return True
    ages = [int(cell) for cell in numbers]
    steps = {b - a for a, b in pairwise(ages) if b != ages[0]}
    labelled = not row[0] or bool(w.dimension(row[0])) or len(ages) > 3 or len(groups) > 1
    return not (
        labelled and steps <= {1, 4, 5} and ages[0] <= 15 and not (w.span(row[0]) or w.is_date(row[0]))
    )


def _header_rows(top: list[list[str]]) -> list[int]:
    """Return the rows of the header: those just above the first counts."""
    fallback: list[int] = []
    above: list[int] = []
    for number, row in enumerate(top):
        if _QUERY.match(w.plain(" ".join(row))):
            above.clear()
            continue
        filled = [cell for cell in row if cell]
        # Under "año, nacimientos", 2023 and 2050 are a year and a count.
        dated = [column for column, cell in enumerate(row) if w.year(cell)]
        heads = {w.dimension(top[n][c]) or top[n][c] for n in above[-1:] for c in dated}
        if not (("year" in heads and any(map(w.kind_in, heads))) or _is_data(row)):
            spread = len(filled) > 1 or (filled and not row[0])
            if spread and (not NOTE.match(w.plain(filled[0])) or any(map(w.dimension, filled[1:]))):
                above.append(number)
            continue
        if not above:
            continue
        # A first row with no counts, or a row of units, is not the header.
        while len(above) > 1 and top[above[-1]][0] and not _names_something(top[above[-1]][0]):
            if not any(map(w.dimension, top[above[-2]])) or any(map(w.dimension, top[above[-1]])):
                break
            if _opens_crosstab(top[above[-2]], top[above[-1]]):
                break
            if top[above[-2]][0].endswith(":") or above[-2] != above[-1] - 1:
                break
            above.pop()
        rows = [above[-1]]
        while (upper := rows[0] - 1) in above and _spans(top[upper], top[rows[0]]):
            sentence = [len(cell.split()) > 6 for cell in top[upper] if cell] == [True]
            if sentence and len(rows) > 1:  # An indented title.
                break
            rows.insert(0, upper)
        cells = [cell for index in rows for cell in top[index] if cell]
        if any(_names_something(c) or w.sex(c) or w.span(c) or w.year(c) for c in cells):
            return rows
        fallback = fallback or rows
    return fallback


def _opens_crosstab(upper: list[str], lower: list[str]) -> bool:
    """Recognise Redatam's header, whose last row also holds the label of the first block of rows."""
    return (
        len(upper) > 2
        and bool(upper[0] and lower[0] and not _names_something(lower[0]) and lower[0] != upper[0])
        and bool(w.dimension(upper[1]) and not lower[1] and any(lower[2:]))
        and all(w.year(cell) or w.sex(cell) or w.special(cell) for cell in lower[2:] if cell)
    )


def _lower_block_labels(body: np.ndarray, header: list[list[str]]) -> None:
    """Move each block's label from its copy of the header to its first row of counts."""
    body[0, 0], header[-1][0] = body[0, 0] or header[-1][0], ""
    for row in np.flatnonzero((body[:-1, 0] != "") & (body[:-1, 1] == "") & (body[1:, 0] == "")):
        if [w.text_of(cell) for cell in body[row, 1:]] == header[-1][1:]:
            body[row + 1, 0], body[row, 0] = body[row, 0], ""


def _spans(upper: list[str], lower: list[str]) -> bool:
    """Say whether a row is an upper storey of the header, and not a title."""
    if len(set(filter(None, upper))) == 1 and upper[0]:
        return False
    return not upper[0] or not lower[0] or upper[0] == lower[0] or bool(w.dimension(upper[0]))


def storeys(header: list[list[str]]) -> list[tuple[str, ...]]:
    """Give each column its cell in every row of the header, spreading merged cells to the right."""
    units = r"[-–—]+|\(.*\)|\[.*\]|units?|unidad(es)?"
    rows = [header[0], *([re.sub(rf"^({units})$", "", cell) for cell in row] for row in header[1:])]
    rows = [list(row) for row in rows]
    for level, row in enumerate(rows[:-1]):
        for column in range(1, len(row)):
            below = any(lower[column] for lower in rows[level + 1 :])
            same_parent = all(upper[column] == upper[column - 1] for upper in rows[:level])
            stub = not any(lower[column - 1] for lower in rows[level + 1 :])
            if not row[column] and below and same_parent and not stub:
                row[column] = row[column - 1]
    return list(zip(*rows, strict=True))


def find_layout(grid: Grid, kind: str, hints: Hints) -> Layout:
    """Split a grid into titles, header and body."""
    filled = grid.cells != ""
    used, rows = np.flatnonzero(filled.any(axis=0)), np.flatnonzero(filled.any(axis=1))
    cells = grid.cells[np.ix_(rows, used)]
    if len(used) > 5000:
        raise InputError(tr("The table has more than {limit:,} columns.", limit=5000))
    renamed = {w.key(old): new for old, new in hints.columns.items()}
    top = [[w.text_of(cell)[:500] for cell in row] for row in cells[:120]]
    # A title may stand in a column of its own, to the left of the table.
    start = next((i for i in range(len(used)) if sum(bool(r[i]) for r in top[-3:]) > 0), 0)
    start = start if not any(_is_data(r) and any(r[:start]) for r in top) else 0
    start = next((i for i in range(start) if any(w.dimension(r[i]) and any(r[start:]) for r in top)), start)
    header_rows = _header_rows([[renamed.get(w.key(c), c) for c in r[start:]] for r in top])
    data = next((n for n, r in enumerate(top) if any(map(is_number, r)) and sum(map(bool, r)) > 1), None)
    lettered = len(hints.columns) > 1 and all(re.fullmatch("[A-Z]{1,2}", name) for name in hints.columns)
    if not header_rows and lettered and data is not None:  # The user's hints stand for the header.
        top.insert(data, [""] * len(used))
        cells, rows, header_rows = np.insert(cells, data, "", axis=0), np.insert(rows, data, 0), [data]
    if not header_rows:
        widest = max(top, key=lambda row: len(set(row)), default=[])
        raise NoTable(
            tr(
                "No header with counts under it was found. Expected: {expected}. Found: {found}.",
                expected=expected(kind),
                found=", ".join(filter(None, widest))[:200] or "—",
            )
        )
    header = [top[index][start:] for index in header_rows]
    header[0][0] = header[0][0].lstrip("# ")
    titles = [
        (", " if _QUERY.match(w.plain(" ".join(row))) else " ").join(dict.fromkeys(filter(None, row)))
        for row in top[: header_rows[0]]
    ]
    below = header_rows[-1] + 1
    body = cells[below:, start:]
    if len(header) > 1 and _opens_crosstab(*header[-2:]):
        _lower_block_labels(body, header)
    stacks = [list(dict.fromkeys(filter(None, stack))) for stack in storeys(header)]
    names = [" / ".join(stack) for stack in stacks]
    layout = Layout(body, rows[below:] + 1, titles, header, stacks, names, list(map(w.letter, used[start:])))
    ages_down = any(w.dimension(name) == "age" for row in header for name in row)
    for cell in [] if ages_down else cells[header_rows].ravel():
        if w.is_date(cell) and not is_number(cell) and not w.span(cell):
            raise date_error(tr("The header"), cell)
    return layout


def date_error(place: str, cell: Any) -> InputError:
    """Describe an age group that a spreadsheet turned into a date."""
    return InputError(
        tr(
            "{place}: “{value}” is a date where an age group should be. Excel turns groups such "
            "as 5-9 and 10-14 into dates; format the cells as text and type them again.",
            place=place,
            value=w.text_of(cell).removesuffix(" 00:00:00"),
        )
    )
