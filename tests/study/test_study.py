import pytest

from demomx import InputError
from demomx.study import load
from demomx.study.fertility.future_fertility import future_fertility
from demomx.study.projection.cohort_component import projected_population


def total(study, year=2030):
    return projected_population(study).query("year == @year")["population"].sum()


def test_changing_what_a_step_gave_changes_nothing_else():
    study = load(preset="aguilar2005")
    rates = future_fertility(study)
    rates *= 0.5
    assert total(study) == pytest.approx(1_418_841, abs=1)


@pytest.mark.parametrize(
    ("members", "code", "level", "parent"),
    [
        ([1001], "01001", "municipality", "01"),
        ([14039, "14120"], "X", "group", "14"),
        ([5035, "Durango"], "X", "group", "00"),
    ],
)
def test_an_area_knows_its_level_and_parent(members, code, level, parent):
    area = load(area="X", members=members).area
    assert (area.code, area.level, area.parent.code) == (code, level, parent)


@pytest.mark.parametrize("members", [[14, 14039], [14039, 14039], [33001], [0]])
def test_members_that_overlap_or_do_not_exist_are_refused(members):
    with pytest.raises(InputError, match="twice|not the code"):
        load(area="X", members=members)


def test_a_group_has_its_members_censuses_within_constant_boundaries(official):
    def counts(*members):
        census = load(area="X", members=list(members), data=[official]).table("census").frame
        return census.groupby("year")["population"].sum().to_dict()

    assert counts(14097) == {2010: 416_626, 2020: 727_750}
    assert counts(14097, 1) == {2010: 416_626 + 1_184_996, 2020: 727_750 + 1_425_607}
    assert list(counts(23005)) == [2020]  # Puerto Morelos has left it since
    assert list(counts(23005, 23011)) == [2010, 2020]
