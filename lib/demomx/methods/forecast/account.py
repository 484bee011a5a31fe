"""One account of a nation's cohorts, fitted to all its censuses, surveys, births and deaths.

The first census is projected on the births, deaths and migrants recorded. Each of those may be wrong, and so
may each count: a census finds a share of each sex and age, its *counting ratio*, which is under one where it
misses children and over one where people overstate their age. Generalised least squares shares out the
differences between the projection and the counts among all these errors, each by its expected size.

References
----------
.. [1] Wheldon, M. C., Raftery, A. E., Clark, S. J. and Gerland, P. (2013). Reconstructing past populations
   with uncertainty from fragmentary data. *Journal of the American Statistical Association* 108, 96-110.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag

from demomx.methods.forecast import constants
from demomx.methods.forecast.ages import AGES, CELLS, graduated, grouped, interpolator, nearness
from demomx.methods.forecast.project import Target, at_date, run, scaled

_KNOTS = np.arange(0, 95, 5)
_LINES = np.kron(np.eye(2), interpolator(_KNOTS, AGES)).reshape(-1, 2, len(AGES))
"""From a value at each knot of each sex to every single age."""


def _by_age(errors: Sequence[float], reach: float) -> np.ndarray:
    """The covariance, among both sexes' knots, of errors of these sizes that change smoothly with age."""
    size = np.interp(_KNOTS, constants.ACCOUNT_AGES, errors)
    sexes = np.array([[1, constants.SEXES_ALIKE], [constants.SEXES_ALIKE, 1]])
    return np.kron(sexes, np.outer(size, size) * nearness(_KNOTS, _KNOTS, reach))


def _counting(first: pd.DataFrame, second: pd.DataFrame) -> np.ndarray:
    """The covariance of the logs of two lists of counting ratios, by `date`, `sex`, `age` and `sampled`."""

    def shape(errors: Sequence[float], reach: float) -> np.ndarray:
        sizes = (np.interp(cells["age"], constants.ACCOUNT_AGES, errors) for cells in (first, second))
        return np.outer(*sizes) * nearness(first["age"].to_numpy(), second["age"].to_numpy(), reach)

    def both(name: str) -> tuple[np.ndarray, np.ndarray]:
        return first[name].to_numpy()[:, None], second[name].to_numpy()

    apart, surveys = np.abs(np.subtract(*both("date"))), np.multiply(*both("sampled"))
    by_age = 0.7 * shape(constants.COUNTING_ERROR, 10) + 0.3 * shape(constants.COUNTING_ERROR, 2)
    by_age *= np.where(np.equal(*both("sex")), 1, constants.SEXES_ALIKE)
    drift = constants.COUNTING_DRIFT[0] ** 2 * np.exp(-apart / constants.COUNTING_DRIFT[1])
    trend = (
        constants.COUNTING_TREND[0] ** 2 * np.multiply(*both("decades")) * shape(constants.COUNTING_ERROR, 10)
    )
    return (
        trend
        + by_age * (1 + drift + constants.SURVEY_METHOD**2 * surveys)
        + (constants.COVERAGE_ERROR**2 + constants.SURVEY_ERROR**2 / 4 * surveys) * (apart < 1)
    )


def _cells(date: float, starts: np.ndarray, sampled: bool, last: float) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product([[0, 1], starts + 2], names=["sex", "age"]).to_frame(index=False)
    return cells.assign(
        date=date, sampled=sampled, decades=min(date - last, constants.COUNTING_TREND[1]) / 10
    )


