"""One figure style, legible in grey and to colour-blind readers, and the plots that chapters share."""

import io
import pickle
import re
import warnings
from collections.abc import Mapping, Sequence
from types import FunctionType
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from demomx.i18n import sex_label, tr
from demomx.show.measures import measuring_once

# Hues from Okabe and Ito's palette, ordered so that neighbours differ in lightness too.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = "#00558c", "#e69f00", "#009e73", "#b8430a", "#56b4e9", "#cc79a7"
BLACK, GREY, LIGHT = "#1a1a1a", "#7a7a7a", "#c9ced3"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, BLACK, GREY)
DASHES = ("-", "--", "-.", ":", "-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
WIDTH = 6.9
"""Inches: the text width of the PDF, so that figure text prints at its nominal size."""
NARROW = 3.6
"""Inches: what a phone shows at about the printed size."""
_FIXED = (ticker.FixedLocator, StrCategoryLocator)


def use_style() -> None:
    """Apply the project's style to matplotlib and seaborn."""
    sns.set_theme(context="paper", style="whitegrid", palette=list(COLOURS), font="DejaVu Sans")
    style: dict[Any, Any] = {
        **dict.fromkeys(("font.size", "axes.labelsize", "legend.title_fontsize"), 8),
        **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7.5),
        **dict.fromkeys(("axes.titlesize", "figure.titlesize", "figure.labelsize"), 8.5),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
        "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
        "axes.titlelocation": "left",
        "axes.titley": 1.0,  # or each drawing searches for a place clear of labels on top
        "axes.titleweight": "bold",
        "axes.edgecolor": GREY,
        "axes.linewidth": 0.6,
        "axes.formatter.useoffset": False,
        "figure.figsize": (WIDTH, 3.0),
        "grid.color": "#e6e8ea",
        "grid.linewidth": 0.5,
        "lines.linewidth": 1.4,
        "lines.markersize": 3.5,
        "legend.handlelength": 2.4,
        "image.cmap": "cividis",
        "svg.fonttype": "none",
        "svg.hashsalt": "demomx",
        "text.parse_math": False,  # an area's name may hold a dollar sign
    }
    mpl.rcParams.update(style)


def canvas(
    ncols: int = 1, nrows: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the page and its axes; `options` go to `Figure.subplots`."""
    figure = Figure(figsize=(WIDTH, height or min(0.7 + 2.0 * nrows, 8.0)), layout="constrained")
    return figure, figure.subplots(nrows, ncols, **options)


def series(position: int, *, marker: bool = False) -> dict[str, Any]:
    """Keywords for `plot` that set the n-th line apart by colour, dashes and, if asked, marker."""
    index = position % len(COLOURS)
    return {"color": COLOURS[index], "linestyle": DASHES[index], "marker": MARKERS[index] if marker else None}


def sex_style(sex: str, *, marker: bool = False) -> dict[str, Any]:
    """Keywords for `plot`, with the label, that give each sex the same look in every chapter."""
    return {**series({"male": 0, "female": 1, "total": 6}[sex], marker=marker), "label": sex_label(sex)}


def legend(figure: Figure, ncols: int = 4) -> None:
    """One legend under the panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
        if inner := axes.get_legend():
            if not entries:  # a map's key, whose patches are not in the axes
                entries = dict(
                    zip((t.get_text() for t in inner.get_texts()), inner.legend_handles, strict=True)
                )
            inner.remove()
    _legend_below(figure, list(entries.values()), list(entries), ncols)


def _legend_below(
    figure: Figure, handles: Sequence[Any], names: Sequence[str], ncols: int, title: str | None = None
) -> int:
    """Add a legend with as many of `ncols` columns as the figure's width holds, and give its rows."""
    font = FontProperties(size=mpl.rcParams["legend.fontsize"])
    widths = np.array([text_to_path.get_text_width_height_descent(name, font, False)[0] for name in names])
    look = {"handlelength": 1.9, "columnspacing": 1.1, "handletextpad": 0.5}
    keys = sum(look.values()) * font.get_size_in_points()
    ncols = max(1, min(ncols, len(names)))
    while (
        ncols > 1
        and sum(column.max() + keys for column in np.array_split(widths, ncols)) > 72 * figure.get_figwidth()
    ):
        ncols -= 1
    figure.legend(handles, names, title=title, loc="outside lower center", ncols=ncols, **look)
    return -(-len(names) // ncols)


def pyramid(
    axes: Axes,
    population: pd.DataFrame,
    *,
    outline: str | None = None,
    percent: bool = True,
    dashes: str = "-",
) -> None:
    """Draw a pyramid from `sex`, `age` and `population`; with `outline`, as a line with that label.

    Rows with no age are left out, and the open group is drawn as wide as the one before it.
    """
    counts = population.groupby(["sex", "age"])["population"].sum()
    if percent:
        counts = 100 * counts / counts.sum()
    for sex, side, colour in (("male", -1, BLUE), ("female", 1, ORANGE)):
        ages = counts[sex].index.to_numpy(float)
        edges = np.append(ages, 2 * ages[-1] - ages[-2])
        look: dict[str, Any] = {
            "fill": True,
            "color": colour,
            "alpha": 0.75,
            "linewidth": 0,
            "label": sex_label(sex),
        }
        if outline:
            look = {"color": BLACK, "linewidth": 0.9, "linestyle": dashes, "zorder": 3}
            look["label"] = outline if side > 0 else None
        axes.stairs(side * counts[sex].to_numpy(), edges, orientation="horizontal", **look)
    sharing = axes.get_shared_x_axes().get_siblings(axes)
    reach = 1.05 * max(abs(edge) for other in sharing if other.has_data() for edge in other.dataLim.intervalx)
    axes.set(
        xlim=(-reach, reach), ylabel=tr("Age"), xlabel=tr("% of the population") if percent else tr("Persons")
    )
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6 if percent else 4, symmetric=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):,.10g}")


