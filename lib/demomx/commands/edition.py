"""`demomx edition`: what an edition knew and how to cite it; `demomx edition make`: estimate another."""

import argparse
import re
import sys
from collections import Counter
from pathlib import Path

from demomx.build.plan import report_for
from demomx.errors import InputError
from demomx.i18n import date_text, join_words, mark, tr
from demomx.sources.editions import locate
from demomx.study import Study
from demomx.study.forecast.edition import Edition, open_edition, save
from demomx.study.forecast.notes import what_it_knew

_GRADES = {
    "original": mark("{count} original"),
    "derived": mark("{count} derived"),
    "retyped": mark("{count} retyped"),
}
_NEEDS = (
    "census@*",
    "deaths@*",
    "population@*",
    "population_january@*",
    "births@*",
    "fertility_rates@*",
    "indicators@*",
)
_NEEDS_TOO = (
    "migrants@*",
    "survey",
    "census_single_age",
    "headship",
    "activity",
    "attendance",
    "metropolises",
)
_MUNICIPAL = ("census", "totals", "outlines", "survey", "indicators", "projection@*")


def run(args: argparse.Namespace) -> int:
    """Describe an edition, after making it if asked to."""
    if args.action == "make":
        args.edition = str(_make(args))
    elif args.name or args.out or args.data or args.set:
        raise InputError(
            tr("To estimate an edition, write: demomx edition make NAME --data DIR --out FOLDER")
        )
    print("\n".join(_description(open_edition(args.edition), locate(args.edition))))
    return 0


def _make(args: argparse.Namespace) -> Path:
    from demomx.study.forecast.release import make_edition

    if not (args.name and args.out and args.data) or args.edition:
        raise InputError(
            tr("To estimate an edition, write: demomx edition make NAME --data DIR --out FOLDER")
        )
    if not re.fullmatch(r"\w[\w.-]{0,39}", args.name):
        raise InputError(
            tr("Name the edition with up to 40 letters, digits, dots and hyphens, such as 2027.1.")
        )
    folder = Path(args.out).expanduser().resolve()
    if folder.is_file() or (folder.exists() and any(folder.iterdir())):
        raise InputError(
            tr("{path} is not empty, and an edition never changes. Give a new folder.", path=folder)
        )
    study = Study(report_for("0", data=args.data, settings=args.set, lang=args.lang).parameters)
    study.download([*_NEEDS, *_NEEDS_TOO, *(f"municipal_{name}" for name in _MUNICIPAL)])
    save(make_edition(study, args.name, lambda stage: print(f"{stage}…", file=sys.stderr)), folder)
    return folder


def _description(edition: Edition, folder: Path) -> list[str]:
    manifest, levels = edition.manifest, Counter(edition.areas["level"])
    grades = Counter(each["grade"] for each in manifest["inputs"])
    scores = {
        (row["test"], row["method"], row["measure"]): row["error"] for row in manifest.get("scores", [])
    }
    lines = [
        tr("Edition {name}, made on {date}.", name=edition.name, date=date_text(manifest["date"])),
        tr("It uses {evidence}.", evidence=what_it_knew(edition)),
        tr(
            "It covers the nation, {state} states, {municipality:,} municipalities and {metropolis} "
            "metropolises.",
            state=levels["state"],
            municipality=levels["municipality"],
            metropolis=levels["metropolis"],
        ),
        tr(
            "It was estimated from {files} files ({grades}), listed with their sums in {path}.",
            files=grades.total(),
            grades=join_words(
                tr(words, count=grades[grade]) for grade, words in _GRADES.items() if grades[grade]
            ),
            path=folder / "manifest.json",
        ),
    ]
    for test in sorted({test for test, _, _ in scores if test.startswith("parts ") and test[-1].isdigit()}):
        years = test.removeprefix("parts ")
        message = mark(
            "Run from {first}, its method missed the census of {last} by {states:.2f}% in the mean state "
            "and {parts:.2f}% in the mean municipality."
        )
        lines.append(
            tr(
                message,
                first=years[:4],
                last=years[5:],
                states=scores[years, "recommended", "total"],
                parts=scores[test, "recommended", "total"],
            )
        )
    return [
        *lines,
        tr("This is demomx's forecast and has no official standing."),
        "",
        tr("Cite it as:"),
        f"  {edition.citation}",
    ]
