"""Check what was read against demography, so that thousands, rates and codes do not pass for people."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import query
from demomx.sources.reading import words as w
from demomx.sources.reading.cells import ALL, Cells, is_un_table
from demomx.sources.reading.faults import SeemsRates, hint, proposing
from demomx.sources.reading.rates import series_of, total_fertility

_RATES_OF = {counts: rates for rates, counts in w.COUNTS_OF.items()}
_PLACES = "ent|entidad|estado|mun|municipio|localidad|lugar|provincia|departamento|region|place|state|county"


def unit_of(cells: Cells, kind: str, hints: Hints) -> float:
    """Return the persons that a figure stands for. Refuse a table that says it is in another unit."""
    if hints.scale:
        return hints.scale
    frame, context = cells.frame, cells.context
    detail = frame[(frame[list(cells.levels)] != ALL).all(axis=1)].dropna(subset="value")
    fractional = len(detail) > 0 and (detail["value"] % 1 > 0).mean() >= 0.5
    if is_un_table(cells.layout) and fractional:
        cells.notes.append(tr("The United Nations' tables are in thousands, and were multiplied by 1,000."))
        return 1000
    layout = cells.layout
    header = [" ".join(row) for row in layout.header]
    header += [
        f"unit {layout.body[0, c]}" for c in layout.unknown if w.key(layout.names[c]).startswith("uni")
    ]
    if unit := context.unit(header):
        message = tr("“{text}” says that the figures are not in persons.", text=unit[0][:80])
        raise InputError(proposing(message, hint(scale=unit[1])) if unit[1] else message)

    if fractional and len(detail) >= 5:
        if context.speaks_of_rates():
            raise InputError(_rates_message(kind))
        for keys in (["area", "year"], ["area", "year", "sex"]):
            sums = detail.groupby([name for name in keys if name in detail])["value"].sum()
            if any(np.allclose(sums, whole, rtol=0.005) for whole in (1, 100)):
                raise InputError(_rates_message(""))
    return 1


def _rates_message(kind: str) -> str:
    message = tr("The figures seem to be rates or percentages, and not counts.")
    return proposing(message, hint(kind=_RATES_OF[kind])) if kind in _RATES_OF else message


def _seem_rates(frame: pd.DataFrame, kind: str) -> bool:
    """Say whether fractional births or deaths have the level and shape of rates in every schedule."""
    values = frame[kind]
    if len(frame) < 5 or (values[values > 0] % 1 > 0).mean() < 0.5:
        return False
    if kind == "births":
        total = total_fertility(frame, kind)
        return bool(total.between(0.7, 9).all() or total.between(700, 9000).all())
    if values[frame["age"] < 80].max() < 0.5:
        return True
    # Rates per thousand double every eight years or so to the end; counts level off, and then fall.
    closed = frame[frame["age"].between(60, 89) & frame["width"].notna() & (values > 0)].sort_values("age")
    ends = closed.groupby(series_of(closed))[["age", kind]]
    first, last = ends.first(), ends.last()
    slope = np.log(last[kind] / first[kind]) / (last["age"] - first["age"])
    return bool(len(first) and ((last["age"] >= 75) & (slope > 0.07) & first[kind].between(2, 60)).all())


def _refuse_hidden_total(frame: pd.DataFrame, value: str) -> None:
    """Refuse an age that holds as many as all the others together, in every schedule."""
    by = [*series_of(frame), frame["age"].fillna(-1)]
    ages = frame.groupby(by).agg(age=("age", "first"), width=("width", "first"), count=(value, "sum"))
    schedules = ages.groupby(level=list(range(len(by) - 1)))["count"]
    total, groups = schedules.transform("sum"), schedules.transform("size")
    halves = ages[((2 * ages["count"] - total).abs() <= 0.001 * total) & (total >= 100) & (groups > 4)]
    halves = halves.dropna(subset="age")
    if len(halves) < schedules.ngroups or halves["age"].nunique() > 1:
        return
    row = halves.iloc[0]
    labels = {w.group_text(row["age"], row["width"]).rstrip("+"): "Total"}
    codes = [int(age) for age in sorted(frame["age"].dropna().unique()) if age != row["age"]]
    if 10 < len(codes) < 23 and codes == list(range(1, len(codes) + 1)):  # Five-year groups, numbered.
        labels |= {str(n): f"{5 * n - 5}+" if n == codes[-1] else f"{5 * n - 5}-{5 * n - 1}" for n in codes}
    message = tr(
        "The row of age {age} is the sum of the others ({count:,.0f} in the first column or series), so it "
        "must be a total. If the ages are codes, say what each stands for.",
        age=w.group_text(row["age"], row["width"]),
        count=row["count"],
    )
    raise InputError(proposing(message, hint(labels=labels)))


def _oddities(frame: pd.DataFrame, kind: str) -> Iterator[str]:
    """Describe what no population shows, though the table is consistent."""
    if kind not in ("population", "births") or (total := frame[kind][frame["age"].notna()].sum()) < 100:
        return
    ages = (
        (frame.groupby(["age", "width"], dropna=False)[kind].sum() / total).reset_index().dropna(subset="age")
    )
    if kind == "births":
        share = ages[kind][(ages["age"] >= 55) | (ages["age"] + ages["width"] <= 10)].sum()
        message = tr(
            "{share:.0%} of the mothers are under 10 or over 54. Check that the ages are the "
            "mothers', and not codes.",
            share=share,
        )
        if share > 0.3:
            raise InputError(message)
        yield from [message] if share > 0.02 else []
        return
    crowded = ages[(ages[kind] > 0.15 + 0.06 * ages["width"]) & (len(ages) > 4)]
    for age, width, share in crowded.to_numpy()[:1]:
        yield tr(
            "{share:.0%} of the people are of age {age}. Check that the row is not a total, and that "
            "the ages are not codes.",
            share=share,
            age=w.group_text(age, width),
        )
    years = frame.groupby(["area", "year"])[kind].sum().groupby("area").agg(["min", "max"])
    if (years["max"] > 200 * years["min"].clip(lower=1)).any():
        yield tr("One year has over 200 times the people of another. Check that all are in persons.")


def check_counts(frame: pd.DataFrame, cells: Cells, kind: str, hints: Hints) -> None:
    """Refuse counts that must be something else, and warn of those that may be."""
    unitless = hints.scale is None and not is_un_table(cells.layout)
    if unitless and kind in _RATES_OF and _seem_rates(frame.dropna(subset="age"), kind):
        raise SeemsRates(_rates_message(kind))
    if hints.totals != "ignore":
        _refuse_hidden_total(frame[frame["area"].isin(frame["area"].unique()[:20])], w.value_column(kind))
    cells.warnings += _oddities(frame, kind)
    titled = w.kind_in(" ".join(cells.layout.titles))
    if titled in w.EVENTS and kind not in (titled, "parity") and kind not in cells.layout.subjects:
        message = tr(
            "The title speaks of `{other}`, but the table is read as `{kind}`.", other=titled, kind=kind
        )
        cells.warnings.append(message)
    if cells.layout.queried and (limits := query.other_filters(cells.layout.titles, kind)):
        cells.warnings.append(tr("The query was limited to “{filters}”.", filters="; ".join(limits)))


def objections_to(cells: Cells, kind: str, hints: Hints) -> dict[str, str]:
    """Say why events are not those of an area's residents (`place`), or births those of their `year`."""
    if kind not in w.EVENTS:
        return {}
    layout, context, found = cells.layout, cells.context, {}
    titles = [line for line in layout.titles if w.special(line.partition(":")[2]) != w.TOTAL]
    headers = [name for n, name in enumerate(layout.names) if n not in map(layout.find, hints.columns)]
    text = "\n".join(map(w.key, [*titles, *headers, context.sheet, context.file]))
    elsewhere = re.search(rf"\b({_PLACES})( federativa)?{w.PLACE_OF}", text) and "resid" not in text
    if elsewhere and any(area.state_code != 0 for area in cells.areas):
        found["place"] = tr(
            "The events are counted where they happened or were registered, so they are not those of the "
            "area's residents. Export them by usual residence (at INEGI, “Ent y mun de residencia”)."
        )
    registered = "registered" in cells.levels or re.search("(ano de|year of) regist", text)
    both = {"year", "registered"} <= set(cells.levels) or re.search("(ano de|year of) (oc|nac|birth)", text)
    if kind == "births" and registered and not both and hints.year_of != "registration":
        found["year"] = tr(
            "The births are counted in the year of their registration, which may come years later. "
            "Export them by both years (at INEGI, “Año de ocurrencia” or “Año de nacimiento”, and "
            "“Año de registro”)."
        )
    return found


