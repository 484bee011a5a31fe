"""Velasco Roldán's results, reshaped as she printed them."""

import pandas as pd
from numpy.polynomial import Polynomial

from demomx.i18n import tr
from demomx.methods.makeham_curve import makeham_group_sums, makeham_worksheet
from demomx.methods.newton import divided_differences
from demomx.params.options.parity import Makeham
from demomx.study import Study
from demomx.study.fertility import makeham, parity, parity_trends

COUNT = 2005
CHIAPAS = 7


def _by_age(table: pd.DataFrame, year: int) -> pd.DataFrame:
    long = table.stack().rename("percent").reset_index().assign(year=year, width=5)
    return long[["region", "year", "age", "width", "parity", "percent"]]


def _region_totals(study: Study) -> pd.DataFrame:
    sums = makeham.women(study).groupby("region").sum()
    detail = sums.iloc[:, :-1].stack().rename("women").reset_index()
    table = pd.concat([sums.sum(axis=1).rename("women").reset_index(), detail], ignore_index=True)
    return table.assign(year=COUNT).astype({"parity": "Int64"})[["region", "year", "parity", "women"]]


def _worksheets(study: Study) -> dict[str, pd.DataFrame]:
    sums: list[tuple[str, int, str, int | None, float]] = []
    sheets = {}
    for (region, children), series in makeham.fits(study).items():
        if "groups" not in series.curves:
            continue
        sheet = makeham_worksheet(series.y).assign(y_percent=series.y.to_numpy())
        sheets[region, children] = sheet.set_index(series.y.index, append=True).rename_axis(
            columns="quantity"
        )
        for name, values in zip(("s", "delta_s", "delta2_s"), makeham_group_sums(series.y), strict=True):
            sums += [(region, children, name, index, value) for index, value in enumerate(values)]
        sums += [(region, children, f"sum_{name}", None, sheet[name].sum()) for name in ("v_squared", "y_v")]
    columns = ["region", "parity", "quantity", "index", "value"]
    return {
        "makeham_sums": pd.DataFrame(sums, columns=columns).astype({"index": "Int64"}),
        "makeham_worksheets": pd.concat(sheets, names=columns[:2]).stack().rename("value").reset_index(),
    }


def _curves(study: Study) -> dict[str, pd.DataFrame]:
    fit = study.options(Makeham).fit
    values = makeham.parameters(study).loc[fit, ["k", "a", "b", "d"]].rename_axis(columns="parameter")
    annex = values.stack().rename("value").reset_index().assign(source="annex_2")
    chapter = annex[annex["region"] == "national"].assign(source="chapter_8")
    fitted = makeham.value_table(makeham.fits(study))
    raised = pd.concat({"national": makeham.raised_curves(study)}, names=["region"])
    return {
        "makeham_parameters": pd.concat([chapter, annex], ignore_index=True),
        "makeham_fitted": fitted[fitted["fit"] == fit].drop(columns="fit"),
        "makeham_projection_2010": _by_age(raised, COUNT + 5),
    }


def _ratios(study: Study) -> dict[str, pd.DataFrame]:
    paths, polynomials = parity_trends.ratio_paths(study).reset_index(), parity_trends.polynomials(study)
    # The nation's 2010 can be had without any printed result, from the polynomial given for 2000.
    independent = (paths["state_code"] == 0) & (paths["year"] == COUNT + 5)
    if independent.any():
        curve = Polynomial(polynomials[0, COUNT + 5].to_numpy())
        paths.loc[independent, "ratio"] = curve(paths.loc[independent, "order"].to_numpy())
    differences = divided_differences(parity_trends.pooled_ratios(study).iloc[0][0]).reset_index()
    differences = differences.rename(columns={"first": "first_order"}).assign(state_code=0, year=COUNT)
    return {
        "parity_progression_2005": paths[paths["year"] == COUNT],
        "parity_progression_projection": paths[paths["year"] >= COUNT],
        "newton_divided_differences": differences[["state_code", "year", "degree", "first_order", "value"]],
        "newton_polynomials": polynomials.reset_index(),
    }


def twins(study: Study) -> dict[str, pd.DataFrame]:
    """The computed counterpart of each printed table, with the series that the thesis left unprinted."""
    return {
        "region_totals": _region_totals(study),
        "specific_rates": _by_age(makeham.shares(study), COUNT),
        "cumulative_rates": _by_age(makeham.cumulated_shares(study), COUNT),
        **_worksheets(study),
        **_curves(study),
        **_ratios(study),
    }


def outcomes(study: Study) -> dict[str, float]:
    """The figures that the errata move."""
    curves = makeham.parameters(study).loc[study.options(Makeham).fit].loc["national"]
    projected = parity_trends.projected_ratios(study)
    first_birth = parity.progression(study, parity.compared_counts(study))["ratio"].iloc[0]
    return {
        tr("Progression to a fourth child, nation, 2020 (%)"): 100 * projected[0, 2020, 4],
        tr("Progression to a fourth child, Chiapas, 2020 (%)"): 100 * projected[CHIAPAS, 2020, 4],
        tr("Curve for five children at 50-54, 2010"): makeham.raised_curves(study).loc[50, 5],
        tr("Makeham's K, five children"): curves.loc[5, "k"],
        tr("Women who are mothers, 2005 (%)"): 100 * first_birth,
    }
