"""Recognising HEC-RAS's maps and plans, and an inventory, in a folder."""

import glob
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fia_pipeline.errors import InputError
from fia_pipeline.formats.atomic import holds_results
from fia_pipeline.formats.paths import distinct
from fia_pipeline.formats.series_files import matching_grids
from fia_pipeline.hydraulics.describing.grid import GRID_KEYS, GridDescription, describe_unread
from fia_pipeline.hydraulics.describing.map_names import flood_in_name
from fia_pipeline.hydraulics.describing.plan import PlanDescription, describe_plan
from fia_pipeline.hydraulics.ras import hdf
from fia_pipeline.notices import Notices
from fia_pipeline.starter.inventory_files import Candidate, Evidence, find_inventories, is_set_aside
from fia_pipeline.starter.road_files import LIKE_DESTINATIONS, find_roads
from fia_pipeline.starter.terrains import Fit, FloodSample, fit_terrains, sample_map, sample_plan
from fia_pipeline.starter.time_steps import QUANTITIES, NumberedSteps, find_numbered_steps

_GRIDS = (".vrt", ".tif", ".tiff", ".img", ".flt", ".asc", ".out")
_LAYERS = (".gpkg", ".shp", ".gdb", ".parquet", ".fgb", ".geojson", ".zip", ".csv", ".xlsx")
_LIKE_A_PLAN = re.compile(r"\.p\d\d(\.\w+)?\.hdf$", re.IGNORECASE)
_TILE = re.compile(r"\)\.(?P<terrain>[^.]+)\.")
"""RAS Mapper names a map's tiles like "WSE (Max).Terrain.tile.tif"."""
_WATER = ("depth", "water_surface", "depth_series", "water_surface_series")
_UNSTATED_THRESHOLD_FT = 0.5
"""An arrival map that states no threshold ranks with one that is this far from 2 ft."""
_MOST_LEVELS = 5
_Maps = dict[str, list[Path]]
"""By their key in a scenario, the likeliest first."""


@dataclass
class Survey:
    """What was found. In each list the likeliest comes first."""

    floods: dict[str, dict[str, list[Path]]] = field(default_factory=dict)
    """By a scenario's name, and by its key in the study file."""
    grids: dict[Path, GridDescription] = field(default_factory=dict)
    plans: dict[str, PlanDescription] = field(default_factory=dict)
    """By a scenario's name, also where the scenario takes only the plan's maps."""
    homes: dict[str, Path] = field(default_factory=dict)
    """The folder of each scenario whose maps may be those of a plan."""
    unpaired: dict[str, dict[str, list[Path]]] = field(default_factory=dict)
    """By a scenario's name, the maps beside its own that are named like no flood's depth."""
    numbered: dict[Path, NumberedSteps] = field(default_factory=dict)
    """By their pattern."""
    terrains: list[Path] = field(default_factory=list)
    fits: dict[str, list[Fit]] = field(default_factory=dict)
    """By a scenario's name, how each terrain lies under it."""
    without_crs: set[str] = field(default_factory=set)
    """The scenarios whose plan states no coordinate system."""
    grids_and_layers: list[Path] = field(default_factory=list)
    """All of them, whether or not they were recognised."""
    inventories: list[Candidate] = field(default_factory=list)
    areas: list[Path] = field(default_factory=list)
    roads: list[tuple[Path, str | None]] = field(default_factory=list)
    destinations: list[Path] = field(default_factory=list)
    notices: Notices = field(default_factory=Notices)


def _files(folder: Path) -> list[Path]:
    found = []
    for root, folders, names in os.walk(folder):
        if holds_results(Path(root)) or len(Path(root).relative_to(folder).parts) > _MOST_LEVELS:
            folders.clear()  # earlier results are not inputs
            continue
        found += [Path(root, n) for n in names + folders if not n.startswith(".")]
        folders[:] = [name for name in folders if name[0] != "." and not name.endswith(".gdb")]
    return sorted(found)


def _rank(grid: GridDescription) -> tuple[float, ...]:
    """Of two maps for one key, the better sorts first."""
    name, is_tile = grid.name, grid.path.suffix.lower() != ".vrt"
    if name.quantity == "arrival":
        off_ft = _UNSTATED_THRESHOLD_FT if name.threshold_ft is None else abs(name.threshold_ft - 2)
        return name.delta or bool(name.profile), off_ft, is_tile
    return name.profile != "maximum" and "max" not in grid.path.name.casefold(), is_tile


