"""Download official files into the user's cache, keeping only what the catalogue vouches for."""

import hashlib
import os
import sys
import tempfile
import uuid
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from demomx import cache
from demomx.errors import InputError, MissingData
from demomx.i18n import join_words, tr
from demomx.paths import write_atomically
from demomx.sources.official import catalogue
from demomx.sources.official.catalogue import Entry
from demomx.sources.parse_cache import digest

MOST_FAILURES = 3
"""A host that has been down for this many files in a row is not asked again by the same command."""


def is_sound(entry: Entry, path: Path) -> bool:
    """Tell whether a file has the catalogue's sum or, if none is known, its publisher's layout and totals."""
    return _fault(entry, path) is None


def is_cached(entry: Entry) -> bool:
    """Tell whether the cache holds the file. One of unknown sum was checked when it was put there."""
    path = catalogue.download_folder() / entry.path
    return path.is_file() and entry.sha256 in ("", digest(path))


def failure(entry: Entry) -> str | None:
    """Return why this command could not download a file, unless it has been put in place since."""
    why = cache.recall(_failed(entry.path)) if "DEMOMX_RUN" in os.environ else None
    return why if why and not is_cached(entry) else None


def _failed(what: str) -> list[str]:
    """Failures are kept under a name that a command's workers inherit, and the next command does not."""
    return ["failed", os.environ.setdefault("DEMOMX_RUN", uuid.uuid4().hex), what]


def fetch(entry: Entry, label: str = "") -> Path:
    """Return a file's path in the cache, downloading it first if need be, with `label` on a progress bar.

    The mirror goes first: it is pinned to the catalogue's sum, and a publisher may move or revise a file.

    Raises
    ------
    MissingData
        With what went wrong at each address, and where to put the file by hand. The cache is as it was.
    """
    path = catalogue.download_folder() / entry.path
    if is_cached(entry):
        return path
    causes = []
    with cache.alone(["download", entry.path]):
        if is_cached(entry):  # another process got there first
            return path
        if message := failure(entry):
            raise MissingData(message)
        for url in filter(None, (entry.mirror, entry.official)):
            try:
                if (cause := _try(entry, url, label)) is None:
                    return path
            except OSError as error:
                cause = tr(
                    "{file} cannot be written: {cause}.", file=error.filename or path, cause=error.strerror
                )
            causes.append(f"  {url}: {cause}")
        advice = tr(
            "To ask for it again, run the command again; in a notebook, restart the kernel. Or get it from "
            "{address}, taking it out of any archive of another name, save it as DIR/{file} in a folder DIR "
            "of yours, and add --data DIR.",
            address=join_words(filter(None, (entry.mirror, entry.page or entry.official)), either=True),
            file=entry.path,
        )
        message = "\n".join([tr("{file} could not be downloaded.", file=entry.path), *causes, advice])
        cache.keep(_failed(entry.path), message)
    raise MissingData(message)


def fetch_all(entries: Iterable[Entry]) -> list[Entry]:
    """Download those of these files that the cache lacks, and return the ones that could not be had.

    Progress and failures go to standard error.
    """
    lacking = [entry for entry in entries if not is_cached(entry)]
    untried = [entry for entry in lacking if not failure(entry)]
    errors = []
    for number, entry in enumerate(untried, 1):
        label = tr(
            "Downloading {file} ({number} of {count})", file=entry.path, number=number, count=len(untried)
        )
        try:
            fetch(entry, label)
        except MissingData as error:
            errors.append(str(error))
    if errors:
        outcome = tr(
            "Going on without {count} file.", plural="Going on without {count} files.", count=len(errors)
        )
        print(errors[0], outcome, sep="\n", file=sys.stderr)
    return [entry for entry in lacking if not is_cached(entry)]


def _try(entry: Entry, url: str, label: str) -> str | None:
    """Download from one address, and return why that failed, or None."""
    from demomx.sources.official.network import TransferError, transfer

    host = _failed(urlsplit(url).netloc)
    if len(down := cache.recall(host) or []) >= MOST_FAILURES:
        return tr("skipped, because earlier {cause}", cause=down[-1])
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, Path(entry.path).name)
        try:
            transfer(url, file, label)
        except TransferError as error:
            cache.keep(host, [*down, str(error)] if error.host_is_down else [])
            return str(error)
        if down:
            cache.keep(host, [])
        if url.endswith(".zip") and not entry.path.endswith(".zip"):
            _unpack(file, url)
            return None if is_cached(entry) else _fault(entry, file)
        if (fault := _fault(entry, file)) is None:
            write_atomically(catalogue.download_folder() / entry.path, file.read_bytes())
        return fault


def _fault(entry: Entry, path: Path) -> str | None:
    if digest(path) == entry.sha256:
        return None
    with path.open("rb") as file:
        if catalogue.is_web_page(file.read(500)):
            return tr("the server sent a web page instead of the file")
    if entry.sha256:
        return tr("the file's SHA-256 is not the one in the catalogue")
    from demomx.sources.official.parsing import check_layout

    try:
        check_layout(entry, path)
    except InputError as error:
        return tr("its layout or totals are not the expected ones ({cause})", cause=error.__cause__ or error)
    return None


def _unpack(archive: Path, url: str) -> None:
    """Keep every file of the catalogue that an archive holds, whatever its name there."""
    wanted = {entry.sha256: entry for entry in catalogue.entries() if entry.official == url}
    sizes = {entry.size for entry in wanted.values()}
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            if member.file_size in sizes:
                content = members.read(member)
                if entry := wanted.get(hashlib.sha256(content).hexdigest()):
                    write_atomically(catalogue.download_folder() / entry.path, content)
