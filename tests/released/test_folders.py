"""What 0.1.0 handed out still runs, unchanged.

`folders.tar.xz` holds, as that version wrote them but without outputs: `init-en` and `init-es`; `course`, for
Jalisco without official data; `notebooks`, of which a course with official data is made; and `params`.
To try one chapter in all of them: `pytest tests/released/test_folders.py -k harmony`.
"""

import os
import tarfile
from pathlib import Path

import nbformat
import pytest

from demomx.build.engine import execute
from demomx.build.plan import plan
from demomx.build.workers import Workers
from demomx.errors import MissingData

with tarfile.open(Path(__file__).with_name("folders.tar.xz")) as archive:
    FILES = {member.name: archive.extractfile(member).read() for member in archive}


def stems(folder):
    return [Path(name).stem for name in FILES if name.startswith(folder) and name.endswith(".ipynb")]


LESSONS = stems("course/teacher/")
HANDED_OUT = sorted({*stems("init-en/"), *(lesson[3:] for lesson in LESSONS)})


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("released")
    for name, content in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return root


def run(path, **parameters):
    """Run every cell in the notebook's own folder, as JupyterLab would."""
    notebook = nbformat.read(path, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(f"import os; os.chdir({os.fspath(path.parent)!r})"))
    with Workers(1) as workers:
        notebook, error = workers.submit(execute, notebook, parameters, path.name).result()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    if isinstance(error, MissingData):
        raise error
    assert error is None, "\n".join(line for output in outputs for line in output.get("traceback", []))
    return outputs


def test_parameter_files_name_the_same_areas(folders):
    files = sorted(folders.glob("params/*/*.yaml"))
    reports = plan(list(map(str, files)), data=[], chapters=[], settings=[], lang=None)
    assert [report.name for report in reports] == [file.stem for file in files]
    assert [report.parameters.state for report in reports[:33]] == list(range(33))
