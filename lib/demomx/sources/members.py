"""The tables of a municipality, or of a group of municipalities and states: its members' rows, added up."""

from collections.abc import Collection
from functools import partial

from demomx.areas import Area
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.paths import bundled
from demomx.sources.table import Frame, Listing

CODE = "municipality_code"


def lineage() -> Frame:
    """The bundled list of the municipalities created since 1990, by code."""
    import pandas as pd

    return pd.read_csv(bundled("data", "municipal_splits.csv"), dtype=str, index_col=CODE).fillna("")


def uncounted(codes: Collection[str]) -> Frame:
    """The rows of `lineage` that a census with these codes counts within their parents."""
    table = lineage()
    return table[table["parent_code"].isin(codes) & ~table.index.isin(codes)]


def created_later(code: str, codes: Collection[str]) -> InputError | None:
    """The error for a code that is not among a census's `codes`, if it is that of a newer municipality."""
    created = uncounted(codes)
    if code not in created.index:
        return None
    return InputError(
        tr(
            "{municipality} ({code}) was created after the census, which counts it within {parent} "
            "({parent_code}). Ask for that one.",
            code=code,
            **created.loc[code, ["municipality", "parent", "parent_code"]],
        )
    )


def listings(area: Area, public: list[Listing]) -> list[Listing]:
    """The area's `census`, and its rows of every table that is by municipality."""
    first = {listing.name: listing for listing in reversed(public)}
    tables = ["municipal_census" if len(code) == 5 else "census" for code in area.codes]
    found = [
        Listing(each.name, each.source, partial(_rows, each, area), None, ready=each.ready)
        for each in public
        if each.name.startswith("municipal_")
    ]
    if set(tables) <= set(first):
        load = partial(_census, area, {name: first[name] for name in tables})
        finest = first[max(tables)]
        found.append(Listing("census", finest.source, load, None, ready=finest.ready))
    return found


def _rows(listing: Listing, area: Area, _: int | None) -> Frame:
    frame = listing.load(None)
    inside = frame[CODE].isin(area.codes) | frame["state_code"].isin([int(code) for code in area.codes])
    return frame[inside].reset_index(drop=True)


def _census(area: Area, tables: dict[str, Listing], _: int | None) -> Frame:
    """The censuses that counted every member within the boundaries that the area has at the last of them."""
    import pandas as pd

    parts, years = [], []
    if "census" in tables:
        frame = tables["census"].load(None)
        parts.append(frame[frame["state_code"].isin([int(code) for code in area.codes])])
    if "municipal_census" in tables:
        frame = tables["municipal_census"].load(None)
        counted = frame.groupby("year")[CODE].unique().map(set)
        for code in {code for code in area.codes if len(code) == 5} - counted.iloc[-1]:
            message = tr(
                "The census of {year} has no municipality {code}.", year=counted.index[-1], code=code
            )
            raise created_later(code, counted.iloc[-1]) or InputError(message)
        splits = lineage().reset_index()
        crossing = set(
            splits.loc[splits[CODE].isin(area.codes) != splits["parent_code"].isin(area.codes), CODE]
        )
        years = [year for year, codes in counted.items() if crossing & counted.iloc[-1] - codes]
        parts.append(frame[frame[CODE].isin(area.codes)])
    shared = set.intersection(*(set(part["year"]) for part in parts)) - set(years)
    rows = pd.concat(parts).loc[lambda table: table["year"].isin(shared)]
    top = min(part["age"].max() for part in parts)  # the two tables have different open groups
    rows = rows.assign(
        area=area.name, age=rows["age"].clip(upper=top), width=rows["width"].where(rows["age"] < top)
    )
    keys = ["area", "year", "date", "sex", "age", "width"]
    return rows.groupby(keys, dropna=False, as_index=False)["population"].sum()
