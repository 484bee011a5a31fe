"""The readers of official files, against the totals that their publishers give."""

import gzip
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from demomx.errors import InputError, MissingData
from demomx.paths import bundled
from demomx.sources.official import catalogue, listings, parsing

CENSUSES = "inegi-censos-1990-2020/Poblacion_01.xlsx"
COLIMA = "conapo-2012/1990-2010/Colima.xlsx"
FERTILITY = "conapo-2018/tef_nac_proyecciones.csv"
NATION = {
    1990: 81_249_645,
    1995: 91_158_290,
    2000: 97_483_412,
    2005: 103_263_388,
    2010: 112_336_538,
    2020: 126_014_024,
}


def listing(folder, request):
    found = {f"{o.name}@{o.source.series}": o for o in listings([folder], download=False)}
    if request not in found:
        raise MissingData(f"{folder} lacks the files of {request}")
    return found[request]


@pytest.fixture
def load(official):
    return lambda request, code=None: listing(official, request).load(code)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    return tmp_path / "mis datos"


def put(folder, name, content):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)
    return folder / name


def test_censuses_add_up_to_the_published_totals(load):
    census = load("census@inegi-censuses")
    totals = census.groupby(["state_code", "year"])["population"].sum()
    assert totals[0].to_dict() == NATION
    assert totals.drop(0).groupby("year").sum().to_dict() == NATION
    assert totals[1, 2020] == 1_425_607
    assert set(census.query("year == 2005")["date"]) == {"2005-10-17"}
    assert set(census.loc[census["width"].isna(), "age"].dropna()) == {100}
    assert load("census@inegi-2015", 0)["population"].sum() == 119_530_753


