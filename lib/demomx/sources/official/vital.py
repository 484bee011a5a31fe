"""Recent births and deaths, as third parties tabulated or retyped them."""

import numpy as np
import pandas as pd

from demomx.sources.official.layout import (
    Tables,
    age_columns,
    check_ages,
    check_close,
    check_grid,
    check_unique,
    numbers,
    read_columns,
    read_csv,
    with_municipality,
    with_nation,
)

_DELAYS = {
    "registered_same_year": "same_year",
    "registered_next_year": "next_year",
    "registered_later": "later",
}
_CERTIFICATE_AGES = {
    "under_20": (10, 10),
    **{f"age_{age}_{age + 4}": (age, 5) for age in range(20, 40, 5)},
    "age_40_plus": (40, np.nan),
    "age_unknown": (np.nan, np.nan),
}


def read_national_births(content: bytes) -> Tables:
    """Read the nation's births by year of birth, in rows, and year of registration, in columns."""
    raw = read_csv(content, "anio_ocurrencia", "ocurridos_y_registrados", dtype={"anio_ocurrencia": str})
    raw = raw[raw["anio_ocurrencia"].str.isdecimal()].set_index("anio_ocurrencia")
    counts = raw.filter(like="reg_")
    counts = pd.DataFrame(
        numbers(counts, blank=np.nan),
        pd.Index(raw.index.astype(int), name="year"),
        pd.Index(counts.columns.str.removeprefix("reg_").astype(int), name="year_registered"),
    )
    check_close(counts.sum(axis=1), raw["ocurridos_y_registrados"].set_axis(counts.index), 0)
    frame = counts.melt(ignore_index=False, value_name="births").dropna().reset_index()
    check_unique(frame, ["year", "year_registered"])
    frame = frame.astype({"year_registered": int})
    return {"national_births_by_registration": frame.sort_values(["year", "year_registered"])}


def read_state_births(content: bytes) -> Tables:
    """Read births by state of residence, years of birth and of registration, and mother's age."""
    keys = ["state_code", "year_of_birth", "year_registered", "mother_age"]
    frame = _by_mother(read_columns(content, keys, ["births"]), keys)
    columns = ["state_code", "year", "year_registered", "age", "width", "births"]
    return {"births_by_registration": with_nation(frame[columns], "births")}


def read_municipal_births(content: bytes) -> Tables:
    """Read births by municipality of residence, year of birth, mother's age and delay in registering."""
    keys = ["municipality_code", "year_of_birth", "mother_age"]
    frame = with_municipality(_by_mother(read_columns(content, keys, list(_DELAYS)), keys))
    frame = frame.assign(births=frame[list(_DELAYS)].sum(axis=1)).rename(columns=_DELAYS)
    columns = ["state_code", "municipality_code", "year", "age", "width", *_DELAYS.values(), "births"]
    return {"municipal_births": frame[columns]}


def read_certificates(content: bytes) -> Tables:
    """Read birth certificates by state, year of birth and mother's age."""
    keys = ["state_code", "year"]
    wide = read_columns(content, keys, ["total", *_CERTIFICATE_AGES])
    check_grid(wide, ["state_code"], "year")
    counts = wide.set_index(keys)
    check_close(counts[list(_CERTIFICATE_AGES)].sum(axis=1), counts["total"], 0)
    frame = wide[keys].merge(pd.DataFrame(_CERTIFICATE_AGES.values(), columns=["age", "width"]), how="cross")
    return {"birth_certificates": frame.assign(births=wide[list(_CERTIFICATE_AGES)].to_numpy().ravel())}


def read_survey_fertility(content: bytes) -> Tables:
    """Read the nation's rates in each round of a survey, turning rates per 1,000 into rates per woman."""
    frame = read_columns(content, ["year"], ["value"], ["age_group"])
    frame = frame.join(age_columns(frame["age_group"])).astype({"age": int})
    check_ages(frame, ["year"])
    return {"national_survey_fertility": frame[["year", "age", "width"]].assign(rate=frame["value"] / 1000)}


def read_national_deaths(content: bytes) -> Tables:
    """Read the nation's deaths by year of registration and by year of occurrence."""
    frame = read_columns(content, ["year"], ["registered", "occurred"])
    check_unique(frame, ["year"])
    return {"national_registered_deaths": frame}


def read_adult_deaths(content: bytes) -> Tables:
    """Read deaths by state of residence and year of occurrence, in five-year groups of which none is open."""
    keys = ["state_code", "year", "sex", "age"]
    frame = read_columns(content, ["state_code", "year", "age"], ["deaths"], ["sex"]).assign(width=5.0)
    for _, rows in frame.groupby("sex"):
        check_ages(rows, keys[:3])
    return {"adult_deaths": with_nation(frame[[*keys, "width", "deaths"]], "deaths")}


def read_municipal_deaths(content: bytes) -> Tables:
    """Read the same deaths by municipality. A cell without deaths has no row."""
    frame = read_columns(content, ["code", "year", "age"], ["deaths"], ["sex"]).assign(width=5.0)
    check_unique(frame, ["code", "year", "sex", "age"])
    return {"municipal_adult_deaths": with_municipality(frame, "code")}


def _by_mother(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    check_unique(frame, keys)
    return frame.rename(columns={"year_of_birth": "year", "mother_age": "age"}).assign(width=5.0)
