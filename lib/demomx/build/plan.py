"""Turns the command line into reports, and stops at any mistake before a file is written."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache, reduce
from pathlib import Path
from string import digits
from typing import Any

from demomx.areas import STATES, Area, check_name, fold, nearest
from demomx.build.notebooks import Chapter, notebook_paths, read_chapter
from demomx.errors import InputError
from demomx.i18n import mark, tr
from demomx.params import Parameters, data_folders, merge, resolve, theses
from demomx.params.files import parse_yaml, read_yaml
from demomx.params.migration import current_chapters
from demomx.paths import bundled
from demomx.sources.places import divisions, find_area
from demomx.sources.theses import zones

_PLAIN_TEXT = ("area", "edition", "title", "institution", "authors", "logo")
"""The parameters whose value after `--set` is not YAML."""
_ORDER = ("highlights", "annex", "retells", "skip")
_PLACE = ("state", "area", "members")


@dataclass(frozen=True)
class Report:
    """A parameter file, resolved. `name` is its folder in the output.

    `kind` is `thesis` or `state` for the bundled reports, `municipality` or `group` for other official areas,
    `like` for a thesis redone elsewhere, `comparison`, `brief`, or `own` for any other.
    """

    name: str
    file: Path
    parameters: Parameters
    chapters: tuple[Chapter, ...] = ()
    kind: str = "own"
    picked: bool = False
    """Whether `--chapter` chose the chapters."""
    named: tuple[Path, ...] = ()
    """The logo and the files of regions."""


@dataclass(frozen=True)
class _Request:
    """A report before its parameters are resolved. `written` stands for what its file says."""

    name: str
    file: Path
    written: dict[str, Any]
    kind: str


def plan(
    requests: Sequence[str],
    *,
    data: Sequence[str],
    chapters: Sequence[str],
    settings: Sequence[str],
    lang: str | None,
    each: str | None = None,
    like: str | None = None,
) -> list[Report]:
    """The reports that were named, or every bundled one."""
    if each and not requests:
        raise InputError(tr("--each needs the area to divide, as in: demomx build 14 --each municipality"))
    changes, folders = _changes(settings, lang), data_folders(data, Path.cwd())
    states = [str(state.code) for state in STATES]
    wanted = [_request(text) for text in requests or (states[1:] if like else [*theses(), *states])]
    if each and like and fold(like) == "lira1998" and Path(each).expanduser().is_file():
        changes = merge(changes, {"options": {"like": {"regions": each}}})  # her zones share one report
    elif each:
        wanted = [part for whole in wanted for part in _parts(whole, _report(whole, changes, folders), each)]
    if like:
        wanted = [_like(request, like) for request in wanted]
    paths, read = cache(notebook_paths), cache(read_chapter)
    regions = list(filter(Path.is_file, [Path(each or "").expanduser()]))
    reports: dict[str, Report] = {}
    for request in wanted:
        report = _report(request, changes, folders)
        if report.parameters.report.layout == "brief":  # beside the full report, and not in its place
            report = replace(report, name=f"{report.name}-brief", kind="brief")
        beside = report.file.parent / "notebooks"
        notebooks = paths(beside if beside.is_dir() else None)
        report = replace(report, parameters=report.parameters.with_current_chapters(notebooks))
        if names := _chapters(report, notebooks, current_chapters(chapters, notebooks), named=bool(requests)):
            found = tuple(read(notebooks[name]) for name in names)
            named = (*report.named, *regions)
            _add(reports, replace(report, chapters=found, picked=bool(chapters), named=named))
    if not reports:
        raise InputError(tr("There is nothing to build: no report lists those chapters. Name a report too."))
    return list(reports.values())


def report_for(request: str, *, data: Sequence[str], settings: Sequence[str], lang: str | None) -> Report:
    """The report of one thesis, area or parameter file, without its chapters."""
    folders = data_folders(data, Path.cwd())
    return _report(_request(request), _changes(settings, lang), folders)


def _chapters(report: Report, notebooks: Mapping[str, Path], only: Sequence[str], named: bool) -> list[str]:
    """The chapters to run, those of the annex last."""
    listed, layout = report.parameters.chapters, report.parameters.report
    unknown = mark('There is no chapter "{name}". The nearest name is "{near}".')
    for name in only:
        check_name(name, notebooks, unknown, "--chapter")
    retold = (name for teller, names in layout.retells.items() for name in (teller, *names))
    for name in (*listed, *layout.highlights, *layout.annex, *layout.skip, *retold):
        check_name(name, notebooks, unknown, report.file)
    names = [name for name in listed if name not in layout.skip]
    if only:  # a report that was named runs a chapter even if it does not list it
        names = [name for name in (*names, *(only if named else ())) if name in only]
    return sorted(dict.fromkeys(names), key=lambda name: name in layout.annex)


def _add(reports: dict[str, Report], report: Report) -> None:
    folder = report.name.casefold()
    if reports.get(folder, report) != report:
        raise InputError(
            tr(
                "{first} and {second} would be built into the same folder. Rename one of them.",
                first=_origin(reports[folder], report),
                second=_origin(report, reports[folder]),
            )
        )
    if folder.startswith("."):
        raise InputError(tr("{path}: a report's name cannot start with a dot. Rename it.", path=report.file))
    reports[folder] = report


def _origin(report: Report, other: Report) -> object:
    return report.parameters.place.name if report.file == other.file else report.file


def _request(text: str) -> _Request:
    """What a word of the command line names: a thesis, a parameter file or an area."""
    path = Path(text).expanduser()
    if fold(text) in theses():
        return _from_file(bundled("params", "theses", f"{fold(text)}.yaml"))
    if path.suffix.lower() in (".yaml", ".yml") or "/" in text or "\\" in text:
        if not path.is_file():
            raise InputError(
                tr("The parameter file {path} does not exist. Check its name and folder.", path=path)
            )
        return _from_file(path.resolve())
    try:
        return _from_area(find_area(text))
    except InputError:
        near = nearest(text, theses())
        if SequenceMatcher(None, fold(text).rstrip(digits), near.rstrip(digits)).ratio() < 0.8:
            raise
    raise InputError(tr('There is no report "{name}". The nearest name is "{near}".', name=text, near=near))


def _from_file(file: Path) -> _Request:
    kinds = {bundled("params", "theses"): "thesis", bundled("params", "states"): "state"}
    return _Request(file.stem, file, read_yaml(file), kinds.get(file.parent, "own"))


def _from_area(area: Area) -> _Request:
    if area.level in ("nation", "state"):
        return _from_file(bundled("params", "states", f"{area.code}.yaml"))
    name = re.sub(r"[\W_]+", "-", fold(area.code)).strip("-") or "area"
    members = area.members if area.level == "own" else area.codes
    written = {"area": area.name, "members": list(members)}
    return _Request(name, bundled("params", "defaults.yaml"), written, area.level)


def _parts(whole: _Request, report: Report, each: str) -> Iterator[_Request]:
    """A request for each division of an area. Those of a user's parameter file keep all else that it says."""
    parameters = report.parameters
    kept: dict[str, Any] = {}
    if (assumed := parameters.options.get("forecast")) and "area" not in assumed:  # they stay the whole's
        codes = parameters.place.members if parameters.place.level == "own" else parameters.place.codes
        kept = {"options": {"forecast": {"area": list(codes)}}}
    for area in divisions(parameters, each):
        part = _from_area(area)
        place = parameters.for_area(area).model_dump(include=set(_PLACE))
        if whole.kind in ("own", "thesis"):
            layout = {
                key: value for key, value in (whole.written.get("report") or {}).items() if key != "title"
            }
            yield _Request(
                part.name, whole.file, merge({**whole.written, **place, "report": layout}, kept), part.kind
            )
        else:  # assumptions given with --set are those of the area that was named
            yield replace(part, written=merge(part.written | place, kept)) if parameters.options else part


