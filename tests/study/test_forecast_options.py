"""Every option of the forecast changes what it says that it changes, or is refused."""

from functools import cache

import pytest

from demomx.errors import InputError, MissingData
from demomx.params import option_groups
from demomx.params.options.forecast import Event, RecentFigures, Variant
from demomx.study import load

TOWN = "06007"


def at(table, column, code="06", year=2040, **request):
    """Reads one figure of Colima's, or of one of its municipalities."""

    def read(study, scenario):
        by = "municipality" if code != "06" else None
        rows = getattr(study, table)(years=year, by=by, scenario=scenario, **request)
        return rows.set_index("code").eval(column).loc[[code]].iloc[0]

    return read


def net(code="06", year=2028):
    return at("events", "net_migration", code, year)


PEOPLE, TFR = at("population", "population"), at("events", "tfr")
MEN, WOMEN = at("events", "e0_male"), at("events", "e0_female")
PLANT = {"year": 2028, "migrants": 9000}
HOMES = {"year": 2028, "dwellings": 9000}
PATHS = {  # the value, a figure, and what becomes of it: a value, a change, or only a direction
    "tfr": ({2040: 2.1}, TFR, ("is", 2.1)),
    "e0_male": ({2040: 70}, MEN, ("is", 70)),
    "e0_female": ({2040: 88}, WOMEN, ("is", 88)),
    "net_migration": ({2028: 4000}, net(), ("is", 4000)),
    "events": ([PLANT], net(), ("by", 9000)),
}
EVENTS = {
    "year": (PLANT | {"year": 2033}, net(year=2033), ("by", 9000)),
    "migrants": (PLANT | {"migrants": -500}, net(), ("by", -500)),
    "dwellings": (HOMES | {"area": TOWN}, net(TOWN), ("is", 31_500)),
    "household_size": (HOMES | {"area": TOWN, "household_size": 2}, net(TOWN), ("is", 18_000)),
    "years": (PLANT | {"years": 3}, net(year=2030), ("by", 3000)),
    "area": (PLANT | {"area": "Manzanillo"}, net(TOWN), ("by", 9000)),
    "origin": (PLANT | {"area": TOWN, "origin": "state"}, net("06002"), "falls"),
    "ages": (PLANT | {"ages": "65+"}, at("population", "population", year=2028, ages="65+"), ("by", 4500)),
    "sex": (PLANT | {"sex": "male"}, at("population", "population", year=2028, sex=True), ("by", 4500)),
}
VARIANTS = {
    "fertility": (0.5, TFR, ("by", 0.5)),
    "death_rates": (1.2, MEN, "falls"),
    "migration": (5, net(), "rises"),
    "migration_factor": (0, net(), ("is", 0)),
    "damping": (0, net(year=2040), "changes"),
    "migration_as": ("counts", lambda *given: net(year=2030)(*given) - net(year=2045)(*given), ("is", 0)),
    **PATHS,
}
TOWNS = at("population", "population", TOWN)
RATE = [{"ages": "15-17", "rate": 0.99}]
OPTIONS = {
    **{f"forecast.{name}": each for name, each in PATHS.items()},
    "forecast.migration_damping": (0, net(year=2040), "changes"),
    "forecast.fertility_damping": (1, TFR, "falls"),
    "forecast.fertility_floor": (1.6, TFR, ("is", 1.6)),
    "forecast.spread": (2, at("population", "high80 - low80", interval=80), "rises"),
    "forecast.recent.births": ({2026: 8000}, at("events", "births", year=2026), ("is", 8000)),
    "forecast.recent.deaths": ({2026: 6000}, at("events", "deaths", year=2026), ("is", 6000)),
    "municipalities.damping": (0.1, TOWNS, "falls"),
    "municipalities.limit": (1.01, at("population", "population", "06010"), "falls"),
    "municipalities.growth": ({TOWN: 0.6}, TOWNS, "rises"),
    "households.headship": (RATE, at("households", "households"), "rises"),
    "households.activity": (RATE, at("labour", "labour_force"), "rises"),
    "households.attendance": (RATE, at("pupils", "pupils", ages="15-17"), "rises"),
    "study.female_share": (0.4, at("population", "population", ages="0", sex=True), "rises"),
}
SURVEY = {"date": "2026-06-01", **dict.fromkeys(["total", "young", "working", "old"], [1e8, 1e5])}
NEED_DATA = {
    "forecast.use_survey": False,
    "forecast.use_recent": False,
    "forecast.recent.surveys": {2026: SURVEY},
    "forecast.recent.private_dwellings": 0.99,
    "forecast.control": "conapo",
}
OF_CHAPTERS = {"forecast.saved", "forecast.recent.survey_fertility", "municipalities.end_year", "study.seed"}
"""These choose what a chapter shows or draws, and are no part of the forecast's figures."""


