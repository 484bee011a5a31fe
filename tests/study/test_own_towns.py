"""A town's own tables take the same path as Mexico's."""

import numpy as np
import pandas as pd
import pytest

from demomx.errors import InputError, MissingData
from demomx.params.options.forecast import ForecastOptions
from demomx.study import load
from demomx.study.forecast import record, results
from demomx.study.forecast.assumptions import scenarios


def town(folder, years=(2010, 2020), open_age=85, size=1000, vital=(), **options):
    """A town whose every group grows by 1% a year, with the vital tables named for the last census."""
    ages = np.arange(0, open_age + 1, 5)
    labels = [f"{age}-{age + 4}" for age in ages[:-1]] + [f"{open_age}+"]
    people = pd.concat(
        pd.DataFrame({"year": year, "sex": sex, "age": labels}).assign(
            population=np.round(size * np.exp(0.01 * (year - 2020) - 0.01 * ages - (ages / 80) ** 6))
        )
        for year in years
        for sex in ("male", "female")
    )
    people.to_csv(folder / "population.csv", index=False)
    last = people[people["year"] == years[-1]]
    if "deaths" in vital:
        rates = np.tile(0.0005 + 0.00004 * np.exp(0.09 * (ages + 2.5)), 2)
        deaths = last.assign(deaths=np.round(last["population"] * rates))
        deaths.drop(columns="population").to_csv(folder / "deaths.csv", index=False)
    if "births" in vital:
        women = last[last["sex"] == "female"].iloc[3:10]
        women.assign(births=np.round(women["population"] * 0.075))[["year", "age", "births"]].to_csv(
            folder / "births.csv", index=False
        )
    return load(area="Town", data=[folder], options={"forecast": options})


@pytest.mark.parametrize(
    ("years", "open_age"), [((2010, 2020), 65), ((2015, 2020), 85), ((2008, 2020), 55), ((2000, 2020), 85)]
)
def test_two_censuses_suffice_and_a_stable_town_keeps_its_growth(tmp_path, years, open_age):
    study = town(tmp_path, years, open_age, size=100_000)
    total = results.planning_groups(study)["total"]
    assert total[2030] / total[2020] == pytest.approx(np.exp(0.1), rel=0.02)
    assert {"no_deaths", "no_births"} <= set(study.edition.manifest["doubts"])


@pytest.mark.parametrize("vital", [("deaths",), ("births",), ("deaths", "births")])
@pytest.mark.parametrize("size", [200, 100_000])
def test_a_town_uses_the_vital_tables_that_it_has(tmp_path, vital, size):
    study = town(tmp_path, size=size, vital=vital)
    planning = results.planning_groups(study)
    assert {
        name for name in ("deaths", "births") if f"no_{name}" not in study.edition.manifest["doubts"]
    } == set(vital)
    assert (planning >= 0).all(axis=None)
    assert np.isfinite(results.intervals(study).drop(columns="group")).all(axis=None)
    if size > 200:
        assert planning.loc[2030, "total"] / planning.loc[2020, "total"] == pytest.approx(
            np.exp(0.1), rel=0.02
        )


def test_a_backtest_of_a_town_does_not_use_later_vital_tables(tmp_path):
    scores = []
    for vital in ((), ("deaths", "births")):
        study = town(tmp_path, (2000, 2010, 2020), size=100_000, vital=vital)
        scores.append(
            record.errors(study).query("method == 'recommended' and measure == 'total'")["error"].item()
        )
    assert abs(scores[0]) < 2 and scores[0] == scores[1]


def test_too_few_censuses_are_missing_data(tmp_path):
    with pytest.raises(MissingData, match="two censuses"):
        town(tmp_path, (2020,)).population()


def test_a_life_table_of_a_pandemic_year_is_met_in_that_year_alone(tmp_path):
    ages = np.arange(0, 90, 5)
    rates = pd.concat(
        pd.DataFrame(
            {"year": year, "sex": sex, "age": ages, "mx": 0.0005 + level * np.exp(0.09 * (ages + 2.5))}
        )
        for year, level in ((2018, 4e-5), (2020, 6e-5))
        for sex in ("male", "female")
    )
    rates.to_csv(tmp_path / "life_table.csv", index=False)
    study = town(tmp_path, size=100_000)
    given = study.table("life_table").frame.query("age == 0 and sex == 'male'")["ex"].to_numpy()
    ours = study.events(years="2018,2020,2021")["e0_male"].to_numpy()
    assert ours == pytest.approx(given[[0, 1, 0]], abs=0.7)


def test_a_user_edits_one_scenario_and_adds_another(tmp_path):
    study = town(tmp_path, scenarios={"low": {"fertility": -0.5}, "boom": {"migration": 10}}, end_year=2033)
    variants = scenarios(study.options(ForecastOptions))
    assert (variants["low"].fertility, variants["low"].migration, variants["high"].fertility) == (
        -0.5,
        -2,
        0.3,
    )
    boom, central = (results.planning_groups(study, name)["total"] for name in ("boom", "central"))
    # Five and a half years from the base, on 1 January.
    assert boom[2025] / central[2025] == pytest.approx(np.exp(0.055), rel=0.005)
    assert central.index[-1] == 2033
    with pytest.raises(InputError, match="no scenario"):
        results.projection(study, "bust")
    with pytest.raises(InputError, match="end_year"):
        results.projection(town(tmp_path, end_year=2020))
