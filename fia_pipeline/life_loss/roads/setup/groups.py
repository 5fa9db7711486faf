"""The groups that people leave in, and what each draws in an iteration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.life_loss.roads.engine.chance import Dice, Draw
from fia_pipeline.life_loss.roads.engine.records import DRIVING, WALKING, Records
from fia_pipeline.life_loss.roads.engine.simulation import new_groups
from fia_pipeline.life_loss.roads.outcomes.at_home import dangers_at_home
from fia_pipeline.life_loss.roads.setup.plans import Plans, find_plans
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.life_loss.roads.setup.town import Town
from fia_pipeline.methods.curves import Mixture
from fia_pipeline.methods.distributions import Distribution
from fia_pipeline.network.vertices import numbered_within
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.study.roads import Roads
from fia_pipeline.study.variants import FOREVER_MIN

MAX_GROUPS = 2_000_000
MAX_JOURNEYS = 2_000_000_000
"""Groups times iterations."""
LONGEST_WAIT_MIN = 8 * 60.0
"""Ours: on summary grids, people whom the threshold depth never reaches set out for this long."""


@dataclass(frozen=True, kw_only=True)
class Population:
    """The groups that one exposure can have in a variant. An iteration may leave some empty."""

    home: Ints
    key: Ints
    """Each group's structure: its place among the homes, and the key of its draws."""
    number: Ints
    """Its place among the groups of its structure."""
    people_at_home: Floats
    """In its whole structure."""
    limited_share: Floats
    collapse_chance: Floats
    submergence: Floats
    """A row for each field of `hazard.Submergence`."""
    high_share_at_home: Floats
    issued_min: Floats
    curves: Sequence[tuple[Mixture, Mixture, Ints]]
    """Each diffusion and mobilization, with the groups that follow them."""
    plans: Plans
    share_rerouting: float
    depth_error_ft: float
    roads_sooner_min: float

    def repeated(self, times: int) -> "Population":
        """The same groups, one after another, for so many iterations."""
        arrays: dict[str, Any] = {
            name: np.tile(values, times)
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray)
        }
        starts = len(self.home) * np.arange(times)[:, None]
        curves = [
            (warned, mobilized, (starts + chosen).ravel())
            for warned, mobilized, chosen in self.curves
        ]
        return replace(self, curves=curves, **arrays)


def _vehicles_for(whole_people: Floats, group_size: Floats) -> Floats:
    # The margin keeps rounding from giving six people a third car.
    return np.asarray(np.ceil(whole_people / group_size * (1 - 1e-9)))


def form_groups(scene: Scene, inputs: Inputs, iterations: int) -> Population:
    """Give each structure as many groups as its people can ever need."""
    homes, site = scene.homes, scene.site
    people = site.exposure(inputs.exposure).people[homes.rows] * inputs.population_factor
    counts = _vehicles_for(np.ceil(people), homes.group_size)
    if counts.sum() > MAX_GROUPS or counts.sum() * iterations > MAX_JOURNEYS:
        raise InputError(
            f"{site.study.path}: road evacuation is limited to {MAX_GROUPS:,} groups, and to "
            f"{MAX_JOURNEYS:,} groups times iterations. This study has {counts.sum():,.0f} groups "
            f"and {iterations:,} iterations. Lower [roads] iterations, or split the study."
        )
    home, number = numbered_within(counts.astype(np.int64))
    area = site.areas.index[homes.rows[home]]
    by_curves = inputs.by_curves(area, np.arange(len(home)))
    (conditions,) = inputs.conditions
    dangers = dangers_at_home(scene, conditions)
    return Population(
        home=home,
        key=homes.key[home],
        number=number,
        people_at_home=people[home],
        limited_share=homes.limited_share[inputs.exposure][home],
        collapse_chance=dangers.collapse_chance[home],
        submergence=np.array(dangers.submergence)[:, home],
        high_share_at_home=dangers.high_share(scene, inputs.exposure)[home],
        issued_min=-inputs.warning_min(np.zeros(len(home)), area),
        curves=[(curves.warned, curves.mobilized, chosen) for curves, chosen in by_curves],
        plans=find_plans(scene.roads, scene.destinations, inputs.destinations, site.areas.labels),
        share_rerouting=scene.settings.share_rerouting * float(inputs.rerouting),
        depth_error_ft=float(conditions.depth_error_ft),
        roads_sooner_min=float(inputs.roads_sooner_min),
    )


def _people_and_vehicles(town: Town, population: Population, dice: Dice) -> tuple[Floats, Bools]:
    """Each group's equal share of its structure's people, and whether it has a vehicle.

    Ours: a fraction of a person is a whole one with that chance. Where that leaves nobody, the
    fraction travels with the traffic, but takes no room.
    """
    people = population.people_at_home
    whole = np.floor(people) + (dice.quantiles(Draw.WHOLE_PERSON, population.key) < people % 1)
    vehicles = _vehicles_for(whole, town.homes.group_size[population.home])
    groups = np.maximum(vehicles, 1)
    return (population.number < groups) * people / groups, vehicles > 0


