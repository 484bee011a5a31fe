"""The simple rivals of the forecast, the measures of its errors, and late registration."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from demomx.errors import InputError
from demomx.methods.backtest import error_difference, hamilton_perry, percentage_errors, straight_line
from demomx.methods.registration import complete_registrations, completion_errors

AGES = np.arange(0, 90, 5)


@pytest.mark.parametrize("span", [5, 10])
def test_hamilton_perry_keeps_a_stable_population_stable(span):
    people = 1000 * np.exp(-0.03 * AGES) * np.array([[1.05], [1.0]])
    assert_allclose(hamilton_perry(people / 1.2, people, 2, span=span)[2], people * 1.44)


def test_hamilton_perry_follows_a_cohort():
    earlier, base = np.full((2, 18), 1000.0), np.full((2, 18), 1000.0)
    base[1, 4], base[1, 6] = 1200, 950
    assert hamilton_perry(earlier, base)[1, 1, 6] == pytest.approx(1140)


def test_the_straight_line_stops_at_zero():
    assert_allclose(straight_line([100, 100], [120, 30], 1.5), [150, 0])


def test_errors_are_relative_to_the_count():
    assert_allclose(percentage_errors([105, 190], [100, 200]), [5, -5])
    with pytest.raises(InputError):
        percentage_errors([1], [0])


def test_the_interval_of_a_difference_is_paired_and_near_the_normal_one():
    gaps = np.random.default_rng(0).normal(-1, 2, 200)
    shared = np.arange(200.0)
    mean, low, high = error_difference(shared + gaps, shared, seed=1)
    half = 1.96 * gaps.std() / np.sqrt(200)
    assert_allclose([mean, low, high], gaps.mean() + np.array([0, -half, half]), atol=0.02)


def test_steady_delays_are_completed_exactly_and_a_closure_is_passed_over():
    years, delays = np.arange(2000, 2014), [0.7, 0.2, 0.06, 0.04]
    births = pd.Series(1000 * 0.95 ** (years - 2000), years)
    shares = sum(share * np.eye(len(years), k=delay) for delay, share in enumerate(delays))
    table = pd.DataFrame(births.to_numpy()[:, None] * shares, years, years)
    assert_allclose(complete_registrations(table), births)
    errors = completion_errors(table)
    assert len(errors) > 10
    assert_allclose(errors["completed"], errors["final"])
    table[2013] /= 2
    assert complete_registrations(table, abnormal=[2013])[2013] == pytest.approx(births[2013] / 2)
