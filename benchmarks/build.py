"""Times `demomx build` against papermill and Quarto run by hand, and measures its memory.

    python benchmarks/build.py --batch                  the ratios, on the 38 reports of the default batch
    python benchmarks/build.py --states 4               the same, on that many states' default reports
    python benchmarks/build.py --memory 33              peak memory with that many reports and ten times more
    python benchmarks/build.py --planner DIR            a state's report, its rebuild, and its municipalities'
    python benchmarks/build.py -- 14 --data DIR         time and peak memory of one build with those arguments

Every first build starts from an empty cache, but for Quarto itself. The loop is given the cells that the
build runs, without the lessons, and as many workers. Quarto is called once for each report.
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import psutil
import yaml

from demomx.build.notebooks import notebook_paths, prepare
from demomx.build.quarto import find_quarto
from demomx.params import theses
from demomx.paths import bundled, cache_dir

QUARTO_HOME = cache_dir()
STATES = [f"{code:02}" for code in range(33)]


def demomx(*arguments: object, expected: int = 0, watch: bool = True) -> tuple[float, float]:
    """Seconds, and the peak gigabytes of all its processes, with shared pages counted once.

    To `watch` the memory takes a little of the cores from the build.
    """
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "demomx", *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        try:
            status = process.wait(1 if watch else None)
            break
        except psutil.TimeoutExpired:
            with contextlib.suppress(psutil.Error):
                family = [
                    member.memory_full_info() for member in (process, *process.children(recursive=True))
                ]
                peak = max(peak, sum(getattr(memory, "pss", memory.rss) for memory in family))
    if status != expected:
        raise SystemExit(f"{' '.join(command)} ended with status {status}")
    return time.perf_counter() - start, peak / 1e9


def empty_cache(folder: Path) -> None:
    """Give every later process a cache that holds nothing but the Quarto already installed."""
    folder.mkdir()
    for installed in QUARTO_HOME.glob("quarto-*"):
        (folder / installed.name).symlink_to(installed, target_is_directory=True)
    os.environ["DEMOMX_CACHE"] = str(folder)


def loop(commands: Sequence[Sequence[object]], jobs: int, environment: dict[str, str]) -> float:
    """Seconds to run these commands, `jobs` at a time."""

    def run(command: Sequence[object]) -> None:
        words = list(map(str, command))
        done = subprocess.run(words, env={**os.environ, **environment}, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{' '.join(words)} failed:\n{done.stderr}")

    start = time.perf_counter()
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(run, commands))
    return time.perf_counter() - start


def ratios(reports: Sequence[str], jobs: int, work: Path) -> None:
    quarto = find_quarto()
    build = ("build", *reports, "--jobs", jobs, "--out")
    tables, _ = demomx(*build, work / "none", "--to", "none", watch=False)
    empty_cache(work / "cache-whole")
    whole, _ = demomx(*build, work / "whole", watch=False)
    again, _ = demomx(*build, work / "whole")

    plain, settings = work / "plain", yaml.safe_load(bundled("reports", "_quarto.yml").read_text("utf-8"))
    del settings["format"]["docx"]
    for name in reports:  # a project each: two Quartos cannot share one
        shutil.copytree(bundled("reports"), plain / name, ignore=shutil.ignore_patterns("*site", "plain"))
        (plain / name / "_quarto.yml").write_text(yaml.safe_dump(settings), "utf-8")
    runs = []
    for executed in sorted((work / "none").glob("*/notebooks/*.ipynb")):
        name = executed.parents[1].name
        file = bundled("params", "states" if name in STATES else "theses", f"{name}.yaml")
        nbformat.write(prepare(notebook_paths()[executed.stem]), work / executed.name)
        parameters = ("-f", file, "-p", "out", plain / name)
        result = plain / name / executed.name
        runs.append((sys.executable, "-m", "papermill", work / executed.name, result, *parameters))
    empty_cache(work / "cache-loop")
    by_hand = loop(runs, jobs, {})
    rendering = loop(
        [(quarto.executable, "render", plain / name) for name in reports], jobs, quarto.environment
    )
    ours, theirs = (
        {p.relative_to(d): p.read_bytes() for p in d.glob("*/tables/*")} for d in (work / "none", plain)
    )

    print(f"{len(reports)} reports, {len(runs)} notebooks, {jobs} workers")
    different = sorted(
        str(path) for path in ours.keys() | theirs.keys() if ours.get(path) != theirs.get(path)
    )
    print(f"{len(ours)} tables; not identical: {', '.join(different) or 'none'}")
    print(f"--to none     {tables:6.1f} s, loop {by_hand:6.1f} s: {by_hand / tables:.1f} times as fast")
    by_hand += rendering
    print(f"HTML and PDF  {whole:6.1f} s, loop {by_hand:6.1f} s: {by_hand / whole:.1f} times as fast")
    print(f"no change     {again:6.1f} s: {again / whole:.1%} of the cold build")
    print(f"--help {demomx('--help')[0]:.2f} s; unknown state {demomx('build', 33, expected=2)[0]:.2f} s")


def planner(data: str, jobs: int, work: Path) -> None:
    """What a state's population office runs, for Jalisco, from a folder of official files."""

    def timed(label: str, *arguments: object) -> None:
        seconds, peak = demomx(*arguments, "--data", data)
        print(f"{label:<58}{seconds:6.1f} s, {peak:.2f} GB", flush=True)

    build = ("build", 14, "--jobs", jobs, "--out", work / "site")
    timed("Jalisco as HTML and PDF, files not yet parsed", *build)
    timed("The same with no change", *build)
    timed(
        "Its HTML after one assumption changes", *build, "--to", "html", "--set", "forecast.tfr={2035: 1.4}"
    )
    shutil.rmtree(cache_dir() / "steps", ignore_errors=True)
    timed("Its 125 municipalities as HTML and PDF", *build, "--each", "municipality")
    print(f"  {len(list(work.glob('site/14???/14???.pdf')))} PDF files", flush=True)
    shutil.rmtree(cache_dir() / "steps", ignore_errors=True)
    table = ("table", "population", "-o", work / "table.csv")
    timed(
        "A table of every municipality by year and five-year age",
        *table,
        0,
        "--by",
        "municipality",
        "--ages",
        "five",
    )
    shutil.rmtree(cache_dir() / "steps", ignore_errors=True)
    timed("A table of Jalisco, files already parsed", *table, 14)


