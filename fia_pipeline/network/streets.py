"""Streets, which run from junction to junction however the file's lines were drawn or cut.

Each street is divided evenly into segments. Traffic knows only those, and never the pieces.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, sum_by
from fia_pipeline.network.attaching import node_groups
from fia_pipeline.network.model import Network
from fia_pipeline.network.vertices import numbered_within

LONGEST_SEGMENT_FT = 500.0
"""Ours: a queue is placed to within this, and a driver sees the water this far ahead."""
SCRAP_FT = 0.01
"""A shorter overlap is only rounding."""
_DECIMALS = 3
"""Of a foot. Rounding to this gives a street the same measures however its pieces add up."""


class Overlaps(NamedTuple):
    """Each part that one of some stretches shares with one of some others."""

    row: Ints
    other: Ints
    from_ft: Floats
    to_ft: Floats
    """From the start of the other."""


def overlaps(from_ft: Floats, to_ft: Floats, marks_ft: Floats) -> Overlaps:
    """Split stretches of a line among others, which lie end to end between rising marks.

    >>> parts = overlaps(np.array([2.0]), np.array([9.0]), np.array([0.0, 4, 10]))
    >>> [values.tolist() for values in parts]
    [[0, 0], [0, 1], [2.0, 0.0], [4.0, 5.0]]
    """
    margin_ft = np.minimum(SCRAP_FT, (to_ft - from_ft) / 2)
    inner_ft = marks_ft[1:-1]
    first = np.searchsorted(inner_ft, from_ft + margin_ft)
    counts = np.maximum(np.searchsorted(inner_ft, to_ft - margin_ft) - first, 0) + 1
    row, place = numbered_within(counts)
    other = first[row] + place
    start_ft, end_ft = marks_ft[other], marks_ft[other + 1]
    return Overlaps(
        row,
        other,
        (np.clip(from_ft[row], start_ft, end_ft) - start_ft).round(_DECIMALS),
        (np.clip(to_ft[row], start_ft, end_ft) - start_ft).round(_DECIMALS),
    )


@dataclass(frozen=True, kw_only=True)
class Streets:
    """The segments of every street, and where each piece lies among them.

    A station is a distance along all the streets, laid end to end. One-way streets run forward.
    """

    start: Ints
    end: Ints
    """Each segment's nodes. A junction keeps its number in the network, and new nodes follow."""
    length_ft: Floats
    piece: Ints
    """For each segment, a piece of its street, which has its class, lanes and speed."""
    identity: Ints
    """For each segment, a row of whole numbers that follow from where it lies."""
    marks_ft: Floats
    """The station at which each segment starts, and at which the last one ends."""
    is_junction: Bools
    """For each node of the network."""
    piece_from_ft: Floats
    piece_to_ft: Floats
    """The stations of each piece's start and end, which fall if it is drawn against its street."""
    street_of_piece: Ints
    first_segment: Ints
    """Of each street, and last the number of segments."""
    pieces_in_order: Ints
    piece_marks_ft: Floats
    """The lesser station of each of those."""

    def _station_ft(self, piece: Ints, along: Floats) -> Floats:
        from_ft = self.piece_from_ft[piece]
        return np.asarray(from_ft + along * (self.piece_to_ft[piece] - from_ft))

    def locate(self, piece: Ints, along: Floats) -> tuple[Ints, Floats]:
        """The segment at each of some places on pieces, and the feet along it."""
        station_ft, street = self._station_ft(piece, along), self.street_of_piece[piece]
        segment = np.searchsorted(self.marks_ft, station_ft + SCRAP_FT) - 1
        segment = segment.clip(self.first_segment[street], self.first_segment[street + 1] - 1)
        feet = (station_ft - self.marks_ft[segment]).round(_DECIMALS)
        return segment, feet.clip(0, self.length_ft[segment])

    def to_junction_ft(self, piece: Ints, along: Floats) -> Floats:
        """From each of some places on pieces to the nearer end of its street."""
        street, station_ft = self.street_of_piece[piece], self._station_ft(piece, along)
        ends_ft = self.marks_ft[self.first_segment[[street, street + 1]]]
        return np.asarray(abs(ends_ft - station_ft).min(axis=0))

    def under(self, piece: Ints, start: Floats, end: Floats) -> Overlaps:
        """The segments under some parts of pieces, each given as two shares of the way along."""
        low_ft, high_ft = np.sort([self._station_ft(piece, start), self._station_ft(piece, end)], 0)
        return overlaps(low_ft, high_ft, self.marks_ft)

    def piece_at(self, segment: Ints, feet: Floats) -> Ints:
        """The piece at each of some places on segments."""
        margin_ft = np.minimum(SCRAP_FT, self.length_ft[segment] / 2)
        station_ft = self.marks_ft[segment] + feet.clip(
            margin_ft, self.length_ft[segment] - margin_ft
        )
        place = np.searchsorted(self.piece_marks_ft, station_ft) - 1
        return np.asarray(self.pieces_in_order[place])


