"""How a what-if differs from the study as written."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fia_pipeline.arrays import PerTrial
from fia_pipeline.study.what_if import Alternative

FOREVER_MIN = 1e9
"""A `later_min` of this means no warning at all; minus this, one before everything."""


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A plain run, an alternative, points of a sweep or draws. None leaves the study's value.

    Where it stands for many trials, each value that differs between them is an array.
    """

    trials: int = 1
    alternative: Alternative | None = None
    later_min: PerTrial = 0.0
    """Added to every warning."""
    issued_min: PerTrial | None = None
    diffusion_position: PerTrial | None = None
    mobilization_position: PerTrial | None = None
    """Each from −1 at the curve's lower bound to 1 at its upper."""
    max_mobilization: PerTrial | None = None
    speed_fps: PerTrial | None = None
    population_factor: PerTrial = 1.0
    arrival_error_min: PerTrial = 0.0
    safe_rate: PerTrial | None = None
    compromised_rate: PerTrial | None = None
    chance_rate: PerTrial | None = None
    rate_quantile: PerTrial | None = None
    """Where the empirical rates lie in their ranges."""
    depth_error_ft: PerTrial = 0.0
    foundation_error_ft: PerTrial = 0.0
    """Moves every floor alike. In a `draw`, each floor also has an error of its own."""
    more_stories: PerTrial = 0.0
    collapse: PerTrial | None = None
    limited_mobility: PerTrial | None = None
    """Each is 1 for on, and 0 for off."""
    rerouting: PerTrial = 1.0
    """0 if no driver re-routes in a jam."""
    roads_sooner_min: PerTrial = 0.0
    """How much sooner the water is on the roads."""
    iterations: int | None = None
    """For a method that draws at random: only this many of its iterations, from the first."""
    draw: PerTrial | None = None
    """Its number among the draws of `[uncertainty]`, which seeds any random draws within it."""

    def one_by_one(self) -> Iterator["Variant"]:
        """Each trial, as a variant of its own."""
        varying = {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}
        for trial in range(self.trials):
            yield replace(self, trials=1, **{key: v[trial].item() for key, v in varying.items()})


PLAIN = Variant()
