"""`demomx upgrade FOLDER`: today's notebooks for a study or a course, with what the user changed."""

import argparse
import ast
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from demomx import __version__
from demomx.areas import STATES, State
from demomx.build.notebooks import find_chapters, import_nbformat
from demomx.commands import course, init
from demomx.course.handouts import PAGES
from demomx.errors import InputError
from demomx.i18n import set_language, speaking, tr
from demomx.params import resolve
from demomx.params.files import read_yaml
from demomx.params.migration import current_chapters
from demomx.paths import files_under, read_record, write_atomically
from demomx.sources.syllabus import lessons

nbformat = import_nbformat()
from demomx.upgrade.cells import Merge, assignments, changed  # noqa: E402 - it imports nbformat the slow way
from demomx.upgrade.names import gone, rehomed  # noqa: E402
from demomx.upgrade.records import Copy, read_copy  # noqa: E402

ORIGINALS = "before-upgrade"


@dataclass
class _Plan:
    """Each file's new content, or None to remove it; what was done to it; and what needs the user's eye."""

    folder: Path
    files: dict[Path, str | bytes | None] = field(default_factory=dict)
    done: dict[Path, str] = field(default_factory=dict)
    notes: list[tuple[Path, str]] = field(default_factory=list)

    def put(self, path: Path, content: str | bytes | None, what: str) -> None:
        self.files[path], self.done[path] = content, what


def run(args: argparse.Namespace) -> int:
    """Upgrade `args.folder`. Nothing is written until all is worked out and the originals are safe."""
    plan = _Plan(Path(args.folder).expanduser())
    is_study = (plan.folder / "notebooks").is_dir()
    copies, damaged = _copies(plan.folder / "notebooks" if is_study else plan.folder)
    audiences = {"study"} if is_study else {"students", "teacher"}
    if not (ours := [copy for copy in copies if copy.record and copy.record["audience"] in audiences]):
        message = tr(
            "{folder} holds no notebook that demomx init or demomx course wrote. Give the folder that has "
            "study.yaml, or the one with the lessons.",
            folder=plan.folder,
        )
        raise InputError(message)
    lang = _commonest(copy.record["lang"] for copy in ours)
    set_language(args.lang or lang)
    for copy in ours:
        if _numbers(copy.record["version"]) > _numbers(__version__):
            message = tr("{path} comes from a later version of demomx. Install that one.", path=copy.path)
            raise InputError(message)
    plan.notes += [(path, tr("It is not a valid notebook, and is left as it is.")) for path in damaged]
    if is_study:
        _study(plan, ours, lang)
    else:
        _course(plan, ours, lang, args.jobs)
    for copy in (copy for copy in copies if not copy.record and plan.files.get(copy.path) is None):
        _own(plan, copy)
    _apply(plan)
    return 0


def _copies(folder: Path) -> tuple[list[Copy], list[Path]]:
    copies, damaged = [], []
    for name in files_under(folder):
        if name.endswith(".ipynb") and not name.startswith(ORIGINALS):
            try:
                copies.append(read_copy(folder / name))
            except ValueError:
                damaged.append(folder / name)
    return copies, damaged


def _commonest(values: Iterable[Any]) -> Any:
    return Counter(values).most_common(1)[0][0]


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _study(plan: _Plan, copies: list[Copy], lang: str) -> None:
    with speaking(lang):
        chapters, listed = find_chapters(), init.usual_chapters()
        wanted = current_chapters([*listed, *(copy.record["chapter"] for copy in copies)], chapters)
        today = {name: init.study_copy(chapters[name], lang, listed) for name in wanted if name in chapters}
    written = _commonest(tuple(copy.record["chapters"]) for copy in copies)
    groups: dict[Path, tuple[str, list[Copy]]] = {
        plan.folder / "notebooks" / f"{name}.ipynb": (today[name], [])
        for name in listed
        if name not in written
    }
    _notebooks(plan, copies, groups, {("study", name): (f"{name}.ipynb", today[name]) for name in today})
    file = plan.folder / "study.yaml"
    if not file.is_file():
        return
    try:
        resolve(read_yaml(file), folder=plan.folder)
    except InputError as error:
        plan.notes.append((file, str(error)))
    if list(written) != listed:
        content = file.read_bytes()
        end = "\r\n" if b"\r\n" in content else "\n"
        old, new = ("".join(f"  - {name}{end}" for name in names).encode() for names in (written, listed))
        content, found = re.subn(
            rb"(?m)(^chapters:\r?\n)" + re.escape(old) + rb"(?! *-)", rb"\1" + new, content
        )
        if found:
            plan.put(file, content, tr("lists today's chapters"))
        elif added := [name for name in listed if name not in current_chapters(written, chapters)]:
            note = tr(
                "Your list of chapters is kept. You may add these new ones: {names}.", names=", ".join(added)
            )
            plan.notes.append((file, note))


