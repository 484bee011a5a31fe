"""A notebook's cells run in any order, and its messages say what to type in it."""

import pandas as pd
import pytest

from demomx.errors import InputError
from demomx.params.options.old_age import Harmony
from demomx.show import page, start
from demomx.show.session import for_notebook

SETUP = "study, show = start(globals(), 'toy')\noptions = study.options(Harmony)"


def studied(*cells):
    names = {"In": [""], "start": start, "Harmony": Harmony}
    for cell in ("state = 3\narea = None\noptions = {'harmony': {'degree': 4}}", SETUP, *cells):
        names["In"].append(cell)
        if "!" not in cell:
            exec(cell, names)
    return names["study"].state.code, names["options"].degree


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([SETUP, SETUP], (3, 4)),
        (["for state in range(33): area = study.name", "a ! typo", SETUP], (3, 4)),
        (["state, other = 7, study", SETUP], (3, 4)),
        (["state = 14\noptions = {}", SETUP], (14, 3)),
        (["state = 14", "for state in range(33): pass", SETUP], (14, 4)),
        (["state = int('14')", SETUP, "for state in range(33): pass", SETUP], (14, 4)),
        (["for state in range(33): pass", f"state = 26\n{SETUP}"], (26, 4)),
        ([f"for state in (1, 2): {SETUP}"], (2, 4)),
    ],
)
def test_the_setup_cell_takes_what_the_user_last_set(cells, expected):
    assert studied(*cells) == expected


@pytest.mark.parametrize(
    ("message", "typed"),
    [
        ("Set a later study.end_year.", 'Set a later options = {"study": {"end_year": …}}.'),
        ("options.flows.scope: it is wrong.", 'options = {"flows": {"scope": …}}: it is wrong.'),
        ("Set the option harmony.degree.", 'Set options = {"harmony": {"degree": …}}.'),
        ('The parameter "options.harmony.degree" is 9.', 'The parameter options["harmony"]["degree"] is 9.'),
        ("Add --data official.", 'Add data = ["official"].'),
        ("Add them with --data DIR if so.", 'Add them with data = ["DIR"] if so.'),
        ("See harmony.csv and data/study.seed.", None),
        ("Run: demomx build 14 --data official", None),
    ],
)
def test_options_are_named_as_a_notebook_takes_them(message, typed):
    advice = " Parameters go in the first cell of code; then run all the cells again."
    assert for_notebook(message) == (typed + advice if typed else message)


def test_a_notebook_rewords_errors_and_caveats_and_a_report_does_not(monkeypatch, tmp_path):
    records = []
    monkeypatch.setattr(page, "_publish", lambda bundle, record: records.append(record))
    for out in (None, tmp_path):
        start({"state": 3, "out": out}, "toy")[1].agrees(1, 2, option="harmony.degree")
    assert '{"harmony": {"degree": …}}' in records[0]["text"] and "harmony.degree" in records[1]["text"]
    error = InputError("Lower harmony.degree.")
    assert '{"degree": …}' in error._render_traceback_()[0] and str(error) == "Lower harmony.degree."


def test_a_caveat_shows_once_but_comes_back_when_its_cell_runs_again(monkeypatch):
    records, show = [], page.Page("toy", None)
    monkeypatch.setattr(page, "_publish", lambda bundle, record: records.append(request["msg_id"]))
    monkeypatch.setattr(page, "_request", lambda: request)
    for cell, run in ("a1", "a1", "b2", "a3"):
        request = {"metadata": {"cellId": cell}, "msg_id": run}
        show.caveat("Careful.")
    assert records == ["1", "3"]


def test_a_frame_keeps_its_notes_and_the_first_is_printed(monkeypatch):
    records, show, frame = [], page.Page("toy", None), pd.DataFrame({"x": [1]})
    monkeypatch.setattr(page, "_publish", lambda bundle, record: records.append(record))
    frame.attrs["notes"] = ["Edition 1.", "A borrowed rate."]
    show.cite("Test")
    show.table(frame, "a", "A", view=pd.DataFrame({"y": [2]}))
    show.save(frame, "b", "B")
    show.figure(page.plots.canvas()[0], "c", "C", alt="Axes.", frame=frame)
    kept = [(r["note"], r["notes"]) for r in records if r["kind"] != "echo"]
    assert kept == [("Edition 1. Source: Test.", frame.attrs["notes"])] * 3
