"""One structure's way out, and what became of its people, from its GeoPackage alone."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from fia_pipeline.findings import Row
from fia_pipeline.life_loss.stored import StoredStructure
from fia_pipeline.study.registry import METHODS
from fia_pipeline.units import FEET

_MOST_LEGS = 12


def _is_given(number: int | None) -> bool:
    return number is not None and number >= 0


def _route(structure: StoredStructure) -> list[Row]:
    """The pieces of road from the structure to its destination, in order."""
    first, number = structure.row["first_road"], structure.row["second_road"]
    if not _is_given(first):
        return []
    # A structure near one end of its piece may leave by that end, and not the way of next_road.
    pieces = {first: structure.feature("roads", first)}
    while _is_given(number) and number not in pieces:
        pieces[number] = structure.feature("roads", number)
        number = pieces[number]["next_road"]
    return list(pieces.values())


def _when(minutes: float) -> str:
    return f"{abs(minutes):,.1f} min {'before' if minutes < 0 else 'after'} the failure"


def _place(piece: Row) -> str:
    kind = "bridge" if piece["bridge"] in (1, "yes") else "road"
    number = f"{kind} {piece['road']}"
    return f"{piece['name']} ({number})" if piece["name"] else number


def _legs(structure: StoredStructure, route: Sequence[Row]) -> str:
    """Each run of pieces with one name, and its length."""
    unit, legs = FEET[structure.settings["units"]], []
    for name, pieces in groupby(route, lambda piece: piece["name"] or "unnamed road"):
        length_ft = sum(structure.feet("length", piece) or 0 for piece in pieces)
        legs.append(f"{name}, {length_ft * unit.factor:,.0f} {unit.label}")
    if len(legs) > _MOST_LEGS:
        legs[_MOST_LEGS - 2 : -1] = [f"{len(legs) - _MOST_LEGS + 1} more roads"]
    return "".join(f"\n     {leg}" for leg in legs)


def _way_out(structure: StoredStructure, route: Sequence[Row]) -> str:
    destination = structure.feature("destinations", structure.row["route_destination"])
    name = destination["name"] or f"destination {destination['destination']}"
    start = "Route"
    if sent_to := structure.row.get("sent_to"):
        start = f"Route: its people are sent to {sent_to}. The steps below are for the nearest"
    return (
        f"{start}: to {name}, {structure.row['route_min']:.1f} min by car on dry, empty roads. "
        f"Jams and water can turn people off it.{_legs(structure, route)}"
    )


def _closing(structure: StoredStructure, route: Sequence[Row]) -> str:
    closing = [piece for piece in route if piece["closed_min"] is not None]
    if not closing:
        return "Closing: the route stays open to cars."
    first = min(closing, key=lambda piece: piece["closed_min"])
    depth = structure.length(structure.feet("max_depth", first))
    return (
        f"Closing: water first closes the route {_when(first['closed_min'])}, at "
        f"{_place(first)}, where it reaches {depth}."
    )


def _departure(structure: StoredStructure, exposure: Row) -> str:
    issued_min = exposure["groups"][exposure["group_of_area"][structure.area]]["issued_min"]
    latest_min, issued = structure.row["latest_departure_min"], f"Warning: {_when(issued_min)}."
    if structure.row.get("way_out") == "none":
        return f"{issued} No time to leave is known to be early enough for a car to get out."
    if latest_min is None:
        return issued
    spare_min = latest_min - issued_min
    return (
        f"{issued} On empty roads, by any route, a car can leave until {_when(latest_min)}: "
        f"{abs(spare_min):,.1f} min {'before' if spare_min < 0 else 'after'} the warning."
    )


def _jams(route: Sequence[Row], exposure: Row) -> str:
    jammed, caught = (f"{stem}_{exposure['suffix']}" for stem in ("jammed_min", "caught"))
    slowest, worst = (max(route, key=lambda piece: piece[key]) for key in (jammed, caught))
    text = "Traffic: no jam on the route."
    if slowest[jammed] >= 0.05:
        text = f"Traffic: the longest jam lasts {slowest[jammed]:,.1f} min, at {_place(slowest)}."
    if worst[caught] >= 0.005:
        text += (
            f" Most people are caught at {_place(worst)}: {worst[caught]:,.2f}, "
            "from all structures."
        )
    return text


def _outcomes(structure: StoredStructure, exposure: Row) -> Iterator[str]:
    par, cleared, caught, stayed, loss, on_roads, high = (
        structure.count(name, exposure)
        for name in (
            *("par", "cleared", "caught", "not_mobilized"),
            *("life_loss", "life_loss_caught", "high_hazard"),
        )
    )
    yield (
        f"Outcomes, as means of the iterations: {cleared:.3f} cleared + {caught:.3f} caught + "
        f"{stayed:.3f} not mobilized = {par:g}"
    )
    yield f"Shelter: one who stays has a chance of {high:.3f} of being in high hazard."
    yield (
        f"Life loss: {on_roads:.4f} among the caught + {max(loss - on_roads, 0):.4f} among those "
        f"who stay = {loss:.4f}"
    )
    yield f"Total: this is part of the scenario's {structure.totals[exposure['name']]:,.4f}"


def _steps(structure: StoredStructure, exposure: Row) -> Iterator[str]:
    route = _route(structure)
    if route and _is_given(structure.row["route_destination"]):
        yield _way_out(structure, route)
        yield _closing(structure, route)
        yield _departure(structure, exposure)
        yield _jams(route, exposure)
    else:
        yield "Route: no road leads a car from here to a destination."
    yield from _outcomes(structure, exposure)


def explain(structure: StoredStructure, exposure: Row) -> Iterator[str]:
    """The numbered steps, for one exposure."""
    title = METHODS[structure.method].title
    if not structure.count("par", exposure):
        yield f"{title}: nobody is counted"
        return
    yield f"{title}:"
    for number, step in enumerate(_steps(structure, exposure), 1):
        yield f"  {number}. {step}"
