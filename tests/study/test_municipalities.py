"""One set of numbers for municipalities and groups, its test on a past census, and rates applied to it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from demomx.areas import STATES, make_area
from demomx.errors import InputError, MissingData
from demomx.show.forecast import own_assumptions
from demomx.show.municipalities import coverage_sentences, municipal_caveats
from demomx.sources.members import lineage
from demomx.study import load
from demomx.study.projection import forecast, households, municipal_history, municipal_record, municipalities
from demomx.study.projection.areas import area_limits, area_outlook

TLAJOMULCO, GUADALAJARA = make_area("Tlajomulco", ["14097"]), make_area("Guadalajara", ["14039"])


@pytest.fixture(scope="module")
def nation(official):
    return load(state=0, data=[official])


@pytest.fixture(scope="module")
def queretaro(nation):
    """The state whose locality file is at hand."""
    return nation.for_area(STATES[22].area)


@pytest.fixture(scope="module")
def everyone(nation):
    return area_outlook(nation, municipalities.municipal_areas(nation))


def totals(result):
    return result.population.sum(axis=(2, 3))


def test_all_municipalities_add_up_to_their_states_and_their_accounts_close(nation, everyone):
    assert len(everyone.areas) == 2_469
    states, firsts = (
        forecast.outlook(nation),
        np.unique([code[:2] for code in everyone.areas], return_index=True)[1],
    )
    for name in ("population", "births", "deaths", "net_migration"):
        assert_allclose(
            np.add.reduceat(getattr(everyone, name), firsts, axis=1), getattr(states, name), atol=1e-5
        )
    change = everyone.births.sum(axis=2) - everyone.deaths.sum(axis=(2, 3)) + everyone.net_migration
    assert_allclose(np.diff(totals(everyone), axis=0), (change[1:] + change[:-1]) / 2, atol=0.1)
    born = (everyone.fertility * everyone.population[:, :, 1, 15:50]).sum(axis=-1)
    assert_allclose(
        np.add.reduceat(born, firsts, axis=1),
        (states.fertility * states.population[:, :, 1, 15:50]).sum(axis=-1),
    )


def test_no_municipality_goes_negative_runs_away_or_drifts_in_its_sex_ratio(everyone):
    people, growth = everyone.population, totals(everyone)[-1] / totals(everyone)[0]
    assert people.min() >= 0
    assert 1 / 3 < growth.min() < growth.max() < 3
    assert 0.5 < everyone.fertility.sum(axis=-1).min() < everyone.fertility.sum(axis=-1).max() < 7
    groups = np.add.reduceat(people[..., :65], np.arange(0, 65, 5), axis=-1)[:, totals(everyone)[0] > 2_500]
    worst = np.abs(np.log(groups[:, :, 0] / groups[:, :, 1])).max(axis=-1)
    assert (worst <= np.maximum(worst[0], np.log(1.25)) + 0.05).all()
    assert worst[-1].max() < np.log(1.5)


def test_an_area_has_the_same_figures_in_every_study(nation, everyone):
    laguna = make_area("La Laguna", ["05035", "10007", "10012"])
    for area in (TLAJOMULCO, laguna):
        own = nation.for_area(area)
        parts = [everyone.areas.index(code) for code in area.codes]
        assert_allclose(area_outlook(own, [area]).population[:, 0], everyone.population[:, parts].sum(axis=1))
        assert_allclose(area_limits(own, [area]), area_limits(nation, [area]))


def test_intervals_of_groups_booms_and_whole_states(nation):
    colima = [f"06{number:03}" for number in range(1, 11)]
    areas = [
        TLAJOMULCO,
        GUADALAJARA,
        make_area("both", ["14097", "14039"]),
        make_area("all", colima),
        STATES[6].area,
    ]
    low, high = (limit[..., 0] for limit in area_limits(nation, areas))
    central, span = totals(area_outlook(nation, areas)), high - low
    assert ((low < central) & (central < high))[1:].all()
    assert (np.diff(high / low, axis=0) > 0).all()
    assert (span[:, 0] / central[:, 0] > 2 * span[:, 1] / central[:, 1])[10]
    assert (span[:, 2] < span[:, 0] + span[:, 1]).all()
    assert_allclose(span[:, 3], span[:, 4], rtol=1e-6)
    assert (area_limits(nation, areas, level=95)[1][1:, :, 0] > high[1:]).all()


def test_municipalities_follow_a_scenario_and_a_planner_s_own_growth(queretaro):
    areas = municipalities.municipal_areas(queretaro)
    central, low = (totals(area_outlook(queretaro, areas, name)) for name in ("central", "low"))
    assert (low[-1] < central[-1]).all()
    assert_allclose(low.sum(axis=1), totals(forecast.outlook(queretaro, "low"))[:, 21])
    trend = municipal_history.growth_trend(queretaro)["growth"]
    assert municipal_history.with_growth(queretaro, trend) is queretaro
    changed = totals(
        area_outlook(municipal_history.with_growth(queretaro, trend + 0.2 * (trend.index == "22001")), areas)
    )
    assert np.log((changed[10] / central[10])[0] / (changed[10] / central[10])[1]) == pytest.approx(
        0.2, abs=0.01
    )
    assert_allclose(changed.sum(axis=1), central.sum(axis=1))


def test_without_migration_nobody_moves_between_municipalities_either(nation):
    scenarios = {"half": {"migration_factor": 0.5}}
    jalisco = nation.for_area(STATES[14].area).with_options({"forecast": {"scenarios": scenarios}})
    areas = municipalities.municipal_areas(jalisco)
    central, half, closed = (
        area_outlook(jalisco, areas, name) for name in ("central", "half", "no_migration")
    )
    assert_allclose(
        closed.population.sum(axis=1), forecast.outlook(jalisco, "no_migration").population[:, 13]
    )
    assert np.abs(closed.net_migration / totals(closed))[1:-1].max() < 2e-4
    ends = np.array([totals(each)[-1] for each in (closed, half, central)])
    boom, core = (central.areas.index(area.code) for area in (TLAJOMULCO, GUADALAJARA))
    assert (np.diff(ends[:, boom]) > 0).all()
    assert (np.diff(ends[:, core]) < 0).all()


def test_conapo_s_totals_can_be_the_control(official):
    study = load(state=2, data=[official], options={"forecast": {"control": "conapo"}})
    areas = municipalities.municipal_areas(study)
    ours = pd.DataFrame(
        totals(area_outlook(study, areas)), forecast.years(study), [area.code for area in areas]
    )
    theirs = (
        study.table("municipal_projection")
        .frame.query("year == 2035")
        .groupby("municipality_code")["population"]
        .sum()
    )
    theirs["02002"] += theirs.pop("02007")  # San Felipe left Mexicali after the census
    assert_allclose(ours.loc[2035], theirs, rtol=1e-4)
    assert (ours.pct_change().loc[2041].abs() < 0.02).all()  # no jump back to our level when CONAPO's ends


def test_a_survey_is_weighed_by_its_standard_errors(queretaro, monkeypatch):
    areas = municipalities.municipal_areas(queretaro)
    before = totals(area_outlook(queretaro, areas))[5]
    survey = pd.DataFrame(
        {"municipality_code": [area.code for area in areas], "value": before, "se": 0.01 * before}
    )
    survey = survey.assign(year=2025, date="2025-07-01", indicator="population")
    survey.loc[[0, 1], "value"] *= 1.2
    survey.loc[1, "se"] *= 50
    survey.loc[2, "value"] = np.nan
    every_row = municipal_history.every_row
    monkeypatch.setattr(
        municipal_history,
        "every_row",
        lambda study, name: survey if name == "municipal_survey" else every_row(study, name),
    )
    surveyed = load(state=0, data=queretaro.parameters.data)  # the nation's split is never kept on disk
    moved = totals(area_outlook(surveyed, areas))[5] / before
    assert 1.1 < moved[0] < 1.2
    assert_allclose(moved[1:], 1, atol=0.015)
    spans = [np.ptp(area_limits(study, areas[:1]), axis=0)[5].item() for study in (queretaro, surveyed)]
    assert spans[1] / moved[0] < 0.8 * spans[0]


def test_counts_keep_their_published_totals_on_constant_boundaries(nation):
    counts = municipalities.area_counts(nation, [nation.area, make_area("Tlaquepaque", ["14098"])])
    counts = counts.assign(year=counts["year"].astype(int)).set_index(["code", "year"])["population"]
    assert_allclose(
        counts["00"][[1990, 2000, 2010, 2020]], [81_249_645, 97_483_412, 112_336_538, 126_014_024]
    )
    assert counts["14098"][[1990, 2020]].round().tolist() == [339_649, 687_127]  # renamed in between


def test_the_list_of_parents_agrees_with_two_others(official):
    ours = lineage()
    for name in ("parents_since_1989", "area_overlap_1995_2025"):
        theirs = pd.read_csv(official / "municipal-lineage" / f"{name}.csv", dtype=str)
        theirs = theirs[theirs.get("first_count") != "1990"] if "first_count" in theirs else theirs
        for code, parents in theirs.groupby("new_code")["parent_code"]:
            assert ours.at[code, "parent_code"] in set(parents), code


def test_a_new_municipality_is_not_mistaken_for_emigration(official):
    study = load(state=7, data=[official])
    wrong = study.with_options({"municipalities": {"parents": {"07124": "07101"}}})
    right, mistaken = (
        municipal_history.latest_predictors(one).at["07092", "past_growth"] for one in (study, wrong)
    )
    assert mistaken < -0.5 < -0.15 < right
    with pytest.raises(InputError, match="07999"):
        municipal_history.history(study.with_options({"municipalities": {"parents": {"07124": "07999"}}}))


def test_unknown_municipalities_are_named(nation):
    with pytest.raises(InputError, match=r"Villa de Pozos .* within San Luis Potosí \(24028\)"):
        area_outlook(nation, [make_area("new", ["24059"])])
    with pytest.raises(InputError, match="no municipality 14999"):
        area_outlook(nation, [make_area("none", ["14999"])])


def test_an_uneven_sex_ratio_is_flagged(nation):
    flagged = " ".join(municipal_caveats(nation.for_area(make_area("Acatlán", ["14002"]))))
    assert "very uneven in Acatlán de Juárez (151 men per 100 women at ages 15–19)" in flagged
    assert "uneven" not in " ".join(municipal_caveats(nation.for_area(GUADALAJARA)))


def test_a_municipality_is_told_when_the_survey_says_nothing_of_it(nation):
    town = nation.for_area(GUADALAJARA)
    (caveat,) = municipal_caveats(town)
    assert "survey of 2025 enters only through the state's forecast" in caveat
    assert municipal_caveats(town.with_options({"forecast": {"use_survey": False}})) == []


def test_a_planner_s_own_growth_is_stated_where_it_applies(official):
    jalisco = load(state=14, data=[official], options={"municipalities": {"growth": {"14097": 0.2}}})
    assert "for 1 municipality: 14097 (+20%)." in own_assumptions(jalisco.for_area(TLAJOMULCO))
    assert "14097 (+20%)" in " ".join(municipal_caveats(jalisco))
    assert own_assumptions(jalisco.for_area(GUADALAJARA)) == own_assumptions(jalisco) == ""


def test_a_municipality_is_told_that_an_inflow_goes_to_its_whole_state(nation):
    inflow = {"forecast": {"events": [{"year": 2028, "migrants": 30_000}]}}
    caveats = municipal_caveats(nation.for_area(GUADALAJARA).with_options(inflow))
    assert "apply to whole states" in caveats[-1]


def test_the_test_on_2020_scores_every_municipality_of_2010_and_beats_its_rivals(nation):
    test = municipal_record.backtest(nation)
    ours = test[test["method"] == "recommended"]
    assert len(ours) == 2_456
    assert_allclose(ours[["earlier", "observed"]].sum(), [112_336_538, 126_014_024])
    scores = municipal_record.backtest_scores(test).set_index("method")
    assert scores.at["conapo", "mean_error"] == pytest.approx(8.30, abs=0.02)
    assert (scores[["mean_error", "share_of_people"]].idxmin() == "recommended").all()
    manual = (Path(__file__).parents[2] / "docs" / "methods" / "municipalities.md").read_text(
        encoding="utf-8"
    )
    for row in scores.itertuples():
        assert f"| {row.mean_error:.2f} | {row.share_of_people:.2f} |" in manual, row
    coverage = municipal_record.backtest_coverage(test)
    assert all(f"| {100 * held:.1f} |" in manual for held in coverage["held"])
    ages = municipal_record.backtest_ages(nation).pivot(index="group", columns="method", values="mean_error")
    assert (ages["recommended"] < ages["conapo"]).all()
    own = (
        municipal_record.backtest_of(nation, [make_area("Bacalar", ["23010"]), TLAJOMULCO])
        .groupby("code")
        .first()
    )
    assert own["exact"].to_dict() == {"14097": True, "23010": False}
    assert own.at["14097", "observed"] == pytest.approx(727_750)


def test_intervals_that_miss_their_coverage_are_said_to():
    verdict, wide, narrow = coverage_sentences(pd.DataFrame({"held": [0.7, 0.72, 0.88, 0.883, 0.95]}))
    assert "in 2 of the 5 classes" in verdict
    assert (wide, narrow) == ("They were too wide in 2.", "They were too narrow in 1.")
    assert coverage_sentences(pd.DataFrame({"held": [0.8]}))[1:] == ["", ""]


@pytest.mark.parametrize("years", [5, 10])
def test_a_split_without_ratios_misses_by_each_area_s_own_growth(years):
    first = np.random.default_rng(0).uniform(500, 1000, (2, 18)) * np.ones((2, 1, 1))
    second = first * np.array([1.25, 0.75])[:, None, None]
    errors = municipal_record._errors(first, second, years, np.ones((2, 2, 17)), 1)
    assert_allclose(errors, [-20, 100 / 3])


def test_a_forecast_as_of_2010_knows_nothing_later(nation):
    then = nation.as_of(2010)
    assert municipal_history.history(then).date < 2011
    assert set(municipal_history.growth_record(then)["year"]) == {2000}


def test_liras_zones_add_up_to_nayarit_and_the_north_loses_as_she_finds():
    study = load(preset="lira1998")
    zones = municipalities.municipal_projection(study).groupby("year")["population"].sum()
    state = pd.Series(totals(forecast.outlook(study)).sum(axis=1), forecast.years(study))
    assert_allclose(zones, state[zones.index])
    assert municipalities.municipalities(study)["differential"].idxmin() == "north"
    assert municipal_history.growth_trend(study)["growth"].idxmin() == "north"
    assert municipal_record.errors_by_size(study)["areas"].sum() == 3
    assert not municipal_record.has_backtest(study)
    with pytest.raises(MissingData, match="Nayarit alone"):
        area_outlook(study, [STATES[14].area])


def test_the_rates_reproduce_the_census(nation):
    counted = [households.census_total(nation, kind) for kind in ("headship", "activity", "attendance")]
    assert_allclose(counted, [35_219_141, 62_281_634, 33_795_678])
    assert households.households(nation, [nation.area])["households"][0] == pytest.approx(
        counted[0], rel=0.02
    )


def test_municipal_households_are_scaled_to_their_own_totals_and_add_up(queretaro):
    areas = [*municipalities.municipal_areas(queretaro), queretaro.area]
    counted = queretaro.table("municipal_indicators").frame.query("year == 2020")
    counted = counted.pivot(index="municipality_code", columns="indicator", values="value")
    for table, column, published in (
        (households.households(queretaro, areas), "households", "households"),
        (households.labour(queretaro, areas, sex="female"), "labour_force", "active_female"),
        (households.pupils(queretaro, areas, groups={"15-17": (15, 18)}), "pupils", "attending_15_17"),
    ):
        wide = table.pivot(index="year", columns="code", values=column)
        assert_allclose(wide.drop(columns="22").sum(axis=1), wide["22"])
        assert_allclose(
            wide.loc[2020].drop("22") / wide.at[2020, "22"],
            counted[published] / counted[published].sum(),
            rtol=0.02,
        )


def test_a_target_is_reached_in_its_year_in_the_state_and_in_each_municipality(queretaro):
    target = {"attendance": [{"ages": "15-17", "rate": 0.9, "year": 2030}]}
    study, areas = (
        queretaro.with_options({"households": target}),
        [queretaro.area, make_area("Amealco", ["22001"])],
    )
    people = area_outlook(study, areas).population[..., 15:18].sum(axis=(2, 3))
    rates, constant = (
        households.counted_people(one, areas, "attendance")[..., 15:18].sum(axis=(2, 3)) / people
        for one in (study, queretaro)
    )
    assert_allclose(rates[0], constant[0], rtol=1e-4)
    assert_allclose(rates[5], (constant[5] + 0.9) / 2, rtol=1e-3)
    assert_allclose(rates[10:], 0.9, rtol=1e-3)


def test_an_area_without_census_rates_takes_the_user_s_own():
    study = load(preset="aguilar2005")
    with pytest.raises(MissingData, match=r"households\.activity"):
        households.labour(study, [study.area])
    study = study.with_options({"households": {"activity": [{"ages": "15-64", "sex": "male", "rate": 0.8}]}})
    men = area_outlook(study, [study.area]).population[:, 0, 0, 15:65].sum(axis=-1)
    table = households.labour(study, [study.area], level=80)
    assert_allclose(table["labour_force"], 0.8 * men, rtol=1e-6)
    assert (table["low80"] < table["labour_force"])[1:].all()


@pytest.mark.parametrize(
    "entry", [{"ages": "17-15", "rate": 0.5}, {"ages": "15-17", "rate": 90}, {"ages": "teens", "rate": 1}]
)
def test_a_bad_rate_is_refused(entry):
    with pytest.raises(InputError, match="households"):
        load(state=14, options={"households": {"attendance": [entry]}})
