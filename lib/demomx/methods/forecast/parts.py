"""From evidence to the fitted parameters of the parts of each whole: municipalities, or the user's areas."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast import constants, local_rates, shares
from demomx.methods.small_areas import cohort_differentials


def _measured_tilts(first: np.ndarray, second: np.ndarray, years: int) -> np.ndarray:
    """The logs of Duchesne's ratios for both sexes, less the part that overall growth explains."""
    both = [np.repeat(counts.sum(axis=1, keepdims=True), 2, axis=1) for counts in (first, second)]
    ratios = cohort_differentials(*both, years=years, prior_persons=2 * constants.PRIOR_PERSONS, limit=None)[
        :, 0
    ]
    logs, people = np.log(ratios.clip(0.2, 5)), both[0][:, 0, :-1] + 1e-9
    mobility = models.MOBILITY[5 * np.arange(logs.shape[1]) + 5]
    return logs - np.outer((logs * people).sum(axis=1) / (people @ mobility), mobility)


def _tilts(ages: xr.DataArray) -> np.ndarray:
    """At which ages each part of one whole gains or loses people, as logs of five-year cohort ratios.

    Two thirds are what the bulges and hollows of the last census imply, and one third is the mean of what
    was measured in the two intervals before it.
    """
    years = ages["aged"].to_numpy().tolist()
    measured: list[np.ndarray] = []
    year, both = years[-1], ages[-1].sum("sex").to_numpy()
    expected = np.outer(both.sum(axis=1), both.sum(axis=0)) / both.sum()
    bulges = np.log(models.pooled(both, expected, constants.PRIOR_PERSONS))
    implied = np.diff(bulges, axis=1) * np.interp(5 * np.arange(both.shape[1] - 1), *constants.ROOTED)
    while len(measured) < 2 and (span := next((span for span in (10, 5) if year - span in years), 0)):
        measured.append(_measured_tilts(ages.sel(aged=year - span).values, ages.sel(aged=year).values, span))
        year -= span
    return (2 * implied + np.mean(measured, axis=0)) / 3 if measured else implied


def _collective(ages: np.ndarray) -> np.ndarray:
    """The share of each part that lives in a prison or a barracks, told by its excess of men of 20-59."""
    men, women = ages[..., 4:12].sum(axis=-1).T
    return np.asarray(
        (men - constants.USUAL_MEN * women - 2 * np.sqrt(men + women)).clip(0)
        / (ages.sum(axis=(1, 2)) + 1e-9)
    )


def weigh_survey(fitted: xr.Dataset, evidence: xr.Dataset, growth: xr.DataArray) -> xr.Dataset:
    """The `gain` of each part's survey against its forecast share, and the `surprise` that follows.

    The survey errs by its way of counting and, unless it counted the part in full, by sampling.
    """
    date = evidence["survey_date"].to_numpy()[None]
    forecast = shares.shares_at(fitted.assign(growth=growth), date, constants.DAMPING)[0]
    found = evidence["surveyed"].to_numpy() / (1 - _collective(evidence["ages"][-1].to_numpy()))
    known = ~np.isnan(found)
    gaps = np.nan_to_num(np.log((found + 0.5) / np.nansum(found) * forecast[known].sum() / forecast))
    sampling = evidence["surveyed_error"].fillna(constants.SAMPLING_ERROR).to_numpy()
    doubt = (shares.widths_at(fitted, date)[0] / shares.Z80) ** 2
    gain = known * doubt / (doubt + sampling**2 + constants.LOCAL_SURVEY_ERROR**2)
    return xr.Dataset({"gain": ("part", gain), "surprise": ("part", gain * gaps), "survey_date": date[0]})


def _of_one_whole(
    evidence: xr.Dataset, whole: xr.Dataset, fitted: xr.Dataset, child: np.ndarray
) -> xr.Dataset:
    year, first, ages = int(whole["census_year"]), int(whole["year"][0]), evidence["ages"]
    censuses = ages.sel(aged=[first, year], method="nearest").to_numpy()
    totals = evidence["totals"].sel(tally=slice(first, year + 1))
    totals = totals.isel(tally=totals.notnull().all("part") & ~evidence["sampled"].sel(tally=totals["tally"]))
    fitted = fitted.assign_coords(anchor=totals["tally"].values, cohort=ages["group"].values[:-1]).assign(
        cells=(
            ("end", "part", "sex", "group"),
            censuses / np.maximum(censuses.sum(axis=1, keepdims=True), 1e-9),
        ),
        counted=(("anchor", "part"), (totals / totals.sum("part")).to_numpy()),
        tilts=(("part", "cohort"), _tilts(ages)),
    )
    growth = shares.expected_growth(fitted, constants.FASTEST_GROWTH)
    if "surveyed" in evidence:
        fitted = fitted.assign(weigh_survey(fitted, evidence, growth))
    born = evidence["born"].to_numpy() if "born" in evidence.dims else np.array([year])
    dates = np.append(year - 2.5, born[(born >= year) & (born < year).any()] + 0.5)
    path = shares.shares_at(fitted.assign(growth=growth), dates, constants.DAMPING)
    fitted = fitted.assign(local_rates.fit_fertility(evidence, whole, censuses, path[1:] / path[0]))
    return fitted.assign(local_rates.fit_mortality(evidence, whole, censuses, child))


def _origins(evidence: xr.Dataset) -> xr.Dataset:
    """The shares of each part's arrivals that come from its main origins, and from the rest of each whole.

    The moves come from a sample, so few are drawn towards the origins of all who arrive in the same whole.
    """
    others = evidence["other_arrivals"]
    usual = others.groupby(evidence["whole"]).sum().sel(whole=evidence["whole"]).drop_vars("whole")
    named = evidence["arrivals"] / (
        evidence["arrivals"].sum("rank") + others.sum("area") + constants.FEW_EVENTS
    )
    rest = others + constants.FEW_EVENTS * usual / usual.sum("area")
    rows = evidence.indexes["part"].get_indexer(evidence["sender"].values.ravel()).reshape(named.shape)
    return xr.Dataset(
        {
            "origin": named.copy(data=rows.astype(np.int16)),
            "origin_share": named,
            "origin_state": rest / rest.sum("area") * (1 - named.sum("rank")),
        }
    )


def estimate_parts(evidence: xr.Dataset, wholes: xr.Dataset) -> xr.Dataset:
    """Fit each part's share of its whole, its ages, its fertility, its mortality and its origins."""
    whole, counts = evidence["whole"].to_series(), pd.DataFrame(evidence["totals"].to_pandas()).T
    places = pd.DataFrame(evidence[["lon", "lat", "land"]].to_pandas()) if "land" in evidence else None
    fitted = shares.fit_growth(counts.loc[:, : float(wholes["census_date"]) + 0.5], whole, places)
    child = local_rates.child_risks(evidence).to_numpy()
    each = [
        _of_one_whole(evidence.isel(part=rows), wholes.sel(area=name), fitted.isel(part=rows), child[rows])
        for name, rows in whole.groupby(whole).indices.items()
    ]
    fitted = xr.concat(
        each, "part", data_vars="minimal", compat="override", coords="minimal", join="inner"
    ).sel(part=fitted["part"])
    return fitted.assign(_origins(evidence)) if "arrivals" in evidence else fitted
