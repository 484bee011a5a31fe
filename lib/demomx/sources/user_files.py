"""Finds the user's own files in the data folders, and lists them as the shared tables."""

import hashlib
import logging
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import get_args

from demomx.areas import Area, fold
from demomx.errors import InputError
from demomx.i18n import join_words, tr
from demomx.params.options.files import Kind, OwnFile, OwnFiles
from demomx.sources.official import catalogue
from demomx.sources.table import Listing

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".csv.gz", ".tsv.gz")
EXAMPLES = ".examples"
"""Lists the SHA-256 of the made-up tables that `demomx init` wrote beside it."""
_FIRST_WORDS: dict[Kind, str] = {
    "population": "population|poblacion|census|censo|conteo",
    "deaths": "deaths|defunciones|muertes",
    "births": "births|nacimientos",
    "parity": "parity|paridad|paridez",
    "migrants": "(im|in|e|out|in[-_ ]|out[-_ ])?migra(nts|ntes|tion|cion)",
}
_RATE_NAMES: dict[Kind, str] = {
    "fertility_rates": r"tasas? (especificas )?(de )?fecundidad|fertility rates?|asfr",
    "death_rates": r"tasas? (especificas |centrales )?(de )?mortalidad|(death|mortality) rates?|mx \dx\d",
    "life_table": r"tablas? (de )?(vida|mortalidad)|life ?tables?|[mf]ltper|probabilidades de (morir|muerte)",
}
_COUNTS_OF = {"fertility_rates": "births", "death_rates": "deaths", "life_table": "deaths"}
_OTHER_SUFFIXES = (
    ".ods",
    ".xlsb",
    ".dbf",
    ".sav",
    ".dta",
    ".rds",
    ".rdata",
    ".parquet",
    ".zip",
    ".htm",
    ".html",
)
EXTENSIBLE = ("births", "deaths", "census", "census_single_age")


def kind_of(path: Path) -> Kind | None:
    """The kind of table that a file's name announces with its first word."""
    name = re.sub(r"^[\d\W_]+", "", fold(path.name))
    for kind, words in _RATE_NAMES.items():
        if re.match(rf"({words})(?![a-z])", re.sub("[-_]", " ", name)):
            return kind
    named = [kind for kind, words in _FIRST_WORDS.items() if re.search(rf"({words})(?![a-z])", name)]
    first = next((kind for kind in named if re.match(rf"({_FIRST_WORDS[kind]})(?![a-z])", name)), None)
    # "censo_2020_migrantes" holds migrants.
    return named[1] if len(named) == 2 and re.match("cens|conteo", name) else first


def is_example(path: Path) -> bool:
    """Whether a file is still one of the made-up tables, which must never pass for real data."""
    record = path.with_name(EXAMPLES)
    return record.is_file() and hashlib.sha256(path.read_bytes()).hexdigest().encode() in record.read_bytes()


def is_ours(path: Path) -> bool:
    """Whether demomx wrote a table, which is then no evidence."""
    from demomx.sources.user_parts import is_output  # Planning a build without such files needs no pandas.

    return is_output(path)


def find_files(folders: Sequence[Path], options: OwnFiles) -> list[OwnFile]:
    """The files that the options list, then those in each folder whose names say what they hold."""
    files = []
    for file in options.read:
        places = [
            folder / file.path.expanduser() for folder in (*folders, *(f.parent for f in folders), Path())
        ]
        path = next((place.resolve() for place in places if place.is_file()), None)
        if path is None:
            raise InputError(tr("options.files.read: {path} is in none of the data folders.", path=file.path))
        if not (kind := file.kind or kind_of(path)):
            raise InputError(
                tr(
                    "options.files.read: give the `kind` of {path}: {kinds}.",
                    path=file.path,
                    kinds=join_words(get_args(Kind), either=True),
                )
            )
        files.append(file.model_copy(update={"path": path, "kind": kind}))
    listed = {file.path for file in files}
    for path in (path for folder in folders for path in sorted(folder.iterdir())):
        readable = path.name.lower().endswith(SUFFIXES) and not path.name.startswith((".", "~"))
        if readable and (kind := kind_of(path)) and path.is_file() and path.resolve() not in listed:
            files.append(OwnFile.model_validate({"path": path, "kind": kind}))
    files = [file for file in files if not is_ours(file.path)]
    # Rates that nobody listed may only be worked out from the counts beside them.
    kinds = {file.kind for file in files}
    return [file for file in files if file.path in listed or _COUNTS_OF.get(str(file.kind)) not in kinds]


