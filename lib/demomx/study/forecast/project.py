"""`project(edition, assumptions)`: the one set of numbers, which adds up from the parts to the nation."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import STATES, Area
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import CELLS, WOMEN
from demomx.methods.forecast.counts import ratios_at
from demomx.methods.forecast.future import carry_forward, vary
from demomx.methods.forecast.project import add_people, januaries, run, scaled
from demomx.methods.forecast.shares import expected_growth, shares_at
from demomx.methods.forecast.split import as_rates, split
from demomx.params.options.forecast import Event
from demomx.study.forecast.assumptions import Assumptions
from demomx.study.forecast.edition import Edition
from demomx.study.forecast.steering import Steering, check_years

Measure = Callable[[xr.Dataset, str | None], dict[str, np.ndarray]]
"""From a projection of wholes (None) or of one whole's parts, arrays by year and area that may be added."""
_ACCOUNTS = ["start", "end", "births", "deaths", "fertility", "mortality"]


class Forecast:
    """The projection of an edition's wholes, and of any whole's parts once they are asked for.

    Attributes
    ----------
    wholes
        By year and area: persons at the `start` and `end`, `births`, `deaths`, `fertility` and `mortality`.
    basis
        The wholes as the kernel left them, without the assumptions about their own parts.
    present
        The last year of which anything is observed.
    housed
        Each event of dwellings, with the people in them whom the trend already expected.
    """

    def __init__(self, edition: Edition, assumptions: Assumptions, basis: xr.Dataset, present: int) -> None:
        self.edition, self.assumptions, self.basis, self.present = edition, assumptions, basis, present
        self.wholes = basis[_ACCOUNTS]
        self.housed: list[tuple[Event, float]] = []
        self.memory: dict[object, xr.Dataset] = {}
        self._steered: dict[str, xr.Dataset] = {}
        self._split = lru_cache(maxsize=2)(self._share_out)

    def __deepcopy__(self, memo: object) -> "Forecast":
        return self  # it never changes

    @property
    def years(self) -> np.ndarray:
        """From the first year estimated to the end year."""
        return np.arange(int(self.wholes["year"][0]), self.assumptions.shared.end_year + 1)

    def parameters(self, whole: str) -> xr.Dataset:
        """Those of a whole's parts, with the `growth` that is expected of each or that the user gave."""
        parts, options = self.edition.parts_in(whole), self.assumptions.municipalities
        own = np.log1p([(options.growth or {}).get(code, np.nan) for code in parts["part"].values.tolist()])
        growth, given = expected_growth(parts, options.limit), ~np.isnan(own)
        if not given.any():
            return parts.assign(growth=growth)
        parts = parts.assign(surprise=parts.get("surprise", 0 * growth) * ~given)
        if not given.all():  # a view is of growth against the rest, whatever theirs
            decade = float(parts["anchor"][-1]) + np.array([0, 10])
            before, after = shares_at(parts.assign(growth=growth * ~given), decade, options.damping)
            own += np.log(after[~given].sum() / before[~given].sum()) - np.log(after / before)[given][0]
        return parts.assign(growth=growth.where(~given, own))

    def _share_out(self, whole: str) -> xr.Dataset:
        parts, given = self.parameters(whole), self.assumptions
        years, damping = self.basis["year"].to_numpy(), given.municipalities.damping
        shares = shares_at(parts, np.append(years, years[-1] + 1), damping)
        if given.totals is not None and given.totals.columns.isin(parts["part"].values).any():
            # A part that CONAPO lacks keeps our share, and past its last year all change as ours do.
            totals = given.totals.reindex(columns=parts["part"].values).dropna(how="all")
            totals = totals.loc[self.edition.census_year : years[-1]]
            first, starts = totals.index[0] - years[0], januaries(totals.to_numpy())
            ours = shares[first : first + len(starts)]
            factors = np.nan_to_num(starts / np.nansum(starts, axis=1, keepdims=True) / ours, nan=1)
            shares = shares * factors[np.clip(np.arange(len(shares)) - first, 0, len(starts) - 1)]
            shares /= shares.sum(axis=1, keepdims=True)
        moving = given.variant.migration_factor
        return split(self.basis.sel(area=whole, drop=True), parts, shares, damping=damping, moving=moving)

    def parts(self, whole: str) -> xr.Dataset:
        """The projection of a whole's parts, with the variables of `wholes`."""
        return self._steered[whole] if whole in self._steered else self._split(whole)

    def release(self) -> None:
        """Free the parts that were shared out, which may be large. They are made again if asked for."""
        self._split.cache_clear()

    def units(self, codes: Sequence[str]) -> xr.Dataset:
        """These parts and wholes with their rates, so that they can be steered."""
        each = [
            self.basis.sel(area=inside)
            if whole is None
            else as_rates(_some(self.parts(whole), inside), self.basis.sel(area=whole, drop=True))
            for whole, inside in self._by_whole(codes).items()
        ]
        return xr.concat(each, "area")

    def _by_whole(self, codes: Iterable[str]) -> dict[str | None, list[str]]:
        found: dict[str | None, list[str]] = {}
        for code in codes:
            found.setdefault(self.edition.whole_of.get(code), []).append(code)
        return found

    def adopt(self, units: xr.Dataset) -> None:
        """Take steered `units` into the result. A part's whole is then a sum; any other is shared anew."""
        for whole, inside in self._by_whole(units["area"].values.tolist()).items():
            steered = _some(units, inside)
            if whole is None:
                self.basis, self.wholes = _replaced(self.basis, steered), _replaced(self.wholes, steered)
                continue
            before, usual = self.parts(whole), self.wholes.sel(area=[whole])
            self._steered[whole] = _replaced(before, steered)
            old, new = (_summed(parts, usual.coords) for parts in (before, self._steered[whole]))
            # Its rates change as the mean of its parts' do, which is not quite the same as its own.
            rates = {
                name: usual[name] * (new[name] + 1e-300) / (old[name] + 1e-300) for name in _ACCOUNTS[4:]
            }
            self.wholes = _replaced(self.wholes, new.assign(rates))

    def by_source(self, areas: Sequence[Area]) -> Iterator[tuple[str | None, dict[int, list[int]]]]:
        """Among the wholes (None) and each whole's parts, the positions of each area, by its number."""
        found: dict[str | None, dict[int, list[int]]] = {}
        for number, area in enumerate(areas):
            for code in self.edition.members(area):
                members = found.setdefault(self.edition.whole_of.get(code), {})
                members.setdefault(number, []).append(self.edition.position[code])
        yield from found.items()

    def add_up(self, areas: Sequence[Area], years: np.ndarray, measure: Measure) -> dict[str, np.ndarray]:
        """A measure's arrays for these areas and consecutive or chosen years."""
        sums: dict[str, np.ndarray] = {}
        for whole, members in self.by_source(areas):
            projection = self.wholes if whole is None else self.parts(whole)
            rows = np.concatenate(list(members.values()))
            if len(rows) != projection.sizes["area"] or (np.diff(rows) != 1).any():
                projection = projection.isel(area=rows)
            span = slice(years[0], years[-1]) if len(years) == years[-1] - years[0] + 1 else years
            for name, values in measure(projection.sel(year=span), whole).items():
                if len(rows) > len(members):
                    values = np.add.reduceat(values, np.cumsum([0, *map(len, members.values())][:-1]), axis=1)
                if name not in sums:
                    sums[name] = np.zeros((len(years), len(areas), *values.shape[2:]))
                sums[name][:, list(members)] += values
        return sums

    def sizes(self, areas: Sequence[Area]) -> np.ndarray:
        """About how many people each area had at the census, without sharing out any whole."""
        edition = self.edition
        people = self.wholes["start"].sel(year=edition.census_year).sum(["sex", "age"]).to_series().to_dict()
        shares = edition.parts["counted"][-1].to_numpy() if edition.whole_of else np.zeros(0)
        for (part, whole), share in zip(edition.whole_of.items(), shares, strict=True):
            people[part] = share * people[whole]
        return np.array([sum(map(people.get, edition.members(area))) for area in areas])

    def people(self, projection: xr.Dataset, whole: str | None, stated_age: bool = False) -> np.ndarray:
        """The mid-year persons of a projection: the residents, or those whom a census would count."""
        people = (projection["start"].to_numpy() + projection["end"].to_numpy()) / 2
        if stated_age:
            people *= self.ratios(projection, whole, projection["year"].to_numpy() + 0.5)
        return people

    def ratios(self, projection: xr.Dataset, whole: str | None, dates: np.ndarray) -> np.ndarray:
        """What a census would count for each resident of a projection, by date. Parts have their whole's."""
        fitted = self.edition.wholes[["ratios"]].sel(
            area=projection["area"].values if whole is None else [whole]
        )
        return ratios_at(fitted, dates).to_numpy()

    def of(self, areas: Sequence[Area], years: np.ndarray | None = None) -> xr.Dataset:
        """For these areas, the variables of `wholes`, mid-year `population` and `net_migration`."""
        years = self.years if years is None else years
        sums = self.add_up(areas, years, lambda projection, _: _terms(projection))
        labels = {axis: self.wholes[axis].values for axis in ("sex", "age", "mother")}
        result = _as_rates(sums, labels | {"year": years, "area": [area.code for area in areas]})
        change = (result["end"] - result["start"]).sum(["sex", "age"], skipna=False)
        return result.assign_attrs(self.basis.attrs).assign(
            population=(result["start"] + result["end"]) / 2,
            net_migration=(change - result["births"] + result["deaths"].sum("sex")).round(6) + 0,
        )


