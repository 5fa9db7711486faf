"""Assumptions made for single structures, which every output lists and counts."""

from dataclasses import dataclass
from typing import TypeAlias

from fia_pipeline.arrays import Bools


@dataclass(frozen=True)
class Flag:
    """One kind of assumption.

    `name` goes in the `flags` column. `meaning` completes the sentence "12 structures: …".
    """

    name: str
    meaning: str
    warns: bool = True
    """False where a fuller warning is given in place of the usual one."""


Flags: TypeAlias = dict[Flag, Bools]
"""For each kind of assumption, the structures that it was made for."""
