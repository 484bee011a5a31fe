"""Check that ages neither overlap nor leave gaps, and tell subtotals from detail."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.cells import ALL, Cells
from demomx.sources.reading.faults import hint, proposing
from demomx.sources.reading.grid import check_size

Group = tuple[int, int]
MOST_GROUPS = 400


class _Absent(InputError):
    """Some ages have no row, which may only mean that nobody has them."""


def _missing(ages: Group, place: str, *hints: str) -> InputError:
    message = tr(
        "Missing ages: {ages} in {place}. Add them, unless nobody has those ages.",
        ages=w.span_text(ages),
        place=place,
    )
    return _Absent(proposing(message, *hints))


def bound_bare_ages(cells: Cells, kind: str, hints: Hints) -> None:
    """Give an end to the ages that are bare numbers: single years, or the starts of groups."""
    levels = cells.levels["age"]
    if len(levels) > MOST_GROUPS:
        raise InputError(tr("The table has more than {limit:,} age groups.", limit=MOST_GROUPS))
    spans = [level for level in levels if isinstance(level, tuple)]
    bare = sorted(first for first, end in spans if end is None)
    ends = {first: first + 1 for first in bare}
    if bare and not any(end not in (None, w.OPEN) and end - first > 1 for first, end in spans):
        later = [first for first, end in spans if end == w.OPEN and first > bare[-1]]
        starts = bare + ([min(later)] if later else [])
        adult = [first for first in starts if first >= 5 and (first, kind) != (12, "parity")]
        step = 5 if len(adult) > 1 and all(first % 5 == 0 for first in adult) else 1
        step = 10 if len(adult) > 3 and all(first % 10 == 0 for first in adult) else step
        if starts in ([0, 5], [0, 1, 5]):
            step = 5
        for first in bare:
            single = first < 5 and (2 in bare or (first == 0 and 1 in bare))
            ends[first] = first + 1 if single else (first // step + 1) * step
        if kind not in w.SEXLESS and not any(end == w.OPEN for _, end in spans):
            ends[bare[-1]] = w.OPEN
            remarks = cells.warnings if (kind, step) == ("population", 1) and bare[-1] < 85 else cells.notes
            remarks.append(tr("The last age, {age}, is taken as an open group.", age=bare[-1]))
    bounded = [(s[0], ends[s[0]]) if isinstance(s, tuple) and s[1] is None else s for s in levels]
    distinct = list(dict.fromkeys(bounded))
    recode = np.array([*(distinct.index(level) for level in bounded), ALL], np.int32)
    cells.frame["age"], cells.levels["age"] = recode[cells.frame["age"]], distinct
    if w.OPEN in ends.values() and kind not in w.EVENTS and hints.missing != "zero":
        # Each year has its own open group, if its ages end at an old and round one.
        firsts = cells.starts("age")
        last = pd.Series(firsts).groupby(cells.frame["year"]).transform("max")
        for age in set(last.unique()) & set(range(65, bare[-1], 5)):
            cells.frame.loc[(firsts == age) & (last == age), "age"] = cells.code("age", (int(age), w.OPEN))


def _holds(outer: Group, inner: Group) -> bool:
    return outer != inner and outer[0] <= inner[0] and inner[1] <= outer[1]


def _finest(groups: list[Group]) -> list[Group]:
    return sorted(g for g in groups if not any(_holds(g, other) for other in groups))


def _split(groups: list[Group], place: str) -> tuple[list[Group], dict[Group, list[Group]]]:
    """Return the finest groups, and the members of each subtotal."""

    def overlap(one: Group, other: Group) -> InputError:
        return _Absent(
            tr(
                "Overlapping ages: {one} and {other} in {place}. Each age must be in one group, "
                "and a subtotal needs all its parts; one of them may be missing.",
                one=w.span_text(one),
                other=w.span_text(other),
                place=place,
            )
        )

    finest = _finest(groups)
    for one, other in pairwise(finest):
        if other[0] < one[1]:
            raise overlap(one, other)
    subtotals = {}
    for group in sorted(set(groups) - set(finest)):
        members = subtotals[group] = [other for other in finest if _holds(group, other)]
        if sum(end - first for first, end in members) != group[1] - group[0]:
            raise overlap(group, members[0])
    return finest, subtotals


def _absent_groups(given: list[Group], usual: list[Group], start: int, stop: int) -> list[Group]:
    """Return `given`, then the groups that fill its gaps: usual ones, or else like their neighbours."""
    for candidates in (usual, None):
        edges = [(start, start), *_finest(given), (stop, stop)]
        for one, other in pairwise(edges):
            if candidates is not None:
                given = given + [g for g in candidates if one[1] <= g[0] and g[1] <= other[0]]
            elif one[1] < other[0] < w.OPEN:
                step = 1 if 1 in (one[1] - one[0], other[1] - other[0]) and one != (0, 1) else 5
                step = 1 if other[1] - other[0] == 1 else step
                cuts = [one[1], *(age for age in range(one[1] + 1, other[0]) if age % step == 0), other[0]]
                given = given + list(pairwise(cuts))
    return given


def _fill_with_zeros(cells: Cells, keys: list[str], start: int | None, sexes: bool) -> list[Group]:
    """Add the ages that a table leaves out because nobody had them, and return those that no row had."""
    frame, levels = cells.frame, cells.levels["age"]
    usual = _finest([level for level in levels if isinstance(level, tuple)])
    if not usual:
        return []
    known = len(levels)
    first, stop = usual[0][0] if start is None else start, usual[-1][1]
    usual = sorted(_absent_groups(usual, [], first, stop))
    aged = frame[frame["age"] != ALL]
    series = aged.groupby(keys)["age"].agg(frozenset).reset_index(name="ages")
    if sexes and "sex" in keys:  # A sex of which nobody was counted has no rows at all.
        both = pd.DataFrame({"sex": [n for n, sex in enumerate(cells.levels["sex"]) if sex in w.SEXES]})
        others = series[series["sex"] != ALL].drop(columns="sex").merge(both, how="cross")
        series = pd.concat([series, others.assign(ages=[frozenset()] * len(others))]).drop_duplicates(keys)
    zeros: list[pd.DataFrame] = []
    for ages, alike in series.groupby("ages", sort=False):
        given = [levels[code] for code in ages if isinstance(levels[code], tuple)]
        absent = [cells.code("age", g) for g in _absent_groups(given, usual, first, stop)[len(given) :]]
        check_size(1, len(frame) + sum(map(len, zeros)) + len(alike) * len(absent))
        zeros.append(alike[keys].merge(pd.DataFrame({"age": absent}, dtype=np.int32), how="cross"))
    place = frame.iloc[0][["row", "column"]].astype(int).to_dict()
    cells.frame = pd.concat([frame, pd.concat(zeros).assign(value=0.0, **place)], ignore_index=True)
    return sorted(levels[known:])


def find_subtotals(cells: Cells, kind: str, hints: Hints, sparse: bool) -> pd.DataFrame:
    """Check the ages of every series, and pair each subtotal with its members.

    Ages with no row count as zero if the user says so, in a `sparse` table, which leaves zeros out by
    design, and where a total will show it: for events, and for the living at the oldest ages.
    """
    keys = [name for name in cells.levels if name != "age"]
    told = hints.missing == "zero"
    totalled = hints.totals == "check" and (cells.frame["age"] == ALL).any()
    if kind in w.RATES:
        return _pair_subtotals(cells, keys, kind, hints)
    fault = None
    if not (told or sparse):
        try:
            return _pair_subtotals(cells, keys, kind, hints)
        except _Absent as error:
            if not totalled:
                raise
            fault = error
    before = len(cells.frame)
    from_birth = not hints.partial and (kind == "deaths" or (kind == "population" and told))
    unseen = _fill_with_zeros(cells, keys, 0 if from_birth else None, sexes=told or sparse)
    if fault:
        added, totals = cells.frame[before:], cells.frame[cells.frame["age"] == ALL].drop_duplicates(keys)
        young = any(cells.levels["age"][code][0] < 80 for code in added["age"].unique())
        if len(added.merge(totals, on=keys)) < len(added) or (young and kind not in w.EVENTS):
            raise fault
    if unseen and (unseen[0][0] == 0 or not (told or totalled)):
        ages = ", ".join(map(w.span_text, unseen[:8])) + (", …" if len(unseen) > 8 else "")
        cells.warnings.append(tr("The table has no row for the ages {ages}, which count as zero.", ages=ages))
    return _pair_subtotals(cells, keys, kind, hints)


def _pair_subtotals(cells: Cells, keys: list[str], kind: str, hints: Hints) -> pd.DataFrame:
    """Return the positions in the frame of each ``part`` and of its ``total``.

    Series with the same ages are examined once.
    """
    frame, levels = cells.frame, cells.levels["age"]
    stated = np.array([*(isinstance(level, tuple) for level in levels), False])
    rows = frame[stated[frame["age"]]]
    if rows.empty:
        raise InputError(tr("The table has totals but no ages."))
    series = rows.groupby(keys, sort=False).ngroup().to_numpy()
    weights = np.random.default_rng(0).integers(2**63, size=len(levels), dtype=np.uint64)
    prints = np.zeros(series.max() + 1, np.uint64)
    np.add.at(prints, series, weights[rows["age"]])
    detail = (rows[keys] != ALL).all(axis=1).to_numpy()
    for name in ("sex", "parity"):  # Rows of unknown sex or parity list only some ages.
        if name in keys:
            unknown = [i for i, level in enumerate(cells.levels[name]) if level == w.NOT_STATED]
            detail = detail & ~rows[name].isin(unknown).to_numpy()
    table = pd.DataFrame({"series": series, "print": prints[series], "age": rows["age"], "detail": detail})
    examples = table.drop_duplicates(["print", "detail"])["series"]
    pairs: list[tuple[Any, int, int]] = []
    reach: dict[str, Group] = {}
    for _, example in table[table["series"].isin(examples)].groupby("series"):
        place = cells.describe(example.index[0], keys)
        finest, subtotals = _split([levels[code] for code in example["age"]], place)
        for total, members in subtotals.items():
            mark = example["print"].iloc[0]
            pairs += [(mark, levels.index(member), levels.index(total)) for member in members]
        if example["detail"].iloc[0]:
            for one, other in pairwise(finest):
                if one[1] < other[0]:
                    raise _missing((one[1], other[0]), place, *_as_zero(kind))
            reach[place] = finest[0][0], finest[-1][1]
    _check_reach(cells, reach, kind, hints)
    if not pairs:
        return pd.DataFrame({"part": [], "total": []}, dtype=int)
    links = pd.DataFrame(set(pairs), columns=["print", "age", "whole"]).astype({"print": np.uint64})
    parts = table.reset_index(names="part").merge(links, on=["print", "age"])
    totals = table[["series", "age"]].reset_index(names="total").rename(columns={"age": "whole"})
    return parts.merge(totals, on=["series", "whole"])[["part", "total"]]


def _as_zero(kind: str) -> list[str]:
    return [] if kind in w.RATES else [hint(missing="zero")]


def _check_reach(cells: Cells, reach: dict[str, Group], kind: str, hints: Hints) -> None:
    """Require every series to span the same ages, from birth where that is expected."""
    if not reach:
        return
    lifelong = kind in ("population", "deaths", "death_rates", "life_table")
    youngest = min(first for first, _ in reach.values())
    stop = max(end for _, end in reach.values())
    if lifelong and youngest and not hints.partial:
        zero = [hint(missing="zero")] if kind == "deaths" else []
        raise _missing((0, youngest), tr("the table"), hint(partial=True), *zero)
    for place, (first, end) in reach.items():
        if first > youngest or end < stop:
            raise _missing((youngest, first) if first > youngest else (end, stop), place, *_as_zero(kind))
    if lifelong and youngest:
        cells.warnings.append(
            tr("The table starts at age {age}, so it leaves the youngest out.", age=youngest)
        )
    lifelong &= not hints.partial and kind in w.KINDS
    if lifelong and stop < 100:
        cells.warnings.append(
            tr("The ages end at {age} with no open group, such as 85+. A report needs one.", age=stop - 1)
        )


def check_parities(cells: Cells) -> None:
    """Require every number of children from none to the highest, which alone may be open."""
    levels = cells.levels["parity"]
    levels[:] = [level or w.NOT_STATED for level in levels]
    spans = sorted((level for level in levels if isinstance(level, tuple)), key=lambda s: s[0])
    closed = all(end in (None, first + 1) for first, end in spans[:-1])
    if not spans or not closed or [first for first, _ in spans] != list(range(len(spans))):
        raise InputError(
            tr(
                "The numbers of children must run 0, 1, 2 and so on, with none missing and only "
                "the last one open. Found: {found}.",
                found=", ".join(map(w.span_text, spans)) or "—",
            )
        )
