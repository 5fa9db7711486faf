"""Lines become pieces and nodes."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from fia_pipeline.errors import InputError
from fia_pipeline.network import reading
from fia_pipeline.network.attaching import connected_parts
from tests.support.road_files import CORNER, assert_sound, drawn, placed, read, write_roads

MAIN = [(0, 0), (120, 0), (300, 0)]


def metres(network):
    return sorted((network.length_ft * 0.3048).round(2).tolist())


@pytest.mark.parametrize(
    ("other", "lengths", "parts"),
    [
        ([(120, -40), (120, 0), (120, 70)], [40, 70, 120, 180], 1),  # A shared vertex.
        ([(200, -40), (200, 70)], [110, 300], 2),  # An overpass.
        ([(300.6, 0), (350, 0)], [50, 300], 1),  # A gap of 1.97 ft.
        ([(300.7, 0), (350, 0)], [49.3, 300], 2),  # A gap of 2.30 ft.
        ([(200, 0), (200, 70)], [70, 100, 200], 1),  # A side street snapped to the edge.
        ([(200, 0.7), (200, 70)], [69.3, 300], 2),
        (MAIN[::-1], [300], 1),  # A repeat.
        ([(120, 0), (300, 0), (300, 45)], [45, 300], 1),  # A repeat in part.
        ([(300, 0), (330, 0), (330, 40), (300, 0)], [40, 40, 40, 300], 1),  # A loop.
        ([(0, 0), (150, 200), (300, 0)], [250, 250, 300], 1),  # A second way between two nodes.
        ([(300, 0), (300.3, 0)], [300], 1),  # A scrap.
    ],
)
def test_how_two_lines_meet(tmp_path, other, lengths, parts):
    network, _ = drawn(tmp_path, [MAIN, other])
    assert_sound(network)
    assert metres(network) == pytest.approx(lengths, abs=0.31)
    assert connected_parts(network).max() + 1 == parts


def test_a_wider_gap_joins_on_request(tmp_path):
    network, _ = drawn(tmp_path, [MAIN, [(304, 0), (350, 0)]], {"join_within": "5 m"})
    assert metres(network) == [50, 300]


def test_of_repeats_the_higher_class_stays_and_so_do_opposite_one_ways(tmp_path):
    back = [(0, 50), (90, 50)]
    network, said = drawn(
        tmp_path,
        [MAIN, MAIN, MAIN, back, back[::-1]],
        cfcc=["A41", "A21", "A31", "A41", "A41"],
        oneway=["no", "no", "no", "yes", "yes"],
    )
    assert set(network.line) == {1, 3, 4}
    assert "2 of 5 lines" in said["roads_repeated"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_repeat_erases_nothing_in_either_order(tmp_path, step):
    def both(other, **columns):
        columns = {name: cells[::step] for name, cells in columns.items()}
        return drawn(tmp_path, [MAIN, other][::step], **columns)

    network, _ = both(MAIN[:2], highway=["secondary", "residential"], ford=[None, "yes"])
    assert metres(network) == [120, 180]
    assert (network.at_grade == (network.length_ft < 400)).all()
    assert network.lanes.tolist() == [2, 2]
    network, said = both(MAIN[::-1], oneway=[None, "yes"])
    assert network.one_way.tolist() == [True]
    assert network.node_x[network.start] > network.node_x[network.end]
    assert "1 of 2 lines" in said["road_repeats_differ"]
    network, said = both(MAIN, name=["Oak", "Elm"])
    assert network.name.tolist() == ["Elm"]
    assert "road_repeats_differ" not in said


def test_a_long_road_is_cut_evenly_round_its_bends(tmp_path):
    path = write_roads(tmp_path / "r.gpkg", [[(0, 0), (200, 0), (200, 160)]])
    network, _ = read(path)
    assert_sound(network)
    assert metres(network) == [120, 120, 120]
    assert shapely.get_coordinates(network.lines[1]) == pytest.approx(
        placed((120, 0), (200, 0), (200, 40))
    )
    assert shapely.get_coordinates(
        shapely.line_interpolate_point(network.lines, 0.5, normalized=True)
    ) == pytest.approx(placed((60, 0), (180, 0), (200, 100)), abs=1e-6)


@pytest.mark.parametrize("file_crs", ["EPSG:4326", "EPSG:32610"])
@pytest.mark.parametrize("grid_crs", ["EPSG:4326", "EPSG:3857", "EPSG:2913", "EPSG:5070"])
def test_lengths_and_gaps_are_on_the_ground_in_any_system(tmp_path, file_crs, grid_crs):
    lines = [[(0, 0), (300, 400)], [(300.5, 400), (700, 400)], [(0, -0.8), (0, -90.8)]]
    network, _ = read(write_roads(tmp_path / "r.gpkg", lines, file_crs), grid_crs)
    assert_sound(network)
    assert np.bincount(network.line, network.length_ft) * 0.3048 == pytest.approx(
        [500, 400, 90], rel=2e-3
    )
    assert connected_parts(network).tolist() == (network.line == 2).tolist()
    if grid_crs == "EPSG:4326":
        geodesic = [Geod(ellps="WGS84").geometry_length(line) for line in network.lines]
        assert network.length_ft * 0.3048 == pytest.approx(geodesic, rel=1e-5)


def test_parts_heights_and_other_shapes(tmp_path):
    two = shapely.MultiLineString([placed((0, 9), (70, 9)), placed((0, 30), (20, 30))])
    shapes = [shapely.force_3d(two, 250), None, shapely.Point(CORNER), [(5, 5), (5, 5)]]
    network, said = drawn(tmp_path, shapes)
    assert (metres(network), network.line.tolist()) == ([20, 70], [0, 0])
    assert "3 of 4 features" in said["roads_without_lines"]


@pytest.mark.parametrize(
    "shapes", [[], [shapely.Point(CORNER)], [[(0, 0), (0.2, 0)]], [[(0, 0), (0.0001, 0)]]]
)
def test_no_lines_is_an_error(tmp_path, shapes):
    with pytest.raises(InputError, match="holds no lines that are roads"):
        drawn(tmp_path, shapes)


@pytest.mark.parametrize("grid_crs", ["EPSG:4326", "EPSG:32610"])
def test_metres_called_degrees_are_refused(tmp_path, grid_crs):
    path = tmp_path / "r.csv"
    path.write_text('id,wkt\n7,"LINESTRING (428000 5093000, 428300 5093000)"\n')
    with pytest.raises(InputError, match=r"line 2 has a vertex that cannot be placed"):
        reading.read_network(
            reading.RoadSource(path=path, crs="EPSG:4326"), reading.CRS(grid_crs), reading.Notices()
        )


def test_too_many_links_are_refused_before_they_are_made(tmp_path):
    lines = [[(0, 50 * row), (100_000, 50 * row)] for row in range(70)]
    with pytest.raises(InputError, match=r"4,350 miles .* 2,296,700 links .* limit is 2,000,000"):
        drawn(tmp_path, lines, {"longest_piece": "20 ft"})
