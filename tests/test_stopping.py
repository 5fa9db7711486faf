"""Ctrl+C where Python's own KeyboardInterrupt would not do."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends itself a POSIX signal")

_START = """
import hashlib, os, signal, sys, threading, time
from pathlib import Path
from fia_pipeline import stopping
signal.signal(signal.SIGINT, signal.default_int_handler)
stopping._GRACE_S = 0.05
def press_soon():
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
def long_search():
    hashlib.pbkdf2_hmac("sha256", b"", b"salt", 2**31 - 1)
"""


def stopped(script, folder):
    command = [sys.executable, "-c", _START + script, folder]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    return done.returncode, done.stderr


def test_a_library_that_prints_the_stop_and_raises_another_error(tmp_path):
    script = """
def as_numpy_does(event, about):
    if event == "import" and about[0] == "typer":
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            sys.excepthook(*sys.exc_info())
            raise ImportError("failed to import")
sys.addaudithook(as_numpy_does)
from fia_pipeline.__main__ import main
main()"""
    assert stopped(script, tmp_path) == (130, "")


def test_a_long_call_is_cut_short_and_its_files_are_cleared_away(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/0.part").touch()
    script = """
with stopping.on_ctrl_c(), stopping.unfinished(Path(sys.argv[1], "work")):
    press_soon()
    long_search()"""
    assert stopped(script, tmp_path) == (130, "")
    assert not list(tmp_path.iterdir())


def test_putting_results_back_outlasts_the_grace_and_a_second_press(tmp_path):
    script = """
with stopping.on_ctrl_c(), stopping.must_finish:
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.raise_signal(signal.SIGINT)
        time.sleep(0.2)
        Path(sys.argv[1], "put back").touch()"""
    assert stopped(script, tmp_path) == (130, "")
    assert (tmp_path / "put back").exists()
