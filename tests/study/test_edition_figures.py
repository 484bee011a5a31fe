"""The edition's figures are possible and smooth everywhere, and near what was measured."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from demomx.areas import STATES
from demomx.methods.forecast.ages import person_years
from demomx.sources.editions import locate
from demomx.study import load
from demomx.study.forecast.results import forecast_of


@pytest.fixture(scope="module")
def nation():
    return load(state=0)


@pytest.fixture(scope="module")
def states(nation):
    return forecast_of(nation.with_options({"study": {"end_year": 2070}})).basis


def cohort_growth(projection):
    """By year, area, sex and age from 1 to 99, the log of each cohort at the end over the start."""
    return np.log(projection["end"].values[..., 1:100] / projection["start"].values[..., :99])


def test_an_edition_is_small():
    assert sum(file.stat().st_size for file in locate(None).iterdir()) < 10e6


def test_every_state_has_possible_rates_to_2070(states):
    ahead = states.sel(year=slice(2026, None))
    tfr, e0 = ahead["fertility"].sum("mother"), person_years(ahead["mortality"]).sum(axis=-1)
    assert 0.75 < tfr.min() < tfr.max() < 2.1
    assert (np.diff(e0, axis=0) > 0).all() and (e0[..., 1] > e0[..., 0]).all()
    assert 72 < e0[-1].min() < e0[-1].max() < 88
    adults = ahead["end"][..., 15:65].sum("age")
    assert abs(adults[..., 0] / adults[..., 1] - 1).max() < 0.17


def test_the_states_are_smooth_by_age_and_by_year(states):
    ahead = states.sel(year=slice(2024, 2050))
    moves = (ahead["moved"] / ahead["end"]).to_numpy()
    assert np.abs(np.diff(moves[..., 1:90], axis=-1)).max() < 0.01
    assert np.abs(np.diff(moves[..., :90], axis=0)).max() < 0.006
    assert np.ptp(moves[..., :5], axis=-1).max() < 0.01  # infants and four-year-olds move together
    assert np.abs(np.diff(np.log(ahead["mortality"][..., 50:]), 2)).max() < 0.08
    assert np.abs(np.diff(np.log(ahead["end"][..., 75:99]), 2)).max() < 0.04
    assert np.abs(np.diff(np.log(ahead["end"].sum(["sex", "age"])), 2, axis=0)).max() < 0.002


def test_every_municipality_is_smooth_by_age_and_by_year(nation):
    for state in STATES[1:]:
        parts = forecast_of(nation).parts(state.area.code).sel(year=slice(2023, 2040))
        totals = parts["end"].sum(["sex", "age"])
        growth = np.diff(np.log(totals), axis=0)
        assert (np.abs(np.diff(growth, axis=0)) < 0.004 + 0.5 * np.abs(growth).max(axis=0)).all(), state.name
        cohorts = cohort_growth(parts.isel(area=totals.values[0] > 2500))[..., 1:80]
        assert np.abs(np.diff(cohorts, axis=-1)).max() < 0.04, state.name


def test_lasting_losses_last_and_an_incomplete_register_does_not_flatter(nation):
    events = nation.events(by="state", years="2026,2050").set_index(["code", "year"])
    for code in ("12", "20"):
        assert events.at[(code, 2050), "net_migration"] < 0.2 * events.at[(code, 2026), "net_migration"] < 0
    assert events.at[("12", 2026), "e0_male"] == pytest.approx(70.4, abs=1)  # CONAPO's
    assert 0.005 < nation.edition.wholes["pace"][60] < 0.01


def test_the_nation_has_the_events_recorded_and_the_pandemic_sets_no_level(nation):
    events = nation.events(years="2019-2026").set_index("year")
    completed = events.loc[[2020, 2023], "deaths"] / [1_093_398, 797_216]
    assert completed.between(1, 1.03).all() and np.ptp(completed) < 1e-4
    assert 1_530_190 < events.at[2023, "births"] < 1.1 * 1_530_190
    assert events.at[2021, "e0_male"] < events.at[2019, "e0_male"] - 4 < events.at[2026, "e0_male"] - 4


def test_a_poor_municipality_has_its_own_mortality():
    rates = load(state=12).events(by="municipality", years=2026).set_index("code")
    poor, city = rates.loc["12078"], rates.loc["12001"]
    assert poor["infant_mortality"] / city["infant_mortality"] == pytest.approx(31.2 / 11.5, rel=0.15)
    assert (poor[["e0_male", "e0_female"]] < city[["e0_male", "e0_female"]] - 2).all()


def test_a_break_in_registration_is_no_fall_in_fertility():
    hidalgo = load(state=13)
    actopan = hidalgo.events(by="municipality", years="2019,2026").query("code == '13003'")["tfr"].to_numpy()
    assert np.ptp(actopan / hidalgo.events(years="2019,2026")["tfr"].to_numpy()) < 0.03


def test_limits_are_possible_and_hold_the_error_of_the_base(nation):
    request = {"years": 2050, "interval": 99}
    boom, state = (load(area="X", members=[code]).population(**request).iloc[0] for code in ("19041", "19"))
    assert boom["high99"] < state["low99"] / 2
    now, later = nation.population(years="2020,2050", interval=80).eval("(high80 - low80) / population / 2")
    assert 0.005 < now < 0.03
    assert later == pytest.approx(0.054, abs=0.008)  # the UN's, at 25 years


def test_households_and_enrolment_are_those_measured(nation):
    households = nation.households(years="2025,2026")["households"] @ [0.71, 0.29]
    assert households == pytest.approx(39_699_242, rel=0.005)
    assert_allclose(
        nation.pupils(years=2023)["enrolment"][:4], [4_243_204, 13_154_354, 6_284_377, 5_055_092], rtol=0.03
    )
