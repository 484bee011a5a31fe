"""Translation. English is the source language; `locale/es.po` is the one Spanish catalogue.

Mexican Spanish writes numbers as English does (1,234.5), so format specifications serve both.
"""

import contextlib
import datetime
import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from demomx.cache import file_digest, remembered
from demomx.paths import PACKAGE

LOCALES = {"en": "en_GB", "es": "es_MX"}
CATALOGUE = PACKAGE / "locale" / "es.po"
PREPOSITIONS = ("de", "a", "en", "para", "con", "desde", "hacia")
_ARTICLES = {
    "el": ("Estado de México", "Resto de", "Área metropolitana", "Valle de México"),
    "la": ("Ciudad de México", "Zona ", "Metrópoli ", "Región "),
}
"""How the names begin that Spanish gives an article."""
_COUNTED = r" (personas|residentes|habitantes|hogares|nacimientos|defunciones|alumnos|migrantes)\b"

_language = "en"
used: set[str] = set()
"""The messages that this process has translated; the build redoes a chapter when one of them changes."""


def language() -> str:
    """The language in force: `en` or `es`."""
    return _language


def set_language(lang: str) -> None:
    """Choose the language of every later message in this process."""
    global _language
    if lang not in LOCALES:
        raise ValueError(f"lang must be one of {', '.join(LOCALES)}, not {lang!r}")
    _language = lang


@contextlib.contextmanager
def speaking(lang: str) -> Iterator[None]:
    """Use a language inside a `with` block."""
    before = _language
    set_language(lang)
    try:
        yield
    finally:
        set_language(before)


@cache
def _spanish() -> dict[str, str]:
    """The catalogue, compiled once per content: parsing it takes longer than an argument error may."""
    return remembered(["catalogue", file_digest(CATALOGUE)], _compiled)


def _compiled() -> dict[str, str]:
    from babel.messages import pofile

    spanish = {}
    for entry in pofile.read_po(CATALOGUE.read_bytes().splitlines()):
        english = entry.id[0] if entry.pluralizable else entry.id
        forms = "\0".join(entry.string or ()) if entry.pluralizable else str(entry.string)
        unsafe = entry.fuzzy and placeholders(forms) != placeholders(str(english))
        if english and forms.strip("\0") and not unsafe:
            spanish[f"{entry.context}\x04{english}" if entry.context else str(english)] = forms
    return spanish


def placeholders(text: str) -> set[str]:
    """The `{fields}` of a message, without the prepositions that Spanish puts in them."""
    return set(
        re.findall(r"\{\w+(?:[:!][^}]*)?\}", re.sub(rf"(?i):({'|'.join(PREPOSITIONS)})\}}", "}", text))
    )


def lookup(message: str, lang: str) -> str:
    """A message in a given language, with both forms of a plural; itself where the catalogue lacks it."""
    return _spanish().get(message, message) if lang == "es" else message


def _with_articles(text: str, values: dict[str, Any]) -> str:
    """Give a name its article inside a sentence: "de Colima", but "del Estado de México" and "de la Zona…".

    `{place:de}` is the same as `de {place}`. A name that stands alone, as in a title, takes no article.
    Millions take "de" before what they count.
    """

    def field(found: re.Match[str]) -> str:
        before, name = found["before"] or "", found["name"]
        value, subject = str(values.get(name)), re.match(r" [a-záéíóú]", text[found.end() :])
        article = next((word for word, names in _ARTICLES.items() if value.startswith(names)), None)
        if value.endswith("millones") and re.match(_COUNTED, text[found.end() :]):
            return f"{found[0]} de"
        if not article or not (before.strip(".,: ") or subject):
            return found[0]
        if article == "el" and before.lower() in ("de ", "a "):
            return f"{before.strip()}l {{{name}}}"
        opens = before == ". " or not found.start() and not before
        return f"{before}{article.capitalize() if opens else article} {{{name}}}"

    text = re.sub(rf"(?i)\{{(\w+):({'|'.join(PREPOSITIONS)})\}}", r"\2 {\1}", text)
    return re.sub(r"(?P<before>(?:\b\w+|[.,:]) )?\{(?P<name>\w+)\}", field, text)


def tr(message: str, /, *, plural: str = "", context: str = "", **values: Any) -> str:
    """Translate a message and fill its `{placeholders}`.

    `plural` is the wording for any `count` but one. `context` tells apart two uses of the same English.
    """
    forms = [message, plural]
    if _language != "en":
        key = f"{context}\x04{message}" if context else message
        used.add(key)
        forms = _spanish()[key].split("\0") if key in _spanish() else forms
    text = forms[-1 if plural and values["count"] != 1 else 0]
    for name, value in values.items():
        if isinstance(value, float) and math.isnan(value):
            raise ValueError(f"{name} is not a number in the sentence {message!r}")
    if values and _language == "es" and key in _spanish():
        text = _with_articles(text, values)
    return unsigned_zero(text.format_map(values)) if values else text


def unsigned_zero(text: str) -> str:
    """Drop the sign that rounding leaves on a zero, as in "-0.0"."""
    return re.sub(r"(?<![\w.)])-(?=0(?:\.0+)?(?![\d.]\d|\d|\w))", "", text)


def mark(message: str) -> str:
    """Flag a constant for the catalogue; `tr(constant)` translates it when it is shown."""
    return message


def join_words(words: Iterable[object], *, either: bool = False) -> str:
    """Words as a list in a sentence: a, b and c; or, with `either`, a, b or c."""
    items = [str(word) for word in words]
    if len(items) < 2:
        return "".join(items)
    conjunction = "or" if either else "and"
    if _language == "es":  # y becomes e before the sound i, and o becomes u before the sound o
        if either:
            conjunction = "u" if re.match(r"(?i)h?[oó]|8", items[-1]) else "o"
        else:
            conjunction = "e" if re.match(r"(?i)h?[ií](?![aeo])", items[-1]) else "y"
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def date_text(day: datetime.date | str) -> str:
    """A date in words: 15 March 2020, or 15 de marzo de 2020."""
    from babel.dates import format_date

    if isinstance(day, str):
        day = datetime.date.fromisoformat(day[:10])
    return format_date(day, format="long", locale=LOCALES[_language])


def sex_label(sex: str) -> str:
    """The heading for `male`, `female` or `total`."""
    return tr({"male": mark("Men"), "female": mark("Women"), "total": mark("Both sexes")}[sex])
