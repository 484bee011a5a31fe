"""Applies assumptions to a projection of wholes, of parts or of both, and refuses those that cannot be."""

import datetime

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import Area
from demomx.errors import InputError
from demomx.i18n import mark, tr
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import CELLS, WOMEN, person_years
from demomx.methods.forecast.counts import ratios_at
from demomx.methods.forecast.migration import meet_count
from demomx.methods.forecast.project import Target, add_people, januaries, observed, run
from demomx.params.options.forecast import Event, Paths
from demomx.study.forecast import events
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
    """The assumptions of one study, applied to the wholes before they are split or, if `local`, after.

    Attributes
    ----------
    present
        The last year of which anything is observed.
    housed
        Each event of dwellings, with the people in them whom the trend already expected.
    """

    def __init__(self, edition: Edition, assumptions: Assumptions, *, local: bool) -> None:
        self.edition, self.given, self.local = edition, assumptions, local
        dates = [each.counts.index[-1] for each in assumptions.observed]
        dates += [each.date for each in assumptions.counts]
        self.present = int(max([int(edition.wholes["present"]), *dates]))
        self.housed: list[tuple[Event, float]] = []
        self._settled: list[np.ndarray] = []  # by year and area, the arrivals that each event accounts for

    def _due(self, area: Area) -> bool:
        return any(code in self.edition.whole_of for code in self.edition.members(area)) == self.local

    def _inside(self, projection: xr.Dataset, area: Area) -> np.ndarray:
        members, holder = set(self.edition.members(area)), self.edition.whole_of
        return np.array(
            [code in members or holder.get(code) in members for code in projection["area"].values]
        )

    def reach(self, *layers: Paths) -> list[str]:
        """The parts and wholes that the user's figures and these paths and events change here."""
        edition, given = self.edition, self.given
        areas = [each.area for each in given.observed] + [each.area for each in given.counts]
        if given.forecast.fertility_floor or any(getattr(paths, name) for paths in layers for name in _PATHS):
            areas.append(given.area)
        placed = [(event, given.place(edition, event.area)) for paths in layers for event in paths.events]
        areas += [area for _, area in placed]
        parts = {code for area in filter(self._due, areas) for code in edition.leaves(area)}
        drawing = [
            (event.origin, area) for event, area in placed if event.origin != "outside" and self._due(area)
        ]
        if not drawing:
            return sorted(parts)
        parts.update(*(events.neighbours(edition, area) for origin, area in drawing if origin == "usual"))
        split = {edition.whole_of[code] for code in parts}
        others = [code for code in edition.wholes["area"].values.tolist() if code not in split]
        return [code for code, whole in edition.whole_of.items() if whole in split] + others

    def apply(self, projection: xr.Dataset, paths: Paths, *, central: bool) -> xr.Dataset:
        """The projection under these paths and, if they are the `central` ones, the user's newer figures."""
        if central:
            projection = self._with_figures(projection)
        if self._due(self.given.area):
            projection = self._with_paths(projection, paths)
            projection = self._with_floor(projection) if central else projection
        for event in paths.events:
            if self._due(area := self.given.place(self.edition, event.area)):
                projection = self._with_event(projection, event, area)
        return self._controlled(projection) if paths.control and not self.local else projection

    def _targets(self, projection: xr.Dataset, given: Observed) -> list[Target]:
        """The targets of an area's births or deaths, unless they are far from those expected."""
        inside, counts = self._inside(projection, given.area), given.counts.loc[self.edition.census_year :]
        ours = projection[given.name][:, inside]
        expected = ours.sum(ours.dims[1:]).to_series()[counts.index]
        unlikely = np.abs(np.log((counts + 10) / (expected + 10))) > np.log(constants.LARGEST_SURPRISE)
        for year in counts.index[unlikely]:
            values = {"given": counts[year], "expected": float(f"{expected[year]:.2g}"), "year": str(year)}
            raise InputError(tr(_UNLIKELY[given.name], origin=given.origin, place=given.area.name, **values))
        return observed(given.name, counts.to_frame(), inside[None] * 1.0, self.given.shared.pandemic_years)

    def _with_figures(self, projection: xr.Dataset) -> xr.Dataset:
        met: list[Target] = []
        for each in filter(lambda each: self._due(each.area), self.given.observed):
            targets = self._targets(projection, each)
            # In turn, so that an area's own have the last word, and its deaths leave its births as given.
            projection = run(projection, [*(other for other in met if other.name != each.name), *targets])
            met += [target._replace(lasting=0) for target in targets]
        for count in filter(lambda each: self._due(each.area), self.given.counts):
            wholes = [self.edition.whole_of.get(code, code) for code in projection["area"].values]
            ratios = ratios_at(self.edition.wholes[["ratios"]].sel(area=wholes), np.array([count.date]))[0]
            inside, first = self._inside(projection, count.area), self.edition.census_year
            projection = run(
                meet_count(projection, met, first, count.date, inside, count.people, ratios), met
            )
        return projection

    def _with_paths(self, projection: xr.Dataset, paths: Paths) -> xr.Dataset:
        if not (given := {name: getattr(paths, name) for name in _PATHS if getattr(paths, name)}):
            return projection
        inside, first = self._inside(projection, self.given.area), self.edition.census_year
        ours, targets = _indicators(projection, inside).loc[first:], []
        for name, points in given.items():
            if max(points) < first:
                raise _outside(f"forecast.{name}", max(points), first, self.given.shared.end_year)
            values = _path(points, ours[name], max(self.present, first), stays="e0" not in name)
            targets.append(Target(name, values.to_frame(), inside[None] * 1.0, lasting="e0" in name))
        projection = run(projection, targets)
        left = projection["end"][:, inside].sum(CELLS[1:]).to_series()
        for year in left.index[left < 1] if paths.net_migration else ():
            raise InputError(tr("With this path of net migration nobody is left in {year}.", year=str(year)))
        return projection

    def _with_floor(self, projection: xr.Dataset) -> xr.Dataset:
        if not (floor := self.given.forecast.fertility_floor):
            return projection
        inside = self._inside(projection, self.given.area)
        tfr = _indicators(projection, inside)["tfr"].loc[self.present + 1 :]
        return run(projection, [Target("tfr", tfr.clip(lower=floor).to_frame(), inside[None] * 1.0)])

    def _with_event(self, projection: xr.Dataset, event: Event, area: Area) -> xr.Dataset:
        """Add an event's people. Dwellings first house the trend's net arrivals that no others have."""
        first = self.edition.census_year
        last = self.given.shared.end_year
        final = event.year + event.years - 1
        if event.year < first:
            message = tr(
                "The event of {year} comes before the census of {base}, which already counts it.",
                year=str(event.year),
                base=str(first),
            )
            raise InputError(message)
        if final > last:
            raise _outside("forecast.events", final, first, last)
        years, inside = projection["year"].to_numpy(), self._inside(projection, area)
        during = (years >= event.year) & (years <= final)
        there, each = projection["end"][during], np.zeros(projection["end"].shape)
        each[during] = events.movers(self.edition, event, area, there, inside)
        expected = np.zeros(len(years))
        if event.dwellings:
            trend = projection["moved"].to_numpy().sum(axis=(2, 3)) - sum(self._settled)
            expected = during * trend[:, inside].sum(axis=1).clip(0, event.people / event.years)
            self.housed.append((event, float(expected.sum())))
        self._settled.append(each.sum(axis=(2, 3)) * inside * event.people / event.years)
        added = each * (event.people / event.years - expected)[:, None, None, None]
        events.check_size(self.edition, event, area, there, inside, added)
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


def check_years(edition: Edition, given: Observed) -> None:
    """Refuse births or deaths that have not happened, or that were typed only for years before the census."""
    first, last = edition.census_year, max(datetime.date.today().year, edition.year + 1)
    if (year := given.counts.index[-1]) > last or (given.typed and year < first):
        raise InputError(
            tr(
                "{origin} ends in {year}, but newer figures run from the census of {first} to today. For the "
                "future, give a path such as forecast.tfr.",
                origin=given.origin,
                year=str(year),
                first=str(first),
            )
        )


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
