"""The report's leave-or-stay map."""

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Floats
from fia_pipeline.findings import Column, Layer
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.roads.output.report_map import background, depth_legend
from fia_pipeline.life_loss.roads.planning.leave_or_stay import LEGEND, Advice
from fia_pipeline.page import maps
from fia_pipeline.page.blocks import Block, Figure, Paragraph, TextTable
from fia_pipeline.page.charts import svg

_PX_PER_MM = 1.8
_SQUARE_PX = 2
"""One dot stands for the structures of a class in such a square, which bounds the page's size."""
_CAUTION = (
    "This map is a model's result, not an order. It holds for this one flood, and for the stories, "
    "foundation heights and construction in the inventory. A larger flood, debris, fire or a long "
    "wait for rescue can make staying deadly. Emergency managers decide who is told to stay."
)


def _dots(x: Floats, y: Floats, advice: Advice) -> str:
    """Round-ended strokes of no length, which take far less text than circles."""
    squares = np.unique(np.rint(np.column_stack([x, y]) / _SQUARE_PX).astype(int), axis=0)
    path = "".join(f"M{across} {down}h0" for across, down in (squares * _SQUARE_PX).tolist())
    words, colour, size_mm = LEGEND[advice]
    width = size_mm * _PX_PER_MM
    return svg.element(
        "path", tip=words, d=path, stroke=colour, stroke_width=width, stroke_linecap="round"
    )


def _map(estimate: Estimate, roads: Layer, advice: Column, shown: list[Advice]) -> Figure:
    study, places, layout = (
        estimate.site.study,
        estimate.flood.places,
        estimate.flood.overview.layout,
    )
    mapped = (advice.values >= 0) & (advice.values != Advice.OUTSIDE_AREAS)
    if not mapped.any():
        mapped = advice.values >= 0
    # A margin of a few cells gives even one structure a frame.
    margin = 5 * np.sqrt(abs(layout.transform.determinant)) * np.array([-1, 1])
    x, y = (np.array([v[mapped].min(), v[mapped].max()]) + margin for v in (places.x, places.y))
    frame = maps.frame_around(x, y, layout)
    drawn = [background(estimate, roads, frame)]
    for kind in reversed(shown):
        rows = advice.values == kind
        x, y = frame.pixels(places.x[rows], places.y[rows])
        seen = (x >= 0) & (x <= svg.WIDTH) & (y >= 0) & (y <= frame.height)
        drawn.append(_dots(x[seen], y[seen], kind))
    drawn += maps.scale_bar(frame, layout, study.units, study.path)
    legend = svg.legend([(svg.swatch(LEGEND[k][1]), LEGEND[k][0]) for k in shown], "Structures")
    caption = (
        f"{estimate.flood.scenario.name}: {advice.label}. A structure is marked “stay” if it does "
        "not collapse, and its top floor keeps even those of limited mobility out of high hazard."
    )
    return Figure(caption, maps.picture(drawn, frame, caption) + legend + depth_legend(study.units))


def leave_or_stay_blocks(estimate: Estimate, roads: Layer, advice: Column) -> list[Block]:
    """The caution, the map, and the people in each class."""
    exposures = estimate.site.exposures
    if not (shown := [kind for kind in Advice if (advice.values == kind).any()]):
        return []
    rows = [
        [
            LEGEND[kind][0],
            f"{(advice.values == kind).sum():,}",
            *(rounding.people(e.people[advice.values == kind].sum()) for e in exposures[:6]),
        ]
        for kind in shown
    ]
    headers = ["", "Structures", *(f"People, {e.name}" for e in exposures[:6])]
    return [
        Paragraph(_CAUTION, "caution"),
        _map(estimate, roads, advice, shown),
        TextTable("Who leaves and who stays", headers, rows),
    ]
