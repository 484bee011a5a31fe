"""Work that many reports of one output folder ask for in the same words, kept so that it is done once."""

import contextlib
import json
from pathlib import Path
from typing import Any

from demomx.build.receipts import digest
from demomx.paths import write_atomically

MOST = 300


def recall(folder: Path, question: Any) -> Any:
    """The answer kept for this question, or None."""
    with contextlib.suppress(OSError, ValueError):
        return json.loads((folder / digest(question)).read_bytes())
    return None


def keep(folder: Path, question: Any, answer: Any) -> None:
    """Keep an answer that JSON can hold, and forget the oldest beyond `MOST`."""
    with contextlib.suppress(OSError):  # another worker may be tidying up too
        write_atomically(folder / digest(question), json.dumps(answer))
        for old in sorted(folder.iterdir(), key=lambda file: file.stat().st_mtime)[:-MOST]:
            old.unlink()
