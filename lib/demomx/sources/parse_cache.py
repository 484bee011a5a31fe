"""Parse a file once: what was made of it is kept under the hashes of its content and of the parser's code."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from demomx import cache
from demomx.errors import InputError
from demomx.i18n import tr

T = TypeVar("T")


def parsed(
    path: Path, part: str, parse: Callable[[], Mapping[str, T]], key: str, code: tuple[Path, ...]
) -> T:
    """Return `parse()[part]`, from the cache if any process has parsed this content before.

    Parameters
    ----------
    parse
        Reads `path` and returns all its parts by name. Each is stored apart, and loaded alone.
    key, code
        Everything else that the result depends on: options as text, and the parser's source files.
    """
    from pandas import __version__ as pandas

    content = digest(path)
    question = [content, key, pandas, *map(digest, (*code, Path(__file__).with_name("workbooks.py")))]

    def parse_all() -> T:
        parts = parse()
        for name in parts.keys() - {part} if digest(path) == content else ():
            cache.keep([*question, name], parts[name])
        return parts[part]

    return cache.remembered([*question, part], parse_all, lambda _: digest(path) == content)


def digest(path: Path) -> str:
    """Return the SHA-256 of a file that the user has given."""
    try:
        return cache.file_digest(path)
    except OSError as error:
        message = tr("{file} cannot be opened: {cause}.", file=path, cause=error.strerror)
        raise InputError(message) from error
