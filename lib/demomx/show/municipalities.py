"""Sentences and labels of the municipalities chapter."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from demomx.areas import STATES, Area, fold
from demomx.i18n import join_words, mark, sex_label, tr
from demomx.params.options.forecast import ForecastOptions
from demomx.params.options.municipalities import Municipalities
from demomx.show.forecast import given_growth, rounded
from demomx.show.population import area_label
from demomx.show.tables import age_label
from demomx.sources.members import uncounted
from demomx.study import Study
from demomx.study.projection import forecast, municipal_record, municipalities
from demomx.study.projection import municipal_history as past
from demomx.study.projection.counts import whole
from demomx.study.projection.municipal_split import controlled_shares

VIEW_GROUPS = {
    "total": (0, None),
    "3-5": (3, 6),
    "6-11": (6, 12),
    "12-14": (12, 15),
    "15-17": (15, 18),
    "15-64": (15, 65),
    "65+": (65, None),
}
"""The ages on each municipality's page of the site."""
_PREDICTORS = {
    "past_growth": mark("Past growth against the state"),
    "size": mark("Population (logarithm)"),
    "crowding": mark("Density above 1,100 per km² (logarithm)"),
    "surroundings": mark("People living nearby (logarithm)"),
    "overspill": mark("Crowded neighbours, where there is room"),
}
_RIVALS = {
    "recommended": mark("Our forecast"),
    "conapo": mark("CONAPO's projection of the time"),
    "straight_line": mark("Straight line through two censuses"),
    "constant_share": mark("Constant share of the state"),
}


def predictor_label(name: str) -> str:
    """A column of `latest_predictors` as a reader sees it."""
    return tr(_PREDICTORS[name]) if name in _PREDICTORS else name


def rival_label(name: str) -> str:
    """A method of the municipal test as a reader sees it."""
    return tr(_RIVALS[name])


def alphabetical(table: pd.DataFrame) -> pd.DataFrame:
    """Sort by `area`, whatever its accents."""
    return table.sort_values("area", key=lambda names: names.map(fold))


def with_states(names: pd.Series) -> pd.Series:
    """Municipalities' names, by code, each with its state."""
    return names + [f" ({STATES[int(code[:2])].abbreviation})" for code in names.index]


def place_views(study: Study, areas: Sequence[Area]) -> dict[str, Any]:
    """The arguments of `show.places` for these municipalities and metropolises."""
    notes, years = {}, municipalities.census_years(study)
    if municipal_record.has_backtest(study):
        names = {area.code: area.name for area in areas}
        tests = municipal_record.backtest_of(study, areas).groupby("code")
        notes = {code: error_sentence(rows, names[str(code)], *years) for code, rows in tests}
    rows = [(area.code, area.name, list(area.members), notes.get(area.code, "")) for area in areas]
    labels = {name: tr("Ages {ages}", ages=name.replace("-", "–")) for name in VIEW_GROUPS}
    return {
        "places": pd.DataFrame(rows, columns=["code", "name", "members", "note"]),
        "ages": municipalities.area_ages(study, areas),
        "groups": municipalities.area_groups(study, areas, VIEW_GROUPS),
        "labels": labels | {"total": tr("All ages"), "births": tr("Births"), "deaths": tr("Deaths")},
        "counts": municipalities.area_counts(study, areas),
        "official": municipalities.official_projection(study, areas),
    }


def change_sentences(study: Study, totals: pd.DataFrame, names: pd.Series) -> list[str]:
    """Which parts of the area fall and which gains most, from their `totals` in a first and a last year."""
    (first, last), sentences = totals.columns, []
    gain = totals[last] - totals[first]
    if (gain < 0).any() and totals.index.str.isdigit().all():
        falling = tr(
            "In our forecast the population falls between {first} and {last} in {count:,} of the {total:,} "
            "municipalities of {place}.",
            first=first,
            last=last,
            count=int((gain < 0).sum()),
            total=len(gain),
            place=study.name,
        )
        sentences.append(falling)
    if gain.max() <= 0:
        return sentences or [tr("No part of {place} gains people by {year}.", place=study.name, year=last)]
    leader = tr(
        "Within {place}, the largest gain from {first} to {last} is in {name}: {gain:,.0f} people.",
        place=study.name,
        first=first,
        last=last,
        name=names[gain.idxmax()],
        gain=rounded(gain.max()),
    )
    return [*sentences, leader]


