"""INEGI's censuses, counts and intercensal survey, by state."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    SEXES,
    LayoutError,
    Row,
    Tables,
    age_columns,
    check_ages,
    check_close,
    check_grid,
    check_totals,
    expect,
    expect_row,
    in_column,
    numbers,
    sheets,
    state_code,
    text,
    with_nation,
)
from demomx.text import decode

_BY_SEX = ["state", "group", *SEXES.values()]
#: For each table of rates: its sheet, first row of data, the name of its numerator, and that column's header.
_RATES = {
    "headship": ("02", 9, "heads", "Persona de referencia"),
    "activity": ("02", 10, "active", "Población económicamente activa"),
    "attendance": ("06", 9, "attending", "Asiste"),
    "indigenous_speakers": ("02", 11, "speakers", "Habla lengua indígena"),
}


def read_censuses(content: bytes) -> Tables:
    """Read the export of six censuses and counts by five-year group."""
    (rows,) = sheets(content, "Tabulado")
    expect_row(rows, 4, ["Entidad federativa", "Grupo quinquenal de edad"])
    # Years and states are merged cells. INEGI repeats their text, which a spreadsheet drops on saving.
    years = numbers(rows[3][2 : sum(map(bool, rows[4][2:])) + 2 : 3], tr("row {number}", number=4)).astype(
        int
    )
    expect_row(rows, 5, ["Total", *SEXES] * len(years), start=2)
    censuses = []
    for position, year in enumerate(years):
        body = _body(rows, 6, [0, 1, 3 + 3 * position, 4 + 3 * position], _BY_SEX)
        censuses.append(_census(body.assign(state=body["state"].replace("", None).ffill()), year))
    return {"census": pd.concat(censuses).sort_values(["state_code", "year"], kind="stable")}


def read_single_ages(content: bytes) -> Tables:
    """Read the population by single age."""
    (rows,) = sheets(content, "03")
    expect_row(rows, 6, ["Entidad federativa", "Edad desplegada", "Población total"])
    expect_row(rows, 7, SEXES, start=3)
    return {"census_single_age": _census(_body(rows, 9, [0, 1, 3, 4], _BY_SEX), _year(rows))}


def read_survey(content: bytes) -> Tables:
    """Read the intercensal survey, without its standard errors."""
    (rows,) = sheets(content, "02")
    labels = ["Entidad federativa", "Grupos quinquenales de edad", "Estimador", "Población total"]
    expect_row(rows, 7, [*labels, *SEXES])
    estimates = [row for row in rows if row[2] == "Valor"]
    return {"census": _census(_body(estimates, 1, [0, 1, 4, 5], _BY_SEX), _year(rows))}


def read_national_export(content: bytes) -> Tables:
    """Read an export of the nation by single age, leaving out its subtotals."""
    rows = export_rows(content)
    expect_row([[cell.removesuffix("s") for cell in row] for row in rows], 5, ["Hombre"], start=2)
    body = _body([[cell.replace(",", "") for cell in row] for row in rows], 6, [0, 2, 3], _BY_SEX[1:])
    ages = age_columns(body.loc[body["group"] != "Total", "group"])
    # The export of 2000 has a subtotal for 75 and over, which looks like an open group.
    subtotal = (ages["width"] != 1) & (ages["age"] < ages["age"].max())
    body = body.drop(ages.index[subtotal]).assign(state="Estados Unidos Mexicanos")
    return {"census_single_age": _census(body, export_year(rows))}


def read_parity(content: bytes) -> Tables:
    """Read the women by age group and children ever born."""
    (rows,) = sheets(content, "02")
    expect_row(rows, 6, ["Entidad federativa", "Grupos quinquenales de edad"])
    expect_row(rows, 7, [*range(13), "13 y más", "No especificado"], start=3)
    orders = [*map(str, range(14)), "nan"]
    body = _body(rows, 9, [0, 1, *range(3, 18)], ["state", "group", *orders])
    frame = _by_age(_long(body, orders, "parity", "women"), ["state_code", "parity"], "women")
    frame = frame.astype({"parity": float, "age": int}).assign(year=_year(rows))
    frame = frame.sort_values(["state_code", "age", "parity"])
    return {"parity": frame[["state_code", "year", "age", "width", "parity", "women"]]}


def read_migration(content: bytes) -> Tables:
    """Read the moves of the five years before a census: flows between states, and in-migrants by age."""
    flows, arrivals = sheets(content, "04", "05")
    return {"flows": _flows(flows), "migrants": _arrivals(arrivals)}


def read_rates(content: bytes, table: str) -> Tables:
    """Read the people of each sex and age, and those of them who head a household, work, study or speak."""
    sheet, first_row, value, header = _RATES[table]
    (rows,) = sheets(content, sheet)
    expect_row(rows, 6, ["Entidad federativa", "Sexo"])
    expect_row(rows, 7, [header], start=4)
    body = _body(rows, first_row, list(range(5)), ["state", "sex", "group", "population", value])
    long = _by_sex_and_age(body, ["population", value], "column", "count")
    people, some = (long[long["column"] == name] for name in ("population", value))
    frame = people.assign(year=_year(rows), population=people["count"], **{value: some["count"].to_numpy()})
    return {table: frame[["state_code", "year", "sex", "age", "width", "population", value]]}


def read_census_1980(content: bytes) -> Tables:
    """Read table 2 of the census of 1980, by single age and by five-year group.

    Six of its rows have typing errors, so the nation is the sum of the states' men and women.
    """
    rows = export_rows(content)
    expect_row(rows, 6, ["Entidad federativa y edad", "", "Total", *SEXES])
    body = pd.DataFrame([[*row[:2], *row[3:5]] for row in rows[6:] if any(row)], columns=_BY_SEX)
    body = body.assign(
        state=body["state"].replace("", None).ffill(), group=body["group"].replace("", "Total")
    )
    long = _long(body[~body["group"].str.contains("-")], SEXES.values(), "sex", "population")
    printed = long["group"] == "Total"
    states = long[~printed & (long["state_code"] > 0)]
    states = states.join(age_columns(states["group"])).assign(year=1980)
    keys = ["state_code", "year", "sex", "age", "width"]
    check_ages(states, keys[:3])
    single = with_nation(states[[*keys, "population"]], "population")
    single = single.sort_values(["state_code", "sex", "age"], ascending=[True, False, True])
    sums, totals = (
        part.groupby(["state_code", "sex"])["population"].sum() for part in (single, long[printed])
    )
    check_close(sums, totals, 1e-4)
    grouped = single.assign(age=single["age"] // 5 * 5, width=single["width"] * 5)
    grouped = grouped.groupby(keys, dropna=False, sort=False)[["population"]].sum().reset_index()
    return {"census": grouped.assign(date=1980), "census_single_age": single.assign(date=1980)}


def export_rows(content: bytes) -> list[list[str]]:
    """Return the cells of an export from INEGI's query system."""
    return [[text(cell) for cell in row] for row in csv.reader(io.StringIO(decode(content))) if row]


