"""What a table says outside its cells: in titles, footnotes and the names of sheet and file."""

import re
from dataclasses import dataclass

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.sources.reading import words as w
from demomx.sources.reading.faults import hint, proposing

_ISSUED = (
    r"elabora|fecha|export|genera(d|t)|descarg|download|consultad|retriev|actualiz|updat|print"
    r"|modified|copyright"
)
_SEX_WORDS = {"male": "hombres?|males?|men|masculin[oa]", "female": "mujer(es)?|females?|women|femenin[oa]"}
_LABELS = {"sex": _SEX_WORDS, "flow": {k: r.split("|", 1)[1] for k, r in w.FLOWS.items()}, "scope": w.SCOPES}
_DATED = "|".join([*w.SUBJECTS.values(), "censo|conteo|encuesta|census|survey|ano|year"])
# A unit is not an amount, as in "3 millones de personas", nor a base, as in "por mil", nor a distance.
_UNIT = re.compile(
    r"(?<!\d )(?<!square )(?<!per )(?<!por )(?<!cada )\b(mill?ares|miles|millones|thousands?|millions?)\b"
    r"|(\b(x|in|en|unit|unidad( de medida)?)\b ?[:=]?|\bx|[×*(]) ?"
    r"(mil|millon|1(0{0,2}[ ,.']?000)+s?)\b(?![ ,.]?\d)"
    r"|\('?000s?\)|(?<![\d,.])'?000'?s\b|(?<!\d)'000\b"
)
_SHARES = re.compile(
    r"(\((en |in )?|\bunit\W+|\bunidad( de medida)?\W+)(porcentajes?|per ?cent(age)?|%)(\)|$)"
)


@dataclass
class Context:
    """The text around a table."""

    file: str
    sheet: str
    titles: list[str]
    footnotes: list[str]

    def _names(self) -> list[str]:
        stamp = r"\d{4}[-_]\d\d[-_]\d\d.*|\d\d?[-_]\d\d?[-_]\d{4}.*"
        return [w.key(self.sheet), w.key(re.sub(stamp, "", self.file))]

    def year(self) -> int | None:
        """Return the year, if only one is named."""
        sheet, file = (set(re.findall(w.YEAR, name)) for name in self._names())
        if len(sheet) == 1:
            return int(sheet.pop())

        def named(lines: list[str]) -> set[str]:
            keys = [key for key in map(w.key, lines) if not re.search(_ISSUED, key)]
            dated = [key for key in keys if re.search(rf"\b({_DATED})\b|^\d{{4}}$", key)]
            return {year for key in dated for year in re.findall(w.YEAR, key)}

        titles = named(self.titles)
        if len(file) == 1 and titles and not file <= titles:
            message = tr(
                "The file's name says {name} and its title says {title}.",
                name=min(file),
                title=", ".join(sorted(titles)),
            )
            raise InputError(proposing(message, hint(year=int(min(file))), hint(year=int(min(titles)))))
        # A source line dates a table only when it names a census; otherwise it cites a book.
        censuses = [line for line in self.footnotes if re.search("censo|conteo", w.key(line))]
        years = file or titles or named(censuses)
        return int(years.pop()) if len(years) == 1 else None

    def label(self, name: str) -> str | None:
        """Return the sex, the flow or the scope of a table that covers only one."""
        stated = [line for line in self.titles if name == "sex" and re.match(r"sexo?\s*:", w.plain(line))]
        sheet, file = self._names()
        for text in (sheet, " ".join(map(w.key, stated or self.titles)), file):
            if named := w.mentioned(text, _LABELS[name]):
                return named[0] if len(named) == 1 else None
        return None

    def state(self) -> str | None:
        """Return the state that the sheet is named after, or that INEGI's query was limited to."""
        if len(self.sheet) > 4 and w.state_code(self.sheet) is not None:
            return self.sheet
        for line in self.titles:
            name, _, value = line.partition(":")
            if re.match(r"entidad|ent y|estado|state", w.key(name)) and value:
                if w.special(value) == w.TOTAL and w.key(name).startswith("ent"):
                    return "Estados Unidos Mexicanos"
                if w.state_code(value) is not None:
                    return value.strip()
        return None

    def unit(self, header: list[str]) -> tuple[str, int | None] | None:
        """Return the line that gives another unit than persons, and the persons in it; None for per cent."""
        for line in [*self.titles, *header, *self.footnotes, self.sheet, self.file.replace("_", " ")]:
            if found := _UNIT.search(w.plain(line)):
                zeros = 6 if re.search("milli?on", found[0]) else min(found[0].count("0"), 9) or 3
                return line.strip(), 10**zeros
        return next(((line, None) for line in self.titles if _SHARES.search(w.plain(line))), None)

    def names_a_census(self) -> bool:
        """Say whether the table is presented as a census."""
        texts = (self.file, *self.titles, *self.footnotes)
        return any(re.search(r"\b(censos?|census|conteo)(\b|\d)", w.key(text)) for text in texts)

    def speaks_of_rates(self) -> bool:
        """Say whether the titles mention rates or shares."""
        words = r"\b(tasas?|rates?|porcent\w+|percent\w*|proporci\w+|probabili\w+|por (cada )?mil)\b"
        return any(re.search(words, w.key(line)) for line in self.titles)
