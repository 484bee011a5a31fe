"""Finds the folder of an edition, and checks that it is whole before anything in it is read."""

import csv
import hashlib
import io
import json
from pathlib import Path
from typing import Any

from demomx.errors import InputError
from demomx.i18n import join_words, tr
from demomx.paths import bundled

FORMAT = 1
"""The version of an edition's files. It rises when an older demomx could not read them."""
MANIFEST = "manifest.json"
_KEYS = {"format", "name", "date", "version", "year", "known", "inputs", "files"}


def shipped() -> list[str]:
    """The names of the editions that come with demomx, the newest last."""
    names = [path.parent.name for path in bundled("data", "editions").glob(f"*/{MANIFEST}")]
    return sorted(names, key=lambda name: [part.zfill(9) for part in name.split(".")])


def locate(edition: str | None) -> Path:
    """The folder of the edition of this name or at this path; by default, of the newest."""
    if edition is None or edition in shipped():
        return bundled("data", "editions", edition or shipped()[-1])
    folder = Path(edition).expanduser().resolve()
    if not (folder / MANIFEST).is_file():
        raise InputError(
            tr(
                'There is no edition "{name}". Give {names}, or a folder that demomx edition make wrote, '
                "with its {manifest}.",
                name=edition,
                names=join_words(shipped(), either=True),
                manifest=MANIFEST,
            )
        )
    return folder


def _damaged(path: Path) -> InputError:
    return InputError(
        tr(
            "The edition is damaged: {path} is missing or is not as it was written. Copy the whole folder "
            "again or, if it came with demomx, install demomx again.",
            path=path,
        )
    )


def digest(manifest: dict[str, Any]) -> str:
    """The SHA-256 of all that a manifest says, the sums of its files included."""
    said = {key: value for key, value in manifest.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()


def read_manifest(folder: Path) -> dict[str, Any]:
    """What an edition says of itself."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        newer = manifest["format"] > FORMAT
    except (OSError, ValueError, LookupError, TypeError):
        raise _damaged(folder / MANIFEST) from None
    if newer:
        raise InputError(
            tr(
                "The edition in {path} was made by a newer demomx ({version}), which this one cannot read. "
                "Update demomx.",
                path=folder,
                version=manifest.get("version", "?"),
            )
        )
    if not set(manifest) >= _KEYS or manifest.get("sha256") != digest(manifest):
        raise _damaged(folder / MANIFEST)
    return dict(manifest)


def read_file(folder: Path, manifest: dict[str, Any], name: str) -> bytes:
    """One file of an edition, checked against the sum in its manifest."""
    content = (folder / name).read_bytes() if (folder / name).is_file() else b""
    if hashlib.sha256(content).hexdigest() != manifest["files"].get(name):
        raise _damaged(folder / name)
    return content


def read_areas(folder: Path) -> list[dict[str, str]]:
    """The `code`, `name`, `level`, `parent` and `members` of each area, without loading any figure."""
    content = read_file(folder, read_manifest(folder), "areas.csv")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8"))))
