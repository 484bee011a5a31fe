"""Compares a thesis's printed tables with their computed twins, under the rules in its `scorecard.yaml`."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import MissingData
from demomx.i18n import mark, tr
from demomx.params.files import read_yaml
from demomx.paths import bundled
from demomx.sources.thesis_files import read_printed
from demomx.study import Study, step

KINDS = {
    "thesis": mark("Mistake of the thesis"),
    "transcription": mark("Slip of transcription or typing"),
    "rounding": mark("Rounding in print"),
    "source": mark("Input not printed in full"),
    "unexplained": mark("Not explained"),
}
_PLACE_WORDS = (
    mark("sections"),
    mark("section"),
    mark("figures"),
    mark("chapter"),
    mark("annex"),
    mark("first"),
    mark("second"),
    mark("several"),
    mark("last"),
    mark("table"),
    mark("text"),
)
CELL_COLUMNS = ["table", "key", "column", "printed", "computed", "outcome", "kind", "cause"]
_SLACK = 1e-9  # of the tolerance, for binary fractions: 0.05 is not quite a twentieth


def slug(study: Study) -> str:
    """The thesis that this study reproduces."""
    if study.parameters.thesis is None:
        raise MissingData(
            tr("This chapter belongs to a thesis's own report. Set preset alone, with no state.")
        )
    return study.parameters.thesis


def rules(thesis: str) -> dict[str, Any]:
    """The contents of `scorecard.yaml`."""
    return read_yaml(bundled("data", "theses", thesis, "scorecard.yaml"))


def places(thesis: str) -> dict[str, str]:
    """Where the thesis prints each table, from its index."""
    index = pd.read_csv(bundled("data", "theses", thesis, "tables.csv"), dtype=str, encoding="utf-8")
    index = index[index["file"].str.startswith("printed/")]
    names = index["file"].str.removeprefix("printed/").str.removesuffix(".csv")
    words = rf"(?i)\b({'|'.join(_PLACE_WORDS)})\b"
    where = index["thesis_table"].str.replace(words, lambda found: tr(found[0].lower()), regex=True)
    return dict(zip(names, where, strict=True))


@step
def twins(study: Study) -> dict[str, pd.DataFrame]:
    """The computed twin of each printed table that the data at hand allow."""
    return import_module(f"demomx.study.theses.{slug(study)}").twins(study)


@step
def cells(study: Study) -> pd.DataFrame:
    """Every printed number with its twin; `outcome` is `match`, `miss`, or `not_scored` with the reason."""
    book, computed = rules(slug(study)), twins(study)
    parts = [
        compare(name, read_printed(slug(study), name), computed[name], _with_shared(rule, book, study))
        for name, rule in book["tables"].items()
        if name in computed
    ]
    return pd.concat(parts, ignore_index=True)


@step
def scorecard(study: Study) -> pd.DataFrame:
    """By printed table: the cells scored, those that match, the misses with a cause, and those left out."""
    scored = cells(study)
    counts = pd.DataFrame(
        {
            "cells": scored["outcome"] != "not_scored",
            "matched": scored["outcome"] == "match",
            "explained": (scored["outcome"] == "miss") & (scored["kind"] != "unexplained"),
            "not_scored": scored["outcome"] == "not_scored",
        }
    )
    return counts.groupby(scored["table"], sort=False).sum().reset_index()


def variants(study: Study) -> list[tuple[str, int]]:
    """Each debatable choice that the score depends on, in words, with the cells that match without it."""
    return [
        (variant["cause"], int(scorecard(study.with_options(variant["options"]))["matched"].sum()))
        for variant in rules(slug(study)).get("variants", [])
    ]


def _with_shared(rule: Mapping[str, Any], book: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """A table's own rules and then the thesis's, less those that a table at hand lifts."""
    lists = {
        key: [r for r in (*rule.get(key, []), *book.get(key, [])) if not study.has(r.get("unless", ""))]
        for key in ("tolerances", "misses", "not_scored")
    }
    return {**rule, **lists, "labels": [*rule.get("labels", []), *book.get("labels", [])]}


def compare(name: str, printed: pd.DataFrame, twin: pd.DataFrame, rule: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each number of a printed table, read as text, beside its twin's."""
    keys = list(rule.get("keys", []))
    values = [column for column in printed if column not in (*keys, *rule.get("labels", []))]
    if absent := [column for column in (*keys, *values) if column not in twin]:
        raise ValueError(f"the twin of {name} lacks the columns {absent}")
    twin = twin.set_axis(_key_text(twin, keys))
    if not twin.index.is_unique:
        raise ValueError(f"the twin of {name} repeats the key {twin.index[twin.index.duplicated()][0]}")
    labels = _key_text(printed, keys)
    twin = twin.reindex(labels)
    parts = []
    for column in values:
        text = printed[column].str.strip().to_numpy(str)
        computed = pd.to_numeric(twin[column], errors="coerce").to_numpy(float)
        number = pd.to_numeric(printed[column], errors="coerce").to_numpy(float)
        if (unread := np.isnan(number) & (text != "")).any():
            raise ValueError(
                f"{name}.{column} holds {text[unread][0]!r}; list a column of words under labels"
            )
        allowed = _tolerance(printed, column, text, number, rule.get("tolerances", []))
        match = np.abs(computed - number) <= allowed * (1 + _SLACK) + 1e-13 * np.abs(number)
        outcome = np.where(match, "match", "miss").astype(object)
        kind = np.where(match, "", "unexplained").astype(object)
        cause = np.full(len(text), "", dtype=object)
        for miss in reversed(rule.get("misses", []) if not match.all() else []):
            chosen = _selects(printed, column, miss) & ~match
            if "within" in miss:
                chosen &= np.abs(computed - number) <= miss["within"]
            kind[chosen], cause[chosen] = miss["kind"], miss["cause"]
        for skip in reversed(rule.get("not_scored", [])):
            chosen = _selects(printed, column, skip)
            outcome[chosen], kind[chosen], cause[chosen] = "not_scored", "", skip["cause"]
        part = [name, labels, column, text, computed, outcome, kind, cause]
        parts.append(pd.DataFrame(dict(zip(CELL_COLUMNS, part, strict=True)))[text != ""])
    return pd.concat(parts, ignore_index=True)


