"""The report's first page, which a manager must be able to read alone."""

import html
import re

import pytest

from tests.support.driving import add_roads
from tests.support.studies import add_baseline, structures, valley_depth, write_grid


def first_page(folder):
    text = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub("<.*?>", "", text[text.index("<h1") : text.index("<nav")]))


def test_the_samples_has_the_answer_its_range_and_what_could_change_it(sample):
    """The totals are those of tests/support/by_hand/sample.py."""
    text = first_page(sample)
    assert "About 85 deaths are expected in “breach”." in text
    assert "puts 4,083 people at risk" in text
    assert "so the failure adds 84" in text
    assert "weighted mean of day (65) and night (121)" in text
    assert re.search(r"from \d+ to \d+ deaths. The range varies only: .*building collapse on", text)
    assert "That is no reason to delay a warning." in text
    assert "Suspect" not in text


def test_the_worst_of_several_failures_leads(house):
    """In 30 ft of water, the 62.5 % of the house's 4 people who do not get out die at 0.91."""
    write_grid(house.folder / "deep.tif", valley_depth(30))
    house.settings["scenarios"].append(house.scenario | {"name": "worse", "depth": "deep.tif"})
    house.settings["output"] = None
    house.run(house.out)
    text = first_page(house.out)
    assert "About 2.3 deaths are expected in “worse”." in text
    assert "Deaths in the other: “breach” 0.54." in text
    assert "it has no range" in text


def test_a_warning_that_only_helps_needs_no_excuse(house):
    house.grid("depth", valley_depth(30))
    house.settings["output"] = None
    house.run(house.out)
    assert "delay a warning" not in first_page(house.out)


@pytest.fixture
def crowded(house):
    """Every method, a range, many failures with long names, and more suspects than fit."""
    house.inventory(structures([54, 60], 20.5, fd_id=7, num_story=None, found_ht=None))
    add_baseline(house, depth=20)
    house.settings["scenarios"][1]["failure_time"] = "1 min"
    for number in range(5):
        name = f"Overtopping of the left abutment in the probable maximum flood, case {number}"
        house.settings["scenarios"].append(house.scenario | {"name": name})
    house.settings |= {
        "name": "Upper North Fork Reservoir Dam and Saddle Dike, Periodic Risk Assessment",
        "methods": ["roads", "fia", "graham", "dekay"],
        "uncertainty": {"iterations": 2, "issued": {"uniform": ["-1 h", "0 h"]}},
        "output": None,
    }
    add_roads(house, iterations=2).run(house.out)
    return house.out


def test_long_names_do_not_crowd_out_what_is_suspect(crowded):
    text = first_page(crowded)
    assert re.search("In 6 scenarios: [^“]*baseline", text)
    assert "Not simulated:" in text


@pytest.mark.parametrize(("study", "paper"), [("sample", "A4"), ("crowded", "letter")])
def test_it_prints_on_one_sheet(study, paper, request, printed):
    first, second = printed(request.getfixturevalue(study) / "report.html", paper)
    assert "What could change this answer" in first
    assert "Grid north is up" in first
    assert ("Suspect inputs" in first) == (study == "crowded")
    assert re.match(r"(2 of \d+ )?Contents", second)
