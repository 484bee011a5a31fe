"""A report as a web page: its blocks as HTML, and the page around what Quarto made of them."""

import html
import json
import re
from collections import Counter
from functools import partial
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

import pygments
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from demomx import markup
from demomx.areas import fold
from demomx.build.blocks import Block
from demomx.build.brief import svg_size
from demomx.build.document import Document, label
from demomx.build.places import write_places
from demomx.build.site import DOWNLOADS, EXPLORER, template
from demomx.build.writers import Finished, Writer
from demomx.cache import remembered
from demomx.i18n import tr
from demomx.paths import bundled, write_atomically

_PYTHON = PythonLexer()
_escaped = markup.raw_html


class HtmlWriter(Writer):
    """A page whose code loads on request, whose annex is folded, and whose tables can be downloaded."""

    RAW = "html"
    STAND_IN = "<!--demomx {}-->"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._code_cells: list[Block] = []
        self._files_to_write: dict[str, str] = {}
        self._place_blocks = [block for block in document.blocks if block["kind"] == "places"]
        self._names = {
            place["code"]: place["name"] for block in self._place_blocks for place in block["places"]
        }

    def publish(self, rendered: str) -> None:
        """Write the page, and the files that it uses, in the working directory."""
        document = self.document
        head, body = re.findall(r"(?s)<head>(.*?)</head>\s*<body[^>]*>(.*)</body>", rendered)[0]
        contents = re.search(r'(?s)<nav id="TOC"[^>]*>.*?(<ul>.*?)</nav>', body)
        page = template("report.html").render(
            lang=re.findall(r' lang="([^"]+)"', rendered)[0],
            document=document,
            title=document.title,
            head=re.sub(r"<title>.*?</title>|<meta[^>]*>", "", head).strip(),
            contents=contents[1] if contents else "",
            body=self.complete(body.replace(contents[0], "") if contents else body),
            downloads=DOWNLOADS,
            has_code=bool(self._code_cells),
            has_places=bool(self._names),
            explorer=self._explorer(),
            text=_texts(),
        )
        files = {"index.html": page, "report.css": bundled("reports", "report.css").read_text("utf-8")}
        if self._code_cells:
            files["code.js"] = f"window.demomxCode = {json.dumps(self._coloured_code())};\n"
        for block in self._place_blocks:
            files |= write_places(document, block, _texts())
        for name, text in (files | self._files_to_write).items():
            write_atomically(Path(name), text)
        if document.logo:
            Path(document.logo[1]).write_bytes(document.logo[0].read_bytes())

    def _explorer(self) -> str:
        """The address of a state's municipalities in the explorer, which has no other report's places."""
        report = self.document.report
        view = f"#level=municipality&in={report.parameters.state:02}" if report.parameters.state else ""
        return f"../{EXPLORER.format(self.document.lang)}{view}" * bool(
            self._names and report.kind == "state"
        )

    def _code(self, block: Block) -> str:
        self._code_cells.append(block)
        return Finished('<pre class="code" hidden></pre>')

    def _coloured_code(self) -> list[str]:
        """Each code cell as HTML. That takes seconds, and a chapter's code is the same in most reports."""
        cells = []
        for _, blocks in groupby(self._code_cells, key=lambda block: block.get("chapter")):
            texts = [block["text"] for block in blocks]
            cells += remembered([texts, pygments.__version__], partial(_coloured, texts))
        return cells

    _contents = _annex = Writer._nothing

    def _fold(self, block: Block) -> str:
        return Finished('<details class="annex"><summary>')

    def _folded(self, block: Block) -> str:
        return Finished("</summary>")

    def _unfold(self, block: Block) -> str:
        return Finished("</details>")

    def _text(self, block: Block) -> str:
        return Finished(f"<p>{_escaped(block['text'])}</p>")

    def _bullets(self, block: Block) -> str:
        def line(item: dict[str, str]) -> str:
            lead = f"<i>{_escaped(item['lead'])}</i> " if "lead" in item else ""
            link = f' (<a href="#{quote(item["anchor"])}">{item["link"]}</a>)' if "link" in item else ""
            return f"<li>{lead}{_escaped(item['text'])}{link}</li>\n"

        return Finished(f"<ul>\n{''.join(map(line, block['items']))}</ul>")

    def _note(self, block: Block) -> str:
        return Finished(f'<p class="{block["kind"]}">{_escaped(block["text"])}</p>')

    _finding = _note

    def _caveat(self, block: Block) -> str:
        return Finished(f'<p class="caveat"><b>{tr("Caveat")}.</b> {_escaped(block["text"])}</p>')

    def _printed(self, block: Block) -> str:
        return Finished(f"<pre>{html.escape(block['text'].rstrip())}</pre>")

    def _file(self, block: Block) -> str:
        file = f"tables/{block['name']}.csv"
        return Finished(f'<p>{_escaped(block["title"].rstrip("."))}: <a href="{file}">{file}</a>.</p>')

    def _table(self, block: Block) -> str:
        codes = self._place_codes(block)
        classes = [' class="n"' if numeric else "" for numeric in block["numeric"]]

        def cell(tag: str, attributes: str, text: str) -> str:
            content = (
                f'<a href="places/{codes[text]}.html">{_escaped(text)}</a>'
                if text in codes
                else _escaped(text)
            )
            return f"<{tag}{attributes}>{content}</{tag}>" if content else "<td></td>"

        def row(first: str, *others: str) -> str:
            rest = "".join(cell("td", kind, text) for kind, text in zip(classes[1:], others, strict=True))
            return f"<tr>{cell('th', ' scope=row', first)}{rest}</tr>\n"

        long = any(len(cells[0]) > 14 for cells in block["rows"])
        header = "".join(
            cell("th", f" scope=col{kind}", text) for kind, text in zip(classes, block["header"], strict=True)
        )
        table = (
            f'<div class="scroll{" tall" * (len(block["rows"]) > 25)}">'
            f"<table{' class=wordy' * long}><thead><tr>{header}</tr></thead>"
            f"<tbody>\n{''.join(row(*cells) for cells in block['rows'])}</tbody></table></div>\n"
            f'<p class="note">{_escaped(block["note"])} '
            f'<a href="downloads/{block["name"]}.xlsx">{tr("Download for Excel")}</a></p>'
        )
        return self._float(block, table, _escaped(block["title"]))

    def _place_codes(self, table: Block) -> dict[str, str]:
        """The places that a table of their chapter names. A metropolis has the name of a municipality."""
        named = [
            p for block in self._place_blocks if block["chapter"] == table["chapter"] for p in block["places"]
        ]
        places = [place for place in named if place["level"] == "metropolis"]
        if not {row[0] for row in table["rows"]} <= {place["name"] for place in places}:
            places = [place for place in named if place["level"] == "municipality"]
        uses = Counter(place["name"] for place in places)
        return {place["name"]: place["code"] for place in places if uses[place["name"]] == 1}

    def _pointer(self, block: Block) -> str:
        link = f'<a href="#{block["to"]["anchor"]}">{label(block["to"])}</a>'
        return Finished(f"<p>{_escaped(block['text'])} {link}.</p>")

    def _figure(self, block: Block) -> str:
        svg = (self.document.folders[block["chapter"]] / block["file"]).read_text("utf-8")
        alt, note = _escaped(block["alt"]), block["note"]
        picture = f'<img src="{quote(block["file"])}" alt="{alt}" {_size(svg)} loading="lazy">'
        if self._names and '<g id="place-' in svg:
            picture = f'<div role="group" aria-label="{alt}">{self._linked_map(svg)}</div>'
            note = f"{tr('Choose a municipality on the map to see its figures.')} {note}"
        elif "narrow" in block:
            file = block["file"].removesuffix(".svg") + "-narrow.svg"
            self._files_to_write[file] = block["narrow"]
            source = f'<source media="(max-width: 34rem)" srcset="{quote(file)}" {_size(block["narrow"])}>'
            picture = f"<picture>{source}{picture}</picture>"
        content = f'<div class="scroll plot">{picture}</div>\n<p class="note">{_escaped(note)}</p>'
        return self._float(block, content, _escaped(block["title"]))

    def _linked_map(self, svg: str) -> str:
        """The map as part of the page. It is for the pointer; the keyboard has the list of places."""

        def link(found: re.Match[str]) -> str:
            if found[1] not in self._names:
                return found[2]
            name = _escaped(self._names[found[1]])
            return f'<a href="places/{found[1]}.html" tabindex="-1"><title>{name}</title>{found[2]}</a>'

        svg = re.sub(r"(?s)<style.*?</style>", "", svg[svg.index("<svg") :])  # it would style the whole page
        svg = re.sub(r'(?s)<g id="place-([\w.-]+)">(.*?)</g>', link, svg)
        svg = re.sub(r'<g id="[^"]*"', "<g", svg).replace("<svg", '<svg aria-hidden="true"', 1)
        return re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d)\d+|\n", r"\1", path[0]), svg)

    def _places(self, block: Block) -> str:
        lists = []
        titles = {"nation": tr("Nation"), "state": tr("States"), "municipality": tr("Municipalities")}
        for level, title in (titles | {"metropolis": tr("Metropolises")}).items():
            places = sorted(
                (p for p in block["places"] if p["level"] == level), key=lambda p: fold(p["name"])
            )
            items = "".join(
                f'<li><a href="places/{p["code"]}.html">{_escaped(p["name"])}</a></li>\n' for p in places
            )
            if places:
                opened = " open" * (len(places) <= 20)
                lists.append(
                    f"<details{opened}><summary>{title} ({len(places)})</summary>"
                    f'<ul class="names">\n{items}</ul></details>'
                )
        lead = tr("Each of these has a page with its forecast, its pyramid and its planning groups.")
        anchor = ' id="places"' * (block is self._place_blocks[0])
        return Finished(f'<div class="places"{anchor}><p>{lead}</p>{"".join(lists)}</div>')

    def _files(self, block: Block) -> str:
        items = "\n".join(
            f'<li><a href="tables/{file["name"]}.csv">{file["name"]}.csv</a>: {_escaped(file["title"])}</li>'
            for file in block["files"]
        )
        return Finished(f"<details><summary>{block['title']}</summary><ul>\n{items}</ul></details>")


def _coloured(cells: list[str]) -> list[str]:
    marked = (pygments.highlight(code, _PYTHON, HtmlFormatter(nowrap=True)) for code in cells)
    plain = r'<span class="(?:[nopw]|n[bfn])">([^<]*)</span>'  # these have no colour
    return [re.sub(plain, r"\1", code) for code in marked]


def _size(svg: str) -> str:
    """A picture's proportions, which hold its place before it loads, so that links land where they should."""
    width, height = svg_size(svg)
    return f'width="{round(10 * width)}" height="{round(10 * height)}"'


def _texts() -> dict[str, str]:
    return {
        "skip": tr("Skip to the content"),
        "front": tr("All reports"),
        "site": tr("Site and downloads"),
        "contents": tr("Contents"),
        "code": tr("Show the code"),
        "places": tr("Places"),
        "explorer": tr("Explorer"),
        "scroll": tr("Scroll sideways for more columns →"),
        "enlarge": tr("Enlarge"),
        "logo": tr("Logo"),
    }
