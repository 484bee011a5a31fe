"""Costly steps are kept on disk, so that the chapters and reports of a build compute each of them once."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, NamedTuple

import numpy as np
import pandas as pd
import scipy

from demomx import cache, i18n
from demomx.params import Parameters
from demomx.params.options import consulted
from demomx.paths import PACKAGE, bundled, files_under
from demomx.sources.official import data_folder
from demomx.sources.official.catalogue import download_folder
from demomx.study import Arguments, Result, Study, step

_SETTLED_SECONDS = 3  # a file changed twice within one tick of the disk's clock keeps its time stamp
_ALWAYS = {"files", "like"}  # the options that choose the tables, which no step asks for


class _Entry(NamedTuple):
    result: Any
    warnings: list[Warning | str]
    groups: list[str]
    messages: set[str]


def _stamps(paths: list[str]) -> list[tuple[str, int, int, int]]:
    return [(path, (s := os.stat(path)).st_size, s.st_mtime_ns, s.st_ctime_ns) for path in paths]  # noqa: PTH116


def _files(folder: Path) -> list[str]:
    """Those that hold code or data: parameter files count through their values."""
    names = (name for name in files_under(folder) if not name.endswith((".pyc", ".ipynb", ".yaml", ".lock")))
    return [f"{folder}{os.sep}{name.replace('/', os.sep)}" for name in names]


# Taken on import: code that is edited afterwards is not the code that runs.
_CODE = repr([_stamps(_files(PACKAGE)), sys.version, np.__version__, pd.__version__, scipy.__version__])


def _named_files(value: Any) -> Iterator[str]:
    """The files that options name."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _named_files(item)
    elif isinstance(value, str | Path) and os.path.isfile(value):  # noqa: PTH113 - any text may come
        yield str(Path(value).resolve())


def _data_files(parameters: Parameters) -> list[str]:
    folders = [download_folder() if name == "official" else data_folder(name) for name in parameters.data]
    found = [path for folder in (bundled("data"), *folders) for path in _files(folder)]
    return [*found, str(bundled("params", "recent.yaml")), *_named_files(parameters.options)]


def shared_step(
    function: Callable[Concatenate[Study, Arguments], Result],
) -> Callable[Concatenate[Study, Arguments], Result]:
    """Like `step`, but any process with the same code, area and data files reuses the result.

    Of the options, only the groups that the step reads need be the same. The result must be picklable, and
    the other arguments told apart by their `repr`. Its warnings are raised again, and a build's receipt gets
    the options, messages and files that are behind it.
    """

    @wraps(function)
    def kept(study: Study, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        def compute() -> _Entry:
            before = set(consulted)
            consulted.clear()
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", UserWarning)
                    # A new study remembers no step, so every option and warning is noted whatever ran before.
                    result = function(Study(study.parameters), *args, **kwargs)
                return _Entry(
                    result, [w.message for w in caught], sorted(consulted | _ALWAYS), set(i18n.used)
                )
            finally:
                consulted.update(before)

        files = _data_files(study.parameters)
        values = study.parameters.model_dump(exclude={"chapters", "report", "out", "options"})
        call = (function.__module__, function.__qualname__, args, sorted(kwargs.items()), i18n.language())
        stamps = _stamps(files)
        if max(max(stamp[2:]) for stamp in stamps) > time.time_ns() - _SETTLED_SECONDS * 10**9:
            return function(study, *args, **kwargs)
        key = cache.digest(repr([_CODE, call, values, stamps]))
        entry = _stored(key, study.parameters.options, compute, lambda: _stamps(files) == stamps)
        consulted.update(entry.groups)
        i18n.used.update(entry.messages)
        for path in files:
            sys.audit("demomx.read", path)
        for warning in entry.warnings:
            warnings.warn(warning, stacklevel=2)
        return entry.result

    return step(kept)


def _stored(
    key: str, options: Mapping[str, Any], compute: Callable[[], _Entry], still_true: Callable[[], bool]
) -> _Entry:
    """What is kept under this key for the options that it reads. One process computes it; others wait."""

    def question(groups: list[str]) -> list[str]:
        return [key, repr([(group, options.get(group) or {}) for group in groups])]

    with cache.alone(key):
        entry: _Entry | None = cache.recall(question(cache.recall(key) or []))
        if entry is None:
            entry = compute()
            if still_true():
                cache.keep(question(entry.groups), entry)
                cache.keep(key, entry.groups)
    return entry