def export_year(rows: list[list[str]]) -> int:
    """Return the year of the census that an export credits."""
    if credit := re.search(r"fuente:.*(\d{4})", rows[-1][0], re.IGNORECASE):
        return int(credit[1])
    raise LayoutError(tr("Its last line does not name the census."))


def _flows(rows: Sequence[Row]) -> pd.DataFrame:
    # The first column is the destination.
    expect_row(rows, 6, ["Entidad federativa de residencia actual"])
    expect_row([[text(row[1])[:19]] for row in rows[:6]], 6, ["Lugar de residencia"])
    expect_row(rows, 7, SEXES, start=4)
    body = _body(rows, 9, [0, 1, 2, 4, 5], ["state", "place", "origin", *SEXES.values()])
    long = _long(body, SEXES.values(), "sex", "migrants").query("state_code > 0")
    moved = long[long["place"] == "En otra entidad"]
    detail = moved[moved["origin"] != "Total"]
    check_totals(detail, moved.drop(detail.index), ["state_code", "sex"], "migrants")
    stayed = long.assign(origin_code=long["state_code"])[long["place"] == "En la entidad"]
    frame = pd.concat([detail.assign(origin_code=detail["origin"].map(state_code)), stayed])
    frame = frame.rename(columns={"state_code": "destination_code"})
    check_grid(frame, ["destination_code", "sex"], "origin_code")
    keys = ["origin_code", "destination_code"]
    frame = frame.sort_values(keys, kind="stable")
    return frame[[*keys, "sex", "migrants"]].assign(year=_year(rows) - 5, years=5)


