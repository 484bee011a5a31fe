"""The lessons of `params/course.yaml` and the terms of `data/glossary.csv`, in the language in force."""

import csv
from dataclasses import dataclass

from demomx.areas import fold
from demomx.i18n import language
from demomx.params.files import read_yaml
from demomx.paths import bundled


@dataclass(frozen=True)
class Lesson:
    """A chapter's place in the course. `presumes` holds the numbers of earlier lessons."""

    number: int
    chapter: str
    part: str
    title: str
    summary: str
    presumes: tuple[int, ...]

    @property
    def file(self) -> str:
        """The name of its notebook, which sorts in the order of teaching."""
        return f"{self.number:02}_{self.chapter}.ipynb"


@dataclass(frozen=True)
class Term:
    """An entry of the glossary. `translation` is the term in the other language."""

    name: str
    translation: str
    definition: str
    chapter: str


def lessons() -> list[Lesson]:
    """The syllabus, in order."""
    lang = language()
    found: dict[str, Lesson] = {}
    for part in read_yaml(bundled("params", "course.yaml"))["parts"]:
        for entry in part["lessons"]:
            presumes = tuple(found[name].number for name in entry.get("presumes", []))
            texts = part["title"][lang], entry["title"][lang], entry["summary"][lang]
            found[entry["chapter"]] = Lesson(len(found) + 1, entry["chapter"], *texts, presumes)
    return list(found.values())


def glossary() -> list[Term]:
    """The terms, in alphabetical order."""
    own, other = ("es", "en") if language() == "es" else ("en", "es")
    with bundled("data", "glossary.csv").open(encoding="utf-8", newline="") as file:
        terms = [
            Term(row[f"term_{own}"], row[f"term_{other}"], row[f"definition_{own}"], row["chapter"])
            for row in csv.DictReader(file)
        ]
    return sorted(terms, key=lambda term: fold(term.name))
