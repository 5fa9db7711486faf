"""Which roads a line or a polygon picks, and what contraflow makes of them."""

import numpy as np
import pytest
import shapely

from fia_pipeline.formats.crs import transform_geometries
from fia_pipeline.network.altering import contraflow
from fia_pipeline.network.attaching import connected_parts
from fia_pipeline.network.picking import pick_pieces
from fia_pipeline.network.quickest import drive_min
from tests.support.road_files import UTM, drawn, placed, read, write_roads

TOWN = {
    "Main": [(0, 0), (100, 0), (200, 0), (300, 0)],
    "Frontage": [(0, 18), (300, 18)],
    "Cross": [(100, -90), (100, 0), (100, 90)],
    "Stub": [(200, 0), (200, -8)],
    "East": [(0, 400), (300, 400)],
    "West": [(300, 430), (0, 430)],
}


def line(*points):
    return shapely.LineString(placed(*points))


def box(*corners):
    return shapely.box(*placed(*corners).ravel())


@pytest.fixture(scope="module", params=[UTM, "EPSG:4326"], ids=["metres", "degrees"])
def pick(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "roads.gpkg"
    one_way = ["no"] * 4 + ["yes"] * 2
    write_roads(path, list(TOWN.values()), name=list(TOWN), oneway=one_way, highway="residential")
    network, _ = read(path, request.param)

    def metres_picked(*shapes):
        on_plane = network.plane.shapes(transform_geometries(np.array(shapes), UTM, network.crs))
        pieces, astray = pick_pieces(network, on_plane, 75)
        metres = {n: network.length_ft[pieces & (network.name == n)].sum() * 0.3048 for n in TOWN}
        return {name: round(m) for name, m in metres.items() if m}, astray.tolist()

    return metres_picked


@pytest.mark.parametrize(
    ("shape", "metres"),
    [
        (line((-3, 4), (150, -5), (304, 3)), {"Main": 300}),
        (line((95, 2), (215, 2)), {"Main": 100}),
        (line((140, 1), (160, 1)), {"Main": 100}),
        (line((85, 1), (112, 1)), {"Main": 200}),
        (line((102, -90), (99, 90)), {"Cross": 180}),
        (line((0, 415), (300, 415)), {"East": 300, "West": 300}),
        (line((0, 399), (300, 401)), {"East": 300, "West": 300}),
        (box((-5, -3), (305, 10)), {"Main": 300}),
        (box((-5, 390), (305, 410)), {"East": 300}),
    ],
    ids=[
        *("rough", "overshooting", "short", "short over a junction", "side street"),
        *("median", "one carriageway", "corridor", "polygon on one carriageway"),
    ],
)
def test_a_shape_picks_the_road_that_it_follows(pick, shape, metres):
    assert pick(shape) == (metres, [False])


def test_a_line_across_a_road_or_far_from_any_picks_nothing(pick):
    shapes = line((40, -40), (40, 40)), line((0, 200), (300, 200)), line((9e4, 0), (9e4, 50)), None
    assert pick(*shapes) == ({}, [True] * 4)
    assert pick(line((200, 0), (600, 0))) == ({"Main": 100}, [True])


def test_a_lone_inbound_street_is_turned_and_a_dead_one_is_left(tmp_path):
    lines = [[(0, 0), (90, 0)], [(0, 500), (90, 500)]]
    network, _ = drawn(tmp_path, lines, oneway=["yes", "no"], lanes=[3, 4], highway="primary")
    to_go_min = np.where(network.node_y > placed((0, 100))[0, 1], np.inf, network.node_x / 1000)
    outward = contraflow(network, np.ones(2, bool), to_go_min, np.zeros(2, bool)).network
    first, second = np.argsort(network.line)
    assert outward.node_x[outward.end[first]] < outward.node_x[outward.start[first]]
    assert (outward.lanes[first], outward.lanes[second], outward.one_way[second]) == (3, 2, False)


def test_contraflow_on_a_city_s_divided_highways_cuts_nobody_off(real_data):
    path = real_data / "roads" / "columbus.osm.pbf"
    network, _ = read(path, "EPSG:32617")
    main = (network.road_class <= 2) & ~network.footpath
    picked, astray = pick_pieces(network, network.plane.shapes(network.lines[main]), 75)
    assert (picked.tolist(), astray.any()) == (main.tolist(), False)
    ends = network.end[main & (connected_parts(network) == 0)]
    way_out = ends[[network.node_x[ends].argmin()]]

    before = drive_min(network, way_out)
    outward = contraflow(network, picked, before, np.zeros(len(network), bool))
    after = drive_min(outward.network, outward.new_node[way_out])[outward.new_node]
    assert outward.absorbed.sum() > 300
    assert np.isfinite(after[np.isfinite(before)]).all()

    def lane_ft(roads, chosen):
        return (roads.lanes * roads.length_ft * np.where(roads.one_way, 1, 2))[chosen].sum()

    kept = picked & ~outward.absorbed
    assert lane_ft(outward.network, kept) == pytest.approx(lane_ft(network, picked), rel=0.01)
