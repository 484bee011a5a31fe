"""CONAPO's series of December 2012: one workbook for each state and period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import SEXES, Row, Tables, expect, grid, numbers, sheets, state_code, text

_COUNTS = {
    "Población media": ("population", "population"),
    "Población enero": ("population_january", "population"),
    "Defunciones": ("deaths", "deaths"),
}
_MIGRANTS = {
    "Inmigrantes internos": ("interstate", "in"),
    "Emigrantes internos": ("interstate", "out"),
    "Inmigrantes internacionales": ("international", "in"),
    "Emigrantes internacionales": ("international", "out"),
}
_BY_MOTHER = {
    "Tasas de fecundidad": ("fertility_rates", "rate"),
    "Nacimientos": ("births", "births"),
}
_SURVIVAL = "Relaciones de supervivencia"
_SUMMARY = "Indicadores demográficos"
_INDICATORS = {
    "Población a mitad de año": "population",
    "Hombres": "population_male",
    "Mujeres": "population_female",
    "Nacimientos": "births",
    "Defunciones": "deaths",
    "Crecimiento natural": "natural_growth",
    "Inmigrantes interestatales": "interstate_in",
    "Emigrantes interestatales": "interstate_out",
    "Inmigrantes internacionales": "international_in",
    "Emigrantes internacionales": "international_out",
    "Migración neta interestatal": "net_interstate_migration",
    "Migración neta internacional": "net_international_migration",
    "Crecimiento social total": "social_growth",
    "Crecimiento total": "total_growth",
    "Tasa bruta de natalidad*": "crude_birth_rate",
    "Tasa bruta de mortalidad*": "crude_death_rate",
    "Tasa de crecimiento natural**": "natural_growth_rate",
    "Tasa de inmigración interestatal**": "interstate_in_rate",
    "Tasa de emigración interestatal**": "interstate_out_rate",
    "Tasa de migración neta interestatal**": "net_interstate_migration_rate",
    "Tasa de migración neta internacional**": "net_international_migration_rate",
    "Tasa de crecimiento social total**": "social_growth_rate",
    "Tasa de crecimiento total**": "total_growth_rate",
    "Tasa global de fecundidad": "tfr",
    "Esperanza de vida al nacimiento total": "e0",
    "Esperanza de vida al nacimiento hombres": "e0_male",
    "Esperanza de vida al nacimiento mujeres": "e0_female",
    "Mortalidad infantil total": "infant_mortality",
    "Mortalidad infantil hombres": "infant_mortality_male",
    "Mortalidad infantil mujeres": "infant_mortality_female",
}
_AGES = 110
#: Below this age a blank is damage; from it on, CONAPO leaves the ages it has nobody at blank.
_FIRST_BLANK_AGE = 85


def read_workbook(content: bytes, first_year: str) -> Tables:
    """Read a workbook of estimates or of projections, whose years must start at `first_year`."""
    names = [*_COUNTS, *_MIGRANTS, *_BY_MOTHER, _SURVIVAL, _SUMMARY]
    book = {
        name: _Sheet(name, rows, int(first_year))
        for name, rows in zip(names, sheets(content, *names), strict=True)
    }
    tables = {table: book[name].by_sex_and_age(value) for name, (table, value) in _COUNTS.items()}
    tables["survival_ratios"] = book[_SURVIVAL].by_sex_and_age("survival_ratio", from_birth=True)
    migrants = pd.concat(
        book[name].by_sex_and_age("migrants").assign(years=1, scope=scope, flow=flow)
        for name, (scope, flow) in _MIGRANTS.items()
    )
    tables["migrants"] = migrants[["year", "years", "scope", "flow", "sex", "age", "width", "migrants"]]
    for name, (table, value) in _BY_MOTHER.items():
        tables[table] = book[name].by_mother(value)
    tables["indicators"] = book[_SUMMARY].indicators()
    code = state_code(text(book[_SUMMARY].rows[0][0]).partition(":")[0])
    for frame in tables.values():
        frame.insert(0, "state_code", code)
    return tables


class _Sheet:
    """A sheet with years across row 3 and blocks of labelled rows below."""

    def __init__(self, name: str, rows: Sequence[Row], first_year: int) -> None:
        self.rows = rows
        self.place = tr("sheet '{name}'", name=name)
        # The titles overstate the period, so the years are taken from the header.
        header = [cell for cell in rows[2][1:] if text(cell)]
        self.years = np.arange(first_year, first_year + max(len(header), 1))
        expect(rows[2][1:], self.years, self.place)

    def block(self, first_row: int, labels: list[Any]) -> list[Row]:
        """Return the values of consecutive rows, after checking their labels."""
        rows = self.rows[first_row - 1 : first_row - 1 + len(labels)]
        expect((row[0] for row in rows), labels, self.place)
        return [row[1 : 1 + len(self.years)] for row in rows]

    def by_sex_and_age(self, value: str, *, from_birth: bool = False) -> pd.DataFrame:
        """Read the blocks of men and of women, by single age."""
        ages = np.arange(_AGES) - from_birth
        labels = ["Pb" if age < 0 else age for age in ages]
        cells = [self.block(row, [sex, *labels])[1:] for row, sex in zip((5, 119), SEXES, strict=True)]
        values = numbers(cells, self.place, blank=np.nan)
        # The nation's survival ratios stop in 2040, under a header that runs to 2050.
        filled = ~np.isnan(values).all(axis=(0, 1)) | (self.years <= 2040) | (not from_birth)
        numbers(values[:, :_FIRST_BLANK_AGE, filled], self.place)
        if not from_birth:
            values = np.nan_to_num(values)
        frame = grid(year=self.years, sex=list(SEXES.values()), age=ages)
        frame["width"] = np.where(frame["age"] == _AGES - 1, np.nan, 1)
        frame[value] = values.transpose(2, 0, 1).ravel()
        return frame[frame["year"].isin(self.years[filled])]

    def by_mother(self, value: str) -> pd.DataFrame:
        """Read births or rates by mother's age group, leaving out the row of totals."""
        ages = range(15, 50, 5)
        values = numbers(self.block(5, [f"{age}-{age + 4}" for age in ages]), self.place)
        return grid(year=self.years, age=ages).assign(width=5.0, **{value: values.T.ravel()})

    def indicators(self) -> pd.DataFrame:
        """Read the thirty indicators."""
        values = numbers(self.block(5, list(_INDICATORS)), self.place, signed=True)
        return grid(year=self.years, indicator=list(_INDICATORS.values())).assign(value=values.T.ravel())
