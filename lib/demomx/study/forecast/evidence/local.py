"""What else the tables tell of the parts: their births and deaths, conditions, land and arrivals."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.households import LOCAL_CELLS
from demomx.methods.forecast.shares import polygon_places
from demomx.methods.projection import SEXES
from demomx.params.options import Shared
from demomx.params.options.forecast import ForecastOptions
from demomx.sources.members import CODE
from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence.counts import CODES, is_nationwide
from demomx.study.forecast.evidence.parts import ancestors, every_row, parents, part_counts, with_survey


def _by_year(values: pd.Series, years: pd.Series, places: pd.Series, codes: pd.Index) -> pd.DataFrame:
    return values.groupby([years, places]).sum().unstack().reindex(columns=codes)


def _registered(births: pd.DataFrame) -> xr.DataArray:
    return xr.DataArray(
        births.to_numpy(float), {"born": births.index.to_numpy(), "part": births.columns.to_numpy()}
    )


def _timely_births(frame: pd.DataFrame, codes: pd.Index, year: int) -> pd.DataFrame:
    """Births registered by the year after, by year and part. The last year, still open, is left out."""
    frame = frame[(frame["year"] >= year - 5) & (frame["year"] < frame["year"].max())]
    table = _by_year(
        frame["same_year"] + frame["next_year"], frame["year"], ancestors(frame[CODE], codes), codes
    )
    # A new municipality and its parents have no five years on today's boundaries.
    origins, table = parents(), table.fillna(0)
    new = codes[(table.loc[: year - 1] == 0).any()].intersection(list(origins))
    table.loc[:, codes.isin([*new, *(parent for code in new for parent in origins[code])])] = np.nan
    return table


def _usual_years(study: BaseStudy, frame: pd.DataFrame, census: int) -> pd.DataFrame:
    """The rows of the five years nearest to the census that had no pandemic."""
    years = np.setdiff1d(frame["year"].unique(), study.options(Shared).pandemic_years)
    return frame[frame["year"].isin(years[np.argsort(np.abs(years - census + 2.75))[:5]])]


def _adult_deaths(frame: pd.DataFrame, evidence: xr.Dataset) -> dict[str, object]:
    """The deaths of the younger and of the old, and the sexes and groups in each of those `bands`."""
    old, codes = frame["age"] >= constants.COMPLETENESS_AGE, evidence.indexes["part"]
    died = _by_year(frame["deaths"], old, ancestors(frame[CODE], codes), codes).T
    covered = np.array(
        [evidence["group"].isin(frame.loc[frame["sex"] == sex, "age"].unique()) for sex in SEXES]
    )
    bands = [
        covered & ((evidence["group"].values >= constants.COMPLETENESS_AGE) == band) for band in died.columns
    ]
    return {
        "died": (("part", "band"), died.fillna(0).to_numpy()),
        "bands": (("band", "sex", "group"), np.array(bands, float)),
        "died_year": frame["year"].mean() + 0.5,
    }


def _arrivals(frame: pd.DataFrame, codes: pd.Index) -> dict[str, object]:
    """The people who came to each part from its main origins, and from each state."""
    frame = frame.assign(**{name: ancestors(frame[name], codes) for name in (CODE, "origin")})
    moves = frame[frame[CODE] != frame["origin"]].groupby([CODE, "origin"], as_index=False)["people"].sum()
    moves = moves.sort_values(["people", "origin"], ascending=False)
    moves["rank"] = moves.groupby(CODE).cumcount()
    main = moves[moves["rank"] < constants.MAIN_ORIGINS].pivot(index=CODE, columns="rank").reindex(codes)
    others = moves[moves["rank"] >= constants.MAIN_ORIGINS]
    states = _by_year(others["people"], others["origin"].str[:2], others[CODE], codes).reindex(
        [f"{code:02}" for code in CODES]
    )
    return {
        "sender": (("part", "rank"), main["origin"].fillna(codes[0]).to_numpy(str)),
        "arrivals": (("part", "rank"), main["people"].fillna(0).to_numpy(float)),
        "other_arrivals": (("part", "area"), states.T.fillna(0).to_numpy()),
    }


def _municipal(study: BaseStudy, evidence: xr.Dataset, year: int) -> xr.Dataset:
    codes, columns = evidence.indexes["part"], {}
    if (frame := every_row(study, "municipal_indicators")) is not None:
        totals = frame[frame["year"] == year].pivot(index=CODE, columns="indicator", values="value")
        totals = totals.reindex(index=codes, columns=list(LOCAL_CELLS)).to_numpy(float)
        evidence["local_totals"] = xr.DataArray(totals, {"cell": list(LOCAL_CELLS)}, ("part", "cell"))
    if (frame := every_row(study, "municipal_outlines")) is not None:
        columns = dict(polygon_places(frame, ancestors(frame[CODE], codes)).items())
    if (frame := every_row(study, "municipal_marginalisation")) is not None:
        columns["marginalisation"] = frame.set_index(CODE)["index"]
    if (frame := every_row(study, "municipal_infant_mortality")) is not None:
        rates = frame.set_index(CODE)["infant_mortality"]
        if study.has("districts"):
            rates = rates.combine_first(study.table("districts").frame.set_index(CODE)["district"].map(rates))
        columns["infant_mortality"] = rates
    if (frame := every_row(study, "municipal_births")) is not None:
        evidence["registered"] = _registered(_timely_births(frame, codes, year))
    if (frame := every_row(study, "municipal_adult_deaths")) is not None:
        evidence = evidence.assign(_adult_deaths(_usual_years(study, frame, year), evidence))
    if (frame := every_row(study, "municipal_moves")) is not None:
        evidence = evidence.assign(_arrivals(frame, codes))
    return evidence.assign(
        {name: ("part", column.reindex(codes).to_numpy()) for name, column in columns.items()}
    )


def _own(study: BaseStudy, evidence: xr.Dataset, year: int) -> xr.Dataset:
    codes = evidence.indexes["part"]
    if study.has("births_by_area"):
        frame = study.table("births_by_area").frame.query("year >= @year - 5")
        evidence["registered"] = _registered(_by_year(frame["births"], frame["year"], frame["area"], codes))
    if study.has("deaths_by_area") and len(
        frame := _usual_years(study, study.table("deaths_by_area").frame, year)
    ):
        died = _by_year(frame["deaths"], frame["year"], frame["area"], codes)
        evidence = evidence.assign(
            died=(("part", "band"), (died.mean() * len(died)).to_numpy()[:, None]),
            bands=xr.ones_like(evidence["ages"][-1, 0].reset_coords(drop=True)).expand_dims("band"),
            died_year=frame["year"].mean() + 0.5,
        )
    return evidence


def part_evidence(study: BaseStudy, wholes: xr.Dataset) -> xr.Dataset:
    """The parts' counts, and whatever else the data folders tell of them."""
    evidence, year = part_counts(study, survey=False), int(wholes["count"][-1])
    if not evidence:
        return evidence
    if not is_nationwide(study):
        return _own(study, evidence, year)
    evidence = _municipal(study, evidence, year)
    if not study.options(ForecastOptions).use_recent:
        evidence = evidence.drop_dims("born", errors="ignore")
    return with_survey(study, evidence) if "survey" in wholes else evidence
