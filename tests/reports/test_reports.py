"""Every report builds, and what it shows is fit to read."""

import json
import re
import shutil
from pathlib import Path

import lxml.html
import pandas as pd
import pypdf
import pytest

from demomx.build.engine import execute
from demomx.build.notebooks import find_chapters, prepare
from demomx.build.plan import plan
from demomx.build.workers import Workers
from demomx.params import theses
from demomx.paths import bundled
from demomx.sources import thesis_files
from demomx.study.theses import scorecard

UNFIT = re.compile(r"\b(nan|NaN|inf|None|np\.\w+|dtype)\b|<\w+ object|\{[a-z_]+(:[^}]*)?\}")


def built(demomx, out, name, *arguments):
    result = demomx("build", name, "--out", out, "--jobs", 1, *arguments)
    assert result.status == 0, result.text
    return out / Path(name).stem


def assert_fit_to_read(report):
    """No warning, no bare object, no NaN in a sentence, table or figure, and no figure undescribed."""
    for path in (report / "notebooks").glob("*.ipynb"):
        for cell in json.loads(path.read_bytes())["cells"]:
            for output in cell.get("outputs", []):
                assert "demomx" in output.get("metadata", {}), (path.name, output)
                record = output["metadata"]["demomx"]
                drawn = re.findall(r"<text[^>]*>([^<]*)", output["data"].get("image/svg+xml", ""))
                words = " ".join([output["data"].get("text/markdown", "").replace("\\", ""), *drawn])
                assert record["kind"] == "formula" or not UNFIT.search(words), (path.name, words)
                assert record["kind"] != "figure" or (record["alt"] and record["title"]), path.name


def state_report(demomx, official, out, code, share=slice(None)):
    """Builds that share of a state's chapters, in English or Spanish, and checks that none is left out."""
    (planned,) = plan([str(code)], data=[str(official)], chapters=[], settings=[], lang=None)
    names = [chapter.name for chapter in planned.chapters][share]
    flags = [word for name in names for word in ("--chapter", name)]
    lang = ("en", "es")[code % 2]
    report = built(demomx, out, f"{code:02}", "--data", official, "--to", "none", "--lang", lang, *flags)
    assert_fit_to_read(report)
    assert {path.stem for path in (report / "notebooks").iterdir()} == set(names)
    return report


WHOLE = (0, 3, 9, 14)
"""The nation, a small state that booms, one that shrinks, and a large one."""


@pytest.mark.parametrize("code", [code for code in range(33) if code not in WHOLE])
def test_every_other_state_in_a_sixth_of_its_chapters(demomx, official, pytestconfig, tmp_path, code):
    share = slice(None) if pytestconfig.getoption("whole_states") else slice(code % 6, None, 6)
    state_report(demomx, official, tmp_path, code, share)


@pytest.mark.parametrize("code", WHOLE)
def test_a_whole_state_from_official_data(demomx, official, tmp_path, code):
    report = state_report(demomx, official, tmp_path, code)
    projected = pd.read_csv(report / "tables" / "population_projected.csv")
    assert not projected.duplicated(["year", "sex", "age"]).any()
    assert set(projected["sex"]) == {"male", "female"}
    assert projected["year"].max() == 2050
    assert (projected["population"] >= 0).all()
    harmony = pd.read_csv(report / "tables" / "harmony.csv")
    assert harmony.loc[harmony["state_code"] == code, ["h", "verdict", "x2"]].notna().sum().tolist() == [
        2,
        2,
        2,
    ]


def test_the_reports_of_a_regions_file_add_up_to_their_whole(demomx, official, tmp_path):
    (tmp_path / "regions.csv").write_text("region,code\nSur,3008\nSur,3003\nLoreto,3009\n")
    (file := tmp_path / "three.yaml").write_text("area: Three\nmembers: [3003, 3008, 3009]")
    flags = ("--data", official, "--chapter", "forecast", "--to", "none", "--out", tmp_path / "out")
    assert demomx("build", file, "--each", tmp_path / "regions.csv", *flags).status == 0
    whole, *parts = (
        pd.read_csv(report / "tables" / "population_projected.csv").set_index(["year", "sex", "age"])
        for report in (
            built(demomx, tmp_path, file, *flags[:-2]),
            *map(tmp_path.joinpath, ("out/sur", "out/03009")),
        )
    )
    assert sum(part["population"] for part in parts).to_numpy() == pytest.approx(
        whole["population"], abs=0.01
    )


