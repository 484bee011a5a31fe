import pytest

from demomx.errors import InputError
from demomx.params import option_groups, resolve
from demomx.params.files import read_yaml
from demomx.params.options.old_age import OldAge
from demomx.study import load


def parsed(tmp_path, text, encoding="utf-8"):
    (tmp_path / "p.yaml").write_bytes(text.encode(encoding))
    return read_yaml(tmp_path / "p.yaml")


@pytest.mark.parametrize(
    ("written", "code"), [("8", 8), ("08", 8), ('"08"', 8), ("09", 9), ("07", 7), ("010", 10)]
)
def test_a_leading_zero_is_not_octal(tmp_path, written, code):
    assert resolve(parsed(tmp_path, f"state: {written}")).state == code


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    assert parsed(tmp_path, "area: Año\r\nx: no\r\ny: 1e-3\r\n", encoding) == {
        "area": "Año",
        "x": "no",
        "y": 0.001,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state: 1\nstate: 2", "line 2.*twice"),
        ("a: b\n\tc: d", "line 2"),
        ("", "name: value"),
        ("- 3", "name: value"),
    ],
)
def test_a_faulty_file_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"p.yaml.*{message}"):
        parsed(tmp_path, text)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"state": 1, "langg": "es"}, '"langg".*"lang"'),
        ({"state": 1, "options": {"harmoni": {}}}, '"harmoni".*"harmony"'),
        ({"state": 1, "options": {"harmony": {"degre": 2}}}, 'harmony.degre".*"degree"'),
        ({"state": 1, "options": {"harmony": {"degree": 9}}}, "degree.* 9.*≤ 6"),
        ({"state": 1, "options": {"harmony": {"limits": [3, 2, 1]}}}, "limits.*smallest"),
        ({"state": 1, "report": {"titel": "x"}}, '"title"'),
        ({"state": 1, "data": "no such folder"}, "does not exist"),
        ({"preset": "lira1989"}, '"lira1998"'),
        ({}, "Say what to study"),
    ],
)
def test_mistakes_name_the_parameter_and_the_fix(values, message):
    with pytest.raises(InputError, match=message):
        resolve(values)


def test_the_example_applies_only_when_no_area_is_named():
    assert resolve({"state": None}, example="galindo2016").options_for(OldAge).closing == "last_populated"
    assert resolve({"state": 14}, example="galindo2016").options_for(OldAge).closing == "common"


def test_no_area_gets_the_numbers_of_another():
    assert load(preset="aguilar2005").has("census")
    assert not load(preset="aguilar2005", state=14).has("census")
    assert not load(state=14, area="Zapopan").has("old_age_qx")


def test_every_option_is_described():
    bare = [
        f"{name}.{option}"
        for name, group in option_groups().items()
        for option, field in group.model_fields.items()
        if not field.description
    ]
    assert bare == []
