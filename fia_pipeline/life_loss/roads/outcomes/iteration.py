"""Iterations, from their draws to their deaths.

A few are drawn and judged at once, since numpy is quickest on long arrays.
"""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.engine.chance import Dice, Draw
from fia_pipeline.life_loss.roads.engine.records import NONE, Fate, Records, Water
from fia_pipeline.life_loss.roads.engine.simulation import new_groups, simulate
from fia_pipeline.life_loss.roads.engine.water import worst_water
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.life_loss.roads.outcomes.hazard import FatalityCurve, Submergence, Worst
from fia_pipeline.life_loss.roads.setup.groups import Population, draw_groups
from fia_pipeline.life_loss.roads.setup.town import Town
from fia_pipeline.network.vertices import numbered_within

_MOST_MEMBERS = 1000


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """What became of each group, and what the roads saw in all the iterations."""

    population: Population
    """Repeated for each iteration."""
    groups: Records
    """In that population's order."""
    life_loss: Floats
    """Of each group, at its zones' mean rates."""
    deaths: Floats
    """Of each group, as drawn."""
    sent_elsewhere: Bools
    """The groups that arrived, but not where the study sent them."""
    vehicles: Ints
    jammed_min: Floats
    """These two are for each segment."""
    frames: Ints
    """Those of the last iteration."""


def _drawn_high_share_at_home(town: Town, population: Population, dice: Dice) -> Floats:
    """The same for each group, once its building's strength and its own limits are drawn."""
    collapses = dice.quantiles(Draw.COLLAPSE, population.key) < population.collapse_chance
    limit = dice.quantiles(Draw.SUBMERGENCE, population.key, population.number)
    past = Submergence(*(limit < population.submergence).astype(float))
    return hazard.high_share_inside(
        town.settings.buildings, collapses.astype(float), past, population.limited_share
    )


def _draw_deaths(population: Population, people: Floats, chance: Floats, dice: Dice) -> Floats:
    """Each member dies with the group's chance, and stands for an equal part of its people."""
    members = np.rint(people).clip(1, _MOST_MEMBERS).astype(np.int64)
    group, member = numbered_within(members * (chance > 0))
    luck = dice.of(group).quantiles(
        Draw.DEATH, population.key[group], population.number[group], member
    )
    dead = np.bincount(group[luck < chance[group]], minlength=len(members))
    return np.asarray(dead * people / members)


def _judge(
    town: Town, water: Water, population: Population, groups: Records, dice: Dice
) -> tuple[Floats, Floats]:
    """Each group's life loss at the mean rates, and its drawn deaths."""
    stayed, people = groups["fate"] == Fate.AT_HOME, groups["people"].copy()
    in_water, outside = stayed & town.homes.flooded[population.home], np.zeros(len(groups))
    # Only those who are caught where the road gets wet have a spot.
    caught = np.flatnonzero(groups["spot"] != NONE)
    worst = Worst(*worst_water(water, water.spots.take(groups["spot"][caught])))
    in_water[caught] = worst.depth_ft > 0
    outside[caught] = hazard.high_share_outside(
        town.settings.people, groups.take(caught), worst, population.limited_share[caught]
    )

    def chance_of_death(inside: Floats, high: Floats | float, low: Floats | float) -> Floats:
        high_share = np.where(stayed, inside, outside)
        return np.asarray(in_water * hazard.chance_of_death(high_share, high, low))

    rates = town.settings.fatality
    high, low = FatalityCurve(rates.high_hazard), FatalityCurve(rates.low_hazard)
    mean = chance_of_death(population.high_share_at_home, high.mean, low.mean)
    drawn = chance_of_death(
        _drawn_high_share_at_home(town, population, dice),
        high.at(dice.quantiles(Draw.HIGH_RATE, population.key, population.number)),
        low.at(dice.quantiles(Draw.LOW_RATE, population.key, population.number)),
    )
    return mean * people, _draw_deaths(population, people, drawn, dice)


def compile_first(town: Town) -> None:
    """Drive nobody, so that any compiling is done where Ctrl+C can stop it."""
    simulate(town.roads.roadway, town.water, town.roads.goal_min(), new_groups(0))


def iterate(
    town: Town, population: Population, numbers: range, frame_min: Floats | None = None
) -> Outcomes:
    """Run some iterations. With `frame_min`, also keep the cars on each link at those times."""
    size, population = len(population.home), population.repeated(len(numbers))
    dice = Dice(town.settings.seed, np.repeat(numbers, size))
    groups = draw_groups(town, population, dice)
    water = town.water._replace(
        error_ft=population.depth_error_ft, sooner_min=population.roads_sooner_min
    )
    ready_min, key, planned = (groups[name].copy() for name in ("ready_min", "key", "goal"))
    safe_at_once = np.isfinite(ready_min) & town.homes.on_safe_road[population.home]
    groups["fate"][safe_at_once] = Fate.CLEARED
    for name in ("left_min", "ended_min"):
        groups[name][safe_at_once] = ready_min[safe_at_once]
    goes = np.isfinite(ready_min) & ~safe_at_once
    vehicles, jammed_steps = np.zeros((2, len(town.roads.streets.length_ft)), np.int64)
    # Ours: when the live times are refreshed is a draw, or else a minute's delay could tip a jam.
    phases = Dice(town.settings.seed, np.array(numbers)).quantiles(Draw.REFRESH)
    for start, phase in zip(size * np.arange(len(numbers)), phases, strict=True):
        going = start + np.flatnonzero(goes[start : start + size])
        going = going[np.lexsort((key[going], ready_min[going]))]
        traffic = simulate(
            town.roads.roadway,
            water,
            population.plans.goal_min,
            groups.take(going),
            refresh_phase=phase,
            frame_min=frame_min,
        )
        groups.put(going, traffic.groups)
        vehicles += traffic.loads["entered"][0::2] + traffic.loads["entered"][1::2]
        jammed_steps += traffic.history["jammed_steps"][0::2]
    life_loss, deaths = _judge(town, water, population, groups, dice)
    sent_elsewhere = groups["exit"] != NONE
    arrived = np.flatnonzero(sent_elsewhere)
    sent_elsewhere[arrived] = ~population.plans.accepts[planned[arrived], groups["exit"][arrived]]
    return Outcomes(
        population=population,
        groups=groups,
        life_loss=life_loss,
        deaths=deaths,
        sent_elsewhere=sent_elsewhere,
        vehicles=vehicles,
        jammed_min=jammed_steps * town.settings.time_step_min,
        frames=traffic.frames,
    )
