import re
import shutil
import zipfile

import docx
import lxml.html
import openpyxl
import pypdf
import pytest

from demomx.build import quarto
from demomx.paths import bundled

NAME = '=<b>A</b> $x$ @x #y {{< include x >}} {{< env HOME >}} `z` \\ "q"'
EVERYWHERE = """show.finding(study.name)
show.caveat(study.name)
show.table(pd.DataFrame({study.name: [study.name]}), "named", study.name, source=study.name, front=True)
fig, ax = plots.canvas()
ax.set_title(study.name)
show.figure(fig, "named", study.name, source=study.name, alt=study.name)"""
LONG = """from IPython.display import Markdown
rows = "".join(f"| row{n}x | {n} |\\n" for n in range(120))
Markdown(f"| a | b |\\n|---|---|\\n{rows}\\n: Long {{#tbl-long}}")"""


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


def test_a_name_stays_plain_text_in_every_format(demomx, toy, tmp_path):
    file = toy(
        a=EVERYWHERE,
        b=LONG,
        c='pd.DataFrame({"a": [f"frame{n}x" for n in range(90)]})',
        extra=f"area: '{NAME}'",
    )
    result = demomx("build", file, "--to", "html,pdf,docx", "--out", tmp_path / "salida ñ")
    assert result.status == 0, result.text
    report = tmp_path / "salida ñ" / "toy"
    page = lxml.html.parse(report / "index.html")

    def plain(text):
        return re.sub("[“”]", '"', text).replace("\u200b", "")

    for place in ("h1[@class='title']", "tbody//th", "thead//th", "p[@class='finding']", "figcaption"):
        assert NAME in plain(page.find(f".//{place}").text_content()), place
    assert page.find(".//img").get("alt") == NAME
    assert not page.xpath("//b[text()='A'] | //math")
    assert not page.xpath("//*[starts-with(@src, 'http')] | //link[starts-with(@href, 'http')]")
    text = plain(pdf_text(report / "toy.pdf"))
    assert text.count("{{< include x >}}") >= 8
    assert "import pandas" not in text and "plots.canvas" not in text
    assert "plots.canvas" in (report / "code.js").read_text("utf-8")
    assert all(f"row{n}x" in text for n in range(120)) and all(f"frame{n}x" in text for n in range(90))
    cell = openpyxl.load_workbook(report / "toy.xlsx")["named"]["A2"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    cell = openpyxl.load_workbook(report / "toy-readers.xlsx")["Table 1"]["A5"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    with zipfile.ZipFile(report / "toy.docx") as word:
        assert b"{{&lt; include x &gt;}}" in word.read("word/document.xml")
        assert any(name.endswith(".png") for name in word.namelist())
    word = docx.Document(report / "toy.docx")
    assert NAME in plain(word.tables[0].cell(0, 0).text)  # the table itself, not a frame around it
    section = word.sections[0]
    room = section.page_width - section.left_margin - section.right_margin
    assert all(sum(column.width for column in table.columns) <= 1.001 * room for table in word.tables)


@pytest.mark.parametrize(
    ("text", "fault"), [("See @fig-absent.", "@fig-absent"), ("See [@nobody1999].", "nobody1999")]
)
def test_a_broken_reference_fails_and_keeps_the_previous_report(demomx, toy, tmp_path, text, fault):
    previous = tmp_path / "out" / "toy" / "notebooks" / "a.ipynb"
    demomx("build", toy(a="pass"), "--to", "none", "--out", tmp_path / "out")
    before = previous.read_bytes()
    file = toy(a=f"from IPython.display import Markdown\nMarkdown({text!r})")
    result = demomx("build", file, "--to", "html", "--out", tmp_path / "out")
    assert result.status == 1
    assert fault in result.text
    assert previous.read_bytes() == before


def test_a_table_that_loses_rows_fails(demomx, toy, tmp_path, monkeypatch):
    for folder in ("data", "notebooks", "params", "reports"):
        shutil.copytree(bundled(folder), tmp_path / "home" / folder, ignore=shutil.ignore_patterns("_site"))
    monkeypatch.setenv("DEMOMX_HOME", str(tmp_path / "home"))
    template = tmp_path / "home" / "reports" / "typst-template.typ"
    template.write_text(template.read_text().replace("show figure: set block(breakable: true)", ""))
    result = demomx("build", toy(a=LONG), "--to", "pdf", "--out", tmp_path / "out")
    assert result.status == 1
    assert "loses rows" in result.text


@pytest.fixture
def skeletons(tmp_path, monkeypatch):
    """Counts Quarto's pages in a cache of the test's own."""
    found = quarto.find_quarto()
    monkeypatch.setattr(quarto, "find_quarto", lambda notify: found)
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    marked = re.compile(rb"(<!--|/\*)demomx \d").search
    return lambda: sum(bool(marked(file.read_bytes())) for file in tmp_path.glob("cache/kept/*"))


def test_reports_built_together_keep_their_own_figures(demomx, toy, tmp_path, skeletons):
    files = [toy(name, a=EVERYWHERE, extra=f"area: Town {name}") for name in ("north", "south")]
    assert demomx("build", *files, "--to", "pdf", "--out", tmp_path / "out", "--jobs", 2).status == 0
    assert skeletons() == 1  # they asked the same of Quarto
    files.append(toy("east", a=EVERYWHERE, extra="area: Town east"))
    assert demomx("build", *files, "--to", "pdf", "--out", tmp_path / "out").status == 0
    for name, other in (("north", "south"), ("south", "north"), ("east", "north")):
        assert pdf_text(tmp_path / "out" / name / f"{name}.pdf").count(f"Town {name}") >= 8
        assert f"Town {name}" in (tmp_path / "out" / name / "figures" / "a-named.svg").read_text()
        assert other not in pdf_text(tmp_path / "out" / name / f"{name}.pdf")


def test_formulas_that_differ_in_their_numbers_share_quarto_s_work(demomx, toy, tmp_path, skeletons):
    numbers = {"north": ("0.125", "31.50"), "south": ("7.75", "0.004")}
    cell = rf"show.formula(r'y = %sx \hspace{{0.5em}} + e^{{-%s}}' % {numbers}[study.name])"
    files = [toy(name, a=cell, extra=f"area: {name}") for name in numbers]
    assert demomx("build", *files, "--out", tmp_path / "out", "--jobs", 1).status == 0
    assert skeletons() == 2  # one for each format
    for name, pair in numbers.items():
        page = lxml.html.parse(tmp_path / "out" / name / "index.html")
        assert tuple(number.text for number in page.findall(".//mn")) == pair
        assert page.find(".//mspace").get("width") == "0.5em"
        printed = pdf_text(tmp_path / "out" / name / f"{name}.pdf")
        assert all(number in printed for number in pair)
