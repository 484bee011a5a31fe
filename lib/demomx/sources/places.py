"""Finds an area by its code or name, and divides an area into states, municipalities or regions."""

import re
from functools import cache
from pathlib import Path

from demomx.areas import STATES, Area, find_state, fold, make_area, nearest
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params import Parameters
from demomx.params.options.files import OwnFiles
from demomx.sources import editions, official, user_files
from demomx.sources.regions import holds, read_regions, words

DIVISIONS = ("state", "municipality", "metropolis", "area")
_METROPOLIS = (
    r"z ?m|zona (metropolitana|conurbada)|area metropolitana|metropoli(s| municipal)?"
    r"|metro(politan)?( area)?|greater"
)
_OTHER_NAMES = {"Ciudad de México": "Valle de México"}


class Gazetteer:
    """The municipalities and the metropolises, as an edition names them."""

    def __init__(self, edition: str | None = None) -> None:
        rows = editions.read_areas(editions.locate(edition))
        self.municipalities = {
            row["code"]: make_area(row["name"], [row["code"]])
            for row in rows
            if row["level"] == "municipality"
        }
        self.metropolises = {
            (row["code"], row["name"].partition(" de ")[2]): make_area(row["name"], row["members"].split())
            for row in rows
            if row["level"] == "metropolis"
        }

    def find(self, text: str) -> Area:
        """The municipality or metropolis with this code or name, or the only one whose name holds it."""
        if re.fullmatch(r"\d{4,5}|\d\d\.\d\.\d\d", text):
            by_code = self.municipalities | {code: area for (code, _), area in self.metropolises.items()}
            if text.zfill(5) not in by_code:
                raise InputError(tr("No municipality or metropolis has the code {code}.", code=text))
            return by_code[text.zfill(5)]
        wanted = words(text)
        short = re.sub(rf"^({_METROPOLIS})( del?| of)? | ({_METROPOLIS})$", "", wanted)
        named = [(name, area) for (_, name), area in self.metropolises.items()]
        named += [(_OTHER_NAMES[name], area) for name, area in named if name in _OTHER_NAMES]
        if short == wanted:
            named = [(area.name, area) for area in self.municipalities.values()] + named
        if not _matches(short, named) or "," in text:
            name, comma, state = text.rpartition(",")
            if comma and short == wanted:
                code = f"{15 if words(state) == 'mexico' else find_state(state).code:02}"
                named = [(label, area) for label, area in named if area.code.startswith(code)]
                short = words(name)
        found = _matches(short, named)
        if len(found) == 1:
            return found[0]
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


_gazetteer = cache(Gazetteer)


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


def find_area(text: str) -> Area:
    """The state, municipality or metropolis with this code or name. A state's name means the state."""
    try:
        return find_state(text).area
    except InputError:
        if re.fullmatch(r"-?\d{1,3}|mexico", fold(text)):
            raise
    return _gazetteer(None).find(text.strip())


def divisions(parameters: Parameters, by: str) -> list[Area]:
    """The parts of an area: each `state`, `municipality`, `metropolis` or `area`, or a file's regions."""
    whole = parameters.place
    if by == "area":
        return _areas_of_the_user(parameters)
    if by not in DIVISIONS:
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
        places = _gazetteer(parameters.edition)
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
