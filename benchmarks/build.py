"""Times the commands, and measures their memory. None needs official data.

    python benchmarks/build.py                     every measure but `all`, in about five minutes
    python benchmarks/build.py tables              `demomx table`, for one area and for every municipality
    python benchmarks/build.py state               a state's report, and its HTML after an assumption changes
    python benchmarks/build.py spawn               four states, forking and spawning as Windows and macOS do
    python benchmarks/build.py loop --states 8     the states' notebooks, against a loop of papermill commands
    python benchmarks/build.py all                 the 38 reports of `make reports`

Each measure starts from a cache that is empty but for Quarto.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import psutil

from demomx.build.notebooks import notebook_paths, prepare
from demomx.build.quarto import find_quarto
from demomx.paths import bundled, cache_dir

QUARTO_HOME = cache_dir()


def demomx(*arguments: object, watch: bool = True, **variables: str) -> tuple[float, float]:
    """Seconds, and the peak gigabytes of all its processes, with shared pages counted once.

    To `watch` the memory takes a little of the cores from the build.
    """
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "demomx", *map(str, arguments)]
    process = psutil.Popen(
        command, env=os.environ | variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while True:
        try:
            status = process.wait(0.5 if watch else None)
            break
        except psutil.TimeoutExpired:
            with contextlib.suppress(psutil.Error):
                family = [
                    member.memory_full_info() for member in (process, *process.children(recursive=True))
                ]
                peak = max(peak, sum(getattr(memory, "pss", memory.rss) for memory in family))
    if status:
        raise SystemExit(f"{' '.join(command)} ended with status {status}")
    return time.perf_counter() - start, peak / 1e9


def timed(label: str, *arguments: object, watch: bool = True) -> None:
    seconds, peak = demomx(*arguments, watch=watch)
    print(f"{label:<64}{seconds:7.1f} s" + f"{peak:6.2f} GB" * bool(peak), flush=True)


def empty_cache(work: Path) -> None:
    """Give every later process a cache that holds nothing but the Quarto already installed."""
    os.environ["DEMOMX_CACHE"] = folder = tempfile.mkdtemp(dir=work)
    for installed in QUARTO_HOME.glob("quarto-*"):
        Path(folder, installed.name).symlink_to(installed, target_is_directory=True)


def tables(args: argparse.Namespace, work: Path) -> None:
    table, every = ("table", "population"), (0, "--by", "municipality", "--ages", "five")
    for label, words, file in (
        ("A state's table with intervals", (14, "--interval", 80), "csv"),
        ("A municipality's table with intervals", (14097, "--interval", 80), "csv"),
        ("All municipalities by year and five-year age", every, "csv"),
        ("Twenty years of them as a workbook (a million rows)", (*every, "--years", "2026-2045"), "xlsx"),
    ):
        empty_cache(work)
        timed(label, *table, *words, "-o", work / f"table.{file}", watch=words[0] == 0)


def state(args: argparse.Namespace, work: Path) -> None:
    build = ("build", 14, "--jobs", args.jobs, "--out", work / "site")
    timed("Jalisco as HTML and PDF", *build)
    timed("The same with no change", *build, watch=False)
    change = ("--to", "html", "--set", "forecast.tfr={2035: 1.4}")
    timed("Its HTML after one assumption changes", *build, *change, watch=False)


def spawn(args: argparse.Namespace, work: Path) -> None:
    seconds = []
    for method in ("forkserver", "spawn"):
        empty_cache(work)
        build = ("build", 3, 6, 14, 26, "--to", "none", "--jobs", args.jobs, "--out", work / method)
        seconds.append(demomx(*build, watch=False, DEMOMX_START_METHOD=method)[0])
    forked, spawned = seconds
    print(
        f"Four states: forking {forked:.1f} s, spawning {spawned:.1f} s: {spawned / forked:.2f} times as long"
    )


def loop(args: argparse.Namespace, work: Path) -> None:
    """The loop has as many workers, and the cells that the build runs, without the lessons.

    It runs the notebooks of `--sample` states, and its time is scaled to all: it shares nothing among them.
    """
    states = [f"{1 + 32 * n // args.states:02}" for n in range(args.states)]
    ours, _ = demomx(
        "build", *states, "--to", "none", "--jobs", args.jobs, "--out", work / "site", watch=False
    )
    executed, runs = sorted(work.glob("site/*/notebooks/*.ipynb")), []
    sample = states[:: max(1, len(states) // args.sample)][: args.sample]
    for file in (file for file in executed if file.parents[1].name in sample):
        out = work / "plain" / file.parents[1].name
        out.mkdir(parents=True, exist_ok=True)
        nbformat.write(prepare(notebook_paths()[file.stem]), work / file.name)
        parameters = ("-f", bundled("params", "states", f"{out.name}.yaml"), "-p", "out", out)
        runs.append((sys.executable, "-m", "papermill", work / file.name, out / file.name, *parameters))
    empty_cache(work)
    theirs = run_all(runs, args.jobs) * len(executed) / len(runs)
    made = [path.relative_to(work / "plain") for path in work.glob("plain/*/tables/*")]
    different = [
        str(p) for p in made if (work / "site" / p).read_bytes() != (work / "plain" / p).read_bytes()
    ]
    print(f"{len(executed)} notebooks of {len(states)} states: {ours:.0f} s")
    print(f"  the loop, from {len(runs)} of them: {theirs:.0f} s, {theirs / ours:.1f} times as long")
    print(f"  of its {len(made)} tables, not identical: {', '.join(different) or 'none'}")


def run_all(commands: Sequence[Sequence[object]], jobs: int) -> float:
    """Seconds to run these commands, `jobs` at a time."""
    start = time.perf_counter()
    with ThreadPoolExecutor(jobs) as pool:
        for done in pool.map(
            lambda words: subprocess.run(list(map(str, words)), capture_output=True), commands
        ):
            if done.returncode:
                raise SystemExit(f"{done.args} failed:\n{done.stderr.decode()}")
    return time.perf_counter() - start


def everything(args: argparse.Namespace, work: Path) -> None:
    build = ("build", "--jobs", args.jobs, "--out", work / "site")
    timed("The theses, the nation and the states, as HTML and PDF", *build)
    timed("The same with no change", *build, watch=False)


def main() -> None:
    measures = {"tables": tables, "state": state, "spawn": spawn, "loop": loop, "all": everything}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measures", nargs="*", metavar="|".join(measures))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--states", type=int, default=8, help="how many `loop` builds; 8")
    parser.add_argument("--sample", type=int, default=1, help="how many of those papermill runs; 1")
    args = parser.parse_args()
    find_quarto()
    for name in args.measures or ("tables", "state", "spawn", "loop"):
        with tempfile.TemporaryDirectory() as folder:
            empty_cache(Path(folder))
            measures[name](args, Path(folder))


if __name__ == "__main__":
    main()
