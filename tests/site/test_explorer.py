"""The explorer, the pages of places and their search in a real browser, on the straight lines of `nation`."""

import csv
import shutil

import numpy as np
import openpyxl
import pytest

from demomx.build.site import write_site
from demomx.show.places import _packed

expect = pytest.importorskip("playwright.sync_api").expect


def visit(page, site, address):
    page.goto(f"{site.as_uri()}/{address}")
    settle(page)


def settle(page):
    page.wait_for_selector("#view[aria-busy=false]")


def names(page):
    settle(page)
    return page.locator("#ranking tbody a").all_inner_texts()


def row(page, name):
    settle(page)
    cells = page.locator("#ranking tbody tr", has=page.get_by_role("link", name=name, exact=True))
    return [text.replace("\u200b", "") for text in cells.locator("td").all_inner_texts()]


def downloaded(page, kind, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=kind).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


@pytest.mark.parametrize(
    "address",
    [
        "explorer-es.html#level=municipality&ages=15-49&sex=female&places=14097",
        "explorer-en.html#show=compare&places=14097,20001,14,14.1.01",
        "14/places/14097.html",
    ],
)
def test_width_and_accessibility(any_page, nation, address, assert_accessible):
    visit(any_page, nation, address)
    assert any_page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert_accessible(any_page)


def test_which_municipalities_of_oaxaca_shrink_most(any_page, nation):
    page = any_page
    visit(page, nation, "explorer-en.html")
    assert names(page) == ["Jalisco", "Oaxaca"]
    # 36 cells of 200,000 that gain 2,000 a year, in a nation of 36 cells of 3,640,000.
    assert row(page, "Jalisco") == [
        "7,200,000",
        "8,208,000",
        "7,387,200–9,849,600",
        "+1,008,000",
        "+14.0%",
        "6.3%",
    ]
    page.get_by_label("Places").first.select_option("Municipalities")
    page.locator("[name=in]").select_option("Oaxaca")
    for _ in range(2):
        page.get_by_role("button", name="Change, %").click()
    assert names(page) == [f"San Ándres {n}" for n in range(30, 5, -1)]
    expect(page.locator("#ranking [aria-sort=ascending]")).to_be_in_viewport()
    assert page.locator("#atlas .dots circle").count() == 31
    page.get_by_role("button", name="Show more rows").click()
    assert names(page)[-1] == "Benito Juárez"
    page.get_by_label("Name or code").fill("andres 3")
    assert names(page) == [f"San Ándres {n}" for n in (30, 23, 13, 3)]
    page.get_by_label("Least population").fill("72001")
    assert names(page) == []
    expect(page.locator("#nothing")).to_be_visible()


def test_the_switches_change_figures_and_notes_and_the_address_keeps_them_in_either_language(page, nation):
    visit(page, nation, "explorer-en.html#level=municipality&in=14")
    page.get_by_label("Ages or events").select_option("60+")
    page.get_by_label("Scenario").select_option("low")
    page.get_by_role("switch").check()
    page.get_by_role("slider").fill("2036")
    page.get_by_label("Change since").select_option("2016")
    # 12 cells of 20,000 that gain 990 a year, and a tenth more by stated age.
    expected = ["133,320", "394,680", "–", "+261,360", "+196.0%", "35.5%"]
    assert row(page, "Tlajomulco de Zúñiga") == expected
    assert page.locator("#notes li").all_inner_texts()[:2] == ["Edition 1999.9.", "Note on low-stated."]
    expect(page.locator("#notes")).to_contain_text("Only the central forecast has an interval")
    page.reload()
    assert row(page, "Tlajomulco de Zúñiga") == expected
    page.get_by_role("link", name="Español").click()
    page.wait_for_url("**/explorer-es.html#*")
    assert row(page, "Tlajomulco de Zúñiga") == expected
    expect(page.locator("#caption")).to_contain_text("Municipios, Jalisco (4)")
    expect(page.locator("#notes li").first).to_have_text("Edición 1999.9.")
    page.get_by_role("link", name="Tlajomulco de Zúñiga").click()
    page.wait_for_selector(".facts")
    expect(page.locator(".facts dd")).to_have_text([*expected[:3], "+261,360 (+196.0%)"])