def _course(plan: _Plan, copies: list[Copy], lang: str, jobs: int) -> None:
    folder = plan.folder
    data = _commonest(assignments(copy.notebook).get("data", "[]") for copy in copies)
    with speaking(lang):
        state = _state(copies)
        try:
            folders = resolve(
                {"state": state.code, "data": ast.literal_eval(data)}, folder=copies[0].path.parent
            ).data
        except ValueError as error:
            raise InputError(
                tr('The lessons\' parameter "data" cannot be used. {cause}', cause=error)
            ) from None
        files, syllabus = course.solved_course(state, folders, lang, jobs), lessons()
    if isinstance(files, int):
        raise InputError(tr("Nothing was changed."))
    whole = any((folder / side).is_dir() for side in ("students", "teacher"))
    sides = {copy.record["audience"] for copy in copies}
    if not whole and (len(sides) > 1 or all(copy.path.parent != folder for copy in copies)):
        raise InputError(
            tr("{folder} holds other folders of lessons. Upgrade each by itself.", folder=folder)
        )
    paths = {
        name: folder / (name if whole else Path(name).name) for name in files if name.split("/")[0] in sides
    }
    before = read_record(folder / course.MANIFEST)
    today, groups = {}, {}
    for side, lesson in itertools.product(sorted(sides), syllabus):
        if (name := f"{side}/{lesson.file}") in files:
            today[side, lesson.chapter] = lesson.file, files[name]
            if not any(re.fullmatch(rf"{side}/\d+_{lesson.chapter}\.ipynb", old) for old in before):
                groups[paths[name]] = files[name], list[Copy]()
            del paths[name]
    _notebooks(plan, copies, groups, today, state)
    for name, path in paths.items():
        _page(plan, path, files[name], before.get(name))
    if whole and plan.files:
        plan.files[folder / course.MANIFEST] = course.manifest(files)


def _state(copies: list[Copy]) -> State:
    """The state that the lessons' opening notices name."""
    by_name = {state.label: state for state in sorted(STATES, key=lambda state: -len(state.label))}
    notices = (
        c.source.partition("> ")[2] for copy in copies for c in copy.notebook.cells if c.id == "opening"
    )
    found = [name[0] for text in notices if (name := re.search("|".join(by_name), text))]
    return by_name[_commonest(found)] if found else STATES[0]


def _page(plan: _Plan, path: Path, text: str, digest: str | None) -> None:
    """Replace the syllabus, the glossary or the key. One that was edited stays, with today's beside it."""
    if not path.is_file():
        if digest is None:
            plan.put(path, text, tr("new"))
        return
    found, fresh = course.file_digest(path.read_bytes()), course.file_digest(text)
    beside = path.with_stem(f"{path.stem}-{__version__}")
    if fresh in (digest, found) or beside.exists():
        return
    edited = digest not in (None, found)
    if digest != found and path.name in PAGES and (twin := path.with_name(PAGES[path.name])).is_file():
        try:  # JupyterLab saves a notebook that was only read
            shown = "\n\n".join(cell.source for cell in read_copy(path).notebook.cells)
            edited = shown.replace("glossary.ipynb", "glossary.md") != twin.read_text("utf-8")
        except ValueError:
            return
    if edited:
        plan.put(beside, text, tr("new"))
        plan.notes.append((path, tr("You edited it, so it is kept. Today's is {name}.", name=beside.name)))
    else:
        plan.put(path, text, tr("updated"))


