"""Options of the cohort-component projection and its comparison with other figures."""

from typing import Literal

from pydantic import Field

from demomx.params.options import ChapterOptions


class CohortComponent(ChapterOptions):
    """How the population is projected from the latest census."""

    chapter = "cohort_component"
    survival: Literal["mean", "start"] = Field(
        "mean", description="Average the life tables at both ends of a period, or use the first (Aguilar)."
    )
    migration: Literal["counts", "rates", "none"] = Field(
        "counts",
        description="Hold net migration constant as counts, or as rates of the population in which it "
        "was measured, or leave it out. Unless it is set, "
        "counts that would empty an age group give way to rates.",
    )
    main: bool = Field(
        False,
        description="Save the result as population_projected, the report's main projection, "
        "and not as population_cohort_component.",
    )


class Comparison(ChapterOptions):
    """How the cohort-component projection is judged."""

    chapter = "comparison"
    years_back: int = Field(
        20,
        ge=5,
        le=200,
        description="With no later census at hand, test the method from the census about this many years "
        "before the latest.",
    )
