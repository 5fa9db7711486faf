"""Spreading independent work over threads or a Dask cluster, with the results in their order.

Whoever adds up the results then gets the same digits, however the work was spread.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from threading import Event
from typing import TYPE_CHECKING, TypeVar

from fia_pipeline import progress
from fia_pipeline.errors import InputError

if TYPE_CHECKING:
    from fia_pipeline.cluster import Cluster

MOST_BY_DEFAULT = 8
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_cluster: ContextVar["Cluster | None"] = ContextVar("cluster", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


class _StoppedError(Exception):
    """Ends a task whose result nobody waits for any more."""


def one_a_core() -> int:
    """The number of workers, unless the user gives one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_BY_DEFAULT)


@contextmanager
def using_workers(count: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Spread the block's work over so many threads, or over the cluster at an address."""
    if count is not None and count < 1:
        raise InputError(f"workers is {count}. Give 1 or more.")
    if count is not None and scheduler:
        raise InputError(
            "Give workers or a scheduler, but not both. A cluster has its own workers."
        )
    with ExitStack() as stack:
        if count is not None:
            stack.callback(_threads.reset, _threads.set(count))
        if scheduler:
            from fia_pipeline.cluster import connected

            cluster = stack.enter_context(connected(scheduler))
            progress.announce(cluster.describe())
            stack.callback(_cluster.reset, _cluster.set(cluster))
        yield


def heed_stop() -> None:
    """Long tasks call this often, so that Ctrl+C or another task's error soon ends them."""
    if (stop := _stop.get()) is not None and stop.is_set():
        raise _StoppedError


def _result(future: "Future[_Result]") -> _Result:
    # With no timeout, Windows would not deliver Ctrl+C during the wait.
    while not wait([future], 0.25).done:
        pass
    return future.result()


def in_turn(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task]
) -> Generator[_Result, None, None]:
    """Each task's result, worked out here, one after another."""
    yield from map(work, tasks)


def in_order(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task]
) -> Generator[_Result, None, None]:
    """Each task's result. Only a few are held at a time, so memory does not grow with the tasks."""
    cluster = _cluster.get()
    # Two tasks for each of a cluster's threads keep it busy while results travel.
    threads = 2 * max(cluster.threads, 1) if cluster else _threads.get() or one_a_core()
    if threads == 1 or _stop.get() is not None:  # A task's own tasks stay on its thread.
        yield from in_turn(work, tasks)
        return
    pool, stop, pending = ThreadPoolExecutor(threads), Event(), deque[Future[_Result]]()
    try:
        for task in tasks:
            context = copy_context()
            context.run(_stop.set, stop)
            pending.append(pool.submit(context.run, work, task))
            if len(pending) >= 2 * threads:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def anywhere(work: Callable[..., _Result], shared: object, *arguments: object) -> _Result:
    """Call `work(shared, *arguments)` here, or on the cluster, where `shared` is sent only once."""
    if (cluster := _cluster.get()) is None:
        return work(shared, *arguments)
    return cluster.call(work, shared, arguments, while_waiting=heed_stop)