def _grid_files(files: list[Path]) -> list[Path]:
    """A VRT stands for its tiles, which RAS Mapper names after it."""
    mosaics = {path.with_suffix("") for path in files if path.suffix.lower() == ".vrt"}

    def is_tile(path: Path) -> bool:
        ends = (dot.start() for dot in re.finditer(r"(?<=.)\.", path.name))
        return path.suffix.lower() != ".vrt" and any(
            path.with_name(path.name[:n]) in mosaics for n in ends
        )

    return [path for path in files if path.suffix.lower() in _GRIDS and not is_tile(path)]


def _unused_name(survey: Survey, name: str) -> str:
    return distinct([name], taken=list(survey.floods))[0]


def _key_of(grid: GridDescription) -> str | None:
    """The key in a scenario that a map can have."""
    key, profile = grid.name.quantity, grid.name.profile
    if "terrain" in grid.path.parent.name.casefold() and key is None:
        return "terrain"
    if key in QUANTITIES and grid.name.moment:
        return f"{key}_series"
    if key not in GRID_KEYS or (key != "terrain" and profile in ("minimum", "one time step")):
        return None
    return key


def _floods_in_names(grids: list[GridDescription]) -> dict[Path, str]:
    """Which flood each map's name gives.

    Where the water is one terrain's tiles, what follows any map's bracket is not a flood's name.
    """
    stems = {grid.path: grid.path.stem for grid in grids}
    tiles = [_TILE.search(grid.path.stem) for grid in grids if _key_of(grid) in _WATER]
    if all(tiles) and len({tile["terrain"] for tile in tiles if tile}) == 1:
        stems = {path: re.sub(r"\)\..*", ")", stem) for path, stem in stems.items()}
    return {path: flood_in_name(stem) for path, stem in stems.items()}


def _flood_of(survey: Survey, home: Path, found: _Maps, numbered: _Maps) -> _Maps:
    """What a scenario takes of one flood's maps: nothing, unless one is of the water."""
    steps = {key: paths for key, paths in found.items() if key.endswith("_series")}
    maps = {key: paths for key, paths in found.items() if key not in steps}
    has_maximum = bool({"depth", "water_surface"} & set(maps))
    if _of_water(numbered) and not (has_maximum and "arrival" in maps):
        return _of_water(numbered)
    if has_maximum:
        return maps
    if steps and not _series(steps):
        survey.notices.note(
            "no_maximum_map",
            f"{home} has a map of one time step, and none of the maximum. Export Depth (Max).",
        )
    return _series(steps)


def _add_floods(survey: Survey, folder: Path, home: Path, grids: list[GridDescription]) -> None:
    """A scenario for each flood of one folder. Maps are paired only if they name the same flood."""
    found: dict[str, _Maps] = {}
    numbered: dict[str, _Maps] = {}
    named = _floods_in_names(grids)
    for grid in sorted(grids, key=lambda grid: (_key_of(grid) or "", _rank(grid))):
        if key := _key_of(grid):
            found.setdefault(named[grid.path], {}).setdefault(key, []).append(grid.path)
    for steps in survey.numbered.values():
        if steps.pattern.parent == home:
            key = f"{steps.quantity or 'depth'}_series"
            numbered.setdefault(steps.flood, {}).setdefault(key, []).append(steps.pattern)
    floods: dict[str, _Maps] = {}
    unpaired: _Maps = {}
    for flood in sorted({*found, *numbered}):
        if maps := _flood_of(survey, home, found.get(flood, {}), numbered.get(flood, {})):
            floods[flood] = maps
            continue
        for key, paths in (found.get(flood, {}) | numbered.get(flood, {})).items():
            unpaired.setdefault(key, []).extend(paths)
    for flood, maps in floods.items():
        label = flood if len(floods) > 1 else ""
        words = " ".join([*home.relative_to(folder).parts, label]).strip()
        name = _unused_name(survey, words or "flood")
        survey.floods[name], survey.unpaired[name] = maps, unpaired
        if not label:
            survey.homes[name] = home
    if len(floods) > 1:
        survey.notices.assumption(
            "floods_told_by_name",
            f"By their names, the maps in {home} are of {len(floods):,} floods, and each is a "
            "scenario. If they are tiles of one flood, join them in a VRT. If they are its time "
            "steps, give them as depth_series.",
        )


