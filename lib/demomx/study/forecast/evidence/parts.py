"""The evidence on the parts of each whole: Mexico's municipalities, or the areas of the user's tables."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.forecast.households import LOCAL_CELLS
from demomx.methods.forecast.shares import constant_boundaries, polygon_places
from demomx.sources.members import CODE, lineage
from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence.counts import WHOLE, censuses, count_dates, is_nationwide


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


def _registered(frame: pd.DataFrame, codes: pd.Index, year: int) -> xr.DataArray:
    """Births registered by the year after, by year and part. The last year, still open, is left out."""
    frame = frame[(frame["year"] >= year - 5) & (frame["year"] < frame["year"].max())]
    timely = (
        (frame["same_year"] + frame["next_year"])
        .groupby([frame["year"], ancestors(frame[CODE], codes)])
        .sum()
    )
    table, origins = timely.unstack().reindex(columns=codes).fillna(0), parents()
    # A new municipality and its parents have no five years on today's boundaries.
    new = codes[(table.loc[: year - 1] == 0).any()].intersection(list(origins))
    table.loc[:, codes.isin([*new, *(parent for code in new for parent in origins[code])])] = np.nan
    return xr.DataArray(table.to_numpy(), {"born": table.index.to_numpy(), "part": codes.to_numpy()})


def _municipal_counts(study: BaseStudy, survey: bool) -> xr.Dataset:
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
    table, labels = (
        pd.DataFrame(dict(sorted(totals.items()))).reindex(names.index),
        {"part": names.index.to_numpy()},
    )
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


def part_counts(study: BaseStudy, *, survey: bool) -> xr.Dataset:
    """The parts' counts on constant boundaries: the `survey`'s, if it is asked for. Empty without any."""
    if not is_nationwide(study):
        return _own_counts(study)
    return _municipal_counts(study, survey) if study.has("municipal_census") else xr.Dataset()


def part_evidence(study: BaseStudy, wholes: xr.Dataset) -> xr.Dataset:
    """The parts' counts, and whatever else the data folders tell of them."""
    evidence, year = part_counts(study, survey="survey" in wholes), int(wholes["count"][-1])
    if not evidence:
        return evidence
    codes = evidence.indexes["part"]
    if (local := every_row(study, "municipal_indicators")) is not None:
        totals = (
            local[local["year"] == year]
            .pivot(index=CODE, columns="indicator", values="value")
            .reindex(index=codes, columns=list(LOCAL_CELLS))
        )
        evidence = evidence.assign(local_totals=(("part", "cell"), totals.to_numpy(float))).assign_coords(
            cell=list(LOCAL_CELLS)
        )
    if (outlines := every_row(study, "municipal_outlines")) is not None:
        places = polygon_places(outlines, ancestors(outlines[CODE], codes)).reindex(codes)
        evidence = evidence.assign({name: ("part", column.to_numpy()) for name, column in places.items()})
    if (births := every_row(study, "municipal_births")) is not None:
        evidence["registered"] = _registered(births, codes, year)
    return evidence
