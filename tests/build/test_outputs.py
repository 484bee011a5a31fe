"""Workbooks hold what they were given, and no output replaces an input."""

import io
import os
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from demomx.build.spreadsheet import Sheet, write_workbook
from demomx.show.tables import as_csv
from demomx.sources.editions import locate, shipped
from demomx.sources.official import catalogue

TEXTS = ["=1+1", "{=A1}", "+1+1", "@x", "http://a.mx", "<b> & {0}", " Peña ", "01001"]


def test_a_workbook_keeps_text_numbers_gaps_and_the_notes_of_its_frames(tmp_path):
    frame = pd.DataFrame({"=name": TEXTS, 2030: [1234.56, np.nan, *range(6)]})
    frame.attrs["notes"] = ["Edition 2026.1.", "=2+2"]
    sheets = [Sheet("A", frame, {2030: 1}), Sheet("Empty", frame[:0])]
    write_workbook(tmp_path / "a.xlsx", sheets, title="T", author="", notes=["First.", "Edition 2026.1."])
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["A"].values) == [("=name", 2030), *zip(TEXTS, [1234.6, None, *range(6)], strict=True)]
    assert {cell.data_type for cell in (*book["A"]["A"], *book["Notes"]["A"])} == {"s"}
    assert book["A"]["B2"].number_format == "#,##0.0"
    assert [cell.value for cell in book["Notes"]["A"]] == ["First.", "Edition 2026.1.", "=2+2"]
    assert openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)["A"].calculate_dimension() == "A1:B9"


@given(st.lists(st.tuples(st.text("aé<&\"'=,; {}", min_size=1), st.floats(-1e12, 1e12)), min_size=1))
def test_another_library_reads_back_any_table(tmp_path_factory, rows):
    path, frame = tmp_path_factory.getbasetemp() / "any.xlsx", pd.DataFrame(rows, columns=["a", "b"])
    write_workbook(path, [Sheet("A", frame)], title="", author="", notes=[])
    _, *read = openpyxl.load_workbook(path)["A"].values
    assert [text for text, _ in read] == [text for text, _ in rows]
    assert [number for _, number in read] == pytest.approx([number for _, number in rows], rel=1e-15)


def test_no_text_of_a_csv_file_is_a_formula():
    text = as_csv(pd.DataFrame({"area": ["=1+1", "+1+1", "-2-3", "-5", "-1e-3", "0-14"]}))
    assert list(pd.read_csv(io.StringIO(text))["area"]) == ["'=1+1", "'+1+1", "'-2-3", "-5", "-1e-3", "0-14"]


@given(st.lists(st.tuples(st.text('aé," \n'), st.floats(), st.integers(-9, 9), st.booleans()), min_size=1))
def test_a_csv_file_is_the_one_that_pandas_writes(rows):
    frame = pd.DataFrame(rows, columns=["a,b", "x", "n", "yes"]).assign(day=pd.Timestamp("2020-03-15"))
    frame["x"] += 0.0  # a zero has no sign
    for part in (frame, frame[["x"]], frame[:0]):
        assert as_csv(part) == part.to_csv(index=False, lineterminator="\n", float_format="%.12g")


