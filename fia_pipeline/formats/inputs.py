"""All the files that make up a study's inputs, for provenance and for keeping them safe."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fia_pipeline.errors import InputError
from fia_pipeline.formats.atomic import refuse_held, refuse_overwrite
from fia_pipeline.formats.raster.opening import grid_files
from fia_pipeline.formats.vector.streaming import list_layers

_LAYER_SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": (".gpkg-wal",)}


def _parts(path: Path) -> list[Path]:
    """`path` and the files beside it, or inside it, that hold part of the same data."""
    if path.is_dir():
        return sorted(p for p in path.iterdir() if p.is_file() and p.suffix != ".lock")
    if (endings := _LAYER_SIDECARS.get(path.suffix.lower())) is None:
        return [path, *grid_files(path)]
    return [path, *(path.with_name(path.stem + e) for end in endings for e in (end, end.upper()))]


def input_files(named: Iterable[Path]) -> list[Path]:
    """The files that exist among those named, with their sidecars and their VRTs' tiles."""
    files = (file for path in named if path.is_file() or path.is_dir() for file in _parts(path))
    return list(dict.fromkeys(file.resolve() for file in files if file.is_file()))


def describe_file(path: Path) -> dict[str, Any]:
    """A file's name, size and date."""
    status = path.stat()
    return {
        "name": path.name,
        "path": str(path),
        "size": status.st_size,
        "modified": datetime.fromtimestamp(status.st_mtime, UTC).isoformat(),
    }


def _state(path: Path) -> tuple[int, int, int] | None:
    """What tells a file from its replacement. It is None for one that is absent or empty."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_size, status.st_mtime_ns, status.st_ino) if status.st_size else None


def settle_logs(named: Iterable[Path]) -> None:
    """Open each GeoPackage that has a log of edits beside it, such as a crashed editor leaves.

    GDAL moves that log into the file at the first reading, which would later look like a change.
    """
    for path in named:
        if path.suffix.lower() == ".gpkg" and _state(Path(f"{path}-wal")):
            with suppress(InputError):  # Its reader will say what is wrong with it.
                list_layers(path)


class InputWatch:
    """Remembers the inputs as they are before any is read, to tell whether they stay so."""

    def __init__(self, inputs: Iterable[Path]) -> None:
        paths = list(inputs)
        # An edit to a GeoPackage may reach only its log, which a mere reader leaves empty.
        paths += [Path(f"{path}-wal") for path in paths if path.suffix.lower() == ".gpkg"]
        self._states = {path: _state(path) for path in paths}

    def require_unchanged(self) -> None:
        """Raise an error if any input has been changed, replaced or removed."""
        changed = [path for path, state in self._states.items() if _state(path) != state]
        if changed:
            others = f" and {len(changed) - 1:,} more of the inputs" if changed[1:] else ""
            raise InputError(
                f"{changed[0]}{others} changed during the run, so the results could mix old and "
                "new data. Earlier results are unchanged. Wait until no model, editor or sync "
                "program is writing there, and run again."
            )

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """A file that is rewritten as it is read seems damaged, so name the true cause instead."""
        try:
            yield
        except Exception:
            self.require_unchanged()
            raise


def check_out(out: Path, inputs: Iterable[Path]) -> None:
    """Refuse a place where a GeoPackage cannot be written, or would replace one of its inputs."""
    if out.suffix.lower() != ".gpkg":
        raise InputError(f"--out {out} must end in .gpkg.")
    refuse_overwrite(out, input_files(inputs))
    refuse_held(out)
