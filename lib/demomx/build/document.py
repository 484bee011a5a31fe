"""A report as a sequence of blocks, whatever its format: first page, chapters and closing matter."""

import datetime
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import yaml

from demomx import __version__, markup
from demomx.build import brief
from demomx.build.blocks import SUMMARY, Block, Part, bullets, plain, prose, unnumbered
from demomx.build.notebooks import heading
from demomx.build.plan import Report
from demomx.i18n import date_text, join_words, tr
from demomx.params.layout import picture_suffix
from demomx.show.tables import MOST_ROWS
from demomx.sources.thesis_files import describe
from demomx.study import Study

MOST_FINDINGS = 8
"""What fits the first page beside its table."""
_PREFIXES = {"table": "tbl", "figure": "fig"}


class Document:
    """Gathers the blocks that a report's chapters left under `work`."""

    def __init__(self, report: Report, work: Path, omitted: Mapping[str, str]) -> None:
        self.report = report
        self.work = work
        self.lang = report.parameters.lang
        self.layout = report.parameters.report
        self.is_brief = self.layout.layout == "brief"
        self.folders = {c.name: work / f"chapter-{c.name}" for c in report.chapters if c.name not in omitted}
        self._omitted = omitted
        self._study = Study(report.parameters)
        self._thesis = describe(report.parameters.thesis) if report.parameters.thesis else None
        annex = self.layout.annexed(self.folders)
        main = [name for name in self.folders if name not in annex]
        numbers = {name: str(number) for number, name in enumerate(main, start=1)}
        numbers |= {name: f"A{number}" for number, name in enumerate(annex, start=1)}
        self.parts = {
            name: Part(
                name, number, name in annex, json.loads((self.folders[name] / "blocks.json").read_bytes())
            )
            for name, number in numbers.items()
        }
        self._link_annex()

    @property
    def title(self) -> str:
        """The one in the parameters, or the thesis's, or the area's name."""
        return self.layout.title or (self._thesis["title"] if self._thesis else self._study.name)

    @property
    def subtitle(self) -> str:
        """What kind of report this is."""
        if preset := self.report.parameters.preset:
            work = {"author": describe(preset)["short"], "year": preset[-4:]}
            if self._thesis:
                return tr("{author} ({year}), reproduced and checked", **work)
            return tr("A study with the methods of {author} ({year})", **work)
        if self.report.kind == "comparison":
            return tr("A comparison")
        area = self._study.area
        if (
            area.level == "municipality"
            and area.parent
            and area.parent.name not in self.title.split(", ")[1:]
        ):
            if self.is_brief:
                return tr("Demographic brief of a municipality of {state}", state=area.parent.name)
            return tr("Demographic report of a municipality of {state}", state=area.parent.name)
        if self.is_brief:
            return tr("Demographic brief")
        return tr("Demographic report")

    @property
    def imprint(self) -> str:
        """The version, the forecast's edition if the report has one, and today's date."""
        series = (source["series"] for source in _sources(self.of_kind("table", "figure", "file")))
        names = dict.fromkeys(each.split()[1] for each in series if each.startswith("edition "))
        editions = [tr("edition {name}", name=name) for name in names if name != "own"]
        return " · ".join([f"demomx {__version__}", *editions, date_text(datetime.date.today())])

    @property
    def credits(self) -> list[str]:
        """The institution and the authors, a line each."""
        return [line for line in (self.layout.institution, join_words(self.layout.authors)) if line]

    @cached_property
    def logo(self) -> tuple[Path, str] | None:
        """The logo's file, and the name of its copy beside the report."""
        if not (logo := self.layout.with_logo_in(self.report.file.parent).logo):
            return None
        return Path(logo), f"logo{picture_suffix(Path(logo))}"

    @property
    def workbook(self) -> str:
        """The name of the readers' workbook."""
        return f"{self.report.name}-readers.xlsx"

    def of_kind(self, *kinds: str) -> list[Block]:
        """The chapters' blocks of these kinds, in order."""
        return [block for part in self.parts.values() for block in part.of_kind(*kinds)]

    def _link_annex(self) -> None:
        """Resolve the references to the annex's sections, whose numbers Quarto does not know."""
        numbers = {anchor: number for part in self.parts.values() for anchor, number in part.numbers.items()}

        def link(found: re.Match[str]) -> str:
            anchor = found[1] or found[2]
            return f"[§{numbers[anchor]}](#{anchor})" if anchor in numbers else found[0]

        for block in self.of_kind("prose", "displayed"):
            block["text"] = re.sub(r"\[-?@(sec-[\w-]+)\]|(?<![\w\\])@(sec-[\w-]*\w)", link, block["text"])

    def findings(self) -> list[Block]:
        """Each chapter's first finding before any chapter's second, the highlighted chapters first."""
        highlights = [name for name in self.layout.highlights if name in self.parts]
        others = [name for name, part in self.parts.items() if name not in highlights and not part.in_annex]
        by_chapter = {name: self.parts[name].of_kind("finding") for name in (*highlights, *others)}
        turns = (zip_longest(*(by_chapter[name] for name in names)) for names in (highlights, others))
        ranked = [block for turn in chain(*turns) for block in turn if block]
        fronts = sum(block["front"] for block in self.of_kind("table", "figure"))
        chosen = ranked[: MOST_FINDINGS - min(2, max(0, fronts - 1))]
        return [block for found in by_chapter.values() for block in found if block in chosen]

    @cached_property
    def blocks(self) -> list[Block]:
        """All of the report in order. Tables and figures get their `anchor` and `number`."""
        if self.is_brief:
            blocks = brief.choose(self.parts.values(), self.layout, self.folders, self._brief_closing)
        else:
            blocks = [{"kind": "opening"}, *self._summary(), {"kind": "contents"}, *self._body()]
        counts = dict.fromkeys(_PREFIXES.values(), 0)
        for block in blocks:
            if prefix := _PREFIXES.get(block["kind"]):
                counts[prefix] += 1
                block.update(anchor=f"{prefix}-{block['name'].replace('_', '-')}", number=counts[prefix])
            elif block["kind"] in ("prose", "displayed"):  # Quarto numbers those written in Markdown too
                for prefix in re.findall(r"\{#(tbl|fig)-", block["text"]):
                    counts[prefix] += 1
        _complete_index(blocks)
        return blocks

    def _summary(self) -> Iterator[Block]:
        """The first page."""
        yield unnumbered(tr("Summary"), "summary")
        if self._thesis:
            yield prose(f"**{tr('The thesis.')}** {markup.markdown(self._thesis['citation'])}")
            yield prose(f"**{tr('Its question.')}** {markup.markdown(tr(self._thesis['question']))}")
        if findings := self.findings():
            where = {
                name: {"link": f"§{part.number}", "anchor": part.headings[0]["anchor"]}
                for name, part in self.parts.items()
                if name != SUMMARY
            }
            yield bullets([{"text": block["text"], **where.get(block["chapter"], {})} for block in findings])
        yield from (block for block in self.of_kind("table", "figure") if block["front"])
        notes = []
        if warned := [p.number for p in self.parts.values() if p.of_kind("caveat") and not p.in_annex]:
            notes.append(
                tr(
                    "Before quoting a result, read the shaded caveats in its chapter ({numbers}).",
                    numbers=join_words(warned),
                )
            )
        if self._omitted:
            notes.append(tr("Chapters left out: {count}, listed at the end.", count=len(self._omitted)))
        if notes:
            yield plain(" ".join(notes), "note")

    def _body(self) -> Iterator[Block]:
        """Everything after the first page."""
        if self._thesis and self._thesis.get("introduction"):
            yield unnumbered(tr("Introduction"), "introduction")
            yield prose(tr(self._thesis["introduction"].strip()))
        said = [block for block in self.findings() if block["chapter"] == SUMMARY]  # a page before
        has_annex, long_tables = any(part.in_annex for part in self.parts.values()), []
        for part in self.parts.values():
            blocks = [block for block in part.blocks if not block.get("front") and block not in said]
            for position, block in enumerate(blocks if has_annex and not part.in_annex else []):
                if block["kind"] == "table" and len(block["rows"]) > MOST_ROWS:
                    long_tables.append(block)
                    text = tr(
                        "{title}. This table is at the end of the annex:", title=block["title"].rstrip(".")
                    )
                    blocks[position] = plain(text, "pointer") | {"to": block}
            if part.number == "A1":
                yield {"kind": "annex"}
                yield unnumbered(tr("Annex"), "annex")
                yield plain(
                    tr(
                        "The main text ends here. The annex is for specialists: it shows how the figures "
                        "were made and checked, and what other methods and older series give. Where those "
                        "differ from the main text, quote the main text."
                    )
                )
            if part.in_annex and blocks[0]["kind"] == "prose" and blocks[0]["text"].startswith("# "):
                title, _, rest = blocks[0]["text"].partition("\n")
                folded = [{"kind": "fold"}, prose(title), {"kind": "folded"}, prose(rest.strip())]
                blocks = [*folded, *blocks[1:], {"kind": "unfold"}]
            yield from blocks
        if long_tables:
            title = unnumbered(tr("Long tables"), "long-tables")
            yield from ({"kind": "fold"}, title, {"kind": "folded"}, *long_tables, {"kind": "unfold"})
        yield from self._closing()

    def _closing(self) -> Iterator[Block]:
        yield unnumbered(tr("About this report"), "about")
        yield plain(
            tr(
                "Made with demomx {version}. Where a source line begins with demomx, the figures are its own "
                "calculation and not the publisher's. The folder tables holds every table as a CSV file, and "
                "the folder notebooks holds the executed code.",
                version=__version__,
            )
        )
        if self._omitted:
            yield from self._left_out()
        if labels := self.sources():
            yield unnumbered(tr("Data sources"), "sources", 2)
            yield bullets([{"text": label} for label in labels]) | {"tight": True}
        yield unnumbered(tr("Parameters"), "parameters", 2)
        yield plain(tr("Every option that is not listed has its default value."))
        yield plain(self.parameters(), "printed")
        yield {"kind": "files", "files": self.of_kind("table", "file"), "title": tr("Tables as CSV files")}
        if self.citations() or any(
            re.search(r"(?<![\w\\])@[a-z]+\d", b["text"]) for b in self.of_kind("prose")
        ):
            yield unnumbered(tr("References"), "references")
            yield prose("::: {#refs}\n:::")

    def _brief_closing(self, chosen: list[Block]) -> list[Block]:
        chapters = {block["chapter"] for block in chosen}
        used = [block for block in self.of_kind("table", "figure") if block["chapter"] in chapters]
        labels = "; ".join(dict.fromkeys(source["label"].rstrip(".") for source in _sources(used)))
        about = tr(
            "Where a source line begins with demomx, the figures are its own calculation and are not "
            "official. The full report gives the methods and their caveats."
        )
        sources = [plain(tr("Data: {labels}.", labels=labels), "note")] if labels else []
        return [unnumbered(tr("About this brief"), "about", 2), plain(about, "note"), *sources]

    def _left_out(self) -> Iterator[Block]:
        """The chapters that lack the same data together, and each remedy once."""
        yield unnumbered(tr("Chapters left out"), "left-out", 2)
        titles: dict[str, dict[str, list[str]]] = {}
        for chapter in self.report.chapters:
            if chapter.name in self._omitted:
                reason, _, remedy = self._omitted[chapter.name].partition("\n")
                titles.setdefault(remedy, {}).setdefault(reason, []).append(heading(chapter).rstrip("."))
        for remedy, by_reason in titles.items():
            leads = {why: "; ".join(names) for why, names in by_reason.items()}
            yield bullets(
                [{"lead": lead + "." * (lead[-1:] != "?"), "text": why} for why, lead in leads.items()]
            )
            if remedy:
                yield plain(remedy)

    def parameters(self) -> str:
        """The parameters as YAML. Data folders show by name alone, since reports get published."""
        parameters = self.report.parameters
        values = parameters.model_dump(
            mode="json", exclude={"chapters", "report", "out"}, exclude_defaults=True
        )
        if parameters.data:
            values["data"] = [Path(folder).name for folder in parameters.data]
        nested = any(isinstance(value, dict | list) for value in values.values())
        style = None if nested else False
        return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=style, width=95)

    def sources(self) -> list[str]:
        """The data's sources in full, each once."""
        return sorted({source["label"] for source in _sources(self.of_kind("table", "figure", "file"))})

    def citations(self) -> list[str]:
        """The bibliography keys of the data, which the references list though no sentence cites them."""
        sources = _sources(self.of_kind("table", "figure", "file"))
        keys = (self.report.parameters.preset, *(source["cite"] for source in sources))
        return [] if self.is_brief else sorted({key for key in keys if key})

    def card(self) -> dict[str, Any]:
        """What the site's front page and its search need to know."""
        scorecards = self.of_kind("scorecard")
        written = "".join(block["text"] for block in self.blocks if block["kind"] == "prose")
        anchors = set(re.findall(r"\{#([\w-]+)", written))
        outline = {
            name: [h for h in part.headings if h["anchor"] in anchors] for name, part in self.parts.items()
        }
        return {
            "name": self.report.name,
            "title": self.title,
            "subtitle": self.subtitle,
            "kind": self.report.kind,
            "state_code": self.report.parameters.state_code,
            "lang": self.lang,
            "workbook": self.workbook,
            "citation": self._thesis and self._thesis["citation"],
            "findings": [block["text"] for block in self.findings()],
            "headlines": [
                {key: block[key] for key in ("key", "label", "value", "digits", "source")}
                | {"column": block.get("column", True), "annex": self.parts[block["chapter"]].in_annex}
                for block in self.of_kind("headline")
            ],
            "chapters": [
                {"name": name, **headings[0], "sections": headings[1:], "annex": self.parts[name].in_annex}
                for name, headings in outline.items()
                if headings
            ],
            "captions": [self._caption(block) for block in self.blocks if block["kind"] in _PREFIXES],
            "places": [
                place for block in self.blocks if block["kind"] == "places" for place in block["places"]
            ],
            "scorecard": {k: scorecards[0][k] for k in ("cells", "matched", "explained")}
            if scorecards
            else None,
        }

    def _caption(self, block: Block) -> dict[str, Any]:
        """A table or figure, with the words of its headings and first column, by which a search finds it."""
        labels = " ".join([*block.get("header", []), *(row[0] for row in block.get("rows", [])[:20])])
        return {
            "title": block["title"],
            "anchor": block["anchor"],
            "label": label(block),
            "words": " ".join(dict.fromkeys(re.findall(r"[^\W\d]{4,}|\b\d{4}\b", labels))),
            "front": block["front"],
            "annex": self.parts[block["chapter"]].in_annex,
        }


def label(block: Block) -> str:
    """A table's or figure's name and number in its report."""
    return f"{tr('Table') if block['kind'] == 'table' else tr('Figure')} {block['number']}"


def _complete_index(blocks: list[Block]) -> None:
    """In a thesis's index, replace each twin's name with its table or figure number, if the report has it."""
    labels = {block["name"]: f"{block['name']}.csv" for block in blocks if block["kind"] == "file"}
    labels |= {block["name"]: label(block) for block in blocks if block["kind"] in _PREFIXES}
    for index in (block for block in blocks if block["kind"] == "table" and block["name"] == "thesis_index"):
        for row in index["rows"]:  # the third column lists the twins
            row[2] = ", ".join(labels[name] for name in row[2].split(", ") if name in labels) or "–"


def _sources(blocks: Iterable[Block]) -> list[dict[str, Any]]:
    """Out of its source line, an edition's label has to say whose it is."""
    return [
        source | {"label": "demomx, " * source["series"].startswith("edition ") + source["label"]}
        for block in blocks
        for source in block["sources"]
    ]
