"""From evidence to the fitted parameters of whole areas: the 32 states, or one area of the user's."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.forecast import account, constants
from demomx.methods.forecast.ages import AGES, CELLS, FERTILE
from demomx.methods.forecast.fertility import by_single_age, fit_trend, future_fertility
from demomx.methods.forecast.future import carry_forward
from demomx.methods.forecast.migration import bridge
from demomx.methods.forecast.mortality import fit_mortality
from demomx.methods.forecast.project import Target, make_rates, run
from demomx.methods.forecast.survey import weigh_survey
from demomx.methods.projection import MOTHERS


def decade_before(dates: list[float] | np.ndarray | pd.Index, date: float) -> float | None:
    """The date nearest to ten years before `date`, among those at least three years before it."""
    return min((one for one in dates if one <= date - 3), key=lambda one: abs(date - 10 - one), default=None)


def counted_at(evidence: xr.Dataset, date: float) -> np.ndarray:
    """Every group on a date, at its own growth between the censuses about a decade apart around it."""
    dates = evidence["date"].to_numpy()
    last = dates[-1]
    first = decade_before(dates, last) or 0.0
    while date < first - 2.5 and dates[0] <= first - 3:
        last, first = first, decade_before(dates, first) or 0.0
    share = np.clip((date - first) / (last - first), -1, 2)
    before, after = evidence["census"].to_numpy()[dates.searchsorted([first, last])]
    growth = (after + 0.5) / (before + 0.5)
    return np.asarray(before * growth**share if share < 0.5 else after * growth ** (share - 1))


def observed(name: str, counts: pd.DataFrame, groups: np.ndarray, crisis: list[int]) -> list[Target]:
    """Births or deaths, by year and group of areas, as targets. The deaths of a `crisis` set no level."""
    counts, unusual = counts.dropna(how="all"), counts.dropna(how="all").index.isin(crisis)
    if name == "births":
        return [Target(name, counts, groups, lasting=1)]
    return [
        Target(name, counts[~unusual], groups, lasting=constants.DEATHS_LASTING),
        Target(name, counts[unusual], groups, from_age=constants.CRISIS_AGE),
    ]


def estimate(evidence: xr.Dataset, female_share: float) -> xr.Dataset:
    """Fit the base, the rates of every year observed, and the parameters of the future."""
    dates, year, years = evidence["date"].values, int(evidence["count"][-1]), evidence["year"].values
    span = 10 if dates[-1] - (decade_before(dates, dates[-1]) or 0) >= 7.5 else 5
    size, rows, nationwide = evidence.sizes["group"], [*range(-span, 0), -1], "international" in evidence
    fertility, mortality = evidence["fertility"].values, evidence["mortality"].values
    international, reported = (
        evidence[n].values if nationwide else None for n in ("international", "reported")
    )
    people = np.stack([counted_at(evidence, each + 0.5) for each in years])
    single = account.single_ages(people, mortality)
    births, deaths = (
        (fertility * people[:, :, 1, MOTHERS]).sum(axis=-1),
        (mortality * single).sum(axis=(2, 3)),
    )
    censal = counted_at(evidence, year - span + 0.5), counted_at(evidence, year + 0.5)
    five = account.Evidence(
        year,
        span,
        *censal,
        fertility[rows],
        account.five_year_mortality(mortality, single, size)[rows],
        reported=reported,
    )
    ratios = account.counting_ratios(five, international)
    five = account.reconciled(five, ratios)
    if nationwide:
        single = account.single_ages(people / ratios, mortality)
        fertility = (
            fertility * (births / (fertility * (people / ratios)[:, :, 1, MOTHERS]).sum(axis=-1))[..., None]
        )
        mortality = fit_mortality(mortality, single, deaths, evidence["e0"].values, evidence["infant"].values)
        five = five._replace(mortality=account.five_year_mortality(mortality, single, size)[rows])
    moves = account.estimate_migration(five, international)
    base = account.single_ages(
        counted_at(evidence, year) / ratios, mortality[-1], births if nationwide else None
    )
    first = account.single_ages(counted_at(evidence, year - span) / ratios, mortality[-span])

    since = {name: evidence[name].to_pandas().dropna(how="all") for name in ("births", "deaths")}
    totals = {name: evidence[f"all_{name}"].to_pandas().dropna().to_frame() for name in since}
    known = {name: max([*since[name].index, *totals[name].index], default=0) for name in since}
    present = max(year - 1, *known.values(), int(evidence.get("survey_date", 0)))
    when = np.unique(
        [dates[-1], float(evidence.get("survey_date", dates[-1])), *(year + np.arange(5, 55, 5) + 0.2)]
    )
    later = [
        account.later_ratios(ratios, moves, max(date - year - 0.5, 0))[:, np.minimum(AGES // 5, size - 1)]
        for date in when
    ]
    level_years = years[evidence["typical"].values]
    fitted = xr.Dataset(
        {
            "base": (CELLS[1:], base),
            "fertility": (("year", "area", "mother"), np.empty((0, len(base), 35))),
            **dict.fromkeys(["mortality", "migration"], (CELLS, np.empty((0, *base.shape)))),
            "schedule": (("area", "mother"), by_single_age(fertility[-1])),
            "schedule_year": int(years[evidence["observed"].values][-1]),
            "mortality_level": (CELLS[1:], mortality[evidence["typical"].values].mean(axis=0)),
            "mortality_year": level_years.mean(),
            "pace": ("age", constants.PACE),
            "common": (CELLS[2:], account.by_single_age(moves.common)),
            "shape": (CELLS[1:], account.by_single_age(moves.shape)),
            "passing": ("area", 0.5 / (1 + (np.abs(moves.shape).max(axis=(1, 2)) / 0.5) ** 4)),
            "profile": (
                CELLS[1:],
                5 * account.by_single_age(account.profile(five.base + 1e-9) * np.ones((2, 1))),
            ),
            "level": ("area", moves.level / 5),
            "carried": ("area", np.zeros(len(base))),
            "doubt": ("area", np.ones(len(base))),
            "ratios": (("when", *CELLS[1:]), np.array(later)[:, None] * np.ones_like(base)),
            "unstated": (
                "area",
                evidence["unstated"].sel(count=slice(year - span - 1, None)).max("count").values,
            ),
            "base_error": ("band", np.zeros(7)),
            "coverage_error": 0.0,
            "census_year": year,
            "census_date": dates[-1],
            "present": present,
        },
        {
            "year": years[:0],
            "area": evidence["area"].values,
            "sex": evidence["sex"].values,
            "age": AGES,
            "mother": FERTILE,
            "when": when,
        },
    )
    tfr = xr.DataArray(5 * fertility.sum(axis=-1), evidence["fertility"].isel(mothers=0, drop=True).coords)[
        evidence["observed"].values
    ]
    fitted = fitted.assign(fit_trend(tfr, evidence.get("yearly_births")))
    crisis, each, everyone = evidence.attrs["crisis"], np.eye(len(base)), np.ones((1, len(base)))
    targets = [
        t
        for name in since
        for t in (*observed(name, since[name], each, crisis), *observed(name, totals[name], everyone, crisis))
    ]
    result = carry_forward(fitted, present + 1, female_share, tuple(targets))
    fitted = fitted.assign(
        mortality_level=result["mortality"].isel(year=-1, drop=True), mortality_year=present + 1
    )
    if known["births"]:  # the trend now runs through the births since the census
        tfr = xr.concat([tfr, result["fertility"].sum("mother").sel(year=slice(known["births"]))], "year")
        fitted = fitted.assign(fit_trend(tfr, evidence.get("yearly_births")))
        ahead = future_fertility(fitted, result["year"], constants.FERTILITY_DAMPING)
        result["fertility"] = result["fertility"].where(result["year"] <= known["births"], ahead)
    if "survey" in evidence:
        counted = (
            fitted["ratios"].sel(when=float(evidence["survey_date"]), drop=True) * evidence["private_share"]
        )
        result, learnt = weigh_survey(result, fitted["level"], evidence, counted)
        fitted = fitted.assign(
            carried=0.7 * learnt["added"],
            doubt=learnt["doubt"],
            tfr=fitted["tfr"] * learnt["births"],
            tfr_floor=fitted["tfr_floor"] * learnt["births"],
        )
        # The survey may move births between states, but not the nation's.
        totalled = {"values": since["births"].sum(axis=1).to_frame(), "groups": everyone}
        targets = [targets[0]._replace(**totalled), *targets[1:]]
        result = run(result, [target._replace(lasting=0) for target in targets])

    start = xr.DataArray(first, fitted["base"].coords, fitted["base"].dims)
    past = make_rates(
        start,
        years[-span:],
        by_single_age(fertility[-span:]),
        mortality[-span:],
        np.zeros((span, *base.shape)),
        female_share,
    )
    past = run(bridge(past, year - span, year, lambda people: np.log((base + 0.01) / (people.values + 0.01))))
    past["end"][-1], past["moved"][-1] = base, past["moved"][-1] + base - past["end"][-1]
    every = xr.concat([part.drop_vars("base") for part in (past, result.sel(year=slice(present)))], "year")
    every["migration"] = np.log((every["end"] + 1e-12) / (every["end"] - every["moved"] + 1e-12))
    return fitted.drop_dims("year").assign(every[["fertility", "mortality", "migration"]].assign(base=start))
