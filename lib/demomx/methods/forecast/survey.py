"""The weight that a sample survey deserves against a forecast."""

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, BROAD, in_groups, selector
from demomx.methods.forecast.migration import mobility, surprise_path
from demomx.methods.forecast.project import at_date, run
from demomx.methods.forecast.simulate import migration_error


def _noise(persons: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The covariance of the logs of a survey's figures, from their standard errors and their total's."""
    total, errors, relative = errors[:, 0], errors[:, 1:], errors[:, 1:] / persons[:, 1:]
    squares = (errors**2).sum(axis=1)
    together = np.clip((total**2 - squares) / (errors.sum(axis=1) ** 2 - squares), 0, 0.99)
    within = relative[:, :, None] * relative[:, None] * np.maximum(np.eye(3), together[:, None, None])
    # It may also count each age otherwise than a census: in each area, and in all alike.
    alike = np.kron(np.ones((len(persons),) * 2), np.eye(3))
    return np.asarray(block_diag(*within) + constants.SURVEY_ERROR**2 * (np.eye(len(alike)) + alike))


def weigh_survey(
    rates: xr.Dataset, level: xr.DataArray, evidence: xr.Dataset, ratios: xr.DataArray
) -> tuple[xr.Dataset, xr.Dataset]:
    """Move each area towards a survey, as far as its errors and the forecast's warrant.

    An area has three unknowns: its migration since the base, that of its older people, and its share of the
    births. They are estimated by generalised least squares, and cancel over the areas, whose sum the national
    account has settled.

    Parameters
    ----------
    level
        Each area's past net rate.
    ratios
        What the survey would count for each resident, by area, sex and age.

    Returns
    -------
    tuple of xarray.Dataset
        The new rates; and by area the migration `carried` into the future, and the share of the `doubt` about
        its migration that remains.
    """
    date, first, areas = float(evidence["survey_date"]), int(rates["year"][0]), rates.sizes["area"]
    edges = np.append(rates["year"], rates["year"][-1] + 1)
    pace = xr.DataArray(
        np.diff(surprise_path(edges, first, date, constants.PERSISTENCE)), {"year": rates["year"]}
    )
    usual, older = mobility(rates["base"]), xr.DataArray(np.interp(AGES, [50, 65], [0, 1]), dims="age")

    def moves(changes: np.ndarray) -> xr.DataArray:
        return pace * (
            usual * xr.DataArray(changes[0], dims="area") + older * xr.DataArray(changes[1], dims="area")
        )

    def moved(changes: np.ndarray) -> xr.Dataset:
        births = np.exp(xr.DataArray(changes[2], dims="area") * (rates["year"] - first + 1) / (date - first))
        return rates.assign(
            migration=rates["migration"] + moves(changes), fertility=rates["fertility"] * births
        )

    def expected(changes: np.ndarray) -> np.ndarray:
        return in_groups(at_date(run(moved(changes)), date) * ratios, selector(list(BROAD.values())[1:]))

    before = expected(np.zeros((3, areas)))
    effects = np.stack(
        [np.log(expected(0.01 * np.outer(unit, np.ones(areas))) / before) / 0.01 for unit in np.eye(3)]
    )
    design = np.einsum("pa,uag->pgua", np.eye(areas), effects).reshape(before.size, -1)
    everyone = (date - first) * migration_error(before.sum(axis=1), level.to_numpy())
    sizes = (everyone, np.full(areas, constants.OLD_MOVES_ERROR), np.full(areas, constants.BIRTH_SHARE_ERROR))
    centred = [
        (np.eye(areas) - people / people.sum()) * size
        for people, size in zip(before.T[[1, 2, 0]], sizes, strict=True)
    ]
    unknown = block_diag(*(each @ each.T for each in centred))
    persons, errors = evidence["survey"].to_numpy(), evidence["survey_error"].to_numpy()
    gain = np.linalg.solve(design @ unknown @ design.T + _noise(persons, errors), design @ unknown).T
    changes = (gain @ np.log(persons[:, 1:] / before).ravel()).reshape(3, areas)
    doubt = np.sqrt(np.diag(unknown - gain @ design @ unknown) / np.diag(unknown))[:areas]
    carried = moves(changes).isel(year=-1, drop=True) / constants.PERSISTENCE
    return moved(changes), xr.Dataset({"carried": carried, "doubt": ("area", doubt)})
