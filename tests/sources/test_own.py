"""The user's files reach a study as the shared tables, and only the right area's."""

import argparse

import pandas as pd
import pytest

from demomx import InputError, MethodWarning
from demomx.commands import check
from demomx.sources import user_parts
from demomx.sources.example import example_tables
from demomx.sources.shelf import TableFinder
from demomx.study import load

AGES = ["0", "1-4", "5-9", "10+"]


def write(folder, name, areas=None, counts=(10, 40, 50, 900), header="area"):
    rows = [
        {header: area, "edad": age, "hombres": count * k, "mujeres": count * k + 1}
        for k, area in enumerate(areas or [None], 1)
        for age, count in zip(AGES, counts, strict=True)
    ]
    pd.DataFrame(rows).dropna(axis=1).to_csv(folder / name, index=False)


def census(folder, files=None, **parameters):
    return load(data=[folder], options={"files": files or {}}, **parameters).table("census")


def test_files_by_year_make_one_census_in_five_year_groups(tmp_path):
    write(tmp_path, "Población 2010.csv")
    write(tmp_path, "censo_2020.csv")
    (tmp_path / "~$censo_2020.xlsx").write_text("Excel's lock")
    table = census(tmp_path, {"dates": {2020: "2020-03-15"}}, area="Comala")
    assert table.frame.query("year == 2010 and sex == 'male'")["population"].tolist() == [50, 50, 900]
    assert table.frame["date"].unique().tolist() == ["2010-06-30", "2020-03-15"]
    assert "date assumed: 30 June" in table.source.label


def test_a_file_with_no_area_serves_a_state_only_when_told_to(tmp_path, caplog):
    write(tmp_path, "population 2020.csv")
    study = load(state=6, data=[tmp_path])
    assert not study.has("census")
    TableFinder(study.parameters).check_own_files()
    assert "population 2020.csv is not used, because it names no state" in caplog.text
    files = {"read": [{"path": "population 2020.csv", "area": "Colima"}]}
    assert census(tmp_path, files, state=6).frame["population"].sum() == 2004
    assert not load(state=14, data=[tmp_path], options={"files": files}).has("census")


def test_a_thesis_never_takes_the_files_of_the_users_area(tmp_path):
    write(tmp_path, "population 2020.csv")
    assert not load(preset="chavez2000", data=[tmp_path]).has("census@own")
    assert load(preset="chavez2000", area="Comala", data=[tmp_path]).has("census@own")


def test_an_edited_workbook_is_built_again(demomx, toy, tmp_path):
    total = 'study.table("census").frame[["population"]].sum().to_frame("x")'
    file = toy(extra="area: Comala\ndata: [.]", a=f'show.table({total}, "total", "Title", source="Test")')
    for men in (100, 700):
        table = pd.DataFrame({"Edad": ["0 a 4", "5 y más"], "Hombres": men, "Mujeres": 30})
        table.to_excel(file.with_name("censo 2020.xlsx"), index=False)
        assert demomx("build", file, "--to", "none", "--out", tmp_path / "out").status == 0
        assert pd.read_csv(tmp_path / "out" / "toy" / "tables" / "total.csv")["x"].item() == 2 * men + 60


def test_a_file_serves_the_states_that_it_names(tmp_path):
    write(tmp_path, "population 2020.csv", ["Colima", "Jalisco"], header="entidad")
    frame = census(tmp_path, state=14).frame
    assert (frame["population"].sum(), set(frame["date"])) == (4004, {"2020-03-15"})
    assert not load(state=7, data=[tmp_path]).has("census")


def test_several_areas_are_picked_or_added_but_never_guessed(tmp_path):
    write(tmp_path, "population 2020.csv", ["Norte", "Sur", "Este", "Oeste"])
    assert census(tmp_path, area="sur").frame["population"].sum() == 4004
    assert census(tmp_path, {"areas": ["Norte", "Este"]}, area="Valle").frame["population"].sum() == 8008
    assert census(tmp_path, {"areas": "all"}, area="Valle").frame["population"].sum() == 20016
    with pytest.raises(InputError, match="no area “Valle”. Found: Este, Norte, Oeste, Sur"):
        census(tmp_path, area="Valle")


def test_a_file_of_another_name_is_flagged_and_one_of_another_state_refused(tmp_path):
    write(tmp_path, "population 2020.csv", ["Colima"], header="entidad")
    with pytest.warns(MethodWarning, match="“Colima”, which is taken to be Comala"):
        census(tmp_path, area="Comala")
    with pytest.raises(InputError, match="no area “Jalisco”"):
        census(tmp_path, area="Jalisco")


def test_a_large_file_is_parsed_once_for_each_content(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(user_parts, "CACHED_FROM", 0)
    write(tmp_path, "population 2020.csv")
    census(tmp_path, area="Comala")
    user_parts._once.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(user_parts, "examine", lambda *arguments: pytest.fail("parsed again"))
        assert census(tmp_path, area="Comala").frame["population"].sum() == 2004
    write(tmp_path, "population 2020.csv", counts=(1, 2, 3, 4))
    assert census(tmp_path, area="Comala").frame["population"].sum() == 24


def test_two_files_that_disagree_are_refused(tmp_path):
    write(tmp_path, "population 2020.csv")
    write(tmp_path, "population 2020 (1).csv")
    assert census(tmp_path, area="Comala").frame["population"].sum() == 2004
    write(tmp_path, "population 2020 (1).csv", counts=(1, 2, 3, 4))
    with pytest.raises(InputError, match="different counts for 2020"):
        census(tmp_path, area="Comala")


def test_listed_files_take_their_hints(tmp_path):
    write(tmp_path, "population.csv")
    with pytest.raises(InputError, match="population.csv: Nothing gives the table's `year`"):
        census(tmp_path, area="Comala")
    (tmp_path / "population.csv").rename(tmp_path / "tabla.csv")
    files = {"source": "Padrón", "read": [{"path": "tabla.csv", "kind": "population", "year": 2015}]}
    table = census(tmp_path, files, area="Comala")
    assert set(table.frame["year"]) == {2015}
    assert table.source.label.startswith("Padrón")


def test_deaths_of_unknown_sex_are_prorated(tmp_path):
    (tmp_path / "defunciones 2020.csv").write_text(
        "Edad,Hombres,Mujeres,No especificado\n0,30,10,4\n1+,5,5,0\n"
    )
    with pytest.warns(MethodWarning, match="4 people of unknown sex"):
        frame = load(area="Comala", data=[tmp_path]).table("deaths").frame
    assert frame["deaths"].tolist() == [11, 5, 33, 5]


def test_the_examples_lose_nobody_on_the_way_to_a_study(tmp_path):
    tables = example_tables()
    for kind, frame in tables.items():
        frame.to_csv(tmp_path / f"{kind}.csv", index=False)
    study = load(area="Comala", data=[tmp_path])
    kinds = {"census": "population", "census_single_age": "population"}
    for name in ("census", "census_single_age", "deaths", "births", "parity", "migrants"):
        written = tables[kinds.get(name, name)].iloc[:, -1]
        assert study.table(name).frame[written.name].sum() == written.sum()


def test_check_finds_the_kind_and_prints_the_totals(tmp_path, capsys):
    (path := tmp_path / "[b]tabla.csv").write_text("Año,Sexo,Edad,Defunciones\n2020,H,0,1200\n2020,H,1+,34\n")
    assert check.run(argparse.Namespace(files=[path], kind=None, set=["area=Sur"])) == 0
    printed = capsys.readouterr().out
    assert "[b]tabla.csv was read as `deaths`" in printed
    assert "1,234" in printed
    assert "Sur" in printed
