"""Roads that touch on the map, at levels that the file states."""

import numpy as np
import pytest
import shapely

from fia_pipeline.network.attaching import connected_parts
from tests.support.road_files import assert_sound, drawn, placed, read, write_roads

# A street from the west to the east, and a freeway from the south to the north.
CROSS = [[(-90, 0), (0, 0)], [(0, 0), (80, 0)], [(0, -70), (0, 0)], [(0, 0), (0, 60)]]
APART, JOINED = [[0, 1], [2, 3]], [[0, 1, 2, 3]]


def together(network, rows=None):
    """The features of each connected part."""
    assert_sound(network)
    part, line = connected_parts(network), network.line if rows is None else rows[network.line]
    return sorted(sorted(set(line[part == number].tolist())) for number in set(part))


@pytest.mark.parametrize("rows", [[0, 1, 2, 3], [3, 0, 2, 1]])
@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"F_ZLEV": [0, 0, 0, 1], "T_ZLEV": [0, 0, 1, 0]}, APART),
        ({"F_ZLEV": [0, 0, 1, 0], "T_ZLEV": [0, 0, 0, 1]}, JOINED),
        ({"F_ZLEV": [0, None, 0, 1], "T_ZLEV": [0, None, 1, 0]}, APART),
        ({"NodeLevelF": list("MMMQ"), "NodeLevelT": list("MMQM")}, APART),
        ({"F_ELEV": [9, 8.2, 3, 8.4], "T_ELEV": [8.1, 7, 8.3, 1]}, JOINED),
        ({"layer": [None, None, "1", "1"]}, APART),
        ({"layer": [None, None, None, "1"]}, JOINED),  # A bridge starts at the junction.
        ({"layer": [0, 1, 0, 1]}, JOINED),  # Two do.
        ({"layer": ["town", "town", "state", "state"]}, JOINED),
        ({"layer": [None, None, "['1', '2']", "['2', '1']"]}, APART),
        ({"LEVEL": [0, 0, 1, 1]}, APART),
        ({"LEVEL": [3, 3, 1, 1]}, JOINED),  # These may be the roads' ranks.
        ({"bridge": [None, None, "yes", "yes"]}, APART),
        ({"tunnel": list("TTFF"), "layer": [0] * 4}, APART),
        ({"bridge": [None, "yes", None, "yes"]}, JOINED),
        ({"bridge": [None, None, "yes", "yes"], "layer": [1] * 4}, JOINED),
        ({"bridge": [None, None, "yes", "yes"], "osmid": ["1", "2", "[3, 4]", "[5, 6]"]}, JOINED),
    ],
)
def test_levels_in_columns(tmp_path, columns, expected, rows):
    columns = {name: [cells[row] for row in rows] for name, cells in columns.items()}
    network, said = drawn(tmp_path, [CROSS[row] for row in rows], **columns)
    assert together(network, np.array(rows)) == expected
    assert ("roads_at_levels" in said) == (expected == APART)


@pytest.mark.parametrize(
    ("street", "freeway", "expected"), [(150, 156.7, APART), (150, 151, JOINED), (0, 600, JOINED)]
)
def test_levels_in_z(tmp_path, street, freeway, expected):
    flat = [shapely.LineString(placed(*line)) for line in CROSS]
    lines = shapely.force_3d(flat, [street, street, freeway, freeway])
    network, _ = read(write_roads(tmp_path / "r.gpkg", lines, "EPSG:4326"))
    assert together(network) == expected
    assert np.isnan(network.level).all()


def test_the_levels_are_of_the_line_as_drawn_though_traffic_runs_the_other_way(tmp_path):
    keys = {"fields": {"from_level": "p", "to_level": "q"}, "longest_piece": "40 m"}
    lines = [*CROSS[:3], [(0, 0.3), (0, 60)]]
    network, _ = drawn(tmp_path, lines, keys, p=[0, 0, 0, 2], q=[0, 0, 2, 0], oneway=[0, 0, -1, 0])
    assert together(network) == APART
    assert sorted(network.level[network.line == 2]) == pytest.approx([0.5, 1.5], abs=0.02)


@pytest.mark.parametrize(("level", "expected"), [(0, [[0, 1]]), (1, [[0], [1]])])
def test_a_dead_end_joins_the_side_of_a_road_only_at_its_own_level(tmp_path, level, expected):
    lines = [[(-90, 0), (80, 0)], CROSS[2]]
    assert together(drawn(tmp_path, lines, F_ZLEV=[0, 0], T_ZLEV=[0, level])[0]) == expected


@pytest.mark.parametrize("layer", [[1, 1, None, None], [None, None, 1, 1]])
def test_a_repeat_does_not_erase_a_layer(tmp_path, layer):
    network, _ = drawn(tmp_path, [*CROSS, *CROSS[2:]], layer=[None, None, *layer])
    assert connected_parts(network).max() == 1


def test_a_dead_end_joins_both_directions_of_a_road(tmp_path):
    lines = [[(-90, 0), (80, 0)], [(80, 0), (-90, 0)], CROSS[2]]
    network, _ = drawn(tmp_path, lines, oneway=["yes", "yes", "no"])
    assert np.bincount(np.append(network.start, network.end)).max() == 5
