"""Depth and arrival grids that a run derived, saved for QGIS."""

from collections.abc import Iterator

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case
from fia_pipeline.formats.atomic import Staging
from fia_pipeline.formats.grid_writing import write_grid
from fia_pipeline.formats.layout import Block
from fia_pipeline.hazard.depth import DepthField
from fia_pipeline.hazard.series.timing import Timing
from fia_pipeline.hazard.sources import open_source
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.units import OutputUnit, output_unit

DEPTH, ARRIVAL, PREVIEW = "depth.tif", "arrival.tif", "depth-preview.tif"
_BATCH_CELLS = 2_000_000
"""The hydrographs are read once for each batch."""


def _depths(field: DepthField, task: str) -> Iterator[tuple[Block, Floats]]:
    for block in progress.track(field.layout.blocks(), task):
        if not field.is_blank(block):
            depth_ft, _ = field.read_ft(block)
            yield block, np.where(depth_ft > 0, depth_ft, np.nan)


def _arrivals(
    field: DepthField, timing: Timing, threshold_ft: float
) -> Iterator[tuple[Block, Floats]]:
    batch: list[tuple[Block, Floats]] = []

    def finished() -> Iterator[tuple[Block, Floats]]:
        x, y, depth_ft = np.hstack([np.empty((5, 0)), *(cells for _, cells in batch)])[2:]
        minutes = timing.arrival_min(x, y, depth_ft, threshold_ft)
        while batch:
            block, cells = batch.pop(0)
            values = np.full((block.height, block.width), np.nan)
            values[tuple(cells[:2].astype(int))], minutes = np.split(minutes, [cells.shape[1]])
            yield block, values

    for block, depths in _depths(field, "Mapping the arrival times"):
        rows, cols = np.nonzero(reaches(depths, threshold_ft))
        places = field.layout.centres(block, rows, cols)
        batch.append((block, np.array([rows, cols, *places, depths[rows, cols]])))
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


def write_derived_grids(analysis: Analysis, staging: Staging) -> None:
    """Save them on request. Otherwise a scenario with no depth file gets a preview, for its map."""
    study = analysis.setting.study
    unit = output_unit("depth_ft", study.units)
    for case in analysis.cases:
        scenario = case.scenario
        if not study.output.grids:
            if scenario.depth is None:
                _write_preview(case, staging, unit)
            continue
        with open_source(scenario, []) as source:
            field = source.depth
            if scenario.depth is None:
                depths = ((b, d * unit.factor) for b, d in _depths(field, "Mapping the depths"))
                write_grid(
                    staging.path(f"{case.file_stem}.{DEPTH}"), field.layout, depths, unit.label
                )
            if source.timing:
                arrivals = _arrivals(field, source.timing, study.evacuation.threshold_ft)
                write_grid(
                    staging.path(f"{case.file_stem}.{ARRIVAL}"), field.layout, arrivals, "min"
                )
