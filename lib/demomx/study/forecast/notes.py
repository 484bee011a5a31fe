"""What qualifies a figure of the forecast: its edition, the assumptions in force, and its doubts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from demomx.areas import Area
from demomx.i18n import join_words, mark, tr
from demomx.methods.forecast import constants
from demomx.params.options.forecast import Event, Paths
from demomx.params.options.municipalities import Households, Rate
from demomx.sources.table import Source
from demomx.study.base import BaseStudy
from demomx.study.forecast.edition import Edition
from demomx.study.forecast.evidence.counts import USER
from demomx.study.forecast.making import estimating
from demomx.study.forecast.project import Forecast

_SCENARIOS = {
    "central": mark("Central"),
    "low": mark("Low variant"),
    "high": mark("High variant"),
    "no_migration": mark("No migration"),
    "constant_rates": mark("Constant migration rates"),
    "constant_counts": mark("Constant numbers of migrants"),
}
_KNOWN = {
    "census": mark("the census of {year}"),
    "births": mark("births up to {year}"),
    "deaths": mark("deaths up to {year}"),
    "survey": mark("the survey of {year}"),
}
_PATHS = {
    "tfr": mark("Total fertility is set to {path}."),
    "e0_male": mark("Men's life expectancy is set to {path}."),
    "e0_female": mark("Women's life expectancy is set to {path}."),
    "net_migration": mark("Yearly net migration is set to {path}."),
}
_DOUBTS = {
    "no_deaths": mark(
        "With no table of deaths, mortality is a model's, like Mexico's. Any difference from it passes for "
        "migration."
    ),
    "no_births": mark("With no table of births, fertility follows the ratio of children to women."),
    "pandemic_only": mark(
        "The only death rates are those of the pandemic, and the forecast starts from them. Add the deaths "
        "of an ordinary year."
    ),
    "pooled_deaths": mark(
        "Deaths are few, so their years are pooled and their age pattern leans on a model."
    ),
    "few_registered": mark(
        "The deaths given imply a longer life than any population has. Some must be missing, so the forecast "
        "raises the death rates."
    ),
    "unregistered_births": mark(
        "The censuses counted more children than the births given can explain, so the forecast takes "
        "fertility from the children in the years that fall short."
    ),
    "five_years": mark("Migration rests on five years only, which magnifies any change in census coverage."),
    "uneven_censuses": mark(
        "The censuses are not five or ten years apart, so the earlier one was moved, which blurs the cohorts."
    ),
    "rising_births": mark(
        "Births per woman have risen, as they do when registration improves. The forecast does not carry "
        "that rise above replacement, or above the last level if that is higher."
    ),
}
_TOO_EARLY = {
    "births": mark(
        "The local table of births ends before the census of {year}, so the forecast does not use it."
    ),
    "deaths": mark(
        "The local table of deaths ends before the census of {year}, so the forecast does not use it."
    ),
}
_INCOMPLETE = {
    "births": mark(
        "Your births of {place} in {year} are {fall:.0%} fewer than the year before, and the forecast goes "
        "on from them. If late registrations are missing, give the year of registration or leave it out."
    ),
    "deaths": mark(
        "Your deaths of {place} in {year} are {fall:.0%} fewer than the year before, and the forecast goes "
        "on from them. If late registrations are missing, give the year of registration or leave it out."
    ),
}
_GIVEN = {
    "headship": mark("Headship"),
    "activity": mark("Activity"),
    "attendance": mark("Attendance at school"),
}
_WHO = {"total": mark("both sexes"), "male": mark("men"), "female": mark("women")}
_ORIGINS = {
    "outside": "",
    "state": mark("The rest of the state makes up the difference."),
    "usual": mark("The place's usual origins make up the difference."),
}
_OPTIONS = {
    "fertility_floor": mark("Total fertility is held at {value:g} or more."),
    "fertility_damping": mark("Each year repeats {value:.0%} of the last change in fertility."),
    "migration_damping": mark("The passing part of migration keeps {value:.0%} of itself every five years."),
    "spread": mark("The errors behind the intervals are multiplied by {value:g}."),
}
_SHARES = {
    "damping": mark("A part keeps {value:.0%} of its difference from the whole every five years."),
    "limit": mark("A part may outgrow the whole by a factor of at most {value:g} in five years."),
}
_OBSERVED = {
    "births": mark("The births of {place} in {years} are those of {origin}."),
    "deaths": mark("The deaths of {place} in {years} are those of {origin}."),
}


def scenario_label(name: str) -> str:
    """A scenario's name as a reader sees it."""
    return tr(_SCENARIOS[name]) if name in _SCENARIOS else name


