"""`demomx explore`: its notebook's controls are moved as a person would, and its files are used again."""

import json

import pandas as pd
import pytest
from jupyterlab.labapp import LabApp

from demomx.study import load


@pytest.fixture
def explore(demomx, tmp_path, monkeypatch):
    """Gives the command's notebook, and the names that it has after running."""
    opened = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(LabApp, "launch_instance", lambda argv: opened.append(tmp_path / argv[0]))
    monkeypatch.setattr("IPython.display.display", lambda widget: None)

    def run(*words, execute=True):
        assert demomx("explore", *words).status == 0
        names, cells = {}, json.loads(opened[-1].read_bytes())["cells"]
        for cell in cells if execute else ():
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
        return opened[-1], names

    return run


def test_the_saved_files_give_what_the_controls_showed(explore, demomx, tmp_path):
    _, page = explore("19")
    (tmp_path / "my-forecast-19045-1.xlsx").write_text("mine")
    page["place"].label = "Salinas Victoria (19045)"
    page["when"].value, page["sliders"]["tfr"].value = 2030, 2.1
    page["when"].value, page["sliders"]["tfr"].value = 2040, 1.8
    page["sliders"]["e0_male"].value, page["event"]["size"].value = 81, 6000
    page["buttons"]["file"].click()
    page["buttons"]["workbook"].click()
    assert (tmp_path / "my-forecast-19045-1.xlsx").read_text() == "mine"
    assert [path.name for path in tmp_path.glob("*.yaml")] == [file := "my-forecast-19045-2.yaml"]

    assert demomx("table", "events", file, "-o", "events.csv").status == 0
    rates = pd.read_csv("events.csv").set_index("year")
    assert rates.loc[[2030, 2035, 2040], "tfr"].tolist() == pytest.approx([2.1, 1.95, 1.8], abs=0.002)
    assert demomx("table", "population", file, "--years", "2040", "-o", "people.csv").status == 0
    total = pd.read_csv("people.csv")["population"].item()
    usual = load(area="Salinas Victoria", members=[19045]).population(years=2040)["population"].item()
    assert f"{total:,.0f} people, against {usual:,.0f}" in page["answer"].value and total > usual + 6000
    book = pd.read_excel("my-forecast-19045-2.xlsx", sheet_name="Table", engine="calamine")
    assert book.query("Year == 2040 and Ages == 'All ages'")["Population"].item() == round(total)

    _, again = explore(file)
    assert again["answer"].value == page["answer"].value
    again["buttons"]["reset"].click()
    assert "(+0)" in again["answer"].value


def test_a_refused_event_is_explained_and_cannot_be_saved(explore):
    _, page = explore("20047", "--lang", "es")
    page["event"]["size"].value = -5000
    assert "5,000" in page["message"].value and page["buttons"]["file"].disabled
    page["event"]["size"].value = 10
    assert not page["message"].value and not page["buttons"]["file"].disabled


def test_a_notebook_is_opened_again_unless_somebody_changed_it(explore):
    path, _ = explore(execute=False)
    assert explore(execute=False)[0] == path
    path.write_text(mine := path.read_text("utf-8").replace("Change an assumption", "Mine"), "utf-8")
    assert explore(execute=False)[0] != path and path.read_text("utf-8") == mine