def test_ages_of_the_readers_own_are_summed_and_have_no_interval(page, nation):
    visit(page, nation, "explorer-en.html")
    page.get_by_label("Ages or events").select_option("other")
    for label, choice in (("From age", "15"), ("To age", "49"), ("Sex", "Women")):
        page.locator("fieldset").get_by_label(label).select_option(label=choice)
    assert row(page, "Jalisco") == ["1,400,000", "1,596,000", "–", "+196,000", "+14.0%", "19.4%"]
    expect(page.locator("#notes")).to_contain_text("no interval")
    page.get_by_label("Ages or events").select_option("6-11")
    assert row(page, "Jalisco")[1:3] == ["547,200", "492,480–656,640"]


def test_places_are_compared_by_keyboard_alone(any_page, nation):
    page, press = any_page, any_page.keyboard.press

    def tab_to(selector):
        for _ in range(60):
            press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the keyboard does not reach {selector}")

    visit(page, nation, "explorer-en.html")
    tab_to("#year")
    press("End")
    settle(page)
    tab_to("#pick-20")
    press("Space")
    settle(page)
    expect(page.locator("#pick-20")).to_be_focused()
    tab_to("[value=compare]")
    press("Enter")
    tab_to("#add")
    for typed in ("tlajo", "benito juarez", "benito jalisco", "guadalajara"):
        page.keyboard.type(typed)
        press("Enter")
        settle(page)
    assert page.locator("#panels h2").all_text_contents() == [
        "Oaxaca",
        "Tlajomulco de ZúñigaJalisco",
        "Benito JuárezOaxaca",
        "Benito JuárezJalisco",
    ]
    expect(page.locator("#hint")).to_contain_text("Four places")
    expect(page.locator("#panels dd").nth(5)).to_have_text("1,584,000")
    assert page.locator("#panels svg").count() == 8
    assert page.locator("#panels svg").nth(3).locator("rect title").first.text_content() == "Men, 0–4: 44,000"
    tab_to("#chosen button")
    press("Enter")
    expect(page.locator("#panels h2")).to_have_count(3)


def test_the_map_shades_by_sign_and_chooses_places(any_page, nation):
    page = any_page
    visit(page, nation, "explorer-en.html")
    shapes = page.locator("#atlas .areas path")
    (red, _, blue), (red2, _, blue2) = shapes.evaluate_all(
        "all => all.map(shape => getComputedStyle(shape).fill.match(/\\d+/g).map(Number))"
    )
    assert red < blue and red2 > blue2  # Jalisco grows and Oaxaca shrinks
    shapes.last.click()
    expect(page.locator("#pick-20")).to_be_checked()
    visit(page, nation, "explorer-en.html#level=municipality&in=14")
    page.locator("#atlas .dots circle").first.click(force=True)
    expect(page.locator("#chosen")).to_have_text("Guadalajara, Jalisco ×")


def test_a_download_is_the_whole_view_with_its_notes_and_names_stay_text(page, nation, tmp_path):
    visit(page, nation, "explorer-es.html#level=municipality&ages=6-11&sort=-growth")
    book = openpyxl.load_workbook(downloaded(page, "Excel", tmp_path))
    table, notes = (list(sheet.values) for sheet in book)
    assert len(table) == 1 + 35 and table[0][:3] == ("Clave", "Área", "Entidad")
    assert table[1][:3] == ("14097", "Tlajomulco de Zúñiga", "Jalisco")
    assert table[1][4:10] == pytest.approx((48_000, 81_600, 73_440, 97_920, 33_600, 0.7))
    assert table[1][-1] == "1999.9" and notes[0] == ("Edición 1999.9.",) and notes[-1] == ("Cite it so.",)
    (hostile,) = (cells[1] for cells in book.worksheets[0] if cells[0].value == "14051")
    assert hostile.data_type == "s" and hostile.value.startswith("=<b>")
    assert page.locator("b, img").count() == 0
    text = downloaded(page, "CSV", tmp_path).read_text("utf-8")
    lines = list(csv.reader(text.removeprefix("\ufeff").splitlines()))
    assert text[0] == "\ufeff" and [line[0] for line in lines] == [cells[0] for cells in table]
    assert "Note on central." in lines[1][-1] and "'" + hostile.value in {line[1] for line in lines}


@pytest.mark.parametrize(
    "view",
    [
        "year=1&from=x&ages=7-3&sex=constructor&scenario=low-stated&stated=2&level=x&in=99",
        "sort=toString&map=-&least=-1&places=,,99,<b>&show=x&ages=%E0",
    ],
)
def test_a_mangled_address_gives_the_usual_view(page, nation, view):
    visit(page, nation, f"explorer-en.html#{view}")
    assert row(page, "Jalisco")[:2] == ["7,200,000", "8,208,000"]


