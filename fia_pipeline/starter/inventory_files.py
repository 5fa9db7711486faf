"""Recognising an inventory among a folder's layers."""

import re
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import shapely

from fia_pipeline.errors import InputError
from fia_pipeline.formats.vector.reading import read_layer
from fia_pipeline.formats.vector.streaming import list_layers
from fia_pipeline.inventory.structures import read_inventory
from fia_pipeline.notices import Notices
from fia_pipeline.starter.road_files import holds_lines
from fia_pipeline.study.inventory import InventorySource

_LIKE_STRUCTURES = re.compile("nsi|struct|invent|building|udf", re.IGNORECASE)
_LIKE_PEOPLE = re.compile("population|people|person|residents|agents|evacuees", re.IGNORECASE)
_SET_ASIDE = re.compile(
    "(?<![a-z])(old|backups?|bak|archived?|superseded|previous|copy)(?![a-z])", re.IGNORECASE
)
_MOST_TRIALS = 25


class Evidence(IntEnum):
    """Why a layer may be the inventory, the best reason first."""

    COLUMN_OF_PEOPLE = 1
    POINTS_NAMED_LIKE_PEOPLE = 2
    NAMED_LIKE_STRUCTURES = 3


@dataclass(frozen=True)
class Candidate:
    """A layer that may be the inventory, with the suspect notices that reading it gave."""

    path: Path
    layer: str | None
    evidence: Evidence
    doubts: Notices


def _has_people(path: Path, layer: str | None, doubts: Notices) -> bool:
    """Whether a layer holds people. Its suspect notices are added to `doubts`."""
    for crs in (None, "EPSG:4326"):  # a file with no coordinate system is still the inventory
        with suppress(InputError):
            source = InventorySource.model_construct(path=path, layer=layer, crs=crs, fields={})
            inventory = read_inventory(source, notices := Notices())
            doubts += (notice for notice in notices if notice.level == "suspect")
            return bool(
                inventory.default_population("day") or inventory.default_population("night")
            )
    return False


def _holds_points(path: Path, layer: str | None) -> bool:
    with suppress(InputError):
        read = read_layer(path, layer=layer, crs="EPSG:4326", section="its", notices=Notices())
        return bool(len(read) and (shapely.get_dimensions(read.geometries) <= 0).all())
    return False


def _evidence(path: Path, layer: str | None, stated_type: str, doubts: Notices) -> Evidence | None:
    name = layer or path.name
    if _has_people(path, layer, doubts):
        return Evidence.COLUMN_OF_PEOPLE
    if _LIKE_STRUCTURES.search(name) and not holds_lines(path, layer, stated_type):
        return Evidence.NAMED_LIKE_STRUCTURES
    if _LIKE_PEOPLE.search(name) and _holds_points(path, layer):
        return Evidence.POINTS_NAMED_LIKE_PEOPLE
    return None


def is_set_aside(path: Path, folder: Path) -> bool:
    """Whether a file, or a folder of it beneath `folder`, is named like an earlier version."""
    return bool(_SET_ASIDE.search(path.relative_to(folder).as_posix()))


def find_inventories(
    folder: Path, paths: list[Path], roads: list[tuple[Path, str | None]]
) -> list[Candidate]:
    """The layers that may be the inventory, the likeliest first. Equals keep their order."""

    def unlike(path: Path) -> tuple[bool, bool, bool]:
        return (
            is_set_aside(path, folder),
            not _LIKE_STRUCTURES.search(path.name),
            not _LIKE_PEOPLE.search(path.name),
        )

    found = []
    for path in sorted(paths, key=unlike)[:_MOST_TRIALS]:
        with suppress(InputError):
            types = list_layers(path)
            for name, stated_type in types.items():
                layer = name if len(types) > 1 else None
                if (path, layer) in roads or "LineString" in stated_type:
                    continue
                if evidence := _evidence(path, layer, stated_type, doubts := Notices()):
                    found.append(Candidate(path, layer, evidence, doubts))
    return sorted(found, key=lambda candidate: candidate.evidence)