@pytest.mark.parametrize("series", ["inegi-2020", "inegi-national"])
def test_single_ages_add_up_to_the_groups_of_another_file(load, series):
    single = load(f"census_single_age@{series}")
    keys = ["state_code", "year", "sex", "age"]
    summed = single.assign(age=single["age"] // 5 * 5).groupby(keys, dropna=False)["population"].sum()
    both = summed.reset_index().merge(load("census@inegi-censuses"), on=keys, how="left")
    assert (both["population_x"] == both["population_y"]).all()
    assert set(single["year"]) == ({2020} if series == "inegi-2020" else {1990, 1995, 2000, 2005})


def test_municipalities_add_up_to_their_states(load):
    towns = load("municipal_census@inegi-municipal")
    assert towns.groupby("year")["municipality_code"].nunique().to_dict() == {2010: 2456, 2020: 2469}
    assert towns.loc[towns["age"].isna() & (towns["year"] == 2020), "population"].sum() == 273_386
    census = load("census@inegi-censuses").query("state_code > 0 and year >= 2010")
    keys = ["state_code", "year", "sex", "age"]
    expected = census.assign(age=census["age"].clip(upper=85)).groupby(keys, dropna=False)["population"].sum()
    pd.testing.assert_series_equal(towns.groupby(keys, dropna=False)["population"].sum(), expected)


def test_flows_run_from_origin_to_destination(load):
    moves = load("flows@inegi-2020", 1).query("origin_code != destination_code")
    assert len(moves) == 2 * 992
    assert moves["migrants"].sum() == 3_807_844
    assert moves.query("origin_code == 1")["migrants"].sum() == 23_665
    assert moves.query("destination_code == 1")["migrants"].sum() == 56_422
    arrivals = load("migrants@inegi-2020", 0).groupby("scope")["migrants"].sum()
    assert arrivals.to_dict() == {"interstate": 3_807_844, "international": 374_155 + 175_930}
    earlier = load("flows@inegi-samples").query("origin_code != destination_code")
    assert earlier.groupby("year")["migrants"].sum().tolist() == [3_784_323, 3_500_696, 3_197_619]
    assert (
        earlier.query("year == 2005 and origin_code == 1 and destination_code == 2")["migrants"].item()
        == 2227
    )


def test_parity(load):
    women = load("parity@inegi-2020", 0)
    assert women["women"].sum() == 51_962_264
    assert women.loc[women["parity"].isna(), "women"].sum() == 68_027
    assert women.query("age == 15 and parity == 8")["women"].item() == 582


@pytest.mark.parametrize(
    ("request_", "query", "total"),
    [
        ("population@conapo-2018", "state_code == 0 and year == 2020", 127_792_286),
        ("population@conapo-2023", "state_code == 0 and year == 2020", 128_209_170),
        (
            "indicators@conapo-2023",
            "state_code == 0 and year == 2020 and indicator == 'population'",
            128_209_170,
        ),
        ("deaths@conapo-2018", "state_code == 0 and year == 2020", 776_256),
        ("deaths@conapo-2023", "state_code == 0 and year == 2020", 1_194_524),
        ("migrants@conapo-2023", "year == 2015 and scope == 'interstate' and flow == 'out'", 4_706_542),
        ("deaths@inegi-registered", "state_code == 0 and year == 2010", 593_011),
        ("deaths@inegi-registered-groups", "state_code == 0 and year == 2020", 1_086_735),
    ],
)
def test_published_total(load, request_, query, total):
    assert load(request_).query(query).iloc[:, -1].sum() == pytest.approx(total, abs=0.5)


@pytest.mark.parametrize(
    ("series", "years"), [("conapo-2012", 41), ("conapo-2018", 81), ("conapo-2023", 101)]
)
def test_detail_agrees_with_conapo_s_own_indicators(load, series, years):
    wide = load(f"indicators@{series}", 15).pivot(index="year", columns="indicator", values="value")
    assert len(wide) == years
    rates = load(f"fertility_rates@{series}", 15).groupby("year")["rate"].sum()
    np.testing.assert_allclose(5 * rates, wide["tfr"], atol=0.006)  # printed with two decimals
    np.testing.assert_allclose(
        load(f"births@{series}", 15).groupby("year")["births"].sum(), wide["births"], atol=3.5
    )
    assert (wide["e0_female"] > wide["e0_male"]).all()
    men = load(f"population@{series}", 15).query("sex == 'male'").groupby("year")["population"].sum()
    np.testing.assert_allclose(men, wide.loc[men.index, "population_male"], atol=0.5)


def test_workbooks_of_2012(load):
    migrants = load("migrants@conapo-2012", 0).query("year == 2005 and scope == 'interstate'")
    assert migrants.groupby("flow")["migrants"].sum().round().tolist() == [898_299, 898_299]
    population = load("population@conapo-2012", 0)
    assert (population["year"].min(), population["year"].max()) == (1990, 2050)
    assert (population.query("year == 2020")["population"] % 1 > 0).all()
    # Survival and migration carry January's population to the next January's.
    january = load("population_january@conapo-2012", 6).set_index(["year", "sex", "age"])["population"]
    survival = load("survival_ratios@conapo-2012", 6).set_index(["year", "sex", "age"])["survival_ratio"]
    assert survival.index.levels[2][[0, -1]].tolist() == [-1, 108]
    assert january[2021, "male", 91] == pytest.approx(
        january[2020, "male", 90] * survival[2020, "male", 90], abs=2
    )


def test_model_life_tables_have_their_e0(load):
    e0 = load("model_life_tables@un-extended").groupby(["family", "sex", "e0"])["Lx"].sum() / 100_000
    np.testing.assert_allclose(e0, e0.index.get_level_values("e0"), atol=0.002)


def test_default_series_need_no_derived_file(folder):
    first = {}
    for item in listings([], download=True):
        first.setdefault(item.name, item.source.series)
    assert first["population"] == first["deaths"] == first["population_january"] == "conapo-2018"
    assert first["indicators"] == first["births"] == first["migrants"] == "conapo-2023"
    assert "municipal_census" in first and "model_life_tables" not in first
    assert listings([], download=False) == []


def test_every_source_is_in_the_bibliography():
    bibliography = bundled("reports", "references.bib").read_text(encoding="utf-8")
    assert all(f"{{{source.cite}," in bibliography for source in catalogue.sources().values())


def test_a_folder_with_one_workbook_serves_that_state_only(official, folder):
    put(folder, COLIMA, (official / COLIMA).read_bytes())
    deaths = listing(folder, "deaths@conapo-2012")
    assert deaths.states == {6}
    assert deaths.load(None).query("year == 1990")["deaths"].sum() == pytest.approx(2667, abs=1)
    with pytest.raises(MissingData, match="Jalisco"):
        deaths.load(14)
    (folder / COLIMA).rename(folder / COLIMA.replace("Colima", "Jalisco"))
    with pytest.raises(InputError, match=r"Jalisco\.xlsx.*no rows for Jalisco"):
        listing(folder, "deaths@conapo-2012").load(14)


@pytest.mark.parametrize(
    ("file", "request_", "edit", "message"),
    [
        (COLIMA, "deaths@conapo-2012", lambda book: book["Defunciones"].insert_rows(50), "'44' was expected"),
        (
            COLIMA,
            "deaths@conapo-2012",
            lambda book: book["Defunciones"].delete_cols(4),
            "'1992' was expected",
        ),
        (COLIMA, "deaths@conapo-2012", lambda book: book["Defunciones"].cell(9, 3, "n/d"), "not a number"),
        (COLIMA, "deaths@conapo-2012", lambda book: book.remove(book["Nacimientos"]), "no sheet named"),
        (CENSUSES, "census@inegi-censuses", lambda book: book.active.delete_rows(33), "missing or repeated"),
        (CENSUSES, "census@inegi-censuses", lambda book: book.active.cell(33, 4, 7), "do not add up"),
    ],
)
@pytest.mark.filterwarnings("ignore:Cannot parse header")
def test_an_edited_workbook_is_refused(official, folder, file, request_, edit, message):
    path = put(folder, file, b"")
    book = openpyxl.load_workbook(official / file)
    edit(book)
    book.save(path)
    with pytest.raises(InputError, match=f"{path.name}.*{message}"):
        listing(folder, request_).load(None)


def fertility_file(rate=100):
    """Made-up rates in the layout of CONAPO's 2018 file."""
    rows = [
        f"1,{year},México,{code},{age}-{age + 4},{rate},{code + age}\n"
        for year in (2000, 2001)
        for code in range(33)
        for age in range(15, 50, 5)
    ]
    return "RENGLON,AÑO,ENTIDAD,CVE_GEO,GPO_EDAD,TASAS (1),NACIMIENTOS\n" + "".join(rows)


@pytest.mark.parametrize(
    ("suffix", "pack"),
    [
        ("", lambda text: text.encode("latin-1")),
        ("", lambda text: text.encode("utf-8-sig")),
        (".gz", lambda text: gzip.compress(text.encode("latin-1"))),
    ],
)
def test_csv_plain_or_gzipped(folder, suffix, pack):
    put(folder, FERTILITY + suffix, pack(fertility_file()))
    assert listing(folder, "fertility_rates@conapo-2018").load(3)["rate"].tolist() == [0.1] * 14
    assert listing(folder, "births@conapo-2018").load(3)["births"].iloc[0] == 18


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: data.rindex(b"\n", 0, -1)], "missing or repeated"),
        (lambda data: data[: data.index(b"1,2001,M\xe9xico,20,")], "missing or repeated"),
        (lambda data: data + data[data.index(b"\n") :], "missing or repeated"),
        (lambda data: data.replace(b"NACIMIENTOS", b"NAC"), "lacks the columns NACIMIENTOS"),
        (lambda data: data.replace(b",100,", b",-1,", 1), "negative"),
        (lambda data: data.replace(b",100,", b",,", 1), "missing"),
        (lambda data: data.replace(b"20-24", b"20-25"), "overlap"),
        (lambda data: gzip.compress(data)[:-50], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: b"<!DOCTYPE html><html>Not found</html>", "web page"),
    ],
)
def test_a_damaged_csv_is_refused(folder, damage, message):
    put(folder, FERTILITY, damage(fertility_file().encode("latin-1")))
    with pytest.raises(InputError, match=f"tef_nac_proyecciones.csv.*{message}"):
        listing(folder, "births@conapo-2018").load(3)


