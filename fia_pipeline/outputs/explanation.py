"""One structure's arithmetic, worked again from its GeoPackage alone."""

import json
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fia_pipeline.errors import InputError
from fia_pipeline.formats.paths import require_file
from fia_pipeline.formats.sqlite import metadata, reading
from fia_pipeline.methods.curves import Curve, combine
from fia_pipeline.outputs.scenario_file import METHOD_KEY, VERSION_KEY
from fia_pipeline.outputs.summary import FORMAT_VERSION
from fia_pipeline.study.model import METHOD_NAMES
from fia_pipeline.units import output_unit

_MOST_NAMESAKES = 10
_UNFLOODED = {
    "dry": "It stays dry, so nobody in it is at risk.",
    "outside_grid": "Its depth is unknown (outside_grid), so it is left out of the totals.",
    "no_location": "It has no location, so it is left out of the totals.",
}


class _Story:
    """A structure's row, with the scenario's method and totals."""

    def __init__(
        self, row: dict[str, Any], method: dict[str, Any], totals: dict[str, float]
    ) -> None:
        self.row, self.method, self.totals = row, method, totals
        self.unit = output_unit("_ft", method["units"])
        areas = method["areas"]
        self.area = areas.index(row["impact_area"]) if areas and row["impact_area"] else len(areas)

    def feet(self, name: str) -> float:
        return float(self.row[name + self.unit.name] / self.unit.factor)

    def length(self, feet: float) -> str:
        return f"{feet * self.unit.factor:,.2f} {self.unit.label}"

    def _journey(self) -> str:
        minutes, speed_fps = self.row["evacuation_min"], self.method["speed_fps_of_area"][self.area]
        if speed_fps and self.row[f"evacuation_distance{self.unit.name}"] is not None:
            distance_ft = self.feet("evacuation_distance")
            if math.isclose(distance_ft / speed_fps / 60, minutes):
                pace = f"{self.length(speed_fps * 60)} a minute"
                return f"E = {self.length(distance_ft)} to safety / {pace} = {minutes:.2f} min"
        return f"E = {minutes:.2f} min, as given"

    def _zone(self) -> str:
        rules, floor_ft, stories = (
            self.method["lethality"],
            self.feet("floor_height"),
            self.row["stories_used"],
        )
        top_ft = floor_ft + rules["story_height_ft"] * (stories - 1)
        limits = {"safe": max(floor_ft, self.method["threshold_ft"])}
        limits |= {zone: top_ft + rules[f"{zone}_depth_ft"] for zone in ("compromised", "chance")}
        starts = ", ".join(f"{zone} from {self.length(depth)}" for zone, depth in limits.items())
        why = (
            "The building collapses"
            if rules["collapse"] and self.row["collapsed"]
            else f"At {self.length(self.feet('depth'))}"
        )
        return (
            f"floor {self.length(floor_ft)}, stories {stories}: {starts}.\n     {why}, the zone of "
            f"those who stay is {self.row['zone']}. The caught are in the chance zone."
        )

    def _rate_inside(self, suffix: str) -> tuple[float, str]:
        rules = self.method["lethality"]
        rate = rules.get(f"{self.row['zone']}_rate", 0.0)
        if not (rules["limited_mobility"] and (share := self.row[f"trapped_share_{suffix}"])):
            return rate, f"{rate:g}"
        limited = f"{share:.4f} who cannot climb x {rules['chance_rate']:g}"
        words = f"({1 - share:.4f} x {rate:g} + {limited})"
        return rate + share * (rules["chance_rate"] - rate), words

    def steps(self, exposure: dict[str, Any]) -> Iterator[str]:
        row, suffix = self.row, exposure["suffix"]
        group, threshold = (
            exposure["groups"][exposure["group_of_area"][self.area]],
            self.length(self.method["threshold_ft"]),
        )
        warning, journey = row[f"warning_min_{suffix}"], row["evacuation_min"]
        if row["arrival_min"] is None:
            yield f"Arrival of {threshold}: unknown"
            yield "Warning time: T = 0 min, as assumed where there is no arrival"
        else:
            yield f"Arrival of {threshold}: {row['arrival_min']:.2f} min from the failure"
            issued = f"({group['issued_min']:g} issued)"
            yield f"Warning time: T = {row['arrival_min']:.2f} - {issued} = {warning:.2f} min"
        yield f"Evacuation time: {self._journey()}"
        curves = (self.method["curves"][group[kind]] for kind in ("diffusion", "mobilization"))
        combined = combine(*(Curve(tuple(c["minutes"]), tuple(c["shares"])) for c in curves))
        left, out = combined.at([warning, warning - journey]).tolist()
        yield (
            f"Warned and mobilized (diffusion: {group['labels'][0]}; mobilization: "
            f"{group['labels'][1]}):\n     C(T) = {left:.5f}; C(T - E) = "
            f"C({warning - journey:.2f}) = {out:.5f}"
        )
        yield (
            f"Outcomes: cleared = C(T - E) = {out:.5f}; caught = C(T) - C(T - E) = "
            f"{left - out:.5f};\n     not mobilized = 1 - C(T) = {1 - left:.5f}"
            + ", who count as cleared since the floor stays dry"
            * (row["zone"] == "none")
        )
        yield f"Lethality zone: {self._zone()}"
        (inside, words), chance = self._rate_inside(suffix), self.method["lethality"]["chance_rate"]
        rate, people = (left - out) * chance + (1 - left) * inside, row[f"par_{suffix}"]
        terms = f"{left - out:.5f} x {chance:g} + {1 - left:.5f} x {words}"
        yield f"Fatality rate: {terms} = {rate:.6f}"
        stored = row[f"life_loss_{suffix}"]
        differs = f"\n     The file holds {stored}, so it has been edited." * (
            stored is None or abs(stored - people * rate) > 1e-5 * (1 + people)
        )
        yield f"Life loss: {people:g} people x {rate:.6f} = {people * rate:.4f}{differs}"
        yield f"Total: this is part of the scenario's {self.totals[exposure['name']]:,.4f}"

    def _exposure(self, exposure: dict[str, Any]) -> Iterator[str]:
        row, suffix, methods = self.row, exposure["suffix"], self.method["methods"]
        yield f"\n{exposure['name']}: population at risk {row[f'par_{suffix}']:g}"
        if "fia" in methods and row[f"warning_min_{suffix}"] is None:
            yield "  Under the threshold depth, everyone is cleared: life loss 0."
        elif "fia" in methods:
            yield from (f"  {n}. {step}" for n, step in enumerate(self.steps(exposure), 1))
        for method in (method for method in methods if method != "fia"):
            par, loss = (row[f"{method}_{name}_{suffix}"] for name in ("par", "life_loss"))
            why = {"rcem": "by its row of the run's worksheet", "dekay": "its impact area's"}.get(
                method
            )
            why = (
                why
                or f"severity {row['graham_severity']}, warning {row[f'graham_warning_{suffix}']}"
            )
            rate = (
                f"{par:g} x {loss / par:.4g} ({why}) = {loss:.4f}" if par else "nobody is counted"
            )
            yield f"  {METHOD_NAMES[method]}: {rate}"

    def lines(self, scenario: str) -> Iterator[str]:
        row = self.row
        place = f", {row['impact_area']}" if self.area < len(self.method["areas"]) else ""
        yield f"Structure {row['structure_id']}{place}: {self.method['study']}, {scenario}"
        yield _UNFLOODED.get(row["status"]) or f"Maximum depth: {self.length(self.feet('depth'))}"
        for name in filter(None, (row["flags"] or "").split(",")):
            yield f"Assumed ({name}): {self.method['flags'].get(name, '')}."
        for exposure in self.method["exposures"] if row["status"] == "flooded" else ():
            yield from self._exposure(exposure)


