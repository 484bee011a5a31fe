"""The files of a bundled thesis: its description, its inputs and its printed tables."""

import csv
from typing import Any

from demomx.i18n import tr
from demomx.params.files import read_yaml
from demomx.paths import bundled
from demomx.sources.table import Frame, Source


def describe(slug: str) -> dict[str, Any]:
    """The contents of `thesis.yaml`: citation, question, introduction and errata."""
    return read_yaml(bundled("data", "theses", slug, "thesis.yaml"))


def source(slug: str) -> Source:
    """The source line of a table taken from a thesis."""
    author, year = describe(slug)["short"], slug[-4:]
    label = tr("{author} ({year}), model-transcribed tables", author=author, year=year)
    return Source(label, slug, "count", slug)


def index(slug: str) -> list[dict[str, str]]:
    """The rows of `index.csv`: every table and figure that the thesis prints."""
    with bundled("data", "theses", slug, "index.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def numbers(slug: str) -> dict[str, str]:
    """The thesis's numbers for each of our tables and figures, by its name: "Cuadro 3.4; Cuadro 3.5"."""
    found: dict[str, list[str]] = {}
    for row in index(slug):
        for twin in row["twins"].split() if row["number"] else []:
            found.setdefault(twin, []).append(row["number"])
    return {twin: "; ".join(dict.fromkeys(labels)) for twin, labels in found.items()}


def read_input(slug: str, name: str, code: int | None = None) -> Frame:
    """`inputs/<name>.csv`; with a code, that state's rows if the table is by state."""
    import pandas as pd

    frame = pd.read_csv(bundled("data", "theses", slug, "inputs", f"{name}.csv"), encoding="utf-8")
    if code is not None and "state_code" in frame:
        frame = frame[frame["state_code"] == code].reset_index(drop=True)
    return frame


def read_printed(slug: str, name: str) -> Frame:
    """`printed/<name>.csv` as text, which keeps the printed precision. For scoring and display only."""
    import pandas as pd

    path = bundled("data", "theses", slug, "printed", f"{name}.csv")
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