def passed_over(folders: Sequence[Path], used: Sequence[OwnFile]) -> list[Path]:
    """The tables in the data folders that are not read. In subfolders, only those named as if they were."""
    official = {entry.path.split("/")[0] for entry in catalogue.entries()}
    read, found = {file.path.resolve() for file in used}, []
    for folder in folders:
        paths = [path for path in folder.iterdir() if path.name not in official]
        if not any((folder / name).is_dir() for name in official):
            inner = (path for sub in paths if sub.is_dir() and sub.name[0] != "." for path in sub.glob("*"))
            paths += [path for path in inner if kind_of(path)]
        found += [
            path
            for path in sorted(paths)
            if path.name.lower().endswith(SUFFIXES + _OTHER_SUFFIXES) and not path.name.startswith((".", "~"))
            if path.is_file() and path.resolve() not in read
        ]
    return found


def listings(folders: Sequence[Path], area: Area | None, options: OwnFiles) -> list[Listing]:
    """The tables that the user's files give: to `area` if there is one, or else to the states they name."""
    files = find_files(folders, options)
    if not files:
        return []
    from demomx.sources.user_tables import list_files

    return list_files(files, area, options, {file.path for file in files if is_example(file.path)})


def _default(name: str, public: Sequence[Listing]) -> Listing | None:
    return next((listing for listing in public if listing.name == name and not listing.on_request), None)


def in_precedence(
    mine: Sequence[Listing], public: Sequence[Listing], options: OwnFiles
) -> tuple[list[Listing], list[Listing]]:
    """Return the tables that come before a thesis's, and those that come after.

    The user's come first, unless they extend official ones: the two together then lead the official
    tables, and the user's alone follow them, to be asked for as `births@own`.
    """
    first, last = [], list(public)
    for listing in mine:
        official = _default(listing.name, public) if options.extend and listing.name in EXTENSIBLE else None
        if official:
            from demomx.sources.user_extension import extend

            together, alone = extend(listing, official)
            last = [together, *last, alone]
        else:
            first.append(listing)
    return first, last


def areas_in(folders: Sequence[Path], options: OwnFiles) -> list[str]:
    """The areas of the user's censuses, or else of any table, without those that are sums of others."""
    from demomx.sources.user_tables import area_names

    files = find_files(folders, options)
    names = area_names([file for file in files if file.kind == "population"] or files)
    return list(dict.fromkeys(names.values()))


def check_all(
    folders: Sequence[Path], area: Area | None, options: OwnFiles, at_hand: Sequence[Listing] = ()
) -> None:
    """Read every file, so that a fault stops a build before it starts, and say what a user may not expect.

    `at_hand` are the study's tables in order of precedence, which show what the user's have displaced.
    """
    files = find_files(folders, options)
    for path in passed_over(folders, files):
        _tell_once(_why_passed_over(path))
    if not files:
        return
    from demomx.sources.user_tables import SERIES, name_no_state, remarks_on

    listings(folders, area, options)
    for remark in remarks_on(files, area, options):
        _tell_once(remark)
    for path in [] if area else name_no_state(files):
        _tell_once(
            tr(
                "{path} is not used, because it names no state. Add a column `state` to it, or give "
                "its `area` in options.files.read, or study it with `area` in place of `state`.",
                path=path,
            )
        )
    others = [listing for listing in at_hand if listing.source.series != SERIES]
    for listing in at_hand:
        rival = _default(listing.name, others) or _default(_COUNTS_OF.get(listing.name, ""), others)
        if rival and listing.source.series == SERIES and listing is _default(listing.name, at_hand):
            message = tr(
                "Your table `{name}` ({files}) displaces the official one in all its years ({source}).",
                name=listing.name,
                files=listing.source.label,
                source=rival.source.label,
            )
            if listing.name in EXTENSIBLE:
                message += " " + tr("To add your years to it instead, set options.files.extend to true.")
            _tell_once(message)


def _why_passed_over(path: Path) -> str:
    if not path.name.lower().endswith(SUFFIXES):
        return tr("{path} is not used, because of its format. Save it as CSV or xlsx.", path=path)
    if is_ours(path):
        return tr("{path} is not used, because demomx wrote it. Its results are not evidence.", path=path)
    if kind_of(path):
        return tr(
            "{path} is not used, because it is in a subfolder or holds rates beside their counts. To use it, "
            "list it in options.files.read.",
            path=path,
        )
    return tr(
        "{path} is not used, because its name does not say what it holds. Start the name with population, "
        "deaths, births, parity or migrants, or list it with its `kind` in options.files.read.",
        path=path,
    )


@cache
def _tell_once(message: str) -> None:
    logging.getLogger("demomx").warning(message)
