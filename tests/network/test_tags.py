"""What the columns of OpenStreetMap, TIGER/Line and other layers mean."""

import numpy as np
import pytest
from pydantic import ValidationError

from fia_pipeline.errors import InputError
from fia_pipeline.methods.traffic import ROAD_CLASSES
from fia_pipeline.study.model import named_files
from fia_pipeline.study.road_source import RoadSource
from tests.support.road_files import drawn, read


def eastward(count):
    return [[(0, 30 * row), (80, 30 * row)] for row in range(count)]


def classes(network):
    return [ROAD_CLASSES[number].name for number in network.road_class]


def directions(network):
    east = np.sign(network.node_x[network.end] - network.node_x[network.start])
    return (east * network.one_way).tolist()


def mph(network):
    return (network.speed_fps * 3600 / 5280).round(1).tolist()


def write_osm(path, *ways):
    """Each way runs east. The nodes are out of order, as in some real files."""
    nodes, lines = [], []
    for row, tags in enumerate(ways):
        for end in (1, 2):
            nodes.append(
                f'<node id="{2 * row + end}" lat="{46 + row / 1e3}" lon="-123.90{3 - end}"/>'
            )
        pairs = (tag.split("=") for tag in tags.split(","))
        written = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs)
        lines.append(
            f'<way id="{row + 1}"><nd ref="{2 * row + 1}"/><nd ref="{2 * row + 2}"/>{written}</way>'
        )
    body = "\n".join([*reversed(nodes), *lines])
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n', "utf-8")
    return path


@pytest.mark.parametrize(
    ("tags", "road_class", "direction", "lanes", "speed"),
    [
        ("highway=motorway", "A10", 1, 3, 65),
        ("highway=motorway,oneway=no,lanes=4", "A10", 0, 2, 65),
        ("highway=primary,oneway=-1,lanes=3,maxspeed=40 mph", "A20", -1, 3, 40),
        ("highway=secondary,lanes=3,maxspeed=80; 50", "A30", 0, 1, 31.1),
        ("highway=tertiary,junction=roundabout", "A40", 1, 1, 35),
        ("highway=residential,lanes=1,access=private,maxspeed=5", "A40", 0, 1, 4),
        ("highway=residential,access=no,motor_vehicle=yes", "A40", 0, 1, 35),
        ("highway=trunk_link,oneway=yes", "A50", 1, 1, 25),
        ("highway=service,service=parking_aisle", "A70", 0, 1, 4),
    ],
)
def test_an_openstreetmap_road(tmp_path, tags, road_class, direction, lanes, speed):
    network, said = read(write_osm(tmp_path / "a.osm", tags))
    found = (classes(network), directions(network), network.lanes.tolist(), mph(network))
    assert found == ([road_class], [direction], [lanes], [speed])
    assert not said
    assert not network.footpath.any()


def test_openstreetmap_paths_bridges_and_what_is_no_road(tmp_path):
    path = write_osm(
        tmp_path / "a.osm",
        "highway=footway,oneway=yes,bridge=yes,name=Prom",
        "highway=residential,motor_vehicle=no,bridge=no",
        "highway=primary,bridge=viaduct,name=Côte,deck=7.5",
        "highway=proposed",
        "highway=service,access=no",
        "waterway=river",
    )
    network, said = read(path, fields={"offset": "deck"}, offset_unit="m")
    assert network.name.tolist() == ["Prom", "", "Côte"]
    assert network.footpath.tolist() == [True, True, False]
    assert network.bridge.tolist() == [True, False, True]
    assert network.offset_ft == pytest.approx([np.nan, np.nan, 24.606], rel=1e-4, nan_ok=True)
    assert not network.one_way.any()
    assert "2 of 5 lines" in said["lines_not_roads"]


def test_a_faulty_extract_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no lines that are roads"):
        read(write_osm(tmp_path / "river.osm", "waterway=river"))
    path = write_osm(tmp_path / "cut.osm", *["highway=primary"] * 9)
    path.write_text(path.read_text()[:-200])
    with pytest.raises(InputError, match="cut off"):
        read(path)
    path.write_text("<html>Too many requests</html>")
    with pytest.raises(InputError, match="not an OpenStreetMap extract"):
        read(path)


def test_tiger_codes(tmp_path):
    network, said = drawn(
        tmp_path,
        eastward(7),
        MTFCC=["S1100", "S1200", "S1200", "S1630", "S1780", "S1710", "H3010"],
        RTTYP=["I", "U", "C", None, None, None, None],
        FULLNAME=list("abcdefg"),
    )
    assert classes(network) == ["A10", "A20", "A30", "A50", "A70", "A70"]
    assert network.name[network.footpath].tolist() == ["f"]
    assert list(said) == ["lines_not_roads"]


