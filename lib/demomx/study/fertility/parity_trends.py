"""Projections of parity progression ratios, and their test against the 2020 census."""

import warnings
from collections.abc import Callable

import pandas as pd

from demomx.errors import ImpossibleValue, MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.newton import newton_polynomial
from demomx.methods.parity import parity_progression, ratio_trend
from demomx.params.options.parity import ParityProgression
from demomx.sources.table import Table
from demomx.study import Study, load, step
from demomx.study.fertility.parity import (
    FEWEST_WOMEN,
    REPRODUCTIVE_AGES,
    chosen_ages,
    covers,
    latest,
    progression,
    women_by_parity,
)

#: Alphabetical order puts Chiapas and Chihuahua before Coahuila and Colima; INEGI's codes put them after.
SWAPPED = {5: 7, 6: 8, 7: 5, 8: 6}
TREND_OPTIONS = {"trend", "years_ahead", "years_of_change", "yearly_change_over"}
TREND_OPTIONS |= {"base_matches_horizon", "realign_bases"}


@step
def pooled_ratios(study: Study) -> pd.DataFrame:
    """Ratios at ages 15-49 in the 2005 count: one row for its year, columns by `state_code` and `order`."""
    frame = study.table("pooled_parity", all_states=True).frame
    ratios = parity_progression(women_by_parity(frame, "state_code", REPRODUCTIVE_AGES), orders=5)["ratio"]
    return ratios.rename(int(frame["year"].max())).to_frame().T.rename_axis("year")


@step
def ratio_history(study: Study) -> pd.DataFrame:
    """`pooled_ratios` with the earlier years that can be recovered; empty cells where they cannot."""
    recovered = study.table("earlier_parity_ratios", all_states=True).frame
    if study.options(ParityProgression).realign_bases:
        recovered = recovered.assign(state_code=recovered["state_code"].replace(SWAPPED))
    bases = recovered.pivot(index="year", columns=["state_code", "order"], values="ratio")
    return pd.concat([bases, pooled_ratios(study)]).sort_index(axis=1)


def _carry_forward(
    history: pd.DataFrame, options: ParityProgression, trend: Callable[[pd.DataFrame, float], pd.Series]
) -> pd.Series:
    """Project each column by `trend`, which takes the two counts that set it and the years of change."""
    last, previous = history.index[-1], history.index[-2]
    parts = []
    for ahead, applied in zip(
        options.years_ahead, options.years_of_change or options.years_ahead, strict=True
    ):
        left = history
        matching = options.base_matches_horizon and last - ahead in history.index
        for base in dict.fromkeys([last - ahead, previous] if matching else [previous]):
            pair = left.loc[[base, last]].dropna(axis=1)
            left = left.drop(columns=pair.columns)
            shrink = (last - base) / ahead if options.yearly_change_over == "years_ahead" else 1
            if not pair.empty:
                parts.append(pd.concat({last + ahead: trend(pair, applied * shrink)}, names=["year"]))
    return pd.concat(parts).swaplevel(0, 1).sort_index()


@step
def projected_ratios(study: Study) -> pd.Series:
    """The ratios of 2005 carried forward by the study's rule, by `state_code`, `year` and `order`."""
    options = study.options(ParityProgression)

    def trend(pair: pd.DataFrame, years: float) -> pd.Series:
        return ratio_trend(pair, [pair.index[-1] + years], scale=options.trend).iloc[0]

    return _carry_forward(ratio_history(study), options, trend).rename("ratio")


@step
def ratio_paths(study: Study) -> pd.Series:
    """Recovered, counted and projected ratios together, by `state_code`, `year` and `order`."""
    past = ratio_history(study).T.stack().dropna().reorder_levels(["state_code", "year", "order"])
    return pd.concat([past, projected_ratios(study)]).sort_index().rename("ratio")


