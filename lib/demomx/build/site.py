"""The site's front page and course page: static files that work offline and from any folder."""

import html
import json
import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from demomx import __version__
from demomx.areas import STATES, fold, is_code
from demomx.build import explorer
from demomx.build.search import Card, figure, search_index
from demomx.i18n import LOCALES, join_words, speaking, tr
from demomx.paths import bundled
from demomx.sources.syllabus import glossary, lessons

MAP_WIDTH = 800
MOST_CARDS = 9
"""More reports of one kind than this are listed by name."""
EXPLORER = "explorer-{}.html"
"""The explorer's page in each language."""
_LANGUAGES = {"en": "English", "es": "Español"}
DOWNLOADS = "<!--downloads-->"
"""Where a report's page takes the links to its other formats, once it is known which were built."""
_FORMATS = {"pdf": "PDF", "docx": "Word", "xlsx": "Excel"}
_CALLOUTS = {1: (222, 352), 6: (262, 428), 9: (560, 330), 17: (372, 484), 22: (552, 256), 29: (655, 300)}
"""Where the states that are too small to tap have a button, out at sea, in the map's units."""


def template(name: str) -> jinja2.Template:
    """One of the pages in `reports/site`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("reports", "site")),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)


def add_downloads(page: Path, card: Mapping[str, Any]) -> None:
    """Link a report's page to the other files that its card lists."""
    links = "".join(
        f'<a class="file" href="{html.escape(quote(file))}">{name}</a>' for name, file in _downloads(card)
    )
    page.write_bytes(page.read_bytes().replace(DOWNLOADS.encode(), links.encode(), 1))


def _downloads(card: Mapping[str, Any]) -> list[tuple[str, str]]:
    files = dict(card.get("files") or {})
    if files.get("xlsx") and card.get("workbook"):
        files["xlsx"] = card["workbook"]
    return [(name, files[to]) for to, name in _FORMATS.items() if files.get(to)]


def write_site(out: Path, cards: list[Card]) -> dict[str, str]:
    """The text of the site's own files by their paths in `out`, given each report's `report.json`.

    The pages are in the language of most reports.
    """
    lang = max(("en", "es"), key=Counter(card.get("lang") for card in cards).__getitem__)
    with speaking(lang):
        reports = [_linked(card, out) for card in cards]
        states = {r["state_code"]: r for r in reports if r["kind"] == "state"}
        explored = [report for _, report in sorted(states.items()) if report["figures"]]
        course = _course(reports)
        terms = [(_slug(term.name), term) for term in glossary()]
        values: dict[str, Any] = {
            "lang": lang,
            "text": _texts(),
            "version": __version__,
            "theses": [report for report in reports if report["kind"] == "thesis"],
            "shelves": _shelves(reports),
            "explorer": EXPLORER.format(lang) if explored else "",
            "questions": _questions(),
            "map": _map(states),
            "table": _headlines(states),
            "lessons": course,
            "glossary": terms,
        }
        index = json.dumps(search_index(reports, course, terms, values["explorer"]), separators=(",", ":"))
    pages = {name: template(name).render(values) for name in ("index.html", "course.html")}
    return pages | {"search-index.js": f"window.demomxIndex = {index};\n"} | _explorer(explored, values)


def _explorer(reports: list[Card], values: dict[str, Any]) -> dict[str, str]:
    """The explorer's page in each language, and their script."""
    if not reports:
        return {}
    outlines = json.loads(bundled("data", "states.geojson").read_bytes())
    pages = {"explorer.js": explorer.script("explorer.js", outlines=outlines)}
    for lang, other in zip(LOCALES, reversed(LOCALES), strict=True):
        with speaking(lang):
            pages[EXPLORER.format(lang)] = template("explorer.html").render(
                values,
                lang=lang,
                text=_texts(),
                words=explorer.words(),
                explorer=EXPLORER.format(lang),
                other={"lang": other, "name": _LANGUAGES[other], "file": EXPLORER.format(other)},
                states={state.area.code: state.label for state in STATES[1:]},
                sets=[
                    explorer.for_browser(r["figures"], r["title"], f"{r['folder']}/places/") for r in reports
                ],
            )
    return pages


def _questions() -> list[tuple[str, str]]:
    """What the front page offers to ask the explorer, with the view that answers it."""
    return [
        (tr("Which municipalities shrink most?"), "level=municipality&sort=growth"),
        (
            tr("Where will primary schools need more room?"),
            "level=municipality&ages=6-11&sort=-change&map=change",
        ),
        (tr("Which states will be the oldest?"), "level=state&ages=60%2B&sort=-share&map=share"),
        (tr("How do two places compare?"), "show=compare"),
    ]


