"""Charts as inline SVG. Each function takes plain text and numbers and returns a `Chart` block.

They are drawn here because a plotting library's import alone costs more than the whole report.
"""

from fia_pipeline.outputs.report.charts.axes import Axis
from fia_pipeline.outputs.report.charts.bars import (
    Range,
    Swing,
    bar_chart,
    range_chart,
    tornado_chart,
)
from fia_pipeline.outputs.report.charts.lines import Mark, Series, xy_chart

__all__ = [
    "Axis",
    "Mark",
    "Range",
    "Series",
    "Swing",
    "bar_chart",
    "range_chart",
    "tornado_chart",
    "xy_chart",
]
