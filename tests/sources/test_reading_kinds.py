"""Each kind of fault that real files have, in several of its forms."""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demomx import InputError, MethodWarning, read
from demomx.commands import check
from demomx.sources.reading import words

FILES = Path(__file__).with_name("files")
WIDE = "Edad,Hombres,Mujeres\n0-4,50,40\n5-9,30,20\n10+,700,800\n"
pytestmark = pytest.mark.filterwarnings("error::demomx.errors.MethodWarning")


@pytest.fixture
def save(tmp_path):
    def save(text, name="tabla.csv"):
        (path := tmp_path / name).write_text(text, "utf-8")
        return path

    return save


def checked(path):
    check.run(argparse.Namespace(files=[path], kind=None, set=[]))


@pytest.mark.parametrize("year", [1993, 2007, 2017])
def test_redatams_headers_need_no_hints(year):
    frame = read("population", FILES / f"redatam-headers/censo {year}.csv")
    assert frame.groupby("sex")["population"].sum().to_dict() == {"male": 5780, "female": 5950}
    assert frame.query("width.isna()")["age"].tolist() == [80, 80]


@pytest.mark.parametrize(
    ("header", "dimension"),
    [
        ("C5P4: Edad en años cumplidos", "age"),
        ("Grandes grupos de edad", "age"),
        ("Edad por grupos quinquenales", "age"),
        ("Age in 5-year groups", "age"),
        ("Edad de la madre al nacimiento", "age"),
        ("P: Sexo", "sex"),
        ("Municipio de residencia habitual", "part"),
        ("Edad del padre", None),
        ("Edad mediana", None),
        ("Age at marriage", None),
        ("Entidad de nacimiento", None),
    ],
)
def test_headers(header, dimension):
    assert words.dimension(header) == dimension


@pytest.mark.parametrize("label", ["Indeterminado", "No determinada", "Sin información", "Ignorados"])
def test_ages_not_stated(save, label):
    assert read("population", save(f"{WIDE}{label},3,4\n")).query("age.isna()")["population"].tolist() == [
        4,
        3,
    ]


@pytest.mark.parametrize("title", ["Somos 3 millones", "Unit: persons", "Tasas por mil aparte", "Año 2000"])
def test_titles_that_give_no_other_unit(save, title):
    assert read("population", save(f"{title}\n{WIDE}"))["population"].sum() == 1640


@pytest.mark.parametrize(
    "text", ["Unit: %\n" + WIDE, WIDE.replace("10+", "200"), "sexo,edad,n\n0,0+,5\n1,0+,6\n"]
)
def test_no_hint_is_proposed_where_none_is_known_to_be_right(save, text):
    with pytest.raises(InputError) as refusal:
        read("population", save(text))
    assert not re.search(r"`\w+: ", str(refusal.value))


@pytest.mark.parametrize("scale", [None, 0.001, 0.01, 1])
@pytest.mark.parametrize("whole", [1, 100, 1000])
def test_shares_are_not_rates_at_any_scale(tmp_path, whole, scale):
    shares = pd.read_csv(FILES / "shares-as-rates/data/asfr.csv", index_col="age") * whole / 100
    shares.to_csv(path := tmp_path / "asfr.csv")
    with pytest.raises(InputError, match="shares are not rates") as refusal:
        read("fertility_rates", path, scale=scale, decimal=".")
    assert "`scale" not in str(refusal.value)


def test_people_are_not_births(save):
    path = FILES / "people-taken-for-births/cuadro 2020.csv"
    for table in (path, save(path.read_text("utf-8").partition("\n")[2])):
        with pytest.raises(InputError, match="Ask for it by sex"):
            checked(table)
    with pytest.raises(InputError, match="mothers are under 10 or over 54"):
        read("births", path)


