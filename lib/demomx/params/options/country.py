"""Options of the first page, of the comparison of states and of that of forecasts."""

from typing import Any, Literal

from pydantic import Field

from demomx.params.options import ChapterOptions, Strict

Indicator = Literal[
    "total_growth_rate",
    "social_growth_rate",
    "median_age",
    "tfr",
    "adolescent_fertility",
    "crude_birth_rate",
    "crude_death_rate",
    "e0",
    "e0_male",
    "e0_female",
    "infant_mortality",
]


class Summary(ChapterOptions):
    """The first page and the planning numbers."""

    chapter = "summary"
    year: int | None = Field(
        None,
        ge=1900,
        le=2150,
        description="The year of the headline figures, from which changes are measured. By default the "
        "edition's own; with your own tables, the first multiple of five after the last census.",
    )


MOST_CASES = 6


class Case(Strict):
    """One column of a comparison."""

    label: str = Field("", description="Its heading; by default the area's name.")
    scenario: str = Field("central", description="The scenario of its forecast.")
    parameters: dict[str, Any] = Field(
        {}, description="Its area, data and options, laid over the notebook's."
    )


class Compare(ChapterOptions):
    """What the chapter `compare` sets side by side; `demomx compare` fills this in."""

    chapter = "compare"
    cases: list[Case] = Field(
        [], max_length=MOST_CASES, description="By default the area's central, low and high scenarios."
    )


class States(ChapterOptions):
    """The comparison and clustering of the states."""

    chapter = "states"
    year: int | None = Field(
        None,
        description="The year compared. By default that of the first page; without a census, the year "
        "from which the series projects.",
    )
    cluster_on: list[Indicator] = Field(
        ["e0", "infant_mortality", "tfr", "median_age", "social_growth_rate"],
        min_length=2,
        max_length=6,
        description="The indicators on which states are grouped. Any that the source lacks is left out.",
    )
    groups: int = Field(4, ge=2, le=8, description="The number of groups into which the tree is cut.")
    linkage: Literal["ward", "average", "complete", "single"] = Field(
        "ward", description="How the distance between two groups of states is measured."
    )
