"""Runs a notebook through papermill, in a worker.

The kernel is the worker itself, which has its libraries imported already. If `DEMOMX_START_METHOD` is
`kernel`, papermill starts its ordinary one.
"""

import contextlib
import logging
import os
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib

from demomx import errors
from demomx.build.copies import tags
from demomx.build.notebooks import import_nbformat
from demomx.build.workers import announce
from demomx.i18n import tr

nbformat = import_nbformat()
import papermill  # noqa: E402 - it would import nbformat the slow way

from demomx.build.shell import run_cell, shell  # noqa: E402 - likewise

_SETUP = "__import__('pandas').set_option('display.max_rows', None, 'display.max_columns', None)"
"""A report never elides rows."""
Executed = tuple[Any, BaseException | None]


@dataclass
class _Run:
    """What papermill does not hand back when a cell fails."""

    name: str
    notebook: Any = None
    error: BaseException | None = None


def _announce(name: str, cell: Any, **_: Any) -> None:
    opening = next((line for line in cell.source.splitlines() if line.strip()), "")[:50]
    position = cell.metadata.get("position", 0)
    announce(tr("{notebook}, cell {number} ({code})", notebook=name, number=position, code=opening))


class _ThisProcess(papermill.engines.Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        run: _Run = options["run"]
        run.notebook = nb_man.nb
        for index, cell in enumerate(nb_man.nb.cells):
            nb_man.cell_start(cell, index)
            if cell.cell_type == "code" and cell.source.strip() and "skip-execution" not in tags(cell):
                _announce(run.name, cell)
                if (error := run_cell(cell)) and "raises-exception" not in tags(cell):
                    run.error = error
                    nb_man.cell_exception(cell, index)
                    return
            nb_man.cell_complete(cell, index)


papermill.engines.papermill_engines.register("demomx", _ThisProcess)


def runs_in_this_process() -> bool:
    """Whether notebooks run in the worker itself, where the build can see what they read."""
    return os.environ.get("DEMOMX_START_METHOD") != "kernel"


def execute(notebook: Any, parameters: Mapping[str, Any], name: str) -> Executed:
    """Run a notebook, in a namespace of its own and with matplotlib and warnings restored after it.

    Returns the executed notebook and the exception that stopped it, if any. `sys.exit` is one.
    """
    # `start` checks the parameters' names. A copy may be older than some, and papermill would warn of those.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    if not runs_in_this_process():
        return _in_a_kernel(notebook, parameters, name)
    exec(_SETUP)
    if shell().execution_count > 1:
        shell().reset()
    run = _Run(name)
    with (
        matplotlib.rc_context(),
        warnings.catch_warnings(),
        contextlib.suppress(papermill.PapermillExecutionError),
    ):
        _papermill(notebook, None, dict(parameters), engine_name="demomx", run=run)
    if run.notebook is not None and not run.error:  # papermill marks even an error that was expected
        run.notebook.cells = [c for c in run.notebook.cells if "papermill-error-cell-tag" not in tags(c)]
    return run.notebook, run.error


_papermill = partial(
    papermill.execute_notebook,
    kernel_name="python3",
    language="python",
    progress_bar=False,
    request_save_on_cell_execute=False,
)


def _in_a_kernel(notebook: Any, parameters: Mapping[str, Any], name: str) -> Executed:
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class ThisPython(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "executed.ipynb")
        with contextlib.suppress(papermill.PapermillExecutionError):
            _papermill(
                notebook,
                file,
                dict(parameters),
                kernel_manager_class=ThisPython,
                extra_arguments=[f"--IPKernelApp.exec_lines={_SETUP}", "--log-level=ERROR"],
                on_cell_execute=partial(_announce, name),
            )
        notebook = nbformat.read(file, 4)
    notebook.cells = [cell for cell in notebook.cells if "papermill-error-cell-tag" not in tags(cell)]
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error" and "raises-exception" not in tags(cell):
                kind = getattr(errors, output.ename, None) or type(output.ename, (Exception,), {})
                return notebook, kind(output.evalue)
    return notebook, None
