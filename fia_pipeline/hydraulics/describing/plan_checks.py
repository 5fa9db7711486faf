"""Checks of what a plan says of itself, against the study and its other files.

Every threshold here is ours.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.hydraulics.describing.plan import PlanDescription
from fia_pipeline.hydraulics.ras import hdf
from fia_pipeline.hydraulics.ras.elements import Geometry, plain
from fia_pipeline.notices import Notices

_SAME_MOMENT_MIN = 1.0
_OFF_FT = 1.0
"""A terrain that is off a cell's lowest point by more than this does not match that cell."""
_FAR_OFF_FT = 3.0
"""A terrain of another name is the plan's own only if nine cells in ten are within this."""
_UNDER_GROUND_FT = 10.0
"""A river may run under a terrain that lacks its channel, but not by this much at most sections."""


@dataclass(frozen=True, kw_only=True)
class CellGaps:
    """The least terrain, less the model's own lowest point, for a sample of a 2D area's cells."""

    area: str
    inside_ft: Floats
    around_ft: Floats
    """The same, looking one terrain cell beyond, which allows for a coarse terrain on a slope."""

    @property
    def is_off(self) -> bool:
        """Whether nearly all cells are off one way, or half of them are far off."""
        if not len(self.inside_ft):
            return False
        low_ft, middle_ft, high_ft = np.percentile(self.inside_ft, [10, 50, 75])
        above = low_ft > _OFF_FT and np.percentile(self.around_ft, 75) > _OFF_FT
        below = high_ft < -_OFF_FT
        far = np.median(self.around_ft) > _FAR_OFF_FT or middle_ft < -_FAR_OFF_FT
        return bool(above or below or far)


def cell_errors_ft(gaps: list[CellGaps]) -> Floats:
    """What is left of each cell's gap after allowing for a coarse terrain on a slope."""
    errors_ft = [np.maximum(a.around_ft, a.around_ft - 2 * a.inside_ft) for a in gaps]
    return np.concatenate([np.empty(0), *errors_ft])


def _matches(errors_ft: Floats) -> bool:
    """Whether the model's own ground shows that a terrain is the model's, whatever its name."""
    if not len(errors_ft):
        return False
    usual_ft, large_ft = np.percentile(errors_ft, [50, 90])
    return bool(usual_ft <= _OFF_FT and large_ft <= _FAR_OFF_FT)


def check_breach_time(plan: PlanDescription, failure_min: float | None, notices: Notices) -> None:
    """A failure's `failure_time`, in minutes from the first time step, should be a breach's."""
    apart_min = [abs(minutes - (failure_min or 0.0)) for minutes in plan.breach_min]
    if not apart_min or min(apart_min) <= _SAME_MOMENT_MIN:
        return
    times = " and ".join(f"{minutes:.6g} min" for minutes in plan.breach_min)
    given = "is left out" if failure_min is None else f"is {failure_min:.6g} min after it"
    which = "" if len(apart_min) == 1 else ", or to the time of whichever breach is the dam's"
    notices.suspect(
        "failure_time_off_breach",
        f"{plan.path.name} records a breach at {times} after its first time step, but "
        f"failure_time {given}, so warning times are out by the difference. Set "
        f'failure_time = "{plan.breach_min[0]:.6g} min"{which}.',
    )


def check_run_ended(plan: PlanDescription, minutes: Floats, notices: Notices) -> None:
    """The time steps should reach the end of the simulation, to within one interval."""
    if plan.start is None or plan.planned_end is None:
        return
    short_min = (plan.planned_end - plan.start).total_seconds() / 60 - minutes[-1]
    if short_min > np.diff(minutes).max() + _SAME_MOMENT_MIN:
        notices.suspect(
            "run_cut_short",
            f"The results in {plan.path.name} stop {short_min / 60:,.1f} h before the simulation's "
            "end, so the flood may not have come everywhere. Let the run finish.",
        )


