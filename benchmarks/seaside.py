"""Seaside's tsunami, from its series and from summary grids: `python -m benchmarks.seaside DATA`.

DATA is a copy of the Seaside files of the GitHub repository armostafizi/EvacuationModel.
"""

import argparse
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import rasterio
import shapely

import fia_pipeline
from fia_pipeline.verdicts import saving_in_words

ROADS = "road_network/road_network.shp"
SHELTERS = "shelter_locations/shelter_locations.shp"
PEOPLE = "population_distribution/population_distribution.shp"
GRIDS = "tsunami_inundation/[0-9]*.asc"
_ARRIVAL_DEPTH_M = 2 * 0.3048

_STUDY = """\
name = "Seaside"
methods = ["roads", "fia"]
inventory.path = "people.gpkg"
evacuation.speed = "10 mph"
output.report = false

[warning]  # Ours: everyone hears within a minute, and leaves within ten more.
issued = "{issued_min} min"
diffusion = [[0, 0], [1, 1]]
mobilization = [[0, 0], [10, 1]]

[roads]
path = {roads}
destinations = {shelters}
iterations = {iterations}
what_if_iterations = 0

[[scenarios]]
name = "series"
depth_series = {grids}
series_time_unit = "s"
depth_unit = "m"

[[scenarios]]
name = "summary grids"
depth = "depth.tif"
depth_unit = "m"
arrival = "arrival.tif"
arrival_unit = "s"
"""


def write_summary_grids(data: Path, folder: Path) -> None:
    """The maximum depth, and the second at which 2 ft is reached, linear between the steps."""
    paths = sorted(data.glob(GRIDS), key=lambda path: int(path.stem))
    seconds, steps = np.array([float(path.stem) for path in paths]), []
    for path in paths:
        with rasterio.open(path) as grid:
            steps.append(grid.read(1, masked=True).filled(0).clip(0))
            profile = grid.profile | {"driver": "GTiff", "dtype": "float32", "nodata": -9999}
    depth_m = np.array(steps)
    deepest_m = depth_m.max(axis=0)
    after = (depth_m >= _ARRIVAL_DEPTH_M).argmax(axis=0)
    before = np.maximum(after - 1, 0)
    low, high = (np.take_along_axis(depth_m, step[None], 0)[0] for step in (before, after))
    part = (_ARRIVAL_DEPTH_M - low) / np.where(after > 0, high - low, np.inf)
    arrival_s = seconds[before] + part * (seconds[after] - seconds[before])
    for name, values, known in (
        ("depth.tif", deepest_m, deepest_m > 0),
        ("arrival.tif", arrival_s, deepest_m >= _ARRIVAL_DEPTH_M),
    ):
        with rasterio.open(folder / name, "w", **profile) as grid:
            grid.write(np.where(known, values, -9999).astype(np.float32), 1)


def write_study(data: Path, folder: Path, *, issued_min: int, party: int, iterations: int) -> Path:
    """The file has a point for each person. With a `party` of 3, every third point holds three.

    It has no buildings, so everyone is taken to be in a one-story house at ground level.
    """
    if not (folder / "depth.tif").exists():
        write_summary_grids(data, folder)
    people = gpd.read_file(data / PEOPLE, columns=["id"]).iloc[::party]
    people.assign(population=party, num_story=1, found_ht=0).to_file(folder / "people.gpkg")
    files = {"roads": ROADS, "shelters": SHELTERS, "grids": GRIDS}
    quoted = {key: json.dumps((data / file).as_posix()) for key, file in files.items()}
    text = _STUDY.format(issued_min=issued_min, iterations=iterations, **quoted)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def write_alternatives(data: Path, folder: Path) -> list[dict[str, object]]:
    """Ours, as the town has planned none of them: measures on its main roads and its beach."""
    roads, people = gpd.read_file(data / ROADS), gpd.read_file(data / PEOPLE, columns=[])
    main_roads, towers = folder / "main_roads.gpkg", folder / "towers.gpkg"
    roads[roads["highway"].isin(["primary", "secondary", "tertiary"])].to_file(main_roads)
    xy = people.get_coordinates().to_numpy()
    x, y = np.quantile(xy[:, 0], 0.25), np.quantile(xy[:, 1], [0.25, 0.5, 0.75])
    points = shapely.points(np.full(3, x), y)
    gpd.GeoDataFrame({"capacity": [500] * 3}, geometry=points, crs=people.crs).to_file(towers)
    return [
        {"name": "Contraflow on the main roads", "contraflow": str(main_roads)},
        {"name": "Main roads closed", "closed": str(main_roads)},
        {"name": "Main roads raised 2 m", "raised": str(main_roads), "raised_by": "2 m"},
        {"name": "Three towers for 500 each", "destinations": str(towers)},
        {"name": "Stay where safe", "stay_where_safe": True},
    ]


def print_alternatives(data: Path, iterations: int) -> None:
    """With a car for each person, and the warning at 20 min."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        path = write_study(data, folder, issued_min=20, party=1, iterations=iterations)
        changes = {"alternatives": write_alternatives(data, folder)}
        summary = fia_pipeline.run(fia_pipeline.load_study(path, overrides=changes)).summary
    print("| Alternative | As studied | Lives saved |\n|---|---|---|")
    for row in summary["alternatives"]:
        if (row["scenario"], row["exposure"], row["method"]) == ("series", "day", "roads"):
            print(
                f"| {row['alternative']} | {row['base_life_loss']:,.0f} | {saving_in_words(row)} |"
            )


def main() -> None:
    """Print a table of both methods on both forms of the flood."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--iterations", type=int, default=10)
    parser.add_argument("--alternatives", action="store_true", help="try road alternatives")
    arguments = parser.parse_args()
    data, iterations = arguments.data.absolute(), arguments.iterations
    if arguments.alternatives:
        print_alternatives(data, iterations)
        return
    print(
        "| People in a car | Warning, min | Flood | Cleared | Caught | Stayed | `roads` | `fia` |"
    )
    print("|---" * 8 + "|")
    with TemporaryDirectory() as scratch:
        for party, issued_min in ((3, 10), (3, 20), (3, 30), (1, 10), (1, 20)):
            study = write_study(
                data, Path(scratch), issued_min=issued_min, party=party, iterations=iterations
            )
            results = fia_pipeline.run(study).summary["results"]
            rows = {(row["scenario"], row["method"]): row for row in results}
            for flood in ("series", "summary grids"):
                roads, simplified = rows[flood, "roads"], rows[flood, "fia"]
                print(
                    f"| {party} | {issued_min} | {flood} | {roads['cleared']:,.0f} | "
                    f"{roads['caught']:,.0f} | {roads['not_mobilized']:,.0f} | "
                    f"{roads['life_loss']:,.1f} ± {roads['life_loss_standard_error']:.1f} | "
                    f"{simplified['life_loss']:,.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
