"""Types of structure: the people that Montana's Table 5-1 puts in each, and what shelters them."""

import re
from dataclasses import dataclass
from functools import cache

from fia_pipeline.methods.danger import Chart
from fia_pipeline.methods.published import published

_HAZUS = re.compile(r"res3[a-f]|(res|com|ind|agr|rel|gov|edu)\d+")
_GROUP = re.compile(
    r"res(idential)?|com(mercial)?|ind(ustrial)?|agr(icultur(e|al))?|rel(igio(n|us))?"
    r"|gov(ernment)?|edu(cation(al)?)?"
)


@dataclass(frozen=True)
class StructureType:
    """A row of Table 5-1, or a multiple of its residence."""

    name: str
    people: float
    chart: Chart


def hazus_class(text: str) -> str:
    """The Hazus class, or group of classes, that an occupancy names; "" if it names none.

    >>> hazus_class("res1-2SWB"), hazus_class("Commercial"), hazus_class("Commuter flats")
    ('RES1', 'COM', '')
    """
    text = text.strip().casefold()
    if found := _HAZUS.match(text):
        return found[0].upper()
    return text[:3].upper() if _GROUP.fullmatch(text) else ""


def spellings(text: str) -> list[str]:
    """What a type's name may stand for: itself, its singular, and its Hazus class.

    >>> spellings("Golf Courses"), spellings("RES1-2SWB")
    (['golfcourses', 'golfcourse'], ['res12swb', 'res1'])
    """
    text = text.strip().casefold()
    plain = re.sub(r"[\W_]", "", text)
    found = [plain, plain.removesuffix("s"), *(m[0] for m in [_HAZUS.match(text)] if m)]
    return list(dict.fromkeys(found))


@cache
def _known() -> dict[str, StructureType]:
    table = published("structure_types")
    residences = {name: n * table["people"]["residence"] for name, n in table["residences"].items()}
    known = {}
    for name, people in (table["people"] | residences).items():
        chart = Chart[table["danger_chart"].get(name, "houses").upper()]
        for spelling in (name, *table["other_names"].get(name, ())):
            known[spellings(spelling)[0]] = StructureType(name, float(people), chart)
    return known


def type_names() -> list[str]:
    """The types to offer in a message."""
    return [*published("structure_types")["people"], "mobile home"]


def structure_type(text: str) -> StructureType | None:
    """The type that a name or an occupancy class means, if any.

    >>> structure_type("Trailers").people, structure_type("EDU1").name
    (3.0, 'school')
    """
    known = _known()
    return next((known[spelling] for spelling in spellings(text) if spelling in known), None)
