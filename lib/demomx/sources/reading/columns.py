"""Work out what each column holds: the labels of a dimension, counts, or something else."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import query
from demomx.sources.reading import words as w
from demomx.sources.reading.counts import is_number
from demomx.sources.reading.faults import NoTable, hint, proposing
from demomx.sources.reading.layout import Layout, expected

_DERIVED = (
    r"%|tasas?|rates?|porcentajes?|percent(age)?|pct|relacion|razon|ratio|promedio|mean|indice"
    r"|index|distribucion|proporcion|share|renglon|id|row|unnamed|net[oa]?|saldo|relativos?"
    r"|acumulado|(var|sex|parent|loc ?type) ?id|mid period|age grp (start|span)|sort order|interval|pasfr"
    r"|iso ?\d?|sdmx|(country|parent) code|notes|footnotes|source year"
)
_COUNTS = (
    r"valor|value|count|conteo|n|numero|number|cantidad|personas|persons|people|absolutos?|casos|cases|counts"
)
_RATES = r"tasas?|rates?|n?mx|por|per|cada|mil|1 ?000|100 ?000|mujer(es)?|wom[ae]n|habitantes"
_FILLER = (
    rf"{_COUNTS}|de|del|la|a|en|of|p|anos?|years?|mitad|media|mid|registrad[oa]s|censo|num|miles|thousands|in"
)
# INEGI's columns of residence five years before the census.
_RESIDENCE = {
    "en otra entidad": "interstate",
    "en otro pais": "international",
    "en los estados unidos de america": "international",
}


def missing_column(name: str, kind: str, layout: Layout) -> NoTable:
    """Describe a column that is absent or goes by an unknown name, and propose the likeliest."""
    taken = {*layout.values, *layout.dimensions.values()}
    free = [column for column in range(len(layout.names)) if column not in taken and layout.sample(column)]
    if name in ("age", "sex", "year", "state", "parity"):
        likely = [column for column in free if guess(layout, column) == name]
        reads = {"age": w.span, "parity": w.span}.get(name, lambda cell: False)
        likely += [column for column in free if _mostly(layout, column, reads) and layout.names[column]]
    else:
        likely = [c for c in reversed(free) if _mostly(layout, c, is_number) and not guess(layout, c)]
    hints = [hint(columns={layout.title(column): name}) for column in likely[:1]]
    if name == w.value_column(kind) and len(said := layout.subjects) == 1 and said != [kind]:
        hints = [hint(kind=said[0])]
    if not likely and name == "sex":
        message = tr("The table does not tell men from women. Ask for it by sex as well as by age.")
        if not re.search(r"\b(total|ambos|both)\b", w.key(" ".join(layout.titles + layout.names))):
            message = proposing(
                message + " " + tr("It may be of one sex only."), *(hint(sex=s) for s in w.SEXES)
            )
        return NoTable(message)
    if not likely and name == "age" and kind in w.EVENTS:
        hints = [hint(by_age=False)]
    message = tr(
        "No column was recognised as `{name}`. Expected: {expected}. Found: {found}.",
        name=name,
        expected=expected(kind),
        found=layout.found or "—",
    )
    return NoTable(proposing(message, *hints))


def _facets(text: str, kind: str) -> dict[str, Any] | None:
    """Read what one header says of the counts under it; None if it is not understood."""
    words = w.key(text)
    if kind in ("death_rates", "life_table") and (function := w.life_function(text)):
        sexes, years = w.mentioned(words, w.SEXES), re.findall(w.YEAR, words)
        said = {"sex": sexes[0]} if len(sexes) == 1 else {}
        return {"function": function, **said, **({"year": (int(years[0]), None)} if years else {})}
    if label := w.special(text):
        return {"special": label}
    if found := w.year(text):
        return {"year": found}
    if kind in w.EVENTS and (late := re.fullmatch(r"reg(istr\w+|istered)? (en |in )?(\d{4})", words)):
        return {"registered": (int(late[3]), None)}
    if w.span(text):
        return {"group": text}
    if kind == "migrants" and words in _RESIDENCE:
        return {"flow": "in", "scope": _RESIDENCE[words], "sum residence": words}
    if kind == "migrants" and (since := re.fullmatch(r"lugar de residencia en .*(\d{4})", words)):
        return {"year": (int(since[1]), int(since[1]) + 5)}
    if kind == "parity" and re.match(r"(total de )?mujeres|women|poblacion femenina", words):
        return {"measure": True}
    if len(words) > 4 and w.state_code(text) is not None:
        return {"state": text}
    facets: dict[str, Any] = {}
    if len(years := re.findall(w.YEAR, words)) == 1:
        facets["year"] = (int(years[0]), None)
        words = re.sub(w.YEAR, " ", words)
    vocabularies = {} if kind == "fertility_rates" else {"sex": w.SEXES | {"m": "m"}}
    if kind == "migrants":
        vocabularies |= {"flow": w.FLOWS, "scope": w.SCOPES}
    for name, vocabulary in vocabularies.items():
        if len(named := w.mentioned(words, vocabulary)) == 1:
            facets[name] = named[0]
            words = re.sub(rf"\b({vocabulary[named[0]]})\b", " ", words)
    subject = w.KINDS.get(kind) or f"{w.RATES[kind]}|{kind.replace('_', ' ')}|{_RATES}"
    if re.search(rf"\b({subject}|{_COUNTS})\b", words):
        facets["measure"] = True
    words = re.sub(rf"\b({subject}|total(es)?)\b", " ", words)
    if found := w.span(re.sub(r"^ *p\b|(?<=\d) (?=\d)", "-", words).strip("- ")):
        facets["group"] = w.span_text(found)
    elif re.sub(rf"\b({_FILLER})\b", "", words).strip():
        return None
    return facets or None


def _is_derived(text: str, kind: str) -> bool:
    """Recognise rates, row numbers and counts of another kind, which need no remark."""
    others = "|".join(rule for name, rule in w.KINDS.items() if name not in (kind, "parity"))
    words = w.key(text)
    return bool(re.search(rf"(?<!\w)({_DERIVED})(?!\w)", words) or re.match(rf"({others})\b", words))


def _mostly(layout: Layout, column: int, test: Callable[[str], Any]) -> bool:
    """Say whether most of a column's cells, its totals aside, pass a test."""
    cells = Counter(layout.sample(column))
    cells = Counter({cell: count for cell, count in cells.items() if not w.special(cell)})
    return sum(count for cell, count in cells.items() if test(cell)) > 0.6 * cells.total()


