"""Low, best and high figures, as Graham and RCEM give them; and the error of a mean."""

from typing import NamedTuple

import numpy as np

from fia_pipeline.arrays import Floats


class Range(NamedTuple):
    """Fatality rates, or life loss."""

    low: Floats
    best: Floats
    high: Floats

    def times(self, factor: Floats | float) -> "Range":
        """All three, multiplied."""
        return Range(self.low * factor, self.best * factor, self.high * factor)

    def named(self, name: str) -> dict[str, Floats]:
        """The three under the names that results give them."""
        return {name: self.best, f"{name}_low": self.low, f"{name}_high": self.high}

    def at(self, quantile: Floats | float) -> Floats:
        """Ours: uniform on each side of the best figure, and weighted so that it is the mean.

        With rates of 0, 1 and 4, three draws in four fall from 0 to 1, and the fourth from 1 to 4.
        With the best figure in the middle, this is the uniform distribution of RCEM's task 9.

        >>> Range(*np.array([0.0, 1.0, 4.0])).at(np.array([0, 0.75, 1])).tolist()
        [0.0, 1.0, 4.0]
        """
        low, best, high, quantile = np.broadcast_arrays(*self, quantile)

        def share(part: Floats, whole: Floats) -> Floats:
            return np.asarray(np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0))

        below = share(high - best, high - low)
        drawn: Floats = np.where(
            quantile < below,
            low + (best - low) * share(quantile, below),
            best + (high - best) * share(quantile - below, 1 - below),
        )
        return drawn


def standard_error(values: Floats) -> float | None:
    """Of the mean of independent values. One value alone has none."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None


def is_noise(difference: float, error: float | None) -> bool:
    """Ours: chance alone could give a difference of up to two standard errors."""
    return bool(difference and error and abs(difference) <= 2 * error)
