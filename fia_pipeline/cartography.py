"""How a stage wants one of its layers drawn. The outputs turn this into styles for QGIS.

Columns go by their names in US units, and limits are in those units. The outputs convert both.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True, kw_only=True)
class Grading:
    """Classes of one column, the highest first. A null is in none of them."""

    column: str
    title: str
    """Starts each class's entry in the legend."""
    limits: Sequence[float]
    """Where each class starts. With one more colour than limits, the last class is all below."""
    colours: Sequence[str]
    sizes_mm: Sequence[float]
    """The width of a line or an outline, or the diameter of a point."""
    unit: str = ""
    """For the legend, where the column has no `Measure` to give it."""


@dataclass(frozen=True)
class Category:
    """The features that have one value in a column of text."""

    column: str
    value: str
    title: str
    colour: str
    size_mm: float


@dataclass(frozen=True, kw_only=True)
class Look:
    """One named style. Where a feature is in several gradings, the first is drawn on top."""

    name: str
    gradings: Sequence[Grading] = ()
    categories: Sequence[Category] = ()
    others: str = ""
    """The legend's entry for features in no class, which are grey. Without it they are hidden."""
    only: tuple[str, str] | None = None
    """A column of text and one of its values. Other features are not drawn at all."""
    label: str = ""
    """A column to write beside each feature."""
    shape: str = "circle"
    """Of points, by QGIS's name."""


@dataclass(frozen=True)
class TimeSpan:
    """The columns that say from and until when a feature holds, in minutes from the failure."""

    start: str
    end: str


@dataclass(frozen=True, kw_only=True)
class Style:
    """All the ways to draw a layer."""

    title: str
    looks: Sequence[Look]
    """The first is the default."""
    name_column: str
    time_span: TimeSpan | None = None
    backdrop: str = ""
    """The look to take while another layer plays through time. Without it, this one is hidden."""
    shown: bool = True
    """Whether it is switched on when the project opens."""


def class_labels(limits: Sequence[float], unit: str = "") -> list[str]:
    """The words for each class from the falling `limits`, and last for what is under them all.

    >>> class_labels((30, 1.148), "min")
    ['30 min or more', '1.15 to 30 min', 'under 1.15 min']
    """
    numbers = [f"{float(f'{limit:.3g}'):,g}" for limit in limits]
    ending = f" {unit}" if unit else ""
    between = [f"{low} to {high}{ending}" for high, low in pairwise(numbers)]
    return [f"{numbers[0]}{ending} or more", *between, f"under {numbers[-1]}{ending}"]
