"""CONAPO's estimates and projections for municipalities, and the metropolises that they form."""

import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    SEXES,
    Tables,
    check_close,
    check_grid,
    expect,
    expect_row,
    grid,
    headed,
    numbers,
    one_per_municipality,
    read_columns,
    read_csv,
    sheets,
    text,
    with_municipality,
    with_widths,
)

_BROAD_AGES = {"0-14": 0, "15-29": 15, "30-44": 30, "45-64": 45, "65+": 65}
_METROPOLIS = {
    "Clave de metrópoli": "metropolis_code",
    "Nombre de la metrópoli": "metropolis",
    "Tipo de metrópoli": "kind",
    "Clave compuesta del municipio": "municipality_code",
    "Nombre del municipio": "municipality",
}
_PLACE = ["area", "state_code", "municipality_code"]


def read_workbook(content: bytes) -> Tables:
    """Read a state's workbook of 2012, whose first block is the state, by sex and five broad ages."""
    (rows,) = sheets(content, 0)
    expect_row(rows, 3, ["Clave Municipio", "Municipio", "Sexo", "Grupos de Edad"])
    years = [int(cell) for cell in rows[2][4:] if text(cell)]
    body = [row for row in rows[3:] if text(row[3])]
    place = tr("the table of counts")
    blocks = len(body) // 15
    expect((row[3] for row in body), [*list(_BROAD_AGES) * 3 * blocks, ""], place)
    expect((row[2] for row in body[::5]), ["Ambos", *SEXES] * blocks, place)
    values = numbers([row[4 : 4 + len(years)] for row in body], place).reshape(blocks, 3, 5, len(years))
    by_sex = values[1:, 1:]
    # Blocks, sexes, ages, years: men and women make both sexes, and the municipalities make the state.
    for total in (values[1:, 0].sum(axis=(0, 1)), values[0, 0].sum(axis=0)):
        check_close(pd.Series(by_sex.sum(axis=(0, 1, 2)), years), pd.Series(total, years), 1e-4)
    towns = pd.DataFrame([(row[0], text(row[1])) for row in body[15::15]], columns=["code", "area"])
    cells = grid(year=years, sex=SEXES.values(), age=_BROAD_AGES.values())
    frame = one_per_municipality(towns, "code")[_PLACE].merge(with_widths(cells), how="cross")
    return {"municipal_projection": frame.assign(population=by_sex.transpose(0, 3, 1, 2).ravel())}


def read_totals(content: bytes, sex: str) -> Tables:
    """Read one sex's totals, with a row for each municipality and a column for each year."""
    raw = read_csv(content, "CVE", "Municipio").rename(columns={"Municipio": "area"})
    years = [name for name in raw if name.isdecimal()]
    frame = one_per_municipality(raw, "CVE")[_PLACE].merge(grid(year=list(map(int, years))), how="cross")
    return {"municipal_projection": frame.assign(sex=sex, population=numbers(raw[years]).ravel())}


def read_earlier_ages(content: bytes) -> Tables:
    """Read the estimates by sex and five-year group that CONAPO and El Colegio de México made."""
    ages = range(0, 90, 5)
    columns = [f"age_{age}" for age in ages]
    wide = with_municipality(read_columns(content, ["municipality_code", "year"], columns, ["sex"]))
    check_grid(wide, ["municipality_code", "year"], "sex")
    wide = wide.sort_values(["municipality_code", "year", "sex"], ascending=[True, True, False])
    keys = wide[["state_code", "municipality_code", "year", "sex"]]
    frame = keys.merge(with_widths(pd.DataFrame({"age": ages})), how="cross")
    return {"municipal_ages": frame.assign(population=wide[columns].to_numpy().ravel())}


def read_metropolises(content: bytes, year: str) -> Tables:
    """Read the municipalities of each metropolis, checked against the metropolises' own totals."""
    people = f"Población {year}"
    towns, wholes = sheets(content, "Cuadro A_MUN", "Cuadro A_MET")
    members, totals = headed(towns, *_METROPOLIS, people), headed(wholes, "Clave de metrópoli", people)
    frame = members[list(_METROPOLIS)].map(text).rename(columns=_METROPOLIS)
    frame = one_per_municipality(frame).drop(columns="state_code").assign(population=numbers(members[people]))
    printed = pd.Series(numbers(totals[people]), totals["Clave de metrópoli"])
    check_close(frame.groupby("metropolis_code")["population"].sum(), printed, 0)
    return {"metropolises": frame}
