"""`fia batch`, on local processes and on a real Dask cluster."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import Future
from contextlib import nullcontext
from unittest.mock import Mock

import geopandas as gpd
import psutil
import pytest
from filelock import FileLock

from fia_pipeline.cli import invoke
from fia_pipeline.cluster import Cluster
from tests.support.processes import dask_cluster, until
from tests.support.studies import add_baseline, house_study

FIA = [sys.executable, "-m", "fia_pipeline"]
posix = pytest.mark.skipif(os.name != "posix", reason="the fault is made with POSIX signals")


@pytest.fixture
def dams(tmp_path):
    """A, B and C hold 1, 2 and 3 times the worked house's people."""
    studies = {}
    for factor, name in enumerate("ABC", 1):
        study = studies[name] = house_study(tmp_path / "dams [1]" / name)
        study.settings |= {
            "name": name,
            "exposures": {e: {"factor": factor} for e in ("day", "night")},
        }
        study.write()
    return studies


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def batch(dams, out, capsys):
    def events(*more, code=0):
        folder = str(dams["A"].folder.parent)
        assert invoke(["batch", folder, "--out", str(out), "--log-json", *more]) == code
        lines = [json.loads(line) for line in capsys.readouterr().err.splitlines()]
        return {line.get("study", line["event"]): line for line in lines}

    return events


def outcomes(events):
    return [events[name]["event"] for name in "ABC"]


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def held(out, name):
    """Keep a study's worker waiting, mid-job, until the lock is let go."""
    (out / name).mkdir(parents=True)
    return FileLock(out / name / ".fia-lock")


def process_of(out, name):
    log = out / name / "run.log"
    return psutil.Process(
        int(until(lambda: log.exists() and re.search(r"process (\d+)", log.read_text()))[1])
    )


def test_the_portfolio_and_what_a_rerun_skips(dams, batch, out):
    add_baseline(dams["C"], depth=3)
    dams["A"].scenario["probability"], dams["C"].scenario["probability"] = 1e-2, 1e-3
    for study in dams.values():
        study.write()
    assert outcomes(batch("--workers", "2")) == ["finished"] * 3
    ranking = gpd.read_file(out / "portfolio.gpkg", layer="dams")
    more = 3 * (0.537 - 0.273 - 4 * 0.55 * 0.0002)
    assert ranking.study.tolist() == ["B", "C", "A"]
    assert ranking.incremental_life_loss.tolist() == pytest.approx([1.074, more, 0.537], rel=1e-4)
    assert ranking.annualised_life_loss[1:].tolist() == pytest.approx(
        [more / 1e3, 0.00537], rel=1e-4
    )
    assert ranking.annualised_rank[1:].tolist() == [2, 1]
    house = gpd.read_file(dams["A"].folder / "structures.gpkg").to_crs(4326).geometry[0]
    assert max(point.distance(house) for point in ranking.geometry) < 1e-5
    assert [row["study"] for row in rows(out / "portfolio.csv")] == list("AAABBBCCCCCC")
    assert "f-N chart" in (out / "portfolio.html").read_text(encoding="utf-8")
    assert "Finished" in (out / "A" / "run.log").read_text()

    assert outcomes(batch()) == ["skipped"] * 3
    os.utime(dams["A"].folder / "depth.tif", (1e9, 1e9))
    (out / "B" / "breach.gpkg").write_bytes(b"cut")
    dams["C"].write()  # saved again, with the same settings
    assert outcomes(batch()) == ["finished", "finished", "skipped"]
    dams["A"].settings["warning"]["issued"] = "0 h"
    dams["A"].write()
    path = out / "B" / "summary.json"
    path.write_text(path.read_text().replace('"version": "', '"version": "0.0.'))
    assert outcomes(batch()) == ["finished", "finished", "skipped"]
    assert outcomes(batch("--force", "--workers", "1")) == ["finished"] * 3


