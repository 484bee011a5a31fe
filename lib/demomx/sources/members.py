"""The tables of a municipality, or of a group of municipalities and states: its members' rows, added up."""

from functools import partial

from demomx.areas import Area
from demomx.paths import bundled
from demomx.sources.table import Frame, Listing

CODE = "municipality_code"


def lineage() -> Frame:
    """The bundled list of the municipalities created since 1990, by code."""
    import pandas as pd

    return pd.read_csv(bundled("data", "municipal_splits.csv"), dtype=str, index_col=CODE).fillna("")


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
        splits = lineage().reset_index()
        crossing = set(
            splits.loc[splits[CODE].isin(area.codes) != splits["parent_code"].isin(area.codes), CODE]
        )
        years = [year for year, codes in counted.items() if crossing - codes]
        parts.append(frame[frame[CODE].isin(area.codes)])
    shared = set.intersection(*(set(part["year"]) for part in parts)) - set(years)
    rows = pd.concat(parts).loc[lambda table: table["year"].isin(shared)]
    top = min(part["age"].max() for part in parts)  # the two tables have different open groups
    rows = rows.assign(
        area=area.name, age=rows["age"].clip(upper=top), width=rows["width"].where(rows["age"] < top)
    )
    keys = ["area", "year", "date", "sex", "age", "width"]
    return rows.groupby(keys, dropna=False, as_index=False)["population"].sum()
