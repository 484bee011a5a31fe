"""An area's indicators through time, beside CONAPO's and other areas'."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from demomx.areas import STATES, Area
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods.forecast import constants
from demomx.methods.growth import decimal_year
from demomx.params.options import Shared
from demomx.params.options.country import Summary
from demomx.paths import bundled
from demomx.sources.members import CODE
from demomx.sources.places import find_area
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.forecast import results
from demomx.study.forecast.assumptions import official_totals
from demomx.study.forecast.evidence import recent
from demomx.study.forecast.evidence.counts import is_nationwide, official_table, published
from demomx.study.forecast.evidence.parts import part_counts
from demomx.study.forecast.making import holder
from demomx.study.population.history import totals_in_time

#: The planning groups, and the official indicators that add up to each; `{}` is the prefix for the sex.
GROUPS = {
    "total": [],
    "3-5": ["{}_3_5"],
    "6-11": ["{}_6_11"],
    "12-14": ["{}_12_14"],
    "15-17": ["{}_15_17"],
    "18-24": ["{}_18_24"],
    "15-64": ["{}_15_29", "{}_30_64"],
    "65+": ["{}_65_plus"],
}

_OF_BIRTHS = ["births", "crude_birth_rate", "tfr", "adolescent_fertility", "mothers_age"]
_OF_DEATHS = ["deaths", "crude_death_rate", "e0", "e0_male", "e0_female", "infant_mortality"]
_OF_DEATHS += ["net_migration", "social_growth_rate"]


def has_municipalities(area: Area) -> bool:
    """Whether an area is a municipality, or a group with some."""
    return area.level != "own" and any(len(code) == 5 for code in area.codes)


def planning_years(study: Study) -> list[int]:
    """The year of the headline figures, the next two round decades, and the last year."""
    first, last = (int(year) for year in results.years(study)[[0, -1]])
    chosen = study.options(Summary).year
    year = chosen or (study.edition.year if study.edition.year < last else first)
    if not first <= year < last:
        raise InputError(
            tr(
                "The first page's year is {year}. Set summary.year between {first} and {last}, or extend "
                "study.end_year.",
                year=year,
                first=first,
                last=last - 1,
            )
        )
    return [year, *range(year // 10 * 10 + 10, last, 10)[:2], last]


@step
def area_indicators(study: Study, areas: Sequence[Area], scenario: str = "central") -> pd.DataFrame:
    """Indicators by `area` and `year`, from the first year estimated; none that rests on a model alone."""
    outlook = results.forecast_of(study, scenario).of(areas)
    persons, fertility, migrants = (
        outlook[name].to_numpy() for name in ("population", "fertility", "net_migration")
    )
    people, mothers = persons.sum(axis=2), persons[:, :, 1, 15:50] + 1e-12
    total, girls = people.sum(axis=-1), study.options(Shared).female_share
    young, old = people[..., :15].sum(axis=-1), people[..., 65:].sum(axis=-1)
    working = persons[..., 15:65].sum(axis=-1)
    births, deaths = outlook["births"].to_numpy(), outlook["deaths"].to_numpy().sum(axis=-1)
    below = np.clip((total[..., None] / 2 - people.cumsum(axis=-1) + people) / (people + 1e-12), 0, 1)
    columns = {
        "population": total,
        "births": births,
        "deaths": deaths,
        "net_migration": migrants,
        "total_growth_rate": 100 * (births - deaths + migrants) / total,
        "social_growth_rate": 100 * migrants / total,
        "crude_birth_rate": 1000 * births / total,
        "crude_death_rate": 1000 * deaths / total,
        "median_age": below.sum(axis=-1),
        **results.vital_rates(outlook),
        "adolescent_fertility": 1000 * np.average(fertility[..., :5], -1, mothers[..., :5]),
        "mothers_age": np.average(np.broadcast_to(np.arange(15.5, 50), mothers.shape), -1, fertility + 1e-12),
        "share_young": young / total,
        "share_old": old / total,
        "dependency_ratio": 100 * (young + old) / working.sum(axis=-1),
        "sex_ratio": 100 * working[..., 0] / working[..., 1],
    }
    columns["e0"] = np.average([columns["e0_male"], columns["e0_female"]], 0, [1 - girls, girls])
    index = pd.MultiIndex.from_product(
        [[area.name for area in areas], outlook["year"].values], names=["area", "year"]
    )
    table = pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, index)
    doubts = study.edition.manifest["doubts"]
    return table.drop(columns=_OF_BIRTHS * ("no_births" in doubts) + _OF_DEATHS * ("no_deaths" in doubts))


def indicators(study: Study, scenario: str = "central") -> pd.DataFrame:
    """The forecast's indicators of the study's own area, by year from the last census."""
    return area_indicators(study, (study.area,), scenario).droplevel("area").loc[study.edition.census_year :]


def has_rates(study: Study) -> bool:
    """Whether the area has enough people for rates of fertility and mortality to mean something."""
    return bool(indicators(study)["population"].iloc[0] >= constants.FEWEST_PEOPLE)


def past(study: Study) -> pd.DataFrame:
    """The indicators that the edition estimates for the years before the last census."""
    return (
        area_indicators(study, (study.area,), "central")
        .droplevel("area")
        .loc[: study.edition.census_year - 1]
    )


@step
def compared_indicators(study: Study) -> pd.DataFrame:
    """`area_indicators` of the area, of those that hold it, and of the report's `peers`."""
    areas, shared = [study.area], is_nationwide(study)
    while shared and areas[-1].parent:
        areas.append(areas[-1].parent)
    peers = [find_area(name) for name in study.parameters.report.peers]
    peers = [peer for peer in dict.fromkeys(peers) if peer not in areas]
    tables = [area_indicators(study, (area,)) for area in areas]
    for peer in peers:  # the assumptions made for an area of the user's are not those of a state
        other = study if shared else Study(study.parameters.for_area(peer).model_copy(update={"options": {}}))
        taken = peer.name in (area.name for area in areas)
        tables.append(
            area_indicators(other, (peer,)).rename({peer.name: f"{peer.name} ({peer.code})"} if taken else {})
        )
    if len(areas) > 1 and areas[0].name == areas[1].name:  # a capital that is called like its state
        tables[1] = tables[1].rename({areas[1].name: tr("{place} (state)", place=areas[1].name)})
    return pd.concat(tables)


