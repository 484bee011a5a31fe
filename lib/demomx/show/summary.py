"""Words, tables and lines for the first page and the chapters that tell an area's story."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from demomx.areas import STATES
from demomx.errors import InputError, MethodWarning
from demomx.i18n import join_words, mark, tr
from demomx.study import Study
from demomx.study.country import profile
from demomx.study.country.states import INDICATORS, ranks
from demomx.study.forecast import notes, results
from demomx.study.forecast.evidence.counts import is_nationwide
from demomx.study.forecast.results import forecast_sources as forecast_sources

HEADLINE = [name for name in INDICATORS if name not in ("crude_birth_rate", "crude_death_rate", "e0")]
_LABELS = {
    "total": mark("Total population"),
    "3-5": mark("Preschool, 3–5"),
    "6-11": mark("Primary, 6–11"),
    "12-14": mark("Lower secondary, 12–14"),
    "15-17": mark("Upper secondary, 15–17"),
    "18-24": mark("Higher education, 18–24"),
    "15-64": mark("Working age, 15–64"),
    "60+": mark("60 and over"),
    "65+": mark("65 and over"),
    "80+": mark("80 and over"),
    "women 15-49": mark("Women, 15–49"),
    "births": mark("Births"),
    "deaths": mark("Deaths"),
}
_FIGURES = {
    "population": mark("{value:,.0f} residents at mid-year"),
    "median_age": mark("a median age of {value:.1f}"),
    "share_old": mark("{value:.1%} aged 65 and over"),
    "tfr": mark("{value:.2f} children per woman"),
    "e0": mark("a life expectancy of {value:.1f} years"),
    "e0_male": mark("{value:.1f} years of life expectancy for men"),
    "e0_female": mark("{value:.1f} for women"),
}
_DIFFERENCES = {
    "population": (mark("{number} more people"), mark("{number} fewer people")),
    "pupils": (mark("{number} more pupils"), mark("{number} fewer pupils")),
    "households": (mark("{number} more households"), mark("{number} fewer households")),
}


def group_label(group: str) -> str:
    """Give a planning group's name as a reader sees it."""
    return tr(_LABELS[group])


def with_notes(frame: pd.DataFrame, study: Study, *first: str) -> pd.DataFrame:
    """A table that carries these notes and then the forecast's, into its workbook and its brief."""
    frame.attrs["notes"] = list(dict.fromkeys(filter(None, [*first, *results.forecast_notes(study)])))
    return frame


def age_note(study: Study) -> str:
    """What residents and stated age mean; nothing for tables of the user's, which cannot tell them apart."""
    return notes.age_note(stated_age=False) if is_nationwide(study) else ""


def rate_notes(study: Study) -> list[str]:
    """Whether the area's fertility or mortality is borrowed, or it is too small to be given any."""
    return notes.rate_notes(
        study.edition, [study.area], profile.indicators(study)["population"].to_numpy()[:1]
    )


def peak_sentence(total: pd.Series, now: int) -> str:
    """Word the highest point of a yearly series of totals: behind `now`, ahead, or beyond its end."""
    year = total.idxmax()
    if year == total.index[-1]:
        text = mark("The population is still growing in {year}.")
    elif year == total.index[0]:
        text = mark("The population never again reaches its size of {year}, about {total}.")
    elif year <= now:
        text = mark("The population has already peaked, at about {total} in {year}.")
    else:
        text = mark("The population peaks in {year}, at about {total}.")
    return tr(text, year=year, total=about(total.max()))


def survey_total(survey: pd.DataFrame) -> pd.Series:
    """The total of `profile.surveyed` by its date; empty without a survey."""
    return survey.reindex(["total"], columns=["date", "survey"]).dropna().set_index("date")["survey"]


def count_sentences(study: Study) -> list[str]:
    """Word the last census and the survey since, and why the forecast does not repeat either."""
    counts, survey, total = profile.counts(study), profile.surveyed(study), profile.indicators(study)
    said = [
        tr("The census of {year} counted {count:,.0f} people.", year=int(date), count=count)
        for date, count in counts.tail(1).items()
    ]
    said.append(
        tr(
            "The forecast starts from {total:,.0f} in mid-{year}, after allowing for the date and for people "
            "whom a census misses or counts at a wrong age.",
            year=total.index[0],
            total=total["population"].iloc[0],
        )
    )
    for date, count in survey_total(survey).items():
        said.append(
            tr(
                "The survey of {year} found about {count} in private dwellings, where the forecast has "
                "{ours} residents on that day. A survey has errors of its own, and leaves out institutions.",
                year=int(date),
                count=about(count),
                ours=about(np.interp(date, total.index + 0.5, total["population"])),
            )
        )
    return said


