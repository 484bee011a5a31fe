"""Options of the chapters on children ever born."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from demomx.i18n import tr
from demomx.params.options import ChapterOptions
from demomx.params.options.fertility import Children, Year

Age = Annotated[int, Field(ge=0, le=130)]


class Context(ChapterOptions):
    """The fertility indicators that set the scene."""

    chapter = "context"
    year: Year | None = Field(None, description="Year of the indicators; by default the latest estimated.")
    replacement: Children = Field(2.1, description="Children per woman that replace a generation.")


class Makeham(ChapterOptions):
    """Makeham curves through the cumulated shares of women at each parity."""

    chapter = "makeham"
    fit: Literal["least_squares", "groups"] = Field(
        "least_squares",
        description="The fit that is reported; the other is shown beside it. Velasco uses groups.",
    )
    regions: bool = Field(
        False, description="Fit the nation and Velasco's seven regions in 2005, not the area's own table."
    )
    national_women: Literal["sum_of_regions", "as_given"] = Field(
        "sum_of_regions",
        description="With regions, the nation's denominators. Velasco's is 16% too large at ages 50-54.",
    )
    level_increment: float = Field(
        0,
        ge=0,
        le=100,
        description="Points added to K to project five years ahead; 0 makes no projection. Velasco adds 0.5.",
    )


class ParityProgression(ChapterOptions):
    """Parity progression ratios and their projection."""

    chapter = "parity_progression"
    ages: tuple[Age, Age] | None = Field(
        None,
        description="First and last age of the women. By default the oldest group that starts before age "
        "50, whose families are complete; Velasco pools [15, 49].",
    )
    orders: int = Field(5, ge=2, le=12, description="The highest birth order shown.")
    highest_parity: int | None = Field(
        None,
        ge=1,
        le=30,
        description="Leave out women with more children than this. Velasco's tables stop at 7.",
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Coverage of the binomial intervals.")
    polynomials: bool = Field(False, description="Show Newton's divided differences and polynomials.")
    featured_states: list[Annotated[int, Field(ge=1, le=32)]] = Field(
        [],
        description="Codes of states whose projections are drawn beside the area's. Naming any also draws "
        "all 32 and weighs the thesis's argument.",
    )
    trend: Literal["logit", "linear"] = Field(
        "logit", description="The scale on which ratios are projected. Only the logit stays within 0 and 1."
    )
    years_ahead: list[Annotated[int, Field(ge=1, le=150)]] = Field(
        [5, 15], min_length=1, description="How far to project, in years from the last count used."
    )
    years_of_change: list[Annotated[float, Field(gt=0, le=150)]] | None = Field(
        None,
        description="Years of change applied for each of years_ahead; by default all of them. Velasco "
        "applies [1, 2].",
    )
    yearly_change_over: Literal["years_observed", "years_ahead"] = Field(
        "years_observed",
        description="What the change between two counts is divided by. Velasco uses years_ahead, which "
        "spreads the states' five years of change over fifteen.",
    )
    base_matches_horizon: bool = Field(
        False,
        description="Measure change from as far back as the projection looks ahead, where that count "
        "exists: 1990 for the nation in 2020, as Velasco does. Otherwise from the previous count.",
    )
    realign_bases: bool = Field(
        True,
        description="Give back to Coahuila, Colima, Chiapas and Chihuahua the ratios of 2000 that Velasco "
        "appears to have swapped among them.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ages and self.ages[0] > self.ages[1]:
            raise ValueError(tr("In ages, give the first age and then the last, as in [45, 49]."))
        if self.years_ahead != sorted(set(self.years_ahead)):
            raise ValueError(tr("The values of years_ahead must rise, as in [5, 15]."))
        if self.years_of_change is not None and len(self.years_of_change) != len(self.years_ahead):
            raise ValueError(tr("Give one value of years_of_change for each of years_ahead, or none."))
        return self
