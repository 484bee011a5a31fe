"""Notebooks run cell by cell: what is edited in them reaches their results."""

import json
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

from demomx.show import page
from demomx.study import load
from demomx.study.mortality import harmony
from demomx.study.mortality.future_mortality import future_e0

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
CHANGED = "cells were changed"


@pytest.fixture
def run(monkeypatch):
    """Runs a chapter, with one piece of an open cell replaced, and gives its tables and sentences."""

    def chapter(name, old="", new="", **parameters):
        shown, tables, names, found = [], {}, {}, not old
        monkeypatch.setattr(page, "_publish", lambda bundle, record: shown.append(record))
        monkeypatch.setattr(page.Page, "figure", lambda *args, **kwargs: None)
        monkeypatch.setattr(page.Page, "_write", lambda _, frame, name, *rest: tables.update({name: frame}))
        (path,) = NOTEBOOKS.glob(f"*/{name}.ipynb")
        with warnings.catch_warnings():
            for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
                source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
                if cell["cell_type"] != "code" or {"lesson", "inputs", "solution"} & set(tags):
                    continue
                if old and not tags and old in source:
                    source, found = source.replace(old, new), True
                exec(source, names)
                names |= parameters if "parameters" in tags else {}
        assert found, f"no open cell has {old}"
        return SimpleNamespace(tables=tables, text=" ".join(record.get("text", "") for record in shown))

    return chapter


@pytest.mark.parametrize(
    ("name", "old", "new", "table", "column", "option"),
    [
        (
            "future_mortality",
            "future_mortality.e0_limits(study)",
            "30, 90",
            "future_life_tables",
            "ex",
            "upper_limit",
        ),
        ("harmony", "degree = settings.degree", "degree = 2", "harmony", "h", "degree"),
        ("life_tables", "(n - a) * m", "n * m", "life_table_summary", "e0", "death_rates"),
        ("census_adjustment", "10 * p", "10.5 * p", "adjusted_censuses", "midyear", "graduation"),
        ("history", "settings.year_days", "300", "census_growth", "annual_rate_percent", "year_days"),
        ("other_models", "(last - before) / span", "0", "extrapolated_totals", "arithmetic", None),
        (
            "cohort_component",
            "births = 5 *",
            "births = 4 *",
            "cohort_component_balance",
            "births",
            "migration",
        ),
        ("age_quality", "3 * scores", "2 * scores", "un_accuracy_index", "un_index", None),
        ("infant_mortality", "+ 0.5", "+ 0.4", "infant_separation", "k", "original formula"),
        ("lee_carter", "size[0] *", "0.5 * size[0] *", "lee_carter_summary", "central", None),
        (
            "laws",
            "sm.families.Poisson()",
            "sm.families.Poisson(), var_weights=1 / deaths",
            "mortality_laws",
            "B",
            None,
        ),
    ],
)
def test_an_edited_cell_changes_the_result_and_says_so(run, name, old, new, table, column, option):
    # Aguilar's own coefficients would stand in for the regression.
    options = {"future_mortality": {"lines": None}}
    parameters = {"state": 20} if name == "harmony" else {"preset": "aguilar2005", "options": options}
    before, after = run(name, **parameters), run(name, old, new, **parameters)
    ratio = after.tables[table][column] / before.tables[table][column]
    assert (ratio - 1).abs().max() > 0.002
    assert CHANGED not in before.text
    if option:
        assert option in after.text.partition(CHANGED)[2]


def test_an_edited_rate_reaches_the_sentence_on_the_crude_death_rate(run):
    before = run("death_rates", preset="aguilar2005")
    after = run("death_rates", "1000 * dying", "2000 * dying", preset="aguilar2005")
    assert after.text != before.text


def test_an_edited_regression_changes_the_slopes_at_old_ages(run):
    before = run("old_age", preset="galindo2016")
    after = run("old_age", "sm.OLS(projected", "sm.OLS(2 * projected", preset="galindo2016")
    (name,) = (name for name, table in before.tables.items() if "slope" in table)
    assert list(after.tables[name]["slope"]) == pytest.approx(list(2 * before.tables[name]["slope"]))


def test_every_state_has_a_logit_trend_from_the_bundled_indicators(run):
    for code in range(33):
        study = load(state=code)
        published = (
            study.table("state_indicators").frame.query("indicator == 'e0'").set_index("year")["value"]
        )
        with warnings.catch_warnings(action="ignore"):
            path = future_e0(study).set_index("year")["e0"]
        assert path[2005] == pytest.approx(published[2005])
        assert path.is_monotonic_increasing
        assert abs(path[2030] - published[2030]) < 3
    result = run("future_mortality", state=20).tables["e0_projected"].set_index("year")
    assert result.loc[2030, "conapo_total"] == 75.4  # Galindo Cruz, Anexo 5
    assert result.loc[2030, "target_total"] == pytest.approx(future_e0(load(state=20))["e0"].iloc[-1])


def test_printed_decimals_do_not_make_oaxaca_uneven(run):
    report = run("harmony", state=20)
    assert "too coarse" in report.text
    assert "changes unevenly" not in report.text
    assert "changes unevenly" in run("harmony", state=3).text


def test_the_margin_for_printed_decimals_holds_every_official_h(official):
    printed, exact = load(state=0), load(state=0, data=[official])
    gap = (harmony.tests(printed)["h"] - harmony.tests(exact)["h"]).abs().max()
    assert gap < harmony.rounding_margin(printed, 3) < 2 * gap
    assert harmony.rounding_margin(exact, 3) == 0


def test_sections_that_do_not_apply_show_nothing(run):
    assert "finished life tables" in run("life_tables", preset="lira1998").text
    assert "finished life tables" not in run("life_tables", preset="aguilar2005").text
