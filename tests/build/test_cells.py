"""A user's own cells give in a build what they give in papermill, and the executed notebook reads well."""

import subprocess
import sys

import nbformat
import pypdf
import pytest

from demomx.build import citations
from demomx.build.notebooks import cell_sources, notebook_paths

CELLS = """import matplotlib.pyplot as plt
from IPython.display import HTML, clear_output, display
plt.plot([1, 2]);

plt.plot([2, 1])
plt.show()
plt.bar([1], [2]);

handle = display("waiting", display_id=True)

handle.update("finished")

print("gone")
clear_output(wait=True)
print("stays")
clear_output(wait=True)

HTML("<p>Bold <b>words</b></p>")

1 / 0  # skip-execution

1 / 0  # raises-exception

pd.DataFrame({"x": [7]})"""


def with_tags(file, name="a"):
    notebook = nbformat.read(path := file.parent / "notebooks" / f"{name}.ipynb", 4)
    for cell in notebook.cells:
        if "  # " in cell.source:
            cell.metadata["tags"] = [cell.source.split("  # ")[1]]
    nbformat.write(notebook, path)
    return notebook


def shown(path):
    """Each cell's outputs, without the pixels and the addresses in them."""
    return [
        [
            (o.output_type, sorted(o.get("data", {})), o.get("text"), o.get("data", {}).get("text/plain"))
            for o in cell.outputs
        ]
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code"
    ]


def test_forked_spawned_and_in_a_kernel_as_in_papermill(demomx, toy, tmp_path, monkeypatch):
    file = toy(a=CELLS)
    nbformat.write(with_tags(file), tmp_path / "in.ipynb")
    papermill = ["papermill", "in.ipynb", "out.ipynb", "-p", "state", "3", "-k", "python3", "-l", "python"]
    subprocess.run([sys.executable, "-m", *papermill], cwd=tmp_path, capture_output=True)
    expected = shown(tmp_path / "out.ipynb")
    assert sum("image/png" in output[1] for cell in expected for output in cell) == 3

    result = demomx("build", file, "--out", tmp_path / "forked")
    assert result.status == 0, result.text
    monkeypatch.setenv("DEMOMX_START_METHOD", "kernel")
    for _ in range(2):  # the build cannot see what a kernel reads, so it never takes the result for current
        assert "Chapters run: 1" in demomx("build", file, "--to", "none", "--out", tmp_path / "kernel").text
        file.write_text(file.read_text() + "report: {title: Again}")
    monkeypatch.setenv("DEMOMX_START_METHOD", "spawn")
    build = [
        sys.executable,
        "-m",
        "demomx",
        "build",
        toy(),
        "--chapter",
        "a",
        "--to",
        "none",
        "--out",
        "spawned",
    ]
    subprocess.run(build, cwd=tmp_path, check=True)
    for way in ("forked", "kernel", "spawned"):
        assert shown(tmp_path / way / "toy" / "notebooks" / "a.ipynb") == expected, way

    page = (tmp_path / "forked" / "toy" / "index.html").read_text("utf-8")
    assert "Bold <b>words</b>" in page and page.count(".png") >= 3
    text = "".join(sheet.extract_text() for sheet in pypdf.PdfReader(tmp_path / "forked/toy/toy.pdf").pages)
    assert "Bold words" in text and "finished" in text and "waiting" not in text


def test_an_executed_notebook_has_no_raw_citation_and_no_empty_section(demomx, toy, tmp_path):
    file = toy(a="x = 1\n\nshow.say(str(x))  # presentation\n\n1 / 0  # inputs")
    notebook = with_tags(file)
    notebook.cells.insert(3, nbformat.v4.new_markdown_cell("## Not for this area"))
    notebook.cells.insert(5, nbformat.v4.new_markdown_cell("## Results\n\nAs in @leeCarter1992."))
    nbformat.write(notebook, file.parent / "notebooks" / "a.ipynb")
    assert demomx("build", file, "--to", "none", "--out", tmp_path / "out").status == 0
    cells = nbformat.read(tmp_path / "out" / "toy" / "notebooks" / "a.ipynb", 4).cells
    prose = [cell.source for cell in cells if cell.cell_type == "markdown"]
    assert prose[1:] == ['## Results\n\nAs in <span data-cite="@leeCarter1992">Lee & Carter (1992)</span>.']
    assert [cell.metadata.jupyter.source_hidden for cell in cells[-3::2]] == [True, True]


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("[see @leeCarter1992, p. 3; -@leeCarter1992]", "(see Lee & Carter, 1992, p. 3; 1992)"),
        ("`@leeCarter1992` ana@leeCarter1992.mx @unknown", "`@leeCarter1992` ana@leeCarter1992.mx @unknown"),
    ],
)
def test_citations_are_spelt_out(text, seen):
    assert seen in citations.spelt(text)


def test_every_bundled_citation_is_known_and_comes_back_as_its_key():
    for path in notebook_paths().values():
        for text in (text for kind, text in cell_sources(path) if kind == "markdown"):
            assert citations.keyed(citations.spelt(text)) == text
            assert "@" not in citations._SPELT.sub("", citations.spelt(text)), path.name
