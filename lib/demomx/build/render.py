"""Renders a document with Quarto, and treats as failures the faults that Quarto only mentions."""

import re
import shutil
from pathlib import Path
from typing import Any

import matplotlib
import yaml

from demomx import markup
from demomx.build.document import Document
from demomx.build.quarto import Quarto
from demomx.build.webpage import HtmlWriter
from demomx.build.workbook import write_workbooks
from demomx.build.workers import Failure, announce
from demomx.build.writers import TypstWriter, Writer
from demomx.cache import remembered
from demomx.i18n import tr
from demomx.params.files import read_yaml
from demomx.paths import bundled, stamp

_TYPST_FILES = ("typst-template.typ", "typst-show.typ", "page.typ")
_FONTS = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))
_FAULTS = re.compile(r"Unable to resolve crossref \S+|citation \S+ not found|Could not convert TeX math.*")


def finish(to: str, quarto: Quarto, *parts: Any) -> Any:
    """Write a document in one format and give the file's name; for `card`, what the front page says of it."""
    document = Document(*parts)
    if to == "card":
        return document.card()
    return write_workbooks(document) if to == "xlsx" else _rendered(document, to, quarto)


def _rendered(document: Document, to: str, quarto: Quarto) -> str:
    """Leave the rendered report in the working directory, and give its file's name."""
    announce(to.upper())
    project = Path(".project").resolve()  # a folder of its own, so that no two renders share a file
    (project / "figures").mkdir(parents=True)
    name = "index.html" if to == "html" else f"{document.report.name}.{to}"
    if to == "html":
        page = HtmlWriter(document)
        page.publish(_skeleton(page, "html", project, quarto))
        if (project / "index_files").exists():
            (project / "index_files").rename("index_files")
    else:
        for folder in document.folders.values():
            for figure in folder.glob("figures/*"):
                shutil.copyfile(figure, project / "figures" / figure.name)
        if document.logo:
            shutil.copyfile(document.logo[0], project / "figures" / document.logo[1])
        (_pdf if to == "pdf" else _word)(document, project, quarto)
        (project / f"index.{to}").rename(name)
    shutil.rmtree(project)
    return name


def _pdf(document: Document, project: Path, quarto: Quarto) -> None:
    writer = TypstWriter(document)
    (project / "index.typ").write_text(writer.complete(_skeleton(writer, "typst", project, quarto)), "utf-8")
    _typst(quarto, project, "--package-cache-path", ".quarto/typst/packages", "index.typ")


def _word(document: Document, project: Path, quarto: Quarto) -> None:
    from demomx.build import word

    _rasterise(project, quarto)
    _render(_sources(Writer(document), "docx"), "docx", project, quarto)
    logo = document.logo and project / "figures" / document.logo[1].replace(".svg", ".png")
    word.finish(project / "index.docx", document, logo)


def _skeleton(writer: Writer, target: str, project: Path, quarto: Quarto) -> str:
    """What Quarto makes of a report without its results. Reports that ask the same share the answer."""
    sources = _sources(writer, target)

    def make() -> str:
        _render(sources, target, project, quarto)
        return (project / ("index.html" if target == "html" else "index.typ")).read_text("utf-8")

    def stands_alone(text: str) -> bool:
        """Shortcodes read files and variables; packages and embedded pictures leave files of their own."""
        return "{{<" not in sources["index.qmd"] and '#import "@' not in text and "index_files" not in text

    return remembered([sources, target, quarto.executable, stamp(quarto.executable)], make, stands_alone)


def _sources(writer: Writer, target: str) -> dict[str, str]:
    """The text of every file that Quarto is given."""
    header = yaml.safe_dump(_metadata(writer.document, target), allow_unicode=True, width=10**6)
    names = ("references.bib", *(_TYPST_FILES if target == "typst" else ()))
    files = {name: bundled("reports", name).read_text("utf-8") for name in names}
    return files | {"index.qmd": f"---\n{header}---\n\n{writer.write()}"}


def _render(sources: dict[str, str], target: str, project: Path, quarto: Quarto) -> None:
    for name, text in sources.items():
        (project / name).write_text(text, "utf-8")
    _run(quarto, project, "render", "index.qmd", "--to", target)


def _metadata(document: Document, target: str) -> dict[str, Any]:
    # Quarto applies no project inside a hidden folder, so its settings go in the document's own header.
    metadata = read_yaml(bundled("reports", "_quarto.yml"))
    metadata.pop("project")
    metadata |= metadata.pop("format")[target]
    metadata.pop("css", None)
    floats = {"fig": tr("Figure"), "tbl": tr("Table")}
    metadata |= {
        "lang": {"en": "en-GB", "es": "es-MX"}[document.lang],
        "toc-title": tr("Contents"),
        "crossref": {f"{kind}-{use}": word for kind, word in floats.items() for use in ("title", "prefix")}
        | {"title-delim": "\\."},
        "validate-yaml": False,  # the header is ours, and checking it takes a fifth of Quarto's time
        "keep-typ": True,
    }
    if keys := document.citations():
        metadata["nocite"] = ", ".join(f"@{key}" for key in keys)
    if target == "html":
        metadata["pagetitle"] = "demomx"
    if target == "docx":
        # Quarto reads a title twice, so a shortcode in it has to be broken as well as escaped.
        metadata["title"] = markup.markdown(re.sub(r"([{}])", "\u200b\\1\u200b", document.title))
        metadata["subtitle"] = markup.markdown(f"{document.subtitle} · {document.imprint}")
        metadata["toc"] = not document.is_brief
    return metadata


def _rasterise(project: Path, quarto: Quarto) -> None:
    """Word needs bitmaps, and Typst can draw them."""
    figures = sorted((project / "figures").glob("*.svg"))
    if figures:
        pages = "#pagebreak()".join(f'#image("figures/{figure.name}", width: 498pt)' for figure in figures)
        (project / "all.typ").write_text(
            f"#set page(width: auto, height: auto, margin: 0pt)\n{pages}", "utf-8"
        )
        _typst(quarto, project, "--ppi", "200", "all.typ", "{p}.png")
        for page, figure in enumerate(figures, start=1):
            (project / f"{page}.png").rename(figure.with_suffix(".png"))


def _typst(quarto: Quarto, project: Path, *arguments: str) -> None:
    """Compile with Quarto's Typst: directly where its place is known, which saves starting Quarto."""
    program = quarto.environment.get("QUARTO_TYPST")
    tool, command = (Quarto(program), ["compile"]) if program else (quarto, ["typst", "compile"])
    _run(tool, project, *command, "--font-path", _FONTS, *arguments)


def _run(quarto: Quarto, project: Path, *arguments: str) -> None:
    done = Quarto(quarto.executable, {**quarto.environment, "TYPST_FONT_PATHS": _FONTS}).run(
        *arguments, folder=project
    )
    if done.returncode:
        lines = done.stdout.split("Stack trace")[0].strip().splitlines()
        first = next((n for n, line in enumerate(lines) if "error" in line.lower()), max(0, len(lines) - 8))
        raise Failure(tr("Quarto failed:") + "\n" + "\n".join(lines[first : first + 12]))
    if faults := dict.fromkeys(_FAULTS.findall(done.stdout)):
        message = tr("a cross-reference, citation or formula is broken: {faults}", faults="; ".join(faults))
        raise Failure(message)