def check_geometry(plan: PlanDescription, geometry: Geometry, notices: Notices) -> None:
    """A separate geometry should be the one that the plan was run with, as it was then."""
    if geometry.path == plan.path:
        return
    if (
        geometry.title
        and plan.geometry_title
        and plain(geometry.title) != plain(plan.geometry_title)
    ):
        cause = f'is "{geometry.title}", but {plan.path.name} was run with "{plan.geometry_title}"'
    elif (
        geometry.saved
        and plan.geometry_saved
        and plain(geometry.saved) != plain(plan.geometry_saved)
    ):
        cause = (
            f"was saved on {geometry.saved}, but {plan.path.name} was run with that of "
            f"{plan.geometry_saved}"
        )
    else:
        return
    notices.suspect(
        "geometry_not_of_plan",
        f"{geometry.path.name} {cause}, so results may be put in the wrong places. Remove "
        "ras_geometry if the plan has its own, or compute the plan again.",
    )


def check_depth_unit(
    model: Path, model_ft: float, unit_ft: float, gaps: list[CellGaps], notices: Notices
) -> None:
    """The grids should be in the model's unit, unless the terrain matches its cells in theirs."""
    compared = [area for area in gaps if len(area.inside_ft)]
    if unit_ft == model_ft or (compared and not any(area.is_off for area in compared)):
        return
    given, own = ("ft", "metres") if unit_ft == 1 else ("m", "feet")
    notices.suspect(
        "depth_unit_off_plan",
        f'depth_unit is "{given}", but {model.name} is in {own}, and RAS Mapper writes its maps in '
        "the model's unit. Remove depth_unit, unless the grids were converted.",
    )


def _is_named(terrain: Path, name: str) -> bool:
    """RAS Mapper writes a terrain as Name.hdf, Name.vrt, and tiles like Name.source.tif."""
    return terrain.name.casefold().startswith(f"{name.casefold()}.")


def _modified_terrain(terrain: Path, name: str | None) -> Path | None:
    """The .hdf beside a terrain that holds modifications which the terrain lacks."""
    beside = sorted(terrain.parent.glob("*.[hH][dD][fF]"))
    layers = [path for path in beside if _is_named(terrain, path.stem)]
    if layers and name:
        # A modified copy of a terrain has its own .hdf, over the grids of the original.
        layers = [path for path in beside if plain(path.stem) == plain(name)] or layers
    for path in layers:
        with suppress(InputError), hdf.open_hdf(path) as file:  # the study does not name this file
            if "Modifications" in file:
                return path
    return None


def check_terrain(
    terrain: Path,
    model: Path,
    name: str | None,
    gaps: list[CellGaps],
    errors_ft: Floats,
    notices: Notices,
) -> None:
    """The terrain that gives the depths should be the model's, which calls its own `name`.

    `errors_ft` is how far it is from the model's own ground, at a sample of places.
    """
    own = f'its own terrain, "{name}"' if name else "its own terrain"
    off = [area for area in gaps if area.is_off]
    for area in off:
        usual_ft = float(np.median(area.inside_ft))
        notices.suspect(
            "terrain_off_plan",
            f"{terrain.name} lies {abs(usual_ft):,.1f} ft {'above' if usual_ft > 0 else 'below'} "
            f"the lowest points of the cells of {area.area}, so depths are out by as much. Give "
            f"{model.name} {own}, in the same unit and vertical datum.",
        )
    if name and not off and not _is_named(terrain, name) and not _matches(errors_ft):
        notices.suspect(
            "terrain_not_of_plan",
            f'{model.name} was built on the terrain "{name}", and its own ground does not show '
            f"that {terrain.name} is the same. Give {name}.vrt; or, if this is an export of it, "
            f"name it like {name}.export{terrain.suffix}.",
        )
    if layer := _modified_terrain(terrain, name):
        notices.suspect(
            "terrain_modified",
            f"{layer.name} holds terrain modifications, such as channels or levees, which "
            f"{terrain.name} lacks. Export the terrain from RAS Mapper as one raster, to another "
            "folder, and give that; or give RAS Mapper's depth grid.",
        )


def check_stages_are_elevations(
    stages: Path, terrain: Path, under_ft: Floats, notices: Notices
) -> None:
    """`under_ft` is how far some sections' lowest stages are under their lowest terrain."""
    if len(under_ft) and (usual_ft := np.median(under_ft)) > _UNDER_GROUND_FT:
        notices.suspect(
            "stages_under_terrain",
            f"The stages in {stages.name} fall {usual_ft:,.0f} ft under the lowest ground of "
            f"{terrain.name} at their cross-sections, like depths or gauge heights. Give "
            "elevations on the terrain's datum, and check stage_unit and depth_unit.",
        )
