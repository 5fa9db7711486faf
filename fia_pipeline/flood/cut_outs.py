"""Structures whose own cell is dry, though they stand in the flood; and the layers of holes."""

import numpy as np
import shapely

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.cartography import Category, Look, Style
from fia_pipeline.findings import Column, Findings, Layer
from fia_pipeline.flags import Flag, Flags
from fia_pipeline.flood.boundary.outline import Outline
from fia_pipeline.flood.boundary.rings import Rings
from fia_pipeline.flood.record import Routes
from fia_pipeline.formats.crs import transform_geometries
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.hydraulics.filling import FilledHoles
from fia_pipeline.hydraulics.holes import SMALL_FT, WALLED_SHARE, Holes, holes_at, longest_cells
from fia_pipeline.hydraulics.protocol import DepthField
from fia_pipeline.inventory.site import Site
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.notices import Level, Notice
from fia_pipeline.units import FEET

IN_DRY_HOLE = Flag("in_dry_hole", "in a dry hole in deep water, and taken as dry", "suspect")
FLEES_TO_HOLE = Flag("flees_to_hole", "their nearest safe ground is a dry hole", "suspect")
CUT_OUT_ON_SHORE = Flag(
    "cut_out_on_shore",
    "in a footprint of buildings_cut_out with deep water at its wall, but not filled, and so "
    "taken as dry. Check each on the map, and move its point into the water if it floods",
    "suspect",
)
HOLE_FILLED = Flag("hole_filled", "cut out of the model, so given the water around them")
FOOTPRINT_WET = Flag(
    "footprint_partly_deep",
    "taken as dry at their point, though part of the footprint is at the threshold depth",
)
_TURNS = np.arange(16) * np.pi / 8
_BATCH = 1000
_KINDS = {
    "small": ("Filled: small", "#e69f00"),
    "square_cornered": ("Filled: large, with square corners", "#d55e00"),
    "footprint": ("Filled: under a footprint", "#009e73"),
    "stood_in": ("Left dry: structures stand in it", "#7b1fa2"),
    "fled_to": ("Left dry: people flee to it", "#cc79a7"),
}
"""The legend's words and the colour for each `kind` of the layers."""


def _look_along(depth_ft: Floats, lines: Ints, places: Ints) -> tuple[Ints, Ints, Floats]:
    """Look both ways from dry cells along their rows.

    Gives the columns of the nearest water, which are just off the block where there is none; and
    the greater depth of the two, or 0.
    """
    distinct, line = np.unique(lines, return_inverse=True)
    # A wet cell beyond each end of a row stops every look.
    wet = np.ones((len(distinct), depth_ft.shape[1] + 2), bool)
    wet[:, 1:-1] = (depth_ft > 0)[distinct]
    flat, start = wet.ravel(), line * wet.shape[1] + 1
    changes = np.flatnonzero(flat[1:] != flat[:-1])
    following = np.searchsorted(changes, start + places)
    before, after = changes[following - 1] - start, changes[following] + 1 - start
    ends = np.clip([before, after], 0, depth_ft.shape[1] - 1)
    return before, after, np.fmax(np.fmax.reduce(depth_ft[lines, ends]), 0)


