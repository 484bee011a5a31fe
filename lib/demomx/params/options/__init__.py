"""The options of each chapter. Every module here is found by itself and imports pydantic alone."""

from typing import ClassVar

from pydantic import BaseModel, ConfigDict, Field

consulted: set[str] = set()
"""The groups that this process's studies have read; the build redoes a chapter when one of them changes."""


class Strict(BaseModel):
    """A group of values that refuses unknown names; the base for anything nested in options."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class ChapterOptions(Strict):
    """The options under `options.<chapter>`."""

    chapter: ClassVar[str]


class Shared(ChapterOptions):
    """Options that all chapters share."""

    chapter = "study"
    seed: int = Field(2020, ge=0, lt=2**128, description="Seed of everything random.")
    end_year: int = Field(2050, ge=1500, le=2150, description="The last year of every projection.")
    pandemic_years: list[int] = Field(
        [2020, 2021], description="Abnormal years: shown, but never averaged with others or used in a trend."
    )
    female_share: float = Field(0.4878, gt=0, lt=1, description="Girls among births.")
