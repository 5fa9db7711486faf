"""What road evacuation shows people: its part of the report, its explanation and its styles."""

import html
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from fia_pipeline import rounding
from fia_pipeline.cli import invoke
from fia_pipeline.findings import Column, Layer
from fia_pipeline.life_loss.roads.planning.bottlenecks import worst_bottlenecks
from tests.support.studies import CELL, CRS, NORTH, WEST, house_study, structures, total

pytest.importorskip("numba")

NASTY = "<img src=x> Lane"
DEEP_BLUE, STANDING_RED = "#2171b5", "#67000d"


def at(*cells):
    return [(WEST + CELL * col, NORTH - CELL * row) for col, row in cells]


def crowded_valley(folder):
    """Far more cars than one lane can clear before the water comes, 30 minutes after the failure.

    Structure 101 is on the dry hill, and its people leave too.
    """
    study = house_study(folder)
    cols = np.append(2.5, np.linspace(30, 95, 400))
    rows = np.append(6, np.full(400, 19.5))
    study.inventory(structures(cols, rows, pop2pmu65=2, pop2pmo65=0, pop2amu65=0, pop2amo65=0))
    lines = [at((98, 20), (20, 20)), at((20, 20), (2, 20)), at((2, 4), (2, 20))]
    roads = {"name": ["High Street", NASTY, None], "cfcc": ["A41", "A71", "A41"]}
    gpd.GeoDataFrame(roads, geometry=shapely.linestrings(lines), crs=CRS).to_file(
        folder / "roads.gpkg"
    )
    school = gpd.GeoDataFrame({"name": ["School"]}, geometry=shapely.points(at((2, 20))), crs=CRS)
    school.to_file(folder / "exits.gpkg")
    study.settings |= {"methods": ["roads", "fia"], "output": None}
    study.settings["warning"] = {
        "issued": "15 min",
        "diffusion": [[0, 1]],
        "mobilization": [[0, 0], [5, 1]],
    }
    study.settings["roads"] = {
        "path": "roads.gpkg",
        "destinations": "exits.gpkg",
        "iterations": 4,
        "who_leaves": "all",
    }
    return study


@pytest.fixture(scope="module")
def valley(tmp_path_factory):
    study = crowded_valley(tmp_path_factory.mktemp("valley"))
    study.settings["alternatives"] = [{"name": NASTY, "stay_where_safe": True}]
    return study.out, study.run(study.out)


def table_rows(out, caption):
    text = (out / "report.html").read_text(encoding="utf-8")
    table = re.search(f"{caption}.*?</table>", text, re.DOTALL)[0]
    rows = (re.findall("<td.*?>(.*?)</td>", row) for row in table.split("<tr")[1:])
    return [[html.unescape(cell) for cell in row] for row in rows if row]


def explained(out, structure_id, capsys):
    assert invoke(["explain", str(out / "breach.gpkg"), str(structure_id)]) == 0
    return capsys.readouterr().out


def test_side_streets_join_the_queue_that_they_feed():
    columns = {
        "jammed_min_day": [10, 20, 5, 0.5, 30, 2],
        "next_road": [1, 3, 1, 4, -1, -1],
        "length_ft": [100, 100, 200, 100, 100, 100],
        "caught_day": [1, 2, 4, 8, 16, 32],
        "life_loss_day": [0, 1, 1, 1, 0, 0],
    }
    layer = Layer("roads", "", None, [Column(k, k, np.array(v)) for k, v in columns.items()])
    first, second = worst_bottlenecks(layer, "day", 2)
    assert (first.road, first.longest_jam_min, first.length_ft) == (1, 20, 400)
    assert (first.caught, first.life_loss) == (7, 2)
    assert (second.road, second.caught) == (4, 16)