def test_a_site_of_one_state_opens_on_its_municipalities(page, nation, tmp_path):
    shutil.copytree(nation / "20", tmp_path / "20")
    card = {"name": "20", "title": "Oaxaca", "kind": "state", "state_code": 20, "places": ["20"]}
    for file, text in write_site(tmp_path, [card | {"files": {"html": "index.html"}}]).items():
        (tmp_path / file).write_text(text, "utf-8")
    visit(page, tmp_path, "explorer-en.html")
    expect(page.locator("#caption")).to_contain_text("Municipalities, Oaxaca (31)")


def test_a_missing_file_is_said_and_no_figure_stays(browser, nation, tmp_path):
    site, page = shutil.copytree(nation, tmp_path / "site"), browser.new_page()
    (site / "14" / "places" / "low-groups.js").unlink()
    visit(page, site, "explorer-en.html")
    page.get_by_label("Scenario").select_option("low")
    assert row(page, "Jalisco") == ["–"] * 6
    expect(page.get_by_role("alert")).to_contain_text("could not be loaded")
    page.close()


def test_the_browser_reads_back_whatever_python_packs(page, nation):
    random = np.random.default_rng(0)
    values = random.uniform(-1, 1, (50, 41)) * 10.0 ** random.integers(0, 10, (50, 41))
    values[random.random(values.shape) < 0.1] = np.nan
    visit(page, nation, "14/places/14097.html")
    read = page.evaluate(
        """async packed => {
            const bytes = await unpack(URL.createObjectURL(new Blob([`demomxFigures("${packed}")`])));
            figures.set(sets[0], {ages: bytes});
            return d3.range(50).map(number => [...series(sets[0], "ages", number)]);
        }""",
        _packed(values),
    )
    np.testing.assert_array_equal(read, values.round())


def test_the_front_page_gives_a_state_now_and_in_2040_with_its_interval_and_leads_on(any_page, nation):
    page = any_page
    page.goto((nation / "index.html").as_uri())
    assert page.locator("#headlines tr[data-state='14'] td").all_inner_texts() == [
        "7,200,000",
        "8,208,000",
        "7,387,200",
        "9,849,600",
        "14.0",
    ]
    expect(page.locator("#states")).to_contain_text("edition 1999.9")
    page.get_by_role("link", name="Which municipalities shrink most?").click()
    assert names(page)[0] == "San Ándres 30"


def test_search_tells_namesakes_apart_and_knows_everyday_words(any_page, nation):
    page = any_page
    page.goto((nation / "index.html").as_uri())
    page.locator("#search input").fill("benito juarez")
    expect(page.locator("#results small")).to_have_text(
        ["Oaxaca · 108,000 people in 2026 · 20100", "Jalisco · 36,000 people in 2026 · 14050"]
    )
    for words, href in [
        ("jalisco", "14/index.html"),
        ("tlajo", "14/places/14097.html"),
        ("14039", "14/places/14039.html"),
        ("metropolis valle", "14/places/14.1.01.html"),
        ("benito juárez jalisco", "14/places/14050.html"),
        ("población de Tlajomulco en 2035", "14/places/14097.html#year=2035"),
        ("habitantes de Guadalajara", "14/places/14039.html"),
        ("niños", "explorer-en.html#ages=0-14"),
        ("población de niños en edad escolar", "explorer-en.html#ages=6-11"),
        ("escuela 2030", "explorer-en.html#year=2030&ages=6-11"),
        ("adultos mayores", "explorer-en.html#ages=60%2B"),
        ("older people in Oaxaca", "20/places/20.html#ages=60%2B"),
        ("¿cuántos niños habrá en Tlajomulco en 2036?", "14/places/14097.html#year=2036&ages=0-14"),
    ]:
        page.locator("#search input").fill(words)
        expect(page.locator("#results a").first, words).to_have_attribute("href", href)
    page.locator("#search input").fill("adultos mayores Jalisco")
    expect(page.locator("#results a[href='14/index.html#ageing']")).to_be_visible()
    page.keyboard.press("Enter")
    page.wait_for_selector(".facts")
    expect(page.locator(".facts dd").first).to_have_text("2,400,000")
