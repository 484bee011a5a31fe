"""Models of the age pattern of each flow, and the levels that turn them into net migration."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from demomx.errors import MethodWarning, MissingData
from demomx.i18n import tr
from demomx.methods.castro_rogers import Shape, fit_levels, simplified_schedule, summary_shape
from demomx.methods.census import regroup
from demomx.methods.rogers_castro import ScheduleFit
from demomx.params.options.migration_models import AgeSchedules
from demomx.study import Study, step
from demomx.study.migration.migrants import (
    closing_census,
    observed_groups,
    population_at_risk,
    single_age_migrants,
    stream_label,
)
from demomx.study.population.single_ages import SEXES

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

Stream = tuple[str, str]


def last_model_age(study: Study) -> int:
    """Give the age to which curves run: twenty years into the open group."""
    return int(single_age_migrants(study).index[-1]) + 20


@step
def shapes(study: Study, tuned: bool = False) -> dict[Stream, Shape]:
    """Give w, ma and mc of each flow and sex from its summaries, or as tuned in the options."""
    options = study.options(AgeSchedules)
    if tuned:
        chosen = {str(key): Shape(**value.model_dump()) for key, value in options.tuned.items()}
        return {key: chosen.get("_".join(key), shape) for key, shape in shapes(study).items()}
    counts = single_age_migrants(study)
    return {
        key: usable_shape(summary_shape(counts[key], pivot=options.pivot), key)
        for key in counts.columns.to_list()
    }


def usable_shape(shape: Shape, stream: Stream) -> Shape:
    """Adjust, with a warning, summaries that would give a spike or a negative curve for a flow and sex."""
    if shape.ma < shape.pivot + 3:
        shape = shape._replace(pivot=math.floor(shape.ma) - 5)
        message = tr(
            "{stream}: adults average {ma:.1f} years, so the pivot is lowered to {pivot}.",
            stream=stream_label(*stream),
            ma=shape.ma,
            pivot=shape.pivot,
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
    if shape.w > 0.9:
        shape = shape._replace(w=shape.w / (1 + shape.w))
        message = tr(
            "{stream}: children are about as many as adults or more, so w is their share.",
            stream=stream_label(*stream),
        )
        warnings.warn(message, MethodWarning, stacklevel=2)
    return shape


def curves(chosen: dict[Stream, Shape], last_age: int) -> pd.DataFrame:
    """Evaluate shapes as shares by age, with columns (flow, sex)."""
    columns = {key: simplified_schedule(shape, last_age).normalised for key, shape in chosen.items()}
    return pd.DataFrame(columns).rename_axis(columns=["flow", "sex"])


@step
def schedules(study: Study, tuned: bool = False) -> pd.DataFrame:
    """Give i(x) and e(x), each adding up to 1, with columns (flow, sex)."""
    return curves(shapes(study, tuned), last_model_age(study))


@step
def net_rates(study: Study) -> pd.DataFrame:
    """Give N(x)/K at the closed single ages, by sex."""
    counts = single_age_migrants(study).iloc[:-1]
    if counts.shape[1] < 4:
        raise MissingData(tr("This analysis needs in-migrants and out-migrants of both sexes."))
    return (counts["in"] - counts["out"]) / population_at_risk(study)


@step
def levels(study: Study, tuned: bool = False) -> dict[str, "RegressionResults"]:
    """Give each sex's regression of N(x)/K on its two schedules."""
    rates, shares = net_rates(study), schedules(study, tuned)
    return {sex: fit_levels(rates[sex], shares["in", sex], shares["out", sex]) for sex in SEXES}


@step
def level_table(study: Study) -> pd.DataFrame:
    """Set each regression's levels and their standard errors, per 1,000, beside the crude rates.

    Those are both flows of the period per 1,000 of K, and the `correlation` says how alike their ages are.
    """
    counts, shares = single_age_migrants(study), schedules(study).loc[net_rates(study).index]
    crude = 1000 * counts.sum().unstack("flow").div(population_at_risk(study), axis=0)
    crude["correlation"] = shares["in"].corrwith(shares["out"])
    crude = crude.loc[list(SEXES)].rename_axis(index="sex", columns=None)
    names = ["iota", "iota_error", "epsilon", "epsilon_error"]
    rows = {sex: np.column_stack([fit.params, fit.bse]).ravel() for sex, fit in levels(study).items()}
    return crude.join(1000 * pd.DataFrame(rows, names).T).reset_index()


def has_population(study: Study) -> bool:
    """Tell whether there is a census to divide the migrants by."""
    return study.has("census_single_age|census")


def has_levels(study: Study) -> bool:
    """Tell whether the tables allow the regression for the levels."""
    return single_age_migrants(study).shape[1] == 4 and has_population(study)


@step
def observed_rates(study: Study) -> pd.DataFrame:
    """Give migrants of the whole period per 1,000 people at its end, in the source's closed groups.

    A flow is left out, with a warning, if it has too few ages for a curve or more migrants than residents.
    """
    migrants, census = observed_groups(study), closing_census(study).counts
    open_age = int(min(migrants.counts.index[-1], census.index[-1]))
    people = regroup(census.loc[5:], open_age, width=migrants.width).iloc[:-1]
    people = people[(people > 0).all(axis=1)]
    counts = migrants.counts.loc[people.index]
    rates = 1000 * counts.div(people, level="sex")[counts.columns].dropna(axis=1)
    for flow, sex in rates.columns.to_list():
        name, rate = stream_label(flow, sex), rates[flow, sex]
        if counts[flow, sex].sum() < study.options(AgeSchedules).fewest_migrants or (rate > 0).sum() <= 8:
            message = tr("{stream}: too few migrants, or too few ages, for a curve.", stream=name)
        elif rate.max() > 1000:
            message = tr(
                "{stream}: around age {age} they outnumber the residents whom the census found, so no rates "
                "are given.",
                stream=name,
                age=rate.idxmax(),
            )
        else:
            continue
        warnings.warn(message, MethodWarning, stacklevel=2)
        rates = rates.drop(columns=[(flow, sex)])
    return rates


def parameter_table(fits: dict[Stream, ScheduleFit]) -> pd.DataFrame:
    """List flow, sex, parameter, estimate, standard_error and on_bound."""
    blocks = {}
    for key, fit in fits.items():
        estimates = pd.DataFrame({"estimate": fit.params, "standard_error": fit.standard_errors})
        blocks[key] = estimates.assign(on_bound=fit.params.index.isin(fit.on_bound))
    return pd.concat(blocks, names=["flow", "sex", "parameter"]).reset_index()
