"""People for an existing inventory, from the census blocks that its structures stand in."""

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.inventory.areas import locate
from fia_pipeline.inventory.building.blocks import Blocks, give_people
from fia_pipeline.inventory.building.draft import Draft
from fia_pipeline.inventory.fields import GENERATED
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.methods.population import occupancy_weights
from fia_pipeline.methods.published import published
from fia_pipeline.notices import Notices

_MOST_HOUSEHOLDS = 2.0
"""Ours: a block is crowded if its dwellings would each get more than this many households."""
_OUTLINE_RATIO = 0.3
"""Ours: how closely an outline follows a block's structures, where 1 is their convex hull."""


def _mostly_outside(polygons: Geometries, outlines: Geometries) -> Bools:
    return np.asarray(
        shapely.area(shapely.intersection(polygons, outlines)) < 0.5 * shapely.area(polygons)
    )


def _warn_of_cut_blocks(
    blocks: Blocks, block: Ints, xy: Floats, night_weights: Floats, notices: Notices
) -> None:
    """An inventory that was clipped to a flood holds only part of the blocks at its edge.

    The inventory's hull shows its outer edge, but not the inside of a bend or of a fork. There a
    cut block shows by having too many residents for its structures, which fill only part of it.
    """
    placed = block >= 0
    used, owner = np.unique(block[placed], return_inverse=True)
    xy, polygons = xy[placed], blocks.polygons[used]
    cut = _mostly_outside(polygons, shapely.convex_hull(shapely.multipoints(xy)))
    # A house has a weight of 1. A shop counts as one too, since people may live over it.
    dwellings = np.bincount(owner, np.maximum(night_weights[placed], 1))
    household = published("structure_types")["people"]["residence"]
    crowded = blocks.residents[used] > _MOST_HOUSEHOLDS * household * dwellings
    order = np.argsort(owner, kind="stable")
    own_points = shapely.multipoints(xy[order], indices=owner[order])[crowded]
    outlines = shapely.concave_hull(own_points, _OUTLINE_RATIO)
    cut[crowded] |= _mostly_outside(polygons[crowded], outlines)
    if residents := blocks.residents[used[cut]].sum():
        largest = used[cut][blocks.residents[used[cut]].argmax()]
        notices.suspect(
            "blocks_cut",
            f"{cut.sum():,} blocks, with {residents:,.0f} residents, lie mostly beyond the "
            f"inventory's edge, or have too few dwellings in it. The largest is "
            f"{blocks.ids[largest]}. All their people go to the few structures inside: use an "
            "inventory of whole blocks, with each structure's occupancy.",
        )


def populate(inventory: Inventory, blocks: Blocks, notices: Notices) -> Draft:
    """Join by place, since block numbers change with every census."""
    x, y = transform_xy(inventory.x, inventory.y, inventory.crs, blocks.crs)
    first, holders = locate(blocks.polygons, x, y)
    block = np.where(holders > 0, first, -1)
    if not holders.any():
        raise InputError(
            f"No structure of {inventory.path} lies in any block. Check that both are of the same "
            "place, and that each has the right crs."
        )
    if outside := int((holders == 0).sum()):
        notices.note(
            "structures_in_no_block",
            f"{outside:,} structures lie in no block, and their people are left blank.",
        )
    names, index = inventory.categories("occupancy")
    weights = np.array(list(map(occupancy_weights, names)), float)[index].T
    if untyped := int(np.isnan(weights[0]).sum()):
        notices.assumption(
            "occupancy_assumed",
            f"{untyped:,} structures have no known occupancy, and are weighted as houses.",
        )
    weights = np.nan_to_num(weights, nan=1.0)
    _warn_of_cut_blocks(blocks, block, np.column_stack([x, y]), weights[1], notices)
    kept, earlier = inventory.attributes, []
    if column := inventory.find(GENERATED):
        earlier = [
            word for text in inventory.layer.categories(column)[0] for word in text.split(",")
        ]
        kept = kept.drop_columns(column)
    draft = Draft(
        x=inventory.x, y=inventory.y, crs=inventory.crs, columns={}, generated=earlier, kept=kept
    )
    give_people(draft, blocks, block, weights, notices)
    return draft
