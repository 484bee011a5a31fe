"""The forecast of places whose people are born, die and move at random, at rates that are known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from demomx.areas import Area
from demomx.study import load
from demomx.study.forecast import results

AGES = np.arange(101)
HAZARD = (0.0006 + 0.00003 * np.exp(0.095 * (AGES + 0.5)) + 0.012 * (AGES == 0)) * np.array([[1.3], [0.8]])
LIVING = np.exp(HAZARD / 2 - HAZARD.cumsum(axis=1))
E0 = LIVING.sum(axis=1)
MOTHERS = np.exp(-(((AGES - 27) / 8.5) ** 2)) * (AGES >= 15) * (AGES < 50)
MOVERS = 0.5 + 1.5 * np.exp(-(((AGES - 25) / 10) ** 2))


def simulate(size, tfr, net_rate, seed, registered=lambda year: 1.0):
    """Tables of censuses, births and deaths to 2020, and the true total of mid-2030."""
    random, tables = np.random.default_rng(seed), {"population": [], "births": [], "deaths": []}
    shape = LIVING * np.exp(-0.008 * (tfr - 2) * AGES)
    people, starts = random.poisson(size * shape / shape.sum()), np.arange(0, 90, 5)

    def record(name, year, counts):
        for sex, row in zip(("male", "female"), np.add.reduceat(counts, starts, axis=1), strict=True):
            tables[name].append(pd.DataFrame({"year": year, "sex": sex, "age": starts, name: row}))

    for year in range(2000, 2030):
        if year % 10 == 0:
            record("population", year, people)
        born = random.poisson(people[1] * tfr * MOTHERS / MOTHERS.sum())
        dead = random.binomial(people, -np.expm1(-HAZARD))
        if year < 2020:
            record("deaths", year, dead)
            seen = random.binomial(np.add.reduceat(born, starts)[3:10], registered(year))
            tables["births"].append(pd.DataFrame({"year": year, "age": starts[3:10], "births": seen}))
        people = np.roll(people - dead, 1, axis=1)
        people[:, 0] = random.multinomial(born.sum(), [0.512, 0.488])
        people = people + np.sign(net_rate).astype(int) * random.binomial(people, abs(net_rate) * MOVERS)
    return {name: pd.concat(parts) for name, parts in tables.items()}, people.sum()


def study_of(folder, tables, **options):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return load(area="Place", data=[folder], options=options)


@pytest.mark.parametrize("size", [100, 1000, 30_000, 10_000_000])
@pytest.mark.parametrize(("tfr", "net_rate"), [(2.8, 0.02), (2.0, 0), (1.2, -0.015)])
def test_rates_are_near_the_truth_and_every_figure_is_possible(tmp_path, size, tfr, net_rate):
    tables, truth = simulate(size, tfr, net_rate, seed=size)
    study = study_of(tmp_path, tables)
    events, area = results.events(study), results.outlook(study)
    assert_allclose(events.loc[2020, ["e0_male", "e0_female"]], E0, atol=min(1 + 120 / size**0.5, 7))
    assert events.at[2020, "tfr"] == pytest.approx(tfr, rel=0.06 + 5 / size**0.5)
    assert events[["e0_male", "e0_female"]].stack().between(62, 90).all()
    assert events["tfr"].between(0.5, 4).all()
    assert all(
        np.isfinite(part).all() and (part >= 0).all() for part in area.drop_vars("net_migration").values()
    )
    limits = results.intervals(study, planning=True).set_index(["group", "year"])
    assert (limits["low95"] >= 0).all() and (np.diff(limits, axis=1) >= 0).all()
    total = limits.loc["total", 2030]
    assert total["low95"] < truth < total["high95"] < 2.5 * total["central"]
    assert total["central"] == pytest.approx(truth, rel=0.08 + 3 / size**0.5)


def test_better_registration_is_not_taken_for_rising_fertility(tmp_path):
    tables, _ = simulate(
        200_000, 2.4, 0, seed=1, registered=lambda year: min(0.55 + 0.05 * max(year - 2010, 0), 1)
    )
    study = study_of(tmp_path, tables)
    assert results.events(study)["tfr"].between(2, 2.55).all()
    assert "registration improves" in " ".join(results.forecast_notes(study))


def test_missing_deaths_do_not_give_an_impossible_life(tmp_path):
    tables, _ = simulate(200_000, 2, 0, seed=1)
    tables["deaths"]["deaths"] //= 5
    study = study_of(tmp_path, tables)
    assert results.events(study).at[2020, "e0_female"] < 88.5
    assert "Some must be missing" in " ".join(results.forecast_notes(study))


def test_the_areas_of_a_users_tables_add_up(tmp_path):
    parts = {"Hill": simulate(5000, 1.5, -0.01, seed=1)[0], "Port": simulate(20_000, 2.5, 0.02, seed=2)[0]}
    tables = {
        name: pd.concat(part[name].assign(area=area) for area, part in parts.items())
        for name in parts["Hill"]
    }
    study = study_of(tmp_path, tables, files={"areas": "all"})
    hill, port = (results.events(study.for_area(Area(name, name, "own", None, (name,)))) for name in parts)
    counts = ["population", "births", "deaths", "net_migration"]
    assert_allclose(hill[counts] + port[counts], results.events(study)[counts])
    assert hill.at[2021, "net_migration"] < 0 < port.at[2021, "net_migration"]
    assert hill.at[2021, "tfr"] < 1.9 < port.at[2021, "tfr"]


def test_many_areas_from_two_censuses_beat_a_straight_line_and_their_intervals_hold(tmp_path):
    random, shape = (
        np.random.default_rng(7),
        np.add.reduceat(LIVING, np.arange(0, 90, 5), axis=1) / LIVING.sum(),
    )
    past = random.normal(0, 0.15, 300)
    growth = np.array([0 * past, past, 0.5 * past + random.normal(0, 0.08, 300)])
    totals = np.exp(random.normal(9.5, 1, 300) + growth.cumsum(axis=0))
    totals *= 1e7 / totals.sum(axis=1, keepdims=True)
    names = [f"Place {number:03}" for number in range(300)]
    cells = pd.MultiIndex.from_product(
        [[2010, 2020], names, ["male", "female"], range(0, 90, 5)], names=["year", "area", "sex", "age"]
    )
    table = cells.to_frame(index=False).assign(
        population=np.multiply.outer(totals[:2], shape).round().ravel()
    )
    ours = study_of(tmp_path, {"population": table}, files={"areas": "all"}).population(
        by="area", years=2030, interval=80
    )
    errors = [np.abs(each / totals[2] - 1).mean() for each in (ours["population"], 2 * totals[1] - totals[0])]
    assert errors[0] < 0.8 * errors[1]
    assert 0.7 < ((ours["low80"] < totals[2]) & (totals[2] < ours["high80"])).mean() < 0.95
