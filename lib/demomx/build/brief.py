"""Chooses what goes in a brief: the summary first, then what each chapter adds, while four pages hold it."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from demomx.build import columns
from demomx.build.blocks import SUMMARY, Block, Part, bullets, unnumbered
from demomx.i18n import tr
from demomx.params.layout import Layout

MOST_PAGES = 4
FIGURE_SCALE = 0.84
"""The width of a brief's figures, as a share of the text's."""
_PAGE = 660
"""Points of text on a page, less a margin for the error of the estimates below."""


def choose(
    chapters: Iterable[Part],
    layout: Layout,
    folders: Mapping[str, Path],
    closing: Callable[[list[Block]], list[Block]],
) -> list[Block]:
    """The brief's blocks. `closing` gives the last ones, which list the sources of those before."""
    parts = [part for part in chapters if not part.in_annex or part.name in layout.highlights]
    lead = next((part for part in parts if part.name == SUMMARY), None)
    others = [part for part in parts if part is not lead and part.of_kind("finding")]
    exhibits = [block for part in parts for block in part.of_kind("table", "figure")]
    findings = lead.of_kind("finding") if lead else []
    fronts = [block for block in exhibits if block["front"]]
    caveats = lead.of_kind("caveat") if lead else []
    further = [block for block in exhibits if lead and block["chapter"] == lead.name and not block["front"]]
    said = {block["text"] for block in findings}
    fresh = {part.name: [b for b in part.of_kind("finding") if b["text"] not in said] for part in others}
    answers = [block for found in fresh.values() for block in found[:1]]
    pictures = [
        block
        for part in others
        for block in part.of_kind("figure")[:1]
        if not (block["front"] or part.in_annex)
    ]

    # A map says the most to a governor. After it come the chapters that tell a story.
    pictures.sort(key=lambda block: (not _is_map(block, folders), block["chapter"] not in layout.retells))

    def arranged(chosen: list[Block]) -> Iterator[Block]:
        def kept(blocks: list[Block]) -> list[Block]:
            return [block for block in blocks if any(block is other for other in chosen)]

        if key := kept(findings):
            yield unnumbered(tr("Key findings"), "summary")
            yield bullets([{"text": block["text"]} for block in key])
        yield from kept([*fronts, *caveats])
        for part in others:
            if said := kept(part.blocks) and [block for block in kept(part.blocks) if not block.get("front")]:
                yield unnumbered(part.headings[0]["title"], part.headings[0]["anchor"], 2)
                *leading, last = sorted(said, key=lambda block: block["kind"] != "finding")
                yield from (*(block | {"sticky": True} for block in leading), last)
        if rest := kept(further):
            yield unnumbered(tr("More figures"), "more", 2)
            yield from rest
        yield from closing(chosen)

    chosen: list[Block] = []
    for block in (*findings, *caveats, *fronts, *answers, *pictures, *further):
        explained = block not in pictures or all(answer in chosen for answer in fresh[block["chapter"]][:1])
        if explained and _pages(arranged([*chosen, block]), folders) <= MOST_PAGES:
            chosen.append(block)
    return list(arranged(chosen))


def _is_map(figure: Block, folders: Mapping[str, Path]) -> bool:
    return '<g id="place-' in (folders[figure["chapter"]] / figure["file"]).read_text("utf-8")


def _pages(blocks: Iterator[Block], folders: Mapping[str, Path]) -> int:
    pages, used, heading = 1, 100.0, 0.0  # the title takes the top of the first page
    for block in blocks:
        if block["kind"] == "prose":
            heading += 32
            continue
        if block.get("sticky"):
            heading += sum(_heights(block, folders))
            continue
        for height in _heights(block, folders):
            height, heading = height + heading, 0
            if used + height > _PAGE:
                pages, used = pages + 1, 0
            used += height
    return pages


def _heights(block: Block, folders: Mapping[str, Path]) -> list[float]:
    """The height in points of each piece of a block that stays on one page."""

    def lines(text: str, size: float) -> float:
        return math.ceil(len(text) * 0.43 * size / columns.TEXT_WIDTH) * 1.27 * size

    if block["kind"] == "bullets":
        return [lines(item["text"], 10.5) + 6 for item in block["items"]]
    if block["kind"] not in ("table", "figure"):
        return [
            lines(block["text"], 8 if block["kind"] == "note" else 10.5)
            + (24 if block["kind"] == "caveat" else 10)
        ]
    around = lines(block["title"], 10) + lines(block["note"], 8) + 22
    if block["kind"] == "figure":
        width, height = svg_size((folders[block["chapter"]] / block["file"]).read_text("utf-8"))
        return [around + FIGURE_SCALE * columns.TEXT_WIDTH * height / width]
    size, widths = columns.fit(block["header"], block["rows"])
    rows = [
        columns.lines(row, size, widths) * 1.25 * size + 0.2 * size
        for row in (block["header"], *block["rows"])
    ]
    return [around + sum(rows)] if len(rows) <= 20 else [around + sum(rows[:3]), *rows[3:]]


def svg_size(svg: str) -> tuple[float, float]:
    """A figure's width and height, in points."""
    width, height = re.findall(r'viewBox="\S+ \S+ (\S+) ([^"]+)"', svg[:1000])[0]
    return float(width), float(height)