def _like(request: _Request, thesis: str) -> _Request:
    if fold(thesis) not in theses():
        check_name(thesis, theses(), mark('There is no thesis "{name}". The nearest is "{near}".'))
    if request.kind == "thesis":
        raise InputError(tr("--like needs an area, as in: demomx build 26 --like {thesis}", thesis=thesis))
    # The thesis chooses the chapters and their layout; the file keeps its area, data, options and imprint.
    written = {key: value for key, value in request.written.items() if key != "chapters"}
    if isinstance(layout := written.get("report"), Mapping):
        written["report"] = {k: v for k, v in layout.items() if k not in _ORDER}
    redone = merge(written, {"preset": fold(thesis), "options": {"like": {"afresh": True}}})
    return _Request(f"{request.name}-{fold(thesis)}", request.file, redone, "like")


def _changes(settings: Sequence[str], lang: str | None) -> dict[str, Any]:
    changes: dict[str, Any] = reduce(merge, map(_setting, settings), {})
    return changes | ({"lang": lang} if lang else {})


def _setting(text: str) -> dict[str, Any]:
    """`harmony.degree=4` as nested parameters; the leading `options.` is optional."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(tr('--set needs KEY=VALUE, such as harmony.degree=4, not "{text}".', text=text))
    names = key.strip().split(".")
    if len(names) > 1 and names[0] not in Parameters.model_fields:
        names.insert(0, "options")
    *groups, name = names
    nested = {name: value if name in _PLAIN_TEXT else parse_yaml(value, text)}
    for group in reversed(groups):
        nested = {group: nested}
    return nested


def _report(request: _Request, changes: Mapping[str, Any], folders: list[str]) -> Report:
    file, written = request.file, request.written
    if file.is_relative_to(bundled("params")) and {*_PLACE, "preset"} & set(changes):
        raise InputError(
            tr("--set cannot change the area of a bundled report. Name the report that you want.")
        )
    try:
        parameters = resolve(written, folder=file.parent)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if changes:  # paths on the command line start from the working directory
        if "like" in parameters.options:
            written = merge(written, {"options": {"like": parameters.options["like"]}})
        try:
            parameters = resolve(
                merge({**written, "data": parameters.data, "edition": parameters.edition}, changes)
            )
        except InputError as error:
            raise InputError(f"--set: {error}") from None
    out = changes.get("out") or (parameters.out and file.parent / parameters.out)
    data = list(dict.fromkeys([*parameters.data, *folders]))
    start = Path.cwd() if "logo" in (changes.get("report") or {}) else file.parent
    layout = parameters.report.with_logo_in(start)
    parameters = parameters.model_copy(update={"data": data, "out": out and str(out), "report": layout})
    named = (layout.logo, parameters.options.get("like", {}).get("regions"))
    files = tuple(Path(name) for name in named if isinstance(name, str))
    if regions := zones.regions(parameters):  # written out, so that a change in their file rebuilds it
        parameters.options["like"]["regions"] = regions
    return Report(request.name, file, parameters, kind=request.kind, named=files)
