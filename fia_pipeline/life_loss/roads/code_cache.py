"""Keeping compiled code between runs, so that a damaged file is compiled again and never run.

numba trusts its cache: an empty file ends the run, and a damaged one is loaded as machine code.
It has no public way to check a file, so this module alone reaches into its cache.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core import serialize

_SERIALIZE: Any = serialize


class _CheckedFiles:
    """Stands in for one function's files in numba's cache, and keeps a checksum with each entry."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def save(self, key: object, code: object) -> None:
        packed = _SERIALIZE.dumps((key, code))
        with suppress(Exception):  # On a full disk, this run still has its code.
            self._files.save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: object) -> object:
        """The code, or None if it has to be compiled."""
        with suppress(Exception):  # Reading a damaged pickle can raise any error.
            if (entry := self._files.load(key)) is None:
                return None
            checksum, packed = entry
            if hashlib.sha256(packed).digest() == checksum:
                saved_key, code = pickle.loads(packed)
                if saved_key == key:
                    return code
        self.flush()
        return None

    def flush(self) -> None:
        """Empty the function's index, since numba cannot add to one that is damaged."""
        with suppress(OSError):
            self._files.flush()


def check_cache_of(function: Any) -> None:
    """Have a function that numba caches check each entry before it loads it."""
    cache: Any = getattr(function, "_cache", None)
    if hasattr(cache, "_cache_file"):  # It has none under NUMBA_DISABLE_JIT.
        cache._cache_file = _CheckedFiles(cache._cache_file)
