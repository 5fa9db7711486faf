"""OpenStreetMap extracts that are not whole, and what their nodes say."""

import zlib

import numpy as np
import pytest
import shapely

from fia_pipeline.errors import InputError
from tests.support.road_files import read

WAY = [900, 5, 70_000, 8, 3, 12_000_000_000, 41]
"""The ids of a road's nodes, which lie 0.001° apart from south to north."""


def write_xml(path, held=WAY, tail="", node_tags=""):
    nodes = "".join(
        f"<node uid='1' id='{node}' lat='{46 + WAY.index(node) / 1000}' lon='-123.9'>"
        f"{node_tags if node == 8 else ''}</node>"
        for node in held
    )
    refs = "".join(f'<nd ref="{node}"/>' for node in WAY)
    ways = f'<way id="77">{refs}<tag k="highway" v="residential"/></way>'
    ways += '<way id="78"><nd ref="1"/><nd ref="2"/><tag k="waterway" v="river"/></way>'
    path.with_suffix(".osm").write_text(f'<osm version="0.6">{nodes}{ways}{tail}</osm>')
    return path.with_suffix(".osm")


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number * 8) + varint(value)
    return varint(number * 8 + 2) + varint(len(value)) + value


def steps(numbers):
    differences = np.diff(numbers, prepend=0).tolist()
    return b"".join(varint(2 * step if step >= 0 else -2 * step - 1) for step in differences)


def blob(kind, block):
    body = field(2, len(block)) + field(3, zlib.compress(block))
    header = field(1, kind) + field(3, len(body))
    return len(header).to_bytes(4) + header + body


def write_pbf(path, held=WAY):
    strings = field(1, b"".join(field(1, text) for text in (b"", b"highway", b"residential")))
    north = [460_000_000 + 10_000 * WAY.index(node) for node in held]
    east = [-1_239_000_000] * len(held)
    dense = field(1, steps(held)) + field(8, steps(north)) + field(9, steps(east))
    way = field(1, 77) + field(2, b"\1") + field(3, b"\2") + field(8, steps(WAY))
    data = strings + field(2, field(2, dense)) + field(2, field(3, way))
    header = blob(b"OSMHeader", field(4, b"OsmSchema-V0.6"))
    path.with_suffix(".pbf").write_bytes(header + blob(b"OSMData", data))
    return path.with_suffix(".pbf")


@pytest.mark.parametrize(
    ("write", "lost", "stretches"),
    [
        (write_xml, [1, 4], [(2, 3), (5, 6)]),
        (write_pbf, [0, 3], [(1, 2), (4, 6)]),
        (write_pbf, [], [(0, 6)]),
    ],
)
def test_no_road_is_drawn_across_missing_nodes(tmp_path, write, lost, stretches):
    path = write(tmp_path / "a", np.delete(WAY, lost).tolist())
    network, said = read(path, "EPSG:4326", longest_piece="9 km")
    south_north = ((shapely.bounds(network.lines)[:, 1::2] - 46) * 1000).round()
    assert sorted(map(tuple, south_north)) == stretches
    assert list(said) == ["osm_nodes_missing"] * bool(lost)
    assert all("1 of its highways" in text and "way 77" in text for text in said.values())


def test_a_reply_that_timed_out_is_refused(tmp_path):
    path = write_xml(tmp_path / "a", tail="<remark> runtime error: Query timed out </remark>")
    with pytest.raises(InputError, match=r'incomplete.*"runtime error: Query timed out"'):
        read(path)


@pytest.mark.parametrize(
    ("key", "value", "is_ford"),
    [("ford", "yes", True), ("ford", "no", False), ("highway", "ford", True)],
)
def test_a_ford_may_be_a_node(tmp_path, key, value, is_ford):
    path = write_xml(tmp_path / "a", node_tags=f'<tag k="{key}" v="{value}"/>')
    assert set(read(path)[0].at_grade) == {is_ford}
