"""Runs one chapter in a worker and sorts its outputs into the blocks that a report is made of."""

import base64
import html
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from demomx import markup
from demomx.build.blocks import Block
from demomx.build.copies import as_text, drop_empty_sections, sections, spell_citations
from demomx.build.engine import execute, runs_in_this_process
from demomx.build.notebooks import prepare
from demomx.build.workers import Failure
from demomx.errors import ImpossibleValue, InputError, MissingData, upgrade_advice
from demomx.i18n import join_words, tr
from demomx.params import option_groups
from demomx.params.options import consulted
from demomx.paths import write_atomically

_UNSEEN = ("code", "headline", "scorecard")


def run_chapter(path: Path, parameters: Mapping[str, Any], failed: Path) -> dict[str, Any]:
    """Write `notebooks/`, `tables/`, `figures/` and `blocks.json` in the working directory.

    Returns the reason, under `omitted`, if the chapter's data are missing or its method cannot work on them
    (then `impossible` is true). A notebook that fails is kept as `failed`, with its traceback.
    """
    notebook = prepare(path, "report", parameters["lang"])
    notebook, error = execute(notebook, {**parameters, "out": "."}, path.name)
    unseen = {} if runs_in_this_process() else {"unseen": True}  # what a kernel reads leaves no receipt
    if isinstance(error, MissingData):
        return {"omitted": str(error), "impossible": False, **unseen}
    if isinstance(error, ImpossibleValue):
        return {"omitted": _with_remedy(str(error), path.stem), "impossible": True, **unseen}
    if isinstance(error, FileNotFoundError) and error.filename and not Path(error.filename).is_absolute():
        message = tr(
            "{path} was not found, because a chapter runs in an empty folder of its own. Put the file in a "
            "data folder, and start its path from study.parameters.data[0].",
            path=error.filename,
        )
        raise Failure(message)
    if isinstance(error, OSError):
        raise Failure.of(error)
    if error:
        write_atomically(failed, json.dumps(notebook, ensure_ascii=False, indent=1))
        if isinstance(error, InputError):
            raise Failure.of(error)
        raise Failure(f"{Failure.of(error)} [{failed}] {upgrade_advice(error)}".strip())
    failed.unlink(missing_ok=True)
    blocks = _blocks(notebook, path.stem)
    write_atomically(Path("blocks.json"), json.dumps(blocks, ensure_ascii=False))
    write_atomically(Path("notebooks", path.name), as_text(spell_citations(drop_empty_sections(notebook))))
    return unseen


def _with_remedy(reason: str, chapter: str) -> str:
    """A reason that names no option is followed by the groups of options that the chapter had read."""
    groups = [chapter] if chapter in consulted else sorted(consulted - {"files", "study"})
    if not groups or "\n" in reason or any(re.search(rf"\b{group}\.\w", reason) for group in option_groups()):
        return reason
    options = join_words(f"options.{group}" for group in groups)
    return reason + "\n" + tr("The choices that bear on it are under {options}.", options=options)


def _blocks(notebook: Any, chapter: str) -> list[Block]:
    kept = []
    for number, cells in enumerate(sections(notebook)):
        blocks = [block for cell in cells for block in _cell_blocks(cell, chapter)]
        kinds = {block["kind"] for block in blocks if block.get("listed", True) and not block.get("front")}
        silent = number and "code" in kinds and kinds <= {"prose", *_UNSEEN}
        kept += [block for block in blocks if not (silent and block["kind"] in ("prose", "code"))]
    return kept


def _cell_blocks(cell: Any, chapter: str) -> Iterator[Block]:
    tags = set(cell.metadata.get("tags", []))
    if cell.cell_type == "markdown":
        yield {"kind": "prose", "text": cell.source}
    elif cell.cell_type == "code" and not {"parameters", "injected-parameters"} & tags:
        yield {"kind": "code", "text": cell.source, "presentation": "presentation" in tags}
        yield from _outputs(cell, chapter)


def _outputs(cell: Any, chapter: str) -> Iterator[Block]:
    """The records that `show` left, and whatever else the cell displayed. Warnings stay in the notebook."""
    for number, output in enumerate(cell.outputs):
        data = output.get("data", {})
        record = dict(output.get("metadata", {}).get("demomx", {}))
        loose = f"figures/{chapter}-{cell.execution_count}-{number}"
        if record.get("kind") == "figure":
            file = Path("figures", f"{record['name']}.svg")
            if file.exists():
                raise ValueError(f"two figures are named {record['name']}")
            yield {**record, "file": _store(file.as_posix(), data["image/svg+xml"])}
        elif record:
            if record["kind"] != "echo":
                yield record
        elif "image/svg+xml" in data:
            yield {"kind": "displayed", "text": f"![]({_store(f'{loose}.svg', data['image/svg+xml'])})"}
        elif bitmap := next((kind for kind in ("png", "jpeg") if f"image/{kind}" in data), None):
            file_name = _store(f"{loose}.{bitmap}", base64.b64decode(data[f"image/{bitmap}"]))
            yield {"kind": "displayed", "text": f"![]({file_name})"}
        elif "text/markdown" in data or "text/latex" in data and "text/html" not in data:
            yield {"kind": "displayed", "text": data.get("text/markdown") or data["text/latex"]}
        elif "text/html" in data:
            yield from ({"kind": "displayed", "text": text} for text in _html(data["text/html"]))
        elif text := data.get("text/plain") or (output.get("name") == "stdout" and output["text"]):
            yield {"kind": "printed", "text": text}


def _html(source: str) -> Iterator[str]:
    """HTML as Quarto's Markdown. Every format can show its tables and its words; a web page shows it all."""
    parts = re.split(r"(?is)(<table.*?</table>)", source)
    for number, part in enumerate(parts):
        words = html.unescape(re.sub(r"(?is)<(style|script).*?</\1>|<[^>]*>", " ", part)).split()
        text = markup.markdown(" ".join(words))
        fence = "`" * max([3, *map(len, re.findall("`+", part))]) + "`"
        if number % 2 or len(parts) == 1:
            yield f"{fence}{{=html}}\n{part}\n{fence}"
        if text and not number % 2:
            yield text if len(parts) > 1 else f'::: {{.content-hidden when-format="html"}}\n{text}\n:::'


def _store(file: str, content: str | bytes) -> str:
    write_atomically(Path(file), content)
    return file