def _changed(forecast: Forecast) -> dict[str, object]:
    """The options that make the forecast depart from its edition, by their dotted names."""
    given = forecast.assumptions
    shares = given.municipalities.model_dump(exclude_defaults=True, exclude={"end_year"})
    named = given.forecast.model_dump(exclude_defaults=True, include={*Paths.model_fields, *_OPTIONS})
    shared = given.shared.model_dump(exclude_defaults=True, include={"female_share"})
    groups = {"forecast": named, "municipalities": shares, "study": shared}
    return {f"{group}.{name}": value for group, values in groups.items() for name, value in values.items()}


def edition_label(forecast: Forecast, *others: str) -> str:
    """The edition's name and what departs from it, for programs: `2026.1`, or `2026.1 with forecast.tfr`."""
    given, census = forecast.assumptions, forecast.edition.census_year
    departures = [
        *_changed(forecast),
        *(f"own {each.name}" for each in given.observed if each.counts.index[-1] >= census),
        *["own count"] * bool(given.counts),
    ]
    departures += [f"scenario {given.scenario}"] * (given.scenario != "central") + list(others)
    return forecast.edition.name + (" with " + ", ".join(dict.fromkeys(departures)) if departures else "")


def sources(study: BaseStudy, forecast: Forecast) -> list[Source]:
    """The edition as a source, with the user's newer tables or those that it was estimated from."""
    edition, label = forecast.edition, edition_label(forecast)
    if edition.nationwide:
        text = tr("edition {name} of its forecast", name=edition.name)
        if label != edition.name:
            text = tr("edition {name} of its forecast with the assumptions stated", name=edition.name)
        names = [f"{name}@{USER}" for name in ("census", "births", "deaths")]
    else:
        text, names = tr("its forecast"), ["census", "births|fertility_rates", "deaths|life_table"]
    tables = [source for name in names for source in study.series(name)[:1]]
    return list(dict.fromkeys([Source(text, f"edition {label}", "projection"), *tables]))


def what_it_knew(edition: Edition) -> str:
    """The last census, births, deaths and survey that an edition uses, as a list in words."""
    known = edition.manifest["known"]
    return join_words(tr(words, year=str(known[name])) for name, words in _KNOWN.items() if name in known)


def knowledge(forecast: Forecast) -> str:
    """Which edition it is, what that knew and up to when, in a sentence."""
    edition, evidence = forecast.edition, what_it_knew(forecast.edition)
    if edition.manifest["inputs"]:
        return tr(
            "The forecast is edition {name} of demomx, which uses {evidence}.",
            name=edition.name,
            evidence=evidence,
        )
    return tr(
        "The forecast is no released edition: it was estimated from the tables at hand, and uses {evidence}.",
        evidence=evidence,
    )


def _event(forecast: Forecast, event: Event) -> str:
    place, last = forecast.assumptions.place(forecast.edition, event.area).name, event.year + event.years - 1
    values = {"place": place, "years": f"{event.year}–{last}" if event.years > 1 else str(event.year)}
    if event.migrants is None:
        text = tr(
            "In {years}, {dwellings:,.0f} new dwellings in {place} house {people:,.0f} people, of whom the "
            "trend already expected {expected:,.0f}.",
            dwellings=event.dwellings,
            people=event.people,
            expected=next((people for each, people in forecast.housed if each is event), 0),
            **values,
        )
    elif event.migrants >= 0:
        text = tr("In {years}, {people:,.0f} more people arrive in {place}.", people=event.migrants, **values)
    else:
        text = tr("In {years}, {people:,.0f} more people leave {place}.", people=-event.migrants, **values)
    return f"{text} {tr(_ORIGINS[event.origin])}".strip()


def _paths(forecast: Forecast, paths: Paths) -> list[str]:
    said = []
    for name, words in _PATHS.items():
        if path := getattr(paths, name):
            points = [
                tr("{value:,.10g} in {year}", value=path[year], year=str(year)) for year in sorted(path)
            ]
            said.append(tr(words, path=join_words(points if len(points) < 6 else [points[0], points[-1]])))
    if said and forecast.assumptions.forecast.area is not None:
        said.insert(0, tr("These paths are those of {place}.", place=forecast.assumptions.area.name))
    said += [_event(forecast, event) for event in paths.events]
    if paths.control:
        said.append(tr("Each state's total is held to CONAPO's, and migration makes up the difference."))
        totals = forecast.assumptions.totals
        if totals is not None and not totals.columns.isin(list(forecast.edition.whole_of)).any():
            said.append(
                tr("The municipalities' shares are ours: CONAPO's current municipal series is not at hand.")
            )
    return said


