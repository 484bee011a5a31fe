"""Check totals against their parts, and leave only the detail."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params.options.files import Hints
from demomx.sources.reading import words as w
from demomx.sources.reading.ages import bound_bare_ages, check_parities, find_subtotals
from demomx.sources.reading.cells import ALL, Cells
from demomx.sources.reading.counts import is_number
from demomx.sources.reading.faults import hint, proposing
from demomx.sources.reading.rates import OLD_AGE
from demomx.sources.reading.sums import Audit, add_over, pair, settle_years

_SORTS = {
    "versions": "e?scenario|variante?|hipotesis|fuente|source|version|series?|indica[dt]or|estimador|measure",
    "parts": "causas?|causes?|mes|month|urban[oa]?|rural|tamano|escolaridad|education|conyugal|civil|marital",
}
"""What the header of an unknown column may say of rows that differ only in it."""


def _pair_by_position(parts: pd.DataFrame, totals: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Pair totals that do not say what they cover with the block above, the block below or everything."""
    members, pairs = parts.groupby(keys).indices, []
    rows, values = parts["row"].to_numpy(), parts["value"].fillna(0).to_numpy()
    for key, positions in totals.groupby(keys).indices.items():
        covered = members.get(key, np.array([], int))
        group = totals.iloc[positions].sort_values("row")
        blocks = np.split(covered, np.searchsorted(rows[covered], group["row"]))
        for n, (index, total) in enumerate(group["value"].items()):
            choices = (covered, blocks[n], blocks[n + 1])
            best = choices[np.argmin([abs(values[block].sum() - total) for block in choices])]
            pairs += [(part, index) for part in parts.index[best]]
    return pd.DataFrame(pairs, columns=["part", "total"])


def _refuse_repeats(cells: Cells, kind: str) -> None:
    frame, keys = cells.frame, list(cells.levels)
    repeated = frame.duplicated(keys) & (frame[keys] != ALL).all(axis=1)
    if repeated.any():
        index = repeated.idxmax()
        first = (frame[keys] == frame.loc[index, keys]).all(axis=1).idxmax()
        layout = cells.layout
        message = tr(
            "{place}: a duplicate of row {row} ({labels}), so the counts would overlap. Found: {found}.",
            place=cells.place(index),
            row=int(frame["row"][first]),
            labels=cells.describe(index, keys),
            found=layout.found,
        )
        one, other = (layout.body[np.searchsorted(layout.rows, frame["row"][at])] for at in (first, index))
        taken = {*layout.values, *layout.dimensions.values()}
        apart = [c for c in range(len(one)) if c not in taken and one[c] != other[c] and one[c] != ""]
        hints = []
        if apart:
            column = min(apart, key=lambda c: (is_number(one[c]), len(set(layout.sample(c)))))
            hints = [hint(where={layout.title(column): w.text_of(one[column])})]
            if kind in w.KINDS and (sort := w.mentioned(w.key(layout.names[column]), _SORTS)) != ["versions"]:
                hints = [*([] if sort else hints), hint(columns={layout.title(column): "sum"})]
                message += " " + tr("Add such rows only if they are parts of a whole.")
        elif frame["column"][first] != frame["column"][index]:
            hints = [hint(columns={layout.letters[frame["column"][index]]: "ignore"})]
        raise InputError(proposing(message, *hints))


def _settle_blank_ages(cells: Cells) -> None:
    """Take a row with no age as age not stated, unless it is as large as a total."""
    if "" not in cells.levels["age"]:
        return
    frame = cells.frame
    keys = [name for name in cells.levels if name != "age"]
    blank = frame["age"] == cells.code("age", "")
    ages = frame["value"].where(~blank & (frame["age"] != ALL), 0)
    stated = ages.groupby([frame[name] for name in keys]).transform("sum")
    if (suspect := blank & (frame["value"] >= stated) & (stated > 0)).any():
        raise InputError(
            tr(
                "{place}: this count has no age and is as large as a total. Label it “Total” or "
                "“No especificado”.",
                place=cells.place(suspect.idxmax()),
            )
        )
    frame.loc[blank, "age"] = cells.code("age", w.NOT_STATED)


