"""The one cache on disk, which processes share: parsed files, steps, Quarto's pages, translations.

An entry answers a question, which must hold all that the answer depends on. It is stored with a checksum, and
one that is absent or damaged is made again. A full or read-only disk only costs time.
"""

import hashlib
import json
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from demomx.paths import PACKAGE, bundled, cache_dir, files_under, write_atomically

T = TypeVar("T")
MOST_BYTES = 10**9
"""Beyond this size, the entries that were used longest ago are deleted."""
_LEAST_BYTES = 200_000  # a small entry counts as this much, which bounds their number too
_SETTLED_SECONDS = 3  # a file changed twice within one tick of the disk's clock keeps its time stamp
_DEPENDENCIES = ("numpy", "pandas", "scipy", "statsmodels", "xarray", "matplotlib", "seaborn", "papermill")
_file_digests: dict[tuple[object, ...], str] = {}


def digest(value: Any) -> str:
    """A short fingerprint of anything that JSON can hold; other values count by their text."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def file_digest(path: Path | str) -> str:
    """A file's SHA-256.

    The file is opened on every call, even when its sum is remembered, because a build learns what a chapter
    depends on from the files that it opens.
    """
    with Path(path).open("rb") as file:
        status = os.fstat(file.fileno())
        key = (str(path), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        found = _file_digests.get(key) or hashlib.file_digest(file, "sha256").hexdigest()
    if time.time() - max(status.st_mtime, status.st_ctime) > _SETTLED_SECONDS:
        _file_digests[key] = found
    return found


def library_digest() -> str:
    """A fingerprint of the code, and of what it reads or lists before any worker starts."""
    from importlib.metadata import version

    code = [file_digest(path) for path in (*sorted(PACKAGE.rglob("*.py")), bundled("data", "states.csv"))]
    return digest(
        [code, files_under(bundled("data")), sys.version, [version(name) for name in _DEPENDENCIES]]
    )


def remembered(question: Any, make: Callable[[], T], true: Callable[[T], bool] = lambda answer: True) -> T:
    """The answer kept for a question, or else `make()`, which one process calls while the others wait.

    A new answer is kept only if `true` says that it will serve others.
    """
    if (answer := recall(question)) is None:
        with alone(question):
            if (answer := recall(question)) is None and true(answer := make()):
                keep(question, answer)
    return answer


def recall(question: Any) -> Any:
    """The answer kept for a question, or None."""
    file = _file(question)
    with suppress(Exception):  # absent, or of classes that this version lacks
        stored = memoryview(file.read_bytes())
        if stored[:32] == _checksum(file, stored[32:]):
            with suppress(OSError):
                file.touch()
            return pickle.loads(stored[32:])
    return None


def keep(question: Any, answer: object) -> None:
    """Keep an answer that can be pickled, and make room for it."""
    file, content, total = _file(question), pickle.dumps(answer), 0
    with suppress(OSError):  # another process may be making room too
        write_atomically(file, _checksum(file, content) + content)
        for entry in sorted(os.scandir(file.parent), key=lambda entry: -entry.stat().st_mtime_ns):
            if (total := total + max(entry.stat().st_size, _LEAST_BYTES)) > MOST_BYTES:
                Path(entry).unlink()


@contextmanager
def alone(question: Any) -> Iterator[None]:
    """Make other processes wait while this one works on a question."""
    from filelock import FileLock  # slow to import, and an answer that is kept needs none

    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(FileLock(_file(question).with_suffix(".lock")))
        yield


def _file(question: Any) -> Path:
    return cache_dir() / "kept" / digest(question)


def _checksum(file: Path, content: bytes | memoryview) -> bytes:
    """It covers the name, so that a whole entry under another's name is damaged too."""
    found = hashlib.sha256(file.name.encode())
    found.update(content)
    return found.digest()
