"""Road evacuation's lines in the report's table of assumptions."""

from pydantic import BaseModel

from fia_pipeline.methods.published import published
from fia_pipeline.page.blocks import Assumption, Basis
from fia_pipeline.page.figures import OURS, given, measure, ours, speed
from fia_pipeline.study.roads import Roads, Vehicle
from fia_pipeline.units import FPS, FT2S

_WHO_LEAVES = {
    "flooded": "Those in flooded structures. Nobody else adds traffic",
    "all": "Those in dry structures too, who count in this method's population at risk",
}
_WATER_AT = {
    "worst": "That of every cell under the road",
    "midpoint": "That at the middle of each piece",
}
_SECOND_HAND = {
    "people": "Class H3 of AIDR Guideline 7-3, in place of LifeSim's own limits",
    "fatality": "USACE's go-consequences",
}


def _line(
    what: str,
    value: str,
    table: BaseModel,
    *keys: str,
    basis: Basis = "published",
    source: str = "",
) -> Assumption:
    """The line is the analyst's own if the study file sets any of its keys."""
    if table.model_fields_set.intersection(keys):
        return given(f"Roads: {what}", value)
    source = source or (OURS if basis == "ours" else published("roads")["source"])
    return Assumption(f"Roads: {what}", value, basis, source)


def _vehicle(vehicle: Vehicle, units: str) -> str:
    return (
        f"Enters {measure(units, vehicle.fording_ft, digits=2)} on average; likeliest to be swept "
        f"away past {measure(units, vehicle.unstable_ft[1])}, "
        f"{measure(units, vehicle.unstable_fps[1], FPS)} or "
        f"{measure(units, vehicle.unstable_ft2s[1], FT2S)}"
    )


def _traffic(roads: Roads, units: str) -> list[Assumption]:
    destinations = "Where the roads reach safe ground"
    if roads.destinations:
        destinations = roads.destinations.name
    runs = f"{roads.iterations:,}, with seed {roads.seed}"
    walking = speed(units, roads.people.walking_fps)
    return [
        given("Roads: network", roads.path.name),
        _line("destinations", destinations, roads, "destinations", basis="ours"),
        _line("who leaves", _WHO_LEAVES[roads.who_leaves], roads, "who_leaves", basis="ours"),
        _line("iterations", runs, roads, "iterations", "seed", basis="ours"),
        _line("time step", f"{roads.time_step_min * 60:g} s", roads, "time_step_min"),
        _line(
            "people in a vehicle",
            f"Up to {roads.people_per_vehicle:g}",
            roads,
            "people_per_vehicle",
        ),
        _line("groups who drive", f"{roads.share_in_vehicles:.0%}", roads, "share_in_vehicles"),
        ours("Roads: queues that merge", "Share the room ahead in proportion to their lanes"),
        _line("walking speed", walking, roads.people, "walking_fps"),
        _line(
            "drivers who re-route in a jam",
            f"{roads.share_rerouting:.0%}. They know of no water that they have not met",
            roads,
            "share_rerouting",
        ),
    ]


def _water(roads: Roads, units: str) -> list[Assumption]:
    people = roads.people
    limits = (
        f"{measure(units, people.unstable_ft)} unless they can swim, "
        f"{measure(units, people.unstable_fps, FPS)} or "
        f"{measure(units, people.unstable_ft2s, FT2S)}"
    )
    return [
        _line(
            "cars of low clearance",
            f"{roads.share_low_clearance:.0%}",
            roads,
            "share_low_clearance",
        ),
        _line("a low car", _vehicle(roads.low_clearance, units), roads, "low_clearance"),
        _line("a high car", _vehicle(roads.high_clearance, units), roads, "high_clearance"),
        _line(
            "a person is swept away past",
            limits,
            people,
            *("unstable_ft", "unstable_fps", "unstable_ft2s"),
            basis="second-hand",
            source=_SECOND_HAND["people"],
        ),
        _line(
            "those who stay",
            "Climb as high as they can; buildings can collapse",
            roads,
            "buildings",
        ),
        _line(
            "fatality rates",
            "Drawn for each group from the curve of high or of low hazard",
            roads,
            "fatality",
            basis="second-hand",
            source=_SECOND_HAND["fatality"],
        ),
        _line("water met", _WATER_AT[roads.water_at], roads, "water_at", basis="ours"),
        _line(
            "a road is wet from",
            measure(units, roads.wet_ft, digits=2),
            roads,
            "wet_ft",
            basis="ours",
        ),
        ours("Roads: a bridge with no offset", "Takes the deeper of the depths at its two ends"),
        _line(
            "a road counts as closed at",
            measure(units, roads.closing_ft, digits=2),
            roads,
            "closing_ft",
            basis="ours",
        ),
    ]


def assumptions(roads: Roads, units: str) -> list[Assumption]:
    """The settings that most bear on the result. summary.json has them all."""
    return _traffic(roads, units) + _water(roads, units)
