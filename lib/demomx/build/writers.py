"""Writes a document's blocks as Quarto Markdown, for Word and for the PDF.

For the PDF and the web page, results are written in the final format and withheld from Quarto, which sees
only the prose and the places of tables and figures. It is several times faster so, and reports with the same
chapters then ask the same work of it, which is done once.
"""

import re
from itertools import groupby

from demomx import markup
from demomx.build import brief
from demomx.build.blocks import Block
from demomx.build.columns import fit
from demomx.build.document import Document, label
from demomx.build.workers import Failure
from demomx.i18n import tr
from demomx.show.tables import as_markdown

_LEAD_IN = re.compile(r"(?<=\n\n)(?:@|[^\W\d]).*(?:\n.+)*(?=\n\n\$\$)")

_DECIMAL = re.compile(r"\d+\.\d++(?!\s*(?:e[mx]|p[tc]|m[mu]|cm|in)\b)")  # but not a length of TeX's
_FOR_DECIMAL = "9.0817263{}"
"""A number that Quarto sets as it would any other, and that no formula has."""


class Finished(str):
    """Text that is already in the final format."""


def _fence(language: str, text: str) -> str:
    ticks = "`" * max(3, *(len(run) + 1 for run in re.findall(r"`*", text)))
    return f"{ticks}{language}\n{text}\n{ticks}"


def _styled(style: str, text: str) -> str:
    return f'::: {{custom-style="{style}"}}\n{text}\n:::'


