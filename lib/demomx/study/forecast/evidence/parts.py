"""The counts of the parts of each whole: Mexico's municipalities, or the areas of the user's tables."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.forecast.shares import constant_boundaries
from demomx.methods.growth import decimal_year
from demomx.sources.members import CODE, lineage
from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence.counts import WHOLE, censuses, count_dates, is_nationwide

_COUNTS = ("totals", "ages", "local_totals", "land", "registered", "died")


def every_row(study: BaseStudy, request: str) -> pd.DataFrame | None:
    """A municipal table for all states, if there is one."""
    return study.table(request, all_states=True).frame if study.has(request) else None


def parents() -> dict[str, list[str]]:
    """The municipalities from which each new one was formed, the main one first."""
    table = lineage()
    return dict((table["parent_code"] + " " + table["other_parents"]).str.split())


def ancestors(codes: pd.Index | pd.Series, among: Collection[str]) -> pd.Series:
    """For each code, itself if it is `among` these, or else its nearest main ancestor that is; or empty."""
    origins, known = parents(), set(among)

    def ancestor(code: str) -> str | None:
        return code if code in known else ancestor(origins[code][0]) if code in origins else None

    rows, unique = pd.factorize(codes)
    found = np.array([ancestor(code) for code in unique.tolist()], dtype=object)
    return pd.Series(found[rows], getattr(codes, "index", codes), dtype=object)


def _as_parts(counts: xr.Dataset) -> xr.DataArray:
    return counts["census"].rename(count="aged", area="part")


def _own_counts(study: BaseStudy) -> xr.Dataset:
    frame = study.table("census_by_area|census").frame
    if frame["area"].nunique() < 2:
        return xr.Dataset()
    counted = censuses(frame, "area")
    ages = _as_parts(counted).fillna(0)
    totals = ages.sum(["sex", "group"]).rename(aged="tally").assign_coords(tally=counted["date"].values)
    whole = np.repeat(WHOLE, ages.sizes["part"])
    return xr.Dataset(
        {"ages": ages, "totals": totals, "whole": ("part", whole), "sampled": totals["tally"] < 0}
    )


def _municipal_counts(study: BaseStudy) -> xr.Dataset:
    frame = study.table("municipal_census", all_states=True).frame
    counted = censuses(frame, CODE)
    year, ages = int(counted["count"][-1]), _as_parts(counted)
    names = frame[frame["year"] == year].drop_duplicates(CODE).set_index(CODE)["area"].sort_index()
    totals = dict(
        zip(
            counted["date"].values,
            (row.to_pandas() for row in ages.sum(["sex", "group"], skipna=False)),
            strict=True,
        )
    )
    sampled = []
    for source in study.series("municipal_totals"):
        frame = study.table(f"municipal_totals@{source.series}", all_states=True).frame
        sums = frame.groupby(["year", CODE])["population"].sum()
        others = {
            date: sums[when]
            for when, date in count_dates(frame).items()
            if when < year and when not in ages["aged"]
        }
        totals |= others
        sampled += list(others) * (source.nature != "count")
    table = pd.DataFrame(dict(sorted(totals.items()))).reindex(names.index)
    labels = {"part": names.index.to_numpy()}
    if (earlier := every_row(study, "municipal_ages")) is not None:
        ages = xr.concat([_as_parts(censuses(earlier, CODE)), ages], "aged", join="outer")
    evidence = xr.Dataset(
        {
            "name": ("part", names.to_numpy()),
            "whole": ("part", names.index.str[:2].to_numpy()),
            "totals": constant_boundaries(
                xr.DataArray(table.T.to_numpy(), {"tally": table.columns.to_numpy(), **labels}), parents()
            ),
            "sampled": ("tally", table.columns.isin(sampled)),
            "ages": constant_boundaries(ages.reindex(labels), parents()),
        }
    )
    evidence["ages"] = evidence["ages"].fillna(evidence["ages"].isel(aged=-1, drop=True))
    return evidence


def with_survey(study: BaseStudy, evidence: xr.Dataset) -> xr.Dataset:
    """Add the totals of a later survey, and put everything on its boundaries.

    A municipality that is new in the survey takes a share of its main parent's counts, and its conditions.
    """
    frame = every_row(study, "municipal_survey")
    if frame is None or (date := decimal_year(frame["date"].max())) < evidence["tally"][-1] + 1:
        return evidence
    frame = frame[(frame["indicator"] == "population") & (frame["year"] == int(date))].set_index(CODE)
    codes = frame.index.union(evidence.indexes["part"])
    sources = ancestors(codes, evidence.indexes["part"]).dropna()
    frame, names = frame.reindex(sources.index), lineage()["municipality"]
    shares = (frame["value"] / frame["value"].groupby(sources).transform("sum")).fillna(1).to_numpy()
    divided = evidence.sel(part=sources.to_numpy(str)).assign_coords(part=sources.index.to_numpy())
    return divided.assign(
        divided[[name for name in _COUNTS if name in divided]] * xr.DataArray(shares, dims="part")
    ).assign(
        name=("part", np.where(sources.index == sources, divided["name"], names.reindex(sources.index))),
        surveyed=("part", frame["value"].to_numpy()),
        surveyed_error=("part", (frame["se"] / frame["value"]).to_numpy()),
        survey_date=date,
    )


def part_counts(study: BaseStudy, *, survey: bool) -> xr.Dataset:
    """The parts' counts on constant boundaries: the `survey`'s, if it is asked for. Empty without any."""
    if not is_nationwide(study):
        return _own_counts(study)
    if not study.has("municipal_census"):
        return xr.Dataset()
    return with_survey(study, _municipal_counts(study)) if survey else _municipal_counts(study)
