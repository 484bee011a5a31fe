"""The course's solutions run, its checks accept them and nothing else, and students get no answers."""

import ast
import csv
import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest

from demomx.build.engine import execute
from demomx.build.notebooks import find_chapters, prepare
from demomx.build.workers import Workers
from demomx.cli import main
from demomx.course import check
from demomx.course.checks import seal
from demomx.i18n import speaking
from demomx.sources.syllabus import glossary, lessons

pytestmark = pytest.mark.xdist_group("course")  # one worker, so that the course is written once


def write_course(folder, *arguments):
    assert main(["course", "--out", str(folder), "--jobs", "2", *map(str, arguments)]) == 0
    with (folder / "teacher" / "answers.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def cells(path, tag):
    return [cell for cell in nbformat.read(path, as_version=4).cells if tag in cell.metadata.get("tags", [])]


def assert_checks_accept_only_the_key(folder, key):
    for lesson in lessons():
        rows = [row for row in key if row["chapter"] == lesson.chapter]
        path = folder / "students" / lesson.file
        assert path.exists() == bool(rows)
        for row, cell in zip(rows, cells(path, "answer") if rows else [], strict=True):

            def verdict(answer, source=cell.source):
                namespace = {}
                exec(source.replace("None", answer, 1).replace("\ncheck(", "\nresult = check("), namespace)
                return bool(namespace["result"])

            assert verdict(row["answer"])
            assert verdict(row["exact"])
            assert not verdict(f"{row['answer']} + 2 * 10**-{row['digits']}")
            assert not verdict("None")


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    return folder, write_course(folder, "--state", 14)


def test_the_checks_accept_the_key(course):
    assert_checks_accept_only_the_key(*course)


def test_students_get_valid_notebooks_with_no_solution_or_output(course):
    folder, key = course
    notebooks = sorted((folder / "students").glob("[01][0-9]_*.ipynb"))[1:]
    assert len(notebooks) >= 12
    for path in notebooks:
        notebook = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
        nbformat.validate(nbformat.read(folder / "teacher" / path.name, as_version=4))
        assert not cells(path, "solution")
        assert "[@" not in re.sub(r"<span data-cite=[^>]*>", "", path.read_text("utf-8"))
        assert not any(cell.get("outputs") or "show.answer" in cell.source for cell in notebook.cells)


SOLVE = """
from types import SimpleNamespace as Show

given = {{name: globals()[name] for name in {names!r}}}
given |= {{"tr": tr, "show": Show(answer=lambda number, value, **_: given.update(result=value))}}
exec({solution!r}, given)
assert check(given["result"], {sealed!r})
"""


def names(source, kind):
    nodes = list(ast.walk(ast.parse(source)))
    if kind == "imported":
        return {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, kind)}


def solved_from_the_inputs(folder, file):
    """The student's notebook, with each solution run on the imports and the named inputs alone."""
    notebook, solutions = nbformat.read(folder / "students" / file, 4), []
    for cell in nbformat.read(folder / "teacher" / file, 4).cells:
        tags = cell.metadata.get("tags", [])
        solutions += [""] * ("exercise" in tags)
        if "solution" in tags and cell.cell_type == "code":
            solutions[-1] += cell.source + "\n"
        assert "inputs" not in tags or cell.outputs, f"{file}: inputs that show nothing"
    imported, statement, inputs = set(), "", ""
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "exercise" in tags:
            statement, inputs = cell.source, ""
        elif "answer" in tags:
            named = {name for name in names(inputs, ast.Store) if re.search(rf"`{name}\b", statement)}
            assert named, f"{file}: an exercise names no input"
            sealed = re.search(r'check\(answer, "(.*)"', cell.source)[1]
            solve = SOLVE.format(names=sorted(named | imported), solution=solutions.pop(0), sealed=sealed)
            cell.source = cell.source.replace("\ncheck(", f"\n{solve}\ncheck(")
        elif cell.cell_type == "code" and "presentation" not in tags:
            imported |= names(cell.source, "imported") - {"show"}
            inputs += cell.source + "\n"
    return notebook


def assert_students_can_solve(folder, chapters):
    files = [lesson.file for lesson in lessons() if lesson.chapter in chapters]
    with Workers(2) as workers:
        runs = {
            file: workers.submit(execute, solved_from_the_inputs(folder, file), {}, file) for file in files
        }
        results = {file: run.result() for file, run in runs.items()}
    assert {file: repr(error) for file, (_, error) in results.items() if error} == {}
    return [json.dumps(notebook, ensure_ascii=False) for notebook, _ in results.values()]


def test_each_exercise_is_solved_in_the_students_notebook_from_its_named_inputs(course):
    for text in assert_students_can_solve(course[0], {row["chapter"] for row in course[1]}):
        assert text.count("No answer yet") >= 3


