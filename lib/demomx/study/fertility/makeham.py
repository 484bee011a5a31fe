"""Shares of women at each parity, cumulated over age, and the Makeham curves through them."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

from demomx.errors import ImpossibleValue, MissingData
from demomx.i18n import language, tr
from demomx.methods.makeham_curve import (
    MakehamCurve,
    makeham_correction,
    makeham_groups,
    makeham_least_squares,
    usable_curve,
)
from demomx.params.options.parity import Makeham
from demomx.sources.table import Table
from demomx.study import Study, step
from demomx.study.fertility.parity import FEWEST_WOMEN, five_year_groups, latest

LAST_AGE = 54
LAST_PARITY = 5
Method = Callable[[np.ndarray], MakehamCurve]


@dataclass
class Fits:
    """One series: the curve from each method that worked, and the reason from each that did not."""

    y: pd.Series
    curves: dict[str, MakehamCurve] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    corrections: list[MakehamCurve] = field(default_factory=list)


@step
def area_names(study: Study) -> dict[str, str]:
    """The label of each area fitted, by its key; the study's own area comes first."""
    if not study.options(Makeham).regions:
        return {study.name: study.name}
    regions = study.table("parity_regions", all_states=True).frame.sort_values("region")
    return {"national": tr("Mexico"), **dict(zip(regions["region"], regions["region_name"], strict=True))}


@step
def counted_table(study: Study) -> Table:
    """The rows that the chapter starts from, with the key of their area in `region`."""
    options = study.options(Makeham)
    if not options.regions:
        table = study.table("parity")
        return Table(latest(table.frame).assign(region=study.name), table.source)
    table = study.table("parity_by_region")
    frame = table.frame
    if options.national_women == "sum_of_regions":
        regions = frame[frame["region"] != "national"]
        frame = pd.concat([regions.assign(region="national"), regions])
    return Table(frame, table.source)


@step
def women(study: Study) -> pd.DataFrame:
    """Women who stated their parity, by `region` and `age` (15-19 to 50-54); the last parity is open."""
    frame = counted_table(study).frame
    areas = {key: five_year_groups(frame[frame["region"] == key], LAST_AGE) for key in area_names(study)}
    for counts in areas.values():
        ages = counts.index[counts.sum(axis=1) > 0].tolist()
        if len(ages) < 5 or ages != list(range(15, 15 + 5 * len(counts), 5)):
            raise MissingData(
                tr(
                    "Makeham curves need women by parity in consecutive five-year groups from 15-19 to at "
                    "least 35-39."
                )
            )
        if counts.sum(axis=1).min() < FEWEST_WOMEN:
            raise MissingData(
                tr(
                    "Makeham curves need {fewest} women in every age group, and one has {count:.0f}. Study "
                    "this place together with its neighbours.",
                    fewest=FEWEST_WOMEN,
                    count=counts.sum(axis=1).min(),
                )
            )
    return pd.concat(areas, names=["region"])


@step
def shares(study: Study) -> pd.DataFrame:
    """The percentage of the women of each age who have exactly 0, 1, ... 5 children."""
    counts = women(study)
    return 100 * counts.div(counts.sum(axis=1), axis=0).iloc[:, :-1].loc[:, :LAST_PARITY]


@step
def cumulated_shares(study: Study) -> pd.DataFrame:
    """`shares` added up over age."""
    return shares(study).groupby("region", sort=False).cumsum()


def try_methods(y: pd.Series, groups: Method, least_squares: Method) -> Fits:
    """Fit a series by both methods and correct the first; a failure keeps its reason and stops no other."""
    result = Fits(y)

    def corrected(values: np.ndarray) -> MakehamCurve:
        result.corrections = makeham_correction(values, result.curves["groups"])
        return result.corrections[-1]

    for name, method in {"groups": groups, "correction": corrected, "least_squares": least_squares}.items():
        if name == "correction" and "groups" in result.failures:
            continue
        try:
            with np.errstate(all="ignore"):
                result.curves[name] = usable_curve(method(y.to_numpy()), y.to_numpy())
        except ImpossibleValue as error:
            result.failures[name] = str(error)
    return result


@lru_cache(maxsize=256)
def _fit(points: tuple[tuple[int, float], ...], lang: str) -> Fits:
    """Remembered, because most errata leave most series as they are; `lang` keys the reasons."""
    return try_methods(pd.Series(dict(points)).rename_axis("age"), makeham_groups, makeham_least_squares)


@step
def fits(study: Study) -> dict[tuple[str, int], Fits]:
    """Every method tried on every series, by area and parity."""
    table = cumulated_shares(study)
    return {
        (area, parity): _fit(tuple(table.loc[area, parity].items()), language())
        for area in area_names(study)
        for parity in table
    }


def parameter_table(results: dict[tuple[str, int], Fits], reported: str) -> pd.DataFrame:
    """`k`, `a`, `b`, `d` and the `squared_error` of each fit that worked, by `fit`, `region` and `parity`."""
    rows = {
        (name, *key): asdict(curve) | {"squared_error": curve.squared_error(series.y)}
        for key, series in results.items()
        for name, curve in series.curves.items()
    }
    if all(name != reported for name, *_ in rows):
        reason = next(iter(results.values())).failures[reported]
        raise ImpossibleValue(tr("No series could be fitted. {reason}", reason=reason))
    return pd.DataFrame(rows).T.rename_axis(["fit", "region", "parity"]).sort_index()


def value_table(results: dict[tuple[str, int], Fits]) -> pd.DataFrame:
    """`observed` and `fitted` by `fit`, `region`, `parity`, `x` and `age`."""
    rows = [
        (name, area, parity, x, age, observed, float(curve(x)))
        for (area, parity), series in results.items()
        for name, curve in series.curves.items()
        for x, (age, observed) in enumerate(series.y.items())
    ]
    return pd.DataFrame(rows, columns=["fit", "region", "parity", "x", "age", "observed", "fitted"])


@step
def parameters(study: Study) -> pd.DataFrame:
    """The `parameter_table` of the study's fits."""
    return parameter_table(fits(study), study.options(Makeham).fit)


@step
def raised_curves(study: Study) -> pd.DataFrame:
    """The first area's curves with `level_increment` added to K: ages by parities."""
    options, area = study.options(Makeham), next(iter(area_names(study)))
    columns = {}
    for (key, parity), series in fits(study).items():
        if key == area and (curve := series.curves.get(options.fit)):
            raised = curve(np.arange(len(series.y))) * (1 + options.level_increment / curve.k)
            columns[parity] = pd.Series(raised, series.y.index)
    return pd.DataFrame(columns).rename_axis(columns="parity")
