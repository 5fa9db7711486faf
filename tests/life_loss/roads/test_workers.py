"""Iterations on threads and on a cluster; compiling; and stopping."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import fia_pipeline
from fia_pipeline import InputError, progress, workers
from fia_pipeline.cli import invoke
from tests.support.driving import add_roads
from tests.support.processes import dask_cluster, until
from tests.support.studies import house_study, structures


@pytest.fixture
def study(tmp_path):
    study = add_roads(house_study(tmp_path / "study"), iterations=13)
    study.inventory(structures(np.linspace(20, 98, 60), 20.5))
    study.settings["uncertainty"] = {"iterations": 9, "issued": {"uniform": ["-20 min", "25 min"]}}
    return study


def answer(study, **how):
    results = fia_pipeline.run(study.write(), **how)
    return results.summary["results"], results.scenarios["breach"].structures.to_json()


def test_one_seed_gives_one_answer_on_any_number_of_threads(study):
    first = answer(study, workers=1)
    assert answer(study, workers=3) == first
    study.settings["roads"]["seed"] = 2
    assert answer(study, workers=3) != first


def test_iterations_drawn_together_are_those_drawn_alone(study, monkeypatch):
    study.settings["uncertainty"] = None
    study.settings["warning"]["issued"] = "10 min"
    together = study.run().totals.select_dtypes("number")
    monkeypatch.setattr("fia_pipeline.life_loss.roads.outcomes.tally._GROUPS_IN_A_TASK", 1)
    np.testing.assert_allclose(study.run().totals.select_dtypes("number"), together, rtol=1e-12)
    assert together.life_loss_standard_error.all()


def test_a_cluster_that_loses_a_worker_gives_the_same_digits(study, tmp_path):
    alone = answer(study, workers=1)
    with dask_cluster(tmp_path) as (address, members):
        from distributed import Client

        def kill_the_holder_of_the_town(task, done, total):
            if task.startswith("Evacuating") and done and len(alive) == 2:
                holder = max(alive, key=lambda worker: len(client.has_what()[worker]))
                pid = alive.pop(holder)
                next(member for member in members if member.pid == pid).kill()

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
            alive = client.run(os.getpid)
            with progress.listening(kill_the_holder_of_the_town):
                assert answer(study, scheduler=address) == alone
            assert len(alive) == 1
            worked = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(worked.values()) > 2 * 9


def test_workers_and_a_scheduler_cannot_both_be_given(study, capsys):
    both = ["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"]
    assert invoke(["run", str(study.write()), "--out", str(study.out), *both]) == 2
    assert "not both" in capsys.readouterr().err
    with pytest.raises(InputError, match="1 or more"):
        fia_pipeline.run(study.write(), workers=0)


def test_results_come_in_order_and_only_a_few_tasks_run_ahead():
    started = []

    def work(number):
        started.append(number)
        time.sleep(0.02 * (number % 3 == 0))
        return number

    with workers.using_workers(2):
        for expected, number in enumerate(workers.in_order(work, range(20))):
            assert number == expected
            assert max(started) < number + 4


def test_one_tasks_error_stops_the_others():
    running = threading.Event()

    def work(number):
        if number == 0:
            running.wait(30)
            raise InputError("The first is wrong.")
        running.set()
        until(workers.heed_stop)  # This ends only by raising.

    before = threading.active_count()
    with workers.using_workers(2), pytest.raises(InputError, match="first"):
        list(workers.in_order(work, range(50)))
    assert threading.active_count() <= before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl+C to one process")
def test_a_long_run_shows_progress_and_ctrl_c_leaves_the_earlier_results(study):
    fia_pipeline.run(study.write(), study.out)
    before = {path.name: path.read_bytes() for path in study.out.iterdir()}
    command = [sys.executable, "-m", "fia_pipeline", "run", study.write(), "--out", study.out]
    command += ["--set", "roads.iterations=100000", "--workers", "2", "--log-json"]

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as run:
        next(line for line in map(json.loads, run.stderr) if line.get("total") == 100_000)
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert {path.name: path.read_bytes() for path in study.out.iterdir()} == before


_COMPILE = """
import numpy as np
from fia_pipeline import progress
from fia_pipeline.life_loss.roads.engine import chance
from fia_pipeline.life_loss.roads import compiled
with progress.hearing(print), compiled.announcing():
    chance.Dice(3, 4).quantiles(chance.Draw.DEATH, np.arange(2))
"""


def test_compiling_is_announced_and_kept_outside_the_package_until_its_rules_change(tmp_path):
    package = tmp_path / "fia_pipeline"
    shutil.copytree(
        Path(fia_pipeline.__file__).parent, package, ignore=shutil.ignore_patterns("*.nb?")
    )

    def compiles():
        environment = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "home")}
        if sys.platform != "linux":
            environment["NUMBA_CACHE_DIR"] = str(tmp_path / "home")
        command = [sys.executable, "-c", _COMPILE]
        return "Compiling" in subprocess.check_output(
            command, cwd=tmp_path, env=environment, text=True
        )

    assert [compiles(), compiles()] == [True, False]
    assert not list(package.rglob("*.nb?"))
    with (package / "life_loss/roads/engine/density.py").open("a") as rules:
        rules.write("# changed\n")
    assert compiles()
