"""The parameters that every notebook takes: checked, and merged with a preset or the defaults."""

import pkgutil
from collections.abc import Collection, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field, field_validator

from demomx.areas import STATES, Area, check_name, find_state, is_code, make_area, member_codes
from demomx.errors import InputError
from demomx.i18n import mark, tr
from demomx.params import options
from demomx.params.checks import validated
from demomx.params.files import parse_yaml, read_yaml
from demomx.params.layout import Layout
from demomx.params.migration import current_chapters, migrated
from demomx.params.options import ChapterOptions, Strict
from demomx.paths import bundled

Group = TypeVar("Group", bound=ChapterOptions)


class Parameters(Strict):
    """The parameters of a notebook, and the contents of a parameter file."""

    state: int | None = None
    area: str | None = None
    members: list[str] = []
    preset: str | None = None
    data: list[str] = []
    as_of: int | None = Field(default=None, ge=1500, le=2200)
    edition: str | None = None
    lang: Literal["en", "es"] = "en"
    out: str | None = None
    options: dict[str, dict[str, Any]] = {}
    chapters: list[str] = []
    report: Layout = Layout()

    @field_validator("area", mode="before")
    @classmethod
    def _one_line(cls, area: Any) -> Any:
        return " ".join(str(area).split()) if isinstance(area, str | int) else area

    @field_validator("members", mode="before")
    @classmethod
    def _as_codes(cls, members: Any) -> Any:
        if isinstance(members, str | int):  # papermill's -p passes text
            members = str(members).strip("[]").split(",")
        return member_codes(members) if isinstance(members, list | tuple) else members

    @property
    def place(self) -> Area:
        """The area under study."""
        return make_area(self.area, self.members) if self.area else STATES[self.state or 0].area

    @property
    def state_code(self) -> int | None:
        """The state under study. None for an area of the user's, even one that lies in a state."""
        return None if self.area else self.state

    @property
    def thesis(self) -> str | None:
        """The preset, if this is the thesis itself and not its methods redone, so that its tables apply."""
        if self.preset is None or self.options.get("like", {}).get("afresh"):
            return None
        return self.preset if _is_own_area(self.preset, self.state, self.area) else None

    def for_area(self, area: Area) -> "Parameters":
        """The same parameters, for another area. This one's regions do not go with them."""
        changes: dict[str, Any] = {}
        if area != self.place and self.options.get("like", {}).get("regions"):
            changes["options"] = {**self.options, "like": {**self.options["like"], "regions": {}}}
        if area.level in ("nation", "state"):
            return self.model_copy(update=changes | {"state": int(area.code), "area": None, "members": []})
        members = area.members if area.level == "own" else area.codes
        return self.model_copy(update=changes | {"area": area.name, "members": list(members)})

    def with_current_chapters(self, existing: Collection[str]) -> "Parameters":
        """The same, with each chapter that no longer exists replaced by its successors."""
        report = self.report
        lists = ("highlights", "annex", "skip")
        layout: dict[str, Any] = {key: current_chapters(getattr(report, key), existing) for key in lists}
        layout["retells"] = {
            teller: current_chapters(names, existing)
            for old, names in report.retells.items()
            for teller in current_chapters([old], existing)
        }
        chapters = current_chapters(self.chapters, existing)
        return self.model_copy(update={"chapters": chapters, "report": report.model_copy(update=layout)})

    def options_for(self, group: type[Group]) -> Group:
        """One chapter's options, with its defaults filled in."""
        return validated(group, self.options.get(group.chapter, {}), f"options.{group.chapter}")


@cache
def option_groups() -> dict[str, type[ChapterOptions]]:
    """Each group of options by its name."""
    for module in pkgutil.iter_modules(options.__path__):
        import_module(f"{__name__}.options.{module.name}")
    return {group.chapter: group for group in ChapterOptions.__subclasses__()}


