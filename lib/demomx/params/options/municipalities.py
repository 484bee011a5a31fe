"""Options of the municipal forecast, and of households, the labour force and pupils."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from demomx.i18n import tr
from demomx.params.options import ChapterOptions, Strict


class Municipalities(ChapterOptions):
    """The split of a state's forecast among its municipalities."""

    chapter = "municipalities"
    end_year: int = Field(
        2040,
        ge=1900,
        le=2150,
        description="The last year in this chapter's printed tables, in steps of five. The forecast itself "
        "runs to `study.end_year`.",
    )
    damping: float = Field(
        0.8,
        ge=0,
        le=1,
        description="Share of a municipality's difference from the state that is kept every five years. "
        "Duchesne's method has 1.",
    )
    limit: float | None = Field(
        1.25,
        gt=1,
        le=100,
        description="The most by which a municipality may outgrow or fall behind its state in five years, as "
        "a factor. Duchesne's method has no limit (null).",
    )
    growth: dict[str, Annotated[float, Field(gt=-0.95, le=20)]] | None = Field(
        None,
        description="Your own view of some municipalities, by five-digit code in quotes: how much each "
        'outgrows the rest of its state in the ten years after the census. `{"14097": 0.2}` is 20% more.',
    )

    @field_validator("growth", mode="before")
    @classmethod
    def _codes_as_text(cls, value: object) -> object:
        if not isinstance(value, dict):
            return value
        return {f"{code:05}" if isinstance(code, int) else code: rate for code, rate in value.items()}


class Rate(Strict):
    """A rate that replaces the census's for some ages."""

    ages: str = Field(description="Such as `15-17`, `5` or `65+`.")
    sex: Literal["total", "male", "female"] = Field("total", description="Whose rate it is.")
    rate: float = Field(ge=0, le=1, description="The share of those people, between 0 and 1.")
    year: int | None = Field(
        None,
        ge=1900,
        le=2150,
        description="Makes it a target, reached in this year in even steps and then held. Without it, the "
        "rate holds from the start.",
    )

    @field_validator("ages", mode="before")
    @classmethod
    def _range(cls, value: object) -> str:
        text = str(value).replace("–", "-").replace(" ", "")
        found = re.fullmatch(r"(\d{1,2})(?:-(\d{1,2})|\+)?", text)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise ValueError(tr("Write the ages as 15-17, 5 or 65+."))
        return text

    @property
    def span(self) -> tuple[int, int | None]:
        """The first age, and one past the last or None."""
        ages = [int(age) for age in re.findall(r"\d+", self.ages)]
        return ages[0], None if self.ages.endswith("+") else ages[-1] + 1


class Households(ChapterOptions):
    """Households, the labour force and pupils. Each rate stays as in the census unless it is given here."""

    chapter = "households"
    headship: list[Rate] = Field([], max_length=250, description="Shares of people who head a household.")
    activity: list[Rate] = Field(
        [],
        max_length=250,
        description="Shares who work or seek work, such as `[{ages: 25-54, sex: female, rate: 0.7, year: "
        "2040}]`.",
    )
    attendance: list[Rate] = Field([], max_length=250, description="Shares who attend school.")
