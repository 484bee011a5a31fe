"""A state's censuses divided into the user's regions, laid out as Lira's are for her three zones."""

from functools import cache
from pathlib import Path

from demomx.areas import Area, make_area, member_codes
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params import Parameters
from demomx.params.options.like import Like
from demomx.sources import members
from demomx.sources.regions import read_regions
from demomx.sources.table import Frame, Listing


def regions(parameters: Parameters) -> dict[str, list[str]]:
    """The municipal codes of each region that `like.regions` gives, checked against the state."""
    given, state = parameters.options_for(Like).regions, parameters.state_code
    if not given:
        return {}
    if not state or parameters.thesis:
        raise InputError(tr("like.regions divides a state, as in: demomx build 26 --like lira1998"))
    if isinstance(given, str):
        if not Path(given).is_file():
            raise InputError(tr("like.regions: the file {path} does not exist. Check its name.", path=given))
        found = {area.name: list(area.codes) for area in read_regions(Path(given), parameters)}
    else:
        found = {name: member_codes(codes) for name, codes in given.items()}
    seen: dict[str, str] = {}
    for name, codes in found.items():
        if not codes or any(len(code) != 5 or code[:2] != f"{state:02}" for code in codes):
            message = tr(
                "The region {name} must list municipalities of {place}, by their five-digit codes.",
                name=name,
                place=parameters.place.name,
            )
            raise InputError(message)
        for code in codes:
            if (other := seen.setdefault(code, name)) != name:
                message = tr(
                    "The municipality {code} is in both {first} and {second}. Keep it in one region.",
                    code=code,
                    first=other,
                    second=name,
                )
                raise InputError(message)
    return found


def listings(parameters: Parameters, found: list[Listing]) -> list[Listing]:
    """The `census` by zone, the `zones`, and the state's `census_totals`, which reach further back."""
    if not (given := regions(parameters)):
        return []
    first = {listing.name: listing for listing in reversed(found)}
    if not {"census", "municipal_census"} <= first.keys():
        raise InputError(tr("Regions need the censuses by municipality. Add --data official."))
    whole, parts, state = first["census"], first["municipal_census"], parameters.state_code

    @cache
    def zones() -> Frame:
        census = parts.load(state)
        last = census[census["year"] == census["year"].max()].drop_duplicates(members.CODE)
        zone_of = {code: name for name, codes in given.items() for code in codes}
        for code in sorted(zone_of.keys() - set(last[members.CODE])):
            year = last["year"].iloc[0]
            raise InputError(tr("The census of {year} has no municipality {code}.", year=year, code=code))
        table = last.assign(zone=last[members.CODE].map(zone_of).fillna(tr("Rest of the state")))
        order = table["zone"].map({name: n for n, name in enumerate(given)})
        table = table.loc[order.sort_values(kind="stable").index].rename(columns={"area": "municipality"})
        return table[["zone", "municipality", members.CODE]].reset_index(drop=True)

    def census(code: int | None) -> Frame:
        if code is None:
            return whole.load(None)
        groups = zones().groupby("zone", sort=False)[members.CODE]
        areas = [make_area(str(name), list(codes)) for name, codes in groups]
        return _by_zone(areas, parts).assign(state_code=state)

    def totals(_: int | None) -> Frame:
        by_year = whole.load(state).groupby("year", as_index=False)
        return by_year.agg(population=("population", "sum"), census_date=("date", "first"))

    return [
        Listing("census", parts.source, census, parts.states, ready=parts.ready),
        Listing("zones", parts.source, lambda _: zones(), parts.states, ready=parts.ready),
        Listing("census_totals", whole.source, totals, whole.states, ready=whole.ready),
    ]


def _by_zone(areas: list[Area], parts: Listing) -> Frame:
    """The censuses that counted every zone within the same boundaries."""
    import pandas as pd

    everyone = parts.load(None)
    held = Listing(parts.name, parts.source, lambda _: everyone)
    tables = {area.name: members.listings(area, [held])[-1].load(None) for area in areas}
    years = set.intersection(*(set(table["year"]) for table in tables.values()))
    if len(years) < 2 <= everyone["year"].nunique():
        name = min(tables, key=lambda name: tables[name]["year"].nunique())
        message = tr(
            "The boundary of {name} changed between the censuses. Put each new municipality in the region of "
            "the one from which it split, which data/municipal_splits.csv gives.",
            name=name,
        )
        raise InputError(message)
    census = pd.concat(tables.values(), ignore_index=True)
    return census[census["year"].isin(years)].reset_index(drop=True)
