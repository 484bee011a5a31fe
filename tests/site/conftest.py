"""A real browser, at the widths of a phone and of a desktop."""

import shutil
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from lxml import html

from demomx.build.places import write_places
from demomx.build.site import write_site
from demomx.build.webpage import _texts
from demomx.i18n import speaking, tr
from demomx.paths import bundled
from demomx.show.places import GROUPS, VARIANTS, write_figures

SCREENS = {"phone": {"width": 360, "height": 740}, "desktop": {"width": 1280, "height": 800}}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def opened(browser, screen):
    """The test fails on any console error, failed load or request that leaves the disk."""
    page, faults = browser.new_page(viewport=SCREENS[screen], offline=True), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r.url))
    page.on("request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or faults.append(r.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def page(browser):
    yield from opened(browser, "phone")


@pytest.fixture(params=SCREENS)
def any_page(browser, request):
    yield from opened(browser, request.param)


@pytest.fixture
def assert_accessible():
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()

    def check(page):
        # Without `preload`, axe would fetch the style sheets, which a page on disk may not.
        options = {
            "resultTypes": ["violations"],
            "preload": False,
            "rules": {"target-size": {"enabled": True}},
        }
        violations = axe.run(page, options=options).response["violations"]
        assert [(found["id"], found["nodes"][0]["html"]) for found in violations] == []

    return check


@pytest.fixture
def assert_sound(assert_accessible):
    anchors = cache(lambda path: set(html.fromstring(path.read_bytes()).xpath("//@id")))

    def check(page, path):
        """Nothing overflows, every local link reaches its file and anchor, and axe finds no fault."""
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('main details').forEach(part => part.open = true)")
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        links = page.evaluate(
            "[...document.querySelectorAll('a[href]')]"
            ".map(a => new URL(a.getAttribute('href'), location).href)"
        )
        local = [address for address in map(urlparse, set(links)) if address.scheme == "file"]
        assert local
        for address in local:
            target = Path(url2pathname(address.path))
            assert target.exists()
            assert not address.fragment or unquote(address.fragment) in anchors(target)
        assert_accessible(page)

    return check


YEARS, BANDS = np.arange(2010, 2051), np.arange(0, 90, 5)
SPANS = {"total": (0, 90), "0-14": (0, 15), "6-11": (6, 12), "60+": (60, 90)}
SHIFTS = {"central": 0, "low": -10, "high": 10, "no_migration": 5}
HOSTILE = "=<b>x</b> $a$ {{< include x >}} </script><img src=x onerror=alert(1)>"
# Name, and the people of each sex and five-year age in 2026 with their yearly gain.
PLACES = {
    "00": ("Mexico", 3_500_000, 10_000),
    "14": ("Jalisco", 200_000, 2_000),
    "14097": ("Tlajomulco de Zúñiga", 20_000, 1_000),
    "14039": ("Guadalajara", 40_000, -300),
    "14050": ("Benito Juárez", 1_000, 10),
    "14051": (HOSTILE, 900, 0),
    "14.1.01": ("Valle", 60_000, 700),
    "20": ("Oaxaca", 100_000, -100),
    "20100": ("Benito Juárez", 3_000, 10),
    **{f"20{n:03}": (f"San Ándres {n}", 2_000, -n) for n in range(1, 31)},
}


def cell(code, year, scenario="central"):
    _, people, gain = PLACES[code]
    return people + (gain + SHIFTS[scenario]) * (year - 2026)


def save_figures(folder, codes):
    """Every age has as many people, but for a tenth more from 60 by stated age. Limits are -10% and +20%."""
    cells = np.array([[cell(code, YEARS, name.split("-")[0]) for code in codes] for name in VARIANTS])
    stated = np.array([1 + 0.1 * ("-" in name) * (BANDS >= 60) for name in VARIANTS])
    ages = np.einsum("vcy,s,va->vcysa", cells, [1, 1], stated)
    single = np.repeat(ages.sum(axis=3), 5, axis=-1) / 5
    groups = np.stack([single[..., first:last].sum(axis=-1) for first, last in SPANS.values()], axis=-1)
    limits = np.array([[1, 0.9, 1.2] if "central" in name else [1, np.nan, np.nan] for name in VARIANTS])
    axes = {"variant": VARIANTS, "code": codes, "year": YEARS}
    levels = {2: "state", 5: "municipality", 7: "metropolis"}
    places = pd.DataFrame(
        {
            "code": code,
            "name": PLACES[code][0],
            "level": "nation" if code == "00" else levels[len(code)],
            "members": ["14097", "14039"] if "." in code else None,
            "lon": (-103.5 if code < "20" else -97.5) + n / 20,
            "lat": (20.5 if code < "20" else 16.5) + n % 3 / 3,
        }
        for n, code in enumerate(codes)
    )
    words = {}
    for lang, edition in (("en", "Edition 1999.9."), ("es", "Edición 1999.9.")):
        with speaking(lang):
            notes = {name: [edition, f"Note on {name}."] for name in VARIANTS}
            words[lang] = {
                "labels": {name: tr(GROUPS[name]) for name in SPANS},
                "notes": notes,
                "citation": "Cite it so.",
            }
    return write_figures(
        folder / "places",
        places,
        xr.DataArray(ages, axes | {"sex": ["male", "female"], "age": BANDS}),
        xr.DataArray(
            np.einsum("vcyg,vl->vcygl", groups, limits),
            axes | {"group": list(SPANS), "column": ["population", "low80", "high80"]},
        ),
        words["en"]["labels"],
        {"counts": None, "official": None},
        {"edition": "1999.9", "year": 2026, "words": words},
    )


@pytest.fixture(scope="session")
def nation(tmp_path_factory):
    """A site of the nation and two states, whose figures are straight lines."""
    out, cards = tmp_path_factory.mktemp("nation"), []
    for name in ("00", "14", "20"):
        codes = ["00", "14", "20"] if name == "00" else [code for code in PLACES if code.startswith(name)]
        card = {
            "name": name,
            "title": PLACES[name][0],
            "kind": "state",
            "state_code": int(name),
            "lang": "en",
        }
        card["chapters"] = [{"name": "ageing", "title": "Ageing", "anchor": "ageing"}]
        cards.append(card | {"files": {"html": "index.html"}, "places": save_figures(out / name, codes)})
        document = SimpleNamespace(
            **card,
            folders={"x": out / name},
            report=SimpleNamespace(**card),
            logo=None,
            credits=[],
            imprint="",
        )
        files = write_places(document, {"chapter": "x", "note": "", "sources": []}, _texts())
        files["index.html"] = '<p id="places"><p id="ageing"><p id="summary">'
        files["report.css"] = bundled("reports", "report.css").read_text("utf-8")
        for file, text in files.items():
            (out / name / file).write_text(text, "utf-8")
    for file, text in write_site(out, cards).items():
        (out / file).write_text(text, "utf-8")
    return out
