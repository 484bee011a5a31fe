"""Velasco Roldán's thesis against its printed tables, and her chapters for other areas."""

import warnings
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

from demomx.errors import InputError, MethodWarning, MissingData
from demomx.show.fertility import warn_of_implausible_parities, warn_of_non_response
from demomx.sources import thesis_files
from demomx.sources.theses import velasco2007 as source
from demomx.study import load
from demomx.study.fertility import context as fertility_context
from demomx.study.fertility import makeham, parity, parity_trends
from demomx.study.theses import scorecard
from demomx.study.theses.velasco2007 import outcomes, twins

SLUG = "velasco2007"


@pytest.fixture(scope="module")
def thesis():
    return load(preset=SLUG)


def corrected(study, *ids):
    for erratum in thesis_files.describe(SLUG)["errata"]:
        if erratum["id"] in ids:
            study = study.with_options(erratum["options"])
    return study


def test_every_miss_is_a_known_misprint(thesis):
    card = scorecard.scorecard(thesis).set_index("table")
    missed = (card["cells"] - card["matched"]).loc[lambda n: n > 0].to_dict()
    assert missed == {"makeham_parameters": 6, "newton_divided_differences": 1, "newton_polynomials": 2}
    assert (card["matched"] + card["explained"] == card["cells"]).all()
    assert card["not_scored"].loc[lambda n: n > 0].to_dict() == {
        "parity_progression_projection": 30 * 10 + 5,
        "newton_polynomials": 32 * 10 + 1,
    }


def test_the_rule_for_2020_gives_the_printed_ratios(thesis):
    """The states' 2020 is not among the values copied from print, so it tests the inferred rule."""
    printed = thesis_files.read_printed(SLUG, "parity_progression_projection").astype(float)
    printed = printed.query("year == 2020").set_index(["state_code", "year", "order"])["ratio"]
    computed = parity_trends.projected_ratios(thesis).reindex(printed.index)
    assert computed.to_numpy() == pytest.approx(printed.to_numpy(), abs=1.5e-4)


def test_an_input_moves_the_twins(thesis, monkeypatch):
    def altered(name):
        frame = thesis_files.read_input(SLUG, name)
        if name in ("women_by_state_parity", "women_by_region_age_parity"):
            frame.loc[0, "women"] -= 100_000
        return frame

    before = twins(thesis)
    monkeypatch.setattr(source, "_read", altered)
    for name, table in twins(load(preset=SLUG)).items():
        assert not table.equals(before[name]), name


def test_least_squares_fits_all_48_and_agrees_with_the_correction(thesis):
    fits = makeham.fits(thesis)
    assert len(fits) == 48
    for series in fits.values():
        best = series.curves["least_squares"]
        assert best.squared_error(series.y) < series.curves["groups"].squared_error(series.y)
        if "correction" in series.curves:
            assert astuple(series.curves["correction"]) == pytest.approx(astuple(best), rel=1e-5)
    failed = {key for key, series in fits.items() if series.failures}
    assert failed == {("national", 4), ("national", 5), ("pacifico_norte", 5)}


def test_each_erratum_with_options_moves_an_outcome(thesis):
    printed = outcomes(thesis)
    for erratum in thesis_files.describe(SLUG)["errata"]:
        if "options" in erratum:
            assert outcomes(corrected(thesis, erratum["id"])) != printed, erratum["id"]


def test_the_errata_have_their_independently_computed_effects(thesis):
    def ratio(ids, state, year):
        return parity_trends.projected_ratios(corrected(thesis, *ids))[state, year, 4]

    assert makeham.shares(corrected(thesis, "E1")).loc[("national", 50), 0] == pytest.approx(7.26, abs=0.005)
    assert ratio(["E2"], 0, 2010) == pytest.approx(0.416, abs=1e-3)
    assert ratio(["E2"], 0, 2020) == pytest.approx(0.169, abs=1e-3)
    assert ratio(["E5"], 0, 2020) == pytest.approx(0.4722, abs=1e-4)
    assert ratio(["E2", "E3", "E4", "E5"], 0, 2020) == pytest.approx(0.288, abs=1e-3)
    realigned = [ratio(["E4"], state, 2010) for state in (7, 8, 5, 6)]
    assert realigned == pytest.approx([0.573, 0.407, 0.410, 0.414], abs=1e-3)
    finished = parity.progression(thesis, parity.compared_counts(corrected(thesis, "E8")))["ratio"]
    assert finished.tolist() == pytest.approx([0.930, 0.915, 0.768, 0.614, 0.567], abs=5e-4)


def test_quoted_indicators(thesis):
    quoted = fertility_context.quoted_indicators(thesis)
    assert quoted["general_fertility_rate"] == pytest.approx(1000 * 2_567_906 / 27_823_894)
    assert fertility_context.quoted_indicators(load(state=9))["gross_reproduction"] == pytest.approx(
        0.78, abs=0.005
    )
    assert fertility_context.quoted_indicators(load(state=14)).empty


