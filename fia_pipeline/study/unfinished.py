"""The lines that `fia init` left to fill in, and that nobody has filled in since."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fia_pipeline.notices import Notices

MARK = "FILL IN"
_HEADER = re.compile(r"\s*\[\[?\s*([\w.]+)\s*\]")
_NAME = re.compile(r"""\s*name\s*=\s*(["'])(.*?)\1""")
_ASKED = re.compile(rf"\s*#\s*(\w+)\s*=.*#\s*{MARK}")
_AS_VALUE = re.compile(rf"""[^#]*?(\w+)\s*=\s*["']\s*{MARK}""")


def _lacks(document: dict[str, Any], table: str, name: str | None, key: str) -> bool:
    """Whether a table is still in the study, and is without a key. `name` picks a scenario."""
    found = document.get(table) if table else document
    if isinstance(found, list):
        found = next((t for t in found if isinstance(t, dict) and t.get("name") == name), None)
    return isinstance(found, dict) and key not in found


def _open_lines(text: str, document: dict[str, Any]) -> Iterator[str]:
    table, name = "", None
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table, name = header[1], None
        elif named := _NAME.match(line):
            name = named[2]
        if (asked := _ASKED.match(line)) and _lacks(document, table, name, asked[1]):
            yield f"{asked[1]} (line {number})"
        elif as_value := _AS_VALUE.match(line):
            yield f"{as_value[1]} (line {number})"


def note_unfinished(file: Path, text: str, document: dict[str, Any], notices: Notices) -> None:
    """A key that has been given, on another line or by `--set`, is finished."""
    if lines := list(_open_lines(text, document)):
        notices.suspect(
            "study_unfinished",
            f"{file.name} still says {MARK} for {', '.join(lines)}. Take the # from the start of "
            "each line and type your value, or delete a line that is not needed.",
        )
