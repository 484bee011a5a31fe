"""From fitted parameters to the rates of every year, and the scenarios that depart from them."""

import numpy as np
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.fertility import future_fertility
from demomx.methods.forecast.migration import future_migration, mobility
from demomx.methods.forecast.mortality import future_mortality
from demomx.methods.forecast.project import make_rates, run, scaled


def carry_forward(
    fitted: xr.Dataset,
    end_year: int,
    female_share: float,
    *,
    fertility_damping: float = constants.FERTILITY_DAMPING,
    migration_damping: float = constants.DAMPING,
) -> xr.Dataset:
    """Project from the fitted `base`: on the rates fitted year by year, and then on those of the future."""
    past = fitted["year"].to_numpy() if "year" in fitted.dims else np.empty(0, int)
    first = int(past[-1] + 1 if len(past) else fitted["census_year"])
    span = np.arange(first, max(end_year, first) + 1)
    years = xr.DataArray(span, {"year": span})
    moves = future_migration(fitted, years, migration_damping)
    fertility, mortality, migration = (
        np.concatenate([fitted[name], future]) if len(past) else future.to_numpy()
        for name, future in (
            ("fertility", future_fertility(fitted, years, fertility_damping)),
            ("mortality", future_mortality(fitted, years)),
            ("migration", moves["rates"]),
        )
    )
    rates = make_rates(fitted["base"], np.append(past, span), fertility, mortality, migration, female_share)
    return run(
        rates,
        balances=dict(
            zip(span, zip(moves["common"].values, moves["level"].values, strict=True), strict=True)
        ),
    )


def vary(
    rates: xr.Dataset,
    census_year: int,
    present: int,
    *,
    fertility: float = 0,
    death_rates: float = 1,
    migration: float = 0,
    migration_factor: float = 1,
) -> xr.Dataset:
    """A scenario that parts from `rates` after the `present`, with the changes of a `Variant`.

    Only `migration_factor` reaches back to the census, so that zero gives a closed population.
    """
    ahead = (rates["year"] - present).clip(min=0)
    reached, total = (ahead / constants.SCENARIO_YEARS).clip(max=1), rates["fertility"].sum("mother")
    factor = xr.where(rates["year"] >= census_year, migration_factor, 1)
    births = (1 + fertility * reached / total.clip(min=1e-9)).clip(min=0)
    return scaled(rates, births, 1 + (death_rates - 1) * reached).assign(
        migration=rates["migration"] * factor + migration / 1000 * (ahead > 0) * mobility(rates["base"]),
        migrants=rates["migrants"] * factor,
    )