def test_a_file_is_parsed_once_for_each_content(folder, monkeypatch):
    parsed, parse = [], parsing._parse
    monkeypatch.setattr(parsing, "_parse", lambda path, *rest: parsed.append(path) or parse(path, *rest))
    put(folder, FERTILITY, fertility_file().encode())
    first = listing(folder, "fertility_rates@conapo-2018").load(None)
    copy = shutil.copytree(folder, folder.with_name("copy"))
    listing(copy, "births@conapo-2018").load(2)
    pd.testing.assert_frame_equal(listing(copy, "fertility_rates@conapo-2018").load(None), first)
    assert len(parsed) == 1
    put(folder, FERTILITY, fertility_file(rate=200).encode())
    assert set(listing(folder, "fertility_rates@conapo-2018").load(1)["rate"]) == {0.2}
    assert len(parsed) == 2


def test_a_damaged_or_unwritable_cache_only_costs_time(folder, monkeypatch):
    path = put(folder, FERTILITY, fertility_file().encode())
    births = listing(folder, "births@conapo-2018")
    expected = births.load(5)
    stored = [file for file in folder.with_name("cache").glob("kept/*") if file.stat().st_size]
    assert len(stored) == 2
    for file in stored:
        file.write_bytes(file.read_bytes()[:500])
    pd.testing.assert_frame_equal(births.load(5), expected)
    monkeypatch.setenv("DEMOMX_CACHE", str(path / "below a file"))
    pd.testing.assert_frame_equal(births.load(5), expected)