def score_sentences(scores: pd.DataFrame, place: str, first: int, last: int) -> list[str]:
    """Our mean error beside the rivals', from `backtest_scores`."""
    mean = scores.set_index("method")["mean_error"]
    ours = tr(
        "Run from {first}, this method missed the {last} counts of the municipalities of {place} by "
        "{error:.1f}% on average; a straight line missed by {line:.1f}%.",
        first=first,
        last=last,
        place=place,
        error=mean["recommended"],
        line=mean["straight_line"],
    )
    if "conapo" not in mean:
        return [ours]
    return [ours, tr("CONAPO's projection of the time missed by {error:.1f}%.", error=mean["conapo"])]


def scored_label(group: str) -> str:
    """A group of `backtest_ages` as a reader sees it."""
    if not group.isdigit():
        return tr("Each sex at each of those ages") if group == "cells" else sex_label(group)
    later = [age for age in municipal_record.BROAD_AGES if age > int(group)]
    return tr("Ages {ages}", ages=age_label(int(group), later[0] - int(group) if later else np.nan))


def class_label(row: pd.Series) -> str:
    """A row of `backtest_coverage` as a reader sees it."""
    if row["by"] == "size":
        if pd.isna(row["to"]):
            return tr("{low:,.0f} people or more", low=row["from"])
        return tr("{low:,.0f} to {high:,.0f} people", low=row["from"], high=row["to"] - 1)
    low, high = np.expm1(row["from"]), np.expm1(row["to"])
    if pd.isna(low):
        return tr("Share had fallen by over {loss:.0%}", loss=-high)
    if pd.isna(high):
        return tr("Share had risen by over {gain:.0%}", gain=low)
    if low < 0:
        return tr("Share had fallen by up to {loss:.0%}", loss=-low)
    return tr("Share had risen by {low:.0%} to {high:.0%}", low=low, high=high)


def coverage_sentences(coverage: pd.DataFrame) -> list[str]:
    """In how many classes of `backtest_coverage` the intervals held about 80%, and how the others missed."""
    wide, narrow = int((coverage["held"] > 0.88).sum()), int((coverage["held"] < 0.72).sum())
    verdict = tr(
        "Intervals of the right width would hold 72% to 88% of the counts in every class. These did in "
        "{count} of the {total} classes.",
        count=len(coverage) - wide - narrow,
        total=len(coverage),
    )
    return [
        verdict,
        tr("They were too wide in {count}.", count=wide) if wide else "",
        tr("They were too narrow in {count}.", count=narrow) if narrow else "",
    ]


def error_sentence(rows: pd.DataFrame, place: str, first: int, last: int) -> str:
    """How the test went for one area, from its rows of `backtest_of`."""
    errors = dict(zip(rows["method"], rows["projected"] / rows["observed"] - 1, strict=True))
    ours = rows[rows["method"] == "recommended"].iloc[0]
    values = {"first": first, "last": last, "place": place, "error": errors["recommended"]}
    sentences = [
        tr(
            "Run from the census of {first}, this method missed the {last} count of {place} by {error:+.1%}.",
            **values,
        )
        if ours["exact"]
        else tr(
            "The boundaries of {place} have changed since {first}. Run from that census, this method missed "
            "by {error:+.1%} the {last} count of the municipalities that then covered it.",
            **values,
        ),
        tr("The count lay within its 80% interval.")
        if ours["low80"] <= ours["observed"] <= ours["high80"]
        else tr("The count lay outside its 80% interval."),
    ]
    if "conapo" in errors:
        sentences.append(
            tr("CONAPO's projection of the time missed by {error:+.1%}.", error=errors["conapo"])
        )
    return " ".join(sentences)


def _some(names: pd.Series | list[str], most: int = 8) -> str:
    listed = [area_label(name) for name in names]
    if len(listed) <= most:
        return join_words(listed)
    rest = len(listed) - most
    return join_words([*listed[:most], tr("{count} other", plural="{count} others", count=rest)])


