"""Read the lines in which an export of INEGI's queries names its dimensions and filters.

"Por:" lists the columns at the left, which have no header; "Según:" lists the rows of the header.
"""

import re
from dataclasses import dataclass
from typing import Any

from demomx.sources.reading import words as w
from demomx.sources.reading.layout import Layout, storeys

# The "y" of "Ent y mun de residencia" does not part two dimensions.
_BETWEEN = re.compile(r"(?i),\s*| y (?!mun|loc|deleg|demarc|alcald|causa)")
_PLACE = r"(ent|entidad|mun|municipio)\b"


@dataclass
class Query:
    """The dimensions of an export, in order."""

    names: list[str]
    """Those of the rows, as INEGI words them."""
    down: list[str]
    across: list[str]


def _role(name: str, kind: str) -> str:
    words = w.key(name)
    born = kind == "births"
    if re.match(_PLACE, words) and not re.search("nacimiento", "" if born else words):
        return "area"
    if "edad" in words.split():
        unrelated = "padre" in words or "gestac" in words or (born and re.search("^edad (al|de) reg", words))
        return "other" if unrelated else "age"
    if re.fullmatch("evento censal|periodo censal" + "|ano de nacimiento" * born, words):
        return "year"
    return w.dimension(name) or "other"


def parse(titles: list[str], kind: str) -> Query | None:
    """Find the dimensions among the titles. Of two places, the area is that of residence."""
    text = "\n".join(titles)
    found = (re.search(rf"(?im)\b{word} ?:(.+?)(?:\bseg[uú]n ?:|$)", text) for word in ("por", "seg[uú]n"))
    down, across = (
        [name.strip() for name in _BETWEEN.split(line[1]) if name.strip()] if line else [] for line in found
    )
    if not (down or across) or not re.search(r"(?i)consulta de ?:|\bseg[uú]n ?:", text):
        return None
    names = down + across
    roles = [_role(name, kind) for name in names]
    places = [n for n, role in enumerate(roles) if role == "area"]
    for n in sorted(places, key=lambda n: "resid" not in w.key(names[n]))[1:]:
        roles[n] = "other"
    return Query(down, roles[: len(down)], roles[len(down) :])


def name_rows(layout: Layout, query: Query | None) -> dict[int, str]:
    """Give the columns at the left the headers that they lack, and return their roles."""
    if query is None:
        return {}
    layout.queried = True
    count = next((n for n, name in enumerate(layout.names) if name), 0)
    named = list(zip(query.names, query.down, strict=True))
    if count > len(named):  # A place takes two columns: its code and its name.
        coded = [("", "code" if role == "area" else "ignore") for _, role in named]
        pairs = zip(coded, named, strict=True)
        named = [c for pair in pairs for c in (pair if re.match(_PLACE, w.key(pair[1][0])) else pair[1:])]
    if count != len(named):
        return {}
    for column, (name, _) in enumerate(named):
        layout.names[column], layout.stacks[column] = name, [name] if name else []
    return {column: role for column, (_, role) in enumerate(named)}


def _facet(role: str, cell: str) -> Any:
    if role in ("year", "registered"):
        return w.special(cell) or w.year(cell)
    if role == "age":
        return cell if w.special(cell) or w.span(cell) else None
    return w.special(cell) or w.sex(cell) if role == "sex" else w.special(cell) or cell


def read_across(layout: Layout, query: Query | None) -> dict[int, dict[str, Any]]:
    """Say what each row of the header says of each column; nothing, for one that a total stands for."""
    usual = {"year", "registered", "age", "sex", "area", "other"}
    if query is None or len(query.across) != len(layout.header) or not set(query.across) <= usual:
        return {}
    names = [{"area": "state", "other": f"sum {n}"}.get(role, role) for n, role in enumerate(query.across)]
    read = {
        column: {
            name: _facet(role, cell) for name, role, cell in zip(names, query.across, cells, strict=True)
        }
        for column, cells in enumerate(storeys(layout.header))
    }
    read = {column: facets for column, facets in read.items() if all(facets.values())}
    for name in [name for name in names if name.startswith("sum")]:
        if any(facets.get(name) == w.TOTAL for facets in read.values()):
            read = {c: f | {"measure": True} if f.pop(name, 0) == w.TOTAL else {} for c, f in read.items()}
    return read


def other_filters(titles: list[str], kind: str) -> list[str]:
    """Return the lines such as "Ocupación : Ninguna" that limit a query to some of an area's people."""
    found = filter(None, (re.fullmatch(r"([^:]{3,80}) : ?([^:]+)", line) for line in titles))
    return [f"{f[1]}: {f[2]}" for f in found if w.special(f[2]) != w.TOTAL and _role(f[1], kind) == "other"]


def fixed_years(titles: list[str], kind: str) -> dict[str, int]:
    """Return the year of occurrence and that of registration, if the titles limit the table to one."""
    fixed = {}
    for name, _, value in (line.partition(":") for line in titles):
        role, years = _role(name, kind), set(re.findall(w.YEAR, value))
        if role in ("year", "registered") and len(years) == 1:
            fixed[role] = int(years.pop())
    return fixed
