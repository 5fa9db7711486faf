"""Where each piece of road reads the water. A bridge reads it at its ends, not in its river."""

from dataclasses import dataclass, replace

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, sum_by
from fia_pipeline.errors import InputError
from fia_pipeline.flood.record import Flood
from fia_pipeline.hydraulics.protocol import Hydraulics, Places, sample_depth
from fia_pipeline.life_loss.roads.engine.records import NONE, Water
from fia_pipeline.life_loss.roads.outcomes.hazard import Worst
from fia_pipeline.life_loss.roads.setup.water import (
    raised_water,
    read_gauges,
    water_on_pieces,
    worst_on_pieces,
)
from fia_pipeline.network.attaching import connected_parts
from fia_pipeline.network.model import Network
from fia_pipeline.notices import Notices
from fia_pipeline.study.roads import Roads


@dataclass(frozen=True, kw_only=True)
class FloodedRoads:
    """The flood on a network. The arrays have a value for each piece."""

    water: Water
    worst: Worst
    last_start_min: float
    unknown: Bools
    """Off the grid, or where it gives no depth; taken as dry."""
    spans: Bools
    """Where the water is read at the ends of a bridge, whether marked or assumed."""
    marked_bridges: int
    assumed_bridges: int

    def take(self, pieces: Ints) -> "FloodedRoads":
        """The flood on new pieces, each of which has the water of one of these."""
        water = self.water._replace(column=self.water.column[pieces])
        return replace(
            self,
            water=water,
            worst=worst_on_pieces(water),
            unknown=self.unknown[pieces],
            spans=self.spans[pieces],
        )

    def raised(self, by_ft: Floats) -> "FloodedRoads":
        """The flood once each piece is this much higher. A bridge still reads it at its ends."""
        water = raised_water(self.water, by_ft)
        return replace(self, water=water, worst=worst_on_pieces(water))


@dataclass(frozen=True)
class _Stretches:
    """Runs of pieces that touch each other. Each array but `of_piece` has a value for each run."""

    of_piece: Ints
    """`NONE` for a piece in no run."""
    length_ft: Floats
    end_count: Ints
    deepest_ends: Ints
    """Two rows of places: a node, or the next midpoint if that node is in the river."""


def _stretches(network: Network, chosen: Bools, depth_ft: Floats, in_river: Bools) -> _Stretches:
    """`depth_ft` and `in_river` are for the places: every midpoint, and then every node."""
    pieces, members = len(network), np.flatnonzero(chosen)
    of_piece, of_node = np.full(pieces, NONE), np.full(len(network.node_x), NONE)
    if len(members):
        of_piece[members] = connected_parts(network.take(members))
    of_node[network.start[members]] = of_node[network.end[members]] = of_piece[members]
    others = np.tile(np.flatnonzero(~chosen), 2)
    nodes = np.concatenate([network.start[~chosen], network.end[~chosen]])
    touching = of_node[nodes] != NONE
    nodes, first = np.unique(nodes[touching], return_index=True)
    place = np.where(in_river[pieces + nodes], others[touching][first], pieces + nodes)
    run, runs = of_node[nodes], int(of_piece.max(initial=NONE)) + 1
    count = np.bincount(run, minlength=runs)
    place = np.append(place[np.lexsort((-depth_ft[place], run))], NONE)
    deepest = np.cumsum(count) - count
    ends = place[[deepest, deepest + (count > 1)]]
    length_ft = sum_by(of_piece[members], network.length_ft[members], runs)
    return _Stretches(of_piece, length_ft, count, ends)


def _read_at_ends(read_at: Ints, stretches: _Stretches, runs: Bools) -> Bools:
    """Have the pieces of some runs read the water at the run's ends. Returns those pieces."""
    pieces = np.append(runs, False)[stretches.of_piece]
    read_at[:, pieces] = stretches.deepest_ends[:, stretches.of_piece[pieces]]
    return np.asarray(pieces)


def flood_roads(
    network: Network, settings: Roads, flood: Flood, hydraulics: Hydraulics, notices: Notices
) -> FloodedRoads:
    """Read the flood along the roads, once for all iterations."""
    field, pieces, (x, y) = hydraulics.max_depth(), len(network), network.midpoints()
    x, y = np.append(x, network.node_x), np.append(y, network.node_y)
    cols, rows = field.layout.to_cells(x, y)
    if not field.layout.holds(cols, rows).any():
        raise InputError(
            f"No road of {network.path} lies on the depth grid {field.path}. Check that both are "
            "of the same place, and [roads] crs."
        )
    depth_ft = sample_depth(field, cols, rows)
    unknown, depth_ft = np.isnan(depth_ft[:pieces]), np.nan_to_num(depth_ft)
    wet = np.flatnonzero(depth_ft > 0)
    places = Places(x[wet], y[wet], network.crs)
    gauges = read_gauges(flood, hydraulics, places, depth_ft[wet], notices)
    gauge_of, in_river = np.full(len(x), NONE), np.zeros(len(x), bool)
    gauge_of[wet], in_river[wet] = np.arange(len(wet)), gauges.wet_before_failure()

    read_at, no_offset = np.tile(np.arange(pieces), (2, 1)), np.isnan(network.offset_ft)
    marked = _stretches(network, network.bridge & no_offset, depth_ft, in_river)
    spans = _read_at_ends(read_at, marked, marked.end_count > 0)
    crossing = (network.bridge | in_river[:pieces]) & no_offset
    assumed = _stretches(network, crossing, depth_ft, in_river)
    is_bridge = (assumed.end_count == 2) & (assumed.length_ft <= settings.longest_assumed_bridge_ft)
    is_bridge &= np.isin(np.arange(len(is_bridge)), assumed.of_piece[crossing & ~network.bridge])
    spans |= _read_at_ends(read_at, assumed, is_bridge)

    water = water_on_pieces(gauges, gauge_of[read_at], np.nan_to_num(network.offset_ft))
    roads = FloodedRoads(
        water=water,
        worst=worst_on_pieces(water),
        last_start_min=gauges.last_min,
        unknown=unknown,
        spans=spans,
        marked_bridges=int((marked.end_count > 0).sum()),
        assumed_bridges=int(is_bridge.sum()),
    )
    _say_what_was_assumed(roads, in_river[:pieces] & no_offset & ~spans, notices)
    return roads


def _say_what_was_assumed(roads: FloodedRoads, still_in_river: Bools, notices: Notices) -> None:
    if roads.unknown.any():
        notices.assumption(
            "roads_off_grid",
            f"{roads.unknown.sum():,} of {len(roads.unknown):,} pieces of road are where the depth "
            "is unknown, and are taken as dry.",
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
