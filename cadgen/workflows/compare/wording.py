"""Put the findings of a comparison into sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cadgen.spec.units import format_amount
from cadgen.workflows.compare.diagnosis import MAX_MISFIT, MAX_NOISE, Diagnosis
from cadgen.workflows.compare.findings import CauseState

NOTICEABLE_MISFIT = 0.02  # rms, between the prediction and the measurement
ENTRY_STATES = {
    "high": "tuned too high",
    "low": "tuned too low",
    "strong": "too strong",
    "weak": "too weak",
    "reversed": "of the wrong sign",
}


def format_deviation(unit: str, deviation: float) -> str:
    """Format a deviation with its sign and unit."""
    return f"{'+' if deviation > 0 else ''}{format_amount(unit, deviation)}"


def entry_error(entry: Mapping[str, Any]) -> tuple[str, str]:
    """Format how far a resonance or a coupling is off, and the uncertainty of that."""
    unit, scale = ("Hz", 1.0) if entry["unit"] else ("%", entry["predicted"])
    by = format_deviation(unit, (entry["measured"] - entry["predicted"]) / scale)
    return by, f"± {format_amount(unit, abs(entry['uncertainty'] / scale))}"


def _matrix_advice(report: Mapping[str, Any]) -> Iterator[str]:
    """Yield a sentence that names the resonators and couplings that are off, and which way."""
    entries = report["coupling_matrix"]["entries"] if report["coupling_matrix"] else []
    resonances = {each["off"] for each in entries if each["unit"]}
    found = []
    if len(resonances) == 1 and None not in resonances and sum(bool(each["unit"]) for each in entries) > 1:
        found.append(f"every resonator is {ENTRY_STATES[resonances.pop()]}")
        entries = [each for each in entries if not each["unit"]]
    found += [
        f"{each['about']} is {ENTRY_STATES[each['off']]} ({entry_error(each)[0]})" for each in entries if each["off"]
    ]
    if found:
        yield f"By the coupling matrix, {'; '.join(found)}."


def advice_sentences(diagnosis: Diagnosis, report: Mapping[str, Any]) -> Iterator[str]:
    """Yield the advice: what is off, what cannot be told apart, and what to do next."""
    made, setup = diagnosis.made, diagnosis.fitter.setup
    if not report["explained"] and any(_matrix_advice(report)):
        yield "No likely error of manufacture explains this measurement, but a coupling matrix reproduces it."
        yield from _matrix_advice(report)
        return
    if not report["explained"]:
        yield from _unexplained_advice(diagnosis)
        return
    about = {cause["name"]: cause["about"] for cause in report["causes"]}
    found = [cause for cause in report["causes"] if cause["state"] == CauseState.FOUND]
    for cause in found:
        beyond = ", which is outside its tolerance" if _is_out_of_tolerance(cause) else ""
        unit = cause["unit"]
        by = f"{format_deviation(unit, cause['deviation'])} (± {format_amount(unit, cause['uncertainty'])})"
        yield f"{cause['about'][0].upper()}{cause['about'][1:]} is off by {by}{beyond}."
    yield from _matrix_advice(report)
    for group in report["entangled"]:
        names = [name if name.isupper() else about[name] for name in group]
        more = "" if setup.measurement.phased.all() else " All four S-parameters, with their phases, may separate them."
        yield f"This measurement cannot tell apart {', '.join(names[:-1])} and {names[-1]}: at least one is off.{more}"
    if report["laminate"] and any({"etch", "height"} & set(group) for group in report["entangled"]):
        yield "The laminate as found is one of several that give this filter; it may be less true of another design."
    if report["corrected"] and not report["laminate"]:
        yield "This filter does not determine εr, so the correction holds for it alone and is not a laminate preset."
    local = {each.name for each in made.variations if each.local}
    turns = [each for each in report["tuning"] if each["action"]]
    if turns:
        if wrong := [cause["name"] for cause in found if cause["name"] in local and _is_out_of_tolerance(cause)]:
            yield f"Check {', '.join(wrong)} first: the tuning only makes the best of the filter as it is."
        yield f"Set {', '.join(each['adjuster'] for each in turns)} as the table says, and measure again."
    if (local or made.adjusters.any()) and not setup.tells_ends_apart:
        yield (
            "Without the phase of S11 one end of the filter cannot be told from the other, so no single part or "
            "adjuster is named. Save S11 too, with its phase."
        )
    elif not (found or turns or any(cause["state"] == CauseState.ENTANGLED for cause in report["causes"])):
        by = f"{report['misfit']['predicted']:.2g} rms in |S|"
        if report["misfit"]["predicted"] > NOTICEABLE_MISFIT:
            yield f"No one cause stands out: small deviations, the cables and the connectors explain the {by}."
        else:
            yield f"The filter measures as predicted, to {by}, and no cause stands out."


def _is_out_of_tolerance(cause: Mapping[str, Any]) -> bool:
    """Return whether a cause's whole uncertainty interval lies outside its tolerance."""
    return bool(abs(cause["deviation"]) - cause["uncertainty"] > cause["tolerance"])


def _unexplained_advice(diagnosis: Diagnosis) -> Iterator[str]:
    """Yield the advice for a measurement that no likely deviation explains."""
    fitter, estimate = diagnosis.fitter, diagnosis.estimate
    if fitter.noise(estimate) > MAX_NOISE:
        yield "The measurement changes too much from point to point to be explained, and no cause is offered."
        yield "Sweep in more points or more slowly, calibrate at the filter's connectors, and check the cables."
        return
    yield "This does not look like a measurement of this filter: no likely deviation explains it, and none is offered."
    if (far := np.flatnonzero(diagnosis.at_limit)).size and fitter.misfit(estimate, phases=False) < 2 * MAX_MISFIT[0]:
        cause = diagnosis.made.variations[far[0]]
        by = format_deviation(cause.unit, estimate.deviation[far[0]])
        yield f"The nearest fit needs {cause.about} off by {by} or more."
    load = " Put a matched load on the other port." if not fitter.setup.measurement.measured[1, 0] else ""
    yield (
        "Check that the file and the folder belong together, that the analyser was calibrated, and that the filter "
        f"has no open joint, short or missing part.{load}"
    )
