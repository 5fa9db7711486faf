"""The means over many iterations, gathered as they finish so that none need be kept."""

import math
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fia_pipeline import progress, workers
from fia_pipeline.arrays import Floats, Ints, sum_by
from fia_pipeline.life_loss.roads.engine.records import NONE, Fate
from fia_pipeline.life_loss.roads.outcomes.iteration import Outcomes, iterate
from fia_pipeline.life_loss.roads.setup.groups import Population, form_groups
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.life_loss.roads.setup.town import Town
from fia_pipeline.study.resolved import Inputs

ARRIVAL_STEP_MIN = 0.1
"""Arrivals at each exit are timed to this."""
_GROUPS_IN_A_TASK, _LEAST_TASKS = 20_000, 8


class _Counted(NamedTuple):
    """The people for each of some whole numbers."""

    keys: Ints
    people: Floats

    @classmethod
    def of(cls, keys: Floats | Ints, people: Floats) -> "_Counted":
        whole = keys.astype(np.int64)
        if len(whole) and np.ptp(whole) < 4 * len(whole):  # Counting is then quicker than sorting.
            sums = sum_by(whole - whole.min(), people)
            return cls(np.flatnonzero(sums) + whole.min(), sums[sums != 0])
        distinct, index = np.unique(whole, return_inverse=True)
        return cls(distinct, sum_by(index, people))

    def plus(self, other: "_Counted") -> "_Counted":
        return self.of(np.append(self.keys, other.keys), np.append(self.people, other.people))

    def counter(self) -> Counter[int]:
        return Counter(dict(zip(self.keys.tolist(), self.people.tolist(), strict=True)))


@dataclass
class Tally:
    """Means over the iterations of one exposure, or some iterations' part of those means."""

    by_home: dict[str, Floats]
    by_piece: dict[str, Floats]
    counted: dict[str, _Counted]
    by_segment: dict[str, Floats]
    troubles: dict[str, float]
    """The people whose journeys went wrong in each of some ways."""
    deaths: list[Floats] = field(default_factory=list)
    """For each iteration, the drawn deaths in each impact area."""
    life_loss: list[float] = field(default_factory=list)
    """For each iteration, the life loss at the mean rates."""

    @cached_property
    def by_minute(self) -> dict[str, Counter[int]]:
        """The people who departed, were cleared and were caught, in the minute up to each."""
        return {name: self.counted[name].counter() for name in ("departed", "cleared", "caught")}

    @cached_property
    def arrivals(self) -> Counter[int]:
        """People, by `ARRIVAL_STEP_MIN`s times the number of exits, plus the exit."""
        return self.counted["arrivals"].counter()

    def add(self, part: "Tally") -> None:
        """Take in the next iterations."""
        for name, values in part.by_home.items():
            self.by_home[name] += values
        for name, values in part.by_piece.items():
            self.by_piece[name] += values
        self.counted = {name: own.plus(part.counted[name]) for name, own in self.counted.items()}
        for name, values in part.by_segment.items():
            self.by_segment[name] += values
        for name, people in part.troubles.items():
            self.troubles[name] += people
        self.deaths += part.deaths
        self.life_loss += part.life_loss


