"""What road evacuation adds to the outputs: its columns, its layers and its table."""

from collections.abc import Mapping

import numpy as np
import shapely

from fia_pipeline.arrays import Floats, Ints, sum_by
from fia_pipeline.findings import Column, Findings, Layer, Table
from fia_pipeline.flood.record import too_late_min
from fia_pipeline.life_loss.roads.engine.records import DRIVING, FT_PER_MILE, NONE
from fia_pipeline.life_loss.roads.engine.water import worst_water
from fia_pipeline.life_loss.roads.outcomes.at_home import high_share_at_home
from fia_pipeline.life_loss.roads.outcomes.iteration import iterate
from fia_pipeline.life_loss.roads.outcomes.tally import ARRIVAL_STEP_MIN, Tally
from fia_pipeline.life_loss.roads.output.styles import LATEST_DEPARTURE, WAYS_OUT, styled
from fia_pipeline.life_loss.roads.output.ways_out import WaysOut, find_ways_out
from fia_pipeline.life_loss.roads.planning.last_chance import latest_departure_min
from fia_pipeline.life_loss.roads.setup.groups import form_groups
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.units import FEET, SPEED

MOST_FRAMES, MOST_BUSY_ROADS = 90, 1000
"""These bound the traffic layer of each exposure."""
_AFTER_THE_LAST_MIN = 60
"""The traffic layer plays the water for up to this long after the last journey."""
_FRAME_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 360)
_ROAD_LABELS = {
    "vehicles": "Vehicles",
    "jammed_min": "Minutes jammed",
    "caught": "People caught here",
    "life_loss": "Life loss of those caught here",
}


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _most_on_pieces(scene: Scene, of_segments: Floats, pieces: Ints) -> Floats:
    """For some pieces, the greatest value of the segments under each, along the last axis."""
    count = len(pieces)
    under = scene.roads.streets.under(pieces, np.zeros(count), np.ones(count))
    firsts = np.searchsorted(under.row, np.arange(count))
    return np.asarray(np.maximum.reduceat(of_segments[..., under.other], firsts, axis=-1))


def _by_piece(scene: Scene, tally: Tally) -> dict[str, Floats]:
    pieces = np.arange(len(scene.network))
    most = {name: _most_on_pieces(scene, own, pieces) for name, own in tally.by_segment.items()}
    return most | tally.by_piece


def _closures(scene: Scene) -> tuple[Floats, Layer]:
    """When each piece closes, and a point on the cell that closes it."""
    flooded, closed_min = scene.flooded, np.full(len(scene.network), np.nan)
    spot, minutes = flooded.first_closures(scene.settings.closing_ft)
    piece = flooded.piece[spot]
    closed_min[piece] = minutes
    depth_ft = worst_water(flooded.water, flooded.water.spots.take(spot))[0]
    columns = [
        Column("road", "Piece of road", piece),
        Column.of_texts("name", "Name", scene.network.name[piece]),
        Column("closed_min", "Closed (min from the failure)", minutes),
        Column("max_depth", "Maximum depth", depth_ft, measure=FEET),
    ]
    return closed_min, Layer(
        "road_closures", "Point", shapely.points(flooded.cell_xy[spot]), columns
    )


def _roads(scene: Scene, tallies: Mapping[str, Tally], closed_min: Floats, ways: WaysOut) -> Layer:
    network, flooded = scene.network, scene.flooded
    classes = tuple(kind.name for kind in scene.settings.road_classes)
    depth_ft = np.where(flooded.unknown & (flooded.max_depth_ft == 0), np.nan, flooded.max_depth_ft)
    columns = [
        Column("road", "Piece of road", np.arange(len(network))),
        Column.of_texts("name", "Name", network.name),
        Column("road_class", "Class", network.road_class, classes),
        Column("lanes", "Lanes each way", network.lanes),
        Column("speed_mph", "Free speed (mph)", network.speed_fps / SPEED.factor("mph")),
        Column("length", "Length", network.length_ft, measure=FEET),
        Column("one_way", "One way (1 or 0)", network.one_way.astype(np.int16)),
        Column("bridge", "Bridge (1 or 0)", (network.bridge | flooded.spans).astype(np.int16)),
        Column(
            "depth_from_ends",
            "Takes the depth at a bridge's ends (1 or 0)",
            flooded.spans.astype(np.int16),
        ),
        Column("max_depth", "Maximum depth", depth_ft, measure=FEET),
        Column("closed_min", "Closed (min from the failure)", closed_min),
        Column("next_road", "Next piece toward safety", ways.next_piece),
    ]
    for exposure in scene.site.exposures:
        columns += [
            Column(stem, f"{_ROAD_LABELS[stem]}, {exposure.name}", values, exposure=exposure.suffix)
            for stem, values in _by_piece(scene, tallies[exposure.name]).items()
        ]
    return Layer("roads", "LineString", network.lines, columns)


