"""Where the study sends the people of each impact area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.errors import InputError, suggest
from fia_pipeline.life_loss.roads.engine.records import ANYWHERE
from fia_pipeline.life_loss.roads.setup.destinations import Destinations
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.study.base import same_name
from fia_pipeline.study.destinations import DestinationPlan


@dataclass(frozen=True, kw_only=True)
class Plans:
    """A goal is a set of exits, of which a group makes for the nearest."""

    accepts: Bools
    goal_min: Floats
    """Each goal's exits, and its times as `RoadMap.goal_min` gives them."""
    goal: Ints
    share_so_far: Floats
    """A row for each impact area: its goals, and the running sum of their shares."""

    def chosen(self, area: Ints, quantiles: Floats) -> Ints:
        """The goal of each of some groups, by a draw."""
        column = (quantiles[:, None] > self.share_so_far[area, :-1]).sum(axis=1)
        return np.asarray(self.goal[area, column])


def named(destinations: Destinations, names: tuple[str, ...], key: str) -> Bools:
    """The destinations with any of these names, which the study gives under `key`."""
    known, chosen = (
        destinations.name[destinations.is_given].tolist(),
        np.zeros(len(destinations), bool),
    )
    for name in names:
        if (found := same_name(name, known)) is None:
            fix = (
                suggest(name, known)
                if known
                else "Give [roads] destinations, with a name for each."
            )
            raise InputError(f'{key} names "{name}", which is not a destination. {fix}')
        chosen |= destinations.is_given & (destinations.name == found)
    return chosen


def find_plans(
    roads: RoadMap,
    destinations: Destinations,
    plans: Mapping[int, DestinationPlan],
    areas: Sequence[str],
) -> Plans:
    """`areas` has the name of each impact area, and last that of the structures in none."""
    exits = len(roads.roadway.exit_capacity)
    width = max((len(plan.shares) for plan in plans.values()), default=1)
    goal, share_so_far = np.full((len(areas), width), ANYWHERE), np.ones((len(areas), width))
    accepts, numbers = [np.ones(exits, bool)], dict[tuple[str, ...], int]()
    for area, plan in plans.items():
        for column, (names, _) in enumerate(plan.shares):
            if names not in numbers:
                key = f'destinations, for the impact area "{areas[area]}",'
                chosen = named(destinations, names, key)
                numbers[names] = len(accepts)
                accepts.append(np.bincount(destinations.exit[chosen], minlength=exits) > 0)
            goal[area, column] = numbers[names]
        shares = np.cumsum([share for _, share in plan.shares])
        share_so_far[area, : len(shares)] = shares / shares[-1]
    return Plans(
        accepts=np.array(accepts),
        goal_min=roads.goal_min(accepts[1:]),
        goal=goal,
        share_so_far=share_so_far,
    )