def _add_remainders(cells: Cells, subtotals: pd.DataFrame) -> None:
    """Count what a total holds beyond its ages as age not stated."""
    frame = cells.frame
    keys = [name for name in cells.levels if name != "age"]
    ages = frame[frame["age"] != ALL].drop(subtotals["total"].unique())
    sums = ages.groupby(keys)["value"].sum().rename("sum")
    rest = frame[frame["age"] == ALL].drop_duplicates(keys).join(sums, on=keys, how="inner")
    rest = rest.assign(value=rest["value"] - rest.pop("sum"), age=cells.code("age", w.NOT_STATED))
    cells.frame = pd.concat([frame, rest[rest["value"] > 0]], ignore_index=True)


def _find_unlabelled_total(cells: Cells, detail: pd.DataFrame) -> None:
    """Recognise an area that is the sum of all the others, such as a state among its parts."""
    if len(cells.areas) < 3 or any(area.parent is not None for area in cells.areas):
        return
    largest = int(detail.groupby("area")["value"].sum().idxmax())
    keys = [name for name in cells.levels if name != "area"]
    signed = detail["value"].where(detail["area"] != largest, -detail["value"])
    gaps = signed.groupby([detail[name] for name in keys]).sum()
    if len(gaps) > 2 and (gaps.abs() < 1e-6).all():
        for index, area in enumerate(cells.areas):
            area.parent = None if index == largest else largest


def _check_areas(cells: Cells, detail: pd.DataFrame, audit: Audit) -> pd.Series:
    """Check the areas that contain others, and mark their rows."""
    _find_unlabelled_total(cells, detail)
    parents = np.array([ALL if area.parent is None else area.parent for area in cells.areas])
    parts = detail.assign(area=parents[detail["area"]])
    parts = parts[parts["area"] != ALL]
    covered = pd.MultiIndex.from_frame(parts[["area", "year"]].drop_duplicates())
    sums = pd.MultiIndex.from_frame(detail[["area", "year"]]).isin(covered)
    audit.compare(pair(parts, detail[sums], list(cells.levels)))
    # The nation holds any states beside it, though only all 32 can be checked against it.
    states = np.array([area.within or area.state_code for area in cells.areas], float)[detail["area"]]
    sums |= (states == 0) & detail["year"].isin(detail["year"][states > 0]).to_numpy()
    if sums.any():
        names = [cells.areas[code].name for code in detail["area"][sums].unique()]
        cells.notes.append(
            tr(
                "These areas are sums of others, and are left out unless the option `area` "
                "names them: {names}.",
                names=", ".join(names[:3]) + (", …" if len(names) > 3 else ""),
            )
        )
    return pd.Series(sums, detail.index)


def _check_margins(cells: Cells, rows: pd.DataFrame, audit: Audit) -> pd.DataFrame:
    """Check the totals over age, sex and the rest, in every combination; return the detail."""
    keys = list(cells.levels)
    patterns = (rows[keys] == ALL).to_numpy() @ (1 << np.arange(len(keys)))
    detail = rows[patterns == 0]
    for pattern in np.unique(patterns[patterns > 0]):
        kept = [name for bit, name in enumerate(keys) if not pattern >> bit & 1]
        totals = rows[patterns == pattern].drop_duplicates([*kept, "value"])
        several = totals.duplicated(kept, keep=False)
        audit.compare(pair(detail, totals[~several], kept))
        if several.any():
            audit.compare(_pair_by_position(detail, totals[several], kept))
        series = [name for name in ("area", "year") if name in kept]
        detailed = pd.MultiIndex.from_frame(detail[series].drop_duplicates())
        alone = totals[~pd.MultiIndex.from_frame(totals[series]).isin(detailed)]
        sums = {area.parent for area in cells.areas}
        if len(alone := alone[~alone["area"].isin(sums) & alone["value"].notna()]):
            raise _only_a_total(cells, alone.index[0], series)
    return detail


def _check_complete(cells: Cells, detail: pd.DataFrame, hints: Hints) -> None:
    """Refuse an area or year that lacks a sex or a parity which the others have."""
    for name in [name for name in ("sex", "parity") if name in cells.levels]:
        stated = [i for i, level in enumerate(cells.levels[name]) if level != w.NOT_STATED]
        series = detail[detail[name].isin(stated)].drop_duplicates(["area", "year", name])
        counts = series.groupby(["area", "year"])[name].transform("size")
        if hints.missing == "refuse" and (short := counts < series[name].nunique()).any():
            raise InputError(
                tr(
                    "Rows are missing in {place}: it lacks a value of `{name}` that the rest of "
                    "the table has.",
                    place=cells.describe(short.idxmax(), ["area", "year"]),
                    name=name,
                )
            )


