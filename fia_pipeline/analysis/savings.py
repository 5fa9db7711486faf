"""What can be said of a difference in life loss, and the order in which alternatives rank."""

from collections.abc import Sequence

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.findings import Row
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.verdicts import Verdict

CONFIDENCE = 0.95
"""Ours: a difference whose interval at this level holds 0 is within the noise."""
ADDED_KEYS = (
    *("lives_saved_standard_error", "lives_saved_low", "lives_saved_high"),
    *("verdict", "keys_left_out"),
)
"""In alternatives.csv these come last, so that the columns of release 0.1 keep their places."""


def _sign(saved: float) -> Verdict:
    if saved == 0:
        return Verdict.NO_CHANGE
    return Verdict.SAVES if saved > 0 else Verdict.COSTS


def judge_saving(saved: float, by_iteration: Floats | None) -> Row:
    """The lives saved, with a verdict; and for a method that draws at random, with their error.

    `by_iteration` is the saving in each iteration. Both runs have the same draws, so the noise
    that they share drops out, and Student's t gives the interval.

    >>> judge_saving(2.0, np.array([-1.0, 2.0, 5.0]))["verdict"]
    'within the noise'
    """
    saved = round(saved, 9) + 0.0
    if by_iteration is None:
        return {"lives_saved": saved, "verdict": _sign(saved).value}
    if (error := standard_error(by_iteration)) is None:
        unknown = {"lives_saved_standard_error": None, "verdict": Verdict.NOISE_UNKNOWN.value}
        return {"lives_saved": saved, **unknown}
    from scipy.special import stdtrit

    error = round(error, 9)
    margin = error * float(stdtrit(len(by_iteration) - 1, (1 + CONFIDENCE) / 2))
    verdict = Verdict.NOISE if error > 0 and np.abs(saved) <= margin else _sign(saved)
    return {
        "lives_saved": saved,
        "lives_saved_standard_error": error,
        "lives_saved_low": saved - margin,
        "lives_saved_high": saved + margin,
        "verdict": verdict.value,
    }


def ranked(rows: Sequence[Row]) -> list[Row]:
    """By lives saved, the most first; but noise never comes before a saving, however large."""
    order = list(Verdict)
    return sorted(rows, key=lambda row: (order.index(row["verdict"]), -(row["lives_saved"] or 0)))
