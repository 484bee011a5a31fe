"""Copies of the chapters that a person opens in JupyterLab."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from demomx import __version__
from demomx.build.citations import spelt
from demomx.i18n import tr
from demomx.params import resolve
from demomx.params.files import read_yaml


def tags(cell: Any) -> list[str]:
    """A cell's tags."""
    return cell.metadata.get("tags", [])


def set_parameters(notebook: Any, values: Mapping[str, Any]) -> Any:
    """Write values into the cell tagged `parameters`, with its comments in the language in force."""
    comments = {
        "state": tr("INEGI code, name or abbreviation; 0 is the nation"),
        "area": tr("or the name of your own area"),
        "members": tr("the codes of the municipalities or states that make up the area"),
        "as_of": tr("a year: use only what describes that year or earlier"),
        "preset": tr("a thesis: its tables and its choices"),
        "data": tr('"official", or folders with official files or your own'),
        "out": tr("folder that receives tables/*.csv"),
        "options": tr("by chapter"),
        "chapters": tr("read by demomx build"),
        "report": tr("read by demomx build"),
    }

    def rewrite(line: re.Match[str]) -> str:
        name = line[1]
        value = repr(values[name]) if name in values else line[2]
        return f"{name} = {value}" + (f"  # {comments[name]}" if name in comments else "")

    for cell in notebook.cells:
        if "parameters" in tags(cell):
            cell.source = re.sub(r"(?m)^(\w+) = (.*?)(  # .*)?$", rewrite, cell.source)
    return notebook


def follow_study(notebook: Any, file: str) -> Any:
    """Add the cell with which a notebook that is given no area takes its parameters from a study's file."""
    from nbformat.v4 import new_code_cell

    source = (
        f"if state is None and area is None and preset is None:  # {tr('as when opened in JupyterLab')}\n"
        "    from demomx.build.copies import study_parameters\n\n"
        f'    globals().update(study_parameters("{file}"))'
    )
    after = next(index for index, cell in enumerate(notebook.cells) if "parameters" in tags(cell))
    notebook.cells.insert(after + 1, new_code_cell(source, id="study-file"))
    return notebook


def study_parameters(file: str) -> dict[str, Any]:
    """The parameters in the nearest file of this name, from the working directory upwards."""
    here = Path.cwd()
    path = next((folder / file for folder in (here, *here.parents) if (folder / file).is_file()), here / file)
    written = read_yaml(path)
    parameters = resolve(written, folder=path.parent)
    out = parameters.out and str(path.parent / parameters.out)
    return written | {"data": parameters.data, "out": out}


def spell_citations(notebook: Any) -> Any:
    """Write Quarto's citations as authors and years, which is all that JupyterLab can show."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = spelt(cell.source)
    return notebook


def sections(notebook: Any) -> list[list[Any]]:
    """The cells, split at each Markdown heading of the second level."""
    found: list[list[Any]] = [[]]
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            found.append([])
        found[-1].append(cell)
    return found


def drop_empty_sections(notebook: Any) -> Any:
    """Take the heading and prose from each section of an executed notebook whose code showed nothing.

    The code stays, collapsed, since later cells may need it.
    """
    notebook.cells, *rest = sections(notebook)
    for cells in rest:
        code = [cell for cell in cells if cell.cell_type == "code"]
        outputs = [output for cell in code for output in cell.outputs]
        empty = code and not any(any(output.get("data", {"": True}).values()) for output in outputs)
        for cell in code if empty else ():
            cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
        notebook.cells += code if empty else cells
    return notebook


def as_text(notebook: Any, **record: Any) -> str:
    """The notebook's JSON, with the version that made it and without the positions and timings of a run."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata["demomx"] = {"version": __version__, **record}
    for cell in notebook.cells:
        for key in ("position", "papermill", "execution"):
            cell.metadata.pop(key, None)
    return json.dumps(notebook, ensure_ascii=False, indent=1) + "\n"


def as_copy(notebook: Any, chapter: str, audience: str, lang: str, **record: Any) -> str:
    """The JSON of a notebook to hand out, with what `demomx upgrade` needs to tell a user's changes."""
    cells = [f"{cell.id} {line_digests(cell.source)}" for cell in notebook.cells]
    return as_text(notebook, chapter=chapter, audience=audience, lang=lang, cells=cells, **record)


def lines_of(source: str) -> list[str]:
    """A cell's lines, less the blank space that editors add and remove."""
    return [line.rstrip() for line in source.strip().splitlines()]


def digest(line: str) -> str:
    """Four characters that stand for a line. Stored copies hold them, so they must never change."""
    return base64.b64encode(hashlib.sha256(line.encode()).digest()[:3]).decode()


def line_digests(source: str) -> str:
    """The digests of a cell's lines, joined."""
    return "".join(map(digest, lines_of(source)))
