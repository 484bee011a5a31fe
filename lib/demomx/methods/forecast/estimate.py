"""From evidence to the fitted parameters of whole areas: the 32 states, or one area of the user's."""

import numpy as np
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast import constants, migration
from demomx.methods.forecast.account import fit_account
from demomx.methods.forecast.ages import (
    AGES,
    CELLS,
    WOMEN,
    graduated,
    grouped,
    interpolator,
    nearness,
    person_years,
)
from demomx.methods.forecast.counts import counted_at, decade_before, exposure
from demomx.methods.forecast.fertility import by_single_age, fit_trend
from demomx.methods.forecast.future import carry_forward
from demomx.methods.forecast.mortality import fit_pace
from demomx.methods.forecast.present import EVENTS, bring_up_to_date, events, last_recorded
from demomx.methods.forecast.project import at_date, make_rates, scaled
from demomx.methods.forecast.split import single_ages

_FUTURE_DATES = np.array([6, 15, 40])


def _recorded_rates(evidence: xr.Dataset, last: int, female_share: float) -> xr.Dataset:
    """Each year's rates to the `last`, held once the record ends, and the `people` counted at mid-year."""
    years = np.arange(int(evidence["year"][0]), last + 1)
    fertility, mortality = (
        evidence[name].dropna("year").reindex(year=years, method="ffill").to_numpy()
        for name in ("fertility", "mortality")
    )
    people = exposure(evidence, years)
    base = xr.DataArray(people[0], {"area": evidence["area"].values}, CELLS[1:])
    rates = make_rates(base, years, by_single_age(fertility), mortality, 0 * mortality, female_share)
    return rates.assign(people=(CELLS, people))


def _account(evidence: xr.Dataset, rates: xr.Dataset, when: np.ndarray) -> xr.Dataset:
    """The national account, from the areas' recorded `rates`."""
    years = rates["year"].values
    people = rates["people"].values
    counts = evidence["census"].sum("area").values
    nation = {
        date: each for date, each in zip(evidence["date"].values, counts, strict=True) if date >= years[0]
    }
    surveys = {float(each["sample"]): each.to_numpy() for each in evidence.get("samples", ())}
    moves = evidence["international"].reindex(year=years, method="nearest").to_numpy()
    base = graduated(counted_at(evidence, years[0]).sum(axis=0), people[0].sum(axis=0))
    prior = make_rates(
        xr.DataArray(base[None], {"area": ["nation"]}, CELLS[1:]),
        years,
        np.average(rates["fertility"], axis=1, weights=people[WOMEN], keepdims=True),
        np.average(rates["mortality"], axis=1, weights=people, keepdims=True),
        (moves @ interpolator(evidence["group"] + 2.5, AGES))[:, None],
        rates.attrs["female_share"],
    )
    return fit_account(prior, events(evidence, together=True), nation | surveys, list(surveys), when)


def _unheaped(people: np.ndarray) -> np.ndarray:
    """The same people, with the older ones' ages smoothed against a stable population's."""
    stable, older = person_years(models.MORTALITY) * np.exp(-0.03 * AGES), AGES >= constants.HEAPED_AGE
    near = nearness(AGES, AGES, constants.UNHEAPING)
    smooth = stable * (people / stable @ near) / near.sum(axis=0)
    smooth = smooth * ((people @ older) / (smooth @ older))[..., None]
    return np.asarray(people + (smooth - people) * np.clip((AGES - constants.HEAPED_AGE) / 5 + 1, 0, 1))


def _fit_decade(evidence: xr.Dataset, rates: xr.Dataset, bases: np.ndarray) -> tuple[xr.Dataset, np.ndarray]:
    """The projection between two `bases`, and the logs of those counted at 0-4 and 5-9 over its own."""
    targets = events(evidence.sel(year=rates["year"]), lasting=False)
    fit = migration.fit_rates(
        rates.assign(base=(CELLS[1:], bases[0])), bases[1], targets, evidence["group"].values
    )
    counted, expected = (
        grouped(each.sum(axis=1), [0, 5, 10])[:, :2] + 0.5 for each in (bases[1], fit["end"][-1].values)
    )
    return fit, np.log(counted / expected)


