"""Replacing a folder's results as a whole, whatever goes wrong on the way.

New files are written under `.fia-unfinished`. The old ones then move to `.fia-previous`, the
marker first, and the new ones move in, the marker last. So a marker always describes the files
beside it, and a swap that was cut short is undone by the next run.
"""

import json
import os
import shutil
import stat
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from fia_pipeline import stopping
from fia_pipeline.errors import InputError, OutputError

_LOCK, _STAGING, _PREVIOUS, _JOURNAL = ".fia-lock", ".fia-unfinished", ".fia-previous", ".added"
# SQLite would apply these, left from an old GeoPackage, to a new one of the same name.
_COMPANIONS = ("-wal", "-shm", "-journal", ".aux.xml")
_BATCH_FILES = ("portfolio.csv", "portfolio.gpkg", "portfolio.html", "ranking.csv")
_TRIES, _PAUSE_S = 5, 0.1


def holds_results(folder: Path) -> bool:
    """Whether a run or a batch has written to `folder`, or was cut short while it did.

    The lock file alone cannot tell, because on Windows it is deleted when it is released.
    """
    try:
        if any((folder / name).exists() for name in (_LOCK, _STAGING, _PREVIOUS)):
            return True
        # A user's own table may have one of these names, but a batch writes them all.
        if sum((folder / name).is_file() for name in _BATCH_FILES) > 2:
            return True
        summary = folder / "summary.json"
        if not summary.is_file():
            return False
        return bool(json.loads(summary.read_bytes())["provenance"]["program"] == "fia-pipeline")
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def make_writable(path: Path) -> None:
    """Clear the read-only mark of one of this program's own files, if it has one."""
    with suppress(OSError):  # whatever needs the file next reports why it cannot have it
        mode = path.lstat().st_mode
        if not mode & stat.S_IWUSR and not stat.S_ISLNK(mode):
            path.chmod(mode | stat.S_IWUSR)


def _delete(path: Path) -> None:
    """Delete a file if it is there. Windows moves a read-only file, but will not delete it."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        make_writable(path)
        path.unlink()


def _delete_folder(folder: Path) -> None:
    """Delete a working folder if it is there, with any read-only files in it."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        make_writable(folder)
        for path in folder.iterdir():
            if not path.is_dir():
                _delete(path)
        shutil.rmtree(folder)


def _can_move(path: Path) -> bool:
    """Whether a file can be moved. Windows refuses while QGIS or Excel has it open.

    Giving a file its own name asks for the same right as a move, and changes nothing.
    """
    for _ in range(_TRIES):
        try:
            path.rename(path)
        except PermissionError:
            time.sleep(_PAUSE_S)  # a virus scanner soon lets go
            continue
        except OSError:
            pass  # this file system dislikes the question, so the swap itself must tell
        return True
    return False


