"""The flood on the roads, cell by cell, so that it does not depend on where a road is cut.

A spot is a part of a road that gets wet, and follows one hydrograph.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.formats.vector.osm import is_osm
from fia_pipeline.hydraulics.protocol import Hydraulics, sample_depth
from fia_pipeline.life_loss.roads.engine.records import NONE, SPOT, WET_SEGMENT, Records, Water
from fia_pipeline.life_loss.roads.engine.water import depths_at, first_reaching_min, worst_water
from fia_pipeline.life_loss.roads.setup.bridges import Bridges, find_bridges
from fia_pipeline.life_loss.roads.setup.hydrographs import WetCells, read_hydrographs
from fia_pipeline.life_loss.roads.setup.own_water import OwnWater
from fia_pipeline.network.model import Network
from fia_pipeline.network.on_grid import Crossings, cells_under, midpoint_cells
from fia_pipeline.network.streets import SCRAP_FT, Streets, overlaps
from fia_pipeline.notices import Notice, Notices
from fia_pipeline.study.roads import Roads

FINEST_FT = 25.0
"""Ours: on a finer grid, a street takes its worst cell in each square of up to this side."""


def reaching_min(water: Water, spots: Records, depth_ft: float) -> Floats:
    """When the road is first this deep at some spots: infinite if never, minus that if always."""
    over_ground_ft = np.maximum(max(depth_ft, water.wet_ft) + spots["offset_ft"], water.wet_ft)
    return first_reaching_min(water.knots, spots, over_ground_ft)


class Spans(NamedTuple):
    """Places on some bridges, in the order of the bridges."""

    bridge: Ints
    piece: Ints
    along: Floats


@dataclass(frozen=True, kw_only=True)
class FloodedRoads:
    """The flood on a network's pieces."""

    water: Water
    """Its spots are measured along their pieces, and it has no segments."""
    piece: Ints
    cell_xy: Floats
    """For each spot: its piece, and the middle of the deepest cell that it follows."""
    steps_min: Floats
    """The times of the series; none for summary grids."""
    unknown: Bools
    """The pieces that run off the grid, or where it gives no depth, and are taken as dry there."""
    spans: Bools
    """The pieces on which the water is read at the ends of a bridge, whether marked or assumed."""
    assumed_spans: Spans
    long_spans: Spans
    """Those of the plain network's bridges that were assumed, and those too long to believe."""
    marked_bridges: int
    assumed_bridges: int

    def _greatest(self, of_spots: Floats, where_dry: float) -> Floats:
        values = np.full(len(self.unknown), where_dry)
        np.maximum.at(values, self.piece, of_spots)
        return values

    @cached_property
    def max_depth_ft(self) -> Floats:
        """The most that any part of each piece ever sees."""
        return self._greatest(worst_water(self.water, self.water.spots)[0], 0.0)

    def depth_at(self, minutes: float) -> Floats:
        """The deepest water on each piece at one time."""
        return self._greatest(depths_at(self.water, self.water.spots, float(minutes)), 0.0)

    def first_closures(self, depth_ft: float) -> tuple[Ints, Floats]:
        """For each piece that gets this deep, the spot that does so first, and when."""
        minutes = reaching_min(self.water, self.water.spots, depth_ft)
        # Before a series starts, nothing is known.
        minutes = np.maximum(minutes, self.water.knots["minutes"][self.water.spots["first_knot"]])
        order = np.lexsort((-worst_water(self.water, self.water.spots)[0], minutes))
        order = order[np.isfinite(minutes[order])]
        first = order[np.unique(self.piece[order], return_index=True)[1]]
        return first, minutes[first]

    def _with_spots(self, rows: Ints, piece: Ints, **fields: Floats) -> "FloodedRoads":
        spots = self.water.spots.take(rows)
        for name, values in fields.items():
            spots[name] = values
        water = self.water._replace(spots=spots)
        return replace(self, water=water, piece=piece, cell_xy=self.cell_xy[rows])

    def cut(self, parent: Ints, length_ft: Floats) -> "FloodedRoads":
        """The same flood, once the pieces are cut into parts of these lengths, in their order."""
        marks_ft, spots = np.append(0, np.cumsum(length_ft)), self.water.spots
        start_ft = marks_ft[np.searchsorted(parent, self.piece)]
        parts = overlaps(start_ft + spots["from_ft"], start_ft + spots["to_ft"], marks_ft)
        moved = self._with_spots(parts.row, parts.other, from_ft=parts.from_ft, to_ft=parts.to_ft)
        return replace(moved, unknown=self.unknown[parent], spans=self.spans[parent])

    def turned(self, chosen: Bools, length_ft: Floats) -> "FloodedRoads":
        """The same flood, once some pieces are drawn the other way."""
        spots, turns, length_ft = self.water.spots, chosen[self.piece], length_ft[self.piece]
        from_ft = np.where(turns, length_ft - spots["to_ft"], spots["from_ft"])
        to_ft = np.where(turns, length_ft - spots["from_ft"], spots["to_ft"])
        return self._with_spots(np.arange(len(spots)), self.piece, from_ft=from_ft, to_ft=to_ft)

    def raised(self, by_ft: Floats) -> "FloodedRoads":
        """The same flood, once each piece is this much higher."""
        offset_ft = self.water.spots["offset_ft"] + by_ft[self.piece]
        return self._with_spots(np.arange(len(self.piece)), self.piece, offset_ft=offset_ft)

    def on_streets(self, network: Network, streets: Streets) -> Water:
        """The same flood as the simulation takes it, with its spots measured along segments."""
        spots, length_ft = self.water.spots, network.length_ft[self.piece]
        parts = streets.under(self.piece, spots["from_ft"] / length_ft, spots["to_ft"] / length_ft)
        order = np.lexsort((parts.from_ft, parts.other))
        segment, spots = parts.other[order], spots.take(parts.row[order])
        spots["from_ft"], spots["to_ft"] = parts.from_ft[order], parts.to_ft[order]
        # What the end of a piece cut in two is one spot again.
        carries_on = np.zeros(len(spots), bool)
        carries_on[1:] = spots["from_ft"][1:] - spots["to_ft"][:-1] <= SCRAP_FT
        for values in (segment, spots["first_knot"], spots["offset_ft"]):
            carries_on[1:] &= values[1:] == values[:-1]
        to_ft = spots["to_ft"][~np.roll(carries_on, -1)]
        segment, spots = segment[~carries_on], spots[~carries_on]
        spots["to_ft"] = to_ft

        segments = np.zeros(len(streets.length_ft), WET_SEGMENT)
        firsts = np.searchsorted(segment, np.arange(len(segments) + 1))
        segments["first_spot"], segments["end_spot"] = firsts[:-1], firsts[1:]
        dry_until_min = np.full(len(segments), np.inf)
        wet_ft = np.full(len(spots), self.water.wet_ft)
        np.minimum.at(dry_until_min, segment, first_reaching_min(self.water.knots, spots, wet_ft))
        segments["dry_until_min"] = dry_until_min
        return self.water._replace(segments=segments, spots=spots)


