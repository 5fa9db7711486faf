"""The terrain that gives the depths, against the plan's cells and its name for that terrain."""

import h5py
import numpy as np
import pytest
from affine import Affine

from fia_pipeline import InputError
from tests.support import ras
from tests.support.studies import TRANSFORM, codes, notices

EDGES = np.arange(0, 101, 5)


def sloping(study, fall_ft, *, name="Ground"):
    """Cells five columns wide, on ground that falls this much in each column."""
    ground = np.tile(ras.FLOOR + fall_ft * abs(np.arange(100) % 20 - 9.5), (40, 1))
    with ras.new_plan(study.folder / "plan.hdf") as file:
        ras.add_mesh(file, EDGES)
        lowest = file["Geometry/2D Flow Areas/Valley/Cells Minimum Elevation"]
        lowest[1:-1] = ground[0].reshape(20, 5).min(axis=1)[1:]
        file[f"{ras.TIME_SERIES}/2D Flow Areas/Valley/Water Surface"][0, :-1] = lowest[:-1]
        file["Geometry"].attrs["Terrain Filename"] = np.bytes_(rf".\Terrain\{name}.hdf")
    return ground


def said(study):
    study.settings["evacuation"] = {"time": "5 min"}
    return {code for code in codes(study.run(), "suspect") if "_plan" in code or "modif" in code}


@pytest.mark.parametrize("fall_ft", [0, 0.3, 1.5])
@pytest.mark.parametrize(("shift_ft", "words"), [(3, "3.0 ft above"), (-2, "2.0 ft below")])
def test_a_shifted_terrain(planned, fall_ft, shift_ft, words):
    planned.grid("terrain", sloping(planned, fall_ft) + shift_ft, "Ground.tif")
    (message,) = notices(planned.run(), "terrain_off_plan")
    assert words in message


@pytest.mark.parametrize("fall_ft", [0, 0.3, 1.5])
@pytest.mark.parametrize("coarser", [1, 2, 4, 10])
def test_the_same_ground_renamed_and_coarser(planned, fall_ft, coarser):
    ground = sloping(planned, fall_ft).reshape(40 // coarser, coarser, -1, coarser)
    name = "Ground.tif" if coarser == 10 and fall_ft > 1 else "export.tif"
    place = TRANSFORM @ Affine.scale(coarser)
    planned.grid("terrain", ground.mean(axis=(1, 3)), name, transform=place)
    # Cells of 200 ft flatten these 400 ft valleys, and the depths are then truly out.
    assert bool(said(planned)) == (coarser == 10 and fall_ft > 0)


def test_a_clip_with_a_ragged_edge(planned):
    ground = sloping(planned, 1.5)
    ground[:, 67:] = np.nan
    planned.grid("terrain", ground, "clip.tif")
    assert not said(planned)


def test_a_terrain_in_another_unit(planned):
    planned.grid("terrain", sloping(planned, 0.3) * 0.3048, "metres.tif")
    planned.scenario["depth_unit"] = "m"
    assert not said(planned)
    planned.scenario["depth_unit"] = None
    with pytest.raises(InputError, match="same unit"):
        planned.run()


def test_another_terrain_that_differs_only_in_part(planned):
    ground = sloping(planned, 0.3, name="WithChannel")
    ground[:, 40:70] += 5
    planned.grid("terrain", ground, "Ground.tif")
    assert said(planned) == {"terrain_not_of_plan"}


@pytest.mark.parametrize(("name", "suspect"), [("ground.lidar.tif", False), ("Ground2.tif", True)])
def test_without_ground_only_the_name_tells(planned, name, suspect):
    with ras.new_plan(planned.folder / "plan.hdf") as file:
        ras.add_sections(file, {"Main": ras.straight(0, 50, 100)})
        file["Geometry"].attrs["Terrain Filename"] = np.bytes_("Ground.hdf")
    planned.grid("terrain", np.full((40, 100), ras.FLOOR), name)
    assert said(planned) == ({"terrain_not_of_plan"} if suspect else set())


@pytest.mark.parametrize(("shift_ft", "suspect"), [(0, False), (2, True)])
def test_cross_sections_show_that_a_renamed_terrain_fits(planned, shift_ft, suspect):
    with ras.new_plan(planned.folder / "plan.hdf") as file:
        ras.add_sections(file, {"Main": ras.straight(10, 50, 90)})
        file["Geometry"].attrs["Terrain Filename"] = np.bytes_("Ground.hdf")
        sections = file["Geometry/Cross Sections"]
        sections["Station Elevation Info"] = [[0, 2], [2, 2], [4, 2]]
        sections["Station Elevation Values"] = [[1000, ras.FLOOR], [1800, ras.FLOOR + 10]] * 3
    ground = ras.FLOOR + (np.indices((40, 100))[0] + 0.5) / 4
    planned.grid("terrain", ground + shift_ft, "lidar.tif")
    assert said(planned) == ({"terrain_not_of_plan"} if suspect else set())


@pytest.mark.parametrize("modified", ["Ground", "Ground (levee)"])
def test_modifications_that_the_grid_lacks(planned, modified):
    ground = sloping(planned, 0.3, name=modified)
    planned.grid("terrain", ground, "Ground.lidar.tif")
    h5py.File(planned.folder / "Ground.hdf", "w").close()
    assert not said(planned)
    with h5py.File(planned.folder / f"{modified}.hdf", "w") as file:
        file.create_group("Modifications/Levee")
    assert said(planned) == {"terrain_modified"}
    planned.grid("terrain", ground, "export.tif")
    assert not said(planned)


def test_only_a_terrain_that_gives_depths_is_judged(planned):
    planned.grid("terrain", sloping(planned, 0.3) + 3)
    planned.grid("water_surface", np.full((40, 100), ras.FLOOR + 16))
    assert said(planned) == {"terrain_off_plan"}
    planned.scenario["water_surface"] = None
    planned.grid("depth", np.full((40, 100), 16))
    assert not said(planned)
