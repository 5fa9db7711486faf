"""Montana's minimum inflow design flood for a high hazard dam (ARM 36.14.502)."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from fia_pipeline.errors import InputError
from fia_pipeline.methods.published import published

_MM_PER_IN = 25.4


@dataclass(frozen=True, kw_only=True)
class DesignFlood:
    """The flood that the spillway must pass."""

    life_loss: float
    standard: Literal["return_period", "precipitation", "pmf"]
    return_period_years: float | None = None
    exponent: float | None = None
    precipitation_in: float | None = None
    """None also where the standard needs the two precipitation depths, and they are not given."""
    requirement: str
    reasoning: tuple[str, ...]

    @property
    def facts(self) -> dict[str, Any]:
        """The fields that apply, as plain values."""
        fields = asdict(self) | {"reasoning": list(self.reasoning)}
        return {name: value for name, value in fields.items() if value is not None}


def _figure(value: float) -> str:
    """With enough digits to show which side of a boundary it lies on."""
    return f"{value:,.6g}" if float(f"{value:.6g}") not in (0.5, 5, 1000) else f"{value:,.12g}"


def check_depths(p5000_in: float | None, pmp_in: float | None) -> None:
    """Refuse precipitation depths that the rule cannot use."""
    if (p5000_in is None) != (pmp_in is None):
        raise InputError("Give both p5000 and pmp, or neither.")
    if p5000_in is not None and pmp_in is not None and not 0 < p5000_in <= pmp_in:
        raise InputError(
            f"p5000 is {p5000_in:g} in and pmp is {pmp_in:g} in. The 5,000-year precipitation "
            "must be over 0, and no more than the probable maximum precipitation."
        )


def _by_precipitation(loss: float, p5000_in: float | None, pmp_in: float | None) -> DesignFlood:
    first, second = published("montana_spillway")["exponent"]
    exponent = first + second * math.log10(loss)
    steps = [
        f"A life loss of {_figure(loss)} is over 5 and under 1,000, so the design precipitation "
        "lies between the 5,000-year depth (P5000) and the probable maximum precipitation (PMP).",
        f"r = {first:g} + {second:g} × log10({_figure(loss)}) = {exponent:.4f}.",
    ]
    depth_in, depth = None, f"P5000 × (PMP / P5000)^{min(exponent, 1):.4f}"
    if p5000_in is not None and pmp_in is not None:
        by_formula = p5000_in * (pmp_in / p5000_in) ** exponent
        steps.append(
            f"P = P5000 × (PMP / P5000)^r = {p5000_in:.4g} in × ({pmp_in:.4g} / {p5000_in:.4g})^"
            f"{exponent:.4f} = {by_formula:.2f} in."
        )
        if by_formula > pmp_in:
            steps.append("That is above the PMP, so the PMP is used.")
        depth_in = min(by_formula, pmp_in)
        depth = f"{depth_in:.2f} in ({depth_in * _MM_PER_IN:,.0f} mm)"
    return DesignFlood(
        life_loss=loss,
        standard="precipitation",
        exponent=exponent,
        precipitation_in=depth_in,
        requirement=f"the flood from a precipitation of {depth}",
        reasoning=tuple(steps),
    )


def design_flood(
    life_loss: float, *, p5000_in: float | None = None, pmp_in: float | None = None
) -> DesignFlood:
    """The required flood, with the reasoning. The depths matter only from 5 to 1,000 lives.

    >>> design_flood(2.5).requirement
    'the 2,500-year flood'
    """
    rule = published("montana_spillway")
    # A sum that should be 5 must not change the standard by coming to 5.000000000000001.
    loss = round(life_loss, 9)
    start = f"A life loss of {_figure(loss)} is"
    if loss >= rule["pmf_from_life_loss"]:
        return DesignFlood(
            life_loss=loss,
            standard="pmf",
            requirement="the probable maximum flood (PMF)",
            reasoning=(f"{start} 1,000 or more, so the probable maximum precipitation applies.",),
        )
    if loss > rule["precipitation_from_life_loss"]:
        return _by_precipitation(loss, p5000_in, pmp_in)
    years = round(max(loss, rule["least_life_loss"]) * rule["years_per_life"], 6)
    step = f"{start} 0.5 or less, so the least return period applies: 500 years."
    if loss > rule["least_life_loss"]:
        step = (
            f"{start} over 0.5 and at most 5, so the return period is "
            f"1,000 × {_figure(loss)} = {years:,.6g} years."
        )
    return DesignFlood(
        life_loss=loss,
        standard="return_period",
        return_period_years=years,
        # The rule is a minimum, so a part of a year rounds up.
        requirement=f"the {math.ceil(years):,}-year flood",
        reasoning=(step,),
    )