def guess(layout: Layout, column: int) -> str | None:
    """Say which dimension a column's contents look like."""
    tests: dict[str, Callable[[str], Any]] = {
        "sex": w.sex,
        "year": w.year,
        "age": lambda cell: not is_number(cell) and w.span(cell),
        "state": lambda cell: len(cell) > 4 and w.state_code(cell) is not None,
    }
    return next((name for name, test in tests.items() if _mostly(layout, column, test)), None)


def _dimension(layout: Layout, column: int, header: str, kind: str) -> str | None:
    """Say which dimension a column's header names. Those to add over are called `sum` or `other`."""
    if header in ("sum", "other"):
        return f"{header} {layout.letters[column]}"
    name = w.dimension(header)
    if kind == "births" and re.fullmatch(r"ani?o (de )?nac(im|imiento)?|year of birth", w.key(header)):
        return "year"
    if name in w.AREAS and re.search(w.PLACE_OF, w.key(header)) and "resid" not in w.key(header):
        homes = [text for text in layout.names if w.dimension(text) in w.AREAS and "resid" in w.key(text)]
        name = f"other {layout.letters[column]}" if homes else name  # Of two places, the area is the home.
    if name == "state" and all(cell.isdecimal() for cell in layout.sample(column)[:20]):
        return "state_code"
    if w.key(header) in ("censo", "census", "reg", "registro") and guess(layout, column) != "year":
        return None
    if name == "registered" and (kind not in w.EVENTS or w.key(header) == "registered"):
        name = None if guess(layout, column) != "year" else name if kind in w.EVENTS else "year"
    only_in = {"parity": "parity", "flow": "migrants", "scope": "migrants", "years": "migrants"}
    return name if name and only_in.get(name, kind) == kind else None


def _may_occur(layout: Layout, column: int) -> bool:
    """Say whether a column of years leaves room for another, of registration."""
    return not layout.names[column] or bool(
        re.search("ocu|occur|defunc|death|nac|birth", w.key(layout.names[column]))
    )


def _split_nested(layout: Layout, stacks: list[list[str]]) -> None:
    """Read "Municipio y edad": ages under each area's name, in the same column or in the next one."""
    for column, stack in enumerate(stacks):
        outer, _, inner = w.key(" ".join(stack[-1:])).rpartition(" y ")
        if w.dimension(inner) != "age" or not (name := w.dimension(outer)):
            continue
        if stacks[column + 1 : column + 2] == [[]] and guess(layout, column + 1) == "age":
            stacks[column], stacks[column + 1] = [outer], [inner]
        else:
            stacks[column], layout.nested = [inner], name