def theses() -> list[str]:
    """The slugs of the bundled theses."""
    return sorted(path.stem for path in bundled("params", "theses").glob("*.yaml"))


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it: mappings merge, anything else is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        if both and key == "options":  # so that an old name replaces the new one, and the reverse
            merged[key], value = migrated(merged[key]), migrated(value)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def resolve(
    values: Mapping[str, Any], *, example: str | None = None, folder: Path | None = None
) -> Parameters:
    """Check parameters and fill them from their preset, or else from `params/defaults.yaml` or `local.yaml`.

    A preset gives `params/theses/<slug>.yaml` for its own area, and `params/like/<slug>.yaml` elsewhere.

    Parameters
    ----------
    values
        As written in a file or a notebook. None stands for "not given".
    example
        The thesis to study if the values name no state, area or preset.
    folder
        What relative data folders start from; the working directory by default.
    """
    given = {
        key: value for key, value in values.items() if value is not None or key not in Parameters.model_fields
    }
    placed = "state" in given or "area" in given
    if example and not placed:
        given.setdefault("preset", example)
    for key in ("options", "report"):
        if isinstance(given.get(key), str):  # papermill's -p passes text
            given[key] = parse_yaml(given[key], key)
    if isinstance(given.get("options"), Mapping):  # a heading whose lines are all commented out
        given["options"] = {name: group for name, group in given["options"].items() if group is not None}
    merged = merge({"options": {}} | _base(given, placed), given)
    merged["state"] = _code(merged.get("state"))
    merged["data"] = data_folders(merged.get("data", []), folder or Path.cwd())
    if isinstance(merged.get("chapters"), str):
        merged["chapters"] = [merged["chapters"]]
    if "edition" in merged:  # YAML reads 2026.1 as a number
        edition, start = str(merged["edition"]), folder or Path.cwd()
        named = bundled("data", "editions", edition).is_dir() and Path(edition).name == edition
        merged["edition"] = edition if named else str((start / Path(edition).expanduser()).resolve())
    if "out" in merged:
        merged["out"] = str(merged["out"])
    parameters = validated(Parameters, merged, "")
    if parameters.members and not parameters.area:
        raise InputError(tr('Give "area" a name for the group that "members" lists.'))
    if parameters.state is None and not parameters.area:
        raise InputError(tr('Say what to study: give "state", or "area" with your own data, or "preset".'))
    check_options(parameters)
    if isinstance(regions := parameters.options.get("like", {}).get("regions"), str):
        parameters.options["like"]["regions"] = str((folder or Path.cwd()) / Path(regions).expanduser())
    return parameters


def _base(given: Mapping[str, Any], placed: bool) -> dict[str, Any]:
    """What the given values are laid over."""
    if "preset" not in given:
        members = validated(Parameters, {"members": given.get("members", [])}, "").members
        official = members and all(map(is_code, members))
        return read_yaml(bundled("params", "local.yaml" if official else "defaults.yaml"))
    slug, like = given["preset"], given.get("options")
    thesis = _preset(slug)
    place: dict[str, Any] = {} if placed else {key: thesis[key] for key in ("state", "area") if key in thesis}
    for key in ("like", "afresh"):
        like = like.get(key) if isinstance(like, Mapping) else None
    if like or (placed and not _is_own_area(slug, _code(given.get("state")), given.get("area"))):
        redone = read_yaml(bundled("params", "like", f"{slug}.yaml"))
        return merge(redone, {**place, "options": {"like": {"afresh": True}}})
    return {key: value for key, value in thesis.items() if key not in ("state", "area")} | place


def _is_own_area(slug: str, state: int | None, area: Any) -> bool:
    own = _preset(slug)
    return (state, area) == (_code(own.get("state")), own.get("area"))


def check_options(parameters: Parameters) -> None:
    """Stop at an option that no chapter has, or at a value that it cannot take."""
    groups = option_groups()
    for name in parameters.options:
        check_name(name, groups, mark('There are no options called "{name}". The nearest name is "{near}".'))
        parameters.options_for(groups[name])


def _code(state: Any) -> int | None:
    return None if state is None else find_state(state).code


def _preset(slug: Any) -> dict[str, Any]:
    check_name(slug, theses(), mark('There is no preset "{name}". The nearest name is "{near}".'))
    return read_yaml(bundled("params", "theses", f"{slug}.yaml"))


def data_folders(data: Any, start: Path) -> list[str]:
    """One data folder or a list of them, as absolute paths from `start`; `official` and addresses stay."""
    folders = []
    for item in data if isinstance(data, list | tuple) else [data]:
        if item != "official" and not str(item).startswith(("http://", "https://")):
            path = (start / Path(str(item)).expanduser()).resolve()
            if not path.exists():
                raise InputError(
                    tr(
                        'The data folder {path} does not exist. Give a folder, or "official" to download.',
                        path=path,
                    )
                )
            item = str(path)
        folders.append(item)
    return list(dict.fromkeys(folders))
