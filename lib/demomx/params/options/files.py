"""Options for the user's own files: where they are and how to read them."""

import datetime
from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, Field

from demomx.params.options import ChapterOptions, Strict

Kind = Literal[
    "population", "deaths", "births", "parity", "migrants", "fertility_rates", "death_rates", "life_table"
]


class Hints(Strict):
    """What a file leaves unsaid. These are the keywords of `demomx.read`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    sheet: str | None = Field(None, description="The sheet of a workbook to read.")
    range: str | None = Field(
        None,
        pattern=r"^\$?[A-Za-z]{0,3}\$?\d{0,7}:\$?[A-Za-z]{0,3}\$?\d{0,7}$",
        description="The cells that hold the table and its header, such as A2:E40 or A:E.",
    )
    encoding: str | None = Field(
        None, description="The text encoding, if it is not UTF-8, UTF-16 or Windows-1252."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark; the other sign then separates thousands."
    )
    columns: dict[str, str] = Field(
        {},
        description="What columns hold, by header or letter, such as {rango: age, C: year}; `sum` adds "
        "over a column's values and `ignore` drops it.",
    )
    labels: dict[str, str] = Field(
        {}, description="Labels to replace, such as {M: female} or {999: not stated}."
    )
    where: dict[str, str] = Field(
        {}, description="Keep only the rows with these values, by header or letter: {Escenario: Medio}."
    )
    area: str | None = Field(None, description="Keep only this area, by name or code.")
    year: int | None = Field(
        None, ge=1500, le=2200, description="The year of a file that has no column for it."
    )
    year_of: Literal["occurrence", "registration", "both"] = Field(
        "occurrence",
        description="Which year counts for births or deaths that have two. `both` keeps the year of "
        "registration too, as `registered`.",
    )
    years: int | None = Field(
        None, ge=1, le=50, description="The length in years of the period of migration."
    )
    sex: Literal["male", "female"] | None = Field(None, description="The sex of a file that holds only one.")
    flow: Literal["in", "out"] | None = Field(
        None, description="Whether the migrants arrive or leave, if the file does not say."
    )
    scope: Literal["interstate", "international"] | None = Field(
        None, description="Whether the migrants move within the country or across its border."
    )
    scale: float | None = Field(
        None, gt=0, le=1e9, description="Multiply the counts by this: 1000 for a table in thousands."
    )
    missing: Literal["refuse", "zero"] = Field(
        "refuse", description="Whether absent ages and empty cells are an error or mean zero."
    )
    totals: Literal["check", "ignore", "not_stated"] = Field(
        "check",
        description="Check totals against their parts, drop them unchecked, or take what "
        "a total holds beyond its ages as age not stated.",
    )
    partial: bool = Field(False, description="Accept population or deaths that start after age 0.")
    by_age: bool = Field(True, description="False for yearly totals of births or deaths, with no ages.")


class OwnFile(Hints):
    """One file of the user's, with the hints for reading it."""

    path: Path = Field(description="The file: its name in a data folder, or a full path.")
    kind: Kind | None = Field(None, description="What it holds, if its name does not say.")


class OwnFiles(ChapterOptions):
    """The user's own files."""

    chapter = "files"

    source: str | None = Field(
        None, description="The source printed under tables and figures; by default, the files."
    )
    dates: dict[int, datetime.date] = Field(
        {},
        description="The reference date of each census, by year. By default, the file's `date` "
        "column; then, for a file of Mexico's states or from INEGI, that year's census; then 30 June.",
    )
    areas: list[str] | Literal["all"] | None = Field(
        None, description="The areas of the files that add up to the study's area, or `all`."
    )
    extend: bool = Field(
        False,
        description="Add the years of a state's own births, deaths and censuses to the official series. "
        "Otherwise each table takes the place of the official one, whole.",
    )
    read: list[OwnFile] = Field(
        [], description="Files that need hints, or whose names do not say what they hold."
    )
