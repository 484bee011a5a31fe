"""The vocabulary of demographic tables, in Spanish and English."""

import contextlib
import datetime
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from demomx.areas import STATE_NAMES

TOTAL = "total"
NOT_STATED = "not stated"
OPEN = 999
"""The end of an open group, beyond any age."""

OVER = 998
"""The end of a group such as "más de 84", until its neighbours show whether it starts at 84 or 85."""

Span = tuple[int, int | None]
"""A group from its first value to the first one beyond it; a bare number has no end."""

KINDS = {
    "population": "poblacion|poblaciones|population|pob|pop|pobtot|habitantes|inhabitants",
    "deaths": "defunciones|defuncion|deaths|death|muertes|fallecimientos|decesos|def",
    "births": "nacimientos|births|birth|nacidos vivos|nac",
    "parity": "paridad|paridez|parity|mujeres|women|poblacion femenina",
    "migrants": "migrantes|migrants|migracion|migration|[ei]n?m+igra(?:ntes|nts|cion|tion)",
}
RATES = {
    "fertility_rates": r"tasas? (especificas? )?(de )?fecundidad|fertility rates?|asfr|tefe?|n?fx",
    "death_rates": r"tasas? (especificas? |centrale?s? )?(de )?mortalidad|(death|mortality) rates?|asmr|asdr",
    "life_table": r"tablas? (abreviadas? |completas? )?(de )?(vida|mortalidad)|life ?tables?|[mf]ltper|n?qx"
    r"|probabilidad(es)? de (morir|muerte|fallecer)|probabilit(y|ies) of dying",
}
COUNTS_OF = {"fertility_rates": "births", "death_rates": "deaths"}
SUBJECTS = KINDS | RATES
AREAS = ("state_code", "state", "code", "area", "part")
EVENTS = ("births", "deaths")
SEXLESS = ("births", "parity", "fertility_rates")
LIFE_FUNCTIONS = ("mx", "qx", "ax", "lx", "Lx", "ex")
_FUNCTION_SYMBOL = re.compile(r"(?<![A-Za-z])(?:n_?)?([mqladeptsMQLADEPTS])[_ ]?\(?([xX])(?![A-Za-z])")
_FUNCTION_NAMES = {
    "mx": RATES["death_rates"],
    "qx": r"probabilidad(es)? de (morir|muerte|fallecer)|probabilit(y|ies) of dying",
    "lx": r"s(obre|uper)vivientes|survivors",
    "ex": r"esperanza de vida|life expectancy|expectation of life",
}
_OF_AGES = (
    r"grupos?|gpo|rangos?|tramos?|intervalos?|quinquenios?|(quinquenal|decenal)(es)?|grandes|anos|desplegada"
    r"|(simple|cumplid[oa]|agrupada|detallada|puntual)s?|individual|del?|en|por|segun|la|groups?|grp|range"
    r"|band|class|single|five|[15]|years?|completed|mother ?s?|maternal|by|in|of|the"
)
PLACE_OF = (
    r" (?:(?:de |of )?(?:resid|ocurr|occurrence|regis(?:tro|tration)?\b)"
    r"|(?:de (?:la )?|of )(?:nacimiento|defuncion|fallecimiento|birth|death)\b)"
)
"""What follows "entidad" or "place" to say which of a person's places it is."""
_DIMENSIONS = {
    "age": rf"(({_OF_AGES}) )*(edad(es)?|ages?|age(group|grp))( ({_OF_AGES}))*"
    r"( (madre|mother|fallecid|difunt).*)?|(grupos?|tramos?|rangos?) (etarios?|quinquenal(es)?)",
    "sex": r"sexos?|sex|genero|gender",
    "year": r"anos?|anio|anno|a o|year|yr|periodo|period|quinquenio|time|censo|census( year)?"
    r"|ano (censal|de referencia|del censo)"
    r"|(reference|calendar) (year|date.*july)"
    r"|((ano|anio) (de )?)?ocur?(r|rencia)?|year (of )?(occurrence|death)|(ano|anio) de (la )?defuncion",
    "registered": r"((ano|anio) (de )?)?reg(is|istro)?|registered|year (of )?registration|registration year",
    "years": r"years|duracion",
    "date": r"date|fecha|reference date|census date|fecha (censal|de referencia|del censo)",
    "width": r"width|amplitud",
    "state": r"(nombre (de la )?)?entidad(es)?( federativas?)?"
    r"|estados?|state( name)?|nom ent",
    "area": r"areas?( geografica| name)?|zona|zone|region|lugar|place|location|territorio"
    r"|entidad( federativa)? y municipio|region subregion country or area"
    r"|ent y mun .*",
    "part": r"municipios?|municipality|nom mun|alcaldia|localidad|county|district|distrito|pais"
    r"|country( name| or area)?|comuna|canton|provincia|province|departamento|ciudad|city|municipio o .*",
    "state_code": r"state code|cve ?ent|cve entidad|clave (de (la )?)?entidad.*|ent",
    "code": r"cve ?geo|clave( geoestadistica)?|codigo|code|area code|municipality code"
    r"|loc ?id|location code|cve mun|mun|clave (del? )?municipio",
    "parity": r"paridad|paridez|parity|hnv|ceb|((numero|num|no) (de )?)?(hijas e )?hijos"
    r"( nacidos vivos)?|(number of )?children( ever born)?",
    "flow": r"flow|flujo|direction|direccion|sentido",
    "scope": r"scope|ambito|tipo( de migracion)?",
}
_TOTALS = (
    r"(sub ?|gran |grand )?total(es)?( (general|de .*|estatal|poblacion))?|tot|suma|sum|tod[oa]s"
    r"( las edades)?|all( ages)?|ambos( sexos)?|both( sexes)?|poblacion total|total population|t"
    r"|tgf|tfr|tasa global.*|resumen|summary"
)
_NOT_STATED = (
    r"(edad |age |sexo )?((no |in)(especificad|declarad|indicad|determinad|informad|definid)[oa]s?|no esp"
    r"|n ?[es]|not (stated|specified|reported|known)|unknown|un(specified|determined)|unk|ns nr"
    r"|no (sabe|consta)|(desconocid|ignorad)[oa]s?|se ignora"
    r"|sin (especificar|declarar|datos?|informacion|respuesta))"
)
SEXES = {
    "male": r"hombres?|masculin[oa]s?|masc|varon(es)?|males?|m[ae]n|hom|h|pobmas",
    "female": r"mujer(es)?|femenin[oa]s?|fem|females?|wom[ae]n|muj|f|w|pobfem",
}
FLOWS = {
    "in": r"in|i[nm]migra(ntes?|nts?|cion|tion)|in migra(nts|tion)|entradas?|llegadas|arrivals",
    "out": r"out|emigra(ntes?|nts?|cion|tion)|out ?migra(nts|tion)|salidas?|departures",
}
SCOPES = {
    "interstate": r"interstate|interest|interestatal(es)?|intern[oa]s?|internal|domestic",
    "international": r"international|internacional(es)?|extern[oa]s?|mig inter",
}
_MONTH = r"(ene|jan|feb|mar|abr|apr|may|jun|jul|ago|aug|sep|oct|nov|dic|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"\d+[-/ ](de )?{_MONTH}([-/ ]\d+)?|{_MONTH}[-/ ]\d+|\d+[-/.]\d+[-/.]\d+([ t].*)?|\d+/\d+"
    r"|[34]\d{4}"
)
YEAR = r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)"


