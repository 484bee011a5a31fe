"""INEGI's intercensal survey as open data, and the tables retyped from it.

The reader of INEGI's own file follows other projects' descriptions of it and is untried on the original,
so it takes nothing that it cannot check against the file's totals.
"""

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    LayoutError,
    Tables,
    check_close,
    check_grid,
    expect,
    in_column,
    numbers,
    one_per_municipality,
    read_columns,
    read_csv,
    require,
    unzipped,
    with_widths,
)

_INDICATORS = {
    "POBTOT": "population",
    "POBMAS": "population_male",
    "POBFEM": "population_female",
    "POB0_14": "population_0_14",
    "POB15_64": "population_15_64",
    "POB65_MAS": "population_65_plus",
    "P_15A49_F": "women_15_49",
    "MEDIANA_POBTOT": "median_age",
    "TGF": "tfr",
}
_STATED_AGES = ["POB0_14", "POB15_64", "POB65_MAS"]
_OPEN_AGE = 75
# In these columns M is for masculino, not for mujeres.
_PERCENTAGES = {
    f"PCN_P_{age}{'YMAS' if age == _OPEN_AGE else f'A{age + 4}'}_{letter}": (sex, age)
    for sex, letter in (("male", "M"), ("female", "F"))
    for age in range(0, _OPEN_AGE + 1, 5)
}
_PLACE = ["CVE_ENT", "CVE_MUN", "CVE_LOC"]
#: The code under which a state's small localities are repeated.
_NOT_A_MUNICIPALITY = 997
#: As a share of the total: published estimates and percentages are each rounded on their own.
_ROUNDING = 0.005
#: The most that age groups may leave out of a state. Nayarit's 0.7% is the largest share.
_AGE_NOT_STATED = 0.02


def read_open_data(content: bytes, year: str, nation: str) -> Tables:
    """Read the states and municipalities of INEGI's file, whose national total must be `nation`."""
    values = [*_INDICATORS, *_PERCENTAGES]
    needed = [*_PLACE, "NOM_MUN", "ESTIMADOR", *values]
    raw = read_csv(unzipped(content), *needed, dtype=str, usecols=lambda name: name.strip() in needed)
    raw[_PLACE] = numbers(raw[_PLACE], tr("the columns of codes")).astype(int)
    raw = raw[(raw["CVE_LOC"] == 0) & (raw["CVE_MUN"] != _NOT_A_MUNICIPALITY)]
    raw.index = pd.Index([f"{s:02}{m:03}" for s, m in zip(raw["CVE_ENT"], raw["CVE_MUN"], strict=True)])
    cells = raw[values].mask(raw[values].isin(["MI", "NA"]))
    table = pd.DataFrame(numbers(cells, blank=np.nan), raw.index, values)
    estimator = raw["ESTIMADOR"].str.strip()
    value, error = table[estimator == "Valor"], table[estimator == "Error estándar"]
    if value.index.has_duplicates or sorted(value.index) != sorted(error.index):
        raise LayoutError(tr("Each place must have one estimate and one standard error."))
    is_state = value.index.str.endswith("000")
    states, towns = value[is_state], value[~is_state]
    numbers(states, tr("the rows of the states"))
    _check_states(states, float(nation))
    # A municipality whose sample was too small may have no total.
    by_state = towns["POBTOT"].groupby(towns.index.str[:2] + "000")
    gap = states["POBTOT"].drop("00000") - by_state.sum()
    sums = by_state.sum() + gap.clip(lower=0).where(by_state.count() < by_state.size(), 0)
    check_close(sums, states["POBTOT"].drop("00000"), _ROUNDING)

    ages = _ages(value, int(year))
    indicators = _indicators(value, error, int(year))
    names = raw.loc[estimator == "Valor", "NOM_MUN"].str.rstrip("* ")
    tables = {}
    for name, frame in {"survey": indicators, "survey_ages": ages}.items():
        codes = frame.pop("code")
        of_state = codes.str.endswith("000")
        tables[name] = frame[of_state]
        tables[f"municipal_{name}"] = frame.assign(area=codes.map(names), municipality_code=codes)[~of_state]
    tables["national_survey_ages"] = tables["survey_ages"].query("state_code == 0").drop(columns="state_code")
    return tables


