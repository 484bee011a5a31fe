"""The one forecast, for all the areas that are projected together: the 32 states, or a user's own."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from demomx.errors import InputError
from demomx.i18n import join_words, tr
from demomx.methods.forecast import Outlook
from demomx.methods.forecast_base import by_single_age, fading, yearly_levels, yearly_migration
from demomx.methods.forecast_futures import BROAD, Ages, Doubt, members, simulate_years, weigh_survey
from demomx.methods.forecast_vital import future_fertility, future_mortality, postponed, single_age_fertility
from demomx.methods.forecast_yearly import Projection, Rates, Target, as_outlook, project_years, vary_rates
from demomx.params.options import Shared
from demomx.params.options.forecast import ForecastOptions, Variant
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import recent
from demomx.study.projection.counts import common, is_nationwide, whole
from demomx.study.projection.evidence import inputs
from demomx.study.projection.own_assumptions import new_counts, own_events, with_own_tables, with_paths

__all__ = ["Outlook", "counted", "futures", "known_until", "outlook", "scenarios", "years"]


def scenarios(study: Study) -> dict[str, Variant]:
    """The central forecast and the scenarios, by name."""
    return {"central": Variant.model_validate({})} | study.options(ForecastOptions).scenarios


def _variant(study: Study, scenario: str) -> Variant:
    known = scenarios(study)
    if scenario not in known:
        raise InputError(
            tr("There is no scenario {name} here. There are {names}.", name=scenario, names=join_words(known))
        )
    return known[scenario]


def is_controlled(study: Study, scenario: str = "central") -> bool:
    """Whether a scenario's totals are CONAPO's."""
    variant = _variant(study, scenario)
    unchanged = variant == Variant.model_validate({"coverage": variant.coverage})
    return bool(variant.control or (unchanged and study.options(ForecastOptions).control))


def uses_survey(study: Study) -> bool:
    """Whether a survey since the census is weighed in."""
    return study.options(ForecastOptions).use_survey and recent.survey(study) is not None


@step
def years(study: Study) -> np.ndarray:
    """Every year from the last census to the end of the forecast."""
    first, last = inputs(study).evidence.year, study.options(ForecastOptions).end_year
    if last <= first:
        raise InputError(
            tr("forecast.end_year is {end}; it must come after the census of {year}.", end=last, year=first)
        )
    return np.arange(first, last + 1)


@step
def known_until(study: Study, *, own: bool = True) -> dict[str, int]:
    """The last year of the `census` and, where used, of `births`, `deaths`, a `survey` and a new `count`."""
    given = inputs(study)
    last = [
        ("census", given.evidence.year),
        *((each.name, max(each.values)) for each in given.history.targets),
    ]
    if uses_survey(study) and (survey := recent.survey(study)):
        last.append(("survey", int(survey[0].date)))
    if own:
        last += [("count", int(count.date)) for count in new_counts(study)]
        for name in ("births", "deaths"):
            last += [(name, year) for year in own_events(study, name).index if year >= given.evidence.year]
    return dict(sorted(last, key=lambda pair: pair[1]))


def _fertility(study: Study, since: np.ndarray, horizon: np.ndarray) -> np.ndarray:
    """Rates by single age in every year, given the total fertility of those observed `since` the base."""
    history, options = inputs(study).history, study.options(ForecastOptions)
    before = 5 * history.fertility[np.isin(history.years, history.trend_years)].sum(axis=-1)
    seen = np.append(history.trend_years, horizon[: len(since)])
    totals = future_fertility(
        np.vstack([before, since]),
        seen,
        horizon[len(since) :] - seen[-1],
        births=history.trend_births,
        damping=options.fertility_damping,
        floor=options.fertility_floor,
    )
    shares = postponed(single_age_fertility(history.fertility[-1]), horizon - history.trend_years[-1])
    return np.asarray(np.vstack([since, totals])[..., None] * shares)


def surveyed(study: Study, people: np.ndarray, date: float) -> np.ndarray:
    """What a survey of private dwellings would count at ages 0-14, 15-64 and 65 and over, by area."""
    groups = inputs(study).as_counted(people, date).sum(axis=-2) @ members(BROAD)[:90:5]
    return np.asarray(groups * recent.published_figures(study).private_dwellings)


@shared_step
def _updated(study: Study, damping: float) -> tuple[Projection, np.ndarray]:
    """The forecast from the published evidence, and the doubt about migration that a survey leaves."""
    given, known, nationwide = inputs(study), known_until(study, own=False), is_nationwide(study)
    history, first = given.history, given.evidence.year
    last = max(years(study)[-1], *known_until(study).values())
    horizon = np.arange(first, first + 5 * -(-(last - first) // 5) + 2)
    start = history.mortality[np.isin(history.years, history.level_years)].mean(axis=0)
    migration = yearly_migration(given.migration, given.evidence.base, len(horizon), damping)
    rates = Rates(
        first,
        given.base,
        _fertility(study, np.empty((0, len(given.base))), horizon),
        future_mortality(start, horizon - history.level_years.mean()),
        migration,
        np.zeros_like(migration),
        study.options(Shared).female_share,
    )
    remaining = np.ones(len(given.base))
    if not nationwide:  # an area's age shape moves people between ages, and leaves the total to its level
        levels = np.expm1(yearly_levels(given.migration, len(horizon), damping) / 5)
        total = Target("net_rate", dict(zip(horizon, levels, strict=True)), np.eye(len(given.base)))
        return project_years(rates, [*history.targets, total]), remaining
    national = fading(damping, len(horizon))[:, None, None] * by_single_age(given.migration.common)
    projection = project_years(rates, history.targets, national)
    if len(known) == 1:
        return projection, remaining
    rates = projection.rates
    if "births" in known:  # the trend now runs through the births since the census
        since = rates.fertility[: known["births"] - first + 1].sum(axis=-1)
        rates = rates._replace(fertility=_fertility(study, since, horizon))
    if uses_survey(study) and (survey := recent.survey(study)):
        count = partial(surveyed, study, date=survey[0].date)
        rates, remaining = weigh_survey(rates, given.migration.level, survey[0], count)
    # The survey may move births between states, but not the nation's.
    targets = [
        target._replace(lasting=0)
        if target.name == "deaths"
        else target._replace(
            values={year: row.sum(keepdims=True) for year, row in target.values.items()},
            groups=np.ones((1, len(given.base))),
            lasting=0,
        )
        for target in history.targets
    ]
    return project_years(rates, targets), remaining


def counted_without_own(study: Study, date: float) -> np.ndarray:
    """As `counted`, for the forecast that knows none of the user's recent tables, counts or paths."""
    projection = _updated(common(study), study.options(ForecastOptions).migration_damping)[0]
    return inputs(study).as_counted(projection.at(date), date)