def _only_a_total(cells: Cells, index: Hashable, names: Sequence[str]) -> InputError:
    return InputError(
        tr(
            "{place}: there is a total for {labels} but no detail by age and sex.",
            place=cells.place(index),
            labels=cells.describe(index, list(names)),
        )
    )


def _drop_empty_years(cells: Cells, kind: str) -> None:
    """Leave out a year with no figures. One area's events may all be zero, but not its people or rates."""
    keys = ["year"] if kind in (*w.EVENTS, "migrants") else ["area", "year"]
    given = cells.frame.groupby(keys)["value"].transform("count") > 0
    if given.any() and not given.all():
        first = cells.describe(given.idxmin(), keys)
        cells.warnings.append(tr("The years with no figures were left out, such as {labels}.", labels=first))
        cells.keep(given)


def keep_detail(cells: Cells, kind: str, hints: Hints) -> pd.DataFrame:
    """Validate the counts and return those that are not totals.

    The rows of an area that is the sum of other areas stay, marked in ``is_sum``.
    """
    if kind in w.RATES:  # The rate of a total is not the sum of those of its parts.
        hints = hints.model_copy(update={"totals": "ignore"})
    settle_years(cells, hints)
    sparse = kind in w.KINDS and (
        cells.layout.queried or bool({"registered", "sum years"} & set(cells.levels))
    )
    if w.NOT_STATED in cells.levels["year"]:
        undated = cells.frame["year"] == cells.code("year", w.NOT_STATED)
        cells.keep(~undated & (cells.frame["year"] != ALL))
        cells.warnings.append(tr("The rows whose year is not stated were left out."))
    if not (sparse or hints.year) and (hints.missing == "refuse" or kind in w.RATES):
        _drop_empty_years(cells, kind)
    if kind == "parity":
        check_parities(cells)
    bound_bare_ages(cells, kind, hints)
    _settle_blank_ages(cells)
    _refuse_repeats(cells, kind)
    add_over(cells, kind, hints)
    ageless = kind in w.EVENTS and not hints.by_age and cells.levels["age"] == [w.NOT_STATED]
    subtotals = pd.DataFrame({"part": [], "total": []}, dtype=int)
    if not ageless:
        subtotals = find_subtotals(cells, kind, hints, sparse)
    if hints.totals == "not_stated":
        _add_remainders(cells, subtotals)
    audit = Audit(cells, hints)
    audit.compare(subtotals)
    detail = _check_margins(cells, cells.frame.drop(subtotals["total"].unique()), audit)
    _check_complete(cells, detail, hints)
    aged = detail["age"] != cells.code("age", w.NOT_STATED)
    aged = aged.groupby([detail["area"], detail["year"]]).transform("any")
    if not (ageless or aged.all()):  # A row in which nobody has an age is a total under another name.
        raise _only_a_total(cells, aged.idxmin(), ["area", "year"])
    detail = detail.assign(is_sum=_check_areas(cells, detail, audit))

    empty = detail["value"].isna() & ~audit.vouched[detail.index]
    for name in [name for name in ("age", "sex", "parity") if name in cells.levels]:
        unknown = detail[name] == cells.code(name, w.NOT_STATED)
        empty &= ~unknown
    ages = cells.starts("age")[detail.index]
    if kind == "life_table":
        return detail  # Its open group has no probability to give.
    if kind in w.RATES:  # There is no rate where nobody lives, or where hardly anybody gives birth.
        empty &= (ages < OLD_AGE) if kind == "death_rates" else (ages >= 15) & (ages < 50)
    if hints.missing == "refuse" and not sparse and empty.any():
        message = tr(
            "{place}: the count is missing ({labels}), and no total shows it to be zero.",
            place=cells.place(empty.idxmax()),
            labels=cells.describe(empty.idxmax(), list(cells.levels)),
        )
        rare = 1 <= ages[empty.argmax()] < 40 if kind == "death_rates" else kind in w.KINDS
        raise InputError(proposing(message, hint(missing="zero")) if rare else message)
    if audit.checked:
        cells.notes.append(tr("Totals and subtotals checked and left out: {count:,}.", count=audit.checked))
    if audit.rounded > 0.5:
        cells.warnings.append(
            tr(
                "Some totals differ from their parts by up to {gap:,.3g}, as rounding may "
                "explain. The parts were kept.",
                gap=audit.rounded,
            )
        )
    return detail.assign(
        value=detail["value"].mask(detail["value"].isna() & ((kind != "death_rates") | (ages < OLD_AGE)), 0)
    )
