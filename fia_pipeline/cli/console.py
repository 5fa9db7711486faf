"""The terminal: results on stdout; notices, errors and progress on stderr."""

import _thread
import json
import os
import signal
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from datetime import UTC, datetime
from threading import Lock, Thread

import typer

from fia_pipeline import progress, stopping
from fia_pipeline.notices import Notice

json_lines = ContextVar("json_lines", default=False)
_JSON_PAUSE_S, _LOG_PAUSE_S = 0.2, 30.0
_STARTS = {"suspect": "Warning, SUSPECT INPUT:", "assumption": "Assumed:", "note": "Note:"}


def plain(text: object) -> str:
    r"""Users' text with nothing left in it that a terminal would act on.

    >>> print(plain("red\x1b[31m"))
    red\x1b[31m
    """
    return "".join(
        c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode()
        for c in str(text)
    )


def say(text: str = "") -> None:
    """Print a line of results."""
    print(plain(text), flush=True)


def log(event: str, message: str, **facts: object) -> None:
    """Print a line on stderr: the message, or with `json_lines` all of it as JSON."""
    if json_lines.get():
        now = datetime.now(UTC).isoformat(timespec="seconds")
        message = json.dumps({"time": now, "event": event, **facts, "message": message})
    print(plain(message), file=sys.stderr, flush=True)


def warn(notices: Iterable[Notice]) -> None:
    """Print notices. A suspect one stands apart, and is red on a terminal."""
    for notice in dict.fromkeys(notices):
        text = f"{_STARTS[notice.level]} {notice.message} [{notice.code}]"
        if notice.level == "suspect" and not json_lines.get():
            typer.secho(f"\n{plain(text)}", fg="red", bold=True, err=True)
        else:
            log("warning", text, code=notice.code, level=notice.level)


def fail(message: object) -> None:
    """Print an error."""
    log("error", f"Error: {message}")


def stop_when_input_closes() -> None:
    """Stop as for SIGTERM when the program that started this one closes its input, or dies.

    Windows has no signal that a program without a console can catch, and a killed run cannot
    clear away its unfinished files.
    """
    pipe = os.dup(0)
    # On Windows, loading a library hangs while another thread waits on standard input itself.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        while os.read(pipe, 1024):
            pass
        _thread.interrupt_main(signal.SIGTERM)

    Thread(target=wait, daemon=True).start()


def show_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, labels: int = 1) -> None:
    """Print a table whose first `labels` columns are text, and the rest figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, header in enumerate(headers):
        justify = "left" if number < labels else "right"
        table.add_column(Text(plain(header)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    # A log file has no width, and a figure must not be folded to fit an imagined one.
    Console(width=None if sys.stdout.isatty() else 250).print(table)


def _progress_lines() -> progress.Listener:
    """A listener that logs a line now and then. A short run logs none."""
    context, last = copy_context(), time.monotonic()
    pause_s = _JSON_PAUSE_S if json_lines.get() else _LOG_PAUSE_S

    def update(description: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= pause_s:
            last, message = time.monotonic(), f"{description}: {done:,} of {total:,}"
            facts = {"task": description, "done": done, "total": total}
            context.copy().run(log, "progress", message, **facts)

    return update


@contextmanager
def progress_bars(*, logged: bool = True) -> Iterator[None]:
    """Show the progress of long work: as bars on a terminal, or else, if `logged`, as lines."""
    with ExitStack() as stack:
        if sys.stderr.isatty() and not json_lines.get():
            stack.enter_context(_bars())
        elif logged:
            stack.enter_context(progress.listening(_progress_lines()))
        stack.enter_context(progress.hearing(lambda message: log("waiting", message)))
        yield


@contextmanager
def _bars() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    bars = Progress(
        label, BarColumn(), TimeElapsedColumn(), console=Console(stderr=True), transient=True
    )
    tasks: dict[str, TaskID] = {}
    lock = Lock()

    def update(description: str, done: int, total: int) -> None:
        with lock:
            if description not in tasks:
                tasks[description] = bars.add_task(plain(description), total=total)
            bars.update(tasks[description], completed=done, total=total)
            if done >= total:
                bars.remove_task(tasks.pop(description))

    with bars, stopping.if_cut_short(bars.console.show_cursor), progress.listening(update):
        yield
