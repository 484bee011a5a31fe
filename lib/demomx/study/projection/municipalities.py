"""The municipalities of the area under study, and their part of the forecast as tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from demomx.areas import STATES, Area
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods import small_areas
from demomx.params.options.municipalities import Municipalities
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.projection import counts, forecast
from demomx.study.projection import municipal_history as past
from demomx.study.projection.areas import area_limits, area_outlook, in_groups, no_municipality
from demomx.study.projection.evidence import inputs
from demomx.study.projection.municipal_history import CODE, SEXES
from demomx.study.projection.municipal_split import as_array, same_territories


def members(study: Study, areas: Sequence[Area]) -> list[list[str]]:
    """The municipalities of the last census that lie in each area."""
    places = past.history(study).places
    within = {code: [code] for code in places.index} | {"00": list(places.index)}
    within |= {f"{state:02}": list(codes) for state, codes in places.groupby("state_code").groups.items()}
    for code in {code for area in areas if area.level != "own" for code in area.codes} - set(within):
        raise no_municipality(study, code)
    return [
        within["00"] if area.level == "own" else [one for code in area.codes for one in within[code]]
        for area in areas
    ]


def codes_in(study: Study, area: Area) -> pd.Index:
    """The municipalities of the last census that lie in one area, in the order of their codes."""
    return pd.Index(sorted(members(study, [area])[0]), name=CODE)


def municipal_areas(study: Study, codes: Sequence[str] | None = None) -> list[Area]:
    """Each municipality of the area under study, or each of these `codes`, as an `Area`."""
    places = past.history(study).places.loc[codes_in(study, study.area) if codes is None else list(codes)]
    return [Area(code, name, "municipality", STATES[state].area) for code, name, state in places.itertuples()]


def metropolises(study: Study) -> dict[str, Area]:
    """By their official codes, the metropolises with a municipality in the area under study, whole."""
    holder = counts.whole(study)
    if not holder.has("metropolises"):
        return {}
    inside, known = set(codes_in(study, study.area)), set(past.history(study).places.index)
    return {
        str(code): Area(str(code), rows["metropolis"].iloc[0], "group", None, tuple(rows[CODE]))
        for code, rows in holder.table("metropolises").frame.groupby("metropolis_code")
        if inside & set(rows[CODE]) and set(rows[CODE]) <= known
    }


def municipal_sources(study: Study, *, complete: bool = False) -> list[Source]:
    """The municipal counts and CONAPO's totals; if `complete`, every source of the municipal forecast."""
    holder = counts.whole(study)
    names = [] if past.official_totals(study) is None else ["municipal_projection"]
    if complete:
        names += ["municipal_ages", "municipal_births", "municipal_outlines"]
        names += ["municipal_survey"] if forecast.uses_survey(study) else []
    others = [source for name in names for source in holder.series(name)[:1]]
    return list(
        dict.fromkeys([*past.history(study).sources, *others, *(inputs(study).sources if complete else [])])
    )


def _summed(study: Study, table: pd.DataFrame, areas: Sequence[Area]) -> pd.DataFrame:
    """Add up a table of municipalities by year for each area, where it has all of the area's."""
    values = table.to_numpy()
    sums = [values[table.index.get_indexer(codes)].sum(axis=0) for codes in members(study, areas)]
    wide = pd.DataFrame(
        sums, pd.Index([area.code for area in areas], name="code"), table.columns.rename("year")
    )
    return wide.stack().dropna().rename("population").reset_index()


def area_counts(study: Study, areas: Sequence[Area]) -> pd.DataFrame:
    """The `population` of each area at every count, on today's boundaries, by `code` and decimal `year`."""
    return _summed(study, past.history(study).totals, areas)


def official_projection(study: Study, areas: Sequence[Area]) -> pd.DataFrame:
    """CONAPO's mid-year `population` by `code` and `year`; no rows for an area that it does not give."""
    table = past.official_totals(study)
    if table is None:
        return pd.DataFrame({"code": [], "year": [], "population": []})
    return _summed(study, table, areas)


def area_groups(
    study: Study, areas: Sequence[Area], groups: Mapping[str, tuple[int, int | None]]
) -> pd.DataFrame:
    """The `population`, `low80` and `high80` of these named groups of ages, by `code`, `year` and `group`.

    The groups `births` and `deaths` follow them, without limits.
    """
    result, spans = area_outlook(study, areas), tuple(groups.values())
    events = np.stack([result.births.sum(axis=2), result.deaths.sum(axis=(2, 3))], axis=-1)
    low, high = area_limits(study, areas, spans)
    columns = {
        "population": (in_groups(result.population, spans), events),
        "low80": (low, np.nan * events),
        "high80": (high, np.nan * events),
    }
    keys = {"code": result.areas, "year": result.years, "group": [*groups, "births", "deaths"]}
    table = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    return table.assign(
        **{name: np.concatenate(parts, -1).swapaxes(0, 1).ravel() for name, parts in columns.items()}
    )