def forecast_beside(study: Study, year: int, names: Sequence[str], why: str) -> str:
    """The forecast's value of some indicators, and `why` another model's differs; nothing without either.

    A thesis's report presents no forecast, and some tables allow none.
    """
    if "summary" not in study.parameters.chapters:
        return ""
    try:
        with warnings.catch_warnings(action="ignore", category=MethodWarning):  # the summary gives them
            table = profile.area_indicators(study, (study.area,)).droplevel("area")
    except InputError:
        return ""
    if year not in table.index or not set(names) <= set(table):
        return ""
    figures = join_words(tr(_FIGURES[name], value=table.at[year, name]) for name in names)
    return tr("For {year} the forecast of this report has {figures}.", year=year, figures=figures) + f" {why}"


def change_words(change: float) -> str:
    """Word a relative change as the verb of a sentence."""
    if abs(change) < 0.005:
        return tr("hardly changes")
    return (
        tr("rises by {share:.0%}", share=change) if change > 0 else tr("falls by {share:.0%}", share=-change)
    )


def about(persons: float) -> str:
    """A number of people as a forecast knows it: to three figures, and in millions where it has them."""
    if abs(persons) >= 999_500:
        millions = persons / 1e6
        return tr("{number} million", number=f"{millions:,.{2 if millions < 9.995 else 1}f}")
    return whole(persons)


def whole(persons: float) -> str:
    """Persons to three figures, written in full."""
    return f"{persons if abs(persons) < 1000 else float(f'{persons:.3g}'):,.0f}"


def unit_for(largest: float) -> tuple[float, str]:
    """What to divide persons by on an axis, and the name of that unit."""
    if largest >= 2e6:
        return 1e6, tr("Millions")
    return (1e3, tr("Thousands")) if largest >= 5e3 else (1, tr("Persons"))


def size_sentences(study: Study) -> list[str]:
    """Word the one answer on the population, with its interval and the official figure."""
    year, *_, end = profile.planning_years(study)
    total = results.intervals(study).query("group == 'total'").set_index("year")
    theirs = profile.official(study)[0].reindex(columns=["total"])["total"].dropna().loc[year:end]
    sentence = tr(
        "{place} has about {now} people in {year}, and is forecast to have {later} in {end} "
        "(80% interval: {low} to {high}).",
        place=study.name[:1].upper() + study.name[1:],
        year=year,
        end=end,
        now=about(total.at[year, "central"]),
        later=about(total.at[end, "central"]),
        low=about(total.at[end, "low80"]),
        high=about(total.at[end, "high80"]),
    )
    if theirs.empty:
        return [sentence]
    last = theirs.index[-1]
    values = {"year": last, "theirs": about(theirs[last]), "ours": about(total.at[last, "central"])}
    if last == end:
        return [sentence, tr("CONAPO's official figure for {year} is {theirs}.", **values)]
    return [sentence, tr("CONAPO's official figure for {year} is {theirs}, against our {ours}.", **values)]


def difference_sentences(label: str, base: str, differences: pd.DataFrame) -> list[str]:
    """Word a table of `rivals.differences` for one area: how many by its last year, and when."""
    by_year = differences.droplevel(["code", "area"])
    people, end = by_year["population"], by_year.index[-1]
    if people.abs().max() < 0.5:
        return [tr("“{label}” has as many people as “{base}” in every year.", label=label, base=base)]
    amounts = join_words(
        tr(_DIFFERENCES[name][int(value < 0)], number=whole(abs(value)))
        for name, value in by_year.loc[end].items()
    )
    widest = people.abs().idxmax()
    values = {
        "first": people.index[people.abs() >= 0.5][0],
        "year": widest,
        "most": whole(abs(people[widest])),
    }
    return [
        tr(
            "In {year} “{label}” has {amounts} than “{base}”.",
            year=end,
            label=label,
            amounts=amounts,
            base=base,
        ),
        tr("The difference opens in {first} and is still widening at the end.", **values)
        if widest == end
        else tr("The difference opens in {first} and is widest in {year}, at {most} people.", **values),
    ]


class Headline(NamedTuple):
    """The main indicators: as they are saved, with their notes, and as they are shown."""

    frame: pd.DataFrame
    view: pd.DataFrame


