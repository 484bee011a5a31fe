"""Whatever goes wrong, the previous report stays, no process is left, and a second run finishes."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from demomx.build import publish, quarto
from demomx.build.workers import describe

GOOD = 'show.table(pd.DataFrame({"x": [1]}), "one", "Title", source="Test")'
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def command(*arguments):
    return [sys.executable, "-m", "demomx", "build", *map(str, arguments)]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import sys; sys.exit(0)", "SystemExit"),
        ("os._exit(0)", "the kernel died"),
        ("while True: pass", "stopped after 6 seconds"),
    ],
)
def test_a_failing_cell_is_named_and_other_reports_finish(demomx, toy, tmp_path, code, cause):
    out = tmp_path / "out"
    demomx("build", toy(a=GOOD), "--to", "none", "--out", out)
    before = snapshot(out / "toy")
    files = toy(a=f"{GOOD}\n\n{code}"), toy("other", b=GOOD)
    result = demomx("build", *files, "--to", "none", "--out", out, "--timeout", 6)
    assert result.status == 1
    assert "Report toy failed: a.ipynb, cell 5" in result.text
    assert cause in result.text
    assert "Traceback" not in result.text
    assert snapshot(out / "toy") == before
    assert (out / "other" / "tables" / "one.csv").exists()


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_build_leaves_no_process_and_resumes(demomx, toy, tmp_path, stop):
    out, started, release = tmp_path / "out", tmp_path / "started", tmp_path / "release"
    demomx("build", toy(a=GOOD), "--to", "none", "--out", out)
    before = snapshot(out / "toy")
    hang = (
        f"import subprocess, sys\nif not os.path.exists({str(release)!r}):\n"
        "    child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(300)'])\n"
        f"    open({str(started)!r}, 'w').close()\n    child.wait()"
    )
    arguments = (toy(a=GOOD.replace("[1]", "[2]"), b=hang), "--to", "none", "--out", out, "--jobs", 1)
    build = subprocess.Popen(command(*arguments), stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_until(
        lambda: started.exists() and "\n2" in (out / ".demomx/toy/chapter-a/tables/one.csv").read_text()
    )
    family = psutil.Process(build.pid).children(recursive=True)
    (os.killpg if stop == "SIGINT" else os.kill)(build.pid, getattr(signal, stop))  # as a terminal does
    assert "Traceback" not in build.communicate(timeout=30)[1]
    wait_until(lambda: not any(map(alive, family)), seconds=10)
    assert len(family) >= 3
    assert snapshot(out / "toy") == before
    release.touch()
    assert "Chapters run: 1; unchanged: 1" in demomx("build", *arguments).text


@posix
def test_a_full_disk(demomx, toy, tmp_path):
    import resource

    out = tmp_path / "out"
    demomx("build", toy(a=GOOD), "--to", "none", "--out", out)
    before = snapshot(out / "toy")
    arguments = (toy(a=GOOD.replace("[1]", "range(200_000)")), "--to", "none", "--out", out)
    # The system then refuses any write past half a megabyte, as it would on a full disk.
    full = subprocess.run(
        command(*arguments),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
    )
    assert full.returncode == 1
    assert "Free some space" in full.stderr
    assert snapshot(out / "toy") == before
    assert demomx("build", *arguments).status == 0


def test_a_kill_between_the_two_renames_is_repaired(tmp_path):
    aside = tmp_path / publish.WORK / "toy" / "previous"
    aside.mkdir(parents=True)
    (aside / "notes.txt").write_text("mine")
    publish.recover(tmp_path)
    assert (tmp_path / "toy" / "notes.txt").read_text() == "mine"


def test_the_users_files_in_the_output_are_kept(demomx, toy, tmp_path):
    out = tmp_path / "out"
    mine = [out / "notes.txt", out / "toy" / "notes.txt", out / "toy" / "tables" / "mine.csv"]
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    for code in (GOOD, GOOD.replace("one", "two")):
        assert demomx("build", toy(a=code), "--to", "none", "--out", out).status == 0
    result = demomx("build", toy(a=GOOD.replace("one", "mine")), "--to", "none", "--out", out)
    assert (result.status, "is in the way" in result.text) == (2, True)
    assert [path.read_text() for path in mine] == ["mine"] * 3


def test_somebody_elses_front_page_is_not_overwritten(demomx, toy, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert demomx("build", toy(a=GOOD), "--to", "none", "--out", tmp_path).status == 2
    assert (tmp_path / "index.html").read_text() == "mine"


def test_nothing_leaks_from_one_notebook_to_the_next(demomx, toy, tmp_path):
    first = (
        "import matplotlib\nleak = pd.leak = os.environ['LEAK'] = matplotlib.rcParams['lines.color'] = 'red'"
    )
    second = (
        "import matplotlib\nassert not hasattr(pd, 'leak') and 'LEAK' not in os.environ and 'leak' not in "
        "dir()\n"
        "assert matplotlib.rcParams['lines.color'] != 'red'"
    )
    result = demomx("build", toy(a=first, b=second), "--to", "none", "--out", tmp_path / "out", "--jobs", 1)
    assert result.status == 0, result.text


def test_a_reused_worker_gives_the_same_files_and_receipts_as_a_new_one(demomx, tmp_path):
    def build(*states):
        out = tmp_path / "-".join(states)
        flags = ("--chapter", "harmony", "--chapter", "old_age", "--to", "none", "--lang", "es", "--jobs", 1)
        assert demomx("build", *states, *flags, "--out", out).status == 0
        receipts = [
            json.loads(file.read_bytes()) for file in sorted(out.glob(".demomx/06/chapter-*/receipt.json"))
        ]
        files = {file.name: file.read_bytes() for file in out.glob("06/tables/*")}
        return files, [(each["options"], each["messages"], each["read"]) for each in receipts]

    alone = build("6")
    assert alone[0] and len(alone[1]) == 2
    assert build("3", "6") == alone


def test_two_builds_at_once_with_no_fork_a_foreign_kernel_and_an_ascii_locale(toy, tmp_path):
    kernel = tmp_path / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "x", "language": "python"}')
    strange = {
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "JUPYTER_PATH": str(kernel.parents[1]),
    }
    file, out = toy(a=GOOD.replace("[1]", "[study.name]"), extra="area: Nuevo León"), tmp_path / "out"
    builds = [
        subprocess.Popen(
            command(file, "--to", "html", "--out", out, "--force"), env={**os.environ, **strange, **more}
        )
        for more in ({}, {"DEMOMX_START_METHOD": "spawn"})
    ]
    assert [build.wait() for build in builds] == [0, 0]
    assert (out / "toy" / "tables" / "one.csv").read_text("utf-8") == "x\nNuevo León\n"
    assert "Nuevo León" in (out / "toy" / "index.html").read_text("utf-8")


def test_where_quarto_cannot_be_had(demomx, toy, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(quarto, "cache_dir", lambda: tmp_path / "file" / "cache")
    monkeypatch.setenv("PATH", "")
    result = demomx("build", toy(a=GOOD), "--out", tmp_path / "out")
    assert result.status == 1
    assert "quarto.org" in result.text
    assert "--to none" in result.text


def test_two_first_runs_share_one_installation_of_quarto(tmp_path):
    environment = {**os.environ, "DEMOMX_CACHE": str(tmp_path / "caché de prueba"), "PATH": os.defpath}
    runs = [
        subprocess.Popen(
            [sys.executable, "-m", "demomx", "quarto", "--version"],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        for _ in range(2)
    ]
    printed = [run.communicate()[0] for run in runs]
    assert [text.split()[-1] for text in printed] == [quarto.VERSION] * 2
    assert "".join(printed).count("Installing") == 1


@pytest.mark.parametrize("damage", [None, "", "[1]", '{"files": 3}', '{"files": [{}]}', '{"key": 1, "fil'])
def test_a_damaged_or_missing_list_of_written_files(demomx, toy, tmp_path, damage):
    out = tmp_path / "out"
    demomx("build", toy(a=GOOD, b=GOOD.replace("one", "old")), "--to", "none", "--out", out)
    (out / "toy" / "notes.txt").write_text("mine")
    for manifest in (out / publish.MANIFEST, out / "toy" / publish.MANIFEST):
        manifest.unlink() if damage is None else manifest.write_text(damage)
    result = demomx("build", toy(a=GOOD.replace("[1]", "[2]")), "--to", "none", "--out", out)
    assert result.status == 0, result.text
    assert {path.name: path.read_text() for path in out.glob("toy/tables/*")} == {"one.csv": "x\n2\n"}
    assert (out / "toy" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (errno.ENOSPC, "Free some"),
        (errno.EROFS, "read-only"),
        (errno.ENOENT, "not exist"),
        (errno.EACCES, "denied"),
    ],
)
def test_each_fault_of_a_disk_has_its_own_remedy(code, remedy):
    text = describe(OSError(code, os.strerror(code), "a.pdf"))
    assert "a.pdf" in text and remedy in text
    assert ("space" in text) == (code == errno.ENOSPC)


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_left_open_is_waited_for_and_then_named(demomx, toy, tmp_path, monkeypatch, refusals):
    """Windows refuses to move an open file, or a folder that holds one."""
    out = tmp_path / "out"
    demomx("build", toy(a=GOOD), "--to", "none", "--out", out)
    busy, left, replace = out / "toy" / "tables" / "one.csv", iter(range(refusals)), Path.replace

    def as_on_windows(path, target):
        if busy.is_relative_to(path) and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    result = demomx("build", toy(a=GOOD.replace("[1]", "[2]")), "--to", "none", "--out", out)
    if refusals == 2:
        assert (result.status, busy.read_text()) == (0, "x\n2\n")
    else:
        assert (result.status, busy.read_text()) == (1, "x\n1\n")
        assert f"{busy} is open in another program" in result.text


def test_on_windows_quarto_goes_to_a_plain_path(monkeypatch):
    monkeypatch.setattr(quarto, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setenv("PROGRAMDATA", "C:/ProgramData")
    homes = []
    for user in ("ana", "Juan Perez", "José"):
        monkeypatch.setattr(quarto, "cache_dir", lambda user=user: Path(f"C:/Users/{user}/demomx"))
        homes.append(quarto._home())
    assert [home.parent.as_posix() for home in homes] == ["C:/Users/ana", "C:/ProgramData", "C:/ProgramData"]
    assert homes[1] != homes[2]


@posix
def test_a_quarto_that_only_knows_its_version_is_not_complete(tmp_path):
    program = tmp_path / "quarto"
    program.write_text(
        '#!/bin/sh\n[ "$1" = --version ] && echo 1.9.38 && exit\necho not recognized; exit 49\n'
    )
    program.chmod(0o755)
    assert quarto.Quarto(str(program)).is_suitable()
    assert quarto.Quarto(str(program)).fault() == "not recognized"


IMPOSSIBLE = (
    "from demomx import ImpossibleValue\nfrom demomx.params import option_groups\n"
    "if study.options(option_groups()['harmony']).degree >= %d: raise ImpossibleValue('Too few deaths.')"
)


def test_a_default_chapter_that_cannot_work_is_left_out_with_the_reason(demomx, toy, tmp_path):
    file = toy(a=GOOD, harmony=IMPOSSIBLE % 0, extra="options: {harmony: {degree: 4}}")
    result = demomx("build", file, "--to", "html", "--out", tmp_path / "out")
    assert result.status == 0, result.text
    for text in (result.text, (tmp_path / "out" / "toy" / "index.html").read_text("utf-8")):
        assert "Too few deaths." in text and "options.harmony" in text


@pytest.mark.parametrize(("chapter", "from_degree"), [("harmony", 4), ("mine", 0)])
def test_the_users_own_option_or_chapter_still_stops_the_build(demomx, toy, tmp_path, chapter, from_degree):
    file = toy(a=GOOD, **{chapter: IMPOSSIBLE % from_degree}, extra="options: {harmony: {degree: 4}}")
    result = demomx("build", file, "--to", "none", "--out", tmp_path / "out")
    assert (result.status, "Too few deaths." in result.text) == (2, True)
