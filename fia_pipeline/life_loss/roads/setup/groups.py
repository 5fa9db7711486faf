"""The groups that people leave in, and what each draws in an iteration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.life_loss.roads.engine.chance import Dice, Draw
from fia_pipeline.life_loss.roads.engine.records import DRIVING, WALKING, Records
from fia_pipeline.life_loss.roads.engine.simulation import new_groups
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.life_loss.roads.setup.town import Town
from fia_pipeline.methods.curves import Mixture
from fia_pipeline.methods.distributions import Distribution
from fia_pipeline.study.conditions import Conditions
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.study.roads import Roads

MAX_GROUPS = 2_000_000
MAX_JOURNEYS = 2_000_000_000
"""Groups times iterations."""


@dataclass(frozen=True, kw_only=True)
class Population:
    """The groups of one exposure. Those of a structure share its people equally."""

    home: Ints
    row: Ints
    """Each group's structure, among the homes and in the inventory."""
    number: Ints
    """Its place among the groups of its structure."""
    people: Floats
    limited_share: Floats
    collapse_chance: Floats
    submergence: Floats
    """A row for each field of `hazard.Submergence`."""
    high_share_at_home: Floats
    issued_min: Floats
    curves: Sequence[tuple[Mixture, Mixture, Ints]]
    """Each diffusion and mobilization, with the groups that follow them."""

    def repeated(self, times: int) -> "Population":
        """The same groups, one after another, for so many iterations."""
        arrays = {key: np.tile(v, times) for key, v in vars(self).items() if key != "curves"}
        starts = len(self.home) * np.arange(times)[:, None]
        curves = [
            (warned, mobilized, (starts + chosen).ravel())
            for warned, mobilized, chosen in self.curves
        ]
        return Population(**arrays, curves=curves)


def numbered_within(counts: Ints) -> tuple[Ints, Ints]:
    """For things counted in batches: each one's batch, and its place in it.

    >>> [values.tolist() for values in numbered_within(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    batch = np.repeat(np.arange(len(counts)), counts)
    return batch, np.arange(len(batch)) - (np.cumsum(counts) - counts)[batch]


def _dangers_at_home(scene: Scene, conditions: Conditions) -> tuple[Floats, hazard.Submergence]:
    """For each home, the chances of collapse and of the water passing its people's limits."""
    study, rules = scene.site.study, scene.settings.buildings
    at_peak = scene.homes.at_peak.under(conditions)
    over_top_floor_ft = at_peak.depth_ft - at_peak.top_floor_ft(study)
    return (
        hazard.chance_of_collapse(rules, scene.homes.at_worst_instant.under(conditions)),
        hazard.submergence(rules, over_top_floor_ft, study.lethality.story_height_ft),
    )


def _high_share(
    scene: Scene, exposure: str, collapse_chance: Floats, submergence: hazard.Submergence
) -> Floats:
    homes = scene.homes
    return homes.flooded * hazard.high_share_inside(
        scene.settings.buildings, collapse_chance, submergence, homes.limited_share[exposure]
    )


def high_share_at_home(scene: Scene, exposure: str) -> Floats:
    """For each home as studied, the chance that one who stays is in high hazard."""
    as_studied = Conditions.as_studied(scene.site.study.lethality)
    return _high_share(scene, exposure, *_dangers_at_home(scene, as_studied))


def form_groups(scene: Scene, inputs: Inputs, iterations: int) -> Population:
    """Split each structure's people into the fewest groups that hold them."""
    homes = scene.homes
    people = scene.site.exposure(inputs.exposure).people[homes.rows] * inputs.population_factor
    # The margin keeps rounding from giving six people a third car.
    counts = np.ceil(people / homes.group_size * (1 - 1e-9))
    if counts.sum() > MAX_GROUPS or counts.sum() * iterations > MAX_JOURNEYS:
        raise InputError(
            f"{scene.site.study.path}: road evacuation is limited to {MAX_GROUPS:,} groups, and to "
            f"{MAX_JOURNEYS:,} groups times iterations. This study has {counts.sum():,.0f} groups "
            f"and {iterations:,} iterations. Lower [roads] iterations, or split the study."
        )
    home, number = numbered_within(counts.astype(np.int64))
    row, area = homes.rows[home], scene.site.areas.index[homes.rows[home]]
    by_curves = inputs.by_curves(area, np.arange(len(row)))
    (conditions,) = inputs.conditions
    collapse_chance, submergence = _dangers_at_home(scene, conditions)
    return Population(
        home=home,
        row=row,
        number=number,
        people=people[home] / counts[home],
        limited_share=homes.limited_share[inputs.exposure][home],
        collapse_chance=collapse_chance[home],
        submergence=np.array(submergence)[:, home],
        high_share_at_home=_high_share(scene, inputs.exposure, collapse_chance, submergence)[home],
        issued_min=-inputs.warning_min(np.zeros(len(row)), area),
        curves=[(curves.warned, curves.mobilized, chosen) for curves, chosen in by_curves],
    )


def _ready_min(town: Town, population: Population, dice: Dice) -> Floats:
    """Step 1, on the flood's clock: issuance, the wait for the warning, and then to set out."""
    homes, home, row = town.homes, population.home, population.row
    apart = population.number + 1
    warned = dice.quantiles(Draw.WARNED, row, apart * ~homes.warned_together[home])
    mobilized = dice.quantiles(Draw.MOBILIZED, row, apart * ~homes.leave_together[home])
    ready_min = population.issued_min.copy()
    for diffusion, mobilization, chosen in population.curves:
        ready_min[chosen] += diffusion.minutes_at(warned[chosen])
        ready_min[chosen] += mobilization.minutes_at(mobilized[chosen])
    return np.where(ready_min <= town.flooded.last_start_min, ready_min, np.inf)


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


def draw_groups(town: Town, population: Population, dice: Dice) -> Records:
    """Every group as it starts an iteration. One that will never set out is never ready."""
    settings, homes, home = town.settings, town.homes, population.home

    def quantiles(draw: Draw) -> Floats:
        return dice.quantiles(draw, population.row, population.number)

    groups, too_late_min = new_groups(len(home)), homes.too_late_min[home]
    groups["people"], groups["too_late_min"] = population.people, too_late_min
    walks = groups["walks"] = quantiles(Draw.WALKS) >= settings.share_in_vehicles
    groups["reroutes"] = quantiles(Draw.REROUTES) < settings.share_rerouting
    mode = np.where(walks, WALKING, DRIVING)
    groups["link"], groups["feet"] = homes.link[mode, home], homes.feet[mode, home]
    ready_min = _ready_min(town, population, dice)
    can_leave = np.isfinite(homes.route_min[mode, home]) & (ready_min < too_late_min)
    groups["ready_min"] = np.where(can_leave, ready_min, np.inf)
    _draw_limits(settings, groups, quantiles)
    return groups
