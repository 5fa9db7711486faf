"""Pydantic's findings, in the study file's own words."""

from collections.abc import Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from fia_pipeline.errors import suggest

_WRONG_TYPE = {
    "model_type": "This must be a table, with a [heading] and keys of its own.",
    "dict_type": "This must be a table, with a [heading] and keys of its own.",
    "tuple_type": "This must be a list: [a, b] for values, or [[double brackets]] for tables.",
    "string_type": "This must be text. Put it in quotes.",
    "too_short": "This is empty. Give at least one.",
}


def _inside(annotation: Any, part: str | int) -> Any:
    """The type of what `part` selects in a value of this type, or None."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return next((f.annotation for n, f in fields.items() if (f.alias or n) == part), None)
    if get_origin(annotation) in (dict, tuple):
        return get_args(annotation)[get_origin(annotation) is dict]
    return next(filter(None, (_inside(option, part) for option in get_args(annotation))), None)


def _keys(annotation: Any) -> dict[str, str]:
    """A table's keys, with what each is for."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {f.alias or n: f.description or "" for n, f in annotation.model_fields.items()}
    return next(filter(None, map(_keys, get_args(annotation))), {})


def _place(location: Sequence[str | int]) -> str:
    words = [f" {part + 1}" if isinstance(part, int) else f".{part}" for part in location]
    return "".join(words).lstrip(".").replace("scenarios ", "scenario ")


def _problem(error: ErrorDetails, keys: dict[str, str]) -> str:
    kind, key = error["type"], str(error["loc"][-1]) if error["loc"] else ""
    if kind == "extra_forbidden":
        return f"This key is unknown. {suggest(key, keys)}"
    if kind == "missing":
        return f"This is missing. Add it. {keys.get(key, '')}".strip()
    if kind == "value_error":
        return str(error["ctx"]["error"])
    return _WRONG_TYPE.get(kind) or (
        f"{error['msg'].replace('Input should', 'This must')}, not {error['input']!r}."
    )


def describe(errors: Sequence[ErrorDetails], model: type[BaseModel]) -> list[str]:
    """One line for each error: the place, what is wrong, and the fix."""
    lines = []
    for error in errors:
        place = error["loc"]
        within = (e["loc"][: len(place)] == place and e is not error for e in errors)
        if error["type"] == "too_short" and any(within):
            continue  # the list only looks empty because its items were refused
        table: Any = model
        for part in place[:-1]:
            table = _inside(table, part)
        problem = _problem(error, _keys(table))
        lines.append(f"{_place(place)}: {problem}" if place else problem)
    return lines
