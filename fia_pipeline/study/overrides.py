"""Changes to a study that come from the command line or a script, by dotted key."""

import re
import tomllib
from typing import Any

from fia_pipeline.errors import InputError, suggest
from fia_pipeline.study.base import keyword, same_name

_BARE_LIST = re.compile(r"\[([^][{}\"']+)\]")


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`. The value is TOML where it reads as TOML, and text otherwise.

    >>> parse_assignment("warning.issued=-30 min")
    ('warning.issued', '-30 min')
    >>> parse_assignment("exposures.day.factor=1.5")
    ('exposures.day.factor', 1.5)
    >>> parse_assignment("methods=[fia, graham]")  # as a shell leaves ["fia", "graham"]
    ('methods', ['fia', 'graham'])
    """
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f'--set {text} is not KEY=VALUE. Write it like "warning.issued=-30 min".')
    key, value = key.strip(), value.strip()
    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError):
        if words := _BARE_LIST.fullmatch(value):
            return key, [word.strip() for word in words[1].split(",")]
        return key, value
    return key, parsed


def _parts(key: str) -> list[str]:
    try:
        table: Any = tomllib.loads(f"{key} = 0")
    except (ValueError, RecursionError):
        return [part.strip() for part in key.split(".")]  # a shell has eaten the quotes
    parts = []
    while isinstance(table, dict) and table:
        part, table = next(iter(table.items()))
        parts.append(part)
    return parts or [key]


def _slot(parent: Any, part: str, key: str) -> Any:
    if isinstance(parent, dict):
        alike = (known for known in parent if keyword(known) == keyword(part))
        return part if part in parent else next(alike, part)
    if not isinstance(parent, list) or not all(isinstance(item, dict) for item in parent):
        raise InputError(f'Cannot set {key}: what comes before "{part}" is a value, not a table.')
    names = [str(item.get(_slot(item, "name", key), "")) for item in parent]
    if (name := same_name(part, names)) is not None:
        return names.index(name)
    if part.isdecimal() and int(part) < len(parent):
        return int(part)
    raise InputError(f'Cannot set {key}: none is called "{part}". {suggest(part, names)}')


def apply_override(document: dict[str, Any], key: str, value: Any) -> None:
    """Set one dotted key. A scenario goes by its name, or by its position from 0.

    An empty value, or None, removes the key.
    """
    *tables, last = _parts(key)
    parent: Any = document
    for part in tables:
        slot = _slot(parent, part, key)
        parent = parent.setdefault(slot, {}) if isinstance(parent, dict) else parent[slot]
    slot = _slot(parent, last, key)
    if value is not None and value != "":
        parent[slot] = value
    elif isinstance(parent, list) or slot in parent:
        del parent[slot]
    else:
        raise InputError(f"Cannot remove {key}: the study does not set it. Give it a value.")
