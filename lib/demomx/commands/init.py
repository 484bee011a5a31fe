"""`demomx init DIR`: a study that builds as it stands, to fill with one's own data."""

import argparse
import hashlib
import textwrap
from pathlib import Path

from demomx import __version__
from demomx.build.copies import as_copy, follow_study, set_parameters, spell_citations
from demomx.build.notebooks import Chapter, find_chapters, prepare
from demomx.errors import InputError
from demomx.i18n import set_language, tr
from demomx.params.files import read_yaml
from demomx.paths import bundled
from demomx.sources.example import example_tables
from demomx.sources.user_files import EXAMPLES, SUFFIXES, kind_of

TABLES = {"census", "census_single_age", "deaths", "births", "parity", "migrants"}
"""What a user's files can give; a chapter that needs more is not copied."""


def run(args: argparse.Namespace) -> int:
    """Write the study in `args.directory`, unless that would replace a file."""
    set_language(args.lang)
    folder = Path(args.directory).expanduser()
    area = tr("Example Town (made-up data)")
    users_files = [
        path for path in folder.glob("data/*") if path.name.lower().endswith(SUFFIXES) and kind_of(path)
    ]
    # Made-up tables must never join real ones.
    files = {} if users_files else _tables(args.lang)
    area = folder.resolve().name if users_files else area
    chapters, names = find_chapters(), usual_chapters()
    notebooks = {f"notebooks/{name}.ipynb": study_copy(chapters[name], args.lang, names) for name in names}
    files |= {"study.yaml": _parameter_file(area, args.lang, names), **notebooks}
    for path in (folder / name for name in ("study.yaml", *files)):
        if blocked := next(
            (p for p in (path, *path.parents) if p.is_file() or p == path and p.exists()), None
        ):
            raise InputError(
                tr("{path} already exists, and init replaces nothing. Choose another folder.", path=blocked)
            )
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    print(tr("Wrote a study in {folder}. Build it with:", folder=folder))
    print(f'  demomx build "{folder / "study.yaml"}"')
    if not users_files:
        print(tr("Then replace all the made-up tables in {folder} with yours.", folder=folder / "data"))
    return 0


def _tables(lang: str) -> dict[str, str]:
    files = {}
    for kind, frame in example_tables().items():
        # Excel would turn 5-9 into a date when the file is opened to be edited.
        frame["age"] = frame["age"].str.replace("-", " a " if lang == "es" else " to ")
        files[f"data/{kind}.csv"] = frame.to_csv(index=False, lineterminator="\n")
    sums = "".join(hashlib.sha256(text.encode()).hexdigest() + "\n" for text in files.values())
    return files | {f"data/{EXAMPLES}": sums}


def usual_chapters() -> list[str]:
    """The default chapters that a user's tables allow."""
    chapters, listed = find_chapters(), read_yaml(bundled("params", "defaults.yaml"))["chapters"]
    return [name for name in listed if all(TABLES & set(need.split("|")) for need in chapters[name].needs)]


def study_copy(chapter: Chapter, lang: str, listed: list[str]) -> str:
    """One chapter of a study that lists these. Opened in JupyterLab, it studies the same files."""
    notebook = spell_citations(set_parameters(prepare(chapter.path, "report", lang), {"lang": lang}))
    return as_copy(follow_study(notebook, "study.yaml"), chapter.name, "study", lang, chapters=listed)


def _comment(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")


def _parameter_file(area: str, lang: str, chapters: list[str]) -> str:
    quoted = "'" + area.replace("'", "''") + "'"
    lines = [
        f"# demomx {__version__}",
        _comment(tr("Build this study with: demomx build study.yaml")),
        "",
        _comment(tr("The name of your area: a municipality, a group of states, another country.")),
        f"area: {quoted}",
        "",
        _comment(
            tr(
                "The folders with your tables, starting from this file. A file's name begins with what it "
                "holds: population, deaths, births, parity or migrants. Delete the examples that you do not "
                "replace. To see how a file is read: demomx check FILE"
            )
        ),
        "data: [data]",
        "",
        _comment(tr("The language of the report: en or es.")),
        f"lang: {lang}",
        "",
        _comment(
            tr(
                "The chapters, in order. One whose tables are missing is left out, and the report says so. "
                "Edit them in the notebooks folder, or add your own there."
            )
        ),
        "chapters:",
        *(f"  - {name}" for name in chapters),
        "",
        "options:",
        "  files:",
        _comment(tr("The source to print under tables and figures."), "    "),
        "    # source: INEGI",
        _comment(tr("The date of each census. Without one, it is taken as of mid-year."), "    "),
        "    # dates: {2010: 2010-06-12, 2020: 2020-03-15}",
        _comment(tr("If the files hold several areas, those that add up to yours."), "    "),
        "    # areas: [Colima, Jalisco, Nayarit]",
        _comment(tr("Files with other names, or that need a hint to be read."), "    "),
        "    # read:",
        "    #   - {path: export.xlsx, kind: deaths, sheet: Hoja1, year: 2020}",
    ]
    return "\n".join(lines) + "\n"
