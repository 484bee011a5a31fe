"""Measuring once changes nothing in a picture."""

import contextlib
import re

import matplotlib
import pandas as pd

from demomx.show import plots


def picture():
    figure, (left, right, bars) = plots.canvas(3, height=1.6)
    left.semilogy([1990, 2050], [0.002, 0.9], label="Año")
    left.twinx().plot([1990, 2050], [1e6, 2e6])
    left.set(title="Año", ylabel="Año", xlabel="Año\ny mes")
    people = pd.DataFrame(
        {"sex": ["male"] * 2 + ["female"] * 2, "age": [0, 5] * 2, "population": [4, 3, 2, 1]}
    )
    plots.pyramid(right, people)
    bars.bar(["Año", "Mes"], [1, 2])
    bars.tick_params(axis="x", rotation=40)
    plots.legend(figure)
    return re.sub(r"\bp[0-9a-f]{10}\b", "", plots.as_svg(figure))  # the names of clips follow rounding errors


def test_the_picture_is_the_one_that_matplotlib_draws_alone(monkeypatch):
    with matplotlib.rc_context():
        plots.use_style()
        quick = [picture(), picture()]
        monkeypatch.setattr(plots, "measuring_once", contextlib.nullcontext)
        assert quick == [picture()] * 2
