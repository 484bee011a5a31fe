"""Local conditions, as third parties tabulated them: infant mortality, marginalisation, moves and pupils."""

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    Tables,
    check_unique,
    expect,
    headed,
    in_column,
    numbers,
    one_per_municipality,
    read_columns,
    sheets,
    with_municipality,
    with_nation,
)


def _sheet(content: bytes, *columns: str) -> pd.DataFrame:
    return headed(sheets(content, 0)[0], *columns)[list(columns)]


def read_infant_mortality(content: bytes, year: str) -> Tables:
    """Read infant deaths per 1,000 births. Oaxaca's codes from 20601 are its districts."""
    frame = _sheet(content, "CVEGEO", f"TMI_{year}")
    rates = frame.pop(f"TMI_{year}")
    rates = numbers(rates.mask(rates == "n.d."), blank=np.nan)
    frame = one_per_municipality(frame.assign(year=int(year), infant_mortality=rates).dropna(), "CVEGEO")
    return {"municipal_infant_mortality": frame}


def read_districts(content: bytes) -> Tables:
    """Read the district of each municipality of Oaxaca."""
    frame = one_per_municipality(_sheet(content, "CVEGEO", "CVE_DIST"), "CVEGEO")
    districts = numbers(frame.pop("CVE_DIST"), tr("the columns of codes")).astype(int).astype(str)
    return {"districts": frame.drop(columns="state_code").assign(district=districts)}


def read_marginalisation(content: bytes, year: str) -> Tables:
    """Read CONAPO's normalised index, which is 1 where nothing is lacking."""
    frame = read_columns(content, ["CVE_MUN"], [f"IMN_{year}"]).rename(columns={f"IMN_{year}": "index"})
    return {"municipal_marginalisation": one_per_municipality(frame, "CVE_MUN").assign(year=int(year))}


def read_moves(content: bytes, year: str) -> Tables:
    """Read the people who moved into each municipality in the five years before a census, by origin."""
    frame = read_columns(content, ["origin", "destination"], ["people"]).query("origin != destination")
    check_unique(frame, ["origin", "destination"])
    frame["origin"] = with_municipality(frame, "origin")["municipality_code"]
    return {"municipal_moves": with_municipality(frame, "destination").assign(year=int(year))}


def read_enrolment(content: bytes) -> Tables:
    """Read the pupils of public and private schools by level, and the year in which the school year began."""
    frame = read_columns(content, ["state_code", "start_year"], ["pupils"], ["level", "sector"])
    expect(set(frame["sector"]) - {"total", "public", "private"}, [""], in_column("sector"))
    frame = frame[frame.pop("sector") == "total"].rename(columns={"start_year": "year"})
    check_unique(frame, ["state_code", "year", "level"])
    return {"enrolment": with_nation(frame, "pupils")}
