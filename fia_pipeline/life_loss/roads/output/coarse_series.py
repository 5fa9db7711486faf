"""Whether a series is too coarse, found by trying each sudden rise at both ends of its step."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Ints
from fia_pipeline.life_loss.roads.outcomes.tally import Tally, run_iterations
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.life_loss.roads.setup.town import Town
from fia_pipeline.methods.ranges import is_noise, standard_error
from fia_pipeline.notices import Notices
from fia_pipeline.study.resolved import Inputs

_TRIALS, _LEAST_SHARE, _LEAST_LIVES = 5, 0.1, 0.5
"""Ours: the iterations that test a series, and the change in life loss that makes it suspect."""
_RISE_MIN = 5.0
"""The span of a structure's rate of rise."""


def _sudden_at_homes(scene: Scene) -> tuple[Ints, Ints]:
    """The homes that the threshold depth reaches in a sudden rise, and the step that ends each."""
    steps_min, too_late_min = scene.flooded.steps_min, scene.homes.too_late_min
    rise_ft = scene.flood.motion.rise_in_5_min_ft
    if rise_ft is None or len(steps_min) < 2:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    homes = np.flatnonzero((too_late_min > steps_min[0]) & (too_late_min <= steps_min[-1]))
    step = np.searchsorted(steps_min, too_late_min[homes])
    in_a_step_ft = rise_ft[scene.homes.rows[homes]] * np.diff(steps_min)[step - 1] / _RISE_MIN
    is_sudden = in_a_step_ft >= scene.settings.closing_ft
    return homes[is_sudden], step[is_sudden]


def _with_sudden_rises_at(scene: Scene, *, end: bool) -> Town:
    """The same town, if each sudden rise came all at the end of its step, or all at its start."""
    town, steps_min = scene.town, scene.flooded.steps_min
    knots, segments = town.water.knots.copy(), town.water.segments.copy()
    after = np.flatnonzero(knots["sudden"])
    if end:
        knots["minutes"][after - 1] = knots["minutes"][after]
    else:
        knots["minutes"][after] = knots["minutes"][after - 1]
        segments["dry_until_min"] -= np.diff(steps_min).max()
    too_late_min, (homes, step) = town.homes.too_late_min.copy(), _sudden_at_homes(scene)
    too_late_min[homes] = steps_min[step if end else step - 1]
    return replace(
        town,
        water=town.water._replace(knots=knots, segments=segments),
        homes=replace(town.homes, too_late_min=too_late_min),
    )


def _longest_sudden_step_min(scene: Scene) -> float:
    """0 if no rise is sudden."""
    knots = scene.town.water.knots
    on_roads_min = np.diff(knots["minutes"])[knots["sudden"][1:]]
    at_homes_min = np.diff(scene.flooded.steps_min)[_sudden_at_homes(scene)[1] - 1]
    return float(np.append(on_roads_min, at_homes_min).max(initial=0))


def _differs(tried: list[float], plain: list[float]) -> bool:
    differences = np.subtract(tried, plain)
    mean = fmean(differences)
    is_large = abs(mean) > max(_LEAST_SHARE * fmean(plain), _LEAST_LIVES)
    return is_large and not is_noise(mean, standard_error(differences))


def coarse_series(
    scene: Scene, inputs: Mapping[str, Inputs], tallies: Mapping[str, Tally]
) -> Notices:
    """A rise is sudden if it passes a car's limits in one step. The mappings are by exposure."""
    notices = Notices()
    if not (step_min := _longest_sudden_step_min(scene)):
        return notices
    towns = [_with_sudden_rises_at(scene, end=end) for end in (True, False)]
    for exposure, tally in tallies.items():
        plain = tally.life_loss[:_TRIALS]
        own = replace(inputs[exposure], iterations=len(plain))
        late, early = (run_iterations(scene, own, town).life_loss for town in towns)
        if _differs(late, plain) or _differs(early, plain):
            as_read, at_end, at_start = (rounding.life_loss(fmean(v)) for v in (plain, late, early))
            notices.suspect(
                "series_too_coarse",
                f"The time steps of up to {step_min:,.3g} min are too long for this wave: in "
                "places it passes a car's limits within one step. In "
                f"{rounding.counted(len(plain), 'iteration')} ({exposure}), the life loss by road "
                f"is {as_read} with a straight line between the steps, {at_end} if that water "
                f"comes at the end of its step, and {at_start} if at the start. Save the model's "
                "results at a shorter interval.",
            )
            break
    return notices
