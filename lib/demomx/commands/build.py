"""`demomx build`."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from demomx.areas import check_name
from demomx.build.plan import Report, plan
from demomx.errors import InputError
from demomx.i18n import mark, set_language, tr
from demomx.progress import console, counting

if TYPE_CHECKING:
    from demomx.build.run import Outcome

_FORMATS = ("html", "pdf", "docx", "none")


def run(args: argparse.Namespace) -> int:
    """Build the reports. The status is 0 when done, 1 if something failed and 2 for bad input."""
    reports = plan(
        args.reports,
        data=args.data,
        chapters=args.chapter,
        settings=args.set,
        lang=args.lang,
        each=args.each,
        like=args.like,
    )
    return build(reports, args)


def _formats(text: str) -> list[str]:
    formats = list(dict.fromkeys(word.strip().lower() for word in text.split(",")))
    for word in formats:
        check_name(word, _FORMATS, mark('There is no format "{name}". The nearest name is "{near}".'))
    if "none" in formats and len(formats) > 1:
        raise InputError(tr("--to none cannot be combined with a format. Give one or the other."))
    return [word for word in formats if word != "none"]


def build(reports: list[Report], args: argparse.Namespace) -> int:
    """Build planned reports as the flags `--to`, `--out`, `--jobs`, `--timeout` and `--force` say."""
    set_language(reports[0].parameters.lang)
    formats = _formats(args.to)
    out = Path(args.out or reports[0].parameters.out or Path("reports", "_site")).expanduser().resolve()
    # Imported only now, so that a mistake in the arguments is answered at once.
    from filelock import FileLock, Timeout

    from demomx.build.inputs import inputs_of, protect
    from demomx.build.publish import WORK, check_front_page, publish_site, recover, replaced
    from demomx.build.quarto import find_quarto
    from demomx.build.run import Builder, survey
    from demomx.build.workers import Failure, Workers, warm_up

    errors = console()
    check_front_page(out)
    warm_up()
    protect(replaced(out, [report.name for report in reports]), inputs_of(reports))
    outcomes = survey(reports)
    try:
        quarto = find_quarto(errors.print) if formats else None
    except Failure as failure:
        errors.print(str(failure))
        return 1
    (out / WORK).mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / WORK / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        errors.print(tr("Waiting for another build into {path} to end.", path=out))
        lock.acquire()
    with ExitStack() as ending:
        ending.callback(lock.release)
        ending.callback(publish_site, out)
        recover(out)
        with Workers(args.jobs, args.timeout) as workers:
            builder = Builder(out, formats, quarto, workers, force=args.force)
            with counting(tr("Building"), sum(map(builder.steps, outcomes))) as builder.advance:
                for number, outcome in enumerate(builder.build(outcomes, args.jobs + 1), start=1):
                    _tell(outcome, f"[{number}/{len(outcomes)}]")
    return _conclude(outcomes, out)


def _tell(outcome: "Outcome", count: str) -> None:
    name = outcome.report.name
    for failure in outcome.failures:
        console().print(tr("Report {name} failed: {cause}", name=name, cause=failure), style="red")
    for chapter, reason in outcome.unworkable.items():
        line = tr(
            "{name}: the chapter {chapter} is left out. {reason}", name=name, chapter=chapter, reason=reason
        )
        console().print(line, style="yellow")
    if outcome.changed:
        line = tr(
            "{name}: built. Chapters run: {ran}; unchanged: {kept}; left out for lack of data: {omitted}.",
            name=name,
            ran=outcome.ran,
            kept=max(0, len(outcome.report.chapters) - len(outcome.omitted) - outcome.ran),
            omitted=len(outcome.omitted) - len(outcome.unworkable),
        )
        console().print(count, line)


def _conclude(outcomes: list["Outcome"], out: Path) -> int:
    failed = [outcome for outcome in outcomes if outcome.failures]
    built = sum(outcome.changed for outcome in outcomes)
    message = mark("Reports built: {built}; already up to date: {current}; failed: {failed}.")
    print(tr(message, built=built, current=len(outcomes) - built - len(failed), failed=len(failed)))
    if failed:
        names = ", ".join(outcome.report.name for outcome in failed)
        print(tr("Not built: {names}. Any earlier version is still in place.", names=names))
    if len(failed) < len(outcomes):
        single = out / outcomes[0].report.name / "index.html"
        print(
            tr("Open {path}", path=single if len(outcomes) == 1 and single.exists() else out / "index.html")
        )
    if not failed:
        return 0
    return 2 if all(failure.bad_input for outcome in failed for failure in outcome.failures) else 1
