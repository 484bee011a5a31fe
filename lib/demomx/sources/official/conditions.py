"""Local conditions, as third parties tabulated them: infant mortality, marginalisation, moves and pupils."""

import numpy as np
import pandas as pd

from demomx.i18n import tr
from demomx.sources.official.layout import (
    Tables,
    check_unique,
    numbers,
    read_columns,
    require,
    sheets,
    with_municipality,
    with_nation,
)


def _by_code(frame: pd.DataFrame, code: str) -> pd.DataFrame:
    frame = with_municipality(frame.rename(columns={code: "municipality_code"}))
    check_unique(frame, ["municipality_code"])
    return frame


def _sheet(content: bytes, *columns: str) -> pd.DataFrame:
    header, *rows = sheets(content, 0)[0]
    frame = pd.DataFrame(rows, columns=header).dropna(how="all")
    require(frame, list(columns))
    return frame[list(columns)]


def read_infant_mortality(content: bytes, year: str) -> Tables:
    """Read infant deaths per 1,000 births. Oaxaca's codes from 20601 are its districts."""
    frame = _sheet(content, "CVEGEO", f"TMI_{year}")
    rates = frame.pop(f"TMI_{year}")
    rates = numbers(rates.mask(rates == "n.d."), tr("the table of counts"), blank=np.nan)
    frame = _by_code(frame.assign(year=int(year), infant_mortality=rates).dropna(), "CVEGEO")
    return {"municipal_infant_mortality": frame}


def read_districts(content: bytes) -> Tables:
    """Read the district of each municipality of Oaxaca."""
    frame = _by_code(_sheet(content, "CVEGEO", "CVE_DIST"), "CVEGEO")
    districts = numbers(frame.pop("CVE_DIST"), tr("the columns of codes")).astype(int).astype(str)
    return {"districts": frame.drop(columns="state_code").assign(district=districts)}


def read_marginalisation(content: bytes, year: str) -> Tables:
    """Read CONAPO's normalised index, which is 1 where nothing is lacking."""
    frame = _by_code(read_columns(content, ["CVE_MUN"], [f"IMN_{year}"]), "CVE_MUN")
    return {
        "municipal_marginalisation": frame.rename(columns={f"IMN_{year}": "index"}).assign(year=int(year))
    }


def read_moves(content: bytes, year: str) -> Tables:
    """Read the people who moved into each municipality in the five years before a census, by origin."""
    frame = read_columns(content, ["origin", "destination"], ["people"]).query("origin != destination")
    check_unique(frame, ["origin", "destination"])
    origins = with_municipality(frame.assign(municipality_code=frame["origin"]))["municipality_code"]
    frame = with_municipality(frame.rename(columns={"destination": "municipality_code"}))
    return {"municipal_moves": frame.assign(origin=origins, year=int(year))}


def read_enrolment(content: bytes) -> Tables:
    """Read the pupils of public and private schools by level, and the year in which the school year began."""
    frame = read_columns(content, ["state_code", "start_year"], ["pupils"], ["level", "sector"])
    frame = frame[frame.pop("sector") == "total"].rename(columns={"start_year": "year"})
    check_unique(frame, ["state_code", "year", "level"])
    return {"enrolment": with_nation(frame, "pupils")}
