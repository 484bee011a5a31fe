"""The official files as one archive, which an office or a teacher packs once and gives to others."""

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from demomx import cache
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.paths import cache_dir, files_under, stamp, write_atomically
from demomx.sources.official import catalogue, download
from demomx.sources.parse_cache import digest

#: No member is read beyond this size, whatever the archive declares.
MOST_BYTES = 300_000_000


def pack(files: Mapping[str, Path], target: Path) -> None:
    """Write files, by their paths in the catalogue, into a zip archive."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        with zipfile.ZipFile(draft := Path(scratch, "archive"), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, path in files.items():
                content = path.read_bytes()
                archive.writestr(name, gzip.decompress(content) if path.suffix == ".gz" else content)
        draft.replace(target)


def data_folder(item: str, *, refresh: bool = False) -> Path:
    """Return the folder behind a value of `--data`: itself, or an archive's files unpacked in the cache.

    An archive at an address is downloaded once, and again only on `refresh`.
    """
    if not item.startswith(("http://", "https://")):
        path = Path(item).expanduser()
        return _unpacked(path, item) if path.is_file() else path
    copy = cache_dir() / "archives" / f"{cache.digest(item)}.zip"
    with cache.alone(["archive", item]):
        if copy.is_file() and not refresh:
            with suppress(InputError):  # a damaged copy is downloaded again
                return _unpacked(copy, item)
        from demomx.sources.official.network import TransferError, transfer

        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=copy.parent) as scratch:
                transfer(item, draft := Path(scratch, "archive"), tr("Downloading {address}", address=item))
                _unpacked(draft, item)
                draft.replace(copy)
        except (TransferError, OSError) as error:
            message = tr("{file} could not be downloaded.", file=item)
            raise InputError(f"{message}\n  {error}") from error
    return _unpacked(copy, item)


def _unpacked(path: Path, name: str) -> Path:
    """Unpack the catalogue's files, and nothing else, refusing the archive if one of them is not sound."""
    key = cache.digest([digest(path), [(entry.path, entry.sha256) for entry in catalogue.entries()]])
    folder = cache_dir() / "archives" / key

    def stamps() -> list[object]:
        return [(file, stamp(folder / file)) for file in files_under(folder)]

    with cache.alone(["unpacked", key]):
        if cache.recall(["unpacked", key]) != stamps():  # never unpacked whole, or touched since
            shutil.rmtree(folder, ignore_errors=True)
            _unpack(path, name, folder)
            cache.keep(["unpacked", key], stamps())
    return folder


def _unpack(path: Path, name: str, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
            if not (found := [entry for entry in catalogue.entries() if entry.path in names]):
                raise zipfile.BadZipFile
            for entry in found:
                with archive.open(entry.path) as member:
                    write_atomically(folder / entry.path, member.read(MOST_BYTES))
                if not download.is_sound(entry, folder / entry.path):
                    fault = tr("In {archive}, {file} is not the catalogue's.", archive=name, file=entry.path)
                    advice = tr("Ask for a new archive, made with `demomx data --pack FILE`.")
                    raise InputError(f"{fault} {advice}")
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            tr(
                "{archive} is not an archive of official files, or is damaged. --data takes a folder, such "
                'as the one that holds your own files, "official", or what `demomx data --pack FILE` wrote.',
                archive=name,
            )
        ) from error
