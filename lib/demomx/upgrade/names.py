"""Tells, without running anything, whether a user's code still finds the names that it uses."""

import ast
import builtins
import pkgutil
import re
import symtable
import sys
from collections.abc import Iterator
from functools import cache
from typing import Any

from nbformat.v4 import new_code_cell

from demomx.build.copies import tags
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


@cache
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
            remarks = re.findall(r" *#.*", "\n".join(lines[node.lineno - 1 : (node.end_lineno or 0) - 1]))
            lines[node.lineno - 1 : node.end_lineno] = [start + joint.join(written) + end + "".join(remarks)]
    return "\n".join(lines)


class Names:
    """Judges mixtures of a notebook's `old` cells, as the user has them, and its `new` ones."""

    def __init__(self, old: list[Any], new: list[Any]) -> None:
        self._old = [cell for cell in old if cell.cell_type == "code" and "parameters" not in tags(cell)]
        self._reused = {name for cell in self._old for name in names(cell.source)[0]}
        ours = {name for cell in (*old, *new) if cell.cell_type == "code" for name in names(cell.source)[0]}
        # What was already missing is not the upgrade's doing.
        self._never = {name for name, _ in self._missing(old) if "." not in name} - ours
        self._before = {(name, cell.id) for name, cell in self._missing(new)}

    def _missing(self, cells: list[Any]) -> Iterator[tuple[str, Any]]:
        """Each name that a cell needs from earlier cells or from demomx and does not find, with the cell."""
        defined: set[str] = set()
        modules: dict[str, object] = {}
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            gives, needs = names(cell.source)
            modules = {name: module for name, module in modules.items() if name not in gives}
            modules |= _modules(cell.source)
            taken = re.findall(r"(?<![\w.\"'])(\w+)\.(\w+)", re.sub(r"(?m)#.*|^from \S+", "", cell.source))
            lost = [
                f"{name}.{item}"
                for name, item in taken
                if name in modules and not hasattr(modules[name], item)
            ]
            yield from ((name, cell) for name in (*sorted(needs - defined), *lost, *gone(cell.source)))
            # After `options = study.options(...)`, the parameter `options` is not what the user means.
            defined |= gives - self._reused if "parameters" in tags(cell) else gives

    def completed(self, cells: list[Any], *, borrow: bool = False) -> list[Any] | None:
        """The cells if they find all their names, with old definitions borrowed if allowed; or else None."""
        cells, borrowed = list(cells), set()
        while faults := [
            (name, cell)
            for name, cell in self._missing(cells)
            if name not in self._never and (name, cell.id) not in self._before
        ]:
            name, user = faults[0]
            source = _definition(name, self._old) if borrow and name not in borrowed else None
            if source is None:
                return None
            borrowed.add(name)
            label = tr("From the earlier version of this notebook, for your code below.")
            cells.insert(cells.index(user), new_code_cell(f"# {label}\n{rehomed(source)}"))
        return cells


@cache
def _modules(source: str) -> dict[str, object]:
    """The modules of demomx that some code imports, by the name that it gives them."""
    homes = {
        a.asname or a.name: _home(node.module or "", a.name) for node in _imports(source) for a in node.names
    }
    return {name: sys.modules[home] for name, home in homes.items() if home in sys.modules and home}


def _definition(name: str, cells: list[Any]) -> str | None:
    """The import of a name, or the one plain statement that gave it its value."""
    found = []
    for node in (node for cell in cells for node in statements(cell.source) or []):
        source = ast.unparse(node)
        if isinstance(node, ast.Import | ast.ImportFrom) and name in names(source)[0]:
            node.names = [alias for alias in node.names if (alias.asname or alias.name.split(".")[0]) == name]
            return ast.unparse(node)
        changes = rf"(?m)^\s*{name}(\[.*\] \S*= |\.(append|extend|insert|update)\(|\.\w+(\[.*\])? \S*= )"
        if name in names(source)[0] or re.search(changes, source):
            found.append(node)
    plain = len(found) == 1 and isinstance(found[0], ast.Assign | ast.FunctionDef)
    return ast.unparse(found[0]) if plain else None