def value_column(kind: str) -> str:
    """Name the column of figures in a table of this kind."""
    names = {"parity": "women", "fertility_rates": "rate", "death_rates": "mx", "life_table": "qx"}
    return names.get(kind, kind)


def text_of(cell: Any) -> str:
    """Write a cell as trimmed text; a whole number has no decimal point."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if "Ã" in text or "Â" in text:  # UTF-8 that was opened as Windows-1252 or Latin-1, and saved again
        with contextlib.suppress(UnicodeError):
            text = b"".join(c.encode("latin-1" if c < "Ā" else "cp1252") for c in text).decode()
    text = " ".join(re.sub("[\u200b-\u200f\u2060\u00ad]", "", unicodedata.normalize("NFC", text)).split())
    return forced[1] if (forced := re.fullmatch(r'="(.*)"', text)) else text


@lru_cache(maxsize=2**15, typed=True)
def plain(cell: Any) -> str:
    """Drop case, accents and superscript footnote marks, and make all dashes alike."""
    text = re.sub("[¹²³⁰-⁹]", "", text_of(cell)).replace("\ufffd", "n")
    text = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", text)).casefold()
    return "".join(c for c in text if not unicodedata.combining(c)).strip(" '")


@lru_cache(maxsize=2**15, typed=True)
def key(cell: Any) -> str:
    """Reduce a header or label to its words, without footnote marks."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text_of(cell)[:300]))
    text = re.sub(r"(?<=[a-z]{3})\d$|(?<=[a-z]) ?(\(\w\)|\[\w\]|/\w|\d/| [a-z]/)$", "", text)
    return " ".join(re.findall(r"[^\W_]+|%", text))


