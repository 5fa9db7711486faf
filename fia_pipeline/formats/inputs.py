"""All the files that make up a study's inputs, for provenance and for keeping them safe."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fia_pipeline.errors import InputError
from fia_pipeline.formats.paths import with_sidecars
from fia_pipeline.formats.vrt import is_vrt, vrt_tiles


def input_files(named: Iterable[Path]) -> list[Path]:
    """The files that exist among those named, with their sidecars and their VRTs' tiles."""
    files = []
    for path in named:
        parts = [path]
        if path.is_file() and is_vrt(path):
            with suppress(InputError):  # the grid's reader reports it
                parts += [tile.path for tile in vrt_tiles(path)]
        files += [file.resolve() for part in parts if part.exists() for file in with_sidecars(part)]
    return list(dict.fromkeys(files))


def describe_file(path: Path) -> dict[str, Any]:
    """A file's name, size and date."""
    status = path.stat()
    return {
        "name": path.name,
        "path": str(path),
        "size": status.st_size,
        "modified": datetime.fromtimestamp(status.st_mtime, UTC).isoformat(),
    }
