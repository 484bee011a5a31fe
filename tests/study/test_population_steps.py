import numpy as np
import pandas as pd
import pytest

from demomx.errors import ImpossibleValue, InputError, MethodWarning, MissingData
from demomx.sources import thesis_files
from demomx.sources.theses import lira1998 as lira_files
from demomx.study import load
from demomx.study.migration import residual
from demomx.study.population import age_quality, census, history
from demomx.study.theses import errata, scorecard

AGES = np.arange(0, 90, 5)


@pytest.fixture(scope="module")
def lira():
    return load(preset="lira1998")


@pytest.fixture(scope="module")
def aguilar():
    return load(preset="aguilar2005")


def net(study):
    return residual.residuals(study)["net_migration"].sum()


def test_lira_is_reproduced_but_for_two_explained_cells(lira):
    cells = scorecard.cells(lira)
    misses = cells[cells["outcome"] != "match"]
    assert len(cells) == 1523
    assert sorted(zip(misses["table"], misses["kind"], strict=True)) == [
        ("history_crude_rates", "rounding"),
        ("worked_examples", "thesis"),
    ]


def test_what_liras_errata_change(lira):
    values = errata.effects(lira).groupby("erratum")["value"].apply(list)
    assert values["thesis"] == pytest.approx([-26_664, -60, 14.0068], abs=1e-4)
    assert values["M1"][:2] == [-22_069, 1_241]
    assert values["M2"][2] == pytest.approx(19.8876, abs=1e-4)
    assert values["M4"][:2] == [-26_484, 8]
    assert net(lira.with_options({"census_adjustment": {"graduation": "none"}})) == -27_375


def test_three_of_liras_historical_totals_are_not_the_sum_of_their_parts(lira):
    checks = history.consistency(lira)
    assert (checks["check"] == "areas").sum() == 19
    assert checks.query("difference != 0").to_numpy().tolist() == [
        ["ages", 1950, 2],
        ["ages", 1970, 20],
        ["sector", 1990, 2],
    ]


def with_changed_input(monkeypatch, table, change):
    read = thesis_files.read_input

    def changed(slug, name, code=None):
        return change(read(slug, name)) if name == table else read(slug, name, code)

    monkeypatch.setattr("demomx.sources.theses.read_input", changed)
    monkeypatch.setattr(lira_files, "_read", lambda name: changed("lira1998", name))
    return load(preset="lira1998")


def test_an_input_moves_the_result(monkeypatch):
    def add_men(frame):
        frame.loc[
            frame.query("year == 1995 and zone == 'north' and sex == 'male' and age == 40").index,
            "population",
        ] += 1600
        return frame

    assert net(with_changed_input(monkeypatch, "population_by_zone", add_men)) == pytest.approx(
        -26_664 + 1600, abs=200
    )


def test_a_printed_table_moves_only_the_scorecard(monkeypatch):
    read = scorecard.read_printed

    def misprinted(slug, name):
        return (
            read(slug, name).replace("-9572", "-9000") if name == "net_migration_totals" else read(slug, name)
        )

    monkeypatch.setattr(scorecard, "read_printed", misprinted)
    study = load(preset="lira1998")
    assert net(study) == -26_664
    assert scorecard.cells(study).query("kind == 'unexplained'")["printed"].tolist() == ["-9000"]


def test_survival_above_one_names_the_age_and_period(monkeypatch):
    def inflate(frame):
        return frame.assign(person_years=frame["person_years"].mask(frame["age"] == 30, 499_000))

    study = with_changed_input(monkeypatch, "life_table", inflate)
    with pytest.raises(ImpossibleValue, match="1990-1995.*age 30"):
        residual.residuals(study.with_options({"residual": {"open_group": "pooled"}}))


def test_aguilars_base_and_migration(aguilar):
    assert census.base_population(aguilar)["population"].sum() == pytest.approx(954_291, abs=2)
    assert residual.projected_migration(aguilar)["net_migration"].sum() == pytest.approx(-5_343, abs=1)
    corrected = aguilar.with_options({"residual": {"survival": "within_tables"}})
    assert residual.projected_migration(corrected)["net_migration"].sum() == pytest.approx(3_824, abs=1)


def test_aguilars_slips_of_tabulation_are_options(aguilar):
    right = aguilar.with_options(
        {
            "history": {"census_denominator": []},
            "age_quality": {"unscaled_scores": [], "copied_scores": None, "swapped_digits": []},
        }
    )
    assert history.crude_rates(right)["birth_rate"][2000] == pytest.approx(26.14, abs=0.005)
    men = age_quality.indices_by_sex(right).query("sex == 'male'").set_index("year")
    assert men["un_age_score"][[1980, 2000]].tolist() == pytest.approx([4.76, 2.77], abs=0.005)
    assert men["digits_attracting"][1990] == 7


