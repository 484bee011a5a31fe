"""Fertility and the cohort-component projection for the states and for a user's own area."""

import numpy as np
import pandas as pd
import pytest

from demomx.errors import InputError, MethodWarning, MissingData
from demomx.methods.fertility import total_fertility
from demomx.study import load
from demomx.study.fertility import future_fertility
from demomx.study.fertility import rates as fertility
from demomx.study.fertility.context import year_of_fertility
from demomx.study.projection import cohort_component as projection
from demomx.study.projection import comparison
from demomx.study.projection.migration_variants import migration_variants

pytestmark = pytest.mark.filterwarnings("ignore::demomx.errors.MethodWarning")

SHARES = {15: 0.15, 20: 0.3, 25: 0.25, 30: 0.17, 35: 0.09, 40: 0.03, 45: 0.01}


def stationary(folder, births, censuses=(2000, 2010, 2020)):
    """A closed population with 10,000 births a year and a Gompertz hazard; `births` scales each year's."""
    ages = np.array([0, 1, *range(5, 90, 5)])
    grid = np.arange(0.005, 120, 0.01)
    hazard = 0.0005 + 0.00005 * np.exp(0.09 * grid)
    alive = np.exp(-0.01 * hazard.cumsum())
    group = np.searchsorted(ages, grid) - 1
    labels = ["0", "1-4", *(f"{age}-{age + 4}" for age in ages[2:-1]), "85+"]
    for name, weights, value in (("census", alive, "population"), ("deaths", alive * hazard, "deaths")):
        rows = [
            (year, f"{year}-06-30", sex, label, round(0.01 * born * count))
            for year in censuses
            for sex, born in (("male", 5122), ("female", 4878))
            for label, count in zip(labels, np.bincount(group, weights), strict=True)
        ]
        table = pd.DataFrame(rows, columns=["year", "date", "sex", "age", value])
        table.drop(columns=[] if name == "census" else "date").to_csv(folder / f"{name}.csv", index=False)
    rows = [
        (year, f"{age}-{age + 4}", round(10_000 * factor * share))
        for year, factor in births.items()
        for age, share in SHARES.items()
    ]
    pd.DataFrame(rows, columns=["year", "age", "births"]).to_csv(folder / "births.csv", index=False)
    return load(area="Villa Quieta", data=[folder])


def test_a_stationary_population_stays_so(tmp_path):
    study = stationary(tmp_path, {2020: 1})
    with pytest.warns(MethodWarning, match="held constant"):
        totals = comparison.totals(projection.projected_population(study))
    assert list(totals.index) == list(range(2020, 2055, 5))
    assert totals.to_numpy() == pytest.approx(totals[2020], rel=0.005)
    assert year_of_fertility(study).values["net_reproduction"] == pytest.approx(1, abs=0.002)


def test_a_rising_trend_is_held(tmp_path):
    study = stationary(tmp_path, {2000: 0.8, 2010: 0.9, 2020: 1})
    with pytest.warns(MethodWarning, match="rises"):
        future = total_fertility(future_fertility.future_fertility(study))
    assert future.to_numpy() == pytest.approx(total_fertility(fertility.observed_fertility(study))[2020])


def test_a_falling_trend_starts_from_the_last_normal_year(tmp_path):
    study = stationary(tmp_path, {2005: 1.5, 2010: 1.3, 2015: 1.2, 2019: 1.1, 2020: 0.5})
    observed = total_fertility(fertility.observed_fertility(study))
    future = total_fertility(future_fertility.future_fertility(study))
    assert future[2020] == pytest.approx(observed[2019], rel=0.02)
    assert future.is_monotonic_decreasing and future[2050] > 1.85


def test_births_of_unstated_and_extreme_ages_all_count(tmp_path):
    stationary(tmp_path, {2020: 1})
    with (tmp_path / "births.csv").open("a") as file:
        file.write("2020,10-14,100\n2020,50+,100\n2020,No especificado,1020\n")
    births = fertility.births_by_age(load(area="Villa Quieta", data=[tmp_path]))[2020]
    assert births[[15, 20, 45]].tolist() == pytest.approx([1760, 3300, 220])


