"""The municipalities' counts on constant boundaries, and the growth that those foretell.

Everything here is for all the municipalities at hand, whatever the area under study.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods import area_shares
from demomx.methods.growth import decimal_year
from demomx.params.options.municipalities import Municipalities
from demomx.sources.members import lineage
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection.counts import common, whole

CODE = "municipality_code"
SEXES = ["male", "female"]
FEWEST_TO_FIT = 200
USUAL_GROWTH = {"past_growth": 0.5}
USUAL_ERRORS = {"const": 0.02, "small": 0.1, "boom": 0.75, "decline": 0.1}
"""With too few areas to fit them on, the round figures of Mexico's municipalities."""


@dataclass(frozen=True, eq=False)
class History:
    """The municipalities of the last census.

    Attributes
    ----------
    places
        By code: the `area`'s name and its `state_code`.
    totals
        Persons by code and decimal date of each count, on the boundaries of the last.
    ages
        By year of census, persons by code (rows), sex and five-year group, on the boundaries of then.
    """

    places: pd.DataFrame
    totals: pd.DataFrame
    ages: dict[int, pd.DataFrame]
    sources: list[Source]

    def __deepcopy__(self, memo: object) -> "History":
        """Shallow copies are enough, and far quicker: pandas copies a table when it is written to."""
        ages = {year: table.copy(deep=False) for year, table in self.ages.items()}
        return History(self.places.copy(deep=False), self.totals.copy(deep=False), ages, list(self.sources))

    @property
    def date(self) -> float:
        """The decimal date of the last census."""
        return float(self.totals.columns[-1])


def every_row(study: Study, request: str) -> pd.DataFrame | None:
    """A municipal table for all states, if there is one."""
    return whole(study).table(request, all_states=True).frame if whole(study).has(request) else None


@step
def parents(study: Study) -> dict[str, list[str]]:
    """The municipalities from which each new one was formed, the main one first."""
    table = lineage()
    listed = (table["parent_code"] + " " + table["other_parents"]).str.split().to_dict()
    return listed | {code: [parent] for code, parent in study.options(Municipalities).parents.items()}


def ancestors(study: Study, codes: pd.Index | pd.Series, among: pd.Index) -> pd.Series:
    """For each code, itself if it is `among` these, or else its nearest main ancestor that is; or empty."""
    origins, known = parents(whole(study)), set(among.tolist())

    def ancestor(code: str) -> str | None:
        for _ in range(5):
            if code in known or code not in origins:
                break
            code = origins[code][0]
        return code if code in known else None

    rows, unique = pd.factorize(codes)
    found = np.array([ancestor(code) for code in unique.tolist()], dtype=object)
    return pd.Series(found[rows], getattr(codes, "index", codes), dtype=object)


def _by_age(frame: pd.DataFrame) -> dict[int, pd.DataFrame]:
    """Each census with its ages not stated prorated within each municipality and sex."""
    censuses = {}
    for year, rows in frame.groupby("year"):
        (row, codes), (column, ages) = (pd.factorize(rows[key], sort=True) for key in (CODE, "age"))
        counts = np.zeros((len(codes), 2, len(ages) + 1))  # age not stated goes last
        np.add.at(counts, (row, (rows["sex"] == "female").astype(int), column), rows["population"])
        stated = counts[..., :-1]
        stated = stated * (counts.sum(axis=-1) / np.maximum(stated.sum(axis=-1), 1e-9))[..., None]
        columns = pd.MultiIndex.from_product([SEXES, ages.astype(int)], names=["sex", "age"])
        censuses[int(year)] = pd.DataFrame(stated.reshape(len(codes), -1), codes.rename(CODE), columns)
    return censuses


def _dates(frame: pd.DataFrame) -> dict[int, float]:
    first = frame.drop_duplicates("year")
    return {int(year): decimal_year(date) for year, date in zip(first["year"], first["date"], strict=True)}


def history(study: Study) -> History:
    """Gather the municipal censuses by age, and the totals of every other count."""
    return _history(common(study))


@shared_step
def _history(study: Study) -> History:
    census = study.table("municipal_census", all_states=True)
    ages, dates, sources = _by_age(census.frame), _dates(census.frame), [census.source]
    last = max(ages)
    places = census.frame[census.frame["year"] == last].drop_duplicates(CODE).set_index(CODE).sort_index()
    places = places.assign(state_code=places.get("state_code", study.parameters.state or 0))
    totals = {dates[year]: table.sum(axis=1) for year, table in ages.items()}
    for source in study.series("municipal_totals"):
        frame = study.table(f"municipal_totals@{source.series}", all_states=True).frame
        counted = frame.groupby(["year", CODE])["population"].sum()
        others = {year: date for year, date in _dates(frame).items() if year < last and year not in ages}
        totals |= {date: counted[year] for year, date in others.items()}
        sources += [source] if others else []
    table = pd.DataFrame(dict(sorted(totals.items()))).reindex(places.index)
    for code, parent in study.options(Municipalities).parents.items():
        in_reach = study.parameters.as_of is None and (places.index.str[:2] == code[:2]).any()
        if in_reach and (code not in places.index or parent not in ages[min(ages)].index):
            raise InputError(
                tr(
                    "In municipalities.parents, {code} must be a municipality of the last census, and "
                    "{parent} one of both censuses.",
                    code=code,
                    parent=parent,
                )
            )
    table = area_shares.constant_boundaries(table, parents(study))
    return History(places[["area", "state_code"]], table, ages, sources)