def _find_maps(survey: Survey, folder: Path, files: list[Path]) -> None:
    survey.grids = {path: describe_unread(path) for path in _grid_files(files)}
    numbered = find_numbered_steps(list(survey.grids.values()))
    survey.numbered = {series.pattern: series for series in numbered}
    in_series = {path for series in numbered for path in series.paths}
    by_folder: dict[Path, list[GridDescription]] = {path.parent: [] for path in survey.grids}
    for grid in survey.grids.values():
        if grid.path not in in_series:
            by_folder[grid.path.parent].append(grid)
    for home, grids in by_folder.items():
        terrains = [grid for grid in grids if _key_of(grid) == "terrain"]
        survey.terrains += [grid.path for grid in sorted(terrains, key=_rank)]
        _add_floods(survey, folder, home, [grid for grid in grids if _key_of(grid) != "terrain"])
    survey.terrains.sort(key=lambda path: path.suffix.lower() != ".vrt")


def _series(steps: dict[str, list[Path]]) -> dict[str, list[Path]]:
    """For each quantity with several dated maps, the pattern that takes them all."""
    patterns = {
        key: [
            paths[0].with_name(
                re.sub(r"\(.*?\)", "(????????? ?? ?? ??)", glob.escape(paths[0].name), count=1)
            )
        ]
        for key, paths in steps.items()
        if len(paths) > 1
    }
    return _of_water(patterns)


def _of_water(patterns: dict[str, list[Path]]) -> dict[str, list[Path]]:
    """The series that a scenario takes: none unless one is of the water, and depths come first."""
    if "depth_series" in patterns:
        patterns.pop("water_surface_series", None)
    return patterns if {"depth_series", "water_surface_series"} & set(patterns) else {}


def _is_plan(path: Path) -> bool:
    """Whether a file is named like a plan or, having been renamed, is laid out like one."""
    if _LIKE_A_PLAN.search(path.name):
        return True
    if path.suffix.lower() == ".hdf":
        with suppress(InputError), hdf.open_hdf(path) as file:
            return "Plan Data" in file or "Results" in file
    return False


def _maps_of_plan(survey: Survey, path: Path, names: list[str]) -> str | None:
    """The scenario of a plan's maps. RAS Mapper names their folder after the plan's short id."""
    for plan_name in names:
        for name, home in survey.homes.items():
            is_free = name in survey.floods and name not in survey.plans
            if is_free and home.name == plan_name and home.is_relative_to(path.parent):
                return name
    return None


def _add_plan(survey: Survey, path: Path, label: str, files: list[Path]) -> None:
    if path.name.casefold().endswith(".tmp.hdf"):
        raise InputError(f"{path} is the file that HEC-RAS works in during a run.")
    plan = describe_plan(path)
    with hdf.open_hdf(path) as file, hdf.understood(path):
        about = (
            file["Plan Data/Plan Information"].attrs if "Plan Data/Plan Information" in file else {}
        )
        names = [
            hdf.text(about[key])
            for key in ("Plan ShortID", "Plan Title", "Plan Name")
            if key in about
        ]
        areas = [
            group
            for group in file.get("Geometry/2D Flow Areas", {}).values()
            if hasattr(group, "keys")
        ]
        whole = (
            any("Cells Center Coordinate" in group for group in areas)
            or "Geometry/Cross Sections" in file
        )
        named = hdf.text(about.get("Geometry Filename", "")).replace("\\", "/").rpartition("/")[2]
    keys = {"ras_plan": [path]}
    if not whole:
        project = re.compile(
            re.escape(path.name.partition(".")[0]) + r"\.g\d\d\.hdf", re.IGNORECASE
        )
        beside = [
            other
            for other in files
            if other.parent == path.parent and project.fullmatch(other.name)
        ]
        keys["ras_geometry"] = sorted(beside, key=lambda other: other.stem != named)
    name = _maps_of_plan(survey, path, names)
    if name is None:
        name = _unused_name(survey, label)
        survey.floods[name] = keys
    elif "depth_series" in survey.floods[name] or "water_surface_series" in survey.floods[name]:
        survey.floods[name] = keys
    elif "arrival" not in survey.floods[name]:
        survey.floods[name] |= keys
    survey.plans[name] = plan


