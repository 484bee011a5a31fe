"""`demomx data`: which official files are at hand, which are missing, where to get them, and packing them."""

import argparse
import gzip
import hashlib
import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from rich.console import Console
from rich.table import Table
from rich.text import Text

from demomx.build.inputs import data_files, protect
from demomx.errors import InputError
from demomx.i18n import mark, tr
from demomx.params import data_folders
from demomx.paths import bundled
from demomx.sources.official import archive, catalogue, download
from demomx.sources.official.catalogue import Entry
from demomx.sources.parse_cache import digest

PRESENT, DIFFERS, MISSING = mark("present"), mark("differs"), mark("missing")
#: A folder with more files than this in one condition gets one row for them all.
MOST_ROWS = 8


def run(args: argparse.Namespace) -> int:
    """List the catalogue against `args.data` and the download cache, or pack what they hold."""
    data_folders(args.data, Path.cwd())  # stops at one that does not exist
    folders = [archive.data_folder(item, refresh=True) for item in args.data if item != "official"]
    folders.append(catalogue.download_folder())
    console = Console(markup=False, highlight=False, emoji=False)
    if target := getattr(args, "pack", None):
        protect([Path(target).expanduser()], data_files(args.data))
        for line in _pack(Path(target).expanduser(), folders, "official" in args.data):
            console.print(line, soft_wrap=True)
        return 0
    conditions = {entry: condition(entry, folders) for entry in catalogue.entries()}
    console.print(_table(conditions))
    for line in _advice(conditions, folders):
        console.print(line, soft_wrap=True)
    return 0


def condition(entry: Entry, folders: Sequence[Path]) -> str:
    """Say whether a file is missing, present, or present with another sum than the catalogue's."""
    path = entry.find(folders)
    if path is None:
        return MISSING
    if not entry.sha256:
        return PRESENT if download.is_sound(entry, path) else DIFFERS
    if path.suffix != ".gz":
        return PRESENT if digest(path) == entry.sha256 else DIFFERS
    try:
        with gzip.open(path) as file:
            return PRESENT if hashlib.file_digest(file, "sha256").hexdigest() == entry.sha256 else DIFFERS
    except (OSError, EOFError, zlib.error):
        return DIFFERS


def _pack(target: Path, folders: Sequence[Path], fetch: bool) -> list[str]:
    """Pack every file that is as the catalogue says, from whichever folder has it so."""
    if target.is_dir():
        raise InputError(
            tr("{path} is a folder. Give --pack a file's name, such as official.zip.", path=target)
        )

    def sound_copy(entry: Entry) -> Path | None:
        return entry.find([folder for folder in folders if condition(entry, [folder]) == PRESENT])

    published = [entry for entry in catalogue.entries() if entry.downloadable]
    if fetch:
        download.fetch_all(entry for entry in published if not sound_copy(entry))
    files = {entry.path: path for entry in catalogue.entries() if (path := sound_copy(entry))}
    if not files:
        raise InputError(tr("There are no official files to pack. Add --data official, or a folder of them."))
    archive.pack(files, target)
    lines = [
        tr(
            "Packed {count} file into {file} ({size:.1f} MB). Give --data its path or address.",
            plural="Packed {count} files into {file} ({size:.1f} MB). Give --data its path or address.",
            count=len(files),
            file=target,
            size=target.stat().st_size / 1e6,
        )
    ]
    if left_out := [entry.path for entry in published if entry.path not in files]:
        names = ", ".join(left_out[:MOST_ROWS]) + (", …" if left_out[MOST_ROWS:] else "")
        lines.append(
            tr(
                "Publishers' files left out, as missing or altered ({count}): {files}",
                count=len(left_out),
                files=names,
            )
        )
    return lines


def _table(conditions: dict[Entry, str]) -> Table:
    groups: dict[str, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry, state in conditions.items():
        groups[str(PurePosixPath(entry.path).parent)][state].append(entry)
    table = Table(box=None, pad_edge=False)
    table.add_column(tr("File"), overflow="fold")
    table.add_column("MB", justify="right", no_wrap=True)
    table.add_column(tr("Status"), no_wrap=True)
    colours = {PRESENT: "green", DIFFERS: "red", MISSING: "yellow"}
    for folder, states in groups.items():
        table.add_row(Text(f"{folder}/", style="bold"))
        for state, entries in states.items():
            for row in [entries] if len(entries) > MOST_ROWS else [[entry] for entry in entries]:
                name = tr("{count} workbooks", count=len(row)) if row[1:] else PurePosixPath(row[0].path).name
                size = sum(entry.size for entry in row) / 1e6
                status = tr(state) if row[0].downloadable else tr("{status} (optional)", status=tr(state))
                table.add_row(
                    f"  {name}", f"{max(size, 0.01):.2f}" if size else "", Text(status, style=colours[state])
                )
    return table


def _advice(conditions: dict[Entry, str], folders: Sequence[Path]) -> list[str]:
    needed = [entry for entry in conditions if entry.downloadable]
    missing = [entry for entry in needed if conditions[entry] == MISSING]
    lines = [
        "",
        tr(
            "Publishers' files at hand: {found} of {count}.",
            found=len(needed) - len(missing),
            count=len(needed),
        ),
    ]
    if missing:
        lines.append(
            tr(
                "A build with --data official downloads what it needs into {folder}.",
                folder=catalogue.download_folder(),
            )
        )
    if size := sum(entry.size for entry in missing):
        lines.append(tr("The missing files of known size take {size:.1f} MB.", size=size / 1e6))
    for entry, state in conditions.items():
        address = entry.page or entry.official
        if state == DIFFERS:
            lines.append(
                tr(
                    "{file} is not the version in the catalogue, which comes from {address}",
                    file=entry.find(folders),
                    address=address,
                )
            )
    lines.append(
        tr(
            "Optional files are never downloaded. Publishers, licences, sums and addresses are in {file}",
            file=bundled("data", "official.csv"),
        )
    )
    return lines
