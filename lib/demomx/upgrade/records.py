"""Finds out what was written in a copy before the user changed it.

A copy says so in its metadata (see `build.copies.as_copy`). For those of versions 0.1 and 0.2, which do not,
`released.json.xz` does; `tests/released/record.py` made it.
"""

import json
import lzma
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from demomx.build.copies import line_digests
from demomx.build.notebooks import import_nbformat


@dataclass(frozen=True)
class Copy:
    """A user's notebook and the record of how it was written, which is empty if the user wrote it all."""

    path: Path
    notebook: Any
    record: dict[str, Any]

    @property
    def written(self) -> dict[str, str]:
        """The digests of each cell's lines as it was written, by its id, in order."""
        return dict(entry.split(" ") for entry in self.record.get("cells", []))


@cache
def released() -> dict[str, Any]:
    """`copies`, the record of every notebook of those versions, and `moved`, where 0.1's names went."""
    return json.loads(lzma.decompress(Path(__file__).with_name("released.json.xz").read_bytes()))


def read_copy(path: Path) -> Copy:
    """A notebook with its record. Raises `ValueError` if the file is no notebook."""
    try:
        notebook = import_nbformat().reads(path.read_text("utf-8-sig"), as_version=4)
        digests = [line_digests(cell.source) for cell in notebook.cells]
    except Exception as error:  # nbformat has no one kind of error
        raise ValueError(error) from None
    record = notebook.metadata.get("demomx", {})
    if "cells" not in record:
        record = _likeliest(digests, {cell.get("id") for cell in notebook.cells})
    copy = Copy(path, notebook, record)
    # Some editors give cells other ids.
    present = {cell.get("id") for cell in notebook.cells}
    lost = {lines: name for name, lines in copy.written.items() if name not in present}
    for position, (cell, lines) in enumerate(zip(notebook.cells, digests, strict=True)):
        if cell.get("id") not in copy.written:
            cell.id = lost.pop(lines, cell.get("id", f"own-{position}"))
    return copy


def _likeliest(digests: list[str], ids: set[str]) -> dict[str, Any]:
    """The released notebook that shares the most cells with this one, if over a third of its own."""

    def shared(record: dict[str, Any]) -> tuple[int, float]:
        cells = [entry.split(" ") for entry in record["cells"]]
        known = sum(name in ids or lines in digests for name, lines in cells)
        return known + sum(lines in digests for _, lines in cells), known / len(cells)

    best = max(released()["copies"], key=shared)
    return best if shared(best)[1] > 1 / 3 else {}
