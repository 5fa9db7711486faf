"""An empirical method set up for one exposure, so that any warning times can be tried on it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fia_pipeline.arrays import Floats, Ints, by_label
from fia_pipeline.errors import InputError
from fia_pipeline.methods.ranges import Range


@dataclass(frozen=True, kw_only=True)
class Trials:
    """What differs between many trials. Each array has a value for each trial."""

    shift_min: Floats
    """Taken off every warning time."""
    factor: Floats
    """Multiplies the people."""
    quantile: Floats | None
    """Where in their ranges all the rates lie; None for their best values."""


class Model(Protocol):
    """Warning times have a value for each structure. NaN is no warning."""

    def at(self, warning_min: Floats) -> dict[str, Floats]:
        """Each structure's `par` and `life_loss`, and any range of it."""

    def over(self, warning_min: Floats, trials: Trials) -> tuple[Floats, Floats]:
        """The life loss by trial and impact area, and each structure's mean."""


@dataclass(frozen=True)
class Models:
    """A scenario's models, by method and by exposure."""

    of: dict[str, dict[str, Model]]


def ramp(warning_min: Floats, start: float, end: float) -> Floats:
    """0 before `start` and 1 from `end`, with a straight line between."""
    if start == end:
        return (warning_min >= end).astype(float)
    return np.asarray(np.nan_to_num((warning_min - start) / (end - start)).clip(0, 1))


def _ramp_sums(
    values: Floats, weights: Floats, offsets: Floats, start: float, end: float
) -> Floats:
    """For each offset, the sum of weights × ramp(values − offset), by sorting."""
    order = np.argsort(values)
    values, weights = values[order], weights[order]
    below = np.append(0, np.cumsum(weights))
    first, last = (np.searchsorted(values, offsets + edge) for edge in (start, end))
    sums: Floats = below[-1] - below[last]
    if start < end:
        moments = np.append(0, np.cumsum(weights * values))
        rising = moments[last] - moments[first] - (offsets + start) * (below[last] - below[first])
        sums = sums + rising / (end - start)
    return sums


@dataclass(frozen=True, kw_only=True)
class RateClasses:
    """Graham and RCEM: classes of structures, with a rate for each warning category."""

    people: Floats
    """The population at risk in each structure."""
    of_structure: Ints
    """Each structure's class; any will do where nobody is at risk."""
    area: Ints
    """Each class's impact area."""
    areas: int
    rates: Range
    """By class and warning category, from the least warning. NaN where there is none."""
    steps: tuple[tuple[float, float], ...]
    """For each category after the first, the `ramp` that gives the chance of reaching it."""
    no_rate: str = ""
    """The error for needing a rate that is NaN."""

    def _usable_rates(self, warning_min: Floats) -> Range:
        for category, step in enumerate(self.steps, 1):
            lacking = np.isnan(self.rates.best[:, category])[self.of_structure]
            if (lacking & (self.people > 0) & (ramp(warning_min, *step) > 0)).any():
                raise InputError(self.no_rate)
        return Range(*map(np.nan_to_num, self.rates))

    def at(self, warning_min: Floats) -> dict[str, Floats]:
        """Each structure's PAR and range of life loss."""
        reached = [np.ones(len(warning_min)), *(ramp(warning_min, *step) for step in self.steps)]
        chances = -np.diff(reached, axis=0, append=0).T
        table = self._usable_rates(warning_min)
        rates = Range(*((end[self.of_structure] * chances).sum(axis=1) for end in table))
        return {"par": self.people, **rates.times(self.people).named("life_loss")}

    def over(self, warning_min: Floats, trials: Trials) -> tuple[Floats, Floats]:
        """Exactly, at the cost of a sort for each class."""
        table = self._usable_rates(warning_min - trials.shift_min.min())
        totals, means = np.zeros((len(trials.factor), self.areas)), np.zeros(len(self.people))
        for number, rows in by_label(self.of_structure, np.flatnonzero(self.people > 0)):
            own = Range(*(end[number] for end in table))
            rates = own.best if trials.quantile is None else own.at(trials.quantile[:, None])
            changes = np.diff(rates * trials.factor[:, None], prepend=0).T
            total = changes[0] * self.people[rows].sum()
            means[rows] = changes[0].mean()
            rows = rows[~np.isnan(warning_min[rows])]
            minutes = warning_min[rows]
            for change, step in zip(changes[1:], self.steps, strict=True):
                total += change * _ramp_sums(minutes, self.people[rows], trials.shift_min, *step)
                means[rows] += _ramp_sums(-trials.shift_min, change, -minutes, *step) / len(change)
            totals[:, self.area[number]] += total
        return totals.clip(min=0), means.clip(min=0) * self.people
