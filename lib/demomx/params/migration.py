"""The one place that knows the older names in parameter files. Add a row when an option or a chapter goes."""

import logging
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from functools import cache
from typing import Any

from demomx.i18n import mark, tr

RENAMED = {
    "forecast.end_year": "study.end_year",
    "cohort_component.end_year": "study.end_year",
    "forecast.pandemic_years": "study.pandemic_years",
    "death_rates.pandemic_years": "study.pandemic_years",
    "future_fertility.pandemic_years": "study.pandemic_years",
    "rates.female_share": "study.female_share",
    "context.female_share": "study.female_share",
}
"""Each old option and its successor. Of two that meet, today's name wins, and then the earlier row."""

_FIXED = mark("The edition has settled it. To depart from the edition, give a path or municipalities.growth.")
DROPPED: dict[str, tuple[Any, str]] = {
    "forecast.scenarios.*.coverage": (..., ""),
    "forecast.scenarios.no_coverage": ({}, ""),
    "forecast.simulations": (..., ""),  # the intervals are now exact, where draws only came near them
    "forecast.reported_weight": (0.7, _FIXED),
    "forecast.use_state_tables": (True, _FIXED),
    "municipalities.prior_persons": (20, _FIXED),
    "municipalities.parents": ({}, _FIXED),
}
"""Each option that is gone: the value that had no effect (`...` for any), and advice, in `mark`, for another.

`*` stands for any name. Without advice, another value stays as it is written.
"""

CHAPTERS: dict[str, list[str]] = {
    "overview": ["summary"],
    "since_census": ["present"],
    "births": ["fertility"],
    "deaths": ["mortality"],
    "backtest": ["record"],
}
"""Each chapter that is gone, and those that tell its subject now."""


def migrated(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options under today's names. Whatever cannot be carried over is said once, on standard error."""
    current = deepcopy(dict(options))
    for old, new in RENAMED.items():
        for holder, key, _ in _written(current, old):
            value, (group, name) = holder.pop(key), new.split(".")
            target = current[group] = current.get(group) or {}
            if isinstance(target, dict) and target.setdefault(name, value) != value:
                message = tr(
                    "{old} is now {new}, one value for every chapter: {kept} is used, and not {value}. "
                    "Write only {new}.",
                    old=old,
                    new=new,
                    kept=target[name],
                    value=value,
                )
                _say(message)
    for old, (idle, advice) in DROPPED.items():
        for holder, key, name in _written(current, old):
            if idle is ... or holder[key] == idle:
                del holder[key]
            elif advice:
                del holder[key]
                _say(f"{tr('The option {name} no longer exists, and is not used.', name=name)} {tr(advice)}")
    return {group: values for group, values in current.items() if values != {} or options.get(group) == {}}


def current_chapters(names: Collection[str], existing: Collection[str]) -> list[str]:
    """The chapters, with each that no longer exists replaced by its successors."""
    renamed = ([name] if name in existing else CHAPTERS.get(name, [name]) for name in names)
    return list(dict.fromkeys(name for successors in renamed for name in successors))


def _written(values: Any, path: str, above: str = "") -> Iterator[tuple[dict[str, Any], str, str]]:
    """Wherever a dotted path is written: the mapping that holds it, its key there, and its whole name."""
    first, _, rest = path.partition(".")
    for key in [key for key in values if first in (key, "*")] if isinstance(values, dict) else ():
        if rest:
            yield from _written(values[key], rest, f"{above}{key}.")
        else:
            yield values, key, f"{above}{key}"


@cache
def _say(message: str) -> None:
    logging.getLogger("demomx").warning(message)
