"""Aguilar Mata (2005) from its inputs: the printed tables, the errata and hindsight."""

import shutil
from functools import reduce

import pandas as pd
import pytest

from demomx.errors import ImpossibleValue
from demomx.params import merge, option_groups
from demomx.paths import bundled
from demomx.study import load
from demomx.study.projection import comparison
from demomx.study.projection.cohort_component import components
from demomx.study.theses import scorecard
from demomx.study.theses.errata import effects, errata

pytestmark = pytest.mark.filterwarnings("ignore::demomx.errors.MethodWarning")


@pytest.fixture(scope="module")
def study():
    return load(preset="aguilar2005")


def total(study):
    return components(study)["population_end"][2030]


def corrected(study, *ids):
    return study.with_options(reduce(merge, [e["options"] for e in errata(study) if e["id"] in ids]))


def test_the_2030_total(study):
    assert total(study) == pytest.approx(1_418_833, abs=10)


def test_every_printed_table_is_scored(study):
    printed = {path.stem for path in bundled("data", "theses", "aguilar2005", "printed").glob("*.csv")}
    assert set(scorecard.scorecard(study)["table"]) == printed - {"known_discrepancies"}


def test_cells_match_and_each_miss_has_a_cause(study):
    counts = scorecard.scorecard(study).sum(numeric_only=True)
    assert counts["matched"] >= 0.98 * counts["cells"]
    assert scorecard.cells(study).query("kind == 'unexplained'").empty


def test_the_effect_of_each_erratum(study):
    rows = effects(study).query("outcome == 'Population in 2030'").set_index("erratum")
    assert rows["value"]["E7"] == pytest.approx(1_417_435, abs=1)
    expected = {
        "E1": 57_217, "E2": 58_669, "E2b": 29_793, "E3": -14_465, "E4": -14_543, "E5": 4_099, "E6": 3_427,
        "E7": -1_406, "E8": -682, "E9": 474, "E10": -305, "E11": 0, "E12": 863, "E13": 0,
    }  # fmt: skip
    assert rows["change"].drop(["thesis", "all"]).to_dict() == pytest.approx(expected, abs=2)


def test_errata_together(study):
    ids = ["E1", "E3", "E4", "E5", "E6", "E7", "E8", "E9", "E10"]
    assert total(corrected(study, *ids)) == pytest.approx(1_469_556, abs=2)
    assert total(corrected(study, *ids, "E2")) == pytest.approx(1_528_407, abs=2)
    closed = corrected(study, "E7").with_options({"cohort_component": {"migration": "none"}})
    assert total(closed) == pytest.approx(1_432_204, abs=2)


def test_the_corrections_are_the_defaults(study):
    """Only the ceiling has no fixed default: it is derived from the data."""
    for erratum in errata(study):
        for chapter, options in erratum["options"].items():
            group = option_groups()[chapter]
            for name in options.keys() - {"ceiling"}:
                default = getattr(group(), name)
                assert getattr(group(**options), name) == default
                assert getattr(study.options(group), name) != default


def test_hindsight(study):
    rows = comparison.hindsight(study).set_index(["method", "year"])
    assert rows["error_percent"]["This projection"].tolist() == pytest.approx([-5.3, -10.8], abs=0.05)
    assert rows["midyear"]["CONAPO 2000"].tolist() == pytest.approx([1_118_074, 1_250_921])


def test_a_ceiling_under_the_data_names_the_year(study):
    with pytest.raises(ImpossibleValue, match="1980"):
        total(study.with_options({"future_fertility": {"ceiling": 5.5}}))


@pytest.fixture
def copy(tmp_path, monkeypatch):
    for folder in ("data", "params"):
        shutil.copytree(bundled(folder), tmp_path / folder)
    monkeypatch.setenv("DEMOMX_HOME", str(tmp_path))
    return tmp_path / "data" / "theses" / "aguilar2005"


def test_an_input_changes_what_lies_downstream(study, copy):
    before = scorecard.twins(study)
    path = copy / "inputs" / "births_by_mother_age.csv"
    births = pd.read_csv(path)
    births.loc[(births["year"] == 2000) & (births["age"] == 20), "births"] += 1000
    births.to_csv(path, index=False)
    after = scorecard.twins(load(preset="aguilar2005"))
    changed = {name for name in before if not before[name].equals(after[name])}
    assert changed >= {"fertility_rates", "regressions", "fertility_projected", "projection"}
    assert not changed & {"census_adjusted", "life_tables_projected", "net_migration"}


def test_printed_tables_change_only_the_scorecard(study, copy):
    twins, cells = scorecard.twins(study), scorecard.cells(study)
    for name, rule in scorecard.rules("aguilar2005")["tables"].items():
        path = copy / "printed" / f"{name}.csv"
        table = pd.read_csv(path)
        values = table.columns.difference([*rule["keys"], *rule.get("labels", [])])
        table[values] = 2 * table[values] + 1000
        table.to_csv(path, index=False)
    altered = load(preset="aguilar2005")
    for name, twin in scorecard.twins(altered).items():
        pd.testing.assert_frame_equal(twin, twins[name])
    assert (cells["outcome"] == "match").any()
    assert not (scorecard.cells(altered)["outcome"] == "match").any()


def test_official_data_do_not_leak_into_the_thesis(study, official):
    assert total(load(preset="aguilar2005", data=[official])) == total(study)
