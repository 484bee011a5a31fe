"""Applies assumptions to a projection of wholes, of parts or of both, and refuses those that cannot be."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import Area
from demomx.errors import InputError
from demomx.i18n import mark, tr
from demomx.methods.forecast import constants
from demomx.methods.forecast.account import ratios_at
from demomx.methods.forecast.ages import CELLS, WOMEN, person_years, selector
from demomx.methods.forecast.estimate import observed
from demomx.methods.forecast.migration import meet_count
from demomx.methods.forecast.project import Target, add_people, januaries, run
from demomx.methods.models import MOBILITY
from demomx.params.options.forecast import Event, Paths
from demomx.study.forecast.assumptions import Assumptions, Observed
from demomx.study.forecast.edition import Edition

_PATHS = ("tfr", "e0_male", "e0_female", "net_migration")
_UNLIKELY = {
    "births": mark(
        "{origin} gives {given:,.0f} births in {year}, where {place} has about {expected:,.0f}. Give the "
        "births of that area, in persons and not in thousands, for a whole year."
    ),
    "deaths": mark(
        "{origin} gives {given:,.0f} deaths in {year}, where {place} has about {expected:,.0f}. Give the "
        "deaths of that area, in persons and not in thousands, for a whole year."
    ),
}


class Steering:
    """The assumptions of one study, applied to the wholes before they are split or, if `local`, after."""

    def __init__(self, edition: Edition, assumptions: Assumptions, *, local: bool) -> None:
        self.edition, self.given, self.local = edition, assumptions, local
        last = [each.counts.index[-1] for each in assumptions.observed] + [
            each.date for each in assumptions.counts
        ]
        self.present = int(max([int(edition.wholes["present"]), *last]))
        self.notes: list[tuple[Event, float]] = []
        """Each event of dwellings, with the people in them whom the trend already expected."""

    def _due(self, area: Area) -> bool:
        return any(code in self.edition.whole_of for code in self.edition.members(area)) == self.local

    def _inside(self, projection: xr.Dataset, area: Area) -> np.ndarray:
        members, holder = set(self.edition.members(area)), self.edition.whole_of
        return np.array(
            [code in members or holder.get(code) in members for code in projection["area"].values]
        )

    def areas(self, paths: Paths, *, central: bool) -> list[Area]:
        """Those that these paths, and if they are the `central` ones the user's figures, bear on here."""
        given = self.given
        areas = [given.place(self.edition, event.area) for event in paths.events]
        if any(getattr(paths, name) for name in _PATHS) or (central and given.forecast.fertility_floor):
            areas.append(given.area)
        areas += [each.area for each in (*given.observed, *given.counts) if central]
        return list(filter(self._due, areas))

    def apply(self, projection: xr.Dataset, paths: Paths, *, central: bool) -> xr.Dataset:
        """The projection under these paths and, if they are the `central` ones, the user's newer figures."""
        if central:
            projection = self._with_figures(projection)
        if self._due(self.given.area):
            projection = self._with_paths(projection, paths)
            if central and (floor := self.given.forecast.fertility_floor):
                inside = self._inside(projection, self.given.area)
                low = (
                    _indicators(projection, inside)["tfr"]
                    .loc[self.present + 1 :]
                    .loc[lambda tfr: tfr < floor]
                )
                projection = run(
                    projection, [Target("tfr", (0 * low + floor).to_frame(), inside[None] * 1.0)]
                )
        room: dict[Area, np.ndarray] = {}
        before = projection["moved"]
        for event in paths.events:
            if self._due(area := self.given.place(self.edition, event.area)):
                trend = before[:, self._inside(projection, area)].sum(CELLS[1:]).clip(min=0).to_numpy()
                projection = self._with_event(projection, event, area, room.setdefault(area, trend))
        return self._controlled(projection) if paths.control and not self.local else projection

    def _target(self, projection: xr.Dataset, given: Observed) -> list[Target]:
        """The targets of an area's births or deaths, unless they are far from those expected."""
        counts, last = given.counts.loc[self.edition.census_year :], int(projection["year"][-1])
        typed = given.origin.startswith("forecast.")
        if typed and not self.edition.census_year <= given.counts.index[-1] <= last:
            raise _outside(given.origin, given.counts.index[-1], self.edition.census_year, last)
        inside, counts = self._inside(projection, given.area), counts.loc[:last]
        events = projection[given.name][:, inside]
        expected = events.sum(events.dims[1:]).to_pandas()[counts.index]
        unlikely = np.abs(np.log((counts + 10) / (expected + 10))) > np.log(constants.LARGEST_SURPRISE)
        for year in counts.index[unlikely]:
            values = {"given": counts[year], "expected": float(f"{expected[year]:.2g}"), "year": str(year)}
            raise InputError(tr(_UNLIKELY[given.name], origin=given.origin, place=given.area.name, **values))
        return observed(given.name, counts.to_frame(), inside[None] * 1.0, self.given.shared.pandemic_years)

    def _with_figures(self, projection: xr.Dataset) -> xr.Dataset:
        due = [each for each in self.given.observed if self._due(each.area)]
        for each in due:  # in turn, so that an area's own figures have the last word
            projection = run(projection, self._target(projection, each))
        targets = [target._replace(lasting=0) for each in due for target in self._target(projection, each)]
        for count in (each for each in self.given.counts if self._due(each.area)):
            wholes = [self.edition.whole_of.get(code, code) for code in projection["area"].values]
            ratios = ratios_at(self.edition.wholes[["ratios"]].sel(area=wholes), np.array([count.date]))[0]
            inside, first = self._inside(projection, count.area), self.edition.census_year
            projection = run(
                meet_count(projection, targets, first, count.date, inside, count.people, ratios), targets
            )
        return projection

    def _with_paths(self, projection: xr.Dataset, paths: Paths) -> xr.Dataset:
        if not (given := {name: getattr(paths, name) for name in _PATHS if getattr(paths, name)}):
            return projection
        inside, first = self._inside(projection, self.given.area), self.edition.census_year
        ours, targets = _indicators(projection, inside).loc[first:], []
        for name, points in given.items():
            values = _path(points, ours[name], max(self.present, first), stays="e0" not in name)
            if values.empty:
                raise _outside(f"forecast.{name}", max(points), first, ours.index[-1])
            targets.append(Target(name, values.to_frame(), inside[None] * 1.0, lasting="e0" in name))
        projection = run(projection, targets)
        left = projection["end"][:, inside].sum(CELLS[1:]).to_pandas()
        for year in left.index[left < 1] if paths.net_migration else ():
            raise InputError(tr("With this path of net migration nobody is left in {year}.", year=str(year)))
        return projection

    def _origins(self, projection: xr.Dataset, event: Event, area: Area, people: np.ndarray) -> np.ndarray:
        """The share of an event's people that each other area loses, given the `people` of each."""
        edition, codes, inside = self.edition, projection["area"].to_numpy(), self._inside(projection, area)
        wholes = np.array([edition.whole_of.get(code, code) for code in codes])
        weights = people * np.isin(wholes, wholes[inside])
        if event.origin == "usual":
            if "origin_share" not in edition.parts:
                raise InputError(
                    tr("The usual origins of {place} are not known. Choose another origin.", place=area.name)
                )
            here = edition.parts.sel(part=edition.leaves(area))
            sizes = here["counted"][-1]
            named = pd.Series((here["origin_share"] * sizes).values.ravel(), here["origin"].values.ravel())
            named = named.groupby(edition.parts["part"].values[named.index]).sum()
            by_state = (here["origin_state"] * sizes).sum("part").to_pandas()
            by_state = by_state.add(
                named[~named.index.isin(codes)].groupby(edition.whole_of).sum(), fill_value=0
            )
            spread = (
                people
                * ~inside
                / pd.Series(people * ~inside + 1e-12).groupby(wholes).transform("sum").to_numpy()
            )
            weights = named.reindex(codes, fill_value=0).to_numpy() + by_state[wholes].to_numpy() * spread
        if not (weights := weights * ~inside).any():
            raise InputError(
                tr("{place} has no rest of its state to draw on. Choose another origin.", place=area.name)
            )
        return np.asarray(weights / weights.sum())

    def _with_event(self, projection: xr.Dataset, event: Event, area: Area, room: np.ndarray) -> xr.Dataset:
        """Add an event's people. Dwellings first take what `room` the trend's net arrivals have left."""
        years, first, last = (
            projection["year"].to_numpy(),
            self.edition.census_year,
            self.given.shared.end_year,
        )
        if event.year < first:
            message = tr(
                "The event of {year} comes before the census of {base}, which already counts it.",
                year=str(event.year),
                base=str(first),
            )
            raise InputError(message)
        if event.year + event.years - 1 > last:
            raise _outside("forecast.events", event.year + event.years - 1, first, last)
        during = (years >= event.year) & (years < event.year + event.years)
        people = during * (event.migrants or (event.dwellings or 0) * event.household_size) / event.years
        if event.dwellings:
            expected = np.minimum(people, room)
            room -= expected
            people = people - expected
            self.notes.append((event, float(expected.sum())))
        inside, there = self._inside(projection, area), projection["end"].to_numpy()[during]
        chosen = there * selector([event.span], event.sex)[..., 0] * (1 if event.ages else MOBILITY) + 1e-9
        chosen *= selector([event.span], event.sex)[..., 0]
        movers = chosen * inside[:, None, None]
        movers *= (people[during] / movers.sum(axis=(1, 2, 3)))[:, None, None, None]
        if event.origin != "outside":
            shares = self._origins(projection, event, area, chosen[0].sum(axis=(1, 2)))
            drawn = chosen * (shares / chosen.sum(axis=(2, 3)))[..., None, None]
            movers = movers - drawn / drawn.sum(axis=1, keepdims=True).clip(1e-300) * movers.sum(
                axis=1, keepdims=True
            )
        present = there[0] * selector([event.span], event.sex)[..., 0]
        lost, present = -movers.sum(axis=(0, 2, 3)), present.sum(axis=(1, 2))
        if (lost > constants.LARGEST_LOSS * present).any() or people.sum() > constants.LARGEST_GAIN * (
            there[0, inside].sum() + 20_000
        ):
            worst = (
                inside
                if people.sum() < 0 or lost.max() <= 0
                else np.arange(len(lost)) == np.argmax(lost / (present + 1e-9))
            )
            name = (
                area.name
                if worst is inside
                else self.edition.areas.at[projection["area"].values[worst][0], "name"]
            )
            raise InputError(
                tr(
                    "The event of {year} changes {place} by {change:+,.0f} people, where {present:,.0f} of "
                    "that sex and age live. That is more than a place can lose or take in: check the "
                    "number, the area and the origin.",
                    year=str(event.year),
                    place=name,
                    change=-lost[worst].sum(),
                    present=present[worst].sum(),
                )
            )
        added = np.zeros(projection["end"].shape)
        added[during] = movers
        return add_people(projection, added)

    def _controlled(self, projection: xr.Dataset) -> xr.Dataset:
        """Scale the base to CONAPO's, keep the events observed, and let migration make up each total."""
        first, totals = self.edition.census_year, self.given.totals
        if totals is None or totals.empty:
            raise InputError(
                tr("forecast.control needs a Mexican state or part of one, and --data official.")
            )
        totals = totals.loc[first:, projection["area"].values]
        if totals.empty or totals.index[-1] < self.given.shared.end_year:
            raise InputError(
                tr("CONAPO's projection stops before the end year. Lower it, or drop forecast.control.")
            )
        starts, each = januaries(totals.to_numpy()), np.eye(totals.shape[1])
        known = projection.sel(year=slice(first, self.present))
        base = projection["base"] * (
            starts[0] / projection["start"].sel(year=first, drop=True).sum(["sex", "age"])
        )
        targets = [
            Target("births", pd.DataFrame(known["births"].values, known["year"].values), each),
            Target("deaths", pd.DataFrame(known["deaths"].sum("sex").values, known["year"].values), each),
            Target("population", pd.DataFrame(starts[1:], totals.index), each),
        ]
        return run(projection.assign(base=base), targets)