def test_the_reports_figures_are_those_of_the_results(valley):
    out, results = valley

    def figure(name):
        return total(results, name, method="roads")

    day, _ = table_rows(out, "Life loss from one iteration")
    ends = ("", "_p05", "_p50", "_p95", "_standard_error")
    assert day == ["day", "4", *(rounding.life_loss(figure(f"life_loss{e}")) for e in ends)]

    day, night = table_rows(out, "People who set out")
    assert day[2:4] == [rounding.people(figure(name)) for name in ("cleared", "caught")]
    curve = pd.read_csv(out / "evacuation.csv").query("exposure == 'day'").set_index("minutes")
    assert curve.cleared[int(day[4]) - 1] < figure("cleared") / 2 <= curve.cleared[int(day[4])]
    assert night == ["night", "0", "0", "0", "", "", ""]

    (school,) = table_rows(out, "Who arrives where")
    assert school[:4] == ["School", rounding.people(figure("cleared")), "100%", "no limit"]
    assert table_rows(out, "The worst bottlenecks")[0][:2] == ["B1", "High Street (3)"]
    compared = table_rows(out, "where the simulations differ")
    assert [row[0] for row in compared] == ["Road evacuation", "Simplified LifeSim"]


def test_the_report_fits_its_page_and_keeps_names_as_text(valley, chromium):
    found = chromium(valley[0] / "report.html", 780)
    assert (found["wideTables"], found["cutLabels"], found["foreign"]) == ([], [], 0)


def test_the_explanation_follows_the_route_to_where_it_closes(valley, capsys):
    text = explained(valley[0], 501, capsys)
    assert re.search(f"to School.*\n +High Street, 1,560 ft\n +{NASTY}, 360 ft\n", text)
    assert "closes the route 30.0 min after the failure" in text
    row = valley[1].scenarios["breach"].structures.iloc[-1]
    assert f"{row.roads_cleared_day:.3f} cleared + {row.roads_caught_day:.3f} caught" in text
    assert "  Simplified LifeSim:\n    1. Arrival" in text
    assert "Road evacuation: nobody is counted" in text.split("night:")[1]


def test_a_dry_structure_whose_people_leave_is_explained(valley, capsys):
    text = explained(valley[0], 101, capsys)
    assert "It stays dry, but its people leave" in text
    assert "the route stays open" in text
    assert "2.000 cleared" in text
    assert "Simplified LifeSim" not in text


def test_qgis_plays_the_queue_and_then_the_water(valley, qgis):
    found = qgis(valley[0], "breach.gpkg", "breach: Traffic, day")
    frames = {t[11:16]: pixels for t, pixels in found["breach: Traffic, day"]["frames"].items()}
    assert STANDING_RED in frames["00:25"]
    assert DEEP_BLUE not in frames["00:25"]
    assert DEEP_BLUE in frames["00:31"]
    roads = gpd.read_file(valley[0] / "breach.gpkg", layer="roads")
    assert sum(found["layers"]["roads"]["drawn"].values()) == len(roads)
    assert "Closing time" in found["layers"]["roads"]["styles"]
    assert "School" in found["layers"]["destinations"]["tip"]
    assert not found["groups"]["breach"]["Evacuation paths (zoom in)"]["shown"]
    # Only the house on the hill is dry. The rest have 14 ft over their one floor from 30 min.
    styles = found["groups"]["breach"]["Structures"]
    assert styles["Leave or stay (a model's result)"] == {"Leave": 400, "Stay, on the top floor": 1}
    assert styles["Latest departure"] == {"Leave by 15 to 30 min": 400, "The way stays open": 1}


def test_the_assumptions_say_whose_each_setting_is(valley):
    basis = {row[0]: row[2] for row in table_rows(valley[0], "Settings and rules")}
    assert basis["Roads: iterations"] == "The analyst's"
    assert basis["Roads: time step"] == "Published"
    assert basis["Roads: fatality rates"] == "Second-hand"


@pytest.mark.parametrize("issued", ["15 min", "10 h"], ids=["some leave", "nobody leaves"])
def test_the_only_method_in_si_units_with_no_destinations_given(tmp_path, capsys, issued):
    study = crowded_valley(tmp_path)
    study.settings |= {"methods": ["roads"], "units": "si", "evacuation": None}
    study.settings["roads"] |= {"destinations": None, "who_leaves": None, "iterations": 1}
    study.settings["warning"]["issued"] = issued
    assert invoke(["batch", str(study.write()), "--out", str(study.out)]) == 0
    (dam,) = pd.read_csv(study.out / "ranking.csv").itertuples()
    out = study.out / dam.folder
    day, _ = table_rows(out, "Life loss from one iteration")
    assert (dam.method, day[-1]) == ("roads", "unknown")
    assert "To safety" not in (out / "report.html").read_text(encoding="utf-8")
    assert "High Street, 475 m" in explained(out, 501, capsys)
