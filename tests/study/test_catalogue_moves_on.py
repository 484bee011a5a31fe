"""A new census and a new official series need rows in the catalogue, and no change to a step."""

import shutil

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from demomx.paths import bundled
from demomx.study import load
from demomx.study.forecast import hindcasts, record


def add_rows(path, *rows):
    header, *old = path.read_text("utf-8").splitlines()
    path.write_text("\n".join([header, *rows, *old, ""]), "utf-8")


@pytest.fixture
def in_2033(official, tmp_path, monkeypatch):
    """The census of 2030 repeats the counts of 2020; the new series reads the files of that of 2018."""
    home, folder = tmp_path / "home", tmp_path / "files"
    for name in ("data", "params"):
        shutil.copytree(bundled(name), home / name)
    monkeypatch.setenv("DEMOMX_HOME", str(home))
    book = CalamineWorkbook.from_path(official / "inegi-censos-1990-2020" / "Poblacion_01.xlsx")
    (folder / "made-up").mkdir(parents=True)
    with xlsxwriter.Workbook(folder / "made-up" / "census.xlsx") as made:
        sheet = made.add_worksheet("Tabulado")
        for number, row in enumerate(book.get_sheet_by_index(0).to_python(skip_empty_area=False)):
            sheet.write_row(number, 0, [*row[:2], *([2030] * 3 if number == 3 else row[17:20])])
    data = home / "data"
    columns = (data / "official.csv").read_text("utf-8").split("\n")[0].count(",")
    add_rows(data / "official.csv", "made-up/census.xlsx,,derived" + "," * (columns - 2))
    add_rows(data / "censuses.csv", "2030,2030-03-15,census")
    add_rows(data / "series.csv", "conapo-2033,CONAPO,A made-up series,mixed,conapo2023,2029")
    recipes = (data / "recipes.csv").read_text("utf-8").splitlines()
    later = [row.replace(",conapo-2018,", ",conapo-2033,") for row in recipes if ",conapo-2018," in row]
    add_rows(data / "recipes.csv", "census,inegi-censuses,made-up/,inegi.read_censuses,", *later)
    return load(state=0, data=[official, folder], options={"forecast": {"use_survey": False}})


def test_an_edition_estimated_anew_moves_on_to_a_new_census_and_series(in_2033):
    table = in_2033.population(stated_age=True)  # what a census would count
    assert (table["year"][0], table["edition"][0]) == (2030, "unreleased with stated_age")
    assert table["population"][0] == pytest.approx(126_014_024, rel=0.02)


def test_the_track_record_moves_on_too(in_2033):
    assert hindcasts.tests(hindcasts.counted(in_2033))[-2:] == [(2020, 2030), (2010, 2030)]
    known = [source.series for source in in_2033.as_of(2020).series("births")]
    assert "conapo-2023" in known and "conapo-2033" not in known
    scored = record.backtest(in_2033).query("base_year == 2020")
    assert {"recommended", "conapo_2018"} <= set(scored["method"])