def _find_plans(survey: Survey, folder: Path, files: list[Path]) -> None:
    paths = list(filter(_is_plan, files))
    for path in paths:
        has_namesake = sum(other.name.casefold() == path.name.casefold() for other in paths) > 1
        folders = path.parent.relative_to(folder).parts if has_namesake else ()
        try:
            _add_plan(survey, path, " ".join([*folders, path.stem]), files)
        except InputError as error:
            survey.notices.note("plan_left_out", f"Left out: {error}")


def first_map(survey: Survey, name: str) -> tuple[str, GridDescription] | None:
    """The key and the description of a scenario's map of the water, or of one of its time steps."""
    for key in _WATER:
        for path in survey.floods.get(name, {}).get(key, [])[:1]:
            steps = matching_grids(path) if key.endswith("_series") else [path]
            if steps and steps[-1] in survey.grids:
                return key, survey.grids[steps[-1]]
    return None


def _sample(survey: Survey, name: str) -> FloodSample | None:
    maps, plan = survey.floods[name], survey.plans.get(name)
    unit_ft, terrain_name = (plan.unit_ft, plan.terrain_name) if plan else (None, None)
    sample = None
    if "ras_plan" in maps:
        path = maps["ras_plan"][0]
        geometry = (maps.get("ras_geometry") or [path])[0]
        with suppress(InputError):  # `fia check` reports a damaged geometry.
            sample = sample_plan(path, geometry, unit_ft, terrain_name)
            if sample.crs is None:
                survey.without_crs.add(name)
    if survey.terrains and (found := first_map(survey, name)):
        key, grid = found
        tiles = [grid.path, *grid.path.parent.glob(f"{glob.escape(grid.path.stem)}.*.tif")]
        named = (_TILE.search(tile.name) for tile in tiles)
        terrain_name = terrain_name or next((match[1] for match in named if match), None)
        is_surface = key.startswith("water_surface")
        sample = sample_map(grid, is_surface=is_surface, unit_ft=unit_ft, terrain_name=terrain_name)
    return sample


def _pair_terrains(survey: Survey) -> None:
    terrains = [survey.grids[path] for path in survey.terrains]
    for name in survey.floods:
        sample = _sample(survey, name)
        untried = [Fit(path) for path in survey.terrains]
        survey.fits[name] = fit_terrains(sample, terrains) if sample else untried


def _find_layers(survey: Survey, folder: Path, files: list[Path]) -> None:
    layers = [path for path in files if path.suffix.lower() in _LAYERS]
    layers.sort(key=lambda path: (is_set_aside(path, folder), len(path.parts)))
    survey.areas = [path for path in layers if re.search("impact.?area", path.name, re.IGNORECASE)]
    survey.roads = find_roads(layers, files)
    survey.destinations = [path for path in layers if LIKE_DESTINATIONS.search(path.name)]
    survey.grids_and_layers = [*survey.grids, *layers]
    others = [path for path in layers if path not in survey.areas]
    survey.inventories = find_inventories(folder, others, survey.roads)
    for chosen in survey.inventories[:1]:
        survey.notices += chosen.doubts
        if chosen.evidence is Evidence.NAMED_LIKE_STRUCTURES:
            survey.notices.note(
                "population_not_recognised",
                f"No population was recognised in {chosen.path.name}. Name its columns.",
            )


def survey_folder(folder: Path) -> Survey:
    """Look through a folder and those beneath it. A VRT stands for its tiles."""
    survey, files = Survey(), _files(folder)
    if holds_results(folder):
        survey.notices.note(
            "folder_holds_results",
            f"{folder} holds the results of a run, so no file in it or beneath it was taken as "
            "an input. Give the folder of the model's own files, or move the results away.",
        )
    _find_maps(survey, folder, files)
    _find_plans(survey, folder, files)
    _pair_terrains(survey)
    _find_layers(survey, folder, files)
    return survey
