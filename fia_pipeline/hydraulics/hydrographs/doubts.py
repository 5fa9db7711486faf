"""Puts a scenario's model, terrain and keys through the checks of what a plan says of itself."""

from dataclasses import replace

from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.hydraulics.describing import plan_checks
from fia_pipeline.hydraulics.describing.plan import describe_plan
from fia_pipeline.hydraulics.hydrographs.hydraulic_model import HydraulicModel
from fia_pipeline.hydraulics.hydrographs.on_grid import mesh_surfaces
from fia_pipeline.hydraulics.hydrographs.surface import ModelDepth
from fia_pipeline.hydraulics.hydrographs.terrain_fit import (
    cell_gaps,
    section_gaps_ft,
    stages_under_ground_ft,
)
from fia_pipeline.hydraulics.protocol import DepthField
from fia_pipeline.hydraulics.scenario_files import ScenarioFiles
from fia_pipeline.notices import Notices


def _terrain(files: ScenarioFiles, depth: DepthField) -> Grid:
    if isinstance(depth, ModelDepth):
        return depth.terrain
    assert files.scenario.terrain is not None  # its callers have seen to that
    # The terrain's own notices were given when it was first opened.
    return replace(files, notices=Notices()).grid(files.scenario.terrain)


def _cell_gaps(
    files: ScenarioFiles, model: HydraulicModel, depth: DepthField, unit_ft: float
) -> list[plan_checks.CellGaps]:
    if isinstance(depth, ModelDepth):
        terrain, meshes = depth.terrain, depth.meshes
    elif files.scenario.terrain and model.cells:
        terrain = _terrain(files, depth)
        meshes = mesh_surfaces(model, terrain.layout)
    else:
        return []
    return [cell_gaps(mesh, terrain, unit_ft) for mesh in meshes]


def check_model(
    files: ScenarioFiles,
    model: HydraulicModel,
    depth: DepthField,
    *,
    unit_ft: float,
    failure_min: float,
) -> None:
    """Give a suspect notice wherever the model contradicts the study. `unit_ft` is the grids'."""
    scenario, notices, geometry = files.scenario, files.notices, model.geometry
    path, model_ft, terrain_name = geometry.path, geometry.unit_ft, geometry.terrain_name
    if scenario.ras_plan:
        plan = describe_plan(scenario.ras_plan)
        path, model_ft = plan.path, plan.unit_ft or model_ft
        terrain_name = plan.terrain_name or terrain_name
        plan_checks.check_run_ended(plan, model.results.minutes, notices)
        plan_checks.check_geometry(plan, geometry, notices)
        # A baseline's failure_time is its partner's, whatever levees breach in its own plan.
        if not files.is_baseline:
            given_min = None if scenario.failure_time is None else failure_min
            plan_checks.check_breach_time(plan, given_min, notices)
    elif isinstance(depth, ModelDepth):
        under_ft = stages_under_ground_ft(model, depth.terrain, unit_ft)
        plan_checks.check_stages_are_elevations(
            model.results.path, depth.terrain.path, under_ft, notices
        )
    terrain_gives_depth, other_unit = scenario.depth is None, model_ft not in (None, unit_ft)
    gaps = _cell_gaps(files, model, depth, unit_ft) if terrain_gives_depth or other_unit else []
    if model_ft:
        plan_checks.check_depth_unit(path, model_ft, unit_ft, gaps, notices)
    if scenario.terrain and terrain_gives_depth:
        errors_ft = plan_checks.cell_errors_ft(gaps)
        if terrain_name and not len(errors_ft):
            errors_ft = abs(section_gaps_ft(geometry, _terrain(files, depth), unit_ft))
        plan_checks.check_terrain(scenario.terrain, path, terrain_name, gaps, errors_ft, notices)
