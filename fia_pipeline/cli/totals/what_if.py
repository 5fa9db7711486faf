"""The terminal's lines on what_if results."""

from typing import Any


def show(summary: dict[str, Any], scenario: dict[str, Any]) -> None:
    """Print one scenario's lines, if it has such results."""
