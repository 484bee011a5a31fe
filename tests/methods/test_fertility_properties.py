"""Identities of the methods of fertility and migration, on any admissible input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from demomx.methods import fertility
from demomx.methods.castro_rogers import Shape, simplified_schedule
from demomx.methods.census import carry_to
from demomx.methods.fertility_pooling import MODEL_PATTERN, pool_years, pooled_rates
from demomx.methods.gompertz_fertility import fit_relational_gompertz, gompertz_schedule, gompertz_transform
from demomx.methods.makeham_curve import MakehamCurve, makeham_groups
from demomx.methods.newton import newton_polynomial
from demomx.methods.parity import mean_parity, parity_progression
from demomx.methods.residual import cohort_survival, intercensal_survival, pair_cohorts, residual_migration


def series(low, high, index):
    values = st.lists(st.floats(low, high), min_size=len(index), max_size=len(index))
    return values.map(lambda numbers: pd.Series(numbers, index))


MOTHERS, GROUPS = range(15, 50, 5), range(0, 85, 5)
rates = series(0.005, 0.3, MOTHERS)
person_years = series(0.5, 0.999, GROUPS).map(lambda survival: 5 * survival.cumprod())


@given(rates, st.floats(-0.5, 0.5), st.floats(0.7, 1.3), st.floats(0.5, 5))
def test_gompertz_gives_back_its_level_and_parameters(standard, alpha, beta, tfr):
    g = gompertz_transform(standard)
    schedule = gompertz_schedule(g, alpha, beta, tfr)
    assert fertility.total_fertility(schedule) == pytest.approx(tfr)
    fit = fit_relational_gompertz(gompertz_transform(schedule), g)
    assert fit.params.tolist() == pytest.approx([alpha, beta], abs=1e-6)


@given(rates, series(0, 1, MOTHERS))
def test_net_reproduction_never_passes_gross(schedule, alive):
    assert 0 <= fertility.net_reproduction(schedule, alive) <= fertility.gross_reproduction(schedule) + 1e-12
    assert fertility.age_shares(schedule).sum() == pytest.approx(100)


@given(series(1, 1e6, MOTHERS), series(1, 1e6, MOTHERS))
def test_women_half_way_between_censuses_are_their_geometric_mean(first, second):
    counted = pd.DataFrame({2000: first, 2010: second})
    women = pd.DataFrame({year: carry_to(counted, year, straight=True) for year in (2000, 2005, 2010)})
    np.testing.assert_allclose(women, np.column_stack([first, np.sqrt(first * second), second]))


@given(series(1, 1e6, range(8)))
def test_chained_progression_ratios_are_the_mean_parity(women):
    table = parity_progression(women)
    assert table["ratio"].cumprod().sum() == pytest.approx(mean_parity(women))
    assert table.eval("0 <= low <= ratio <= high <= 1").all()
    assert newton_polynomial(table["ratio"])(table.index.to_numpy()) == pytest.approx(
        table["ratio"], abs=1e-8
    )


@given(st.floats(10, 200), st.floats(0.95, 1.2), st.floats(0.05, 0.8), st.floats(0.3, 0.8))
def test_the_method_of_groups_recovers_an_exact_curve(k, a, b, d):
    found = makeham_groups(MakehamCurve(k, a, b, d)(range(8)))
    assert [found.k, found.a, found.b, found.d] == pytest.approx([k, a, b, d], rel=1e-6)


@given(series(1, 1e6, GROUPS), person_years, st.sampled_from([5, 10, 20]), st.floats(0, 1000))
def test_the_forward_residual_is_what_was_added_to_the_survivors(people, lived, years, added):
    start, survival = pair_cohorts(people, people, years)["start"], cohort_survival(lived, years)
    assert start.sum() == pytest.approx(people.sum())
    assert intercensal_survival(lived, lived, years).to_numpy() == pytest.approx(survival)
    result = residual_migration(start, start * survival + added, survival)
    assert result["forward"].to_numpy() == pytest.approx(added, abs=1e-6)
    assert (result["reverse"] * survival).to_numpy() == pytest.approx(added, abs=1e-6)


@given(st.floats(0, 1), st.floats(24, 60), st.floats(1, 30))
def test_a_simplified_schedule_is_a_distribution(w, ma, mc):
    shares = simplified_schedule(Shape(w, ma, mc))["normalised"]
    assert shares.min() >= 0 and shares.sum() == pytest.approx(1)


@given(series(3, 600, range(2000, 2015)))
def test_pools_hold_every_year_once_and_in_order(births):
    pools = pool_years(births)
    assert [year for pool in pools for year in pool] == list(births.index)
    assert min(births[pool].sum() for pool in pools) >= 25
    assert pool_years(births, 0) == [[year] for year in births.index]


@given(series(0, 0.2, MOTHERS), series(10, 1000, MOTHERS))
def test_pooled_rates_keep_the_births_and_leave_the_model_alone(schedule, women):
    def pooled(births):
        both = [pd.DataFrame({2019: values, 2020: values}) for values in (births, women)]
        return pooled_rates(*both, [[2019, 2020]])[2020]

    assert pooled(schedule * women) @ women == pytest.approx(schedule @ women)
    np.testing.assert_allclose(pooled(0.4 * MODEL_PATTERN * women), 0.4 * MODEL_PATTERN)
