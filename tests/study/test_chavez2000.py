import numpy as np
import pytest

from demomx.methods.interpolation import split_groups
from demomx.sources.thesis_files import read_input, read_printed
from demomx.study import load
from demomx.study.migration import age_schedules, scenarios
from demomx.study.migration.migrants import migrant_groups, migrants_table, single_age_migrants
from demomx.study.population.single_ages import corrected_single_ages
from demomx.study.theses import scorecard
from demomx.study.theses.errata import errata


@pytest.fixture(scope="module")
def study():
    return load(preset="chavez2000")


def corrected(study, *ids):
    for erratum in errata(study):
        if erratum["id"] in ids:
            study = study.with_options(erratum["options"])
    return study


def test_the_annex_is_reproduced_and_every_miss_has_a_cause(study):
    totals = scorecard.scorecard(study).sum(numeric_only=True)
    assert totals.cells == 17_134
    assert totals.matched >= 0.989 * totals.cells
    assert totals.matched + totals.explained == totals.cells


def test_the_score_is_also_given_with_the_input_cells_as_printed(study):
    ((_, matched),) = scorecard.variants(study)
    assert 0.98 * 17_134 < matched < scorecard.scorecard(study).matched.sum()
    printed = read_input("chavez2000", "t04_state_migrants").query("sex != 'total'")
    sums = printed.groupby("row").migrants.sum()
    as_printed = study.with_options({"flows": {"match_totals": False}})
    assert migrants_table(as_printed).frame.migrants.sum() == sums["age"]
    assert migrants_table(study).frame.migrants.sum() == pytest.approx(sums["total"])


def test_the_recorded_multipliers_are_those_of_the_library():
    recorded = read_input("chavez2000", "beers_ordinary").set_index(["panel", "fifth", "group"]).coefficient
    groups = 1000 + np.eye(5, 6)
    weights = (split_groups(groups, "beers") - split_groups([1000] * 6, "beers")).T
    for first, panel in ((0, "first"), (5, "second"), (10, "middle")):
        assert weights[first : first + 5] == pytest.approx(recorded[panel].unstack().to_numpy(), abs=1e-9)


def test_table_41_matches_one_row_down(study):
    name = "t41_composition_s3"
    printed = read_printed("chavez2000", name).query("row == 'age' and age != '65'")
    twin = scorecard.twins(study)[name].query("row == 'age'").set_index(["sex", "age", "variable"]).value
    assert len(printed) == 52
    for cell in printed.itertuples():
        assert twin[cell.sex, int(cell.age) + 5, cell.variable] == pytest.approx(
            float(cell.value), abs=2.5e-6
        )


def test_the_parameter_file_gives_the_values_that_the_annex_used(study):
    for cell in read_input("chavez2000", "scenario_parameters").itertuples():
        shape, volume = scenarios.scenario_flows(study, cell.scenario)[cell.flow, cell.sex]
        found = (shape._asdict() | {"volume": volume})[cell.parameter]
        assert round(found, 6) == pytest.approx(
            cell.value_used, abs={"w": 2e-4, "volume": 2}.get(cell.parameter, 0.01)
        )
    for cell in read_input("chavez2000", "manual_fit_parameters").itertuples():
        assert getattr(age_schedules.shapes(study, True)[cell.flow, cell.sex], cell.parameter) == cell.value


def test_the_right_volumes_restore_the_men(study):
    assert (scenarios.impact(study).men.iloc[1:] < 49.3).all()
    assert scenarios.impact(corrected(study, "M1", "M3")).men["s1"] == pytest.approx(50.07, abs=0.005)


def test_the_stated_volumes_give_the_stated_balance_of_women(study):
    fixed = corrected(study, "M3")
    net = [scenarios.scenario_migrants(fixed, key)["net", "female"].sum() for key in ("s1", "s2", "s3")]
    assert net == pytest.approx([50_955 - 17_357, 56_051 - 17_357, 50_955 - 17_357], abs=2)


def test_the_other_corrections(study):
    assert corrected_single_ages(corrected(study, "M10")).adjusted.sum() == pytest.approx(2_391_402)
    assert single_age_migrants(corrected(study, "M9"))["in"].sum(axis=1).loc[60:64].is_monotonic_decreasing
    boys = [migrant_groups(s).counts["out", "male"][5] for s in (study, corrected(study, "M5"))]
    assert boys[0] - boys[1] == pytest.approx(462 + 320 - 2 * 150, abs=1)
    assert scenarios.scenario_population(corrected(study, "M6"), "s1")["net"].loc[:4].abs().sum().sum() == 0
    assert scenarios.impact(corrected(study, "M12")).from_census["unchanged"] == pytest.approx(0, abs=1e-9)
    assert scenarios.scenario_flows(corrected(study, "M4"), "s3")["in", "female"].shape.ma == 38
