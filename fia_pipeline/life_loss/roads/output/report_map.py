"""The report's map of the jams, and of where people are caught."""

from collections.abc import Sequence

import numpy as np
import shapely
from affine import Affine
from rasterio import features

from fia_pipeline import rounding
from fia_pipeline.cartography import class_labels
from fia_pipeline.findings import Layer
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.roads.output.styles import DESTINATION_GREEN, JAM_LIMITS_MIN, REDS
from fia_pipeline.life_loss.roads.planning.bottlenecks import Bottleneck
from fia_pipeline.page import maps
from fia_pipeline.page.blocks import Figure
from fia_pipeline.page.charts import palette, svg
from fia_pipeline.page.figures import MOST_ROWS, largest

_MOST_JAMS, _MOST_DESTINATIONS = 2000, 300
_POOL_PX = 26
"""The people caught within a square of this size make one circle, so that few circles overlap."""
_JAM_WIDTHS = (4.6, 3.6, 2.6, 1.8)
_CAUGHT_LIMITS, _RADII = (100, 10, 1, 0.1), (6.6, 5.2, 3.8, 2.4)
_ROAD = "#6f6f6f"
_PALE_DEPTHS = ("#e3eef7", "#d0e3f1", "#b9d6ea", "#a2c7e3", "#8bb7da")
"""Paler than those of the flood's own map, so that the roads show over them."""
_COLOURS = (maps.GROUND[0], *_PALE_DEPTHS, maps.GROUND[-1], _ROAD)


def _frame(estimate: Estimate, roads: Layer, suffix: str) -> maps.Frame:
    """Around the roads that anyone uses, or else all of them."""
    used = roads.column(f"vehicles_{suffix}").values + roads.column(f"caught_{suffix}").values > 0
    west, south, east, north = shapely.total_bounds(
        roads.geometries[used] if used.any() else roads.geometries
    )
    layout = estimate.flood.overview.layout
    return maps.frame_around(np.array([west, east]), np.array([south, north]), layout)


def background(estimate: Estimate, roads: Layer, frame: maps.Frame) -> str:
    """The depths and every road as one picture, whose size does not grow with the network."""
    overview, units = estimate.flood.overview, estimate.site.study.units
    indices = maps.depth_picture(frame, overview.layout, overview.depth_ft, units)
    across, down = frame.across / maps.SHARPNESS, frame.down / maps.SHARPNESS
    features.rasterize(
        [(shapely.multilinestrings(roads.geometries), _COLOURS.index(_ROAD))],
        out=indices,
        transform=Affine(across, 0, frame.west, 0, -down, frame.north),
    )
    return maps.image(frame, indices, _COLOURS)


def depth_legend(units: str) -> str:
    """That of the background."""
    return maps.depth_legend(units, _COLOURS)


def _jam(path: str, rank: int) -> str:
    style = {"stroke": REDS[rank], "stroke_width": _JAM_WIDTHS[rank], "stroke_linecap": "round"}
    return svg.element("path", tip="", d=path, fill="none", stroke_linejoin="round", **style)  # type: ignore[arg-type]


def _jams(roads: Layer, suffix: str, frame: maps.Frame) -> list[str]:
    minutes = roads.column(f"jammed_min_{suffix}").values
    rows = largest(np.where(minutes >= JAM_LIMITS_MIN[-1], minutes, 0), _MOST_JAMS)
    lines = shapely.simplify(frame.on_page(roads.geometries[rows]), 0.5)
    paths = np.array([svg.path_through(*shapely.get_coordinates(line).T) for line in lines], str)
    ranks = (minutes[rows, None] < JAM_LIMITS_MIN).sum(axis=1)
    return [_jam("".join(paths[ranks == rank]), rank) for rank in np.unique(ranks)[::-1]]


def _middles(roads: Layer, rows: Sequence[int] | np.ndarray, frame: maps.Frame) -> np.ndarray:
    lines = frame.on_page(roads.geometries[np.asarray(rows, int)])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    return np.asarray(shapely.get_coordinates(middles))