def scenario_changes(forecast: Forecast) -> str:
    """How the scenario departs from the central forecast, in sentences; empty for that one."""
    variant, said = forecast.assumptions.variant, []
    if (variant.fertility, variant.death_rates, variant.migration) != (0, 1, 0):
        said.append(
            tr(
                "{fertility:+g} children per woman and death rates × {death_rates:g}, reached in 15 years, "
                "and {migration:+g} net migrants a year per 1,000.",
                **variant.model_dump(include={"fertility", "death_rates", "migration"}),
            )
        )
    if variant.migration_factor != 1:
        said.append(
            tr("Net migration since the census is multiplied by {value:g}.", value=variant.migration_factor)
        )
    if variant.migration_as == "counts":
        said.append(tr("Every year has the mean net migrants of the first five."))
    elif variant.damping is not None:
        said.append(tr(_OPTIONS["migration_damping"], value=variant.damping))
    return " ".join([*said, *_paths(forecast, variant)])


def own_assumptions(forecast: Forecast) -> str:
    """Every departure of the central forecast from its edition, in sentences; empty if there is none."""
    given, changed = forecast.assumptions, _changed(forecast)
    said = _paths(forecast, given.forecast)
    for group, words in (("forecast", _OPTIONS), ("municipalities", _SHARES)):
        said += [
            tr(text, value=np.inf if changed[key] is None else changed[key])
            for name, text in words.items()
            if (key := f"{group}.{name}") in changed
        ]
    for each in given.observed:
        if len(years := each.counts.loc[forecast.edition.census_year :].index):
            span = f"{years[0]}–{years[-1]}" if len(years) > 1 else str(years[0])
            said.append(tr(_OBSERVED[each.name], place=each.area.name, years=span, origin=each.origin))
    said += [
        tr(
            "It passes through a new count of {place} in {year}.",
            place=each.area.name,
            year=str(int(each.date)),
        )
        for each in given.counts
    ]
    if growth := [f"{code} ({rate:+.0%})" for code, rate in (given.municipalities.growth or {}).items()]:
        said.append(
            tr(
                "Growth against the rest of the state in the ten years after the census is given, and not "
                "forecast, for {count:,} municipality: {codes}.",
                plural="Growth against the rest of the state in the ten years after the census is given, and "
                "not forecast, for {count:,} municipalities: {codes}.",
                count=len(growth),
                codes=", ".join(growth[:8] + ["…"] * (len(growth) > 8)),
            )
        )
    if "study.female_share" in changed:
        said.append(tr("Girls are {share:.2%} of births.", share=given.shared.female_share))
    return " ".join(said)


def caveats(study: BaseStudy, forecast: Forecast) -> list[str]:
    """What this area's data or history should make a reader doubt."""
    edition, given = forecast.edition, forecast.assumptions
    notes, members = [tr(_DOUBTS[name]) for name in edition.manifest["doubts"]], edition.members(study.area)
    if estimating(study) and not edition.nationwide:
        notes.append(tr("Options about surveys and recent figures apply only to Mexico's official data."))
    if len(members) == 1 and members[0] not in edition.whole_of:
        fitted = edition.wholes.sel(area=members[0])
        if float(fitted["unstated"]) > 0.02:
            message = tr(
                "In one of the last two censuses, {share:.1%} of the people had no stated age. They were "
                "prorated, and any error in that enters the net rates.",
                share=float(fitted["unstated"]),
            )
            notes.append(message)
        if abs(rate := float(np.expm1(5 * fitted["level"]))) > 0.05:
            message = tr(
                "Migration has changed this population by about {rate:+.0%} every five years. The forecast "
                "depends heavily on how long that lasts: read the scenarios with it.",
                rate=rate,
            )
            notes.append(message)
    for each in (each for each in given.observed if not each.typed):
        last, fall = each.counts.index[-1], -each.counts.pct_change().fillna(0).iloc[-1]
        recovery = each.name == "deaths" and last - 1 in given.shared.pandemic_years
        if last < edition.census_year:
            notes.append(tr(_TOO_EARLY[each.name], year=str(edition.census_year)))
        elif fall > 0.15 + 2 / np.sqrt(each.counts.iloc[-1] + 1) and not recovery:  # more than chance
            notes.append(tr(_INCOMPLETE[each.name], place=each.area.name, year=str(last), fall=fall))
    if edition.nationwide and study.has(f"census@{USER}") and not given.counts:
        notes.append(
            tr("The local count is not later than the official census, so the forecast does not use it.")
        )
    return notes