def _arrivals(tally: Tally, exits: int) -> tuple[Floats, Floats]:
    """The people who reach each exit; and rows of the first, the median and the last arrival."""
    keys = np.array(list(tally.arrivals), np.int64)
    ticks, way_out = np.divmod(keys, max(exits, 1))
    order = np.lexsort((ticks, way_out))
    arriving = np.array(list(tally.arrivals.values()), float)[order]
    people = sum_by(way_out[order], arriving, exits)
    count = np.bincount(way_out, minlength=exits)
    last = np.cumsum(count) - 1
    median = np.searchsorted(np.cumsum(arriving), np.cumsum(people) - people / 2)
    places = np.where(count > 0, [last - count + 1, np.minimum(median, last), last], NONE)
    return people, np.append(ticks[order] * ARRIVAL_STEP_MIN, np.nan)[places]


def destinations_layer(scene: Scene, tallies: Mapping[str, Tally]) -> Layer:
    """Who arrives at each destination, and when."""
    places, way_out = scene.destinations, scene.destinations.exit
    # Destinations that share an exit share its people, by their capacities.
    size = np.minimum(places.capacity, 1e15) + 1e-12
    share = size / sum_by(way_out, size)[way_out]
    columns = [
        Column("destination", "Destination", np.arange(len(way_out))),
        Column.of_texts("name", "Name", places.name),
        Column("capacity", "Capacity (people)", _finite(places.capacity)),
    ]
    for exposure in scene.site.exposures:
        people, times = _arrivals(tallies[exposure.name], len(scene.roads.roadway.exit_capacity))
        label = f"People who arrive, {exposure.name}"
        columns.append(Column("people", label, people[way_out] * share, exposure=exposure.suffix))
        for which, minutes in zip(("first", "median", "last"), times, strict=True):
            label = f"{which.capitalize()} arrival, {exposure.name} (min)"
            columns.append(
                Column(f"{which}_min", label, minutes[way_out], exposure=exposure.suffix)
            )
    return Layer("destinations", "Point", shapely.points(places.x, places.y), columns)


def _span_min(tallies: Mapping[str, Tally]) -> tuple[int, int]:
    """Whole minutes from before anyone leaves to the end of the last journey, with the failure."""
    minutes = [0] + [m for t in tallies.values() for counts in t.by_minute.values() for m in counts]
    return min(minutes) - 1, max(minutes)


