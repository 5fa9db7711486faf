"""The page of outputs lists each file, layer, column and key that the program writes, and no other.

The names come from real runs that turn every feature on.
"""

import io
import json
import re
from collections import defaultdict
from contextlib import redirect_stdout

import geopandas as gpd
import numpy as np
import pytest

from fia_pipeline.cli import invoke
from tests.support.every_output import header, keys_in, names_in, study_of_everything
from tests.support.manual import ROOT, listed, prose, quoted, tables
from tests.support.studies import house_study, valley_depth

PAGE = "docs/outputs.md"
COLUMNS, KEYS = listed(PAGE, "Column"), listed(PAGE, "Key")
STANDS_FOR = {
    "e": "day|night",
    "method": "graham|rcem|dekay|roads",
    "scenario": "breach|base",
    "n": r"\d+",
    "total": "|".join(COLUMNS["impact_areas.csv"]),
    "status": "|".join(listed(PAGE, "Value")["status"]),
    "zone": "none|safe|compromised|chance",
    "danger_zone": "low|judgment|high",
    "situation": "deep|deep_at_unknown_time|shallow|cut_off|unknown|dry",
    "flag": r"\w+",
    "key": ".+",
}


def means(listed_name, name):
    pattern = re.sub(r"<(\w+)>", lambda part: f"({STANDS_FOR[part[1]]})", re.escape(listed_name))
    return re.fullmatch(pattern, name) is not None


def unlisted(names, listed_names):
    return sorted(name for name in names if not any(means(one, name) for one in listed_names))


def unwritten(names, listed_names):
    return sorted(one for one in listed_names if not any(means(one, name) for name in names))


def worksheets(folder):
    """The columns and the JSON keys of `fia worksheet`."""
    head, *rows = (ROOT / "configs/rcem.csv").read_text().splitlines()
    with_baseline = folder / "rcem.csv"
    with_baseline.write_text("\n".join([f"{head},baseline_par", *(f"{row},2" for row in rows)]))
    found = defaultdict(set)
    for method in ("graham", "dekay", "rcem"):
        table = with_baseline if method == "rcem" else ROOT / f"configs/{method}.csv"
        worked = folder / "worked.csv"
        with redirect_stdout(io.StringIO()) as printed:
            assert invoke(["worksheet", method, str(table), "--json", "--out", str(worked)]) == 0
        found[f"fia worksheet {method}"] = header(worked)
        found["fia worksheet"] |= keys_in(json.loads(printed.getvalue()))
    return found


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    everything = study_of_everything(folder / "studies/everything")
    everything.write()
    plain = house_study(folder / "studies/plain")
    # This one has a depth to preview, and enough deaths for Montana's design precipitation.
    plain.settings |= {
        "name": "Plain",
        "exposures": {"day": {"factor": 40}},
        "spillway": {"method": "fia", "p5000": "6 in", "pmp": "15 in"},
    }
    plain.grid("terrain", 100 + 0 * valley_depth())
    plain.grid("water_surface", np.where(valley_depth() > 0, 100 + valley_depth(), np.nan))
    del plain.scenario["depth"]
    plain.write()
    holed = house_study(folder / "studies/holed")
    depth = valley_depth()
    depth[19:22, 40:70] = np.nan  # too slender for a building, so it is left dry
    holed.grid("depth", depth)
    holed.settings |= {"name": "Holed", "output": {"report": False}}
    holed.scenario["buildings_cut_out"] = True
    holed.write()
    broken = house_study(folder / "studies/broken")
    broken.settings |= {"name": "Broken", "inventory": {"path": "absent.gpkg"}}
    broken.write()
    out = folder / "out"
    assert invoke(["batch", str(folder / "studies"), "--out", str(out), "--workers", "1"]) == 1
    found = names_in(out, *(path for path in out.iterdir() if path.is_dir()))
    found["structures"] -= set(gpd.read_file(everything.folder / "structures.gpkg"))
    return found | worksheets(folder)


def json_keys():
    """Each listed key of summary.json, by its whole dotted name."""
    keys = set(KEYS["summary.json"])
    for place in KEYS.keys() - {"summary.json", "fia worksheet"}:
        keys |= {f"{place}.{key}" for key in KEYS[place]}
    return keys


def keys_taken_from_tables():
    """The keys that a row of the page gives as "the columns of" a CSV file."""
    keys = set()
    for cell, file in re.findall(r"^\| (.*?) \|.* columns of `(\w+\.csv)`", prose(PAGE), re.M):
        for name in quoted(cell):
            place = name if name in KEYS["summary.json"] else f"scenarios.{name}"
            keys |= {f"{place}.{column}" for column in COLUMNS[file]}
    return keys


def with_parents(keys):
    return {key.rsplit(".", cut)[0] for key in keys for cut in range(key.count(".") + 1)}


def test_the_page_lists_what_is_written_and_nothing_else(written):
    wrong = {}

    def compare(place, names, may_have, must_have):
        wrong[f"missing from the page: {place}"] = unlisted(names, may_have)
        wrong[f"never written: {place}"] = unwritten(names, must_have)

    for place, kind in (("files", "File"), ("layers", "Layer")):
        names = listed(PAGE, kind)[""]
        compare(place, written[place], names, names)
    for place, keys, more in (
        ("summary.json", json_keys(), keys_taken_from_tables()),
        ("fia worksheet", KEYS["fia worksheet"], set()),
    ):
        compare(place, written[place], with_parents(keys | more), keys)

    def columns_of(place):
        return set().union(*(names for name, names in written.items() if means(place, name)))

    # One table of the page may serve several files, and says which of them lack a column.
    for place, columns in COLUMNS.items():
        wrong[f"missing from the page: {place}"] = unlisted(columns_of(place), columns)
    for places, columns in tables(PAGE, "Column"):
        names = set().union(*map(columns_of, places))
        wrong[f"never written: {places}, {min(columns)}…"] = unwritten(names, columns)
    described = [*COLUMNS, "files", "layers", "summary.json", "fia worksheet", "layer_styles"]
    wrong["with no table of columns"] = unlisted(written, described)

    assert {what: names for what, names in wrong.items() if names} == {}
