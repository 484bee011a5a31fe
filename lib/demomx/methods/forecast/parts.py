"""From evidence to the fitted parameters of the parts of each whole: municipalities, or the user's areas."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast import constants, shares
from demomx.methods.forecast.ages import grouped
from demomx.methods.projection import MOTHERS
from demomx.methods.small_areas import cohort_differentials


def _measured_tilts(first: np.ndarray, second: np.ndarray, years: int) -> np.ndarray:
    """The logs of Duchesne's ratios for both sexes, less the part that overall growth explains."""
    both = [np.repeat(counts.sum(axis=1, keepdims=True), 2, axis=1) for counts in (first, second)]
    ratios = cohort_differentials(*both, years=years, prior_persons=2 * constants.PRIOR_PERSONS, limit=None)[
        :, 0
    ]
    logs, people = np.log(ratios.clip(0.2, 5)), both[0][:, 0, :-1] + 1e-9
    mobility = np.interp(5 * np.arange(logs.shape[1]) + 5, *constants.PART_MOBILITY)
    return logs - np.outer((logs * people).sum(axis=1) / (people @ mobility), mobility)


def _tilts(ages: xr.DataArray) -> np.ndarray:
    """At which ages each part of one whole gains or loses people, as logs of five-year cohort ratios.

    Two thirds are what the bulges and hollows of the last census imply, and one third is the mean of what
    was measured in the two intervals before it.
    """
    years, measured = ages["aged"].to_numpy().tolist(), []
    year, both = years[-1], ages[-1].sum("sex").to_numpy()
    expected = np.outer(both.sum(axis=1), both.sum(axis=0)) / both.sum()
    bulges = np.log(models.pooled(both, expected, constants.PRIOR_PERSONS))
    implied = np.diff(bulges, axis=1) * np.interp(5 * np.arange(both.shape[1] - 1), *constants.ROOTED)
    while len(measured) < 2 and (span := next((span for span in (10, 5) if year - span in years), 0)):
        measured.append(_measured_tilts(*ages.sel(aged=[year - span, year]).to_numpy(), span))
        year -= span
    return (2 * implied + np.mean(measured, axis=0)) / 3 if measured else implied


def _fertility_level(counts: np.ndarray, schedule: np.ndarray) -> np.ndarray:
    """The log of each part's children under five over those that the whole's rates would give it."""
    children, mothers = counts[..., 0].sum(axis=1), counts[:, 1, MOTHERS] @ schedule + 1e-9
    return np.log(models.pooled(children, mothers / mothers.sum() * children.sum(), constants.PRIOR_PERSONS))


def _of_one_whole(evidence: xr.Dataset, wholes: xr.Dataset, growth: xr.DataArray) -> xr.Dataset:
    year, first = int(wholes["census_year"]), int(wholes["year"][0])
    ages = evidence["ages"]
    censuses = ages.sel(aged=[first, year], method="nearest").to_numpy()
    schedule = grouped(wholes["schedule"], range(0, 35, 5))
    levels = [_fertility_level(counts, schedule) for counts in censuses]
    latest, level = year, levels[-1]
    children = censuses[-1][..., 0].sum(axis=1)
    if "registered" in evidence:
        before = evidence["registered"].sel(born=slice(year - 5, year - 1)).mean("born")
        for latest in evidence["born"].to_numpy()[evidence["born"] >= year]:
            ratio = ((evidence["registered"].sel(born=latest) + 5) / (before + 5)).to_numpy()
            ratio = np.where(np.isnan(ratio), np.nanmedian(ratio), ratio)
            expected = children * np.exp(level - levels[-1] + growth.values * (latest - year) / 10)
            seen = children * ratio / (children @ ratio) / np.maximum(expected / expected.sum(), 1e-12)
            level = level * constants.FERTILITY_KEPT ** (0.1 * (latest > year)) + 0.15 * models.weight_of(
                children, 250
            ) * np.log(seen.clip(0.5, 2))
    totals = evidence["totals"].sel(tally=slice(first, year + 1))
    totals = totals.isel(tally=totals.notnull().all("part") & ~evidence["sampled"].sel(tally=totals["tally"]))
    variables = {
        "cells": (
            ("end", "part", "sex", "group"),
            censuses / np.maximum(censuses.sum(axis=1, keepdims=True), 1e-9),
        ),
        "counted": (("anchor", "part"), (totals / totals.sum("part")).to_numpy()),
        "tilts": (("part", "cohort"), _tilts(ages)),
        "fertility_level": (("level_year", "part"), np.stack([*levels, level])),
        **dict.fromkeys(["fertility_weight", "risk_weight"], ("part", models.weight_of(children, 100))),
        **dict.fromkeys(["fertility_width", "risk_width"], ("part", 0.1 + 0 * children)),
        "risk": (("part", "stage"), np.zeros((len(level), 2))),
    }
    labels = {
        "anchor": totals["tally"].values,
        "level_year": [first, year, latest + 1e-3],
        "cohort": ages["group"].values[:-1],
    }
    return xr.Dataset(variables, labels | {"part": evidence["part"].values})


def estimate_parts(evidence: xr.Dataset, wholes: xr.Dataset) -> xr.Dataset:
    """Fit each part's share of its whole, its ages, its fertility and its mortality."""
    whole, counts = evidence["whole"].to_pandas(), evidence["totals"].to_pandas().T
    places = evidence[["lon", "lat", "land"]].to_pandas() if "land" in evidence else None
    fitted = shares.fit_growth(
        counts.loc[:, : float(wholes["census_date"]) + 0.5],
        whole,
        pd.DataFrame(places) if places is not None else None,
    )
    growth = shares.expected_growth(fitted, 1.25)
    each = [
        _of_one_whole(evidence.isel(part=rows), wholes.sel(area=name), growth.isel(part=rows))
        for name, rows in whole.groupby(whole).indices.items()
    ]
    return fitted.assign(xr.concat(each, "part", join="inner").sel(part=fitted["part"]))
