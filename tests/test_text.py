"""Bytes become the text that was saved."""

import pytest

from demomx.text import decode

ROWS = "".join(f"2020,{age}-{age + 4},123,456\n" for age in range(0, 80, 5))
TEXTS = ["año,edad,hombres,mujeres\n" + ROWS, "state: Michoacán\n", "area: Ñuble\n", "edad\n“0–4”,1\xa0234\n"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_comes_back(encoding):
    assert [decode(text.encode(encoding)) for text in TEXTS] == TEXTS


def test_the_first_accent_may_come_late():
    assert decode((ROWS * 2000 + "Yucatán").encode("cp1252")).endswith("Yucatán")
