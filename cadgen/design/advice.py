"""Why a limit is missed, and the usual way out. It costs no design, and is not tried: `ways_out` does that."""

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
    if design.spec.dimensions:  # a missed pass band is most often the doing of a pin
        advice = f"unpin {', '.join(design.spec.dimensions)}; or {advice}"
    return ": ".join(filter(None, (_dimension_at_limit(design), advice)))


def is_set_by_leakage(check: Check, design: Design) -> bool:
    """Return whether the leakage around the filter is by itself too strong for the rejection that a check requires."""
    if check.kind not in STOP_BAND_KINDS or check.got is None or check.band_hz is None:
        return False
    return family_of(design.spec.topology).leakage_db(design, check.band_hz[1]) < check.required


def cause_of_miss(check: Check, design: Design) -> str:
    """Return what keeps a limit from being met, or nothing where that is not known."""
    reentry = design.figures.reentry_hz
    if check.band_hz and is_set_by_leakage(check, design):
        most = family_of(design.spec.topology).leakage_db(design, check.band_hz[1])
        return f"leakage around the filter allows only {most:.0f} dB; two filters in a row, each in its box, leak less"
    if check.kind in STOP_BAND_KINDS:
        has_ended = reentry and check.band_hz and check.band_hz[1] > reentry
        return f"the stop band ends at {units.hertz(reentry or 0)}, and a low-pass filter extends it" * bool(has_ended)
    if check.kind is CheckKind.INSERTION_LOSS or check.parameter is None:
        return ""
    pins = f"the pins may be the cause, so unpin {', '.join(design.spec.dimensions)}" * bool(design.spec.dimensions)
    return pins or _dimension_at_limit(design)


def _dimension_at_limit(design: Design) -> str:
    """Name the first dimension that the fit has pushed to the least that can be made, if there is one."""
    for name, each in design.dimensions.items():
        if each.free and each.floor and each.value <= each.low * 1.01:
            return f"{name} is at {each.floor} ({units.show(each.low, units.BY_SI_UNIT[each.unit])})"
    return ""


def _usual_advice(check: Check, design: Design) -> str:
    """Return the way out that suits a missed limit of this kind in any family."""
    top, reentry = check.band_hz[1] if check.band_hz else 0.0, design.figures.reentry_hz
    if check.got is None and top > design.valid_to:
        return f"the model holds only to {units.hertz(design.valid_to)}; ask for nothing above that"
    match check.kind:
        case CheckKind.RETURN_LOSS:
            return "try another order, or ask for less return loss"
        case CheckKind.INSERTION_LOSS:
            return "allow more loss, widen the pass band, lower the order, or use materials of lower loss"
        case CheckKind.FLATNESS:
            return "allow finer values or better parts, or lower the order"
        case CheckKind.REJECTION if reentry and top > reentry:
            return f"the stop band ends at {units.hertz(reentry)}; follow this filter with a low-pass one"
        case CheckKind.REJECTION | CheckKind.ISOLATION:
            return "raise the order, narrow the pass band, or ask for less"
    return "try another order or response"
