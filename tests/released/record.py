"""Writes `lib/demomx/upgrade/released.json.xz`, the record of the notebooks that 0.1 and 0.2 handed out.

    python tests/released/record.py CHECKOUT_OF_997f2c7 CHECKOUT_OF_f0c209f

Each checkout makes its own copies, in a process of its own. Later versions record themselves.
"""

import csv
import json
import lzma
import os
import subprocess
import sys
from pathlib import Path


def copies():
    """In an earlier version: every notebook that it could write."""
    from demomx import __version__
    from demomx.build import copies
    from demomx.build.notebooks import find_chapters, prepare
    from demomx.commands.init import _notebooks
    from demomx.course import lessons, syllabus
    from demomx.i18n import set_language

    chapters = find_chapters()
    for lang in ("en", "es"):
        set_language(lang)
        facts = {"version": __version__, "lang": lang}
        listed = [Path(name).stem for name in _notebooks(lang)]
        for name, chapter in chapters.items():
            notebook = copies.set_parameters(prepare(chapter.path, "report", lang), {"lang": lang})
            notebook = notebook if __version__ == "0.1.0" else copies.spell_citations(notebook)
            notebook = copies.follow_study(notebook, "study.yaml")
            yield facts | {"chapter": name, "audience": "study", "chapters": listed, "cells": notebook.cells}
        for lesson in syllabus.lessons():
            path, case = chapters[lesson.chapter].path, lessons.Case({"lang": lang}, "", "")
            answers = [lessons.Answer(number, 0, 0, "", "") for number in range(1, 20)]
            for audience, notebook in {
                "students": lessons.student_notebook(path, lesson, case, answers),
                "teacher": lessons._with_opening(prepare(path, "teacher", lang), lesson, case),
            }.items():
                yield facts | {"chapter": lesson.chapter, "audience": audience, "cells": notebook.cells}


def write(first, second):
    from demomx.build.copies import line_digests
    from demomx.paths import PACKAGE

    records = []
    for checkout in (first, second):
        environment = os.environ | {"PYTHONPATH": str(checkout / "lib")}
        records += json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
    for record in records:
        record["cells"] = [f"{cell['id']} {line_digests(cell['source'])}" for cell in record["cells"]]
    rows = csv.DictReader((second / "lib/demomx/moved.csv").read_text("utf-8").splitlines())
    moved = {f"demomx.{row['old']}": f"demomx.{row['new']}" for row in rows}
    text = json.dumps({"copies": records, "moved": moved})
    (PACKAGE / "upgrade" / "released.json.xz").write_bytes(lzma.compress(text.encode()))


if __name__ == "__main__":
    if sys.argv[1:]:
        write(*map(Path, sys.argv[1:]))
    else:
        json.dump(list(copies()), sys.stdout)