def memory(count: int, jobs: int, work: Path) -> None:
    for number in range(10 * count):
        (work / f"r{number}.yaml").write_text(f"state: {1 + number % 32}\nchapters: [harmony]\n")
    for reports in (count, 10 * count):
        files = [work / f"r{number}.yaml" for number in range(reports)]
        seconds, peak = demomx("build", *files, "--to", "none", "--jobs", jobs, "--out", work / str(reports))
        print(f"{reports} reports of one chapter: {seconds:.0f} s, {peak:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--batch", action="store_true")
    parser.add_argument("--states", type=int)
    parser.add_argument("--memory", type=int)
    parser.add_argument("--planner", metavar="DIR")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("build", nargs="*", help="arguments of demomx build, after --")
    args = parser.parse_args()
    find_quarto()
    with tempfile.TemporaryDirectory() as folder:
        empty_cache(Path(folder, "cache"))
        if args.batch or args.states:
            ratios([*theses(), *STATES] if args.batch else STATES[-args.states :], args.jobs, Path(folder))
        elif args.planner:
            planner(args.planner, args.jobs, Path(folder))
        elif args.memory:
            memory(args.memory, args.jobs, Path(folder))
        else:
            build = ("build", "--jobs", args.jobs, "--out", Path(folder, "site"), *args.build)
            seconds, peak = demomx(*build)
            print(f"cold: {seconds:.0f} s, {peak:.2f} GB; with no change: {demomx(*build)[0]:.1f} s")


if __name__ == "__main__":
    main()
