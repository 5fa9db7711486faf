"""Pydantic's findings, in the study file's own words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeAlias, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from fia_pipeline.errors import suggest
from fia_pipeline.study.base import key_meanings, keyword

MAX_PROBLEMS = 100
"""A file with more is not a study file, and finding each key's nearest would take minutes."""

Location: TypeAlias = tuple[str | int, ...]

_WRONG_TYPE = {
    "model_type": "This must be a table, with a [heading] and keys of its own.",
    "dict_type": "This must be a table, with a [heading] and keys of its own.",
    "tuple_type": "This must be a list: [a, b] for values, or [[double brackets]] for tables.",
    "string_type": "This must be text. Put it in quotes.",
    "too_short": "This is empty. Give at least one.",
}


@dataclass(frozen=True)
class Problem:
    """One thing wrong with a study file."""

    location: Location
    text: str
    """The place, what is wrong, and the fix."""
    meant: str | None = None
    """The key that an unknown one is a slip for, where the table does not have that one too."""


def find_key(table: Any, key: str | int) -> Any:
    """`key` as a table or list of the unchecked file spells it; None if it is not there."""
    if isinstance(table, dict):
        alike = (own for own in table if keyword(own) == keyword(key))
        return key if key in table else next(alike, None)
    listed = isinstance(table, list | tuple) and isinstance(key, int) and key < len(table)
    return key if listed else None


def look_up(document: Any, location: Sequence[str | int]) -> Any:
    """What the unchecked file holds at a place; None if nothing."""
    for part in location:
        if (key := find_key(document, part)) is None:
            return None
        document = document[key]
    return document


def _model(annotation: Any) -> type[BaseModel] | None:
    """The table that a type is, or may be."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    if get_origin(annotation) in (dict, tuple):
        return None
    return next(filter(None, map(_model, get_args(annotation))), None)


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
    model = _model(annotation)
    return key_meanings(model) if model else {}


def _homes(key: str, root: type[BaseModel]) -> Iterator[str]:
    """The places near the top of the file that do have this key."""
    if key in _keys(root):
        yield "at the top of the file, above the first [heading]"
    for name in _keys(root):
        table = _inside(root, name)
        if key in _keys(table):
            yield f"under [{name}]"
        elif get_origin(table) is tuple and key in _keys(_inside(table, 0)):
            yield f"under [[{name}]]"


def _place(location: Location, document: Any) -> str:
    """A dotted key, as `--set` takes it. A scenario goes by its name, if it has one."""
    place = ""
    for depth, part in enumerate(location, 1):
        if isinstance(part, int):
            name = look_up(document, (*location[:depth], "name"))
            if not isinstance(name, str) or not name.strip():
                place += f" (number {part + 1})"
                continue
            part = name
        place += f".{part[:60]}" if part.isidentifier() else f'."{part[:60]}"'
    return place.removeprefix(".")


def _unknown(key: str, keys: dict[str, str], root: type[BaseModel]) -> tuple[str, str | None]:
    """The fix for an unknown key, and the key that was probably meant."""
    close = get_close_matches(key[:100], keys, n=1)
    # A heading that was forgotten or put too early leaves right keys in the wrong table.
    if (homes := list(_homes(key, root))) and not get_close_matches(key, keys, 1, 0.8):
        return f"This key does not belong here. Move it {' or '.join(homes[:3])}.", None
    return f"This key is unknown. {suggest(key[:100], keys)}", close[0] if close else None


def _wrong_value(error: ErrorDetails, keys: dict[str, str]) -> str:
    kind = error["type"]
    if kind == "missing":
        return f"This is missing. Add it. {keys.get(str(error['loc'][-1]), '')}".strip()
    if kind == "value_error":
        return str(error["ctx"]["error"])
    given = error["input"]
    shown = str(given).lower() if isinstance(given, bool) else repr(given)[:80]
    rule = error["msg"].replace("Input should", "This must").split(", unable to")[0]
    return _WRONG_TYPE.get(kind) or f"{rule}, not {shown}.".replace("'", '"')


def find_problems(
    errors: Sequence[ErrorDetails], root: type[BaseModel], document: Any
) -> list[Problem]:
    """The first `MAX_PROBLEMS` faults of a file. One slip gives one problem."""
    errors = errors[:MAX_PROBLEMS]
    problems = []
    for error in errors:
        location = error["loc"]
        within = (e["loc"][: len(location)] == location and e is not error for e in errors)
        if error["type"] == "too_short" and any(within):
            continue  # the list only looks empty because its items were refused
        table: Any = root
        for part in location[:-1]:
            table = _inside(table, part)
        meant = None
        if error["type"] == "extra_forbidden":
            text, meant = _unknown(str(location[-1]), _keys(table), root)
        else:
            text = _wrong_value(error, _keys(table))
        if meant and look_up(document, (*location[:-1], meant)) is not None:
            meant = None
        text = f"{_place(location, document)}: {text}" if location else text
        problems.append(Problem(location, text, meant))
    misspelled = {(*problem.location[:-1], problem.meant) for problem in problems}
    return [problem for problem in problems if problem.location not in misspelled]
