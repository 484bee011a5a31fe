"""The forecast and its rivals, scored on the censuses and the survey that followed.

An edition carries its own past forecasts, their errors and its scores. The tables with the counts beside them
need the counts. States are under `state_code`, and the area of a user's tables under `area`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from demomx.errors import InputError, MissingData
from demomx.i18n import tr
from demomx.methods.backtest import hamilton_perry, straight_line
from demomx.methods.forecast.ages import BROAD, grouped, interpolator, selector
from demomx.methods.forecast.counts import decade_before
from demomx.methods.forecast.shares import Z80
from demomx.methods.projection import SEXES
from demomx.params.options.forecast import ForecastOptions
from demomx.sources.members import CODE
from demomx.study.base import BaseStudy, step
from demomx.study.forecast.assumptions import Assumptions, Count
from demomx.study.forecast.evidence import recent
from demomx.study.forecast.evidence.counts import USER, by_state, censuses, is_nationwide, state_indicator
from demomx.study.forecast.evidence.parts import ancestors, part_counts
from demomx.study.forecast.hindcasts import counted, hindcasts, on_date
from demomx.study.forecast.making import edition_of, holder
from demomx.study.forecast.project import project
from demomx.study.forecast.results import by_sex_and_age, forecast_of

Ours = dict[str, pd.DataFrame]


@step
def _holder(study: BaseStudy) -> BaseStudy:
    return holder(study)


def past_forecasts(study: BaseStudy) -> Ours:
    """Those that the edition carries, or else those that the study's tables allow."""
    if not (ours := edition_of(study).record or hindcasts(_holder(study))):
        raise MissingData(tr("A backtest needs three censuses: two to forecast from and one to score on."))
    return ours


def has_counts(study: BaseStudy) -> bool:
    """Whether the censuses that the forecast was scored on are at hand."""
    return not is_nationwide(study) or _holder(study).has("census@inegi-censuses")


def _keyed(study: BaseStudy, table: pd.DataFrame) -> pd.DataFrame:
    if is_nationwide(study):
        return table.astype({"code": int}).rename(columns={"code": "state_code"})
    return table.rename(columns={"code": "area"})


def _on(table: pd.DataFrame, date: float) -> np.ndarray:
    """Mid-year values by year, on a decimal date."""
    return np.asarray(interpolator(table.index + 0.5, [date])[:, 0] @ table.to_numpy(float))


def _projections(study: BaseStudy, year: int) -> list[str]:
    """The official series that projected a year."""
    series = [source.series for source in study.series("indicators") if (source.last_estimate or year) < year]
    return [name for name in series if year < state_indicator(study, name, "population").index[-1]]


def _rivals(study: BaseStudy, base: int, target: int) -> dict[str, np.ndarray]:
    counts = counted(study)
    dates = counts["date"].to_series()
    earlier = dates.index[dates == decade_before(dates.to_numpy(), dates[base])][0]
    first, last = counts["census"].sel(count=[earlier, base]).to_numpy()
    spans, rivals = (dates[target] - dates[base]) / (dates[base] - dates[earlier]), {}
    sources = study.series("population_january") if is_nationwide(study) else []
    for source in [source for source in sources if (source.last_estimate or base + 1) <= base][:1]:
        frames = (
            study.table(f"{name}@{source.series}", all_states=True).frame
            for name in ("population_january", "population")
        )
        january, midyear = (by_state(frame, "population", np.array([target]))[0] for frame in frames)
        rivals[source.series.replace("-", "_")] = january + (midyear - january) * 2 * (dates[target] % 1)
    if base - earlier in (5, 10):
        *_, before, after = hamilton_perry(first, last, int(spans) + 1, span=base - earlier)
        rivals["hamilton_perry"] = before ** (1 - spans % 1) * after ** (spans % 1)
    return rivals | {"straight_line": straight_line(first, last, spans)}


