"""Well-known binary read straight from Arrow's buffers, to spare an object for each point."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fia_pipeline.arrays import Floats

# Little-endian points: plain, ISO with Z, M or both, and the older flag for Z.
_POINT_TYPES = (1, 1001, 2001, 3001, 0x80000001)
_POINT = np.dtype([("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])
_LAST_STRAIGHT_TYPE = 7


def _starts(wkb: pa.ChunkedArray, size: int) -> pa.Buffer | None:
    """The first `size` bytes of each geometry, end to end; None if any is shorter."""
    if len(wkb) == 0:
        return None
    shortest, longest = pc.min_max(pc.binary_length(wkb)).as_py().values()
    if shortest < size:
        return None
    starts = wkb if longest == size else pc.binary_slice(wkb, 0, size)
    packed = starts.cast(pa.binary(size)).combine_chunks()
    return packed.buffers()[1].slice(packed.offset * size, len(packed) * size)


def plain_points(wkb: pa.ChunkedArray) -> tuple[Floats, Floats] | None:
    """The coordinates, NaN for null; or None unless every geometry is a single point."""
    if (buffer := _starts(wkb.drop_null(), _POINT.itemsize)) is None:
        return None
    points = np.frombuffer(buffer, dtype=_POINT)
    if not ((points["order"] == 1) & np.isin(points["type"], _POINT_TYPES)).all():
        return None
    x, y = np.full((2, len(wkb)), np.nan)
    present = wkb.is_valid().to_numpy()
    x[present], y[present] = points["x"], points["y"]
    return x, y


def has_curves(wkb: pa.ChunkedArray) -> bool:
    """Whether GDAL's little-endian output holds arcs or surfaces, which Shapely cannot read."""
    if (buffer := _starts(wkb.drop_null(), 5)) is None:
        return False
    kinds = np.frombuffer(buffer, dtype=[("order", "u1"), ("type", "<u4")])["type"]
    return bool(((kinds & 0xFFFF) % 1000 > _LAST_STRAIGHT_TYPE).any())
