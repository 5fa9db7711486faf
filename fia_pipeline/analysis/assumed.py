"""How much of the life loss is in structures for which the program had to assume a value."""

from typing import NamedTuple

import numpy as np

from fia_pipeline.analysis.case import Case
from fia_pipeline.findings import Row, together
from fia_pipeline.study.registry import METHODS, Need


class Kind(NamedTuple):
    """A kind of assumed value."""

    words: str
    flags: tuple[str, ...]
    need: Need = Need(0)
    """What a method must need, for this kind to matter to it."""


KINDS = {
    "stories": Kind("assumed stories", ("stories_assumed",), Need.FLOORS),
    "foundation_height": Kind("assumed floor heights", ("foundation_height_assumed",), Need.FLOORS),
    "arrival": Kind(
        "borrowed or unknown arrival times",
        (
            "arrival_borrowed",
            "arrival_unknown",
            "arrival_nearby",
            "no_arrival_nearby",
            "nearest_section",
        ),
    ),
    "generated": Kind("values made by “fia inventory”", ("generated",)),
}


def on_assumed_values(case: Case) -> Row:
    """By the study's first method, weighted. A structure counts once in the whole."""
    method = case.site.study.methods[0]
    flags = together([case.site.findings, case.flood.findings, case.estimates[method].findings])
    by_name = {flag.name: rows for flag, rows in flags.flags.items()}
    if "in_the_open" in by_name:  # This method takes their 0 stories as given.
        by_name["stories_assumed"] = by_name["stories_assumed"] & ~by_name["in_the_open"]
    life_loss = case.weighted(method, "life_loss")
    total, assumed, shares = float(life_loss.sum()), np.zeros(len(life_loss), bool), {}

    def share(value: float) -> float | None:
        return value / total if total > 0 else None

    for name, kind in KINDS.items():
        if kind.need in METHODS[method].needs:
            rows = np.zeros(len(life_loss), bool)
            for flag in by_name.keys() & kind.flags:
                rows |= by_name[flag]
            shares[name] = share(float(life_loss[rows].sum()))
            assumed |= rows
    deaths = float(life_loss[assumed].sum())
    return {"method": method, "life_loss": deaths, "share": share(deaths), "share_by_kind": shares}
