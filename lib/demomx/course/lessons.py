"""Solves one lesson in a worker, and makes its two notebooks."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from demomx import markup
from demomx.build.copies import as_copy, set_parameters, spell_citations, tags
from demomx.build.notebooks import prepare
from demomx.build.workers import Failure
from demomx.course.checks import seal
from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.params import Parameters, resolve
from demomx.sources.syllabus import Lesson


@dataclass(frozen=True)
class Case:
    """What a lesson studies: the notebook's parameters, the area's name, and a notice for the student."""

    parameters: Mapping[str, Any]
    name: str
    notice: str


@dataclass(frozen=True)
class Answer:
    """One exercise's result, with its statement and reasoning in Markdown."""

    number: int
    value: float
    digits: int
    statement: str
    reasoning: str
    mistakes: Mapping[str, float] = field(default_factory=dict)

    @property
    def text(self) -> str:
        """The value as the exercise asks for it, and as a student would type it."""
        return f"{round(self.value, self.digits) + 0:.{max(self.digits, 0)}f}"


@dataclass(frozen=True)
class Solved:
    """A lesson's two notebooks, as text, and its answers."""

    case: Case
    student: str
    teacher: str
    answers: list[Answer]


def fingerprint(parameters: Parameters) -> str:
    """A digest of what an exercise's answer may depend on. Where the data are kept is no part of it."""
    case = parameters.model_dump_json(exclude={"data", "lang", "out", "chapters", "report"})
    return hashlib.sha256(f"{case}{bool(parameters.data)}".encode()).hexdigest()[:8]


def collect_answers(notebook: Any, name: str) -> list[Answer]:
    """Pair each exercise of an executed notebook with the one answer that its solution gave."""
    exercises: list[tuple[str, list[str], list[Any]]] = []
    for cell in notebook.cells:
        if "exercise" in tags(cell):
            exercises.append((re.sub(r"\A#+ .*\s*", "", cell.source), [], []))
        elif "solution" in tags(cell) and exercises:
            _, reasoning, records = exercises[-1]
            reasoning += [cell.source] if cell.cell_type == "markdown" else []
            left = (output.get("metadata", {}).get("demomx", {}) for output in cell.get("outputs", []))
            records += [record for record in left if record.get("kind") == "answer"]
    answers = []
    for number, (statement, reasoning, records) in enumerate(exercises, start=1):
        if [record["number"] for record in records] != [number]:
            message = tr(
                "{notebook}: the solution of exercise {number} must call show.answer({number}, ...) once.",
                notebook=name,
                number=number,
            )
            raise Failure(message)
        value, digits = records[0]["value"], records[0]["digits"]
        answers.append(
            Answer(number, value, digits, statement, "\n\n".join(reasoning), records[0].get("mistakes", {}))
        )
    return answers


def _with_opening(notebook: Any, lesson: Lesson, case: Case) -> Any:
    from nbformat.v4 import new_markdown_cell

    heading = tr("Lesson {number}: {title}", number=lesson.number, title=lesson.title)
    text = "**{}** — {}\n\n> {}".format(*map(markup.markdown, (heading, lesson.summary, case.notice)))
    notebook.cells.insert(1, new_markdown_cell(text, id="opening"))
    return _folded(spell_citations(set_parameters(notebook, case.parameters)))


def _folded(notebook: Any) -> Any:
    """Join each run of presentation cells into one collapsed line, so that the method is what shows."""
    cells: list[Any] = []
    for cell in notebook.cells:
        if "presentation" not in tags(cell):
            cells.append(cell)
        elif "presentation" in tags(cells[-1]):
            cells[-1].source += f"\n\n{cell.source}"
        else:
            if not cell.source.startswith("#"):  # a collapsed cell shows its first line
                cell.source = (
                    f"# {tr('Run this cell to see the results. You need not read it.')}\n{cell.source}"
                )
            cells.append(cell)
    notebook.cells = cells
    return notebook


def student_notebook(path: Path, lesson: Lesson, case: Case, answers: list[Answer]) -> Any:
    """The lesson without its solutions, with a cell for the answer after each exercise."""
    from nbformat.v4 import new_code_cell

    notebook = _with_opening(prepare(path, "student", case.parameters["lang"]), lesson, case)
    cells, waiting = [], iter(answers)
    for cell, following in zip(notebook.cells, [*notebook.cells[1:], None], strict=True):
        cells.append(cell)
        has_inputs = following is not None and "inputs" in tags(following)
        if ("exercise" in tags(cell) or "inputs" in tags(cell)) and not has_inputs:
            answer = next(waiting)
            exercise = f"{lesson.chapter} {answer.number} {case.name}"
            sealed = seal(answer.value, answer.digits, exercise, answer.mistakes)
            sealed += f"@{lesson.chapter}@{answer.number}@{fingerprint(resolve(case.parameters))}"
            source = (
                "from demomx.course import check\n\n"
                f"answer = None  # {tr('your result: a calculation, or a number such as 1234.5')}\n"
                f'check(answer, "{sealed}")'
            )
            cells.append(new_code_cell(source, id=f"answer-{answer.number}", metadata={"tags": ["answer"]}))
    notebook.cells = cells
    return notebook


def solve(path: Path, lesson: Lesson, case: Case) -> Solved | str:
    """Run a lesson with its solutions. Gives the reason instead if the case lacks the data."""
    from demomx.build.engine import execute

    notebook = _with_opening(prepare(path, "teacher", case.parameters["lang"]), lesson, case)
    notebook, error = execute(notebook, {}, path.name)
    if isinstance(error, MissingData):
        return str(error)
    if error:
        raise Failure.of(error)
    answers = collect_answers(notebook, path.name)
    student, lang = student_notebook(path, lesson, case, answers), case.parameters["lang"]
    texts = (
        as_copy(student, lesson.chapter, "students", lang),
        as_copy(notebook, lesson.chapter, "teacher", lang),
    )
    return Solved(case, *texts, answers)