def _gauge_of_parts(
    network: Network, streets: Streets, layout: Layout, parts: Crossings, wet: Ints
) -> Ints:
    """A number for each wet part, which it shares with those that follow the same gauge."""
    corners = np.array([parts.col[wet[:1]] + [[0], [1]], parts.row[wet[:1]] + [[0], [1]]])
    corners_ft = network.plane.feet(np.column_stack(layout.to_map(*corners.reshape(2, -1))))
    cell_ft = np.hypot(*np.diff(corners_ft, axis=0).T).sum() / np.sqrt(2)
    side = max(int(FINEST_FT / cell_ft + 1e-3), 1) if cell_ft else 1
    square_on_grid = parts.row[wet] // side * layout.width + parts.col[wet] // side
    square = np.unique(square_on_grid, return_inverse=True)[1]
    if side == 1:
        return square
    return np.asarray(square * len(network) + streets.street_of_piece[parts.piece[wet]])


def _gauges(own_gauge: Ints, cell_of_part: Ints, bridges: Bridges) -> tuple[Ints, Ints, Ints]:
    """Each part's gauge, or `NONE` where it stays dry; and each gauge paired with its cells."""
    on_land = (bridges.of_part == NONE) & (cell_of_part != NONE)
    wet_end = cell_of_part[bridges.end_part] != NONE
    # Bridges are numbered after the gauges on land.
    first_bridge = own_gauge.max(initial=0) + 1
    labels = np.append(own_gauge[on_land], first_bridge + bridges.bridge[wet_end])
    cells = np.append(cell_of_part[on_land], cell_of_part[bridges.end_part[wet_end]])
    distinct, gauge = np.unique(labels, return_inverse=True)
    label = np.where(bridges.of_part == NONE, own_gauge, first_bridge + bridges.of_part)
    of_part = np.where(np.isin(label, distinct), np.searchsorted(distinct, label), NONE)
    order = np.argsort(gauge, kind="stable")
    return of_part, gauge[order], cells[order]


