"""The first page and the comparison of states."""

import numpy as np
import pandas as pd
import pytest

from demomx.errors import InputError, MethodWarning
from demomx.methods.clustering import cluster
from demomx.show.summary import count_sentences, forecast_beside, headline_table, peak_sentence, survey_total
from demomx.study import load
from demomx.study.country import profile, states


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (30, "already peaked, at about 8.24 million in 2015"),
        (9, "already peaked, at about 9.34 million in 2019"),
        (7, "still growing in 2070"),
        (19, "still growing in 2070"),
        (0, "peaks in 2052"),
    ],
)
def test_peaks_past_future_and_missing(official, state, words):
    total = profile.official_groups(load(state=state, data=[official]))["total"]
    assert words in peak_sentence(total, 2025)


def test_a_series_that_starts_at_its_highest_claims_no_peak():
    assert "never again" in peak_sentence(pd.Series({2020: 9, 2021: 8}), 2025)


def test_official_planning_groups(official):
    """From 2025 to 2040, CONAPO has ages 6-11 shrinking in 31 states."""
    groups = {code: profile.official_groups(load(state=code, data=[official])) for code in range(1, 33)}
    change = pd.DataFrame({code: table.loc[2040] / table.loc[2025] - 1 for code, table in groups.items()}).T
    assert (change["6-11"] < 0).sum() == 31
    assert (100 * change.loc[[12, 23], "65+"]).round().tolist() == [46, 157]


def test_the_first_page_leads_with_the_editions_year():
    study = load(state=7)
    assert profile.planning_years(study) == [study.edition.year, 2030, 2040, 2050]
    assert profile.planning_years(study.with_options({"summary": {"year": 2033}})) == [2033, 2040, 2050]
    assert profile.planning_years(study.with_options({"study": {"end_year": 2025}})) == [2020, 2025]
    with pytest.raises(InputError, match="summary.year between"):
        profile.planning_years(study.with_options({"summary": {"year": 2080}}))


def test_first_page_of_a_state(official):
    study = load(state=7, data=[official])
    assert headline_table(study).frame.loc[["tfr", "median_age"], "rank"].tolist() == [1, 32]
    numbers = profile.planning_numbers(study).query("group == '15-64' and year <= 2050")
    by_sex = numbers.pivot(index="year", columns="sex", values=["official", "own"]).stack(0)
    np.testing.assert_allclose(by_sex["male"] + by_sex["female"], by_sex["total"])


def test_the_survey_is_the_areas_own_or_none(official):
    assert survey_total(profile.surveyed(load(state=0))).tolist() == [130_393_389]
    assert profile.surveyed(load(state=7)).empty and profile.surveyed(load(preset="aguilar2005")).empty
    published = load(state=7, data=[official]).table("survey").frame.query("indicator == 'population'")
    found = survey_total(profile.surveyed(load(state=7, data=[official])))
    assert found.item() == pytest.approx(published["value"].iloc[-1], rel=0.001)
    town = load(area="Salinas Victoria", members=[19045], data=[official])
    assert survey_total(profile.surveyed(town)).tolist() == [124_270]
    assert found.index.item() == pytest.approx(2025.79, abs=0.01)


def test_first_page_without_official_data():
    study = load(preset="aguilar2005")
    assert "944,285" in count_sentences(study)[0]
    assert list(headline_table(study).frame) == ["value"]
    assert "official" not in profile.planning_numbers(study)


def test_a_village_is_given_no_rates_and_is_told_so():
    frame = headline_table(load(area="Jicotlán", members=[20047])).frame
    assert "tfr" not in frame.index and "No rates are given" in frame.attrs["notes"][0]


@pytest.mark.parametrize("with_files", [False, True])
def test_a_headline_quantity_has_one_value_in_every_state(request, with_files):
    """The states' chapter, each state's first page and `demomx table` agree, whatever files are at hand."""
    data = [request.getfixturevalue("official")] if with_files else []
    nation = load(state=0, data=data)
    year = states.compared_year(nation)
    compared = states.state_indicators(nation, year)
    plain = load(state=0)
    events = plain.events(years=year, by="state").set_index(compared.index[1:])
    rates = ["tfr", "e0_male", "e0_female", "infant_mortality"]
    np.testing.assert_allclose(compared.drop(0)[rates], events[rates])
    ranged = headline_table(nation).frame
    np.testing.assert_allclose(ranged.loc[rates, ["lowest", "highest"]].T, events[rates].agg(["min", "max"]))
    totals = plain.population(years=year, by="state")["population"]
    for code, total in enumerate(totals, 1):
        own = profile.indicators(nation.for_state(code)).loc[year]
        np.testing.assert_allclose([*own[compared.columns], own["population"]], [*compared.loc[code], total])


def test_bundled_indicators_set_apart_aguilar_s_three_states():
    study = load(state=0, options={"states": {"year": 2000, "cluster_on": ["e0", "infant_mortality"]}})
    with pytest.warns(MethodWarning, match="lacks infant mortality"):
        indicators = states.clustering_indicators(study)
    groups = cluster(indicators, 3, linkage="average").groups
    assert groups.index[groups == 1].tolist() == [7, 12, 20]
    with pytest.raises(InputError, match="nearest year is 2000"):
        states.compared_year(study.with_options({"states": {"year": 2001}}))


def test_another_models_figure_gets_the_forecasts_beside_it_where_there_is_one():
    study = load(state=14)
    tfr = study.events(years=2030)["tfr"].item()
    assert forecast_beside(study, 2030, ["tfr"], "Why.").endswith(f"has {tfr:.2f} children per woman. Why.")
    assert forecast_beside(study, 1990, ["tfr"], "Why.") == ""
    assert forecast_beside(load(preset="aguilar2005"), 2010, ["tfr"], "Why.") == ""
    assert forecast_beside(load(area="No tables"), 2030, ["tfr"], "Why.") == ""
