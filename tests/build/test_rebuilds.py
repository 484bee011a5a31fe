"""A rebuild redoes what a change reaches, and nothing else."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from demomx.paths import bundled

TABLE = 'show.table(pd.DataFrame({"x": [%s]}), "%s", "Title", source="Test")'
SEED, ONE = TABLE % ("study.seed", "seed"), TABLE % (1, "one")


def ran(result):
    assert result.status == 0, result.text
    return sum(map(int, re.findall(r"Chapters run: (\d+)", result.text)))


@pytest.fixture
def build(demomx, tmp_path):
    return lambda *more, to="none": demomx("build", *more, "--to", to, "--out", tmp_path / "out")


def value(tmp_path, name):
    return (tmp_path / "out" / "toy" / "tables" / f"{name}.csv").read_text().split()[1]


def test_nothing_changed_nothing_runs_unless_forced(build, toy):
    file = toy(a=SEED, b=ONE)
    assert ran(build(file)) == 2
    assert "already up to date: 1" in build(file).text
    assert ran(build(file, "--force")) == 2


def test_an_option_reaches_only_the_chapters_that_read_it(build, toy, tmp_path):
    build(toy(a=SEED, b=ONE))
    assert ran(build(toy(a=SEED, b=ONE, extra="options: {study: {seed: 7}}"))) == 1
    assert value(tmp_path, "seed") == "7"
    assert ran(build(toy(a=SEED, b=ONE))) == 1
    assert value(tmp_path, "seed") == "2020"


def test_a_changed_notebook_and_a_dropped_chapter(build, toy, tmp_path):
    build(toy(a=SEED, b=ONE))
    assert ran(build(toy(a=SEED, b=TABLE % (2, "one")))) == 1
    assert value(tmp_path, "one") == "2"
    assert ran(build(toy(a=SEED))) == 0
    assert not (tmp_path / "out" / "toy" / "tables" / "one.csv").exists()


def test_a_data_file_changed_in_place_with_its_old_time(build, toy, tmp_path):
    data = tmp_path / "numbers.csv"
    data.write_text("x\n1\n")
    file = toy(a=ONE, b=TABLE % (f"pd.read_csv({str(data)!r}).x[0]", "read"))
    build(file)
    before = data.stat()
    data.write_text("x\n5\n")
    os.utime(data, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert ran(build(file)) == 1
    assert value(tmp_path, "read") == "5"


def test_a_new_file_in_a_data_folder(build, toy, tmp_path):
    (tmp_path / "data").mkdir()
    file = toy(
        a=TABLE % ("int(study.has('census'))", "has"), extra=f"area: Town\ndata: [{tmp_path / 'data'}]"
    )
    build(file)
    assert value(tmp_path, "has") == "0"
    rows = [f"2020,{sex},{age},100" for sex in ("male", "female") for age in ("0-4", "5-9", "10+")]
    (tmp_path / "data" / "population.csv").write_text("\n".join(["year,sex,age,population", *rows]))
    build(file)
    assert value(tmp_path, "has") == "1"


def test_a_deleted_or_edited_output_comes_back(build, toy, tmp_path):
    file = toy(a=SEED, b=ONE)
    build(file)
    (tmp_path / "out" / "toy" / "tables" / "one.csv").write_text("x\n999\n")
    (tmp_path / "out" / "toy" / "tables" / "seed.csv").unlink()
    assert ran(build(file)) == 0
    assert (value(tmp_path, "one"), value(tmp_path, "seed")) == ("1", "2020")


def test_a_template_redoes_its_format_and_a_stale_format_goes(build, toy, tmp_path, monkeypatch):
    for folder in ("data", "notebooks", "params", "reports"):
        shutil.copytree(bundled(folder), tmp_path / "home" / folder, ignore=shutil.ignore_patterns("_site"))
    monkeypatch.setenv("DEMOMX_HOME", str(tmp_path / "home"))
    file, report = toy(a=ONE), tmp_path / "out" / "toy"
    build(file, to="html")
    (tmp_path / "home" / "reports" / "report.css").write_text("body { color: red }")
    assert ran(build(file, to="html")) == 0
    assert (report / "report.css").read_text() == "body { color: red }"
    build(file)
    assert (report / "index.html").exists()
    build(toy(a=SEED))
    assert not (report / "index.html").exists()


def test_a_translation_redoes_its_chapters_and_the_library_everything(toy, tmp_path):
    library = tmp_path / "lib" / "demomx"
    shutil.copytree(bundled("lib", "demomx"), library)
    file = toy(a='show.finding(tr("Women"))', b=ONE, extra="lang: es")
    environment = {**os.environ, "PYTHONPATH": str(library.parent), "DEMOMX_HOME": str(bundled())}

    def build():
        command = [sys.executable, "-m", "demomx", "build", file, "--to", "none", "--out", tmp_path / "out"]
        subprocess.run(command, env=environment, check=True)
        receipts = sorted((tmp_path / "out" / ".demomx" / "toy").glob("chapter-*/receipt.json"))
        return [receipt.stat().st_mtime_ns for receipt in receipts]

    first = build()
    catalogue = library / "locale" / "es.po"
    catalogue.write_bytes(catalogue.read_bytes().replace(b'msgstr "Mujeres"\n', b'msgstr "Ellas"\n'))
    second = build()
    assert [a != b for a, b in zip(first, second, strict=True)] == [True, False]
    assert json.loads((tmp_path / "out" / "toy" / "report.json").read_bytes())["findings"] == ["Ellas"]
    with (library / "methods" / "harmony.py").open("a") as module:
        module.write("# changed\n")
    assert all(a != b for a, b in zip(second, build(), strict=True))


def test_a_study_whose_folder_is_its_virtual_environment(build, toy, tmp_path):
    """Its data, and the user's own modules, lie under `sys.prefix`."""
    code = f"import sys; sys.path.append({str(tmp_path)!r}); import mine\n\n"
    file = toy(a=code + TABLE % (f"mine.x + int(open({str(tmp_path / 'n.txt')!r}).read())", "sum"))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONDONTWRITEBYTECODE": ""}
    venv.create(tmp_path)
    python = shutil.which("python", path=sysconfig.get_path("scripts", "venv", {"base": tmp_path}))
    command = [python, "-m", "demomx", "build", file, "--to", "none", "--out", tmp_path / "out"]
    (tmp_path / "mine.py").write_text("x = 10")
    for number in (1, 2):
        (tmp_path / "n.txt").write_text(str(number))
        subprocess.run(command, env=environment, check=True)
        assert value(tmp_path, "sum") == str(10 + number)
    (tmp_path / "mine.py").write_text("x = 200")
    build(file)
    assert value(tmp_path, "sum") == "202"