def _texts() -> dict[str, str]:
    return {
        "title": tr("The demography of Mexico, state by state"),
        "lead": tr(
            "A forecast for every state and municipality, with its uncertainty, and reports on population, "
            "mortality, fertility and migration. Every report shows its sources and gives its tables."
        ),
        "skip": tr("Skip to the content"),
        "states": tr("States"),
        "state": tr("State"),
        "theses": tr("Theses"),
        "menu": tr("Sections of the site"),
        "explorer": tr("Explorer"),
        "trust": tr("We give four chances in five to a population inside its 80% interval."),
        "course": tr("Course"),
        "glossary": tr("Glossary"),
        "search": tr("Search"),
        "search_hint": tr("A place, a table or a term"),
        "found": tr("Results:"),
        "nothing": tr("Nothing matches. Try fewer words."),
        "map": tr("Map of the states; each opens its report"),
        "map_note": tr("Choose a state on the map or in the table. Grey states have no report here."),
        "colour": tr("Shade the map by"),
        "figures": tr("Headline figures"),
        "sort_note": tr("Press a heading to sort by it; scroll sideways for more columns."),
        "sources": tr("Sources"),
        "downloads": tr("Downloads"),
        "theses_lead": tr(
            "Each thesis is computed again from its inputs and compared with its printed tables."
        ),
        "matched": tr("Match"),
        "explained": tr("Differ, with a known cause"),
        "unexplained": tr("Unexplained"),
        "course_lead": tr(
            "From rates and the Lexis diagram to projections and their errors. Each lesson works an example "
            "by hand, runs a real case and sets exercises that check themselves."
        ),
        "course_command": tr("This writes the students' notebooks and the teacher's key for a state:"),
        "syllabus": tr("Syllabus and glossary"),
        "footer": tr("These estimates are not official figures. The maps are not legal borders."),
    }


def _linked(card: Card, out: Path) -> Card:
    """A card with its addresses. A report built without HTML links to its first file, if it has one."""
    folder = quote(card["name"], safe="")
    page = (card.get("files") or {}).get("html")
    page = page and f"{folder}/{quote(page)}"
    downloads = [(name, f"{folder}/{quote(file)}") for name, file in _downloads(card)]
    in_state = card.get("kind") == "municipality" and len(card["name"]) == 5 and is_code(card["name"])
    score = card.get("scorecard")
    if score and score["cells"]:
        share = math.floor(1000 * score["matched"] / score["cells"]) / 10  # never rounds up to 100
        sentence = tr("{share:g}% of {cells:,} printed cells match.", share=share, cells=score["cells"])
        score = score | {"sentence": sentence, "rest": score["cells"] - score["matched"] - score["explained"]}
    empty: Card = {"kind": "own", "citation": "", "subtitle": ""}
    empty |= {key: [] for key in ("findings", "headlines", "chapters", "captions", "places")}
    report = empty | {key: value for key, value in card.items() if value is not None}
    figures = explorer.read_figures(out / card["name"]) if page and report["places"] else {}
    leading = _forecast(figures, report["headlines"]) if report["kind"] == "state" and figures else {}
    return {
        **report,
        "figures": figures,
        "headlines": [*leading.values(), *(h for h in report["headlines"] if h["key"] not in leading)],
        "folder": folder,
        "state": STATES[int(card["name"][:2])].label if in_state else "",
        "page": page,
        "href": page or (downloads[0][1] if downloads else None),
        "downloads": downloads,
        "scorecard": score if score and score["cells"] else None,
    }


def _forecast(figures: explorer.Figures, given: list[Card]) -> dict[str, Card]:
    """The headlines that lead a state's row: its people now and at the horizon, and how sure that is."""
    whole, now, end = figures["places"][0], figures["year"], explorer.HORIZON
    if whole["level"] not in ("state", "nation") or now >= end or str(end) not in whole["totals"]:
        return {}
    first, (last, low, high) = explorer.totals_now(figures, whole)[0], whole["totals"][str(end)]
    headlines = [
        (f"population_{now}", tr("Population {year}", year=now), first, 0),
        (f"population_{end}", tr("Population {year}", year=end), last, 0),
        ("low80", f"{tr('80% interval, from')} ({end})", low, 0),
        ("high80", f"{tr('80% interval, to')} ({end})", high, 0),
        ("change", f"{tr('Change')} {now}–{end}, %", 100 * (last / first - 1), 1),
    ]
    edition = tr("demomx's forecast, edition {name}", name=figures["edition"])
    source = next((each["source"] for each in given if each["key"] == f"population_{now}"), edition)
    return {
        key: {"key": key, "label": label, "value": value, "digits": digits, "source": source}
        for key, label, value, digits in headlines
        if value is not None
    }


