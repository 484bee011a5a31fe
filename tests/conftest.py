from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from hypothesis import settings
from nbformat import v4

from demomx.cli import main
from demomx.errors import MissingData
from demomx.i18n import set_language
from demomx.params import Parameters
from demomx.sources.official.catalogue import download_folder

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Properties draw the same examples on every run, and leave no database behind.
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--data",
        metavar="official|DIR",
        help="the official files to test on: a data folder, or official for the download cache",
    )
    parser.addoption("--whole-states", action="store_true", help="build every chapter of all 32 states")


def existing(folder):
    if not folder.is_dir():
        pytest.skip(f"needs {folder}, which the project may not redistribute; see docs/building.md")
    return folder


@pytest.fixture(scope="session")
def official(pytestconfig):
    given = pytestconfig.getoption("data")
    if not given:
        return existing(SHARED / "official")
    folder = download_folder() if given == "official" else Path(given).expanduser().resolve()
    if not folder.is_dir():
        pytest.fail(f"--data: {folder} does not exist", pytrace=False)
    return folder


@pytest.fixture(scope="session")
def peer_values():
    return existing(SHARED / "peer-values")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With `--data`, a test that wants an official file which that folder lacks is skipped."""
    report = yield
    error = call.excinfo and call.excinfo.value
    chosen = item.config.getoption("data") and "official" in getattr(item, "fixturenames", ())
    if chosen and isinstance(error, MissingData | FileNotFoundError):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1], str(error).splitlines()[0])
    return report


@pytest.fixture(autouse=True)
def english():
    yield
    set_language("en")


@pytest.fixture
def demomx(capsys):
    """Runs the command line in this process, whose warm server every test then shares."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        set_language("en")
        return SimpleNamespace(status=status, text=printed.out + printed.err)

    return run


@pytest.fixture
def toy(tmp_path):
    """Writes a study of small notebooks: toy(first="code", ...) gives its parameter file."""

    def write(name="toy", extra="", **chapters):
        folder = tmp_path / "estudio año {1}"
        (folder / "notebooks").mkdir(parents=True, exist_ok=True)
        for chapter, code in chapters.items():
            cells = [
                v4.new_markdown_cell(f"# Chapter {chapter}"),
                v4.new_code_cell("\n".join(f"{name} = None" for name in Parameters.model_fields)),
                v4.new_code_cell(
                    "import os, pandas as pd\nfrom demomx.show import plots, start, tr\n"
                    f"study, show = start(globals(), {chapter!r})"
                ),
                *(v4.new_code_cell(cell) for cell in code.split("\n\n")),
            ]
            cells[1].metadata["tags"] = ["parameters"]
            for number, cell in enumerate(cells):
                cell.id = f"cell{number}"
            nbformat.write(v4.new_notebook(cells=cells), folder / "notebooks" / f"{chapter}.ipynb")
        file = folder / f"{name}.yaml"
        place = "" if "area:" in extra else "state: 3\n"
        file.write_text(f"{place}chapters: [{', '.join(chapters)}]\n{extra}", encoding="utf-8")
        return file

    return write