@pytest.mark.parametrize("slug", theses())
def test_every_thesis_has_its_twins(demomx, official, tmp_path, slug):
    report = built(demomx, tmp_path, slug, "--data", official, "--to", "none", "--lang", "es")
    assert_fit_to_read(report)
    printed = {path.stem: path for path in bundled("data", "theses", slug, "printed").glob("*.csv")}
    rules = scorecard.rules(slug)
    card = pd.read_csv(report / "tables" / "scorecard.csv").set_index("table")
    assert set(card.index) == set(printed) - set(rules.get("exempt", {}))
    assert (card["matched"] + card["explained"] == card["cells"]).all()
    for name in card.index:
        labels = {*rules.get("labels", []), *rules["tables"][name].get("labels", [])}
        assert set(pd.read_csv(printed[name])) - labels <= set(pd.read_csv(report / "tables" / f"{name}.csv"))
    readme = bundled("README.md").read_text("utf-8")
    (row,) = [line for line in readme.splitlines() if line.startswith(f"| `{slug}`")]
    assert f"| {card['matched'].sum():,} of {card['cells'].sum():,}" in row
    titles = {
        record["name"]: record["title"]
        for path in (report / "notebooks").glob("*.ipynb")
        for cell in json.loads(path.read_bytes())["cells"]
        for output in cell.get("outputs", [])
        if (record := output["metadata"]["demomx"])["kind"] in ("table", "figure", "file")
    }
    for name, number in thesis_files.numbers(slug).items():
        assert number in titles[name], name


@pytest.mark.parametrize("name", [*theses(), "00"])
def test_every_thesis_and_the_nation_without_data(demomx, tmp_path, name):
    report = built(demomx, tmp_path, name, "--to", "none")
    assert_fit_to_read(report)


def test_a_state_as_html_and_pdf_in_a_folder_that_can_move(demomx, tmp_path):
    report = shutil.move(built(demomx, tmp_path / "out", "03"), tmp_path / "mailed")
    assert_fit_to_read(report)
    page = lxml.html.parse(report / "index.html").getroot()
    anchors = set(page.xpath("//@id"))
    links = page.xpath("//@href | //@src")
    behind = {link for link in links if link.startswith("../")}
    assert {link.partition("#")[0] for link in behind} == {"../index.html", "../explorer-en.html"}
    for link in set(links) - behind:
        assert link.startswith(("https://", "data:")) or link[1:] in anchors or (report / link).is_file(), (
            link
        )
    assert not page.xpath("//script[@src] | //link[contains(@href, '//')]")
    assert page.xpath("//*[@id='TOC']") and page.xpath("//math") and page.xpath("//*[@class='csl-entry']")
    cover, summary, contents, *rest = (
        sheet.extract_text() for sheet in pypdf.PdfReader(report / "03.pdf").pages
    )
    assert "Baja California Sur" in cover
    assert "edition 2026.1" in summary and "people in 2026" in summary
    assert "Contents" in contents
    assert "Figure 2" in "".join(rest) and "Chapters left out" in "".join(rest)


def test_tables_do_not_depend_on_the_number_of_workers(demomx, tmp_path):
    demomx("init", tmp_path / "study")
    tables = []
    for jobs in (1, 3):
        chapters = ("--chapter", "forecast", "--chapter", "life_tables", "--chapter", "lee_carter")
        out = tmp_path / str(jobs)
        demomx(
            "build",
            tmp_path / "study" / "study.yaml",
            *chapters,
            "--to",
            "none",
            "--out",
            out,
            "--jobs",
            jobs,
        )
        tables.append({path.name: path.read_bytes() for path in out.glob("*/tables/*.csv")})
    assert "population_projected.csv" in tables[0]
    assert tables[0] == tables[1]


@pytest.mark.parametrize("name", find_chapters())
def test_every_notebook_runs_with_its_defaults_and_holds_no_output(name):
    path = find_chapters()[name].path
    assert not any(cell.get("outputs") for cell in json.loads(path.read_bytes())["cells"])
    with Workers(1) as workers:
        _, error = workers.submit(execute, prepare(path, "teacher"), {}, path.name).result()
    assert error is None
