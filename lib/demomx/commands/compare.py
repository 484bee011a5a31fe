"""`demomx compare A B ...`: one report of areas, scenarios or parameter files side by side."""

import argparse
import re
from dataclasses import replace

from demomx.build.inputs import inputs_of
from demomx.build.notebooks import notebook_paths, read_chapter
from demomx.build.plan import Report, report_for
from demomx.commands.build import build
from demomx.errors import InputError
from demomx.i18n import join_words, set_language, tr
from demomx.params.options.country import MOST_CASES
from demomx.params.options.forecast import ForecastOptions
from demomx.sources.shelf import TableFinder


def run(args: argparse.Namespace) -> int:
    """Build the comparison. `AREA:SCENARIO` takes a scenario in place of the central forecast."""
    if not 2 <= len(args.reports) <= MOST_CASES:
        raise InputError(
            tr(
                "Name from 2 to {most} things to compare, as in: demomx compare 14 19 14:high",
                most=MOST_CASES,
            )
        )
    cases = [_case(text, args) for text in args.reports]
    first = cases[0][0].parameters
    set_language(first.lang)
    places = [(report.parameters.place.name, scenario) for report, scenario in cases]
    listed, names = [], []
    for (report, scenario), place in zip(cases, places, strict=True):
        name = report.name + f"-{scenario}" * (scenario != "central")
        if name in names:
            raise InputError(tr("{name} is named twice. Give each file a name of its own.", name=name))
        names.append(name)
        TableFinder(report.parameters).check_own_files()
        label = report.name if places.count(place) > 1 and report.kind == "own" else place[0]
        if places.count(place) > 1 and report.kind == "municipality":
            label = f"{label} ({report.name})"
        parameters = report.parameters.model_dump(mode="json", exclude={"chapters", "report", "out"})
        listed.append({"label": label, "scenario": scenario, "parameters": parameters})
    labels = join_words(dict.fromkeys(case["label"] for case in listed))
    title = first.report.title if "title" in "".join(args.set) else tr("{names}, side by side", names=labels)
    layout = {"title": title, "highlights": ["compare"], "annex": [], "skip": [], "layout": "full"}
    changes = {
        "chapters": ["compare"],
        "report": first.report.model_copy(update=layout),
        "options": first.options | {"compare": {"cases": listed}},
    }
    report = replace(
        cases[0][0],
        name=re.sub(r"[^\w-]+", "-", "-".join(["compare", *names]))[:80],
        parameters=first.model_copy(update=changes),
        chapters=(read_chapter(notebook_paths()["compare"]),),
        kind="comparison",
        named=tuple(inputs_of([report for report, _ in cases])),
    )
    return build([report], args)


def _case(text: str, args: argparse.Namespace) -> tuple[Report, str]:
    named = re.fullmatch(r"(.+):([^:/\\.]+)", text)  # not the colon of a drive, as in C:\study.yaml
    request, scenario = named.groups() if named else (text, "central")
    report = report_for(request, data=args.data, settings=args.set, lang=args.lang)
    known = ["central", *report.parameters.options_for(ForecastOptions).scenarios]
    if scenario not in known:
        raise InputError(
            tr("There is no scenario {name} here. There are {names}.", name=scenario, names=join_words(known))
        )
    return report, scenario
