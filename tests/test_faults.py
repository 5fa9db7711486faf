"""Real faults while running, and inputs past the limits."""

import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing

import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest

from fia_pipeline import InputError, pipeline
from fia_pipeline.formats.atomic import staged_folder
from tests.support.studies import add_baseline, write_vrt

posix = pytest.mark.skipif(os.name != "posix", reason="the fault is made with POSIX calls")
LATE = ("--set", "warning.issued=9 h")


def started(house, before="", *more):
    """`fia run` in a process of its own, after some Python."""
    script = f"import os, sys\n{before}\nfrom fia_pipeline.cli import main\nmain()"
    command = [sys.executable, "-c", script, "run", house.write(), "--out", house.out, *more]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def ended(process):
    message = process.communicate(timeout=120)[1]
    assert "Traceback" not in message
    return process.returncode, message


def contents(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.is_file() and p.name[0] != "."}


@pytest.fixture
def earlier(house):
    add_baseline(house, depth=3)
    house.run(house.out)
    return contents(house.out)


def test_bad_input_leaves_earlier_results(house, earlier, capsys):
    (house.folder / "base.tif").write_bytes(b"II*\0")
    assert house.command() == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert contents(house.out) == earlier


@posix
@pytest.mark.parametrize("moves", [0, 1, 3, 7, 11])
def test_a_kill_at_any_step_of_the_swap(house, earlier, moves):
    kill = f"""
import itertools
count = itertools.count()
sys.addaudithook(lambda event, about: event == "os.rename" and ".fia-" in str(about)
                 and next(count) == {moves} and os.kill(os.getpid(), 9))"""
    assert ended(started(house, kill, *LATE))[0] == -signal.SIGKILL
    left = contents(house.out)
    assert left == earlier or "summary.json" not in left
    (house.folder / "base.tif").write_bytes(b"II*\0")
    assert house.command() == 2  # even a run that fails puts the earlier results back
    assert contents(house.out) == earlier


@posix
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGTERM"])
def test_a_stop_while_writing(house, earlier, stop):
    pause = """
import time
def hook(event, about):
    if event == "open" and str(about[0]).endswith("2.part"):
        time.sleep(99)
sys.addaudithook(hook)"""
    process = started(house, pause, *LATE)
    while process.poll() is None and not (house.out / ".fia-unfinished/1.part").exists():
        time.sleep(0.02)
    assert house.command() == 1  # a second run into the folder is turned away
    process.send_signal(getattr(signal, stop))
    assert ended(process)[0] != 0
    assert contents(house.out) == earlier
    assert len(list(house.out.rglob("*.gpkg"))) == 2
    assert house.command(*LATE) == 0
    summary = json.loads((house.out / "summary.json").read_text())
    for path in house.out.glob("*.gpkg"):
        stamp = pyogrio.read_info(path, layer="summary")["layer_metadata"]["FIA_RUN_ID"]
        assert stamp == summary["provenance"]["run_id"]


@posix
def test_a_stop_that_python_drops_is_still_obeyed(house, earlier):
    while_freeing = """
import signal
class Freed:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
sys.unraisablehook = lambda dropped: None
sys.addaudithook(lambda event, about: event == "import" and about[0] == "rasterio" and Freed())"""
    code, message = ended(started(house, while_freeing, *LATE))
    assert (code, "Stopped before the end" in message) == (1, True)
    assert contents(house.out) == earlier


def test_no_grid_is_read_after_a_stop_as_its_thread_starts(house, monkeypatch):
    start, scans = threading.Thread.start, []

    def interrupted(thread):
        start(thread)
        time.sleep(0.1)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    monkeypatch.setattr("fia_pipeline.flood.finding.scan_depth", lambda *a, **k: scans.append(a))
    with pytest.raises(KeyboardInterrupt):
        house.run()
    assert scans == []


@posix
@pytest.mark.parametrize("room", [1_000, 100_000, 200_000])
def test_a_full_disk(house, earlier, room):
    assert len(earlier["breach.gpkg"]) > room
    limit = f"""
import resource
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"""
    code, message = ended(started(house, limit, *LATE))
    assert (code, "disk has room" in message) == (1, True)
    assert contents(house.out) == earlier


@pytest.mark.skipif(sys.platform != "linux", reason="the fault is made with Linux calls")
def test_a_read_only_folder(house, earlier):
    # Root may write anywhere, until it gives up its capabilities.
    drop = """
from ctypes import CDLL, c_uint32
CDLL(None).capset((c_uint32 * 2)(0x20080522, 0), (c_uint32 * 6)())"""
    house.out.chmod(0o555)
    code, message = ended(started(house, drop, *LATE))
    house.out.chmod(0o755)
    assert (code, "Cannot write" in message) == (1, True)
    assert contents(house.out) == earlier


def test_an_output_that_another_program_holds_open(house, earlier):
    with closing(sqlite3.connect(house.out / "breach.gpkg")) as viewer:
        viewer.execute("PRAGMA journal_mode = WAL")
        viewer.execute("UPDATE summary SET par = -1")
        viewer.commit()
        code = house.command(*LATE)
    loss = pyogrio.read_dataframe(house.out / "breach.gpkg", layer="summary").life_loss[0]
    assert (code, round(loss, 3)) == ((1, 0.537) if os.name == "nt" else (0, 0.48))


