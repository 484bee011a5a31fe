"""The intervals and past errors of the projections other than the recommended forecast."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from demomx.sources.thesis_files import read_input
from demomx.study import load
from demomx.study.forecast import results
from demomx.study.projection import multiregional, multiregional_record
from demomx.study.projection.intervals import count_inside, intervals_around


@pytest.fixture(scope="module")
def nation(official):
    return load(state=0, data=[official])


@pytest.fixture(scope="module")
def jalisco(official):
    return load(state=14, data=[official])


def test_limits_keep_the_forecasts_proportions_and_reach_past_its_end():
    study = load(preset="aguilar2005", options={"study": {"end_year": 2010}})
    fan = results.intervals(study).query("group == 'total'").set_index("year").drop(columns="group")
    assert_allclose(intervals_around(study, 2 * fan["central"]), 2 * fan)
    flat = intervals_around(study, pd.Series(1000.0, [2000, 2010, 2030]))
    assert_allclose(flat.loc[2000] / 1000, fan.loc[2000] / fan.at[2000, "central"])
    assert (np.diff(flat.loc[2010:], axis=1) > 0).all()
    assert (np.diff(flat["high80"]) > 0).all()


def test_limits_move_with_the_other_methods_total():
    past = pd.DataFrame({"projected": 100.0, "low80": 90.0, "high80": 110.0, "observed": [105, 130, 130]})
    assert count_inside(past, pd.Series([100, 100, 100])) == 1
    assert count_inside(past, pd.Series([50, 120, 140])) == 2


def test_rebuilt_flows_keep_conapos_arrivals_and_nobody_moves_to_their_own_state(jalisco):
    flows = multiregional_record.past_flows(jalisco, 2010).sum(axis=(2, 3))
    frame = jalisco.table("migrants@conapo-2012").frame.query("scope == 'interstate' and year >= 2005")
    published = frame.query("year < 2010").groupby("flow")["migrants"].sum()
    assert flows[:, 13].sum() == pytest.approx(published["in"])
    assert flows[13].sum() == pytest.approx(published["out"], rel=0.001)
    assert not flows.diagonal().any()


def test_the_multiregional_model_is_scored_on_the_whole_census(jalisco):
    table = multiregional_record.past_projection(jalisco, 2010, 2020)
    assert table["observed"].sum() == pytest.approx(126_014_024)
    own = table.query("state_code == 14")["projected"].sum()
    record = multiregional_record.record(jalisco).set_index(["base_year", "target_year"])
    assert record.at[(2010, 2020), "error"] == pytest.approx(100 * (own / 8_348_151 - 1))


def test_interstate_migration_sums_to_zero_and_follows_the_census(nation):
    accounts = multiregional.accounts(nation)
    assert_allclose(accounts.groupby("year")["net_migration"].sum(), 0, atol=1e-6)
    assert_allclose(accounts.eval("start + births - deaths + arrivals - departures"), accounts["end"])
    result = multiregional.regions(nation)
    assert (result.population > 0).all()
    assert result.arrivals[0, ..., 1:].sum() == pytest.approx(3_807_844, rel=0.05)
    assert_allclose(multiregional.accounts(nation, 23).groupby("year")["net_migration"].sum(), 0, atol=1e-6)


def test_chavezs_moves_by_age_keep_her_printed_totals():
    areas, people, moves = multiregional.observed_moves(load(preset="chavez2000"))
    printed = read_input("chavez2000", "t05_intraregional_migrants").query(
        "row == 'total' and sex != 'total'"
    )
    totals = printed.groupby(["origin", "destination"])["migrants"].sum().unstack(fill_value=0)
    assert_allclose(moves.sum(axis=(2, 3)), totals.loc[areas, areas], atol=1e-6)
    assert people.sum() == pytest.approx(535_185 + 493_277 + 1_362_940)  # the census of 1990