@shared_step
def estimated_ages(study: Study) -> dict[int, pd.DataFrame]:
    """Estimates by age for the years before the municipal censuses, where a data folder has them."""
    frame = every_row(study, "municipal_ages")
    return {} if frame is None else _by_age(frame)


@shared_step
def _predictors(study: Study) -> dict[float, pd.DataFrame]:
    """The predictors at the last census, and at each count a decade further back that has one after it."""
    known = history(study)
    land = neighbours = None
    if (outlines := every_row(study, "municipal_outlines")) is not None:
        owners = ancestors(study, outlines[CODE], known.places.index)
        places = area_shares.polygon_places(outlines, owners).reindex(known.places.index)
        land, neighbours = places["land"], area_shares.neighbour_weights(places)
    dates = [known.date]
    while (earlier := area_shares.decade_before(known.totals.columns, dates[-1])) is not None:
        dates.append(earlier)
    return {
        date: area_shares.predictors(known.totals, known.places["state_code"], date, land, neighbours)
        for date in dates[:-1] or dates
    }


def latest_predictors(study: Study) -> pd.DataFrame:
    """What is known of each municipality at the last census, by code, less the mean of its state's people.

    `past_growth` is in logarithms per decade; `size`, `crowding` and `surroundings` are the logs of its
    people, of its density if that is high, and of the people nearby; `overspill` is the pressure of
    crowded neighbours on the room that it has left. The last three need the outlines.
    """
    return _predictors(common(study))[history(study).date]


def growth_record(study: Study) -> pd.DataFrame:
    """A row for each municipality and past decade: the predictors at its start, and the `growth` in it.

    Also `year`, when it began, `state_code` and the `people` then. Empty without three counts.
    """
    known, tables = history(study), _predictors(common(study))
    states, dates = known.places["state_code"], list(tables)
    decades = [
        tables[start].assign(
            year=int(start),
            state_code=states,
            people=known.totals[start],
            growth=area_shares.relative_growth(known.totals, states, start, end),
        )
        for end, start in zip(dates, dates[1:], strict=False)
    ]
    empty = tables[known.date].assign(year=0, state_code=0, people=0.0, growth=0.0).iloc[:0]
    return pd.concat([empty, *decades]).dropna().reset_index()


def growth_trend(study: Study) -> pd.DataFrame:
    """What to expect of each municipality's share of its state in the next ten years, by code.

    Returns
    -------
    pandas.DataFrame
        In logarithms: its `past_growth`, the `growth` expected, and the `width` of its 80% error. `limited`
        tells where `municipalities.limit` cut that growth.
    """
    return _trend(common(study))


@shared_step
def _trend(study: Study) -> pd.DataFrame:
    now, record, known = latest_predictors(study), growth_record(study), history(study)
    slopes, errors = pd.Series(USUAL_GROWTH).reindex(now.columns, fill_value=0), pd.Series(USUAL_ERRORS)
    if len(record) >= FEWEST_TO_FIT:
        slopes = area_shares.fit_growth(record[now.columns], record["growth"], record["people"])
        expected = record[now.columns] @ slopes
        misses = expected - record["growth"]
        # What a state's municipalities miss by in common comes of prorating, which the limits add themselves.
        misses -= misses.groupby([record["year"], record["state_code"]]).transform("median")
        terms = area_shares.error_terms(record["people"], record["past_growth"], expected)
        errors = area_shares.fit_errors(terms, misses)
    growth, bound = now @ slopes, 2 * np.log(study.options(Municipalities).limit or np.inf)
    width = area_shares.error_terms(known.totals[known.date], now["past_growth"], growth) @ errors
    given = pd.Series(study.options(Municipalities).growth or {}, dtype=float)
    for code in given.index.difference(now.index):
        raise InputError(
            tr("In municipalities.growth, {code} is no municipality of the last census.", code=code)
        )
    limited = (growth.abs() > bound) & ~now.index.isin(given.index)
    growth = np.log1p(given).reindex(now.index).fillna(growth.clip(-bound, bound))
    return now[["past_growth"]].assign(growth=growth, width=width, limited=limited)


def with_growth(study: Study, growth: pd.Series) -> Study:
    """The study whose municipalities are expected to have this `growth`, as in `growth_trend`, by code."""
    if np.allclose(growth, growth_trend(study)["growth"][growth.index], atol=1e-7):
        return study
    return study.with_options({"municipalities": {"growth": np.expm1(growth.clip(-2.9, 3)).to_dict()}})


def official_totals(study: Study) -> pd.DataFrame | None:
    """CONAPO's mid-year totals by code and year, if a series that starts from the last census is at hand."""
    return _official_totals(common(study))


@shared_step
def _official_totals(study: Study) -> pd.DataFrame | None:
    sources = study.series("municipal_projection")
    if not sources or (sources[0].last_estimate or 0) < max(history(study).ages) - 1:
        return None
    return on_boundaries(study, every_row(study, "municipal_projection"), "population", ["year"])


def on_boundaries(study: Study, frame: pd.DataFrame, value: str, columns: list[str]) -> pd.DataFrame:
    """Pivot a municipal table on the codes of the last census, with newer municipalities in their parents.

    A municipality that the table lacks is empty, and so is its parent, whose figure would include it.
    """
    codes = history(study).places.index
    wide = frame.groupby([CODE, *columns])[value].sum().unstack(columns)
    wide = wide.groupby(ancestors(study, wide.index, codes)).sum(min_count=1)
    merged = ancestors(study, codes.difference(wide.index), wide.index).dropna()
    return wide.drop(merged.unique()).reindex(codes)
