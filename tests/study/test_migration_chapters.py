import re

import numpy as np
import pandas as pd
import pytest

from demomx.errors import ImpossibleValue, InputError, MethodWarning, MissingData
from demomx.methods.rogers_castro import fit_rogers_castro, rogers_castro
from demomx.show.migration import rogers_castro_latex
from demomx.study import load
from demomx.study.migration import age_schedules, flows, scenarios
from demomx.study.migration.migrants import migrant_groups, observed_groups

SHAPE = {"a1": 200, "alpha1": 0.1, "a2": 600, "alpha2": 0.1, "mu2": 20, "lambda2": 0.3, "c": 20}


def rate_fits(study):
    rates, width = age_schedules.observed_rates(study), observed_groups(study).width
    return {key: fit_rogers_castro(rates[key], width=width, warn=False) for key in rates}


def own_study(folder, *, width=5, kinds=("in", "out"), census=True, shape=SHAPE, **options):
    curve = rogers_castro(range(76), shape)
    groups = curve.groupby(curve.index // width * width).sum().round()
    labels = [f"{age}-{age + width - 1}" if width > 1 else str(age) for age in groups.index[:-1]] + ["75+"]
    rows = [
        (2015, 5, "interstate", flow, sex, label, count * (2 if flow == "in" else 1))
        for flow in kinds
        for sex in ("male", "female")
        for label, count in zip(labels, groups, strict=True)
    ]
    pd.DataFrame(rows, columns=["year", "years", "scope", "flow", "sex", "age", "migrants"]).to_csv(
        folder / "migrants.csv", index=False
    )
    if census:
        ages = [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]
        people = [(2020, sex, age, 50_000) for sex in ("male", "female") for age in ages]
        pd.DataFrame(people, columns=["year", "sex", "age", "population"]).to_csv(
            folder / "population.csv", index=False
        )
    return load(area="Valle", data=[folder], options=options)


def test_a_state_gives_the_publishers_totals(official):
    study = load(state=11, data=[official])
    assert flows.partners(study).net.sum() == 25_411
    assert flows.interstate_moves(study).migrants.sum() == 3_807_844
    balance = flows.balances(study).query("from_age == 5")
    assert balance.nature.tolist() == ["count", "estimate"]
    assert (migrant_groups(study).start, observed_groups(study).source.series) == (2015, "inegi-2020")


def test_the_nation_has_no_interstate_balance(official):
    study = load(state=0, data=[official])
    assert migrant_groups(study).scope == "international"
    assert flows.balances(study).query("scope == 'interstate'").net.tolist() == [0]
    assert observed_groups(study).counts.to_numpy().sum() == pytest.approx(3_807_844)


@pytest.mark.filterwarnings("ignore::demomx.errors.MethodWarning")
def test_every_state_closes_its_balance(official):
    for code in range(33):
        study = load(state=code, data=[official])
        impact = scenarios.impact(study)
        census = study.table("census_single_age").frame.population.sum()
        change = impact.net_migration - impact.net_migration["unchanged"]
        np.testing.assert_allclose(impact.population, census + change)
        assert impact.notna().all(axis=None)
        assert all(fit.r_squared > 0.8 for fit in rate_fits(study).values()), code


@pytest.mark.parametrize("width", [1, 5])
def test_a_users_table_gives_back_its_schedule(tmp_path, width):
    study = own_study(tmp_path, width=width)
    fit = rate_fits(study)["out", "male"]
    np.testing.assert_allclose(fit.fitted, fit.observed, rtol=0.03)
    assert fit.params["mu2"] == pytest.approx(20, abs=0.1)
    assert fit.params["a2"] == pytest.approx(1000 * 600 / 10_000, rel=0.01)


def test_the_printed_formula_gives_the_fitted_rates():
    for fit in rate_fits(load(preset="chavez2000")).values():
        text = rogers_castro_latex(fit.params)
        a1, alpha1, a2, alpha2, mu2, lambda2, _, c = map(float, re.findall(r"\d[\d.]*", text))
        x = np.arange(5, 65).reshape(-1, 5)
        curve = a1 * np.exp(-alpha1 * x) + a2 * np.exp(-alpha2 * (x - mu2) - np.exp(-lambda2 * (x - mu2))) + c
        np.testing.assert_allclose(curve.mean(axis=1), fit.fitted, rtol=1e-3)


def test_a_new_scenario_is_data(tmp_path):
    closed = {"out_male": {"volume": 0}, "out_female": {"volume_factor": 0}}
    study = own_study(tmp_path, scenarios={"cases": {"closed": closed}})
    impact = scenarios.impact(study).population
    assert impact["closed"] - impact["unchanged"] == pytest.approx(
        migrant_groups(study).counts["out"].sum().sum()
    )


@pytest.mark.parametrize(
    ("change", "message"), [({"volume_factor": 100}, r"age \d+ in 2020"), ({"ma": 20}, "cases.x.out_male")]
)
def test_an_impossible_scenario_names_its_place(tmp_path, change, message):
    study = own_study(tmp_path, scenarios={"cases": {"x": {"out_male": change}}})
    with pytest.raises(ImpossibleValue, match=message):
        scenarios.impact(study)


def test_young_migrants_lower_the_pivot(tmp_path):
    study = own_study(tmp_path, shape=SHAPE | {"a1": 20, "mu2": 18, "alpha2": 0.3, "c": 0.5})
    with pytest.warns(MethodWarning) as caught:
        assert age_schedules.shapes(study)["in", "male"].pivot < 23
    assert any("pivot is lowered" in str(warning.message) for warning in caught)


def test_arrivals_alone_give_schedules_but_no_scenarios(tmp_path):
    study = own_study(tmp_path, kinds=("in",))
    assert set(age_schedules.schedules(study).columns.get_level_values(0)) == {"in"}
    with pytest.raises(MissingData, match="out-migrants"):
        scenarios.impact(study)


def test_an_unknown_period_lists_those_at_hand(tmp_path):
    with pytest.raises(InputError, match="2015"):
        migrant_groups(own_study(tmp_path, census=False, flows={"start_year": 1990}))


def test_a_handful_of_migrants_gets_no_curve(tmp_path):
    study = own_study(tmp_path, shape=SHAPE | {"a1": 0.4, "a2": 1.2, "c": 0.04})
    with pytest.raises(MissingData, match=r"age_schedules\.fewest_migrants"):
        age_schedules.shapes(study)


def test_only_the_flows_with_enough_migrants_are_modelled(tmp_path):
    study = own_study(tmp_path, shape=SHAPE | {"a1": 2, "a2": 6, "c": 0.2})
    with pytest.warns(MethodWarning, match="leaving: too few migrants"):
        assert list(age_schedules.shapes(study)) == [("in", "male"), ("in", "female")]


def test_more_arrivals_than_residents_give_no_rates(tmp_path):
    study = own_study(tmp_path, shape=SHAPE | {"a2": 20_000})
    with pytest.warns(MethodWarning, match="arriving: around age 20 they outnumber"):
        rates = age_schedules.observed_rates(study)
    assert list(rates.columns) == [("out", "male"), ("out", "female")]
    assert rates.max(axis=None) < 1000