class HoleSieve:
    """Rules out most dry positions from one block alone, so that few cells are read again."""

    def __init__(self, layout: Layout, ground: Ground, threshold_ft: float) -> None:
        self._layout, self._longest = layout, longest_cells(ground)
        self._threshold_ft = threshold_ft
        steps = np.column_stack([np.sin(_TURNS), np.cos(_TURNS)])
        steps /= abs(steps).max(axis=1, keepdims=True)
        self._lines = np.rint(steps[:, :, None] * np.arange(self._longest + 1)).astype(int)
        """For each direction, the rows and the columns of a line of cells that touch."""

    def _between_waters(self, depth_ft: Floats, rows: Ints, cols: Ints) -> Bools:
        """Which cells may have water near on both sides in their row, and deep on one of them."""
        before, after, edge_ft = _look_along(depth_ft, rows, cols)
        unseen = (before < 0) | (after >= depth_ft.shape[1])
        deep_enough = unseen | reaches(edge_ft, self._threshold_ft / 2)
        return np.asarray(deep_enough & (after - before - 1 <= self._longest))

    def _walled_in(self, block: Block, depth_ft: Floats, rows: Ints, cols: Ints) -> Ints:
        """The cells, by their order, from which no straight line leads away over dry ground.

        Most of the water that the lines meet in this block must also have half the threshold depth.
        """
        kept, met_ft = np.arange(len(rows)), np.zeros((len(rows), len(self._lines)))
        for n, (down, across) in enumerate(self._lines):
            row, col = rows[kept, None] + down, cols[kept, None] + across
            in_block = (row >= 0) & (row < block.height) & (col >= 0) & (col < block.width)
            seen_ft = depth_ft[row.clip(0, block.height - 1), col.clip(0, block.width - 1)]
            stops = ~in_block | (seen_ft > 0)
            end = np.arange(len(kept)), stops.argmax(axis=1)
            met_ft[kept, n] = np.where(in_block[end], seen_ft[end], 0)
            kept = kept[stops[end] & self._layout.holds(col[end] + block.col, row[end] + block.row)]
            if not len(kept):
                break
        deep_lines = reaches(met_ft[kept], self._threshold_ft / 2).sum(axis=1)
        return np.asarray(kept[deep_lines >= WALLED_SHARE * (met_ft[kept] > 0).sum(axis=1)])

    def passes(self, block: Block, depth_ft: Floats | None, rows: Ints, cols: Ints) -> Bools:
        """Which dry cells of a block may be in a hole in deep water. A dry block has no depths."""
        passed = np.zeros(len(rows), bool)
        if depth_ft is None:
            if max(block.height, block.width) > self._longest:
                return passed
            depth_ft = np.zeros((block.height, block.width), np.float32)
        hopeful = np.flatnonzero(self._between_waters(depth_ft, rows, cols))
        if len(hopeful):
            hopeful = hopeful[self._between_waters(depth_ft.T, cols[hopeful], rows[hopeful])]
        for start in range(0, len(hopeful), _BATCH):
            batch = hopeful[start : start + _BATCH]
            passed[batch[self._walled_in(block, depth_ft, rows[batch], cols[batch])]] = True
        return passed


def _holes_left(field: DepthField, ground: Ground, cols: Floats, rows: Floats) -> Holes:
    """The holes that are not filled, among which are all that these positions are in."""
    return field.left if isinstance(field, FilledHoles) else holes_at(field, ground, cols, rows)


def _in_deep_water(holes: Holes, cols: Floats, rows: Floats, threshold_ft: float) -> Ints:
    """The hole that each position is in, if filling it would give the threshold depth; else -1."""
    hole = holes.at(cols, rows)
    inside = np.flatnonzero(hole >= 0)
    water_ft = holes.water_ft(hole[inside], cols[inside], rows[inside])
    hole[inside[~reaches(water_ft, threshold_ft)]] = -1
    return hole


def _filled_flags(field: DepthField, cols: Floats, rows: Floats) -> Flags:
    return {HOLE_FILLED: field.filled.at(cols, rows) >= 0} if isinstance(field, FilledHoles) else {}


def hole_flags(
    field: DepthField,
    ground: Ground,
    threshold_ft: float,
    *,
    cols: Floats,
    rows: Floats,
    depth_ft: Floats,
) -> Flags:
    """Which of a few positions with these depths are in holes, by the rules for structures."""
    dry, sieve = np.flatnonzero(depth_ft == 0), HoleSieve(field.layout, ground, threshold_ft)
    passed = np.zeros(len(cols), bool)
    for block, index, row, col in field.layout.by_block(cols[dry], rows[dry]):
        if len(index):
            cells_ft = None if field.is_blank(block) else field.read_ft(block)[0]
            passed[dry[index]] = sieve.passes(block, cells_ft, row, col)
    holes = _holes_left(field, ground, cols[passed], rows[passed])
    in_hole = (_in_deep_water(holes, cols, rows, threshold_ft) >= 0) & (depth_ft == 0)
    return _filled_flags(field, cols, rows) | {IN_DRY_HOLE: in_hole}