def _add_dimension(layout: Layout, name: str, column: int, kind: str) -> None:
    second = name == "year" and name in layout.dimensions and kind in w.EVENTS
    if second and (_may_occur(layout, column) or _may_occur(layout, layout.dimensions[name])):
        name, layout.unsure_years = "registered", True
    if name in layout.dimensions:
        first = layout.dimensions[name]
        message = tr(
            "Two columns hold `{name}`: “{first}” and “{second}”.",
            name=name,
            first=layout.title(first),
            second=layout.title(column),
        )
        coarser = min(column, first, key=lambda other: len(set(layout.sample(other))))
        raise InputError(proposing(message, hint(columns={layout.title(coarser): "ignore"})))
    layout.dimensions[name] = column


def _assign(layout: Layout, stacks: list[list[str]], kind: str, told: set[int]) -> None:
    """Sort the columns into dimensions, counts and the rest."""
    parents: dict[int, str] = {}
    for column, stack in enumerate(stacks):
        if not stack or stack[-1] == "ignore":
            continue
        name = _dimension(layout, column, stack[-1], kind)
        if name and not (name in w.AREAS and name in layout.dimensions):
            _add_dimension(layout, name, column, kind)
            continue
        read = [_facets(text, kind) for text in stack]
        unread = [text for text, facets in zip(stack, read, strict=True) if facets is None]
        if column not in told and any(_is_derived(text, kind) for text in unread):
            continue
        if read[-1] is None:
            if None not in read[:-1] or w.dimension(stack[0]):
                layout.unknown.append(column)
            continue
        layout.values[column] = {k: v for facets in read if facets for k, v in facets.items()}
        parents[column] = stack[-2] if len(stack) > 1 and read[-2] is None else ""
    # A total under a heading of its own, such as the children born, totals something else.
    detailed = {parents[c] for c, facets in layout.values.items() if set(facets) != {"special"}}
    for column, parent in parents.items():
        if parent and detailed and parent not in detailed:
            del layout.values[column]


def _assign_unnamed(layout: Layout, stacks: list[list[str]], kind: str) -> None:
    """Identify by content the columns at the left that INEGI's exports leave unnamed."""
    first = min(layout.values, default=0)
    across = any({"group", "age"} & set(facets) for facets in layout.values.values())
    for column in range(first):
        sample = layout.sample(column)
        if stacks[column] or not sample:
            continue
        name = guess(layout, column)
        coded = [re.fullmatch(r"=concatenar.*|\d\d \d{3}", w.plain(cell)) for cell in sample]
        if any(coded):
            name = "code"
        elif name is None and column == first - 1:
            aged = any(w.span(cell) or w.is_date(cell) for cell in sample)
            if aged and not across:
                name = "age"
            elif not any(map(is_number, sample)):
                name = "area"
        elif name is None and not any(map(is_number, sample)):
            name = "area"
        if name and (name not in layout.dimensions or (name == "year" and kind in w.EVENTS)):
            _add_dimension(layout, name, column, kind)


def _settle(layout: Layout, kind: str) -> None:
    """Resolve the headers whose meaning depends on their neighbours."""
    values = layout.values
    if kind in ("births", "parity") and any("measure" in facets for facets in values.values()):
        for column in [c for c, facets in values.items() if set(facets) == {"sex"}]:
            del values[column]  # Women beside births are the exposure.
    for name in ("flow", "sum residence", "function"):
        if any(name in facets for facets in values.values()):
            values = layout.values = {c: facets for c, facets in values.items() if name in facets}
    wanted = {"mx", None} if kind == "death_rates" else {*w.LIFE_FUNCTIONS, None}
    values = layout.values = {c: facets for c, facets in values.items() if facets.get("function") in wanted}
    # "Población total de hombres" beside bare ages says whose ages they are.
    sexes = {facets["sex"] for facets in values.values() if "sex" in facets}
    aged = [facets for facets in values.values() if "group" in facets]
    if len(sexes) == 1 and aged and "age" not in layout.dimensions and not any("sex" in f for f in aged):
        for facets in values.values():
            facets["sex"] = min(sexes)
    groups = "parity" if kind == "parity" and "age" in layout.dimensions else "age"
    for column, facets in list(values.items()):
        if "group" in facets and groups in layout.dimensions:
            del values[column]  # Ranges of something else, such as the size of the locality.
            layout.unknown.append(column)
        elif "group" in facets:
            facets[groups] = facets.pop("group")
    across = Counter(name for facets in values.values() for name in facets)
    for column, facets in list(values.items()):
        if facets.pop("special", None) == w.NOT_STATED:
            free = [n for n in (groups, "sex", "year") if across[n] and n not in facets]
            if free:
                facets[free[0]] = w.NOT_STATED
            else:
                del values[column]
                layout.unknown.append(column)
    # Beside a column of counts, a bare "Total" or "N" counts something else.
    if len(values) > 1 and not set(across) - {"measure", "special"}:
        named = [c for c in values if re.search(w.SUBJECTS[kind], w.key(layout.names[c]))]
        if len(named) == 1:
            layout.values = {named[0]: values[named[0]]}


