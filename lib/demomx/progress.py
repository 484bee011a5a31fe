"""Shows that a command is at work: a bar in a terminal, and otherwise a line now and then."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from demomx.i18n import tr

FIRST_SECONDS, EVERY_SECONDS = 4.5, 10.0
_bars: list[Any] = []


@cache
def console() -> Any:
    """Prints plain text on the standard error, above any bar."""
    from rich.console import Console

    return Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def counting(label: str, total: int | None, *, of_bytes: bool = False) -> Iterator[Callable[[int], None]]:
    """Give the function to call with the steps, or bytes, that have just been done."""
    from rich import progress

    done = progress.DownloadColumn() if of_bytes else progress.MofNCompleteColumn()
    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn(), done
    hidden = not (label and console().is_terminal)
    with progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=console(), transient=True, disable=hidden
    ) as bar:
        task = bar.add_task(label, total=total)
        _bars.append(bar)
        try:
            yield lambda steps: bar.advance(task, steps)
        finally:
            _bars.remove(bar)


@contextmanager
def heartbeat() -> Iterator[None]:
    """While the block lasts and no bar is in view, say how long it has taken, and how far it has come."""
    ended, start = threading.Event(), time.monotonic()

    def beat() -> None:
        pause = FIRST_SECONDS
        while not ended.wait(pause):
            pause, bars = EVERY_SECONDS, list(_bars)
            if all(bar.disable for bar in bars):
                shares = (f"{t.description}: {t.percentage:.0f}%." for b in bars for t in b.tasks if t.total)
                print(
                    tr("Working ({seconds:.0f} s).", seconds=time.monotonic() - start),
                    *shares,
                    file=sys.stderr,
                )

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
