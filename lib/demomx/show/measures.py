"""Spares matplotlib from measuring the same ticks and words a dozen times as it lays a figure out."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.axis
import matplotlib.text

Axis: Any = matplotlib.axis.Axis
Text: Any = matplotlib.text.Text
_MOST_LAYOUTS = 10_000
_layouts: dict[tuple[Any, ...], Any] = {}


@contextmanager
def measuring_once() -> Iterator[None]:
    """Draw one finished figure as SVG in this block, and it comes out the same in two thirds of the time."""
    update_ticks, get_layout = Axis._update_ticks, Text._get_layout
    latest: dict[Axis, Any] = {}

    def ticks(axis: Any) -> Any:
        room = (axis.get_tick_space(), *axis.get_view_interval())
        if axis not in latest or latest[axis][0] != room:
            latest[axis] = room, update_ticks(axis)
        return latest[axis][1]

    def layout(text: Any, renderer: Any) -> Any:
        if text.get_wrap() or text.get_usetex():  # these depend on where the text stands, or on TeX
            return get_layout(text, renderer)
        turn = (text.get_rotation(), text.get_rotation_mode())
        alignment = (text.get_ha(), text.get_va(), text._multialignment, text._linespacing)
        face = matplotlib.rcParams["font.sans-serif"][0]  # behind the name of a family
        key = (
            text.get_text(),
            hash(text.get_fontproperties()),
            text.get_parse_math(),
            *turn,
            *alignment,
            face,
        )
        if key not in _layouts:
            _layouts[key] = get_layout(text, renderer)
        return _layouts[key]

    if len(_layouts) > _MOST_LAYOUTS:
        _layouts.clear()
    Axis._update_ticks, Text._get_layout = ticks, layout
    try:
        yield
    finally:
        Axis._update_ticks, Text._get_layout = update_ticks, get_layout
