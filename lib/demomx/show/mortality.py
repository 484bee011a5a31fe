"""Wording and lines that the chapters after Galindo Cruz (2016) share."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from demomx.areas import STATES
from demomx.i18n import join_words
from demomx.show import plots


def states_at(values: pd.Series, value: float) -> str:
    """The names of all the states, of a Series by code, that have this value: rounded figures often tie."""
    return join_words(STATES[code].label for code in values.index[values == value])


def draw_areas(axes: Axes, paths: pd.DataFrame, areas: Sequence[str]) -> None:
    """Draw a line for each of these columns: the area under study first, thick and black."""
    axes.plot(paths[areas[0]], "-", color=plots.BLACK, linewidth=2.2, label=areas[0])
    for position, area in enumerate(areas[1:]):
        axes.plot(paths[area], label=area, **plots.series(position))
