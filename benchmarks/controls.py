"""Seconds from a move of a control of `demomx explore` to its new picture: python benchmarks/controls.py."""

import contextlib
import io
import time
from typing import Any

from demomx.build.notebooks import notebook_paths, prepare
from demomx.params import resolve
from demomx.sources.places import find_area

MOVES = [("sliders", "tfr", 2.1), ("sliders", "e0_male", 83), ("sliders", "net_migration", 100)]
MOVES += [("event", "size", 500)]


def main() -> None:
    """Each move adds to those before it, so the last has three paths and an event."""
    cells = [cell.source for cell in prepare(notebook_paths()["explore"]).cells if cell.cell_type == "code"]
    for code in ("0", "14", "19045", "20067"):
        page: dict[str, Any] = resolve({"state": 0}).for_area(find_area(code)).model_dump()
        with contextlib.redirect_stdout(io.StringIO()):
            exec("\n".join(cells[1:]), page)
        for group, name, value in MOVES:
            cpu, wall = time.process_time(), time.perf_counter()
            page[group][name].value = value
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            print(f"{code:>5} {name:<14} {cpu:.2f} s CPU {wall:.2f} s {page['message'].value}")


if __name__ == "__main__":
    main()
