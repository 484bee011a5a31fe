"""Older option and chapter names in parameter files."""

import pytest

from demomx.build.plan import plan, report_for
from demomx.errors import InputError
from demomx.params import migration, option_groups, resolve
from demomx.params.options import Shared
from demomx.study import load

VALUES = {"end_year": 2040, "pandemic_years": [2020], "female_share": 0.49}


@pytest.fixture(autouse=True)
def nothing_said_yet():
    migration._say.cache_clear()


@pytest.mark.parametrize("old", [old for old in migration.RENAMED if old.split(".")[1] in VALUES])
def test_an_old_name_sets_todays_option_over_a_preset_and_over_a_study(old, caplog):
    group, name = old.split(".")
    options = {group: {name: VALUES[name]}}
    for study in (
        load(preset="aguilar2005", options=options),
        load(preset="velasco2007").with_options(options),
    ):
        assert getattr(study.options(Shared), name) == VALUES[name]
    assert options == {group: {name: VALUES[name]}}
    assert caplog.messages == []


def test_every_new_name_exists():
    for new in migration.RENAMED.values():
        group, name = new.split(".")
        assert name in option_groups()[group].model_fields


@pytest.mark.parametrize(("written", "setting"), [("forecast", "study"), ("study", "cohort_component")])
def test_a_setting_replaces_the_file_under_either_name(tmp_path, caplog, written, setting):
    file = tmp_path / "a.yaml"
    file.write_text(f"state: 3\noptions:\n  {written}:\n    end_year: 2030\n")
    report = report_for(str(file), data=[], settings=[f"{setting}.end_year=2045"], lang=None)
    assert report.parameters.options_for(Shared).end_year == 2045
    assert caplog.messages == []


def test_two_values_under_two_old_names_open_with_one_message(caplog):
    options = {"cohort_component": {"end_year": 2030}, "forecast": {"end_year": 2040}}
    for _ in range(2):
        assert load(state=1, options=options).options(Shared).end_year == 2040
    (message,) = caplog.messages
    assert "cohort_component.end_year is now study.end_year" in message
    assert "2040 is used, and not 2030" in message


def test_what_had_no_effect_goes_in_silence_and_a_users_scenario_stays(caplog):
    def kept(**scenarios):
        return resolve({"state": 1, "options": {"forecast": {"scenarios": scenarios}}}).options["forecast"]

    found = kept(no_coverage={"coverage": False}, boom={"coverage": False, "migration": 5})
    assert found == {"scenarios": {"boom": {"migration": 5}}}
    assert kept(no_coverage={"fertility": 0.2}) == {"scenarios": {"no_coverage": {"fertility": 0.2}}}
    assert caplog.messages == []


def test_a_dropped_option_is_named_unless_it_was_idle(monkeypatch, caplog):
    monkeypatch.setitem(migration.DROPPED, "gone.weight", (0.7, "Set another."))
    assert "gone" not in load(state=1, options={"gone": {"weight": 0.7}}).parameters.options
    assert caplog.messages == []
    assert "gone" not in load(state=1, options={"gone": {"weight": 0.2}}).parameters.options
    assert caplog.messages == ["The option gone.weight no longer exists, and is not used. Set another."]


@pytest.mark.parametrize(
    "options", [{"forecast": 3}, {"study": 3, "forecast": {"end_year": 2040}}, {"nope": {}}]
)
def test_faults_are_still_refused(options):
    with pytest.raises(InputError):
        resolve({"state": 1, "options": options})


def test_a_chapter_gives_way_to_its_successors_unless_the_user_has_it(monkeypatch, toy):
    monkeypatch.setitem(migration.CHAPTERS, "old", ["rates", "life_tables"])

    def planned(file):
        (report,) = plan([str(file)], data=[], chapters=[], settings=[], lang=None)
        return [chapter.name for chapter in report.chapters], report.parameters.report.highlights

    file = toy(first="1")
    file.write_text("state: 3\nchapters: [old, first, rates]\nreport: {highlights: [old]}")
    assert planned(file) == (["rates", "life_tables", "first"], ["rates", "life_tables"])
    toy("other", old="1")
    assert planned(file) == (["old", "first", "rates"], ["old"])
