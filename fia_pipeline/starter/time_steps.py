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
from fia_pipeline.hydraulics.describing.map_names import flood_in_name, parse_name
from fia_pipeline.notices import Notices

QUANTITIES = ("depth", "water_surface", "velocity")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
_FEWEST_STEPS = 5
"""Ours: fewer numbered maps are more likely to be of different floods."""
_VARIES = "#"
_TIME = r"(s|secs?|seconds|mins?|minutes|h|hrs?|hours?|d|days?)(?![a-z])"
_SIZE_OF_FLOOD = re.compile(
    r"#[ _-]?(y|yrs?|years?|ari|aep|pct|percent|%|pmf|cfs|cms|ft|m)(?![a-z])"
    r"|(?<![a-z])(rp|ari|aep|q|return[ _-]?period)[ _-]?#",
    re.IGNORECASE,
)
_ONE_OF_SEVERAL = re.compile(
    r"(breach|failure|dam|levee|site|loc|location|run|sim|plan|scen|scenario|case|alt|alternative"
    rf"|option|event|storm|trial|member|profile|(?<![a-z])pf?)[ _-]?#(?![ _-]?{_TIME})",
    re.IGNORECASE,
)
_CLOCK = re.compile(rf"((?<![a-z])(t|ts|step)[ _-]?)?#([ _-]?{_TIME})?", re.IGNORECASE)


@dataclass(frozen=True)
class NumberedSteps:
    """Grids of one place, whose names differ only in a number that rises evenly."""

    pattern: Path
    paths: list[Path]
    quantity: str | None
    """None if neither the files' names nor the folder's say what they hold."""
    flood: str
    """What their names say of which flood it is."""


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


def _template(paths: list[Path]) -> str:
    """Their name, with a mark in place of each number that varies."""
    pieces = zip(*(_NUMBER.split(path.name.replace(_VARIES, " ")) for path in paths), strict=True)
    return "".join(same[0] if len(set(same)) == 1 else _VARIES for same in pieces)


def _number_floods(paths: list[Path]) -> bool:
    """Whether the numbers are sizes of floods, like "100yr", or count them, like "breach1"."""
    template = _template(paths)
    numbers = np.unique(np.array([_NUMBER.findall(path.name) for path in paths], float), axis=0)
    count_by_ones = np.median(np.diff(numbers, axis=0).max(axis=1)) == 1
    return bool(
        _SIZE_OF_FLOOD.search(template) or (count_by_ones and _ONE_OF_SEVERAL.search(template))
    )


def _flood(paths: list[Path]) -> str:
    return flood_in_name(_CLOCK.sub(" ", Path(_template(paths)).stem))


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
        NumberedSteps(_pattern(paths), paths, quantity, _flood(paths))
        for (_, quantity), paths in alike.items()
        if len(paths) >= _FEWEST_STEPS
        and _rise_evenly([_NUMBER.findall(path.name) for path in paths])
        and not _number_floods(paths)
        and not _are_tiles(paths)
    ]
    return sorted(found, key=lambda steps: (steps.quantity is None, -len(steps.paths)))
