"""An inventory from 500,000 parcels: `python -m benchmarks.county FOLDER`."""

import argparse
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.measure import FIA, machine, ratio, side_by_side
from benchmarks.valley import CRS

_PARCELS = 500_000
_TABLE = "code,occupancy,stories,foundation_height\n0,RES1-1SNB,1,2\n1,COM4,2,0.5\n2,none,,\n"


def main() -> None:
    """Each parcel has 20 corners and 12 attributes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.absolute() / "county"
    parcels, table, out = folder / "parcels.gpkg", folder / "codes.csv", folder.parent / "out"
    if not table.exists():
        folder.mkdir(parents=True, exist_ok=True)
        number = np.arange(_PARCELS)
        middles = shapely.points(np.column_stack(np.divmod(number, 700)) * 100 + [3e5, 18e5])
        columns = {f"note_{n}": np.char.add("Lot ", (number + n).astype(str)) for n in range(11)}
        shapes = shapely.buffer(middles, 45, quad_segs=5)
        gpd.GeoDataFrame({"code": number % 3, **columns}, geometry=shapes, crs=CRS).to_file(parcels)
        table.write_text(_TABLE, encoding="utf-8")
    build = [*FIA, "inventory", "from-parcels", str(parcels), "--table", str(table), "--out"]
    whole = [sys.executable, "-c", "import geopandas, sys; geopandas.read_file(sys.argv[1])"]
    commands = {"build": [*build, str(out / "built.gpkg")], "read": [*whole, str(parcels)]}
    costs = side_by_side(commands, out, 1)
    print(machine())
    ratio("from-parcels / reading them whole", costs["build"], costs["read"], "under 2,048 MiB")


if __name__ == "__main__":
    main()
