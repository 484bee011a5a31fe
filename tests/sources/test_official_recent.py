"""The tables since 2020, of municipalities and of 1980, against their publishers' totals."""

import gzip
import io
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

from demomx.errors import InputError
from demomx.sources.official import (
    catalogue,
    conapo_tables,
    conditions,
    listings,
    outlines,
    parsing,
    survey,
    vital,
)
from demomx.sources.official.layout import LayoutError

ITER = "inegi-iter/conjunto_de_datos_iter_22CSV20.csv.gz"
SURVEYED = 130_393_389


def find(folder, request):
    name, _, series = request.partition("@")
    found = [each for each in listings([folder], False) if each.name == name]
    found = [each for each in found if series in ("", each.source.series)]
    return found[0] if found else None


@pytest.fixture
def load(official):
    def load(request, code=None):
        if (found := find(official, request)) is None:
            pytest.skip(f"the data folder lacks {request}")
        return found.load(code)

    return load


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    return tmp_path


@pytest.mark.parametrize(
    ("request_", "rows", "column", "total"),
    [
        # The printed total of 1980 is 66,846,833; the states' rows are known to be 10 short.
        ("census@inegi-1980", "date == '1980-06-04'", "population", 66_846_823),
        ("census_single_age@inegi-1980", "age == 0 and sex == 'male'", "population", 862_929),
        ("headship", "year == 2020", "heads", 35_219_141),
        ("activity", "age >= 12", "active", 62_281_634),
        ("attendance", "age >= 3", "attending", 33_795_678),
        ("indigenous_speakers", "age >= 3", "speakers", 7_364_645),
        ("survey", "indicator == 'population' and date == '2025-10-15'", "value", SURVEYED),
        ("survey", "indicator == 'tfr'", "value", 1.23),
        ("national_survey_ages", "year == 2025", "population", SURVEYED - 18_589),
        ("national_births_by_registration", "year == 2023", "births", 1_530_190),
        ("births_by_registration", "year >= 1985", "births", 90_963_263),
        ("municipal_births", "year >= 1985", "births", 90_963_263),
        ("birth_certificates", "year == 2019", "births", 1_860_749),
        ("national_registered_deaths", "year == 2023", "occurred", 797_216),
        ("national_population", "year == 2020", "population", 128_209_170),
        ("municipal_projection@conapo-municipal-2024", "year == 2020", "population", 128_209_170),
        ("municipal_projection@conapo-municipal-2012", "year == 2020", "population", 127_091_642),
        ("municipal_totals@inegi-2015-municipal", "year == 2015", "population", 119_530_753),
        ("municipal_census", "year == 2020", "population", 126_014_024),
        ("metropolises", "population > 0", "population", 82_512_215),
        ("municipal_survey@inegi-2025-retyped", "date == '2025-10-15'", "value", SURVEYED),
        ("municipal_moves", "origin != municipality_code", "people", 6_252_909),
    ],
)
def test_the_nation_s_total(load, request_, rows, column, total):
    assert load(request_, 0).query(rows)[column].sum() == pytest.approx(total, abs=min(0.5, total / 1e4))


def test_local_conditions_tell_cochoapa_from_acapulco(load):
    infants = load("municipal_infant_mortality").set_index("municipality_code")["infant_mortality"]
    assert infants[["12078", "12001"]].tolist() == pytest.approx([31.2, 11.5], abs=0.05)
    index = load("municipal_marginalisation").set_index("municipality_code")["index"]
    assert 0 < index["12078"] < index["12001"] < 1
    districts = load("districts")
    assert (len(districts), districts["district"].nunique()) == (570, 30)


def test_only_a_full_count_has_no_sampling_error(load):
    towns = load("municipal_survey@inegi-2025-retyped").set_index("municipality_code")
    assert (len(towns), towns.loc["12001", "value"]) == (2478, 767_454)
    assert towns["se"].dropna().tolist() == [0] * 750


def test_municipal_deaths_add_up_to_the_state_s(load):
    tables = (load(name, 12).query("year == 2019") for name in ("municipal_adult_deaths", "adult_deaths"))
    pd.testing.assert_series_equal(*(table.groupby(["sex", "age"])["deaths"].sum() for table in tables))