def flush(path: Path) -> None:
    """Wait until all that has been written to a file is on the disk."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def refuse_overwrite(target: Path, inputs: Iterable[Path]) -> None:
    """Raise an error if writing `target` would replace one of the inputs."""
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(
            f"{target} is an input, and writing the results would replace it. "
            "Choose another place for the results with --out."
        )


def refuse_held(target: Path) -> None:
    """Raise an error now, before the long work, if a file could not be replaced after it."""
    if target.is_dir():
        raise InputError(f"{target} is a folder, not a file. Give another name with --out.")
    if target.exists() and not _can_move(target):
        raise _failure(target, PermissionError("it is in use"))


def _failure(place: Path, error: OSError) -> OutputError:
    return OutputError(
        f"Cannot write to {place}: {error.strerror or error}. Earlier results are unchanged. "
        "Check that the disk has room, that you may write there, and that no program such as "
        "QGIS or Excel has the file open. If the file is read-only, clear that mark."
    )


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which becomes `target` only if the block succeeds."""
    partial = target.with_name(f".fia-{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with stopping.unfinished(partial):
            yield partial
            flush(partial)
        with stopping.must_finish:
            partial.replace(target)
            for ending in _COMPANIONS:
                _delete(Path(f"{target}{ending}"))
    except OSError as error:
        raise _failure(target, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


class Staging:
    """The files of one run, on their way into a folder."""

    def __init__(self, folder: Path, marker: str, inputs: list[Path]) -> None:
        self.folder = folder
        self._marker = marker
        self._inputs = inputs
        self._staged: dict[str, Path] = {}
        self.last_checks: list[Callable[[], None]] = []
        """Called when every file is written. An error from one keeps the earlier results."""

    @property
    def names(self) -> list[str]:
        """The files asked for so far."""
        return list(self._staged)

    def path(self, name: str) -> Path:
        """Where to write the file that will be called `name`."""
        refuse_overwrite(self.folder / name, self._inputs)
        if (self.folder / name).is_dir():
            raise OutputError(f"{self.folder / name} is a folder, not a file. Rename it.")
        # A plain name, which no library can mistake for part of an address.
        return self._staged.setdefault(name, self.folder / _STAGING / f"{len(self._staged)}.part")

    def _leaving(self, outdated: Iterable[str]) -> list[str]:
        """The files that must make way. Raises an error if one of them is an input."""
        own = {name for name in outdated if Path(name).name == name}
        leaving = [
            name + end for name in sorted({*own, *self._staged}) for end in ("", *_COMPANIONS)
        ]
        leaving = [name for name in leaving if (self.folder / name).is_file()]
        for name in leaving:
            refuse_overwrite(self.folder / name, self._inputs)
        return leaving

    def require_replaceable(self, names: Iterable[str]) -> None:
        """Raise an error now, before the long work, if any of these files could not make way."""
        held = [name for name in self._leaving(names) if not _can_move(self.folder / name)]
        if held:
            raise OutputError(
                f"Cannot replace {', '.join(held)} in {self.folder}. Close any program that has "
                "them open, such as QGIS or Excel, or choose another folder with --out. "
                "Earlier results are unchanged."
            )

    def commit(self, outdated: Iterable[str]) -> None:
        """Put the new files in place of their namesakes and of the `outdated` ones."""
        leaving = self._leaving(outdated)
        for path in self._staged.values():
            flush(path)
        for check in self.last_checks:
            check()
        with stopping.must_finish:
            self._swap(leaving)

    def _swap(self, leaving: list[str]) -> None:
        previous = self.folder / _PREVIOUS
        previous.mkdir()
        try:
            added = [name for name in self._staged if name not in leaving]
            (previous / _JOURNAL).write_text(json.dumps(added), encoding="utf-8")
            for name in sorted(leaving, key=lambda name: name != self._marker):
                # Two spellings are one file where the file system ignores letter case.
                with suppress(FileNotFoundError):
                    (self.folder / name).replace(previous / name)
            for name in sorted(self._staged, key=lambda name: name == self._marker):
                self._staged[name].replace(self.folder / name)
        finally:
            self._undo_unfinished_swap()
            with suppress(OSError):  # the results are whole, and the next run tries again
                self._clear()

    def _undo_unfinished_swap(self) -> None:
        previous = self.folder / _PREVIOUS
        if previous.is_dir() and not (self.folder / self._marker).exists():
            with suppress(FileNotFoundError, ValueError):  # then nothing had moved yet
                for name in json.loads((previous / _JOURNAL).read_text(encoding="utf-8")):
                    _delete(self.folder / Path(name).name)
            for path in sorted(previous.iterdir(), key=lambda path: path.name == self._marker):
                if path.name != _JOURNAL:
                    path.replace(self.folder / path.name)

    def _clear(self) -> None:
        """Clear away what any run left behind."""
        _delete_folder(self.folder / _PREVIOUS)
        _delete_folder(self.folder / _STAGING)


@contextmanager
def staged_folder(folder: Path, *, marker: str, inputs: list[Path]) -> Iterator[Staging]:
    """Reserve `folder` for one run. `marker` is the file that says a run is finished."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    staging = Staging(folder, marker, inputs)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        make_writable(folder / _LOCK)
        with FileLock(folder / _LOCK, timeout=0):
            staging._undo_unfinished_swap()
            staging._clear()
            (folder / _STAGING).mkdir(exist_ok=True)
            try:
                with stopping.unfinished(folder / _STAGING):
                    yield staging
            finally:
                shutil.rmtree(folder / _STAGING, ignore_errors=True)
    except Timeout:
        created = []
        raise OutputError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        place = Path(error.filename or folder)
        names = {path: folder / name for name, path in staging._staged.items()}
        raise _failure(names.get(place, place), error) from None
    finally:
        if created:
            _remove_if_empty(created)


def wait_until_free(folder: Path, seconds: float) -> None:
    """Give a run that is being stopped the time to let go of `folder`."""
    with suppress(Timeout, OSError), FileLock(folder / _LOCK, timeout=seconds):
        pass


def _remove_if_empty(created: list[Path]) -> None:
    """A run that failed leaves no empty folder behind."""
    with suppress(OSError):
        if {path.name for path in created[0].iterdir()} <= {_LOCK}:
            (created[0] / _LOCK).unlink(missing_ok=True)
            created[0].rmdir()
