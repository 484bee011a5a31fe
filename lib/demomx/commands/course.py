"""`demomx course`: the students' notebooks and the teacher's key for one state."""

import argparse
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from demomx.areas import STATES, State, find_state
from demomx.build.notebooks import Chapter, find_chapters
from demomx.build.workers import Failure, Workers
from demomx.course.handouts import course_files, omission
from demomx.course.lessons import Case, Solved, solve
from demomx.errors import InputError, MissingData
from demomx.i18n import set_language, tr
from demomx.params import resolve
from demomx.paths import read_record, write_atomically
from demomx.sources import thesis_files
from demomx.sources.shelf import TableFinder
from demomx.sources.syllabus import Lesson, lessons

MANIFEST = ".course.json"


def run(args: argparse.Namespace) -> int:
    """Solve every lesson for `args.state`, and write the course in `args.out` if none fails."""
    set_language(args.lang)
    state, out = find_state(args.state), Path(args.out).expanduser()
    data = resolve({"state": state.code, "data": list(args.data)}).data
    names = [f"{folder}/{lesson.file}" for lesson in lessons() for folder in ("students", "teacher")]
    _protect(out, [*names, *course_files(state.label, {}, {})])
    files = solved_course(state, data, args.lang, args.jobs)
    if isinstance(files, int):
        print(tr("The course was not written."), file=sys.stderr)
        return files
    _write(out, files)
    print(
        tr(
            "Lessons: {lessons}; exercises: {exercises}. Hand out {students} and keep {teacher}.",
            lessons=len(files.keys() & set(names)) // 2,
            exercises=len(files["teacher/answers.csv"].splitlines()) - 1,
            students=out / "students",
            teacher=out / "teacher",
        )
    )
    return 0


def solved_course(state: State, data: list[str], lang: str, jobs: int) -> dict[str, str] | int:
    """Each file's text by its path in the course's folder; or the exit status, if a lesson fails."""
    chapters, syllabus = find_chapters(), lessons()
    cases = {lesson: list(_cases(chapters[lesson.chapter], state, data, lang)) for lesson in syllabus}
    solved: dict[Lesson, Solved] = {}
    omitted: dict[Lesson, str] = {}
    failures: list[Failure] = []
    with ThreadPoolExecutor(jobs) as queue, Workers(jobs) as workers:
        results = {
            lesson: queue.submit(_first_that_runs, workers, chapters[lesson.chapter], lesson, cases[lesson])
            for lesson in syllabus
        }
        for lesson, future in results.items():
            try:
                result = future.result()
            except Failure as failure:
                failures.append(failure)
                line = tr("Lesson {number} failed: {cause}", number=lesson.number, cause=failure)
            else:
                if isinstance(result, str):
                    omitted[lesson], line = result, omission(lesson, result)
                else:
                    solved[lesson], line = result, f"{lesson.title}. {result.case.notice}"
            print(f"[{lesson.number}/{len(syllabus)}] {line}", file=sys.stderr)
    if failures:
        return 2 if all(failure.bad_input for failure in failures) else 1
    return course_files(state.label, solved, omitted)


def _cases(chapter: Chapter, state: State, data: list[str], lang: str) -> Iterator[Case | str]:
    """The state and then the chapter's thesis; in place of either, the reason why it lacks the tables."""
    choices: list[dict[str, object]] = [{"state": state.code}]
    choices += [{"preset": chapter.example}] if chapter.example else []
    for choice in choices:
        values = {**choice, "data": data, "lang": lang}
        parameters = resolve(values)
        library = TableFinder(parameters)
        try:
            library.require(*chapter.needs)
        except MissingData as error:
            yield str(error)
            continue
        library.download([*chapter.needs, *chapter.uses])
        if parameters.preset is None:
            yield Case(values, state.label, tr("This lesson studies {place}.", place=state.label))
            continue
        name = tr(parameters.area) if parameters.area else STATES[parameters.state or 0].label
        notice = tr(
            "The tables for {state} are not at hand, so this lesson uses the case of a thesis: {place}, "
            "from {thesis}, with its methods.",
            state=state.label,
            place=name,
            thesis=thesis_files.source(parameters.preset).label,
        )
        yield Case(values, name, notice)


def _first_that_runs(
    workers: Workers, chapter: Chapter, lesson: Lesson, cases: list[Case | str]
) -> Solved | str:
    reasons = []
    for case in cases:
        result = case if isinstance(case, str) else workers.submit(solve, chapter.path, lesson, case).result()
        if isinstance(result, Solved):
            return result
        reasons.append(result)
    return reasons[0]


def file_digest(content: str | bytes) -> str:
    """What the manifest says of a file."""
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def manifest(files: Mapping[str, str]) -> str:
    """The manifest's text for these files."""
    return json.dumps({name: file_digest(text) for name, text in files.items()})


def _protect(out: Path, names: Iterable[str]) -> None:
    """Stop before any work if a file would be replaced that somebody wrote or has worked on."""
    written = read_record(out / MANIFEST)
    blocked = [path for path in (out, out / "students", out / "teacher") if path.is_file()]
    for name in names:
        path = out / name
        if path.exists() and not (path.is_file() and written.get(name) == file_digest(path.read_bytes())):
            blocked.append(path)
    if blocked:
        raise InputError(
            tr(
                "{path} holds somebody's work and would be lost. Move it, or choose another --out.",
                path=blocked[0],
            )
        )


def _write(out: Path, files: Mapping[str, str]) -> None:
    _protect(out, files)
    earlier = read_record(out / MANIFEST)
    for name, text in files.items():
        write_atomically(out / name, text)
    for lesson in lessons():  # A lesson that is now left out must not stay with another state's answers.
        for name in {f"students/{lesson.file}", f"teacher/{lesson.file}"} & (set(earlier) - set(files)):
            (out / name).unlink(missing_ok=True)
    write_atomically(out / MANIFEST, manifest(files))
