"""The folders that earlier versions handed out open whole after `demomx upgrade`, with their users' work.

`folders.tar.xz` holds them as they were written, less the teacher's outputs: under `1` those of 0.1.0, under
`2` those of 0.2.0, and the parameter files of 0.1.0.
"""

import csv
import json
import re
import shutil
import tarfile
from functools import cache
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

from demomx.build.engine import execute
from demomx.build.plan import plan
from demomx.build.workers import Workers
from demomx.commands import course, upgrade
from demomx.params.files import read_yaml
from demomx.sources.syllabus import lessons

pytestmark = pytest.mark.xdist_group("released")  # one worker, so that today's course is solved once

with tarfile.open(Path(__file__).with_name("folders.tar.xz")) as archive:
    FILES = {member.name: archive.extractfile(member).read() for member in archive}
solved = cache(lambda state, lang, solve=course.solved_course: solve(state, [], lang, 2))


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setattr(course, "solved_course", lambda state, data, lang, jobs: solved(state, lang))

    def unpack(name):
        folder = tmp_path / "año 1"
        for member in (member for member in FILES if member.startswith(f"{name}/")):
            path = folder / member.removeprefix(f"{name}/")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(FILES[member])
        return folder

    return unpack


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*.*")
        if path.is_file()
    }


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook.cells)
    nbformat.write(notebook, path)


def upgraded(demomx, folder):
    """Upgrade twice: the first loses no file, and the second changes none."""
    before = contents(folder)
    result = demomx("upgrade", folder, "--lang", "en")
    assert result.status == 0, result.text
    after = contents(folder)
    assert [n for n in before if before[n] not in (after.get(n), after.get(f"before-upgrade/{n}"))] == []
    assert "is up to date" in demomx("upgrade", folder, "--lang", "en").text
    assert contents(folder) == after
    return result.text


def printed(path):
    with Workers(1) as workers:
        notebook, error = workers.submit(execute, nbformat.read(path, 4), {}, path.name).result()
    assert error is None, repr(error)
    return json.dumps([cell.get("outputs") for cell in notebook.cells])


@pytest.mark.parametrize("name", ["1/init-en", "1/init-es", "2/init-en", "2/init-es"])
def test_an_untouched_study_becomes_todays(demomx, stored, tmp_path, name):
    folder = stored(name)
    assert "Look at these" not in upgraded(demomx, folder)
    demomx("init", tmp_path / "new", "--lang", name[-2:])
    assert contents(folder / "notebooks") == contents(tmp_path / "new" / "notebooks")
    assert read_yaml(folder / "study.yaml") == read_yaml(tmp_path / "new" / "study.yaml")
    assert "is up to date" in demomx("upgrade", tmp_path / "new", "--lang", "en").text


@pytest.mark.parametrize("name", ["1/init-es", "2/init-en"])
def test_a_study_with_a_users_work_builds_whole(demomx, stored, tmp_path, name):
    folder = stored(name)
    home = "demomx.study.fertility" + ".rates" * (name[0] == "2")

    def work(cells):
        cells[0].source += "\n\nOur office's remark."
        setup = next(cell for cell in cells if "start(" in cell.source and cell.cell_type == "code")
        setup.source += "\nours = 6 * 7"
        code = f"from {home} import observed_fertility\nprint('ours', ours, len(observed_fertility(study)))"
        cells.append(v4.new_code_cell(code))

    edit(folder / "notebooks" / "rates.ipynb", work)
    edit(
        folder / "notebooks" / "backtest.ipynb",
        lambda cells: cells.append(v4.new_markdown_cell("Our doubt.")),
    )
    with (folder / "study.yaml").open("a", encoding="utf-8") as file:
        file.write("  forecast:  # ours\n    end_year: 2040\n")
    upgraded(demomx, folder)
    assert "  forecast:  # ours\n" in (folder / "study.yaml").read_text("utf-8")
    assert any(b"Our doubt." in content for content in contents(folder / "notebooks").values())
    result = demomx("build", folder / "study.yaml", "--to", "none", "--out", tmp_path / "out")
    assert result.status == 0, result.text
    rates = (tmp_path / "out" / "study" / "notebooks" / "rates.ipynb").read_text("utf-8")
    assert "Our office's remark." in rates and "ours 42 7" in rates
    with (tmp_path / "out" / "study" / "tables" / "population_projected.csv").open(
        encoding="utf-8-sig"
    ) as file:
        assert max(int(row["year"]) for row in csv.DictReader(file)) == 2040