def _notebooks(
    plan: _Plan,
    copies: list[Copy],
    groups: dict[Path, tuple[str, list[Copy]]],
    today: dict[tuple[str, str], tuple[str, str]],
    state: State | None = None,
) -> None:
    """Merge each copy into today's notebook of its chapter, or of the first that succeeded it.

    `groups` starts with the notebooks that are new; `today` has each one's file name and text.
    """
    existing = {chapter for _, chapter in today}
    for copy in copies:
        audience, chapter = copy.record["audience"], copy.record["chapter"]
        heirs = [name for name in current_chapters([chapter], existing) if (audience, name) in today]
        if heirs:
            name, text = today[audience, heirs[0]]
            renamed = not re.fullmatch(rf"(\d\d_)?{chapter}", copy.path.stem)
            groups.setdefault(copy.path if renamed else copy.path.with_name(name), (text, []))[1].append(copy)
        else:
            plan.put(copy.path, None, tr("removed: this version has no such notebook"))
            if changed(copy):
                plan.notes.append((copy.path, tr("Your changes to it are only among the originals.")))
    theirs = {copy.path for copy in copies}
    for path, (text, sources) in groups.items():
        if path.exists() and path not in theirs:
            note = tr("It is not one of demomx's, so today's notebook of this name is not written.")
            plan.notes.append((path, note))
            continue
        notebook, kept = nbformat.reads(text, as_version=4), 0
        current = [(copy.path, copy.notebook.metadata.get("demomx")) for copy in sources]
        if current == [(path, notebook.metadata.demomx)]:
            continue
        for copy in sources:
            with speaking(copy.record["lang"]):
                merge = Merge(copy, notebook.cells, _place_is_ours(copy, state))
            notebook.cells, kept = merge.cells, kept + merge.kept
            notebook.metadata = {**copy.notebook.metadata, "demomx": notebook.metadata["demomx"]}
            plan.notes += [(path, note) for note in merge.notes]
            if copy.path != path and copy.path not in groups:
                plan.put(copy.path, None, tr("replaced by {name}", name=path.name))
        what = tr("updated") if path.exists() else tr("new")
        if kept:
            what += "; " + tr(
                "{count} change of yours kept", plural="{count} changes of yours kept", count=kept
            )
        plan.put(path, nbformat.writes(notebook) + "\n" if kept else text, what)


def _place_is_ours(copy: Copy, state: State | None) -> bool:
    """Whether a notebook still studies what it was written for: the course's state, or else its thesis."""
    values = assignments(copy.notebook)
    place = values.get("state"), values.get("preset")
    if state is None:
        return place == ("None", "None")
    code = "".join(cell.source for cell in copy.notebook.cells)
    thesis = re.search(r'example="(\w+)"', code)
    return place in ((str(state.code), "None"), ("None", thesis and repr(thesis[1])))


def _own(plan: _Plan, copy: Copy) -> None:
    """In a notebook that is all the user's, only the imports follow the names that moved."""
    for cell in (cell for cell in copy.notebook.cells if cell.cell_type == "code"):
        if (source := rehomed(cell.source)) != cell.source:
            cell.source = source
            plan.put(copy.path, nbformat.writes(copy.notebook) + "\n", tr("imports updated"))
        for name in gone(source):
            plan.notes.append(
                (copy.path, tr("It imports {name}, which is gone. See CHANGELOG.md.", name=name))
            )


def _apply(plan: _Plan) -> None:
    names = (ORIGINALS + f"-{number}" * (number > 1) for number in itertools.count(1))
    originals = next(plan.folder / name for name in names if not (plan.folder / name).exists())
    for path in filter(Path.is_file, plan.files):
        write_atomically(originals / path.relative_to(plan.folder), path.read_bytes())
    for path, content in sorted(plan.files.items(), key=lambda item: item[1] is None):  # removals last
        if content is None:
            path.unlink()
        else:
            write_atomically(path, content)
    for path, what in sorted(plan.done.items()):
        print(f"{path.relative_to(plan.folder).as_posix()}: {what}")
    if not plan.files:
        print(tr("{folder} is up to date. Nothing was changed.", folder=plan.folder))
    elif originals.exists():
        print("\n" + tr("The files as they were are in {folder}.", folder=originals))
    if plan.notes:
        print("\n" + tr("Look at these:"))
        for path, note in plan.notes:
            print(f"  {path.relative_to(plan.folder).as_posix()}: {note}")
