"""One made-up report with places and an annex, built in every format and used as a reader would."""

import csv
import re

import docx
import nbformat
import openpyxl
import pypdf
import pytest
from nbformat import v4
from PIL import Image

from demomx.cli import main
from demomx.params import Parameters

expect = pytest.importorskip("playwright.sync_api").expect

SUMMARY = """
show.finding("There are many people.")
years = range(2020, 2028)
wide = pd.DataFrame({"group": ["Women, 15-49", "Births"], **{year: [1234567.4, -2.0] for year in years}})
wide["change"] = 0.0400503137816
columns = {"group": "", **{year: (str(year), 0) for year in years}, "change": ("Change", "+.1%")}
show.table(wide, "wide", "Planning", source="Test", columns=columns, front=True)
for number in range(FIGURES):
    fig, axes = plots.canvas(2, height=3.5)
    axes[0].plot([2020, 2050], [1, 2], label="Rising")
    axes[1].set_title("A long title " * 4 * (number == 1))
    plots.legend(fig)
    show.figure(fig, f"f{number}", f"Figure called {number}", source="Test", alt="A line.", front=number == 0)
"""
TOWNS = """
from demomx.show import maps
show.finding("The north grows.")
sizes = {"14001": 10, "14002": 1000, "14.1.01": 1010}
places = pd.DataFrame({"code": list(sizes), "name": ["Peña <b>", "Álamo", "Valle"],
    "members": [None, None, ["14001", "14002", "18001"]]})
cells = [(code, year, sex, age, size * (year - 2019)) for code, size in sizes.items()
    for year in range(2020, 2051)
    for sex in ("male", "female") for age in range(100)]
ages = pd.DataFrame(cells, columns=["code", "year", "sex", "age", "population"])
total = ages.groupby(["code", "year"], as_index=False)["population"].sum()
groups = total.assign(group="total", low80=0.9 * total.population, high80=1.2 * total.population)
groups = pd.concat([groups, total.assign(group="6-11", population=0.06 * total.population)])
official = total[total.year <= 2040].assign(population=77777)
outlines = pd.DataFrame([(code, n, False, n + x, 20 + y) for n, code in enumerate(["14001", "14002"])
    for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]],
    columns=["municipality_code", "ring", "hole", "lon", "lat"])
fig, ax = plots.canvas()
maps.municipal(ax, pd.Series({"14001": -3.0, "14002": 8.0}), outlines, centre=0)
show.figure(fig, "map", "Change", source="Test", alt="A map.")
show.places(places, ages=ages, groups=groups, labels={"6-11": "Primary"}, official=official,
    counts=total[total.year == 2020], source="Test")
show.table(total, "totals", "Totals", source="Test",
    columns={"code": "Code", "year": "Year", "population": "Persons"})
show.table(pd.DataFrame({"Town": [f"town{n}x" for n in range(150)]}), "all", "All", source="Test", rows=None)
show.save(ages.query("code == '14001' and age == 0")[["year", "sex", "population"]],
    "infants", "Infants", source="Test")
"""
METHOD = """
show.finding("A specialist's result.")
show.heading("A section")
show.formula(r"\\frac{a}{b}")
show.table(pd.DataFrame({"Deep": [1]}), "deep", "Buried", source="Test")
show.say("More words. " * 400)
"""


def build(folder, formats, report, figures):
    (folder / "notebooks").mkdir()
    chapters = {"summary": f"FIGURES = {figures}{SUMMARY}", "method": METHOD, "towns": TOWNS}
    for name, code in chapters.items():
        parameters = "\n".join(f"{field} = None" for field in Parameters.model_fields)
        start = "import pandas as pd\nfrom demomx.show import plots, start\n"
        start += f"study, show = start(globals(), {name!r})"
        cells = [
            v4.new_markdown_cell(f"# On {name}\n\nSee @sec-method-1."),
            v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}),
            *map(v4.new_code_cell, (start, code)),
        ]
        nbformat.write(v4.new_notebook(cells=cells), folder / "notebooks" / f"{name}.ipynb")
    Image.new("RGB", (300, 100), "teal").save(folder / "escudo.png")
    whose = "institution: Consejo de Prueba, authors: [Unidad A, Unidad B], logo: escudo.png"
    (folder / "toy.yaml").write_text(
        f"state: 14\nchapters: [summary, method, towns]\nreport: {{annex: [method], {whose}, {report}}}"
    )
    assert main(["build", str(folder / "toy.yaml"), "--to", formats, "--out", str(folder / "out")]) == 0
    return next(folder.glob("out/toy*"))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return build(tmp_path_factory.mktemp("full"), "html,pdf,docx", "layout: full", 2)


