"""What a chapter's calls show in JupyterLab."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from demomx.errors import InputError
from demomx.params.layout import Layout
from demomx.show import maps, page, plots
from demomx.sources.table import Source


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(page, "_publish", lambda bundle, record: outputs.append((bundle, record)))
    return outputs


@pytest.mark.parametrize("writes", [False, True])
def test_a_csv_file_is_announced_only_if_it_was_written(shown, tmp_path, writes):
    show, long = page.Page("chapter", tmp_path if writes else None), pd.DataFrame({"Age": range(60)})
    show.table(long, "cut", "Ages", source="Test")
    show.save(long, "whole", "Ages", source="Test")
    announced = re.findall(r"\w+\.csv", " ".join(bundle["text/markdown"] for bundle, _ in shown))
    assert announced == sorted(file.name for file in tmp_path.glob("tables/*"))
    assert len(announced) == 2 * writes


def test_a_chapter_goes_to_the_annex_only_if_the_one_that_retells_it_is_there():
    layout = Layout(annex=["laws"], retells={"births": ["rates"]})
    assert layout.annexed(["laws", "births", "rates"]) == ["rates", "laws"]
    assert layout.annexed(["laws", "rates"]) == ["laws"]
    assert layout.annexed(["laws"]) == []


def test_a_figure_is_also_a_markdown_picture_which_needs_no_trust(shown):
    page.Page("chapter", None).figure(plots.canvas()[0], "empty", "Title", source="Test", alt="Axes.")
    bundle = shown[1][0]
    picture = re.fullmatch(r"!\[Axes\.\]\(data:image/svg\+xml;base64,(.+)\)", bundle["text/markdown"])
    assert base64.b64decode(picture[1]).decode() == bundle["image/svg+xml"]


def test_a_source_line_leaves_the_dates_of_a_series_to_the_list_of_sources(shown):
    labels = [
        "CONAPO, 2023 series (estimates to 2019)",
        "Lira (1998)",
        "CONAPO, 2018 series (estimates to 2015)",
    ]
    sources = [Source(label, label, "mixed" if "series" in label else "count") for label in labels]
    page.Page("chapter", None).table(pd.DataFrame({"x": [1]}), "t", "Title", source=sources)
    record = shown[0][1]
    assert record["note"] == "Source: demomx, from CONAPO, 2023 series; 2018 series; Lira (1998)."
    assert [source["label"] for source in record["sources"]] == labels
    many = [
        Source(f"{name}, series {n}", str(n), publisher=name) for name in ("INEGI", "CONAPO") for n in (1, 2)
    ]
    page.Page("chapter", None).table(pd.DataFrame({"x": [1]}), "t", "Title", source=many)
    assert (shown[1][1]["note"], len(shown[1][1]["sources"])) == ("Source: demomx, from INEGI and CONAPO.", 4)


def test_a_legend_takes_fewer_columns_rather_than_leave_the_figure():
    plots.use_style()
    figure, axes = plots.canvas()
    for number in range(7):
        axes.plot([0, 1], label=f"Intervalo de confianza {number}")
    plots.legend(figure, ncols=7)
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert box.x0 >= 0 and figure.bbox.width / 2 < box.width <= figure.bbox.width


def test_an_enclave_shows_through_its_neighbour_and_signs_get_opposite_hues():
    def square(code, ring, hole, low, high):
        corners = [(low, low), (high, low), (high, high), (low, high), (low, low)]
        return [(code, ring, hole, *corner) for corner in corners]

    rows = [*square("1", 0, False, 1, 2), *square("2", 1, False, 0, 3), *square("2", 2, True, 1, 2)]
    outlines = pd.DataFrame(rows, columns=["municipality_code", "ring", "hole", "lon", "lat"])
    figure, axes = plots.canvas()
    maps.municipal(axes, pd.Series({"1": -5.0, "2": 40.0}), outlines, centre=0)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1].astype(int)
    (inner, outer) = (pixels[int(y), int(x)] for x, y in axes.transData.transform([(1.5, 1.5), (0.5, 0.5)]))
    assert inner[0] > inner[2] and outer[0] < outer[2]


@pytest.mark.parametrize(
    ("name", "fault"),
    [("absent.png", "does not exist"), ("text.png", "not a picture"), ("text.svg", "not a picture")],
)
def test_a_bad_logo_is_named(tmp_path, name, fault):
    for file in ("text.png", "text.svg"):
        (tmp_path / file).write_text("no picture")
    with pytest.raises(InputError, match=f"{name} .*{fault}"):
        Layout(logo=name).with_logo_in(tmp_path)


def test_a_table_of_the_forecast_names_its_edition_among_any_number_of_sources(shown, tmp_path):
    edition = Source("Forecast 2026.1", "edition 2026.1 with forecast.tfr", publisher="demomx")
    others = [Source(f"INEGI, census {year}", str(year), publisher="INEGI") for year in (2000, 2010, 2020)]
    page.Page("chapter", tmp_path).table(pd.DataFrame({"x": [1]}), "a", "A", source=[*others, edition])
    assert (tmp_path / "tables" / "a.csv").read_text() == "x,edition\n1,2026.1 with forecast.tfr\n"
    assert shown[0][1]["note"] == "Source: demomx, from INEGI and Forecast 2026.1."
    assert shown[0][1]["header"] == ["x"]
