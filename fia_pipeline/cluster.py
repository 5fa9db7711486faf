"""A Dask cluster that the user has started, for a batch's studies or one study's iterations."""

import logging
import pickle
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from threading import Lock
from typing import Any, TypeVar

from fia_pipeline._version import __version__
from fia_pipeline.errors import FiaError, InputError

_CONNECT_S = 20
_KEPT = 4
"""How many of the latest shared values stay on the cluster."""
_Result = TypeVar("_Result")


def _unpacked(version: str, packed: bytes) -> object:
    if version != __version__:
        raise FiaError(f"A worker has fia-pipeline {__version__}. Install {version} there.")
    return pickle.loads(packed)


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._sent: dict[int, tuple[object, Any]] = {}
        self._lock = Lock()

    def lost(self) -> FiaError:
        """The error for a scheduler that has gone, and so has taken all the tasks with it."""
        return FiaError(
            f"The scheduler at {self.address} was lost, or cancelled the work. Earlier results are "
            "unchanged. Start it again, and repeat the command."
        )

    def require_scheduler(self) -> None:
        """Raise an error if the connection has ended."""
        if self.client.status != "running":
            raise self.lost()

    @contextmanager
    def answering(self) -> Iterator[None]:
        """Turn whatever Dask raises in the block into an error that is fit to show."""
        try:
            yield
        except FiaError:
            raise
        except CancelledError:
            raise self.lost() from None
        except Exception as error:
            self.require_scheduler()
            raise FiaError(
                f"The cluster at {self.address} could not finish the work ({error!r}). Check that "
                f'it is up, and that every worker has "fia-pipeline[roads]" {__version__}.'
            ) from error

    @property
    def threads(self) -> int:
        """Those of all its workers, at this moment."""
        with self.answering():
            return int(sum(self.client.nthreads().values()))

    def describe(self) -> str:
        """A line for the user."""
        waiting = "" if (threads := self.threads) else " The work waits for some."
        return f"{self.address} has {threads} worker threads.{waiting}"

    def _on_workers(self, shared: object) -> Any:
        # As a task's result it is made again if its worker is lost. Scattered data would be gone.
        with self._lock:
            if id(shared) not in self._sent:
                if len(self._sent) >= _KEPT:
                    del self._sent[next(iter(self._sent))]
                packed, key = pickle.dumps(shared), f"shared-{uuid.uuid4().hex}"
                sent = self.client.submit(_unpacked, __version__, packed, key=key)
                self._sent[id(shared)] = shared, sent
            return self._sent[id(shared)][1]

    def call(
        self,
        work: Callable[..., _Result],
        shared: object,
        arguments: tuple[object, ...],
        *,
        while_waiting: Callable[[], None],
    ) -> _Result:
        """The result of `work` on some worker. Dask gives a lost worker's tasks to another."""
        with self.answering():
            future = self.client.submit(work, self._on_workers(shared), *arguments, pure=False)
            while not future.done():
                while_waiting()
                self.require_scheduler()
                with suppress(TimeoutError):
                    future.exception(timeout=0.25)
            result: _Result = future.result()
        return result


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask logs tracebacks when a connection breaks. The error that follows says what to do."""
    logger = logging.getLogger("distributed")
    loggers = [logger, logger.getChild("client")]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address. Leaving the block cancels its tasks."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "fia-pipeline[cluster]".') from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FiaError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with _quiet_client(), client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # The shared values go once.
        yield Cluster(client, address)