def test_enrolment_counts_each_pupil_once(load):
    first = load("enrolment").query("year == 2000 and level == 'preescolar'").set_index("state_code")
    assert first.loc[1, "pupils"] == 36_459  # of whom 31,553 are in public schools
    assert first.loc[0, "pupils"] == first.loc[1:32, "pupils"].sum()


DEATHS = "code,year,sex,age,deaths\n1001,2020,male,15,3\n1001,2020,female,15,2\n"
TOWNS = "code,population,design\n1001,60,sample\n1002,40,full_count\n"


@pytest.mark.parametrize(
    ("reader", "arguments", "text", "damage", "message"),
    [
        (vital.read_municipal_deaths, [], DEATHS, "1001,2020,male,15,1", "repeated"),
        (vital.read_municipal_deaths, [], DEATHS, "33001,2020,male,15,1", "not the code"),
        (survey.read_municipalities, ["2025", "100"], TOWNS, "1003,1,sample", "do not add up"),
        (survey.read_municipalities, ["2025", "100"], TOWNS, "1003,0,Full count", "column design"),
        (conditions.read_marginalisation, ["2020"], "CVE_MUN,IMN_2020\n1001,0.9\n", "01001,0.8", "repeated"),
        (
            conditions.read_moves,
            ["2020"],
            "origin,destination,people\n1002,1001,5\n",
            "9002,1001,",
            "missing",
        ),
    ],
)
def test_a_damaged_municipal_table_is_refused(reader, arguments, text, damage, message):
    (sound,) = reader(text.encode(), *arguments).values()
    assert sound["municipality_code"].iloc[0] == "01001"
    (spaced,) = reader(text.replace(",", ", ").encode(), *arguments).values()
    pd.testing.assert_frame_equal(spaced, sound)
    with pytest.raises(LayoutError, match=message):
        reader((text + damage).encode(), *arguments)


def test_municipal_totals_are_the_states_counts(load):
    keys = ["state_code", "year", "sex"]
    states = load("census").query("state_code > 0").groupby(keys)["population"].sum()
    pd.testing.assert_series_equal(load("municipal_totals").groupby(keys)["population"].sum(), states)


def test_the_two_tables_of_births_agree_on_delays(load):
    births, towns = load("births_by_registration", 14), load("municipal_births", 14)
    delay = (births["year_registered"] - births["year"]).clip(upper=2)
    assert (
        births.groupby(delay)["births"].sum().tolist()
        == towns[["same_year", "next_year", "later"]].sum().tolist()
    )


def test_rates_are_per_woman_and_add_up_to_the_published_fertility(load):
    tfr = 5 * load("national_survey_fertility").groupby("year")["rate"].sum()
    assert tfr.to_dict() == pytest.approx({2014: 2.21, 2018: 2.07, 2023: 1.60}, abs=0.01)


def test_sexes_and_ages_are_not_transposed(load):
    """Against the censuses, which the estimates follow to within a few percent."""
    census = load("census", 6).query("age >= 0")
    for request, year in (("municipal_ages", 2000), ("municipal_projection@conapo-municipal-2012", 2010)):
        tables = (load(request, 6), census)
        ours, counted = (
            table[table["year"] == year].groupby(["sex", table["age"] < 15])["population"].sum()
            for table in tables
        )
        np.testing.assert_allclose(ours / ours.sum(), counted / counted.sum(), atol=0.015)
    assert load("adult_deaths", 0).groupby("sex")["age"].max().to_dict() == {"female": 60, "male": 80}


