"""Marks an answer for whatever the student's notebook now studies."""

import json
import sys
from functools import cache
from typing import Any

from demomx.build.notebooks import notebook_paths
from demomx.build.workers import Failure, Workers
from demomx.course.checks import Verdict, seal, verdict
from demomx.course.lessons import Answer, Case, fingerprint, solve
from demomx.i18n import tr
from demomx.sources.syllabus import lessons


def check(answer: Any, sealed: str) -> Verdict:
    """Compare an answer, rounded to the exercise's decimals, with its seal.

    If the notebook's `study` is no longer the one that was sealed, as after a change of state, the lesson is
    solved again for it, once.

    Parameters
    ----------
    answer
        One number, or None while the exercise is not done. Thousands may be set off by commas.
    sealed
        The text that `demomx course` wrote in the answer cell.
    """
    sealed, *exercise = sealed.split("@")
    study: Any = sys._getframe(1).f_globals.get("study")
    if answer is None or not exercise or not hasattr(study, "parameters"):
        return verdict(answer, sealed)
    chapter, number, case = exercise
    if fingerprint(study.parameters) == case:
        return verdict(answer, sealed)
    try:
        answers = _solved(chapter, study.parameters.model_dump_json(exclude={"out", "chapters", "report"}))
    except Failure as failure:
        message = tr("This exercise cannot be marked for {place}. {cause}", place=study.name, cause=failure)
        return Verdict(False, message)
    right = answers[int(number) - 1]
    found = verdict(answer, seal(right.value, right.digits, chapter, right.mistakes))
    return Verdict(found.right, f"{found.message} {tr('(Marked for {place}.)', place=study.name)}")


@cache
def _solved(chapter: str, parameters: str) -> list[Answer]:
    """In another process, since the student's own may hold anything under the solutions' names."""
    lesson = next((lesson for lesson in lessons() if lesson.chapter == chapter), None)
    if lesson is None:
        raise Failure(tr("It comes from an earlier version of demomx. Run: demomx upgrade FOLDER"))
    with Workers(1) as workers:
        case = Case(json.loads(parameters), "", "")
        solved = workers.submit(solve, notebook_paths()[chapter], lesson, case).result()
    if isinstance(solved, str):
        raise Failure(solved)
    return solved.answers
