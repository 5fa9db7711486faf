"""The part of a scene that an iteration needs, which can be sent to another computer."""

from dataclasses import dataclass

from fia_pipeline.arrays import Ints
from fia_pipeline.life_loss.roads.engine.records import Water
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.life_loss.roads.setup.homes import Homes
from fia_pipeline.study.roads import Roads


@dataclass(frozen=True, kw_only=True)
class Town:
    """It holds no geometry and names no file, so a cluster needs none of the study's files."""

    settings: Roads
    roads: RoadMap
    water: Water
    last_step_min: float | None
    """The end of the series; None for summary grids."""
    homes: Homes
    area: Ints
    """Each home's impact area. Those in none have the last of `area_count` numbers."""
    area_count: int
