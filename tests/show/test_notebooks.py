"""What holds of every bundled notebook, read without running it."""

import ast
import json
import re

import pytest

from demomx.build.notebooks import notebook_paths
from demomx.params import Parameters

PATHS = {n: path for n, path in notebook_paths().items() if n not in ("births", "deaths", "migration")}
every_notebook = pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def code_cells(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return [("".join(c["source"]), c["metadata"]) for c in cells if c["cell_type"] == "code"]


def events(node, local=frozenset()):
    """Each global name that code reads or binds, as (name, binds), in the order in which it runs."""
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Name) and node.id not in local:
        yield node.id, isinstance(node.ctx, ast.Store)
    elif isinstance(node, (ast.FunctionDef, ast.Lambda, *COMPREHENSIONS)):
        inner = list(ast.walk(node))
        local = local | {n.arg for n in inner if isinstance(n, ast.arg)}
        local |= {n.id for n in inner if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        if isinstance(node, ast.FunctionDef):
            yield node.name, True
    elif isinstance(node, ast.Assign | ast.NamedExpr | ast.AugAssign):
        children.sort(key=lambda child: child is not node.value)
        if (
            isinstance(node, ast.AugAssign)
            and isinstance(node.target, ast.Name)
            and node.target.id not in local
        ):
            yield node.target.id, False
    elif isinstance(node, ast.For):
        children.sort(key=lambda child: child is not node.iter)
    for child in children:
        yield from events(child, local)


def spoilt(sources):
    """The names that a cell takes from an earlier one, and that it or a later cell binds again."""
    taken, defined, found = set(), set(), set()
    for source in sources:
        bound = set()
        for name, binds in events(ast.parse(source)):
            if binds:
                bound.add(name)
            elif name in defined - bound:
                taken.add(name)
        found |= bound & taken
        defined |= bound
    return found


def test_the_search_for_spoilt_names():
    assert spoilt(["a = b = c = 1", "a = a + 1\nprint(b, [c for c in ()])", "b = c = 2"]) == {"a", "b"}


@every_notebook
def test_any_cell_can_run_again_because_no_later_cell_spoils_what_it_takes(path):
    cells = [(source, set(metadata.get("tags", []))) for source, metadata in code_cells(path)]
    chapter = [source for source, tags in cells if not tags & {"parameters", "inputs", "solution"}]
    exercises = [source for source, tags in cells if tags & {"inputs", "solution"}]
    assert spoilt([*chapter, "\n".join(exercises)]) == set()
    bound = {name for source in chapter + exercises for name, binds in events(ast.parse(source)) if binds}
    assert bound & set(Parameters.model_fields) == set()


@every_notebook
def test_a_collapsed_cell_opens_with_a_label(path):
    collapsed = [
        source.partition("\n")[0]
        for source, metadata in code_cells(path)
        if "presentation" in metadata.get("tags", []) or metadata.get("jupyter", {}).get("source_hidden")
    ]
    assert [line for line in collapsed if not re.fullmatch(r"# \w.{8,78}", line)] == []
    assert len(set(collapsed)) == len(collapsed)
