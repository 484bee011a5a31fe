"""The tables of accuracy in the README and the manual are the edition's."""

import re
from pathlib import Path

from demomx.study.forecast.edition import open_edition

ROOT = Path(__file__).parents[2]
SCORES = {
    (row["method"], row["test"], row["measure"]): row["error"] for row in open_edition().manifest["scores"]
}


def printed(page, start):
    """The figures in each row of a page's tables that starts so."""
    rows = re.findall(rf"(?m)^\| {start}[^|]*(.*)$", (ROOT / page).read_text("utf-8"))
    return [[float(figure) for figure in re.findall(r"\d+\.\d\d", row)] for row in rows]


def scores(method, *tests):
    return [float(f"{SCORES[method, *test]:.2f}") for test in tests]


def test_the_readme_gives_the_edition_s_errors():
    rivals = {
        ("2010-2020", "total"): "conapo_2012",
        ("2010-2020", "cells"): "conapo_2012",
        ("parts 2010-2020", "total"): "conapo",
        **{("survey", ages): "conapo_2023" for ages in ("total", "0-14", "65+")},
        ("parts survey", "total"): "conapo",
    }
    assert printed("README.md", "The 20") == [
        [scores(method, test)[0] for method in ("residents", "recommended", rival)]
        for test, rival in rivals.items()
    ]


def test_the_manual_gives_them_too():
    spans = ["1990-2000", "1995-2005", "2000-2010", "2010-2020", "2000-2020"]
    censuses = [(span, measure) for span in spans for measure in ("total", "cells")]
    survey = [("survey", ages) for ages in ("total", "0-14", "15-64", "65+")]
    parts, views = [("parts 2010-2020", "total"), ("parts survey", "total")], ("recommended", "residents")
    assert printed("docs/methods/forecast.md", "demomx") == [
        *(scores(view, *censuses) for view in views),
        *(scores(view, *survey) for view in (*views, "census_only")),
    ]
    assert printed("docs/methods/municipalities.md", "demomx") == [scores(view, *parts) for view in views]
