"""Costly steps are kept on disk, so that the chapters and reports of a build compute each of them once."""

import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate

from demomx import cache, i18n
from demomx.params import Parameters, option_groups
from demomx.params.options import consulted
from demomx.params.options.files import OwnFiles
from demomx.paths import bundled, files_under
from demomx.sources.editions import locate
from demomx.sources.official import data_folder
from demomx.sources.official.catalogue import download_folder
from demomx.sources.user_files import find_files
from demomx.study.base import Arguments, Result, step


def _files(parameters: Parameters) -> list[Path]:
    """Those that a step may read. Parameter files count through their values."""
    folders = [download_folder() if name == "official" else data_folder(name) for name in parameters.data]
    listed = [
        file.path for file in find_files(list(filter(Path.is_dir, folders)), parameters.options_for(OwnFiles))
    ]
    folders += [bundled("data"), locate(parameters.edition)]
    found = [
        folder / name for folder in folders for name in files_under(folder) if not name.endswith(".ipynb")
    ]
    return [*found, *listed, bundled("params", "recent.yaml")]


def shared_step(
    function: Callable[Concatenate[Any, Arguments], Result],
) -> Callable[Concatenate[Any, Arguments], Result]:
    """Like `step`, but any process with the same code, parameters and data files reuses the result.

    The result must be picklable, and the other arguments told apart by their `repr`. Its warnings are raised
    again, and a build's receipt gets the options, messages and files that may be behind it.
    """

    @wraps(function)
    def kept(study: Any, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        def compute() -> tuple[Result, list[Warning | str], set[str]]:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                # A new study remembers no step, so every warning is noted whatever ran before.
                result = function(type(study)(study.parameters), *args, **kwargs)
            return result, [each.message for each in caught], set(i18n.used)

        def sums() -> list[object]:
            return [(file, cache.file_digest(file)) for file in _files(study.parameters)]

        values = study.parameters.model_dump_json(exclude={"chapters", "report", "out"})
        call = repr((function.__module__, function.__qualname__, args, sorted(kwargs.items())))
        question = [cache.library_digest(), call, i18n.language(), values, before := sums()]
        result, raised, messages = cache.remembered(question, compute, lambda _: sums() == before)
        consulted.update(option_groups())
        i18n.used.update(messages)
        for warning in raised:
            warnings.warn(warning, stacklevel=2)
        return result

    return step(kept)
