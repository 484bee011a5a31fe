"""Options of the mortality chapters."""

from typing import Annotated, Literal

from pydantic import Field

from demomx.params.options import ChapterOptions

Sex = Literal["male", "female"]
Coefficient = Annotated[float, Field(ge=-10_000, le=10_000)]


class DeathRates(ChapterOptions):
    """Death rates by sex and age."""

    chapter = "death_rates"

    series: str | None = Field(
        None,
        description="The series of deaths, such as `conapo-2012` or `inegi-registered`. It is divided by "
        "its own population if it has one, and by the census otherwise. Empty: the first at hand.",
    )
    years_around: int = Field(
        1, ge=0, le=4, description="Years on each side of a census whose deaths are averaged with its own."
    )
    enough_deaths: int = Field(
        1000,
        ge=0,
        le=1_000_000,
        description="Counted deaths that one life table needs. With fewer, years are pooled and the age "
        "pattern leans on a standard. 0: always use each year's own rates.",
    )
    standard: int | None = Field(
        None,
        ge=0,
        le=32,
        description="The code of the state (0: the nation) whose official death rates are that standard. "
        "Empty: the area's parent, or a model pattern if it has none or the official files are not at hand.",
    )
    infant_deaths: Literal["complete", "as_tabulated"] = Field(
        "complete",
        description="Where the yearly table of child deaths disagrees with the table of deaths at age 0, "
        "`complete` believes the former. `as_tabulated` keeps the latter, even if it omits the first month.",
    )
    child_separation: list[Annotated[float, Field(gt=0, lt=1)]] = Field(
        [0.41, 0.43, 0.45, 0.47],
        min_length=4,
        max_length=4,
        description="Separation factors at ages 1 to 4, used where young cohorts are rebuilt from births.",
    )


class LifeTables(ChapterOptions):
    """Observed life tables."""

    chapter = "life_tables"

    infant_probability: Literal["separation", "halved"] = Field(
        "separation",
        description="With a measured separation factor k, `separation` is q(0) = m / (1 + (1 - k) m). "
        "`halved` divides 1 - k by two, which is wrong.",
    )
    grouping: Literal["exact", "trapezoid"] = Field(
        "exact",
        description="How tables are put in five-year groups. `exact` adds their person-years. `trapezoid` "
        "spreads the deaths at 0-4 evenly and closes the table with the pooled rate of its open group.",
    )


class FutureMortality(ChapterOptions):
    """The trend of life expectancy and the life tables that follow from it."""

    chapter = "future_mortality"

    first_year: int | None = Field(
        None,
        ge=1500,
        le=2150,
        description="First year of the regression. Empty: 1990 for an official series, else the first.",
    )
    lower_limit: float | None = Field(
        None,
        ge=0,
        le=100,
        description="Floor of e0 in the logit. Empty: 30, or 10 under the lowest e0 if less.",
    )
    upper_limit: float | None = Field(
        None,
        gt=0,
        le=200,
        description="Ceiling of e0 in the logit. Empty: 10 over the highest e0, rounded up, but at most 92.",
    )
    e0_from: Literal["tables", "grouped_tables"] = Field(
        "tables", description="Take e0 from the life tables, or from their regrouping to 80 and over."
    )
    lines: dict[Sex, tuple[Coefficient, Coefficient]] | None = Field(
        None, description="Intercept and slope by sex, to use in place of the fitted ones."
    )
    path: Literal["from_last_level", "line", "line_by_decades"] = Field(
        "from_last_level",
        description="`from_last_level` keeps the slope and starts at the last normal e0. `line` follows "
        "the regression. `line_by_decades` reads it every ten years and interpolates between.",
    )
    pattern: Literal["scaled", "model_tables"] = Field(
        "scaled",
        description="`scaled` multiplies the latest rates by the factor that gives each e0. "
        "`model_tables` moves them towards the model life table of the last year's e0.",
    )
    model_family: str = Field(
        "UN_Latin_American", description="The family of model life tables, where the source has several."
    )


class LeeCarterOptions(ChapterOptions):
    """The Lee-Carter forecast."""

    chapter = "lee_carter"

    first_year: int | None = Field(
        None,
        ge=1500,
        le=2150,
        description="First year of the fit. Empty: 1990 for an official series, else the first.",
    )
    level: float = Field(0.8, gt=0, lt=1, description="Probability that the intervals should cover.")
