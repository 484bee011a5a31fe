"""Name a table's areas, find which of them contain others, and know them again by code or name."""

import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from demomx.areas import STATES
from demomx.sources.reading import words as w


@dataclass
class Area:
    """One area of a table."""

    name: str
    state_code: int | None = None
    """Set only for a state or the nation."""
    code: str = ""
    within: int | None = None
    """The code of the state that a smaller area lies in."""
    is_total: bool = False
    parent: int | None = None
    """The position of the area that this one and its siblings add up to."""


def _digits(text: str) -> str:
    """Read a code, which INEGI may write as ``01 001`` or ``=CONCATENAR(0,01)``."""
    if found := re.fullmatch(r"=concatenar\(.*,\s*(\d+)\)", w.plain(text)):
        return found[1]
    return "" if w.special(text) else re.sub(r"\.0$", "", text.replace(" ", ""))


def _area(record: dict[str, str], named_states: bool) -> Area:
    texts = {name: text for name, text in record.items() if text}
    names = [texts[n] for n in ("state", "area", "part") if n in texts and not w.special(texts[n])]
    code = _digits(texts.get("code", ""))
    number = _digits(texts.get("state_code", ""))
    state = w.state_code(texts.get("state", ""))
    if state is None and number.isdecimal() and int(number) <= 32:
        state = int(number)
    smaller = [texts[n] for n in ("area", "part") if n in texts and not w.special(texts[n])]
    municipal = code.isdecimal() and len(code) in (4, 5) and 1 <= int(code) // 1000 <= 32
    if municipal and int(code) % 1000:
        return Area(names[-1] if names else code, code=code.zfill(5), within=int(code) // 1000)
    if state is None and len(names) == 1 and "part" not in texts:
        numbered = code.isdecimal() and int(code) <= 32
        if named_states or (numbered and w.state_code(names[0]) == int(code)):
            state = w.state_code(names[0])
    if state is not None:
        same = len(smaller) == 1 and "part" not in texts and w.state_code(smaller[0]) == state
        if not smaller or same:
            return Area(STATES[state].name, state)
        code = f"{state:02}{code.zfill(3)}" if code.isdecimal() and len(code) <= 3 else code
        return Area(", ".join(reversed(smaller)), code=code, within=state)
    if names or code or number:
        if not names and named_states and code.isdecimal() and int(code) <= 32:
            return Area(STATES[int(code)].name, int(code))
        return Area(", ".join(reversed(names)) or code or number, code=code)
    if any(w.special(text) == w.NOT_STATED for text in texts.values()):
        return Area(next(text for text in texts.values() if w.special(text)))
    return Area("Total" if texts else "", is_total=bool(texts))


def name_areas(records: list[dict[str, str]], mexican: bool) -> tuple[list[int], list[Area]]:
    """Turn the distinct labels of the area columns into areas.

    Returns the position of each record's area, and the areas. A name under a general header
    counts as a state only among other states: Colima is also a municipality, Mexico a country.
    """
    general = {r["area"] for r in records if r.get("area") and not w.special(r["area"])}
    named_states = all(w.state_code(name) is not None for name in general)
    named_states &= mexican or bool({w.key(name) for name in general} - {"mexico"})
    areas: dict[tuple[object, ...], tuple[int, Area]] = {}
    positions = []
    for record in records:
        area = _area(record, named_states)
        label = (w.plain(area.name), area.state_code, area.code, area.within)
        positions.append(areas.setdefault(label, (len(areas), area))[0])
    found = [area for _, area in areas.values()]
    repeats = Counter(w.plain(area.name) for area in found)
    for area in found:
        if repeats[w.plain(area.name)] > 1 and area.state_code is None:
            suffix = area.code or (STATES[area.within].name if area.within else "")
            area.name = f"{area.name} ({suffix})" if suffix else area.name
    _link(found)
    return positions, found


def _link(areas: list[Area]) -> None:
    states = {a.state_code: index for index, a in enumerate(areas) if a.state_code is not None}
    top = next((index for index, area in enumerate(areas) if area.is_total), None)
    covered = {*states, *(area.within for area in areas)} >= set(range(1, 33))
    if covered and top is not None and 0 not in states:
        areas[top].name, areas[top].state_code = STATES[0].name, 0
    elif covered and top is None:
        top = states.get(0)
    for index, area in enumerate(areas):
        if area.within in states:
            area.parent = states[area.within or 0]
        elif index != top and area.state_code != 0:
            area.parent = top


def identity(name: str) -> str:
    """What is left of an area's name or code without case, accents and leading zeros."""
    return w.plain(name).lstrip("0") or name


def identities(frame: pd.DataFrame) -> dict[str, str]:
    """The identity of each area of a tidy table, by its name: that of its code, if it has one."""
    areas = frame.drop_duplicates("area").reindex(columns=["area", "area_code"]).astype(object).fillna("")
    return {name: identity(code or name) for name, code in areas.to_numpy()}


def is_area(frame: pd.DataFrame, name: str, codes: dict[str, str] | None = None) -> pd.Series:
    """Mark the rows of an area given by name or code. `codes` are those that other tables give to names."""
    codes, areas = codes or {}, identities(frame)
    wanted = codes.get(identity(name), identity(name))
    names = [area for area, known in areas.items() if wanted in (known, codes.get(known))]
    names = names or [area for area in areas if identity(area) == identity(name)]
    code = int(name) if name.isdecimal() else w.state_code(name)
    return frame["area"].isin(names) if names or code is None else frame["state_code"].isin([code])


def one_name_each(frame: pd.DataFrame) -> pd.DataFrame:
    """Give the last of its names to an area that is spelt differently from one year to another."""
    areas = identities(frame)
    last = {known: name for name, known in areas.items()}
    if len(last) == len(areas):
        return frame
    renamed = frame.assign(area=frame["area"].map({name: last[known] for name, known in areas.items()}))
    apart = len({len(table.drop_duplicates(["area", "year"])) for table in (frame, renamed)}) == 1
    return renamed if apart else frame  # Names that share a code in one year are its parts.