def read_states(content: bytes, year: str, nation: str) -> Tables:
    """Read the retyped table of the states, whose standard errors are in columns that start with `SE_`."""
    raw = read_csv(content, "CVE_ENT", *_INDICATORS)
    columns = [name for name in raw if name.removeprefix("SE_") in _INDICATORS]
    codes = [f"{code:02.0f}000" for code in numbers(raw["CVE_ENT"], tr("the columns of codes"))]
    table = pd.DataFrame(numbers(raw[columns]), codes, columns)
    _check_states(table, float(nation))
    error = table.filter(like="SE_").rename(columns=lambda name: name.removeprefix("SE_"))
    frame = _indicators(table, error, int(year)).drop(columns="code")
    check_grid(frame, ["state_code"], "indicator")
    return {"survey": frame}


def read_municipalities(content: bytes, year: str, nation: str) -> Tables:
    """Read the retyped totals of the municipalities. Their `se` is 0 in a full count, and else unknown."""
    raw = read_columns(content, ["code"], ["population"], ["design"])
    expect(set(raw["design"]) - {"full_count", "sample", "insufficient_sample"}, [""], in_column("design"))
    frame = one_per_municipality(raw, "code").rename(columns={"population": "value"})
    check_close(pd.Series({"00000": frame["value"].sum()}), pd.Series({"00000": float(nation)}), 0)
    frame = frame.assign(year=int(year), date=int(year), indicator="population")
    return {"municipal_survey": frame.assign(se=np.where(frame["design"] == "full_count", 0, np.nan))}


def read_national_percentages(content: bytes, year: str, people: str) -> Tables:
    """Read the nation's retyped age structure, and spread over it the `people` of stated age."""
    raw = read_csv(content).rename(columns={"male_pct": "male", "female_pct": "female"})
    frame = require(raw, ["age", "male", "female"]).melt("age", ["male", "female"], var_name="sex")
    check_grid(frame, ["sex"], "age")
    shares = numbers(frame["value"])
    check_close(pd.Series({"%": shares.sum()}), pd.Series({"%": 100}), _ROUNDING)
    frame = frame.assign(year=int(year), date=int(year), population=shares / shares.sum() * float(people))
    frame = with_widths(frame)[["year", "date", "sex", "age", "width", "population"]]
    return {"national_survey_ages": frame}


def _check_states(states: pd.DataFrame, nation: float) -> None:
    total = states["POBTOT"]
    check_close(total.filter(["00000"]), pd.Series({"00000": nation}), 0)
    counts = states[["POBTOT", "POBMAS", "POBFEM", *_STATED_AGES]]
    check_close(counts.drop("00000").sum(), counts.loc["00000"], 1e-5)
    check_close(states["POBMAS"] + states["POBFEM"], total, 1e-5)
    check_close(states[_STATED_AGES].sum(axis=1), total, _AGE_NOT_STATED)


def _indicators(value: pd.DataFrame, error: pd.DataFrame, year: int) -> pd.DataFrame:
    columns = list(_INDICATORS)
    frame = _rows(value.index, year, indicator=list(_INDICATORS.values()))
    frame["value"] = value[columns].to_numpy().ravel()
    frame["se"] = error.reindex(index=value.index, columns=columns).to_numpy().ravel()
    return frame.dropna(subset="value")


def _ages(value: pd.DataFrame, year: int) -> pd.DataFrame:
    """Turn percentages of everyone of stated age into people, where a place has them all."""
    value = value.dropna(subset=[*_PERCENTAGES, *_STATED_AGES])
    shares, stated = value[list(_PERCENTAGES)] / 100, value[_STATED_AGES].sum(axis=1)
    check_close(shares.sum(axis=1) * stated, stated, _ROUNDING)
    people = shares.mul(stated / shares.sum(axis=1), axis=0)
    states = people[people.index.str.endswith("000")]
    children = [name for name, (_, age) in _PERCENTAGES.items() if age < 15]
    check_close(states[children].sum(axis=1), value.loc[states.index, "POB0_14"], _ROUNDING)
    check_close(states.filter(regex="_M$").sum(axis=1), value.loc[states.index, "POBMAS"], _AGE_NOT_STATED)
    sexes, ages = zip(*_PERCENTAGES.values(), strict=True)
    frame = with_widths(_rows(value.index, year, sex=list(sexes), age=list(ages)))
    return frame.assign(population=people.to_numpy().ravel())


def _rows(codes: "pd.Index[str]", year: int, **within: list[object]) -> pd.DataFrame:
    """Repeat each place for each row of `within`."""
    places = pd.DataFrame({"code": codes, "state_code": codes.str[:2].astype(int)})
    return places.assign(year=year, date=year).merge(pd.DataFrame(within), how="cross")
