"""CONAPO's series of 2018 (CSV) and 2023 (xlsx or CSV): long tables of all states."""

from typing import Any

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    SEXES,
    LayoutError,
    Tables,
    age_columns,
    check_ages,
    check_grid,
    expect,
    headed,
    in_column,
    numbers,
    read_csv,
    require,
    sheets,
    text,
)

_GROUPS = "3_5 6_11 12_14 15_17 15_19 15_29 15_49 18_24 20_24 30_64 65_MAS"
_INDICATORS = {
    "POB_MIT_AÑO": "population",
    "HOM_MIT_AÑO": "population_male",
    "MUJ_MIT_AÑO": "population_female",
    "NAC": "births",
    "DEF": "deaths",
    "CRE_NAT": "natural_growth",
    "CRE_SOC": "social_growth",
    "CRE_TOT": "total_growth",
    "INM_EST": "interstate_in",
    "EMI_EST": "interstate_out",
    "INM_INT": "international_in",
    "EMI_INT": "international_out",
    "MIG_NET_EST": "net_interstate_migration",
    "MIG_NET_INT": "net_international_migration",
    "T_BRU_NAT": "crude_birth_rate",
    "T_BRU_MOR": "crude_death_rate",
    "T_CRE_NAT": "natural_growth_rate",
    "T_CRE_SOC": "social_growth_rate",
    "T_CRE_TOT": "total_growth_rate",
    "T_INM_EST": "interstate_in_rate",
    "T_EMI_EST": "interstate_out_rate",
    "T_MIG_NET_EST": "net_interstate_migration_rate",
    "T_MIG_NET_INT": "net_international_migration_rate",
    "TGF": "tfr",
    "TEF_ADO": "adolescent_fertility",
    "EV": "e0",
    "EVH": "e0_male",
    "EVM": "e0_female",  # M is for mujeres
    "TMI": "infant_mortality",
    "EDAD_MED": "median_age",
    "IND_ENV": "ageing_index",
    "RAZ_DEP": "dependency_ratio",
    "RAZ_DEP_INF": "child_dependency_ratio",
    "RAZ_DEP_ADU": "old_age_dependency_ratio",
} | {
    f"{prefix}_{group}": f"{name}_{group.replace('MAS', 'plus')}"
    for prefix, name in {"POB": "population", "HOM": "men", "MUJ": "women"}.items()
    for group in _GROUPS.split()
}
_ONLY_IN_2018 = {"TMIH": "infant_mortality_male", "TMIM": "infant_mortality_female"}
_LAST_AGE = 109


def read_population(content: bytes, table: str = "population") -> Tables:
    """Read the population by sex and single age, at mid-year or on 1 January."""
    return {table: _by_single_age(content, "POBLACION", "population")}


def read_deaths(content: bytes) -> Tables:
    """Read deaths by sex and single age."""
    return {"deaths": _by_single_age(content, "DEFUNCIONES", "deaths")}


def read_fertility(content: bytes) -> Tables:
    """Read births and rates by mother's age, turning rates per 1,000 into rates per woman."""
    raw, frame = _open(content, "GPO_EDAD", "TASAS", "NACIMIENTOS")
    frame = frame.join(age_columns(raw["GPO_EDAD"])).astype({"age": int})
    check_ages(frame, ["state_code", "year"])
    frame = frame.assign(rate=_values(raw, "TASAS") / 1000, births=_values(raw, "NACIMIENTOS"))
    frame = _sorted(frame, "age")
    return {"fertility_rates": frame.drop(columns="births"), "births": frame.drop(columns="rate")}


def read_indicators(content: bytes) -> Tables:
    """Read the yearly indicators, leaving out those marked as not available."""
    raw, frame = _open(content, *_INDICATORS)
    for column, name in (_INDICATORS | _ONLY_IN_2018).items():
        if column in raw:
            absent = raw[column] == "ND"
            values = numbers(raw[column].mask(absent, 0), in_column(column), signed=True)
            frame[name] = np.where(absent, np.nan, values)
    long = frame.melt(["state_code", "year"], var_name="indicator")
    check_grid(long, ["state_code", "year"], "indicator")
    return {"indicators": _sorted(long.dropna())}


def _by_single_age(content: bytes, column: str, value: str) -> pd.DataFrame:
    raw, frame = _open(content, "SEXO", "EDAD", column)
    frame["sex"] = _sex(raw)
    frame["age"] = _values(raw, "EDAD").astype(int)
    frame["width"] = np.where(frame["age"] == _LAST_AGE, np.nan, 1)
    expect(np.unique(frame["age"]), range(_LAST_AGE + 1), in_column("EDAD"))
    check_ages(frame, ["state_code", "year", "sex"])
    check_grid(frame[frame["age"] == 0], ["state_code", "year"], "sex")
    return _sorted(frame.assign(**{value: _values(raw, column)}), "sex", "age")


def read_migrants(content: bytes, scope: str) -> Tables:
    """Read `interstate` or `international` migrants by five-year period, sex and age group."""
    raw, frame = _open(content, "SEXO", "EDAD", "INMIGRANTES", "EMIGRANTES")
    frame = frame.assign(sex=_sex(raw)).join(age_columns(raw["EDAD"])).astype({"age": int})
    check_ages(frame, ["state_code", "year", "sex"])
    check_grid(frame[frame["age"] == 0], ["state_code", "year"], "sex")
    both = pd.concat(
        frame.assign(years=5, scope=scope, flow=flow, migrants=_values(raw, column))
        for flow, column in {"in": "INMIGRANTES", "out": "EMIGRANTES"}.items()
    )
    columns = ["state_code", "year", "years", "scope", "flow", "sex", "age", "width", "migrants"]
    return {"migrants": _sorted(both[columns], "flow", "sex", "age")}


def _open(content: bytes, *columns: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a file's table as it stands, and its `state_code` and `year` columns."""
    raw = headed(sheets(content, 0)[0]) if content[:2] == b"PK" else read_csv(content)
    # The CSV release has no Ñ, inside names either.
    raw = raw.rename(columns=lambda name: name.upper().replace("ANIO", "AÑO").removesuffix(" (1)"))
    require(raw, ["AÑO", "CVE_GEO", *columns])
    years = raw["AÑO"]
    if not pd.api.types.is_numeric_dtype(years):
        years = years.astype(str).str[:4]  # a period reads 1970-1975 or 1970-1974
    codes, years = _values(raw, "CVE_GEO"), numbers(years, in_column("AÑO"))
    keys = pd.DataFrame({"state_code": codes, "year": years}, raw.index).astype(int)
    if keys["state_code"].max() > 32:
        raise LayoutError(tr("Column CVE_GEO holds codes that are not those of states."))
    areas = keys.drop_duplicates()
    # The nation starts twenty years before the states; from then on, all share their years.
    start = areas.loc[areas["state_code"] > 0, "year"].min()
    check_grid(areas[~(areas["year"] < start)], ["state_code"], "year")
    return raw, keys


def _sex(raw: pd.DataFrame) -> "pd.Series[str]":
    expect(sorted(map(text, raw["SEXO"].unique())), [*SEXES, ""], in_column("SEXO"))
    return raw["SEXO"].str.strip().map(SEXES)


def _values(raw: pd.DataFrame, column: str) -> Any:
    return numbers(raw[column], in_column(column))


def _sorted(frame: pd.DataFrame, *more: str) -> pd.DataFrame:
    """Sort by state, year and further keys, with men before women."""
    keys = ["state_code", "year", *more]
    return frame.sort_values(keys, ascending=[key != "sex" for key in keys], kind="stable")