def test_what_the_tables_cannot_give_is_missing_data(tmp_path):
    study = stationary(tmp_path, {2020: 1}, censuses=[2020])
    with pytest.raises(MissingData, match="migration to none"):
        projection.projection(study)
    closed = study.with_options({"cohort_component": {"migration": "none"}})
    assert projection.components(closed)["net_migration"].eq(0).all()
    with pytest.raises(MissingData, match="three censuses"):
        comparison.hindsight(closed)
    with pytest.raises(InputError, match="2020"):
        projection.projection(study.with_options({"cohort_component": {"end_year": 2020}}))
    (tmp_path / "births.csv").write_text("year,age,births\n2020,15-24,4500\n2020,25-49,5500\n")
    with pytest.raises(MissingData, match="five-year group"):
        fertility.observed_fertility(load(area="Villa Quieta", data=[tmp_path]))


def test_hindsight_sees_no_later_births(tmp_path):
    errors = [
        comparison.hindsight(stationary(tmp_path, {2000: 1, 2010: 1, 2020: later}))["error_percent"].item()
        for later in (1, 2)
    ]
    assert errors[0] == errors[1] == pytest.approx(0, abs=0.5)


def test_every_area_balances(official):
    final = {}
    for code in range(33):
        study = load(state=code, data=[official])
        sheet, balance = projection.projection(study), projection.components(study)
        counts = sheet[["population_start", "survivors", "deaths", "population_end"]]
        assert (counts >= 0).all().all(), code
        assert (projection.projected_births(study) > 0).all().all(), code
        change = balance["births"] - balance["deaths"] + balance["net_migration"]
        np.testing.assert_allclose(balance["population_start"] + change, balance["population_end"])
        np.testing.assert_allclose(balance["population_start"][1:], balance["population_end"][:-1])
        assert fertility.observed_fertility(study).columns[-1] == 2019
        assert migration_variants(study).notna().all().all(), code
        final[code] = balance["population_end"][2050]
    assert sum(final.values()) - final[0] == pytest.approx(final[0], rel=0.01)


def test_total_fertility_agrees_with_conapo_and_the_base_with_the_census(official):
    study = load(state=0, data=[official])
    published = study.table("indicators").frame.query("indicator == 'tfr'").set_index("year")["value"]
    tfr = total_fertility(fertility.observed_fertility(study))
    np.testing.assert_allclose(tfr, published[tfr.index], atol=0.006)
    assert comparison.official_totals(study).loc[2020].item() == 128_209_170
    base = comparison.totals(projection.projected_population(study))[2020]
    assert base == pytest.approx(126_014_024, rel=0.005)


def test_an_earlier_study_holds_nothing_later(official):
    earlier = load(state=14, data=[official], as_of=2010)
    assert earlier.table("census").frame["year"].max() == 2010
    for name in ("deaths", "population", "births", "fertility_rates", "indicators"):
        table = earlier.table(name)
        assert (table.source.series, table.frame["year"].max()) == ("conapo-2012", 2009)
    assert not earlier.has("indicators@conapo-2023")
    assert not earlier.has("parity@inegi-2020")
    assert earlier.as_of(2020).table("census").frame["year"].max() == 2010


def test_counts_that_would_empty_a_group_give_way_to_rates(tmp_path):
    stationary(tmp_path, {2020: 1})
    census = pd.read_csv(tmp_path / "census.csv")
    census["population"] = (census["population"] * 0.7 ** ((census["year"] - 2000) / 10)).round()
    census.to_csv(tmp_path / "census.csv", index=False)
    study = load(area="Villa Quieta", data=[tmp_path])
    with pytest.warns(MethodWarning, match="constant rates"):
        people = projection.projected_population(study)
    as_rates = study.with_options({"cohort_component": {"migration": "rates"}})
    assert (people["population"] > 0).all() and people.equals(projection.projected_population(as_rates))
    with pytest.raises(InputError, match="migration to rates"):
        projection.accounts(study.with_options({"cohort_component": {"migration": "counts"}}))
