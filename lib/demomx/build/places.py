"""A page for each municipality, metropolis and state, from the figures that its report saved."""

from typing import Any

from demomx.areas import fold
from demomx.build import explorer
from demomx.build.blocks import Block
from demomx.build.document import Document
from demomx.build.site import EXPLORER, template
from demomx.i18n import tr
from demomx.paths import bundled

Place = dict[str, Any]


def write_places(document: Document, block: Block, shared: dict[str, str]) -> dict[str, str]:
    """The text of each page, of their script and of their styles, by path in the report's folder."""
    figures = explorer.read_figures(document.folders[block["chapter"]])
    places, page = figures["places"], template("place.html")
    names = {place["code"]: place["name"] for place in places}
    text = shared | explorer.words() | _texts()
    common = {
        "lang": document.lang,
        "document": document,
        "text": text,
        "stamp": figures["stamp"],
        "explorer": f"../../{EXPLORER.format(document.lang)}" if document.report.kind == "state" else "",
        "note": block["note"],
        "sources": [source["label"] for source in block["sources"]],
    }
    sets = [explorer.for_browser(figures, document.title, "")]
    pages = {
        "places/place.js": explorer.script("scroll.js", "place.js", text=text, sets=sets),
        "places/figures.css": bundled("reports", "site", "figures.css").read_text("utf-8"),
    }
    for row, place in enumerate(places):
        members = [(code, names[code]) for code in place["members"] if code in names]
        totals = {int(year): values for year, values in place["totals"].items()}
        pages[f"places/{place['code']}.html"] = page.render(
            common,
            place=place | {"row": row},
            subtitle=_subtitle(place, document.title),
            sentences=_sentences(place, totals),
            totals=_totals(totals, dict(place["official"])),
            members=sorted(members, key=lambda member: fold(member[1])),
            elsewhere=_elsewhere(len(place["members"]) - len(members)),
            wholes=[(other["code"], other["name"]) for other in places if place["code"] in other["members"]],
        )
    return pages


def _subtitle(place: Place, parent: str) -> str:
    if count := len(place["members"]):
        return tr(
            "Metropolis of {count} municipality", plural="Metropolis of {count} municipalities", count=count
        )
    if place["level"] in ("state", "nation"):
        return tr("The forecast by year and age")
    return tr("{state}, code {code}", state=parent, code=place["code"])


def _elsewhere(count: int) -> str:
    text = tr(
        "It also takes in {count} municipality of another state.",
        plural="It also takes in {count} municipalities of other states.",
        count=count,
    )
    return text if count else ""


def _sentences(place: Place, totals: dict[int, list[Any]]) -> list[str]:
    now, official = min(totals), dict(place["official"])
    end = explorer.HORIZON if now < explorer.HORIZON and explorer.HORIZON in totals else max(totals)
    last, low, high = totals[end]
    values = {"place": place["name"], "now": now, "end": end, "first": totals[now][0], "last": last}
    sentences = [tr("Our forecast gives {place} {first:,} people in {now} and {last:,} in {end}.", **values)]
    if low is not None and high is not None:
        values |= {"low": low, "high": high}
        sentences.append(
            tr("We give four chances in five to a total between {low:,} and {high:,} in {end}.", **values)
        )
    if year := max(totals.keys() & official.keys(), default=None):
        values |= {"year": year, "official": official[year], "ours": totals[year][0]}
        sentences.append(
            tr("CONAPO's official figure for {year} is {official:,}, and ours is {ours:,}.", **values)
        )
    return sentences


def _totals(totals: dict[int, list[Any]], official: dict[float, int]) -> list[list[str]]:
    """A header and a row for each year, without the columns that would be empty."""
    rows = [[*values, official.get(year)] for year, values in totals.items()]
    headings = [tr("Our forecast"), tr("80% interval, from"), tr("80% interval, to"), tr("CONAPO (official)")]
    columns = [
        [heading, *("–" if value is None else f"{value:,}" for value in values)]
        for heading, *values in zip(headings, *rows, strict=True)
        if any(value is not None for value in values)
    ]
    return [list(row) for row in zip([tr("Year"), *map(str, totals)], *columns, strict=True)]


def _texts() -> dict[str, str]:
    return {
        "totals": tr("Total population in the central forecast"),
        "groups": tr("Planning groups"),
        "ranges": tr("Under each figure is its 80% interval."),
        "members": tr("Its municipalities"),
        "part_of": tr("Part of:"),
        "sources": tr("Data sources"),
        "others": tr("Other places"),
    }