def check_registrations(frame: pd.DataFrame, cells: Cells, kind: str) -> int:
    """Say which years of occurrence the years of registration cannot cover, and return the first of these."""
    first, last = frame["registered"].min(), frame["registered"].max()
    if pd.isna(first):
        return 0
    if (frame["year"] < first).any():
        cells.warnings.append(
            tr(
                "The years before {year} hold only what was registered late. A study leaves them out.",
                year=str(first),
            )
        )
    if (frame["year"] == last).any():
        message = tr("{year} is incomplete: it lacks what was registered in later years.", year=str(last))
        (cells.warnings if kind == "births" else cells.notes).append(message)
    return int(first)


def check_against_population(events: pd.DataFrame, people: pd.DataFrame, kind: str, firm: bool) -> str | None:
    """Compare births or deaths with the nearest census of their area, over all its years.

    Returns a warning, an empty text if they agree, or None if no census is near. What no population could
    have is refused, unless the user is `firm` that these are counts.
    """
    if kind == "births":
        people = people[(people["sex"] == "female") & people["age"].between(15, 49)]
    counted, exposed = (
        frame.dropna(subset="year")
        .astype({"year": int})
        .groupby(["year", "area"], as_index=False)[[value]]
        .sum()
        for frame, value in ((events, kind), (people, "population"))
    )
    names = [set(frame["area"]) for frame in (counted, exposed)]
    if {""} in names and list(map(len, names)) == [1, 1]:
        exposed["area"] = counted["area"].iloc[0]
    both = pd.merge_asof(counted, exposed, on="year", by="area", direction="nearest", tolerance=12).dropna()
    both = both.groupby("area")[[kind, "population"]].sum().query("population > 0")
    if both.empty:
        return None
    factor, usual, possible = (35, (0.6, 9), (0.15, 20)) if kind == "births" else (1000, (1, 35), (0.15, 150))
    level = factor * both[kind] / both["population"]
    # Where few events are expected, chance explains a low figure.
    level = level.where((level > usual[0]) | (both["population"] * usual[0] / factor > 10), usual[0])
    worst = level.max() if level.max() > usual[1] else level.min()
    if usual[0] <= worst <= usual[1]:
        return ""
    message = (
        tr("With the census, these births give a total fertility of about {level:,.2f}.", level=worst)
        if kind == "births"
        else tr("With the census, these deaths give {level:,.2f} deaths per thousand people.", level=worst)
    )
    message += " " + tr(
        "Check that they are complete counts of one year, and of the same area as the census."
    )
    if firm or possible[0] <= worst <= possible[1]:
        return message
    raise InputError(
        proposing(message, hint(scale=1000)) if usual[0] <= 1000 * worst <= usual[1] else message
    )
