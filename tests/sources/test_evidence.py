"""What a study takes from a data folder, what it leaves there, and how it knows an area again."""

import datetime
import shutil
import unicodedata
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from demomx import InputError, MethodWarning, life_table
from demomx.areas import make_area
from demomx.methods.life_tables import life_table_from_qx
from demomx.params.options.files import OwnFiles
from demomx.sources import user_files
from demomx.sources.regions import read_regions
from demomx.study import load

FILES = Path(__file__).with_name("files")
NOW = datetime.date.today().year


def people(*years):
    rows = (f"{year},{age},50,60\n" for year in years for age in ("0-4", "5+"))
    return "year,age,male,female\n" + "".join(rows)


def study(folder, **files):
    return load(area="Villa", data=[folder], options={"files": files})


def years(folder, **files):
    return study(folder, **files).table("census").frame["year"].unique().tolist()


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("population", "code,area,year,ages,population"),
        ("population", "code,area,year,sex,ages,population,low80,high80"),
        ("population", "area,year,sex,age,population,edition"),
        ("poblacion", "Clave,Área,Año,Sexo,Edades,Población"),
        ("poblacion", "Clave,Área,Sexo,Edades,2021,2022"),
        ("births", "code,area,year,births,deaths,net_migration,tfr,e0_male,e0_female"),
        ("life table", "code,area,year,sex,age,mx,ax,qx,lx,dx,Lx,Tx,ex"),
        ("life_tables", "year,sex,age,width,mx,ax,qx,lx,dx,Lx,Tx,ex"),
        ("death_rates", "year,sex,age,width,deaths,population,mx"),
        ("fertility_rates", "year,age,width,women,rate_per_thousand"),
    ],
)
def test_our_own_tables_are_passed_over(tmp_path, caplog, name, header, delimiter):
    (tmp_path / "census.csv").write_text(people(2020))
    text = f"{header}\n" + "1," * header.count(",") + "1\n"
    (tmp_path / f"{name}.csv").write_text(text.replace(",", delimiter), "utf-8")
    user_files.check_all([tmp_path], make_area("Villa"), OwnFiles())
    assert f"{name}.csv is not used, because demomx wrote it" in caplog.text
    assert years(tmp_path) == [2020]


