"""The forecast's own method, run on the evidence as it stood at earlier dates. No later count enters here."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import Area
from demomx.methods.forecast.ages import BROAD, grouped, in_groups, interpolator, selector
from demomx.methods.forecast.counts import decade_before
from demomx.methods.forecast.project import at_date
from demomx.params.options import Shared
from demomx.study.base import BaseStudy, step
from demomx.study.forecast.assumptions import Assumptions
from demomx.study.forecast.evidence import recent
from demomx.study.forecast.evidence.counts import WHOLE, censuses, is_nationwide, state_censuses
from demomx.study.forecast.intervals import population_limits
from demomx.study.forecast.making import estimate_edition
from demomx.study.forecast.project import Forecast, project
from demomx.study.forecast.results import LIMITS, by_sex_and_age

VIEWS = {"recommended": True, "residents": False}
"""The two views that are scored, and whether each is by stated age."""


@step
def counted(study: BaseStudy) -> xr.Dataset:
    """The censuses of a `holder`'s wholes."""
    if is_nationwide(study):
        return state_censuses(study)
    return censuses(study.table("census").frame).assign_coords(area=[study.name])


def tests(counts: xr.Dataset) -> list[tuple[int, int]]:
    """The years to forecast from and to score on: each decade with a census before it, then twenty years."""
    dates = counts["date"].to_series()
    years, before = list(dates.index[1:]), decade_before(dates.to_numpy(), dates.iloc[-1])
    pairs = [(base, base + 10) for base in years] + [(int(dates.index[-1]) - 20, int(dates.index[-1]))]
    pairs += [(int(before), int(dates.index[-1]))] if before else []
    usable = (
        pair for pair in pairs if set(pair) <= set(years) and decade_before(dates.to_numpy(), dates[pair[0]])
    )
    return list(dict.fromkeys(usable))


@step
def hindcast(study: BaseStudy, as_of: int | None, end_year: int, use_recent: bool = True) -> Forecast:
    """A `holder`'s forecast from what was known in a year or, without one, from all but the latest survey."""
    then = (
        study.as_of(as_of)
        if as_of
        else study.with_options({"forecast": {"use_survey": False, "use_recent": use_recent}})
    )
    shared = study.options(Shared).model_copy(update={"end_year": end_year})
    return project(estimate_edition(then, "past"), Assumptions(study.area, shared=shared))


def on_date(forecast: Forecast, whole: str | None, date: float, *, stated_age: bool = True) -> np.ndarray:
    """Persons by area, sex and age on a date: of the wholes, or of one whole's parts."""
    projection = forecast.wholes if whole is None else forecast.parts(whole)
    ratios = forecast.ratios(projection, whole, np.array([date]))[0] if stated_age else 1
    return at_date(projection, date).to_numpy() * ratios


def _factors(
    forecast: Forecast, codes: np.ndarray, date: float, weights: np.ndarray, level: float
) -> np.ndarray:
    """The low and the high limit over the central value on a date, by area and group."""
    years, nationwide = np.array([-1, 0]) + int(date + 0.5), forecast.edition.nationwide
    areas = [
        Area(code, code, "group" if nationwide else "own", None, (code,) * (code != WHOLE)) for code in codes
    ]
    limits = population_limits(forecast, areas, years, weights, level)
    return np.tensordot(interpolator(years + 0.5, [date])[:, 0], limits, (0, 1))


def _broad(forecast: Forecast, codes: np.ndarray, date: float) -> pd.DataFrame:
    weights, wholes = selector(BROAD.values()), forecast.wholes["area"].values
    projected = in_groups(on_date(forecast, None, date), weights)
    wide, narrow = (_factors(forecast, wholes, date, weights, level) * projected for level in (95, 80))
    table = pd.MultiIndex.from_product([codes, BROAD], names=["code", "group"]).to_frame(index=False)
    limits = dict(zip(LIMITS, (wide[0], *narrow, wide[1]), strict=True))
    return table.assign(**{name: each.ravel() for name, each in (limits | {"projected": projected}).items()})


def _parts(forecast: Forecast, date: float) -> pd.DataFrame:
    """Each part's total in both views, with the 80% limits of the first."""
    tables = []
    for whole in dict.fromkeys(forecast.edition.whole_of.values()):
        codes = forecast.parts(whole)["area"].values
        totals = {
            view: on_date(forecast, whole, date, stated_age=stated).sum(axis=(1, 2))
            for view, stated in VIEWS.items()
        }
        low, high = _factors(forecast, codes, date, selector([(0, None)]), 80)[..., 0] * totals["recommended"]
        tables.append(pd.DataFrame({"code": codes, **totals, "low80": low, "high80": high}))
    return pd.concat(tables, ignore_index=True)


@step
def hindcasts(study: BaseStudy) -> dict[str, pd.DataFrame]:
    """What the method forecast for each later census and for the survey, from the tables of a `holder`."""
    counts, found = counted(study), {"cells": [], "limits": [], "survey": []}  # type: ignore[var-annotated]
    dates, codes, last = counts["date"].to_series(), counts["area"].values, int(counts["count"][-1])
    for base, target in tests(counts):
        forecast = hindcast(study, base, last + 1)
        date = dates[target]
        when = {"base_year": base, "target_year": target}
        views = np.stack([on_date(forecast, None, date, stated_age=stated) for stated in VIEWS.values()])
        found["cells"].append(
            by_sex_and_age(
                grouped(views, counts["group"]), "projected", method=list(VIEWS), code=codes
            ).assign(**when)
        )
        found["limits"].append(_broad(forecast, codes, date).assign(**when))
        if (
            forecast.edition.whole_of
            and target == last
            and base == int(decade_before(dates.to_numpy(), date) or 0)
        ):
            found["parts"] = [_parts(forecast, date).assign(**when)]
    if is_nationwide(study) and "survey" in (survey := recent.survey(study, dates[last])):
        date, private = float(survey["survey_date"]), float(survey["private_share"])
        for method, forecast in (
            ("recommended", hindcast(study, None, int(date) + 1)),
            ("census_only", hindcast(study, None, int(date) + 1, False)),
        ):
            table = _broad(forecast, codes, date).assign(method=method, date=date)
            found["survey"].append(table.assign(**table[[*LIMITS, "projected"]] * private))
        residents = in_groups(
            on_date(hindcast(study, None, int(date) + 1), None, date, stated_age=False),
            selector(BROAD.values()),
        )
        found["survey"].append(
            table.drop(columns=LIMITS).assign(method="residents", projected=residents.ravel() * private)
        )
        if forecast.edition.whole_of:
            found["part_survey"] = [_parts(hindcast(study, None, int(date) + 1), date)]
    return {name: pd.concat(tables, ignore_index=True) for name, tables in found.items() if tables}