class Writer:
    """Plain Markdown, which serves Word. Each kind of block has the method of its name."""

    RAW = ""
    """Pandoc's name for the format of finished text."""
    STAND_IN = "{}"
    """A comment in that format, with a place for a number."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._withheld: list[str] = []

    def complete(self, rendered: str) -> str:
        """What Quarto made of the report, with the finished text in its places."""
        pattern = "|".join(map(re.escape, (self.STAND_IN, _FOR_DECIMAL))).replace(re.escape("{}"), r"(\d+)")
        return re.sub(pattern, lambda found: self._withheld[int(found[1] or found[2])], rendered)

    def _withhold(self, text: str, stand_in: str = "") -> str:
        self._withheld.append(text)
        return (stand_in or self.STAND_IN).format(len(self._withheld) - 1)

    def _raw(self, text: str) -> str:
        return _fence(f"{{={self.RAW}}}", self._withhold(text))

    def write(self) -> str:
        """The whole report."""
        shown = (block for block in self.document.blocks if block.get("listed", True))
        texts = filter(None, (getattr(self, f"_{block['kind']}", self._nothing)(block) for block in shown))
        runs = groupby(texts, key=lambda text: isinstance(text, Finished))
        joined = ((finished, "\n\n".join(run)) for finished, run in runs)
        return "\n\n".join(self._raw(text) if finished else text for finished, text in joined) + "\n"

    def _float(self, block: Block, content: str, caption: str) -> str:
        if self.RAW:
            content, caption = self._raw(content), f"`{self._withhold(caption)}`{{={self.RAW}}}"
        return f"::: {{#{block['anchor']}}}\n\n{content}\n\n{caption}\n:::"

    def _nothing(self, block: Block) -> str:
        return ""

    def _prose(self, block: Block) -> str:
        return block["text"]

    _displayed = _prose

    def _text(self, block: Block) -> str:
        return markup.markdown(block["text"])

    def _bullets(self, block: Block) -> str:
        def line(item: dict[str, str]) -> str:
            lead = f"*{markup.markdown(item['lead'])}* " if "lead" in item else ""
            link = f" ([{item['link']}](#{item['anchor']}))" if "link" in item else ""
            return f"- {lead}{markup.markdown(item['text'])}{link}"

        return "\n\n".join(map(line, block["items"]))

    def _pointer(self, block: Block) -> str:
        return f"{self._text(block)} [{label(block['to'])}](#{block['to']['anchor']})."

    def _note(self, block: Block) -> str:
        return _styled("Note", self._text(block))

    def _finding(self, block: Block) -> str:
        return _styled("Finding", self._text(block))

    def _caveat(self, block: Block) -> str:
        return _styled("Caveat", f"**{tr('Caveat')}.** {self._text(block)}")

    def _formula(self, block: Block) -> str:
        text = block["text"]
        if self.RAW:  # a fitted formula has the same shape in every area
            text = _DECIMAL.sub(lambda found: self._withhold(found[0], _FOR_DECIMAL), text)
        return f"$$\n{text}\n$$"

    def _printed(self, block: Block) -> str:
        return _fence("", block["text"].rstrip().replace("{{<", "{\u200b{<"))  # no shortcode

    def _contents(self, block: Block) -> str:
        return "{{< pagebreak >}}"

    _annex = _contents

    def _file(self, block: Block) -> str:
        file = f"tables/{block['name']}.csv"
        return f"{markup.markdown(block['title'].rstrip('.'))}: [{markup.markdown(file)}]({file})."

    def _table(self, block: Block) -> str:
        table = self._float(block, as_markdown(block), markup.markdown(block["title"]))
        return f"{table}\n\n{self._note({'text': block['note']})}"

    def _figure(self, block: Block) -> str:
        alt = " ".join(block["alt"].replace('"', "'").replace("{", "(").replace("\\", "/").split())
        image = f'![]({block["file"].removesuffix(".svg")}.png){{fig-alt="{alt}"}}'
        figure = self._float(block, image, markup.markdown(block["title"]))
        return f"{figure}\n\n{self._note({'text': block['note']})}"


def _call(function: str, *texts: str) -> Finished:
    return Finished(f"#{function}({', '.join(map(markup.typst, texts))})")


class TypstWriter(Writer):
    """A PDF with a cover, a first page and contents; the functions are in `reports/typst-template.typ`."""

    RAW = "typst"
    STAND_IN = "/*demomx {}*/"
    SMALLEST_TYPE = 5.5

    def write(self) -> str:
        document = self.document
        title, subtitle, imprint = map(markup.typst, (document.title, document.subtitle, document.imprint))
        credits = "".join(f"{markup.typst(line)}, " for line in document.credits)
        authors = "".join(f"{markup.typst(name)}, " for name in document.layout.authors)
        logo = markup.typst(f"figures/{document.logo[1]}") if document.logo else "none"
        top = "masthead" if document.is_brief else "cover"
        most = brief.MOST_PAGES if document.is_brief else "none"
        return "\n\n".join(
            [
                self._raw(f"#{top}({title}, {subtitle}, {imprint}, ({credits}), ({authors}), {logo})"),
                super().write(),
                self._raw(f"#check-pages({most})"),
            ]
        )

    def complete(self, rendered: str) -> str:
        """Typst would set the closing quotation mark of a title that ends in a year as a prime."""
        closed = re.sub(
            r"""(?<=\d)(['"])(?=\]?\.\s)""", lambda found: "’" if found[1] == "'" else "”", rendered
        )
        return super().complete(closed)

    def _opening(self, block: Block) -> str:
        return Finished("#first-page[")

    def _contents(self, block: Block) -> str:
        return Finished(f"]\n{_call('contents', tr('Contents'))}")

    def _annex(self, block: Block) -> str:
        return Finished("#show: annex")

    def _prose(self, block: Block) -> str:
        """Keep the paragraph that leads into a formula on the formula's page."""
        opening, closing = _fence("{=typst}", "#block(sticky: true, width: 100%)["), _fence("{=typst}", "]")
        return _LEAD_IN.sub(lambda found: f"{opening}\n\n{found[0]}\n\n{closing}", block["text"])

    def _text(self, block: Block) -> str:
        return _call("par", block["text"])

    def _bullets(self, block: Block) -> str:
        def line(item: dict[str, str]) -> str:
            lead = f"{_call('emph', item['lead'])} " if "lead" in item else ""
            link = (
                f" (#link(label({markup.typst(item['anchor'])}), {markup.typst(item['link'])}))"
                if "link" in item
                else ""
            )
            return f"[{lead}{_call('text', item['text'])}{link}]"

        tight = "true" if block.get("tight") else "false"
        return Finished(f"#list(tight: {tight}, {', '.join(map(line, block['items']))})")

    def _pointer(self, block: Block) -> str:
        return _call("pointer", block["text"], label(block["to"]), block["to"]["anchor"])

    def _note(self, block: Block) -> str:
        return _call("note", block["text"])

    def _finding(self, block: Block) -> str:
        return _call("lead-in" if block.get("sticky") else "finding", block["text"])

    def _caveat(self, block: Block) -> str:
        return _call("caveat", tr("Caveat"), block["text"])

    def _printed(self, block: Block) -> str:
        return Finished(f"#raw(block: true, {markup.typst(block['text'].rstrip(), verbatim=True)})")

    def _file(self, block: Block) -> str:
        return _call("csv-file", block["title"].rstrip("."), f"tables/{block['name']}.csv")

    def _figure(self, block: Block) -> str:
        arguments = ", ".join(markup.typst(block[key]) for key in ("file", "alt", "note"))
        picture = f"#plot({arguments}, {brief.FIGURE_SCALE if self.document.is_brief else 1})"
        return self._float(block, picture, _call("text", block["title"]))

    def _table(self, block: Block) -> str:
        size, widths = fit(block["header"], block["rows"])
        if size < self.SMALLEST_TYPE:
            message = tr("The table {name} is too wide for a page. Show fewer columns.", name=block["name"])
            raise Failure(message)
        rows = "\n".join(
            f"({', '.join(map(markup.typst, cells))},)," for cells in (block["header"], *block["rows"])
        )
        columns = ", ".join(
            f"({width:.1f}pt, {'right' if numeric else 'left'})"
            for width, numeric in zip(widths, block["numeric"], strict=True)
        )
        call = f"#data-table({size:.2f}pt, ({columns},), {markup.typst(block['note'])}, (\n{rows}\n))"
        return self._float(block, call, _call("text", block["title"]))
