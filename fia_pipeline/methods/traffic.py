"""The classes of road in LifeSim 2, with the numbers that give each one's speed from density."""

from dataclasses import dataclass

from fia_pipeline.methods.published import published


@dataclass(frozen=True)
class RoadClass:
    """One row of the table. Densities are vehicles in a mile of one lane."""

    name: str
    """The first of its census feature class codes, like "A40"."""
    lanes: int
    """Each way."""
    free_speed_mph: float
    break_density: float
    """Up to this density, traffic moves at the free speed."""
    jam_density: float
    jam_speed_mph: float
    """Traffic never moves more slowly than this."""
    alpha: float
    """The power that shapes the fall in speed between the two densities."""
    may_turn: bool
    """Whether a driver in a jam may turn round between junctions. At a closure, any may."""


ROAD_CLASSES: tuple[RoadClass, ...] = tuple(
    RoadClass(name, **row) for name, row in published("road_classes")["classes"].items()
)