def _traffic(scene: Scene, inputs: Mapping[str, Inputs], tallies: Mapping[str, Tally]) -> Layer:
    """The first iteration again, where people wait or are caught, and then on wet roads."""
    first, last = _span_min(tallies)
    last_change_min = scene.flooded.water.knots["minutes"].max(initial=last)
    last = int(np.clip(last_change_min, last, last + _AFTER_THE_LAST_MIN))
    widest = (last - first) // MOST_FRAMES + 1
    step = next((s for s in _FRAME_STEPS_MIN if s >= widest), widest)
    frame_min = np.arange(first // step, last // step + 2) * float(step)
    network, links, parts = scene.network, scene.roads.roadway.graph.links, []
    for number, (exposure, own) in enumerate(inputs.items()):
        seen = _by_piece(scene, tallies[exposure])
        wet = scene.flooded.max_depth_ft > 0
        busy = np.lexsort((-seen["vehicles"], ~wet, seen["jammed_min"] + seen["caught"] == 0))
        busy = np.sort(busy[(wet | (seen["vehicles"] > 0))[busy]][:MOST_BUSY_ROADS])
        cars = iterate(scene.town, form_groups(scene, own, 1), range(1), frame_min).frames
        lane_miles = (links["lanes"] * links["length_ft"])[0::2] / FT_PER_MILE
        density = _most_on_pieces(
            scene, np.maximum(cars[:, 0::2], cars[:, 1::2]) / lane_miles, busy
        )
        depth_ft = np.array([scene.flooded.depth_at(minutes)[busy] for minutes in frame_min])
        frame, road = np.nonzero((density > 0) | (depth_ft > 0))
        values = density[frame, road], depth_ft[frame, road]
        parts.append([busy[road], np.full(len(road), number), frame_min[frame], *values])
    road, exposures, minutes, density, depth_ft = map(np.concatenate, zip(*parts, strict=True))
    columns = [
        Column("road", "Piece of road", road),
        Column("exposure", "Exposure", exposures, tuple(inputs)),
        Column("minutes", "From (min from the failure)", minutes),
        Column("until_minutes", "Until (min from the failure)", minutes + step),
        Column("density", "Vehicles a lane-mile", density),
        Column("depth", "Depth", depth_ft, measure=FEET),
    ]
    return Layer("traffic", "LineString", network.lines[road], columns)


def _evacuation(scene: Scene, tallies: Mapping[str, Tally]) -> Table:
    (first, last), rows = _span_min(tallies), []
    for exposure, tally in tallies.items():
        so_far = dict.fromkeys(("departed", "cleared", "caught"), 0.0)
        for minute in range(first, last + 1):
            so_far = {name: n + tally.by_minute[name][minute] for name, n in so_far.items()}
            lead = {"scenario": scene.flood.scenario.name, "exposure": exposure, "minutes": minute}
            rows.append(lead | {name: round(n, 9) for name, n in so_far.items()})
    return Table("evacuation", rows)


def _sent_to(scene: Scene, inputs: Inputs) -> list[Column]:
    """Where the study sends each structure's people, if it sends anyone anywhere."""
    if not inputs.destinations:
        return []
    of_area = np.full(len(scene.site.areas) + 1, NONE)
    of_area[list(inputs.destinations)] = np.arange(len(inputs.destinations))
    words = tuple(plan.in_words() for plan in inputs.destinations.values())
    values = scene.for_all(of_area[scene.town.area], NONE).astype(np.int32)
    return [Column("sent_to", "Destinations that its people are sent to", values, words)]


def _structure_columns(scene: Scene, ways: WaysOut) -> list[Column]:
    homes = scene.homes

    def numbers(of_homes: Ints) -> Ints:
        return scene.for_all(np.where(ways.destination == NONE, NONE, of_homes), NONE).astype(
            np.int64
        )

    limit_min = too_late_min(scene.flood.deep, scene.flood.arrival_min)[homes.rows]
    latest_min = latest_departure_min(
        scene.roads, scene.town.water, scene.settings.closing_ft, homes.joins, limit_min
    )
    latest_min = np.where(homes.on_safe_road, limit_min, latest_min)
    way_out = np.select(
        [np.isneginf(latest_min), np.isposinf(latest_min)],
        [WAYS_OUT.index("none"), WAYS_OUT.index("stays_open")],
        WAYS_OUT.index("closes"),
    )
    latest_min = scene.for_all(_finite(latest_min), np.nan)
    route_min = scene.for_all(_finite(homes.doors.route_min[DRIVING]), np.nan)
    return [
        Column("latest_departure_min", "Last moment to drive away (min)", latest_min),
        Column("way_out", "Way out by car", scene.for_all(way_out, NONE).astype(np.int8), WAYS_OUT),
        Column("first_road", "Piece of road that it joins", numbers(ways.first_piece)),
        Column("second_road", "Next piece on its route", numbers(ways.second_piece)),
        Column("route_destination", "Nearest destination by car", numbers(ways.destination)),
        Column("route_min", "Drive on dry, empty roads (min)", route_min),
        *(
            Column(
                "roads_high_hazard",
                f"Chance of high hazard for one who stays, {exposure.name}",
                scene.for_all(high_share_at_home(scene, exposure.name)),
                exposure=exposure.suffix,
            )
            for exposure in scene.site.exposures
        ),
    ]


def outputs(scene: Scene, inputs: Mapping[str, Inputs], tallies: Mapping[str, Tally]) -> Findings:
    """Those of a scenario's plain run. The mappings are by exposure."""
    closed_min, closures = _closures(scene)
    ways = find_ways_out(scene)
    layers = [
        _roads(scene, tallies, closed_min, ways),
        destinations_layer(scene, tallies),
        _traffic(scene, inputs, tallies),
        closures,
    ]
    return Findings(
        columns=_structure_columns(scene, ways) + _sent_to(scene, next(iter(inputs.values()))),
        structure_looks=[LATEST_DEPARTURE],
        layers=[styled(layer, list(inputs)) for layer in layers],
        tables=[_evacuation(scene, tallies)],
    )
