"""The harmony test of every state's projected old-age mortality."""

import pandas as pd
from scipy import stats

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods import harmony, old_age
from demomx.params.options.old_age import Harmony, OldAge
from demomx.study import Study, step
from demomx.study.mortality.old_age import counts, probabilities, source, wide


def years(study: Study) -> list[int]:
    """The five years that are tested."""
    first = study.options(Harmony).first_year
    return list(range(first, first + 21, 5))


def x2_limit(study: Study) -> float:
    """The X² beyond which rounding does not explain a path."""
    return float(stats.chi2.isf(study.options(Harmony).level, df=3))


@step
def curves(study: Study) -> pd.DataFrame:
    """The probabilities of dying in the years tested."""
    tested = probabilities(study).query(f"year in {years(study)}")
    if (tested.groupby(["state_code", "sex"]).size() < 5).any() or tested.empty:
        message = tr(
            "harmony.first_year: the tables at hand do not cover {first} to {last} for every state. "
            "Choose {usual}, or a later old_age.series with --data.",
            first=years(study)[0],
            last=years(study)[-1],
            usual=Harmony.model_fields["first_year"].default,
        )
        raise InputError(message)
    return tested


@step
def tests(study: Study) -> pd.DataFrame:
    """By state and sex: `h`, `year`, `verdict`, the worse sex's `state_verdict` and, from deaths, `x2`."""
    options = study.options(Harmony)
    paths = harmony.coefficients(curves(study), options.degree)[1].unstack("year")
    result = harmony.bumpiness(paths)
    result["verdict"] = harmony.classify(result["h"], options.limits)
    result["state_verdict"] = harmony.classify(
        result.groupby("state_code")["h"].transform("max"), options.limits
    )
    if (variance := rounding_variances(study, options.degree)) is not None:
        result["x2"] = harmony.misfit(paths, variance, curvature=options.curvature)
    return result.reset_index()


def rounding_variances(study: Study, degree: int) -> pd.DataFrame | None:
    """The variance that whole deaths give each path in each year; None without the deaths."""
    if (observed := counts(study)) is not None:
        deaths, population = (table.query(f"year in {years(study)}") for table in observed)
        carried = bool((population % 1).any(axis=None))  # a series of whole persons rounds each age apart
        variance = harmony.rounding_variance(deaths, population, degree=degree, carried=carried)
        return variance.unstack("year")
    return None


def rounding_margin(study: Study, degree: int) -> float:
    """How far the four decimals of printed probabilities can move H; 0 if it comes from deaths."""
    return harmony.printing_error(degree, 0.0001) if counts(study) is None else 0.0


@step
def unrounded_curves(study: Study) -> pd.DataFrame | None:
    """The probabilities with the deaths that the projection had before rounding, if its workbooks are here.

    They cover the state under study, or for the nation every state.
    """
    observed, series = counts(study), study.options(OldAge).series
    projected = years(study)[0] > (source(study).last_estimate or 0)
    if observed is None or not projected or not study.has(f"survival_ratios@{series}"):
        return None

    def table(name: str) -> pd.DataFrame:
        frame = study.table(f"{name}@{series}", all_states=study.parameters.state_code == 0).frame
        return frame[frame["year"].isin(years(study)) & frame["age"].between(59, 99)]

    migrants = table("migrants")
    migrants = migrants.assign(
        net=migrants["migrants"].where(migrants["flow"] == "in", -migrants["migrants"])
    )
    exact = harmony.unrounded_deaths(
        wide(study, table("population_january"), "population", 59),
        wide(study, table("survival_ratios"), "survival_ratio", 59),
        wide(study, migrants, "net", 59),
    )
    deaths, population = (frame.loc[exact.index] for frame in observed)
    deaths = pd.concat([exact, deaths.loc[:, 100:]], axis=1)
    return old_age.group_probabilities(old_age.survivors(deaths, population))


def worse_sex(study: Study, series: pd.DataFrame, unrounded_h: pd.Series | None) -> pd.DataFrame:
    """Reduce a table like `tests`, and any H from unrounded deaths, to each state's worse sex.

    The class that the thesis gave the state by eye is its `thesis_verdict`.
    """
    worst = series.loc[series.groupby("state_code")["h"].idxmax()].set_index("state_code")
    if "x2" in series:
        worst["x2"] = series.groupby("state_code")["x2"].max()
    if unrounded_h is not None:
        worst["h_unrounded"] = unrounded_h.groupby("state_code").max()
    verdicts = study.table("harmony_verdicts", all_states=True).frame.set_index("state_code")["verdict"]
    return worst.drop(columns="state_verdict").assign(thesis_verdict=verdicts)
