"""Random draws that depend only on the seed, the iteration, what is drawn, and for whom.

So scenarios, alternatives and sweeps compare like with like, in any order and on any core.
"""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.life_loss.roads.compiled import compiled, inlined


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
    WHOLE_PERSON = auto()
    DOOR = auto()
    DESTINATION = auto()
    TIES = auto()
    REFRESH = auto()


@inlined
def _scrambled(value: np.uint64) -> np.uint64:
    """The mixing function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    value = value + np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def _mixed(state: np.uint64, number: int) -> np.uint64:
    return _scrambled(_scrambled(state) ^ np.uint64(number))


@inlined
def _as_quantile(state: np.uint64) -> float:
    return float(((state >> np.uint64(12)) + 0.5) / 2.0**52)


@inlined
def toss(key: np.uint64, other_key: np.uint64) -> float:
    """A draw between 0 and 1 that belongs to a pair of keys, such as a group's and a link's."""
    return _as_quantile(_scrambled(key ^ other_key))


@compiled
def keys_of(numbers: Ints, ends: Ints) -> Ints:
    """A key for each run of whole numbers, given where each run ends. Unlike runs differ in it."""
    keys, start = np.empty(len(ends), np.int64), 0
    for run in range(len(ends)):
        state = np.uint64(0)
        for number in numbers[start : ends[run]]:
            state = _mixed(state, number)
        keys[run], start = _scrambled(state), ends[run]
    return keys


def keys_of_rows(*columns: Ints) -> Ints:
    """A key for each row of some columns of whole numbers."""
    rows = np.column_stack(columns).astype(np.int64)
    return keys_of(rows.ravel(), len(columns) * np.arange(1, len(rows) + 1))


@compiled
def _quantiles(seed: int, iteration: Ints, draw: int, whose: Ints) -> Floats:
    quantiles = np.empty(len(iteration))
    for column in range(len(quantiles)):
        if column == 0 or iteration[column] != iteration[column - 1]:
            start = _mixed(_mixed(np.uint64(seed), iteration[column]), draw)
        state = start
        for row in range(len(whose)):
            state = _mixed(state, whose[row, column])
        quantiles[column] = _as_quantile(state)
    return quantiles


@dataclass(frozen=True)
class Dice:
    """The draws of one iteration, or of several, with each group's own in `iteration`."""

    seed: int
    iteration: Ints | int

    def quantiles(self, draw: Draw, *whose: Ints) -> Floats:
        """Even between 0 and 1, for each structure's key, or each key and group, and so on."""
        numbers = np.array(np.broadcast_arrays(self.iteration, *whose), np.int64)
        return _quantiles(self.seed, numbers[0], draw.value, numbers[1:])

    def of(self, groups: Ints) -> "Dice":
        """Those of some of the groups."""
        return Dice(self.seed, np.asarray(self.iteration)[groups])
