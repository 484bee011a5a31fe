"""Reads YAML without its traps: `010` is ten, `no` is a word, `1e-3` is a number, no key counts twice."""

import copy
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.text import decode

_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG = "tag:yaml.org,2002:"
MOST_LEVELS = 30
MOST_VALUES = 200_000


class _Loader(_Base):
    yaml_implicit_resolvers = {
        first: [rule for rule in rules if rule[0] not in (_TAG + "bool", _TAG + "int", _TAG + "float")]
        for first, rules in _Base.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = tr('"{key}" is given twice; keep one', key=key.value)
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(_TAG + "bool", re.compile(r"(?i:true|false)$"), list("tTfF"))
_Loader.add_implicit_resolver(_TAG + "int", re.compile(r"[-+]?\d[\d_]*$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _TAG + "float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"), list("-+.0123456789")
)
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value.replace("_", ""), 10))


def _check_extent(text: str) -> None:
    """Refuse nesting that would overflow the stack, and aliases that multiply into millions of values."""
    anchored: dict[str | None, tuple[int, int]] = {}
    # For each list or mapping still open: its anchor, the values before it, and the depth reached in it.
    enclosing: list[tuple[str | None, int, int]] = []
    values = deepest = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            anchored[event.anchor] = MOST_VALUES, 0  # An alias to it from inside would never end.
            enclosing.append((event.anchor, values, deepest))
            deepest = len(enclosing)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, outside = enclosing.pop()
            anchored[anchor] = values - before, deepest - len(enclosing)
            deepest = max(deepest, outside)
        elif isinstance(event, yaml.AliasEvent):
            size, depth = anchored.get(event.anchor, (0, 0))
            values, deepest = values + size, max(deepest, len(enclosing) + depth)
        values += 1
        if deepest > MOST_LEVELS or values > MOST_VALUES:
            problem = tr(
                "it has more than {levels} levels of nesting or, with its aliases, {values:,} values",
                levels=MOST_LEVELS,
                values=MOST_VALUES,
            )
            mark: Any = event.start_mark
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


@lru_cache(maxsize=64)
def _parse(text: str) -> Any:
    _check_extent(text)
    return yaml.load(text, _Loader)


def parse_yaml(text: str, place: str) -> Any:
    """The value of some YAML text; `place` names it in an error."""
    try:
        return copy.deepcopy(_parse(text))
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:
        position = getattr(error, "problem_mark", None)
        raise InputError(
            tr(
                "{place}, line {line}: this is not valid YAML ({problem}). "
                "Indent with spaces, and put text that has a colon between quotes.",
                place=place,
                line=position.line + 1 if position else 1,
                problem=getattr(error, "problem", None) or error,
            )
        ) from None


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file saved as UTF-8, UTF-16 or Windows-1252."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(tr("{path} cannot be read: {cause}.", path=path, cause=error.strerror)) from None
    values = parse_yaml(decode(content), str(path))
    if not isinstance(values, dict):
        raise InputError(
            tr('{path} must hold lines of the form "name: value", such as "state: 14".', path=path)
        )
    return values
