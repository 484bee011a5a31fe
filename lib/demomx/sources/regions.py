"""Reads a file that groups municipalities, states or the user's areas into regions."""

import re
from pathlib import Path

from demomx.areas import Area, fold, is_code, make_area, member_codes
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.params import Parameters

_HEADERS = (("region", "regiones"), ("code", "clave", "codigo", "cvegeo", "municipality_code"))


def words(text: object) -> str:
    """A name without case, accents or punctuation."""
    return " ".join(re.findall(r"\w+", fold(text)))


def holds(whole: Area, code: str) -> bool:
    """Whether a state's or municipality's code lies in an area."""
    return whole.level == "nation" or code in whole.codes or code[:2] in whole.codes


def read_regions(path: Path, parameters: Parameters) -> list[Area]:
    """The regions of a file with the columns `region` and `code`, in order of appearance.

    Names that differ only in case or accents are one region, and nothing may be in two.
    """
    from demomx.sources.reading.words import plain

    if not path.is_file():
        raise InputError(
            tr(
                '"{by}" is neither state, municipality, metropolis nor area, and no file has that name.',
                by=path,
            )
        )
    whole = parameters.place
    regions: dict[str, tuple[str, list[str]]] = {}
    homes: dict[str, str] = {}
    for line, region, written in _region_rows(path):
        try:
            (code,) = [written] if whole.level == "own" else member_codes([written])
            if whole.level != "own" and not (is_code(code) and holds(whole, code)):
                raise InputError(
                    tr("{code} is not the code of a part of {place}.", code=code, place=whole.name)
                )
            name, codes = regions.setdefault(plain(region), (region, []))
            twins = [plain(code)]
            if is_code(code):  # A state and its municipalities overlap.
                twins = [code, code[:2]] if len(code) == 5 else [c for c in homes if c.startswith(code)]
            for twin in (twin for twin in twins if twin in homes):
                message = tr(
                    "{code} would be counted twice, in {first} and in {second}. List it, or its state, once.",
                    code=max(code, twin, key=len),
                    first=homes[twin],
                    second=name,
                )
                raise InputError(message)
            homes[plain(code)] = name
            regions[plain(region)] = region if name.isupper() else name, [*codes, code]
        except InputError as error:
            raise InputError(
                tr("{path}, row {line}: {problem}", path=path, line=line, problem=error)
            ) from None
    return [make_area(name, codes) for name, codes in regions.values()]


def _region_rows(path: Path) -> list[tuple[int, str, str]]:
    """The row number, region and code of each row. A region's name carries down over empty cells."""
    from demomx.sources.reading.grid import open_sheets
    from demomx.sources.reading.words import text_of

    try:
        cells = [row for load in list(open_sheets(path).values())[:1] for row in load().cells]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    text = [[re.sub(r"^(\d+)\.0$", r"\1", text_of(cell)) for cell in row] for row in cells]
    headed = [
        [[n for n, cell in enumerate(row) if words(cell) in names] for names in _HEADERS] for row in text[:50]
    ]
    start, columns = next(
        ((n, row) for n, row in enumerate(headed, 1) if list(map(len, row)) == [1, 1]), (0, [])
    )
    if not columns:
        raise InputError(tr("{path} needs one column headed region and one headed code.", path=path))
    rows, region = [], ""
    for line, row in enumerate(text[start:], start + 1):
        name, code = (row[found[0]] for found in columns)
        region = name or region
        if code and region:
            rows.append((line, region, code))
        elif code or name:
            raise InputError(tr("{path}, row {line}: give both a region and a code.", path=path, line=line))
    if not rows:
        raise InputError(tr("{path} lists no region.", path=path))
    return rows