def test_a_chapter_that_reused_a_shared_step_follows_its_data(build, toy, tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    (tmp_path / "data").mkdir()
    code = (
        "from demomx.study import memory\n"
        "read = memory.shared_step(lambda study: int(open(study.parameters.data[0] + '/n.txt').read()))\n"
    )
    file = toy(**{name: code + TABLE % ("read(study)", name) for name in "ab"})
    for number in ("1", "22"):
        (tmp_path / "data" / "n.txt").write_text(number)
        build(file, "--data", tmp_path / "data")
        assert [value(tmp_path, name) for name in "ab"] == [number] * 2


def test_the_published_recent_figures_are_data(build, toy, tmp_path, monkeypatch):
    for folder in ("data", "notebooks", "params", "reports"):
        shutil.copytree(bundled(folder), tmp_path / "home" / folder, ignore=shutil.ignore_patterns("_site"))
    monkeypatch.setenv("DEMOMX_HOME", str(tmp_path / "home"))
    recent = tmp_path / "home" / "params" / "recent.yaml"
    file = toy(a=TABLE % (f"len(open({str(recent)!r}, 'rb').read())", "size"))
    for _ in range(2):
        recent.write_bytes(recent.read_bytes() + b"# more\n")
        build(file)
        assert value(tmp_path, "size") == str(recent.stat().st_size)
