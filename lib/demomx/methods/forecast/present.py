"""From the last census to the present: the births, deaths and survey since."""

import numpy as np
import pandas as pd
import xarray as xr

from demomx.methods.forecast import constants
from demomx.methods.forecast.fertility import fit_trend, future_fertility
from demomx.methods.forecast.future import carry_forward
from demomx.methods.forecast.migration import net_rates
from demomx.methods.forecast.project import Target, make_rates, observed, run
from demomx.methods.forecast.survey import weigh_survey

EVENTS = ("births", "deaths")


def last_recorded(evidence: xr.Dataset, name: str) -> int:
    """The last year since the census whose `births` or `deaths` are known; 0 if there is none."""
    seen = evidence["year"][
        evidence[name].notnull().all("area") | evidence[f"all_{name}"].notnull()
    ].to_numpy()
    return int(max(seen[seen >= int(evidence["count"][-1])], default=0))


def events(evidence: xr.Dataset, *, together: bool = False, lasting: bool = True) -> list[Target]:
    """The births and deaths recorded, as targets: each area's where all have them, and else their total.

    With `together`, they are of one area that holds all. Unless `lasting`, they change no later year.
    """
    areas, targets = 1 if together else evidence.sizes["area"], []
    for name in EVENTS:
        each, total = (pd.DataFrame(evidence[key].to_pandas()).dropna() for key in (name, f"all_{name}"))
        each = each.sum(axis=1).to_frame() if together else each
        for counts, groups in ((each, np.eye(areas)), (total, np.ones((1, areas)))):
            targets += observed(name, counts, groups, evidence.attrs["crisis"])
    return targets if lasting else [target._replace(lasting=0) for target in targets]


def _recorded(since: xr.Dataset, fitted: xr.Dataset, recorded: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The rates to the year after the present. Years with age patterns of their own replace the trend's."""
    fertility, mortality = (
        recorded[name].sel(year=since[name].dropna("year")["year"]) for name in ("fertility", "mortality")
    )
    if len(fertility):
        trend = fit_trend(fertility[-1:].sum("mother")).drop_vars("tfr_slope")
        fitted = fitted.assign(trend).assign(
            schedule=fertility.isel(year=-1, drop=True), schedule_year=trend["tfr_year"]
        )
    if len(usual := mortality.drop_sel(year=since.attrs["crisis"], errors="ignore")[-2:]):
        fitted = fitted.assign(mortality_level=usual.mean("year"), mortality_year=usual["year"].mean())
    share = recorded.attrs["female_share"]
    trend = carry_forward(fitted, int(fitted["present"]) + 1, share)
    born, dying = fertility.combine_first(trend["fertility"]), mortality.combine_first(trend["mortality"])
    years, moving = trend["year"].to_numpy(), net_rates(trend).to_numpy()
    return make_rates(fitted["base"], years, born.to_numpy(), dying.to_numpy(), moving, share), fitted


def bring_up_to_date(
    evidence: xr.Dataset,
    fitted: xr.Dataset,
    recorded: xr.Dataset,
    tfr: xr.DataArray,
    account: xr.Dataset | None,
    ratios: xr.DataArray,
) -> tuple[xr.Dataset, xr.Dataset]:
    """The projection to the year after the present, and the parameters as the later evidence leaves them.

    Parameters
    ----------
    fitted
        The parameters at the census.
    recorded, tfr
        The rates of every year, and the total fertility before the census.
    account, ratios
        The national account, if any, and the counting ratios at the survey.
    """
    present, since = int(fitted["present"]), evidence.sel(year=slice(int(fitted["census_year"]), None))
    result, fitted = _recorded(since, fitted, recorded)
    years, last = result["year"], last_recorded(evidence, "births")
    if "survey" in evidence and account is not None:  # the nation moves as the account found
        surprise = account["migration"] - result["migration"].weighted(fitted["base"]).mean("area")
        result["migration"] = result["migration"] + surprise.reindex(year=years, method="nearest")
        fitted["carried"] = fitted["carried"] + surprise.isel(year=-1, drop=True)
    result = run(result, events(since))
    fitted = fitted.assign(
        mortality_level=result["mortality"].isel(year=-1, drop=True), mortality_year=present + 1
    )
    if "survey" in evidence and evidence.sizes["place"] > 1:
        result, learnt = weigh_survey(result, fitted["level"], evidence, ratios * evidence["private_share"])
        fitted = fitted.assign(carried=fitted["carried"] + learnt["carried"], doubt=learnt["doubt"])
        # The survey may move births between areas, but not their sum.
        total = since["all_births"].fillna(since["births"].sum("area", skipna=False))
        result = run(
            result, events(since.assign(births=np.nan * since["births"], all_births=total), lasting=False)
        )
    if last:  # the trend now runs through the births since the census
        tfr = xr.concat([tfr, result["fertility"].sum("mother").sel(year=slice(last))], "year")
        fitted = fitted.assign(fit_trend(tfr, evidence.get("yearly_births")))
        ahead = future_fertility(fitted, years, constants.FERTILITY_DAMPING)
        result = run(result.assign(fertility=result["fertility"].where(years <= last, ahead)))
    return result, fitted
