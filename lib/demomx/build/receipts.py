"""Redoes a piece of work only when something that it depended on has changed.

A worker notes every file that it opens, option group that it reads and message that it translates. Its
receipt keeps their digests beside a key for what was known beforehand: the library, the notebook, the area.
"""

import contextlib
import json
import os
import pkgutil
import shutil
import sys
import sysconfig
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from demomx import cache, i18n
from demomx.build.workers import Workers
from demomx.cache import digest
from demomx.params.options import consulted
from demomx.paths import (
    PACKAGE,
    bundled,
    cache_dir,
    files_under,
    read_record,
    rename,
    stamp,
    write_atomically,
)
from demomx.sources.official.catalogue import download_folder

RECEIPT = "receipt.json"
_listeners: list[Callable[[tuple[Any, ...]], None]] = []


def file_digest(path: Path | str) -> str | None:
    """A fingerprint of a file's content, or None if there is no such file."""
    with contextlib.suppress(OSError):
        return cache.file_digest(path)[:24]
    return None


@dataclass(frozen=True)
class Task:
    """A call to `module:function`, which writes in the working directory, and the folder for its outputs."""

    folder: Path
    key: str
    function: str
    arguments: tuple[Any, ...]
    lang: str
    options: Mapping[str, Any]
    data: tuple[str, ...] = ()
    ours: bool = True
    """Whether it runs no notebook of the user's."""


class Ledger:
    """Decides which tasks are still good, runs the others, and keeps their receipts."""

    def __init__(self, workers: Workers, force: bool) -> None:
        self._workers = workers
        self._force = force
        self._digest = lru_cache(None)(lambda path, _stamp: file_digest(path))

    def current(self, task: Task) -> dict[str, Any] | None:
        """The task's receipt, if nothing that it depended on has changed and its outputs are whole."""
        if self._force:
            return None
        receipt = read_record(task.folder / RECEIPT)
        try:
            good = (
                receipt["key"] == task.key
                and not (isinstance(receipt["result"], dict) and receipt["result"].get("unseen"))
                and receipt["words"] == _words(receipt["messages"], task.lang)
                and receipt["options"] == _options(receipt["options"], task)
                and all(
                    self._digest(path, _signature(path)) == sum_ for path, sum_ in receipt["read"].items()
                )
                and all(stamp(task.folder / name) == made[:2] for name, made in receipt["wrote"].items())
            )
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return receipt if good else None

    def start(self, task: Task) -> Future[Any]:
        """Run the task in a draft folder."""
        return self._workers.submit(_recorded, task, ours=task.ours)

    def finish(self, task: Task, future: Future[Any]) -> dict[str, Any]:
        """Wait for a started task, put its outputs in place and give its receipt."""
        draft = _draft(task)
        try:
            result, opened, groups, messages = future.result()
            receipt = {
                "key": task.key,
                "result": result,
                "messages": messages,
                "words": _words(messages, task.lang),
                "options": _options(groups, task),
                "read": {  # a file that changed after it was read must never look current
                    path: self._digest(path, seen) if _signature(path) == seen else "changed"
                    for path, seen in opened.items()
                },
                "wrote": {
                    name: [*(stamp(draft / name) or []), file_digest(draft / name)]
                    for name in files_under(draft)
                },
            }
            write_atomically(draft / RECEIPT, json.dumps(receipt))
            (task.folder / RECEIPT).unlink(missing_ok=True)
            shutil.rmtree(task.folder, ignore_errors=True)
            rename(draft, task.folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return receipt


def _draft(task: Task) -> Path:
    return task.folder.with_name(f"{task.folder.name}.draft")


def _words(messages: Iterable[str], lang: str) -> str:
    return digest([i18n.lookup(message, lang) for message in messages])


def _options(groups: Iterable[str], task: Task) -> dict[str, str]:
    return {group: digest(repr(task.options.get(group))) for group in groups}


def _signature(path: str) -> tuple[int, ...] | None:
    """Like `stamp`, with the inode's time, which a program that restores the other cannot set."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return (status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def _under(*folders: Path | str) -> tuple[str, ...]:
    return tuple(f"{folder}{os.sep}" for folder in folders)


def _recorded(task: Task) -> tuple[Any, ...]:
    """In the worker: call the task's function in an empty folder and note what it depends on."""
    folder = _draft(task)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    consulted.clear()
    i18n.used.clear()
    i18n.set_language(task.lang)
    opened: dict[str, tuple[int, ...] | None] = {}
    # Parameter files count through the values that they give, code through the library's digest, and
    # caches and other tasks' outputs through what they were made from. Of Python only the library folders are
    # passed over: a virtual environment may be the study's own folder.
    python = map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib"))
    ignored = _under(*python, "/proc", "/sys", PACKAGE, bundled("params"), cache_dir())
    watched = _under(bundled("data"), bundled("notebooks"), bundled("reports"), download_folder(), *task.data)
    watched += (str(bundled("params", "recent.yaml")),)  # published figures, which are data
    work = _under(folder.parents[1])

    def note(details: tuple[Any, ...]) -> None:
        if not isinstance(details[0], int) and not details[2] & (os.O_WRONLY | os.O_RDWR):
            with contextlib.suppress(TypeError, ValueError, OSError):
                path = os.path.abspath(os.fsdecode(details[0]))  # noqa: PTH100 - links stay unresolved
                path = source_from_cache(path) if path.endswith(".pyc") else path
                counts = path.startswith(watched) or not path.startswith(ignored)
                new = counts and not path.startswith(work) and path not in opened
                if new and (Path(path).is_file() or not Path(path).exists()):  # not a device or a pipe
                    opened[path] = _signature(path)

    _listeners.append(note)
    if len(_listeners) == 1:  # a hook cannot be removed, so a worker has one for all its tasks
        sys.addaudithook(lambda event, details: event == "open" and _listeners[-1](details))
    with contextlib.chdir(folder):  # and out again: Windows cannot move a folder that a process stands in
        result = pkgutil.resolve_name(task.function)(*task.arguments)
    return result, dict(opened), sorted(consulted), sorted(i18n.used)