def flood_roads(
    network: Network,
    streets: Streets,
    settings: Roads,
    own_water: OwnWater,
    hydraulics: Hydraulics,
    notices: Notices,
) -> FloodedRoads:
    """Read the flood along the roads, once for all iterations."""
    field, layout = hydraulics.max_depth(), hydraulics.max_depth().layout
    parts = (cells_under if settings.water_at == "worst" else midpoint_cells)(network, layout)
    peak_ft = sample_depth(field, parts.col, parts.row)
    wet = np.flatnonzero(peak_ft.astype(np.float32) >= np.float32(settings.wet_ft))
    cell_of_part, own_gauge = np.full((2, len(peak_ft)), NONE)
    _, first, cell_of_part[wet] = np.unique(
        parts.row[wet] * layout.width + parts.col[wet], return_index=True, return_inverse=True
    )
    cells = WetCells.at(
        hydraulics, own_water, parts.col[wet[first]], parts.row[wet[first]], peak_ft[wet[first]]
    )
    in_river = cells.wet_before_failure(settings.wet_ft)[cell_of_part] & (cell_of_part != NONE)
    bridges = find_bridges(network, parts, in_river, settings.longest_assumed_bridge_ft)
    own_gauge[wet] = _gauge_of_parts(network, streets, layout, parts, wet)
    of_part, gauge, cell = _gauges(own_gauge, cell_of_part, bridges)
    hydrographs = read_hydrographs(cells, gauge, cell, settings.closing_ft, notices)

    gauged = np.flatnonzero(of_part != NONE)
    piece, spots = parts.piece[gauged], np.zeros(len(gauged), SPOT)
    spots["from_ft"] = parts.start[gauged] * network.length_ft[piece]
    spots["to_ft"] = parts.end[gauged] * network.length_ft[piece]
    spots["offset_ft"] = np.nan_to_num(network.offset_ft[piece])
    spots["first_knot"] = hydrographs.first_knot[of_part[gauged]]
    spots["end_knot"] = hydrographs.first_knot[of_part[gauged] + 1]
    deepest_first = np.lexsort((-cells.peak_ft[cell], gauge))
    deepest = cell[deepest_first][np.searchsorted(gauge, of_part[gauged])]

    def pieces_with(chosen: Bools) -> Bools:
        return np.bincount(parts.piece[chosen], minlength=len(network)) > 0

    def spans(chosen: Bools) -> Spans:
        rows = np.flatnonzero(chosen)[np.argsort(bridges.of_part[chosen], kind="stable")]
        return Spans(bridges.of_part[rows], parts.piece[rows], (parts.start + parts.end)[rows] / 2)

    on_land = bridges.of_part == NONE
    over_flooded_land = bridges.doubtful & ~in_river & (peak_ft >= settings.closing_ft)
    roads = FloodedRoads(
        water=Water(
            np.zeros(0, WET_SEGMENT), spots, hydrographs.knots, float(np.float32(settings.wet_ft))
        ),
        piece=piece,
        cell_xy=np.column_stack([cells.places.x, cells.places.y])[deepest],
        steps_min=hydrographs.steps_min,
        unknown=pieces_with(np.isnan(peak_ft) & on_land),
        spans=pieces_with(~on_land),
        assumed_spans=spans(bridges.is_assumed),
        long_spans=spans(over_flooded_land),
        marked_bridges=bridges.marked,
        assumed_bridges=bridges.assumed,
    )
    still_in_river = pieces_with(in_river & on_land) & np.isnan(network.offset_ft)
    _say_what_was_assumed(roads, still_in_river & ~network.at_grade, notices)
    _say_fords_are_wet(network, still_in_river & network.at_grade, notices)
    _doubt_long_bridges(network, parts, over_flooded_land, notices)
    return roads


