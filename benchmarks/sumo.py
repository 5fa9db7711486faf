"""The same cars on the same roads and routes, driven by SUMO (`pip install eclipse-sumo`)."""

import shutil
import subprocess
import time
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.engine.records import DRIVING, NONE, Records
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


def write_network(folder: Path, network: Network, roads: RoadMap) -> Path:
    """An edge for each link, with its length, lanes and speed. The network is in metres."""
    places = enumerate(zip(network.node_x, network.node_y, strict=True))
    nodes = [f'<node id="{node}" x="{x}" y="{y}"/>' for node, (x, y) in places]
    edges = []
    for number in np.flatnonzero(np.isfinite(roads.link_min[DRIVING])):
        link, (piece, backward) = roads.graph.links[number], divmod(number, 2)
        vertices = shapely.get_coordinates(network.lines[piece])
        shape = " ".join(f"{x},{y}" for x, y in (vertices[::-1] if backward else vertices))
        edges.append(
            f'<edge id="{number}" from="{roads.tail[number]}" to="{link["head"]}" shape="{shape}" '
            f'numLanes="{link["lanes"]:.0f}" speed="{link["free_fpm"] / 60 * _M_PER_FT}" '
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
    """Each of SUMO's default cars takes the quickest route over empty roads."""
    rows = []
    for number, car in enumerate(cars):
        route = [car["link"]]
        while (onward := roads.tables[DRIVING, roads.graph.links["head"][route[-1]]]) != NONE:
            route.append(onward)
        length_ft = roads.graph.links["length_ft"][car["link"]]
        start_m = min(car["feet"], length_ft - 1) * _M_PER_FT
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
