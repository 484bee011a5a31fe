"""One state's forecast, shared among its municipalities by year, sex and single age."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from demomx.errors import InputError, MissingData
from demomx.i18n import tr
from demomx.methods import area_cohorts, area_shares
from demomx.methods.growth import decimal_year
from demomx.params.options.municipalities import Municipalities
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import counts, forecast
from demomx.study.projection import municipal_history as past
from demomx.study.projection.municipal_history import CODE


@dataclass(frozen=True, eq=False)
class Split:
    """A state's municipalities, whose `codes` label the second axis; the first is the year.

    Attributes
    ----------
    population
        At mid-year, by sex and age.
    births
        Each one's share of the state's.
    change
        Of its total during the calendar year.
    widths
        The 80% log error of its share of the state.
    ahead
        Years from the census to each mid-year.
    """

    codes: list[str]
    population: np.ndarray
    births: np.ndarray
    change: np.ndarray
    widths: np.ndarray
    ahead: np.ndarray

    def rows(self, codes: Sequence[str]) -> list[int]:
        """Where these municipalities are."""
        return [self.codes.index(code) for code in codes]


def positions(study: Study, areas: tuple, state: int) -> list[int]:
    """Where a state is among the forecast's `areas`: all of them if they are the user's or a thesis's."""
    if state in areas:
        return [areas.index(state)]
    if state == 0 and set(areas) == set(range(1, 33)) or counts.whole(study).parameters.state_code == state:
        return list(range(len(areas)))
    raise MissingData(
        tr("These data forecast {place} alone. Other states need the official tables.", place=study.name)
    )


def as_array(table: pd.DataFrame) -> np.ndarray:
    """Persons by area, sex and age, from a table with sex and age in its columns."""
    return table.to_numpy().reshape(len(table), 2, -1)


