"""The bridges, marked or assumed, that read the water at their ends and not in their rivers."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, sum_by
from fia_pipeline.life_loss.roads.engine.records import NONE
from fia_pipeline.network.attaching import node_groups
from fia_pipeline.network.model import Network
from fia_pipeline.network.on_grid import Crossings


@dataclass(frozen=True, kw_only=True)
class Bridges:
    """Runs of the parts of pieces that `Crossings` lists."""

    of_part: Ints
    """Each part's bridge; `NONE` on land."""
    bridge: Ints
    end_part: Ints
    """These two pair each bridge with the parts of road just beyond its ends."""
    is_assumed: Bools
    """For each part, whether it is of a bridge that nothing in the file marks."""
    marked: int
    assumed: int
    doubtful: Bools
    """The parts of marked bridges that are too long, or too merged, to be all bridge."""


@dataclass(frozen=True)
class _Runs:
    """Parts that touch each other. `run` and `end_part` pair each run with the parts beyond it."""

    of_part: Ints
    count: int
    run: Ints
    end_part: Ints
    ends: Ints
    """The number of places at which each run meets other road."""

    def total(self, values: Floats | Bools) -> Floats:
        inside = self.of_part != NONE
        return sum_by(self.of_part[inside], values[inside].astype(float), self.count)


def _part_nodes(network: Network, parts: Crossings) -> Ints:
    """Rows of each part's start and end. New nodes lie between the parts of a piece."""
    inner = len(network.node_x) + np.arange(len(parts.piece))
    starts_piece = np.diff(parts.piece, prepend=NONE) != 0
    start = np.where(starts_piece, network.start[parts.piece], inner - 1)
    return np.array([start, np.where(np.roll(starts_piece, -1), network.end[parts.piece], inner)])


def _runs(nodes: Ints, chosen: Bools) -> _Runs:
    touched, own = np.unique(nodes[:, chosen], return_inverse=True)
    own = own.reshape(2, -1)
    distinct, run_of_node = np.unique(node_groups(len(touched), *own), return_inverse=True)
    of_part, of_node = np.full(len(chosen), NONE), np.full(nodes.max() + 1, NONE)
    of_part[chosen], of_node[touched] = run_of_node[own[0]], run_of_node
    side, end_part = np.nonzero((of_node[nodes] != NONE) & ~chosen)
    meeting = nodes[side, end_part]
    ends = np.bincount(of_node[np.unique(meeting)], minlength=len(distinct))
    return _Runs(of_part, len(distinct), of_node[meeting], end_part, ends)


def find_bridges(
    network: Network, parts: Crossings, in_river: Bools, longest_assumed_ft: float
) -> Bridges:
    """`in_river` marks the parts that are under water before the failure. An offset comes first."""
    nodes, no_offset = _part_nodes(network, parts), np.isnan(network.offset_ft)[parts.piece]
    is_marked = network.bridge[parts.piece] & no_offset
    is_unmarked = in_river & no_offset & ~is_marked
    length_ft = (parts.end - parts.start) * network.length_ft[parts.piece]
    # A marked bridge takes in the river beside it, since its line may stop short of the bank.
    wide = _runs(nodes, is_marked | is_unmarked)
    has_mark = wide.total(is_marked) > 0
    spans = np.where(has_mark, wide.ends > 0, wide.ends == 2)
    spans &= wide.total(length_ft * is_unmarked) <= longest_assumed_ft
    # Nothing is assumed of a crossing of which the file calls any part a ford or a tunnel.
    spans &= wide.total(network.at_grade[parts.piece]) == 0
    on_wide = np.append(spans, False)[wide.of_part]
    narrow = _runs(nodes, is_marked & ~on_wide)
    on_narrow = np.append(narrow.ends > 0, False)[narrow.of_part]
    ends_wide = spans[wide.run]
    marks = _runs(nodes, is_marked)
    too_long = np.append(marks.total(length_ft) > longest_assumed_ft, False)[marks.of_part]
    return Bridges(
        of_part=np.select([on_wide, on_narrow], [wide.of_part, wide.count + narrow.of_part], NONE),
        doubtful=(on_wide | on_narrow) & is_marked & (too_long | network.merged[parts.piece]),
        bridge=np.append(wide.run[ends_wide], wide.count + narrow.run),
        end_part=np.append(wide.end_part[ends_wide], narrow.end_part),
        is_assumed=np.append(spans & ~has_mark, False)[wide.of_part],
        marked=int((spans & has_mark).sum() + (narrow.ends > 0).sum()),
        assumed=int((spans & ~has_mark).sum()),
    )
