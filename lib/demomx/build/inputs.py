"""Knows the files that a command reads, so that none of its outputs replaces one."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from demomx.build.plan import Report
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import OwnFiles
from demomx.sources.editions import locate
from demomx.sources.official import catalogue, data_folder
from demomx.sources.user_files import is_ours, kind_of


def protect(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse to go on if an output is an input, by any spelling of its name or through any link."""
    read = {_identity(path): path for path in set(inputs) if path.is_file()}
    for path in outputs:
        # A folder on the way that does not exist yet would be made, and `..` would then lead out of it.
        if (real := path.resolve()).is_file() and (source := read.get(_identity(real))):
            raise InputError(
                tr(
                    "Writing {output} would replace {input}, which is an input. Write somewhere else.",
                    output=path,
                    input=source,
                )
            )


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()  # some drives number no file


def inputs_of(reports: Sequence[Report]) -> Iterator[Path]:
    """The parameter files, notebooks, logos, files of regions, editions and data files behind reports."""
    for report in reports:
        yield from (report.file, *report.named, *(chapter.path for chapter in report.chapters))
    distinct = {
        repr((r.parameters.data, r.parameters.edition, r.parameters.options.get("files"))): r.parameters
        for r in reports
    }
    for parameters in distinct.values():
        yield from locate(parameters.edition).rglob("*")
        yield from data_files(parameters.data, parameters.options_for(OwnFiles))


def data_files(data: Sequence[str], listed: OwnFiles | None = None) -> Iterator[Path]:
    """The archives, official files and tables behind `--data`, even those that this run passes over."""
    folders = [data_folder(item) for item in data if item != "official"]
    yield from (Path(item).expanduser() for item in data)
    tables = (path for folder in folders if folder.is_dir() for path in folder.iterdir() if kind_of(path))
    yield from (path for path in tables if path.is_file() and not is_ours(path))
    for folder in (*folders, catalogue.download_folder()):
        yield from filter(None, (entry.find([folder]) for entry in catalogue.entries()))
    for file in listed.read if listed else ():
        yield from (
            start / file.path.expanduser() for start in (*folders, *(f.parent for f in folders), Path())
        )
