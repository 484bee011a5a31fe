"""Carries a plan out: chapters, then renderings, then the report's folder."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from demomx.build.notebooks import notebook_paths
from demomx.build.plan import Report
from demomx.build.publish import WORK, publish
from demomx.build.quarto import Quarto
from demomx.build.receipts import Ledger, Task, file_digest
from demomx.build.workers import Failure, Workers
from demomx.cache import digest, library_digest
from demomx.errors import InputError, MissingData
from demomx.i18n import speaking, tr
from demomx.params import resolve
from demomx.paths import files_under
from demomx.sources.official import data_folder
from demomx.sources.official.catalogue import download_folder
from demomx.sources.shelf import TableFinder

FORMATS = ("html", "pdf", "docx")
Receipts = dict[str, dict[str, Any]]


@dataclass
class Outcome:
    """What became of one report."""

    report: Report
    changed: bool = False
    ran: int = 0
    omitted: dict[str, str] = field(default_factory=dict)
    unworkable: dict[str, str] = field(default_factory=dict)
    """Of those omitted, the ones that had their tables."""
    failures: list[Failure] = field(default_factory=list)


def survey(reports: Sequence[Report]) -> list[Outcome]:
    """Find which chapters lack their tables, check the user's files, and download what the rest need."""
    outcomes = []
    for report in reports:
        finder, outcome = TableFinder(report.parameters), Outcome(report)
        finder.check_own_files()
        _omit_lacking(finder, outcome)
        if report.parameters.report.layout == "brief" and not report.picked:
            _drop_annex(outcome)
        running = [chapter for chapter in outcome.report.chapters if chapter.name not in outcome.omitted]
        finder.download(request for chapter in running for request in (*chapter.needs, *chapter.uses))
        if "official" in report.parameters.data:  # a file that could not be had takes its chapters with it
            _omit_lacking(finder, outcome)
        outcomes.append(outcome)
    if all(len(outcome.omitted) == len(outcome.report.chapters) for outcome in outcomes):
        raise _nothing_to_show(outcomes[0])
    return outcomes


def _omit_lacking(finder: TableFinder, outcome: Outcome) -> None:
    for chapter in outcome.report.chapters:
        try:
            with speaking(outcome.report.parameters.lang):
                finder.require(*chapter.needs)
        except MissingData as error:
            outcome.omitted[chapter.name] = str(error)


def _drop_annex(outcome: Outcome) -> None:
    """A brief shows nothing of the annex but its highlights, so the rest need not run."""
    report, layout = outcome.report, outcome.report.parameters.report
    running = [chapter.name for chapter in report.chapters if chapter.name not in outcome.omitted]
    unread = set(layout.annexed(running)) - set(layout.highlights)
    outcome.report = replace(report, chapters=tuple(c for c in report.chapters if c.name not in unread))


def _nothing_to_show(outcome: Outcome) -> MissingData:
    reasons = "".join(f"\n  {name}: {' '.join(why.split())}" for name, why in outcome.omitted.items())
    return MissingData(tr("No chapter of {report} can be built.", report=outcome.report.name) + reasons)