def own_study(folder, dates, counts, **options):
    """A made-up town whose every group holds `counts(date)` persons of each sex."""
    rows = [
        (date[:4], date, sex, f"{age}-{age + 4}" if age < 85 else "85+", count)
        for date in dates
        for sex in census.SEXES
        for age, count in zip(AGES, counts(pd.Timestamp(date)), strict=True)
    ]
    pd.DataFrame(rows, columns=["year", "date", "sex", "age", "population"]).to_csv(
        folder / "population.csv", index=False
    )
    return load(area="Town", data=[folder], options=options)


def growing(date):
    return (9000.0 - 90 * AGES) * 1.03 ** ((date - pd.Timestamp("2000-06-30")).days / 365)


def test_steady_growth_is_moved_exactly_forwards_and_back(tmp_path):
    adjusted = census.adjusted(own_study(tmp_path, ["2000-02-14", "2005-10-17", "2010-06-12"], growing))
    for (year, _), block in adjusted.groupby(["year", "sex"]):
        np.testing.assert_allclose(block["midyear"], growing(pd.Timestamp(year, 6, 30)))


def test_empty_groups_stay_finite_and_lose_only_their_index(tmp_path):
    study = own_study(tmp_path, ["2010-06-12", "2020-03-15"], lambda d: np.where(d.year - 1945 > AGES, 20, 0))
    adjusted = census.adjusted(study)
    assert (adjusted[census.STAGES] >= 0).all(axis=None)
    assert age_quality.un_indices(study)["year"].tolist() == [2020]


@pytest.mark.parametrize(
    ("years", "pairs"),
    [
        ([1990, 1995, 2000, 2005, 2010, 2020], [(1990, 2000), (2000, 2010), (2010, 2020)]),
        ([1995, 2000, 2010], [(1995, 2000), (2000, 2010)]),
        ([1991, 2002, 2017], [(2002, 2017)]),
    ],
)
def test_censuses_are_paired_by_decades_where_possible(tmp_path, years, pairs):
    assert residual.periods(own_study(tmp_path, [f"{year}-05-01" for year in years], growing)) == pairs


def test_censuses_that_cannot_be_paired(tmp_path):
    study = own_study(tmp_path, ["2003-05-01", "2010-05-01"], growing)
    with pytest.raises(MissingData, match="5, 10, 15 or 20"):
        residual.periods(study)
    with pytest.raises(InputError, match="names 2000"):
        residual.periods(study.with_options({"residual": {"years": [2000, 2010]}}))


def test_many_unstated_ages_bring_a_warning(official):
    with pytest.warns(MethodWarning, match=r"2005 \(12.1%\)"):
        census.warn_of_not_stated(load(state=23, data=[official]), [2000, 2005])


@pytest.mark.parametrize("state", [0, 3, 9, 23])
def test_official_balances_close(official, state):
    study = load(state=state, data=[official])
    totals = census.adjusted_total(study).groupby("year")[["prorated", "graduated"]].sum()
    counted = study.table("census").frame.groupby("year")["population"].sum()
    np.testing.assert_allclose(totals, np.column_stack([counted, counted]))

    cohorts = residual.residuals(study)
    midyear = census.midyear_population(study)
    sums = cohorts.groupby("year_start")["start"].sum()
    np.testing.assert_allclose(sums, midyear.groupby("year")["population"].sum()[sums.index])
    assert cohorts["survival_ratio"].between(0.2, 1).all()

    future = residual.projected_migration(study)
    assert (future.query("age in [0, 5, 10, 80, 85]")["net_migration"] == 0).all()
    kept = cohorts.query("year_start >= 2000 and 15 <= age <= 75")["net_migration"].sum()
    assert future["net_migration"].sum() == pytest.approx(kept / 4)


def test_a_thesis_is_graded_on_its_own_scales(monkeypatch, aguilar):
    read = thesis_files.read_input

    def stricter(slug, name, code=None):
        table = read(slug, name, code)
        return table.replace({"lower": {125: 112}}) if name == "quality_scales" else table

    assert age_quality.grade(aguilar, "whipple", 115) == "approximate"
    assert age_quality.grade(aguilar, "whipple", 99) == "very precise"
    monkeypatch.setattr("demomx.sources.theses.read_input", stricter)
    assert age_quality.grade(load(preset="aguilar2005"), "whipple", 115) == "poor"


def test_the_single_ages_of_another_census_stay_out_of_a_thesis(official):
    assert age_quality.heaping_indices(load(preset="lira1998", data=[official])).empty
    assert set(age_quality.heaping_indices(load(state=18, data=[official]))["year"]) == {2020}
