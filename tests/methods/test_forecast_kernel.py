"""The kernel, the schedules and the future's rates, against closed forms."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from demomx.methods import models
from demomx.methods.forecast import fertility, mortality
from demomx.methods.forecast.ages import AGES, CELLS, graduated, grouped, person_years
from demomx.methods.forecast.migration import fit_rates, surprise_path
from demomx.methods.forecast.project import Target, januaries, make_rates, run
from demomx.methods.forecast.simulate import effects

LIVED = person_years(models.MORTALITY)
SCHEDULE = fertility.by_single_age(models.FERTILITY / 5)
SEXES = np.array([[0.5122], [0.4878]])
ABRIDGED = np.array([0, 1, *range(5, 90, 5)])


def stationary(areas=2, years=8, migration=0.0):
    """Rates under which 10,000 births a year keep each area's population as it is."""
    base = xr.DataArray(np.tile(1e4 * SEXES * LIVED, (areas, 1, 1)), {"area": range(areas)}, CELLS[1:])
    rates = np.tile(SCHEDULE * 1e4 / (base[0, 1, 15:50].values @ SCHEDULE), (years, areas, 1))
    deaths = np.tile(models.MORTALITY, (years, areas, 1, 1))
    return make_rates(base, 2020 + np.arange(years), rates, deaths, 0 * deaths + migration, 0.4878)


def test_a_stationary_population_stays_so():
    result = run(stationary())
    assert_allclose(result["end"][-1], result["base"], rtol=1e-6)
    assert_allclose([result["births"], result["deaths"].sum("sex")], 1e4, rtol=1e-6)


@given(st.floats(5e3, 2e4), st.floats(65, 85), st.floats(-2e4, 5e4))
def test_targets_are_met_and_the_accounts_close(births, e0, migrants):
    wanted = {"births": births, "e0_female": e0, "net_migration": migrants}
    targets = [Target(name, pd.DataFrame([value], [2022]), np.eye(2)[:1]) for name, value in wanted.items()]
    result = run(stationary(), targets)
    met = result.sel(year=2022, area=0)
    found = met["births"], person_years(met["mortality"])[1].sum(), met["moved"].sum()
    assert_allclose(found, list(wanted.values()), rtol=1e-6, atol=0.01)
    change = (result["end"] - result["start"] - result["moved"]).sum(["sex", "age"])
    assert_allclose(change, result["births"] - result["deaths"].sum("sex"), atol=1e-6)
    assert_allclose(result["end"][-1, 1], result["base"][1], rtol=1e-6)


def test_what_some_areas_gain_over_the_common_rates_the_others_lose():
    shapes = np.random.default_rng(0).normal(0, 0.01, (3, 2, 101))
    levels = np.array([0.01, 0, -0.01])
    result = run(stationary(3, 1, shapes), balances={2020: (np.zeros((2, 101)), levels)})
    moved = result["moved"][0]
    assert_allclose(moved.sum(["sex", "age"]) / result["base"].sum(["sex", "age"]), levels, atol=1e-4)
    assert abs(moved.sum("area") / result["base"].sum("area")).max() < 1e-3


def test_net_rates_are_recovered_and_children_move_with_their_mothers():
    true = np.interp(AGES, [0, 60, 100], [0.02, 0.02, 0]) * np.ones((2, 1))
    true[0, 18:] += 0.01
    later = run(stationary(1, 10, true))["end"][-1].values
    found = fit_rates(stationary(1, 10), later, [], np.arange(0, 90, 5))["migration"][0, 0]
    assert_allclose(found[:, 25:75], true[:, 25:75], atol=0.002)
    assert_allclose(found[:, :10], 0.02, atol=0.002)


