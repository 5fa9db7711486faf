import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fia_pipeline import run
from fia_pipeline.cli import invoke
from tests.support.studies import house_study

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real HEC-RAS, NSI and census files, which the repository does not hold."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("FIA_REAL_DATA", default))
    if not folder.is_dir():
        pytest.skip("the real data files are absent; set FIA_REAL_DATA to their folder")
    return folder.resolve()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The results folder of a copy of the sample study."""
    folder = tmp_path_factory.mktemp("sample")
    assert invoke(["init", str(folder), "--sample"]) == 0
    run(folder / "study.toml", folder / "results")
    return folder / "results"


@pytest.fixture
def house(tmp_path):
    """A study of the one hand-worked house, to change and then run."""
    return house_study(tmp_path / "house")
