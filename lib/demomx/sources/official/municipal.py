"""INEGI's censuses and counts by municipality: query exports and the locality file (ITER)."""

import re

import numpy as np
import pandas as pd

from demomx.areas import STATES
from demomx.i18n import tr
from demomx.sources.official.inegi import export_rows, export_year
from demomx.sources.official.layout import (
    LayoutError,
    Tables,
    age_columns,
    check_ages,
    check_close,
    check_totals,
    expect,
    expect_row,
    numbers,
    one_per_municipality,
    read_columns,
    read_csv,
    require,
    unzipped,
    with_municipality,
)

_OPEN_AGE = 85
_KEYS = ["municipality_code", "sex"]
_INDICATORS = {
    "TOTHOG": "households",
    "POBHOG": "household_population",
    "PEA": "active",
    "PEA_M": "active_male",
    "PEA_F": "active_female",
    "P_12YMAS": "population_12_plus",
    "P3YM_HLI": "speakers",
    "P_3YMAS": "population_3_plus",
    "P15A17A": "attending_15_17",
    "P18A24A": "attending_18_24",
    **{
        f"P_{ages.replace('_', 'A')}": f"population_{ages}"
        for ages in ("3_5", "6_11", "12_14", "15_17", "18_24")
    },
}
#: Below 15 the file counts those who do not attend school.
_ABSENT = {"P3A5_NOA": "3_5", "P6A11_NOA": "6_11", "P12A14NOA": "12_14"}


def read_localities(content: bytes, year: str, nation: str) -> Tables:
    """Read the municipal totals of a locality file, which with all 32 states must add up to `nation`.

    The file may be the CSV, the zip that holds it, or a table of municipalities
    that keeps its column names. Age not stated is the total less the groups.
    """
    groups = {f"P_{age}A{age + 4}": age for age in range(0, _OPEN_AGE, 5)}
    groups[f"P_{_OPEN_AGE}YMAS"] = _OPEN_AGE
    # In these columns M is for masculino, not for mujeres.
    sexes = {"male": ("POBMAS", "M"), "female": ("POBFEM", "F")}
    needed = ["ENTIDAD", "MUN", "NOM_MUN", "POBMAS", "POBFEM"]
    needed += [f"{group}_{letter}" for group in groups for letter in "MF"]
    used = {*needed, "LOC", *_INDICATORS, *_ABSENT}
    content = unzipped(content)
    if b",0000," in content:  # the rows of totals are one in eighty, and the rest would take a gigabyte
        header, *lines = content.splitlines()
        content = b"\n".join([header, *(line for line in lines if b",0000," in line)])
    raw = read_csv(content, *needed, dtype=str, usecols=lambda name: name.strip() in used)
    place = tr("the rows of municipal totals")
    codes = numbers(raw.reindex(columns=["ENTIDAD", "MUN", "LOC"], fill_value="0"), place)
    is_total = (codes[:, 1] > 0) & (codes[:, 2] == 0)
    people = raw[["POBMAS", "POBFEM"]].set_axis(codes[:, 0].astype(int)).rename_axis("ENTIDAD")
    sums = numbers(people[is_total], place).sum(axis=1)
    sums = pd.Series(sums, people.index[is_total]).groupby(level=0).sum()
    if (is_state := (codes[:, 0] > 0) & (codes[:, 1] == 0) & (codes[:, 2] == 0)).any():
        check_close(sums, pd.Series(numbers(people[is_state], place).sum(axis=1), people.index[is_state]), 0)
    if len(sums) == len(STATES) - 1:
        check_close(pd.Series({"00": sums.sum()}), pd.Series({"00": float(nation)}), 0)
    raw = require(raw[is_total], needed)
    towns = [f"{state:02.0f}{town:03.0f}" for state, town, _ in codes[is_total]]
    names = pd.DataFrame({"municipality_code": towns, "area": raw["NOM_MUN"].str.strip()})
    pieces = []
    for sex, (total, letter) in sexes.items():
        counts = numbers(raw[[f"{group}_{letter}" for group in groups]], place)
        unknown = numbers(raw[total], place) - counts.sum(axis=1)
        if (unknown < 0).any():
            raise LayoutError(
                tr(
                    "The age groups of municipality {code} exceed its total.",
                    code=names["municipality_code"].iloc[unknown.argmin()],
                )
            )
        for age, column in zip([*groups.values(), np.nan], [*counts.T, unknown], strict=True):
            width = 5.0 if age < _OPEN_AGE else np.nan
            pieces.append(names.assign(sex=sex, age=age, width=width, population=column))
    return _census(pd.concat(pieces), int(year)) | _indicators(raw, names, int(year))


