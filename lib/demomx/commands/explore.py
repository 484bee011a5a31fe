"""`demomx explore [AREA]`: opens a notebook whose controls change the forecast's assumptions."""

import argparse
import json
from contextlib import suppress
from itertools import count
from pathlib import Path

from demomx.build.copies import as_text, set_parameters
from demomx.build.notebooks import cell_sources, notebook_paths, prepare
from demomx.build.plan import report_for
from demomx.errors import InputError
from demomx.i18n import set_language, tr
from demomx.sources.shelf import TableFinder


def run(args: argparse.Namespace) -> int:
    """Write the notebook in the working directory, and serve it with JupyterLab until that is shut down."""
    report = report_for(args.area, data=args.data, settings=args.set, lang=args.lang)
    parameters = report.parameters
    set_language(parameters.lang)
    TableFinder(parameters).check_own_files()
    values = parameters.model_dump(exclude={"chapters", "report", "out"})
    notebook = set_parameters(prepare(notebook_paths()["explore"], "report", parameters.lang), values)
    for cell in notebook.cells[1:]:
        cell.metadata["jupyter"] = {"source_hidden": True}
    path = _written(f"{tr('explore')}-{report.name}", as_text(notebook))
    print(tr("Opening {path} in JupyterLab. To stop it, press Ctrl+C twice here.", path=path), flush=True)

    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(argv=[str(path)])
    return 0


def _written(stem: str, text: str) -> Path:
    """A new file with this notebook, or an earlier one with the same cells: no work of a user's is lost."""
    for number in count(1):
        path = Path(f"{stem}-{number}.ipynb").absolute()
        if not path.exists():
            with path.open("xb") as file:
                file.write(text.encode())
            break
        with suppress(InputError):  # somebody's file that is no notebook
            if [source for _, source in cell_sources(path)] == [
                cell["source"] for cell in json.loads(text)["cells"]
            ]:
                break
    return path
