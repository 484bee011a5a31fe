"""Optional tables that third parties derived from official data."""

import re

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    Tables,
    check_grid,
    expect,
    expect_row,
    grid,
    in_column,
    numbers,
    read_columns,
    read_csv,
    sheets,
    state_code,
    text,
    with_nation,
    with_widths,
)

_KEYS = ["state_code", "year", "sex", "age"]
_STATES = 32


def read_census(content: bytes) -> Tables:
    """Read a census typed out as `state_code, year, sex, age, population`, the nation included."""
    frame = _by_age(content, "population")
    return {"census": frame.assign(date=frame["year"])}


def read_abridged(content: bytes) -> Tables:
    """Read CONAPO's population and deaths of the 2023 series, summed into age groups."""
    frame = _by_age(content, "population", "deaths")
    return {"population": frame.drop(columns="deaths"), "deaths": frame.drop(columns="population")}


def read_registered_deaths(content: bytes) -> Tables:
    """Read registered deaths by state, and add the nation as the sum of all 32."""
    return {"deaths": with_nation(_by_age(content, "deaths"), "deaths")}


def read_flows(content: bytes, first_year: str) -> Tables:
    """Read the flows between states in five years, which lack those who stayed."""
    frame = read_columns(content, ["origin_code", "destination_code"], ["migrants"])
    return {"flows": frame.assign(year=int(first_year), years=5)}


def read_flow_matrix(content: bytes) -> Tables:
    """Read a matrix of flows whose rows are destinations and whose columns are origins."""
    (rows,) = sheets(content, 0)
    expect_row(rows, 5, ["Clave de la entidad", "Nombre de la entidad"])
    start = re.findall(r"\d{4}", text(rows[0][0]))[0]
    place = tr("the table of counts")
    body = [row[: 2 + _STATES] for row in rows[5 : 5 + _STATES]]
    codes = np.arange(1, _STATES + 1)
    expect((int(row[0]) for row in body), codes, place)
    expect((state_code(text(name)) for name in rows[4][2 : 2 + _STATES]), codes, place)
    frame = grid(origin_code=codes, destination_code=codes)
    frame["migrants"] = numbers([row[2:] for row in body], blank=0).T.ravel()
    return {"flows": frame.assign(year=int(start), years=5)}


def read_model_life_tables(content: bytes) -> Tables:
    """Read the United Nations' extended model life tables."""
    frame = read_columns(content, [], ["e0", "age", "mx", "lx", "Lx", "sx"], ["type", "sex"])
    frame = frame.rename(columns={"type": "family"}).astype({"age": int})
    check_grid(frame, ["family", "sex", "e0"], "age")
    return {"model_life_tables": frame}


def read_national_ages(content: bytes, sex: str) -> Tables:
    """Read one sex of CONAPO's national population, with a row for each age and a column for each year."""
    raw = read_csv(content, "Edad").rename(columns={"Edad": "age"})
    expect([*raw["age"], ""], [*range(110), ""], in_column("Edad"))
    frame = with_widths(raw.melt("age", var_name="year"))
    frame = frame.assign(sex=sex, population=numbers(frame["value"]))
    return {"national_population": frame.astype({"year": int})[["year", "sex", "age", "width", "population"]]}


def _by_age(content: bytes, *values: str) -> pd.DataFrame:
    frame = read_columns(content, ["state_code", "year", "age"], list(values), ["sex"])
    check_grid(frame, _KEYS[:3], "age")
    frame = with_widths(frame).sort_values(_KEYS, ascending=[True, True, False, True])
    return frame[[*_KEYS, "width", *values]]
