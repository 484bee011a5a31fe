"""The front page in a real browser, from made-up cards."""

import pytest
from lxml import html

from demomx.areas import STATES
from demomx.build.site import write_site

expect = pytest.importorskip("playwright.sync_api").expect

HOSTILE = "<b>x</b> $a$ {{< include x >}} </script><img src=x onerror=alert(1)>"


def card(name, kind, code=None, **changes):
    chapter = {
        "name": "rates",
        "title": "Fertility",
        "anchor": "rates",
        "sections": [{"title": "Mean age", "anchor": "age"}],
    }
    return {
        "name": name,
        "title": STATES[code].label if kind == "state" else name,
        "kind": kind,
        "state_code": code,
        "lang": "en",
        "citation": None,
        "files": {"html": "index.html", "pdf": f"{name}.pdf"},
        "findings": [],
        "headlines": [],
        "chapters": [chapter],
        "scorecard": None,
    } | changes


def people(value):
    figures = {"Census": value, "Population 2030": 1e6 / value}
    return [
        {"key": key, "label": key, "value": v, "digits": 0, "source": "INEGI"} for key, v in figures.items()
    ]


NATION_ONLY = {"key": "error", "label": "Mean error", "value": 2.0, "digits": 0, "source": "INEGI"}
CAPTION = {
    "title": "Deaths by age",
    "anchor": "age",
    "label": "Table 3",
    "words": "",
    "front": False,
    "annex": False,
}


FAN = CAPTION | {"title": "Population to 2050", "anchor": "fig-fan", "front": True}
SUPERSEDED = NATION_ONLY | {"annex": True}
CARDS = [
    card("00", "state", 0, headlines=[*people(20_000.0), NATION_ONLY]),
    card("06", "state", 6, headlines=[*people(900.0), SUPERSEDED]),
    card("14", "state", 14, headlines=people(10_000.0), captions=[CAPTION, FAN]),
    card("09", "state", 9),
    card("15", "state", 15),
    card("16", "state", 16),
    card("19", "state", 19, headlines=people(2_000.0)),
    card("lira1998", "thesis", scorecard={"cells": 10_000, "matched": 9_999, "explained": 1}),
    card("my #1 study", "own", title=HOSTILE, findings=[HOSTILE]),
]


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    out = tmp_path_factory.mktemp("site")
    for name, text in write_site(out, CARDS).items():
        (out / name).write_text(text, "utf-8")
    for report in CARDS:
        (out / report["name"]).mkdir()
        for file in report["files"].values():
            (out / report["name"] / file).write_text('<p id="rates"><p id="age">')
    return out


@pytest.mark.parametrize("name", ["index.html", "course.html"])
def test_links_width_and_accessibility(any_page, front, name, assert_sound):
    assert_sound(any_page, front / name)


def test_the_map_opens_the_states_that_have_a_report(page, front):
    page.goto((front / "index.html").as_uri())
    assert (page.locator("#map path").count(), page.locator("#map a path").count()) == (32, 6)
    page.locator("#map a[aria-label=Michoacán] path").click()
    page.wait_for_url("**/16/index.html")


def test_the_table_sorts_by_value_with_the_nation_first_and_gaps_last(page, front):
    page.goto((front / "index.html").as_uri())
    without = ["Ciudad de México", "Estado de México", "Michoacán"]
    for order in (["Colima", "Nuevo León", "Jalisco"], ["Jalisco", "Nuevo León", "Colima"]):
        page.get_by_role("button", name="Census").click()
        assert page.locator("tbody th").all_inner_texts() == ["Mexico (nation)", *order, *without]


def test_the_table_starts_in_alphabetical_order_with_its_headings_in_view_and_no_empty_column(page, front):
    page.set_viewport_size({"width": 360, "height": 300})
    page.goto((front / "index.html").as_uri())
    names = page.locator("tbody th").all_inner_texts()
    assert names[1:] == [
        "Ciudad de México",
        "Colima",
        "Estado de México",
        "Jalisco",
        "Michoacán",
        "Nuevo León",
    ]
    assert "Mean error" not in page.locator("thead").inner_text()
    page.locator(".scroll").evaluate("box => { box.scrollIntoView(); box.scrollTo(999, 999); }")
    assert page.locator(".scroll").evaluate("box => box.scrollTop") > 20
    assert page.locator("thead th").last.bounding_box()["y"] == pytest.approx(0, abs=3)
    bare = write_site(front, [report | {"files": {"html": "index.html"}} for report in CARDS])
    assert "Downloads" not in bare["index.html"]