@pytest.mark.parametrize("name", ["1/course-en", "2/course-en"])
def test_an_untouched_course_becomes_todays(demomx, stored, tmp_path, name):
    folder = stored(name)
    for path in folder.glob("students/*.ipynb"):  # as JupyterLab saves what was only read
        edit(path, lambda cells: None)
    assert "Look at these" not in upgraded(demomx, folder)
    shutil.rmtree(folder / "before-upgrade")
    demomx("course", "--state", 14, "--out", tmp_path / "new")
    ours, new = contents(folder), contents(tmp_path / "new")
    glossary = [nbformat.reads(each.pop("students/glossary.ipynb").decode(), 4) for each in (ours, new)]
    assert ours == new and glossary[0].cells == glossary[1].cells


@pytest.mark.parametrize("name", ["1/course-en", "2/course-en"])
def test_a_students_answers_stay_and_are_marked(demomx, stored, name):
    folder = stored(name)
    rows = csv.DictReader(FILES[f"{name}/teacher/answers.csv"].decode().splitlines())
    answers = [row["answer"] for row in rows if row["chapter"] == "life_tables"]

    def work(cells):
        for cell, answer in zip(
            (cell for cell in cells if cell.id.startswith("answer-")), answers, strict=True
        ):
            cell.source = cell.source.replace("None", f"{answer} + 0", 1)

    edit(folder / "students" / "05_life_tables.ipynb", work)
    (folder / "students" / "README.md").write_text("We meet on Tuesdays.")
    assert "README.md: You edited it" in upgraded(demomx, folder)
    assert (folder / "students" / "README.md").read_text() == "We meet on Tuesdays."
    (lesson,) = folder.glob("students/*_life_tables.ipynb")
    assert re.findall(r"answer = (\S+) \+ 0", lesson.read_text("utf-8")) == answers
    assert "Right." in printed(lesson)


def test_a_students_own_folder_in_spanish(demomx, stored, monkeypatch):
    few = cache(lambda: [lesson for lesson in lessons() if lesson.chapter == "harmony"])
    monkeypatch.setattr(course, "lessons", few)
    monkeypatch.setattr(upgrade, "lessons", few)
    folder = stored("1/course-es/students")
    for path in folder.glob("*.ipynb"):
        path.rename(folder / "tarea de Ana.ipynb") if "harmony" in path.name else path.unlink()
    upgraded(demomx, folder)
    text = (folder / "tarea de Ana.ipynb").read_text("utf-8")
    assert "state = 6 " in text and "### Ejercicio 1" in text and "show.answer" not in text
    assert not list(folder.glob("*answers*"))
    assert printed(folder / "tarea de Ana.ipynb")


def test_an_old_notebook_that_cannot_import_names_the_command(demomx, stored, tmp_path):
    study = stored("1/init-en") / "study.yaml"
    result = demomx("build", study, "--chapter", "rates", "--to", "none", "--out", tmp_path / "out")
    assert result.status == 1 and "demomx upgrade FOLDER" in result.text


def test_parameter_files_name_the_same_areas(stored):
    files = sorted(stored("params").glob("*/*.yaml"))
    reports = plan(list(map(str, files)), data=[], chapters=[], settings=[], lang=None)
    assert [report.name for report in reports] == [file.stem for file in files]
    assert [report.parameters.state for report in reports[:33]] == list(range(33))
