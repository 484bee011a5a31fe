"""names.txt has the names that the manual of 0.2.0 showed, less the forecast's, with their arguments."""

import inspect
import pkgutil
from pathlib import Path

LINES = Path(__file__).with_name("names.txt").read_text("utf-8").splitlines()


def fault(line):
    name, _, arguments = line.rstrip(")").partition("(")
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError) as error:
        return f"{name}: {error}"
    if arguments:
        then, now = arguments.split(", "), inspect.signature(found).parameters
        positional = [key for key, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
        needed = {
            key for key, each in now.items() if each.default is each.empty and "VAR" not in each.kind.name
        }
        if not needed <= set(then) <= set(now) or positional[: len(then)] != then[: len(positional)]:
            return f"{line} now takes {list(now)}"
    return None


def test_every_name_that_the_manual_showed_still_takes_its_arguments():
    assert list(filter(None, map(fault, LINES))) == []
