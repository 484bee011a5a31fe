"""Options of the recommended forecast and of the multiregional projection."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from demomx.i18n import tr
from demomx.params.options import ChapterOptions, Strict

SCENARIOS: dict[str, dict[str, Any]] = {
    "low": {"fertility": -0.3, "death_rates": 1.1, "migration": -2},
    "high": {"fertility": 0.3, "death_rates": 0.9, "migration": 2},
    "no_migration": {"migration_factor": 0},
    "constant_rates": {"damping": 1},
    "constant_counts": {"damping": 1, "migration_as": "counts"},
    "no_coverage": {"coverage": False},
}


Year = Annotated[int, Field(ge=1500, le=2150)]
Count = Annotated[float, Field(ge=0, le=1e10)]
Positive = Annotated[float, Field(gt=0, le=1e10)]
Expectancy = Annotated[float, Field(ge=30, le=100)]


class Event(Strict):
    """People who arrive or leave during one year, on top of the usual migration."""

    year: Year = Field(description="The calendar year.")
    migrants: float = Field(ge=-1e8, le=1e8, description="Persons; negative if they leave.")
    ages: str | None = Field(
        None, description="Such as `20-39` or `65+`; by default those of other migrants."
    )
    sex: Literal["male", "female", "total"] = Field("total", description="Their sex.")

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
    def age_range(self) -> slice:
        """The positions of its single ages."""
        first, _, last = (self.ages or "0+").partition("-")
        return slice(int(first.rstrip("+")), None if "+" in first else int(last or first) + 1)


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
        if self.control and self.net_migration:
            raise ValueError(tr("control sets the migration, so it cannot be given with net_migration."))
        return self


class SurveyFigures(Strict):
    """A survey's estimates for the nation, each as persons and standard error."""

    date: datetime.date = Field(description="Its reference date.")
    total: tuple[Positive, Positive] = Field(description="All ages.")
    young: tuple[Positive, Positive] = Field(description="Ages 0-14.")
    working: tuple[Positive, Positive] = Field(description="Ages 15-64.")
    old: tuple[Positive, Positive] = Field(description="Ages 65 and over.")


class SurveyFertility(Strict):
    """Total fertility as a survey measured it."""

    name: str = Field(description="The survey.")
    tfr: float = Field(gt=0, le=9, description="Children per woman.")


class RecentFigures(Strict):
    """The nation's published figures, as in `params/recent.yaml`."""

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
    coverage: bool = Field(True, description="Has no effect: only births, deaths and migration count.")


class ForecastOptions(ChapterOptions, Paths):
    """The recommended forecast. The backtest scores it with these same options."""

    chapter = "forecast"
    end_year: int = Field(2050, description="Filled from `study.end_year`.")
    migration_damping: float = Field(
        0.8,
        ge=0,
        le=1,
        description="Share of the level of net migration that is kept every five years.",
    )
    reported_weight: float = Field(
        0.7,
        ge=0,
        le=1,
        description="Weight of CONAPO's migrants of the last five years, against the residual of the "
        "last decade, in a state's level of migration.",
    )
    fertility_damping: float = Field(
        0.9, ge=0, le=1, description="Share of each year's change in fertility that the next repeats."
    )
    fertility_floor: float = Field(
        1.0, ge=0, le=5, description="The total fertility rate that a falling trend never reaches."
    )
    pandemic_years: list[int] = Field([], description="Filled from `study.pandemic_years`.")
    use_survey: bool = Field(True, description="Whether the latest survey of the population is weighed in.")
    use_recent: bool = Field(
        True, description="Whether the nation's births and deaths registered since the census are used."
    )
    use_state_tables: bool = Field(
        True, description="Whether a data folder's recent births and deaths by state share out the nation's."
    )
    recent: RecentFigures = Field(
        RecentFigures.model_validate({}), description="Figures added to those of `params/recent.yaml`."
    )
    saved: list[str] = Field(
        [], description="Files `population_projected.csv` of earlier forecasts, to score on the latest count."
    )
    simulations: int = Field(1000, ge=100, le=10_000, description="Random futures behind the intervals.")
    spread: float = Field(1, gt=0, le=5, description="Factor on the random errors.")
    scenarios: dict[str, Variant] = Field(
        {},
        validate_default=True,
        description="Scenarios by name. Yours are added to, or change, these: low and high (0.3 children, "
        "10% of death rates and 2 migrants per 1,000 either way), no_migration, constant_rates "
        "and constant_counts. Each may have paths, events and a control of its own.",
    )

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