@pytest.mark.parametrize("name", ["index.html", "places/14001.html"])
def test_links_width_and_accessibility(any_page, report, name, assert_sound):
    assert_sound(any_page, report / name)


def test_the_top_has_a_skip_link_the_front_page_and_every_format(page, report):
    page.goto((report / "index.html").as_uri())
    links = page.locator("header a").evaluate_all("links => links.map(a => a.getAttribute('href'))")
    assert links == ["#content", "../index.html", "#places", "toy.pdf", "toy.docx", "toy-readers.xlsx"]
    page.keyboard.press("Tab")
    expect(page.locator(".skip")).to_be_in_viewport()
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_be_focused()


def test_on_a_phone_figures_fit_and_wide_tables_scroll_under_their_labels(page, report):
    page.goto((report / "index.html").as_uri())
    assert (
        page.locator(".plot").evaluate_all("all => all.map(p => p.scrollWidth <= p.clientWidth)")
        == [True] * 3
    )
    shapes = page.locator(".plot img").evaluate_all(
        "all => Promise.all(all.map(async i => { i.loading = 'eager'; await i.decode();"
        "return i.naturalWidth / i.naturalHeight; }))"
    )
    assert shapes[0] < 1 < shapes[1]  # panels are stacked, unless a title is too long for that
    expect(page.locator("#tbl-wide .hint")).to_be_visible()
    expect(page.locator("#tbl-totals .hint")).to_have_count(0)
    page.locator("#tbl-wide .scroll").evaluate("box => box.scrollTo(9999, 0)")
    assert 0 <= page.locator("#tbl-wide tbody th").first.bounding_box()["x"] < 20
    page.locator("#fig-summary-f1 .enlarge").click()
    assert page.locator("#fig-summary-f1 img").bounding_box()["width"] > 700


def test_the_contents_stay_in_reach_and_open_the_annex(any_page, report):
    page = any_page
    page.goto((report / "index.html").as_uri() + "#about")
    expect(page.locator("#tbl-deep")).to_be_hidden()
    expect(page.locator("#TOC summary")).to_be_in_viewport()
    if not page.locator("#TOC > ul").is_visible():
        page.locator("#TOC summary").click()
    page.locator("#TOC").get_by_role("link", name="A1 On method").click()
    expect(page.locator("#tbl-deep")).to_be_in_viewport()
    assert page.locator("math").first.bounding_box()["width"] > 0


def test_a_search_result_opens_at_its_place_even_in_the_annex(page, report):
    page.goto((report.parent / "index.html").as_uri())
    page.locator("#search input").fill("buried")
    expect(page.locator("#results a")).to_contain_text("Table 3")
    page.keyboard.press("Enter")
    expect(page.locator("#tbl-deep figcaption")).to_be_in_viewport()
    assert re.match(r"Table\s3", page.locator("#tbl-deep figcaption").inner_text())


def test_code_is_one_switch(page, report):
    page.goto((report / "index.html").as_uri())
    assert "plots.canvas" not in page.content()
    page.get_by_role("switch").check()
    expect(page.locator("pre.code").nth(1)).to_contain_text("plots.canvas(2")
    page.get_by_role("switch").uncheck()
    expect(page.locator("pre.code:visible")).to_have_count(0)


def test_the_map_leads_to_a_municipality_with_its_pyramid_and_download(page, report):
    page.goto((report / "index.html").as_uri())
    page.locator(".plot a[href='places/14001.html'] path").click()
    expect(page.locator("h1")).to_have_text("Peña <b>")
    lead = page.locator(".finding").inner_text()  # 200 cells of 10 people for each year since 2019
    assert all(figure in lead for figure in ("42,000 in 2040", "37,800 and 50,400", "2040 is 77,777"))
    expect(page.locator("#groups tr", has_text="Primary")).to_contain_text("3,720")
    expect(page.get_by_label("Scenario")).to_be_hidden()
    page.get_by_role("slider").fill("2050")
    expect(page.locator("#charts rect title").first).to_have_text("Men, 0–4: 1,550")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert rows[0][:5] == ["Code", "Area", "Year", "Group", "Persons"]
    assert rows[21][2:8] == ["2040", "All ages", "42000", "37800", "50400", "77777"]
    assert rows[-1][:5] == ["14001", "Peña <b>", "2050", "Women, 85+", "4650"]
    page.get_by_role("link", name="Valle").click()
    expect(page.locator(".names li")).to_have_text(["Álamo", "Peña <b>"])
    assert "1 municipality of another state" in page.locator("main").inner_text()