def backtest(study: BaseStudy, ours: Ours | None = None) -> pd.DataFrame:
    """Persons `projected` and `observed`, by `base_year`, `target_year`, `method`, area, sex and age."""
    whole, tables = _holder(study), []
    for (base, target), rows in (ours or past_forecasts(study))["cells"].groupby(
        ["base_year", "target_year"], sort=False
    ):
        counts, rivals = counted(whole)["census"].sel(count=target), _rivals(whole, base, target)
        theirs = by_sex_and_age(
            np.stack(list(rivals.values())), "projected", method=list(rivals), code=counts["area"].values
        )
        table = pd.concat([rows, theirs.assign(base_year=base, target_year=target)])
        tables.append(table.assign(observed=np.resize(counts.to_numpy(), len(table))))
    return _keyed(study, pd.concat(tables, ignore_index=True))


def intervals(study: BaseStudy, ours: Ours | None = None) -> pd.DataFrame:
    """By test, area and broad `group`: the forecast by stated age, its limits, and the count `observed`."""
    counts, table = counted(_holder(study))["census"], (ours or past_forecasts(study))["limits"]
    groups = selector(BROAD.values())[0, : 5 * counts.sizes["group"] : 5]
    targets = table.drop_duplicates(["base_year", "target_year"])["target_year"].to_numpy()
    table = table.assign(observed=(counts.sel(count=targets).sum("sex").to_numpy() @ groups).ravel())
    return _keyed(
        study, table if counts["group"][-1] >= 65 else table[table["group"].isin(["total", "0-14"])]
    )


def survey_backtest(study: BaseStudy, ours: Ours | None = None) -> pd.DataFrame:
    """What the latest survey would count, worked out without it, by `method`, `state_code` and `ages`.

    Our limits include its sampling error. There are no rows unless its table by state is at hand.
    """
    nation, table = _holder(study), (ours or past_forecasts(study)).get("survey")
    if table is None or (survey := recent.survey(nation, table["date"].iloc[0] - 2)).sizes.get("place") != 32:
        return pd.DataFrame()
    date, cells = table["date"].iloc[0], table[table["method"] == "recommended"][["code", "group"]]
    for series in _projections(nation, int(date)):
        names = ("population", "population_15_29", "population_30_64", "population_65_plus")
        tables = [state_indicator(nation, series, name) for name in names]
        if not any(each.empty for each in tables):
            total, young, adults, old = (_on(each, date) for each in tables)
            groups = np.column_stack([total, total - young - adults - old, young + adults, old])
            table = pd.concat(
                [table, cells.assign(method=series.replace("-", "_"), projected=groups.ravel())]
            )
    observed, errors = (np.resize(survey[name].to_numpy(), len(table)) for name in ("survey", "survey_error"))
    for side, sign in (("low80", -1), ("high80", 1)):
        table[side] = table["projected"] + sign * np.hypot(table[side] - table["projected"], Z80 * errors)
    table = _keyed(
        study, table.assign(observed=observed, standard_error=errors).rename(columns={"group": "ages"})
    )
    return table[
        ["method", "state_code", "ages", "projected", "observed", "standard_error", "low80", "high80"]
    ].reset_index(drop=True)


def _against_parts(
    study: BaseStudy, ours: pd.DataFrame, base: float, date: float, observed: pd.Series
) -> pd.DataFrame:
    """Our forecast of the parts beside CONAPO's and the simple ones, on the boundaries of `base`."""
    ours = ours.set_index("code")
    totals = part_counts(study.as_of(int(base)), survey=False)["totals"].to_pandas()
    base, whole = totals.index[-1], pd.Series(ours.index.str[:2] if is_nationwide(study) else "", ours.index)
    before, last = decade_before(totals.index, base) or base - 1, totals.iloc[-1][ours.index]
    pace = (last - totals.loc[before]).fillna(0) / (base - before)
    rivals = ours[["recommended", "residents"]].assign(
        straight_line=(last + pace * (date - base)).clip(lower=0),
        constant_share=last
        * ours["recommended"].groupby(whole).transform("sum")
        / last.groupby(whole).transform("sum"),
    )
    for source in [
        each for each in study.series("municipal_projection") if (each.last_estimate or date) <= base
    ][:1]:
        frame = study.table(f"municipal_projection@{source.series}", all_states=True).frame
        frame = frame[frame["year"].between(int(date) - 1, int(date) + 1)]
        wide = frame.groupby(["year", ancestors(frame[CODE], ours.index)])["population"].sum().unstack()
        rivals["conapo"] = pd.Series(_on(wide, date), wide.columns)
    if is_nationwide(study):
        observed = observed.groupby(ancestors(observed.index, ours.index)).sum()
    table = rivals.melt(var_name="method", value_name="projected", ignore_index=False)
    limits = {
        side: ours[side].reindex(table.index).where((table["method"] == "recommended").to_numpy())
        for side in ("low80", "high80")
    }
    table = table.assign(**limits, observed=observed.reindex(table.index), earlier=last.reindex(table.index))
    return table.dropna(subset=["projected", "observed"]).rename_axis("code").reset_index()