def test_bad_studies_do_not_stop_the_rest_nor_leave_stale_figures(dams, batch, out):
    batch("--workers", "1")
    (dams["A"].folder / "depth.tif").unlink()
    (dams["B"].folder / "study.toml").write_text("name = = 1")
    events = batch("--workers", "1", code=1)
    assert "depth.tif does not exist" in events["A"]["reason"]
    assert "not valid TOML" in events["error"]["message"]
    assert {row["study"] for row in rows(out / "portfolio.csv")} == {"C"}
    assert [row["study"] for row in rows(out / "failures.csv")] == ["A", "B"]


def test_refusals_come_before_any_work(dams, batch, out, monkeypatch):
    dams["C"].settings["name"] = "a"
    dams["C"].write()
    assert "would both write" in batch(code=2)["error"]["message"]
    monkeypatch.chdir(dams["A"].folder.parent)
    assert invoke(["batch", "A/study.toml", "*/absent.toml", "--out", str(out)]) == 2
    assert not out.exists()
    assert invoke(["batch", "A/study.toml", "[AB]/*.toml", "--out", str(out)]) == 0
    assert len(rows(out / "ranking.csv")) == 2


def start(dams, out, *more):
    command = [*FIA, "batch", dams["A"].folder.parent, "--out", out, *more]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@posix
@pytest.mark.parametrize(
    ("how", "words"), [("SIGKILL", "out of memory"), ("SIGSEGV", "Segmentation")]
)
def test_a_crash_takes_only_its_own_study(dams, out, how, words):
    with held(out, "A"):
        process = start(dams, out, "--workers", "1")
        process_of(out, "A").send_signal(getattr(signal, how))
    message = process.communicate(timeout=120)[1]
    assert (process.returncode, words in message) == (1, True)
    assert words in (out / "A" / "run.log").read_text()
    assert {row["study"] for row in rows(out / "portfolio.csv")} == {"B", "C"}


@posix
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_an_interrupted_batch_leaves_no_process_and_resumes(dams, batch, out, how):
    with held(out, "B"):
        process = start(dams, out, "--workers", "1")
        worker = process_of(out, "B")
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate(timeout=60)[1]
        until(lambda: not worker.is_running() or worker.status() == "zombie")
    assert process.returncode != 0
    assert not (out / "portfolio.csv").exists()
    assert outcomes(batch()) == ["skipped", "finished", "finished"]


@pytest.mark.parametrize("how", ["cancels its tasks", "leaves them waiting"])
def test_a_lost_scheduler_leaves_the_last_ranking(batch, out, monkeypatch, how):
    def submit(*_):
        future = Future()
        if how == "cancels its tasks":  # as when it has been started again at once
            future.cancel()
            future.set_running_or_notify_cancel()
        else:
            client.status = "connecting"
        return future

    client = Mock(status="running", nthreads=dict)
    client.get_executor().submit = submit
    monkeypatch.setattr(
        "fia_pipeline.batch.running.connected", lambda at: nullcontext(Cluster(client, at))
    )
    out.mkdir()
    (out / "ranking.csv").write_text("the last good one")
    assert "head-node was lost" in batch("--scheduler", "head-node", code=1)["error"]["message"]
    assert (out / "ranking.csv").read_text() == "the last good one"


def test_a_dask_cluster_that_loses_a_worker(dams, out, tmp_path):
    with dask_cluster(tmp_path) as (address, members):
        with held(out, "A"):
            process = start(dams, out, "--scheduler", address)
            parents = {parent.pid for parent in process_of(out, "A").parents()}
            (victim,) = (worker for worker in members if worker.pid in parents)
            victim.kill()
            until(lambda: (out / "A" / "run.log").read_text().count("Started") == 2)
        message = process.communicate(timeout=120)[1]
        assert process.returncode == 0, message
    losses = [
        float(row["life_loss"]) for row in rows(out / "portfolio.csv") if row["exposure"] == "day"
    ]
    assert losses == pytest.approx([0.537, 1.074, 1.611], rel=1e-4)
