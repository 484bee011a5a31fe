"""Options of the recommended forecast and of the multiregional projection."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from demomx.i18n import tr
from demomx.params.options import ChapterOptions, Strict

SCENARIOS: dict[str, dict[str, Any]] = {
    "low": {"fertility": -0.3, "death_rates": 1.1, "migration": -2},
    "high": {"fertility": 0.3, "death_rates": 0.9, "migration": 2},
    "no_migration": {"migration_factor": 0},
    "constant_rates": {"damping": 1},
    "constant_counts": {"damping": 1, "migration_as": "counts"},
}


Year = Annotated[int, Field(ge=1500, le=2150)]
Count = Annotated[float, Field(ge=0, le=1e10)]
Positive = Annotated[float, Field(gt=0, le=1e10)]
Expectancy = Annotated[float, Field(ge=30, le=100)]


def _as_text(code: Any) -> Any:
    """YAML reads a code as a number."""
    return list(map(_as_text, code)) if isinstance(code, list) else str(code) if type(code) is int else code


class Event(Strict):
    """People who arrive or leave, on top of the usual migration."""

    year: Year = Field(description="The calendar year, or the first of several.")
    migrants: float | None = Field(None, ge=-1e8, le=1e8, description="Persons; negative if they leave.")
    dwellings: float | None = Field(
        None,
        gt=0,
        le=1e7,
        description="New dwellings, in place of `migrants`. They first house the arrivals that the trend "
        "already expects.",
    )
    household_size: float = Field(3.5, ge=1, le=12, description="Persons in each of those dwellings.")
    years: int = Field(1, ge=1, le=40, description="The years over which they come, in equal numbers.")
    area: Annotated[str | None, BeforeValidator(_as_text)] = Field(
        None, description="Where, by code or name; by default the study's area."
    )
    origin: Literal["outside", "state", "usual"] = Field(
        "outside",
        description="Whence they come, or whither they go: `outside` the state, the rest of the `state`, or "
        "the place's `usual` origins, which then lose them.",
    )
    ages: str | None = Field(
        None, description="Such as `20-39` or `65+`; by default those of other migrants."
    )
    sex: Literal["male", "female", "total"] = Field("total", description="Their sex.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.migrants is None) == (self.dwellings is None):
            raise ValueError(tr("Give an event either migrants or dwellings."))
        if self.dwellings is None and "household_size" in self.model_fields_set:
            raise ValueError(tr("household_size goes with dwellings."))
        return self

    @field_validator("ages", mode="before")
    @classmethod
    def _is_a_range(cls, given: Any) -> Any:
        if given is None:
            return None
        text = str(given).replace("–", "-").replace(" ", "")
        found = re.fullmatch(r"(\d+)(?:-(\d+)|\+)?", text)
        if not found or not int(found[1]) <= int(found[2] or found[1]) <= 100:
            raise ValueError(tr("Write the ages as 20-39, 65+ or 18, from 0 to 100."))
        return text

    @property
    def people(self) -> float:
        """The migrants, or those who live in the dwellings."""
        return self.migrants or (self.dwellings or 0) * self.household_size

    @property
    def span(self) -> tuple[int, int | None]:
        """The first age, and one past the last or None."""
        first, _, last = (self.ages or "0+").partition("-")
        return int(first.rstrip("+")), None if "+" in first else int(last or first) + 1


class Paths(Strict):
    """The user's own assumptions, for the central forecast or one scenario."""

    tfr: dict[Year, Annotated[float, Field(ge=0.3, le=9)]] = Field(
        {}, description="Total fertility by year. Years between are interpolated, and the last value stays."
    )
    e0_male: dict[Year, Expectancy] = Field(
        {}, description="Men's life expectancy at birth by year; after the last it improves as usual."
    )
    e0_female: dict[Year, Expectancy] = Field({}, description="Women's, likewise.")
    net_migration: dict[Year, Annotated[float, Field(ge=-1e8, le=1e8)]] = Field(
        {}, description="Net migrants a year, in persons, by year; the last value stays."
    )
    events: list[Event] = Field([], description="Dated inflows or outflows.")
    control: Literal["conapo"] | None = Field(
        None, description="Hold each state's mid-year total to CONAPO's, by its base and its migration."
    )

    @model_validator(mode="after")
    def _one_rule_for_migration(self) -> Self:
        if self.control and (self.net_migration or self.events):
            raise ValueError(
                tr("control sets the migration, so it cannot be given with net_migration or events.")
            )
        return self


