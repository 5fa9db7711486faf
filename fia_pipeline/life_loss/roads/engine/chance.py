"""Random draws that depend only on the seed, the iteration, what is drawn, and for whom.

So scenarios, alternatives and sweeps compare like with like, in any order and on any core.
"""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.life_loss.roads.compiled import compiled, in_place


class Draw(IntEnum):
    """What is drawn. New kinds go at the end, so that a seed's answers stay the same."""

    WARNED = auto()
    MOBILIZED = auto()
    WALKS = auto()
    CLEARANCE = auto()
    REROUTES = auto()
    FORDING = auto()
    UNSTABLE_DEPTH = auto()
    UNSTABLE_VELOCITY = auto()
    UNSTABLE_DV = auto()
    COLLAPSE = auto()
    SUBMERGENCE = auto()
    HIGH_RATE = auto()
    LOW_RATE = auto()
    DEATH = auto()


@in_place
def _scrambled(value: np.uint64) -> np.uint64:
    """The mixing function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    value = value + np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@in_place
def _mixed(state: np.uint64, number: int) -> np.uint64:
    return _scrambled(_scrambled(state) ^ np.uint64(number))


@compiled
def _quantiles(seed: int, iteration: Ints, draw: int, whose: Ints) -> Floats:
    quantiles = np.empty(len(iteration))
    for column in range(len(quantiles)):
        if column == 0 or iteration[column] != iteration[column - 1]:
            start = _mixed(_mixed(np.uint64(seed), iteration[column]), draw)
        state = start
        for row in range(len(whose)):
            state = _mixed(state, whose[row, column])
        quantiles[column] = ((state >> np.uint64(12)) + 0.5) / 2.0**52
    return quantiles


@dataclass(frozen=True)
class Dice:
    """The draws of one iteration, or of several, with each group's own in `iteration`."""

    seed: int
    iteration: Ints | int

    def quantiles(self, draw: Draw, *whose: Ints) -> Floats:
        """Even between 0 and 1, for each structure's row, or each row and group, and so on."""
        numbers = np.array(np.broadcast_arrays(self.iteration, *whose), np.int64)
        return _quantiles(self.seed, numbers[0], draw.value, numbers[1:])

    def of(self, groups: Ints) -> "Dice":
        """Those of some of the groups."""
        return Dice(self.seed, np.asarray(self.iteration)[groups])