def residuals(axes: Axes, x: Any, values: Any) -> None:
    """Draw residuals as stems about zero."""
    axes.axhline(0, color=GREY, linewidth=0.8, linestyle="-")
    axes.vlines(x, 0, values, color=BLUE, linewidth=1)
    axes.plot(x, values, "o", color=BLUE)
    axes.set_ylabel(tr("Residual"))


def small_multiples(
    axes: Axes,
    panels: Mapping[str, Sequence[tuple[Any, Any, dict[str, Any]]]],
    *,
    ncols: int = 4,
    xlabel: str = "",
    ylabel: str = "",
    absolute: bool = False,
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Many small charts on one scale, drawn in one axes because dozens of axes take seconds.

    Each panel is a list of lines `(x, y, style)`. With `absolute`, the labels of x have no sign, as in a
    pyramid. Returns the ranges of x and y.
    """
    lines = [line for panel in panels.values() for line in panel]
    xs, ys = (np.concatenate([np.asarray(line[axis], float) for line in lines]) for axis in (0, 1))
    (left, right), (low, high) = ((float(np.nanmin(v)), float(np.nanmax(v))) for v in (xs, ys))

    def across(x: Any) -> Any:
        return 0.03 + 0.88 * (np.asarray(x, float) - left) / (right - left or 1)

    def up(y: Any) -> Any:
        return 0.04 + 0.7 * (np.asarray(y, float) - low) / (high - low or 1)

    xticks, yticks = _few_ticks(left, right, absolute), _few_ticks(low, high, False)
    rules = []
    small: dict[str, Any] = {"fontsize": 6, "color": "#444444", "textcoords": "offset points"}
    for position, (title, panel) in enumerate(panels.items()):
        column, row = position % ncols, -(position // ncols)
        for value, label in xticks.items():
            rules.append([(column + across(value), row), (column + across(value), row + 0.78)])
            if position + ncols >= len(panels):
                side = "left" if across(value) < 0.1 else "right" if across(value) > 0.84 else "center"
                axes.annotate(label, rules[-1][0], (0, -2), ha=side, va="top", **small)
        for value, label in yticks.items():
            rules.append([(column, row + up(value)), (column + 0.94, row + up(value))])
            if not column:
                axes.annotate(label, rules[-1][0], (-2, 0), ha="right", va="center", **small)
        axes.add_patch(Rectangle((column, row), 0.94, 0.78, facecolor="#f3f5f7", linewidth=0))
        axes.text(column, row + 0.8, title, fontsize=6.5, va="bottom")
        for x, y, style in panel:
            axes.plot(column + across(x), row + up(y), **{"linewidth": 1, **style})
    axes.add_collection(LineCollection(rules, colors="white", linewidths=0.7, linestyles="-", zorder=1.5))
    axes.set(xlim=(0, ncols), ylim=(row, 1), xticks=[], yticks=[], frame_on=False)
    axes.set_xlabel(xlabel, labelpad=12)
    axes.set_ylabel(ylabel, labelpad=8 + 4 * max(map(len, yticks.values())))
    return (left, right), (low, high)


def _few_ticks(low: float, high: float, absolute: bool) -> dict[float, str]:
    """Two to four round values between two limits, with their labels."""
    years = 1800 < low <= high < 2200
    locator = ticker.MaxNLocator(4, steps=[1, 2, 3, 5, 10], integer=years)
    values = [
        value for value in np.round(locator.tick_values(low, high), 10) + 0 if low <= value <= high
    ] or [low]
    return {
        value: format(abs(value) if absolute else value, "g" if years else ",.6g").replace("-", "−")
        for value in (values[::2] if len(values) > 4 else values)
    }


def as_svg(figure: Figure) -> str:
    """The figure as SVG, with axis numbers written as a reader expects them."""
    for axes in figure.axes:
        _tidy(axes.xaxis)
        _tidy(axes.yaxis)
    buffer, canvas_before = io.StringIO(), figure.canvas
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    if mpl.rcParams["savefig.bbox"]:
        figure.savefig(buffer, format="svg", metadata=blank)
    else:  # the same picture, which `savefig` would draw twice
        with measuring_once():
            FigureCanvasSVG(figure).print_svg(buffer, metadata=blank)
        figure.set_canvas(canvas_before)
    svg = re.sub(r"<!DOCTYPE[^>]*>\s*", "", buffer.getvalue())
    return svg.replace("'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif")


def as_narrow_svg(figure: Figure) -> str | None:
    """A drawn figure laid out again for a phone, a panel under another; None if it does not lend itself."""
    places = [axes.get_subplotspec() for axes in figure.axes]
    grids = {place.get_gridspec() if place else None for place in places}
    if len(grids) != 1 or None in grids or len(set(places)) != len(places) or len(places) > 6:
        return None
    if not figure.get_constrained_layout() or figure.texts or not all(map(_can_narrow, figure.axes)):
        return None
    try:
        figure = _copied(figure)
    except (TypeError, NotImplementedError, AttributeError, pickle.PicklingError):
        return None
    heights = [axes.get_position().height * figure.get_figheight() for axes in figure.axes]
    heights = [
        tall if isinstance(axes.yaxis.get_major_locator(), _FIXED) else min(tall, 1.8)
        for tall, axes in zip(heights, figure.axes, strict=True)
    ]
    grid = figure.add_gridspec(len(places), 1, height_ratios=heights)
    for number, axes in enumerate(figure.axes):
        axes.set_subplotspec(grid[number])
        axes.tick_params(labelleft=True, labelbottom=True)
        axes.set_ylabel(
            axes.get_ylabel()
            or max(other.get_ylabel() for other in axes.get_shared_y_axes().get_siblings(axes))
        )
    height = sum(heights) + 0.6 * len(places)
    figure.set_figwidth(NARROW)
    if figure.legends:
        old = figure.legends.pop()
        names = [text.get_text() for text in old.get_texts()]
        height += 0.1 + 0.16 * _legend_below(
            figure, old.legend_handles, names, 3, old.get_title().get_text() or None
        )
    figure.set_figheight(height)
    with warnings.catch_warnings(record=True) as complaints:  # such as that the panels have no room left
        warnings.simplefilter("always")
        svg = as_svg(figure)
    return None if complaints else svg


def _copied(figure: Figure) -> Figure:
    """A deep copy by way of pickle, which is faster. Functions, which may be local, are shared."""
    functions: dict[int, Any] = {}

    class Writer(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            if type(item) is not FunctionType:
                return None
            functions[id(item)] = item
            return id(item)

    class Reader(pickle.Unpickler):
        def persistent_load(self, key: int) -> Any:
            return functions[key]

    Writer(buffer := io.BytesIO()).dump(figure)
    twin: Figure = Reader(io.BytesIO(buffer.getvalue())).load()
    return twin


def _can_narrow(axes: Axes) -> bool:
    """Whether a panel has no words that need more than a phone's width."""
    titles = [axes.get_title(side) for side in ("left", "center")]
    if max(map(len, (*titles, axes.get_xlabel()))) > 48 or not (axes.axison and axes.get_frame_on()):
        return False
    if axes.get_position().width * WIDTH < NARROW - 0.4:
        return True
    labelled = isinstance(axes.xaxis.get_major_locator(), _FIXED)
    return (
        not axes.texts
        and not axes.get_legend()
        and not (labelled and sum(len(t.get_text()) + 1 for t in axes.get_xticklabels()) > 45)
    )


def _tidy(axis: Axis) -> None:
    """Whole years, thousands separators, and decimals in place of powers of ten."""
    low, high = sorted(axis.get_view_interval())
    formatter = axis.get_major_formatter()
    if isinstance(formatter, ticker.LogFormatter):
        if high / max(low, 1e-300) < 100:
            sparse = (1, 3) if axis is axis.axes.xaxis else (1, 2, 5)  # labels side by side need more room
            axis.set_major_locator(ticker.LogLocator(subs=sparse if high / low > 4 else "all"))
        axis.set_major_formatter(lambda value, _: f"{value:,.10f}".rstrip("0").rstrip("."))
        axis.set_minor_locator(ticker.NullLocator())
    elif type(formatter) is ticker.ScalarFormatter:
        if 1800 < low < high < 2200:
            if isinstance(axis.get_major_locator(), ticker.AutoLocator):
                axis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        elif max(-low, high) >= 1000:
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
        else:
            formatter.set_scientific(False)
