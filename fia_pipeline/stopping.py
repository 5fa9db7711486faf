"""Ctrl+C ends the command within two seconds, with code 130, wherever it has got to.

Python's own KeyboardInterrupt is not enough. A library that is loading may turn it into another
error, print it or drop it, and none is raised until a long call into compiled code returns.
"""

import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import NoReturn

EXIT_CODE = 130
_GRACE_S = 1.5
"""How long the command may take to unwind by itself."""
_pressed = threading.Event()
_last_steps: list[Callable[[], object]] = []
must_finish = threading.RLock()
"""Held during a short step that the process must not end in, such as swapping the results."""


@contextmanager
def if_cut_short(step: Callable[[], object]) -> Iterator[None]:
    """Take this step, from another thread, if the process has to end inside the block."""
    _last_steps.append(step)
    try:
        yield
    finally:
        _last_steps.remove(step)


def unfinished(path: Path) -> AbstractContextManager[None]:
    """Delete this working file or folder if the process has to end inside the block."""
    return if_cut_short(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def heed_ctrl_c() -> None:
    """Raise KeyboardInterrupt again, in case a library has dropped the first."""
    if _pressed.is_set():
        raise KeyboardInterrupt


def _say_nothing(*error: object) -> None:
    """Takes the place of Python's printing of a traceback."""


def _interrupt(number: int, frame: FrameType | None) -> None:
    if _pressed.is_set():  # A second press must not cut short the clearing away.
        return
    _pressed.set()
    # Any error from now on comes of the stop, so there is nothing to report.
    sys.excepthook = sys.unraisablehook = threading.excepthook = _say_nothing
    raise KeyboardInterrupt


def _leave() -> NoReturn:
    """End the process, without waiting for its other threads."""
    with must_finish:
        for step in list(_last_steps):
            with suppress(Exception):  # Windows will not delete an open file. The next run does.
                step()
        os._exit(EXIT_CODE)


def _watch(signals: int) -> None:
    """Python writes each signal's number to this pipe at once, even while its main thread works."""
    while signal.SIGINT not in os.read(signals, 64):
        pass
    time.sleep(_GRACE_S)
    _leave()


@contextmanager
def on_ctrl_c() -> Iterator[None]:
    """Take charge of Ctrl+C. This is only for a process that exists to run this program."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # It is ignored, as in a background job, or is already taken care of.
        return
    try:
        signal.signal(signal.SIGINT, _interrupt)
        reading, writing = os.pipe()
        if sys.platform != "win32":
            os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        threading.Thread(target=_watch, args=(reading,), daemon=True).start()
        yield
    finally:
        if _pressed.is_set():
            _leave()