def test_processes_share_a_cold_cache(folder):
    put(folder, FERTILITY, fertility_file().encode())
    code = (
        "import sys; from demomx.sources.official import listings; found = listings([sys.argv[1]], False)\n"
        "assert 'pandas' not in sys.modules; print(len(found[0].load(None)))"
    )
    runs = [subprocess.Popen([sys.executable, "-c", code, folder], stdout=subprocess.PIPE) for _ in range(2)]
    assert [int(run.communicate()[0]) for run in runs] == [2 * 33 * 7] * 2


@pytest.mark.parametrize("name", ["ITER_06CSV20.csv", "iter_06_cpv2020_csv.zip"])
def test_the_locality_file_reads_as_the_derived_table(official, folder, name):
    """Under INEGI's names for it, with a row for the state, rows for localities, and withheld cells."""
    expected = listing(official, "municipal_census@inegi-municipal").load(6)
    towns = pd.read_csv(official / "inegi-censo-2020/municipal_age_groups.csv", dtype=str).query(
        "ENTIDAD == '06'"
    )
    hamlets = towns.assign(LOC="0002", **dict.fromkeys(towns.columns[4:], "*"))
    rows = [
        towns.head(1).assign(MUN="000", LOC="0000", **towns[["POBMAS", "POBFEM"]].astype(int).sum()),
        towns.assign(LOC="0000"),
        towns.assign(LOC="0001"),
        hamlets,
    ]
    content = pd.concat(rows).assign(NOM_LOC="Total").to_csv(index=False).encode("utf-8-sig")
    shutil.copytree(official / "inegi-censo-2010", folder / "inegi-censo-2010", copy_function=shutil.copyfile)
    path = put(folder, f"inegi-censo-2020/{name}", content)
    if name.endswith(".zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("iter/diccionario_datos/diccionario.csv", "x" * 100_000)
            archive.writestr("iter/conjunto_de_datos/conjunto_de_datos_iter_06CSV20.csv", content)
    found = listing(folder, "municipal_census@inegi-municipal")
    assert found.states == {6}
    pd.testing.assert_frame_equal(found.load(6), expected)
