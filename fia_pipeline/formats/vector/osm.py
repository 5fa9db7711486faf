"""The highways of a raw OpenStreetMap extract, and the tags that GDAL packs into one column."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.paths import refuse_remote
from fia_pipeline.formats.table.columns import Columns, Origin
from fia_pipeline.formats.table.reading import require_rows
from fia_pipeline.formats.text import read_start, require_size
from fia_pipeline.formats.vector.datasets import Dataset
from fia_pipeline.formats.vector.features import reading
from fia_pipeline.formats.vector.osm_nodes import incomplete_highways
from fia_pipeline.formats.vector.reading import InputLayer
from fia_pipeline.notices import Notices

MAX_BYTES = {".pbf": 200_000_000, ".osm": 2_000_000_000}
"""By suffix, the largest extract that is read."""
PACKED_TAGS = "other_tags"
FORD_NODE = "ford_node"
"""The column that marks the highways of which some node is a ford."""

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*(<\?xml[^<>]*>\s*)?(<!--[^<>]*-->\s*)*<osm[\s>]")
_PBF_START = re.compile(rb"\0\0..\n\tOSMHeader", re.DOTALL)
_REMARK = re.compile(rb"<remark>\s*([^<]*?)\s*</remark>")


def is_osm(path: Path) -> bool:
    """Whether a file is named as an OpenStreetMap extract."""
    return path.suffix.lower() in MAX_BYTES


def read_highways(path: Path, *, max_rows: int, notices: Notices) -> InputLayer:
    """The ways that have a `highway` tag."""
    import pyogrio

    refuse_remote(str(path))
    require_size(path, MAX_BYTES[path.suffix.lower()])
    start = read_start(path, 4096)
    # GDAL picks its driver by content, and would follow the links of a virtual layer.
    if not (_XML_START.match(start) or _PBF_START.match(start)) or b"<OGRVRT" in start:
        raise InputError(
            f"{path} is damaged, or is not an OpenStreetMap extract. Download it again, "
            "as .osm (XML in UTF-8) or .osm.pbf."
        )
    if _XML_START.match(start):
        _refuse_failed_query(path)
    dataset = Dataset(path, path.absolute(), "OSM", "lines")
    with reading(dataset, notices):
        # GDAL's own index of nodes fails on a file whose nodes are out of order.
        meta, _, wkb, columns = pyogrio.raw.read(
            dataset.address,
            layer="lines",
            columns=["osm_id", "name", "highway", PACKED_TAGS],
            where="highway IS NOT NULL",
            USE_CUSTOM_INDEXING="NO",
        )
        fords = pyogrio.raw.read(
            dataset.address,
            layer="points",
            columns=["highway", PACKED_TAGS],
            where=f"""highway = 'ford' OR ({PACKED_TAGS} LIKE '%"ford"=>%' """
            f"""AND {PACKED_TAGS} NOT LIKE '%"ford"=>"no"%')""",
            USE_CUSTOM_INDEXING="NO",
        )[2]
    require_rows(path, len(wkb), max_rows)
    cells = pa.table([pa.array(column, pa.string()) for column in columns], list(meta["fields"]))
    way_ids = cells["osm_id"].cast(pa.int64()).to_numpy()
    lines = _without_gaps(path, shapely.from_wkb(wkb), way_ids, notices)
    cells = cells.append_column(FORD_NODE, pa.array(_has_vertex(lines, shapely.from_wkb(fords))))
    source = Columns(cells, Origin(path, row_word="highway", notices=notices))
    return InputLayer(source, CRS("EPSG:4326"), lines)


def _refuse_failed_query(path: Path) -> None:
    """An Overpass server that gives up sends what it has so far, and then a remark."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 8192, 0))
        remarks = _REMARK.findall(file.read())
    for remark in remarks:
        if not remark.startswith(b"runtime remark"):
            raise InputError(
                f"{path} is incomplete: the server ended it with the remark "
                f'"{remark.decode(errors="replace")[:200]}". Download it again, for a smaller '
                "area or with a longer timeout."
            )


def _has_vertex(lines: Geometries, points: Geometries) -> Bools:
    """Which lines have a vertex at one of these points."""
    xy, owner = shapely.get_coordinates(lines, return_index=True)

    def keys(degrees: Floats) -> Ints:
        # OpenStreetMap keeps seven decimals, so each coordinate fits in 32 bits.
        east, north = np.rint(degrees * 1e7).astype(np.int64).T
        return np.asarray((east << 32) + north)

    at_point = np.isin(keys(xy), keys(shapely.get_coordinates(points)))
    return np.bincount(owner[at_point], minlength=len(lines)) > 0


def _without_gaps(path: Path, lines: Geometries, way_ids: Ints, notices: Notices) -> Geometries:
    """Break each line where it lacks nodes, so that no road is drawn across the gap."""
    incomplete = incomplete_highways(path)
    for row in np.flatnonzero(np.isin(way_ids, list(incomplete))):
        places = np.flatnonzero(incomplete[way_ids[row]])
        after_gaps = np.flatnonzero(np.diff(places) > 1) + 1
        stretches = np.split(shapely.get_coordinates(lines[row]), after_gaps)
        lines[row] = shapely.MultiLineString([xy for xy in stretches if len(xy) > 1])
    if incomplete:
        some = ", ".join(map(str, sorted(incomplete)[:3]))
        notices.suspect(
            "osm_nodes_missing",
            f"{path.name} is incomplete: {len(incomplete):,} of its highways lack some of their "
            f"nodes (way {some}), and were left out there. A way out may be lost with them. "
            "Clip the extract again with whole ways, as osmium extract does.",
        )
    return lines


def with_tags(source: Columns, tags: Iterable[str]) -> Columns:
    """The columns, and one more for each of these tags that they hold only in packed form."""
    if (column := source.find(PACKED_TAGS)) is None:
        return source
    cells, packed = source.cells, source.column(column).cast(pa.string())
    for tag in dict.fromkeys(tags):
        if source.find(tag) is None:
            found = pc.extract_regex(packed, f'(?:^|,)"{re.escape(tag)}"=>"(?P<value>[^"]*)"')
            if found.null_count < len(found):
                cells = cells.append_column(tag, pc.struct_field(found, "value"))
    return Columns(cells, source.origin)
