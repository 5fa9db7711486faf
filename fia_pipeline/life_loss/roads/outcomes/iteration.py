"""Iterations, from their draws to their deaths.

A few are drawn and judged at once, since numpy is quickest on long arrays.
"""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.life_loss.roads.compiled import announcing
from fia_pipeline.life_loss.roads.engine.chance import Dice, Draw
from fia_pipeline.life_loss.roads.engine.records import Fate, Records
from fia_pipeline.life_loss.roads.engine.simulation import new_groups, simulate
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.life_loss.roads.outcomes.hazard import FatalityCurve, Submergence, Worst
from fia_pipeline.life_loss.roads.setup.groups import Population, draw_groups, numbered_within
from fia_pipeline.life_loss.roads.setup.town import Town

_MOST_MEMBERS = 1000


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """What became of each group, and what each piece of road saw in all the iterations."""

    population: Population
    """Repeated for each iteration."""
    groups: Records
    """In that population's order."""
    life_loss: Floats
    """Of each group, at its zones' mean rates."""
    deaths: Floats
    """Of each group, as drawn."""
    vehicles: Ints
    jammed_min: Floats
    frames: Ints
    """Those of the last iteration."""


def _drawn_high_share_at_home(town: Town, population: Population, dice: Dice) -> Floats:
    """The same for each group, once its building's strength and its own limits are drawn."""
    collapses = dice.quantiles(Draw.COLLAPSE, population.row) < population.collapse_chance
    limit = dice.quantiles(Draw.SUBMERGENCE, population.row, population.number)
    past = Submergence(*(limit < population.submergence).astype(float))
    return hazard.high_share_inside(
        town.settings.buildings, collapses.astype(float), past, population.limited_share
    )


def _draw_deaths(population: Population, chance: Floats, dice: Dice) -> Floats:
    """Each member dies with the group's chance, and stands for an equal part of its people."""
    members = np.rint(population.people).clip(1, _MOST_MEMBERS).astype(np.int64)
    group, member = numbered_within(members * (chance > 0))
    luck = dice.of(group).quantiles(
        Draw.DEATH, population.row[group], population.number[group], member
    )
    dead = np.bincount(group[luck < chance[group]], minlength=len(members))
    return np.asarray(dead * population.people / members)


def _judge(
    town: Town, population: Population, groups: Records, dice: Dice
) -> tuple[Floats, Floats]:
    """Each group's life loss at the mean rates, and its drawn deaths."""
    stayed, caught = groups["fate"] == Fate.AT_HOME, groups["fate"] == Fate.CAUGHT
    worst = Worst(*(values[groups["link"] // 2] for values in town.flooded.worst))
    outside = caught * hazard.high_share_outside(
        town.settings.people, groups, worst, population.limited_share
    )
    in_water = (stayed & town.homes.flooded[population.home]) | (caught & (worst.depth_ft > 0))

    def chance_of_death(inside: Floats, high: Floats | float, low: Floats | float) -> Floats:
        high_share = np.where(stayed, inside, outside)
        return np.asarray(in_water * (high_share * high + (1 - high_share) * low))

    rates = town.settings.fatality
    high, low = FatalityCurve(rates.high_hazard), FatalityCurve(rates.low_hazard)
    mean = chance_of_death(population.high_share_at_home, high.mean, low.mean)
    drawn = chance_of_death(
        _drawn_high_share_at_home(town, population, dice),
        high.at(dice.quantiles(Draw.HIGH_RATE, population.row, population.number)),
        low.at(dice.quantiles(Draw.LOW_RATE, population.row, population.number)),
    )
    return mean * population.people, _draw_deaths(population, drawn, dice)


def compile_first(town: Town) -> None:
    """Drive nobody, so that any compiling is announced, and is done where Ctrl+C can stop it."""
    with announcing():
        simulate(town.roads, town.flooded.water, town.settings, new_groups(0))


def iterate(
    town: Town, population: Population, numbers: range, frame_min: Floats | None = None
) -> Outcomes:
    """Run some iterations. With `frame_min`, also keep the cars on each link at those times."""
    size, population = len(population.home), population.repeated(len(numbers))
    dice = Dice(town.settings.seed, np.repeat(numbers, size))
    groups = draw_groups(town, population, dice)
    ready_min = groups["ready_min"].copy()
    safe_at_once = np.isfinite(ready_min) & town.homes.on_safe_road[population.home]
    groups["fate"][safe_at_once] = Fate.CLEARED
    for name in ("left_min", "ended_min"):
        groups[name][safe_at_once] = ready_min[safe_at_once]
    goes = np.isfinite(ready_min) & ~safe_at_once
    vehicles, jammed_steps = np.zeros((2, len(town.roads.tail) // 2), np.int64)
    for start in size * np.arange(len(numbers)):
        going = start + np.flatnonzero(goes[start : start + size])
        going = going[np.argsort(ready_min[going], kind="stable")]
        traffic = simulate(
            town.roads, town.flooded.water, town.settings, groups.take(going), frame_min
        )
        groups.put(going, traffic.groups)
        vehicles += traffic.vehicles
        jammed_steps += traffic.jammed_steps
    life_loss, deaths = _judge(town, population, groups, dice)
    return Outcomes(
        population=population,
        groups=groups,
        life_loss=life_loss,
        deaths=deaths,
        vehicles=vehicles,
        jammed_min=jammed_steps * town.settings.time_step_min,
        frames=traffic.frames,
    )
