"""Depth and arrival grids that a run derived, saved for QGIS."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fia_pipeline import progress
from fia_pipeline.analysis.case import Case
from fia_pipeline.arrays import Floats
from fia_pipeline.formats.atomic import Staging
from fia_pipeline.formats.raster.layout import Block
from fia_pipeline.formats.raster.opening import is_drawable
from fia_pipeline.formats.raster.writing import write_grid
from fia_pipeline.hydraulics.protocol import Ask, DepthField, Hydraulics, Places
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.units import FEET, OutputUnit

DEPTH, ARRIVAL, PREVIEW = "depth.tif", "arrival.tif", "depth-preview.tif"
_BATCH_CELLS = 2_000_000
"""The hydrographs are read once for each batch."""


def drawable_depth(scenario: Scenario) -> Path | None:
    """The scenario's own depth grid, if QGIS can draw it and it is the depth that the run used."""
    if scenario.depth is None or not is_drawable(scenario.depth) or scenario.buildings_cut_out:
        return None
    return scenario.depth


def _depths(field: DepthField, task: str) -> Iterator[tuple[Block, Floats]]:
    for block in progress.track(field.layout.blocks(), task):
        if not field.is_blank(block):
            depth_ft, _ = field.read_ft(block)
            yield block, np.where(depth_ft > 0, depth_ft, np.nan)


def _arrivals(hydraulics: Hydraulics, threshold_ft: float) -> Iterator[tuple[Block, Floats]]:
    layout = hydraulics.max_depth().layout
    batch: list[tuple[Block, Floats]] = []

    def finished() -> Iterator[tuple[Block, Floats]]:
        x, y, depth_ft = np.hstack([np.empty((5, 0)), *(cells for _, cells in batch)])[2:]
        minutes = hydraulics.at(Places(x, y, layout.crs), depth_ft.copy, Ask.ARRIVAL).arrival_min
        while batch:
            block, cells = batch.pop(0)
            values = np.full((block.height, block.width), np.nan)
            values[tuple(cells[:2].astype(int))], minutes = np.split(minutes, [cells.shape[1]])
            yield block, values

    for block, depths in _depths(hydraulics.max_depth(), "Mapping the arrival times"):
        rows, cols = np.nonzero(reaches(depths, threshold_ft))
        batch.append(
            (block, np.array([rows, cols, *layout.centres(block, rows, cols), depths[rows, cols]]))
        )
        if sum(cells.shape[1] for _, cells in batch) > _BATCH_CELLS:
            yield from finished()
    yield from finished()


def _write_preview(case: Case, staging: Staging, unit: OutputUnit) -> None:
    layout, depth_ft = case.flood.overview.layout, case.flood.overview.depth_ft
    whole = (
        Block(0, 0, layout.height, layout.width),
        np.where(depth_ft > 0, depth_ft * unit.factor, np.nan),
    )
    write_grid(staging.path(f"{case.file_stem}.{PREVIEW}"), layout, [whole], unit.label)


def write_derived_grids(case: Case, hydraulics: Hydraulics, staging: Staging) -> None:
    """Save them on request. Otherwise a scenario with no depth file gets a preview, for its map."""
    study, scenario, field = case.site.study, case.scenario, hydraulics.max_depth()
    unit = FEET[study.units]
    if drawable_depth(scenario) is None and not study.output.grids:
        _write_preview(case, staging, unit)
    elif drawable_depth(scenario) is None:
        depths = ((b, d * unit.factor) for b, d in _depths(field, "Mapping the depths"))
        write_grid(staging.path(f"{case.file_stem}.{DEPTH}"), field.layout, depths, unit.label)
    if study.output.grids and scenario.has_time_series:
        arrivals = _arrivals(hydraulics, study.evacuation.threshold_ft)
        write_grid(staging.path(f"{case.file_stem}.{ARRIVAL}"), field.layout, arrivals, "min")