def area_ages(study: Study, areas: Sequence[Area]) -> pd.DataFrame:
    """The mid-year `population` by `year`, `code`, `sex` and five-year group to 85 and over."""
    result, ages = area_outlook(study, areas), np.arange(0, 90, 5)
    keys = {"year": result.years, "code": result.areas, "sex": SEXES, "age": ages}
    table = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    people = np.add.reduceat(result.population, ages, axis=-1).ravel()
    return table.assign(width=np.where(table["age"] < ages[-1], 5, np.nan), population=people)


def printed_years(study: Study, years: Sequence[int]) -> list[int]:
    """Every fifth of these years, up to `municipalities.end_year`."""
    chosen = [int(year) for year in list(years)[::5] if year <= study.options(Municipalities).end_year]
    if len(chosen) < 2:
        raise InputError(
            tr(
                "To project municipalities, both municipalities.end_year and study.end_year must be at least "
                "five years after {year}.",
                year=years[0],
            )
        )
    return chosen


def municipal_projection(study: Study) -> pd.DataFrame:
    """Give the mid-year `population` of each municipality by sex and age, every fifth year."""
    areas = municipal_areas(study)
    table = area_ages(study, areas).rename(columns={"code": CODE})
    table = table[table["year"].isin(printed_years(study, table["year"].unique()))].reset_index(drop=True)
    table.insert(2, "area", table[CODE].map({area.code: area.name for area in areas}))
    return table


def census_years(study: Study) -> tuple[int, int]:
    """Give the years of the last two municipal censuses; the same twice if there is one."""
    years = sorted(past.history(study).ages)[-2:]
    return years[0], years[-1]


def territories(study: Study) -> dict[int, tuple[pd.DataFrame, pd.DataFrame]]:
    """By state, the last two censuses within the same boundaries."""
    known, (first, last) = past.history(study), census_years(study)
    before, after = same_territories(study, known.ages[first], known.ages[last])
    states = (
        known.places["state_code"].groupby(past.ancestors(study, known.places.index, before.index)).first()
    )
    return {
        int(state): (before.loc[rows], after.loc[rows])
        for state, rows in before.groupby(states).groups.items()
    }


@step
def _ratios(study: Study) -> pd.DataFrame:
    """By territory: its overall ratio, then Duchesne's by sex and age."""
    options, (first, last) = study.options(Municipalities), census_years(study)
    wanted, tables = set(past.history(study).places.loc[codes_in(study, study.area), "state_code"]), []
    for before, after in (pair for state, pair in territories(study).items() if state in wanted):
        pair = as_array(before), as_array(after)
        overall, ratios = np.ones(len(before)), np.ones_like(pair[0][..., 1:])
        if last - first in (5, 10):
            overall = small_areas.overall_differential(*pair, years=last - first)
            ratios = small_areas.cohort_differentials(
                *pair, years=last - first, prior_persons=options.prior_persons, limit=options.limit
            )
        tables.append(pd.DataFrame(np.column_stack([overall, ratios.reshape(len(before), -1)]), before.index))
    return pd.concat(tables)


@step
def municipalities(study: Study) -> pd.DataFrame:
    """Describe each municipality of the area at the last census, by code.

    Returns
    -------
    pandas.DataFrame
        `area`; the `earlier` count (empty for a new one) and the `later`; `territory`, the code under
        which it was counted at the earlier census (empty if unknown); that territory's overall five-year
        `differential`; and whether its expected growth is `limited`.
    """
    known, codes = past.history(study), codes_in(study, study.area)
    earlier, later = (known.ages[year].sum(axis=1) for year in census_years(study))
    territory = past.ancestors(study, codes, earlier.index)
    return known.places.loc[codes, ["area"]].assign(
        earlier=earlier,
        later=later,
        territory=territory,
        differential=territory.map(_ratios(study)[0]).fillna(1),
        limited=past.growth_trend(study)["limited"],
    )


def differentials(study: Study) -> np.ndarray:
    """Give Duchesne's K by municipality, sex and age: its territory's, or 1 where that is unknown."""
    ratios = _ratios(study).drop(columns=0).reindex(municipalities(study)["territory"])
    return as_array(ratios.fillna(1))