def _canonical(value: Any) -> str:
    """5, 5.0 and "5" are one key, and so are NaN and the empty cell."""
    if pd.isna(value):
        return ""
    try:
        return f"{float(value):.10g}"
    except ValueError:
        return str(value).strip()


def _canonical_column(values: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return np.array([_canonical(value) for value in distinct], dtype=object)[codes]


def _key_text(frame: pd.DataFrame, keys: list[str]) -> list[str]:
    columns = [key + "=" + _canonical_column(frame[key]) for key in keys]
    return ["; ".join(parts) for parts in zip(*columns, strict=True)] if keys else [""] * len(frame)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _selects(printed: pd.DataFrame, column: str, rule: Mapping[str, Any]) -> np.ndarray:
    """The rows that a rule's `column` and `where` pick; a list of `where` picks the rows of any of them."""
    picked = np.zeros(len(printed), dtype=bool)
    if column in _as_list(rule.get("column", column)):
        for where in _as_list(rule.get("where", {})):
            if all(key in printed for key in where):
                rows = np.ones(len(printed), dtype=bool)
                for key, wanted in where.items():
                    rows &= np.isin(
                        _canonical_column(printed[key]), [_canonical(v) for v in _as_list(wanted)]
                    )
                picked |= rows
    return picked


def _last_digit(text: str) -> float:
    mantissa, _, exponent = text.lower().partition("e")
    return 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))


def _tolerance(
    printed: pd.DataFrame, column: str, text: np.ndarray, number: np.ndarray, rules: list[Mapping[str, Any]]
) -> np.ndarray:
    """Half a unit of the last printed digit, unless a rule says otherwise; the first that applies counts."""
    unit = np.array([_last_digit(cell) for cell in text])
    allowed = unit / 2
    for rule in reversed(rules):
        widest = np.maximum(rule.get("units", 0) * unit, rule.get("relative", 0) * np.abs(number))
        allowed = np.where(
            _selects(printed, column, rule), np.maximum(widest, rule.get("absolute", 0)), allowed
        )
    return allowed
