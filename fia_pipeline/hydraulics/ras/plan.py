"""The unsteady results in a HEC-RAS plan file."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.dates import parse_datetime
from fia_pipeline.hydraulics.ras import hdf
from fia_pipeline.hydraulics.ras.elements import (
    Geometry,
    Hydrographs,
    Mesh,
    Series,
    plain,
    station_key,
)
from fia_pipeline.hydraulics.ras.geometry import AREAS, SECTIONS, STORAGE

BLOCKS = "Results/Unsteady/Output/Output Blocks"
OUTPUT = f"{BLOCKS}/Base Output"
TIME_SERIES, SUMMARY = f"{OUTPUT}/Unsteady Time Series", f"{OUTPUT}/Summary Output"
STAGE = "Water Surface"
_HIGHEST = "Maximum Water Surface"
STAMPS = ("Time Date Stamp (ms)", "Time Date Stamp Milli", "Time Date Stamp")
_TROUBLE = re.compile(r"unstable|fail|error|abort|stopped|\bnot\b", re.IGNORECASE)
_RERUN = "Correct the model, and compute the plan again."


def _has_sediment(file: Any) -> bool:
    blocks = file.get(BLOCKS, ())
    return "Results/Sediment" in file or any(name.startswith("Sediment") for name in blocks)


def _finished(file: Any, solution: str) -> bool:
    """The words that end a sediment run are not documented, so more than one form is taken."""
    words = solution.casefold()
    if "sediment" in words or _has_sediment(file):
        return bool(re.search("finish|complete|success", words)) and not _TROUBLE.search(words)
    return "finished successfully" in words


def require_results(file: Any, path: Path) -> None:
    """Refuse a file that holds no finished unsteady run."""
    with hdf.understood(path):
        summary = file.get("Results/Unsteady/Summary")
        solution = hdf.text(summary.attrs.get("Solution", "")) if summary is not None else ""
        if solution and not _finished(file, solution):
            raise InputError(f'{path} is of a run that failed: "{solution}". {_RERUN}')
        if TIME_SERIES in file:
            return
        if "Results/Output Blocks" in file:
            raise InputError(
                f"{path} holds results of HEC-RAS 2025, and only those of versions 5 and 6 are "
                "read. Export its maps as GeoTIFFs, and give them as depth and arrival, or as "
                "depth_series."
            )
        if _has_sediment(file):
            raise InputError(
                f"{path} is a sediment plan with no unsteady time series, and its sediment output "
                "is not read. Give an unsteady-flow plan, or export depth and arrival maps."
            )
        if "Results/Steady" in file:
            raise InputError(
                f"{path} is a steady-flow plan, which has no arrival times. Give an unsteady plan; "
                'or export a depth grid, and give one time like arrival = "45 min".'
            )
        if "Results/Unsteady" in file:
            raise InputError(
                f"{path} has no time series, so it gives no arrival times. Give the whole plan "
                "file, or compute the plan again with a mapping output interval."
            )
        if path.name.casefold().endswith(".tmp.hdf"):
            raise InputError(
                f"{path} is the file that HEC-RAS works in during a run, and has no results. Let "
                'the run finish, and give the file without ".tmp" in its name.'
            )
        if "Plan Data" in file or "Results" in file:
            raise InputError(
                f"{path} has no results: the run failed or has not been made. {_RERUN}"
            )
        if "Geometry" not in file:
            raise InputError(
                f"{path} is {hdf.other_kind(file)}, not a plan. Give a computed plan, like "
                "Dam.p01.hdf, as ras_plan."
            )
    raise InputError(
        f"{path} holds only geometry, and no results. Give it as ras_geometry, and give a "
        "computed plan, like Dam.p01.hdf, as ras_plan."
    )


def _clock(series: Any, path: Path) -> tuple[datetime | None, Floats]:
    stamps = next((series[key] for key in STAMPS if key in series), None)
    if not 2 <= len(series["Time"] if stamps is None else stamps) <= hdf.MAX_STEPS:
        raise InputError(
            f"{path} needs from 2 to {hdf.MAX_STEPS:,} time steps. Change its output interval."
        )
    start = None
    if stamps is None:
        minutes = (series["Time"][:].astype(float) - series["Time"][0]) * 1440
    else:
        try:
            moments = [parse_datetime(stamp) for stamp in hdf.texts(stamps)]
        except InputError:
            raise InputError(
                f"{path} has time steps with no date, so its run failed. {_RERUN}"
            ) from None
        start, minutes = (
            moments[0],
            np.array([(m - moments[0]).total_seconds() / 60 for m in moments]),
        )
    if not (np.diff(minutes) > 0).all():
        raise InputError(f"{path} has time steps out of order, so its run failed. {_RERUN}")
    return start, minutes


class _Matcher:
    """Pairs each part of the results with its geometry."""

    def __init__(self, file: Any, path: Path, geometry: Geometry, steps: int) -> None:
        self.file, self.path, self.geometry, self.steps = file, path, geometry, steps
        if (unit_ft := hdf.unit_ft(file) or geometry.unit_ft) is None:
            raise InputError(
                f"{path} does not state its units. Compute it with HEC-RAS 5 or later."
            )
        self.unit_ft = unit_ft
        if geometry.unit_ft not in (None, unit_ft):
            raise self.mismatch("one is in US units and the other in SI")

    def mismatch(self, how: str) -> InputError:
        if self.geometry.path == self.path:
            return InputError(
                f"{self.path} lacks the geometry of its results, or that does not match them: "
                f'{how}. Add ras_geometry = "Dam.g01.hdf", the geometry that the plan was run with.'
            )
        return InputError(
            f"The geometry {self.geometry.path} does not match the results in {self.path}: {how}. "
            "Give the geometry that the plan was run with, or compute the plan again."
        )

    def stage(self, part: str) -> Any:
        if (stage := self.file.get(f"{TIME_SERIES}/{part}/{STAGE}")) is None:
            raise InputError(
                f"{self.path} has no {STAGE} for {part}. Turn on that output, and compute it again."
            )
        last = stage[-1] if stage.ndim == 2 and len(stage) == self.steps else np.nan
        if not np.any(np.isfinite(last) & (last != -9999) & ((last != 0) | ~stage[0].any())):
            raise InputError(
                f"{self.path}: the results for {part} stop before the run's end. {_RERUN}"
            )
        return stage

    def summary(self, part: str, name: str, columns: int) -> Any:
        values = self.file.get(f"{SUMMARY}/{part}/{name}")
        return values if values is not None and values.shape[1:] == (columns,) else None

    def mesh(self, mesh: Mesh) -> Series:
        part = f"{AREAS}/{mesh.name}"
        stage, real = self.stage(part), np.flatnonzero(~np.isnan(mesh.bed))
        if stage.shape[1] not in (len(mesh.bed), real[-1] + 1):
            raise self.mismatch(
                f"{mesh.name} has {len(mesh.bed):,} cells, and its results {stage.shape[1]:,}"
            )
        if (stage[0][real] < mesh.bed[real] - 0.5).mean() > 0.2:
            raise self.mismatch(f"the water of {mesh.name} lies below its cells")
        faces = -1 if mesh.face_cells is None else len(mesh.face_cells)
        velocity = self.file.get(f"{TIME_SERIES}/{part}/Face Velocity")
        if velocity is not None and faces >= 0 and velocity.shape != (self.steps, faces):
            raise self.mismatch(f"{mesh.name} has another number of faces")
        return Series(
            stage=stage,
            unit_ft=self.unit_ft,
            velocity=velocity if faces >= 0 else None,
            highest=self.summary(part, _HIGHEST, stage.shape[1]),
            fastest=self.summary(part, "Maximum Face Velocity", faces),
        )

    def meshes(self) -> list[Series]:
        computed = set(self.file.get(f"{TIME_SERIES}/{AREAS}", {}))
        if odd := computed ^ {mesh.name for mesh in self.geometry.meshes}:
            raise self.mismatch(f"only one has the 2D area {min(odd)}")
        return [self.mesh(mesh) for mesh in self.geometry.meshes]

    def _section_names(self) -> list[tuple[str, str]] | None:
        for group in (
            f"{TIME_SERIES}/{SECTIONS}",
            "Results/Unsteady/Geometry Info",
            "Results/Unsteady/Output/Geometry Info",
        ):
            if (table := self.file.get(f"{group}/Cross Section Attributes")) is not None:
                fields = (hdf.texts(table[:][key]) for key in ("River", "Reach", "Station"))
                return [(f"{river} {reach}", s) for river, reach, s in zip(*fields, strict=True)]
            if (lines := self.file.get(f"{group}/Cross Section Only")) is not None:
                return [(line[:34], line[34:]) for line in hdf.texts(lines)]
        return None

    def sections(self) -> tuple[Series | None, Ints]:
        sections, names = self.geometry.sections, self._section_names()
        if not sections:
            # A 2D plan of RAS 5.0 lists two cross-sections that do not exist.
            phantoms = self.geometry.meshes and names and len(names) <= 2
            if f"{TIME_SERIES}/{SECTIONS}/{STAGE}" in self.file and not phantoms:
                raise self.mismatch("only the results have cross-sections")
            return None, np.zeros(0, int)
        stage = self.stage(SECTIONS)
        names = names or [(section.reach, section.station) for section in sections]
        if len(names) != stage.shape[1]:
            raise self.mismatch("they have different numbers of cross-sections")
        column_of = {(plain(reach), station_key(s)): n for n, (reach, s) in enumerate(names)}
        drawn = {section.key for section in sections}
        odd = [str(s) for s in sections if s.key not in column_of and "*" not in s.station]
        odd += [
            " ".join(names[n])
            for key, n in column_of.items()
            if key not in drawn and "*" not in names[n][1]
        ]
        if odd:
            raise self.mismatch(f"only one has the cross-section {odd[0]}")
        velocity = self.file.get(f"{TIME_SERIES}/{SECTIONS}/Velocity Total")
        velocity = velocity if velocity is not None and velocity.shape == stage.shape else None
        columns = np.array([column_of.get(section.key, -1) for section in sections])
        highest = self.summary(SECTIONS, _HIGHEST, stage.shape[1])
        return Series(
            stage=stage, unit_ft=self.unit_ft, velocity=velocity, highest=highest
        ), columns

    def storage(self) -> tuple[Series | None, Ints]:
        drawn = np.array([not polygon.is_empty for polygon in self.geometry.storage_polygons], bool)
        if not drawn.any():
            if (
                f"{TIME_SERIES}/{STORAGE}/{STAGE}" in self.file
                and not self.geometry.storage_names
                and not self.geometry.meshes
            ):
                raise self.mismatch("only the results have storage areas")
            return None, np.full(len(drawn), -1)
        stage, columns = self.stage(STORAGE), np.arange(len(drawn))
        if stage.shape[1] == drawn.sum():
            columns = drawn.cumsum() - 1
        elif stage.shape[1] != len(drawn):
            raise self.mismatch("they have different numbers of storage areas")
        highest = self.summary(STORAGE, _HIGHEST, stage.shape[1])
        return Series(stage=stage, unit_ft=self.unit_ft, highest=highest), np.where(
            drawn, columns, -1
        )


def read_plan(file: Any, path: Path, geometry: Geometry) -> Hydrographs:
    """The results, whose datasets stay in the open file."""
    with hdf.understood(path):
        start, minutes = _clock(file[TIME_SERIES], path)
        matcher = _Matcher(file, path, geometry, len(minutes))
        meshes = matcher.meshes()
        (sections, section_columns), (storage, storage_columns) = (
            matcher.sections(),
            matcher.storage(),
        )
    if not (meshes or sections or storage):
        raise matcher.mismatch("there are no 2D areas, cross-sections or storage areas")
    return Hydrographs(
        path=path,
        start=start,
        minutes=minutes,
        meshes=meshes,
        sections=sections,
        section_columns=section_columns,
        storage=storage,
        storage_columns=storage_columns,
    )
