"""A nation of four areas with known rates, miscounted in a known way, is estimated and forecast."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from demomx.methods import models
from demomx.methods.forecast.ages import AGES, BROAD, CELLS, grouped, in_groups, person_years, selector
from demomx.methods.forecast.counts import exposure, ratios_at
from demomx.methods.forecast.estimate import estimate
from demomx.methods.forecast.fertility import by_single_age
from demomx.methods.forecast.future import carry_forward
from demomx.methods.forecast.project import at_date, make_rates, run

YEARS, GROUPS, AREAS = np.arange(1990, 2031), np.arange(0, 90, 5), ["a", "b", "c", "d"]
LEVELS = np.array([0.006, 0.002, -0.002, -0.006])
COUNTED = np.interp(AGES, [4, 5, 19, 25, 35, 60, 70], [0.94, 1, 1, 0.96, 1, 1, 1.03])
PACE = 0.012


@pytest.fixture(scope="module")
def truth():
    shape = person_years(models.MORTALITY) * np.exp(-0.02 * AGES)
    base = xr.DataArray(np.tile(5e6 * shape / shape.sum(), (4, 1, 1)), {"area": AREAS}, CELLS[1:])
    tfr = 1 + np.outer(np.exp(-0.025 * (YEARS - 1990)), [1.6, 1.9, 2.2, 2.5])
    dying = np.exp(-PACE * (YEARS - 2015))[:, None, None, None] * np.tile(models.MORTALITY, (4, 1, 1))
    moving = 0 * dying + np.outer(LEVELS, models.MOBILITY)[:, None]
    return run(
        make_rates(base, YEARS, tfr[..., None] * by_single_age(models.FERTILITY / 5), dying, moving, 0.4878)
    )


def evidence_of(truth, last=2023):
    """Four censuses and the events to a `last` year, with rates on the people counted."""
    dates, years = np.array([1990.2, 2000.1, 2010.4, 2020.2]), YEARS[last >= YEARS]
    counts = [grouped(at_date(truth, date) * COUNTED, GROUPS) for date in dates]
    found = xr.Dataset(
        {"census": (("count", "area", "sex", "group"), counts), "date": ("count", dates)},
        {"count": dates.astype(int), "area": AREAS, "group": GROUPS, "year": years},
        {"crisis": []},
    )
    past, people = truth.sel(year=years), exposure(found, years)
    middle = (past["start"] + past["end"]) / 2
    rates = past["moved"].sum(["sex", "age"]) / middle.sum(["sex", "age"])
    return found.assign(
        fertility=(("year", "area", "mothers"), grouped(past["fertility"], range(0, 35, 5)) / 5),
        mortality=(CELLS, past["mortality"].values * middle.values / people),
        births=past["births"],
        deaths=past["deaths"].sum("sex"),
        **dict.fromkeys(["all_births", "all_deaths"], ("year", np.nan * years)),
        reported=(("period", "area"), rates.values[:30].reshape(6, 5, 4).mean(axis=1)),
        international=(("year", "sex", "group"), np.zeros((len(years), 2, len(GROUPS)))),
        observed=("year", years > 0),
        typical=("year", np.isin(years, [2017, 2018, 2019])),
        unstated=0 * found["census"].sum(["sex", "group"]),
    )


@pytest.fixture(scope="module")
def fitted(truth):
    return estimate(evidence_of(truth), 0.4878)


def test_the_account_finds_the_children_whom_every_census_missed(truth, fitted):
    ours, true = (
        grouped(at_date(each, 2020.2).sum(["area", "sex"]), GROUPS)
        for each in (carry_forward(fitted, 2024, 0.4878), truth)
    )
    assert ours[0] == pytest.approx(true[0], rel=0.015)  # the count is 6% short
    assert ours[5] == pytest.approx(true[5], rel=0.015)  # and here 3%
    assert_allclose(ours[:-1], true[:-1], rtol=0.03)  # no further than the count of the old


def test_by_stated_age_the_estimates_give_back_both_censuses(truth, fitted):
    projection = carry_forward(fitted, 2024, 0.4878)
    for date in (2010.4, 2020.2):
        stated = at_date(projection, date).values * ratios_at(fitted, np.array([date])).values[0]
        assert_allclose(grouped(stated, GROUPS), grouped(at_date(truth, date) * COUNTED, GROUPS), rtol=1e-6)


def test_the_rates_are_recovered_and_the_forecast_is_near_the_truth(truth, fitted):
    assert_allclose(fitted["pace"][10:80], PACE, atol=0.002)
    assert_allclose(fitted["level"] - fitted["level"].mean(), LEVELS, atol=0.001)
    assert_allclose(fitted["tfr"], truth["fertility"].sel(year=2023).sum("mother"), rtol=0.02)
    ours, true = (
        in_groups(at_date(each, 2030.5), selector(BROAD.values()))
        for each in (carry_forward(fitted, 2030, 0.4878), truth)
    )
    assert_allclose(ours[:, 0], true[:, 0], rtol=0.02)
    assert_allclose(ours, true, rtol=0.04)


def test_a_survey_moves_the_areas_as_far_as_its_errors_allow(truth):
    evidence = evidence_of(truth, 2025)
    found = in_groups(at_date(truth, 2025.8) * COUNTED, selector(BROAD.values())) * np.array(
        [[1.05], [0.95], [1.05], [0.95]]
    )
    errors = found * np.array([[0.003], [0.003], [0.05], [0.05]])
    surveyed = evidence.assign(
        survey=(("place", "broad"), found),
        survey_error=(("place", "broad"), errors),
        survey_date=2025.8,
        private_share=1.0,
    )
    blind, weighed = (
        at_date(carry_forward(estimate(each, 0.4878), 2026, 0.4878), 2025.8).sum(["sex", "age"])
        for each in (evidence, surveyed)
    )
    change = (weighed / blind - 1).values
    assert change[1] < change[3] < change[2] < change[0] < 0.06
    assert change[0] > 0.02 and change[0] > 3 * abs(change[2])
    assert float(weighed.sum() / blind.sum()) == pytest.approx(1, abs=0.002)
