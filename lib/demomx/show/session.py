"""What is particular to a live notebook: cells that run again, and parameters that are typed as Python."""

import ast
import contextlib
import re
from collections.abc import MutableMapping
from typing import Any

from demomx.i18n import tr
from demomx.params import Parameters, option_groups

_OPTION = re.compile(
    r"(?<![\w./\\-])(?:the option |la opción )?(?:options\.)?([a-z_]+(?:\.[a-z_]\w*)+)(?![\w(])"
)
_QUOTED = re.compile(r"[\"«“]options((?:\.\w+)+)[\"»”]")


def parameter_values(namespace: MutableMapping[str, Any]) -> dict[str, Any]:
    """The parameters as the user last set them, though later cells may have reused their names.

    After `for state in ...` or `options = study.options(...)`, the namespace no longer holds the parameter.
    IPython's history, `In`, tells those statements from one that sets it.
    """
    cells = namespace.get("In", [])
    kept, reused, read = namespace.get("_demomx_parameters", ({}, set(), 0))
    for position, source in enumerate(cells[read:], read):
        for statement in _statements(source):
            starts = "start(globals()" in ast.unparse(statement)
            reused = (reused | _bound(statement)) - _given(statement, starts)
            match statement:
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    with contextlib.suppress(ValueError, TypeError):
                        kept[name] = ast.literal_eval(value)
            if starts and position == len(cells) - 1:
                break  # the rest of this cell has yet to run
    names_given = [*Parameters.model_fields, *_injected(cells)]
    values = {name: (kept if name in reused else namespace).get(name) for name in names_given}
    namespace["_demomx_parameters"] = dict(values), reused, max(len(cells) - 1, 0)
    return values


def _bound(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


def _given(statement: ast.stmt, starts: bool) -> set[str]:
    """The names that a statement sets with no help from the study. A loop sets one only around `start`."""

    def derived(node: ast.AST) -> bool:
        return bool(re.search(r"\b(study|show)\b", ast.unparse(node)))

    assignments = [node for node in ast.walk(statement) if isinstance(node, ast.Assign)]
    if starts:
        return _bound(statement).difference(*map(_bound, filter(derived, assignments)))
    targets = [] if derived(statement) else [target for node in assignments for target in node.targets]
    return {target.id for target in targets if isinstance(target, ast.Name)}


def _statements(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(source).body
    except SyntaxError:  # the history holds the cells that failed too
        return []


def _injected(cells: list[str]) -> list[str]:
    """The names that papermill injected. It only warns of a misspelt one, and would run the default area."""
    injected = [node for cell in cells if cell.startswith("# Parameters\n") for node in _statements(cell)]
    targets = [target for node in injected if isinstance(node, ast.Assign) for target in node.targets]
    return [target.id for target in targets if isinstance(target, ast.Name)]


def for_notebook(message: str) -> str:
    """A message with each option and data flag that it names written as a line of the parameters cell."""
    groups = option_groups()

    def as_python(found: re.Match[str]) -> str:
        group, *keys = found[1].split(".")
        if group not in groups or keys[0] not in groups[group].model_fields:
            return found[0]
        path = [group, *keys]
        return "options = " + "".join(f'{{"{key}": ' for key in path) + "…" + "}" * len(path)

    text = _OPTION.sub(as_python, _QUOTED.sub(_subscripted, message))
    text = re.sub(r" \([^()]*data = \"official\"\)", "", text)
    text = re.sub(
        r"(?m)^(?!.*demomx (?:build|table|edition) ).*$",  # a whole command stays one
        lambda line: re.sub(r"--data(?: (official|DIR)\b)?", _data_line, line[0]),
        text,
    )
    if text == message:
        return message
    return f"{text} {tr('Parameters go in the first cell of code; then run all the cells again.')}"


def _subscripted(found: re.Match[str]) -> str:
    return "options" + "".join(
        f"[{key}]" if key.isdigit() else f'["{key}"]' for key in found[1].split(".")[1:]
    )


def _data_line(found: re.Match[str]) -> str:
    return f'data = ["{found[1] or "DIR"}"]'
