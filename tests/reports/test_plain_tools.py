"""The notebooks need nothing but papermill and Quarto, and the wheel needs no clone."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pypdf
import pytest

from demomx.paths import bundled

PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
HARMONY = bundled("notebooks", "mortality", "harmony.ipynb")


def run(*command, folder):
    return subprocess.run(
        command, cwd=folder, env={**os.environ, "PATH": PATH}, capture_output=True, text=True
    )


@pytest.mark.skipif(os.name != "posix", reason="the loop is written for a POSIX shell")
def test_the_loop_in_the_manual_gives_the_builds_tables(demomx, tmp_path):
    for folder in ("notebooks", "reports"):
        shutil.copytree(bundled(folder), tmp_path / folder, ignore=shutil.ignore_patterns("_site", "plain"))
    (tmp_path / "params" / "states").mkdir(parents=True)
    shutil.copy(bundled("params", "states", "09.yaml"), tmp_path / "params" / "states")
    (loop,) = re.findall(r"(?s)```sh\n(for .*?)```", bundled("docs", "building.md").read_text("utf-8"))
    done = run("sh", "-ec", loop, folder=tmp_path)
    assert done.returncode == 0, done.stderr
    demomx("build", 9, "--to", "none", "--out", tmp_path / "built")
    name, plain, built = "Ciudad de México", tmp_path / "reports" / "plain" / "09", tmp_path / "built" / "09"
    assert name in (plain / "harmony.html").read_text("utf-8")
    tables = [{path.name: path.read_bytes() for path in side.glob("tables/*")} for side in (plain, built)]
    assert "harmony.csv" in tables[0]
    assert tables[0] == tables[1]
    assert (
        run(
            "demomx", "quarto", "render", plain / "old_age.ipynb", "--to", "typst", folder=tmp_path
        ).returncode
        == 0
    )
    assert name in "".join(page.extract_text() for page in pypdf.PdfReader(plain / "old_age.pdf").pages)


def test_a_misspelt_parameter_stops_papermill(tmp_path):
    done = run("papermill", HARMONY, "out.ipynb", "-p", "stat", "08", folder=tmp_path)
    assert done.returncode != 0
    assert 'The nearest name is "state"' in done.stderr


def test_the_wheel_builds_reports_in_an_empty_folder(tmp_path):
    pip = (sys.executable, "-m", "pip")
    assert run(*pip, "wheel", "--no-deps", "--no-build-isolation", bundled(), folder=tmp_path).returncode == 0
    (wheel,) = tmp_path.glob("demomx-*.whl")
    assert run(sys.executable, "-m", "venv", "--without-pip", "clean", folder=tmp_path).returncode == 0
    places = sysconfig.get_paths("venv", vars={"base": str(tmp_path / "clean")})
    python, packages = shutil.which("python", path=places["scripts"]), Path(places["purelib"])
    assert run(*pip, "--python", python, "install", "--no-deps", wheel, folder=tmp_path).returncode == 0
    # The dependencies are borrowed. Their folder's own .pth files, which lead to the clone, are not read.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    installed = {path: path.stat().st_mtime_ns for path in (packages / "demomx").rglob("*")}
    (tmp_path / "empty").mkdir()
    done = run(
        shutil.which("demomx", path=places["scripts"]), "build", "lira1998", "3", folder=tmp_path / "empty"
    )
    assert done.returncode == 0, done.stderr
    for file in ("index.html", "lira1998/index.html", "lira1998/lira1998.pdf", "03/index.html", "03/03.pdf"):
        assert (tmp_path / "empty" / "reports" / "_site" / file).stat().st_size > 5000
    assert {path: path.stat().st_mtime_ns for path in (packages / "demomx").rglob("*")} == installed
    assert (packages / "demomx" / "locale" / "es.po").exists()
    table = ("table", "population", "14097", "--interval", "80")
    ours, theirs = (
        run(shutil.which("demomx", path=path), *table, folder=tmp_path / "empty").stdout
        for path in (PATH, places["scripts"])
    )
    assert "Tlajomulco" in ours and theirs == ours
