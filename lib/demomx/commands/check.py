"""`demomx check FILE`: how a file was understood, with its totals."""

import argparse
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich.console import Console
from rich.table import Table

from demomx.errors import InputError
from demomx.i18n import join_words, sex_label, tr
from demomx.params import merge
from demomx.params.checks import validated
from demomx.params.files import parse_yaml
from demomx.params.options.files import Hints
from demomx.sources.reading import Reading, examine
from demomx.sources.reading.faults import NoTable
from demomx.sources.reading.grid import open_sheets
from demomx.sources.reading.layout import find_layout
from demomx.sources.reading.plausible import check_against_population
from demomx.sources.reading.rates import total_fertility
from demomx.sources.reading.words import EVENTS, KINDS, RATES, group_text, kind_in, value_column
from demomx.sources.user_files import kind_of

MOST_ROWS = 40


def run(args: argparse.Namespace) -> int:
    """Read each of `args.files` as `args.kind`, with the hints in `args.set`, and print what was found."""
    values = _settings(args.set)
    wanted = values.pop("kind", args.kind)
    hints = validated(Hints, values, "")
    read = []
    try:
        for path in map(Path, args.files):
            read.append((path, *_examine(path, wanted, hints)))
            _describe(*read[-1], hints)
        _compare(read, hints)
    except InputError as error:
        if proposed := re.search(r"`(\w+): ([^`]+)`", str(error)):
            flag = f'--set "{proposed[1]}={proposed[2]}"'
            raise InputError(f"{error}\n" + tr("Here a hint is given like this: {flag}", flag=flag)) from None
        raise
    return 0


def _settings(settings: list[str]) -> dict[str, Any]:
    """Read `scale=1000`, `columns={B: year}` and `columns.B=year`."""
    values: dict[str, Any] = {}
    for key, _, text in (setting.partition("=") for setting in settings):
        name, dot, inner = key.partition(".")
        as_typed = dot or name in ("decimal", "sheet", "area", "range")
        value = text.strip("'\"") if as_typed else parse_yaml(text, key)
        values = merge(values, {name: {inner: value} if dot else value})
    return values


def _warn(message: str) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(tr("Warning: {message}", message=message), style="yellow", soft_wrap=True)


def _compare(read: list[tuple[Path, str, Reading]], hints: Hints) -> None:
    """Check births and deaths against the censuses that were given with them, as a build does."""
    censuses = [reading.detail() for _, kind, reading in read if kind == "population"]
    for path, kind, reading in read:
        if censuses and kind in EVENTS:
            events = reading.detail().loc[
                lambda rows, first=reading.first_registered: rows["year"].fillna(0) >= first
            ]
            try:
                warning = check_against_population(events, pd.concat(censuses), kind, hints.scale is not None)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            if warning:
                _warn(f"{path.name}: {warning}")


def _describe(path: Path, kind: str, reading: Reading, hints: Hints) -> None:
    frame, value = reading.detail(hints.year_of == "both"), value_column(kind)
    console = Console(markup=False, highlight=False, emoji=False)
    for line in [tr("{file} was read as `{kind}`: {rows:,} rows.", file=path, kind=kind, rows=len(frame))] + [
        f"  {line}" for line in _description(reading) + reading.notes
    ]:
        console.print(line, soft_wrap=True)
    console.print("", _levels(frame, kind) if kind in RATES else _totals(frame, value))
    if frame["year"].nunique() > MOST_ROWS:
        console.print(tr("Only the first and last years are shown."))
    for warning in reading.warnings:
        _warn(warning)


def _announced(path: Path, hints: Hints) -> list[str]:
    """The kinds of table that a file's headers or titles speak of."""
    kinds = []
    with suppress(InputError):
        for name, load in open_sheets(path, hints.encoding, head=True).items():
            with suppress(NoTable):
                kinds += (
                    find_layout(load(), "population", hints).subjects if hints.sheet in (None, name) else []
                )
    return list(dict.fromkeys(kinds))


