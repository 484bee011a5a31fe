"""`demomx table WHAT AREA -o FILE`: one table of the forecast, as CSV or as a workbook, with no notebook."""

import argparse
import re
import sys
import warnings
from pathlib import Path

import pandas as pd

from demomx import __version__
from demomx.build.inputs import inputs_of, protect
from demomx.build.plan import report_for
from demomx.build.spreadsheet import MOST_ROWS, Sheet, write_workbook
from demomx.errors import InputError, MethodWarning
from demomx.i18n import mark, set_language, sex_label, tr
from demomx.show.tables import as_csv, write_csv
from demomx.sources.shelf import TableFinder
from demomx.study import Study
from demomx.study.forecast.evidence.official import NEEDS
from demomx.study.forecast.making import is_estimated
from demomx.study.forecast.notes import scenario_label
from demomx.study.forecast.results import forecast_sources
from demomx.study.forecast.tables import planning_table

_TITLES = {
    "population": mark("Mid-year population"),
    "events": mark("Births, deaths and net migration, by calendar year"),
    "life-table": mark("Life tables"),
    "households": mark("Households at mid-year"),
    "labour": mark("Labour force at mid-year"),
    "pupils": mark("Pupils at mid-year"),
    "gap": mark("Our mid-year population less the other's, and the parts of that gap"),
}
_KEYS = {
    "code": mark("Area code"),
    "area": mark("Area"),
    "scenario": mark("Scenario"),
    "year": mark("Year"),
    "sex": mark("Sex"),
    "ages": mark("Ages"),
    "age": mark("Age"),
}
_VALUES = {  # each with its decimals
    "population": (mark("Population"), 0),
    "births": (mark("Births"), 0),
    "deaths": (mark("Deaths"), 0),
    "net_migration": (mark("Net migration"), 0),
    "households": (mark("Households"), 0),
    "labour_force": (mark("Labour force"), 0),
    "pupils": (mark("Pupils"), 0),
    "enrolment": (mark("Enrolment in the level"), 0),
    "other": (mark("The other's population"), 0),
    "base": (mark("Base"), 0),
    "migration": (mark("Migration"), 0),
    "infant_mortality": (mark("Infant deaths per 1,000 births"), 1),
    "tfr": (mark("Total fertility"), 2),
    "e0_male": (mark("Life expectancy, men"), 1),
    "e0_female": (mark("Life expectancy, women"), 1),
    "mx": (mark("Death rate (mx)"), 6),
    "ax": (mark("Years lived by those who die (ax)"), 2),
    "qx": (mark("Probability of dying (qx)"), 6),
    "lx": (mark("Survivors (lx)"), 0),
    "dx": (mark("Deaths (dx)"), 0),
    "Lx": (mark("Years lived (Lx)"), 0),
    "Tx": (mark("Years to be lived (Tx)"), 0),
    "ex": (mark("Life expectancy (ex)"), 2),
}
_BORROWED = {
    "fertility": mark("Fertility"),
    "mortality": mark("Mortality"),
    "fertility mortality": mark("Fertility and mortality"),
}


