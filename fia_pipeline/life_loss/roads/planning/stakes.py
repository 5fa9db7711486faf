"""How many people's way out depends on one place in the road network, with no simulation.

Ours: a person gets out if ready before the latest departure. The people who depend on a place
are those for whom that changes when the place is read the other way. Queues are left out.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, sum_by
from fia_pipeline.life_loss.roads.planning.last_chance import (
    ClosingRoads,
    Deadlines,
    Drives,
    best_of_joins_min,
)
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.study.variants import FOREVER_MIN


class Stakes:
    """Counts are of people, weighted across the exposures."""

    def __init__(self, scene: Scene, inputs: Mapping[str, Inputs]) -> None:
        self._scene, self._inputs, joins = scene, inputs, scene.homes.joins
        self.closing = ClosingRoads(scene.roads, scene.town.water, scene.settings.closing_ft)
        self.deadlines = Deadlines.of(self.closing.links, self.closing.is_exit)
        self._door_segment, self._door_ft = scene.roads.streets.locate(joins.piece, joins.along)
        self._doors = self.closing.leaving(joins.piece, joins.along)
        self.latest_min = self._latest_min(self.deadlines, self._doors)

    def _latest_min(self, deadlines: Deadlines, doors: Drives) -> Floats:
        homes = self._scene.homes
        latest_min = best_of_joins_min(
            homes.joins, deadlines.from_places_min(doors), homes.too_late_min
        )
        return np.where(homes.on_safe_road, homes.too_late_min, latest_min)

    def ready_by(self, homes: Ints, minutes: Floats) -> Floats:
        """The people of some homes who are ready to leave by a time for each."""
        site, rows, ready = self._scene.site, self._scene.homes.rows[homes], {}
        area = site.areas.index[rows]
        for exposure, inputs in self._inputs.items():
            since_min = inputs.warning_min(minutes.clip(-FOREVER_MIN, FOREVER_MIN), area)
            share = np.zeros(len(homes))
            for curves, chosen in inputs.by_curves(area, np.arange(len(homes))):
                share[chosen] = curves.departed.at(since_min[chosen])
            ready[exposure] = site.exposure(exposure).people[rows] * share
        return site.weighted(ready)

    def _moved(self, latest_min: Floats) -> float:
        homes = np.flatnonzero(latest_min != self.latest_min)
        before, after = (self.ready_by(homes, own[homes]) for own in (self.latest_min, latest_min))
        return float(abs(after - before).sum())

    @cached_property
    def people_on_links(self) -> Floats:
        """Those whose last way out uses each link. No more than these can depend on it."""
        homes, doors = self._scene.homes.joins.point, self._doors
        people = self.ready_by(homes, self.latest_min[homes])
        by_way_min = doors.latest_min(self.deadlines.at_node_min[doors.head]).reshape(2, -1)
        way = by_way_min.argmax(axis=0)
        head = doors.head.reshape(2, -1)[way, np.arange(len(way))]
        onward = self.deadlines.people_on_links(sum_by(head, people, len(self.closing.is_exit)))
        return onward + sum_by(2 * self._door_segment + way, people, len(onward))

    def if_deadlines_were(self, deadlines: Deadlines) -> float:
        """If the nodes could be left until other times."""
        return self._moved(self._latest_min(deadlines, self._doors))

    def _if_links_were(self, links: Drives, doors: Drives, is_exit: Bools) -> float:
        return self._moved(self._latest_min(Deadlines.of(links, is_exit), doors))

    def if_cut(self, segment: int, feet: float) -> float:
        """If no car could pass a place on a segment."""
        minutes = self.closing.links.minutes.copy()
        minutes[2 * segment : 2 * segment + 2] = np.inf
        passes = np.append(self._door_ft < feet, self._door_ft > feet)
        passes &= np.tile(self._door_segment == segment, 2)
        doors = self._doors._replace(minutes=np.where(passes, np.inf, self._doors.minutes))
        links = self.closing.links._replace(minutes=minutes)
        return self._if_links_were(links, doors, self.closing.is_exit)

    def if_apart(self, node: int, is_above: Bools) -> float:
        """If the links that `is_above` marks passed over a node, and met no others there."""
        links, above = self.closing.links, len(self.closing.is_exit)
        tail = np.where(is_above & (links.tail == node), above, links.tail)
        head = np.where(is_above & (links.head == node), above, links.head)
        is_exit = np.append(self.closing.is_exit, self.closing.is_exit[node])
        return self._if_links_were(links._replace(tail=tail, head=head), self._doors, is_exit)
