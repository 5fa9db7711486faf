"""Places on a network, against hand and brute-force answers."""

import numpy as np
import pytest
import shapely

from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.network.attaching import connected_parts, crossings, nearest_pieces, split_at
from tests.support.road_files import UTM, assert_sound, drawn, placed, read, write_roads

LINES = [[(0, 0), (200, 0), (200, 200)], [(0, 90), (50, 90)]]


@pytest.mark.parametrize("crs", ["EPSG:32610", "EPSG:4326", "EPSG:3857", "EPSG:2913"])
def test_the_nearest_place(tmp_path, crs):
    network, _ = read(write_roads(tmp_path / "r.gpkg", LINES), crs, longest_piece="1 km")
    points = placed((230, 100), (10, 70), (np.nan, 3), (-30, -40))
    x, y = transform_xy(*points.T, UTM, network.crs)
    found = nearest_pieces(network, x, y)
    assert (found.point.tolist(), found.piece.tolist()) == ([0, 1, 3], [0, 1, 0])
    assert found.along == pytest.approx([0.75, 0.2, 0], abs=1e-4)
    assert found.distances_ft(4) * 0.3048 == pytest.approx(
        [30, 20, np.nan, 50], rel=1e-3, nan_ok=True
    )
    assert nearest_pieces(network, x, y, network.line == 0).piece.tolist() == [0, 0, 0]
    assert nearest_pieces(network, x, y, network.line == 7).piece.tolist() == []


def test_a_point_that_is_as_near_to_two_roads_joins_both(tmp_path):
    network, _ = drawn(tmp_path, [[(0, 0), (20.2, 0)], [(20.2, 0), (90, 0)], [(0, 90), (50, 90)]])
    found = nearest_pieces(network, *placed((20, 45), (20, 44.9)).T)
    assert sorted(zip(found.point, found.piece, strict=True)) == [(0, 0), (0, 2), (1, 0)]


def test_random_points_get_a_node_at_their_nearest_place(tmp_path):
    random = np.random.default_rng(4)
    lines = [random.uniform(0, 400, (4, 2)).tolist() for _ in range(6)]
    network, _ = drawn(tmp_path, lines, {"longest_piece": "90 m"})
    xy = placed(*random.uniform(-50, 450, (9000, 2)))
    found = nearest_pieces(network, *xy.T)
    every = shapely.distance(shapely.points(xy)[:, None], network.lines)
    assert found.distances_ft(9000) * 0.3048 == pytest.approx(every.min(axis=1), abs=1e-6)

    split, nodes = split_at(network, found.piece, found.along)
    assert_sound(split)
    meant = shapely.line_interpolate_point(network.lines[found.piece], found.along, normalized=True)
    moved = shapely.distance(meant, shapely.points(split.node_x[nodes], split.node_y[nodes]))
    assert moved.max() <= 2 * 0.3048
    assert split.length_ft.min() > 2
    assert split.length_ft * 0.3048 == pytest.approx(shapely.length(split.lines), abs=1e-6)
    assert np.bincount(split.line, split.length_ft) == pytest.approx(
        np.bincount(network.line, network.length_ft)
    )


def test_splitting_leaves_no_slivers_and_keeps_the_direction(tmp_path):
    network, _ = drawn(tmp_path, LINES, oneway=["-1", "no"], name=["Elm", "Oak"])
    piece, along = np.array([0, 0, 0, -1, 1]), np.array([0.251, 0.25, 0.999, np.nan, 0.01])
    split, nodes = split_at(network, piece, along)
    assert nodes.tolist() == [4, 4, network.end[0], -1, network.start[1]]
    assert split.length_ft * 0.3048 == pytest.approx([100, 300, 50])
    assert split.name.tolist() == ["Elm", "Elm", "Oak"]
    assert shapely.get_coordinates(split.lines[0]) == pytest.approx(
        placed((200, 200), (200, 100)), abs=1e-6
    )
    assert len(split_at(network, piece[:0], along[:0])[0]) == 2


def test_crossings_of_a_polygon_with_a_hole_and_of_lines(tmp_path):
    network, _ = drawn(tmp_path, LINES)
    outer = placed((40, -30), (260, -30), (260, 120), (40, 120), (40, 0))
    polygon = shapely.Polygon(outer, [placed((100, -9), (140, -9), (140, 9), (100, 9))])
    for shape in (polygon, polygon.boundary, np.array([polygon])):
        piece, along = crossings(network, shape)
        assert piece.tolist() == [0, 0, 0, 0, 1]
        assert along == pytest.approx([0.1, 0.25, 0.35, 0.8, 0.8])
    for shape in (shapely.Polygon(), shapely.box(0, 0, 5, 5)):
        assert len(crossings(network, shape)[0]) == 0


def test_parts_are_numbered_by_length(tmp_path):
    lines = [[(0, 0), (70, 0)], [(0, 20), (60, 20)], [(0, 40), (90, 40)], [(60, 20), (99, 20)]]
    network, _ = drawn(tmp_path, lines)
    assert connected_parts(network).tolist() == [2, 0, 1, 0]
    assert connected_parts(network.take(np.array([0, 1, 2]))).tolist() == [1, 2, 0]