def municipal_backtest(study: BaseStudy, ours: Ours | None = None) -> pd.DataFrame:
    """The parts' totals at the last census as forecast from the one before, on the boundaries of that one.

    By `method` and `code`: `projected`, `low80` and `high80` (for `recommended`), `observed`, and `earlier`.
    """
    whole, table = _holder(study), (ours or past_forecasts(study)).get("parts")
    if table is None or (is_nationwide(study) and not whole.has("municipal_census")):
        return pd.DataFrame()
    totals = part_counts(whole, survey=False)["totals"].to_pandas()
    return _against_parts(whole, table, table["base_year"].iloc[0], totals.index[-1], totals.iloc[-1])


def municipal_survey_backtest(study: BaseStudy, ours: Ours | None = None) -> pd.DataFrame:
    """As `municipal_backtest`, for the survey, made without it. Each state is scaled to the survey's."""
    whole, tables = _holder(study), ours or past_forecasts(study)
    if "part_survey" not in tables or "surveyed" not in (counts := part_counts(whole, survey=True)):
        return pd.DataFrame()
    census, date = float(counted(whole)["date"][-1]), float(counts["survey_date"])
    table = _against_parts(whole, tables["part_survey"], census, date, counts["surveyed"].to_pandas())
    sums = table.groupby(["method", table["code"].str[:2]])[["observed", "projected"]].transform("sum")
    table[["projected", "low80", "high80"]] = table[["projected", "low80", "high80"]].mul(
        sums["observed"] / sums["projected"], axis=0
    )
    return table.assign(full_count=table["code"].map(counts["surveyed_error"].to_pandas()) == 0)