def _part(town: Town, done: Outcomes, iterations: int, of: int) -> Tally:
    """What some iterations add to the means `of` so many."""
    population = done.population
    groups, homes, streets = done.groups, len(town.homes.rows), town.roads.streets
    fate, ended_min = groups["fate"].copy(), groups["ended_min"].copy()
    cleared, caught = fate == Fate.CLEARED, fate == Fate.CAUGHT
    people, life_loss = groups["people"] / of, done.life_loss / of
    by_group: dict[str, Floats] = {
        "cleared": people * cleared,
        "caught": people * caught,
        "not_mobilized": people * (fate == Fate.AT_HOME),
        "life_loss": life_loss,
        "life_loss_caught": life_loss * caught,
    }
    counted = {
        name: _Counted.of(np.ceil(minutes[chosen]), people[chosen])
        for name, chosen, minutes in (
            ("departed", cleared | caught, groups["left_min"]),
            ("cleared", cleared, ended_min),
            ("caught", caught, ended_min),
        )
    }
    arrived, exits = groups["exit"] != NONE, len(town.roads.roadway.exit_capacity)
    ticks = np.rint(ended_min[arrived] / ARRIVAL_STEP_MIN)
    counted["arrivals"] = _Counted.of(ticks * exits + groups["exit"][arrived], people[arrived])
    segment, backward = np.divmod(groups["link"][caught].astype(np.int64), 2)
    feet = groups["feet"][caught]
    piece = streets.piece_at(segment, np.where(backward, streets.length_ft[segment] - feet, feet))
    pieces = len(streets.street_of_piece)
    troubles = {
        "gridlocked": groups["gridlocked"],
        "turned_away": groups["met_full"],
        "caught_after_turned_away": groups["met_full"] & ~cleared,
        "trapped_on_one_way": groups["on_one_way"],
        "no_room_to_stand": groups["no_room_to_stand"],
        "sent_elsewhere": done.sent_elsewhere,
    }
    size = len(groups) // iterations
    area = town.area[population.home[:size]]
    deaths = done.deaths.reshape(iterations, size)
    return Tally(
        by_home={name: sum_by(population.home, values, homes) for name, values in by_group.items()},
        by_piece={
            "caught": sum_by(piece, by_group["caught"][caught], pieces),
            "life_loss": sum_by(piece, life_loss[caught], pieces),
        },
        counted=counted,
        by_segment={"vehicles": done.vehicles / of, "jammed_min": done.jammed_min / of},
        troubles={name: float(people[chosen].sum()) for name, chosen in troubles.items()},
        deaths=[sum_by(area, own, town.area_count) for own in deaths],
        life_loss=done.life_loss.reshape(iterations, size).sum(axis=1).tolist(),
    )


def _some_of_many(shared: tuple[Town, Population], numbers: range, of: int) -> Tally:
    town, population = shared
    return _part(town, iterate(town, population, numbers), len(numbers), of)


def _one_draw(town: Town, population: Population, number: int) -> Tally:
    done = iterate(town, population, range(number, number + 1))
    return _part(town, replace(done, life_loss=done.deaths), 1, 1)


def _in_lots(iterations: int, groups: int) -> list[range]:
    """The iterations of each task. The lots never depend on the workers, so neither do the sums.

    >>> _in_lots(30, 5_000)[-2:]
    [range(24, 28), range(28, 30)]
    """
    size = max(min(_GROUPS_IN_A_TASK // max(groups, 1), math.ceil(iterations / _LEAST_TASKS)), 1)
    return [range(iterations)[start : start + size] for start in range(0, iterations, size)]


def run_iterations(scene: Scene, inputs: Inputs, town: Town | None = None) -> Tally:
    """The iterations of one exposure and variant, in the scene's own town unless one is given."""
    count, task = inputs.iterations or scene.settings.iterations, f"Evacuating, {inputs.exposure}"
    population = form_groups(scene, inputs, count)
    shared = town or scene.town, population
    parts = workers.in_order(
        lambda numbers: workers.anywhere(_some_of_many, shared, numbers, count),
        _in_lots(count, len(population.home)),
    )
    with closing(parts):
        progress.report(task, 0, count)
        tally = next(parts)
        for part in parts:
            progress.report(task, len(tally.life_loss), count)
            tally.add(part)
    progress.report(task, count, count)
    return tally


def run_draw(scene: Scene, inputs: Inputs, number: int) -> Tally:
    """One iteration for a draw of the uncertain inputs. Its life loss is its drawn deaths."""
    return workers.anywhere(_one_draw, scene.town, form_groups(scene, inputs, 1), number)
