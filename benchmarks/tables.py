"""Time and memory of whole `demomx table` commands, each from an empty cache: `python benchmarks/tables.py`.

It needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time

EVENT = "forecast.events=[{year: 2028, migrants: 36000, origin: state}]"
WORK = {
    "A state, with intervals": ["14", "--interval", "80"],
    "A municipality, with intervals": ["19045", "--interval", "80"],
    "The nation, with intervals": ["0", "--interval", "80"],
    "A municipality, with an event": ["19045", "--set", EVENT],
    "All municipalities, by year and five-year age": ["0", "--by", "municipality", "--ages", "five"],
}


def measure(words: list[str]) -> tuple[float, float, float]:
    """The seconds on the clock and of CPU, and the peak gigabytes, of one command."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "demomx", "table", "population", *words, "-o", f"{folder}/a.csv"]
        started = time.perf_counter()
        child = subprocess.Popen(
            command,
            env=os.environ | {"DEMOMX_CACHE": folder},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, used = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"Failed: {' '.join(command)}")
        return time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6


if __name__ == "__main__":
    print("| Table | Seconds | CPU seconds | GB |\n|---|---|---|---|")
    for name, words in WORK.items():
        seconds, cpu, memory = sorted(measure(words) for _ in range(3))[1]
        print(f"| {name} | {seconds:.1f} | {cpu:.1f} | {memory:.2f} |")
