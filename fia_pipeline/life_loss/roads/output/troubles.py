"""Notices of what went wrong in the simulated evacuations, and of a series too coarse for them."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.life_loss.roads.outcomes.tally import Tally, run_iterations
from fia_pipeline.life_loss.roads.setup.hydrographs import with_sudden_rises_at
from fia_pipeline.life_loss.roads.setup.scene import Scene, in_words
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.notices import Notices
from fia_pipeline.study.resolved import Inputs

_TRIALS, _LEAST_SHARE, _LEAST_LIVES = 5, 0.1, 0.5
"""Ours: the iterations that test a series, and the change in life loss that makes it suspect."""


def troubles(tallies: Mapping[str, Tally], start: str = "By road,") -> Notices:
    """`tallies` is by exposure, and `start` begins each sentence."""
    notices = Notices()

    def people(trouble: str) -> str:
        """Empty if nobody has it."""
        counts = {exposure: tally.troubles[trouble] for exposure, tally in tallies.items()}
        return in_words(counts) if any(counts.values()) else ""

    if locked := people("gridlocked"):
        notices.assumption(
            "gridlock",
            f"{start} a ring of full streets locked in some iterations (mean people at its heads: "
            f"{locked}). The model lets such a ring inch forward, where real traffic might stand.",
        )
    if turned_away := people("turned_away"):
        notices.assumption(
            "destinations_full",
            f"{start} full destinations turn people away (mean people: {turned_away}; of whom "
            f"these reach no other: {people('caught_after_turned_away') or 'none'}). Check the "
            "capacities.",
        )
    if trapped := people("trapped_on_one_way"):
        notices.assumption(
            "trapped_on_one_way_roads",
            f"{start} people with no way left are caught on one-way roads, where they cannot turn "
            f"round (mean people: {trapped}). Check those roads' directions.",
        )
    if kept_home := people("no_room_to_stand"):
        notices.assumption(
            "no_room_to_stand",
            f"{start} the line of stopped cars reaches back past some homes, whose people "
            f"therefore count as not mobilized (mean people: {kept_home}).",
        )
    if elsewhere := people("sent_elsewhere"):
        notices.assumption(
            "sent_elsewhere",
            f"{start} some people reach another destination than the one that they are sent to, "
            "since they re-route in a jam, or theirs is full or cut off (mean people: "
            f"{elsewhere}).",
        )
    return notices


def _differs(tried: list[float], plain: list[float]) -> bool:
    differences = np.subtract(tried, plain)
    noise = 2 * (standard_error(differences) or 0)
    return bool(abs(differences.mean()) > max(_LEAST_SHARE * fmean(plain), _LEAST_LIVES, noise))


def coarse_series(
    scene: Scene, inputs: Mapping[str, Inputs], tallies: Mapping[str, Tally]
) -> Notices:
    """Where the water passes a car's limits within one step, try it at the step's start and end."""
    notices, water = Notices(), scene.town.water
    after = np.flatnonzero(water.knots["sudden"])
    from_min, to_min = water.knots["minutes"][after - 1], water.knots["minutes"][after]
    for exposure, tally in tallies.items():
        minutes = [minute for counts in tally.by_minute.values() for minute in counts]
        if not (in_time := from_min <= max(minutes, default=np.inf)).any():
            continue
        plain, own = tally.life_loss[:_TRIALS], inputs[exposure]
        late, early = (
            run_iterations(
                scene,
                replace(own, iterations=len(plain)),
                replace(scene.town, water=with_sudden_rises_at(water, end=end)),
            ).life_loss
            for end in (True, False)
        )
        if _differs(late, plain) or _differs(early, plain):
            as_read, at_end, at_start = (rounding.life_loss(fmean(v)) for v in (plain, late, early))
            notices.suspect(
                "series_too_coarse",
                f"The time steps of up to {(to_min - from_min)[in_time].max():,.3g} min are too "
                "long for this wave: on some roads it passes a car's limits within one step. In "
                f"{rounding.counted(len(plain), 'iteration')} ({exposure}), the life loss by road "
                f"is {as_read} with a straight line between the steps, {at_end} if that water "
                f"comes at the end of its step, and {at_start} if at the start. Save the model's "
                "results at a shorter interval.",
            )
            break
    return notices
