"""Runs each piece of work in a worker process, through a standard executor. No worker outlives the build.

Where the system can fork, each piece has a process of its own, forked from a warm server. Elsewhere a process
takes seconds to import its libraries, so one that has run only the project's own code is tidied and reused.
"""

import atexit
import contextlib
import errno
import gc
import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import cache
from multiprocessing.connection import wait
from typing import Any, Self

import psutil

from demomx import i18n
from demomx.errors import InputError
from demomx.i18n import mark, tr

_SETTINGS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")  # a core each
_SETTINGS["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # a window would wait to be closed
MOST_BYTES = 550_000_000
"""A worker that has grown beyond this is not reused."""
_PURE_CACHES = {"build.workers", "build.shell", "i18n", "params", "params.files"}
"""The modules whose caches hide no file, message or warning from the receipt of a later task."""
_PURE_CACHES |= {"sources.official.catalogue", "study.forecast.edition", "study.forecast.project"}
_pipe: Any = None


class Failure(Exception):
    """A piece of work failed. `bad_input` says that the fault is in what the user gave."""

    def __init__(self, message: str, bad_input: bool = False) -> None:
        super().__init__(message)
        self.bad_input = bad_input

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Any exception, in the words that the user should read."""
        if isinstance(error, Failure):
            return error
        if isinstance(error, InputError):
            return cls(str(error), bad_input=True)
        return cls(describe(error) if isinstance(error, OSError) else f"{type(error).__name__}: {error}")


class Workers:
    """At most `jobs` processes at a time, each allowed `timeout` seconds."""

    def __init__(self, jobs: int, timeout: float = 900) -> None:
        self._executor = ThreadPoolExecutor(jobs)
        self._timeout = timeout
        self._stopped = threading.Event()
        self._idle: list[tuple[Any, Any]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def submit(self, function: Callable[..., Any], *arguments: Any, ours: bool = False) -> Future[Any]:
        """Call a module-level function in a worker. The future gives its result or raises `Failure`.

        `ours` tells that it runs no code of the user's, which might leave anything behind.
        """
        return self._executor.submit(self._run, function, arguments, ours)

    def stop(self) -> None:
        """Drop what waits and end what runs."""
        self._stopped.set()
        self._executor.shutdown(cancel_futures=True)
        while self._idle:
            _end(*self._idle.pop())

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...], ours: bool) -> Any:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = _start()
        with contextlib.ExitStack() as ending:
            ending.callback(_end, *worker)
            with contextlib.suppress(OSError):  # listening will find that it has died
                worker[0].send((dict(os.environ), i18n.language(), function, arguments))
            result, size = self._listen(*worker)
            if ours and size < MOST_BYTES:
                ending.pop_all()
                self._idle.append(worker)
            return result

    def _listen(self, receiver: Any, process: Any) -> Any:
        deadline, place = time.monotonic() + self._timeout, ""
        while not self._stopped.is_set():
            if wait([receiver, process.sentinel], timeout=0.1):
                try:
                    kind, *content = receiver.recv() if receiver.poll() else ("died",)
                except (EOFError, OSError):
                    kind = "died"
                if kind == "place":
                    place = f"{content[0]}: "
                elif kind == "result":
                    return content
                elif kind == "failure":
                    raise Failure(place + content[0], content[1])
                else:
                    raise Failure(place + tr("the kernel died. It crashed, ran out of memory or was killed."))
            if time.monotonic() > deadline:
                late = tr("stopped after {seconds:g} seconds; --timeout allows more.", seconds=self._timeout)
                raise Failure(place + late)
        raise CancelledError


def _start() -> tuple[Any, Any]:
    """A new worker: the pipe to it, and its process."""
    ours, theirs = _context().Pipe()
    process = _context().Process(target=_serve, args=(theirs,))
    try:
        with theirs:
            process.start()
    except (EOFError, OSError) as error:
        ours.close()
        raise Failure(tr("a worker could not be started ({cause}).", cause=error)) from None
    return ours, process


def _end(pipe: Any, process: Any) -> None:
    _kill_tree(process.pid)
    process.join()
    process.close()
    pipe.close()


def announce(place: str) -> None:
    """From inside a worker: say where it is, for the message if it fails, dies or hangs there."""
    if _pipe is not None:
        _pipe.send(("place", place))


@cache
def _context() -> Any:
    # macOS can fork, but its system libraries are not safe afterwards.
    forks = sys.platform not in ("darwin", "win32") and os.environ.get("DEMOMX_START_METHOD") != "spawn"
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    context.set_forkserver_preload(["demomx.build.warm"])
    atexit.register(_end_server)
    return context


def warm_up() -> None:
    """Start the server now, so that it imports the libraries while the caller does something else."""
    if _context().get_start_method() == "forkserver":
        from multiprocessing import forkserver

        with contextlib.suppress(OSError):  # the first worker will say so
            forkserver.ensure_running()


def _end_server() -> None:
    """It would end by itself, but only after the command has returned."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if any("multiprocessing.forkserver" in word for word in child.cmdline()):
                child.kill()
                child.wait(5)


def _kill_tree(pid: int) -> None:
    """End a worker and whatever it started, such as Quarto."""
    with contextlib.suppress(psutil.Error, OSError):
        if hasattr(os, "killpg"):
            with contextlib.suppress(OSError):  # it may not have made its group yet
                os.killpg(pid, signal.SIGKILL)
        else:
            for child in psutil.Process(pid).children(recursive=True):
                child.kill()
    with contextlib.suppress(psutil.Error):
        psutil.Process(pid).kill()


def _follow_parent() -> None:
    """End this worker and all that it started as soon as the build is gone, even by `kill -9`."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        _kill_tree(os.getpid())
        os._exit(1)


def _serve(pipe: Any) -> None:
    """In a worker: do each piece of work that comes down the pipe, until the build ends this process."""
    global _pipe
    _pipe = pipe
    if hasattr(os, "setsid"):
        os.setsid()
    threading.Thread(target=_follow_parent, daemon=True).start()
    settle()
    with contextlib.suppress(EOFError, OSError):
        for turn in itertools.count():
            environment, language, function, arguments = pipe.recv()
            if turn:
                _tidy(freeze=turn == 1)
            os.environ.clear()
            os.environ.update(environment | _SETTINGS)
            i18n.set_language(language)
            pipe.send(_work(function, arguments))


def settle() -> None:
    """Set up a worker, or the server that workers are forked from, before it imports any library."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the build answers Ctrl-C, and ends its workers
    os.environ.update(_SETTINGS)
    gc.set_threshold(20_000)  # a figure is a great many small objects


def _tidy(freeze: bool) -> None:
    """Forget what the last task read. After the first, spare the collector the libraries that it imported."""
    for name, module in list(sys.modules.items()):
        if name.startswith("demomx.") and name.removeprefix("demomx.") not in _PURE_CACHES:
            for value in vars(module).values():
                if hasattr(type(value), "cache_clear") and value.__module__ == name:
                    value.cache_clear()
    if freeze:
        gc.collect()
        gc.freeze()


def _work(function: Callable[..., Any], arguments: Any) -> tuple[Any, ...]:
    try:
        return "result", function(*arguments), psutil.Process().memory_info().rss
    except Exception as error:
        failure = Failure.of(error)
        return "failure", str(failure), failure.bad_input


def describe(error: OSError) -> str:
    """A failed read or write in words, with the remedy that fits its cause."""
    if getattr(error, "winerror", None) in (32, 33) or error.errno in (errno.EBUSY, errno.ETXTBSY):
        message = mark("{path} is open in another program. Close it, and run again.")
    elif error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        message = mark("{path} could not be written ({cause}). Free some space, and run again.")
    elif error.errno == errno.EROFS:
        message = mark("{path} is on a disk that is read-only. Choose a folder that you can write to.")
    elif isinstance(error, FileNotFoundError):
        message = mark("{path} does not exist. Check its name and folder.")
    elif isinstance(error, PermissionError):
        message = mark("Access to {path} was denied. Close it if it is open, or check its permissions.")
    else:
        message = mark("{path} could not be read or written ({cause}).")
    return tr(message, path=error.filename or tr("A file"), cause=error.strerror or error)