def test_own_columns_and_values_that_cannot_be_used(tmp_path):
    roles = {"class": "Kind", "one_way": "Dir", "lanes": "N", "speed": "V", "bridge": "Span"}
    network, said = drawn(
        tmp_path,
        eastward(4),
        {"fields": roles, "classes": {"a40": {"free_speed": "30 mph", "lanes": 2}}},
        Kind=["a25", "A63", "lane", None],
        Dir=["FT", "TF", "east", None],
        N=[3, 0, 40, None],
        V=["50", "72 km/h", "fast", "-5"],
        Span=["Y", "N", "maybe", None],
    )
    assert classes(network) == ["A20", "A50", "A40", "A40"]
    assert directions(network) == [1, -1, 0, 0]
    assert (network.lanes.tolist(), mph(network)) == ([3, 1, 2, 2], [50, 44.7, 30, 30])
    assert network.bridge.tolist() == [True, False, False, False]
    assert "2 of 4 lines" in said["road_class_assumed"]
    assert "taken as mph" in said["road_speed_unit_assumed"]
    assert '"east" (1)' in said["one_way_unread"]
    for word in ("0", "40", "fast", "-5", "maybe"):
        assert f'"{word}" (1)' in said["road_values_unused"]


@pytest.mark.parametrize(
    ("column", "cells", "expected"),
    [
        ("ONE_WAY", ["F", "T", "B"], [1, -1, 0]),
        ("ONE_WAY", ["F", "T"], [0, 1]),
        ("ONE_WAY", ["F", "T", None, None, None], [1, -1, 0, 0, 0]),
        ("ONE_WAY", [True, False], [1, 0]),
        ("ONE_WAY", [-1.0], [-1]),
        ("direction", [1, 0, -1], [1, 0, -1]),
        ("DIR_TRAVEL", ["B", "TF", "FT"], [0, -1, 1]),
        ("TrafDir", ["W", "A", "T"], [1, -1, 0]),
        ("FLOW", ["TF", None, "FT"], [-1, 0, 1]),
        ("FLOW", [None, "FT"], [0, 1]),
        ("CODE", ["B", "FT", "B"], [0, 1, 0]),
        ("DIRECTIONALITY", ["Two Way", "One Way (Digitizing direction)"], [0, 1]),
    ],
)
def test_schemes_of_direction(tmp_path, column, cells, expected):
    network, said = drawn(tmp_path, eastward(len(cells)), cfcc="A41", **{column: cells})
    assert directions(network) == expected
    assert list(said) == ["one_way_scheme"]


@pytest.mark.parametrize("cells", [["T", None, None], ["F", "T", None], ["F", None, None]])
def test_where_two_schemes_fit_the_study_must_choose(tmp_path, cells):
    with pytest.raises(InputError, match=r"column oneway has .* one_way_codes"):
        drawn(tmp_path, eastward(3), oneway=cells)
    keys = {"one_way_codes": {"F": "against", "T": "against"}}
    network, _ = drawn(tmp_path, eastward(3), keys, oneway=cells)
    assert directions(network) == [-bool(cell) for cell in cells]


@pytest.mark.parametrize(
    ("columns", "doubted"),
    [
        ({"direction": ["two-way", "north", "west"]}, False),
        ({"dir": ["N", "W", None]}, False),
        ({"direction": [0, 1, 270]}, False),
        ({"dir": [1, 2, 3]}, True),
        ({"UNITS": ["FT", "FT", None]}, False),
        ({"oneway": ["no", "no", "reversible"]}, False),
        ({"DIRECTIONALITY": ["Two Way", "Two Way", "Uphill"]}, True),
        ({"oneway": ["no", "no", "no"], "FLOW": ["B", "FT", "B"]}, True),
        ({"oneway": ["N", "W", "E"]}, True),
        ({"oneway": ["N", "N", "N"], "oneway_dir": ["TF", None, None]}, True),
    ],
)
def test_a_likely_column_that_is_unread_is_suspect_but_headings_are_not(tmp_path, columns, doubted):
    network, said = drawn(tmp_path, eastward(3), **columns)
    assert not network.one_way.any()
    assert ("one_way_unread" in said) == doubted


@pytest.mark.parametrize("columns", [{}, {"directed": 1}, {"directed": 1, "dir_flag": [1, -1]}])
def test_each_link_of_a_traffic_model_keeps_its_lanes_and_its_unit(tmp_path, columns):
    (out,) = eastward(1)
    lines = [out, out if "dir_flag" in columns else out[::-1]]
    network, said = drawn(tmp_path, lines, lanes=[2, 3], speed_kph=[50, 80], **columns)
    found = zip(directions(network), network.lanes, mph(network), strict=True)
    assert set(found) == {(-1, 3, 49.7), (1, 2, 31.1)}
    assert "road_speed_unit_assumed" not in said