def _ready_min(town: Town, population: Population, dice: Dice) -> Floats:
    """Step 1, on the flood's clock: issuance, the wait for the warning, and then to set out."""
    homes, home, key = town.homes, population.home, population.key
    apart = population.number + 1
    warned = dice.quantiles(Draw.WARNED, key, apart * ~homes.warned_together[home])
    mobilized = dice.quantiles(Draw.MOBILIZED, key, apart * ~homes.leave_together[home])
    ready_min = population.issued_min.copy()
    for diffusion, mobilization, chosen in population.curves:
        ready_min[chosen] += diffusion.minutes_at(warned[chosen])
        ready_min[chosen] += mobilization.minutes_at(mobilized[chosen])
    return np.where(population.issued_min < FOREVER_MIN / 2, ready_min, np.inf)


def _too_late_min(town: Town, population: Population) -> Floats:
    """Step 2: when each group can no longer set out."""
    own_min = town.homes.too_late_min[population.home]
    if town.last_step_min is not None:
        return np.minimum(own_min, town.last_step_min)
    return np.where(np.isposinf(own_min), population.issued_min + LONGEST_WAIT_MIN, own_min)


def _draw_limits(settings: Roads, groups: Records, quantiles: Callable[[Draw], Floats]) -> None:
    """Give each group the depth that it will ford, and the water in which it loses stability."""
    is_low = quantiles(Draw.CLEARANCE) < settings.share_low_clearance
    kinds = (
        (np.flatnonzero(is_low), settings.low_clearance),
        (np.flatnonzero(~is_low), settings.high_clearance),
    )
    boldness = ndtri(quantiles(Draw.FORDING))
    depth, speed, dv = map(
        quantiles, (Draw.UNSTABLE_DEPTH, Draw.UNSTABLE_VELOCITY, Draw.UNSTABLE_DV)
    )
    for chosen, kind in kinds:
        fording_ft = kind.fording_ft + kind.fording_deviation_ft * boldness[chosen]
        groups["ford_ft"][chosen] = np.clip(fording_ft, *kind.fording_range_ft)
        for name, drawn, figures in (
            ("limit_ft", depth, kind.unstable_ft),
            ("limit_fps", speed, kind.unstable_fps),
            ("limit_ft2s", dv, kind.unstable_ft2s),
        ):
            groups[name][chosen] = Distribution("triangular", figures).at(drawn[chosen])
    person, walkers = settings.people, np.flatnonzero(groups["walks"])
    groups["ford_ft"][walkers] = person.wading_ft
    groups["limit_ft"][walkers] = person.unstable_ft
    groups["limit_fps"][walkers] = person.unstable_fps
    groups["limit_ft2s"][walkers] = person.unstable_ft2s


def _planned_goals(town: Town, population: Population, dice: Dice) -> Ints:
    """Where the study sends each group. Those who leave together go to one place."""
    apart = (population.number + 1) * ~town.homes.leave_together[population.home]
    quantiles = dice.quantiles(Draw.DESTINATION, population.key, apart)
    return population.plans.chosen(town.area[population.home], quantiles)


def draw_groups(town: Town, population: Population, dice: Dice) -> Records:
    """Every group as it starts an iteration. One that will never set out is never ready."""
    settings, homes, home = town.settings, town.homes, population.home

    def quantiles(draw: Draw) -> Floats:
        return dice.quantiles(draw, population.key, population.number)

    groups, doors = new_groups(len(home)), homes.doors
    groups["people"], groups["vehicles"] = _people_and_vehicles(town, population, dice)
    groups["key"] = quantiles(Draw.TIES) * 2.0**53
    walks = groups["walks"] = quantiles(Draw.WALKS) >= settings.share_in_vehicles
    groups["reroutes"] = quantiles(Draw.REROUTES) < population.share_rerouting
    door = doors.chosen(home, quantiles(Draw.DOOR))
    groups["link"], groups["feet"] = 2 * doors.segment[door], doors.feet[door]
    if len(population.plans.accepts) > 1:
        groups["goal"] = _planned_goals(town, population, dice)
    ready_min, too_late_min = _ready_min(town, population, dice), _too_late_min(town, population)
    has_route = np.isfinite(doors.route_min[np.where(walks, WALKING, DRIVING), home])
    can_leave = has_route & (ready_min < too_late_min) & (groups["people"] > 0)
    groups["ready_min"] = np.where(can_leave, ready_min, np.inf)
    groups["too_late_min"] = too_late_min
    _draw_limits(settings, groups, quantiles)
    return groups