def errors(study: BaseStudy, ours: Ours | None = None) -> pd.DataFrame:
    """Percentage errors by `test`, `method`, `code` and `measure`, and whether the 80% interval `held`.

    The measure is `total`, a broad group of ages, or `cells`: the mean absolute error by sex and five-year
    group. A test is named by its years, after `parts` for the municipalities or the user's areas.
    """
    if ours is None and "errors" in edition_of(study).record:
        return edition_of(study).record["errors"]
    key, keys = "state_code" if is_nationwide(study) else "area", ["test", "method", "code", "measure"]

    def scored(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
        table = table.assign(**labels).reindex(columns=[*keys, "projected", "observed", "low80", "high80"])
        held = (
            table["observed"]
            .between(table["low80"], table["high80"])
            .astype(float)
            .where(table["low80"].notna())
        )
        return table[keys].assign(
            error=100 * (table["projected"] / table["observed"].where(table["observed"] > 0) - 1), held=held
        )

    def named(table: pd.DataFrame) -> pd.DataFrame:
        code = table[key].map("{:02}".format) if key == "state_code" else table[key]
        return table.assign(
            code=code, test=table["base_year"].astype(str) + "-" + table["target_year"].astype(str)
        )

    cells, limits = named(backtest(study, ours)), named(intervals(study, ours)).assign(method="recommended")
    totals = (
        cells[cells["method"] != "recommended"]
        .groupby(keys[:3], as_index=False, sort=False)[["projected", "observed"]]
        .sum()
    )
    by_cell = scored(cells, measure="cells").assign(error=lambda rows: rows["error"].abs())
    tables = [
        scored(limits, measure=limits["group"]),
        scored(totals, measure="total"),
        by_cell.groupby(keys, as_index=False, sort=False).mean(),
    ]
    if len(survey := survey_backtest(study, ours)):
        tables.append(
            scored(
                survey, test="survey", code=survey["state_code"].map("{:02}".format), measure=survey["ages"]
            )
        )
    if len(parts := municipal_backtest(study, ours)):
        years = (ours or past_forecasts(study))["parts"].iloc[0]
        tables.append(
            scored(parts, test=f"parts {years['base_year']}-{years['target_year']}", measure="total")
        )
    if len(parts := municipal_survey_backtest(study, ours)):  # only a full count can test an interval
        tables.append(
            scored(
                parts, test="parts survey", measure="total", low80=parts["low80"].where(parts["full_count"])
            )
        )
    return pd.concat(tables, ignore_index=True).dropna(subset="error").round({"error": 2})


def scores(errors: pd.DataFrame) -> pd.DataFrame:
    """By `test`, `method` and `measure`: `areas`, mean absolute `error`, `bias`, and the share `held`."""
    groups = errors.assign(size=errors["error"].abs()).groupby(["test", "method", "measure"], sort=False)
    return groups.agg(
        areas=("size", "size"), error=("size", "mean"), bias=("error", "mean"), held=("held", "mean")
    ).reset_index()


def _saved(study: BaseStudy, name: str, count: Count) -> np.ndarray:
    """A saved forecast on the day of a count, in the count's groups."""
    folders = [Path(folder) for folder in study.parameters.data if folder != "official"]
    places = [Path(name).expanduser(), *(place / name for each in folders for place in (each.parent, each))]
    try:
        frame = pd.read_csv(next((path for path in places if path.is_file()), places[0]))
        group = np.minimum(frame["age"] // 5, count.people.shape[-1] - 1)
        table = frame.groupby(["year", "sex", group])["population"].sum().unstack([1, 2])[list(SEXES)]
        if table.index[0] <= count.date <= table.index[-1] + 1:
            return _on(table, count.date).reshape(count.people.shape)
    except (OSError, KeyError, IndexError, TypeError, ValueError):
        pass
    raise InputError(
        tr(
            "forecast.saved: {file} must be a table population_projected.csv that demomx wrote, and cover "
            "{year}. Give its whole path, or put it beside your data folder.",
            file=name,
            year=str(int(count.date)),
        )
    )


@step
def count_scores(study: BaseStudy) -> pd.DataFrame:
    """Each official series, the edition alone and the saved forecasts, on the user's new count of the area.

    With no such count the saved forecasts are scored on the last census. The columns are `method`, `date`,
    the totals `projected` and `observed`, their percentage `error`, and the mean error of the `cells`.
    """
    edition, saved = edition_of(study), study.options(ForecastOptions).saved
    count = next((each for each in forecast_of(study).assumptions.counts if each.area == study.area), None)
    forecasts: dict[str, np.ndarray] = {}
    if count:
        plain = project(edition, Assumptions(study.area))
        people = sum(
            on_date(plain, whole, count.date)[rows[0]].sum(axis=0)
            for whole, rows in plain.by_source([study.area])
        )
        forecasts["recommended"] = grouped(people, 5 * np.arange(count.people.shape[-1]))
        for series in _projections(study, int(count.date)) if study.state else ():
            totals = state_indicator(study, series, "population")[list(map(int, edition.members(study.area)))]
            forecasts[series.replace("-", "_")] = _on(totals, count.date).sum()
    elif saved:
        last = censuses(study.table(f"census@{USER}|census").frame).isel(count=-1, area=0)
        count = Count(study.area, float(last["date"]), last["census"].to_numpy())
    rows = []
    for method, people in (
        (forecasts | {name: _saved(study, name, count) for name in saved}).items() if count else ()
    ):
        assert count is not None
        filled, total = count.people > 0, count.people.sum()
        cells = 100 * np.abs(people[filled] / count.people[filled] - 1).mean() if people.ndim else np.nan
        rows.append((method, count.date, float(people.sum()), total, 100 * (people.sum() / total - 1), cells))
    return pd.DataFrame(rows, columns=["method", "date", "projected", "observed", "error", "cells"])
