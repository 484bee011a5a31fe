"""Imports run one way: down the layers, and in no circle, however they are written."""

import ast
from fnmatch import fnmatch
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from demomx.paths import PACKAGE

LAYERS = [
    "methods",
    "params",
    "sources",
    "study",
    "show",
    "build",
    "course",
    "upgrade",
    "commands",
    "cli",
    "__main__",
]
"""From the bottom up. Every other module, such as `errors` or `cache`, lies under them all."""
SERVER = "demomx.build.warm"
"""The program of the process that workers are forked from: named, and imported by no module."""
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
    for path in PACKAGE.rglob("*.py")
    if "_bundled" not in path.parts
}


def patterns(file, source):
    """What a file imports: at its top, in its functions, or by a name in a string. A slug ends in a year."""
    package = file.rpartition(".")[0]
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from ([alias.name] for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                home = resolve_name("." * level + (module or ""), package)
                yield from ([f"{home}.{alias.name}", home] for alias in names)
            case ast.Constant(value=str(text)) if text.startswith("demomx.") and text != SERVER:
                yield [text.partition(":")[0]]
            case ast.JoinedStr(values=parts):
                known = {"{__name__}": file.removesuffix(".__init__"), "{__package__}": package}
                text = "".join(
                    p.value
                    if isinstance(p, ast.Constant)
                    else known.get(ast.unparse(p), "*" + "[0-9]" * ("slug" in ast.unparse(p)))
                    for p in parts
                )
                if (
                    text.startswith("demomx.") and text != "demomx.*"
                ):  # the package's lazy names point downwards
                    yield [text]


def graph_of(sources):
    modules = {file.removesuffix(".__init__"): file for file in sources}

    def first_match(choices):
        return next(filter(None, ([m for m in modules if fnmatch(m, choice)] for choice in choices)), [])

    return {
        module: {other for choices in patterns(file, sources[file]) for other in first_match(choices)}
        - {module}
        for module, file in modules.items()
    }


GRAPH = graph_of(SOURCES)


def test_no_module_imports_a_layer_above_it():
    def layer(module):
        top = [*module.split("."), ""][1]
        return LAYERS.index(top) if top in LAYERS else -1

    assert [
        (module, other) for module in GRAPH for other in GRAPH[module] if layer(other) > layer(module)
    ] == []


def test_imports_make_no_circle():
    TopologicalSorter(GRAPH).prepare()  # raises CycleError


def test_the_folders_of_study_make_no_circle():
    folders = {}
    for module, others in GRAPH.items():
        if module.startswith("demomx.study."):
            used = {other.split(".")[2] for other in others if other.startswith("demomx.study.")}
            folders.setdefault(module.split(".")[2], set()).update(used - {module.split(".")[2]})
    TopologicalSorter(folders).prepare()


@pytest.mark.parametrize(
    "hidden",
    [
        "def f():\n    from demomx.x import b",
        "def f():\n    import demomx.x.b",
        "from .b import g",
        "import_module('demomx.x.b')",
        "import_module(f'demomx.x.{name}')",
        "import_module(f'{__package__}.{name}')",
        "resolve_name('demomx.x.b:g')",
    ],
)
def test_a_hidden_circle_is_seen(hidden):
    with pytest.raises(CycleError):
        TopologicalSorter(
            graph_of({"demomx.x.a": hidden, "demomx.x.b": "from demomx.x.a import f"})
        ).prepare()
