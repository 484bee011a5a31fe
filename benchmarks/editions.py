"""Times the making of an edition, and the forecast of many areas of a user's: `editions.py FOLDER`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from demomx.methods import models
from demomx.methods.forecast.ages import grouped, person_years

MEASURED = """
import resource, sys
from demomx.cli import main
main(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def measure(label: str, *arguments: object) -> None:
    """Run one command in a new process, and print its time and peak memory."""
    start = time.perf_counter()
    command = [sys.executable, "-c", MEASURED, *map(str, arguments)]
    memory = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1]
    print(f"| {label} | {time.perf_counter() - start:.0f} s | {float(memory):.1f} GB |", flush=True)


def study_of(folder: Path, areas: int) -> Path:
    """Two censuses of so many made-up areas, and their parameter file."""
    random, starts = np.random.default_rng(areas), range(0, 90, 5)
    shape = grouped(person_years(models.MORTALITY) * np.exp(-0.015 * np.arange(101)), starts)
    totals = np.exp(random.normal(9.5, 1.2, areas) + np.outer([0, 1], random.normal(0.08, 0.15, areas)))
    axes = {
        "year": [2010, 2020],
        "area": [f"Place {n}" for n in range(areas)],
        "sex": ["male", "female"],
        "age": starts,
    }
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    table["population"] = random.poisson(np.multiply.outer(totals, shape / shape.sum())).ravel()
    (folder / "data").mkdir(parents=True)
    table.to_csv(folder / "data" / "population.csv", index=False)
    (folder / "study.yaml").write_text("area: Country\ndata: [data]\noptions: {files: {areas: all}}\n")
    return folder / "study.yaml"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for areas in (500, 5000):
            study = study_of(Path(name, str(areas)), areas)
            table = [
                "table",
                "population",
                study,
                "--by",
                "area",
                "--interval",
                80,
                "-o",
                study.with_suffix(".csv"),
            ]
            measure(f"{areas:,} areas of a user's, by year, with intervals", *table)
        for data in sys.argv[1:]:
            measure(
                "Making an edition", "edition", "make", "trial", "--data", data, "--out", Path(name, "trial")
            )