def _rows(database: sqlite3.Connection, query: str, *values: object) -> list[dict[str, Any]]:
    cursor = database.execute(query, values)
    return [
        dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor
    ]


def explain(path: Path, structure_id: str) -> str:
    """The text for each structure with this id."""
    require_file(path)
    try:
        with reading(path) as database:
            totals = _rows(database, "SELECT * FROM summary")
            query = f"SELECT * FROM structures WHERE structure_id = ? LIMIT {_MOST_NAMESAKES}"
            rows = _rows(database, query, structure_id.strip())
            examples = _rows(database, "SELECT structure_id FROM structures LIMIT 3")
            stamp = metadata(database)
        if int(stamp[VERSION_KEY]) > FORMAT_VERSION:
            raise InputError(f"{path} is from a later version of fia-pipeline. Upgrade to read it.")
        method = json.loads(stamp[METHOD_KEY])
        own = {row["exposure"]: row["life_loss"] for row in totals if row["method"] == "fia"}
        stories = ["\n".join(_Story(row, method, own).lines(totals[0]["scenario"])) for row in rows]
    except InputError:
        raise
    except (sqlite3.Error, SyntaxError, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a scenario's results, or has been changed. Give a GeoPackage that "
            "`fia run` wrote."
        ) from None
    if not stories:
        shown = ", ".join(str(row["structure_id"]) for row in examples) or "none"
        raise InputError(
            f'{path} has no structure "{structure_id}". Give a structure_id, like: {shown}.'
        )
    heading = [f"{len(stories)} structures have this id."] * (len(stories) > 1)
    return "\n\n".join(heading + stories)
