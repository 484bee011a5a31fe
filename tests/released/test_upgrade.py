"""What `demomx upgrade` does with each kind of change, from this version to an imagined later one."""

import json
import random

import nbformat
import pytest
from nbformat import v4

from demomx.build.notebooks import Chapter
from demomx.commands import init, upgrade
from demomx.params import migration

OLD = {
    "setup": "import math\nfrom demomx.i18n import join_words",
    "fit": "years = 30\nscale = 2\nresult = years * scale",
    "view": "label = 'old'\nprint(label, result)",
    "extra": "print('extra')",
}
NEW = {
    "setup": "import os",
    "fit": "offset = 1\nyears = 30\nscale = 2\nresult = years * scale + offset",
    "view": "print('new', result, offset)",
    "extra": "print('extra')",
}


@pytest.fixture
def study(demomx, tmp_path, monkeypatch):
    """Writes OLD, lets the user change its cells, and upgrades to `new`. Gives the words and the notebook."""
    folder = tmp_path / "study"

    def release(name, code, parameters):
        cells = [
            v4.new_markdown_cell(f"# Title\n\nAbout {len(parameters)}.", id="title"),
            v4.new_code_cell(parameters, id="given", metadata={"tags": ["parameters"]}),
            *(v4.new_code_cell(source, id=key) for key, source in code.items()),
        ]
        nbformat.write(v4.new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
        for module in (init, upgrade):
            chapters = {name: Chapter(name, tmp_path / f"{name}.ipynb", name)}
            monkeypatch.setattr(module, "find_chapters", lambda chapters=chapters: chapters)
        monkeypatch.setattr(init, "usual_chapters", lambda: [name])

    def run(change, new=NEW, name="first"):
        release("first", OLD, "state = None\narea = 'a'\npreset = None\noptions = {}")
        assert demomx("init", folder).status == 0
        notebook = nbformat.read(folder / "notebooks" / "first.ipynb", 4)
        change({cell.id: cell for cell in notebook.cells}, notebook.cells)
        (folder / "notebooks" / "first.ipynb").write_text(json.dumps(notebook))
        release(name, new, "state = None\narea = 'a'\npreset = None\nadded = 1\noptions = {}")
        result = demomx("upgrade", folder)
        assert result.status == 0, result.text
        assert "is up to date" in demomx("upgrade", folder).text
        notebook = nbformat.read(folder / "notebooks" / f"{name}.ipynb", 4)
        nbformat.validate(notebook)
        values = {}
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            exec(cell.source, values)
        return result.text, "\n".join(cell.source for cell in notebook.cells), values

    run.folder = folder
    return run


def replace(name, old, new):
    return lambda by_id, cells: by_id[name].update(source=by_id[name].source.replace(old, new))


def add(source, index=None):
    return lambda by_id, cells: cells.insert(index or len(cells), v4.new_code_cell(source))


@pytest.mark.parametrize("fit", ["fit", "another-id"])
def test_a_changed_number_goes_into_todays_cell(study, fit):
    new = {fit if name == "fit" else name: source for name, source in NEW.items()}
    said, _, values = study(replace("fit", "30", "12"), new)
    assert values["result"] == 12 * 2 + 1
    assert "1 change of yours kept" in said and "Look at these" not in said


def test_a_line_that_both_changed_stays_the_users(study):
    said, _, values = study(replace("view", "'old'", "'mine'"))
    assert values["label"] == "mine" and "demomx has changed it too" in said


def test_a_cell_that_would_break_the_notebook_stays_as_text(study):
    said, text, values = study(replace("fit", "years * scale", "years / scale"))
    assert values["result"] == 61 and "years / scale" in text and "no longer fits" in said


def test_an_added_cell_keeps_its_place_and_the_names_that_it_used(study):
    def change(by_id, cells):
        add("mine = join_words([label, str(math.floor(result))])")(by_id, cells)
        add("result = 7.5", index=5)(by_id, cells)

    assert study(change)[2]["mine"] == "old and 7"


def test_a_reused_parameter_name_and_a_modules_lost_function_are_noticed(study, monkeypatch):
    monkeypatch.setitem(OLD, "setup", "from demomx.methods import growth\noptions = {'k': 3}")
    cells = [add("mine = options['k']"), add("growth.withdrawn()")]
    new = NEW | {"setup": "from demomx.methods import growth"}
    said, _, values = study(lambda *given: [change(*given) for change in cells], new)
    assert values["mine"] == 3 and said.count("no longer fits") == 1


def test_an_import_follows_its_name_and_one_that_is_gone_is_set_aside(study):
    def change(by_id, cells):
        add("from demomx.study.parity import (\n    family_size as size,\n)  # mine\nmine = size")(
            by_id, cells
        )
        add("from demomx.study.nowhere import nothing")(by_id, cells)

    said, text, values = study(change)
    assert values["mine"].__module__ == "demomx.methods.parity"
    assert "nowhere import nothing" in text and said.count("no longer fits") == 1


def test_prose_and_parameters_are_the_users_and_new_parameters_come(study):
    def change(by_id, cells):
        by_id["title"].source = "# Mine"
        replace("given", "state = None", "state = 6")(by_id, cells)
        replace("given", "{}", "{\n    'a': 1,\n}")(by_id, cells)

    _, text, values = study(change)
    assert text.startswith("# Mine\n") and "About" not in text
    assert (values["state"], values["options"], values["added"]) == (6, {"a": 1}, 1)


def test_a_deleted_cell_stays_deleted_unless_it_is_needed(study):
    said, text, values = study(lambda by_id, cells: [cells.remove(by_id[name]) for name in ("fit", "extra")])
    assert "extra" not in text and values["result"] == 61 and "is back" in said


def test_cells_that_lost_their_ids_are_still_known(study):
    said, text, _ = study(lambda by_id, cells: [cell.update(id=f"x{n}") for n, cell in enumerate(cells)])
    assert "old" not in text and "kept" not in said


def test_changes_follow_a_chapter_to_its_successor(study, monkeypatch):
    monkeypatch.setitem(migration.CHAPTERS, "first", ["second"])
    said, _, values = study(replace("fit", "30", "12"), name="second")
    assert values["result"] == 25 and "first.ipynb: replaced by second.ipynb" in said
    assert "chapters:\n  - second\n\n" in (study.folder / "study.yaml").read_text()


@pytest.mark.parametrize("seed", range(25))
def test_no_line_that_a_user_typed_is_lost_and_the_notebook_runs(study, seed):
    draw, typed = random.Random(seed), [f"typed_{number} = {number}" for number in range(4)]

    def change(by_id, cells):
        for line in typed:
            cell = by_id[draw.choice(list(OLD))]
            lines = cell.source.split("\n")
            index = draw.randint(0, len(lines))
            replaces = index < len(lines) and lines[index].startswith("print") and draw.random() < 0.5
            lines[index : index + replaces] = [line]
            cell.source = "\n".join(lines)

    text = study(change)[1]
    assert [text.count(line) for line in typed] == [1] * 4


def test_what_is_not_ours_is_left_alone_or_refused(demomx, study, tmp_path):
    assert demomx("upgrade", tmp_path / "missing").status == 2
    study(lambda *_: None)
    (damaged := study.folder / "notebooks" / "damaged.ipynb").write_text('{"cells": [')
    own = v4.new_notebook(cells=[v4.new_code_cell("from demomx.study.nowhere import nothing")])
    nbformat.write(own, study.folder / "notebooks" / "own.ipynb")
    said = demomx("upgrade", study.folder).text
    assert (
        "damaged.ipynb: It is not a valid" in said and "demomx.study.nowhere.nothing, which is gone" in said
    )
    assert damaged.read_text() == '{"cells": ['
    notebook = nbformat.read(path := study.folder / "notebooks" / "first.ipynb", 4)
    notebook.metadata.demomx.version = "99.0"
    nbformat.write(notebook, path)
    result = demomx("upgrade", study.folder)
    assert result.status == 2 and "a later version" in result.text