def _present(study: Study) -> int:
    """The last year of which anything is observed."""
    known = known_until(study)
    return max(year - (name == "census") for name, year in known.items())


@step
def _central(study: Study, damping: float) -> Projection:
    projection = with_own_tables(whole(study), _updated(common(study), damping)[0])
    return with_paths(study, projection, study.options(ForecastOptions), _present(study))


@step
def run(study: Study, scenario: str = "central") -> Projection:
    """A scenario from January to January, with the rates that it used, somewhat beyond the end year."""
    variant, present = _variant(study, scenario), _present(study)
    damping = study.options(ForecastOptions).migration_damping
    projection = _central(study, damping if variant.damping is None else variant.damping)
    if scenario == "central":
        return projection
    changes = variant.model_dump(include={"fertility", "death_rates", "migration", "migration_factor"})
    projection = project_years(vary_rates(projection.rates, present, **changes))
    if variant.migration_as == "counts":
        rates, later = projection.rates, slice(max(present + 1 - projection.rates.year, 5), None)
        rates.migration[later], rates.migrants[later] = 0, projection.moved[:5].mean(axis=0)
        projection = project_years(rates)
    return with_paths(study, projection, variant, present)


@step
def outlook(study: Study, scenario: str = "central") -> Outlook:
    """The forecast by year, sex and single age of the 32 states, or of the areas of the user's tables."""
    return as_outlook(run(study, scenario), inputs(study).areas, years(study)[-1])


def counted(study: Study, date: float, scenario: str = "central") -> np.ndarray:
    """What a census would count on a decimal date, by area, sex and five-year group."""
    return inputs(study).as_counted(run(study, scenario).at(date), date)


def _doubt(study: Study, horizon: np.ndarray) -> Doubt:
    given, known = inputs(study), known_until(study)
    fertility, mortality, migration = np.ones((3, len(horizon), len(given.base)))
    fertility[horizon <= known.get("births", 0)] = 0.15
    mortality[horizon <= known.get("deaths", 0)] = 0.3
    remaining = _updated(common(study), study.options(ForecastOptions).migration_damping)[1]
    migration[horizon <= known.get("survey", 0)] = remaining
    for count in new_counts(study):
        for unknown in (fertility, mortality, migration):
            unknown[np.ix_(horizon < count.date - 0.5, count.members > 0)] = 0.1
    return Doubt(fertility, mortality, migration, given.migration.level)


def january_futures(
    study: Study, positions: Sequence[int], weights: np.ndarray, scenario: str = "central"
) -> np.ndarray:
    """Simulated sums, weighted by sex, age and group, by draw, 1 January, area and group."""
    options, projection = study.options(ForecastOptions), run(study, scenario)
    projection = projection._replace(rates=projection.rates.until(years(study)[-1]))
    doubt, settings = _doubt(study, years(study)), {"draws": options.simulations, "seed": study.seed}
    result = np.empty(
        (options.simulations, len(years(study)) + 1, len(positions), weights.shape[-1]), "float32"
    )
    for column, area in enumerate(positions):
        result[:, :, column] = simulate_years(
            projection, doubt, area, weights, spread=options.spread, **settings
        )
    return result


def futures(
    study: Study,
    positions: Sequence[int],
    groups: Sequence[Ages],
    sex: str = "total",
    scenario: str = "central",
) -> np.ndarray:
    """Simulated mid-year persons by draw, year, area and group, in single precision.

    `positions` are those of areas in the `outlook`, and a group is its first age and one past its last,
    or None. Each draw is one future of all the areas, the same in every call.
    """
    if sex not in ("male", "female", "total"):
        raise InputError(tr("The sex must be male, female or total."))
    weights = np.array([sex != "female", sex != "male"])[:, None, None] * members(groups)
    january = january_futures(study, positions, weights / 2, scenario)
    return np.asarray(january[:, :-1] + january[:, 1:])
