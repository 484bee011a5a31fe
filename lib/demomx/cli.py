"""The command line. It imports a command only to run it, so help and mistakes are answered at once."""

import argparse
import gc
import io
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import Any, NoReturn

from demomx import __version__
from demomx.errors import InputError
from demomx.i18n import LOCALES, mark, set_language, tr
from demomx.progress import heartbeat

_TABLES = ("population", "events", "life-table", "households", "labour", "pupils", "gap")
# argparse's own complaints, said in the user's language and with the fix.
_COMPLAINTS = {
    r"unrecognized arguments: (?P<text>.*)": mark('"{text}" is not an argument of this command. See --help.'),
    r"the following arguments are required: (?P<text>.*)": mark("This command needs {text}. See --help."),
    r"argument (?P<text>\S+): expected one argument": mark("{text} needs a value. See --help."),
    r"argument (?P<name>\S+): invalid choice: (?P<text>.*) \(choose from (?P<choices>.*)\)": mark(
        "{name} cannot be {text}. Choose from {choices}."
    ),
    r"argument (?P<name>\S+): invalid .* value: (?P<text>.*)": mark(
        "{name} must be a number above 0, not {text}."
    ),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        for pattern, wording in _COMPLAINTS.items():
            if found := re.fullmatch(pattern, message):
                raise InputError(tr(wording, **found.groupdict()))
        raise InputError(message)


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not kind(text) > 0:
            raise ValueError(text)
        return kind(text)

    return number


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="demomx", description=tr("Demographic reports for Mexico's states or your own data.")
    )
    parser.add_argument("--version", action="version", version=f"demomx {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    repeated: dict[str, Any] = {"action": "append", "default": []}
    shared: dict[str, dict[str, Any]] = {
        "--data": {
            **repeated,
            "metavar": "official|DIR|FILE|URL",
            "help": tr("download official data, or read a data folder or a packed archive; repeatable"),
        },
        "--edition": {
            "metavar": "NAME|FOLDER",
            "help": tr("the edition of the forecast; the newest by default"),
        },
        "--jobs": {
            "type": _positive(int),
            "default": cores,
            "metavar": "N",
            "help": tr("workers; one a core"),
        },
        "--lang": {"choices": list(LOCALES), "help": tr("language; English by default")},
        "--set": {**repeated, "metavar": "KEY=VALUE", "help": tr("override a parameter; repeatable")},
        "--to": {
            "default": "html,pdf",
            "metavar": "FORMATS",
            "help": tr("html, pdf, docx or none; html,pdf by default"),
        },
        "--out": {"metavar": "DIR", "help": tr("output folder; reports/_site by default")},
        "--force": {"action": "store_true", "help": tr("rebuild what is up to date too")},
        "--timeout": {
            "type": _positive(float),
            "default": 900,
            "metavar": "S",
            "help": tr("seconds allowed a chapter; 900"),
        },
    }

    def command(name: str, summary: str, *flags: str) -> Callable[..., Any]:
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for flag in flags:
            subparser.add_argument(flag, **shared[flag])
        return subparser.add_argument

    add = command("build", tr("build reports"), *shared)
    add(
        "reports",
        nargs="*",
        metavar="REPORT",
        help=tr("a thesis, a state, a municipality, a metropolis or a parameter file; all by default"),
    )
    add("--chapter", **repeated, metavar="NAME", help=tr("build only this chapter; repeatable"))
    add(
        "--each",
        metavar="municipality|metropolis|state|area|FILE",
        help=tr("one report for each municipality, each area of your tables, or each region of a file"),
    )
    add("--like", metavar="THESIS", help=tr("redo this thesis for the area"))

    add = command("table", tr("write one table of the forecast"), "--data", "--edition", "--set", "--lang")
    add("what", metavar="WHAT", choices=_TABLES, help=", ".join(_TABLES))
    add("area", metavar="AREA", help=tr("a state, a municipality, a metropolis or a parameter file"))
    add("-o", "--out", metavar="FILE", help=tr("the file to write, .csv or .xlsx"))
    add("--years", metavar="YEARS", help=tr("such as 2026-2035 or 2030,2040; every year by default"))
    add(
        "--ages", metavar="AGES", help=tr("such as 3-5,6-11,65+, or single, or five; all together by default")
    )
    add("--sex", action="store_true", help=tr("a row for each sex"))
    add("--interval", type=_positive(int), metavar="PERCENT", help=tr("add this interval, such as 80"))
    add("--cohort", action="store_true", help=tr("life tables of those born in each year"))
    add("--stated-age", action="store_true", help=tr("the ages that a census or a register would record"))
    add("--scenario", metavar="NAMES", help=tr("a scenario instead of the central one, or several: low,high"))
    add("--against", metavar="conapo|EDITION", help=tr("what the table gap compares with; conapo by default"))
    add(
        "--by",
        metavar="state|municipality|metropolis|area|FILE",
        help=tr("rows for each state, municipality, area of your tables, or region of a file"),
    )

    add = command("compare", tr("build a report of areas or parameter files side by side"), *shared)
    add(
        "reports",
        nargs="+",
        metavar="AREA",
        help=tr("two or more areas or parameter files; AREA:SCENARIO takes a scenario"),
    )

    summary = tr("open a notebook whose controls change the forecast's assumptions")
    add = command("explore", summary, "--data", "--edition", "--set", "--lang")
    add(
        "area",
        nargs="?",
        default="0",
        metavar="AREA",
        help=tr("a state, a municipality, a metropolis or a parameter file"),
    )

    summary = tr("say what the edition of the forecast knew and how to cite it, or make another")
    add = command("edition", summary, "--edition", "--data", "--set", "--lang")
    add("action", nargs="?", choices=["make"], metavar="make", help=tr("estimate an edition from --data"))
    add("name", nargs="?", metavar="NAME", help=tr("the name of the edition to make"))
    add("--out", metavar="FOLDER", help=tr("the new folder to write it in"))

    add = command("init", tr("write a study to fill with your own data"), "--lang")
    add("directory", metavar="DIR")

    add = command("check", tr("show how a data file is understood"), "--lang")
    add("files", metavar="FILE", nargs="+")
    add(
        "--kind",
        help=tr("population, deaths, births, parity, migrants, fertility_rates, death_rates or life_table"),
    )
    add("--set", **repeated, metavar="KEY=VALUE", help=tr("a hint for the reader; repeatable"))

    add = command(
        "data", tr("list the official files that are at hand and those that are missing"), "--data", "--lang"
    )
    add(
        "--pack",
        metavar="FILE",
        help=tr("write the official files into one archive, which others give to --data"),
    )

    add = command(
        "course", tr("write the students' notebooks and the teacher's key"), "--data", "--jobs", "--lang"
    )
    add("--state", required=True, help=tr("the state that the lessons study"))
    add("--out", required=True, metavar="DIR", help=tr("output folder"))

    add = command(
        "upgrade", tr("bring a folder that init or course wrote up to this version"), "--jobs", "--lang"
    )
    add("folder", metavar="FOLDER")

    command("quarto", tr("run the Quarto that demomx uses, as in: demomx quarto render FILE"))
    return parser


def _parse(words: list[str]) -> argparse.Namespace:
    if words[:1] == ["quarto"]:
        return argparse.Namespace(command="quarto", arguments=words[1:])
    if re.search(r"--lang[ =]es\b", " ".join(words)):
        set_language("es")
    parser = _parser()
    args, rest = parser.parse_known_args(words or ["--help"])
    if args.command in ("build", "compare"):  # reports may come before, between and after the flags
        args.reports += [word for word in rest if not word.startswith("-")]
        rest = [word for word in rest if word.startswith("-")]
    if args.command != "edition" and getattr(args, "edition", None):
        args.set = [*args.set, f"edition={args.edition}"]  # its default is the very list of --data
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if args.command not in (
        "build",
        "compare",
        "table",
        "explore",
        "upgrade",
    ):  # a file may choose its own language
        args.lang = args.lang or "en"
    return args


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status."""
    gc.set_threshold(100_000)  # collecting while pandas is imported costs a tenth of a table's time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal that cannot show an accent is no reason to fail
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args = _parse(list(sys.argv[1:] if arguments is None else arguments))
        os.environ.pop("DEMOMX_RUN", None)  # a download that failed for another command is asked for again
        with nullcontext() if args.command in ("quarto", "explore") else heartbeat():  # others speak
            return import_module(f"demomx.commands.{args.command}").run(args)
    except InputError as error:
        print(f"demomx: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        from demomx.build.workers import describe

        print(f"demomx: {describe(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(tr("Interrupted. What was finished is kept; run the same command to go on."), file=sys.stderr)
        return 130
