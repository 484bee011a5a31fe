"""What a user sees of an edition: its description, another in its place, and one that cannot be trusted."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from demomx.sources.editions import locate
from demomx.study import load
from demomx.study.forecast.edition import open_edition, save


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(locate(None), tmp_path / "mi edición")


def test_the_command_says_what_the_edition_knew_and_how_to_cite_it(demomx):
    edition, said = open_edition(), demomx("edition")
    assert said.status == 0
    assert f"Edition {edition.name}," in said.text and "the census of 2020" in said.text
    assert f"{len(edition.whole_of):,} municipalities" in said.text
    assert edition.manifest["sha256"][:12] in said.text.split("Cite it as:")[1]


def test_another_edition_gives_its_own_figures_under_its_own_name(demomx, tmp_path):
    usual = open_edition()
    larger = usual.wholes.assign(base=1.1 * usual.wholes["base"])
    save(replace(usual, manifest=usual.manifest | {"name": "mine"}, wholes=larger), tmp_path / "mine")
    (tmp_path / "study.yaml").write_text("area: Manzanillo\nmembers: ['06007']\nedition: mine\n")
    ours = load(area="Manzanillo", members=["06007"]).population(years=2030)["population"].item()
    for words in (["06007", "--edition", tmp_path / "mine"], [tmp_path / "study.yaml"]):
        assert demomx("table", "population", *words, "--years", 2030, "-o", tmp_path / "a.csv").status == 0
        row = pd.read_csv(tmp_path / "a.csv").iloc[0]
        assert (row["edition"], row["population"]) == ("mine", pytest.approx(1.1 * ours, rel=1e-3))
    assert "Edition mine," in demomx("edition", "--edition", tmp_path / "mine").text
    gap = load(state=6).gap(tmp_path / "mine", years=2020).iloc[0]
    assert gap["base"] == pytest.approx(-0.1 * gap["population"], rel=1e-3)


@pytest.mark.parametrize("name", ["manifest.json", "wholes.nc", "parts.nc", "areas.csv"])
@pytest.mark.parametrize("harm", [lambda old: old[:-40], lambda old: old.replace(b"0", b"1", 1)])
def test_a_damaged_edition_is_refused_and_its_file_named(demomx, copy, name, harm):
    (copy / name).write_bytes(harm((copy / name).read_bytes()))
    for words in (["edition"], ["table", "population", "colima"]):
        said = demomx(*words, "--edition", copy)
        assert said.status == 2 and f"damaged: {copy / name}" in said.text


def test_an_edition_from_a_newer_version_asks_for_an_update(demomx, copy):
    (copy / "manifest.json").write_text(json.dumps({"format": 99, "version": "7.0"}))
    said = demomx("table", "population", "colima", "--edition", copy)
    assert said.status == 2 and "newer demomx (7.0)" in said.text


def test_an_edition_is_never_written_over(demomx, copy, tmp_path):
    before = (copy / "areas.csv").read_bytes()
    assert demomx("table", "population", "colima", "--edition", copy, "-o", copy / "areas.csv").status == 2
    assert demomx("table", "gap", "colima", "--against", copy, "-o", copy / "areas.csv").status == 2
    assert "not empty" in demomx("edition", "make", "2", "--data", tmp_path, "--out", copy).text
    assert (copy / "areas.csv").read_bytes() == before


@pytest.mark.parametrize("place", [{"state": 0}, {"state": 3}, {"area": "Amealco", "members": ["22001"]}])
def test_having_the_official_files_changes_no_figure(official, place):
    bare, full = load(**place), load(**place, data=[official])
    for name in ("population", "events", "households", "labour", "pupils"):
        tables = [getattr(study, name)(years="2010,2025,2050", interval=80) for study in (bare, full)]
        pd.testing.assert_frame_equal(*tables, check_exact=True)
        assert tables[0].attrs == tables[1].attrs
