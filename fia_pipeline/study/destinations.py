"""The key `destinations` of an impact area: where its people are sent."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from fia_pipeline.errors import InputError

_EXAMPLE = (
    '{ "High School" = 0.7, "Fairground" = 0.3 }, or a list of names for the nearest of those'
)
_ROUNDING = 0.011
"""Shares such as three of 0.33 are taken to add up to 1."""


@dataclass(frozen=True)
class DestinationPlan:
    """Each share of the people makes for the nearest of the destinations with some names."""

    shares: tuple[tuple[tuple[str, ...], float], ...]

    def as_written(self) -> list[str] | dict[str, float]:
        """As the study file takes it."""
        if len(self.shares) == 1:
            return list(self.shares[0][0])
        return {names[0]: share for names, share in self.shares}

    def in_words(self) -> str:
        """Like "High School (70%), Fairground (30%)"."""
        if len(self.shares) == 1:
            return " or ".join(self.shares[0][0])
        return ", ".join(f"{names[0]} ({share:.0%})" for names, share in self.shares)


def _read(given: Any) -> DestinationPlan:
    if isinstance(given, DestinationPlan):
        return given
    if not isinstance(given, dict):
        names = given if isinstance(given, list | tuple) else [given]
        if not names or not all(type(name) in (str, int) for name in names):
            raise InputError(f"Name the destinations, like {_EXAMPLE}.")
        return DestinationPlan(((tuple(map(str, names)), 1.0),))
    for name, share in given.items():
        if type(share) not in (int, float) or not 0 <= share <= 1:
            raise InputError(f'The share of "{name}" must be from 0 to 1, like {_EXAMPLE}.')
    if abs((total := sum(given.values())) - 1) > _ROUNDING:
        raise InputError(f"The shares add up to {total:g}. Make them add up to 1, like {_EXAMPLE}.")
    return DestinationPlan(tuple(((str(name),), float(share)) for name, share in given.items()))


SendTo = Annotated[
    DestinationPlan,
    PlainValidator(_read, json_schema_input_type=dict[str, float] | list[str] | str),
    PlainSerializer(DestinationPlan.as_written),
]
