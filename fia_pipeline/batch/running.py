"""A batch, from its studies to its portfolio."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from fia_pipeline import progress
from fia_pipeline._version import __version__
from fia_pipeline.batch.isolation import log_loss, run_isolated, stop_processes
from fia_pipeline.batch.jobs import Job, find_studies, is_current, plan_jobs, read_summary
from fia_pipeline.cluster import Cluster, connected
from fia_pipeline.findings import Row
from fia_pipeline.formats.atomic import staged_folder
from fia_pipeline.formats.inputs import input_files
from fia_pipeline.outputs.portfolio import MARKER, PORTFOLIO_FILES, write_portfolio
from fia_pipeline.study.model import named_files
from fia_pipeline.study.overrides import parse_assignment
from fia_pipeline.workers import one_a_core

Log = Callable[..., None]
"""Takes an event's name, a message, and any facts as keywords."""


@dataclass
class Batch:
    """How a batch went."""

    ran: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    ranking: list[Row] = field(default_factory=list)


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    pool = ThreadPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_processes()
        pool.shutdown()
        stop_processes()


@contextmanager
def _workers(
    count: int, scheduler: str | None, log: Log
) -> Iterator[tuple[Executor, Cluster | None]]:
    """Local processes, or else a cluster's. Losing its scheduler ends the batch."""
    if not scheduler:
        with _local(count) as pool:
            yield pool, None
        return
    with connected(scheduler) as cluster, cluster.answering():
        log("connected", cluster.describe(), threads=cluster.threads)
        yield cluster.client.get_executor(pure=False), cluster


def _outcomes(
    jobs: list[Job], pool: Executor, cluster: Cluster | None, overrides: list[str], threads: int
) -> Iterator[tuple[Job, str | None, float]]:
    common = {"set": overrides, "version": __version__, "threads": threads}
    pending = {
        pool.submit(
            run_isolated, {"study": str(job.path), "folder": str(job.folder), **common}
        ): job
        for job in jobs
    }
    while pending:
        if cluster is not None:
            cluster.require_scheduler()
        # With no timeout, Windows would not deliver Ctrl+C during the wait.
        for future in wait(pending, 1, "FIRST_COMPLETED").done:
            job = pending.pop(future)
            try:
                reason, seconds = future.result()
            except CancelledError:  # This is no fault of the study's, so the ranking must stay.
                raise
            except Exception as error:  # such as Dask's, after a study has lost several workers
                if cluster is not None:
                    cluster.require_scheduler()
                lost = f"Its worker was lost or could not start it ({error!r})."
                reason, seconds = log_loss(job.folder, lost), 0.0
            yield job, reason, seconds


def _record(batch: Batch, job: Job, reason: str | None, seconds: float, log: Log) -> None:
    facts = {"study": job.name, "seconds": round(seconds, 2)}
    if reason is None:
        batch.ran.append(job.name)
        log("finished", f"Finished {job.name} in {seconds:.1f} s", **facts)
        return
    batch.failures[job.name] = reason
    log("failed", f"Failed {job.name}: {reason}", reason=reason, **facts)


def run_batch(
    arguments: list[str],
    out: Path,
    *,
    overrides: list[str],
    workers: int,
    scheduler: str | None,
    force: bool,
    log: Log,
) -> Batch:
    """Run the studies that need it, and write the portfolio of all that have current results."""
    out, batch = out.absolute(), Batch()
    jobs = plan_jobs(find_studies(arguments), out, dict(map(parse_assignment, overrides)))
    inputs = input_files(
        dict.fromkeys(p for job in jobs for p in (job.path, *named_files(job.study)))
    )
    with staged_folder(out, marker=MARKER, inputs=inputs) as staging:
        staging.require_replaceable(PORTFOLIO_FILES)
        due = [job for job in jobs if force or not is_current(job)]
        names = {job.name for job in due}
        batch.skipped = [job.name for job in jobs if job.name not in names]
        log(
            "started",
            f"{len(due):,} of {len(jobs):,} studies need to run",
            studies=len(jobs),
            due=len(due),
        )
        for name in batch.skipped:
            log("skipped", f"Skipped {name}: its results are current", study=name)
        # Studies that run side by side share the cores.
        threads = 1 if scheduler else max(one_a_core() // max(min(workers, len(due)), 1), 1)
        with _workers(workers, scheduler if due else None, log) as (pool, cluster):
            for done, outcome in enumerate(_outcomes(due, pool, cluster, overrides, threads), 1):
                _record(batch, *outcome, log)
                progress.report("Running studies", done, len(due))
        summaries = {}
        for job in (job for job in jobs if job.name not in batch.failures):
            try:
                summaries[job.folder.name] = read_summary(job)
            except (OSError, ValueError):
                batch.failures[job.name] = (
                    f"{job.folder} has no results. Every worker must share this file system."
                )
        batch.failures = dict(sorted(batch.failures.items()))
        batch.ranking = write_portfolio(summaries, batch.failures, staging)
    return batch
