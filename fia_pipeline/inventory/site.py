"""What all the scenarios of a study share: its structures, their people and the impact areas."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.findings import Findings
from fia_pipeline.flags import Flags
from fia_pipeline.inventory.areas import ImpactAreas, read_areas
from fia_pipeline.inventory.assumptions import STORIES_ASSUMED
from fia_pipeline.inventory.exposures import Exposure, population_columns, read_exposures
from fia_pipeline.inventory.facilities import Facilities, read_facilities
from fia_pipeline.inventory.structures import Inventory, read_inventory
from fia_pipeline.notices import Notices
from fia_pipeline.study.model import Study
from fia_pipeline.study.registry import Need, needing


@dataclass(frozen=True)
class Site:
    """A study, with the files that describe its valley read."""

    study: Study
    inventory: Inventory
    exposures: list[Exposure]
    areas: ImpactAreas
    findings: Findings
    facilities: Facilities | None = None

    @property
    def occupied(self) -> Bools:
        """The structures that hold someone in any exposure."""
        return np.asarray(np.any([exposure.people > 0 for exposure in self.exposures], axis=0))

    def exposure(self, name: str) -> Exposure:
        """One of the exposures."""
        return next(exposure for exposure in self.exposures if exposure.name == name)

    def weighted(self, by_exposure: Mapping[str, Floats]) -> Floats:
        """The figure across the exposures, from each one's under its name."""
        return np.asarray(sum(e.weight * by_exposure[e.name] for e in self.exposures))


def _inventory_flags(study: Study, inventory: Inventory) -> Flags:
    """Road evacuation takes 0 stories as given. If nothing else uses them, none was assumed."""
    users = needing(Need.FLOORS, study.methods)
    if not users or users != needing(Need.ROADS, users) or study.damage:
        return inventory.flags
    if (given := inventory.numbers("stories")) is None:
        return inventory.flags
    return inventory.flags | {STORIES_ASSUMED: inventory.flags[STORIES_ASSUMED] & (given != 0)}


def read_site(study: Study) -> Site:
    """Read the structures, their people, the impact areas and the facilities."""
    notices = Notices(study._notices)
    progress.report("Reading the inventory", 0, 1)
    inventory = read_inventory(
        study.inventory,
        notices,
        exposures=population_columns(study),
        with_values=study.damage is not None,
    )
    exposures, flags = read_exposures(study, inventory, notices)
    areas = read_areas(study.impact_areas, inventory, notices)
    facilities = read_facilities(study.facilities, notices) if study.facilities else None
    progress.report("Reading the inventory", 1, 1)
    findings = Findings(
        flags={**_inventory_flags(study, inventory), **flags, **areas.flags}, notices=notices
    )
    return Site(study, inventory, exposures, areas, findings, facilities)
