"""Totals, cohorts and rates of small areas, against closed forms and their own identities."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from demomx.methods import models, participation
from demomx.methods.forecast import shares
from demomx.methods.forecast.ages import CELLS, graduated, grouped, person_years
from demomx.methods.forecast.fertility import by_single_age
from demomx.methods.forecast.parts import estimate_parts
from demomx.methods.forecast.project import make_rates, run
from demomx.methods.forecast.split import single_ages, split

GROUPS, LIVED = np.arange(0, 90, 5), person_years(models.MORTALITY)
SHAPE = grouped(LIVED, GROUPS) / LIVED.sum()


def on_constant_boundaries(counts, parents):
    return shares.constant_boundaries(
        xr.DataArray(pd.DataFrame(counts).T, dims=["date", "part"]), parents
    ).values


def test_boundaries_follow_a_chain_of_splits_and_skip_a_missing_count():
    counts = {
        1990: {"a": 600, "d": 50},
        2000: {"a": 500, "b": 300},
        2010: {"a": 500, "b": 100, "c": 300, "d": 70},
    }
    table = on_constant_boundaries(pd.DataFrame(counts).sort_index(), {"b": ["a"], "c": ["b"]})
    assert_allclose(table[:2], [[375, 56.25, 168.75, 50], [500, 75, 225, np.nan]])


def test_two_parents_share_one_territory():
    counts = {2000: {"a": 100, "b": 200}, 2010: {"a": 200, "b": 200, "new": 200}}
    assert_allclose(on_constant_boundaries(counts, {"new": ["a", "b"]})[0], 100)


def test_growth_is_relative_to_each_state_and_per_decade():
    counts = pd.DataFrame({2000.0: [100, 100, 10, 0], 2005.0: [300, 100, 90, 5]})
    growth = shares.relative_growth(counts, pd.Series([1, 1, 2, 2]), 2000.0, 2005.0)
    assert_allclose(growth, [2 * np.log(1.5), 2 * np.log(0.5), 0, np.nan], atol=1e-12)


def test_the_regression_recovers_a_known_slope_and_error_despite_boom_towns():
    random = np.random.default_rng(1)
    past = random.normal(0, 0.15, 3000)
    growth = 0.4 * past + random.normal(0, 0.05, 3000)
    growth[:10] += 2
    logs = random.uniform(8, 11, 3000) + np.cumsum([0 * past, past, growth], axis=0)
    fitted = shares.fit_growth(
        pd.DataFrame(np.exp(logs.T), columns=[2000, 2010, 2020]), pd.Series([1] * 3000), None
    )
    assert_allclose(fitted["slope"], [0.4, 0], atol=0.02)
    assert fitted["width"].median() == pytest.approx(0.05 * shares.Z80, rel=0.1)


def test_overspill_needs_a_crowded_neighbour_and_room():
    counts = pd.DataFrame({2020.0: [220_000, 11_000, 11_000]}, index=["city", "next door", "far away"])
    places = pd.DataFrame({"lon": 0, "lat": [0, 15 * np.log(2) / 111.2, 20], "land": 100}, counts.index)
    overspill = shares.predictors(counts, pd.Series(1, counts.index), 2020.0, places)["overspill"]
    # At 2,200 per km² two thirds of the city live crowded and it has no room; at 110 the town has 95%.
    pressed = 0.5 * 220_000 * 2 / 3
    assert_allclose(overspill - overspill["far away"], [0, 0.95 * np.log1p(pressed / 1e5), 0], atol=1e-6)


@pytest.mark.parametrize(("damping", "decades"), [(1, 3), (0.8, 1 + 0.8**2 + 0.8**4), (0, 1)])
def test_growth_fades_geometrically(damping, decades):
    parts = xr.Dataset(
        {"counted": (("anchor", "part"), [[0.5, 0.5]]), "growth": ("part", [0.2, 0])}, {"anchor": [0]}
    )
    found = shares.shares_at(parts, np.array([10, 30]), damping)
    assert_allclose(np.log(found[:, 0] / found[:, 1]), [0.2, 0.2 * decades], rtol=1e-5)


def test_land_and_centre_of_a_square_with_a_hole():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) - 0.5
    outlines = pd.DataFrame(np.vstack([square, square / 2]), columns=["lon", "lat"])
    outlines = outlines.assign(ring=np.repeat([0, 1], 5), hole=np.repeat([False, True], 5))
    place = shares.polygon_places(outlines, pd.Series(["a"] * 10)).loc["a"]
    assert place["land"] == pytest.approx(0.75 * 111.2**2, rel=1e-4)
    assert abs(place["lon"]) < 0.11


def fit(counts, **evidence):
    """The parameters of parts that had these counts, by sex and group, in both 2010 and 2020."""
    ages = xr.DataArray(
        [counts, counts], {"aged": [2010, 2020], "group": GROUPS}, ("aged", "part", "sex", "group")
    )
    totals = ages.sum(["sex", "group"]).rename(aged="tally").assign_coords(part=range(len(counts)))
    variables = {
        "ages": ages,
        "totals": totals,
        "sampled": totals["tally"] < 0,
        "whole": ("part", [0] * len(counts)),
    }
    rates = {
        "schedule": (("area", "mother"), [by_single_age(models.FERTILITY / 2.5)]),
        "mortality_level": (CELLS[1:], [models.MORTALITY]),
    }
    whole = xr.Dataset(rates | {"census_year": 2020, "census_date": 2020.0}, {"year": [2010], "area": [0]})
    return estimate_parts(xr.Dataset(variables).assign(evidence), whole)


def shared_out(counts, growth=0.0, years=20, **options):
    base = xr.DataArray(graduated(counts.sum(axis=0), LIVED)[None], {"area": [0]}, CELLS[1:])
    born, dying = (
        np.tile(by_single_age(models.FERTILITY / 2.5), (years, 1, 1)),
        np.tile(models.MORTALITY, (years, 1, 1, 1)),
    )
    whole = run(make_rates(base, 2010 + np.arange(years), born, dying, 0 * dying, 0.4878)).isel(
        area=0, drop=True
    )
    parts = fit(counts).assign(growth=("part", growth + np.zeros(len(counts))))
    path = shares.shares_at(parts, 2010.0 + np.arange(years + 1), 0.8)
    return split(whole, parts, path, damping=0.8, **options), whole, path


@given(st.integers(0, 10**6), st.lists(st.sampled_from([0.3, 3, 400, 1e5]), min_size=1, max_size=5))
def test_areas_of_any_size_add_up_in_every_cell_and_reach_their_totals(seed, sizes):
    random = np.random.default_rng(seed)
    counts = random.poisson(np.array([*sizes, 500])[:, None, None] * 36 * SHAPE).astype(float)
    counts[:, 1, 6] += 1
    parts, whole, path = shared_out(counts, random.normal(0, 0.2, len(counts)), 14)
    assert parts["end"].min() >= 0
    for name in ("end", "births", "deaths"):
        assert_allclose(parts[name].sum("area"), whole[name], rtol=1e-6)
    assert_allclose(parts["end"].sum(["sex", "age"]) / whole["end"].sum(["sex", "age"]), path[1:], rtol=1e-3)


def test_without_moves_each_area_keeps_its_share_of_every_cohort():
    parts, whole, _ = shared_out(np.random.default_rng(5).uniform(50, 900, (3, 2, 18)), moving=0)
    held = parts["start"] / whole["start"]
    assert_allclose(held[17, ..., 7:100], held[10, ..., :93], rtol=1e-6)


def test_areas_that_are_alike_keep_their_shares_of_every_cell():
    parts, whole, _ = shared_out(np.array([1e5, 3e5])[:, None, None] * SHAPE)
    for name in ("end", "births", "deaths"):
        assert_allclose(parts[name][:, 0], whole[name] / 4, rtol=1e-6)


def test_single_ages_keep_each_group_of_the_census():
    counts = np.random.default_rng(5).uniform(50, 150, (3, 2, 18))
    whole = graduated(counts.sum(axis=0), LIVED)
    assert_allclose(grouped(single_ages(counts, whole), GROUPS), counts, rtol=1e-4)


def test_a_prison_s_men_never_grow_into_a_worse_ratio():
    counts = np.array([3e4, 15e5])[:, None, None] * SHAPE
    counts[0, 0, 5:8] *= 2
    people = shared_out(counts, years=41)[0]["start"][10:, 0]
    worst = (people[:, 0] / people[:, 1])[:, :70].max("age")
    assert worst[1:].max() < worst[0]
    assert 1.1 < worst[-1] < 1.6


TOWNS = np.tile(5e4 * SHAPE, (7, 1, 1))


def test_registered_births_move_fertility_part_of_the_way_unless_the_series_breaks():
    births = np.full((9, 7), 800.0)
    births[5:, 0], births[5:, 1] = 680, [700, 400, 200, 94]
    change = fit(TOWNS, registered=xr.DataArray(births, {"born": range(2015, 2024)}, ("born", "part")))[
        "fertility_level"
    ][-1]
    assert np.log(0.85) < change[0] < -0.03
    assert_allclose(change[1:], 0, atol=1e-9)


def test_a_survey_weighs_by_its_design_and_a_prison_is_not_a_loss():
    counts = TOWNS.copy()
    counts[2, 0, 4:12] += 1000
    surveyed = ("part", 5e4 * np.array([1.1, 1.1, 1, 0.95, 0.95, 0.95, 0.95]))
    parts = fit(counts, surveyed=surveyed, surveyed_error=("part", [0, *[np.nan] * 6]), survey_date=2025.8)
    assert 0 < parts["surprise"][1] < parts["surprise"][0] < np.log(1.11)
    assert abs(parts["surprise"][2]) < 0.03  # its 8,000 prisoners are 14% of it


def test_few_deaths_in_a_poor_place_are_an_incomplete_register_and_many_are_believed():
    bands = np.array([[(GROUPS >= 15) & (GROUPS < 65)] * 2, [GROUPS >= 65] * 2], float)
    risks = fit(
        TOWNS,
        died=(("part", "band"), np.outer([0.3, 1.3, 1, 1, 1, 1, 1], [900, 2000])),
        bands=(("band", "sex", "group"), bands),
        died_year=2017.5,
        marginalisation=("part", [0.6, *[0.93] * 6]),
        infant_mortality=("part", [30, *[12] * 6]),
    )
    relative = np.exp(risks["risk"] - risks["risk"][-1])
    assert_allclose(relative[0, 0], 2.5, rtol=0.01)
    assert relative[0, 1] > 1.1 and risks["risk_weight"][0] < 0.5 < risks["risk_weight"][1]
    assert_allclose(relative[1], [1, 1.3], rtol=0.02)


@given(st.floats(0, 1), st.integers(0, 1000))
def test_a_target_is_reached_and_leaves_other_ages_alone(target, seed):
    rates, people = np.random.default_rng(seed).uniform(0.01, 0.99, (2, 3, 2, 10))
    cells = np.zeros((2, 10), bool)
    cells[1, 2:7] = True
    moved = participation.reach(rates, people, cells, np.full(3, target))
    assert_allclose(participation.overall(moved, people, cells), target, atol=1e-6)
    assert (moved[:, ~cells] == rates[:, ~cells]).all()
    assert ((moved >= 0) & (moved <= 1)).all()
