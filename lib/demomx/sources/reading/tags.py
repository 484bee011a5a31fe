"""The rows of tables written with tags: the HTML and XML that exporters name .xls."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

_BREAK = "\u2028"


def _span(text: str | None) -> int:
    return min(max(int(text), 1), 1000) if text and text.isdecimal() else 1


def _rows_and_text(element: Any) -> Iterator[Any]:
    """Go through a page in order, giving its innermost rows as elements and all else as text."""
    if element.tag == "tr" and element.find(".//tr") is None:
        yield element
        return
    yield element.text or ""
    for child in element:
        yield from _rows_and_text(child)
        yield child.tail or ""


def html_rows(text: str) -> Iterable[list[str]]:
    """Read an export that is HTML named .xls; a merged cell fills all that it covers."""
    from lxml import etree, html

    # INEGI leaves out the tag that opens a row, and writes its titles and notes outside any element.
    text = re.sub(r"(?i)(</tr\s*>|<table\b[^<>]*>)(?=\s*<t[dh]\b)", r"\1<tr>", text)
    page = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8"))
    etree.strip_elements(page, "script", "style", "title", "xml", etree.Comment, with_tail=False)
    for element in page.iter("br", "caption", "p", "div", "h1", "h2", "h3", "h4", "li"):
        element.tail = _BREAK + (element.tail or "")

    def lines(text: str) -> list[list[str]]:
        return [[" ".join(line.split())] for line in text.split(_BREAK) if line.strip()]

    hanging: dict[int, tuple[str, int]] = {}
    loose = ""
    for element in _rows_and_text(page):
        if isinstance(element, str):
            loose += element
            continue
        yield from lines(loose)
        loose = ""
        cells = list(element.iterchildren("td", "th"))
        if len(cells) == 1 and not hanging:
            yield from lines(cells[0].text_content())
            continue
        row = {at: words for at, (words, _) in hanging.items()}
        hanging = {at: (words, left - 1) for at, (words, left) in hanging.items() if left > 1}
        at = 0
        for cell in cells:
            while at in row:
                at += 1
            words, down = " ".join(cell.text_content().split()), _span(cell.get("rowspan"))
            across = 1 if len(cells) == 1 else _span(cell.get("colspan"))
            for column in range(at, at + across):
                row[column] = words
                if down > 1:
                    hanging[column] = (words, down - 1)
        yield [row.get(column, "") for column in range(max(row, default=-1) + 1)]
    yield from lines(loose)


def xml_sheets(text: str) -> dict[str, Iterable[list[Any]]]:
    """Read Excel 2003's XML, which some exporters also name .xls."""
    from lxml import etree

    space = "{urn:schemas-microsoft-com:office:spreadsheet}"
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False)
    book = etree.fromstring(text.strip().encode(), parser)

    def cells(row: Any) -> list[Any]:
        values: list[Any] = []
        for cell in islice(row.iter(space + "Cell"), 16_384):
            values += [""] * (_span(cell.get(space + "Index")) - 1 - len(values))
            data = cell.find(space + "Data")
            words = "" if data is None else "".join(data.itertext())
            typed = data is not None and data.get(space + "Type") == "Number"
            values.append(float(words) if typed and re.fullmatch(r"\d+(\.\d+)?", words) else words)
            if cell.get(space + "MergeAcross", "0") != "0":
                values += [""] * _span(cell.get(space + "MergeAcross"))
        return values

    return {
        s.get(space + "Name", ""): map(cells, s.iter(space + "Row")) for s in book.iter(space + "Worksheet")
    }
