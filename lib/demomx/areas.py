"""Areas as values, the nation and its 32 states, and how people write their names."""

import csv
import difflib
import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.paths import bundled


@dataclass(frozen=True)
class State:
    """A state under INEGI's code, or the nation under code 0."""

    code: int
    name: str
    abbreviation: str

    @property
    def label(self) -> str:
        """The name as a report shows it, which tells the country from the state of the same name."""
        if self.code == 0:
            return tr("Mexico")
        return "Estado de México" if self.code == 15 else self.name

    @property
    def area(self) -> "Area":
        """The same place as an `Area`."""
        if self.code == 0:
            return Area("00", self.label, "nation")
        return Area(f"{self.code:02}", self.label, "state", STATES[0].area)


@dataclass(frozen=True)
class Area:
    """A place that can be studied.

    Attributes
    ----------
    code
        INEGI's, of two digits or five. Any other area has its name.
    level
        `own` is an area of the user's tables.
    parent
        The smallest state, or the nation, that holds all of it.
    members
        For a group, the codes of its municipalities and states. For an area of the user's, the areas of
        their tables that it adds up, if it is only a part of them.
    """

    code: str
    name: str
    level: Literal["nation", "state", "municipality", "group", "own"]
    parent: "Area | None" = None
    members: tuple[str, ...] = ()

    @property
    def codes(self) -> tuple[str, ...]:
        """What it is the sum of: its members, or itself."""
        return self.members or (self.code,)


def make_area(name: str, members: Iterable[str] = ()) -> Area:
    """The area of this name that is made of these codes, or of these areas of the user's tables."""
    codes = tuple(members)
    if not codes or not all(map(is_code, codes)):
        return Area(name, name, "own", None, codes)
    states = {int(code[:2]) for code in codes}
    parent = STATES[min(states) if len(states) == 1 else 0].area
    if len(codes) == 1 and len(codes[0]) == 5:
        return Area(codes[0], name, "municipality", parent)
    return Area(name, name, "group", parent, codes)


def is_code(text: str) -> bool:
    """Whether this has the form of INEGI's code for a state or a municipality."""
    return re.fullmatch(r"(0[1-9]|[12]\d|3[0-2])(\d{3})?", text) is not None


def member_codes(members: Iterable[object]) -> list[str]:
    """Members as codes, with the leading zero that YAML and Excel drop; other names stay as they are."""
    written = [" ".join(str(member).split()) for member in members]
    if all(text.isdigit() or _key(text) in _KEYS or _key(text) == "mexico" for text in written):
        written = [
            text.zfill(5) if text.isdigit() and len(text) > 2 else f"{find_state(text).code:02}"
            for text in written
        ]
        for code in written:
            if not is_code(code):
                raise InputError(tr("{code} is not the code of a state or a municipality.", code=code))
    for code in written:
        if written.count(code) > 1 or (len(code) == 5 and is_code(code) and code[:2] in written):
            raise InputError(tr("{code} would be counted twice. List it, or its state, once.", code=code))
    return written


def fold(text: object) -> str:
    """Text without case, accents, full stops or stray spaces, for matching."""
    letters = unicodedata.normalize("NFKD", str(text).casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(plain.replace(".", " ").split())


def nearest(text: object, names: Iterable[str]) -> str:
    """The name that is most like a misspelt or unfinished one."""
    wanted = fold(text)

    def likeness(name: str) -> tuple[bool, float]:
        begins = len(wanted) > 3 and fold(name).startswith(wanted)
        return begins, difflib.SequenceMatcher(None, wanted, fold(name)).ratio()

    return max(names, key=likeness)


def check_name(name: object, names: Collection[str], message: str, place: object = "") -> None:
    """Stop unless the name is one of these. The message is translated, and has `{name}` and `{near}`."""
    if name not in names:
        said = tr(message, name=name, near=nearest(name, names))
        raise InputError(f"{place}: {said}" if place else said)


def _key(text: object) -> str:
    return re.sub(r"[\s_-]", "", fold(text))


with bundled("data", "states.csv").open(encoding="utf-8", newline="") as _file:
    _ROWS = list(csv.DictReader(_file))
STATES = tuple(State(int(row["state_code"]), row["name"], row["abbreviation"]) for row in _ROWS)
STATE_NAMES = {
    name: state
    for state, row in zip(STATES, _ROWS, strict=True)
    for name in (state.name, state.abbreviation, *row["other_names"].split("|"))
    if _key(name) not in ("", "mexico")
}
_KEYS = {_key(name): state for name, state in STATE_NAMES.items()}


def find_state(text: str | int | State) -> State:
    """The state with this INEGI code, name or abbreviation; case and accents do not matter.

    Raises
    ------
    InputError
        With the nearest valid name, or, for "Mexico" alone, with how to choose the state or the nation.
    """
    if isinstance(text, State):
        return text
    if isinstance(text, numbers.Real) and not isinstance(text, bool) and float(text).is_integer():
        text = int(text)
    written = str(text).strip()
    if re.fullmatch(r"-?\d+", written):
        if 0 <= int(written) < len(STATES):
            return STATES[int(written)]
        raise InputError(
            tr(
                "There is no state {code}. Codes run from 0 (the nation) to 32; "
                "the nearest is {near} ({name}).",
                code=written,
                near=(near := 0 if int(written) < 0 else 32),
                name=STATES[near].name,
            )
        )
    if _key(written) == "mexico":
        raise InputError(
            tr(
                '"{text}" is ambiguous. Write 0 or "nacional" for the country, 15 or "Estado de México" '
                'for the state, and 9 or "CDMX" for the city.',
                text=written,
            )
        )
    if state := _KEYS.get(_key(written)):
        return state
    state = STATE_NAMES[nearest(written, STATE_NAMES)]
    raise InputError(
        tr(
            'There is no state "{text}". The nearest name is "{name}" (code {code}).',
            text=written,
            name=state.label if state.code else state.name,
            code=state.code,
        )
    )
