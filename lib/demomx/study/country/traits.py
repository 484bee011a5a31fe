"""What is unusual about an area, against the nation and its own past, chosen by rule."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from demomx.areas import STATES
from demomx.study import Study
from demomx.study.country.profile import (
    area_indicators,
    has_municipalities,
    has_rates,
    indicators,
    migration_balances,
    official,
    past,
    planning_years,
    young_men,
)
from demomx.study.forecast import notes
from demomx.study.forecast.evidence.counts import is_nationwide


class Trait(NamedTuple):
    """Something that may set an area apart.

    `score` is its gap to the nation, or to the area's own past, in units of a gap that a reader would notice.
    """

    name: str
    subject: str
    score: float
    values: dict[str, float]


#: For each indicator that is set against the nation's: its subject, and the gap that scores one.
_AGAINST_NATION = {
    "tfr": ("births", 0.2),
    "adolescent_fertility": ("births", 8),
    "e0_male": ("deaths", 1.3),
    "share_old": ("ages", 0.012),
    "sex_ratio": ("sexes", 4),
}


def _traits(study: Study) -> Iterator[Trait]:
    ours, (year, *_, end), before = indicators(study), planning_years(study), past(study)
    nation = (
        area_indicators(study, (STATES[0].area,)).droplevel("area")
        if study.area.parent and is_nationwide(study)
        else None
    )
    # A rate that is borrowed says nothing of the area, and a municipality's ages of mothers always are.
    lent = notes.borrowed(study.edition, [study.area]).iloc[0] | (not has_rates(study))
    borrowed = ["tfr"] * int(lent["fertility"]) + ["e0_male"] * int(lent["mortality"])
    borrowed += ["adolescent_fertility"] * has_municipalities(study.area)
    for name, (subject, unit) in _AGAINST_NATION.items():
        if nation is not None and name not in borrowed:
            value, usual = ours.at[year, name], nation.at[year, name]
            yield Trait(
                name, subject, abs(value - usual) / unit, {"value": value, "nation": usual, "year": year}
            )

    size = pd.concat([before, ours])["population"]
    first, last = size.index[0], min(year, max(study.edition.manifest["known"].values()))
    if first < last:
        change = size[last] / size[first] - 1
        values, yearly = {"change": change, "first": first, "last": last}, np.log1p(change) / (last - first)
        if nation is None:
            yield Trait("own_growth", "size", abs(yearly - 0.01) / 0.01, values)
        else:
            usual = nation.at[last, "population"] / nation.at[first, "population"] - 1
            score = abs(yearly - np.log1p(usual) / (last - first)) / 0.005
            yield Trait("growth", "size", score, values | {"nation": usual})
    if (change := ours.at[end, "population"] / ours.at[year, "population"] - 1) < 0:
        yield Trait("decline", "future", 1 - change / 0.05, {"change": -change, "year": year, "end": end})
    if {"births", "deaths"} <= set(ours):
        losing = ours.index[ours["deaths"] > ours["births"]]
        lasting = [when for when in losing if set(range(when, end + 1)) <= set(losing)]
        if lasting:
            first = max(lasting[0], year)
            yield Trait("natural_decrease", "future", 1 + (end - first) / 15, {"first": first})
    if "tfr" in ours and "tfr" not in borrowed and (earlier := before["tfr"].loc[: year - 10].dropna()).size:
        values = {
            "value": ours.at[year, "tfr"],
            "before": earlier.iloc[-1],
            "first": earlier.index[-1],
            "year": year,
        }
        yield Trait("tfr_change", "births", abs(np.log(values["value"] / values["before"])) / 0.3, values)
    values = {
        "before": ours.at[year, "share_old"],
        "value": ours.at[end, "share_old"],
        "year": year,
        "end": end,
    }
    if values["value"] > values["before"]:
        yield Trait("ageing", "ages", (values["value"] - values["before"]) / 0.1, values)
    yield from _traits_of_a_state(study, study.state.code) if study.state and is_nationwide(study) else ()
    if share := _speakers(study):
        yield Trait("speakers", "language", (share["value"] - share["nation"]) / 0.04, share)


def _traits_of_a_state(study: Study, code: int) -> Iterator[Trait]:
    # CONAPO's rates by age rise almost alike in every state; the deaths registered tell the states apart.
    rates, registered = young_men(study, registered=True)
    rates = rates if registered else young_men(study)[0]
    if len(rates):
        own = rates[code]
        values = {"before": own.min(), "first": own.idxmin(), "value": own.iloc[-1], "last": own.index[-1]}
        rise, usual = np.log(rates.iloc[-1] / rates.loc[own.idxmin()])[[code, 0]]
        values |= {"nation_before": rates.at[own.idxmin(), 0], "nation_now": rates[0].iloc[-1]}
        # A rise that the whole nation shared counts for less than one of the state's own.
        score = rise / 0.4 + max(rise - usual, 0) / 0.15
        name = "young_men" + "_registered" * bool(registered) + "_nation" * (not code)
        yield Trait(name, "deaths", score, values)
    balances = migration_balances(study)[0]
    if code and len(balances) and (first := balances.index[-1][0]) in official(study)[0].index:
        span, latest = balances.index[-1][1], balances.iloc[-1]
        yearly = 1000 * latest / span / official(study)[0].at[first, "population"]
        values = {"first": first, "last": first + span - 1, **latest}
        score = max(abs(yearly["interstate"]) / 2.5, abs(yearly["international"]) / 1.5)
        yield Trait("migration", "migration", score, values)


def _speakers(study: Study) -> dict[str, float] | None:
    """The share of people aged 3 and over who speak an indigenous language, here and in the nation."""
    if not study.area.parent or not (country := study.for_area(STATES[0].area)).has("indigenous_speakers"):
        return None
    frame = country.table("indigenous_speakers", all_states=True).frame
    sums = frame.groupby("state_code")[["speakers", "population"]].sum()
    own = sums.loc[[int(code) for code in study.area.codes if len(code) == 2]].sum()
    if towns := [code for code in study.area.codes if len(code) == 5]:
        if not study.has("municipal_indicators"):
            return None
        local = study.table("municipal_indicators").frame.query("municipality_code in @towns")
        if local["municipality_code"].nunique() < len(towns):
            return None
        own += local.groupby("indicator")["value"].sum()[["speakers", "population_3_plus"]].to_numpy()
    nation = sums.at[0, "speakers"] / sums.at[0, "population"]
    return {"value": own["speakers"] / own["population"], "nation": nation, "year": frame["year"].max()}


def unusual(study: Study, most: int = 3) -> list[Trait]:
    """The traits that score at least one, the highest first and no two on one subject."""
    best: dict[str, Trait] = {}
    for trait in sorted(_traits(study), key=lambda trait: -trait.score):
        if trait.score >= 1:
            best.setdefault(trait.subject, trait)
    return list(best.values())[:most]