def _between_censuses(
    evidence: xr.Dataset, rates: xr.Dataset, bases: np.ndarray, nationwide: bool
) -> tuple[xr.Dataset, xr.Dataset, np.ndarray, np.ndarray]:
    """Settle the children counted against those born, who have moved with their mothers.

    In a nation, the account has done so for the whole, and a part of each area's gap is put down to its share
    of the births. An area alone may have missed some.

    Returns
    -------
    tuple
        The evidence with those births, the fitted projection, the people at its end, and the share counted.
    """
    fit, gaps = _fit_decade(evidence, rates, bases)
    if not nationwide:
        children = grouped(bases[1].sum(axis=1), [0, 5, 10])[:, :2]
        missed = (gaps * models.weight_of(children, constants.FEW_CHILDREN)).clip(-constants.MOST_MISSED, 0)
        counted = np.exp(missed @ interpolator([2, 7, 12], AGES)[:2])[:, None]
        return evidence, _fit_decade(evidence, rates, bases / counted)[0], bases[1] / counted, counted
    births = evidence["births"] * xr.DataArray(
        np.exp(constants.CHILDREN_BORN * gaps.mean(axis=1)), dims="area"
    )
    evidence = evidence.assign(births=births * evidence["births"].sum("area") / births.sum("area"))
    fit, young = _fit_decade(evidence, rates, bases)[0], np.interp(AGES, [9, 15], [constants.BY_BIRTHS, 0])
    later = bases[1] ** (1 - young) * fit["end"][-1].to_numpy() ** young
    return evidence, fit, later * bases[1].sum(axis=0) / later.sum(axis=0), np.ones(1)


def _through_the_counts(evidence: xr.Dataset, every: xr.Dataset, ratios: xr.DataArray) -> xr.DataArray:
    """The counting ratios with which the estimates, by stated age, give back each census exactly."""
    ratios = ratios.copy()
    for date, count in zip(evidence["date"].values, evidence["census"].values, strict=True):
        if date in ratios["when"]:
            residents = at_date(every, date).to_numpy() + 1e-9
            ratios.loc[date] = (graduated(count, residents * ratios.loc[date].values) + 1e-9) / residents
    return ratios


def estimate(evidence: xr.Dataset, female_share: float) -> xr.Dataset:
    """Fit the base, the rates of every year since the census before the last, and the future's parameters."""
    dates, year = evidence["date"].to_numpy(), int(evidence["count"][-1])
    earlier, survey = decade_before(dates, dates[-1]) or 0.0, float(evidence.get("survey_date", dates[-1]))
    first = year - (10 if dates[-1] - earlier >= 7.5 else 5)
    present = max(
        year - 1, *(last_recorded(evidence, name) for name in EVENTS), int(evidence.get("survey_date", 0))
    )
    when = np.unique([max(earlier, first), dates[-1], survey, *(present + _FUTURE_DATES)])
    rates, account = _recorded_rates(evidence, max(present, year), female_share), None
    counted = np.stack([counted_at(evidence, each) for each in (first, year)])
    people = rates["people"].sel(year=[first, year])
    ratios = xr.ones_like(rates["base"]).expand_dims(when=when)
    if "international" in evidence:
        account = _account(evidence, rates, when)
        bases = np.stack(list(map(single_ages, counted, account["start"].sel(year=[first, year]).values)))
        bases = _unheaped(bases)
        ratios, rates = ratios * account["ratios"], scaled(rates, 1, account["tilt"])
        evidence = evidence.assign(
            {each: evidence[each] * account[name] for name in EVENTS for each in (name, f"all_{name}")}
        )
    else:
        bases = graduated(counted, people.to_numpy())
    decade = rates.sel(year=slice(first, year - 1)).drop_vars("people")
    evidence, fit, base, found = _between_censuses(evidence, decade, bases, account is not None)
    recorded = evidence.sel(year=decade["year"])
    past, ratios = migration.bridge_to(fit, base, events(recorded, lasting=False)), ratios * found
    typical = past["mortality"].isel(year=recorded["typical"].values)
    fitted = migration.parameters(
        fit, past, evidence, None if account is None else account["migration"].sel(year=slice(year - 1))
    ).assign(
        base=(CELLS[1:], base),
        schedule=past["fertility"].isel(year=-1, drop=True),
        schedule_year=year - 1,
        mortality_level=typical.mean("year"),
        mortality_year=typical["year"].mean(),
        pace=("age", fit_pace(rates.sel(year=slice(year - 1)))),
        doubt=("area", np.ones(len(base))),
        unstated=evidence["unstated"].sel(count=slice(first - 1, None)).max("count"),
        base_errors=(
            ("surprise", "age"),
            np.full((1, len(AGES)), constants.SURVEY_ERROR) if account is None else account["errors"].data,
        ),
        census_year=year,
        census_date=dates[-1],
        present=present,
    )
    tfr = past["fertility"].sum("mother").isel(year=recorded["observed"].values)
    fitted = fitted.assign(fit_trend(tfr, evidence.get("yearly_births")))
    since, fitted = bring_up_to_date(
        evidence, fitted, rates, tfr, account, ratios.sel(when=survey, drop=True)
    )
    every = xr.concat([part.drop_vars("base") for part in (past, since)], "year").sel(year=slice(present))
    fitted = fitted.assign(every[["fertility", "mortality"]])
    fitted = fitted.assign(base=past["base"], migration=migration.net_rates(every))
    return fitted.assign(
        ratios=_through_the_counts(evidence, carry_forward(fitted, year, female_share), ratios)
    )
