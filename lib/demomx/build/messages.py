"""Keeps the Spanish catalogue in step with the project: `python -m demomx.build.messages`."""

import ast
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from babel.messages import Catalog, Message, pofile

from demomx.build.notebooks import cell_sources, comments
from demomx.i18n import CATALOGUE
from demomx.params.files import read_yaml
from demomx.paths import PACKAGE, bundled, write_atomically

Entry = tuple[str | tuple[str, str], str | None]
"""A message, or its singular and plural, and its context."""
_HEADER = rb"""msgid ""
msgstr ""
"Language: es_MX\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"
"Content-Type: text/plain; charset=utf-8\n"

"""
_TRANSLATED_KEYS = {
    "thesis.yaml": {"question", "introduction", "name", "text"},
    "scorecard.yaml": {"cause", "exempt"},
}


def extract() -> Catalog:
    """Every message, with the files that use it."""
    files = [
        *sorted(PACKAGE.rglob("*.py")),
        *sorted(
            path for path in bundled("notebooks").rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts
        ),
        *sorted(bundled("data", "theses").glob("*/*.yaml")),
        *sorted(bundled("params").rglob("*.yaml")),
        *bundled("data").glob("series.csv"),
    ]
    found = Catalog(project="demomx", fuzzy=False)
    for path in files:
        for message, context in _messages(path):
            if message:
                place = [(path.relative_to(bundled()).as_posix(), 0)]
                found.add(message, ("", "") if isinstance(message, tuple) else "", place, context=context)
    return found


def _messages(path: Path) -> Iterator[Entry]:
    if path.suffix == ".py":
        yield from _in_code(path.read_text("utf-8"))
    elif path.suffix == ".ipynb":
        for kind, text in cell_sources(path):
            yield from [(text, None)] if kind == "markdown" else _in_code(text)
            yield from ((words, None) for _, words in comments(text) if kind == "code")
    elif path.suffix == ".csv":
        yield from ((row["label"], None) for row in csv.DictReader(io.StringIO(path.read_text("utf-8"))))
    else:
        keys = _TRANSLATED_KEYS.get(path.name, {"area", "label"})
        yield from ((text, None) for text in _in_data(read_yaml(path), keys, False))


def _in_code(code: str) -> Iterator[Entry]:
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "mark") and node.args:
            first = node.args[0]
            words = {word.arg: getattr(word.value, "value", None) for word in node.keywords}
            for choice in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
                if isinstance(choice, ast.Constant) and isinstance(choice.value, str):
                    plural = words.get("plural")
                    yield ((choice.value, plural) if plural else choice.value), words.get("context")


def _in_data(value: Any, keys: set[str], wanted: bool) -> Iterator[str]:
    if isinstance(value, str) and wanted:
        yield value.strip()
    elif isinstance(value, list):
        for item in value:
            yield from _in_data(item, keys, wanted)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key != "where" and (key != "options" or "label" in keys):
                yield from _in_data(item, keys, wanted or key in keys)


def read() -> Catalog:
    """The Spanish catalogue."""
    return pofile.read_po(io.BytesIO(CATALOGUE.read_bytes()))


def update(catalogue: Catalog, current: Catalog) -> None:
    """Give a catalogue the current messages. One that was reworded keeps its Spanish, marked fuzzy."""
    catalogue.update(current)


def write(catalogue: Catalog) -> None:
    """Save the Spanish catalogue."""
    for entry in catalogue:
        entry.flags &= {"fuzzy"}  # Babel takes a percentage for a format
    buffer = io.BytesIO()
    pofile.write_po(
        buffer, catalogue, width=110, omit_header=True, ignore_obsolete=True, include_lineno=False
    )
    write_atomically(CATALOGUE, _HEADER + buffer.getvalue())


def to_review(catalogue: Catalog) -> list[Message]:
    """The entries that are untranslated or fuzzy."""
    return [entry for entry in catalogue if entry.id and (entry.fuzzy or not "".join(entry.string or ""))]


if __name__ == "__main__":
    spanish = read()
    update(spanish, extract())
    write(spanish)
    print(f"{CATALOGUE}: {len(spanish)} messages, {len(to_review(spanish))} empty or fuzzy")