def lookup(words: str, vocabulary: dict[str, str]) -> str | None:
    """Return the name whose pattern is the whole of ``words``."""
    return next((name for name, rule in vocabulary.items() if re.fullmatch(rule, words)), None)


def mentioned(words: str, vocabulary: dict[str, str]) -> list[str]:
    """Return the names whose patterns occur in ``words``."""
    return [name for name, rule in vocabulary.items() if re.search(rf"\b({rule})\b", words)]


def dimension(cell: Any) -> str | None:
    """Say what a column with this header classifies by: age, sex, year and so on."""
    words = key(re.sub(r"^[A-Za-z]{1,2}\d*( ?[Pp]\d+)?[:.] ", "", text_of(cell)))  # A question's number.
    place = lookup(re.sub(PLACE_OF + r"\D*$", "", words), {name: _DIMENSIONS[name] for name in AREAS})
    return lookup(words, _DIMENSIONS) or (place if re.search("resid|ocurr|occurr|regis", words) else None)


def special(cell: Any) -> str | None:
    """Tell `TOTAL` and `NOT_STATED` from other labels."""
    return lookup(key(cell), {TOTAL: _TOTALS, NOT_STATED: _NOT_STATED})


def sex(cell: Any) -> str | None:
    """Return ``male``, ``female``, or ``m`` for the letter that may mean either."""
    words = re.sub(r"^(total (de )?|poblacion |sexo )", "", key(cell))
    return "m" if words == "m" else lookup(words, SEXES)


def year(cell: Any) -> Span | None:
    """Read a year, or a period such as ``2015-2020``, whose last year is kept as the end."""
    # Spreadsheets write 2,019 and 2.019E+03. With fewer digits, 2.02E+03, the year has been rounded.
    text = re.sub(r"^([12])(?:[ ,](\d{3})|[.,](\d{3})0*e\+?0*3)$", r"\1\2\3", plain(cell))
    found = re.fullmatch(
        rf"(?:(?:ano|year|censo|conteo|census|de) |[xy])?({YEAR})(?:[.,]0+)?"
        rf"(?: ?(?:-+|a|to|/) ?({YEAR}))? ?(?:\*+|\+|\(?[a-z]\)?/?|\(\d\))?",
        text,
    )
    return (int(found[1]), int(found[2]) if found[2] else None) if found else None


