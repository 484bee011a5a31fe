"""Rewrites the reference tables of the manual from the code: `python docs/reference.py`."""

import json
import pkgutil
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

import demomx.methods
from demomx.build.notebooks import find_chapters
from demomx.params import Layout, option_groups, theses
from demomx.params.files import read_yaml
from demomx.paths import bundled

BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
JOINTS: dict[Any, str] = {dict: ".NAME.", list: "[]."}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table."""
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def code(names: Iterable[object], separator: str = ", ") -> str:
    """Names as code."""
    return separator.join(f"`{name}`" for name in names)


def method_modules() -> dict[str, ModuleType]:
    """The public modules of `demomx.methods`."""
    names = [module.name for module in pkgutil.iter_modules(demomx.methods.__path__)]
    modules = {name: import_module(f"demomx.methods.{name}") for name in names if not name.startswith("_")}
    return {name: module for name, module in modules.items() if hasattr(module, "__all__")}


def methods() -> str:
    """Each module of methods and its public names."""
    rows = [
        (f"`{name}`", code(module.__all__), (module.__doc__ or "").split("\n")[0].replace("``", "`"))
        for name, module in method_modules().items()
    ]
    return table(["Module", "Names", "Subject"], rows)


def chapters() -> str:
    """Each chapter, the tables that it needs and the bundled reports that list it."""
    listed = {"default": read_yaml(bundled("params", "defaults.yaml"))["chapters"]}
    listed |= {slug: read_yaml(bundled("params", "theses", f"{slug}.yaml"))["chapters"] for slug in theses()}
    rows = [
        (
            f"[`{name}`](../notebooks/{chapter.path.parent.name}/{name}.ipynb)",
            chapter.title,
            "; ".join(code(need.split("|"), " or ") for need in chapter.needs),
            ", ".join(report for report, names in listed.items() if name in names),
        )
        for name, chapter in find_chapters().items()
    ]
    return table(["Chapter", "Title", "Needs", "Listed by"], rows)


def parts(annotation: Any) -> Iterator[Any]:
    """A type and every type inside it."""
    yield annotation
    for argument in get_args(annotation):
        yield from parts(argument)


def default(field: FieldInfo) -> str:
    """A default as it would be written in YAML."""
    if field.is_required():
        return "required"
    value = to_jsonable_python(field.get_default(call_default_factory=True))
    if isinstance(value, dict) and value:
        return "see its keys"
    return "`" + json.dumps(value, ensure_ascii=False).replace('"', "") + "`"


def allowed(field: FieldInfo) -> str:
    """The choices or the bounds of a value."""
    literals = [part for part in parts(field.annotation) if get_origin(part) is Literal]
    choices = code(choice for literal in literals for choice in get_args(literal))
    bounds = [
        f"{sign} {getattr(rule, key)}"
        for rule in field.metadata
        for key, sign in BOUNDS.items()
        if hasattr(rule, key)
    ]
    return choices or ", ".join(bounds)


def fields(model: type[BaseModel], seen: dict[Any, str], prefix: str = "") -> Iterator[tuple[str, ...]]:
    """A row for each option. The keys of a nested group are listed where it first appears."""
    for name, field in model.model_fields.items():
        path, meaning = prefix + name, field.description or ""
        inner = next((p for p in parts(field.annotation) if hasattr(p, "model_fields")), None)
        if inner in seen:
            meaning += f" Its keys are those of `{seen[inner]}`."
        yield f"`{path}`", default(field), allowed(field), meaning
        if inner and inner not in seen:
            seen[inner] = path
            joint = JOINTS.get(get_origin(field.annotation), ".")
            yield from fields(inner, seen, path + joint)


def settings(model: type[BaseModel]) -> str:
    """The table of one group of options."""
    return table(["Name", "Default", "Values", "Meaning"], fields(model, {}))


def options() -> str:
    """A section for each group of options."""
    return "\n\n".join(
        f"### `{name}`\n\n{(group.__doc__ or '').splitlines()[0]}\n\n{settings(group)}"
        for name, group in sorted(option_groups().items())
    )


def constants() -> str:
    """The forecast's constants, from the line that sets each."""
    source = Path(demomx.methods.__file__).with_name("forecast").joinpath("constants.py").read_text("utf-8")
    rows = [
        (f"**{heading}**", "", "", "") if heading else (f"`{name}`", value, *rest)
        for heading, name, value, *rest in re.findall(
            r"^(?:# (.*)|(\w+) = (.*)  # (\w+): (.*))$", source, re.M
        )
    ]
    return table(["Name", "Value", "Origin", "Meaning"], rows)


def refreshed(page: str) -> str:
    """A page with the text between each `<!-- name -->` and `<!-- end -->` written anew."""
    makers = {
        "methods": methods,
        "chapters": chapters,
        "options": options,
        "constants": constants,
        "report": lambda: settings(Layout),
    }
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n\n{makers[found[1]]()}\n\n<!-- end -->",
        page,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for file in (
        Path(__file__).parent / name for name in ("api.md", "parameters.md", "methods/constants.md")
    ):
        file.write_text(refreshed(file.read_text(encoding="utf-8")), encoding="utf-8")