@pytest.fixture
def town(demomx, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert demomx("init", "town").status == 0
    return tmp_path / "town"


def refused(demomx, victim, *words):
    before, result = victim.read_bytes(), demomx(*words)
    return result.status == 2 and "which is an input" in result.text and victim.read_bytes() == before


@pytest.mark.parametrize(
    "name",
    [
        "town/data/population.csv",
        "new/../town/data/population.csv",
        "soft.csv",
        "hard.csv",
        "in/population.csv",
    ],
)
def test_a_table_does_not_replace_the_census_by_any_name(demomx, town, name):
    census = town / "data" / "population.csv"
    Path("soft.csv").symlink_to(census)
    Path("in").symlink_to(census.parent)
    os.link(census, "hard.csv")
    assert refused(demomx, census, "table", "population", "town/study.yaml", "-o", name)


def test_a_table_may_replace_our_own_earlier_one_among_the_data(demomx, town):
    words = ("table", "population", 6, "--years", 2030, "--data", "town", "-o", "town/population_2030.csv")
    assert [demomx(*words).status for _ in range(2)] == [0, 0]


def test_a_table_replaces_no_parameters_regions_logo_or_listed_file(demomx, town):
    table = ("table", "population", "town/study.yaml")
    Path("study.csv").symlink_to(town / "study.yaml")
    assert refused(demomx, town / "study.yaml", *table, "-o", "study.csv")
    (regions := town / "zones.csv").write_text("region,code\nA,06001\n")
    assert refused(demomx, regions, *table, "--by", regions, "-o", "town/zones.csv")
    like = ("--set", f"like.regions={regions}", "--set", "preset=lira1998")
    (town / "colima.yaml").write_text("state: 6\n")
    assert refused(demomx, regions, "table", "population", "town/colima.yaml", *like, "-o", regions)
    listed = "files.read=[{path: zones.csv, kind: births}]"
    assert refused(demomx, regions, *table, "--set", listed, "-o", regions)
    Image.new("RGB", (2, 2)).save(logo := town / "logo.xlsx", "PNG")
    assert refused(demomx, logo, *table, "--set", f"report.logo={logo}", "-o", logo)


def test_a_table_replaces_no_file_of_its_edition(demomx, tmp_path):
    areas = shutil.copytree(locate(None), tmp_path / "mine") / "areas.csv"
    assert refused(demomx, areas, "table", "population", 6, "--edition", areas.parent, "-o", areas)


def test_packing_replaces_no_table_and_no_official_file(demomx, town):
    census = town / "data" / "population.csv"
    assert refused(demomx, census, "data", "--data", "town/data", "--pack", census)
    (official := town / catalogue.entries()[0].path).parent.mkdir(parents=True)
    official.write_text("saved by hand")
    assert refused(demomx, official, "data", "--data", town, "--pack", official)


def test_a_report_s_workbook_names_its_edition_and_carries_its_notes(demomx, toy, tmp_path):
    code = (
        "from demomx.study.forecast.results import forecast_sources\n"
        'show.table(study.population(years=2030), "people", "People", source=forecast_sources(study))'
    )
    assert demomx("build", toy(a=code), "--to", "html", "--out", tmp_path / "out").status == 0
    book, name = openpyxl.load_workbook(tmp_path / "out" / "toy" / "toy.xlsx"), shipped()[-1]
    assert f" · edition {name} · " in book["Contents"]["A2"].value
    assert book["Notes"]["A1"].value.startswith(f"The forecast is edition {name}")


def test_a_brief_and_the_full_report_stand_side_by_side(demomx, toy, tmp_path):
    study, flags = (
        toy(a="1", b="2", extra="report: {annex: [b]}"),
        ("--to", "none", "--out", tmp_path / "out"),
    )
    for layout in ("full", "brief", "full"):
        assert demomx("build", study, *flags, "--set", f"report.layout={layout}").status == 0
    built = {(file.parents[1].name, file.stem) for file in tmp_path.glob("out/*/notebooks/*")}
    assert built == {("toy", "a"), ("toy", "b"), ("toy-brief", "a")}


def test_a_build_does_not_replace_its_own_earlier_table_once_that_is_an_input(demomx, toy, tmp_path):
    study = toy(first='show.save(pd.DataFrame({"births": [1]}), "births", "Births", source="Mine")')
    flags = ("--to", "none", "--out", tmp_path / "out", "--jobs", 1)
    assert demomx("build", study, *flags).status == 0
    table = tmp_path / "out" / "toy" / "tables" / "births.csv"
    assert refused(demomx, table, "build", study, *flags, "--set", f"files.read=[{{path: '{table}'}}]")
