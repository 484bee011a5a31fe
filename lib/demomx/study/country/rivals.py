"""Other figures than the forecast's: other cases to compare it with, and other models' answers."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demomx.areas import STATES, Area, make_area
from demomx.errors import ImpossibleValue, MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.fertility import total_fertility
from demomx.methods.growth import extrapolate
from demomx.methods.lee_carter import poisson_lee_carter
from demomx.methods.projection import SEXES
from demomx.params import resolve
from demomx.params.options.country import Case, Compare
from demomx.params.options.forecast import ForecastOptions
from demomx.params.options.population import OtherModels
from demomx.study import Study
from demomx.study.country import profile
from demomx.study.fertility.future_fertility import fertility_in
from demomx.study.forecast import results
from demomx.study.forecast.assumptions import scenarios
from demomx.study.forecast.households import KINDS, SCHOOL_AGES, counting, kinds_of
from demomx.study.mortality.future_mortality import e0_path
from demomx.study.mortality.models import mortality_surface, observed_e0
from demomx.study.projection import cohort_component, multiregional

ANSWERS = ["population", "tfr", "e0_male", "e0_female"]
_SERVED = ("attendance", "headship")


def cases(study: Study) -> list[tuple[str, Study, str]]:
    """The label, study and scenario of each case of a comparison."""
    listed = study.options(Compare).cases
    found = []
    for case in listed or [Case.model_validate({"scenario": name}) for name in ("central", "low", "high")]:
        own = study.parameters.model_dump(exclude={"chapters", "report", "out"})
        if {"state", "area"} & set(case.parameters):
            own |= {"state": None, "area": None, "members": []}
        other = Study(resolve(own | case.parameters)) if case.parameters else study
        found.append((case.label or other.name, other, case.scenario))
    return found


def _counted(study: Study, scenario: str, areas: Sequence[Area]) -> pd.DataFrame:
    """The `population`, and the `pupils` and `households` where their rates are known, by code and year."""
    forecast, years, known = results.forecast_of(study, scenario), results.years(study), kinds_of(study)
    counters = {KINDS[kind][0]: counting(study, forecast, kind) for kind in _SERVED if kind in known}
    school = slice(min(SCHOOL_AGES.values())[0], max(SCHOOL_AGES.values())[1])

    def measure(projection: xr.Dataset, whole: str | None) -> dict[str, np.ndarray]:
        cells = {"population": forecast.people(projection, whole)}
        for name, count in counters.items():
            cells[name] = count(projection, whole)["counted"][
                ..., school if name == "pupils" else slice(None)
            ]
        return {name: values.sum(axis=(2, 3)) for name, values in cells.items()}

    index = pd.MultiIndex.from_product([years, [area.code for area in areas]], names=["year", "code"])
    sums = forecast.add_up(areas, years, measure)
    return pd.DataFrame({name: values.ravel() for name, values in sums.items()}, index)


def _places(study: Study) -> list[Area]:
    """The municipalities of the states that hold the area, and the other states; or the user's own areas."""
    edition = study.edition
    if not edition.nationwide:
        return [Area(name, name, "own", None, (name,)) for name in edition.whole_of]
    split = {code[:2] for code in study.area.codes}
    towns = [code for code, whole in edition.whole_of.items() if whole in split]
    states = [state.area for state in STATES[1:] if state.area.code not in split]
    return [*(make_area(edition.areas.at[code, "name"], [code]) for code in towns), *states]


def differences(base: tuple[Study, str], other: tuple[Study, str], *, by_place: bool = False) -> pd.DataFrame:
    """A study and scenario less another of the same area: `population`, `pupils` and `households`.

    By `year`, `code` and `area`: the area itself or, `by_place`, every place that could gain or lose.
    """
    theirs = {place.code for place in _places(other[0])}
    areas = [place for place in _places(base[0]) if place.code in theirs] if by_place else [base[0].area]
    if not areas:
        return pd.DataFrame()
    before, after = (_counted(*case, areas if by_place else [case[0].area]) for case in (base, other))
    after = after.rename({other[0].area.code: base[0].area.code})
    table = (after - before).dropna(how="all")[before.columns.intersection(after.columns)]
    names = {area.code: area.name for area in areas}
    if any(area.level == "municipality" for area in areas):  # Veracruz is both
        names |= {
            area.code: tr("{place} (state)", place=area.name) for area in areas if area.level == "state"
        }
    return (table.round(6) + 0).set_index(
        table.index.get_level_values("code").map(names).rename("area"), append=True
    )


def other_figures(study: Study, year: int) -> pd.DataFrame:
    """The `ANSWERS` of each `model` for one year. A model that cannot work on the area's data is left out."""
    rows = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # each model's own chapter gives its caveats
        for name, answer in _models(study, year):
            try:
                rows[name] = answer()
            except (MissingData, ImpossibleValue):
                continue
    return pd.DataFrame(rows).T.reindex(columns=ANSWERS).dropna(how="all").rename_axis("model")


def _models(study: Study, year: int) -> Iterator[tuple[str, Callable[[], pd.Series]]]:
    def scenario(name: str) -> pd.Series:
        return profile.indicators(study, name).xs(year)

    def published(series: str) -> pd.Series:
        frame = study.table(f"indicators@{series}").frame
        return frame[frame["year"] == year].set_index("indicator")["value"]

    def components() -> pd.Series:
        totals = cohort_component.projected_population(study).groupby("year")["population"].sum()
        return pd.Series({"population": totals.get(year)}, dtype=float)

    def regions() -> pd.Series:
        if study.state is None or not study.has("flows"):
            return pd.Series()
        accounts = multiregional.accounts(study).loc[lambda table: table["end_year"] == year]
        rows = accounts[(accounts["state_code"] == study.state.code) | (study.state.code == 0)]
        return pd.Series({"population": rows["end"].sum(min_count=1)})

    def curve(model: Any) -> pd.Series:
        options, counts = study.options(OtherModels), profile.counts(study)
        if len(counts) < (2 if model in ("arithmetic", "geometric") else 3):
            return pd.Series()
        totals = extrapolate(
            counts.iloc[-options.censuses :], [year + 0.5], model=model, ceiling=options.ceiling
        )
        return pd.Series({"population": totals.iloc[0]})

    def lee_carter() -> pd.Series:
        deaths, exposure = mortality_surface(study)
        rates = {sex: poisson_lee_carter(deaths[sex], exposure[sex]).forecast([year]) for sex in SEXES}
        return pd.Series({f"e0_{sex}": observed_e0(rates[sex], sex).get(year) for sex in SEXES}, dtype=float)

    for name in scenarios(study.options(ForecastOptions)):
        yield name, partial(scenario, name)
    for source in study.series("indicators") if profile.official(study)[1] else []:
        yield source.series, partial(published, source.series)
    yield "cohort_component", components
    yield "multiregional", regions
    for model in ("arithmetic", "geometric", "parabolic", "logistic"):
        yield model, partial(curve, model)
    yield "fertility_logit", lambda: pd.Series({"tfr": total_fertility(fertility_in(study, [year])).iloc[0]})
    yield "mortality_logit", lambda: e0_path(study, [year]).iloc[0].add_prefix("e0_")
    yield "lee_carter", lee_carter
