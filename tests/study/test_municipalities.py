"""One set of numbers for municipalities and groups, and the households, workers and pupils in it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from demomx.areas import STATES
from demomx.errors import InputError, MissingData
from demomx.sources.members import lineage
from demomx.sources.places import divisions
from demomx.study import load
from demomx.study.forecast.evidence import local
from demomx.study.forecast.results import forecast_of


@pytest.fixture(scope="module")
def jalisco():
    return load(state=14)


def wide(table, column="population"):
    return table.pivot(index="year", columns="code", values=column)


def test_all_municipalities_add_up_and_none_goes_negative_runs_away_or_drifts_in_its_sex_ratio():
    nation, counted = load(state=0), 0
    forecast, years = forecast_of(nation), np.array([2010, 2020, 2035, 2050])
    for state in STATES[1:]:
        parts = forecast.of(divisions(nation.parameters.for_area(state.area), "municipality"), years)
        whole, counted = forecast.of([state.area], years).isel(area=0), counted + parts.sizes["area"]
        for name in ("population", "births", "deaths", "net_migration"):
            assert_allclose(parts[name].sum("area"), whole[name], atol=1e-3)
        people, tfr = parts["population"].to_numpy(), parts["fertility"].sum("mother")
        totals = people.sum(axis=(2, 3))
        assert people.min() >= 0
        assert (np.abs(np.log(totals[-1] / totals[1])) < np.log(3)).all()
        assert 0.5 < tfr.min() < tfr.max() < 7
        groups = np.add.reduceat(people[:, totals[1] > 2_500, :, :65], np.arange(0, 65, 5), axis=-1)
        worst = np.abs(np.log(groups[:, :, 0] / groups[:, :, 1])).max(axis=-1)
        assert (worst[-1] < np.maximum(worst[1] + 0.05, np.log(1.5))).all()  # some start far from even
    assert counted == len(nation.edition.whole_of) == 2_478


def test_an_area_has_the_same_figures_in_every_study(jalisco):
    request = {"years": "2015,2040", "interval": 80}
    listed = jalisco.population(by="municipality", **request).query("code == '14097'")
    alone = load(area="Tlajomulco", members=["14097"]).population(**request)
    assert_allclose(*(each[["population", "low80", "high80"]] for each in (listed, alone)))
    laguna = load(area="La Laguna", members=["05035", "10007", "10012"])
    parts = [load(state=code).population(by="municipality", **request) for code in (5, 10)]
    assert_allclose(
        laguna.population(**request)["population"],
        wide(pd.concat(parts))[list(laguna.area.codes)].sum(axis=1),
    )


def test_intervals_of_groups_booms_and_whole_states():
    def span(*members, level=80):
        row = load(area="X", members=members).population(years=2035, interval=level).iloc[0]
        assert row[f"low{level}"] < row["population"] < row[f"high{level}"]
        return row[f"high{level}"] - row[f"low{level}"], row["population"]

    boom, core = span("14097"), span("14039")
    assert boom[0] / boom[1] > 1.5 * core[0] / core[1]
    assert span("14097", "14039")[0] < boom[0] + core[0]
    assert span("14039", level=95)[0] > 1.4 * core[0]
    assert_allclose(span(*(f"06{number:03}" for number in range(1, 11))), span("06"), rtol=1e-6)


def test_a_planner_s_own_growth_is_against_the_rest_of_the_state(jalisco):
    study = jalisco.with_options({"municipalities": {"growth": {"14097": 0.2, 14039: -0.1}}})
    table = study.population(by="municipality")
    people = wide(table)
    given = people[["14097", "14039"]]
    relative = given.div(people.sum(axis=1) - given.sum(axis=1), axis=0)
    assert_allclose(relative.loc[2030] / relative.loc[2020], [1.2, 0.9], atol=0.005)
    assert_allclose(people.sum(axis=1), jalisco.population()["population"])
    assert "14097 (+20%), 14039 (-10%)" in table.attrs["notes"][1]
    with pytest.raises(InputError, match="14999"):
        jalisco.with_options({"municipalities": {"growth": {"14999": 0.2}}}).population()


def test_without_migration_nobody_moves_between_municipalities_either(jalisco):
    study = jalisco.with_options({"forecast": {"scenarios": {"half": {"migration_factor": 0.5}}}})
    closed, half, central = (
        wide(study.population(by="municipality", scenario=name))
        for name in ("no_migration", "half", "central")
    )
    moves = wide(study.events(by="municipality", scenario="no_migration"), "net_migration")
    assert (moves / closed).abs().max(axis=None) < 2e-4
    ends = pd.DataFrame([each.loc[2050] for each in (closed, half, central)])
    assert (np.diff(ends["14097"]) > 0).all() and (np.diff(ends["14039"]) < 0).all()


def test_the_list_of_parents_agrees_with_two_others(official):
    ours = lineage()
    for name in ("parents_since_1989", "area_overlap_1995_2025"):
        theirs = pd.read_csv(official / "municipal-lineage" / f"{name}.csv", dtype=str)
        theirs = theirs[theirs.get("first_count") != "1990"] if "first_count" in theirs else theirs
        for code, parents in theirs.groupby("new_code")["parent_code"]:
            assert ours.at[code, "parent_code"] in set(parents), code


def test_an_unknown_municipality_is_named():
    with pytest.raises(InputError, match="no municipality 14999"):
        load(area="X", members=["14999"]).population()


def test_liras_zones_add_up_to_nayarit_and_the_north_loses_as_she_finds():
    study = load(preset="lira1998")
    zones = wide(study.population(by="area"))
    assert_allclose(zones.sum(axis=1), study.population()["population"])
    assert (zones.iloc[10] / zones.iloc[0]).idxmin() == "north"


def test_the_rates_reproduce_the_census_of_2020():
    nation = load(state=0)
    found = [
        nation.households(years=2020)["households"].item(),
        nation.labour(years=2020)["labour_force"].item(),
        nation.pupils(years=2020, ages="3+")["pupils"].item(),
    ]
    assert_allclose(found, [35_219_141, 62_281_634, 33_795_678], rtol=0.02)


def test_municipalities_households_and_pupils_add_up_also_with_an_event():
    study = load(
        state=22, options={"forecast": {"events": [{"year": 2028, "dwellings": 9000, "area": 22011}]}}
    )
    for make, column in ((study.households, "households"), (study.pupils, "pupils")):
        assert_allclose(*(make(by=by).groupby("year")[column].sum() for by in ("municipality", None)))


def test_an_edition_with_the_file_of_localities_has_the_census_s_households(official, monkeypatch):
    state = load(state=22, data=[official])  # the state whose file is at hand stands in for the nation
    frame, others = state.table("municipal_indicators").frame, local.every_row
    monkeypatch.setattr(
        local, "every_row", lambda study, name: frame if "indicators" in name else others(study, name)
    )
    study = state.with_options({"forecast": {"use_survey": False}})
    counted = frame.query("year == 2020").pivot(
        index="municipality_code", columns="indicator", values="value"
    )
    for make, column, published, request in (
        (study.households, "households", "households", {}),
        (study.pupils, "pupils", "attending_15_17", {"ages": "15-17"}),
    ):
        towns = wide(make(by="municipality", **request), column)
        shares = counted[published] / counted[published].sum()
        assert_allclose(towns.loc[2020] / towns.loc[2020].sum(), shares, rtol=0.02)


@pytest.mark.parametrize("place", [{"state": 22}, {"area": "Amealco", "members": ["22001"]}])
def test_a_target_is_reached_in_its_year_in_the_state_and_in_a_municipality(place):
    usual = load(**place)
    study = usual.with_options({"households": {"attendance": [{"ages": "15-17", "rate": 0.9, "year": 2030}]}})
    people = usual.population(ages="15-17", stated_age=True)["population"]
    rates, constant = (each.pupils(ages="15-17")["pupils"] / people for each in (study, usual))
    assert_allclose([rates[0], rates[5]], [constant[0], (constant[5] + 0.9) / 2], rtol=1e-3)
    assert_allclose(rates[10:], 0.9, rtol=1e-3)


def test_an_area_without_census_rates_takes_the_user_s_own(own_town):
    with pytest.raises(MissingData, match=r"households\.activity"):
        own_town.labour()
    study = own_town.with_options(
        {"households": {"activity": [{"ages": "15-64", "sex": "male", "rate": 0.8}]}}
    )
    men = study.population(ages="15-64", sex=True, stated_age=True).query("sex == 'male'")["population"]
    assert_allclose(study.labour()["labour_force"], 0.8 * men, rtol=1e-6)


@pytest.mark.parametrize(
    "entry", [{"ages": "17-15", "rate": 0.5}, {"ages": "15-17", "rate": 90}, {"ages": "teens", "rate": 1}]
)
def test_a_bad_rate_is_refused(entry):
    with pytest.raises(InputError, match="households"):
        load(state=14, options={"households": {"attendance": [entry]}})


def write_censuses(folder, areas):
    rows = [
        (area, year, sex, age, round(size * (1 + (year - 2010) * growth) * np.exp(-age / 45)))
        for area, (size, growth) in areas.items()
        for year in (2010, 2020)
        for sex in ("male", "female")
        for age in range(0, 90, 5)
    ]
    table = pd.DataFrame(rows, columns=["area", "year", "sex", "age", "population"])
    table["age"] = [f"{age}-{age + 4}" if age < 85 else "85+" for age in table["age"]]
    table.to_csv(folder / "population.csv", index=False)


@pytest.fixture
def own_town(tmp_path):
    write_censuses(tmp_path, {"Villa": (5000, 0.01)})
    return load(area="Villa", data=[tmp_path])


def test_death_rates_may_be_zero_in_childhood_and_close_at_another_age_each_year(tmp_path):
    write_censuses(tmp_path, {"Villa": (5000, 0.01)})
    rows = [
        (
            year,
            sex,
            f"{age}+" if age == top else age,
            0 if age in (4, 9) else 0.0125 * np.exp(0.1 * (age - 65)),
        )
        for year, top in ((2010, 85), (2019, 100))
        for sex in ("male", "female")
        for age in range(top + 1)
    ]
    rates = pd.DataFrame(rows, columns=["year", "sex", "age", "mx"])
    rates.loc[rates["age"] == "85+", "mx"] = 0.16
    for year, table in rates.groupby("year"):
        table.to_csv(tmp_path / f"death rates {year}.csv", index=False)
    e0 = load(area="Villa", data=[tmp_path]).events(years=2020)[["e0_male", "e0_female"]]
    gompertz = 65 + 0.5 + (np.log(0.1 / 0.0125) - np.euler_gamma) / 0.1  # the mean of that law's deaths
    assert_allclose(e0, gompertz, atol=1)


def test_the_user_s_own_areas_take_events_and_regions_even_under_inegi_s_codes(tmp_path):
    (folder := tmp_path / "data").mkdir()
    write_censuses(folder, {"06001": (5000, 0.02), "06002": (3000, 0), "Sierra": (1000, -0.01)})
    study = load(area="Comarca", data=[folder], options={"files": {"areas": "all"}})
    before = wide(study.events(by="area"), "net_migration")
    event = {"year": 2028, "migrants": 900, "area": "sierra", "origin": "state"}
    added = (
        wide(study.with_options({"forecast": {"events": [event]}}).events(by="area"), "net_migration")
        - before
    )
    assert_allclose([added.at[2028, "Sierra"], added.loc[2028].sum()], [900, 0], atol=1e-3)
    (tmp_path / "regions.csv").write_text("region,code\nCosta,06001\nCosta,06002\n")
    regions, parts = (wide(study.population(by=by)) for by in (tmp_path / "regions.csv", "area"))
    assert_allclose(
        regions[["Costa", "Rest of Comarca (Sierra)"]].T, [parts["06001"] + parts["06002"], parts["Sierra"]]
    )