def same_territories(
    study: Study, before: pd.DataFrame, after: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two censuses within the same boundaries, each new municipality added back to its parent."""
    old = before.index[before.to_numpy().any(axis=1)]
    later = after.groupby(past.ancestors(study, after.index, old)).sum()
    return before.loc[later.index], later


def _tilts(study: Study, codes: pd.Index) -> np.ndarray:
    """The ages at which each municipality gains or loses, from the last census and two intervals before."""
    prior, counted = study.options(Municipalities).prior_persons, past.history(study).ages
    tables, year, measured = past.estimated_ages(counts.common(study)) | counted, max(counted), []
    base = tables[year].loc[codes]
    for _ in range(2):
        span = next((span for span in (10, 5) if year - span in tables), None)
        if span is None or not tables[year - span].columns.equals(base.columns):
            break
        then = past.ancestors(study, codes, tables[year].index).dropna().unique()
        before, after = same_territories(study, tables[year - span], tables[year].loc[then])
        if before.empty:
            break
        tilts = area_cohorts.measured_tilts(as_array(before), as_array(after), span, prior)
        rows = before.index.get_indexer(past.ancestors(study, codes, before.index))
        measured.append(np.where(rows[:, None] >= 0, tilts[rows], 0))
        year -= span
    return area_cohorts.age_tilts(as_array(base), measured, prior)


@shared_step
def _registered(study: Study) -> pd.DataFrame | None:
    """Births registered by the year after, by code and year; the last year, still open, is left out."""
    frame = past.every_row(study, "municipal_births")
    if frame is None:
        return None
    frame = frame[(frame["year"] >= past.history(study).date - 6) & (frame["year"] < frame["year"].max())]
    timely = frame.assign(births=frame["same_year"] + frame["next_year"])
    return past.on_boundaries(study, timely, "births", ["year"]).fillna(0)


def _births_since(study: Study, codes: pd.Index, years: np.ndarray) -> np.ndarray | None:
    """Births since the census as a multiple of the yearly mean before it; 1 where that mean is not known."""
    table = _registered(counts.common(study))
    if table is None or table.columns.max() < years[0]:
        return None
    before = table.loc[codes, table.columns < years[0]]
    since = (table.loc[codes].reindex(columns=years) + 5).div(before.mean(axis=1) + 5, axis=0)
    # A new municipality and its parent have no five years on today's boundaries.
    new = codes[(before == 0).any(axis=1)].intersection(list(past.parents(study)))
    changed = codes.isin([*new, *(parent for code in new for parent in past.parents(study)[code])])
    since.loc[changed] = since.median().to_numpy()
    return since.to_numpy().T


def _survey(study: Study, codes: pd.Index) -> tuple[float, np.ndarray, np.ndarray] | None:
    """The date of a survey after the census, its totals and their relative standard errors."""
    frame = past.every_row(study, "municipal_survey")
    if frame is None or not forecast.uses_survey(study):
        return None
    frame = frame[(frame["indicator"] == "population") & (frame["year"] == frame["year"].max())]
    date = decimal_year(frame["date"].iloc[0])
    if date <= past.history(study).date:
        return None
    owners = past.ancestors(study, frame[CODE], past.history(study).places.index)
    sums = frame.assign(variance=frame["se"].fillna(0) ** 2).groupby(owners)[["value", "variance"]].sum()
    sums = sums[sums["value"] > 0].drop(owners[frame["value"].isna()], errors="ignore").reindex(codes)
    return date, sums["value"].to_numpy(), (np.sqrt(sums["variance"]) / sums["value"]).to_numpy()


def controlled_shares(study: Study, codes: pd.Index, scenario: str) -> pd.DataFrame | None:
    """CONAPO's shares by year and code, if the scenario holds totals to CONAPO's and those are current."""
    if not forecast.is_controlled(study, scenario) or (totals := past.official_totals(study)) is None:
        return None
    totals = totals.loc[codes].T
    return None if totals.isna().any(axis=None) else totals.div(totals.sum(axis=1), axis=0)


def _shares(study: Study, codes: pd.Index, dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each municipality's share of the state by date, and the 80% log error of that share."""
    known, trend = past.history(study), past.growth_trend(study).loc[codes]
    people, damping = known.totals.loc[codes, known.date], study.options(Municipalities).damping
    ahead, widths = dates - known.date, trend["width"].to_numpy()
    shares = area_shares.share_path(people, trend["growth"], ahead, damping)
    gains, surveyed = np.zeros(len(codes)), 0.0
    if survey := _survey(study, codes):
        surveyed, found, errors = survey[0] - known.date, survey[1], survey[2]
        expected = area_shares.share_path(people, trend["growth"], np.array([surveyed]), damping)[0]
        gains = area_shares.survey_gains(widths, surveyed, errors)
        scale = expected[gains > 0].sum() / (np.nansum(found) or 1)
        surprise = np.nan_to_num(np.log(found * scale / expected))
        shares = shares * np.exp(np.outer(np.clip(ahead / surveyed, 0, 1), gains * surprise))
    return shares / shares.sum(axis=1, keepdims=True), area_shares.widths_ahead(
        widths, ahead, gains, surveyed
    ).T


def _closed_januaries(
    first: np.ndarray, people: np.ndarray, births: np.ndarray, whole: forecast.Outlook, own: list[int]
) -> np.ndarray:
    """Each municipality's total on every 1 January from the `first`, if nobody moved within the state.

    `people` and `births` are those of `split_years` without moves. The state's own migrants go by size.
    """
    cells, sizes = people / (people.sum(axis=1, keepdims=True) + 1e-12), people.sum(axis=(2, 3))
    change = births * whole.births[:, own].sum(axis=(1, 2))[:, None]
    change -= (cells * whole.deaths[:, own].sum(axis=1)[:, None]).sum(axis=(2, 3))
    change += sizes * (whole.net_migration[:, own].sum(axis=1) / sizes.sum(axis=1))[:, None]
    return np.asarray(np.cumsum([first, *change], axis=0).clip(1e-9))


def split(study: Study, state: int, scenario: str) -> Split:
    """Share a state's forecast among its municipalities."""
    holder = counts.whole(study)
    # The reports of a state and of all its parts read one result from the disk.
    if holder.area.level == "state" and holder.parameters.state == state and holder.parameters.as_of is None:
        return _kept_split(holder, state, scenario)
    return _split(study, state, scenario)


@shared_step
def _kept_split(study: Study, state: int, scenario: str) -> Split:
    return _split(study, state, scenario)


@step
def _split(study: Study, state: int, scenario: str) -> Split:
    known, whole = past.history(study), forecast.outlook(study, scenario)
    codes, years = known.places.index[known.places["state_code"] == state], np.asarray(whole.years)
    if not 0 <= years[0] - max(known.ages) < 10:
        raise InputError(
            tr(
                "The forecast starts in {start}, too far from the municipal census of {year} to be shared "
                "out.",
                start=years[0],
                year=max(known.ages),
            )
        )
    own = positions(study, tuple(whole.areas), state)
    people = whole.population[:, own].sum(axis=1)
    natural = whole.births[:, own].sum(axis=(1, 2)) - whole.deaths[:, own].sum(axis=(1, 2, 3))
    totals, change = people.sum(axis=(1, 2)), natural + whole.net_migration[:, own].sum(axis=1)
    # As in the state, a mid-year total is the mean of two Januaries, so that the accounts close.
    dates = np.append(years, years[-1] + 1)
    middle, widths = _shares(study, codes, years + 0.5)
    january = _shares(study, codes, dates)[0]
    moving = forecast.scenarios(study)[scenario].migration_factor
    carry = partial(
        area_cohorts.split_years,
        as_array(known.ages[max(known.ages)].loc[codes]),
        people,
        tilts=_tilts(study, codes),
        fertility=whole.fertility[:, own].mean(axis=1),
        damping=study.options(Municipalities).damping,
        registered=_births_since(study, codes, years),
    )
    if (official := controlled_shares(study, codes, scenario)) is not None:
        # Past CONAPO's last year, its shares change as ours do.
        factors = (official.reindex(years) / middle).ffill().bfill().to_numpy()
        middle = middle * factors / (middle * factors).sum(axis=1, keepdims=True)
        padded = np.concatenate([2 * middle[:1] - middle[1:2], middle, 2 * middle[-1:] - middle[-2:-1]])
        january = (padded[:-1] + padded[1:]) / 2
    elif moving != 1:  # a scenario's factor on migration applies to the moves within the state too
        first, opening = january[0] * (totals - change / 2)[0], january[:1]
        for _ in range(2):  # the first pass finds the shares at the first mid-year
            closed = _closed_januaries(first, *carry(opening, moving=0), whole, own)
            opening = closed[:2].mean(axis=0, keepdims=True) / totals[0]
        january = january**moving * closed ** (1 - moving)
        january /= january.sum(axis=1, keepdims=True)
    start, end = january[:-1] * (totals - change / 2)[:, None], january[1:] * (totals + change / 2)[:, None]
    shares = middle if official is not None else (start + end) / 2 / totals[:, None]
    population, births = carry(shares, moving=moving)
    return Split(codes.tolist(), population, births, end - start, widths, years + 0.5 - known.date)
