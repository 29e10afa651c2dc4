"""What to do about a limit that is missed."""

from __future__ import annotations

from cadgen.design.family import family_of
from cadgen.design.result import Check, Design
from cadgen.spec import units
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind
from cadgen.topologies.base import Topology


def advice_for(check: Check, design: Design, topology: Topology) -> str:
    """Return a way out of a missed limit: the family's own if it has one, or else the usual one for its kind."""
    advice = family_of(topology).advice(check, design) or _usual_advice(check, design)
    if check.got is None or check.kind in (*STOP_BAND_KINDS, CheckKind.INSERTION_LOSS):
        return advice
    # A missed pass band is most often the doing of a pin, or of a dimension that has reached its limit.
    if design.spec.dimensions:
        advice = f"unpin {', '.join(design.spec.dimensions)}; or {advice}"
    for name, each in design.dimensions.items():
        if each.free and each.floor and each.value <= each.low * 1.01:
            return f"{name} is at {each.floor} ({units.show(each.low, units.BY_SI_UNIT[each.unit])}): {advice}"
    return advice


def _usual_advice(check: Check, design: Design) -> str:
    """Return the way out that suits a missed limit of this kind in any family."""
    top, reentry = check.band_hz[1] if check.band_hz else 0.0, design.figures.reentry_hz
    if check.got is None and top > design.valid_to:
        return f"the model holds only to {units.hertz(design.valid_to)}; ask for nothing above that"
    match check.kind:
        case CheckKind.RETURN_LOSS if check.got and check.got >= 3:
            return f"ask for a return loss of {int(check.got)} dB, or try another order"
        case CheckKind.RETURN_LOSS:
            return "try another order"
        case CheckKind.INSERTION_LOSS:
            return "allow more loss, widen the pass band, lower the order, or use materials of lower loss"
        case CheckKind.FLATNESS:
            return "allow finer values or better parts, or lower the order"
        case CheckKind.REJECTION if reentry and top > reentry:
            return f"the stop band ends at {units.hertz(reentry)}; follow this filter with a low-pass one"
        case CheckKind.REJECTION | CheckKind.ISOLATION:
            return "raise the order, narrow the pass band, or ask for less"
    return "try another order or response"
