"""The same cars on the same roads and routes, driven by SUMO (`pip install eclipse-sumo`)."""

import random
import shutil
import subprocess
import time
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.engine.records import ANYWHERE, DRIVING, Records
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.network.model import Network

_M_PER_FT = 0.3048
_GIVE_UP_S = 4 * 3600


def _call(program: str, *arguments: str | Path) -> str:
    if (found := shutil.which(program)) is None:
        raise SystemExit(f"{program} is not on the PATH. Run: pip install eclipse-sumo")
    done = subprocess.run([found, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{program} failed:\n{done.stderr[-3000:]}")
    return done.stdout


def version() -> str:
    """SUMO's name and version."""
    return _call("sumo", "--version").splitlines()[0]


def _write(path: Path, root: str, rows: Iterable[str]) -> Path:
    path.write_text("\n".join([f"<{root}>", *rows, f"</{root}>\n"]), encoding="utf-8")
    return path


def _links_on_map(network: Network, roads: RoadMap) -> Floats:
    """For each link, the x and y of its start, its middle and its end."""
    streets = roads.streets
    segment = np.repeat(np.arange(len(streets.length_ft)), 3)
    feet = streets.length_ft[segment] * np.tile([0, 0.5, 1], len(streets.length_ft))
    piece = streets.piece_at(segment, feet)
    from_ft, to_ft = streets.piece_from_ft[piece], streets.piece_to_ft[piece]
    along = ((streets.marks_ft[segment] + feet - from_ft) / (to_ft - from_ft)).clip(0, 1)
    points = shapely.line_interpolate_point(network.lines[piece], along, normalized=True)
    forward = shapely.get_coordinates(points).reshape(-1, 3, 2)
    return np.stack([forward, forward[:, ::-1]], axis=1).reshape(-1, 3, 2)


def write_network(folder: Path, network: Network, roads: RoadMap) -> Path:
    """An edge for each link, with its length, lanes and speed. The network is in metres."""
    links, places = roads.roadway.graph.links, _links_on_map(network, roads)
    ends = dict(zip(links["head"].tolist(), places[:, -1], strict=True))
    nodes = [f'<node id="{node}" x="{x}" y="{y}"/>' for node, (x, y) in ends.items()]
    edges = []
    for number in np.flatnonzero(np.isfinite(roads.roadway.link_min[DRIVING])):
        link, shape = links[number], " ".join(f"{x},{y}" for x, y in places[number])
        edges.append(
            f'<edge id="{number}" from="{links[number ^ 1]["head"]}" to="{link["head"]}" '
            f'shape="{shape}" numLanes="{link["lanes"]:.0f}" '
            f'speed="{link["free_fpm"] / 60 * _M_PER_FT}" '
            f'length="{link["length_ft"] * _M_PER_FT}"/>'
        )
    path = folder / "roads.net.xml"
    _call(
        "netconvert",
        *("--node-files", _write(folder / "roads.nod.xml", "nodes", nodes)),
        *("--edge-files", _write(folder / "roads.edg.xml", "edges", edges)),
        *("--output-file", path, "--xml-validation", "never"),
    )
    return path


def write_cars(folder: Path, roads: RoadMap, cars: Records) -> Path:
    """Each of SUMO's default cars takes a quickest route over empty roads, with ties by a draw."""
    links, nodes, links_out = roads.roadway.graph
    link_min, to_go_min = roads.roadway.link_min[DRIVING], roads.goal_min()[ANYWHERE, DRIVING]
    head, length_ft = links["head"], links["length_ft"]
    by_link_min, rows = link_min + to_go_min[head], []
    quickest = [
        [link for link in links_out[first:end].tolist() if by_link_min[link] <= here_min + 1e-6]
        for first, end, here_min in zip(
            nodes["first_out"], nodes["end_out"], to_go_min, strict=True
        )
    ]
    choose = random.Random(1).choice
    for number, car in enumerate(cars):
        link, feet = int(car["link"]), float(car["feet"])
        ways = [(link, feet), (link ^ 1, length_ft[link] - feet)]
        link, feet = min(
            ways, key=lambda way: by_link_min[way[0]] - way[1] / links["free_fpm"][way[0]]
        )
        route = [link]
        while to_go_min[head[route[-1]]] > 0:
            route.append(choose(quickest[head[route[-1]]]))
        start_m = max(min(feet, length_ft[link] - 1), 0) * _M_PER_FT
        if len(route) > 1 and route[0] // 2 == route[1] // 2:
            # A car that starts on a node may face either way, and SUMO would have to turn it.
            route, start_m = route[1:], 0.0
        rows.append(
            f'<vehicle id="{number}" depart="{car["ready_min"] * 60:.2f}" '
            f'departPos="{start_m:.2f}" departLane="free" departSpeed="max">'
            f'<route edges="{" ".join(map(str, route))}"/></vehicle>'
        )
    return _write(folder / "cars.rou.xml", "routes", rows)


def _drive(network: Path, cars: Path, *options: str | Path) -> None:
    _call(
        "sumo",
        *("--net-file", network, "--route-files", cars, "--time-to-teleport", "-1"),
        *("--xml-validation", "never", "--no-step-log", *options),
    )


def arrivals_min(network: Path, cars: Path, *, mesoscopic: bool, seed: int) -> Floats:
    """When each car arrives. One that is still stuck after four hours is left out."""
    trips = cars.with_name("trips.xml")
    options = "--end", str(_GIVE_UP_S), "--seed", str(seed), "--mesosim", str(mesoscopic)
    _drive(network, cars, "--tripinfo-output", trips, *options)
    return np.array([float(trip.attrib["arrival"]) / 60 for trip in ET.parse(trips).getroot()])


def mesoscopic_seconds(network: Path, cars: Path) -> float:
    """The time that SUMO takes, writing nothing, less its time to start and to read both files."""

    def seconds(*options: str) -> float:
        start = time.perf_counter()
        _drive(network, cars, "--mesosim", "true", "--route-steps", "0", *options)
        return time.perf_counter() - start

    return seconds() - seconds("--end", "1")