def _settle_years(layout: Layout, kind: str, asked: query.Query | None) -> None:
    """Tell the year of occurrence from that of registration, wherever each of them stands."""
    if kind not in w.EVENTS:
        return
    across = [facets for facets in layout.values.values() if "year" in facets]
    headed = any(w.dimension(text) == "registered" for c in layout.values for text in layout.stacks[c])
    headed |= bool(asked and "registered" in asked.across and "year" not in asked.across)
    beside = "year" in layout.dimensions and _may_occur(layout, layout.dimensions["year"])
    if across and "registered" not in layout.dimensions and (headed or beside):
        layout.unsure_years = not headed
        for facets in across:
            facets["registered"] = facets.pop("year")
    layout.fixed = query.fixed_years(layout.titles, kind)


def _names_rates(text: str, kind: str) -> bool:
    return bool(w.life_function(text) or re.search(rf"\b({w.RATES[kind]}|tasas?|rates?)\b", w.key(text)))


def _apply_hints(
    layout: Layout, hints: Hints, warn: Callable[[str], None]
) -> tuple[list[list[str]], set[int]]:
    """Return the headers as the user renamed them, and the columns so renamed."""
    sexes = {
        w.key(c)
        for n in range(len(layout.names))
        if w.dimension(layout.names[n]) == "sex"
        for c in layout.sample(n)
    }
    labels = {old: new for old, new in hints.labels.items() if w.key(old) not in sexes}  # Sex 1 is not age 1.
    renamed = {w.key(old): new for old, new in (labels | hints.columns).items()}
    stacks = [[renamed.get(w.key(text), text) for text in stack] for stack in layout.stacks]
    told = {column for column, stack in enumerate(stacks) if stack != layout.stacks[column]}
    headers = {w.key(text) for stack in layout.stacks for text in stack}
    for old, new in hints.columns.items():
        if w.key(old) in headers:
            continue
        if (column := layout.find(old)) is None:
            warn(tr("The hint `columns` names “{name}”, which is no header or letter here.", name=old))
        else:
            stacks[column] = [new]
            told.add(column)
    return stacks, told


def assign_roles(layout: Layout, kind: str, hints: Hints, warn: Callable[[str], None]) -> None:
    """Fill in the layout's dimensions, columns of counts and unknown columns."""
    asked = query.parse(layout.titles, kind)
    named = query.name_rows(layout, asked)
    stacks, told = _apply_hints(layout, hints, warn)
    for column, role in named.items():
        if column not in told:
            stacks[column] = ["state" if role == "area" and guess(layout, column) == "state" else role]
    _split_nested(layout, stacks)
    if kind in w.COUNTS_OF and not any(_names_rates(text, kind) for stack in stacks for text in stack):
        counts = rf"(?i)\b({w.KINDS[w.COUNTS_OF[kind]]})\b"  # Rates are often headed as their events.
        stacks = [[t if w.dimension(t) else re.sub(counts, "tasa", t) for t in stack] for stack in stacks]
    across = {c: facets for c, facets in query.read_across(layout, asked).items() if c not in told}
    _assign(layout, [["ignore"] if c in across else stack for c, stack in enumerate(stacks)], kind, told)
    layout.values = dict(sorted((layout.values | {c: f for c, f in across.items() if f}).items()))
    _assign_unnamed(layout, stacks, kind)
    _settle(layout, kind)
    _settle_years(layout, kind, asked)
    chosen = [name for name in ("year", "registered") if layout.dimensions.get(name) in told]
    if layout.unsure_years and chosen:
        # The user's word stands, whichever year it names, and the other is added over.
        other = "registered" if chosen[0] == "year" else "year"
        for roles in (layout.dimensions, *layout.values.values()):
            if other in roles:
                roles["sum years"] = roles.pop(other)
        layout.dimensions["year"] = layout.dimensions.pop(chosen[0])
    # Columns that the user gave one name are added up.
    alike = Counter(repr(layout.values[column]) for column in told & set(layout.values))
    if kind not in w.RATES and max(alike.values(), default=0) > 1:
        for column, facets in layout.values.items():
            facets["sum columns"] = layout.letters[column]
    filters = {layout.find(name) for name in hints.where}
    layout.unknown = [column for column in layout.unknown if column not in filters]
    if not layout.values:
        raise missing_column(w.value_column(kind), kind, layout)
