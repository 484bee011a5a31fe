import subprocess
import sys

import pytest

from demomx.build.plan import plan
from demomx.errors import InputError


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["33"], "32"),
        (["3", "Jalsico"], "Jalisco"),
        (["Mexico"], "Estado de México"),
        (["lira1989"], "lira1998"),
        (["missing.yaml"], "does not exist"),
        (["3", "--chapter", "harmoni"], '"harmony"'),
        (["3", "--set", "harmony.degre=2"], '"degree"'),
        (["3", "--set", "stat=2"], '"state"'),
        (["3", "--set", "state=2"], "cannot change the area"),
        (["3", "--set", "degree"], "KEY=VALUE"),
        (["3", "--to", "pfd"], '"pdf"'),
        (["3", "--jobs", "0"], "above 0"),
        (["3", "--data", "nowhere"], "does not exist"),
        (["3", "--chapter", "lee_carter"], "--data official"),
        (["3", "--like", "lira1989"], '"lira1998"'),
        (["lira1998", "--like", "lira1998"], "needs an area"),
        (["--each", "municipality"], "needs the area"),
        (["33", "--lang", "es"], "No existe"),
    ],
)
def test_a_mistake_stops_before_anything_is_written(demomx, tmp_path, arguments, hint):
    result = demomx("build", *arguments, "--out", tmp_path / "out")
    assert result.status == 2
    assert hint in result.text
    assert not (tmp_path / "out").exists()


def planned(*requests):
    return [report.name for report in plan(requests, data=[], chapters=[], settings=[], lang=None)]


def test_each_way_of_naming_a_state_gives_one_report():
    assert planned("3", "03", "baja california sur", "BCS", "8", "08") == ["03", "08"]


def test_no_name_means_five_theses_the_nation_and_32_states():
    assert len(planned()) == 38


@pytest.mark.parametrize("arguments", [["--help"], ["build", "33"], ["build", "3", "--set", "harmony.x=1"]])
def test_help_and_mistakes_load_no_scientific_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "demomx", *arguments]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert "demomx.cli" in imported
    assert not imported & {"numpy", "pandas", "matplotlib", "papermill", "rich"}


def test_like_sets_the_preset_for_the_area_in_a_folder_of_its_own():
    (report,) = plan(["Sonora"], data=[], chapters=[], settings=[], lang=None, like="lira1998")
    parameters = report.parameters
    assert (report.name, parameters.state, parameters.preset) == ("26-lira1998", 26, "lira1998")
    assert parameters.thesis is None


def test_municipalities_metropolises_and_their_parts(official, tmp_path):
    def reports(*requests, **flags):
        found = plan(requests, data=[str(official)], chapters=[], settings=[], lang=None, **flags)
        return {report.name: report for report in found}

    (one,) = reports("14097", "tlajomulco").values()
    assert (one.name, one.kind, one.parameters.members) == ("14097", "municipality", ["14097"])
    for misspelt, code in (("tlajomulko", "14097"), ("Atlacomulko", "15014"), ("Ekatepec", "15033")):
        with pytest.raises(InputError, match=f"The nearest is {code}"):
            reports(misspelt)
    for new, code in (("02007", "02007"), ("San Felipe, BC", "02007"), ("eldorado", "25019")):
        assert list(reports(new)) == [code]  # created after the census
    every = reports("Jalisco", each="municipality")
    assert len(every) == 125 and every["14097"] == one
    (metropolis,) = reports("ZM Guadalajara").values()
    assert metropolis.name == "zona-metropolitana-de-guadalajara"
    assert set(reports("ZM Guadalajara", each="municipality")) == set(metropolis.parameters.members)
    (tmp_path / "regions.csv").write_text("region,code\nCiénega/Sur,14018\nCiénega/Sur,14063\n", "utf-8")
    regions = reports("14", each=str(tmp_path / "regions.csv"))
    assert regions["cienega-sur"].parameters.members == ["14018", "14063"]


def test_each_area_of_a_users_tables_keeps_the_files_choices(tmp_path):
    rows = [
        f"{a},2020,{s},{age},100"
        for a in ("Norte", "Sur")
        for s in ("male", "female")
        for age in ("0-4", "5-9", "10+")
    ]
    (tmp_path / "population.csv").write_text("\n".join(["area,year,sex,age,population", *rows]))
    (file := tmp_path / "study.yaml").write_text(
        "area: Isla\ndata: [.]\nchapters: [history]\noptions: {files: {areas: all}}\nreport: {title: Isla}"
    )
    north, south = plan([str(file)], data=[], chapters=[], settings=[], lang=None, each="area")
    assert (north.name, south.name, south.parameters.area) == ("norte", "sur", "Sur")
    assert ([chapter.name for chapter in south.chapters], south.parameters.report.title) == (
        ["history"],
        None,
    )


def test_a_brief_runs_no_chapter_of_its_annex_unless_it_is_named(demomx, toy, tmp_path):
    file = toy(a="1", b="2", c="3", extra="report: {layout: brief, annex: [b, c], highlights: [c]}")
    for flags, expected in (((), "ac"), (("--chapter", "a", "--chapter", "b"), "ab")):
        assert demomx("build", file, *flags, "--to", "none", "--out", tmp_path / "out").status == 0
        assert {path.stem for path in tmp_path.glob("out/toy-brief/notebooks/*")} == set(expected)


def test_two_chapters_on_fertility_share_a_report(demomx, tmp_path):
    chapters = ("--chapter", "context", "--chapter", "rates")
    assert demomx("build", "aguilar2005", *chapters, "--to", "none", "--out", tmp_path).status == 0
    tables = {path.stem for path in tmp_path.glob("aguilar2005/tables/*")}
    assert {"context_indicators", "fertility_indicators"} <= tables