def test_after_a_change_of_state_the_checks_mark_against_it(course, monkeypatch, tmp_path):
    lesson = next(lesson for lesson in lessons() if lesson.chapter == "parity_progression")
    monkeypatch.setattr("demomx.commands.course.lessons", lambda: [lesson])
    colima = write_course(tmp_path, "--state", 6)
    jalisco = [row for row in course[1] if row["chapter"] == lesson.chapter]
    index = next(i for i, row in enumerate(colima) if row["answer"] != jalisco[i]["answer"])
    notebook = nbformat.read(course[0] / "students" / lesson.file, 4)
    sealed = cells(course[0] / "students" / lesson.file, "answer")[index].source.split('"')[-2]
    marks = "print([check(each, {!r}) for each in ({}, {})])".format(
        sealed, *(key[index]["answer"] for key in (colima, jalisco))
    )
    notebook.cells.append(nbformat.v4.new_code_cell(marks))
    with Workers(1) as workers:
        notebook, error = workers.submit(execute, notebook, {"state": 6}, lesson.file).result()
    assert error is None
    said = "".join(output.text for output in notebook.cells[-1].outputs)
    assert said.startswith("[Right. (Marked for Colima.), ") and said.count("Right.") == 1


def test_comments_in_code_are_translated_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr("demomx.i18n._spanish", lambda: {"the rate": "la tasa", "noqa": "no"})
    source = "# the rate\nx = '# the rate'  # the rate\ny = 1  # noqa\n%time x"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), tmp_path / "a.ipynb")
    (cell,) = prepare(tmp_path / "a.ipynb", "student", "es").cells
    assert cell.source == "# la tasa\nx = '# the rate'  # la tasa\ny = 1  # noqa\n%time x"


def test_the_syllabus_and_the_key_are_notebooks_whose_links_lead_somewhere(course):
    for path in (course[0] / "students" / "00_syllabus.ipynb", course[0] / "teacher" / "00_answers.ipynb"):
        text = "".join(cell.source for cell in nbformat.read(path, 4).cells)
        links = re.findall(r"\]\((\w+\.\w+)\)", text)
        assert len(links) >= 14 and all((path.parent / link).exists() for link in links)


def test_a_lesson_without_the_states_tables_says_that_it_uses_a_thesis(course):
    folder, key = course
    assert {row["area"] for row in key if row["chapter"] == "age_quality"} == {"Aguascalientes"}
    text = (folder / "students" / "02_age_quality.ipynb").read_text("utf-8")
    assert "The tables for Jalisco are not at hand" in text
    assert "preset = 'aguilar2005'" in text


def test_somebodys_work_is_never_replaced(course, tmp_path, capsys):
    (tmp_path / "students").mkdir()
    (tmp_path / ".course.json").write_bytes((course[0] / ".course.json").read_bytes())
    (worked := tmp_path / "students" / "01_history.ipynb").write_text("my answers")
    assert main(["course", "--state", "6", "--out", str(tmp_path)]) == 2
    assert "01_history.ipynb" in capsys.readouterr().err
    assert worked.read_text() == "my answers"


def test_with_official_data_every_lesson_runs_for_the_state_in_spanish(official, course, tmp_path):
    key = write_course(tmp_path, "--state", "Colima", "--data", official, "--lang", "es")
    assert {row["chapter"] for row in key} == {lesson.chapter for lesson in lessons()}
    assert {row["area"] for row in key} == {"Colima"}
    assert_checks_accept_only_the_key(tmp_path, key)
    assert_students_can_solve(tmp_path, {"present", "municipalities"})
    assert cells(tmp_path / "students" / "01_history.ipynb", "exercise")[0].source.startswith(
        "### Ejercicio 1"
    )


@pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.chapter)
def test_each_lesson_has_its_teaching_and_three_exercises(lesson):
    path = find_chapters()[lesson.chapter].path
    assert cells(path, "lesson")
    numbers = [int(re.match(r"### Exercise (\d+)", cell.source)[1]) for cell in cells(path, "exercise")]
    assert numbers == list(range(1, max(len(numbers), 3) + 1))
    assert all(number < lesson.number for number in lesson.presumes)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (12.3, "Right"),
        (np.float64(12.3149), "Right"),
        (pd.Series([12.3]), "Right"),
        (12.4, "Round only"),
        (20, "Check the formula"),
        (11.04, "Use logarithms"),
        ((12, 3), "no commas"),
        (-12.3, "sign"),
        (0.123, "unit"),
        (None, "No answer"),
        ([1, 2], "one number"),
        (pd.Series([1, 2]), "one number"),
        (float("nan"), "one number"),
    ],
)
def test_what_a_check_says(answer, message):
    verdict = check(answer, seal(12.31, 1, "test", {"Use logarithms.": 11}))
    assert message in repr(verdict)
    assert bool(verdict) == (message == "Right")


def test_a_check_takes_thousands_commas_and_keeps_its_language():
    with speaking("es"):
        sealed = seal(354_508, 0, "test")
    assert [repr(check(answer, sealed)) for answer in ((354, 508), "354,508")] == ["Correcto."] * 2


def test_a_value_near_a_half_accepts_both_roundings_and_a_whole_number_only_itself():
    assert [bool(check(x, seal(2.349, 1, "test"))) for x in (2.2, 2.3, 2.4, 2.5)] == [
        False,
        True,
        True,
        False,
    ]
    assert [bool(check(x, seal(3, 0, "test"))) for x in (2, 3, 4)] == [False, True, False]


def test_the_glossary_has_both_languages_and_points_to_lessons():
    english = glossary()
    with speaking("es"):
        spanish = glossary()
    assert {(t.name, t.translation) for t in english} == {(t.translation, t.name) for t in spanish}
    assert all(term.definition.endswith(".") for term in english + spanish)
    assert {term.chapter for term in english} == {lesson.chapter for lesson in lessons()}