def _outside(name: str, year: int, first: int, last: int) -> InputError:
    return InputError(
        tr(
            "{name} is given for {year}, but the forecast runs from {first} to {last}. Correct the year, or "
            "set study.end_year.",
            name=name,
            year=str(year),
            first=str(first),
            last=str(last),
        )
    )


def _indicators(projection: xr.Dataset, inside: np.ndarray) -> pd.DataFrame:
    """By year, what a path may set, for some areas together."""
    area = projection.isel(area=inside)
    people = ((area["start"] + area["end"]) / 2 + 1e-9).to_numpy()
    e0 = person_years(np.average(area["mortality"], axis=1, weights=people)).sum(axis=-1)
    tfr = np.average(area["fertility"], axis=1, weights=people[WOMEN]).sum(axis=-1)
    columns = [tfr, *e0.T, area["moved"].sum(CELLS[1:]).to_numpy()]
    return pd.DataFrame(dict(zip(_PATHS, columns, strict=True)), area["year"].to_numpy())


def _path(given: dict[int, float], ours: pd.Series, present: int, *, stays: bool) -> pd.Series:
    """Every year of a path. One that starts in the future is joined to the last year observed."""
    later = min(given) > present
    points = dict(sorted((({present: ours[present]} if later else {}) | given).items()))
    years = ours.loc[min(points) + later : None if stays else max(points)].index
    return pd.Series(np.interp(years, list(points), list(points.values())), years)