def test_the_effect_of_a_surprise_is_that_of_running_the_kernel_again():
    rates = stationary(1, 10)
    fitted = xr.Dataset(
        {"present": 2019, "level": 0.0, "base_errors": (("surprise", "age"), np.ones((1, 101)))}
    )
    known = xr.Dataset(dict.fromkeys(["fertility", "mortality", "migration"], ("year", np.ones(10))))
    before = run(rates)
    found = effects(before.isel(area=0), fitted, known).isel(source=0)  # fertility in the first five years
    after = run(rates.assign(fertility=rates["fertility"] * (1 + 1e-4 * found["tfr"])))
    change = (after["start"] + after["end"] - before["start"] - before["end"])[:, 0] / 2
    assert found["population"].sum() > 1e4
    assert_allclose(found["population"], change / 1e-4, rtol=1e-3, atol=0.01)


def test_a_surprise_comes_without_a_corner_and_then_dies_away():
    path = surprise_path(np.arange(2020, 2070, 0.5), 2020, 2025, 0.5)
    pace = np.diff(path)
    assert_allclose(path[[0, 10]], [0, 1], atol=1e-12)
    assert (pace >= 0).all() and pace[-1] < 1e-9
    assert np.abs(np.diff(pace)).max() < pace.max() / 4


@given(st.lists(st.sampled_from([0, 1, 40, 1e5]), min_size=18, max_size=18))
def test_single_ages_keep_each_group_and_are_never_negative(counts):
    people = graduated(np.array([counts, counts], float), LIVED)
    assert people.min() >= 0
    assert_allclose(grouped(people, range(0, 90, 5))[0], counts, atol=1e-6)


@given(st.lists(st.floats(0, 0.3), min_size=7, max_size=7))
def test_single_age_fertility_keeps_each_group(rates):
    assert_allclose(fertility.by_single_age(np.array(rates)).reshape(7, 5).mean(axis=1), rates, atol=1e-9)


@given(st.floats(0.6, 6), st.floats(-0.06, 0.06))
def test_fertility_stays_between_its_floor_and_ceiling(last, slope):
    years = np.arange(2010, 2020)
    totals = xr.DataArray(last * np.exp(slope * (years - 2019))[:, None], {"year": years, "area": [0]})
    future = fertility.future_totals(
        fertility.fit_trend(totals), xr.DataArray(np.arange(2019, 2100), dims="year"), 0.9
    )
    assert future[0] == pytest.approx(last)
    assert min(1, 0.9 * totals.min()) <= future.min() <= future.max() <= max(2.1, last) + 1e-9


def test_many_deaths_keep_their_rates_and_none_give_nearly_the_model_s():
    true = mortality.grouped_rates(models.MORTALITY * np.interp(AGES, [0, 85], [2, 0.9]), ABRIDGED)
    lived = 1e7 * np.ones_like(true)
    found = mortality.smooth_mortality(true * lived, lived, ABRIDGED)
    assert_allclose(mortality.grouped_rates(found, ABRIDGED), true, rtol=0.03)
    assert_allclose(mortality.smooth_mortality(0 * true, lived / 1e12, ABRIDGED), models.MORTALITY, rtol=0.01)


def test_an_area_that_registers_four_deaths_in_five_is_found_out():
    rates = np.tile(mortality.grouped_rates(models.MORTALITY, ABRIDGED), (1, 5, 1, 1))
    rates[:, 0] *= 0.8
    rates[:, 1, 0, 4:9] *= 3  # violence says nothing of the register
    assert_allclose(mortality.completeness(rates, 1e4 + 0 * rates, ABRIDGED), [[0.8, 1, 1, 1, 1]])


def test_the_pace_of_mortality_is_its_trend_but_never_a_rise():
    rates = stationary(1, 30).assign(people=lambda rates: 1 + 0 * rates["mortality"])
    trend = xr.DataArray(np.where(AGES < 50, 0.01, -0.012), dims="age")
    pace = mortality.fit_pace(
        rates.assign(mortality=rates["mortality"] * np.exp(trend * (rates["year"] - 2020)))
    )
    assert_allclose(pace[[10, 90]], [0.002, 0.012], rtol=1e-3)


def test_januaries_of_a_straight_line_are_on_it():
    assert_allclose(januaries(np.array([105.0, 115, 125, 135])), [100, 110, 120, 130, 140])
