"""The chapters on fertility and migration, run cell by cell: edits flow on, and odd places are served."""

import json
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from demomx.errors import InputError, MethodWarning, MissingData
from demomx.methods.fertility_pooling import MODEL_PATTERN
from demomx.methods.rogers_castro import fit_rogers_castro
from demomx.paths import bundled
from demomx.show import page, plots
from demomx.study import load
from demomx.study.fertility import future_fertility, makeham, parity, rates
from demomx.study.migration import age_schedules
from demomx.study.migration.migrants import observed_groups

pytestmark = pytest.mark.filterwarnings("ignore::demomx.errors.MethodWarning")


def run(chapter, *edit, **parameters):
    """Run a notebook in this process, with `old, new` replaced in its one open cell that has `old`."""
    (path,) = bundled("notebooks").glob(f"*/{chapter}.ipynb")
    cells = [cell for cell in json.loads(path.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]
    names, records, edited = {}, [], 0
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        patch.setattr(page, "_publish", lambda bundle, record: records.append(record))
        patch.setattr(page.Page, "figure", lambda *args, **kwargs: None)
        patch.setattr(plots, "use_style", lambda: None)
        for cell in cells:
            source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
            if edit and not tags and edit[0] in source:
                source, edited = source.replace(*edit), edited + 1
            exec(source, names)
            names.update(parameters if "parameters" in tags else {})
    assert edited == bool(edit)
    text = {
        kind: " ".join(r["text"] for r in records if r["kind"] == kind)
        for kind in ("finding", "caveat", "text")
    }
    tables = {r["name"]: r["rows"] for r in records if r["kind"] == "table"}
    return SimpleNamespace(**text, tables=tables, names=names, records=records)


@pytest.mark.parametrize(
    ("chapter", "old", "new", "table", "option"),
    [
        ("rates", "births / women", "births / (1.1 * women)", "fertility_indicators", "rates"),
        ("future_fertility", "usual.lower, usual.upper  #", "1.2, 7.0  #", "future_fertility_rates", "floor"),
        (
            "future_fertility",
            "alpha + beta * standard",
            "beta * standard",
            "future_fertility_rates",
            "alpha_line",
        ),
        ("fertility_models", "sm.OLS(B,", "sm.OLS(B / 2,", "fertility_by_model", None),
        ("makeham", "y @ v / (v @ v)", "y.sum() / v.sum()", "makeham_fits", None),
        ("parity_progression", "axis=1).stack(), ", "axis=1).stack() + 1e6, ", "parity_progression", None),
        ("residual", ".dropna() / 2", ".dropna() / 2.1", "residual_latest", "residual"),
        (
            "age_schedules",
            "children + workers + c",
            "children + workers + c + 5",
            "rogers_castro_rates",
            None,
        ),
        ("age_schedules", "np.exp(-0.2 * (x - p))", "np.exp(-0.3 * (x - p))", "migration_levels", "pivot"),
        (
            "scenarios",
            'moved["in", sex] - moved',
            '2 * moved["in", sex] - moved',
            "scenario_impact",
            "scenarios",
        ),
    ],
)
def test_an_edit_of_an_open_cell_reaches_the_results(chapter, old, new, table, option, unedited):
    before, after = unedited(chapter), run(chapter, old, new, options=QUICK)
    assert after.tables[table] != before.tables[table]
    assert "cells were changed" not in before.caveat
    assert option is None or option in after.caveat.split("cells were changed")[1]


QUICK = {"age_schedules": {"rogers_castro": []}, "parity_progression": {"featured_states": []}}


@pytest.fixture(scope="module")
def unedited():
    done = {}
    return lambda chapter: done.get(chapter) or done.setdefault(chapter, run(chapter, options=QUICK))


def test_the_open_fits_are_the_librarys(unedited):
    names = unedited("makeham").names
    pd.testing.assert_frame_equal(names["parameters"], makeham.parameters(names["study"]), rtol=1e-4)
    names = unedited("age_schedules").names
    for key, observed in age_schedules.observed_rates(names["study"]).items():
        fit = fit_rogers_castro(observed, width=observed_groups(names["study"]).width, warn=False)
        np.testing.assert_allclose(names["rate_fits"][key].params, fit.params, rtol=1e-3, atol=1e-6)
        assert names["rate_fits"][key].problems == fit.problems


def test_optimising_improves_the_fit():
    names = run("age_schedules").names
    fit = names["goodness"].query("flow != 'net'")
    r2 = fit.pivot_table("r_squared", ["flow", "sex"], "model")
    assert (r2.summaries < 0.7).all()
    assert (r2.optimised > 0.97).all()
    assert (r2.rogers_castro_7 > 0.997).all()
    nested = [("optimised", "free_pivot"), *(("rogers_castro_7", f"rogers_castro_{k}") for k in (9, 11, 13))]
    for smaller, larger in nested:
        assert (r2[larger] >= r2[smaller] - 1e-6).all()
    assert names["fits"]["rogers_castro_7"]["out", "female"].on_bound == ("mu2",)


def test_a_floor_among_the_data_is_explained():
    with pytest.raises(InputError, match="floor must lie under every value"):
        run("future_fertility", "usual.lower, usual.upper  #", "4, 7  #")


def test_liras_table_has_her_zones_and_totals(unedited):
    rows = unedited("residual").tables["residual_latest"]
    assert rows[0][:2] == ["5–9", "415"]
    assert rows[-1] == ["Total", "−9,572", "−11,210", "1,003", "−60", "−2,622", "−4,203", "−26,664"]


def test_every_state_has_a_logit_trend_without_official_data():
    for code in range(33):
        study = load(state=code)
        history = future_fertility.tfr_history(study)
        assert (history.fitted.index[-1], history.official.index[-1]) == (2005, 2030)
        assert 1.5 < future_fertility.projected_tfr(study, [2030])[2030] <= history.fitted[2005]
    oaxaca = run("future_fertility", state=20)
    assert "from 2.8 children per woman in 2005" in oaxaca.finding and "projected 2.2" in oaxaca.finding
    assert "rounding alone" in oaxaca.caveat
    assert not [record for record in oaxaca.records if record["kind"] == "heading"]


def test_a_progression_ratio_is_not_given_as_a_share_of_all_women():
    chapter = run("parity_progression", state=20)
    women, order = chapter.names["women"].iloc[0], 4
    reached = women[order:].sum()
    assert f"before, {reached / women[order - 1 :].sum():.1%} went on" in chapter.text
    assert f"{reached / women.sum():.1%} of all its women" in chapter.text


def test_an_interstate_balance_never_stands_alone(official, unedited):
    assert "Migration abroad is not included" in unedited("flows").finding
    records = run("flows", state=14, data=[official]).records
    (finding,) = [record["text"] for record in records if record["kind"] == "finding"]
    assert "+35,933" in finding and "−102,577" in finding


def place(folder, people, tfr, *, growth=0.0, seed=0, years=range(2001, 2021)):
    """A place of about `people` whose births are drawn from known rates; `tfr` is a function of the year."""
    folder.mkdir(exist_ok=True)
    random, ages = np.random.default_rng(seed), [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]
    shares = np.array([0.1, 0.24, 0.28, 0.23, 0.115, 0.03, 0.005])  # later than the model pattern

    def group(year):
        return people / 36 * (1 + growth) ** (year - 2020)

    census = [
        (y, sex, age, round(group(y)))
        for y in (2000, 2010, 2020)
        for sex in ("male", "female")
        for age in ages
    ]
    births = [
        (year, age, random.poisson(group(year) * tfr(year) * share / 5))
        for year in years
        for age, share in zip(ages[3:10], shares, strict=True)
    ]
    pd.DataFrame(census, columns=["year", "sex", "age", "population"]).to_csv(
        folder / "population.csv", index=False
    )
    pd.DataFrame(births, columns=["year", "age", "births"]).to_csv(folder / "births.csv", index=False)
    return {"area": "Villa", "data": [folder]}


@pytest.mark.parametrize("growth", [-0.02, 0.05])
@pytest.mark.parametrize("people", [300, 3_000, 30_000, 10_000_000])
def test_steady_fertility_is_recovered_within_chance_at_any_size(tmp_path, people, growth):
    study = load(**place(tmp_path, people, lambda year: 2.0, growth=growth, seed=people))
    observed, pools = rates.observed_fertility(study), rates.birth_pools(study)
    births = rates.births_by_age(study)[pools[-1] if pools else [2020]].to_numpy().sum()
    assert births >= min(300, people / 12)
    assert abs(np.log(5 * observed[2020].sum() / 2)) < 3 / births**0.5 + 0.02
    assert (observed[2020] > 0).all()
    future = future_fertility.future_fertility(study)
    assert (5 * future.sum()).between(1.2, 2.9).all()
    assert (future.loc[15] / future.sum()).between(0.02, 0.3).all()


def test_a_village_is_told_what_its_births_can_and_cannot_give(tmp_path):
    village = place(tmp_path / "a", 300, lambda year: 2.0)
    chapter = run("rates", **village)
    assert "–2020 total fertility" in chapter.finding and "years are pooled" in chapter.caveat
    for name in ("future_fertility", "fertility_models"):
        with pytest.raises(MissingData, match=r"rates\.pool_births"):
            run(name, **village)
    with pytest.raises(MissingData, match="Add years of births"):
        rates.observed_fertility(load(**place(tmp_path / "b", 100, lambda year: 2.0, years=[2019, 2020])))


def test_rising_births_are_doubted_and_not_extended(tmp_path):
    rising = place(tmp_path, 600_000, lambda year: 1.7 + 0.09 * (year - 2010), years=[2010, 2015, 2019])
    assert "Better registration" in run("rates", **rising).caveat
    chapter = run("future_fertility", **rising)
    assert chapter.names["path"].to_numpy() == pytest.approx(2.51, rel=0.03)
    assert "rises" in chapter.caveat and "cells were changed" not in chapter.caveat


def test_targets_suit_very_low_fertility(tmp_path):
    low = place(tmp_path, 1_000_000, lambda year: 0.8)
    summary = run("fertility_models", **low).names["summary"]
    assert summary["tfr"].between(0.65, 0.85).all()
    assert summary["adolescent_rate"].to_numpy() == pytest.approx(16, rel=0.35)
    chosen = run("fertility_models", **low, options={"fertility_models": {"target_1995": 1.65}})
    assert chosen.names["summary"]["tfr"].iloc[0] == pytest.approx(1.65)


def test_impossible_and_incomplete_years_are_left_out(tmp_path):
    faulty = load(**place(tmp_path / "a", 500_000, lambda year: {2005: 0.02, 2020: 0.7}.get(year, 2)))
    with pytest.warns(MethodWarning) as caught:
        assert set(range(2001, 2021)) - set(rates.observed_fertility(faulty)) == {2005, 2020}
    assert "incomplete" in str(caught[0].message) and "no population has shown" in str(caught[-1].message)
    with pytest.raises(MissingData, match="no population has shown"):
        rates.observed_fertility(load(**place(tmp_path / "b", 500_000, lambda year: 14)))


def test_few_women_widen_the_ages_and_get_no_makeham_curve(tmp_path):
    rows = [(2020, f"{age}-{age + 4}", n, 3) for age in range(15, 60, 5) for n in ("0", "1", "2", "3+")]
    pd.DataFrame(rows, columns=["year", "age", "parity", "women"]).to_csv(
        tmp_path / "parity.csv", index=False
    )
    study = load(area="Villa", data=[tmp_path])
    assert parity.chosen_ages(study) == (40, 54)
    assert "third" not in run("parity_progression", area="Villa", data=[tmp_path]).finding
    with pytest.raises(MissingData, match="30 women in every age group"):
        makeham.women(study)


def test_the_model_pattern_is_near_the_nations(official):
    nation = rates.observed_fertility(load(state=0, data=[official]))[2019]
    np.testing.assert_allclose(MODEL_PATTERN, nation / nation.sum(), atol=0.03)


def test_a_users_rates_displace_a_states_and_need_no_births(tmp_path):
    rows = [
        (year, f"{age}-{age + 4}", round(tfr / 5 * share * (1 + (year - 2010) * (age - 30) / 2000), 5))
        for year, tfr in {2005: 2.6, 2010: 2.3, 2015: 2.1, 2019: 2.0}.items()
        for age, share in MODEL_PATTERN.items()
    ]
    pd.DataFrame(rows, columns=["year", "age", "rate"]).assign(area="Jalisco").to_csv(
        tmp_path / "fertility_rates.csv", index=False
    )
    given = {"state": 14, "data": [tmp_path]}
    assert run("rates", **given).names["tfr"][2010] == pytest.approx(2.3, abs=1e-3)
    assert list(run("fertility_models", **given).tables) == ["pattern_on_level", "fertility_by_model"]


def test_a_closed_population_shows_no_migration_even_after_a_pandemic(tmp_path):
    ages = np.arange(0, 90, 5)
    hazard = 0.001 + 0.00005 * np.exp(0.09 * ages)
    labels = [f"{age}-{age + 4}" for age in ages[:-1]] + ["85+"]
    lived = -np.diff([1, *np.exp(-5 * hazard.cumsum())[:-1], 0]) / hazard  # a stationary population
    tables = {"population": {2010: 1, 2020: 1}, "deaths": {2010: hazard, 2019: hazard, 2020: 1.5 * hazard}}
    for name, years in tables.items():
        rows = [
            (year, sex, label, round(count))
            for year, factor in years.items()
            for sex in ("male", "female")
            for label, count in zip(labels, 5000 * factor * lived, strict=True)
        ]
        pd.DataFrame(rows, columns=["year", "sex", "age", name]).to_csv(tmp_path / f"{name}.csv", index=False)
    options = {"census_adjustment": {"graduation": "none"}}
    chapter = run("residual", area="Villa", data=[tmp_path], options=options)
    assert chapter.names["table_years"] == {2010: 2010, 2020: 2019}
    assert "neither a gain nor a loss" in chapter.finding
