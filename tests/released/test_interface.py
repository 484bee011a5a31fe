"""The options and flags of earlier versions are still accepted. They wrote the lists beside this file."""

from pathlib import Path

import pytest
import yaml

from demomx import cli
from demomx.errors import InputError
from demomx.params import resolve
from demomx.params.files import read_yaml

HERE = Path(__file__).parent


def test_every_option_and_choice_is_still_accepted():
    refused = []
    for parameters in yaml.safe_load((HERE / "options.yaml").read_bytes()):
        try:
            resolve({"state": 14, **parameters})
        except InputError as error:
            refused.append(f"{parameters}: {error}")
    assert not refused


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "build 3 --data a --data b lira1998 --chapter c --set k=v --to docx --out o --lang es --jobs 3 "
            "--force --timeout 9",
            {"reports": ["3", "lira1998"], "data": ["a", "b"], "chapter": ["c"], "set": ["k=v"], "to": "docx"}
            | {"out": "o", "lang": "es", "jobs": 3, "force": True, "timeout": 9},
        ),
        ("build", {"reports": [], "data": [], "to": "html,pdf", "lang": None, "force": False}),
        ("init d --lang es", {"directory": "d", "lang": "es"}),
        (
            "check a b --kind deaths --set k=v --lang es",
            {"files": ["a", "b"], "kind": "deaths", "set": ["k=v"]},
        ),
        ("data --data official --lang es", {"data": ["official"], "lang": "es"}),
        ("course --state 3 --out o --data d --jobs 1 --lang es", {"state": "3", "out": "o", "data": ["d"]}),
        ("quarto render a --to html", {"arguments": ["render", "a", "--to", "html"]}),
    ],
)
def test_commands_and_flags(line, expected):
    parsed = vars(cli._parse(line.split()))
    assert {name: parsed[name] for name in expected} == expected


@pytest.mark.parametrize(("group", "values"), list(read_yaml(HERE / "defaults.yaml").items()))
def test_the_options_of_the_second_format_open_in_silence_at_their_defaults(group, values, caplog):
    resolve({"state": 14, "options": {group: values}})
    assert caplog.messages == []
