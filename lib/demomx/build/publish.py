"""Puts a finished report in place whole, keeping whatever else the user has in its folder."""

import errno
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from demomx.build.site import add_downloads, write_site
from demomx.cache import digest
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.paths import read_record, rename, stamp, write_atomically

WORK = ".demomx"
"""The folder, inside the output, that holds receipts and drafts."""
CARD = "report.json"
MANIFEST = ".written.json"


def _card(folder: Path) -> dict[str, Any]:
    """What a report says of itself; empty if the folder is not one of ours, or its card is damaged."""
    card = read_record(folder / CARD)
    return card if {"title", "kind", "lang", "findings", "headlines", "chapters"} <= card.keys() else {}


def _written(folder: Path) -> dict[str, Any] | None:
    """The files that an earlier build wrote in a folder, or None if its list is missing or damaged."""
    files = read_record(folder / MANIFEST).get("files")
    if isinstance(files, list) and all(isinstance(name, str) for name in files):
        return dict.fromkeys(files)
    return files if isinstance(files, dict) else None


def _in_the_way(path: Path) -> InputError:
    return InputError(
        tr("{path} is in the way, and demomx did not write it. Move it, or choose another --out.", path=path)
    )


def recover(out: Path) -> None:
    """Put back a report that a killed build had moved aside, in the instant before its successor arrived."""
    for aside in (out / WORK).glob("*/previous"):
        if (out / aside.parent.name).exists():
            shutil.rmtree(aside)
        else:
            aside.rename(out / aside.parent.name)


def publish(out: Path, name: str, files: Mapping[str, tuple[Path, str]], card: Mapping[str, Any]) -> bool:
    """Make `out/name` hold these files, each given by its source and digest. False if it already did."""
    target, work = out / name, out / WORK / name
    key = digest([{file: sum_ for file, (_, sum_) in files.items()}, card])
    written = _written(target)
    unchanged = written and read_record(target / MANIFEST).get("key") == key
    if written and unchanged and all(stamp(target / file) == seen for file, seen in written.items()):
        return False
    if written is None:  # the card has the list too; without both, a report's files are known by their names
        previous = _card(target)
        ours = previous or (target / MANIFEST).exists()
        names = previous.get("written") or [*files, *previous.get("files", {}).values()]
        written = dict.fromkeys([*names, CARD] if ours else [])
    if target.is_symlink() or target.is_file():
        raise _in_the_way(target)
    draft, aside = work / "next", work / "previous"
    shutil.rmtree(draft, ignore_errors=True)
    try:
        for file, (source, _) in files.items():
            (draft / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, draft / file)
        if "html" in card.get("files", {}):
            add_downloads(draft / "index.html", card)
        write_atomically(
            draft / CARD, json.dumps({**card, "written": [*files]}, ensure_ascii=False, indent=1)
        )
        stamps = {file: stamp(draft / file) for file in (*files, CARD)}
        write_atomically(draft / MANIFEST, json.dumps({"key": key, "files": stamps}))
        if target.exists():
            _carry_over(target, draft, {*written, MANIFEST})
            _move_aside(target, aside)
        rename(draft, target)
    finally:
        if aside.exists() and not target.exists():
            aside.rename(target)
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(aside, ignore_errors=True)
    return True


def _move_aside(target: Path, aside: Path) -> None:
    """Windows will not move a folder while a file in it is open, and does not say which."""
    try:
        rename(target, aside)
    except PermissionError:
        for path in filter(Path.is_file, sorted(target.rglob("*"))) if os.access(target, os.W_OK) else ():
            try:
                path.replace(path)
            except PermissionError:
                raise OSError(errno.EBUSY, "", str(path)) from None
        raise


def _carry_over(target: Path, draft: Path, ours: set[str]) -> None:
    """Copy the user's own files and folders into the report that replaces this one."""
    our_folders = {parent for file in ours for parent in Path(file).parents}
    for root, folders, files in os.walk(target):
        for name in (*folders, *files):
            path = Path(root, name)
            relative = path.relative_to(target)
            if path.is_dir() and not path.is_symlink():
                if relative not in our_folders:
                    (draft / relative).mkdir(parents=True, exist_ok=True)
            elif relative.as_posix() not in ours and not name.startswith("~$"):  # Office's locks
                if (draft / relative).exists():
                    raise _in_the_way(path)
                (draft / relative).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, draft / relative, follow_symlinks=False)


def replaced(out: Path, names: Iterable[str]) -> Iterator[Path]:
    """The files that building these reports into `out` may replace or delete."""
    yield from (out / file for file in _written(out) or ())
    for name in names:
        yield from (
            out / name / file for file in _written(out / name) or _card(out / name).get("written", ())
        )
        yield from (out / WORK / name).rglob("*")


def check_front_page(out: Path) -> None:
    """Stop before any work if the output folder has somebody else's front page."""
    if out.is_file():
        raise _in_the_way(out)
    if (out / "index.html").exists() and not _wrote_page(out, "index.html"):
        raise _in_the_way(out / "index.html")


def _wrote_page(out: Path, name: str) -> bool:
    """Whether a file of the site is ours. Without the list, it is if the folder shows an earlier build."""
    if (written := _written(out)) is not None:
        return name in written
    built = (out / WORK).exists() or any(_card(card.parent) for card in out.glob(f"*/{CARD}"))
    return built and (out / "index.html").is_file() and b"demomx" in (out / "index.html").read_bytes()


def publish_site(out: Path) -> None:
    """Write the front page for every report in the folder, from this build or an earlier one."""
    cards = {path.parent.name: _card(path.parent) for path in sorted(out.glob(f"*/{CARD}"))}
    pages = write_site(out, [card | {"name": name} for name, card in cards.items() if card])
    for file in pages:
        if (out / file).exists() and not _wrote_page(out, file):
            raise _in_the_way(out / file)
    write_atomically(out / MANIFEST, json.dumps({"files": sorted({*(_written(out) or ()), *pages})}))
    for file, text in pages.items():
        if not (out / file).exists() or (out / file).read_bytes() != text.encode():
            write_atomically(out / file, text)