def _around(cols: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Four positions just off each end of a route, which is on the side or corner of a cell."""
    across, down = 0.01 * np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])
    return (cols[:, None] + across).ravel(), (rows[:, None] + down).ravel()


def _on_small_islands(unsafe: Outline, ground: Ground, cols: Floats, rows: Floats) -> Bools:
    """Which ends of routes may be on safe ground that is surrounded, and as short as a hole."""
    found, ends = np.zeros(len(cols), bool), np.flatnonzero(np.isfinite(cols))
    if len(ends) and len(unsafe):
        bounds = Rings.trace(unsafe).hole_bounds()
        bounds = bounds[(bounds[:, 2:] - bounds[:, :2]).max(axis=1) <= longest_cells(ground) + 2]
        if len(bounds):
            islands = shapely.STRtree(shapely.box(*(bounds + np.array([-0.5, -0.5, 0.5, 0.5])).T))
            found[ends[islands.query(shapely.points(cols[ends], rows[ends]))[0]]] = True
    return found


def _count(hole: Ints, holes: Holes) -> Ints:
    return np.bincount(hole[hole >= 0], minlength=len(holes))


def _layer(
    name: str, title: str, holes: Holes, layout: Layout, *, kinds: dict[str, Bools], within: Ints
) -> Layer:
    """`kinds` marks the holes of each kind, and `within` counts the structures in each hole."""
    categories = [Category("kind", kind, *_KINDS[kind], 0.4) for kind in kinds]
    columns = [
        Column("kind", "Kind", np.argmax(list(kinds.values()), axis=0), tuple(kinds)),
        Column("length", "Length", holes.length_ft, measure=FEET),
        Column("depth", "Mean depth around it", holes.depth_ft, measure=FEET),
        Column("structures", "Structures in it", within),
    ]
    shapes = shapely.transform(holes.shapes, lambda cells: np.column_stack(layout.to_map(*cells.T)))
    style = Style(title=title, looks=[Look(name="Kind", categories=categories)], name_column="kind")
    return Layer(name, "MultiPolygon", shapes, columns, style)


def _what_was_filled(field: FilledHoles, cols: Floats, rows: Floats) -> tuple[Layer, Notice]:
    holes = field.filled
    large = holes.length_ft > SMALL_FT
    message = f"{rounding.counted(len(holes), 'hole')} of {field.path.name} filled with water"
    if field.footprints_path:
        kinds = {"footprint": np.ones(len(holes), bool)}
        message += f", under the footprints of {field.footprints_path.name}."
    else:
        kinds = {"small": ~large, "square_cornered": large}
        message += "."
        if large.any():
            message += (
                f" Large, and taken for buildings by their square corners alone: {large.sum():,}."
                " Check that none is a ring levee."
            )
    within = _count(holes.at(cols, rows), holes)
    layer = _layer("cut_outs", "Buildings cut out", holes, field.layout, kinds=kinds, within=within)
    return layer, Notice("cut_outs", "assumption", f"{message} See the layer cut_outs.")


def _left_notice(site: Site, field: DepthField, flag: Flag, uses: dict[Flag, Ints]) -> Notice:
    """Count the people who use the holes that are left. `uses` has each structure's, or -1."""
    hole = uses[flag]
    using = hole >= 0
    people = ", ".join(f"{e.name} {rounding.people(e.people[using].sum())}" for e in site.exposures)
    level: Level = "suspect"
    if not isinstance(field, FilledHoles):
        advice = "If the model left its buildings out, add buildings_cut_out = true to the scenario"
        # With no structure in any hole, nothing suggests that the holes are not high ground.
        level = "suspect" if (uses[IN_DRY_HOLE] >= 0).any() else "assumption"
    elif field.footprints_path is None:
        advice = (
            "These could be ring levees or islands, so they were not filled. If any is a building, "
            'give the footprints, as buildings_cut_out = "footprints.gpkg"'
        )
    else:
        advice = f"If any is a building, add its whole footprint to {field.footprints_path.name}"
        level = "suspect" if field.left_in_doubt[hole[using]].any() else "assumption"
    use = "in" if flag == IN_DRY_HOLE else "whose nearest safe ground is"
    return Notice(
        flag.name,
        level,
        f"{rounding.counted(int(using.sum()), 'structure')} (people: {people}) {use} "
        f"{rounding.counted(len(np.unique(hole[using])), 'hole')} of {field.path.name}, walled in "
        f"by deep water and taken as dry. {advice}. See the layer dry_holes.",
    )


def hole_findings(
    site: Site,
    field: DepthField,
    ground: Ground,
    routes: Routes,
    *,
    cols: Floats,
    rows: Floats,
    depth_ft: Floats,
    may_be_in_hole: Bools,
    unsafe: Outline,
) -> Findings:
    """What was filled, and the holes that are left where people use them."""
    end_cols, end_rows = field.layout.to_cells(routes.safe_x, routes.safe_y)
    fleeing = np.any([exposure.people > 0 for exposure in site.exposures], axis=0)
    if not isinstance(field, FilledHoles):
        # The holes are not known yet, and to look for one costs a second reading of its cells.
        fleeing &= _on_small_islands(unsafe, ground, end_cols, end_rows)
    ends = _around(end_cols[fleeing], end_rows[fleeing])
    left = _holes_left(
        field, ground, np.r_[cols[may_be_in_hole], ends[0]], np.r_[rows[may_be_in_hole], ends[1]]
    )
    flees_to = np.full(len(cols), -1)
    flees_to[fleeing] = left.at(*ends).reshape(-1, 4).max(axis=1)
    stands_in = _in_deep_water(left, cols, rows, site.study.evacuation.threshold_ft)
    stands_in[depth_ft != 0] = -1
    uses, layers, notices = {IN_DRY_HOLE: stands_in, FLEES_TO_HOLE: flees_to}, [], []
    if isinstance(field, FilledHoles):
        layer, notice = _what_was_filled(field, cols, rows)
        layers.append(layer)
        notices.append(notice)
    flags = {flag: hole >= 0 for flag, hole in uses.items()}
    notices += [_left_notice(site, field, flag, uses) for flag in uses if flags[flag].any()]
    if (used := np.any([_count(hole, left) for hole in uses.values()], axis=0)).any():
        within = _count(left.at(cols, rows), left)[used]
        kinds = {"stood_in": within > 0, "fled_to": within == 0}
        holes = left.only(np.asarray(used))
        layers.append(
            _layer("dry_holes", "Holes left dry", holes, field.layout, kinds=kinds, within=within)
        )
    return Findings(flags=_filled_flags(field, cols, rows) | flags, layers=layers, notices=notices)


def on_the_shore(
    field: FilledHoles, cols: Floats, rows: Floats, dry: Bools, deep_ground: Geometries
) -> Bools:
    """The dry structures, in no hole, whose given footprint has the threshold depth at its wall."""
    assert field.footprints is not None
    found, ashore = np.zeros_like(dry), np.flatnonzero(dry & (field.left.at(cols, rows) < 0))
    deep_cells = shapely.transform(
        deep_ground, lambda xy: np.column_stack(field.layout.to_cells(*xy.T))
    )
    points = shapely.points(cols[ashore], rows[ashore])
    point, footprint = shapely.STRtree(field.footprints).query(points, predicate="intersects")
    walls = shapely.buffer(field.footprints[footprint], 0.5, quad_segs=2)
    found[ashore[point[shapely.STRtree(walls).query(deep_cells, predicate="intersects")[1]]]] = True
    return found


def partly_deep(
    footprints: Geometries, site: Site, field: DepthField, dry: Bools, deep_ground: Geometries
) -> Bools:
    """The dry structures whose footprint overlaps the ground at the threshold depth."""
    found, rows = np.zeros_like(dry), np.flatnonzero(dry & ~shapely.is_missing(footprints))
    shapes = transform_geometries(footprints[rows], site.inventory.crs, field.layout.crs)
    # Shrunk a little, a footprint that only touches the water does not count.
    shapes = shapely.buffer(
        shapes, -1e-3 * abs(field.layout.transform.determinant) ** 0.5, join_style="mitre"
    )
    found[rows[shapely.STRtree(shapes).query(deep_ground, predicate="intersects")[1]]] = True
    return found
