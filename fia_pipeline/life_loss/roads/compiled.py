"""The compiler that the simulation needs, which comes with the `roads` extra."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from fia_pipeline import progress
from fia_pipeline.errors import InputError
from fia_pipeline.formats.paths import user_cache_folder

try:
    import numba
    import platformdirs  # noqa: F401 (it finds the folder for the compiled code)
    from numba.core import event

    from fia_pipeline.life_loss.roads.code_cache import check_cache_of
except ImportError as error:
    raise InputError(
        f'The method "roads" needs numba, which could not be loaded ({error}). Install it with '
        'pip install "fia-pipeline[roads]", or remove "roads" from methods.'
    ) from error

_F = TypeVar("_F", bound=Callable[..., Any])
_CONFIG: Any = numba.config
as_int = cast(Callable[[Any], int], np.int64)
"""Gives any whole number one type, since numba compiles a function anew for each type."""


def _cache_folder() -> Path:
    """Where compiled code is kept: with the user's files, since the package may be read-only.

    Each state of the source has its own folder. numba alone would miss a change to a function in
    another file, and go on running the old rules.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if path.stem in ("compiled", "records") or b"roads.compiled import" in source:
            digest.update(source)
    return Path(_CONFIG.CACHE_DIR or user_cache_folder(), digest.hexdigest()[:16])


_CACHE = _cache_folder()


_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


def compiled(function: _F) -> _F:
    """Compile a function at its first use, keep it for later runs, and let threads share it."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": True, "forceinline": False}
    usual, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, str(_CACHE)
    try:
        cached = numba.njit(function, cache=True, **options)
    except RuntimeError:  # No folder can be written, so every run compiles for itself.
        return cast(_F, numba.njit(function, **options))
    finally:
        _CONFIG.CACHE_DIR = usual
    check_cache_of(cached)
    return cast(_F, cached)


def in_place(function: _F) -> _F:
    """Compile a function that makes no arrays, and that only compiled code may call.

    numba then need not count the references to each array at each call, which would take most of
    the simulation's time. Python can call its `py_func`.
    """
    return cast(_F, numba.njit(function, forceinline=False, **_INNER))


def inlined(function: _F) -> _F:
    """The same for one that runs at every step, and so is copied into those that call it."""
    return cast(_F, numba.njit(function, forceinline=True, **_INNER))


class _Announcer(event.Listener):
    announced = False

    def on_start(self, event: object) -> None:
        if not self.announced:
            self.announced = True
            progress.announce("Compiling the traffic model. This happens once, in under a minute.")

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announcing() -> Iterator[None]:
    """Tell the user if anything in the block has to be compiled, and not merely loaded."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
