"""A chart of how far each of some changes moves one figure."""

from collections.abc import Sequence
from typing import NamedTuple

from fia_pipeline import rounding
from fia_pipeline.page.blocks import Figure
from fia_pipeline.page.charts import palette, svg
from fia_pipeline.page.charts.axes import Axis
from fia_pipeline.page.charts.bars import Rows

_PITCH_PX, _BAR_PX = 17, 11


class Move(NamedTuple):
    """A change, and the figure that it gives."""

    label: str
    value: float
    colour: str


def changes_chart(
    caption: str, moves: Sequence[Move], *, base: float, x: Axis, legend: Sequence[tuple[str, str]]
) -> Figure:
    """A bar from `base` for each move, in the order given. `legend` has colours and their names."""
    figures = [rounding.life_loss(move.value) for move in moves]
    labels, values = [move.label for move in moves], [base, *(move.value for move in moves)]
    rows = Rows(labels, figures, x, values, pitch=_PITCH_PX)
    for y, move, figure in zip(rows.middles, moves, figures, strict=True):
        rows.bar(y, base, move.value, move.colour, figure, thick=_BAR_PX)
    at = rows.scale.pixel(base)
    rows.drawn.append(svg.line(at, 2, at, rows.bottom, palette.INK, stroke_width=1.5))
    mark = svg.line(12, 0, 12, 14, palette.INK, stroke_width=1.5)
    keys = [(svg.swatch(colour), name) for colour, name in legend]
    return rows.chart(caption, [(mark, f"As studied: {rounding.life_loss(base)}"), *keys])