def test_the_original_locality_file_agrees_with_the_other_tables(official, load, folder):
    if not (official / ITER).exists():
        pytest.skip("needs Querétaro's locality file")
    expected = load("municipal_census", 22)
    states = {
        table: load(table, 22) for table in ("headship", "activity", "attendance", "indigenous_speakers")
    }
    for name in ("inegi-iter", "inegi-censo-2010"):  # the first also holds the file of 2010
        shutil.copytree(official / name, folder / name, copy_function=shutil.copyfile)
    assert find(folder, "municipal_census").states == {22}
    pd.testing.assert_frame_equal(find(folder, "municipal_census").load(22), expected)
    totals = find(folder, "municipal_indicators").load(22).groupby("indicator")["value"].sum()
    assert totals["households"] == states["headship"]["heads"].sum() == 668_487
    assert totals["active_female"] == states["activity"].query("sex == 'female'")["active"].sum()
    assert totals["speakers"] == states["indigenous_speakers"]["speakers"].sum()
    pupils = states["attendance"].groupby("age")["attending"].sum()
    assert totals["attending_15_17"] == pupils.loc[15:17].sum()
    # Below 15, those whose attendance is not stated cannot be told from those who attend.
    assert totals["attending_6_11"] == pytest.approx(pupils.loc[6:11].sum(), rel=0.003)

    lines = gzip.decompress((folder / ITER).read_bytes()).splitlines(keepends=True)
    (folder / ITER).write_bytes(b"".join(line for line in lines if b",018," not in line[:30]))
    with pytest.raises(InputError, match="do not add up"):
        find(folder, "municipal_census").load(22)
    (nation,) = (entry for entry in catalogue.entries() if "iter_00" in entry.path)
    with pytest.raises(InputError, match="no rows for Aguascalientes"):
        parsing.check_layout(nation, official / ITER)


def test_a_national_locality_file_is_accepted_on_its_totals(official, folder):
    """Made from the derived table, with the rows of totals that the original has."""
    towns = pd.read_csv(official / "inegi-censo-2020/municipal_age_groups.csv", dtype={"MUN": str})
    states = towns.groupby("ENTIDAD", as_index=False).sum(numeric_only=True).assign(MUN="000")
    table = pd.concat(
        [states.sum(numeric_only=True).to_frame().T.assign(ENTIDAD=0, MUN="000"), states, towns]
    )
    table = table.assign(LOC="0000", TOTHOG=1)
    (entry,) = (entry for entry in catalogue.entries() if "iter_00" in entry.path)
    table.to_csv(folder / "iter.csv", index=False)
    parsing.check_layout(entry, folder / "iter.csv")
    table.assign(POBMAS=table["POBMAS"] * 2).to_csv(folder / "iter.csv", index=False)
    with pytest.raises(InputError, match="do not add up to their total at 00"):
        parsing.check_layout(entry, folder / "iter.csv")


def area(ring):
    x, y = ring["lon"].to_numpy(), ring["lat"].to_numpy()
    return abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 * 111.2**2 * np.cos(np.radians(y.mean()))


def test_outlines_cover_the_census_and_the_land(load):
    assert set(load("municipal_outlines")["municipality_code"]) == set(
        load("municipal_census")["municipality_code"]
    )
    rings = [ring for _, ring in load("municipal_outlines", 1).groupby("ring")]
    assert all(ring.iloc[0].tolist() == ring.iloc[-1].tolist() for ring in rings)
    # The metropolises' workbook gives 1,178.1 km² to the municipality of Aguascalientes.
    capital = [ring for ring in rings if ring["municipality_code"].iloc[0] == "01001"]
    assert sum(map(area, capital)) == pytest.approx(1178.1, rel=0.03)


def test_topojson_as_json_and_as_an_r_list(tmp_path):
    import rdata

    def topology(vector):
        shape = {
            "type": "MultiPolygon",
            "arcs": [[vector([0, -2]), vector([2])]],
            "properties": {"id": "06001"},
        }
        arcs = [[[0, 0], [4, 0], [0, 4]], [[0, 0], [0, 4], [4, 0]], [[1, 1], [1, 0], [0, 1], [-1, -1]]]
        return {
            "objects": {"municipios": {"geometries": [shape]}},
            "arcs": [[vector(point) for point in arc] for arc in arcs],
            "transform": {"scale": vector([0.5, 1]), "translate": vector([-100, 20])},
        }

    rdata.write_rda(tmp_path / "map.RData", {"map": topology(np.array)})
    for tables in (
        outlines.read_json(json.dumps(topology(list)).encode()),
        outlines.read_rdata((tmp_path / "map.RData").read_bytes()),
    ):
        frame = tables["municipal_outlines"]
        assert frame["hole"].tolist() == [False] * 5 + [True] * 4
        square = [[-100, 20], [-98, 20], [-98, 24], [-100, 24], [-100, 20]]
        assert frame[["lon", "lat"]].head(5).to_numpy().tolist() == square


