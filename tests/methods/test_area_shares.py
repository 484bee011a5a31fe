"""Totals, cohorts and rates of small areas, against closed forms and their own identities."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from demomx.methods import area_cohorts, area_shares, participation


def test_boundaries_follow_a_chain_of_splits_and_skip_a_missing_count():
    counts = pd.DataFrame(
        {1990: [600, None, None, 50], 2000: [500, 300, None, None], 2010: [500, 100, 300, 70]},
        index=["a", "b", "c", "d"],
    )
    table = area_shares.constant_boundaries(counts, {"b": ["a"], "c": ["b"]})
    assert table[2000].tolist()[:3] == [500, 75, 225]
    assert table[1990].tolist() == [375, 56.25, 168.75, 50]
    assert np.isnan(table.at["d", 2000])


def test_two_parents_share_one_territory():
    counts = pd.DataFrame({2000: [100, 200, None], 2010: [200, 200, 200]}, index=["a", "b", "new"])
    assert area_shares.constant_boundaries(counts, {"new": ["a", "b"]})[2000].tolist() == [100, 100, 100]


def test_growth_is_relative_to_each_state_and_per_decade():
    counts = pd.DataFrame({2000.0: [100, 100, 10, 0], 2005.0: [300, 100, 90, 5]})
    growth = area_shares.relative_growth(counts, pd.Series([1, 1, 2, 2]), 2000.0, 2005.0)
    assert_allclose(growth, [2 * np.log(1.5), 2 * np.log(0.5), 0, np.nan], atol=1e-12)


def test_the_regression_recovers_known_slopes_despite_boom_towns():
    random = np.random.default_rng(1)
    known = pd.DataFrame(random.normal(0, 0.2, (2000, 2)), columns=["past_growth", "size"])
    growth = known @ [0.4, -0.1] + random.normal(0, 0.02, 2000)
    growth[known["past_growth"].nlargest(10).index] += 2
    slopes = area_shares.fit_growth(known, growth, pd.Series(random.uniform(1e3, 1e5, 2000)))
    assert_allclose(slopes, [0.4, -0.1], atol=0.01)


def test_overspill_needs_a_crowded_neighbour_and_room():
    counts = pd.DataFrame({2020.0: [220_000, 11_000, 11_000]}, index=["city", "next door", "far away"])
    near = np.array([[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]], "float32")
    land, state = pd.Series(100, counts.index), pd.Series(1, counts.index)
    overspill = area_shares.predictors(counts, state, 2020.0, land, near)["overspill"]
    # At 2,200 per km² two thirds of the city live crowded and it has no room; at 110 the town has 95%.
    pressed = 0.5 * 220_000 * 2 / 3
    assert_allclose(overspill - overspill["far away"], [0, 0.95 * np.log1p(pressed / 1e5), 0], atol=1e-6)


def test_the_error_model_recovers_a_width_that_grows_with_a_boom():
    random = np.random.default_rng(2)
    past, expected = map(pd.Series, random.normal(0, 0.3, (2, 6000)))
    terms = area_shares.error_terms(pd.Series(10 ** random.uniform(2, 6, 6000)), past, expected)
    widths = terms @ [0.05, 0.05, 0.4, 0.1]
    found = area_shares.fit_errors(terms, widths * random.normal(size=6000) / area_shares.Z80)
    assert_allclose(found, [0.05, 0.05, 0.4, 0.1], atol=0.03)


@pytest.mark.parametrize(("damping", "decades"), [(1, 3), (0.8, 1 + 0.8**2 + 0.8**4), (0, 1)])
def test_growth_fades_geometrically(damping, decades):
    shares = area_shares.share_path(pd.Series([1, 1]), pd.Series([0.2, 0]), np.array([10, 30]), damping)
    assert_allclose(np.log(shares[:, 0] / shares[:, 1]), [0.2, 0.2 * decades], rtol=1e-5)


def test_the_error_of_a_set_is_that_of_simulated_prorated_shares():
    people, widths, sets = (
        np.array([50.0, 30, 15, 5]),
        np.array([0.01, 0.02, 0.03, 0.04]),
        [[0], [1, 3], [0, 1, 2, 3]],
    )
    drawn = people * np.exp(widths * np.random.default_rng(3).normal(size=(40_000, 4)))
    drawn *= 100 / drawn.sum(axis=1, keepdims=True)
    simulated = [drawn[:, rows].sum(axis=1).std() for rows in sets]
    assert_allclose(area_shares.share_errors(people, widths, sets), simulated, rtol=0.02, atol=1e-9)


def test_land_and_centre_of_a_square_with_a_hole():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) - 0.5
    outlines = pd.DataFrame(np.vstack([square, square / 2]), columns=["lon", "lat"])
    outlines = outlines.assign(ring=np.repeat([0, 1], 5), hole=np.repeat([False, True], 5))
    place = area_shares.polygon_places(outlines, pd.Series(["a"] * 10)).loc["a"]
    assert place["land"] == pytest.approx(0.75 * 111.2**2, rel=1e-4)
    assert abs(place["lon"]) < 0.11


def split(counts, whole, shares, **options):
    tilts = area_cohorts.age_tilts(counts, [])
    return area_cohorts.split_years(counts, whole, shares, tilts, np.ones((len(whole), 35)), **options)


@given(st.integers(0, 10**6), st.lists(st.sampled_from([0.3, 3, 400, 1e5]), min_size=1, max_size=5))
def test_areas_of_any_size_add_up_in_every_cell_and_reach_their_totals(seed, sizes):
    random = np.random.default_rng(seed)
    counts = random.poisson(np.array([*sizes, 500])[:, None, None], (len(sizes) + 1, 2, 18)).astype(float)
    counts[:, 1, 6] += 1
    whole = random.uniform(0.8, 1.2, (6, 2, 101)) * counts.sum() / 202
    growth = pd.Series(random.normal(0, 0.2, len(counts)))
    shares = area_shares.share_path(pd.Series(counts.sum(axis=(1, 2))), growth, np.arange(6), 0.8)
    people, births = split(counts, whole, shares)
    assert (people >= 0).all()
    assert_allclose(people.sum(axis=1), whole)
    assert_allclose(people.sum(axis=(2, 3)), shares * whole.sum(axis=(1, 2))[:, None], rtol=1e-4)
    assert_allclose(births.sum(axis=1), 1)


def test_without_moves_each_area_keeps_its_share_of_every_cohort():
    random = np.random.default_rng(5)
    counts, whole = random.uniform(50, 900, (3, 2, 18)), random.uniform(100, 200, (8, 2, 101))
    people, _ = split(counts, whole, np.array([[0.2, 0.3, 0.5]]), moving=0)
    assert_allclose(people[7, :, :, 7:100] / whole[7, :, 7:100], people[0, :, :, :93] / whole[0, :, :93])


def test_areas_that_are_alike_keep_their_shares_of_every_cell():
    counts = np.array([1.0, 3])[:, None, None] * np.linspace(900, 100, 18) * np.ones((2, 1))
    whole = np.random.default_rng(4).uniform(100, 200, (8, 2, 101))
    people, births = split(counts, whole, np.tile([0.25, 0.75], (8, 1)))
    assert_allclose(people[:, 0], whole / 4)
    assert_allclose(births[:, 0], 0.25)


def test_single_ages_keep_each_group_of_the_census():
    counts = np.random.default_rng(5).uniform(50, 150, (3, 2, 18))
    whole = np.repeat(counts.sum(axis=0) / 5, 5, axis=-1)
    assert_allclose(
        area_cohorts.single_ages(counts, whole).reshape(3, 2, 18, 5).sum(axis=-1), counts, rtol=1e-4
    )


def test_a_prison_s_men_never_grow_into_a_worse_ratio():
    counts = np.full((2, 2, 18), 1000.0) * np.array([1, 50])[:, None, None]
    counts[0, 0, 5:8] *= 2
    whole = np.tile(np.repeat(counts.sum(axis=0) / 5, 5, axis=-1), (31, 1, 1))
    people = split(counts, whole, np.tile(counts.sum(axis=(1, 2)) / counts.sum(), (31, 1)))[0][:, 0]
    worst = (people[:, 0] / people[:, 1]).max(axis=1)
    assert (np.diff(worst) < 0).all()
    assert 1.1 < worst[-1] < 1.6


def test_registered_births_move_fertility_part_of_the_way():
    counts, whole = np.full((2, 2, 18), 5000.0), np.full((4, 2, 90), 2000.0)
    registered = np.array([[1.5, 1.0]] * 3 + [[np.nan] * 2])
    births = split(counts, whole, np.full((4, 2), 0.5), registered=registered)[1][:, 0]
    assert 0.5 < births[0] < births[1] < births[2] < 0.6
    assert births[3] < births[2]


@given(st.floats(0, 1), st.integers(0, 1000))
def test_a_target_is_reached_and_leaves_other_ages_alone(target, seed):
    rates, people = np.random.default_rng(seed).uniform(0.01, 0.99, (2, 3, 2, 10))
    cells = np.zeros((2, 10), bool)
    cells[1, 2:7] = True
    moved = participation.reach(rates, people, cells, np.full(3, target))
    assert_allclose(participation.overall(moved, people, cells), target, atol=1e-6)
    assert (moved[:, ~cells] == rates[:, ~cells]).all()
    assert ((moved >= 0) & (moved <= 1)).all()


def test_local_odds_give_each_area_its_rate_and_the_state_its_own():
    random = np.random.default_rng(6)
    people, cells = random.uniform(50, 150, (4, 2, 10)), np.ones((2, 10), bool)
    true = participation.shifted(random.uniform(0.1, 0.9, (2, 10)), random.normal(0, 0.5, (4, 1, 1)))
    state = (true * people).sum(axis=0) / people.sum(axis=0)
    odds = participation.local_odds(state, people, [(cells, participation.overall(true, people, cells))])
    assert_allclose(participation.shifted(state, odds), true, rtol=1e-5)