def borrowed(edition: Edition, areas: Sequence[Area]) -> pd.DataFrame:
    """For each area, whether its `fertility` and `mortality` owe more to others' events than to its own."""
    doubts, weights = edition.manifest["doubts"], np.ones((len(areas), 2))
    if edition.whole_of:
        own = edition.parts[["fertility_weight", "risk_weight"]].to_dataarray().to_numpy().T
        rows = {code: row for row, code in enumerate(edition.whole_of)}
        sizes = edition.parts["counted"][-1].to_numpy()
        for number, area in enumerate(areas):
            if all(code in rows for code in edition.members(area)):
                inside = [rows[code] for code in edition.members(area)]
                weights[number] = np.average(own[inside], axis=0, weights=sizes[inside] + 1e-12)
    return pd.DataFrame(
        (weights < 0.5) | ["no_births" in doubts, "no_deaths" in doubts], columns=["fertility", "mortality"]
    )


def rate_notes(edition: Edition, areas: Sequence[Area], people: np.ndarray) -> list[str]:
    """Which of these areas, with so many `people`, have rates that are borrowed, and which have none."""
    flags, small = borrowed(edition, areas), people < constants.FEWEST_PEOPLE
    messages = {
        mark(
            "The fertility of {places} rests more on a larger area's, or on a model, than on its own births."
        ): flags["fertility"] & ~small,
        mark(
            "The mortality of {places} rests more on a larger area's, or on that of places like it, than on "
            "its own deaths."
        ): flags["mortality"] & ~small,
        mark("No rates are given for {places}, with fewer than {fewest:,} people."): small,
    }
    notes = []
    for text, chosen in messages.items():
        if names := [area.name for area, flagged in zip(areas, chosen, strict=True) if flagged]:
            places = (
                join_words(names) if len(names) <= 4 else tr("{count:,} of these areas", count=len(names))
            )
            notes.append(tr(text, places=places, fewest=constants.FEWEST_PEOPLE))
    return notes


def age_note(*, stated_age: bool) -> str:
    """Whether ages are the residents' own or those that they would state."""
    if stated_age:
        return tr(
            "Ages are as stated: what a census or a register would record. That is fewer small children, "
            "whom counts miss, and more old people, who overstate their age, than there are residents of "
            "those ages."
        )
    return tr(
        "These are residents at their true ages. A census or a register finds fewer small children and more "
        "people aged 65 and over; to plan from those, ask for the figures by stated age (--stated-age)."
    )


def _given_rate(kind: str, entry: Rate) -> str:
    values = {"what": tr(_GIVEN[kind]), "who": tr(_WHO[entry.sex]), "ages": entry.ages.replace("-", "–")}
    if entry.year is None:
        return tr("{what} at ages {ages} ({who}) is set at {rate:.1%}.", rate=entry.rate, **values)
    text = mark("{what} at ages {ages} ({who}) moves in even steps to {rate:.1%} in {year}.")
    return tr(text, rate=entry.rate, year=entry.year, **values)


def household_notes(study: BaseStudy, edition: Edition, areas: Sequence[Area], kind: str) -> list[str]:
    """What the rates of headship, activity or attendance count, whose they are, and what becomes of them."""
    notes = [tr("The rates by sex and age are those of the last census, unless the options change them.")]
    if f"{kind}_shift" in edition.wholes:
        notes = [
            tr(
                "Headship rises from the census to the occupied dwellings that the last survey found, and "
                "then stays."
            )
        ]
    if kind == "activity":
        notes.append(
            tr(
                "The labour force is the census's: everyone aged 12 and over who works or seeks work. It "
                "is about 8% above that of the employment survey (ENOE), which starts at 15."
            )
        )
    if kind == "attendance":
        notes.append(tr("Pupils are those of each age who attend school, where they live."))
    if kind == "attendance" and "enrolled" in edition.wholes:
        message = tr(
            "Enrolment is that of the level, at any age, in the proportion that SEP's figures have to those "
            "pupils in the state. It is empty at 18-24, for which that table of SEP's has none."
        )
        notes.append(message)
    parts = [code for area in areas for code in edition.members(area) if code in edition.whole_of]
    if not edition.nationwide:
        notes += [tr("The rates are those of the census for the state in which the area lies.")] * (
            study.parameters.state is not None
        )
    elif parts and (
        "odds" not in edition.parts or edition.parts["odds"].sel(part=parts).isnull().all("cell").any()
    ):
        notes.append(
            tr(
                "A municipality borrows its state's rates. Its own may differ a good deal, above all in a "
                "new suburb."
            )
        )
    return notes + [_given_rate(kind, entry) for entry in getattr(study.options(Households), kind)]
