"""Chapters are run as in JupyterLab: a fit is edited and the words follow, and cells are run again."""

import json
import re

import pytest

from demomx.build.notebooks import notebook_paths
from demomx.show import page, plots

QUICK = {"age_schedules": {"rogers_castro": []}}


class Session:
    """A chapter's code cells, one namespace, and what each cell showed when it last ran."""

    def __init__(self, chapter, patch, edit=None, **parameters):
        cells = json.loads(notebook_paths()[chapter].read_text("utf-8"))["cells"]
        self.sources, self.names, self.shown = [], {"In": []}, {}
        for cell in cells:
            source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
            if "parameters" in tags:
                source += "".join(f"\n{k} = {v!r}" for k, v in {"options": QUICK, **parameters}.items())
            if cell["cell_type"] == "code" and not {"inputs", "solution"} & set(tags):
                self.sources.append(source.replace(*edit) if edit and not tags else source)
        assert not edit or any(edit[1] in source for source in self.sources), f"no open cell has {edit[0]}"
        patch.setattr(page, "_publish", lambda bundle, record: self.records.append(record))
        patch.setattr(plots, "as_svg", lambda figure: "")
        for position in range(len(self.sources)):
            self.run(position)

    def run(self, position):
        self.records = self.shown[position] = []
        self.names["In"].append(self.sources[position])
        exec(self.sources[position], self.names)
        return [record for record in self.records if record["kind"] != "caveat"]

    @property
    def text(self):
        records = [record for cell in self.shown.values() for record in cell]
        return " ".join(str(record.get(key, "")) for record in records for key in ("text", "note"))

    def table(self, name):
        return next(r for cell in self.shown.values() for r in cell if r.get("name") == name)


def test_fitting_the_last_points_of_life_expectancy_changes_every_mention_of_them(monkeypatch):
    edit = "sm.OLS(logits[sex], design)", "sm.OLS(logits[sex].tail(3), design.tail(3))"
    session = Session("future_mortality", monkeypatch, edit, state=14)
    years = session.names["history"].index[-3:]
    assert f"3 points, from {years[0]} to {years[-1]}" in session.text
    assert f"trend of {years[0]} to {years[-1]}" in session.text and "1990" not in session.text
    assert f"A trend of {years[-1] - years[0]} years is carried" in session.text
    drawn = session.names["draw"](session.names["lower"], 90).axes[0].lines
    assert list(drawn[0].get_xdata()) == list(years) and drawn[1].get_xdata()[0] == years[0]


def test_the_caveats_are_those_of_the_edited_line_and_not_of_the_steps(monkeypatch, official):
    place = {"state": 14, "data": [str(official)]}
    usual = Session("future_mortality", monkeypatch, **place).text
    edit = "sm.OLS(logits[sex], design)", "sm.RLM(logits[sex].tail(12), design.tail(12))"
    edited = Session("future_mortality", monkeypatch, edit, **place).text
    poor, held = "One line describes this series poorly", "Men: the data show no rise"
    assert (poor in usual, held in usual, poor in edited, held in edited) == (True, False, False, True)


def test_a_line_of_fertility_that_an_edit_makes_rise_is_held_and_says_so(monkeypatch):
    session = Session("future_fertility", monkeypatch, ("sm.OLS(z,", "sm.OLS(-z,"), state=14)
    assert "rises, so it is held" in session.text and session.names["path"].nunique() == 1


def test_lee_carter_names_the_years_that_it_was_given(monkeypatch, official):
    edit = "np.log(mx.where(mx > 0))", "np.log(mx.where(mx > 0).iloc[:, -9:])"
    session = Session("lee_carter", monkeypatch, edit, state=3, data=[str(official)])
    last = session.names["rates"]["male"].columns[-1]
    assert session.table("lee_carter-parameters")["title"].endswith(f"{last - 8}–{last}")
    assert "only 9 dates" in session.text


@pytest.mark.parametrize(
    ("chapter", "state", "edit", "words"),
    [
        (
            "future_fertility",
            14,
            ("sm.OLS(z, sm.add_constant(z.index))", "sm.OLS(z.tail(3), sm.add_constant(z.index[-3:]))"),
            r"uses 3 years from (?!1990).*Points: 3\..*A line through 3 points",
        ),
        ("old_age", 14, ("GROUPS[:-1]}", "GROUPS[:3]}"), "The 6 lines"),
        ("harmony", 14, ("degree = settings.degree", "degree = 5"), r"freedom: 3\..*of degree 5"),
        ("laws", None, (".loc[40:]", ".loc[55:]"), "fits the 6 groups"),
        (
            "other_models",
            None,
            ("every_total.iloc[-settings.censuses :]", "every_total.iloc[-4:]"),
            r"Points: 4\.",
        ),
    ],
)
def test_the_words_follow_a_fit_to_other_points(monkeypatch, chapter, state, edit, words):
    assert re.search(words, Session(chapter, monkeypatch, edit, state=state).text)


@pytest.mark.parametrize(
    ("chapter", "state", "table"),
    [
        ("future_mortality", 14, "e0_regression_total"),
        ("future_mortality", None, "e0_regression_male"),
        ("future_fertility", 14, "tfr_regression"),
        ("future_fertility", None, "alpha_regression"),
        ("fertility_models", None, "pattern_on_level"),
        ("makeham", None, "makeham_first_step"),
        ("harmony", 14, "harmony_example"),
        ("age_schedules", None, "levels_male"),
        ("other_models", None, "parabola_fit"),
    ],
)
def test_a_robust_regression_is_named_and_given_no_r_squared(monkeypatch, chapter, state, table):
    note = Session(chapter, monkeypatch, ("sm.OLS(", "sm.RLM("), state=state).table(table)["note"]
    assert "RLM" in note and "R²" not in note


@pytest.mark.parametrize(
    ("chapter", "name", "column"), [("laws", "relational", "r2"), ("old_age", "fits", "r_squared")]
)
def test_no_robust_line_explains_more_variance_than_least_squares(monkeypatch, chapter, name, column):
    usual = Session(chapter, monkeypatch).names[name][column]
    robust = Session(chapter, monkeypatch, ("sm.OLS(", "sm.RLM(")).names[name][column]
    assert (robust <= usual + 1e-12).all() and (robust < usual - 1e-9).any()


@pytest.mark.parametrize("chapter", ["future_mortality", "context", "census_adjustment", "flows", "residual"])
def test_cells_run_again_from_last_to_first_show_the_same(monkeypatch, chapter):
    session = Session(chapter, monkeypatch)
    before = {n: [r for r in records if r["kind"] != "caveat"] for n, records in session.shown.items()}
    assert {position: session.run(position) for position in reversed(before)} == before