def _some(projection: xr.Dataset, codes: Sequence[str]) -> xr.Dataset:
    """These areas of a projection, with no copy if they are next to each other."""
    rows = projection.indexes["area"].get_indexer(pd.Index(codes))
    return projection.isel(area=slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows)


def _replaced(projection: xr.Dataset, some: xr.Dataset) -> xr.Dataset:
    """A copy with the figures of `some` areas in place of its own."""
    result, rows = projection.copy(deep=True), projection.indexes["area"].get_indexer(some.indexes["area"])
    for name, values in result.items():
        values.data[(slice(None),) * values.dims.index("area") + (rows,)] = (
            some[name].transpose(*values.dims).data
        )
    return result


def _terms(projection: xr.Dataset) -> dict[str, np.ndarray]:
    """The accounts in a form that may be added: the rates times the people at risk of them."""
    terms = {name: projection[name].to_numpy() for name in _ACCOUNTS}
    people = (terms["start"] + terms["end"]) / 2 + 1e-12  # a rate outlives the last person of its age
    return terms | {
        "people": people,
        "fertility": terms["fertility"] * people[WOMEN],
        "mortality": terms["mortality"] * people,
    }


def _summed(parts: xr.Dataset, labels: Mapping[Any, Any]) -> xr.Dataset:
    return _as_rates({name: each.sum(axis=1, keepdims=True) for name, each in _terms(parts).items()}, labels)


