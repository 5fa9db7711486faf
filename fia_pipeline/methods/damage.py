"""Property damage from depth, after the HEC-FIA Technical Reference."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.methods.published import published

COMPONENTS = ("structure", "contents", "vehicle")
BUILT_IN = "built in"


@dataclass(frozen=True)
class DamageCurve:
    """Percent of the value lost against depth."""

    depth_ft: tuple[float, ...]
    percent: tuple[float, ...]

    def __call__(self, depth_ft: Floats) -> Floats:
        """Linear between points, flat past the last, and 0 before the first.

        >>> DamageCurve((0, 2), (10, 50))(np.array([-0.1, 0, 1, 9])).tolist()
        [0.0, 10.0, 30.0, 50.0]
        """
        return np.asarray(np.interp(depth_ft, self.depth_ft, self.percent, left=0))


@dataclass(frozen=True, kw_only=True)
class OccupancyType:
    """A kind of building, and its curves."""

    name: str
    curves: dict[str, DamageCurve]
    """By component. Any may be absent."""
    source: str
    category: str = ""
    contents_ratio: float | None = None
    """Contents value over structure value, for a structure that has no contents value."""


def _stepped(table: dict[str, Any], key: str) -> DamageCurve:
    depths = table["from_ft"] + table["step_ft"] * np.arange(len(table[key]))
    return DamageCurve(tuple(depths.tolist()), tuple(table[key]))


def vehicle_curve() -> DamageCurve:
    """The curve for the vehicles of any type that has none of its own."""
    return _stepped(published("damage")["vehicle"], "percent")


def single_family_types() -> list[OccupancyType]:
    """The built-in types."""
    data = published("damage")
    tables = data["types"] | {name: data["types"][like] for name, like in data["same_as"].items()}
    return [
        OccupancyType(
            name=name,
            curves={part: _stepped(table, part) for part in ("structure", "contents")},
            source=BUILT_IN,
            category="RES",
        )
        for name, table in tables.items()
    ]


def percent_lost(
    curve: DamageCurve, component: str, *, depth_ft: Floats, foundation_height_ft: Floats
) -> Floats:
    """Buildings and contents go by the depth above the floor, vehicles by that above the ground.

    A dry structure has no damage, though its curve may start down in the basement.
    """
    above_ft = depth_ft if component == "vehicle" else depth_ft - foundation_height_ft
    return np.where(depth_ft > 0, curve(above_ft), 0.0)
