"""Tells, without running anything, whether a user's code still finds the names that it uses."""

import ast
import builtins
import pkgutil
import re
import symtable
from collections.abc import Iterator
from functools import cache
from typing import Any

from nbformat.v4 import new_code_cell

from demomx.i18n import tr
from demomx.upgrade.records import released


def statements(source: str) -> list[ast.stmt] | None:
    """A cell's statements, less IPython's magics; None if it is not Python."""
    try:
        return ast.parse(re.sub(r"(?m)^( *)[%!](?=[%a-z]).*$", r"\1pass", source)).body
    except (SyntaxError, ValueError):
        return None


@cache
def names(source: str) -> tuple[set[str], set[str]]:
    """The names that some code defines, and those that it needs from earlier cells."""
    try:
        top = symtable.symtable("\n".join(map(ast.unparse, statements(source) or [])), "", "exec")
    except SyntaxError:
        return set(), set()
    defined = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    scopes, used = [top], set()
    for scope in scopes:
        scopes += scope.get_children()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    return defined, used - defined - set(vars(builtins))


def _imports(source: str) -> Iterator[ast.ImportFrom]:
    for node in (node for statement in statements(source) or [] for node in ast.walk(statement)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("demomx."):
            yield node


@cache
def _home(module: str, name: str) -> str | None:
    """The dotted name today of what was imported from demomx; None if it is gone."""
    moved, old = released()["moved"], f"{module}.{name}"
    for dotted in (old, moved.get(old) or f"{moved.get(module, module)}.{name}"):
        try:
            found = pkgutil.resolve_name(dotted.removesuffix(".*"))
        except (ImportError, AttributeError):
            continue
        if not (dotted in moved and hasattr(found, "__path__")):  # a module of 0.1 whose name a folder took
            return dotted
    return None


def gone(source: str) -> list[str]:
    """What some code imports from demomx that no longer exists."""
    wanted = [(node.module or "", alias.name) for node in _imports(source) for alias in node.names]
    return [f"{module}.{name}" for module, name in wanted if not _home(module, name)]


def rehomed(source: str) -> str:
    """Some code, with its imports following the names that moved."""
    lines = source.split("\n")
    for node in sorted(_imports(source), key=lambda node: -node.lineno):
        before = {alias: f"{node.module}.{alias.name}" for alias in node.names}
        after = {alias: _home(node.module or "", alias.name) or before[alias] for alias in node.names}
        if after != before:
            written = []
            for alias, dotted in after.items():
                (module, _, name), local = dotted.rpartition("."), alias.asname or alias.name
                written.append(f"from {module} import {name}" + (f" as {local}" if local != name else ""))
            first, last = (lines[number - 1].encode() for number in (node.lineno, node.end_lineno or 0))
            start, end = first[: node.col_offset].decode(), last[node.end_col_offset :].decode()
            joint = "; " if start.strip() else f"\n{start}"
            lines[node.lineno - 1 : node.end_lineno] = [start + joint.join(written) + end]
    return "\n".join(lines)


def _code(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell.cell_type == "code"]


def undefined(cells: list[Any]) -> dict[str, Any]:
    """Each name that is used before any cell defines it, and the first cell that does so."""
    defined: set[str] = set()
    missing: dict[str, Any] = {}
    for cell in _code(cells):
        gives, needs = names(cell.source)
        missing |= dict.fromkeys(sorted(needs - defined - missing.keys()), cell)
        defined |= gives
    return missing


def completed(cells: list[Any], old: list[Any], ignored: set[str], borrow: bool) -> list[Any] | None:
    """The cells if they find all their names, with definitions borrowed from `old` if allowed; or None."""
    cells, borrowed = list(cells), set()
    while missing := [pair for pair in undefined(cells).items() if pair[0] not in ignored]:
        name, user = missing[0]
        source = _definition(name, old) if borrow and name not in borrowed else None
        if source is None:
            return None
        borrowed.add(name)
        label = tr("From the earlier version of this notebook, for your code below.")
        cells.insert(cells.index(user), new_code_cell(f"# {label}\n{rehomed(source)}"))
    return None if any(gone(cell.source) for cell in _code(cells)) else cells


def _definition(name: str, cells: list[Any]) -> str | None:
    """The import of a name, or the one plain statement that gave it its value."""
    found = []
    for node in (node for cell in _code(cells) for node in statements(cell.source) or []):
        source = ast.unparse(node)
        if isinstance(node, ast.Import | ast.ImportFrom) and name in names(source)[0]:
            node.names = [alias for alias in node.names if (alias.asname or alias.name.split(".")[0]) == name]
            return ast.unparse(node)
        changes = rf"(?m)^\s*{name}(\[.*\] \S*= |\.(append|extend|insert|update)\(|\.\w+(\[.*\])? \S*= )"
        if name in names(source)[0] or re.search(changes, source):
            found.append(node)
    plain = len(found) == 1 and isinstance(found[0], ast.Assign | ast.FunctionDef)
    return ast.unparse(found[0]) if plain else None
