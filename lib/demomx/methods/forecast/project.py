"""The one kernel: year by year and age by age, steered to the events observed and the paths assumed.

Each step goes from 1 January to 1 January, so its births, deaths and migrants are a calendar year's.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, CELLS, FERTILE, WOMEN, person_years, survival
from demomx.methods.models import MOBILITY, weight_of
from demomx.methods.projection import SEXES, advance

_VITAL = ("births", "deaths", "tfr", "e0_male", "e0_female")


class Target(NamedTuple):
    """Values that a projection must meet, by scaling the rates behind them or adding migrants.

    Attributes
    ----------
    name
        `births`, `deaths`, `tfr`, `e0_male`, `e0_female`, `net_migration`, or `population` at the end of
        the year.
    values
        By year, with a column for each group of areas; NaN leaves a group alone.
    groups
        By group and area, ones at the members. No area is in two.
    lasting
        The share of a correction of fertility or mortality that later years keep; less where events are few.
    from_age
        Only the death rates from this age are scaled.
    """

    name: str
    values: pd.DataFrame
    groups: np.ndarray
    lasting: float = 0
    from_age: int = 0


def observed(name: str, counts: pd.DataFrame, groups: np.ndarray, crisis: list[int]) -> list[Target]:
    """Births or deaths, by year and group of areas, as targets. The deaths of a `crisis` set no level."""
    if name == "births":
        return [Target(name, counts, groups, lasting=1)]
    return [
        Target(name, counts[~counts.index.isin(crisis)], groups, lasting=constants.DEATHS_LASTING),
        Target(name, counts[counts.index.isin(crisis)], groups, from_age=constants.CRISIS_AGE),
    ]


def make_rates(
    base: xr.DataArray,
    years: Sequence[int] | np.ndarray,
    fertility: np.ndarray,
    mortality: np.ndarray,
    migration: np.ndarray,
    female_share: float,
) -> xr.Dataset:
    """Everything that a projection assumes, from the `base` on 1 January of the first year.

    `fertility` is in births per woman and `mortality` in deaths per person-year. `migration` is the logarithm
    of the factor on each year's survivors, and `migrants` are further persons; both go by the age reached.
    """
    variables = {
        "base": (CELLS[1:], base.to_numpy()),
        "fertility": (("year", "area", "mother"), fertility),
        "mortality": (CELLS, mortality),
        "survival": (CELLS, survival(mortality)),
        "migration": (CELLS, migration),
        "migrants": (CELLS, np.zeros_like(migration)),
    }
    labels = {"year": years, "area": base["area"].values, "sex": list(SEXES), "age": AGES, "mother": FERTILE}
    return xr.Dataset(variables, labels, {"female_share": female_share})


class _Run:
    """The rates of a projection under way, which the targets change in place."""

    def __init__(self, rates: xr.Dataset) -> None:
        self.share = rates.attrs["female_share"]
        self.fertility, self.mortality, self.survival, self.migration, self.migrants = (
            rates[name].to_numpy().copy()
            for name in ("fertility", "mortality", "survival", "migration", "migrants")
        )

    def step(self, start: np.ndarray, now: int) -> None:
        exposed, born = advance(start, self.survival[now], self.fertility[now], self.share)
        self.start, self.survivors = start, exposed * self.survival[now]
        self.births, self.deaths = born.sum(axis=-1), (exposed - self.survivors).sum(axis=-1)
        self.end = np.maximum(self.survivors * np.exp(self.migration[now]) + self.migrants[now], 0)

    def balance(self, now: int, common: np.ndarray, levels: np.ndarray) -> None:
        """Make each area's net migration that of the `common` rates plus its level, whatever its age shape.

        Among several areas, what some gain at an age the others lose.
        """
        people, rates = self.survivors + 1e-9, self.migration[now]
        sizes = people.sum(axis=(1, 2))
        levels = levels - np.average(levels, weights=sizes) * (len(sizes) > 1)
        wanted = (people * np.exp(common)).sum(axis=(1, 2)) + sizes * np.expm1(levels)
        for _ in range(3):
            if len(sizes) > 1:
                rates += common - np.log(np.average(np.exp(rates), axis=0, weights=people))
            end = people * np.exp(rates)
            rates += np.outer((wanted - end.sum(axis=(1, 2))) / (end @ MOBILITY).sum(axis=1), MOBILITY)[
                :, None
            ]
        self.end = self.survivors * np.exp(rates)

    def events(self, name: str) -> np.ndarray:
        return self.births if name == "births" else self.deaths.sum(axis=-1)

    def factors(self, target: Target, wanted: np.ndarray, now: int) -> np.ndarray:
        """By area, the factor on its rates that comes nearer to a target of fertility or mortality."""
        groups, people = target.groups, (self.start + self.end) / 2 + 1e-9

        def mean(rates: np.ndarray, weights: np.ndarray) -> np.ndarray:
            return np.asarray(np.tensordot(groups, rates * weights, 1) / np.tensordot(groups, weights, 1))

        if target.name in ("births", "deaths"):
            factors = wanted / (groups @ self.events(target.name) + 1e-12)
        elif target.name == "tfr":
            factors = wanted / (mean(self.fertility[now], people[WOMEN]).sum(axis=-1) + 1e-12)
        else:
            rates, sex = mean(self.mortality[now], people), int(target.name == "e0_female")
            e0, nudged = (person_years(rates * factor).sum(axis=-1)[:, sex] for factor in (1, np.exp(0.01)))
            factors = np.exp(np.clip(0.01 * (wanted - e0) / (nudged - e0), -1, 1))
        return np.asarray(1 + np.nan_to_num(np.clip(factors, 1e-3, 1e3) - 1) @ groups)

    def scale(self, target: Target, years: slice, factors: np.ndarray) -> None:
        if target.name in ("births", "tfr"):
            self.fertility[years] *= factors[:, None]
            return
        sexes = {"e0_male": slice(0, 1), "e0_female": slice(1, 2)}.get(target.name, slice(None))
        self.mortality[years, :, sexes, target.from_age :] *= factors[:, None, None]
        self.survival[years, :, sexes, target.from_age :] **= factors[:, None, None]

    def add_migrants(self, target: Target, wanted: np.ndarray, now: int) -> np.ndarray:
        """Add those that a target lacks, at the usual ages, and give them as a share of those who might."""
        groups, have = target.groups, self.end if target.name == "population" else self.end - self.survivors
        movers = self.end * MOBILITY + 1e-12
        lacking = np.nan_to_num(wanted - groups @ have.sum(axis=(1, 2)))
        shares = (lacking / (groups @ movers.sum(axis=(1, 2)))) @ groups
        self.migrants[now] += movers * shares[:, None, None]
        return np.asarray(shares)


def run(
    rates: xr.Dataset,
    targets: Sequence[Target] = (),
    balances: Mapping[int, tuple[np.ndarray, np.ndarray]] | None = None,
) -> xr.Dataset:
    """Project to the end of the rates, meeting the targets. Nobody leaves who is not there.

    Parameters
    ----------
    rates
        From `make_rates`, or an earlier result.
    balances
        For some years, the net rates common to all areas by sex and age, and each area's level besides.

    Returns
    -------
    xarray.Dataset
        The rates that were used, the persons at the `start` and `end` of each year, its `births`, its
        `deaths` by sex, and the net migrants who `moved`.
    """
    state, years = _Run(rates), rates["year"].to_numpy().tolist()
    tables = [dict(zip(each.values.index, each.values.to_numpy(float), strict=True)) for each in targets]
    january, accounts = [rates["base"].to_numpy()], []
    for now, year in enumerate(years):
        state.step(january[-1], now)
        if balances and year in balances:
            state.balance(now, *balances[year])
        due = [(target, table[year]) for target, table in zip(targets, tables, strict=True) if year in table]
        applied = np.ones((len(due), len(january[0])))
        for _ in range(30 if due else 0):
            worst = 0.0
            for position, (target, wanted) in enumerate(due):
                if target.name in _VITAL:
                    factors = state.factors(target, wanted, now)
                    state.scale(target, slice(now, now + 1), factors)
                    applied[position] *= factors
                    worst = max(worst, np.abs(factors - 1).max())
                else:
                    worst = max(worst, np.abs(state.add_migrants(target, wanted, now)).max())
                state.step(january[-1], now)
            if worst < 1e-8:
                break
        for (target, _), factors in zip(due, applied, strict=True):
            if lasting := target.lasting:
                if target.name in ("births", "deaths"):
                    expected = target.groups @ (state.events(target.name) / factors)
                    lasting = lasting * weight_of(expected, constants.FEW_EVENTS) @ target.groups
                state.scale(target, slice(now + 1, None), factors**lasting)
        january.append(state.end)
        accounts.append((state.births, state.deaths, state.end - state.survivors))
    people, (births, deaths, moved) = np.stack(january), map(np.stack, zip(*accounts, strict=True))
    used = {
        name: (CELLS, getattr(state, name)) for name in ("mortality", "survival", "migration", "migrants")
    }
    return rates.assign(used).assign(
        fertility=(("year", "area", "mother"), state.fertility),
        start=(CELLS, people[:-1]),
        end=(CELLS, people[1:]),
        births=(CELLS[:2], births),
        deaths=(CELLS[:3], deaths),
        moved=(CELLS, moved),
    )


def scaled(rates: xr.Dataset, fertility: xr.DataArray | float, mortality: xr.DataArray | float) -> xr.Dataset:
    """The rates with factors on fertility and on mortality."""
    return rates.assign(
        fertility=rates["fertility"] * fertility,
        mortality=rates["mortality"] * mortality,
        survival=rates["survival"] ** mortality,
    )


def add_people(projection: xr.Dataset, added: np.ndarray) -> xr.Dataset:
    """Project again with further net migrants, by year, area, sex and age.

    They age, give birth and die like anyone, and nobody else moves because of them.
    """
    rates = projection["migration"]
    result = run(projection.assign(migration=0 * rates, migrants=projection["moved"] + added))
    return result.assign(
        migration=rates, migrants=result["end"] - (result["end"] - result["moved"]) * np.exp(rates)
    )


def at_date(projection: xr.Dataset, date: float) -> xr.DataArray:
    """Persons by area, sex and age on a decimal date."""
    year = projection.sel(year=min(int(date), int(projection["year"][-1])))
    share = date - int(year["year"])
    return ((1 - share) * year["start"] + share * year["end"]).drop_vars("year")


def januaries(midyear: np.ndarray) -> np.ndarray:
    """The smoothest totals on 1 January whose consecutive means are these, along the first axis."""
    result = np.zeros((len(midyear) + 1, *midyear.shape[1:]))
    for year, total in enumerate(midyear):
        result[year + 1] = 2 * total - result[year]
    signs = (-1.0) ** np.arange(len(result))
    bends = np.diff(signs, 2)
    return result - np.multiply.outer(signs, bends @ np.diff(result, 2, axis=0) / (bends @ bends))
