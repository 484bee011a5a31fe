"""Finds the chapters, reads what they declare, and prepares a copy for one audience and language."""

import ast
import contextlib
import io
import json
import re
import sys
import tokenize
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from demomx.build.citations import keyed
from demomx.errors import InputError
from demomx.i18n import speaking, tr
from demomx.paths import bundled

Audience = Literal["report", "student", "teacher"]
_HIDDEN: dict[Audience, set[str]] = {
    "report": {"lesson", "exercise", "inputs", "solution", "set-aside"},
    "student": {"solution"},
    "teacher": set(),
}


@dataclass(frozen=True)
class Chapter:
    """A notebook and the arguments of its call to `start`. `title` is in English."""

    name: str
    path: Path
    title: str
    needs: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()
    example: str | None = None


def notebook_paths(folder: Path | None = None) -> dict[str, Path]:
    """Each chapter's file by its name; those under `folder` replace the bundled ones."""
    roots = [bundled("notebooks"), *([folder] if folder else [])]
    return {
        path.stem: path
        for root in roots
        for path in sorted(root.rglob("*.ipynb"))
        if not any(part.startswith(".") for part in path.relative_to(root).parts)
    }


def find_chapters(folder: Path | None = None) -> dict[str, Chapter]:
    """Every chapter by its name; those under `folder` replace the bundled ones."""
    return {name: read_chapter(path) for name, path in notebook_paths(folder).items()}


def cell_sources(path: Path) -> list[tuple[str, str]]:
    """The type and text of each cell, read without nbformat, which is slow to import."""
    try:
        cells = [(c["cell_type"], "".join(c["source"])) for c in json.loads(path.read_bytes())["cells"]]
        return [(kind, keyed(text) if kind == "markdown" else text) for kind, text in cells]
    except (ValueError, KeyError, TypeError) as error:
        message = tr(
            "{path} is not a valid notebook ({cause}). Restore it from a copy.", path=path, cause=error
        )
        raise InputError(message) from None


def read_chapter(path: Path) -> Chapter:
    """What a notebook declares, without running it."""
    cells = cell_sources(path)
    headings = (re.match(r"# +(.+)", text) for kind, text in cells if kind == "markdown")
    title = next((heading[1].strip() for heading in headings if heading), path.stem)
    code = next(
        (text for kind, text in cells if kind == "code" and re.search(r"\bstart\(\s*globals", text)), ""
    )
    try:
        tree = ast.parse(re.sub(r"(?m)^\s*[%!].*$", "", code))  # less IPython's magics
        calls = [
            n for n in ast.walk(tree) if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "start"
        ]
        declared = {word.arg: ast.literal_eval(word.value) for call in calls for word in call.keywords}
    except (SyntaxError, ValueError):
        declared = {}  # running the cell reports the fault, or finds the tables missing
    needs, uses = tuple(declared.get("needs", ())), tuple(declared.get("uses", ()))
    return Chapter(path.stem, path, title, needs, uses, declared.get("example"))


def heading(chapter: Chapter) -> str:
    """A chapter's title in the language in force."""
    cells = (
        tr(text) for kind, text in cell_sources(chapter.path) if kind == "markdown" and text.startswith("# ")
    )
    return next(cells, f"# {chapter.title}").splitlines()[0].lstrip("# ").strip()


def import_nbformat() -> Any:
    """nbformat, less an optional grammar of jsonschema that no notebook uses and that takes 3 s to load."""
    absent = "rfc3987_syntax" not in sys.modules
    if absent:
        sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    try:
        return import_module("nbformat")
    finally:
        if absent:
            del sys.modules["rfc3987_syntax"]


def comments(code: str) -> list[tuple[int, str]]:
    """The index of each line with a comment, and its words; not those addressed to tools."""
    found = []
    with contextlib.suppress(tokenize.TokenError, SyntaxError):  # running the cell reports the fault
        for token in tokenize.generate_tokens(io.StringIO(code).readline):
            if token.type == tokenize.COMMENT and (
                words := re.match(r"# (?!noqa|type:|fmt:)(.+)", token.string)
            ):
                found.append((token.start[0] - 1, words[1]))
    return found


def prepare(path: Path, audience: Audience = "report", lang: str = "en") -> Any:
    """The notebook with one audience's cells, its Markdown and comments translated, and no outputs.

    Each cell's `position` metadata is its number in the file, from 1, for messages about it.
    """
    notebook = import_nbformat().read(path, as_version=4)
    with speaking(lang):
        for position, cell in enumerate(notebook.cells, start=1):
            cell.metadata["position"] = position
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
                if "presentation" in cell.metadata.get("tags", []):
                    cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
        notebook.cells = [
            c for c in notebook.cells if not _HIDDEN[audience] & set(c.metadata.get("tags", []))
        ]
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = tr(keyed(cell.source))
            elif cell.cell_type == "code" and lang != "en":
                lines = cell.source.split("\n")
                for index, words in comments(cell.source):
                    lines[index] = lines[index].removesuffix(words) + tr(words)
                cell.source = "\n".join(lines)
    return notebook