def _say_fords_are_wet(network: Network, wet: Bools, notices: Notices) -> None:
    if wet.any():
        notices.assumption(
            "fords_wet_before_failure",
            f"{network.path.name}: {len(np.unique(network.line[wet])):,} fords, low-water "
            "crossings or tunnels are under water before the failure. They take the depth on the "
            "terrain. If one stands clear of that water, give it an offset in [roads.fields].",
        )


def _doubt_long_bridges(
    network: Network, parts: Crossings, over_flooded_land: Bools, notices: Notices
) -> None:
    if not over_flooded_land.any():
        return
    piece = parts.piece[over_flooded_land]
    flooded_ft = (parts.end - parts.start)[over_flooded_land] * network.length_ft[piece]
    by_line_ft = np.bincount(network.line[piece], flooded_ft)
    worst = int(by_line_ft.argmax())
    wettest = piece[np.where(network.line[piece] == worst, flooded_ft, -1).argmax()]
    name = network.name[wettest] or "a road with no name"
    middle = network.lines[wettest].interpolate(0.5, normalized=True)
    longitude, latitude = transform_xy(
        np.array([middle.x]), np.array([middle.y]), network.crs, CRS("EPSG:4326")
    )
    words = (
        f"{network.path.name}: {flooded_ft.sum():,.0f} ft of road pass over flooded land as part "
        "of a marked bridge that is longer than [roads] longest_assumed_bridge, or was merged with "
        f"its approaches, as by OSMnx. Most is on {name} (feature {worst + 1}), near "
        f"latitude {latitude[0]:.5f}, longitude {longitude[0]:.5f}. "
        "Only the water at its ends can close it. Split the line at the ends of the span, or give "
        "it an offset."
    )
    # In raw OpenStreetMap a bridge's way is only its span, so a long one is a real viaduct.
    notices.append(
        Notice("bridge_too_long", "assumption" if is_osm(network.path) else "suspect", words)
    )


def _say_what_was_assumed(roads: FloodedRoads, still_in_river: Bools, notices: Notices) -> None:
    if roads.unknown.any():
        notices.assumption(
            "roads_off_grid",
            f"{roads.unknown.sum():,} of {len(roads.unknown):,} pieces of road run where the depth "
            "is unknown, and are taken as dry there.",
        )
    if roads.marked_bridges or roads.assumed_bridges:
        notices.assumption(
            "bridges_assumed",
            f"Bridges with no offset take the deeper of the depths at their two ends: "
            f"{roads.marked_bridges:,} marked as bridges, and {roads.assumed_bridges:,} assumed "
            "where a road is under water before the failure. The roads layer shows them.",
        )
    if still_in_river.any():
        notices.assumption(
            "roads_wet_before_failure",
            f"{still_in_river.sum():,} other pieces of road are under water before the failure. "
            "If they are bridges or causeways, give them an offset in [roads.fields].",
        )