class Builder:
    """Builds reports into one folder, which the caller has locked."""

    def __init__(
        self, out: Path, formats: Sequence[str], quarto: Quarto | None, workers: Workers, *, force: bool
    ) -> None:
        self._out = out
        self._formats = formats
        self._quarto = quarto
        self._workers = workers
        self._ledger = Ledger(workers, force)
        self._library = library_digest()
        self._listing = cache(lambda folder: files_under(Path(folder), without=out))
        self._digest = cache(file_digest)
        self._bundled = notebook_paths()
        self.advance: Callable[[int], None] = lambda steps: None

    def steps(self, outcome: Outcome) -> int:
        """How many tasks a report has, for the progress bar."""
        return (
            len(outcome.report.chapters) - len(outcome.omitted) + len(self._formats) + bool(self._formats) + 1
        )

    def build(self, outcomes: Sequence[Outcome], at_once: int) -> Iterator[Outcome]:
        """Give each outcome as its report ends. Few are open at once, so that they end one after another."""
        with ThreadPoolExecutor(at_once) as coordinators:
            try:
                for future in as_completed([coordinators.submit(self._report, o) for o in outcomes]):
                    yield future.result()
            finally:
                coordinators.shutdown(wait=False, cancel_futures=True)
                self._workers.stop()

    def _report(self, outcome: Outcome) -> Outcome:
        try:
            chapters = self._settle(self._chapter_tasks(outcome.report, outcome), outcome)
            for name in [name for name, receipt in chapters.items() if "omitted" in receipt["result"]]:
                self._leave_out(outcome, name, chapters.pop(name))
            if not outcome.failures:
                self._finish(outcome, chapters)
        except (InputError, OSError) as error:
            outcome.failures.append(Failure.of(error))
        return outcome

    def _leave_out(self, outcome: Outcome, name: str, receipt: Mapping[str, Any]) -> None:
        """Omit a chapter that lacks data, or cannot work on them through no fault of the user."""
        report, reason = outcome.report, receipt["result"]["omitted"]
        if not receipt["result"]["impossible"]:
            outcome.omitted[name] = reason
        elif report.parameters.thesis or name not in self._bundled or self._works_by_default(outcome, name):
            outcome.failures.append(Failure(f"{name}.ipynb: {reason}", bad_input=True))
        else:
            outcome.omitted[name] = outcome.unworkable[name] = reason

    def _works_by_default(self, outcome: Outcome, name: str) -> bool:
        """Whether the chapter runs without the user's options, so that they are what stops it."""
        parameters = outcome.report.parameters
        given = parameters.model_dump(exclude_none=True)
        files = {name: parameters.options[name] for name in ("files", "like") if name in parameters.options}
        plain = resolve({**given, "options": files})
        if plain.options == parameters.options:
            return False
        task = self._chapter_tasks(replace(outcome.report, parameters=plain), outcome)[name]
        task = replace(task, folder=task.folder.with_name(f"trial-{name}"))
        try:
            receipt = self._ledger.current(task) or self._ledger.finish(task, self._ledger.start(task))
        except Failure:
            return False
        return "omitted" not in receipt["result"]

    def _chapter_tasks(self, report: Report, outcome: Outcome) -> dict[str, Task]:
        parameters = report.parameters
        values = parameters.model_dump(mode="json", exclude={"chapters", "report", "out"}, exclude_none=True)
        if parameters.report.peers:
            values["report"] = {"peers": parameters.report.peers}
        data = [download_folder() if name == "official" else data_folder(name) for name in parameters.data]
        folders = [self._listing(folder) for folder in data]
        # Other options count only for the chapters that read them.
        setting = [{**values, "options": parameters.options.get("files")}, parameters.thesis, folders]
        setting.append(parameters.options.get("like"))
        work = self._out / WORK / report.name
        return {
            chapter.name: Task(
                work / f"chapter-{chapter.name}",
                digest([self._library, self._digest(chapter.path), setting]),
                "demomx.build.chapter:run_chapter",
                (chapter.path, values, work / "failed" / chapter.path.name),
                parameters.lang,
                parameters.options,
                tuple(map(str, data)),
                ours=chapter.path == self._bundled.get(chapter.name),
            )
            for chapter in report.chapters
            if chapter.name not in outcome.omitted
        }

    def _settle(self, tasks: Mapping[str, Task], outcome: Outcome) -> Receipts:
        """The receipt of each task that is current or succeeds now, in the tasks' order."""
        receipts = {name: self._ledger.current(task) for name, task in tasks.items()}
        running = {name: self._ledger.start(tasks[name]) for name, found in receipts.items() if not found}
        self.advance(len(tasks) - len(running))
        for name, future in running.items():
            try:
                receipt = receipts[name] = self._ledger.finish(tasks[name], future)
                outcome.ran += "blocks.json" in receipt["wrote"]
            except (Failure, OSError) as error:
                outcome.failures.append(Failure.of(error))
            self.advance(1)
        return {name: receipt for name, receipt in receipts.items() if receipt}

    def _finish(self, outcome: Outcome, chapters: Receipts) -> None:
        report = outcome.report
        if not chapters:
            raise _nothing_to_show(outcome)
        work = self._out / WORK / report.name
        made = [(work / f"chapter-{name}", receipt) for name, receipt in chapters.items()]
        outputs = [(file, stamps[2]) for _, receipt in made for file, stamps in receipt["wrote"].items()]
        if twice := [f for f, n in Counter(f for f, _ in outputs).items() if n > 1 and f != "blocks.json"]:
            outcome.failures.append(Failure(tr("Two chapters write {file}. Rename one.", file=twice[0])))
            return
        content = [output for output in outputs if not output[0].startswith("notebooks/")]
        omitted = {c.name: outcome.omitted[c.name] for c in report.chapters if c.name in outcome.omitted}
        key = digest([self._library, content, omitted, report.kind, report.parameters.model_dump_json()])

        def task(to: str) -> Task:
            arguments = (to, self._quarto, report, work, omitted)
            return Task(work / to, key, "demomx.build.render:finish", arguments, report.parameters.lang, {})

        wanted = [*self._formats, *(["xlsx"] if self._formats else []), "card"]
        receipts = self._settle({to: task(to) for to in wanted}, outcome)
        if outcome.failures:
            return
        # A format that was not asked for stays if it is still true to the chapters, and goes if it is not.
        for name in (*FORMATS, "xlsx"):
            if name not in receipts and (receipt := self._ledger.current(task(name))):
                receipts[name] = receipt
        card = receipts.pop("card")["result"]
        card["files"] = {name: receipt["result"] for name, receipt in sorted(receipts.items())}
        made += [(work / name, receipt) for name, receipt in receipts.items()]
        files = {
            file: (folder / file, stamps[2])
            for folder, receipt in made
            for file, stamps in receipt["wrote"].items()
            if file != "blocks.json"
        }
        outcome.changed = publish(self._out, report.name, files, card)