def published_totals() -> pd.DataFrame:
    """INEGI's totals of the nation and the states, which come with demomx, by decimal date and code."""
    frame = pd.read_csv(bundled("data", "census_totals.csv"))
    return frame.assign(date=frame["date"].map(decimal_year)).pivot(
        index="date", columns="state_code", values="population"
    )


def surveyed(study: Study) -> pd.DataFrame:
    """The area's latest `survey` by broad group: any `standard_error`, its `date`, the share `covered`."""
    edition, nation, name = study.edition, study.for_state(0), "survey"
    codes, rows = edition.members(study.area), pd.DataFrame(columns=["value", "se"])
    found = recent.survey(nation, float(edition.wholes["census_date"])) if edition.nationwide else None
    if found and edition.whole_of.keys() & codes:
        if nation.has(name := "municipal_survey"):
            frame = nation.table(name, all_states=True).frame.query("indicator == 'population'")
            frame = frame[frame["year"] == int(found["survey_date"])].set_index(CODE)[["value", "se"]]
            rows = frame.reindex(edition.leaves(study.area)).rename(lambda _: "total")
    elif found and (study.area.level == "nation" or found.sizes["place"] > 1):
        inside = found.isel(place=[int(code) - 1 for code in codes]) if found.sizes["place"] > 1 else found
        rows = (
            inside[["survey", "survey_error"]].to_dataframe().droplevel("place").set_axis(list(rows), axis=1)
        )
    sums = (rows ** [1, 2]).groupby(level=0, sort=False).agg(lambda each: each.sum(skipna=False))
    table = pd.DataFrame({"survey": sums["value"], "standard_error": sums["se"] ** 0.5}).dropna(
        subset="survey"
    )
    if found:
        table = table.assign(date=float(found["survey_date"]), covered=float(found["private_share"]))
    table.attrs["sources"] = [*nation.series(name), tr("INEGI's surveys")][: min(len(table), 1)]
    return table.rename_axis("group")


@step
def counts(study: Study) -> pd.Series:
    """The totals of the censuses on today's boundaries, by decimal date; empty if none is at hand."""
    if has_municipalities(study.area):
        parts = part_counts(holder(study), survey=True)
        if not parts:
            return pd.Series(dtype=float)
        inside = parts["totals"].reindex(part=study.edition.leaves(study.area))
        return inside.sum("part", skipna=False).to_series().dropna()
    if study.has("census"):
        return totals_in_time(study)
    return published_totals()[[int(code) for code in study.area.codes]].sum(axis=1)


@step
def official_groups(study: Study, sex: str = "total") -> pd.DataFrame:
    """Give CONAPO's planning groups by year; an empty table where no series at hand has them."""
    if not study.has("indicators"):
        return pd.DataFrame()
    wide = study.table("indicators").frame.pivot(index="year", columns="indicator", values="value")
    if "population_6_11" not in wide:
        return pd.DataFrame()
    prefix = {"total": "population", "male": "men", "female": "women"}[sex]
    columns = {group: [name.format(prefix) for name in names] for group, names in GROUPS.items()}
    columns["total"] = ["population" if sex == "total" else f"population_{sex}"]
    if sex != "male":
        columns["women 15-49"] = ["women_15_49"]
    if sex == "total":
        columns |= {"births": ["births"], "deaths": ["deaths"]}
    return pd.DataFrame(
        {group: wide[names].to_numpy().sum(axis=1) for group, names in columns.items()}, wide.index
    )