def _examine(path: Path, kind: str | None, hints: Hints) -> tuple[str, Reading]:
    """Take the kind from the user, or the file's name, or its headers and titles, or else its shape."""
    if kind := kind or kind_of(path) or kind_in(path.name):
        return kind, examine(kind, path, hints)
    said, found = _announced(path, hints), {}
    for candidate in KINDS:
        with suppress(InputError):
            found[candidate] = examine(candidate, path, hints)
    if "parity" in found or list(found) == ["migrants"]:  # Their titles speak of the population.
        said = ["parity" if "parity" in found else "migrants"]
    kinds = [name for name in said if name in found] or said or list(found)[:1] or ["population"]
    if len(kinds) > 1:
        raise InputError(
            tr(
                "{file} may hold {kinds}. Choose with --kind.",
                file=path,
                kinds=join_words(kinds, either=True),
            )
        )
    reading = found.get(kinds[0]) or examine(kinds[0], path, hints)
    if not said and len(found) > 1:
        reading.warnings.append(tr("Nothing says what the file counts. If not population, give --kind."))
    return kinds[0], reading


def _some(items: list[str], most: int = 6) -> str:
    return ", ".join(items if len(items) <= most + 1 else [*items[: most - 2], "…", *items[-2:]])


def _description(reading: Reading) -> list[str]:
    frame = reading.detail()
    lines = [tr("Sheet: {names}", names=_some(reading.sheets))] if reading.sheets else []
    headers = defaultdict(list)
    for header, role in reading.roles:
        headers[role].append(f"“{header}”" if header else tr("a column with no header"))
    lines += [f"{role} ← {_some(names)}" for role, names in headers.items()]
    if areas := [name for name in frame["area"].unique() if name]:
        lines.append(tr("Areas ({count:,}): {names}", count=len(areas), names=_some(areas)))
    groups = frame[["age", "width"]].dropna(subset="age").drop_duplicates().sort_values(["age", "width"])
    ages = [group_text(*group) for group in groups.to_numpy()]
    lines += [] if not ages else [(tr("Age groups ({count}): {names}", count=len(ages), names=_some(ages)))]
    if frame["year"].isna().any():
        lines.append(tr("No year was found. A study needs it in a column or in the file's name."))
    return lines


def _number(value: Any) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def _totals(frame: pd.DataFrame, value: str) -> Table:
    keys = [name for name in ("year", "registered", "scope", "flow") if name in frame]
    counts = frame[value]
    columns = {}
    if "sex" in frame:
        columns = {sex_label(sex): counts.where(frame["sex"] == sex, 0) for sex in ("male", "female")}
    columns |= {tr("Total"): counts, tr("Of which age not stated"): counts.where(frame["age"].isna(), 0)}
    sums = pd.DataFrame(columns).groupby([frame[name] for name in keys], dropna=False).sum().reset_index()
    return _printable(sums, keys)


def _levels(frame: pd.DataFrame, kind: str) -> Table:
    """What each schedule of rates amounts to, which shows a wrong unit at once."""
    keys = [name for name in ("area", "year", "sex") if name in frame and frame[name].ne("").any()]
    schedules = frame.groupby(keys, dropna=False)[frame.columns]
    if kind == "fertility_rates":
        name, levels = tr("Total fertility"), schedules.apply(lambda r: total_fertility(r, "rate").sum())
    else:
        name, levels = tr("Per cent who survive to the last age group"), schedules.apply(_surviving)
    return _printable(levels.rename(name).reset_index().head(2 * MOST_ROWS), keys)


def _surviving(rows: pd.DataFrame) -> float:
    closed = rows.iloc[:-1]
    return 100 * float(
        (1 - closed["qx"]).prod() if "qx" in rows else np.exp(-(closed["mx"] * closed["width"]).sum())
    )


def _printable(sums: pd.DataFrame, keys: list[str]) -> Table:
    if (years := sums["year"].unique()).size > MOST_ROWS:
        sums = sums[sums["year"].isin([*years[: MOST_ROWS // 2], *years[-MOST_ROWS // 2 :]])]
    table = Table(box=None)
    for name in sums:
        table.add_column(
            tr("Year") if name == "year" else str(name), justify="left" if name in keys else "right"
        )
    for row in sums.itertuples(index=False):
        labels = ["—" if pd.isna(label) else str(label) for label in row[: len(keys)]]
        table.add_row(*labels, *map(_number, row[len(keys) :]))
    return table