@step
def polynomials(study: Study) -> pd.Series:
    """Newton's polynomials for 2005 and each projected year, by `state_code`, `year` and `power`.

    Where the thesis prints an earlier polynomial, a linear rule is applied to the coefficients, as she does.
    """
    options, wide = study.options(ParityProgression), ratio_paths(study).unstack("order")
    rows = [newton_polynomial(row).coef for _, row in wide.iterrows()]
    every = pd.DataFrame(rows, wide.index).rename_axis(columns="power").stack()
    counted = pooled_ratios(study).index[0]
    result = every[every.index.get_level_values("year") >= counted].rename("coefficient")
    if options.trend != "linear":
        return result
    printed = study.table("earlier_parity_polynomials", all_states=True).frame
    history = printed.pivot(index="year", columns=["state_code", "power"], values="coefficient")
    first = history.index[0]
    history.loc[first, (0, 4)] = every[0, first, 4]  # the printed one repeats the constant term
    history.loc[counted] = every.xs(counted, level="year")

    def line(pair: pd.DataFrame, years: float) -> pd.Series:
        return pair.iloc[1] + years * (pair.iloc[1] - pair.iloc[0]) / (pair.index[1] - pair.index[0])

    return _carry_forward(history, options, line).combine_first(result).sort_index().rename("coefficient")


@step
def rival_projections(study: Study) -> pd.DataFrame:
    """The projections of the thesis, of a line, of a logit trend and of no change, one to a column."""
    printed = load(preset="velasco2007").options(ParityProgression).model_dump(include=TREND_OPTIONS)
    sound = ParityProgression.model_validate({}).model_dump(include=TREND_OPTIONS)
    rules = {"thesis": printed, "linear": sound | {"trend": "linear"}, "logit": sound}
    cases = {name: study.with_options({"parity_progression": rule}) for name, rule in rules.items()}
    with warnings.catch_warnings(action="ignore", category=MethodWarning):  # a line may leave 0-1 here
        table = pd.DataFrame({name: projected_ratios(case) for name, case in cases.items()})
    counted = pooled_ratios(study).iloc[0]
    return table.assign(constant=counted.reindex(table.index.droplevel("year")).to_numpy())


def later_count(study: Study) -> Table | None:
    """The latest published count of every state's women by parity, if it follows the projected one."""
    if not study.has("pooled_parity"):
        return None
    start = study.table("pooled_parity").source.series
    for source in study.series("parity"):
        if source.publisher and source.series != start:
            table = study.table(f"parity@{source.series}", all_states=True)
            return Table(latest(table.frame), source)
    return None


@step
def census_ratios(study: Study) -> pd.Series:
    """The `later_count` on Velasco's universe (ages 15-49, 0 to 7 children), by `state_code` and `order`."""
    count, highest = later_count(study), int(study.table("pooled_parity").frame["highest_parity"].max())
    if count is None:
        raise MissingData(tr("There is no later census against which to test the projected ratios."))
    counts = women_by_parity(count.frame, "state_code", REPRODUCTIVE_AGES, highest)
    return parity_progression(counts, orders=5)["ratio"]


@step
def trend_between_counts(study: Study) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Counted and projected ratios, years by orders, if two counts or more have enough women at risk."""
    if not study.has("parity"):
        return None
    options, ages = study.options(ParityProgression), chosen_ages(study)
    counted = {}
    for year, rows in study.table("parity").frame.groupby("year"):
        if covers(rows, ages):
            women = women_by_parity(rows, "year", ages, options.highest_parity)
            ratios = progression(study, women).droplevel("year")
            counted[year] = ratios["ratio"].where(ratios["at_risk"] >= FEWEST_WOMEN)
    history = pd.DataFrame(counted).T.dropna(axis=1).rename_axis("year")
    if len(history) < 2 or history.empty:
        return None
    years = [history.index[-1] + ahead for ahead in options.years_ahead]
    projected = {}
    for order in history:
        try:
            projected[order] = ratio_trend(history[[order]], years, scale=options.trend)[order]
        except ImpossibleValue as error:
            warnings.warn(str(error), MethodWarning, stacklevel=2)
    return history, pd.DataFrame(projected).rename_axis(index="year", columns="order")