def run(args: argparse.Namespace) -> int:
    """Write the table to its file, or as CSV to the standard output."""
    path = args.out and Path(args.out).expanduser()
    if path and (path.suffix.lower() not in (".csv", ".xlsx") or path.is_dir()):
        raise InputError(tr("{path}: give the file a name that ends in .csv or .xlsx.", path=path))
    report = report_for(args.area, data=args.data, settings=args.set, lang=args.lang)
    parameters = report.parameters
    set_language(parameters.lang)
    if path:
        other = Path(args.against).expanduser().glob("*") if args.against else []
        protect([path], [*inputs_of([report]), *other, Path(args.by or "").expanduser()])
    TableFinder(parameters).check_own_files()
    study = Study(parameters)
    study.download([*NEEDS, "survey"] if is_estimated(study) else [])
    names = ("years", "ages", "sex", "interval", "scenario", "by", "cohort", "stated_age", "against")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MethodWarning)
        table = planning_table(study, args.what, **{name: getattr(args, name) for name in names})
    table.attrs["notes"] += dict.fromkeys(
        str(each.message) for each in caught if each.category is MethodWarning
    )
    if not path:
        sys.stdout.write(as_csv(table))
    elif path.suffix.lower() == ".csv":
        write_csv(table, path)
    else:
        notes, author = _notes(study, args.what, table), parameters.report.institution or ""
        write_workbook(path, _sheets(table), title=notes[0], author=author, notes=notes)
    print(*table.attrs["notes"], sep="\n", file=sys.stderr)
    if path:
        print(
            tr(
                "Wrote {path}: {count:,} row.",
                plural="Wrote {path}: {count:,} rows.",
                path=path,
                count=len(table),
            )
        )
    return 0


def _notes(study: Study, what: str, table: pd.DataFrame) -> list[str]:
    notes = [f"{tr(_TITLES[what])}: {study.name}", *table.attrs["notes"]]
    notes.append(tr("Persons are rounded one figure at a time, so a sum may differ from its total by a few."))
    if study.edition.nationwide:
        notes.append(tr("This is demomx's forecast and has no official standing."))
    if study.edition.manifest["inputs"]:
        return [*notes, f"{tr('Cite it as:')} {study.edition.citation}"]
    labels = "; ".join(source.label for source in forecast_sources(study))
    return [*notes, tr("Source: demomx {version}, from {labels}.", version=__version__, labels=labels)]


def _heading(column: str) -> tuple[str, int]:
    if not (limit := re.fullmatch(r"(?:(\w+)_)?(low|high)([\d.]+)", column)):
        return tr(_VALUES[column][0]), _VALUES[column][1]
    words = (
        tr("{level}% interval, from", level=limit[3])
        if limit[2] == "low"
        else tr("{level}% interval, to", level=limit[3])
    )
    return (f"{_heading(limit[1])[0]}: {words}", _heading(limit[1])[1]) if limit[1] else (words, 0)


def _sheets(table: pd.DataFrame) -> list[Sheet]:
    """The table in the reader's language and in whole persons, then with years across."""
    if len(table) > MOST_ROWS:
        raise InputError(
            tr(
                "{rows:,} rows do not fit in a sheet. Write a .csv file, or ask for fewer years.",
                rows=len(table),
            )
        )
    shown = table.drop(columns="edition")  # the notes name it
    keys = [column for column in shown if column in _KEYS]
    values = {column: _heading(column) for column in shown if column not in (*_KEYS, "borrowed")}
    if "scenario" in shown:
        shown["scenario"] = shown["scenario"].map(scenario_label)
    if "borrowed" in shown:
        shown[tr("Borrowed rates")] = shown.pop("borrowed").replace(
            {key: tr(text) for key, text in _BORROWED.items()}
        )
    if "sex" in shown:
        shown["sex"] = shown["sex"].map({sex: sex_label(sex) for sex in ("male", "female")})
    if "ages" in shown:
        shown["ages"] = shown["ages"].replace({"total": tr("All ages")})
    names = {column: tr(_KEYS[column]) for column in keys} | {name: pair[0] for name, pair in values.items()}
    sheets = [Sheet(tr("Table"), shown.rename(columns=names), dict(values.values()), labels=len(keys))]
    if all(digits == 0 for _, digits in values.values()) and shown["year"].nunique() > 1:
        rows = [key for key in keys if key != "year"]
        wide = shown.set_index([*rows, "year"])[next(iter(values))].unstack("year")
        wide = wide.reindex(pd.MultiIndex.from_frame(shown[rows].drop_duplicates()))
        across = wide.reset_index().rename(columns=names)
        sheets.append(Sheet(tr("Years across"), across, dict.fromkeys(wide, 0), labels=len(rows)))
    return sheets
