"""A user's paths, events and newer figures apply to their place, and the totals still add up."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from demomx.areas import STATES
from demomx.build.plan import plan
from demomx.errors import InputError
from demomx.sources.places import divisions
from demomx.study import Study, load
from demomx.study.forecast.record import count_scores
from demomx.study.forecast.results import forecast_of

PLACES = {
    "municipality": {"area": "Salinas Victoria", "members": ["19045"]},
    "group": {"area": "La Laguna", "members": ["05035", "10007", "10012"]},
    "state and municipality": {"area": "Costa", "members": ["06", "14022"]},
    "state": {"state": 6},
    "nation": {"state": 0},
}
LOCAL = ["municipality", "group", "state"]


@pytest.fixture(scope="module")
def studies():
    return {name: load(**place) for name, place in PLACES.items()}


def changed(study, **options):
    return study.with_options({"forecast": options})


def yearly(study, **request):
    return study.events(**request).set_index("year")


def moved(before, after, year, by="municipality"):
    """By code, the net migrants that the assumptions of `after` add in a year, in every state."""
    nation = before.for_area(STATES[0].area)
    areas = [area for area in divisions(nation.parameters, by) if by == "state" or area.code[:2] == "19"]
    first, second = (
        forecast_of(each).of(areas, np.array([year]))["net_migration"] for each in (before, after)
    )
    return (second - first)[0].to_series()


@pytest.mark.parametrize("place", PLACES)
def test_paths_and_events_are_met_in_the_area_of_the_study(studies, place):
    paths = {"tfr": {2030: 2.1, 2040: 1.7}, "e0_male": {2035: 80}, "net_migration": {2030: 500}}
    before, after = yearly(studies[place]), yearly(changed(studies[place], **paths))
    assert_allclose(after.loc[[2030, 2035, 2040, 2050], "tfr"], [2.1, 1.9, 1.7, 1.7], atol=0.001)
    halfway = (before.at[2025, "e0_male"] + 80) / 2
    assert_allclose(after.loc[[2030, 2035], "e0_male"], [halfway, 80], atol=0.01)  # a tenth of what is shown
    assert 80 < after.at[2050, "e0_male"] < 84
    assert_allclose(after["e0_female"], before["e0_female"], atol=0.03)
    assert_allclose(after.loc[2030:, "net_migration"], 500, atol=0.5)
    assert_allclose(after.loc[:2025, ["births", "deaths"]], before.loc[:2025, ["births", "deaths"]])
    plant = changed(studies[place], events=[{"year": 2028, "migrants": 36_000}])
    added = yearly(plant)["net_migration"] - before["net_migration"]
    assert_allclose(added, 36_000 * (added.index == 2028), atol=0.5)
    people = [each.population(years=2029)["population"].item() for each in (studies[place], plant)]
    assert 36_000 < people[1] - people[0] < 36_500  # and half a year of their children


@pytest.mark.parametrize("place", LOCAL)
def test_recent_births_and_deaths_are_the_area_s_and_set_its_level(studies, place):
    before = yearly(studies[place])
    counts = (1.2 * before.loc[[2025, 2026], ["births", "deaths"]]).round()
    study = changed(studies[place], recent=counts.to_dict())
    after = yearly(study)
    assert_allclose(after.loc[[2025, 2026], ["births", "deaths"]], counts, rtol=1e-6)
    assert after.at[2030, "tfr"] / before.at[2030, "tfr"] == pytest.approx(1.2, abs=0.01)
    assert after["edition"].iloc[0] == f"{study.edition.name} with own births, own deaths"


def test_a_stored_file_s_totals_of_the_nation_are_still_the_nation_s(studies):
    nation, colima = (yearly(studies[name])["births"] for name in ("nation", "state"))
    own = round(1.1 * colima[2025])
    study = changed(studies["state"], recent={"births": {2025: own, 2026: 0.9 * nation[2026]}})
    births = yearly(study)["births"]
    assert births[2025] == pytest.approx(own)
    assert births[2026] == pytest.approx(0.9 * 1.1 * colima[2026], rel=0.01)
    assert "The births of Mexico in 2026" in study.events().attrs["notes"][1]


def test_an_event_s_people_have_its_ages_and_sex_and_come_over_its_years(studies):
    event = {"year": 2028, "years": 2, "migrants": 3000, "ages": "20-39", "sex": "male"}
    before, after = (
        forecast_of(each).of([each.area]).isel(area=0)
        for each in (studies["municipality"], changed(studies["municipality"], events=[event]))
    )
    added = (after["end"] - before["end"]).sel(year=2028)
    assert added.sel(sex="male", age=slice(20, 39)).sum() == pytest.approx(1500)
    assert abs(added).sum() == pytest.approx(1500)
    assert_allclose((after - before)["net_migration"].loc[2027:2030], [0, 1500, 1500, 0], atol=1e-3)


@pytest.mark.parametrize("migrants", [12_000, -12_000])
def test_the_rest_of_the_state_loses_what_the_place_gains_only_if_told(studies, migrants):
    study = studies["municipality"]
    outside, state = (
        moved(study, changed(study, events=[{"year": 2028, "migrants": migrants, "origin": origin}]), 2028)
        for origin in ("outside", "state")
    )
    assert_allclose(outside, migrants * (outside.index == "19045"), atol=1e-3)
    assert state["19045"] == pytest.approx(migrants)
    assert state.sum() == pytest.approx(0, abs=1e-3)
    assert (state.drop("19045") * migrants < 0).all()
    assert (state / migrants).idxmin() == "19039"  # Monterrey, the largest


def test_an_event_in_a_municipality_leaves_the_state_s_earlier_years_as_they_were(studies):
    study = changed(studies["state"], events=[{"year": 2028, "migrants": 9000, "area": "06007"}])
    before, after = (
        each.events(years="2010-2027").select_dtypes(float) for each in (studies["state"], study)
    )
    assert_allclose(after, before, rtol=2e-5, atol=1e-5)


def test_the_usual_origins_lose_what_the_place_gains(studies):
    study = studies["municipality"]
    after = changed(study, events=[{"year": 2028, "migrants": 12_000, "origin": "usual"}])
    towns, states = moved(study, after, 2028), moved(study, after, 2028, "state")
    assert towns["19045"] == pytest.approx(12_000)
    assert states.sum() == pytest.approx(0, abs=1e-3)
    assert 0 < states["19"] == pytest.approx(towns.sum())
    assert (
        towns["19021"] < 2 * towns["19019"] * 481 / 132 < 0
    )  # for its size, Escobedo sends more than San Pedro


def test_dwellings_add_only_those_whom_the_trend_does_not_expect(studies):
    study = studies["municipality"]
    trend = yearly(study)["net_migration"]
    half = {"year": 2028, "years": 2, "dwellings": 5000, "household_size": 4}
    assert 0 < trend[2028] < 10_000
    whole = changed(study, events=[half | {"dwellings": 10_000}])
    assert_allclose(yearly(whole).loc[2028:2029, "net_migration"], 20_000)
    assert f"already expected {trend.loc[2028:2029].sum():,.0f}" in whole.events().attrs["notes"][1]
    phases = changed(study, events=[half], scenarios={"more": {"events": [half]}})
    for twice in (yearly(changed(study, events=[half, half])), yearly(phases, scenario="more")):
        assert_allclose(twice.loc[2028:2029, "net_migration"], 20_000, rtol=1e-3)
    plant = changed(study, events=[{"year": 2028, "migrants": 7000}, half])
    assert yearly(plant).at[2028, "net_migration"] == pytest.approx(17_000)
    shrinking = load(area="Guadalajara", members=["14039"])
    added = yearly(changed(shrinking, events=[half]))["net_migration"] - yearly(shrinking)["net_migration"]
    assert added[2028] == pytest.approx(10_000)


@pytest.mark.parametrize("place", LOCAL)
def test_scenarios_stand_on_the_area_s_own_assumptions_and_side_by_side(studies, place):
    event = {"year": 2028, "migrants": 9000}
    study = changed(studies[place], tfr={2030: 2.1}, events=[event], scenarios={"more": {"events": [event]}})
    names = ["low", "central", "high", "more"]
    table = study.events(scenario=",".join(names))
    assert table["scenario"].tolist()[:8] == 2 * names
    tfr, net = (
        table.pivot(index="year", columns="scenario", values=name) for name in ("tfr", "net_migration")
    )
    assert 1.5 < tfr.at[2045, "low"] < 1.85 < 2.35 < tfr.at[2045, "high"] < 2.7
    assert_allclose(tfr.loc[2045, ["central", "more"]], 2.1, rtol=1e-3)
    assert net.at[2028, "more"] - net.at[2028, "central"] == pytest.approx(9000, abs=1)
    without = yearly(changed(studies[place], tfr={2030: 2.1}), scenario="low")
    assert net.at[2028, "low"] - without.at[2028, "net_migration"] == pytest.approx(9000, abs=1)


EVENTS = st.fixed_dictionaries(
    {
        "year": st.integers(2021, 2029),
        "migrants": st.integers(-300, 8000),
        "area": st.sampled_from(["06001", "06007", "01001", "01"]),
        "ages": st.sampled_from([None, "15-49"]),
    }
)


@settings(max_examples=6)
@given(
    st.sampled_from([["06002"], ["06007", "01005"], ["06"], ["01", "06009"]]),
    st.lists(EVENTS, min_size=1, max_size=2),
    st.sampled_from(["outside", "state", "usual"]),
    st.sampled_from([{}, {"tfr": {2028: 2.6}}, {"e0_female": {2027: 70}}, {"net_migration": {2026: -200}}]),
    st.sampled_from(["central", "high", "no_migration"]),
)
def test_every_cell_adds_up_and_the_accounts_close(members, events, origin, path, scenario):
    events = [*events, {"year": 2027, "migrants": 2000, "area": "06010", "origin": origin}]
    study = load(
        area="X",
        members=members,
        options={"study": {"end_year": 2030}, "forecast": {"events": events, **path}},
    )
    forecast = forecast_of(study, scenario)
    for state in (STATES[code].area for code in (1, 6, 16)):  # Michoacán only sends people
        parts = forecast.of(divisions(study.for_area(state).parameters, "municipality"))
        whole = forecast.of([state]).isel(area=0)
        for name in ("start", "end", "births", "deaths", "net_migration"):
            assert_allclose(parts[name].sum("area"), whole[name], rtol=1e-8, atol=1e-3)
        assert parts["end"].min() >= 0
        assert_allclose(parts["start"][1:], parts["end"][:-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"recent": {"births": {2026: 1400}}}, r"1,400 births in 2026, where Colima has about \d,\d00"),
        ({"recent": {"deaths": {2025: 50_000}}}, r"Colima has about \d,\d00"),
        ({"recent": {"births": {2049: 6000}}}, "give a path"),
        ({"recent": {"births": {2015: 12_000}}}, "census of 2020"),
        ({"events": [{"year": 2028, "migrants": -700_000}]}, "changes Colima by -700,000"),
        ({"events": 3 * [{"year": 2028, "migrants": -250_000}]}, "more than a place can lose"),
        ({"events": [{"year": 2028, "migrants": -20_000, "ages": "80+"}]}, "more than a place can lose"),
        ({"events": [{"year": 2028, "migrants": 900_000, "area": 6006}]}, r"Ixtlahuacán by \+900,000"),
        ({"events": [{"year": 2028, "migrants": 5e5, "area": 6007, "origin": "state"}]}, "more than a place"),
        ({"events": [{"year": 2082, "migrants": 1000}]}, "2082.*2020 to 2050"),
        ({"events": [{"year": 2049, "years": 5, "migrants": 1000}]}, "2053"),
        ({"events": [{"year": 2015, "migrants": 10}]}, "before the census"),
        ({"events": [{"year": 2028, "migrants": 10, "ages": "39-20"}]}, "20-39"),
        ({"events": [{"year": 2028, "migrants": 10, "origin": "state"}]}, "Choose outside"),
        ({"events": [{"year": 2028, "migrants": 10, "area": "Manzanilo"}]}, "06007"),
        ({"events": [{"year": 2028, "migrants": 10, "dwellings": 3}]}, "either"),
        ({"net_migration": {2026: -500_000}}, "nobody is left"),
        ({"tfr": {2010: 2.4}}, "2010.*2020 to 2050"),
        ({"tfr": {2030: 16}}, "tfr"),
        ({"tfr": {2030: 1.2}, "fertility_floor": 1.6}, "below fertility_floor"),
        ({"control": "conapo"}, "official"),
        ({"control": "conapo", "net_migration": {2030: 0}}, "cannot be given with"),
    ],
)
def test_an_impossible_assumption_is_refused(studies, options, message):
    with pytest.raises(InputError, match=message):
        changed(studies["state"], **options).events()


@pytest.mark.parametrize("option", [{"growth": {"06007": 0.2}}, {"damping": 1}])
def test_a_view_of_the_municipalities_cannot_go_with_a_control(studies, option):
    with pytest.raises(InputError, match="Drop one or the other"):
        changed(studies["state"], control="conapo").with_options({"municipalities": option}).population()


@pytest.mark.parametrize("place", LOCAL)
def test_the_floor_of_fertility_holds_and_lifts_nothing_that_is_above_it(studies, place):
    before = yearly(studies[place])["tfr"].loc[2026:]
    for floor in (1.6, before.median()):
        after = yearly(changed(studies[place], fertility_floor=floor))["tfr"].loc[2026:]
        assert_allclose(after, before.clip(lower=floor), atol=0.001)


def test_each_municipality_s_report_has_its_share_of_the_state_s_event_and_not_all_of_it(studies):
    event = {"year": 2028, "migrants": 9000}
    reports = plan(
        ["6"], each="municipality", data=[], chapters=[], lang=None, settings=[f"forecast.events=[{event}]"]
    )
    parts = [Study(report.parameters).population(years=2030)["population"].item() for report in reports]
    whole = changed(studies["state"], events=[event]).population(years=2030)["population"].item()
    assert sum(parts) == pytest.approx(whole)


def test_a_thesis_s_area_takes_paths_and_events_too():
    study = load(preset="aguilar2005", options={"study": {"end_year": 2030}})
    event = {"year": 2010, "migrants": 30_000}
    events = yearly(changed(study, tfr={2003: 2.4, 2013: 1.9}, net_migration={2005: -3000}, events=[event]))
    assert_allclose(events.loc[[2003, 2008, 2013, 2030], "tfr"], [2.4, 2.15, 1.9, 1.9], rtol=1e-6)
    assert_allclose(events.loc[2009:2011, "net_migration"], [-3000, 27_000, -3000], atol=0.1)


def with_file(folder, name, frame, place, **options):
    frame.assign(**({"state": "Colima"} if place == "state" else {})).to_csv(folder / name, index=False)
    return load(**PLACES[place], data=[folder], options=options)


@pytest.mark.parametrize("place", LOCAL)
def test_a_file_of_births_is_the_area_s_own(studies, tmp_path, place):
    births = (1.1 * yearly(studies[place]).loc[2024:2026, "births"]).round()
    study = with_file(
        tmp_path,
        "births.csv",
        births.reset_index(),
        place,
        files={"read": [{"path": "births.csv", "by_age": False}]},
    )
    assert_allclose(yearly(study).loc[2024:2026, "births"], births)
    elsewhere = [STATES[14].area]
    assert_allclose(*(forecast_of(each).of(elsewhere)["end"] for each in (study, studies[place])))


@pytest.mark.parametrize("place", LOCAL)
def test_the_forecast_passes_through_a_new_count(studies, tmp_path, place):
    request = {"years": 2026, "ages": [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"], "sex": True}
    count = studies[place].population(**request, stated_age=True).rename(columns={"ages": "age"})
    count = count[["year", "sex", "age"]].assign(population=(1.06 * count["population"]).round())
    study = with_file(tmp_path, "population.csv", count, place)
    found = study.population(**request, stated_age=True)
    assert_allclose(found["population"], count["population"], rtol=0.002, atol=1)
    assert "own count" in found["edition"].iloc[0]
    assert_allclose(*(each.population(years=2015)["population"] for each in (study, studies[place])))


@pytest.mark.parametrize("step", [5, 1], ids=["format 1", "format 2"])
def test_a_saved_forecast_and_the_edition_are_scored_on_a_new_count(studies, tmp_path, step):
    ages = np.arange(0, 90, 5)
    request = {"years": 2026, "ages": [f"{age}-{age + 4}" for age in ages[:-1]] + ["85+"], "sex": True}
    stated = studies["state"].population(**request, stated_age=True).rename(columns={"ages": "age"})
    count = stated[["year", "sex", "age"]].assign(population=(1.04 * stated["population"]).round())
    rows = count.assign(age=np.tile(ages, 2), width=np.tile([5] * 17 + [np.nan], 2))
    saved = pd.concat(  # a straight line that passes 2% under the count
        rows.assign(year=year, population=rows["population"] * (0.98 + 0.01 * (year - 2026)))
        for year in range(2020, 2051, step)
    )
    saved.to_csv(file := tmp_path / "population_projected.csv", index=False)
    (folder := tmp_path / "data").mkdir()
    study = with_file(folder, "population.csv", count, "state")
    scores = count_scores(changed(study, saved=[str(file)])).set_index("method")
    assert_allclose(scores.loc[["recommended", str(file)], "error"], [100 / 1.04 - 100, -2], atol=0.05)
    with pytest.raises(InputError, match=r"nowhere\.csv"):
        count_scores(changed(study, saved=["nowhere.csv"]))


def test_a_fall_in_births_is_told_only_where_it_is(tmp_path):
    rows = [
        ("Colima", 2022, 9000),
        ("Colima", 2023, 8700),
        ("Chiapas", 2022, 120_000),
        ("Chiapas", 2023, 90_000),
    ]
    pd.DataFrame(rows, columns=["entidad", "año", "nacimientos"]).to_csv(tmp_path / "n.csv", index=False)
    options = {"files": {"read": [{"path": "n.csv", "kind": "births", "by_age": False}]}}
    colima, chiapas = (load(state=code, data=[tmp_path], options=options).events() for code in (6, 7))
    assert colima.set_index("year").at[2023, "births"] == pytest.approx(8700)
    assert "fewer" not in " ".join(colima.attrs["notes"])
    assert "births of Chiapas in 2023 are 25% fewer" in " ".join(chiapas.attrs["notes"])


def test_the_control_gives_conapo_s_totals_and_keeps_the_events_observed(official):
    free = load(state=2, data=[official])
    study = changed(free, control="conapo")
    theirs = free.table("indicators").frame.query("indicator == 'population'").set_index("year")["value"]
    assert_allclose(study.population()["population"], theirs.loc[2020:2050], atol=1)
    assert_allclose(*(yearly(each).loc[2020:2024, ["births", "deaths"]] for each in (study, free)), rtol=1e-6)
    towns = study.population(by="municipality").pivot(index="year", columns="code", values="population")
    theirs = free.table("municipal_projection").frame.query("year == 2035 and municipality_code == '02004'")
    assert towns.at[2035, "02004"] == pytest.approx(theirs["population"].sum(), rel=0.015)
    assert (towns.pct_change().loc[2041].abs() < 0.03).all()  # no jump to our level when CONAPO's series ends
    with pytest.raises(InputError, match="stops before"):
        study.with_options({"study": {"end_year": 2080}}).population()
