"""Time and memory of `demomx.read` as the rows grow, and past the limit: `python benchmarks/reading.py`.

It needs Linux, and 1 GB in the temporary folder.
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from demomx import InputError
from demomx.sources.reading import read

SIZES = [(100, 1), (5000, 1), (5000, 3), (5000, 5), (2475, 31)]
"""Areas and years. The last is every municipality in every year of a projection."""


def write(path: Path, areas: int, years: int) -> int:
    """Save a long table by sex and single age, and return its rows."""
    rng = np.random.default_rng(0)
    keys = [f"{2020 - n},{sex},{age}" for n in range(years) for sex in "HM" for age in range(101)]
    with path.open("w", encoding="utf-8") as file:
        file.write("clave,zona,año,sexo,edad,población\n")
        for area in range(areas):
            counts = zip(keys, rng.integers(20_000, size=len(keys)).tolist(), strict=True)
            file.writelines(f"{100_001 + area},Río {area},{key},{count}\n" for key, count in counts)
    return areas * len(keys)


def measure(path: Path) -> tuple[str, float, float]:
    """What became of a file, in how many CPU seconds, and the peak megabytes of the process."""
    started = time.process_time()
    try:
        read("population", path)
        outcome = "read"
    except InputError as error:
        outcome = "refused: " + str(error).removeprefix(f"{path}: ")
    return outcome, time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        for size in SIZES:
            rows = write(table := Path(folder, "table.csv"), *size)
            outcome, seconds, peak = fresh.submit(measure, table).result()
            print(f"{rows:>10,} rows {seconds:6.1f} s {peak:6,.0f} MB  {outcome}", flush=True)
