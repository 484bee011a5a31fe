import re

import pytest
from babel.messages import Catalog

from demomx.build import messages
from demomx.i18n import date_text, join_words, placeholders, speaking, tr


def test_no_message_is_untranslated_or_stale():
    catalogue, current = messages.read(), messages.extract()
    assert [entry.id for entry in messages.to_review(catalogue)] == []
    assert {(e.id, e.context) for e in catalogue} ^ {(e.id, e.context) for e in current} == set()


def test_translations_keep_placeholders_citations_and_headings():
    def skeleton(forms):
        text = forms if isinstance(forms, str) else forms[1]
        prose = re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", text)
        return placeholders(prose), set(re.findall(r"@[a-z]+\d{4}\w*", prose)), re.findall(r"(?m)^#+ ", prose)

    assert [e.id for e in messages.read() if e.id and skeleton(e.id) != skeleton(e.string)] == []


def test_rewording_keeps_the_spanish_for_review():
    catalogue, current = Catalog(locale="es_MX"), Catalog()
    catalogue.add("The census counts\nevery person.", "El censo cuenta a todos.", [("a.ipynb", 0)])
    catalogue.add("Gone for good", "Adiós", [("a.py", 0)])
    current.add("The census counts each person.")
    messages.update(catalogue, current)
    assert [entry.string for entry in messages.to_review(catalogue)] == ["El censo cuenta a todos."]


def test_plurals_and_contexts(monkeypatch):
    spanish = {"{count} year": "{count} año\0{count} años", "fit\x04Mean": "Media"}
    monkeypatch.setattr("demomx.i18n._spanish", lambda: spanish)
    assert [tr("{count} year", plural="{count} years", count=n) for n in (1, 2)] == ["1 year", "2 years"]
    with speaking("es"):
        assert [tr("{count} year", plural="{count} years", count=n) for n in (1, 0)] == ["1 año", "0 años"]
        assert (tr("Mean", context="fit"), tr("Mean")) == ("Media", "Mean")


def test_spanish_dates_and_lists():
    with speaking("es"):
        assert date_text("2020-03-15") == "15 de marzo de 2020"
        assert join_words(["Puebla", "Hidalgo"]) == "Puebla e Hidalgo"
        assert join_words(["Colima", "Puebla", "Oaxaca"], either=True) == "Colima, Puebla u Oaxaca"
    assert date_text("2020-03-15") == "15 March 2020"


def test_a_sentence_holds_neither_nan_nor_minus_zero():
    assert tr("{a:.1f}, {b:.2f}, 2010-0, {c:.0%}.", a=-0.01, b=-0.01, c=-0.001) == "0.0, -0.01, 2010-0, 0%."
    with pytest.raises(ValueError, match="not a number"):
        tr("{a}", a=float("nan"))


@pytest.mark.parametrize(
    ("spanish", "place", "said"),
    [
        ("Hogares {place:de}", "Zona metropolitana de León", "Hogares de la Zona metropolitana de León"),
        ("Llegan a {place}.", "Estado de México", "Llegan al Estado de México."),
        ("{place:En} hay más.", "Ciudad de México", "En la Ciudad de México hay más."),
        ("{place} crece. {place} gana.", "Zona sur", "La Zona sur crece. La Zona sur gana."),
        ("En 2020, {place} creció.", "Estado de México", "En 2020, el Estado de México creció."),
        ("{place}: hogares. Mapa: {place}", "Zona sur", "Zona sur: hogares. Mapa: Zona sur"),
        ("Tabla de vida, {place}, 2020", "Zona sur", "Tabla de vida, Zona sur, 2020"),
        (
            "Hay {place} hogares; {place} en 2020",
            "2 millones",
            "Hay 2 millones de hogares; 2 millones en 2020",
        ),
        ("Hogares {place:de}", "El Salto", "Hogares de El Salto"),
    ],
)
def test_a_spanish_name_takes_its_article_in_a_sentence(monkeypatch, spanish, place, said):
    monkeypatch.setattr("demomx.i18n._spanish", lambda: {"{place}": spanish})
    with speaking("es"):
        assert tr("{place}", place=place) == said