class SurveyFigures(Strict):
    """A survey's estimates for the nation, each as persons and standard error."""

    date: datetime.date = Field(description="Its reference date.")
    total: tuple[Positive, Positive] = Field(description="All ages.")
    young: tuple[Positive, Positive] = Field(description="Ages 0-14.")
    working: tuple[Positive, Positive] = Field(description="Ages 15-64.")
    old: tuple[Positive, Positive] = Field(description="Ages 65 and over.")
    dwellings: Positive | None = Field(None, description="Occupied private dwellings.")


class SurveyFertility(Strict):
    """Total fertility as a survey measured it."""

    name: str = Field(description="The survey.")
    tfr: float = Field(gt=0, le=9, description="Children per woman.")


class RecentFigures(Strict):
    """Births and deaths of the area or the nation, and the nation's surveys, as in `params/recent.yaml`."""

    births: dict[Year, Positive | list[Count]] = Field(
        {},
        description="By year of birth: a complete total, or those registered in it and in each later year.",
    )
    deaths: dict[Year, Positive] = Field({}, description="By year.")
    surveys: dict[Year, SurveyFigures] = Field({}, description="Surveys of the population, by year.")
    survey_fertility: dict[Year, SurveyFertility] = Field({}, description="By the year described.")
    private_dwellings: float = Field(1, ge=0.5, le=1, description="The share of people that surveys cover.")


class Variant(Paths):
    """How a scenario departs from the central forecast."""

    fertility: float = Field(
        0, ge=-3, le=3, description="Children added to the total fertility rate, reached in 15 years."
    )
    death_rates: float = Field(1, gt=0, le=5, description="Factor on death rates, reached in 15 years.")
    migration: float = Field(
        0, ge=-50, le=50, description="Net migrants added each year, per 1,000 residents."
    )
    migration_factor: float = Field(
        1, ge=0, le=5, description="Factor on the central net migration; 0 closes the area."
    )
    damping: float | None = Field(None, ge=0, le=1, description="Replaces `migration_damping`.")
    migration_as: Literal["rates", "counts"] = Field(
        "rates", description="With counts, every year has the mean net migrants of the first five."
    )


class ForecastOptions(ChapterOptions, Paths):
    """The forecast. Paths, events and recent figures apply to the area of the study, or to `area`."""

    chapter = "forecast"
    area: Annotated[str | list[str] | None, BeforeValidator(_as_text)] = Field(
        None,
        description="Where the paths, events and typed figures apply, if not to the study's area: a code, a "
        "name or a list of codes. An empty list is all that your own tables cover.",
    )
    migration_damping: float = Field(
        0.8,
        ge=0,
        le=1,
        description="Share of the passing part of net migration that is kept every five years.",
    )
    fertility_damping: float = Field(
        0.9, ge=0, le=1, description="Share of each year's change in fertility that the next repeats."
    )
    fertility_floor: float | None = Field(
        None,
        gt=0,
        le=5,
        description="The area's total fertility is held at or above this in every future year. Scenarios "
        "depart from that.",
    )
    use_survey: bool = Field(
        True, description="Whether an edition weighs in the latest survey of the population."
    )
    use_recent: bool = Field(
        True, description="Whether an edition uses the births and deaths registered since the census."
    )
    recent: RecentFigures = Field(
        RecentFigures.model_validate({}), description="Newer figures than the edition's."
    )
    saved: list[str] = Field(
        [], description="Files `population_projected.csv` of earlier forecasts, to score on the latest count."
    )
    spread: float = Field(1, gt=0, le=5, description="Factor on the errors behind the intervals.")
    scenarios: dict[str, Variant] = Field(
        {},
        validate_default=True,
        description="Scenarios by name. Yours are added to, or change, these: low and high (0.3 children, "
        "10% of death rates and 2 migrants per 1,000 either way), no_migration, constant_rates "
        "and constant_counts. Each may have paths, events and a control of its own.",
    )

    @model_validator(mode="after")
    def _above_the_floor(self) -> Self:
        if min(self.tfr.values(), default=9) < (self.fertility_floor or 0):
            raise ValueError(tr("The path tfr goes below fertility_floor. Change one, or drop the floor."))
        return self

    @field_validator("scenarios", mode="before")
    @classmethod
    def _with_the_usual(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if "central" in given:
            raise ValueError(tr("The name central is kept for the forecast itself; choose another."))
        return SCENARIOS | {
            name: SCENARIOS.get(name, {}) | changes if isinstance(changes, dict) else changes
            for name, changes in given.items()
        }


class Multiregional(ChapterOptions):
    """The projection of all states at once from the flows between them."""

    chapter = "multiregional"
    mobility: float = Field(1, ge=0, le=3, description="Factor on every probability of changing state.")