@step
def official(study: Study) -> tuple[pd.DataFrame, list[Source]]:
    """CONAPO's indicators and planning groups by year, and their source; empty if it has none."""
    area = study.area
    if has_municipalities(area):
        totals = (
            official_totals(study, study.edition)
            .reindex(columns=area.codes)
            .sum(axis=1, skipna=False)
            .dropna()
        )
        sources = study.for_area(STATES[0].area).series("municipal_projection")[:1] if len(totals) else []
        table = pd.DataFrame({"population": totals, "total": totals}).rename_axis("year")
        return table.dropna(axis=1, how="all"), sources
    if area.level == "group":
        parts = [official(study.for_area(STATES[int(code)].area)) for code in area.codes]
        added = [*results.PLANNING, "population", "births", "deaths", "net_migration"]
        table = pd.concat([table.filter(added) for table, _ in parts]).groupby("year").sum(min_count=1)
        return table, parts[0][1]
    groups = official_groups(study)
    if groups.empty:
        return pd.DataFrame(index=pd.Index([], int, name="year")), []
    table = study.table("indicators")
    wide = table.frame.pivot(index="year", columns="indicator", values="value").combine_first(groups)
    old = wide["65+"] / wide["population"]
    young = 1 - old - wide["15-64"] / wide["population"]
    wide = wide.assign(net_migration=wide.get("social_growth"), share_old=old, share_young=young)
    return wide, [table.source]


def planning_numbers(study: Study) -> pd.DataFrame:
    """The `official` and our `own` persons by `year`, `sex` and planning `group`, from the last census on."""
    tables = []
    for sex in ("female", "male", "total"):
        own = results.planning_groups(study, sex=sex)
        theirs = official(study)[0] if sex == "total" else official_groups(study, sex)
        parts = {"official": theirs.filter(own.columns)[theirs.index >= own.index[0]], "own": own}
        long = {
            name: part.rename_axis(index="year", columns="group").stack()
            for name, part in parts.items()
            if part.size
        }
        tables.append(pd.DataFrame(long).reset_index().assign(sex=sex))
    table, order = pd.concat(tables), [*results.PLANNING, results.WOMEN, "births", "deaths"]
    table = table.assign(order=table["group"].map(order.index)).sort_values(["year", "sex", "order"])
    return table.filter(["year", "sex", "group", "official", "own"]).reset_index(drop=True)


@step
def young_men(study: Study, *, registered: bool = False) -> tuple[pd.DataFrame, list[Source]]:
    """Deaths per 1,000 men aged 15-44 by year and `state_code`, in the latest series that estimates them.

    With `registered`, its deaths give way to those registered, uncorrected. Empty where a table is lacking.
    """
    both = [source for source in study.series("deaths") if source.last_estimate]
    both = [source for source in both if study.has(f"population@{source.series}")]
    if not both or study.state is None or (registered and not study.has("adult_deaths")):
        return pd.DataFrame(), []
    source, sums = max(both, key=lambda source: source.last_estimate or 0), []
    deaths = study.table("adult_deaths" if registered else f"deaths@{source.series}", all_states=True)
    for name, table in (
        ("deaths", deaths),
        ("population", study.table(f"population@{source.series}", all_states=True)),
    ):
        frame = table.frame
        men = (
            (frame["sex"] == "male") & frame["age"].between(15, 44) & (frame["year"] <= source.last_estimate)
        )
        sums.append(frame[men].groupby(["year", "state_code"])[name].sum().unstack())
    return (1000 * sums[0] / sums[1]).dropna().iloc[-25:], list(dict.fromkeys([deaths.source, source]))


@step
def migration_balances(study: Study) -> tuple[pd.DataFrame, list[Source]]:
    """A state's net migrants by `year` and `years` of each estimated period, with a column for each scope."""
    source = published(study, "migrants")
    if study.state is None or source is None or not source.last_estimate:
        return pd.DataFrame(), []
    frame, code = official_table(study, "migrants").frame, study.state.code
    rows = frame[(frame["state_code"] == code) & (frame["year"] + frame["years"] <= source.last_estimate + 1)]
    net = rows["migrants"].where(rows["flow"] == "in", -rows["migrants"])
    table = (
        net.groupby([rows["year"], rows["years"], rows["scope"]]).sum().unstack().rename_axis(columns=None)
    )
    return table.filter(["interstate"] * bool(code) + ["international"]), [source]
