"""The real Muncie files, against a separate brute-force calculation."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import geopandas as gpd
import pytest

from tests.support.studies import muncie_study, total

ROOT = Path(__file__).parents[1]


def check(out):
    summary = json.loads((out / "summary.json").read_text())
    figures = {row["exposure"]: (row["par"], row["life_loss"]) for row in summary["results"]}
    assert figures["day"] == pytest.approx((2533, 19.886), rel=1e-3)
    assert figures["night"] == pytest.approx((1014, 5.039), rel=1e-3)
    assert summary["scenarios"][0]["structures"]["flooded"] == 469
    return summary


def test_from_the_command_line(tmp_path, real_data):
    study = muncie_study(tmp_path, real_data)
    study.settings["output"] = None
    command = [sys.executable, "-m", "fia_pipeline", "run", study.write(), "--out", study.out]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "19.9" in done.stdout
    summary = check(study.out)
    assert summary["scenarios"][0]["area_inundated_acres"] == pytest.approx(454.6, abs=0.05)
    rows = gpd.read_file(study.out / "breach.gpkg", layer="structures")
    assert (len(rows), (rows.depth_ft >= 2).sum()) == (696, 378)
    assert [(rows.zone == z).sum() for z in ("safe", "compromised", "chance")] == [324, 4, 0]
    assert rows.evacuation_distance_ft.max() == pytest.approx(1129.25, abs=0.01)


@pytest.mark.parametrize(("issued", "expected"), [("30 min", 27.2), ("3 d", 2.2)])
def test_a_late_warning_costs_more_than_none(tmp_path, real_data, issued, expected):
    study = muncie_study(tmp_path, real_data)
    study.settings["warning"]["issued"] = issued
    assert total(study.run(), exposure="night") == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_outside_the_checkout(tmp_path, real_data, route):
    def call(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    pip, offline = [sys.executable, "-m", "pip", "-q"], ["--no-deps", "--no-build-isolation"]
    if route == "wheel":
        call(*pip, "wheel", *offline, "--no-index", ROOT)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    # The new environment borrows the dependencies, but cannot see the checkout.
    home = tmp_path / "env"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    call(*pip, "install", *offline, "--no-index", "--target", paths["purelib"], source)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = Path(paths["scripts"], "python.exe" if os.name == "nt" else "python")
    where = "import fia_pipeline, sys; assert fia_pipeline.__file__.startswith(sys.prefix)"
    call(python, "-I", "-c", where)
    study = muncie_study(tmp_path / "study", real_data)
    study.settings["output"] = None
    call(python, "-I", "-m", "fia_pipeline", "run", study.write())
    check(tmp_path / "results" / "Muncie")
