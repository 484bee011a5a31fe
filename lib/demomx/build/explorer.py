"""The explorer: the figures that the states' reports saved, and the words and script that show them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from demomx.i18n import language, sex_label, tr
from demomx.paths import bundled, read_record

Figures = dict[str, Any]
"""A report's `places/figures.json`."""
HORIZON = 2040
"""The year that pages set beside the current one."""
_LIBRARIES = ("d3.min.js", "plot.min.js", "write-excel-file.min.js")
_AXES = ("year", "years", "ages", "groups", "variants", "edition", "stamp")


def read_figures(folder: Path) -> Figures:
    """What a report, or its chapter, says of its places. Empty if it says nothing or the file is damaged."""
    return read_record(folder / "places" / "figures.json")


def for_browser(figures: Figures, title: str, folder: str) -> dict[str, Any]:
    """A set of figures as `figures.js` takes it, in the language in force. Its files are in `folder`."""
    rows = [
        [*map(place.get, ("code", "name", "level", "centre", "members")), totals_now(figures, place)[0]]
        for place in figures["places"]
    ]
    own = {"horizon": HORIZON, "title": title, "folder": folder, "places": rows}
    return {name: figures[name] for name in _AXES} | figures["words"][language()] | own


def totals_now(figures: Figures, place: Mapping[str, Any]) -> list[Any]:
    """A place's population in the edition's year, and its limits."""
    return place["totals"][str(figures["year"])]


def script(*names: str, **constants: Any) -> str:
    """One file of the libraries with their licences, these constants, and these scripts of the site."""
    site = bundled("reports", "site")
    licences, *libraries = (
        (site / "vendor" / name).read_text("utf-8") for name in ("LICENSES.txt", *_LIBRARIES)
    )
    values = [
        f"const {name} = {json.dumps(value, separators=(',', ':'))};" for name, value in constants.items()
    ]
    ours = [(site / name).read_text("utf-8") for name in ("figures.js", "charts.js", *names)]
    return "\n".join([f"/*\n{licences}*/", *libraries, *values, *ours])


def words() -> dict[str, Any]:
    """What the explorer and a place's page say."""
    return {
        "title": tr("Rank and compare places"),
        "needs_script": tr("The explorer needs JavaScript. The reports do not."),
        "failed": tr("The figures could not be loaded. Copy the site's whole folder, or build it again."),
        "age_group": tr("Ages or events"),
        "other_ages": tr("Other ages, or one sex…"),
        "first_age": tr("From age"),
        "last_age": tr("To age"),
        "no_limit": tr("No limit"),
        "sex": tr("Sex"),
        "both": sex_label("total"),
        "male": sex_label("male"),
        "female": sex_label("female"),
        "year": tr("Year"),
        "since": tr("Change since"),
        "scenario": tr("Scenario"),
        "scenarios": {
            "central": tr("Central forecast"),
            "low": tr("Low scenario"),
            "high": tr("High scenario"),
            "no_migration": tr("Without migration"),
        },
        "stated": tr("Stated age"),
        "stated_help": tr("As a census or a register would record it"),
        "rank": tr("Table and map"),
        "compare": tr("Compare"),
        "places": tr("Places"),
        "level": {
            "nation": tr("Nation"),
            "state": tr("State"),
            "municipality": tr("Municipality"),
            "metropolis": tr("Metropolis"),
        },
        "levels": {
            "state": tr("States"),
            "municipality": tr("Municipalities"),
            "metropolis": tr("Metropolises"),
        },
        "all_states": tr("All states"),
        "name": tr("Name or code"),
        "least": tr("Least population"),
        "code": tr("Code", context="of a municipality"),
        "area": tr("Area"),
        "group": tr("Group"),
        "persons": tr("Persons"),
        "change": tr("Change"),
        "share_of": {
            "place": tr("% of its people"),
            "state": tr("% of its state"),
            "nation": tr("% of the nation"),
        },
        "interval": tr("{width}% interval", width=80),
        "width": tr("Width of the interval, as % of the figure"),
        "low": tr("80% interval, from"),
        "high": tr("80% interval, to"),
        "more": tr("Show more rows"),
        "nothing": tr("No place matches."),
        "table_note": tr("Tick up to four places to compare them."),
        "map_alt": tr("A map of the figures in the table."),
        "map_note": tr("Choose a state on the map to compare it."),
        "dots_note": tr("Each dot is a place, sized by its population. Choose one to compare it."),
        "colours_note": tr("The highest and lowest 5% of places take the colours at the ends."),
        "add": tr("Add a place"),
        "choose": tr("Type a name, or tick places in the table. Up to four stand side by side."),
        "full": tr("Four places are chosen. Remove one to add another."),
        "remove": tr("Remove"),
        "people": tr("{people} people in {year}"),
        "estimate": tr("Estimate and forecast"),
        "official": tr("CONAPO (official)"),
        "counts": tr("Censuses"),
        "path_alt": tr("The path over time, with its interval. The download gives its figures."),
        "pyramid": tr("Population by sex and age"),
        "pyramid_alt": tr("The pyramid of the chosen year. The download gives its figures."),
        "share_axis": tr("% of the population"),
        "download": tr("Download this view:"),
        "table": tr("Table"),
        "notes": tr("Notes"),
        "edition": tr("Edition"),
        "yes": tr("Yes"),
        "no": tr("No"),
        "dates": tr("People are counted at mid-year, and births and deaths by calendar year."),
        "interval_note": tr(
            "We give four chances in five to a figure inside its 80% interval. Never add limits."
        ),
        "no_interval": tr("These ages are a sum of five-year groups, so they have no interval."),
        "what_if": tr(
            "A scenario shows what would follow from its assumptions. Only the central forecast has an "
            "interval."
        ),
        "warning": tr(
            "Our forecast is not an official figure. The smaller the place, the less certain it is."
        ),
    }
