"""Options of the chapters on fertility rates, their projection and other fertility models."""

from typing import Annotated, Literal

from pydantic import Field

from demomx.params.options import ChapterOptions, Strict

Year = Annotated[int, Field(ge=1500, le=2150)]
Line = tuple[Annotated[float, Field(ge=-1e4, le=1e4)], Annotated[float, Field(ge=-5, le=5)]]
Children = Annotated[float, Field(gt=0, le=20)]


class Rates(ChapterOptions):
    """How fertility rates are measured."""

    chapter = "rates"
    series: str | None = Field(
        None, description="The series of births or rates, such as conapo-2018; by default the first at hand."
    )
    women: Literal["midyear", "total_growth"] = Field(
        "midyear",
        description="Where rates are computed from births: divide by women moved to mid-year with the growth "
        "of their own age group, or of the whole population (Aguilar).",
    )
    women_factors: list[tuple[Year, Annotated[float, Field(ge=0.5, le=2)]]] = Field(
        [], description="Pairs of census year and a fixed factor that moves its women to mid-year instead."
    )
    pool_births: int = Field(
        400,
        ge=0,
        le=100_000,
        description="Where a year has fewer births than this, years are pooled and the age pattern leans "
        "on a model. 400 give total fertility a standard error of 5%; 0 never pools.",
    )


class FutureFertility(ChapterOptions):
    """How the level and age pattern of fertility are projected."""

    chapter = "future_fertility"
    first_year: Year | None = Field(1990, description="The first year that the trends use; null for all.")
    floor: float | None = Field(
        None,
        ge=0,
        le=20,
        description="Lower limit of total fertility; by default 1.85 or 90% of the lowest value, if less.",
    )
    ceiling: Children | None = Field(
        None, description="Upper limit of total fertility; by default 125% of the highest value."
    )
    projection_floor: float | None = Field(
        None,
        ge=0,
        le=20,
        description="A different floor for undoing the logit, which is a mistake of Aguilar's.",
    )
    anchor: bool = Field(
        True, description="Move each line to pass through the last observation, so that there is no jump."
    )
    by_decades: bool = Field(
        False, description="Read total fertility off the curve every tenth year and interpolate between."
    )
    tfr_line: Line | None = Field(None, description="Intercept and slope to use for the logit's fitted ones.")
    alpha_line: Line | None = Field(None, description="The same for Gompertz's alpha.")
    beta_line: Line | None = Field(None, description="The same for Gompertz's beta.")


class Determinants(Strict):
    """Survey values for Bongaarts's model, for the last year with fertility rates."""

    marital_tfr: Children = Field(description="Total fertility of women in a union.")
    contraceptive_use: float = Field(ge=0, le=1, description="Share of women in a union who use a method.")
    effectiveness: float = Field(0.9, ge=0, le=1, description="Mean effectiveness of the methods.")
    abortion_rate: float = Field(0, ge=0, le=20, description="Induced abortions per woman over her life.")
    infecundable_months: float = Field(ge=0, le=48, description="Months of postpartum infecundability.")
    total_fecundity: float = Field(15.3, gt=0, le=30, description="Children per woman with no restraint.")


class FertilityModels(ChapterOptions):
    """CONAPO's two fertility models and Bongaarts's determinants."""

    chapter = "fertility_models"
    target_year: Year | None = Field(
        None, description="When total fertility reaches its target; by default the projection's horizon."
    )
    target_1995: Children = Field(
        1.65,
        description="Target total fertility of the 1995 model. If not set, a lower level is kept.",
    )
    target_2000: Children = Field(1.85, description="The same for the 2000 model.")
    target_pattern: (
        Annotated[list[Annotated[float, Field(gt=0, le=1e9)]], Field(min_length=7, max_length=7)] | None
    ) = Field(
        None,
        description="Rates or shares at ages 15-19 to 45-49 that the 2000 model tends to; by default "
        "CONAPO's own for the target year, or failing that the Gompertz projection's.",
    )
    determinants: Determinants | None = Field(
        None, description="Survey values for Bongaarts's model. Without them it is only explained."
    )
