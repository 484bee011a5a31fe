"""Where the project's own files and the user's cache are, whatever the working directory."""

import contextlib
import json
import os
import time
import uuid
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent


def bundled(*parts: str) -> Path:
    """A path under the folder that holds `notebooks`, `params`, `data` and `reports`.

    That folder is `DEMOMX_HOME` if set, else the copy inside an installed package, else the checkout.
    """
    if home := os.environ.get("DEMOMX_HOME"):
        return Path(home).resolve().joinpath(*parts)
    installed = PACKAGE / "_bundled"
    return (installed if installed.is_dir() else PACKAGE.parents[1]).joinpath(*parts)


def cache_dir() -> Path:
    """The folder for Quarto, downloads and parsed workbooks: `DEMOMX_CACHE`, or the system's."""
    if folder := os.environ.get("DEMOMX_CACHE"):
        return Path(folder).resolve()
    from platformdirs import user_cache_path

    return user_cache_path("demomx", appauthor=False)


def files_under(folder: Path, without: Path | None = None) -> list[str]:
    """A folder's files, less hidden ones and those in a virtual environment, a built site or `without`."""
    names = []
    for root, folders, files in os.walk(folder):
        inside = Path(root).relative_to(folder).as_posix()
        if inside != "." and ("pyvenv.cfg" in files or ".demomx" in folders or Path(root) == without):
            folders.clear()
            continue
        folders[:] = [name for name in folders if name[0] != "."]
        names += [f"{inside}/{name}".removeprefix("./") for name in files if name[0] != "."]
    return sorted(names)


def stamp(path: Path | str) -> list[int] | None:
    """A file's size and time of change, which tell cheaply that it has not been touched."""
    try:
        status = os.stat(path)  # noqa: PTH116 - called for every file of every report
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def read_record(path: Path) -> dict[str, Any]:
    """The JSON object that an earlier run wrote; empty if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file so that a reader, or a crash, sees the old content or the new and nothing between."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        rename(draft, path)
    except OSError as error:
        error.filename = str(path)  # the draft's name would mean nothing to the user
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def rename(source: Path, target: Path) -> None:
    """Move a file or folder, waiting a little for whatever has it open: on Windows, often a virus scanner."""
    for pause in (0.05, 0.15, 0.5, 1.3):
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)
