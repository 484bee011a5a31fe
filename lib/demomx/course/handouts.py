"""The files of a course: notebooks, the syllabus, the glossary and the answer key."""

import csv
import io
import re
from collections.abc import Mapping

from demomx import markup
from demomx.build.copies import as_text
from demomx.course.lessons import Solved
from demomx.i18n import join_words, tr
from demomx.sources.syllabus import Lesson, glossary

PAGES = {"00_syllabus.ipynb": "README.md", "glossary.ipynb": "glossary.md", "00_answers.ipynb": "answers.md"}
"""The notebooks that only show a Markdown file."""


def _table(*rows: list[str]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def _syllabus(state: str, solved: Mapping[Lesson, Solved], omitted: Mapping[Lesson, str]) -> str:
    plain = markup.markdown
    rows = [
        [
            f"[{lesson.number}. {plain(lesson.title)}]({lesson.file})",
            plain(lesson.summary),
            join_words(lesson.presumes),
            plain(done.case.name),
        ]
        for lesson, done in solved.items()
    ]
    parts = [
        "# " + plain(tr("A course in demography: {place}", place=state)),
        tr(
            "Open the notebooks in JupyterLab, with demomx installed, and run the cells from the top. Under "
            "each exercise, replace `None` with your result and run the cell: it says whether you are right. "
            "If you change `state` in the first cell of code and run all again, the checks follow it. "
            "The terms are in the [glossary](glossary.md)."
        ),
        _table([tr("Lesson"), tr("Aim"), tr("Presumes"), tr("Case")], *rows),
    ]
    parts += [plain(omission(lesson, reason)) for lesson, reason in omitted.items()]
    return "\n\n".join(parts) + "\n"


def omission(lesson: Lesson, reason: str) -> str:
    """Say that a lesson is left out, and why."""
    return tr(
        "Lesson {number} ({title}) is left out. {reason}",
        number=lesson.number,
        title=lesson.title,
        reason=reason,
    )


def _glossary() -> str:
    rows = [[f"**{t.name}**", f"*{t.translation}*", markup.markdown(t.definition)] for t in glossary()]
    return f"# {tr('Glossary')}\n\n{_table([tr('Term'), tr('In Spanish'), tr('Definition')], *rows)}\n"


def _key(state: str, solved: Mapping[Lesson, Solved]) -> str:
    plain = markup.markdown
    parts = ["# " + plain(tr("Answer key: {place}", place=state))]
    for lesson, done in solved.items():
        parts += [f"## [{lesson.number}. {plain(lesson.title)}]({lesson.file})", plain(done.case.notice)]
        for answer in done.answers:
            result = tr("Answer to exercise {number}: {value}", number=answer.number, value=answer.text)
            parts += [f"### {result}", answer.statement]
            parts += ["> " + answer.reasoning.replace("\n", "\n> ")] if answer.reasoning else []
    return "\n\n".join(parts) + "\n"


def _answers(solved: Mapping[Lesson, Solved]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["lesson", "chapter", "area", "exercise", "answer", "digits", "exact"])
    for lesson, done in solved.items():
        for answer in done.answers:
            where = [lesson.number, lesson.chapter, done.case.name, answer.number]
            writer.writerow([*where, answer.text, answer.digits, answer.value])
    return text.getvalue()


def _as_notebook(text: str) -> str:
    """JupyterLab opens a Markdown file as its source, and a notebook as a page."""
    from nbformat import v4

    cells = [
        v4.new_markdown_cell(part, id=f"part-{n}") for n, part in enumerate(re.split(r"\n\n(?=## )", text))
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return as_text(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}))


def course_files(
    state: str, solved: Mapping[Lesson, Solved], omitted: Mapping[Lesson, str]
) -> dict[str, str]:
    """Each file's text by its path in the course's folder."""
    syllabus, key = _syllabus(state, solved, omitted), _key(state, solved)
    return {
        **{f"students/{lesson.file}": done.student for lesson, done in solved.items()},
        "students/00_syllabus.ipynb": _as_notebook(syllabus.replace("(glossary.md)", "(glossary.ipynb)")),
        "students/glossary.ipynb": _as_notebook(_glossary()),
        "students/README.md": syllabus,
        "students/glossary.md": _glossary(),
        **{f"teacher/{lesson.file}": done.teacher for lesson, done in solved.items()},
        "teacher/00_answers.ipynb": _as_notebook(key),
        "teacher/answers.md": key,
        "teacher/answers.csv": _answers(solved),
    }