def test_a_small_state_can_be_tapped(page, front):
    page.goto((front / "index.html").as_uri())
    button = page.locator(".callout[data-state='9'] rect")
    assert min(button.bounding_box()[side] for side in ("width", "height")) >= 24
    button.click()
    page.wait_for_url("**/09/index.html")


def test_after_back_the_colours_match_the_selector(page, front):
    page.goto((front / "index.html").as_uri())
    colima = page.locator("#map a[aria-label=Colima]")
    shades = {"Census": colima.get_attribute("style")}
    page.locator("select").select_option("Population 2030")
    shades["Population 2030"] = colima.get_attribute("style")
    assert len(set(shades.values())) == 2
    page.locator("#map a[aria-label=Michoacán] path").click()
    page.wait_for_url("**/16/index.html")
    page.go_back()
    expect(page.locator("select")).to_have_value("Population 2030")
    expect(colima).to_have_attribute("style", shades["Population 2030"])


def test_search_finds_states_by_other_names_and_captions_figures_and_terms(page, front):
    page.goto((front / "index.html").as_uri())
    for words, href, text in [
        ("nuevo leon", "19/index.html", "Nuevo León"),
        ("Mexico City", "09/index.html", "Ciudad de México"),
        ("edomex", "15/index.html", "Estado de México"),
        ("D.F.", "09/index.html", "Ciudad de México"),
        ("jalisco", "14/index.html", "Jalisco"),
        ("MICHOACAN mean age", "16/index.html#age", "Mean age"),
        ("Jalisco población 2030", "14/index.html#summary", "Population 2030: 100"),
        ("defunciones en Jalisco", "14/index.html#age", "Table 3"),
        ("Jalisco population 2037", "14/index.html#fig-fan", "Population to 2050"),
        ("muertes en Jalisco", "14/index.html#age", "Table 3"),
        ("esperanza de vida", "course.html#term-life-expectancy", "Glossary"),
    ]:
        page.locator("#search input").fill(words)
        expect(page.locator("#results a").first, words).to_have_attribute("href", href)
        assert text in page.locator("#results a").first.inner_text()


def test_the_arrow_keys_choose_a_result(page, front, assert_accessible):
    page.goto((front / "index.html").as_uri())
    page.locator("#search input").fill("mean age")
    second = page.locator("#results a").nth(1).get_attribute("href")
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp"):
        page.keyboard.press(key)
    assert_accessible(page)
    page.keyboard.press("Enter")
    page.wait_for_url(f"**/{second}")


def test_thousands_of_municipal_reports_are_listed_by_state_and_indexed_by_name(tmp_path):
    towns = [
        card(f"{state:02}{n:03}", "municipality", title=f"Town {n}")
        for state in range(1, 33)
        for n in range(77)
    ]
    pages = write_site(tmp_path, [*towns, card("a-b", "comparison", title="A and B")])
    front = html.fromstring(pages["index.html"])
    assert front.xpath("//*[@id='municipality']/details[not(@open)]/summary/text()")[:2] == [
        "Aguascalientes (77)",
        "Baja California (77)",
    ]
    assert len(front.xpath("//*[@id='municipality']//a")) == len(towns)
    assert front.xpath("//*[@id='comparison']//h3/a/text()") == ["A and B"]
    assert len(pages["search-index.js"]) < 150 * len(towns)


def test_names_stay_text_and_a_score_is_never_rounded_up(page, front):
    page.goto((front / "index.html").as_uri())
    page.locator("#search input").fill("include")
    assert page.locator("#own h3").inner_text() == HOSTILE
    assert HOSTILE in page.locator("#results a").first.inner_text()
    assert page.locator("b, img").count() == 0
    assert "99.9% of 10,000" in page.locator("#theses").inner_text()


def test_the_pages_take_the_language_of_the_reports(tmp_path):
    pages = write_site(tmp_path, [report | {"lang": "es"} for report in CARDS])
    assert '<html lang="es">' in pages["index.html"]
    assert "Glosario" in pages["course.html"]
    assert "Glossary" not in pages["course.html"]
