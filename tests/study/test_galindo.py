import shutil

import pytest

from demomx.errors import InputError, MethodWarning
from demomx.methods.harmony import bumpiness, coefficients
from demomx.paths import bundled
from demomx.sources.thesis_files import read_input
from demomx.study import load
from demomx.study.mortality import harmony, old_age
from demomx.study.population import panorama
from demomx.study.theses import scorecard


@pytest.fixture(scope="module")
def study(official):
    return load(preset="galindo2016", data=[official])


def by_state(study):
    exact = harmony.unrounded_curves(study)
    h = None if exact is None else bumpiness(coefficients(exact)[1].unstack("year"))["h"]
    return harmony.worse_sex(study, harmony.tests(study), h)


def agreement(study):
    states = by_state(study).drop(0)
    return (states["verdict"] == states["thesis_verdict"]).sum()


def test_every_printed_cell_matches_but_the_tie(study):
    cells = scorecard.cells(study)
    misses = cells[cells["outcome"] != "match"]
    assert misses[["table", "key"]].to_numpy().tolist() == [
        ["state_ex", "state_code=15; sex=female; year=2015; age=80"]
    ]
    printed = {path.stem for path in bundled("data", "theses", "galindo2016", "printed").glob("*.csv")}
    assert set(cells["table"]) == printed - set(scorecard.rules("galindo2016")["exempt"])


def test_the_bundled_indicators_are_the_workbooks_rounded(study):
    keys = ["state_code", "indicator", "year"]
    printed = study.table("state_indicators", all_states=True).frame.set_index(keys)["value"]
    exact = panorama.indicators(study).frame.set_index(keys)["value"]
    assert len(printed) == len(read_input("galindo2016", "state_indicators"))
    assert (printed - exact[printed.index]).abs().max() <= 0.05 + 1e-9


def test_h_and_x2(study):
    assert agreement(study) == 28
    tests = harmony.tests(study).set_index(["state_code", "sex"])
    assert tests["x2"].max() < harmony.x2_limit(study) == pytest.approx(11.34, abs=0.005)
    assert tests.loc[(3, "male"), ["h", "x2"]].tolist() == pytest.approx([6.83, 6.32], abs=0.005)
    assert tests.loc[(9, "female"), ["h", "x2"]].tolist() == pytest.approx([0.28, 1.23], abs=0.005)


def test_the_fourteen_irregular_states_are_smooth_before_rounding(study):
    states = by_state(study).drop(0)
    flagged = states[states["thesis_verdict"] != "harmonic"]
    assert len(flagged) == 14
    assert flagged["h_unrounded"].max() < 0.7
    assert by_state(study.for_state(3)).at[3, "h_unrounded"] == pytest.approx(0.33, abs=0.005)


def test_a_common_closing_age_removes_most_of_the_gain(study):
    gains = old_age.gains(study).query("state_code == 0 and year_from == 1990").set_index("sex")
    assert gains.loc["male", ["last_populated", "common"]].tolist() == pytest.approx([1.72, 0.67], abs=0.005)
    assert gains.loc["female", ["last_populated", "common"]].tolist() == pytest.approx(
        [2.04, 0.50], abs=0.005
    )


def test_without_data_no_input_is_scored_against_itself():
    study = load(preset="galindo2016")
    cells = scorecard.cells(study)
    assert agreement(study) == 26
    assert not {"state_qx", "national_qx", "state_e60", "ageing_index"} & set(cells["table"])
    repeated = cells["table"].isin(["region_qx", "region_e60"]) & cells["key"].str.contains(
        "=(?:df|national);"
    )
    assert set(cells.loc[repeated, "outcome"]) == {"not_scored"}
    assert "unexplained" not in set(cells["kind"])


def test_a_few_workbooks_make_no_regional_mean(official, tmp_path):
    for period in ("1990-2010", "2010-2030"):
        (tmp_path / "conapo-2012" / period).mkdir(parents=True)
        shutil.copy(official / "conapo-2012" / period / "Colima.xlsx", tmp_path / "conapo-2012" / period)
    with pytest.warns(MethodWarning, match="some states are missing"):
        assert panorama.indicators(load(state=6, data=[tmp_path])).source.series == "galindo2016"


def test_a_state_stands_beside_the_plain_mean_of_its_region():
    printed = read_input("galindo2016", "from_print_ageing_index").query("year == 2030")
    index = printed.set_index("state_code")["ageing_index"]
    row = panorama.standing(load(state=3)).set_index(["indicator", "year"]).loc["ageing_index", 2030]
    assert row[["state", "region", "nation"]].tolist() == pytest.approx(
        [index[3], index[[3, 23, 31]].mean(), index[0]]
    )
    assert row["rank"] == 1 + (index.drop(0) > index[3]).sum()


def test_the_2018_series_is_tested_to_2040(study):
    later = study.with_options({"harmony": {"first_year": 2020}})
    with pytest.raises(InputError, match="old_age.series"):
        harmony.tests(later)
    later = later.with_options({"old_age": {"series": "conapo-2018"}})
    classes = by_state(later).drop(0)["verdict"].value_counts()
    assert classes[["harmonic", "minor", "moderate", "severe"]].tolist() == [7, 7, 9, 9]
    assert (harmony.tests(later).query("state_code > 0")["x2"] > harmony.x2_limit(later)).sum() == 3
