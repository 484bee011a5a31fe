"""Finds an area by its code or name, and divides an area into states, municipalities or regions."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path

from demomx.areas import STATES, Area, find_state, fold, make_area, nearest
from demomx.errors import InputError, MissingData
from demomx.i18n import tr
from demomx.params import Parameters
from demomx.params.options.files import OwnFiles
from demomx.sources import official, user_files
from demomx.sources.members import created_later, uncounted
from demomx.sources.regions import holds, read_regions, words
from demomx.sources.shelf import TableFinder
from demomx.sources.table import Frame

_METROPOLIS = (
    r"z ?m|zona (metropolitana|conurbada)|area metropolitana|metropoli(s| municipal)?"
    r"|metro(politan)?( area)?|greater"
)
_OTHER_NAMES = {"Ciudad de México": "Valle de México"}


class Gazetteer:
    """The municipalities of the last census, and the metropolises, as the data folders name them."""

    def __init__(self, data: Sequence[str]) -> None:
        self._data = list(data)

    def _table(self, name: str) -> Frame:
        # The tables by municipality are listed for states, and every state's rows come from the same files.
        finder = TableFinder(Parameters(state=1, data=self._data))
        finder.download([name])
        return finder.require(name)[0].load(None)

    @cached_property
    def municipalities(self) -> dict[str, Area]:
        """By code, in order."""
        frame = self._table("municipal_census")
        last = frame[frame["year"] == frame["year"].max()].drop_duplicates("municipality_code")
        names = sorted(zip(last["municipality_code"], last["area"], strict=True))
        return {code: make_area(name, [code]) for code, name in names}

    @cached_property
    def metropolises(self) -> dict[tuple[str, str], Area]:
        """By code and short name; none if their table is not at hand."""
        try:
            groups = self._table("metropolises").groupby(["metropolis_code", "metropolis", "kind"])
        except MissingData:
            return {}
        return {
            (code, name): make_area(f"{kind} de {name}", sorted(rows["municipality_code"]))
            for (code, name, kind), rows in groups
        }

    def find(self, text: str) -> Area:
        """The municipality or metropolis with this code or name, or the only one whose name holds it."""
        if re.fullmatch(r"\d{4,5}|\d\d\.\d\.\d\d", text):
            by_code = self.municipalities | {code: area for (code, _), area in self.metropolises.items()}
            if text.zfill(5) not in by_code:
                unknown = InputError(tr("No municipality or metropolis has the code {code}.", code=text))
                raise created_later(text.zfill(5), list(self.municipalities)) or unknown
            return by_code[text.zfill(5)]
        wanted = words(text)
        short = re.sub(rf"^({_METROPOLIS})( del?| of)? | ({_METROPOLIS})$", "", wanted)
        named = [(name, area) for (_, name), area in self.metropolises.items()]
        named += [(_OTHER_NAMES[name], area) for name, area in named if name in _OTHER_NAMES]
        if short == wanted:
            new = uncounted(list(self.municipalities))["municipality"]
            towns = [*self.municipalities.values(), *(make_area(name, [code]) for code, name in new.items())]
            named = [(area.name, area) for area in towns] + named
        if not _matches(short, named) or "," in text:
            name, comma, state = text.rpartition(",")
            if comma and short == wanted:
                code = f"{15 if words(state) == 'mexico' else find_state(state).code:02}"
                named = [(label, area) for label, area in named if area.code.startswith(code)]
                short = words(name)
        found = _matches(short, named)
        if len(found) == 1:
            return found[0] if found[0].level == "group" else self.find(found[0].code)
        if found:
            listed = "".join(f"\n  {_how_to_name(area)}" for area in found[:25])
            raise InputError(
                tr('"{text}" could be any of {count} areas. Name one as below:', text=text, count=len(found))
                + listed
                + ("\n  …" if len(found) > 25 else "")
            )
        # People leave off the end of a name, as in Tlajomulco de Zúñiga, when they misspell it too.
        known = {name.split(" de ")[0]: area for name, area in reversed(named)} | dict(reversed(named))
        known |= {state.name: state.area for state in STATES}
        near = _how_to_name(known[nearest(short, known)])
        raise InputError(tr('There is no area "{text}". The nearest is {near}.', text=text, near=near))


def _matches(wanted: str, named: list[tuple[str, Area]]) -> list[Area]:
    """The areas with that whole name or, failing any, with those words in their name."""
    exact = [area for name, area in named if words(name) == wanted]
    found = exact or [area for name, area in named if f" {wanted} " in f" {words(name)} "]
    # A metropolis of one municipality is that municipality.
    return sorted({area.codes: area for area in reversed(found)}.values(), key=lambda area: area.code)


def _how_to_name(area: Area) -> str:
    if area.level == "group":
        return f'"{area.name}"'
    return (
        f"{area.code} ({area.name}, {area.parent.name})"
        if len(area.code) == 5 and area.parent
        else f"{area.code} ({area.name})"
    )


def find_area(text: str, data: Sequence[str]) -> Area:
    """The state, municipality or metropolis with this code or name. A state's name means the state."""
    try:
        return find_state(text).area
    except InputError as error:
        if re.fullmatch(r"-?\d{1,3}|mexico", fold(text)):
            raise
        not_a_state = error
    try:
        return Gazetteer(data).find(text.strip())
    except MissingData:
        remedy = tr("To name a municipality or a metropolis, add --data official.")
        close = not text.strip().isdigit() and any(_is_close(text, state.name) for state in STATES)
        first = str(not_a_state) if close else tr('There is no state "{text}".', text=text)
        raise InputError(f"{first} {remedy}") from None


def _is_close(text: str, name: str) -> bool:
    return fold(name).startswith(fold(text)) or SequenceMatcher(None, fold(text), fold(name)).ratio() > 0.7


def divisions(parameters: Parameters, by: str) -> list[Area]:
    """The parts of an area: each `state`, `municipality`, `metropolis` or `area`, or a file's regions."""
    whole = parameters.place
    if by == "area":
        return _areas_of_the_user(parameters)
    if by not in ("state", "municipality", "metropolis"):
        return read_regions(Path(by).expanduser(), parameters)
    parts: list[Area] = []
    if by == "state":
        parts = [state.area for state in STATES[1:] if holds(whole, state.area.code)]
        if whole.level == "group" and len(parts) < len(whole.members):  # its part in each state
            inside = {state.area: [c for c in whole.members if int(c[:2]) == state.code] for state in STATES}
            parts = [
                state if state in parts else make_area(f"{whole.name}: {state.name}", codes)
                for state, codes in inside.items()
                if codes
            ]
    elif whole.level != "own":
        places = Gazetteer(parameters.data)
        every = places.municipalities if by == "municipality" else places.metropolises
        parts = [area for area in every.values() if any(holds(whole, code) for code in area.codes)]
    if not parts:
        raise InputError(tr("{place} cannot be divided by {by}.", place=whole.name, by=by))
    return parts


def _areas_of_the_user(parameters: Parameters) -> list[Area]:
    files = parameters.options_for(OwnFiles)
    folders = [official.data_folder(folder) for folder in parameters.data if folder != "official"]
    names = parameters.members or (
        files.areas if isinstance(files.areas, list) else user_files.areas_in(folders, files)
    )
    if parameters.place.level != "own" or not names:
        raise InputError(tr("To divide by area, study tables of your own that have a column of areas."))
    return [Area(name, name, "own", None, (name,)) for name in names]
