"""The site's figures are those of the tables, and a report's own assumptions reach them."""

import numpy as np
import pytest

from demomx.show.places import views
from demomx.study import load


@pytest.fixture(scope="module")
def colima():
    study = load(state=6, options={"forecast": {"tfr": {2040: 2.1}}})
    return study, views(study)


@pytest.mark.parametrize("variant", ["central", "central-stated", "no_migration", "high-stated"])
@pytest.mark.parametrize(("by", "code"), [(None, "06"), ("municipality", "06006"), ("metropolis", "06.1.01")])
def test_groups_and_pyramids_are_the_tables(colima, variant, by, code):
    study, made = colima
    name = made["places"].set_index("code").at[code, "name"]
    asked = {
        "by": by,
        "years": [2010, 2040],
        "scenario": variant.removesuffix("-stated"),
        "stated_age": "-" in variant,
    }
    groups, ages = (
        made[part].sel(variant=variant, code=code, year=asked["years"]) for part in ("groups", "ages")
    )
    table = study.population(ages="total,6-11,65+", interval=80, **asked).set_index("area").loc[name]
    expected = table[["population", "low80", "high80"]].to_numpy(copy=True)
    if asked["scenario"] != "central":
        expected[:, 1:] = np.nan
    np.testing.assert_allclose(
        groups.sel(group=["total", "6-11", "65+"]).values.reshape(-1, 3), expected, rtol=1e-6
    )
    table = study.population(ages="20-24,85+", sex=True, **asked).set_index("area").loc[name]
    np.testing.assert_allclose(ages.sel(age=[20, 85]).values.ravel(), table["population"], rtol=1e-9)


def test_births_and_deaths_are_the_tables(colima):
    study, made = colima
    table = study.events(by="municipality", years=2030, interval=80)
    for name in ("births", "deaths"):
        figures = made["groups"].sel(variant="central", year=2030, group=name, code=list(table["code"]))
        np.testing.assert_allclose(figures, table[[name, f"{name}_low80", f"{name}_high80"]], rtol=1e-6)


def test_every_place_is_there_and_the_departure_is_named_in_both_languages(colima):
    made = colima[1]
    places, about = made["places"], made["about"]
    assert places["level"].value_counts().to_dict() == {"municipality": 10, "metropolis": 2, "state": 1}
    assert places["lon"][1:].between(-105, -103).all()
    assert about["edition"].endswith("with forecast.tfr")
    assert all("2040" in words["notes"]["low-stated"][1] for words in about["words"].values())
    assert len(views(load(state=0))["places"]) == 33