def survey_file(edit=lambda table: table):
    """A made-up file as INEGI's is described: two municipalities of 3,200 people in each state."""
    groups = [f"{age}A{age + 4}" for age in range(0, 75, 5)] + ["75YMAS"]
    shares = {f"PCN_P_{group}_{sex}": share for group in groups for sex, share in (("F", 3.25), ("M", 3))}
    counts = {"POBTOT": 3200, "POBFEM": 1664, "POBMAS": 1536, "P_15A49_F": 728}
    counts |= {"POB0_14": 600, "POB15_64": 2000, "POB65_MAS": 600}
    within = (
        ("000", "0000", 2),
        ("001", "0000", 1),
        ("001", "0001", 1),
        ("002", "0000", 1),
        ("997", "0000", 1),
    )
    places = [("00", "000", "0000", 64), *((f"{s:02}", *place) for s in range(1, 33) for place in within)]
    rows = [
        {"CVE_ENT": state, "CVE_MUN": town, "CVE_LOC": place, "NOM_MUN": "Peñón *", "ESTIMADOR": estimator}
        | {name: str(count * size * part) for name, count in counts.items()}
        | {name: str(value * part) for name, value in (shares | {"TGF": 1.5, "MEDIANA_POBTOT": 40}).items()}
        for state, town, place, size in places
        for estimator, part in (("Valor", 1), ("Error estándar", 0.25), ("Coeficiente de variación", 0))
    ]
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("diccionario_datos/diccionario.csv", "x" * 900_000)
        text = edit(pd.DataFrame(rows)).to_csv(index=False)
        members.writestr("conjunto_de_datos/conjunto_datos.csv", text.encode("latin-1"))
    return archive.getvalue()


def test_the_survey_s_open_data():
    def small_sample(table):
        table.loc[table.eval("CVE_ENT == '20' and CVE_MUN == '002'"), ["POBTOT", "PCN_P_0A4_F"]] = [
            "MI",
            "NA",
        ]
        return table

    tables = survey.read_open_data(survey_file(small_sample), "2025", "204800")
    state = tables["survey"].query("state_code == 6").set_index("indicator")
    assert state.loc["population_male", ["value", "se"]].tolist() == [3072, 768]
    assert tables["national_survey_ages"]["population"].sum() == pytest.approx(204_800)
    ages = tables["municipal_survey_ages"]
    assert set(ages["area"]) == {"Peñón"}
    assert ages["municipality_code"].nunique() == 63
    oldest = ages.query("municipality_code == '06002' and width != width")
    assert oldest.set_index("sex")["population"].to_dict() == pytest.approx({"male": 96, "female": 104})


@pytest.mark.parametrize(
    "edit",
    [
        lambda table: table.query("CVE_ENT != '32'"),
        lambda table: table.query("CVE_ENT != '06' or CVE_MUN != '002'"),
        lambda table: table.replace("997", "003"),
        lambda table: table.replace("204800", "204801"),
        lambda table: table.replace({"3.25": "6.25", "3": "6.25"}),  # percentages of each sex
        lambda table: table.rename(columns={"POBMAS": "POBFEM", "POBFEM": "POBMAS"}),
        lambda table: table.query("ESTIMADOR == 'Valor'"),
        lambda table: table.drop(columns="TGF"),
    ],
)
def test_a_survey_that_does_not_check_is_refused(edit):
    with pytest.raises(LayoutError):
        survey.read_open_data(survey_file(edit), "2025", "204800")


def test_conapo_s_csv_release_without_the_letter_enye():
    table = pd.DataFrame({"AÑO": 2020, "CVE_GEO": range(33)} | dict.fromkeys(conapo_tables._INDICATORS, 1))
    text = table.assign(**{"POB_MIT_AÑO": 7}).to_csv(index=False).replace("AÑO", "ANIO")
    assert "POB_MIT_ANIO" in text
    indicators = conapo_tables.read_indicators(text.encode())["indicators"]
    assert indicators.query("indicator == 'population'")["value"].tolist() == [7] * 33
