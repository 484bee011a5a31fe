"""What workers make of a report's chapters. Only workers import this, so the build's process stays light."""

from typing import Any

from demomx.build.document import Document
from demomx.build.render import render
from demomx.build.workbook import write_workbooks


def finish(to: str, quarto: Any, *parts: Any) -> Any:
    """Write a document in one format and give the file's name; for `card`, what the front page says of it."""
    document = Document(*parts)
    if to == "card":
        return document.card()
    return write_workbooks(document) if to == "xlsx" else render(document, to, quarto)
