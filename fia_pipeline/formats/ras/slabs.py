"""Reading a time series, a row for each time step, a slab of rows at a time."""

import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Floats
from fia_pipeline.formats.ras.hdf import damaged

_SLAB_VALUES = 8_000_000
_THREADED_CHUNK_VALUES = 20_000
_THREADS = 4


def slab_rows(values: Any) -> int:
    """How many time steps to read at once: whole stored chunks, so that none is decoded twice."""
    stored = (getattr(values, "chunks", None) or (1,))[0]
    rows = max(_SLAB_VALUES // max(values.shape[1], 1), 1)
    return int(max(rows // stored, 1) * stored if stored <= 16 * rows else rows)


def _in_large_gzip_chunks(values: Any) -> bool:
    return bool(
        getattr(values, "compression", None) == "gzip"
        and values.id.get_create_plist().get_nfilters() == 1
        and values.ndim == 2
        and values.chunks[0] * values.chunks[1] >= _THREADED_CHUNK_VALUES
    )


def _inflate_in_threads(values: Any, start: int, stop: int) -> Floats:
    """HDF5 inflates on one core, and that is most of the time that a large plan takes."""
    (high, wide), kind = values.chunks, values.dtype
    slab = np.empty((stop - start, values.shape[1]), kind)

    def place(corner: tuple[int, int]) -> None:
        (top, left), (_, stored) = corner, values.id.read_direct_chunk(corner)
        raw = zlib.decompress(stored, bufsize=high * wide * kind.itemsize)
        chunk = np.frombuffer(raw, kind).reshape(high, wide)[max(start - top, 0) : stop - top]
        part = slab[max(top - start, 0) :, left : left + wide]
        part[: len(chunk)] = chunk[:, : part.shape[1]]

    corners = product(range(start - start % high, stop, high), range(0, slab.shape[1], wide))
    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(place, corners))
    return slab


def read_rows(values: Any, start: int, stop: int) -> Floats:
    """Some time steps of a dataset or an array."""
    if _in_large_gzip_chunks(values):
        # HDF5 is left to deal with a chunk that is absent, stored plain or damaged.
        with suppress(OSError, RuntimeError, ValueError, zlib.error):
            return _inflate_in_threads(values, start, min(stop, len(values)))
    try:
        return np.asarray(values[start:stop])
    except OSError as error:
        raise damaged(values.file.filename, error) from None


def read_slabs(values: Any, task: str) -> Iterator[Floats]:
    """Every time step, in order. The next slab is read while the caller works on this one."""
    rows = slab_rows(values)
    stops = progress.track(range(rows, len(values) + rows, rows), task)
    if rows * values.shape[1] > 2 * _SLAB_VALUES:  # too large to hold another beside it
        yield from (read_rows(values, stop - rows, stop) for stop in stops)
        return
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(read_rows, values, 0, rows)
        for stop in stops:
            slab = coming.result()
            if stop < len(values):
                coming = reader.submit(read_rows, values, stop, stop + rows)
            yield slab
