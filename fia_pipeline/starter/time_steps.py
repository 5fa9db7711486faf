"""Recognising a folder's grids as the time steps of one flood, by the numbers in their names."""

import glob
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fia_pipeline.errors import InputError
from fia_pipeline.formats.raster.opening import open_grid
from fia_pipeline.hydraulics.describing.grid import GridDescription
from fia_pipeline.hydraulics.describing.map_names import parse_name
from fia_pipeline.notices import Notices

QUANTITIES = ("depth", "water_surface", "velocity")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
_FEWEST_STEPS = 5
"""Ours: fewer numbered maps are more likely to be of different floods."""


@dataclass(frozen=True)
class NumberedSteps:
    """Grids of one place, whose names differ only in a number that rises evenly."""

    pattern: Path
    paths: list[Path]
    quantity: str | None
    """None if neither the files' names nor the folder's say what they hold."""


def _rise_evenly(numbers: list[list[str]]) -> bool:
    """Whether most names are one interval apart. Return periods, like 10, 50 and 100, are not."""
    rows = np.unique(np.array(numbers, float), axis=0)
    _, counts = np.unique(np.diff(rows, axis=0).round(6), axis=0, return_counts=True)
    return bool(counts.max(initial=0) > len(numbers) / 2)


def _are_tiles(paths: list[Path]) -> bool:
    """Whether the first and the last lie side by side, and not one over the other."""
    with suppress(InputError):
        boxes = []
        for path in (paths[0], paths[-1]):
            # Only the two extents are compared, so any coordinate system serves a file without.
            with open_grid(path, crs="EPSG:3857", key="", notices=Notices(), checked=True) as grid:
                boxes.append(grid.layout.bounds)
        return boxes[0] != boxes[1]
    return False


def _pattern(paths: list[Path]) -> Path:
    pieces = zip(*(_NUMBER.split(path.name) for path in paths), strict=True)
    parts = (glob.escape(same[0]) if len(set(same)) == 1 else "[0-9]*" for same in pieces)
    return paths[0].with_name("".join(parts))


def find_numbered_steps(grids: list[GridDescription]) -> list[NumberedSteps]:
    """Each such set, the longest first. RAS Mapper's own names say for themselves what they are."""
    alike: dict[tuple[Path, str | None], list[Path]] = {}
    for grid in grids:
        quantity = grid.name.quantity or parse_name(grid.path.parent.name).quantity
        if quantity in (*QUANTITIES, None) and not grid.name.by_ras:
            template = grid.path.with_name(_NUMBER.sub("#", grid.path.name))
            alike.setdefault((template, quantity), []).append(grid.path)
    found = [
        NumberedSteps(_pattern(paths), paths, quantity)
        for (_, quantity), paths in alike.items()
        if len(paths) >= _FEWEST_STEPS
        and _rise_evenly([_NUMBER.findall(path.name) for path in paths])
        and not _are_tiles(paths)
    ]
    return sorted(found, key=lambda steps: (steps.quantity is None, -len(steps.paths)))
