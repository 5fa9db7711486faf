"""A commented study file. What only the analyst can know is left for them to fill in."""

import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from fia_pipeline.formats.series_files import matching_grids
from fia_pipeline.hydraulics.describing.grid import GRID_KEYS, same_unit
from fia_pipeline.hydraulics.describing.grid_checks import check_name
from fia_pipeline.methods.published import published
from fia_pipeline.notices import Notices
from fia_pipeline.starter.inventory_files import Evidence
from fia_pipeline.starter.survey import Survey, first_map
from fia_pipeline.study.unfinished import MARK
from fia_pipeline.units import LENGTH

SCHEMA = "study.schema.json"
SCHEMA_LINE = f"#:schema ./{SCHEMA}"
"""Editors with TOML support complete and check the keys from this."""
_MOST_LISTED = 12


class StudyText:
    """The file's lines, with the keys still to fill in and the choices that were made."""

    def __init__(self, folder: Path, survey: Survey, answers: Mapping[str, str | None]) -> None:
        self._folder, self._survey, self._answers = folder, survey, answers
        self.to_do: list[str] = []
        self.scenarios: list[str] = []
        """A line for each flood that was found, with the files that were paired."""
        self.notices = Notices(survey.notices)
        self._used: set[Path] = set()
        self._lines = [
            SCHEMA_LINE,
            "# Paths are relative to this file. Quantities carry their units.",
        ]
        self._set("name", folder.name or "Study")
        self._lines += [
            '# units = "si"  # of the outputs',
            '# notes = "Your reasoning, for the report."',
        ]
        if survey.roads:
            self._lines.append('# methods = ["roads", "fia"]  # needs [roads], below')
        self._inventory()
        self._warning()
        self._roads()
        for name, maps in (survey.floods or {"breach": {}}).items():
            self._scenario(name, maps)
        self._list_left_out()

    def __str__(self) -> str:
        return "\n".join(self._lines) + "\n"

    def _relative(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _quoted(self, value: str | int | Path) -> str:
        return json.dumps(
            self._relative(value) if isinstance(value, Path) else value, ensure_ascii=False
        )

    def _set(self, key: str, value: str | Path, why: str = "") -> None:
        if isinstance(value, Path):
            self._used.update(matching_grids(value) if key.endswith("_series") else [value])
        line = f"{key} = {self._quoted(value)}"
        self._lines.append(f"{line}  # {why}" if why else line)

    def _ask(
        self, key: str, example: str | int | Path, why: str, *, answer: str | None = None
    ) -> None:
        if given := answer or self._answers.get(key):
            self._set(key, given, why)
        else:
            self._lines.append(f"# {key} = {self._quoted(example)}  # {MARK}: {why}")
            self.to_do = list(dict.fromkeys([*self.to_do, key]))

    def _list_left_out(self) -> None:
        left = [self._relative(p) for p in self._survey.grids_and_layers if p not in self._used]
        if not left:
            return
        self._lines += ["", "# These grids and layers were found, and are not used:"]
        self._lines += [f"#   {self._quoted(name)}" for name in left]
        more = f", and {len(left) - _MOST_LISTED:,} more" if len(left) > _MOST_LISTED else ""
        self.notices.note(
            "files_left_out",
            f"Not used: {', '.join(left[:_MOST_LISTED])}{more}. The study file ends with the list.",
        )

    def _pick(self, key: str, paths: list[Path]) -> None:
        self._set(key, paths[0])
        self._lines += [f"# {key} = {self._quoted(path)}" for path in paths[1:6]]
        if len(paths) > 1:
            self.notices.assumption(
                "file_chosen",
                f"{self._relative(paths[0])} was chosen as {key}, of {len(paths)} files. The next "
                f"is {self._relative(paths[1])}.",
            )

    def _inventory(self) -> None:
        self._lines += ["", "[inventory]"]
        if found := self._survey.inventories:
            self._pick("path", [candidate.path for candidate in found])
            if found[0].layer:
                self._set("layer", found[0].layer)
            if found[0].evidence is Evidence.POINTS_NAMED_LIKE_PEOPLE:
                self._ask("people_per_point", 1, "the file has no known column of people")
        else:
            self._ask("path", "structures.gpkg", "the structures, with their people")
            self._suggest_download()
        self._lines.append(
            '# height_unit = "m"  # of the foundation heights, if they are not in feet'
        )
        if self._survey.areas:
            self._lines += ["", "[impact_areas]"]
            self._pick("path", self._survey.areas)

    def _suggest_download(self) -> None:
        grids = [
            next(iter(maps.get("depth") or maps.get("water_surface") or []), None)
            for maps in self._survey.floods.values()
        ]
        like = " ".join(f'--like "{grid}"' for grid in grids if grid) or "--like DEPTH_GRID"
        self._lines.append("# In the United States, `fia inventory from-nsi` downloads them.")
        self.notices.note(
            "no_inventory_found",
            "No inventory was found. In the United States, this downloads one: "
            f'fia inventory from-nsi {like} --out "{self._folder / "structures.gpkg"}"',
        )

    def _warning(self) -> None:
        self._lines += ["", "[warning]  # These three drive the answer."]
        self._ask("issued", "-30 min", "the public warning, relative to the failure")
        self._ask(
            "diffusion", "moderate", "fast, moderate, slow, a CSV, or [[minutes, share], ...]"
        )
        self._ask("mobilization", "fair", "good, fair, poor, a CSV, or points")
        self._lines += ["", "[evacuation]"]
        self._ask("speed", "10 mph", 'along the straight line to safety; or time = "20 min"')

    def _roads(self) -> None:
        """Commented out, since the method needs an extra and takes longer than the others."""
        if not (found := self._survey.roads):
            return
        path, layer = found[0]
        self._used.update([path, *self._survey.destinations[:1]])
        self._lines += [
            "",
            '# To evacuate over these roads, run: pip install "fia-pipeline[roads]"',
            '# Then take the "# " from the methods line at the top, and from this table.',
            "# [roads]",
            f"# path = {self._quoted(path)}",
        ]
        if layer:
            self._lines.append(f"# layer = {self._quoted(layer)}")
        for places in self._survey.destinations[:1]:
            self._lines.append(
                f"# destinations = {self._quoted(places)}  # or none, for wherever roads reach "
                "safety"
            )
        if len(found) > 1:
            self.notices.assumption(
                "file_chosen", f"{layer or path.name} was chosen as the roads, of {len(found)}."
            )

    def _states_unit(self, key: str, maps: dict[str, list[Path]]) -> bool:
        return key in maps and bool(
            self._survey.grids[maps[key][0]].stated_units(GRID_KEYS[key][0])
        )

    def _length_unit(self, name: str, maps: dict[str, list[Path]]) -> tuple[str | None, str]:
        """The model's unit of length, if the user or a file states it; and who does."""
        given = self._answers.get("depth_unit")
        # Among several floods, the user's one answer is for those that state no unit.
        if given and len(self._survey.floods) < 2:
            return given, ""
        if (plan := self._survey.plans.get(name)) and plan.unit_ft:
            return "ft" if plan.unit_ft == 1 else "m", f"as stated in {plan.path.name}"
        if water := first_map(self._survey, name):
            grid = water[1]
            for stated in grid.stated_units(LENGTH):
                unit = next(
                    u
                    for u in ("ft", "m", "cm", "mm", "in", "mi", "km")
                    if same_unit(LENGTH.factor(u), stated.factor)
                )
                return unit, f"as {grid.path.name} states in {stated.where}"
        if given:
            return given, ""
        for path in maps.get("arrival", [])[:1]:
            if named := self._survey.grids[path].name.threshold_unit:
                return "m" if named == "m" else "ft", f"from the name of {path.name}"
        return None, ""

    def _terrains(self, name: str) -> list[Path]:
        """Those that can be the scenario's, the likeliest first."""
        if name not in self._survey.fits:
            return self._survey.terrains
        fits = self._survey.fits[name]
        if fits and all(fit.fault for fit in fits):
            faults = "; ".join(f"{self._relative(fit.terrain)} {fit.fault}" for fit in fits)
            self.notices.note("no_terrain_fits", f'"{name}" was given no terrain: {faults}.')
        return [fit.terrain for fit in fits if not fit.fault]

    def _crs(self, name: str) -> None:
        """Asked of a plan that states none. A terrain that lies under it gives the example."""
        example, why = "EPSG:26910", "the plan states no coordinate system"
        for fit in self._survey.fits[name]:
            if fit.crs and not fit.fault and (code := fit.crs.to_epsg()):
                example, why = f"EPSG:{code}", f"{why}; this is that of {fit.terrain.name}"
                break
        self._ask("crs", example, why)

    def _numbered_steps(self, maps: dict[str, list[Path]]) -> None:
        found = [self._survey.numbered.get(paths[0]) for paths in maps.values()]
        for steps in filter(None, found):
            held = (
                ""
                if steps.quantity
                else " Nothing names their quantity, so check that it is depth."
            )
            self.notices.assumption(
                "time_steps_assumed",
                f"The {len(steps.paths):,} grids {self._relative(steps.pattern)} were taken as the "
                f"time steps of one flood.{held}",
            )
        if any(found):
            self._ask("series_time_unit", "s", 'of the number in each name: "s", "min", "h" or "d"')

    def _failure_time(self, name: str, maps: dict[str, list[Path]]) -> None:
        plan, why = (
            self._survey.plans.get(name),
            "the breach, counted from the start of the simulation",
        )
        start = self._survey.grids[maps["arrival"][0]].name.start if "arrival" in maps else None
        if start is not None:
            shown = (
                start if isinstance(start, datetime) else f"{start / 60:g} h into the simulation"
            )
            why = f"the breach, counted from the arrival map's own start, which is {shown}"
            self.notices.note("map_has_own_clock", f'In "{name}", failure_time is {why}.')
        if isinstance(start, datetime):
            start = (start - plan.start).total_seconds() / 60 if plan and plan.start else np.nan
        breach_min = plan.breach_min[0] - (start or 0) if plan and plan.breach_min else np.nan
        if any(paths[0] in self._survey.numbered for paths in maps.values()):
            self._ask("failure_time", "0 h", "the breach, on the clock of the grids' names")
            return
        if {"depth_series", "water_surface_series"} & set(maps):
            self._ask("failure_time", "02JAN2020 0100", "the date and time of the breach")
            return
        if plan is None or np.isnan(breach_min) or self._answers.get("failure_time"):
            self._ask("failure_time", "2 h" if start is None else "0 h", why)
            return
        self._set(
            "failure_time", f"{round(breach_min, 2):g} min", f"{why}, as {plan.path.name} records"
        )
        self.notices.assumption(
            "breach_time_from_plan",
            f'In "{name}", failure_time is the first breach in {plan.path.name}.',
        )

    def _ask_for_other_maps(self, name: str, maps: dict[str, list[Path]]) -> None:
        """Ask for the arrival, and about each map that only the user can say is of this flood."""
        if "ras_plan" in maps:
            return
        is_series = bool({"depth_series", "water_surface_series"} & set(maps))
        unpaired = self._survey.unpaired.get(name, {})
        for key, paths in unpaired.items():
            if key not in maps and key.endswith("_series") == is_series:
                why = "its name is not like the depth's; delete this line if it is another flood's"
                self._ask(key, paths[0], why)
        if not (is_series or "arrival" in maps or "arrival" in unpaired):
            self._ask("arrival", "Arrival Time (2ft hrs).vrt", 'or one time, like "45 min"')

    def _scenario(self, name: str, maps: dict[str, list[Path]]) -> None:
        self._lines += ["", "[[scenarios]]"]
        self._set("name", name)
        maps = {
            key: paths
            for key, paths in maps.items()
            if paths and not (key == "water_surface" and "depth" in maps)
        }
        terrains = self._terrains(name)
        if maps:
            chosen = [paths[0] for paths in maps.values()] + terrains[:1]
            self.scenarios.append(f"{name}: {', '.join(map(self._relative, chosen))}")
        for key, paths in (maps | {"terrain": terrains}).items():
            if paths:
                self._pick(key, paths)
            if paths and paths[0] in self._survey.grids:
                check_name(
                    key,
                    self._survey.grids[paths[0]],
                    published("lifesim")["threshold_ft"],
                    self.notices,
                )
        if not maps:
            self._ask(
                "depth", "Depth (Max).vrt", "no map of the maximum depth and no plan was found"
            )
        elif not ({"depth", "depth_series"} & set(maps) or terrains):
            self._ask("terrain", "Terrain.vrt", "the ground that the model used")
        self._ask_for_other_maps(name, maps)
        if name in self._survey.without_crs:
            self._crs(name)
        self._numbered_steps(maps)
        self._units(name, maps)
        self._failure_time(name, maps)
        self._lines.append('# baseline = "no breach"  # another scenario, for incremental results')

    def _units(self, name: str, maps: dict[str, list[Path]]) -> None:
        unit, evidence = self._length_unit(name, maps)
        self._ask("depth_unit", "ft", evidence or '"ft" or "m"; the grid does not say', answer=unit)
        if evidence:
            self.notices.assumption(
                "unit_inferred", f'In "{name}", depth_unit is "{unit}", {evidence}.'
            )
        if {"velocity", "velocity_series"} & set(maps) and not self._states_unit("velocity", maps):
            speed_unit = f"{unit}/s" if unit in ("ft", "m") else None
            self._ask("velocity_unit", "ft/s", "the model's, like the depth", answer=speed_unit)
        for key in ("arrival", "duration"):
            if key in maps and not self._states_unit(key, maps):
                self._ask(f"{key}_unit", "h", '"min", "h" or "d"; the grid does not say')