def _as_rates(sums: dict[str, np.ndarray], labels: Mapping[Any, Any]) -> xr.Dataset:
    variables = {
        **{name: (CELLS[: sums[name].ndim], sums[name]) for name in _ACCOUNTS[:4]},
        "fertility": (("year", "area", "mother"), sums["fertility"] / sums["people"][WOMEN]),
        "mortality": (CELLS, sums["mortality"] / sums["people"]),
    }
    return xr.Dataset(variables, labels)


def _check(edition: Edition, given: Assumptions) -> None:
    """Refuse what could have no effect."""
    if (end := given.shared.end_year) <= (year := edition.census_year):
        raise InputError(
            tr("study.end_year is {end}; it must come after the census of {year}.", end=end, year=year)
        )
    for code in (code for code in given.municipalities.growth or {} if code not in edition.whole_of):
        raise InputError(
            tr("In municipalities.growth, {code} is no municipality of this forecast.", code=code)
        )
    for each in given.observed:
        check_years(edition, each)
    layers = [given.forecast, *[given.variant] * bool(given.variant.control)]
    if any(paths.control for paths in layers) and (
        given.municipalities.model_dump(exclude_defaults=True, exclude={"end_year"})
        or Steering(edition, given, local=True).reach(*layers)
    ):
        raise InputError(
            tr(
                "forecast.control holds every total to CONAPO's, so a municipality's own assumptions cannot "
                "go with it. Drop one or the other."
            )
        )