def test_lanes_for_each_direction_and_links_that_are_not_for_cars(tmp_path):
    network, said = drawn(
        tmp_path,
        eastward(5),
        {"speed_unit": "mph"},
        direction=[1, -1, 0, 0, 0],
        lanes_ab=[3, 0, 4, 1, 1],
        lanes_ba=[0, 2, 3, 1, 1],
        speed_kph=40,
        allowed_uses=["ALL", "walk;auto", None, "WALK, BIKE", None],
        link_type=["tertiary"] * 4 + ["centroid_connector"],
    )
    assert network.lanes.tolist() == [3, 2, 3, 1]
    assert network.footpath.tolist() == [False, False, False, True]
    assert "same as lanes_ba on 1 of 5" in said["road_values_unused"]
    assert "road_speed_unit_differs" in said


def test_a_link_with_no_lanes_one_way_runs_the_other(tmp_path):
    network, said = drawn(tmp_path, eastward(3), cfcc="A41", AB_LANES=[1, 0, 3], BA_LANES=[1, 2, 0])
    assert (directions(network), network.lanes.tolist()) == ([0, -1, 1], [1, 2, 3])
    assert not said


@pytest.mark.parametrize("speed", ["free_speed", "SPEED_LIMIT"])
def test_other_usual_names_of_speeds_and_lanes(tmp_path, speed):
    network, said = drawn(tmp_path, eastward(1), cfcc="A41", NUM_LANES=[4], **{speed: 15})
    assert (mph(network), network.lanes.tolist()) == ([15], [2])
    assert list(said) == ["road_speed_unit_assumed"]


def test_unread_speeds_and_lanes_are_named(tmp_path):
    _, said = drawn(tmp_path, eastward(1), POSTED_SPD=[15], THRU_LANES=4, BIKE_LANES=1)
    named = [name in said["road_column_unread"] for name in ("POSTED", "THRU", "BIKE")]
    assert named == [True, True, False]


def test_lists_in_cells_mean_the_same_in_any_order(tmp_path):
    network, said = drawn(
        tmp_path,
        eastward(2),
        highway=["['primary', 'secondary']", '["secondary", "primary"]'],
        lanes=["['6', '8']", "(2:8,6)"],
        maxspeed=["['50 mph', '30 mph']", "['30 mph', '50 mph']"],
        bridge=["['no', 'viaduct']", "[nan, 'yes']"],
        name=["['Elm', \"O'Day, West\"]", "[\"O'Day, West\", 'Elm']"],
    )
    assert (classes(network), network.lanes.tolist()) == (["A30"] * 2, [3, 3])
    assert (mph(network), set(network.name)) == ([30, 30], {"Elm; O'Day, West"})
    assert (network.bridge & network.merged).all()
    assert not said


def test_fords_and_tunnels_are_at_grade_and_a_ferry_is_no_road(tmp_path):
    network, _ = drawn(
        tmp_path,
        eastward(8),
        CFCC=["A41", "A41", "A41", "A42", "A41", "A41", "A65", "A41"],
        ford=["yes", None, None, None, "no", None, None, None],
        bridge=["yes", "low_water_crossing", None, None, None, "T", None, None],
        tunnel=[None, None, "T", None, "F", "F", None, None],
        route=[None] * 7 + ["ferry"],
    )
    assert network.at_grade.tolist() == [True] * 4 + [False] * 2
    assert network.line[network.bridge].tolist() == [5]


def test_offsets(tmp_path):
    keys = {"fields": {"offset": "h"}}
    network, said = drawn(tmp_path, eastward(3), keys, h=[-9999, 0, -6.5], bridge=[1, 1, 0])
    assert network.offset_ft == pytest.approx([np.nan, 0, -6.5], nan_ok=True)
    assert "1 of 2 bridges" in said["bridge_offset_zero"]
    for cell in ("high", "4310"):
        with pytest.raises(InputError, match=f'feature 2, column h: "{cell}" is not a height'):
            drawn(tmp_path, eastward(2), keys, h=["3 m", cell])
    with pytest.raises(InputError, match='no column "h"'):
        drawn(tmp_path, eastward(1), keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"classes": {"A41": {}}}, "Use one of: A10, A20"),
        ({"classes": {"A70": {"break_density": 95}}}, "less than the second"),
        ({"classes": {"A40": {"free_speed": "3 mph"}}}, "at least the second"),
        ({"join_within": "1 km"}, "from 0 to 100 ft"),
        ({"longest_piece": "3 m"}, "room for a vehicle"),
    ],
)
def test_impossible_settings(keys, message):
    with pytest.raises(ValidationError, match=message):
        RoadSource.model_validate({"path": "roads.gpkg", **keys})


def test_the_road_file_counts_as_an_input(tmp_path):
    assert list(named_files(RoadSource(path=tmp_path / "r.pbf"))) == [tmp_path / "r.pbf"]
