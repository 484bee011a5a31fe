"""How the fertility and the mortality of each part differ from its whole's, as logs of ratios.

Registers of small places are weak evidence: they break, and the poorest miss most. A part's own events count
only as far as they are many and believable.
"""

import numpy as np
import xarray as xr

from demomx.methods import models
from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import grouped
from demomx.methods.forecast.mortality import grouped_rates
from demomx.methods.forecast.shares import Z80
from demomx.methods.projection import MOTHERS


def _width(events: np.ndarray) -> np.ndarray:
    """The 80% log error of a ratio that rests on so many events."""
    return np.asarray(Z80 * np.hypot(constants.LOCAL_RATE_ERROR, events**-0.5))


def _by_children(counts: np.ndarray, schedule: np.ndarray) -> np.ndarray:
    """The log of each part's children under five over those that the whole's rates would give it."""
    children, mothers = counts[..., 0].sum(axis=1), counts[:, 1, MOTHERS] @ schedule + 1e-9
    return np.log(models.pooled(children, mothers / mothers.sum() * children.sum(), constants.PRIOR_PERSONS))


def _registered_change(registered: xr.DataArray, year: int, grown: np.ndarray) -> np.ndarray:
    """How each part's births per head changed since the years before a census, against the usual change.

    `grown` is the factor on each part's share in each later year. A series that breaks tells nothing.
    """
    before = registered.sel(born=slice(year - 1)).mean("born").values
    since = registered.sel(born=slice(year, None)).values
    logs = np.log((since + 1) / (before * grown + 1))
    logs = np.nan_to_num(logs - np.median(logs[:, ~np.isnan(logs).any(axis=0)], axis=1, keepdims=True))
    births = np.nan_to_num(before)
    unbroken = (np.abs(logs) < constants.BREAK + 3 / np.sqrt(births + 1)).all(axis=0)
    weight = unbroken * constants.REGISTER_WEIGHT * models.weight_of(births, constants.FEW_EVENTS)
    return np.asarray(weight * logs[-2:].mean(axis=0))


def fit_fertility(
    evidence: xr.Dataset, whole: xr.Dataset, censuses: np.ndarray, grown: np.ndarray
) -> xr.Dataset:
    """The `fertility_level` at both `censuses`, from their children, and at the last births registered."""
    years = [int(whole["year"][0]), int(whole["census_year"])]
    schedule = grouped(whole["schedule"], range(0, 35, 5))
    levels = [_by_children(counts, schedule) for counts in censuses]
    children = censuses[-1][..., 0].sum(axis=1)
    if len(grown) and evidence["registered"].notnull().all("born").any():
        years.append(max(int(evidence["born"][-1]), years[-1] + 1))
        levels.append(levels[-1] + _registered_change(evidence["registered"], years[1], grown))
    variables = {
        "fertility_level": (("level_year", "part"), np.stack(levels)),
        "fertility_weight": ("part", models.weight_of(children, constants.PRIOR_PERSONS)),
        "fertility_width": ("part", _width(children + constants.PRIOR_PERSONS)),
    }
    return xr.Dataset(variables, {"level_year": years})


def child_risks(evidence: xr.Dataset) -> xr.DataArray:
    """The log of each part's infant mortality, give or take its whole's.

    Within wholes, it follows a line on marginalisation. A part keeps as much of its own published departure
    from that line as its children warrant.
    """
    children = evidence["ages"][-1, :, :, 0].sum("sex").drop_vars(["aged", "group"]) + 1
    if "infant_mortality" not in evidence:
        return 0 * children
    table = xr.Dataset(
        {"risk": np.log(evidence["infant_mortality"]), "index": evidence.get("marginalisation", 0 * children)}
    ).to_pandas()
    table = (table - table.groupby(evidence["whole"].values).transform("mean")).fillna({"index": 0})
    known = table.dropna()
    line = table["index"] * (known["index"] @ known["risk"]) / (known["index"] @ known["index"] + 1e-12)
    return (
        models.weight_of(children, constants.FEW_CHILDREN) * (table["risk"] - line).fillna(0).to_numpy()
        + line.to_numpy()
    )


def fit_mortality(
    evidence: xr.Dataset, whole: xr.Dataset, censuses: np.ndarray, child: np.ndarray
) -> xr.Dataset:
    """The `risk` of children and of adults, with the weight of a part's own deaths and the error.

    Adults' risk starts from a share of the children's. Few deaths of the old in a poor place, or far too few
    anywhere, mean an incomplete register, which is completed and given little weight.
    """
    child = child - np.log(np.average(np.exp(child), weights=censuses[-1][..., 0].sum(axis=1) + 1e-9))
    adult, events = constants.ADULT_SHARE * child, np.zeros(len(child))
    if "died" in evidence and evidence["died"].sum() > 0:
        late = np.interp(evidence["died_year"], [whole["year"][0], whole["census_year"]], [0, 1])
        rates = grouped_rates(whole["mortality_level"].to_numpy(), evidence["group"])
        died = evidence["died"].to_numpy()
        expected = np.einsum(
            "psg,sg,bsg->pb", (1 - late) * censuses[0] + late * censuses[1], rates, evidence["bands"].values
        )
        expected, died = expected * ~np.isnan(died) + 1e-9, np.nan_to_num(died)
        poor = np.interp(
            np.nan_to_num(evidence.get("marginalisation", 1), nan=1), constants.POOR_INDEX, [1, 0]
        )
        complete = np.ones(len(child))
        for _ in range(5):  # the whole's level is that of the parts whose registers are complete
            expected *= (complete**2 @ died) / (complete**3 * np.exp(adult) @ expected)
            old = models.pooled(died[:, -1], expected[:, -1] * np.exp(adult), constants.PRIOR_DEATHS[0])
            complete = np.minimum(old.clip(max=1) ** poor, old / constants.LOWEST_RISK)
        events = expected.sum(axis=1) * complete**4
        ratio = models.pooled(
            died.sum(axis=1) * complete**3, events, constants.PRIOR_DEATHS[1], np.exp(adult)
        )
        adult = np.log(ratio)
        child = child if "infant_mortality" in evidence else adult
    variables = {
        "risk": (("part", "stage"), np.stack([child, adult], axis=1)),
        "risk_weight": ("part", models.weight_of(events, constants.PRIOR_DEATHS[1])),
        "risk_width": ("part", _width(events + constants.PRIOR_DEATHS[1])),
    }
    return xr.Dataset(variables, {"stage": ["children", "adults"]})
