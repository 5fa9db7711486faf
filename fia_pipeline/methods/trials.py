"""Simplified LifeSim's step 5 for thousands of trials, without a pass over the structures for each.

A trial's curve is a mixture of a few fixed ones, so only two of its inputs act non-linearly: how
much later the warning comes, and how much slower the journey is. The curves are therefore read on
a lattice of times, shifts and paces, with structures and trials shared linearly between their
neighbouring nodes. Where distinct values are few, they are the nodes, and the result is exact.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.methods.curves import Curve

FOREVER_MIN = 1e9
"""A shift that puts the warning before everything, or after it."""
_STEP_MIN = 0.25
_MOST_TIMES, _MOST_SHIFTS, _MOST_PACES = 2048, 768, 48
_EXACT_READINGS = 1_000_000
_SHARP_MIN = 480.0
"""Later than this after the warning, curves change slowly, and the nodes spread out."""


@dataclass(frozen=True, kw_only=True)
class Crowd:
    """Structures that follow the same curves."""

    warning_min: Floats
    journey_min: Floats
    people: Floats
    label: Ints
    """Which of `labels` totals each counts toward."""
    labels: int


def _nodes(values: Floats, span_min: float, most: int) -> Floats:
    count = int(np.clip(math.ceil(span_min / _STEP_MIN) + 1, 2, most))
    if len(distinct := np.unique(values)) <= count:
        return distinct
    # Half follow the trials, so that a long tail does not take all the nodes.
    spread = np.linspace(0, 1, count // 2 + 1)
    return np.unique([np.quantile(distinct, spread), distinct[0] + spread * np.ptp(distinct)])


def _time_nodes(crowd: Crowd, shifts: Floats, paces: Floats) -> Floats:
    count = len(crowd.people) * len(paces)
    if count * len(shifts) <= _EXACT_READINGS or len(shifts) == len(paces) == 1:
        return np.unique(crowd.warning_min - crowd.journey_min * paces[:, None])
    real = np.append(shifts[abs(shifts) < FOREVER_MIN], 0)
    first = max((crowd.warning_min - crowd.journey_min * paces[-1]).min(), real.min() - 1)
    last = max(first, (crowd.warning_min - crowd.journey_min * paces[0]).max())
    sharp = np.clip(real.max() + _SHARP_MIN, first, last)
    near = np.linspace(first, sharp, min(math.ceil((sharp - first) / _STEP_MIN) + 1, _MOST_TIMES))
    return np.unique(np.append(near, sharp + np.geomspace(1, last - sharp + 1, 256) - 1))


def _between(nodes: Floats, values: Floats) -> tuple[Ints, Floats]:
    """The two nodes around each value, and their shares of it; each has two rows."""
    place = np.interp(values, nodes, np.arange(len(nodes)))
    low = place.astype(np.intp)
    part = place - low
    return np.array([low, np.minimum(low + 1, len(nodes) - 1)]), np.array([1 - part, part])


def _sparse(values: Floats, rows: Ints, cols: Ints, shape: tuple[int, int]) -> Any:
    from scipy import sparse

    values, rows, cols = (part.ravel() for part in np.broadcast_arrays(values, rows, cols))
    if shape[0] * shape[1] < len(values):
        dense = np.bincount(rows * shape[1] + cols, values, shape[0] * shape[1])
        return sparse.csr_array(dense.reshape(shape))
    return sparse.csr_array((values, (rows, cols)), shape=shape)


def shares_over_trials(
    crowd: Crowd,
    curves: Sequence[Curve],
    mix: Floats,
    *,
    shift_min: Floats,
    pace: Floats,
    weights: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Read each trial's curve at `warning_min − shift_min − journey_min × pace`.

    `mix` has a row for each trial and a column for each curve. Returns the people that this comes
    to, by trial and label; and for each row of `weights`, each structure's share, weighted over
    the trials. The products are sparse ones, which do not depend on the number of cores.
    """
    from scipy import sparse

    shifts = _nodes(shift_min, float(np.ptp(shift_min)), _MOST_SHIFTS)
    paces = _nodes(pace, float(crowd.journey_min.max() * np.ptp(pace)), _MOST_PACES)
    times = _time_nodes(crowd, shifts, paces)
    (at_shift, of_shift), (at_pace, of_pace) = _between(shifts, shift_min), _between(paces, pace)
    corners = [(at_shift[i], at_pace[j], of_shift[i] * of_pace[j]) for i in (0, 1) for j in (0, 1)]
    shift_node, pace_node, corner_share = map(np.array, zip(*corners, strict=True))

    def placed(factor: float) -> tuple[Ints, Floats]:
        return _between(times, crowd.warning_min - crowd.journey_min * factor)

    shape = crowd.labels, len(times)
    people = sparse.vstack(
        [
            _sparse(part * crowd.people, crowd.label, node, shape)
            for node, part in map(placed, paces)
        ]
    )
    weights = np.zeros((0, len(pace))) if weights is None else weights
    totals = np.zeros((len(pace), crowd.labels))
    mean_curves = np.zeros((len(weights), len(paces), len(times)))
    for curve, amount in zip(curves, mix.T, strict=True):
        if not amount.any():
            continue
        read = curve.at(times - shifts[:, None])
        table = (people @ read.T).reshape(len(paces), crowd.labels, len(shifts))
        for at, factor, share in corners:
            totals += table[factor, :, at] * (share * amount)[:, None]
        for mean, weight in zip(mean_curves, weights, strict=True):
            lattice = len(paces), len(shifts)
            mean += _sparse(corner_share * amount * weight, pace_node, shift_node, lattice) @ read
    means = np.zeros((len(weights), len(crowd.people)))
    for number, factor in enumerate(paces if len(weights) else ()):
        node, part = placed(factor)
        means += (mean_curves[:, number][:, node] * part).sum(axis=1)
    return totals, means
