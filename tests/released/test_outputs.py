"""Every file, layer, column and key of the release is still written, with the same figures."""

import json

import pytest

from tests.released import cases
from tests.released.comparing import assert_none, changed_figures, lost_names
from tests.released.interface import recorded

FOLDERS = [*(f"batch/{name}" for name in cases.BATCHED), *cases.WRITING]


@pytest.fixture
def before_and_now(read, released, rewritten, name):
    before = dict(read(released / name))
    # Only a batch keeps a log, and its own tests look for that.
    before.pop("run.log", None)
    return before, read(rewritten(name))


@pytest.mark.parametrize("name", FOLDERS)
def test_names_and_types_are_kept(before_and_now):
    assert_none(lost_names(*before_and_now))


@pytest.mark.parametrize("name", FOLDERS)
def test_figures_are_unchanged(before_and_now):
    assert_none(changed_figures(*before_and_now))


def test_the_sample_keeps_its_names_and_types(read, released, sample):
    assert_none(lost_names(read(released / "sample"), read(sample)))


def test_the_sample_keeps_its_figures(read, released, sample):
    def by_dekay(place):
        """The sample has negative warning times, for which the release's DeKay is in error."""
        text = " ".join(place)
        return "dekay" in text and any(word in place[-1] for word in ("life_loss", "lives_saved"))

    def by_a_nearby_arrival(place):
        """Of arrivals that are equally near a shallow structure, the release took any one."""
        return "graham" in " ".join(place) or "rcem" in " ".join(place)

    before, now = read(released / "sample"), read(sample)
    assert_none(
        changed_figures(before, now, unless=lambda p: by_dekay(p) or by_a_nearby_arrival(p))
    )
    # Those structures are in the Upper Valley, and hardly move the totals.
    moved = changed_figures(
        before, now, unless=lambda p: by_dekay(p) or "Upper Valley" in " ".join(p), rel_tol=0.01
    )
    assert_none(moved)


@pytest.mark.parametrize("line", cases.PRINTING_JSON)
def test_printed_json_keeps_its_keys_and_figures(inputs, line):
    before, now = recorded("printed")[line], json.loads(cases.fia(line, inputs).out)
    assert_none(lost_names(before, now))
    assert_none(changed_figures(before, now))
    assert all(isinstance(warning, str) for warning in now.get("warnings", []))


def test_warnings_are_a_list_of_strings(sample):
    warnings = json.loads((sample / "summary.json").read_text(encoding="utf-8"))["warnings"]
    assert isinstance(warnings, list)
    assert {type(warning) for warning in warnings} == {str}