def _uneven(study: Study, towns: pd.DataFrame) -> list[str]:
    """The municipalities whose census has far more of one sex at some working age than chance explains."""
    known = past.history(study)
    counts = known.ages[max(known.ages)].loc[towns.index]
    men, women = counts["male"].loc[:, 15:60], counts["female"].loc[:, 15:60]
    gap = np.log((men + 1) / (women + 1))
    odd = gap.abs().where((gap.abs() > np.log(1.5)) & ((men - women).abs() > 4 * np.sqrt(men + women)))
    worst = odd.dropna(how="all").idxmax(axis=1)
    return [
        tr(
            "{place} ({ratio:.0f} men per 100 women at ages {ages})",
            place=towns.at[code, "area"],
            ratio=100 * men.at[code, age] / max(women.at[code, age], 1),
            ages=age_label(age, 5),
        )
        for code, age in worst[odd.max(axis=1).dropna().sort_values(ascending=False).index].items()
    ]


def municipal_caveats(study: Study) -> list[str]:
    """What should make a reader doubt the figures of some of the area's municipalities."""
    towns = municipalities.municipalities(study).sort_values("later", ascending=False)
    places, notes = past.history(study).places["area"], []
    moved = towns[towns["territory"] != towns.index]
    if len(new := moved.dropna(subset="territory")):
        pairs = zip(new["area"], places.reindex(new["territory"]), strict=True)
        notes.append(
            tr(
                "Created between the last two censuses: {names}. A new municipality shares its parent's "
                "earlier growth, and each is projected from its own count.",
                names=_some([tr("{new} (from {parent})", new=name, parent=parent) for name, parent in pairs]),
            )
        )
    if len(unknown := moved[moved["territory"].isna()]):
        notes.append(
            tr(
                "These have no earlier count and no known origin, so the municipalities that they came from "
                "seem to have lost people: {names}.",
                names=_some(unknown["area"]),
            )
        )
    newer = uncounted(places.index).loc[lambda table: table["parent_code"].isin(towns.index)]
    if len(newer) and study.parameters.as_of is None:
        pairs = zip(newer["municipality"], newer["parent"], strict=True)
        notes.append(
            tr(
                "Created after the census, and still included in the municipality of origin: {names}.",
                names=_some(
                    [tr("{new} (in {parent})", new=name, parent=parent) for name, parent in pairs], 9
                ),
            )
        )
    if len(limited := towns[towns["limited"]]):
        notes.append(
            tr(
                "The expected change was too fast to carry forward, and is limited to a factor of {limit:g} "
                "on the state's every five years, in: {names}.",
                limit=study.options(Municipalities).limit,
                names=_some(limited["area"]),
            )
        )
    if uneven := _uneven(study, towns):
        notes.append(
            tr(
                "The census found the sexes very uneven in {names}. Emigration, a "
                "prison, a barracks or a camp of workers can do that. The forecast lets it fade in part, so "
                "use its figures by sex there with care.",
                names=_some(uneven, 5),
            )
        )
    ours = controlled_shares(study, towns.index, "central") is None
    if ours and forecast.uses_survey(study) and not whole(study).has("municipal_survey"):
        notes.append(
            tr(
                "The survey of {year} enters only through the state's forecast, because its results by "
                "municipality were not at hand. A municipality's share rests on the counts up to {census}.",
                year=str(forecast.known_until(study)["survey"]),
                census=str(municipalities.census_years(study)[1]),
            )
        )
    if study.state and (view := given_growth(study)):  # a part of a state says it with its assumptions
        notes.append(view)
    paths = study.options(ForecastOptions)
    given = paths.tfr or paths.e0_male or paths.e0_female or paths.net_migration or paths.events
    if given and any(len(code) == 5 for code in study.area.codes):
        notes.append(
            tr(
                "The assumptions given for fertility, mortality or migration apply to whole states, and "
                "{place} takes only its share of their effect. To change its own growth, set the option "
                "municipalities.growth.",
                place=study.name,
            )
        )
    if ours and forecast.is_controlled(study, "central"):
        notes.append(
            tr(
                "The state's total is held to CONAPO's, but the municipalities' shares of it are ours: "
                "CONAPO's current municipal series is in none of the data folders."
            )
        )
    return notes
