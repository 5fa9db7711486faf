"""Random towns with heavy queues, which can be written in ways that must not change the answer."""

from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine

import fia_pipeline
from fia_pipeline import load_study, pipeline

CELL_FT, WEST_FT, SOUTH_FT, COLS, ROWS = 40, -1010, -4010, 330, 200
NORTH, EAST = np.meshgrid(
    SOUTH_FT + CELL_FT * (ROWS - 0.5 - np.arange(ROWS)),
    WEST_FT + CELL_FT * (np.arange(COLS) + 0.5),
    indexing="ij",
)
# One projection, in feet and in metres.
_CRS = "+proj=tmerc +lat_0=44 +lon_0=-120 +datum=WGS84 +units={}"


@dataclass(frozen=True)
class Town:
    """Places are in feet east and north. The flood's arrays are like `EAST`."""

    lines: list
    roads: dict
    exits: np.ndarray
    homes: np.ndarray
    people: np.ndarray
    depth_ft: np.ndarray
    arrival_min: np.ndarray
    ids: np.ndarray | None = None
    exit_columns: dict = field(default_factory=dict)
    home_columns: dict = field(default_factory=dict)
    placing: Affine = field(default_factory=Affine.identity)
    unit: str = "ft"
    as_series: bool = False
    settings: dict = field(default_factory=dict)

    def setting(self, **keys):
        """The same town with other keys of the study, in which __ stands for a dot."""
        named = {key.replace("__", "."): value for key, value in keys.items()}
        return replace(self, settings=self.settings | named)

    @property
    def _to_map(self):
        return Affine.scale(0.3048 if self.unit == "m" else 1) @ self.placing

    def layer(self, path, shapes, **columns):
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(self._to_map @ xy.T))
        path.unlink(missing_ok=True)
        crs, index = _CRS.format(self.unit), range(len(shapes))
        gpd.GeoDataFrame(columns, geometry=shapes, crs=crs, index=index).to_file(path)
        return path.name

    def _grid(self, path, values):
        cells = Affine(CELL_FT, 0, WEST_FT, 0, -CELL_FT, SOUTH_FT + ROWS * CELL_FT)
        shape = {"width": COLS, "height": ROWS, "count": 1, "dtype": "float32", "nodata": -9999}
        crs = _CRS.format(self.unit)
        with rasterio.open(path, "w", crs=crs, transform=self._to_map @ cells, **shape) as grid:
            grid.write(np.nan_to_num(values, nan=-9999).astype("f4"), 1)
        return path.name

    def _scenario(self, folder):
        size, wet = (0.3048 if self.unit == "m" else 1), np.where(self.depth_ft > 0, 1, np.nan)
        scenario = {"name": "breach", "depth_unit": self.unit, "failure_time": "0 min"}
        scenario["velocity"] = self._grid(folder / "velocity.tif", wet * 7 * size)
        scenario["velocity_unit"] = f"{self.unit}/s"
        if self.as_series:
            for minute in range(0, 61, 2):
                # The water rises half a foot a minute, and is 2 ft deep at the arrival time.
                depth_ft = np.clip(2 + (minute - self.arrival_min) / 2, 0, self.depth_ft)
                self._grid(folder / f"time_{minute}.tif", depth_ft * size)
            return scenario | {"depth_series": "time_*.tif", "series_time_unit": "min"}
        arrival_min = np.where(self.depth_ft >= 2, self.arrival_min, np.nan)
        scenario["depth"] = self._grid(folder / "depth.tif", wet * self.depth_ft * size)
        scenario["arrival"] = self._grid(folder / "arrival.tif", arrival_min)
        return scenario | {"arrival_unit": "min"}

    def keys(self, folder):
        """Write the town's files and an empty study file, and give the study's keys."""
        folder.mkdir(exist_ok=True)
        ids = np.arange(len(self.homes)) if self.ids is None else self.ids
        homes = {"fd_id": ids, "people": self.people, "num_story": 2, "found_ht": 1.5}
        homes |= {"bldgtype": "M", "occtype": "RES1-2SNB", **self.home_columns}
        lines = np.array([shapely.LineString(line) for line in self.lines])
        exits = shapely.points(self.exits)
        (folder / "study.toml").write_text("")
        keys = {
            "methods": ["roads"],
            "inventory.path": self.layer(
                folder / "homes.gpkg", shapely.points(self.homes), **homes
            ),
            "exposures": {"night": {"population": "people"}},
            "warning": {"issued": "0 min", "diffusion": [[0, 1]], "mobilization": [[0, 0], [9, 1]]},
            "roads.path": self.layer(folder / "roads.gpkg", lines, **self.roads),
            "roads.destinations": self.layer(folder / "exits.gpkg", exits, **self.exit_columns),
            "roads.iterations": 12,
            "roads.what_if_iterations": 0,
            "scenarios": [self._scenario(folder)],
        }
        return keys | self.settings

    def study(self, folder):
        return load_study(folder / "study.toml", overrides=self.keys(folder))

    def run(self, folder):
        return fia_pipeline.run(self.study(folder))

    def case(self, folder):
        return pipeline.analyse(self.study(folder)).cases[0]