def _indicators(raw: pd.DataFrame, names: pd.DataFrame, year: int) -> Tables:
    """Take households, workers, pupils and speakers, leaving out what is withheld or not in the file."""
    cells = raw.reindex(columns=[*_INDICATORS, *_ABSENT])
    values = numbers(cells.mask(cells.isin(["*", "N/D"])), tr("the rows of municipal totals"), blank=np.nan)
    wide = pd.DataFrame(values, raw.index, cells.columns).rename(columns=_INDICATORS)
    for column, ages in _ABSENT.items():
        wide[f"attending_{ages}"] = wide[f"population_{ages}"] - wide.pop(column)
    place = with_municipality(names)[["area", "state_code", "municipality_code"]].assign(year=year)
    long = place.join(wide).melt(list(place), var_name="indicator").dropna()
    return {"municipal_indicators": long.sort_values("municipality_code", kind="stable")}


def read_totals_export(content: bytes) -> Tables:
    """Read an export of each municipality's men and women."""
    rows = export_rows(content)
    header = next((number for number, row in enumerate(rows) if row[:3] == ["", "", "Total"]), 0)
    place = tr("row {number}", number=header + 1)
    expect((cell[:5] for cell in rows[header]), ["", "", "Total", "Hombr", "Mujer"], place)
    wide = pd.DataFrame(
        _municipal_rows(rows), columns=["municipality_code", "area", "total", "male", "female"]
    )
    frame = _totals(wide.assign(year=export_year(rows)))
    nation = numbers([cell.replace(",", "") for cell in rows[header + 1][3:5]])
    check_close(frame.groupby("sex")["population"].sum(), pd.Series(nation, ["male", "female"]), 0)
    return {"municipal_totals": frame}


def read_totals(content: bytes, year: str) -> Tables:
    """Read one year of a table of `municipality_code, name, year, total, male, female`."""
    wide = read_columns(content, ["municipality_code", "year"], ["total", "male", "female"], ["name"])
    return {"municipal_totals": _totals(wide[wide["year"] == int(year)].rename(columns={"name": "area"}))}


def _totals(wide: pd.DataFrame) -> pd.DataFrame:
    wide = one_per_municipality(wide).set_index("municipality_code", drop=False).rename_axis(None)
    counts = ["total", "male", "female"]
    wide[counts] = numbers(wide[counts].to_numpy(object))
    check_close(wide["male"] + wide["female"], wide["total"], 0)
    keys = ["area", "state_code", "municipality_code", "year", "date"]
    frame = wide.assign(date=wide["year"]).melt(keys, counts[1:], var_name="sex", value_name="population")
    return frame.sort_values("municipality_code", kind="stable")


def _municipal_rows(rows: list[list[str]]) -> list[list[str]]:
    """Keep an export's municipalities: the nation has no code, and the states' are spreadsheet formulas."""
    return [
        [row[0].replace(" ", ""), row[1], *(cell.replace(",", "") or "0" for cell in row[2:])]
        for row in rows
        if re.fullmatch(r"\d\d \d{3}", row[0])
    ]


def read_age_export(content: bytes, label: str) -> Tables:
    """Read an export by municipality and age of one sex, `Hombre` or `Mujer`."""
    sex = {"Hombre": "male", "Mujer": "female"}[label]
    rows = export_rows(content)
    expect_row(rows, 2, [f"Sexo : {label}"])
    expect_row(rows, 5, ["", "", "Total"])
    names = ["municipality_code", "area"]
    wide = pd.DataFrame(_municipal_rows(rows), columns=[*names, *rows[4][2:]])
    long = wide.melt(names, var_name="group", value_name="population").assign(sex=sex)
    long["population"] = numbers(long["population"].to_numpy(object))
    total = long["group"] == "Total"
    detail = long[~total].join(age_columns(long.loc[~total, "group"]))
    detail = detail[detail["width"] != 1]  # ages 0 to 4 are also given one by one
    check_totals(detail, long[total], _KEYS, "population")
    nation = pd.DataFrame({"sex": [sex], "population": [float(rows[5][2].replace(",", ""))]})
    check_totals(detail.groupby("sex")[["population"]].sum().reset_index(), nation, ["sex"], "population")
    return _census(detail, export_year(rows))


def _census(frame: pd.DataFrame, year: int) -> Tables:
    check_ages(frame, _KEYS)
    state = frame["municipality_code"].str[:2].astype(int)
    frame = frame.assign(state_code=state, year=year, date=year)
    frame = frame.sort_values([*_KEYS, "age"], ascending=[True, False, True])
    columns = ["area", "state_code", "municipality_code", "year", "sex", "age", "width"]
    return {"municipal_census": frame[[*columns, "population", "date"]]}
