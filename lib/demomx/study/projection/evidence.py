"""What the forecast starts from: the reconciled census, the rates before it and the migration they imply."""

from dataclasses import dataclass, replace

import numpy as np

from demomx.errors import MissingData
from demomx.i18n import tr
from demomx.methods.forecast import Evidence
from demomx.methods.forecast_base import (
    Migration,
    counting_ratios,
    estimate_migration,
    five_year_mortality,
    later_ratios,
    reconciled,
    single_ages,
)
from demomx.methods.forecast_vital import fit_mortality, grouped
from demomx.methods.projection import MOTHERS
from demomx.params.options.forecast import ForecastOptions
from demomx.sources.table import Source
from demomx.study import Study, step
from demomx.study.memory import shared_step
from demomx.study.projection import recent
from demomx.study.projection.counts import CODES, USER, censuses, common, is_nationwide, official_table, whole
from demomx.study.projection.history import History, local_history, official_history, reported_migration

__all__ = ["censuses", "inputs", "is_nationwide"]


@dataclass(frozen=True, eq=False)
class Inputs:
    """The evidence for all the areas that are projected together, with where it came from.

    Attributes
    ----------
    evidence
        The reconciled censuses and the rates between them, in five-year groups.
    own
        Positions of the areas that make up the study's, or that hold it.
    ratios
        The share of each sex and five-year group that a census counts.
    base
        The reconciled population by single age on 1 January of the census year.
    history
        Its rates are those of the reconciled population.
    """

    evidence: Evidence
    areas: list[int] | list[str]
    own: list[int]
    earlier_census: int
    sources: tuple[Source, ...]
    ratios: np.ndarray
    base: np.ndarray
    history: History
    migration: Migration

    @property
    def births_known(self) -> bool:
        """False where fertility is only what the children in the censuses imply."""
        return "no_births" not in self.history.doubts

    @property
    def deaths_known(self) -> bool:
        """False where mortality is a model's."""
        return "no_deaths" not in self.history.doubts

    def ratios_at(self, date: float) -> np.ndarray:
        """The share of each sex and five-year group that a census would count on a decimal date."""
        return later_ratios(self.ratios, self.migration, max(date - self.evidence.year - 0.5, 0))

    def as_counted(self, people: np.ndarray, date: float) -> np.ndarray:
        """What a census on that date would count, in five-year groups, of persons by sex and single age."""
        return np.asarray(grouped(people, 5 * np.arange(self.ratios.shape[-1])) * self.ratios_at(date))


def _sources(study: Study, history: History) -> tuple[Source, ...]:
    if not is_nationwide(study):
        return tuple(dict.fromkeys([study.table("census").source, *history.sources]))
    sources = [official_table(study, "census").source, *history.sources]
    if study.options(ForecastOptions).use_survey and (survey := recent.survey(study)):
        sources.append(survey[1])
    sources += [
        source for name in ("census", "births", "deaths") for source in study.series(f"{name}@{USER}")
    ]
    return tuple(dict.fromkeys(sources))


@step
def inputs(study: Study) -> Inputs:
    """The evidence for a forecast from the last census."""
    if whole(study) is not study:
        given, area = inputs(whole(study)), study.area
        holders = area.codes if area.level == "own" else {int(code[:2]) for code in area.codes}
        own = [position for position, each in enumerate(given.areas) if each in holders]
        if len(own) < len(holders):
            raise MissingData(tr("The censuses do not have every part of {area}.", area=area.name))
        return replace(given, own=own)
    given = _inputs(common(study))
    if is_nationwide(study) and study.state and study.state.code:
        return replace(given, own=[CODES.index(study.state.code)])
    return given


@shared_step
def _inputs(study: Study) -> Inputs:
    counted, nationwide = censuses(study), is_nationwide(study)
    year = max(counted.counts)
    earlier = counted.decade_before(year)
    span = 10 if counted.dates[year] - counted.dates[earlier] >= 7.5 else 5
    history = (official_history if nationwide else local_history)(study, counted, year)
    reported, international = (nationwide and reported_migration(study, counted, year)) or (None, None)
    size, years = counted.counts[year].shape[-1], [*range(-span, 0), -1]

    people = np.stack([counted.at(each + 0.5) for each in history.years])
    single = single_ages(people, history.mortality)
    births = (history.fertility * people[:, :, 1, MOTHERS]).sum(axis=-1)
    deaths = (history.mortality * single).sum(axis=(2, 3))
    censal = counted.at(year - span + 0.5), counted.at(year + 0.5)
    mortality = five_year_mortality(history.mortality, single, size)
    evidence = Evidence(year, span, *censal, history.fertility[years], mortality[years], reported=reported)
    ratios = counting_ratios(evidence, international)
    evidence = reconciled(evidence, ratios)
    if nationwide:  # the same births and deaths, now of the reconciled population
        women = (people / ratios)[:, :, 1, MOTHERS]
        single = single_ages(people / ratios, history.mortality)
        history = history._replace(
            fertility=history.fertility * (births / (history.fertility * women).sum(axis=-1))[..., None],
            mortality=fit_mortality(history.mortality, single, deaths, history.e0, history.infant),
        )
        evidence = evidence._replace(mortality=five_year_mortality(history.mortality, single, size)[years])
    weight = study.options(ForecastOptions).reported_weight
    migration = estimate_migration(evidence, international, reported_weight=weight)
    base = single_ages(counted.at(year) / ratios, history.mortality[-1], births if nationwide else None)
    own = list(range(len(counted.areas)))
    return Inputs(
        evidence, counted.areas, own, earlier, _sources(study, history), ratios, base, history, migration
    )