def span(cell: Any) -> Span | None:
    """Read an age or a number of children: ``7``, ``De 5 a 9``, ``< 1`` or ``85 y más``."""
    text = re.sub(r"(?<=[a-z]{3})\d$| ?(\*+|\(\w\)|\[\w\])$", "", plain(cell)[:80].lstrip("* "))
    if bare := re.fullmatch(r"(\d{1,3})(?:[.,]0+|-)?", text):
        return int(bare[1]), None
    if re.fullmatch(r"ningun[oa]|sin hijos|none|childless", text):
        return 0, 1
    text = re.sub(r"(?<=\d)_(?=\d)", "-", text)
    text = re.sub(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)|_", " ", text)
    text = re.sub(r"\b(un|one)\b", "1", text).replace("≥", ">=").replace("≤", "<=")
    noise = r"anos?|anios?|years?|yrs?|old|of|de|ages?|aged|edad|hij[oa]s?|child(ren)?|cumplidos"
    noise += "|(sub)?total|grupo|group|entre"
    text = " ".join(re.sub(rf"\b({noise})\b", " ", text).split()).rstrip(".")
    n = r"(\d{1,3})"
    if found := re.fullmatch(n, text):
        return int(found[1]), int(found[1]) + 1
    if found := re.fullmatch(rf"{n} ?(?:-+|a|al|y|to|hasta|\.\.) ?{n}", text):
        first, last = int(found[1]), int(found[2])
        return (first, last + 1) if first <= last < OPEN - 1 else None
    if found := re.fullmatch(rf"\[{n} ?[,;] ?{n}\)", text):
        return (int(found[1]), int(found[2])) if int(found[1]) < int(found[2]) else None
    if found := re.fullmatch(rf"(?:<|menor(?:es)?(?: a| que)?|menos|under|less than) ?{n}", text):
        return (0, int(found[1])) if int(found[1]) else None
    if found := re.fullmatch(rf"<= ?{n}|{n} (?:[yo] menos|(?:and|or) (?:under|less))", text):
        return 0, int(found[1] or found[2]) + 1
    more = r"(?:[yoa&] ?|and |or )?(?:\+|mas|mm|mayores|over|more|older|above|up|plus|en adelante)"
    if found := re.fullmatch(rf"{n}[ -]?{more}|(?:>=|\+) ?{n}", text):
        return int(found[1] or found[2]), OPEN
    found = re.fullmatch(rf"(?:>|mas|mayor(?:es)?(?: a| que)?|over|above|(?:more|older) than) ?{n}", text)
    return (int(found[1]), OVER) if found else None


def life_function(cell: Any) -> str | None:
    """Name the function of a life table that a header speaks of, such as ``qx`` in ``5qx`` or ``q(x,n)``."""
    if found := _FUNCTION_SYMBOL.search(text_of(cell)):
        return found[1] + "x" if found[0].endswith("x") and found[1] == "L" else found[1].lower() + "x"
    named = mentioned(key(cell), _FUNCTION_NAMES)
    return named[0] if len(named) == 1 else None


def kinds_in(text: str) -> list[str]:
    """Return the kinds of table that a name or a title speaks of. "Death rates per 1,000 people" is one."""
    words = re.sub(r"\d", " ", key(text))
    counts = KINDS | {"parity": "paridad|paridez|parity|hijos nacidos vivos"}
    before_rates = re.split(rf"\b(?:{'|'.join(RATES.values())})\b", words)[0]
    named = mentioned(before_rates, counts) or mentioned(words, RATES)
    return ["parity"] if "parity" in named else named


def kind_in(name: str) -> str | None:
    """Return the kind of table that the name of a file, sheet or column announces, if it is only one."""
    return named[0] if len(named := kinds_in(name)) == 1 else None


def span_text(span: Span) -> str:
    """Write a group of ages as ``7``, ``5-9`` or ``85+``."""
    first, end = span
    if end is None or end == first + 1:
        return str(first)
    return f"{first}+" if end >= OVER else f"{first}-{end - 1}"


def group_text(age: float, width: float) -> str:
    """Write the group of a tidy table's row, whose width is NaN if it is open."""
    return span_text((int(age), int(age + width) if width > 0 else OPEN))


def letter(column: int) -> str:
    """Name a column, counted from zero, as a spreadsheet does."""
    return (letter(column // 26 - 1) if column > 25 else "") + chr(65 + column % 26)


def is_date(cell: Any) -> bool:
    """Recognise what Excel makes of ``5-9``: a date, its text or its serial number."""
    return isinstance(cell, datetime.date) or bool(_DATE.fullmatch(plain(cell)))


@lru_cache(maxsize=4096)
def state_code(name: str) -> int | None:
    """Return INEGI's code for the name of a state or the nation, with or without its number."""
    words = re.sub(r"^\d{1,2} (?=\D)", "", key(name))
    if re.fullmatch(r"(total )?nacional|total (del )?pais|republica mexicana", words):
        return 0
    if words == "mexico":  # Among states, it is the state.
        return 15
    return _state_codes().get(words.replace(" ", ""))


@cache
def _state_codes() -> dict[str, int]:
    """Index every name of every state. `find_state` seeks a near name on each miss, too slow for a column."""
    return {key(name).replace(" ", ""): state.code for name, state in STATE_NAMES.items()}