def headline_table(study: Study) -> Headline:
    """The indicators of the first page's year, beside CONAPO's and those of other areas."""
    year = profile.planning_years(study)[0]
    compared = profile.compared_indicators(study).xs(year, level="year").reindex(columns=HEADLINE)
    rows = compared.loc[:, compared.iloc[0].notna()].T
    rows = rows if profile.has_rates(study) else rows.filter(HEADLINE[:3], axis=0)
    frame, labels, note = rows.iloc[:, :1].set_axis(["value"], axis=1), {"value": study.name}, ""
    theirs = profile.official(study)[0].filter(rows.index)
    if theirs.size and year in theirs.index:
        frame["official"], labels["official"] = theirs.loc[year], tr("CONAPO (official)")
    for number, name in enumerate(rows.columns[1:], 1):
        key = "nation" if name == STATES[0].label else f"other_{number}"
        frame[key], labels[key] = rows[name], tr("Nation") if key == "nation" else name
    if study.state and is_nationwide(study):
        states = profile.area_indicators(study, tuple(state.area for state in STATES[1:]))
        states = states.xs(year, level="year")[rows.index]
        if study.state.code:
            frame["rank"], labels["rank"] = ranks(states).loc[study.name], tr("Rank")
            note = tr("Rank 1 is the highest of the 32 states.")
        else:
            frame = frame.assign(lowest=states.min(), highest=states.max())
            labels |= {"lowest": tr("Lowest state"), "highest": tr("Highest state")}
    note = " ".join([note, *rate_notes(study)]).strip()
    view = pd.DataFrame({"": list(labels.values())})
    for name, row in frame.iterrows():
        digits = [0 if key == "rank" else INDICATORS[name].digits for key in labels]
        cells = (f"{round(value, n) + 0:.{n}f}" for value, n in zip(row, digits, strict=True))
        view[INDICATORS[name].heading] = [cell.replace("-", "−").replace("nan", "–") for cell in cells]
    return Headline(with_notes(frame.rename_axis("indicator"), study, note), view)


def comparison_sentence(compared: pd.DataFrame, name: str, year: int, digits: int) -> str:
    """Give an indicator's value in the other areas of `profile.compared_indicators`; nothing without any."""
    others = compared[name].xs(year, level="year").iloc[1:].dropna()
    listed = join_words(f"{area} ({value:.{digits}f})" for area, value in others.items())
    return tr("To compare, in {year}: {areas}.", year=year, areas=listed) if len(others) else ""


def selected_years(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of each round decade, of the first page's year and of the last, from a table by year."""
    chosen = (table.index % 10 == 0) | table.index.isin(profile.planning_years(study))
    return table[chosen].reset_index()


def draw_outlook(
    axes: Any,
    ours: pd.Series,
    official: pd.Series | None,
    estimates: pd.Series | None = None,
    *,
    scale: float = 1,
    shift: float = 0,
) -> None:
    """Draw the forecast, CONAPO's over the same years, and the `estimates` before them.

    Only the last two are divided by `scale`. `shift` moves the years, to mid-year for instance.
    """
    from demomx.show import plots

    first, last = ours.index[[0, -1]]
    lines: list[tuple[pd.Series, str, dict[str, Any]]] = [
        (ours, tr("This forecast"), {"color": plots.BLUE, "linestyle": "-", "zorder": 3})
    ]
    if official is not None:
        look: dict[str, Any] = {"color": plots.RED, "linestyle": "--"}
        lines.append((official.loc[first:last].dropna() / scale, tr("CONAPO (official)"), look))
    if estimates is not None and len(past := estimates.loc[:first].dropna()) > 1:
        lines.insert(0, (past / scale, tr("Estimates"), {"color": plots.BLACK, "linestyle": "-"}))
    for values, label, look in lines:
        axes.plot(values.index + shift, values, label=label, **look)


def draw_interval(axes: Any, limits: pd.DataFrame, shift: float = 0) -> None:
    """Shade a table by year between its `low80` and `high80`."""
    from demomx.show import plots

    look = {"color": plots.BLUE, "alpha": 0.2, "linewidth": 0, "label": tr("{width}% interval", width=80)}
    axes.fill_between(limits.index + shift, limits["low80"], limits["high80"], **look)


def draw_others(axes: Any, values: pd.Series) -> None:
    """Draw a thin line for each other area of one column of `profile.compared_indicators`."""
    from demomx.show import plots

    colours = (plots.GREY, plots.GREEN, plots.ORANGE, plots.PURPLE, plots.SKY)
    for position, area in enumerate(values.index.unique("area")[1:]):
        look = {"color": colours[position % 5], "linestyle": ":" if position < 5 else "-.", "linewidth": 1.1}
        axes.plot(values[area], label=tr("Nation") if area == STATES[0].label else area, **look)
