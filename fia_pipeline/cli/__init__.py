"""The `fia` command. Each subcommand has a module, which imports heavy libraries only when run."""

import gc
import io
import signal
import sys
from types import FrameType
from typing import Annotated

import typer

from fia_pipeline._version import __version__
from fia_pipeline.cli import (
    batch,
    check,
    console,
    explain,
    init,
    inventory,
    run,
    spillway,
    worksheet,
)
from fia_pipeline.errors import FiaError, InputError
from fia_pipeline.startup import start_quickly

app = typer.Typer(
    name="fia",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (init, check, run, explain, batch, worksheet, spillway, inventory):
    _command.register(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        console.say(
            f"fia-pipeline {__version__} on Python {sys.version.split()[0]}, {sys.platform}"
        )
        raise typer.Exit


@app.callback()
def _fia(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Flood life loss for each structure, from HEC-RAS results and a structure inventory."""


def _stop(number: int, frame: FrameType | None) -> None:
    """Unwind as for Ctrl+C, so that unfinished files are cleared away."""
    console.fail("Stopped before the end. Finished results are unchanged.")
    raise SystemExit(1)


def invoke(arguments: list[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    console.json_lines.set(False)
    try:
        app(arguments, prog_name="fia")
    except FiaError as error:
        console.fail(error)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        console.fail("Out of memory. Close other programs, or split the study.")
        return 1
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def main() -> None:
    """The `fia` script."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that a Windows code page lacks must not end a finished run in an error.
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _stop)
    start_quickly()
    code = invoke()
    gc.freeze()  # spares a last search of every object at exit
    sys.exit(code)