def _onward(network: Network, head: Ints, kept: Ints) -> Ints:
    """For each way along a piece, the way that carries on its street; or itself, at a junction.

    Way `2 * piece` runs as the piece is drawn, and the next runs back.
    """
    ways_in = np.bincount(head, minlength=len(network.node_x))
    ways_in[kept] = 0
    passing = np.flatnonzero(ways_in[head] == 2)
    one, other = passing[np.argsort(head[passing], kind="stable")].reshape(-1, 2).T
    alike = one // 2 != other // 2
    for values in (network.road_class, network.lanes, network.one_way, network.footpath):
        alike &= values[one // 2] == values[other // 2]
    alike &= np.isclose(network.speed_fps[one // 2], network.speed_fps[other // 2])
    alike &= ~network.one_way[one // 2] | (one % 2 != other % 2)
    one, other = one[alike], other[alike]
    # A ring with no junction at all gets one, at any of its nodes.
    street = node_groups(len(network), one // 2, other // 2)
    is_ring = np.bincount(street[one // 2], minlength=len(network)) == np.bincount(
        street, minlength=len(network)
    )
    rings, first_joint = np.unique(street[one // 2], return_index=True)
    opened = first_joint[is_ring[rings]]
    one, other = np.delete(one, opened), np.delete(other, opened)
    onward = np.arange(len(head))
    onward[one], onward[other] = other ^ 1, one ^ 1
    return np.asarray(onward, np.int64)


def _to_street_ends(onward: Ints, length_ft: Floats) -> tuple[Ints, Floats]:
    """For each way, the last way of its street, and the feet from its own end to the street's."""
    beyond_ft = np.where(onward == np.arange(len(onward)), 0.0, length_ft[onward // 2])
    while (onward != onward[onward]).any():  # Each pass doubles the distance that is followed.
        beyond_ft, onward = beyond_ft + beyond_ft[onward], onward[onward]
    return onward, beyond_ft


def _identities(start_ft: Floats, end_ft: Floats, length_ft: Floats) -> Ints:
    """Each street's ends and length in whole feet, and how many twins of it have come before."""
    rows: Ints = np.floor(np.column_stack([start_ft, end_ft, length_ft]) + 0.05).astype(np.int64)
    is_twin = (rows == np.roll(rows, 1, axis=0)).all(axis=1)
    number = np.arange(len(rows))
    twins_before = number - np.maximum.accumulate(number * ~is_twin)
    return np.asarray(np.column_stack([rows, twins_before]))


def find_streets(network: Network, kept: Ints) -> Streets:
    """A street also ends where its class, lanes, speed or direction change, and at `kept` nodes.

    Streets are ordered and directed by where they lie, so no order of the file's rows shows.
    """
    head = np.column_stack([network.end, network.start]).ravel()
    last, beyond_ft = _to_street_ends(_onward(network, head, kept), network.length_ft)
    node_ft = network.plane.feet(np.column_stack([network.node_x, network.node_y])).round(1)
    rank = np.argsort(np.lexsort(node_ft.T))
    ahead, behind = last[0::2], last[1::2]
    is_loop = head[ahead] == head[behind]
    as_drawn = network.one_way | np.where(
        is_loop, ahead > behind, rank[head[ahead]] > rank[head[behind]]
    )
    way = 2 * np.arange(len(network)) + ~as_drawn

    last_ways, street = np.unique(last[way], return_inverse=True)
    street_ft = sum_by(street, network.length_ft).round(_DECIMALS).clip(min=SCRAP_FT)
    start, end = head[last[last_ways ^ 1]], head[last_ways]
    order = np.lexsort((street_ft, rank[end], rank[start]))
    street, street_ft, start, end = (
        np.argsort(order)[street],
        street_ft[order],
        start[order],
        end[order],
    )

    # A street of just the longest length stays whole, though rounding may add a little to it.
    counts = np.maximum(np.ceil(street_ft / LONGEST_SEGMENT_FT - 1e-3), 1).astype(np.int64)
    of_segment, place = numbered_within(counts)
    length_ft = (street_ft / counts)[of_segment]
    street_from_ft = np.cumsum(street_ft) - street_ft
    is_last = place == counts[of_segment] - 1
    inner_end = len(network.node_x) + np.cumsum(~is_last) - 1
    segment_end = np.where(is_last, end[of_segment], inner_end)
    is_junction = np.zeros(len(network.node_x), bool)
    is_junction[start] = is_junction[end] = True
    high_ft = (street_from_ft + street_ft)[street] - beyond_ft[way]
    low_ft = high_ft - network.length_ft
    identity = _identities(node_ft[start], node_ft[end], street_ft)[of_segment]
    return Streets(
        start=np.where(place == 0, start[of_segment], np.roll(segment_end, 1)),
        end=segment_end,
        length_ft=length_ft,
        piece=(last_ways[order] // 2)[of_segment],
        identity=np.column_stack([identity, place]),
        marks_ft=np.append(street_from_ft[of_segment] + place * length_ft, street_ft.sum()),
        is_junction=is_junction,
        piece_from_ft=np.where(as_drawn, low_ft, high_ft),
        piece_to_ft=np.where(as_drawn, high_ft, low_ft),
        street_of_piece=street,
        first_segment=np.append(0, np.cumsum(counts)),
        pieces_in_order=np.argsort(low_ft),
        piece_marks_ft=np.sort(low_ft),
    )
