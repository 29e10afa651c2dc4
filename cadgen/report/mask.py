"""The spec as limit lines on a plot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the process that only draws is spared the spec's models
    from cadgen.design.result import Design


@dataclass(frozen=True, kw_only=True)
class LimitLine:
    """The level that a parameter must stay below, or above, over a band or at one frequency."""

    parameter: str  # such as "S21" or "S11"
    low_hz: float
    high_hz: float
    db: float
    above: bool = False


@dataclass(frozen=True, kw_only=True)
class Mask:
    """What a plot shows of the spec. It is stored as `mask` in report.json."""

    kind: str  # "lowpass", "highpass", "bandpass" or "bandstop"
    low_hz: float  # the edges that were asked for; both are the cutoff of a low- or high-pass
    high_hz: float
    valid_to_hz: float | None  # of the prediction
    limits: tuple[LimitLine, ...]
    drawn_hz: tuple[float, float] | None = None  # the edges that the filter is drawn to, where cadgen chose them

    @staticmethod
    def from_json(keys: Mapping[str, Any]) -> Mask:
        return Mask(**{**keys, "limits": tuple(LimitLine(**limit) for limit in keys["limits"])})


def mask_of(design: Design) -> Mask:
    """Return a design's limits as lines. A relative rejection is drawn below the worst loss that is predicted."""
    from cadgen.design.result import CheckKind

    needs = design.needs
    lines = [
        LimitLine(
            parameter=limit.parameter,
            low_hz=limit.band[0],
            high_hz=limit.band[1],
            db=-limit.bound - ((design.figures.worst_loss_db or 0.0) if limit.reference else 0.0),
            above=kind is CheckKind.INSERTION_LOSS,
        )
        for kind in (CheckKind.REJECTION, CheckKind.INSERTION_LOSS, CheckKind.RETURN_LOSS, CheckKind.ISOLATION)
        for limit in needs.of_kind(kind)
        if limit.ports[1] == 0 or kind is CheckKind.ISOLATION  # the plot shows no other signal than that at port 1
    ]
    return Mask(
        kind=needs.kind,
        low_hz=needs.low,
        high_hz=needs.high,
        valid_to_hz=design.valid_to,
        limits=tuple(lines),
        drawn_hz=(design.target.low, design.target.high) if design.spec.must_pass else None,
    )
