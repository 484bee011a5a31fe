"""The index that the site's search reads, in the browser."""

import csv
from collections.abc import Iterator
from typing import Any

from demomx.areas import STATES, is_code
from demomx.build.explorer import totals_now
from demomx.i18n import language, lookup, mark, tr
from demomx.paths import bundled
from demomx.sources.syllabus import glossary

Card = dict[str, Any]
MOST_IN_FULL = 60
"""Beyond this many reports of one kind, they are found by name alone, so that the index stays small."""
_EVERYDAY_WORDS = (
    *(mark("Population"), mark("Births"), mark("Deaths"), mark("Fertility"), mark("Mortality")),
    *(mark("Migration"), mark("Forecast"), mark("Projection"), mark("Pyramid"), mark("Households")),
    *(mark("Municipality"), mark("Municipalities"), mark("Census"), mark("Ageing"), mark("Growth")),
)


def search_index(
    reports: list[Card], course: list[Card], terms: list[tuple[str, Any]], explorer: str
) -> dict[str, Any]:
    """Pages, places, and the words that a reader may type in the other language.

    A page is its title, address, other names and entries. An entry is its title, anchor, a detail to show,
    further words that find it, and a weight. A place is its name, address, state, code,
    population, that in words, and other names. An everyday word leads to some ages, and to the
    reports' words for its subject.
    """
    linked = [report for report in reports if report["href"]]
    kinds = [report["kind"] for report in linked]
    in_full = {kind: kinds.count(kind) <= MOST_IN_FULL for kind in set(kinds)}
    pages = [
        [report["title"], report["href"], _names(report), list(_entries(report, in_full[report["kind"]]))]
        for report in linked
    ]
    pages.append(
        [tr("Course"), "course.html", [], [[c["title"], c["chapter"], c["summary"], "", 1] for c in course]]
    )
    definitions = [
        [f"{term.name} ({term.translation})", anchor, term.definition, "", 1.5] for anchor, term in terms
    ]
    pages.append([tr("Glossary"), "course.html", [], definitions])
    places: dict[str, list[Any]] = {}
    labels: dict[str, str] = {}
    # A state's own report wins over the nation's, and that over any other.
    for report in sorted(linked, key=lambda r: (r["kind"] == "state", r.get("state_code") or 0)):
        if figures := report["figures"]:
            labels |= figures["words"][language()]["labels"]
            places |= {place["code"]: _place(report, place) for place in figures["places"]}
    with bundled("reports", "site", "everyday.csv").open(encoding="utf-8", newline="") as file:
        everyday = [
            [
                row["ages"] if row["ages"] in labels else "",
                row["subjects"].split("|"),
                row["words"].split("|"),
            ]
            for row in csv.DictReader(file)
        ]
    if explorer:
        pages.append(
            [tr("Explorer"), explorer, [], [[tr("Explorer"), "", tr("Rank and compare places"), "", 3]]]
        )
    pairs = [[word, lookup(word, "es")] for word in _EVERYDAY_WORDS]
    pairs += [[term.name, term.translation] for term in glossary()]
    topics = " ".join(
        map(tr, ("Population", "Forecast", "Projection", "Pyramid", "Municipality", "Planning groups"))
    )
    index = {"pages": pages, "places": list(places.values()), "placeWords": topics, "pairs": pairs}
    return index | {
        "everyday": everyday,
        "labels": labels,
        "explorer": explorer,
        "inExplorer": tr("Explorer"),
    }


def _place(report: Card, place: Card) -> list[Any]:
    code, people = place["code"], totals_now(report["figures"], place)[0]
    name, others = place["name"], []
    where = tr("Metropolis") if place["members"] else report["title"]
    if place["level"] in ("state", "nation"):
        where, others = tr("The forecast by year and age"), _state_names(int(code))
    elif is_code(code):
        where = STATES[int(code[:2])].label
    size = tr("{people} people in {year}", people=f"{people:,}", year=report["figures"]["year"])
    return [name, f"{report['folder']}/places/{code}.html", where, code, people, size, *others]


def _state_names(code: int) -> list[str]:
    with bundled("data", "states.csv").open(encoding="utf-8", newline="") as file:
        others = list(csv.DictReader(file))[code]["other_names"].split("|")
    return [STATES[code].name, STATES[code].abbreviation, *filter(None, others)]


def _names(report: Card) -> list[str]:
    return [report["name"], *(_state_names(report["state_code"]) if report["kind"] == "state" else ())]


def _entries(report: Card, in_full: bool) -> Iterator[list[Any]]:
    detail = report["citation"] or " · ".join(filter(None, (report["state"], report["subtitle"])))
    yield [report["title"], "", detail, "", 3]
    if not in_full:
        return
    summary = "summary" if report["page"] else ""
    for headline in report["headlines"]:
        if headline.get("annex") or headline["key"] in ("low80", "high80", "change"):
            continue
        yield [f"{headline['label']}: {figure(headline)}", summary, headline["source"], "", 1.2]
    yield from ([finding, summary, "", "", -0.5] for finding in report["findings"])
    if not report["page"]:
        return
    for chapter in report["chapters"]:
        weight = -0.5 if chapter.get("annex") else 0.5
        yield [chapter["title"], chapter["anchor"], "", "", weight + 0.5]
        yield from (
            [s["title"], s["anchor"], chapter["title"], "", weight] for s in chapter.get("sections", [])
        )
    for caption in report["captions"]:
        weight = 1 if caption["front"] else -0.5 if caption["annex"] else 0.4
        yield [caption["title"], caption["anchor"], caption["label"], caption["words"], weight]


def figure(headline: Card) -> str:
    """A headline's value, as printed."""
    return f"{round(headline['value'], headline['digits']) + 0:,.{headline['digits']}f}".replace("-", "−")