def test_every_state_has_ratios_beside_its_region_and_the_nation():
    printed = thesis_files.read_printed(SLUG, "parity_progression_2005").astype(float)
    for code in range(1, 33):
        study = load(state=code)
        counts = parity.compared_counts(study)
        assert counts.iloc[1].tolist() == parity.counts_by_age(study)[1].frame.sum().tolist()
        expected = printed.loc[printed["state_code"] == code, "ratio"].tolist()
        assert parity.progression(study, counts)["ratio"][study.name].tolist() == pytest.approx(
            expected, abs=5e-5
        )
        assert not study.has("parity")  # a region's table by age never passes for the state's


def test_the_logit_trend_stays_a_probability_where_the_line_does_not():
    far = load(state=0, options={"parity_progression": {"years_ahead": [60]}})
    assert parity_trends.projected_ratios(far).between(0, 1, inclusive="neither").all()
    with pytest.warns(MethodWarning, match="outside 0 to 1"):
        assert (
            parity_trends.projected_ratios(
                far.with_options({"parity_progression": {"trend": "linear"}})
            ).min()
            < 0
        )


def test_ages_that_the_table_lacks_are_refused():
    with pytest.raises(MissingData, match="its groups are 15-49"):
        parity.compared_counts(load(state=14, options={"parity_progression": {"ages": [45, 49]}}))
    with pytest.raises(InputError, match="for each of years_ahead"):
        load(state=14, options={"parity_progression": {"years_of_change": [1]}})


def test_the_2020_census_leads_with_finished_families(official):
    study = load(state=9, data=[official])
    assert parity.chosen_ages(study) == (45, 49)
    assert parity.progression(study, parity.compared_counts(study))["ratio"].iloc[0] == pytest.approx(
        0.84, abs=0.005
    )
    assert parity_trends.census_ratios(study)[9, 1] == pytest.approx(0.54, abs=0.005)
    assert parity_trends.trend_between_counts(study) is None


def test_the_census_is_cut_to_the_universe_of_2005(official):
    study = load(preset=SLUG, data=[official])
    rows = study.table("parity@inegi-2020").frame.query("15 <= age <= 45")
    expected = rows.query("5 <= parity <= 7")["women"].sum() / rows.query("4 <= parity <= 7")["women"].sum()
    assert parity_trends.census_ratios(study)[0, 5] == pytest.approx(expected)
    assert parity_trends.rival_projections(study).loc[(0, 2020, 5), "thesis"] == pytest.approx(
        0.4357, abs=1e-4
    )


def test_every_census_series_has_a_curve_and_colima_says_why_groups_fail(official):
    for code in range(33):
        study = load(state=code, data=[official])
        assert len(makeham.parameters(study).loc["least_squares"]) == 6
        assert np.isfinite(makeham.value_table(makeham.fits(study))["fitted"]).all()
        if code == 6:
            assert "contains a zero" in makeham.fits(study)["Colima", 5].failures["groups"]
    with pytest.warns(
        MethodWarning, match="has 790 with more children"
    ):  # 142 + 64 + 582 + 2 in INEGI's table
        warn_of_implausible_parities(load(state=0, data=[official]), (15, 19))


def test_indicators_agree_with_conapo(official):
    study = load(state=14, data=[official])
    found = fertility_context.year_of_fertility(study)
    rows = study.table("indicators").frame
    published = rows[rows["year"] == found.year].set_index("indicator")["value"]
    for name in ("tfr", "crude_birth_rate", "adolescent_fertility"):
        assert found.values[name] == pytest.approx(published[name], abs=0.01)
    assert 0.95 < found.values["net_reproduction"] / found.values["gross_reproduction"] < 1


def own_study(folder, women, **options):
    rows = [(year, age, n, count) for (year, age), counts in women.items() for n, count in counts.items()]
    pd.DataFrame(rows, columns=["year", "age", "parity", "women"]).to_csv(folder / "parity.csv", index=False)
    return load(area="Villa Alta", data=[folder], options={"parity_progression": options})


def test_a_users_two_counts_give_a_trend_and_non_response_a_caveat(tmp_path):
    women = {
        (2010, "45-49"): {"0": 10, "1": 45, "2+": 45},
        (2020, "45-49"): {"0": 10, "1": 60, "2+": 30, "not stated": 25},
    }
    study = own_study(tmp_path, women, years_ahead=[10])
    counted, projected = parity_trends.trend_between_counts(study)
    assert counted[2].tolist() == pytest.approx([1 / 2, 1 / 3])
    assert projected.loc[2030].tolist() == pytest.approx([0.9, 1 / 5])  # the odds halve again
    assert list(parity.compared_counts(study).index) == ["Villa Alta"]
    with pytest.warns(MethodWarning, match="20.0% of women"):
        warn_of_non_response(study, (45, 49))
    with pytest.raises(MissingData, match="consecutive five-year groups"):
        makeham.women(study)
    with pytest.raises(InputError, match="cannot be cut at 7"):
        parity.compared_counts(own_study(tmp_path, women, highest_parity=7))


def test_seven_age_groups_are_fitted_by_least_squares_alone(tmp_path, thesis):
    counts = makeham.women(thesis).loc["sur"].loc[:45].rename(columns=str).rename(columns={"6": "6+"})
    study = own_study(tmp_path, {(2005, f"{age}-{age + 4}"): row for age, row in counts.iterrows()})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fits = makeham.fits(study)
    assert all(list(series.curves) == ["least_squares"] for series in fits.values())
    assert "multiple of four" in fits["Villa Alta", 0].failures["groups"]
