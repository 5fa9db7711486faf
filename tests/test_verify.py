"""`fia verify` passes on a sound installation, and says so when one is not."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest

from fia_pipeline.cli import invoke
from fia_pipeline.verify import extras, running
from tests.support.by_hand import sample

CHECKS = {check.id: check for check in running.CHECKS}

# For each family of rates: a slip in its data file, and a figure that no other slip here can move.
SLIPS = {
    'published("lifesim")["safe_rate"] = 0.0003': ("zones", "1 story, 14.9 ft: safe"),
    'published("lifesim")["chance_rate"] = 0.9': ("zones", "1 story, 17 ft: chance"),
    'published("collapse")["types"]["anchored_wood"]["dv_ft2s"] = 73.5': (
        "options",
        "wood, DV of 75 ft2/s: stands",
    ),
    'published("warning_presets")["diffusion"]["slow"]["likely"]["c"] = 0.043': (
        "presets",
        "diffusion slow",
    ),
    'published("warning_presets")["mobilization"]["fair"]["likely"]["a"] = 1.97': (
        "presets",
        "mobilization fair",
    ),
    'published("graham")["rates"]["low"]["none"][1] = 0.011': ("montana", "life loss"),
    'published("montana_spillway")["exponent"][1] = 0.453': ("spillway", "10 lives: inches"),
    'published("rcem")["approximation"]["little"]["low"][4][1] = 0.057': (
        "rcem_approximation",
        "little or no warning, low",
    ),
    'published("dekay")["scale"] = 13.727': ("dekay", "Malpasset"),
    'published("damage")["types"]["RES1-1SNB"]["structure"][6] = 41.7': (
        "damage",
        "house: 47.1 % of 100,000",
    ),
    'published("indirect")["working_hours_in_a_year"] = 2080': ("indirect", "working_hours_lost"),
    'published("roads")["fatality"]["high_hazard"][1][0] = 56': (
        "submergence",
        "18 ft: deaths among 1,000",
    ),
}
_WITH_SLIPS = """
from fia_pipeline.methods.published import published
{slips}
from fia_pipeline.cli import main
from fia_pipeline.verify import running
running.CHECKS = [check for check in running.CHECKS if check.id != "sample"]  # to save time
main()
"""


def values(record, check_id):
    (check,) = (check for check in record["checks"] if check["id"] == check_id)
    return {value["name"]: value for value in check["values"]}


@pytest.fixture
def verify(monkeypatch, capsys):
    """The exit code and the output of some checks, in this process."""

    def run(checks, *options):
        monkeypatch.setattr(running, "CHECKS", checks)
        return invoke(["verify", *options]), capsys.readouterr().out

    return run


@pytest.fixture
def shared_cache():
    """Loading the traffic model starts its cache, so that it is compiled once for all the tests."""
    pytest.importorskip("numba")
    import_module("fia_pipeline.life_loss.roads.engine.simulation")


def test_all_pass_on_a_windows_code_page_and_leave_nothing(tmp_path, shared_cache):
    folders = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(tmp_path))
    # The checkout is not the working folder, so it must be named if it is not installed.
    settings = {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(sample.DATA.parent), **folders}
    command = [sys.executable, "-m", "fia_pipeline", "verify"]
    done = subprocess.run(command, capture_output=True, cwd=tmp_path, env=os.environ | settings)
    text = done.stdout.decode("ascii")
    assert done.returncode == 0, text
    assert f"{len(CHECKS)} passed, 0 failed and 0 were skipped" in text
    assert ["life_loss_day", "0.537", "0.537", "0.0005", "hand-worked", "passed"] in [
        line.split() for line in text.splitlines()
    ]
    assert all(word in text for word in ("GDAL (grids) 3", "PROJ 9", sys.version.split()[0]))
    assert "\\" not in text
    assert not list(tmp_path.iterdir())


def test_a_locale_with_no_accents_fails_no_check():
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    script = "from fia_pipeline.cli import main; from fia_pipeline.verify import running\n"
    script += "running.CHECKS = running.CHECKS[:1]; main()"
    command = [sys.executable, "-c", script, "verify"]
    printed = subprocess.check_output(command, text=True, env=os.environ | ascii_only)
    assert "1 passed, 0 failed" in printed


def test_a_slip_in_any_family_of_rates_fails_its_check(shared_cache):
    script = _WITH_SLIPS.format(slips="\n".join(SLIPS))
    command = [sys.executable, "-c", script, "verify", "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    record = json.loads(done.stdout)
    assert (done.returncode, record["status"]) == (1, "failed")
    for slip, (check_id, name) in SLIPS.items():
        value = values(record, check_id)[name]
        assert value["status"] == "failed", slip
        assert abs(value["found"] - value["expected"]) > value["tolerance"], slip
    passed = {check["id"] for check in record["checks"] if check["status"] == "passed"}
    assert passed == {"rcem_table", "one_car"}


def test_the_samples_totals_are_those_of_the_brute_force():
    stored = {expected.name: expected.value for expected in CHECKS["sample"].expected}
    assert stored == pytest.approx(sample.totals(), abs=0.00051)


def test_the_diffusion_presets_are_those_of_the_equation():
    stored = [e.value for e in CHECKS["presets"].expected if e.basis == "independent"]
    coefficients = [(9.5, 0.098), (100, 0.06), (145, 0.042)]
    worked = [sample.warned_by_minute(b, c)[45] for b, c in coefficients]
    assert stored == pytest.approx(worked, abs=0.00005)


def test_a_missing_extra_is_skipped_and_never_passed(verify, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    code, printed = verify([CHECKS["submergence"], CHECKS["dekay"]], "--json")
    record = json.loads(printed)
    assert (code, record["counts"]) == (0, {"passed": 1, "failed": 0, "skipped": 1})
    assert "fia-pipeline[roads]" in record["checks"][0]["message"]
    assert {value["status"] for value in values(record, "submergence").values()} == {"skipped"}


def test_a_library_that_cannot_load_fails_its_checks_and_the_others_run(verify, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    code, printed = verify([CHECKS["house"], CHECKS["dekay"]])
    assert code == 1
    for words in ("import of rasterio halted", "GDAL (grids) cannot be loaded", "1 passed, 1 fail"):
        assert words in printed


def test_a_commands_own_error_is_the_checks_message(verify):
    code, printed = verify([replace(CHECKS["house"], find=lambda space: space.run())], "--json")
    assert code == 1
    assert "study.toml" in json.loads(printed)["checks"][0]["message"]


@pytest.mark.parametrize("figure", [math.nan, math.inf, None, "406"])
def test_what_is_no_number_fails_and_is_valid_json(verify, figure):
    found = {"Malpasset": figure, "Buffalo Creek": 87, "Teton": 4}
    code, printed = verify([replace(CHECKS["dekay"], find=lambda space: found)], "--json")
    record = json.loads(printed, parse_constant=pytest.fail)
    statuses = [value["status"] for value in values(record, "dekay").values()]
    assert (code, statuses) == (1, ["failed", "passed", "passed"])


def test_ctrl_c_stops_every_check(verify, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("fia_pipeline.life_loss.dekay.worksheet.work_dekay", interrupted)
    code, printed = verify([CHECKS["dekay"], CHECKS["montana"]])
    assert code != 0
    assert not printed


def test_it_uses_a_compilers_cache_but_starts_none(tmp_path, monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    with extras.starting_no_cache(tmp_path / "scratch"):
        assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "scratch")
    (tmp_path / "cache").mkdir()
    with extras.starting_no_cache(tmp_path / "scratch"):
        assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "cache")