def test_the_fertility_databases_rates(capsys):
    path = FILES / "hfd-rates/RURasfrRR.txt"
    rates = read("fertility_rates", path)
    assert rates[["age", "width"]].iloc[[0, -1]].fillna(-1).to_numpy().tolist() == [[0, 13], [55, -1]]
    checked(path)
    total = pd.read_csv(path, sep=r"\s+", skiprows=2)["ASFR"].sum()
    assert re.search(rf"(?s)`fertility_rates`.*2019 +{total:.2f}".rstrip("0"), capsys.readouterr().out)


def test_dashes_after_every_age_are_lower_bounds(save):
    text = "age,male,female\n" + "".join(f"{age},50,60\n" for age in ("0-", "5-", "10-"))
    assert read("population", save(text))["width"].fillna(0).tolist() == [5, 5, 0] * 2


@pytest.mark.parametrize("hints", [{}, {"missing": "zero"}])
def test_death_rates_close_before_the_ages_at_which_nobody_lived(save, hints):
    text = (FILES / "hmd-dots/death rates.txt").read_text()
    last = read("death_rates", save(text), **hints).query("width.isna()")
    assert last[["sex", "age", "mx"]].to_numpy().tolist() == [["female", 110, 0.77501], ["male", 107, 0.9]]
    last = read("death_rates", save(text.replace("0.900000", "0.000000")), **hints).query("width.isna()")
    assert last["age"].tolist() == [110, 106]


def test_a_year_with_no_figures_is_left_out():
    path = FILES / "year-hint-does-not-select/population.csv"
    with pytest.warns(MethodWarning, match="no figures.*2015"):
        assert read("population", path).groupby("year")["population"].sum().to_dict() == {2020: 11_730}
    assert read("population", path, year=2020)["population"].sum() == 11_730


@pytest.mark.parametrize("fault", ["x", "", "-5"])
@pytest.mark.parametrize(
    ("hints", "total"), [({"year": 2020}, 40), ({"area": "sur"}, 40), ({"sex": "female"}, 48)]
)
def test_faults_in_rows_that_were_not_chosen_do_not_count(save, fault, hints, total):
    rows = [f"{a},{y},{age},4,6" for a in ("Norte", "Sur") for y in (2015, 2020) for age in ("0-4", "5+")]
    path = save("\n".join(["zona,año,edad,hombres,mujeres", rows[0].replace(",4,", f",{fault},"), *rows[1:]]))
    assert read("population", path, **hints)["population"].sum() == total


def test_each_year_of_bare_ages_has_its_own_open_group(save):
    rows = [f"{year},{age},70,80\n" for year, top in ((2010, 85), (2020, 100)) for age in range(top + 1)]
    frame = read("population", save("year,age,male,female\n" + "".join(rows)))
    assert frame.query("width.isna()")["age"].tolist() == [85, 85, 100, 100]


def test_of_two_places_the_area_is_that_of_residence(save):
    text = "Entidad de ocurrencia,Entidad de residencia,edad,H,M\n"
    text += "Colima,Colima,0+,5,4\nColima,Jalisco,0+,1,2\nJalisco,Jalisco,0+,70,80\n"
    assert read("deaths", save(text)).groupby("area")["deaths"].sum().to_dict() == {
        "Colima": 9,
        "Jalisco": 153,
    }


def test_an_area_keeps_its_code_when_its_name_changes(save):
    text = "clave,municipio,año,edad,H,M\n990101,Dist. Alto,2007,0+,5,4\n990101,Pueblo Alto,2017,0+,7,8\n"
    for area in (None, "PUEBLO ALTO", "990101"):
        with warnings.catch_warnings(action="ignore"):
            frame = read("population", save(text), area=area)
        assert (set(frame["area"]), np.sum(frame["population"])) == ({"Pueblo Alto"}, 24)


def test_a_page_that_is_all_comment_is_refused(save):
    with pytest.raises(InputError, match="damaged"):
        read("population", save("<!-- <table><td>", "tabla.xls"))
