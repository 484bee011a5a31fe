"""The weight that a sample survey deserves against a forecast."""

import numpy as np
import xarray as xr

from demomx.methods.forecast.ages import AGES, BROAD, in_groups, selector
from demomx.methods.forecast.migration import mobility
from demomx.methods.forecast.project import at_date, run
from demomx.methods.forecast.simulate import migration_error


def surveyed(people: xr.DataArray) -> np.ndarray:
    """Persons by area at the ages that a survey publishes: 0-14, 15-64 and 65 and over."""
    return in_groups(people, selector(list(BROAD.values())[1:]))


def weigh_survey(
    rates: xr.Dataset, level: xr.DataArray, evidence: xr.Dataset, ratios: xr.DataArray
) -> tuple[xr.Dataset, xr.Dataset]:
    """Move the rates towards a survey, as far as its errors and theirs warrant.

    Each area has three unknowns: its migration since the base, that of its older people, and its share
    of the births. They are estimated by generalised least squares. Besides its sampling error, the
    survey may count each age group differently from a census, in all areas and in each.

    Parameters
    ----------
    level
        Each area's past net rate.
    evidence
        Has the `survey` of each area, or of them all as one `place`.
    ratios
        What the survey would count for each resident, by area, sex and age.

    Returns
    -------
    tuple of xarray.Dataset
        The new rates; and by area the yearly migration `added`, the factor on `births` and the share of the
        `doubt` about its migration that remains.
    """
    date, persons, errors = (
        float(evidence["survey_date"]),
        evidence["survey"].values,
        evidence["survey_error"].values,
    )
    areas, elapsed = rates.sizes["area"], date - int(rates["year"][0])
    groups = np.eye(areas) if len(persons) == areas else np.ones((1, areas))
    usual, older = (
        mobility(rates["base"]).transpose("area", ...).to_numpy()[:, None],
        np.interp(AGES, [50, 65], [0, 1]),
    )

    def moved(changes: np.ndarray) -> xr.Dataset:
        everyone, old, births = changes[..., None, None]
        return rates.assign(
            migration=rates["migration"] + (everyone * usual + old * older) / elapsed,
            fertility=rates["fertility"] * np.exp(births[..., 0]),
        )

    def expected(changes: np.ndarray) -> np.ndarray:
        return surveyed(at_date(run(moved(changes)), date) * ratios)

    before = expected(np.zeros((3, areas)))
    prior = groups @ before
    effects = np.stack(
        [(expected(0.01 * unit[:, None] * np.ones(areas)) - before) / 0.01 for unit in np.eye(3)]
    )
    design = (np.einsum("pa,uag->pgua", groups, effects) / prior[..., None, None]).reshape(prior.size, -1)
    own = 0.9 * elapsed * migration_error(rates["base"].sum(["sex", "age"]).to_numpy(), level.to_numpy())
    shares = np.eye(areas) - before[:, 0] / before[:, 0].sum()  # the nation's births are known
    blocks = [
        np.diag(own**2) + (0.0011 * elapsed) ** 2,
        0.015**2 * np.eye(areas) + 0.01**2,
        0.03**2 * shares @ shares.T,
    ]
    unknown = np.einsum("uv,uab->uavb", np.eye(3), np.array(blocks)).reshape(3 * areas, -1)
    total, errors, persons = errors[:, 0], errors[:, 1:], persons[:, 1:]
    squares, relative = (errors**2).sum(axis=1), errors / persons
    together = np.clip((total**2 - squares) / (errors.sum(axis=1) ** 2 - squares), 0, 0.99)
    within = relative[:, :, None] * relative[:, None] * np.maximum(np.eye(3), together[:, None, None])
    noise = np.einsum("pq,pgh->pgqh", np.eye(len(prior)), within + 0.01**2 * np.eye(3)).reshape(
        prior.size, -1
    )
    noise += np.kron(np.ones((len(prior),) * 2), np.diag([0.015, 0.007, 0.02]) ** 2)
    gain = np.linalg.solve(design @ unknown @ design.T + noise, design @ unknown).T
    remaining = np.diag(unknown - gain @ design @ unknown) / np.diag(unknown + 1e-18)
    changes = (gain @ np.log(persons / prior).ravel()).reshape(3, areas)
    learnt = {
        "added": changes[0] / elapsed,
        "births": np.exp(changes[2]),
        "doubt": np.sqrt(remaining[:areas]),
    }
    return moved(changes), xr.Dataset({name: ("area", values) for name, values in learnt.items()})