def nested(name, value):
    first, _, rest = name.partition(".")
    return {first: nested(rest, value) if rest else value}


@cache
def colima():
    return load(state=6)


CASES = {
    **{name: (nested(name, value), "central", *rest) for name, (value, *rest) in OPTIONS.items()},
    **{
        f"event.{name}": (nested("forecast.events", [value]), "central", *rest)
        for name, (value, *rest) in EVENTS.items()
    },
    **{
        f"scenario.{name}": (nested(f"forecast.scenarios.mine.{name}", value), "mine", *rest)
        for name, (value, *rest) in VARIANTS.items()
    },
}


def test_no_option_is_left_out():
    groups = {name: option_groups()[name] for name in ("forecast", "municipalities", "households", "study")}
    groups |= {"forecast.recent": RecentFigures, "event": Event, "scenario": Variant}
    every = {f"{name}.{option}" for name, group in groups.items() for option in group.model_fields}
    apart = {"study.end_year", "study.pandemic_years", "scenario.control", "forecast.area"}  # tested below
    assert every - {"forecast.recent", "forecast.scenarios"} == {*CASES, *NEED_DATA, *OF_CHAPTERS, *apart}


@pytest.mark.parametrize("name", CASES)
def test_an_option_changes_what_it_says_and_the_table_owns_to_it(name):
    options, scenario, read, outcome = CASES[name]
    study = colima().with_options(options)
    before, after = read(colima(), "central"), read(study, scenario)
    match outcome:
        case "is", value:
            assert after == pytest.approx(value, abs=0.01) != before
        case "by", value:
            assert after - before == pytest.approx(value, rel=1e-3)
        case _:
            change = (after - before) / abs(before)
            assert {"rises": change, "falls": -change, "changes": abs(change)}[outcome] > 1e-3
    what = {"headship": "households", "activity": "labour", "attendance": "pupils"}.get(name.split(".")[-1])
    ours, plain = (
        getattr(each, what or "population")(years=2030, scenario=chosen)
        for each, chosen in ((study, scenario), (colima(), "central"))
    )
    assert ours["edition"].iloc[0].startswith(f"{plain['edition'].iloc[0]} with ")
    assert len(ours.attrs["notes"]) > len(plain.attrs["notes"])


@pytest.mark.parametrize("name", NEED_DATA)
def test_an_option_that_needs_the_official_files_is_refused_without_them(name):
    with pytest.raises((InputError, MissingData), match="--data official"):
        colima().with_options(nested(name, NEED_DATA[name])).population()


def test_a_scenario_may_be_held_to_conapo_s_totals_alone(official):
    study = load(state=14, data=[official], options=nested("forecast.scenarios.held.control", "conapo"))
    central, held = study.population(years=2040, scenario="central,held")["population"]
    assert held == pytest.approx(9_784_753, abs=1) != central


@pytest.mark.parametrize(
    ("area", "members"), [(6007, [TOWN]), ([6007, 6009], [TOWN, "06009"]), ("Colima", ["06"])]
)
def test_assumptions_about_one_area_give_the_same_figures_in_the_study_of_another(area, members):
    given = {"tfr": {2030: 2.1}, "events": [PLANT]}
    theirs = load(area="X", members=members, options={"forecast": given}).events(
        by="municipality", years=2035
    )
    ours = load(area="Manzanillo", members=[TOWN], options={"forecast": given | {"area": area}}).events(
        years=2035
    )
    assert ours["births"].item() == pytest.approx(theirs.set_index("code").at[TOWN, "births"])
    assert ours.attrs["notes"][1].startswith("These paths are those of")


def test_the_end_year_ends_the_table_and_changes_no_figure():
    short = colima().with_options({"study": {"end_year": 2033}}).population()["population"]
    assert short.tolist() == pytest.approx(colima().population(years="2020-2033")["population"].tolist())
    with pytest.raises(InputError, match="after the census"):
        colima().with_options({"study": {"end_year": 2020}}).population()


def test_the_deaths_of_a_pandemic_year_set_no_level():
    deaths = colima().with_options(nested("forecast.recent.deaths", {2026: 8000}))
    crisis = deaths.with_options({"study": {"pandemic_years": [2020, 2021, 2026]}})
    assert MEN(deaths, None) + 1 < MEN(crisis, None) == pytest.approx(MEN(colima(), None))
