"""Period life tables, for one schedule of death rates or for thousands at once.

Every function rests on :func:`life_columns`, which works on arrays whose last axis is age.

References
----------
Preston, Heuveline and Guillot (2001), *Demography: Measuring and Modeling Population
Processes*, chapter 3.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from demomx.errors import ImpossibleValue, InputError
from demomx.i18n import tr
from demomx.methods._arguments import validated
from demomx.methods._death_rates import age_index, check_rates, numeric_ages, schedules, warn_of_rates
from demomx.methods._years_lived import Array, InfantRule, WithinRule, years_lived

__all__ = [
    "abridge",
    "group_person_years",
    "life_columns",
    "life_expectancy",
    "life_table",
    "life_table_from_qx",
    "life_tables",
    "scale_to_e0",
    "survival_ratios",
]

COLUMNS = ["mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex"]
RADIX = 100_000.0
_FEWEST = 1e-250  # survivors; under absurd rates they would underflow and leave ex undefined
GivenAx: TypeAlias = Mapping[int, float] | pd.Series | None


@validated
def life_table(
    mx: pd.Series,
    sex: str = "total",
    *,
    infant: InfantRule = "andreev-kingkade",
    within: WithinRule = "midpoint",
    ax: GivenAx = None,
    radix: float = RADIX,
) -> pd.DataFrame:
    """Life table of one schedule of death rates.

    Parameters
    ----------
    mx : pandas.Series
        Deaths per person-year, indexed by the lower bound of each age group. The groups may have
        any widths and start at any age. The last is open and is closed with ``ex = 1 / mx``.
    sex : {"male", "female", "total"}
        Chooses the coefficients of the infant rule; "total" averages those of the two sexes.
    infant : {"andreev-kingkade", "coale-demeny", None}
        Years lived by those who die at ages 0, 1-4 or 0-4. No other age is affected.
    within : {"midpoint", "greville", "constant"}
        The same for the other closed groups: half the width, Greville's correction for the slope
        of mortality, or a constant hazard (``q = 1 - exp(-n m)`` at every age). Where ``n m``
        exceeds 1, the first two give way smoothly to exponential survival, so q stays below 1.
    ax : mapping of age to years, optional
        Known values, which replace the rules at those ages.
    radix : float
        Survivors at the first age.

    Returns
    -------
    pandas.DataFrame
        By age: ``mx ax qx lx dx Lx Tx ex``.

    Raises
    ------
    ImpossibleValue
        If a rate is negative or missing, or the open group has no deaths.

    Examples
    --------
    >>> table = life_table(pd.Series({80: 0.1, 85: 0.2}))
    >>> table["ex"].round(2).tolist()
    [7.0, 5.0]
    """
    if not isinstance(mx, pd.Series) or mx.index.nlevels > 1:
        raise InputError(
            tr(
                "life_table takes one Series of rates by age; for many, use "
                "demomx.methods.life_tables.life_tables."
            )
        )
    ages = numeric_ages(mx.index)
    order = np.argsort(ages, kind="stable")
    rates = mx.to_numpy(float, na_value=np.nan)[order]
    block = _block(rates, ages[order], sex, infant, within, ax, radix)
    warn_of_rates(rates, ages[order])
    return pd.DataFrame(block.T, index=age_index(ages[order]), columns=COLUMNS)


@validated
def life_tables(
    mx: pd.DataFrame | pd.Series,
    sex: str | None = None,
    *,
    infant: InfantRule = "andreev-kingkade",
    within: WithinRule = "midpoint",
    ax: GivenAx = None,
    radix: float = RADIX,
) -> pd.DataFrame:
    """Life tables of many areas, sexes and years in one call.

    Parameters
    ----------
    mx : pandas.DataFrame or pandas.Series
        Ages in the rows and one schedule in each column, or a Series whose MultiIndex has a level
        named ``age``. All schedules have the same ages.
    sex : str, optional
        By default it is read from a level named ``sex``, and is "total" if there is none.
    infant, within, ax, radix
        As in :func:`life_table`.

    Returns
    -------
    pandas.DataFrame
        The columns of :func:`life_table`, indexed by the schedules' labels and then by age.
    """
    rates, keys, ages = schedules(mx)
    sexes = sex or (keys.get_level_values("sex").to_numpy() if "sex" in keys.names else "total")
    block = _block(rates, ages, sexes, infant, within, ax, radix, keys)
    warn_of_rates(rates, ages)
    index = pd.MultiIndex(
        levels=[*keys.levels, age_index(ages)],
        codes=[
            *(np.repeat(codes, len(ages)) for codes in keys.codes),
            np.tile(np.arange(len(ages), dtype=np.int16), len(keys)),
        ],
        names=[*keys.names, "age"],
        verify_integrity=False,
    )
    return pd.DataFrame(block.reshape(len(COLUMNS), -1).T, index, COLUMNS, copy=False)


@validated
def life_columns(
    mx: ArrayLike,
    ages: ArrayLike,
    sex: ArrayLike = "total",
    *,
    infant: InfantRule = "andreev-kingkade",
    within: WithinRule = "midpoint",
    ax: GivenAx = None,
    radix: float = RADIX,
) -> dict[str, Array]:
    """Columns of :func:`life_table` as arrays shaped like `mx`, whose last axis is age.

    `sex` is a word, or an array of words that broadcasts over the other axes.
    """
    rates = np.asarray(mx, dtype=float)
    block = _block(rates, np.asarray(ages, dtype=float), sex, infant, within, ax, radix)
    return dict(zip(COLUMNS, block, strict=True))


@validated
def life_expectancy(mx: ArrayLike, ages: ArrayLike, sex: ArrayLike = "total", **rules: Any) -> Array:
    """Life expectancy at the first age, in years. Arguments are those of :func:`life_columns`."""
    return life_columns(mx, ages, sex, **rules)["ex"][..., 0]


@validated
def scale_to_e0(
    mx: ArrayLike, ages: ArrayLike, target: ArrayLike, sex: ArrayLike = "total", **rules: Any
) -> Array:
    """Multiply each schedule by the one factor that gives it a target life expectancy.

    `target`, in years, broadcasts against the axes of `mx` other than the last, so one schedule
    can be taken to many targets. Other arguments are those of :func:`life_columns`.
    """
    from scipy.optimize import newton

    goal = np.asarray(target, dtype=float)
    if not np.all(np.isfinite(goal) & (goal > 0)):
        raise ImpossibleValue(tr("A target life expectancy must be a positive number of years."))
    rates = np.asarray(mx, dtype=float)
    start = life_expectancy(rates, ages, sex, **rules)
    shape = np.broadcast_shapes(start.shape, goal.shape)

    def scaled(log_factor: Array) -> Array:
        return rates * np.exp(np.clip(log_factor, -30, 30)).reshape(*shape, 1)

    def gap(log_factor: Array) -> Array:
        return np.log(life_expectancy(scaled(log_factor), ages, sex, **rules) / goal).ravel()

    def slope(log_factor: Array) -> Array:
        return (gap(log_factor + 1e-6) - gap(log_factor)) / 1e-6

    # The elasticity of e0 to the rates (the table's entropy) is about a fifth in human tables.
    guess = np.clip(5 * np.log(start / goal), -2, 2).ravel()
    return scaled(np.asarray(newton(gap, guess, slope, tol=1e-7, maxiter=100)))


@validated
def life_table_from_qx(
    qx: pd.Series,
    sex: str = "total",
    *,
    open_rate: float,
    infant: InfantRule = "andreev-kingkade",
    ax: GivenAx = None,
    radix: float = RADIX,
) -> pd.DataFrame:
    """Life table from probabilities of dying, indexed by age.

    The last group is open. Its probability, 1, says nothing of how long its members live, so
    `open_rate` gives its death rate. Other arguments are those of :func:`life_table`.
    """
    qx = qx.sort_index()
    ages, q = numeric_ages(qx.index), qx.to_numpy(float)[:-1]
    for age in ages[:-1][~((q >= 0) & (q < 1))]:
        raise ImpossibleValue(
            tr("The probability of dying at age {age:g} must be from 0 to under 1.", age=age)
        )
    width = np.diff(ages)
    steep = q > 2 / 3  # as in life_table, whose survival falls exponentially from here
    rates = np.append(np.where(steep, 1 - 0.75 * np.log(3 * (1 - q)), q / (1 - q / 2)) / width, open_rate)
    usual = width / 2
    usual[steep] = width[steep] * (1 - 1 / q[steep]) + 1 / rates[:-1][steep]
    unhurt = ages[:-1][q == 0]  # where nobody dies, ax is 0 / 0
    given = {age: years for age, years in ({} if ax is None else dict(ax)).items() if age not in unhurt}
    fixed = {age: years for age, years in zip(ages[:-1], usual, strict=True) if age >= 5} | given
    for _ in range(20):  # the infant rules depend on the rate that is being sought
        lived = life_columns(rates, ages, sex, infant=infant, ax=fixed)["ax"][:-1]
        rates[:-1] = q / (width - (width - lived) * q)
    return life_table(pd.Series(rates, ages), sex, infant=infant, ax=fixed, radix=radix)


@validated
def group_person_years(person_years: ArrayLike, ages: ArrayLike, groups: Iterable[int]) -> Array:
    """Add up the last axis of `person_years` into wider `groups`, the last of them open."""
    return np.add.reduceat(np.asarray(person_years, dtype=float), _starts(ages, groups), axis=-1)


@validated
def abridge(table: pd.DataFrame, ages: Iterable[int]) -> pd.DataFrame:
    """Regroup a life table into the groups that start at `ages`, keeping lx, Tx and ex.

    The result of :func:`life_tables` is accepted too.
    """
    old = table.index.get_level_values(-1).unique()
    starts = _starts(old, ages)
    lx, above = (table[name].to_numpy().reshape(-1, len(old))[:, starts] for name in ("lx", "Tx"))
    dx, lived = -np.diff(lx, append=0), -np.diff(above, append=0)
    survivors_years = np.diff(old[starts], append=0) * (lx - dx)
    ax = np.broadcast_to(np.diff(old[starts], append=0) / 2, lx.shape).copy()
    np.divide(lived - survivors_years, dx, out=ax, where=dx > 0)
    block = np.stack([dx / lived, ax, dx / lx, lx, dx, lived, above, above / lx])
    index = table.index[table.index.get_level_values(-1).isin(old[starts])]
    return pd.DataFrame(block.reshape(len(COLUMNS), -1).T, index, COLUMNS)


@validated
def survival_ratios(table: pd.DataFrame, step: int = 5) -> pd.Series:
    """Share of each age group that is alive `step` years later, by the group it reaches.

    The first ratio is that of the births of the period. The last takes the open group and the
    one before it into the open group. The table starts at age 0 and is regrouped as needed.
    """
    grouped = abridge(table, range(0, int(table.index[-1]) + 1, step))
    ratios = surviving_shares(grouped["Lx"], born=step * grouped["lx"].iloc[0])
    return pd.Series(ratios, grouped.index, name="survival_ratio")


def surviving_shares(person_years: ArrayLike, born: float = 0, steps: int = 1) -> Array:
    """Each group's L, on the last axis, over that of the group `steps` before it; 0 where that is empty.

    The first groups come from the `born` of one step, and the open group from all that can reach it.
    """
    lived = np.asarray(person_years, dtype=float)
    before = np.concatenate([np.full_like(lived[..., :steps], born), lived[..., :-steps]], axis=-1)
    before[..., -1] += lived[..., -steps:].sum(axis=-1)
    return np.divide(lived, before, out=np.zeros_like(lived), where=before != 0)


def _block(
    rates: Array,
    ages: Array,
    sex: ArrayLike,
    infant: InfantRule,
    within: WithinRule,
    given: GivenAx,
    radix: float,
    keys: pd.MultiIndex | None = None,
) -> Array:
    """The eight columns, stacked on a new first axis and computed in place."""
    check_rates(rates, ages, keys)
    if not 0 < radix < np.inf:
        raise InputError(tr("The radix must be above zero."))
    shape = np.broadcast_shapes(rates.shape, (*np.shape(sex), 1))
    block = np.empty((len(COLUMNS), *shape))
    mx, ax, qx, lx, dx, lived, above, ex = block
    mx[...] = rates
    width = np.append(np.diff(ages), 1.0)
    years_lived(mx, ages, np.asarray(sex), infant, within, out=ax)
    for age, value in ({} if given is None else dict(given)).items():
        at = _starts(ages, [age])[0]
        if at < len(ages) - 1 and not 0 <= value <= width[at]:
            raise InputError(tr("ax at age {age:g} must lie within the age group.", age=age))
        ax[..., at] = value
    ax[..., -1] = 1 / mx[..., -1]

    # From here `lived` holds the years lived in the group by each person who enters it.
    np.subtract(width, ax, out=lived)
    np.multiply(width, mx, out=dx)
    if within == "constant":
        np.negative(np.expm1(-dx), out=qx)
    else:
        np.multiply(lived, mx, out=qx)
        qx += 1
        np.divide(dx, qx, out=qx)
    qx[..., -1] = 1
    if given is not None:
        for *_, at in np.argwhere(qx > 1 + 1e-12):
            message = tr("With this ax, more than all die at age {age:g}.", age=ages[at])
            raise ImpossibleValue(message)
    np.minimum(qx, 1 - 1e-15, out=qx)
    qx[..., -1] = 1
    lived *= qx
    np.subtract(width, lived, out=lived)

    lx[..., 0] = radix
    np.subtract(1, qx[..., :-1], out=lx[..., 1:])
    np.cumprod(lx, axis=-1, out=lx)
    if lx[..., -1].min() < _FEWEST:
        np.maximum(lx, _FEWEST, out=lx)
    np.multiply(lx, qx, out=dx)
    lived *= lx
    np.cumsum(lived[..., ::-1], axis=-1, out=above[..., ::-1])
    np.divide(above, lx, out=ex)
    return block


def _starts(ages: ArrayLike, groups: Iterable[float]) -> list[int]:
    bounds, starts = np.asarray(ages).tolist(), []
    for age in groups:
        if age not in bounds:
            raise InputError(tr("The life table has no group that starts at age {age:g}.", age=age))
        starts.append(bounds.index(age))
    return starts
