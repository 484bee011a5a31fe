"""A thesis redone for another area, Lira's zones, the short edition and the theses' indexes."""

import pandas as pd
import pytest

from demomx.build.plan import plan
from demomx.errors import InputError
from demomx.params import resolve, theses
from demomx.paths import bundled
from demomx.sources import thesis_files
from demomx.study import load
from demomx.study.country.profile import published_totals
from demomx.study.migration.residual import residuals
from demomx.study.projection.cohort_component import components
from demomx.study.theses.errata import settings

pytestmark = pytest.mark.filterwarnings("ignore::demomx.errors.MethodWarning")


def planned(request, **flags):
    (report,) = plan([request], **{"data": [], "chapters": [], "settings": [], "lang": None} | flags)
    return report


@pytest.mark.parametrize("slug", theses())
def test_elsewhere_a_thesis_keeps_its_order_and_none_of_its_mistakes(slug):
    own, other = resolve({"preset": slug}), resolve({"preset": slug, "state": 26})
    assert (own.thesis, other.thesis) == (slug, None)
    assert other.chapters == [name for name in own.chapters if name not in ("scorecard", "errata")]
    mistaken = {name for erratum in thesis_files.describe(slug)["errata"] for name in settings(erratum)}
    assert not mistaken & {f"{group}.{name}" for group, values in other.options.items() for name in values}


def test_like_redoes_the_thesis_for_its_own_state_too():
    parameters = planned("1", like="aguilar2005").parameters
    assert parameters.thesis is None and "future_mortality" not in parameters.options
    assert resolve(parameters.model_dump(exclude={"chapters", "report"})).thesis is None
    assert resolve({"preset": "aguilar2005", "state": "AGS"}).thesis == "aguilar2005"


@pytest.mark.parametrize(("code", "counted"), [(9, 9_209_944), (23, 1_857_985)])
def test_aguilar_elsewhere_starts_from_that_states_census(official, code, counted):
    redone = components(load(preset="aguilar2005", state=code, data=[official]))
    assert list(redone.index) == list(range(2025, 2055, 5))
    assert redone["population_start"].iloc[0] == pytest.approx(counted, rel=0.015)


def test_liras_zones_are_the_users_regions_and_add_up_to_the_state(official, tmp_path):
    (tmp_path / "zones.csv").write_text("region,code\nCapital,26030\nSur,26018\nSur,26042\n")
    report = planned("26", like="lira1998", each=str(tmp_path / "zones.csv"), data=[str(official)])
    study = load(**report.parameters.model_dump())
    counts = study.table("census").frame.query("year == 2020").groupby("area", sort=False)["population"].sum()
    assert list(counts.index) == ["Capital", "Sur", "Rest of the state"]
    assert (counts["Capital"], counts.sum()) == (936_263, 2_944_840)
    whole = residuals(load(preset="lira1998", state=26, data=[official])).query("year_start == 2010")
    zoned = residuals(study).query("year_start == 2010")
    assert zoned["area"].nunique() == 3
    assert zoned["net_migration"].sum() == pytest.approx(whole["net_migration"].sum(), abs=0.001 * 2_944_840)


@pytest.mark.parametrize(
    ("state", "regions", "message"),
    [
        (26, {"A": [26030], "B": [26030]}, "in both A and B"),
        (26, {"A": [14039]}, "municipalities of Sonora"),
        (26, {"A": [26999]}, "no municipality 26999"),
        (26, "nowhere.csv", "does not exist"),
        (23, {"A": [23005]}, "boundary of"),
        (0, {"A": [26030]}, "divides a state"),
    ],
)
def test_bad_regions_are_refused(official, state, regions, message):
    with pytest.raises(InputError, match=message):
        load(preset="lira1998", state=state, data=[official], options={"like": {"regions": regions}}).table(
            "census"
        )


def test_the_published_totals_add_up():
    totals = published_totals()
    assert totals.drop(columns=0).sum(axis=1).tolist() == totals[0].tolist() == [112_336_538, 126_014_024]


def test_the_published_totals_are_inegis(official):
    census = load(state=0, data=[official]).table("census", all_states=True).frame
    counted = census.groupby(["state_code", "year"])["population"].sum()
    assert counted.unstack(0).loc[[2010, 2020]].to_numpy().tolist() == published_totals().to_numpy().tolist()


@pytest.mark.parametrize("slug", theses())
def test_the_index_lists_every_printed_file(slug):
    files = pd.read_csv(bundled("data", "theses", slug, "tables.csv"))["file"].str.extract(r"(\w+)/(\w+)")
    listed = {name for row in thesis_files.index(slug) for name in row["files"].split()}
    assert set(files.loc[files[0] == "printed", 1]) - {"known_discrepancies"} <= listed <= set(files[1])
    assert all(row["number"] and row["title"] and row["title_es"] for row in thesis_files.index(slug))
