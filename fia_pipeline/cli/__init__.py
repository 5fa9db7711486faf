"""The `fia` command. Each subcommand has a module, which imports heavy libraries only when run."""

import gc
import glob
import io
import os
import re
import signal
import sys
from threading import Event
from types import FrameType
from typing import Annotated

import typer

from fia_pipeline import progress, stopping
from fia_pipeline._version import __version__
from fia_pipeline.cli import (
    batch,
    check,
    console,
    explain,
    init,
    inventory,
    qgis_plugin,
    run,
    spillway,
    verify,
    worksheet,
)
from fia_pipeline.errors import FiaError, InputError
from fia_pipeline.startup import load_without_pandas, start_quickly

_HELP = ["-h", "--help"]
app = typer.Typer(
    name="fia",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": _HELP},
)
_COMMANDS = (init, check, run, explain, batch, worksheet, spillway, inventory, qgis_plugin, verify)
for _command in _COMMANDS:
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
    embedded: Annotated[
        bool,
        typer.Option(
            "--embedded", help="For a program that runs fia: stop when standard input closes."
        ),
    ] = False,
) -> None:
    """Flood life loss for each structure, from HEC-RAS results and a structure inventory."""
    if embedded:
        console.stop_when_input_closes()


_asked_to_stop = Event()


def _stop(number: int, frame: FrameType | None) -> None:
    """Unwind as for Ctrl+C, so that unfinished files are cleared away."""
    console.fail("Stopped before the end. Finished results are unchanged.")
    _asked_to_stop.set()
    raise SystemExit(1)


def _stop_if_asked(task: str, done: int, total: int) -> None:
    """Python drops an exception that is raised while it frees an object, so ask again."""
    stopping.heed_ctrl_c()
    if _asked_to_stop.is_set():
        raise SystemExit(1)


def _from_windows_shell(arguments: list[str]) -> list[str]:
    """Fill in the home folder, a leading %VARIABLE%, and a pattern that means just one path.

    Typer would do more, and cannot tell what was quoted. It would turn "dams/*" into every file
    there, "Dam [2]" into a neighbour called "Dam 2", and change any text with a $ or % in it.
    """
    filled = []
    for argument in arguments:
        if re.match(r"~($|[\\/])", argument):
            argument = os.path.expanduser("~") + argument[1:]  # noqa: PTH111 (never raises)
        elif variable := re.match(r"%(\w+)%", argument):
            argument = os.environ.get(variable[1], variable[0]) + argument[variable.end() :]
        # No name on Windows holds * or ?. A batch expands its own patterns.
        if re.search(r"[*?]", argument) and arguments[0] != "batch":
            matches = glob.glob(argument.replace("[", "[[]"), recursive=True)  # noqa: PTH207
            if len(matches) == 1:
                argument = matches[0]
        filled.append(argument)
    return filled


def invoke(arguments: list[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    console.json_lines.set(False)
    if arguments is None:  # Typer leaves alone the arguments that it is given
        arguments = sys.argv[1:]
        if sys.platform == "win32" and arguments[:1] != ["--embedded"]:
            arguments = _from_windows_shell(arguments)
    try:
        app(arguments, prog_name="fia")
    except FiaError as error:
        stopping.heed_ctrl_c()  # A library that was stopped as it loaded seems to be missing.
        console.fail(error)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        console.fail("Out of memory. Close other programs, or split the study.")
        return 1
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def main() -> None:
    """Run the process's own command line, and end the process."""
    with stopping.on_ctrl_c():
        _main()


def _main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that a Windows code page lacks must not end a finished run in an error.
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _stop)
    start_quickly()
    words = [word for word in sys.argv[1:] if word != "--embedded"]
    if words[:1] == ["run"] and not set(_HELP) & set(words):
        load_without_pandas()
    with progress.listening(_stop_if_asked):
        code = invoke()
    gc.freeze()  # spares a last search of every object at exit
    sys.exit(code)