def _map(states: dict[int, Card]) -> dict[str, Any]:
    """The outlines as SVG paths, in an equirectangular projection true at Mexico's middle latitude."""
    features = json.loads(bundled("data", "states.geojson").read_bytes())["features"]
    rings = {
        feature["properties"]["state_code"]: [
            ring for part in feature["geometry"]["coordinates"] for ring in part
        ]
        for feature in features
    }
    longitudes, latitudes = zip(*(p for state in rings.values() for ring in state for p in ring), strict=True)
    west, north, south = min(longitudes), max(latitudes), min(latitudes)
    across = MAP_WIDTH / (max(longitudes) - west)
    down = across / math.cos(math.radians((north + south) / 2))

    def path(ring: list[list[float]]) -> str:
        return "M" + " ".join(f"{(x - west) * across:.1f},{(north - y) * down:.1f}" for x, y in ring) + "Z"

    def callout(code: int) -> dict[str, Any]:
        xs, ys = zip(*max(rings[code], key=len), strict=True)
        middle = ((min(xs) + max(xs)) / 2 - west) * across, (north - (min(ys) + max(ys)) / 2) * down
        return {
            "from": [round(value) for value in middle],
            "at": _CALLOUTS[code],
            "text": STATES[code].abbreviation,
        }

    shapes = [
        {
            "code": code,
            "name": STATES[code].label,
            "path": "".join(map(path, rings[code])),
            "href": states.get(code, {}).get("href"),
            "callout": callout(code) if code in _CALLOUTS else None,
        }
        for code in sorted(rings)
    ]
    return {"box": f"-4 -4 {MAP_WIDTH + 8} {(north - south) * down + 8:.0f}", "shapes": shapes}


def _headlines(states: dict[int, Card]) -> dict[str, Any]:
    """The table of states. Figures share a column only if their key, label and source are the same.

    An annex's figures have none: they come from older series and rival methods.
    """

    def column(headline: Card) -> tuple[str, str, str]:
        return headline["key"], headline["label"], headline["source"]

    ordered = sorted(states.items(), key=lambda item: (item[0] != 0, fold(STATES[item[0]].label)))
    compared = [report for code, report in ordered if code or len(ordered) == 1]  # not the nation's alone
    columns = list(
        dict.fromkeys(
            column(h)
            for r in compared
            for h in r["headlines"]
            if h.get("column", True) and not h.get("annex")
        )
    )
    sources = list(dict.fromkeys(source for _, _, source in columns))
    rows = []
    for code, report in ordered:
        cells = {column(h): {"value": h["value"], "text": figure(h)} for h in report["headlines"]}
        name = STATES[code].label if code else tr("Mexico (nation)")
        rows.append(
            {"code": code, "name": name, "report": report, "cells": [cells.get(key) for key in columns]}
        )
    return {
        "columns": [{"label": label, "source": sources.index(source) + 1} for _, label, source in columns],
        "sources": sources,
        "rows": rows,
        "downloads": any(report["downloads"] for _, report in ordered),
    }


def _shelves(reports: list[Card]) -> list[Card]:
    """The reports that are no state's and no thesis's, by kind. Municipalities go under their states."""
    titles = {
        "own": tr("Your studies"),
        "brief": tr("Briefs"),
        "comparison": tr("Comparisons"),
        "like": tr("The theses' methods in other places"),
        "group": tr("Metropolises and regions"),
        "municipality": tr("Reports of municipalities"),
    }
    shelves = {
        kind: {"id": kind, "title": title, "reports": [], "states": {}} for kind, title in titles.items()
    }
    for report in sorted(reports, key=lambda report: (fold(report["state"]), fold(report["title"]))):
        if report["kind"] not in ("state", "thesis"):
            shelf: Card = shelves.get(report["kind"], shelves["own"])
            shelf["reports"].append(report)
            shelf["states"].setdefault(report["state"], []).append(report)
    return [
        shelf | {"as_cards": len(shelf["reports"]) <= MOST_CARDS}
        for shelf in shelves.values()
        if shelf["reports"]
    ]


def _course(reports: list[Card]) -> list[Card]:
    """The lessons, each with a built report that shows its chapter: a thesis's if possible."""
    examples: dict[str, tuple[str, str]] = {}
    for report in sorted(reports, key=lambda report: report["kind"] != "thesis"):
        for chapter in report["chapters"] if report["page"] else []:
            label = tr("See it applied: {report}", report=report["title"])
            examples.setdefault(chapter["name"], (label, f"{report['page']}#{quote(chapter['anchor'])}"))
    return [
        {
            **vars(lesson),
            "after": tr("Presumes lessons: {numbers}.", numbers=join_words(lesson.presumes))
            if lesson.presumes
            else "",
            "example": examples.get(lesson.chapter),
        }
        for lesson in lessons()
    ]


def _slug(name: str) -> str:
    return "term-" + "".join(letter if letter.isalnum() else "-" for letter in fold(name))