def _arrivals(rows: Sequence[Row]) -> pd.DataFrame:
    origins = ["En otra entidad", "En los Estados Unidos de América", "En otro país"]
    expect_row(rows, 6, ["Entidad federativa de residencia actual", "Sexo"])
    expect_row(rows, 8, origins, start=9)
    body = _body(rows, 10, [0, 1, 2, 9, 10, 11], ["state", "sex", "group", *origins])
    long = _by_sex_and_age(body, origins, "origin", "migrants").astype({"age": int})
    scope = np.where(long["origin"] == origins[0], "interstate", "international")
    long = long.assign(year=_year(rows) - 5, years=5, scope=scope, flow="in")
    keys = ["state_code", "year", "years", "scope", "flow", "sex", "age", "width"]
    return long.groupby(keys, dropna=False)[["migrants"]].sum().reset_index()


def _census(body: pd.DataFrame, year: int) -> pd.DataFrame:
    long = _long(body, SEXES.values(), "sex", "population").assign(year=year, date=year)
    frame = _by_age(long, ["state_code", "year", "sex"], "population")
    frame = frame.sort_values(["state_code", "sex", "age"], ascending=[True, False, True])
    return frame[["state_code", "year", "sex", "age", "width", "population", "date"]]


def _year(rows: Sequence[Row]) -> int:
    """Return the year of the census that a sheet's title names."""
    if title := re.search(r"(?:Vivienda|Intercensal) (\d{4})", " ".join(text(row[0]) for row in rows[:4])):
        return int(title[1])
    raise LayoutError(tr("Its title does not name the census."))


def _body(rows: Sequence[Row], first: int, columns: list[int], names: list[str]) -> pd.DataFrame:
    """Return some columns of the rows of data, which end where the notes begin."""
    data = takewhile(lambda row: any(text(cell) for cell in row[1:]), rows[first - 1 :])
    return pd.DataFrame([[text(row[column]) for column in columns] for row in data], columns=names)


def _long(body: pd.DataFrame, columns: Iterable[str], name: str, value: str) -> pd.DataFrame:
    """Stack columns of counts, and add the code of each row's state."""
    columns = list(columns)
    keys = [column for column in body if column not in columns]
    long = body.melt(keys, columns, var_name=name, value_name=value)
    long[value] = numbers(long[value].to_numpy(object))
    return long.assign(state_code=long["state"].map(state_code))


def _by_age(long: pd.DataFrame, keys: list[str], value: str) -> pd.DataFrame:
    """Turn age labels into bounds, and drop the rows of totals once they are checked."""
    total = long["group"] == "Total"
    detail = long[~total].join(age_columns(long.loc[~total, "group"]))
    check_ages(detail, keys)
    check_totals(detail, long[total], keys, value)
    return detail


def _by_sex_and_age(body: pd.DataFrame, columns: list[str], name: str, value: str) -> pd.DataFrame:
    body = body[body["sex"] != "Total"]
    expect(body["sex"].unique(), [*SEXES, ""], in_column("Sexo"))
    long = _long(body.assign(sex=body["sex"].map(SEXES)), columns, name, value)
    return _by_age(long, ["state_code", "sex", name], value)