@lru_cache(maxsize=2)
def _carried(edition: Edition, end_year: int, girls: float, fertility: float, migration: float) -> xr.Dataset:
    """The edition's own projection, which most scenarios and studies share."""
    return carry_forward(
        edition.wholes, end_year, girls, fertility_damping=fertility, migration_damping=migration
    )


def _placed(edition: Edition, given: Assumptions, basis: xr.Dataset) -> Assumptions:
    """Give the nation the typed totals that are nearer to its own than to the area's, and put them first."""
    if not edition.nationwide or given.area.level == "nation":
        return given
    national, own = [], []
    wholes = list({edition.whole_of.get(code, code) for code in edition.members(given.area)})
    for each in given.observed:
        events = basis[each.name].sel(year=each.counts.index.to_numpy(), method="nearest")
        nation, area = (part.sum(part.dims[1:]).to_numpy() for part in (events, events.sel(area=wholes)))
        least = np.maximum(nation / constants.LARGEST_SURPRISE, np.sqrt(nation * area))
        theirs = (each.counts > least) & each.typed | (each.area.level == "nation")
        national.append(each._replace(area=STATES[0].area, counts=each.counts[theirs]))
        own.append(each._replace(counts=each.counts[~theirs]))
    return replace(given, observed=tuple(each for each in (*national, *own) if len(each.counts)))


def _varied(central: xr.Dataset, wide: Steering) -> xr.Dataset:
    """The wholes under a scenario."""
    variant, census = wide.given.variant, wide.edition.census_year
    changes = variant.model_dump(include={"fertility", "death_rates", "migration", "migration_factor"})
    basis = vary(central, census, wide.present, **changes)
    if variant.migration_as == "counts":
        usual = run(basis)["moved"].sel(year=slice(census, census + 4)).mean("year")
        past = basis["year"] <= max(wide.present, census + 4)
        basis = basis.assign(
            migration=basis["migration"].where(past, 0), migrants=basis["migrants"].where(past, usual)
        )
    return wide.apply(run(basis), variant, central=False)


def _steer_parts(forecast: Forecast, central: xr.Dataset, local: Steering) -> None:
    """Apply the assumptions about parts. A scenario takes the changes that the central ones make."""
    given = local.given
    if not (codes := local.reach(given.forecast, given.variant)):
        return
    units = forecast.units(codes)
    if given.scenario == "central":
        units = local.apply(units, given.forecast, central=True)
    elif local.reach(given.forecast):
        usual = Forecast(local.edition, replace(given, scenario="central"), central, local.present)
        before = usual.units(codes)
        after = local.apply(before, given.forecast, central=True)
        factors = [(after[name] + 1e-300) / (before[name] + 1e-300) for name in ("fertility", "mortality")]
        moved = (after["moved"] - before["moved"]) * given.variant.migration_factor
        units = add_people(scaled(units, *factors), moved.to_numpy())
    forecast.adopt(local.apply(units, given.variant, central=False))


def project(edition: Edition, assumptions: Assumptions) -> Forecast:
    """Work out the future rates from an edition's parameters, apply the assumptions, and run the kernel.

    Assumptions about wholes come first. Those about parts then change the parts, and their wholes with them.
    """
    _check(edition, assumptions)
    options, damping, shared = assumptions.forecast, assumptions.variant.damping, assumptions.shared
    present = Steering(edition, assumptions, local=False).present
    dampings = options.fertility_damping, options.migration_damping if damping is None else damping
    basis = _carried(edition, max(shared.end_year, present + 1), shared.female_share, *dampings)
    given = _placed(edition, assumptions, basis)
    wide, local = (Steering(edition, given, local=each) for each in (False, True))
    central = wide.apply(basis, options, central=True)
    forecast = Forecast(
        edition, given, central if given.scenario == "central" else _varied(central, wide), present
    )
    _steer_parts(forecast, central, local)
    forecast.housed = wide.housed + local.housed
    return forecast
