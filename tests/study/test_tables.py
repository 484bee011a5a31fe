"""`demomx table`, the methods of `Study` behind it, and the finding of areas."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from demomx import InputError
from demomx.cli import main
from demomx.sources.places import Gazetteer, find_area
from demomx.study import load
from demomx.study.forecast import results


@pytest.fixture(scope="module")
def colima():
    return load(state=6)


@pytest.fixture(scope="module")
def places():
    return Gazetteer()


def test_every_division_and_grouping_adds_up_to_the_report(colima):
    report = results.projection(colima).groupby("year")["population"].sum()
    for request in (
        {},
        {"ages": "single", "sex": True},
        {"ages": "five"},
        {"ages": "0-14,15+", "by": "municipality"},
    ):
        assert_allclose(colima.population(**request).groupby("year")["population"].sum(), report)
    assert list(colima.population(sex=True, interval=80)) == [
        *("code", "area", "year", "sex", "ages", "population", "low80", "high80", "edition")
    ]


def test_only_the_events_change_a_municipality_s_population(colima):
    request = {"by": "municipality", "years": "2010-2050"}
    people = colima.population(**request).pivot(index="year", columns="code", values="population")
    events = colima.events(**request).eval("change = births - deaths + net_migration")
    change = events.pivot(index="year", columns="code", values="change")
    assert_allclose(people.diff().iloc[1:], change.rolling(2).mean().iloc[1:], atol=1e-3)


def test_the_past_runs_through_the_censuses_and_into_the_forecast():
    town = load(area="Tlajomulco", members=["14097"])
    people = town.population(years="2010-2030", stated_age=True).set_index("year")["population"]
    assert_allclose(people[[2010, 2020]], [416_626, 727_750], rtol=0.02)  # a few months from mid-year
    assert np.log(people).diff().diff().abs().max() < 0.015


def test_a_census_finds_fewer_infants_and_more_old_people_than_live_there(colima):
    true, stated = (colima.population(years=2030, ages="0-4,65+", stated_age=flag) for flag in (False, True))
    assert (stated["population"] > true["population"]).tolist() == [False, True]
    assert stated["edition"][0].endswith("with stated_age")


def test_the_cohort_of_1961_meets_each_year_s_death_rate_at_its_age(colima):
    cohort = colima.life_table(years=1961, cohort=True).set_index(["sex", "age"])
    assert cohort.index[0] == ("male", 49)
    for age in (49, 60, 80):
        period = colima.life_table(years=1961 + age).set_index(["sex", "age"])
        assert cohort.at[("female", age), "mx"] == pytest.approx(period.at[("female", age), "mx"])
    assert "starts at the age" in cohort.attrs["notes"][-1]


def test_infant_mortality_is_the_life_table_s(colima):
    boys, girls = colima.life_table(years=2030).query("age == 0")["qx"]
    infant = colima.events(years=2030)["infant_mortality"].item()
    assert infant == pytest.approx(1000 * (0.5122 * boys + 0.4878 * girls))


def test_a_borrowed_rate_says_so_and_a_village_has_none():
    oaxaca = load(state=20)
    table = oaxaca.events(years=2020, by="municipality", interval=80).set_index("code")
    village, city = table.loc["20047"], table.loc["20067"]
    assert village.filter(regex="tfr|e0|infant").isna().all() and village["births"] > 0
    assert city["borrowed"] == "" and city["tfr_low80"] < city["tfr"] < city["tfr_high80"]
    people = oaxaca.population(years=2020, by="municipality").set_index("code")["population"]
    assert table["tfr"].isna()[people < 950].all() and table["tfr"].notna()[people > 1050].all()
    code = table.index[table["borrowed"].str.contains("mortality")][0]
    lent = load(area="Pueblo", members=[code]).life_table(years=2030)
    assert set(lent["borrowed"]) == {"mortality"}
    assert "The mortality of Pueblo rests more on" in " ".join(lent.attrs["notes"])


def test_life_tables_give_the_life_expectancy_of_the_events(colima):
    e0 = colima.events(years=2030)[["e0_male", "e0_female"]].iloc[0]
    for ages, rows in ((None, 101), ("five", 22)):
        table = colima.life_table(years=2030, ages=ages)
        assert len(table) == 2 * rows
        assert_allclose(table.query("age == 0")["ex"], e0)
    assert (colima.life_table(years=2030, cohort=True).query("age == 0")["ex"].to_numpy() > e0).all()


def test_later_years_extend_the_forecast_and_leave_the_earlier_as_they_were(colima):
    assert_allclose(
        colima.population(years=[2040, 2070])["population"][0], colima.population(years=2040)["population"]
    )


@pytest.mark.parametrize(
    "request_",
    [
        {"years": 2009},
        {"years": "2035-2026"},
        {"years": 2071},
        {"ages": "5-3"},
        {"ages": "95-104"},
        {"ages": []},
        {"interval": 0.8},
        {"sex": "male"},
        {"scenario": "none"},
        {"by": "area"},
        {"by": "absent.csv"},
        {"cohort": True},
        {"agse": "five"},
    ],
)
def test_a_request_that_cannot_be_met_is_refused(colima, request_):
    with pytest.raises(InputError):
        colima.population(**request_)


def test_regions_are_the_sums_of_their_members_as_excel_saves_them(colima, tmp_path):
    file = tmp_path / "regiones.csv"
    file.write_bytes("Regiones de Colima;\nRegión;Clave\nCosta;6007\n;6009\nVolcán;06003\n".encode("cp1252"))
    towns = colima.population(years=2030, by="municipality", interval=80).set_index("code")
    regions = colima.population(years=2030, by=file, interval=80).set_index("area")
    coast = towns.loc[["06007", "06009"], ["population", "high80"]].sum()
    assert regions.index.tolist() == ["Costa", "Volcán", "Rest of Colima"]
    assert_allclose(regions["population"][:2], [coast["population"], towns.at["06003", "population"]])
    assert regions["population"].sum() == pytest.approx(towns["population"].sum())
    assert regions.at["Costa", "high80"] < coast["high80"]
    file.write_text("region,code\nCosta,06007\nCosta,14039\n")
    with pytest.raises(InputError, match="regiones.csv, row 3: 14039"):
        colima.population(by=file)


def test_a_region_is_one_whatever_its_case_holds_each_place_once_and_stays_text(demomx, capsys, tmp_path):
    file = tmp_path / "regiones.csv"
    file.write_text("región,clave\nCOSTA,06001\nCosta,06007\n=1+1,06009\n", "utf-8")
    assert main(["table", "population", "colima", "--by", str(file), "--years", "2030"]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["area"].tolist() == [
        "Costa",
        "'=1+1",
        "Rest of Colima",
    ]
    file.write_text("región,clave\nCosta,06001\nSierra,06001\n", "utf-8")
    refused = demomx("table", "population", "colima", "--by", file)
    assert refused.status == 2 and "counted twice, in Costa and in Sierra" in refused.text


@pytest.mark.parametrize("preset", ["aguilar2005", "lira1998"])
def test_a_thesis_s_whole_is_never_given_as_each_municipality(preset):
    with pytest.raises(InputError, match="do not divide it by municipality"):
        load(preset=preset).population(by="municipality")


@pytest.mark.parametrize(
    ("lang", "headings"),
    [
        ("en", ["Area code", "Area", "Year", "Ages", "Population"]),
        ("es", ["Clave", "Área", "Año", "Edades", "Población"]),
    ],
)
def test_a_workbook_has_whole_persons_the_figures_of_the_csv_and_its_edition(
    demomx, tmp_path, lang, headings
):
    for name in ("a.csv", "a.xlsx"):
        flags = ["--by", "municipality", "--ages", "3-5,6-11", "--years", "2026-2028", "--lang", lang]
        assert demomx("table", "population", "colima", *flags, "-o", tmp_path / name).status == 0
    table, (code, _, year, _, people) = pd.read_csv(tmp_path / "a.csv", dtype=str), headings
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, dtype={code: str}, engine="calamine")
    long, wide, notes = sheets.values()
    assert list(long) == headings
    assert long[code].tolist() == table["code"].tolist() and len(table) == 10 * 3 * 2
    assert long[people].tolist() == np.round(table["population"].astype(float)).tolist()
    assert wide[2027].tolist() == long.loc[long[year] == 2027, people].tolist()
    assert table["edition"][0] in notes.to_string()


@pytest.mark.parametrize(
    "words",
    [
        "events 20047 --interval 80 --scenario low,high",
        "life-table colima --ages five --cohort --years 1961,2030",
        "pupils 06007 --sex --interval 95",
        "households colima --ages single",
        "labour colima --by municipality",
        "gap 06007 --against 2026.1",
    ],
)
def test_every_table_goes_into_a_workbook(demomx, tmp_path, words):
    for name in ("a.csv", "a.xlsx"):
        assert demomx("table", *words.split(), "--lang", "es", "-o", tmp_path / name).status == 0
    table, sheet = pd.read_csv(tmp_path / "a.csv"), pd.read_excel(tmp_path / "a.xlsx", engine="calamine")
    assert sheet.shape == (len(table), table.shape[1] - 1)
    column = table.columns.get_loc(table.select_dtypes(float).columns[0])
    assert_allclose(sheet.iloc[:, column], table.iloc[:, column], atol=0.5)


def test_the_gap_from_conapo_adds_up_and_its_migration_is_conapo_s_own(official):
    nation = load(state=0, data=[official])
    gap = nation.gap(by="state", years=2040).set_index("code")
    assert_allclose(gap.eval("base + births + deaths + migration"), gap.eval("population - other"))
    assert gap.at["14", "other"] == 9_784_753
    rows = nation.table("indicators", all_states=True).frame.query(
        "state_code > 0 and indicator == 'social_growth'"
    )
    theirs = rows.pivot(index="year", columns="state_code", values="value").loc[2020:2040]
    ours = nation.events(by="state", years="2020-2040").pivot(
        index="year", columns="code", values="net_migration"
    )
    direct = np.trapezoid(ours.to_numpy() - theirs.to_numpy(), axis=0)
    # CONAPO's own events miss its change of population by up to 0.17% of a state's people.
    assert_allclose(gap["migration"] / gap["other"], direct / gap["other"], atol=2e-3)


def test_the_gaps_of_municipalities_add_up_to_their_state_s(official):
    study, parts = load(state=6, data=[official]), ["other", "base", "births", "deaths", "migration"]
    towns = study.gap(by="municipality")
    assert towns["year"].max() == 2040  # where CONAPO's series of municipalities ends
    assert_allclose(towns.groupby("year")[parts].sum(), study.gap(years="2020-2040")[parts], atol=2)
    with pytest.raises(InputError, match="nothing to compare"):
        study.gap(by="municipality", years=2045)


def test_the_gap_from_an_edition_is_what_the_assumptions_add(colima):
    study = colima.with_options({"forecast": {"events": [{"year": 2028, "migrants": 9000}]}})
    gap = study.gap(colima.edition.name, years="2027-2040").set_index("year")
    assert_allclose(gap["migration"], [0, 4500, *12 * [9000]], atol=0.01)
    assert gap.at[2040, "deaths"] < 0 == gap.at[2040, "base"] < gap.at[2040, "births"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("tlajomulco", "14097"),
        ("1001", "01001"),
        ("Benito Juárez, Quintana Roo", "23005"),
        ("Tlaquepaque", "14098"),
        ("Toluca, México", "15106"),
        ("Los Cabos", "03008"),
    ],
)
def test_a_municipality_is_found_by_code_or_name(places, text, code):
    assert places.find(text).code == code


def test_every_metropolis_is_found_by_the_name_that_an_ambiguity_offers(places):
    assert len(places.metropolises) == 92
    for (_, name), area in places.metropolises.items():
        assert places.find(area.name).codes == places.find(f"ZM {name}").codes == area.codes
    with pytest.raises(InputError, match='(?s)14039.*"Zona metropolitana de Guadalajara"'):
        places.find("Guadalajara")
    with pytest.raises(InputError, match="(?s)09014.*23005"):
        places.find("Benito Juárez")


def test_a_municipality_is_not_mistaken_for_a_state():
    assert find_area("tlajomulco").code == "14097"
    assert find_area("Colima").code == "06"
