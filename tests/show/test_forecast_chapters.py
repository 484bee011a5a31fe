"""The forecast's chapters give the edition's figures if left alone, and follow an edit of an open cell."""

import re

import numpy as np
import pandas as pd
import pytest

from demomx.cli import main
from demomx.study import load

from .test_edits import Session

pytestmark = pytest.mark.filterwarnings("ignore")
COLIMA, SALINAS = {"state": 6}, {"area": "Salinas Victoria", "members": ["19045"]}
VILLAGE = {"area": "Onavas", "members": ["26044"]}
STEERED = {
    "fertility_damping": 1,
    "migration_damping": 0.5,
    "e0_male": {2040: 80},
    "events": [{"year": 2030, "migrants": 9000}],
}


@pytest.fixture
def run(monkeypatch):
    """Run a chapter, and keep each table as it would be saved."""
    from demomx.show.page import Page

    def chapter(name, edit=None, **parameters):
        saved = {}
        monkeypatch.setattr(Page, "_write", lambda self, frame, name, source: saved.update({name: frame}))
        session = Session(name, monkeypatch, edit, **parameters)
        session.saved = saved
        return session

    return chapter


def by_year(frame, column):
    return (frame if "year" not in frame else frame.groupby("year").sum(numeric_only=True))[column]


FIGURES = {
    "present": ("since_census", "births", "events"),
    "fertility": ("births_outlook", "tfr", "events"),
    "mortality": ("deaths_outlook", "e0_female", "events"),
    "migration": ("migration_outlook", "net_migration", "events"),
    "forecast": ("population_projected", "population", "population"),
    "municipalities": ("municipal_intervals", "population", "population"),
    "households": ("households", "labour_force", "labour"),
}


@pytest.mark.parametrize(
    "parameters",
    [COLIMA, SALINAS, COLIMA | {"options": {"forecast": STEERED, "municipalities": {"damping": 1}}}],
    ids=["state", "municipality", "options"],
)
@pytest.mark.parametrize("chapter", FIGURES)
def test_left_alone_a_chapter_gives_the_figures_of_demomx_table(run, chapter, parameters):
    session, (name, column, table) = run(chapter, **parameters), FIGURES[chapter]
    ours = by_year(session.saved[name], column)
    theirs = getattr(load(**parameters), table)(years=ours.index)
    np.testing.assert_allclose(ours, theirs[column], rtol=1e-9, atol=1e-6)
    assert "were changed" not in session.text
    assert (
        chapter == "forecast"
        or session.names.get("assumed", session.names["study"]) is session.names["study"]
    )


def test_another_long_run_fertility_is_the_one_projected_and_told(run):
    session = run("fertility", ("constants.LONG_RUN_FERTILITY", "2.0"), **COLIMA)
    table, usual = session.saved["births_outlook"], load(**COLIMA).events().set_index("year")
    assert table.at[2050, "tfr"] == pytest.approx(session.names["tfr"].sel(year=2050).item(), abs=1e-3)
    assert table.at[2050, "births"] > 1.1 * usual.at[2050, "births"]
    assert "gap to 2 children" in session.text and f"at {table.at[2050, 'tfr']:.2f} children" in session.text


def test_with_no_pace_life_expectancy_stands_still(run):
    session = run("mortality", ('pace = fitted["pace"]', 'pace = 0 * fitted["pace"]'), **COLIMA)
    assert np.ptp(session.saved["deaths_outlook"].loc[2027:, "e0_male"]) < 0.002
    assert "by 0.0% among infants" in session.text


def test_migration_that_does_not_fade_comes_near_that_of_the_option(run):
    session = run("migration", ("damping = settings.migration_damping", "damping = 1"), state=22)
    ours = session.saved["migration_outlook"].at[2035, "net_migration"]
    usual, option = (
        load(state=22, options={"forecast": given}).events(years=2035)["net_migration"].item()
        for given in ({}, {"migration_damping": 1})
    )
    assert abs(ours - option) < 0.15 * abs(option - usual)
    assert "100% " in session.text


def test_an_edit_of_migration_counts_an_event_once(run):
    edit, events = ("damping = settings.migration_damping", "damping = 1"), {"events": STEERED["events"]}
    plain, plant = (
        run("migration", edit, **COLIMA, options={"forecast": given}).saved["migration_outlook"]
        for given in ({}, events)
    )
    assert (plant - plain).at[2030, "net_migration"] == pytest.approx(9000, abs=50)


def test_other_factors_of_late_registration_change_the_births_since_the_census(run):
    plain, edited = (run("present", edit, **COLIMA) for edit in (None, ("window = 2", "window = 1")))
    births = [by_year(each.saved["since_census"], "births")[2025] for each in (plain, edited)]
    change = edited.names["completed"][2025] / plain.names["completed"][2025]
    assert abs(change - 1) > 0.002 and births[1] == pytest.approx(change * births[0], abs=1)


def test_the_year_by_hand_is_checked_against_the_kernel(run):
    assert "were changed" in run("forecast", ("/ 2\nbirths", "/ 2.1\nbirths"), **COLIMA).text
    session = run("forecast", ("changes = {}", 'changes = {"net_migration": {2026: 5000}}'), **COLIMA)
    assert "a net migration of +5,000" in session.text and "were changed" not in session.text


def test_other_slopes_move_people_between_municipalities_and_keep_the_state(run):
    edits = None, ('parts["slope"].copy()', 'parts["slope"] * 0')
    plain, edited = (run("municipalities", edit, **COLIMA) for edit in edits)
    before, after = (each.saved["municipal_totals"]["population_2040"] for each in (plain, edited))
    assert after.sum() == pytest.approx(before.sum(), rel=1e-4) and (after / before - 1).abs().max() > 0.03
    assert "equal, 0% of" in edited.text and "municipalities" in edited.text.partition("were changed")[2]


def test_higher_odds_of_headship_give_more_households_and_no_more_workers(run):
    edits = None, ('"headship": 1.0', '"headship": 1.2')
    plain, edited = (run("households", edit, **COLIMA).saved["households"] for edit in edits)
    change = edited / plain
    assert 1.03 < change.at[2050, "households"] < 1.2 and change.at[2026, "households"] == pytest.approx(1)
    assert change["labour_force"].to_numpy() == pytest.approx(1)


def test_the_record_gives_the_editions_scores_and_a_places_own_error(run):
    session, edition = run("record", **SALINAS), load(**SALINAS).edition
    ours, stored = session.saved["backtest_scores"], pd.DataFrame(edition.manifest["scores"])
    np.testing.assert_allclose(ours["error"], stored["error"], atol=1e-3)
    own = edition.record["errors"].query("code == '19045' and method == 'recommended'")["error"].iloc[0]
    assert f"total of Salinas Victoria by {own:+.1f}%".replace("-", "−") in session.text


@pytest.mark.parametrize("chapter", ["fertility", "mortality"])
def test_a_village_is_given_no_rates(run, chapter):
    session = run(chapter, **VILLAGE)
    assert "No rates are given for Onavas" in session.text
    assert not re.search(r"tfr|e0|infant", " ".join(session.saved[FIGURES[chapter][0]].columns))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    assert main(["init", str(folder := tmp_path_factory.mktemp("own") / "study")]) == 0
    return {"area": "Comala", "state": 6, "data": [str(folder / "data")]}


@pytest.mark.parametrize("chapter", [name for name in (*FIGURES, "record") if name != "municipalities"])
def test_the_chapters_run_on_the_tables_that_init_writes(run, own, chapter):
    session = run(chapter, **own)
    assert "Comala" in session.text and "Colima" not in session.text and "were changed" not in session.text