def test_the_readers_workbook_has_the_headings_and_formats_of_the_page(report):
    book = openpyxl.load_workbook(report / "toy-readers.xlsx")
    assert book.sheetnames == ["Contents", "Table 1", "Table 2", "Table 3", "Table 4", "Data 1"]
    sheet = book["Table 1"]
    assert (sheet["A1"].value, sheet["J4"].value, sheet["A5"].value) == (
        "Table 1. Planning",
        "Change",
        "Women, 15-49",
    )
    assert [(sheet[cell].value, sheet[cell].number_format.split(";")[0]) for cell in ("B5", "B6", "J5")] == [
        (1234567, "#,##0"),
        (-2, "0"),
        (0.04, "+0.0%"),
    ]
    assert book["Table 2"].max_row == 4 + 93  # the page prints the first 48
    assert list(book["Data 1"].values)[3:5] == [("Year", "Sex", "Population"), (2020, "Men", 10)]


def test_a_tables_download_is_that_table_whole_under_the_pages_headings(page, report, tmp_path):
    page.goto((report / "index.html").as_uri())
    with page.expect_download() as download:
        page.locator("#tbl-totals").get_by_role("link", name="Excel").click()
    download.value.save_as(tmp_path / "table.xlsx")
    caption, _, _, header, *rows = openpyxl.load_workbook(tmp_path / "table.xlsx").worksheets[0].values
    assert (caption[0], header) == ("Table 2. Totals", ("Code", "Year", "Persons"))
    assert len(rows) == 93 and rows[0] == ("14.1.01", 2020, 202_000)


def test_every_format_says_whose_it_is(report):
    pdf, word = pypdf.PdfReader(report / "toy.pdf"), docx.Document(report / "toy.docx")
    texts = [
        (report / "index.html").read_text("utf-8"),
        " ".join(page.extract_text() for page in pdf.pages[:2]),
        " ".join(paragraph.text for paragraph in word.paragraphs),
    ]
    for text in (" ".join(text.split()) for text in texts):
        for words in ("Consejo de Prueba", "Unidad A and Unidad B"):
            assert words in text
    assert '<img class="logo" src="logo.png"' in texts[0] and (report / "logo.png").exists()
    assert pdf.pages[0].images[0].image.size == (300, 100)
    assert word.inline_shapes[0].width == 3 * word.inline_shapes[0].height


def test_the_annex_starts_a_page_has_its_own_numbers_and_stays_off_the_first_page(report):
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(report / "toy.pdf").pages]
    assert "The north grows" in pages[1] and "specialist" not in pages[1]
    assert "A1 On method" in pages[2] and "A section" not in pages[2]
    assert "See §A1.1" in pages[3]
    divider = next(page for page in pages if "The main text ends here" in page)
    assert "A1.1 A section" in divider and "Infants" not in divider
    long = [
        page for page in pages if re.search(r"town\d+x", page)
    ]  # it leaves the main text, and no page blank
    assert "Long tables" in long[0] and "town0x" in long[0] and "town149x" in long[-1]
    assert pages.index(long[0]) >= pages.index(divider) and "end of the annex: Table 4" in " ".join(pages)


def test_a_brief_has_four_pages_however_much_there_is(tmp_path):
    pdf = pypdf.PdfReader(build(tmp_path, "pdf", "layout: brief", 9) / "toy-brief.pdf")
    pages = [" ".join(page.extract_text().split()) for page in pdf.pages]
    assert len(pages) == 4
    assert all(words in pages[0] for words in ("Consejo de Prueba", "There are many people", "1,234,567"))
    assert "The north grows" in " ".join(pages)
    assert not any(words in page for page in pages for words in ("Figure called 8", "specialist", "Contents"))
