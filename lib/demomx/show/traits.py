"""The sentences on what is unusual about an area."""

from typing import Any

from demomx.i18n import mark, tr
from demomx.study.country.traits import Trait


def trait_sentence(trait: Trait, place: str) -> str:
    """Word what is unusual about a place. The sentence gives the figures, and no cause."""
    values: dict[str, Any] = dict(trait.values)
    if trait.name in ("growth", "own_growth"):
        values["size"] = abs(values["change"])
    if trait.name == "migration":
        values |= {"home": abs(values["interstate"]), "abroad": abs(values["international"])}
        text = _MIGRATION[values["interstate"] >= 0, values["international"] >= 0]
    else:
        rises = (
            values.get("change", values.get("value", 0) - values.get("nation", values.get("before", 0))) > 0
        )
        text = _TRAITS[trait.name][-1 if rises else 0]
    return tr(text, place=place, **values)


#: Each trait's sentence; where there are two, for a low value and for a high one.
_TRAITS = {
    "tfr": (
        mark(
            "Fertility is low in {place}: {value:.2f} children per woman in {year}, against {nation:.2f} in "
            "the nation."
        ),
        mark(
            "Fertility in {place} is above the nation's: {value:.2f} children per woman in {year}, against "
            "{nation:.2f}."
        ),
    ),
    "adolescent_fertility": (
        mark(
            "Teenage births are less common in {place} than in the nation: {value:.0f} per 1,000 women aged "
            "15–19 in {year}, against {nation:.0f}."
        ),
        mark(
            "Teenage births are more common in {place} than in the nation: {value:.0f} per 1,000 women aged "
            "15–19 in {year}, against {nation:.0f}."
        ),
    ),
    "e0_male": (
        mark(
            "Men's lives are shorter in {place}: their life expectancy is {value:.1f} years in {year}, "
            "against {nation:.1f} in the nation."
        ),
        mark(
            "Men's lives are longer in {place}: their life expectancy is {value:.1f} years in {year}, "
            "against {nation:.1f} in the nation."
        ),
    ),
    "share_old": (
        mark(
            "Older people are few in {place}: {value:.1%} are 65 or over in {year}, against {nation:.1%} in "
            "the nation."
        ),
        mark(
            "Older people are many in {place}: {value:.1%} are 65 or over in {year}, against {nation:.1%} "
            "in the nation."
        ),
    ),
    "sex_ratio": (
        mark(
            "Men of working age are scarce in {place}: {value:.0f} per 100 women in {year}, against "
            "{nation:.0f} in the nation."
        ),
        mark(
            "There are {value:.0f} men per 100 women of working age in {place} in {year}, against "
            "{nation:.0f} in the nation."
        ),
    ),
    "growth": (
        mark(
            "From {first} to {last} the population of {place} fell by {size:.1%}, "
            "while the nation's grew by {nation:.1%}."
        ),
        mark(
            "From {first} to {last} the population of {place} grew by {size:.1%}, "
            "against {nation:.1%} for the nation."
        ),
    ),
    "own_growth": (
        mark("From {first} to {last} the population of {place} fell by {size:.1%}."),
        mark("From {first} to {last} the population of {place} grew by {size:.1%}."),
    ),
    "decline": (
        mark("On this forecast the population of {place} is {change:.1%} smaller in {end} than in {year}."),
    ),
    "natural_decrease": (
        mark("On this forecast deaths outnumber births in {place} every year from {first}."),
    ),
    "tfr_change": (
        mark(
            "Fertility in {place} has fallen from {before:.2f} children per woman in {first} to {value:.2f} "
            "in {year}."
        ),
        mark(
            "Fertility in {place} has risen from {before:.2f} children per woman in {first} to {value:.2f} "
            "in {year}."
        ),
    ),
    "ageing": (
        mark(
            "People aged 65 and over go from {before:.0%} of the population of {place} in {year} to "
            "{value:.0%} in {end}."
        ),
    ),
    "young_men": (
        mark(
            "By CONAPO's estimates the death rate of men aged 15–44 in {place} rose from {before:.2f} per "
            "1,000 in {first} to {value:.2f} in {last}; the nation's went from {nation_before:.2f} to "
            "{nation_now:.2f}."
        ),
    ),
    "young_men_registered": (
        mark(
            "Registered deaths of men aged 15–44 in {place} rose from {before:.2f} per 1,000 in {first} to "
            "{value:.2f} in {last}; the nation's went from {nation_before:.2f} to {nation_now:.2f}."
        ),
    ),
    "young_men_registered_nation": (
        mark(
            "Registered deaths of men aged 15–44 rose from {before:.2f} per 1,000 in {first} to {value:.2f} "
            "in {last}."
        ),
    ),
    "young_men_nation": (
        mark(
            "By CONAPO's estimates the death rate of men aged 15–44 rose from {before:.2f} per 1,000 in "
            "{first} to {value:.2f} in {last}."
        ),
    ),
    "speakers": (
        mark(
            "In {year}, {value:.0%} of the people aged 3 and over in {place} spoke an indigenous language, "
            "against {nation:.0%} in the nation."
        ),
    ),
}
_MIGRATION = {
    (True, True): mark(
        "By CONAPO's estimates, in {first}–{last} {place} gained {home:,.0f} people from other states and "
        "{abroad:,.0f} from abroad, net."
    ),
    (True, False): mark(
        "By CONAPO's estimates, in {first}–{last} {place} gained {home:,.0f} people from other states and "
        "lost {abroad:,.0f} to other countries, net."
    ),
    (False, True): mark(
        "By CONAPO's estimates, in {first}–{last} {place} lost {home:,.0f} people to other states and gained "
        "{abroad:,.0f} from abroad, net."
    ),
    (False, False): mark(
        "By CONAPO's estimates, in {first}–{last} {place} lost {home:,.0f} people to other states and "
        "{abroad:,.0f} to other countries, net."
    ),
}


def migration_sentence(
    place: str, first: int, last: int, international: float, interstate: float | None = None
) -> str:
    """Word a state's balances with other states and with other countries, never one without the other."""
    values: dict[str, Any] = {"first": first, "last": last, "international": international}
    if interstate is not None:
        return trait_sentence(Trait("migration", "migration", 0, values | {"interstate": interstate}), place)
    text = (
        mark("In {first}–{last} {place} lost {abroad:,.0f} people to other countries, net.")
        if international < 0
        else mark("In {first}–{last} {place} gained {abroad:,.0f} people from abroad, net.")
    )
    return tr(text, place=place, abroad=abs(international), **values)
