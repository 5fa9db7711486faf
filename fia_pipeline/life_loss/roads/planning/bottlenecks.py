"""The queues in a result, and the piece of road at the head of each."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.findings import Layer
from fia_pipeline.page.figures import largest

LEAST_JAM_MIN = 1.0
"""Ours: a piece that is jammed for less than this, on average, is no part of a queue."""


@dataclass(frozen=True, kw_only=True)
class Bottleneck:
    """A run of jammed pieces, with any that feed into it."""

    road: int
    """The piece at its head."""
    longest_jam_min: float
    length_ft: float
    caught: float
    life_loss: float


def heads_of_queues(jammed: np.ndarray, next_road: Ints) -> Ints:
    """For each piece, the last one that is reached by following jammed pieces toward safety.

    >>> heads_of_queues(np.array([True, True, False, True]), np.array([1, 2, 3, -1])).tolist()
    [1, 1, 2, 3]
    """
    continues = jammed & (next_road >= 0) & jammed[next_road]
    head = np.where(continues, next_road, np.arange(len(jammed)))
    for _ in range(len(head).bit_length()):  # each pass doubles the distance that is followed
        head = head[head]
    return head


def worst_bottlenecks(roads: Layer, suffix: str, count: int) -> list[Bottleneck]:
    """Those with the most road jammed for the longest, the worst first."""
    jammed_min, length_ft = (roads.column(n).values for n in (f"jammed_min_{suffix}", "length_ft"))
    jammed = jammed_min >= LEAST_JAM_MIN
    head = heads_of_queues(jammed, roads.column("next_road").values.astype(int))

    def by_queue(values: Floats | Ints) -> Floats:
        return np.bincount(head, values * jammed, len(head)).astype(float)

    caught, loss = (by_queue(roads.column(f"{n}_{suffix}").values) for n in ("caught", "life_loss"))
    lengths_ft = by_queue(length_ft)
    return [
        Bottleneck(
            road=int(road),
            longest_jam_min=float(jammed_min[head == road].max()),
            length_ft=float(lengths_ft[road]),
            caught=float(caught[road]),
            life_loss=float(loss[road]),
        )
        for road in largest(by_queue(jammed_min * length_ft), count)
    ]