def random_town(seed, *, regular, homes=1300):
    """Blocks with two narrow ways out. A wave from the west overtakes the back of the queues.

    In a regular town every block is alike, routes tie, and houses stand midway between streets.
    """
    rng = np.random.default_rng(seed)
    across, up, block_ft = rng.integers(5, 8), 4, 600
    corner = np.stack(np.indices((across + 1, up + 1)), axis=-1) * block_ft - [0.0, 1200.0]
    if not regular:
        corner += rng.uniform(-170, 170, corner.shape)
    lines = [corner[i : i + 2, j] for i in range(across) for j in range(up + 1)]
    lines += [corner[i, j : j + 2] for i in range(across + 1) for j in range(up)]
    classes, one_way = np.full(len(lines), "A40"), np.full(len(lines), "no", object)
    if not regular:
        classes = rng.choice(["A30", "A40", "A40", "A50"], len(lines))
        one_way[rng.choice(len(lines), 4)] = "yes"
    exits = np.array([[9000.0, -600], [9000 if regular else rng.uniform(8500, 11_000), 600]])
    lines += [np.array([corner[-1, j], end]) for j, end in zip((1, 3), exits, strict=True)]
    places = rng.uniform([0, -1200], [across * block_ft, 1200], (homes, 2))
    if regular:
        places = (places // 150 * 150 + 75).astype(float)
    slant = rng.uniform(-1, 1) / 400
    return Town(
        lines=lines,
        roads={"cfcc": [*classes, "A40", "A40"], "oneway": [*one_way, "no", "no"]},
        exits=exits,
        homes=places,
        people=np.full(homes, 3.0) if regular else rng.uniform(0.3, 5, homes),
        depth_ft=np.clip((7500 - EAST) / 400, 0, 11),
        arrival_min=rng.uniform(13, 17) + EAST / 700 + NORTH * slant,
    )


def _with_lines(town, rows, lines):
    roads = {name: np.asarray(values)[rows] for name, values in town.roads.items()}
    return replace(town, lines=lines, roads=roads)


def shuffled(town, rng):
    """The rows of every file in another order, and half of the two-way lines drawn backward."""
    roads, homes = rng.permutation(len(town.lines)), rng.permutation(len(town.homes))
    two_way = np.asarray(town.roads["oneway"]) == "no"
    lines = [town.lines[n][:: rng.choice([1, -1]) if two_way[n] else 1] for n in roads]
    changed = {"homes": town.homes[homes], "people": town.people[homes], "ids": homes}
    return replace(_with_lines(town, roads, lines), exits=town.exits[::-1], **changed)


def cut_finer(town, rng):
    """Each line in three, and those in short pieces."""
    lines = []
    for start, end in town.lines:
        posts = start + np.r_[0, rng.uniform(0.1, 0.4), rng.uniform(0.5, 0.9), 1][:, None] * (
            end - start
        )
        posts[-1] = end
        lines += [posts[:2], posts[1:3], posts[2:]]
    rows = np.repeat(np.arange(len(town.lines)), 3)
    return _with_lines(town, rows, lines).setting(roads__longest_piece="70 ft")


def turned(town, rng):
    """The whole study, grid and all, shifted and turned so that no direction stays."""
    angle = rng.choice([90, 180, 270]) + rng.choice([0, 33])
    return replace(town, placing=Affine.translation(12_345.6, -7_890.1) @ Affine.rotation(angle))


def in_metres(town, _):
    return replace(town, unit="m").setting(units="si")


def with_something_far_away(town, rng):
    """A hamlet with its own road, exit and late pond, which has nothing to do with the town."""
    road = np.array([[9000.0, 3300], [11_800, 3300]])
    pond = (EAST > 8900) & (EAST < 10_200) & (NORTH > 3000)
    hamlet = rng.uniform([9000, 3320], [10_000, 3400], (40, 2))
    roads = {"cfcc": ["A40", *town.roads["cfcc"]], "oneway": ["no", *town.roads["oneway"]]}
    return replace(
        town,
        lines=[road, *town.lines],
        roads=roads,
        exits=np.r_[road[1:], town.exits],
        homes=np.r_[hamlet, town.homes],
        people=np.r_[np.full(40, 3.0), town.people],
        ids=np.r_[10_000 + np.arange(40), np.arange(len(town.homes))],
        depth_ft=np.where(pond, 3, town.depth_ft),
        arrival_min=np.where(pond, 55, town.arrival_min),
    )


def with_step(seconds):
    return lambda town, _: town.setting(roads__time_step=f"{seconds} s")