def test_a_file_that_cannot_be_moved_as_on_windows(house, earlier):
    refuse = """
def hook(event, about):
    if event == "os.rename" and str(about[0]).endswith("map.qgs") and ".fia-" not in str(about[0]):
        raise PermissionError(13, "The file is in use", str(about[0]))
sys.addaudithook(hook)"""
    code, message = ended(started(house, refuse, *LATE))
    assert (code, "map.qgs" in message) == (1, True)
    assert contents(house.out) == earlier


def before_step(monkeypatch, step, event):
    """Let something happen just before one of the pipeline's steps."""
    usual = getattr(pipeline, step)

    def after_event(*arguments):
        event()
        return usual(*arguments)

    monkeypatch.setattr(pipeline, step, after_event)


@pytest.mark.parametrize(
    ("step", "how"), [("analyse", "replaced"), ("analyse", "cut"), ("write_outputs", "removed")]
)
def test_an_input_that_changes_during_the_run(house, earlier, monkeypatch, capsys, step, how):
    depth = house.folder / "depth.tif"
    twin = shutil.copy2(depth, house.folder / "twin.tif")  # of the same size and date
    events = {
        "replaced": lambda: twin.replace(depth),
        "cut": lambda: depth.write_bytes(b"II*\0"),
        "removed": depth.unlink,
    }
    before_step(monkeypatch, step, events[how])
    assert house.command(*LATE) == 2
    assert "depth.tif changed during the run" in capsys.readouterr().err
    assert contents(house.out) == earlier


def test_editing_the_study_file_or_viewing_an_input_harms_no_run(house, monkeypatch):
    def meanwhile():
        (house.folder / "study.toml").write_text("# the next study")
        (house.folder / "structures.gpkg-wal").touch()

    before_step(monkeypatch, "write_outputs", meanwhile)
    assert house.command() == 0


def test_a_log_left_by_an_editor_that_crashed_is_no_change(house):
    path, log = house.folder / "structures.gpkg", house.folder / "structures.gpkg-wal"
    with closing(sqlite3.connect(path)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("UPDATE gpkg_contents SET description = 'edited'")
        editor.commit()
        left = {file: file.read_bytes() for file in (path, log)}
    for file, content in left.items():
        file.write_bytes(content)
    assert house.command() == 0


def test_a_scenario_that_is_gone_takes_its_file_along(house, earlier):
    (house.out / "mine.gpkg").write_text("the user's")
    assert house.command("--set", "scenarios.breach=") == 0
    assert {path.name for path in house.out.glob("*.gpkg")} == {"base.gpkg", "mine.gpkg"}


def test_an_output_never_replaces_an_input(house):
    house.scenario["name"] = "structures"
    before = (house.folder / "structures.gpkg").read_bytes()
    with pytest.raises(InputError, match="is an input"):
        house.run(house.folder)
    assert (house.folder / "structures.gpkg").read_bytes() == before


def test_two_runs_in_one_process_exclude_each_other(house, capsys):
    with staged_folder(house.out, marker="summary.json", inputs=[]):
        assert house.command() == 1
    assert "Another run" in capsys.readouterr().err


def huge_grid(house):
    path = write_vrt(house.folder / "huge.vrt", {"depth.tif": 0}, 100)
    path.write_text(
        path.read_text().replace(
            'XSize="100" rasterYSize="40"', 'XSize="200000" rasterYSize="100001"'
        )
    )
    house.scenario["depth"] = path


def huge_inventory(house):
    zeros = pa.repeat(pa.scalar(0, pa.int8()), 20_000_001)
    pq.write_table(pa.table({"x": zeros, "y": zeros}), house.folder / "huge.parquet")
    house.settings["inventory"]["path"] = "huge.parquet"


def endless_vrt(house):
    house.scenario["depth"] = write_vrt(
        house.folder / "self.vrt", {"self.vrt": 0, "./self.vrt": 0}, 100
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (huge_grid, "limit of 20,000,000,000"),
        (huge_inventory, "20,000,000 rows"),
        (endless_vrt, "includes itself"),
        (lambda house: house.settings.update(notes="x" * 1_000_001), "study.toml"),
        (lambda house: house.settings["warning"].update(diffusion=[[0, 0]] * 5001), "5,000"),
    ],
)
def test_limits_under_caps_on_memory_and_time(house, spoil, words):
    spoil(house)
    caps = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))"""
    code, message = ended(started(house, caps))
    assert (code, words in message) == (2, True)


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1:{}/d.tif", "/vsicurl/http://127.0.0.1:{}/d.tif"]
)
@pytest.mark.parametrize("in_a_vrt", [False, True])
def test_the_network_is_refused(house, address, in_a_vrt):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        address = address.format(server.getsockname()[1])
        house.scenario["depth"] = (
            write_vrt(house.folder / "d.vrt", {address: 0}, 100) if in_a_vrt else address
        )
        with pytest.raises(InputError, match="never uses the network"):
            house.run()
        with pytest.raises(BlockingIOError):
            server.accept()
