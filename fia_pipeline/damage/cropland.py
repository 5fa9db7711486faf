"""The flooded cells of a cropland grid, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.flood.record import Flood
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.formats.raster.opening import open_grid
from fia_pipeline.hydraulics.protocol import Ask, DepthField, Hydraulics, Places, sample_depth
from fia_pipeline.notices import Notices
from fia_pipeline.study.damage import Crops

_BATCH_CELLS = 1_000_000
"""A plan's time series is read once for each batch, so batches are large."""
_NLCD = {11, 12, 21, 22, 23, 24, 31, 41, 42, 43, 51, 52, 71, 72, 73, 74, 81, 82, 90, 95}
"""The legend of the National Land Cover Database."""
_NLCD_TELLING = {81, 82, 90, 95}
"""Its pasture, crops and wetlands, none of which is a crop in the Cropland Data Layer."""
_NLCD_NO_DATA = 250


@dataclass(frozen=True, kw_only=True)
class Fields:
    """Cells whose centres are flooded. Places are in the depth grid's coordinate system."""

    x: Floats
    y: Floats
    codes: Ints
    area_ft2: Floats
    duration_min: Floats


def _check_legend(grid: Grid, sample: Floats, notices: Notices) -> None:
    """Ours: a grid is taken for the NLCD if it has only its classes, and shows enough of them."""
    codes = set(np.unique(sample[(sample > 0) & (sample < _NLCD_NO_DATA)]).tolist())
    telling = codes & _NLCD_TELLING or len(codes) > 4 or "nlcd" in grid.path.name.lower()
    if telling and codes <= _NLCD:
        notices.suspect(
            "cropland_other_legend",
            f"{grid.path.name} holds only classes of the National Land Cover Database, in which "
            "82 is every crop and 21 to 24 are towns. They were read as classes of the Cropland "
            "Data Layer, so the crop loss is wrong. Give the Cropland Data Layer as cropland.",
        )


def _check_cover(grid: Grid, flood: Flood, notices: Notices) -> None:
    layout = flood.overview.layout
    rows, cols = np.nonzero(flood.overview.depth_ft > 0)
    every = len(rows) // 5000 + 1
    x, y = layout.to_map(cols[::every] + 0.5, rows[::every] + 0.5)
    codes = grid.sample(*grid.layout.to_cells(*transform_xy(x, y, layout.crs, grid.layout.crs)))
    covered = codes > 0
    if len(covered) and not covered.any():
        raise InputError(
            f"{grid.path} has no values under the flood. Check that it is of the same place, and "
            "has the right crs."
        )
    if len(covered) and covered.mean() < 0.99:
        notices.suspect(
            "cropland_partial",
            f"{grid.path.name} covers only {covered.mean():.0%} of the flood. Crops in the rest "
            "are left out.",
        )
    _check_legend(grid, np.concatenate([codes, *grid.samples().values()]), notices)


def _blocks_under(cropland: Layout, depth: Layout) -> list[Block]:
    """The parts of the cropland's blocks that the depth grid spans."""
    cols, rows = np.meshgrid(np.linspace(0, depth.width, 33), np.linspace(0, depth.height, 33))
    x, y = transform_xy(*depth.to_map(cols.ravel(), rows.ravel()), depth.crs, cropland.crs)
    cells = np.array(cropland.to_cells(x, y)).clip(-1e9, 1e9)
    (left, top), (right, bottom) = (cells.min(1) - 2).astype(int), (cells.max(1) + 3).astype(int)
    blocks = []
    for block in cropland.blocks():
        row, col = max(block.row, int(top)), max(block.col, int(left))
        high = min(block.row + block.height, int(bottom)) - row
        wide = min(block.col + block.width, int(right)) - col
        if high > 0 and wide > 0:
            blocks.append(Block(row, col, high, wide))
    return blocks


def _wet_cells(
    grid: Grid, block: Block, depth: DepthField, ground: Ground, codes: list[int]
) -> Floats:
    """Rows of x, y, code, area and depth."""
    values, layout = grid.read(block), depth.layout
    if ((values % 1 > 0) | (values > 255)).any():
        raise InputError(
            f"{grid.path} holds values that are not Cropland Data Layer classes. Give the layer as "
            "published, or resample it by nearest neighbour."
        )
    row, col = np.nonzero(np.isin(values, codes))
    cols, rows = col + (block.col + 0.5), row + (block.row + 0.5)
    x, y = transform_xy(*grid.layout.to_map(cols, rows), grid.layout.crs, layout.crs)
    depth_ft = sample_depth(depth, *layout.to_cells(x, y))
    return np.array([x, y, values[row, col], ground.cell_area_ft2(cols, rows), depth_ft])[
        :, depth_ft > 0
    ]


def flooded_fields(
    hydraulics: Hydraulics, flood: Flood, crops: Crops, codes: list[int], notices: Notices
) -> Iterator[Fields]:
    """The cells of these classes. Only the depth grid's blocks that hold some are read again."""
    depth = hydraulics.max_depth()
    with open_grid(crops.cropland, crs=crops.crs, key="[crops] crs", notices=notices) as grid:
        _check_cover(grid, flood, notices)
        ground, blocks = Ground(grid.layout, grid.path), _blocks_under(grid.layout, depth.layout)
        batch: list[Floats] = []
        for block in progress.track(blocks, f"Reading {grid.path.name}"):
            batch.append(_wet_cells(grid, block, depth, ground, codes))
            if block is blocks[-1] or sum(part.shape[1] for part in batch) > _BATCH_CELLS:
                (x, y, classes, area_ft2, depth_ft), batch = np.hstack(batch), []
                motion = hydraulics.at(Places(x, y, flood.places.crs), depth_ft.copy, Ask.DURATION)
                assert motion.duration_min is not None  # the study file is refused without a source
                if motion.still_wet is not None and motion.still_wet.any():
                    notices.suspect(
                        "crops_still_wet",
                        "Some crops are still under water when the run ends, so their flood "
                        "duration is too short. Run the model for longer, or give the scenario a "
                        "duration.",
                    )
                yield Fields(
                    x=x,
                    y=y,
                    codes=classes.astype(int),
                    area_ft2=area_ft2,
                    duration_min=motion.duration_min,
                )
