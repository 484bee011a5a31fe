"""Other figures than the forecast's: other cases to compare it with, and other models' answers."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from demomx.errors import ImpossibleValue, MethodWarning, MissingData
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
from demomx.study.forecast.assumptions import scenarios
from demomx.study.mortality.future_mortality import e0_path
from demomx.study.mortality.models import mortality_surface, observed_e0
from demomx.study.projection import cohort_component, multiregional

ANSWERS = ["population", "tfr", "e0_male", "e0_female"]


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