class _Unknowns:
    """The corrections that the account solves for, in one vector with its prior covariance."""

    def __init__(self, years: np.ndarray) -> None:
        self.period = np.minimum(years - years[0], len(years) - 3) // 5
        periods, moving = self.period[-1] + 1, _by_age(constants.MOVES_ERROR, 10)
        blocks = {
            "base": _by_age([0.2] * len(constants.ACCOUNT_AGES), 3),  # left to the counts
            "moves": np.kron(1 + constants.MOVES_DRIFT**2 * np.eye(periods), moving),
            "tilt": _by_age([constants.PATTERN_ERROR] * len(constants.ACCOUNT_AGES), 20),
            **dict.fromkeys(["births", "deaths"], np.array([[constants.REGISTER_ERROR**2]])),
        }
        self.covariance = block_diag(*blocks.values())
        ends = np.cumsum([len(block) for block in blocks.values()])
        self.rows = dict(zip(blocks, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
        self.rows["moves"] = self.rows["moves"].reshape(periods, -1)

    def corrections(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """As logs: the `base` and the `tilt` of death rates by sex and age, and `moves` by year too."""
        found = {name: values[rows] for name, rows in self.rows.items()}
        found |= {name: np.tensordot(found[name], _LINES, 1) for name in ("base", "moves", "tilt")}
        return found | {"moves": found["moves"][self.period]}

    def slopes(self, nation: xr.Dataset, counted_deaths: np.ndarray) -> np.ndarray:
        """By January, unknown, sex and age, how the log of the people changes with each."""
        start, hazards = nation["start"].to_numpy()[:, 0], -np.log(nation["survival"].to_numpy()[:, 0])
        slopes = np.zeros((len(start) + 1, len(self.covariance), *start.shape[1:]))
        slopes[0, self.rows["base"]] = _LINES
        for now, period in enumerate(self.period):
            before, after, people = slopes[now], slopes[now + 1], start[now]
            after[..., 1:] = before[..., :-1]
            after[..., -1] = (before[..., -2:] * people[:, -2:]).sum(axis=-1) / people[:, -2:].sum(axis=-1)
            after[self.rows["births"], :, 0] = 1
            rates = np.zeros_like(after)
            rates[self.rows["tilt"]] = _LINES
            if counted_deaths[now]:  # more people with the same deaths have lower rates
                dying = hazards[now] * nation["end"].to_numpy()[now, 0]
                rates -= np.tensordot(after + rates, dying / dying.sum(), 2)[:, None, None]
            rates[self.rows["deaths"]] += 1
            after -= hazards[now] * rates
            after[self.rows["moves"][period]] += _LINES
        return slopes


def _observed(
    nation: xr.Dataset, slopes: np.ndarray, date: float, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The people on a date by sex and group, and the slopes of their logs."""
    now, share = divmod(date - int(nation["year"][0]), 1)
    people = at_date(nation, date).to_numpy()[0]
    change = grouped(((1 - share) * slopes[int(now)] + share * slopes[int(now) + 1]) * people, starts)
    return grouped(people, starts).ravel(), (change / grouped(people, starts)).reshape(len(change), -1).T


def fit_account(
    rates: xr.Dataset,
    targets: Sequence[Target],
    counts: dict[float, np.ndarray],
    surveys: Sequence[float],
    when: np.ndarray,
) -> xr.Dataset:
    """Fit the nation's cohorts from the first count to the last [1]_.

    Parameters
    ----------
    rates, targets
        Of the nation as one area: its rates as recorded, and its births and deaths.
    counts
        By decimal date, persons by sex and five-year group, the last one open.
    surveys
        The dates of those that are samples.
    when
        The dates, past or future, for which counting ratios are wanted.

    Returns
    -------
    xarray.Dataset
        The residents at the `start` of each year and their `migration`; factors on the recorded `births` and
        `deaths`, and the `tilt` of mortality; the `ratios` by `when`; and the `errors` of the logs of the
        residents at the last census, as independent `surprise`s by age.
    """
    years = rates["year"].to_numpy()
    starts = {date: 5 * np.arange(each.shape[-1]) for date, each in counts.items()}
    unknowns, seen = _Unknowns(years), np.log(np.concatenate([each.ravel() for each in counts.values()]))
    cells = pd.concat([_cells(date, starts[date], date in surveys, max(counts)) for date in counts])
    noise = _counting(cells, cells) + constants.CELL_ERROR**2 * np.eye(len(cells))
    counted_deaths = np.isin(
        years, [year for each in targets if each.name == "deaths" for year in each.values.index]
    )
    values = np.zeros(len(unknowns.covariance))
    for _ in range(4):
        logs = unknowns.corrections(values)
        factors = {name: float(np.exp(logs[name][0])) for name in ("births", "deaths")}
        corrected = scaled(
            rates, 1, xr.DataArray(np.exp(logs["tilt"] + logs["deaths"]), dims=CELLS[2:])
        ).assign(
            base=rates["base"] * np.exp(logs["base"]), migration=rates["migration"] + logs["moves"][:, None]
        )
        nation = run(
            corrected,
            [each._replace(values=each.values * factors[each.name]) for each in targets],
        )
        slopes = unknowns.slopes(nation, counted_deaths)
        people, design = map(
            np.concatenate,
            zip(*(_observed(nation, slopes, date, starts[date]) for date in counts), strict=True),
        )
        total = design @ unknowns.covariance @ design.T + noise
        weights = np.linalg.solve(total, seen - np.log(people) + design @ values)
        values = unknowns.covariance @ design.T @ weights

    groups, census = max(starts.values(), key=len), max(date for date in counts if date not in surveys)
    ratios = []
    for date in when:
        logs_by_group = (
            _counting(_cells(date, groups, date in surveys, max(counts)), cells) @ weights
        ).reshape(2, -1)
        people = at_date(nation, min(date, years[-1])).to_numpy()[0]
        ratios.append(graduated(grouped(people, groups) * np.exp(logs_by_group), people) / people)
    explained = unknowns.covariance @ design.T
    remaining = unknowns.covariance - explained @ np.linalg.solve(total, explained.T)
    at_census = slopes[int(census) - years[0]].mean(axis=1)
    sizes, shapes = np.linalg.eigh(at_census.T @ remaining @ at_census)
    return xr.Dataset(
        {
            **{name: nation[name].isel(area=0, drop=True) for name in ("start", "migration")},
            **factors,
            "tilt": (CELLS[2:], np.exp(logs["tilt"])),
            "ratios": (("when", *CELLS[2:]), ratios),
            "errors": (
                ("surprise", "age"),
                (np.abs(sizes) ** 0.5 * shapes * np.sign(shapes.sum(axis=0))).T[::-1][
                    : constants.BASE_SURPRISES
                ],
            ),
        },
        {"when": when},
    )
