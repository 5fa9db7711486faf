"""Closing roads, and turning them outward. Every piece keeps its number, and so its water."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.network.model import Network
from fia_pipeline.network.picking import other_carriageway
from fia_pipeline.network.quickest import drive_min


def disconnected(network: Network, chosen: Bools) -> Network:
    """The network in which each chosen piece has two nodes of its own, and so leads nowhere."""
    count, start, end = int(chosen.sum()), network.start.copy(), network.end.copy()
    old_nodes = np.append(start[chosen], end[chosen])
    start[chosen] = len(network.node_x) + np.arange(count)
    end[chosen] = start[chosen] + count
    return replace(
        network,
        start=start,
        end=end,
        node_x=np.append(network.node_x, network.node_x[old_nodes]),
        node_y=np.append(network.node_y, network.node_y[old_nodes]),
    )


@dataclass(frozen=True, kw_only=True)
class Contraflow:
    """A network in which all the lanes of some roads run outward. The masks are of its pieces."""

    network: Network
    outbound: Bools
    """Those that have gained lanes, or changed direction."""
    turned: Bools
    """Those whose start and end have changed places."""
    absorbed: Bools
    """The inbound carriageways, whose lanes and junctions the outbound ones have taken over."""
    new_node: Ints
    """For each node, the one that now stands for it."""


def _nearest_nodes(network: Network, of_pieces: Bools, on_pieces: Bools) -> Ints:
    """Each node's own number; but for the ends of some pieces, the nearest end of some others."""
    new_node = np.arange(len(network.node_x))
    if of_pieces.any():
        feet = network.plane.feet(np.column_stack([network.node_x, network.node_y]))
        moved = np.union1d(network.start[of_pieces], network.end[of_pieces])
        kept = np.union1d(network.start[on_pieces], network.end[on_pieces])
        new_node[moved] = kept[KDTree(feet[kept]).query(feet[moved])[1]]
    return new_node


def _turned_outward(
    network: Network, picked: Bools, across: Ints, to_go_min: Floats, needed: Bools
) -> Contraflow:
    """`across` is each piece's other carriageway. Inbound pieces that are `needed` are kept."""
    divided = across >= 0
    from_start_min, from_end_min = to_go_min[network.start], to_go_min[network.end]

    # Of two carriageways, the outbound one is that from whose middle the drive is shorter.
    from_middle_min = from_end_min + network.length_ft / (network.speed_fps * 60) / 2
    inbound = divided & (from_middle_min > from_middle_min[across])
    absorbed = picked & inbound & ~inbound[across] & ~needed
    widened = picked & divided & ~inbound & absorbed[across]
    takes_over = widened.copy()
    takes_over[across[absorbed]] = True
    new_node = _nearest_nodes(network, absorbed, takes_over)

    undivided = picked & ~divided & np.isfinite(np.minimum(from_start_min, from_end_min))
    turned, doubled = undivided & (from_start_min < from_end_min), undivided & ~network.one_way
    lanes = network.lanes + np.where(doubled, network.lanes, 0)
    lanes = lanes + np.where(widened, network.lanes[across], 0)
    start = new_node[np.where(turned, network.end, network.start)]
    end = new_node[np.where(turned, network.start, network.end)]
    # A crossing of the median now starts and ends at one node.
    absorbed |= start == end
    lines = network.lines.copy()
    lines[turned] = shapely.reverse(lines[turned])
    changed = replace(
        network, lines=lines, start=start, end=end, lanes=lanes, one_way=network.one_way | doubled
    )
    return Contraflow(
        network=disconnected(changed, absorbed),
        outbound=(widened | doubled | turned) & ~absorbed,
        turned=turned,
        absorbed=absorbed,
        new_node=new_node,
    )


def contraflow(network: Network, picked: Bools, to_go_min: Floats, closed: Bools) -> Contraflow:
    """Give all the lanes of the picked roads to the direction that is the quicker way to safety.

    `to_go_min` is the drive from each node. A road that leads to no safety is left as it is, and
    so is an inbound carriageway without which some place would have no way out.
    """
    across = other_carriageway(network)
    across = np.where((across >= 0) & ~closed[across], across, -1)
    picked = (picked | ((across >= 0) & picked[across])) & ~network.footpath & ~closed
    needed, exits = np.zeros(len(network), bool), np.flatnonzero(to_go_min == 0)
    while True:
        outward = _turned_outward(network, picked, across, to_go_min, needed)
        if not (len(exits) and outward.absorbed.any()):
            return outward
        reaches = np.isfinite(drive_min(outward.network, outward.new_node[exits]))[outward.new_node]
        cut_off = np.isfinite(to_go_min) & ~reaches
        more = outward.absorbed & cut_off[network.start] & ~needed
        if not more.any():
            return outward
        needed |= more
