"""The reader's refusals, and the hints that they propose."""

from typing import Any

import yaml

from demomx.errors import InputError
from demomx.i18n import join_words, tr


class NoTable(InputError):
    """Nothing here has the columns of the table that was asked for."""


class SeemsRates(InputError):
    """Figures given as counts look like rates. Only the population could show that they are not."""


def hint(**values: Any) -> str:
    """Write hints as they are typed in a parameter file: `missing: zero`."""
    text = yaml.safe_dump(values, default_flow_style=True, allow_unicode=True, sort_keys=False, width=10_000)
    return f"`{text.strip()[1:-1]}`"


def proposing(message: str, *hints: str) -> str:
    """End a message with the hints that would settle it, if there are any."""
    if not hints:
        return message
    names = join_words(dict.fromkeys(text.partition(":")[0] + "`" for text in hints), either=True)
    return f"{message} " + tr(
        "Give the option {names}, as in {hints}.", names=names, hints=join_words(hints, either=True)
    )