def _circle(x: float, y: float, radius: float, tip: str = "") -> str:
    style = {"fill": "#fbd43b", "fill_opacity": 0.75, "stroke": palette.INK, "stroke_width": 0.8}
    return svg.element("circle", tip=tip, cx=x, cy=y, r=radius, **style)  # type: ignore[arg-type]


def _caught(roads: Layer, suffix: str, frame: maps.Frame) -> list[str]:
    caught, loss = (roads.column(f"{n}_{suffix}").values for n in ("caught", "life_loss"))
    rows = np.flatnonzero(caught > 0)
    middles = _middles(roads, rows, frame)
    _, pool = np.unique(middles // _POOL_PX, axis=0, return_inverse=True)
    people, deaths = (np.bincount(pool.ravel(), values[rows]) for values in (caught, loss))
    x, y = (np.bincount(pool.ravel(), caught[rows] * axis) / people for axis in middles.T)
    ranks = (people[:, None] < _CAUGHT_LIMITS).sum(axis=1)
    return [
        _circle(
            x[n],
            y[n],
            _RADII[ranks[n]],
            f"{rounding.people(people[n])} caught, life loss {rounding.life_loss(deaths[n])}",
        )
        for n in np.flatnonzero(ranks < len(_RADII))
    ]


def _square(x: float, y: float, tip: str = "") -> str:
    style = {"width": 10, "height": 10, "fill": DESTINATION_GREEN, "stroke": "#fff"}
    return svg.element("rect", tip=tip, x=x - 5, y=y - 5, **style)  # type: ignore[arg-type]


def _names(
    roads: Layer, exits: Layer, suffix: str, worst: Sequence[Bottleneck], frame: maps.Frame
) -> list[str]:
    """The destinations that people reach, and the bottlenecks by their rank."""
    labels, squares = svg.Labels(0, 0, svg.WIDTH, frame.height), []
    labels.reserve(0, frame.height - 22, 220, frame.height)  # the scale bar
    for rank, (x, y) in enumerate(_middles(roads, [b.road for b in worst], frame), 1):
        labels.place(x, y, f"B{rank}")
    rows = largest(exits.column(f"people_{suffix}").values.astype(float), _MOST_DESTINATIONS)
    places = shapely.get_coordinates(frame.on_page(exits.geometries[rows]))
    for rank, (row, (x, y)) in enumerate(zip(rows, places, strict=True)):
        name = exits.column("name").text(row) or f"Destination {row}"
        squares.append(_square(x, y, name))
        if rank < MOST_ROWS:
            labels.place(x, y, svg.shorten(name, 150))
    return squares + labels.drawn


def _legends(units: str) -> str:
    minutes, people = class_labels(JAM_LIMITS_MIN, "min"), class_labels(_CAUGHT_LIMITS)
    jams = [(_jam("M3 7h18", rank), minutes[rank]) for rank in range(len(JAM_LIMITS_MIN))]
    circles = [(_circle(12, 7, radius), people[rank]) for rank, radius in enumerate(_RADII)]
    return (
        svg.legend(jams, "Jammed")
        + svg.legend([*circles, (_square(12, 7), "A destination")], "People caught")
        + depth_legend(units)
    )


def jam_map(
    estimate: Estimate, exposure: str, roads: Layer, exits: Layer, worst: Sequence[Bottleneck]
) -> Figure:
    """One exposure's map."""
    study, suffix = estimate.site.study, estimate.site.exposure(exposure).suffix
    frame = _frame(estimate, roads, suffix)
    drawn = [
        background(estimate, roads, frame),
        *_jams(roads, suffix, frame),
        *_caught(roads, suffix, frame),
        *_names(roads, exits, suffix, worst, frame),
        *maps.scale_bar(frame, estimate.flood.overview.layout, study.units, study.path),
    ]
    caption = (
        f"{estimate.flood.scenario.name}, {exposure}: how long each piece of road is jammed, and "
        "how many people are caught near each circle, over the maximum depth."
    )
    if worst:
        caption += " B1 is the first bottleneck of the table below."
    return Figure(caption, maps.picture(drawn, frame, caption) + _legends(study.units))