@pytest.mark.parametrize("lang", ["en", "es"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_saved_forecast_is_passed_over(demomx, tmp_path, lang, suffix):
    path = tmp_path / f"population.{suffix}"
    flags = ["--ages", "five", "--sex", "--years", "2005,2010", "--lang", lang, "-o", path]
    demomx("table", "population", "aguilar2005", *flags)
    assert path.is_file()
    assert user_files.find_files([tmp_path], OwnFiles(read=[{"path": path.name}])) == []


def test_a_workbook_is_known_by_its_imprint_and_a_users_is_read(tmp_path):
    for note, expected in (("demomx 0.3.0 · 1 May 2026", 0), ("Prepared for demomx", 1)):
        (folder := tmp_path / str(expected)).mkdir()
        with xlsxwriter.Workbook(folder / "population.xlsx") as book:
            book.add_worksheet().write_column(0, 0, ["Title", note])
        assert len(user_files.find_files([folder], OwnFiles())) == expected


def test_counts_dated_in_the_future_are_left_out(tmp_path):
    (tmp_path / "census.csv").write_text(people(2010, 2020, NOW + 8))
    with pytest.warns(MethodWarning, match=f"from {NOW + 8} on cannot have been counted"):
        assert years(tmp_path) == [2010, 2020]


@pytest.mark.parametrize("step", [1, 5])
def test_the_past_years_of_a_projection_are_no_censuses(tmp_path, caplog, step):
    (tmp_path / "census.csv").write_text(people(2010))
    (tmp_path / "population.csv").write_text(people(*range(NOW - 9, NOW + 2, step)))
    assert years(tmp_path) == [2010]
    user_files._tell_once.cache_clear()
    user_files.check_all([tmp_path], make_area("Villa"), OwnFiles())
    assert f"It is a projection to {NOW + 1}" in caplog.text
    assert years(tmp_path, read=[{"path": "population.csv", "year": NOW - 4}]) == [2010, NOW - 4]


def test_the_events_of_a_year_that_has_not_ended_are_left_out(tmp_path):
    (tmp_path / "deaths.csv").write_text(people(NOW - 2, NOW - 1, NOW))
    with pytest.warns(MethodWarning, match=f"from {NOW} on"):
        assert study(tmp_path).table("deaths").frame["year"].max() == NOW - 1


EXPORT = (FILES / "registration-and-place-of-birth/data/nacimientos.csv").read_text("utf-8")
AT_HOME = EXPORT.replace("de ocurrencia", "de residencia")


@pytest.mark.parametrize(
    ("name", "text", "asked"),
    [
        ("nacimientos", EXPORT, "de residencia.*Año de nacimiento"),
        ("nacimientos", AT_HOME, "Año de nacimiento"),
        ("nacimientos", "entidad,año de registro,nacimientos\nColima,2022,9000\n", "Año de nacimiento"),
        ("defunciones", EXPORT.replace("Nacimientos", "Defunciones"), "de residencia"),
        ("defunciones", "Entidad de registro,año,defunciones\nColima,2022,5000\n", "de residencia"),
        ("deaths", "Deaths by place of occurrence\nstate,year,deaths\nColima,2022,5000\n", "de residencia"),
    ],
)
def test_events_must_be_residents_and_births_of_their_year(tmp_path, name, text, asked):
    (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=asked):
        user_files.listings([tmp_path], None, OwnFiles(extend=True))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("nacimientos", AT_HOME.replace("Año de registro", "Año de ocurrencia")),
        ("defunciones", AT_HOME.replace("Nacimientos", "Defunciones")),
    ],
)
def test_the_export_that_is_asked_for_is_read(tmp_path, name, text):
    (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    (listing,) = user_files.listings([tmp_path], None, OwnFiles(extend=True))
    assert listing.load(6)[listing.name].tolist() == [8000, 11_500, 11_000, 10_500]


@pytest.mark.parametrize("old", ["PUEBLO ALTO", "Dist. P. Alto"])
def test_areas_match_by_code(tmp_path, old):
    for path in (FILES / "redatam-names-differ/data").iterdir():
        (tmp_path / path.name).write_text(path.read_text("utf-8").replace("PUEBLO ALTO", old), "utf-8")
    names = user_files.areas_in([tmp_path], OwnFiles())
    assert (names[0], len(names)) == ("Pueblo Alto", 2)
    for name in (old, "Pueblo Alto", "990101"):
        census = study(tmp_path, areas=[name]).table("census").frame
        assert census.query("age == 0 and sex == 'male'")["population"].tolist() == [5000, 5500]


def test_life_tables_with_different_open_groups_share_their_ages(tmp_path):
    shutil.copytree(FILES / "open-age-differs-by-year/data", tmp_path, dirs_exist_ok=True)
    tables = study(tmp_path).table("life_table").frame
    assert tables.query("width.isna()")["age"].tolist() == [85] * 4
    rates = pd.read_csv(tmp_path / "death rates 2020.csv").query("sex == 'male'")["mx"].reset_index(drop=True)
    e0 = tables.query("year == 2020 and sex == 'male' and age == 0")["ex"].item()
    assert e0 == pytest.approx(life_table(rates, "male")["ex"].iloc[0])


def test_a_childhood_age_may_have_no_deaths():
    events = study(FILES / "zero-rate-in-childhood/data").events(years=[2021])
    assert events[["e0_male", "e0_female"]].iloc[0].tolist() == pytest.approx([77.0, 81.8], abs=0.3)
    table = life_table_from_qx(pd.Series({0: 0, 1: 0}), open_rate=0.02, ax={0: float("nan")})
    assert table["ex"].tolist() == pytest.approx([51, 50])


def regions(tmp_path, *rows):
    (path := tmp_path / "regiones.csv").write_text("\n".join(["región,clave", *rows]), "utf-8")
    return {area.name: area.codes for area in read_regions(path, load(state=0).parameters)}


def test_regions_are_one_whatever_their_case_or_accents(tmp_path):
    names = ["PACIFICO", "Pacífico", unicodedata.normalize("NFD", "pacífico"), "PACÃ\x8dFICO"]
    rows = [f"{name},600{n}" for n, name in enumerate(names, 1)]
    assert regions(tmp_path, *rows) == {"Pacífico": ("06001", "06002", "06003", "06004")}


@pytest.mark.parametrize("codes", [("06001", "6001"), ("06", "06001"), ("06001", "Colima")])
def test_a_municipality_is_in_one_region(tmp_path, codes):
    with pytest.raises(InputError, match="row 3: 06001 would be counted twice, in Costa and in Norte"):
        regions(tmp_path, f"Costa,{codes[0]}", f"Norte,{codes[1]}")


def test_the_areas_that_are_added_up_are_listed_apart_too(tmp_path):
    shutil.copytree(FILES / "redatam-names-differ/data", tmp_path, dirs_exist_ok=True)
    names = user_files.areas_in([tmp_path], OwnFiles())
    rows = "".join(f"{name.upper()},2017,15-49,2000\n" for name in names)
    (tmp_path / "births.csv").write_text("area,year,age,births\n" + rows, "utf-8")
    for areas, spelt in (("all", names), (["990101", names[1]],) * 2):
        valley = study(tmp_path, areas=areas)
        whole, parts, births = (valley.table(n).frame for n in ("census", "census_by_area", "births_by_area"))
        assert list(parts) == list(whole)
        assert set(parts["area"]) == set(births["area"]) == set(spelt)
        assert parts.groupby("year")["population"].sum().equals(whole.groupby("year")["population"].sum())
        assert not valley.has("deaths_by_area")


@pytest.mark.parametrize(
    ("members", "text", "total"),
    [
        (["06002"], "año,nacimientos\n2023,7", 7),
        (["06002"], "municipio,año,nacimientos\nCOLIMA,2023,7\nComala,2023,2", 7),
        (["06002"], "clave,municipio,año,nacimientos\n6002,Capital,2023,7\n6003,Colima,2023,2", 7),
        (["06002"], "entidad,municipio,año,nacimientos\nColima,Colima,2023,2050", 2050),
        (["06002"], "entidad,año,nacimientos\nColima,2023,7", None),
        (
            ["06002", "06003"],
            "clave,municipio,año,nacimientos\n6002,A,2023,7\n6003,B,2023,2\n6004,C,2023,1",
            9,
        ),
        (["06002", "06003"], "clave,municipio,año,nacimientos\n6002,A,2023,7\n6004,C,2023,1", None),
    ],
)
def test_a_municipality_or_a_group_finds_its_own_rows(tmp_path, members, text, total):
    (tmp_path / "nacimientos.csv").write_text(text, "utf-8")
    town = load(area="Colima", members=members, data=[tmp_path])
    assert not town.has("births")
    assert (town.table("births@own").frame["births"].sum() if town.has("births@own") else None) == total


def test_a_workbook_with_no_sheets_has_no_regions(tmp_path):
    (path := tmp_path / "regions.xls").write_text(
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>'
    )
    with pytest.raises(InputError, match="needs one column headed region"):
        read_regions(path, load(state=0).parameters)
