"""The summary's choice of what is unusual, and the comparison of forecasts."""

import pandas as pd
import pytest

from demomx.areas import STATES, make_area
from demomx.show.summary import difference_sentences
from demomx.show.traits import trait_sentence
from demomx.study import load
from demomx.study.country import profile, rivals, traits


@pytest.fixture(scope="module")
def nation(official):
    return load(state=0, data=[official])


def test_unlike_areas_get_different_summaries_with_their_known_traits(nation):
    expected = {
        7: "speakers",
        9: "share_old",
        11: "migration",
        12: "migration",
        14: "young_men_registered",
        20: "speakers",
        23: "growth",
    }
    areas = {STATES[code].area: name for code, name in expected.items()}
    areas |= {make_area("Tlajomulco", ["14097"]): "growth", make_area("Guadalajara", ["14039"]): "growth"}
    said = {}
    for area, name in (*areas.items(), (nation.area, None)):
        found = traits.unusual(nation.for_area(area))
        assert name is None or name in [trait.name for trait in found], area.name
        said[area.name] = " ".join(trait_sentence(trait, "X") for trait in found)
    assert len(set(said.values())) == 10
    assert "grew by" in said["Tlajomulco"] and "fell by" in said["Guadalajara"]
    assert "lost 102,577 to other countries" in said["Jalisco"]


def test_the_rate_of_young_men_is_conapos(nation):
    rates = profile.young_men(nation)[0][14]
    assert rates[[2006, 2019]].round(2).tolist() == [1.93, 3.60]


def test_peers_join_the_areas_that_hold_a_municipality(official):
    study = load(area="Colima", members=[6002], data=[official], report={"peers": ["Manzanillo", 1]})
    names = profile.compared_indicators(study).index.unique("area").tolist()
    assert names == ["Colima", "Colima (state)", "Mexico", "Manzanillo", "Aguascalientes"]


def test_differences_are_those_of_the_tables_and_the_neighbours_lose_what_a_place_gains():
    base = load(area="Salinas Victoria", members=[19045])
    plant = base.with_options({"forecast": {"events": [{"year": 2028, "migrants": 9000, "origin": "state"}]}})
    cases = (base, "central"), (plant, "central")
    own = rivals.differences(*cases).droplevel(["code", "area"])
    for name in ("population", "pupils", "households"):
        before, after = (getattr(study, name)(years=2040)[name].sum() for study in (base, plant))
        assert own.at[2040, name] == pytest.approx(after - before)
    said = " ".join(difference_sentences("plant", "base", rivals.differences(*cases)))
    assert "more pupils" in said and "opens in 2028" in said
    assert "fewer households" in difference_sentences("base", "plant", rivals.differences(*cases[::-1]))[0]
    places = rivals.differences(*cases, by_place=True).loc[2029].droplevel("area")["population"]
    assert places["19045"] == pytest.approx(9000, rel=0.03) and abs(places.sum()) < 90
    assert places.idxmin().startswith("19") and abs(places["05"]) < 0.5


def test_compare_sets_files_and_scenarios_side_by_side(demomx, tmp_path):
    for name, options in (
        ("base", ""),
        ("boom", "options: {forecast: {events: [{year: 2005, migrants: 50000}]}}"),
    ):
        (tmp_path / f"{name}.yaml").write_text(f"preset: aguilar2005\n{options}")
    base, boom = tmp_path / "base.yaml", tmp_path / "boom.yaml"
    result = demomx("compare", base, boom, f"{base}:low", "--to", "none", "--out", tmp_path / "out")
    assert result.status == 0, result.text
    table = pd.read_csv(next((tmp_path / "out").glob("compare*/tables/compared_totals.csv")))
    plain, more, low = table.query("year == 2006")["central"]
    assert more - plain == pytest.approx(50_000, rel=0.05) and low < plain
    gaps = pd.read_csv(next((tmp_path / "out").glob("compare*/tables/compared_differences.csv")))
    assert gaps.query("year == 2006")["population"].tolist() == pytest.approx([more - plain, low - plain])
    assert demomx("compare", base, f"{base}:lo").status == 2
