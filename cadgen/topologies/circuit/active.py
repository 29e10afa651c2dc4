"""Op-amp filters: unity-gain Sallen-Key stages, multiple-feedback resonators, and the bootstrapped twin T.

    Sallen-Key low-pass (the high-pass swaps R and C)      multiple-feedback band-pass

           +------C------------+                                  +--C---------------------+
           |                   |                                  |      +--R--------------+
    --R----+--R--+--[follower]-+--                         --R----+--C---+--[- op-amp ]----+--
                 C                                                R          +
                GND                                              VREF       VREF

    twin-T notch

         +--R2--+--R3--+
         |    C4,C5    |
    -----+     FOOT    +--[follower]--+--
         |      R4     |              R5
         +--C2--+--C3--+              +--[follower]-- FOOT
                                      R6
                                     VREF

Parts are numbered in the order in which they are drawn, so an input stage with gain shifts the resistors' numbers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cadgen.models.circuit import series
from cadgen.shapes.circuit import Circuit
from cadgen.spec import units
from cadgen.spec.bands import Reject
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.limits import CheckKind, Limit
from cadgen.synthesis.needs import S21, Needs
from cadgen.synthesis.stages import PoleStage, stages_for
from cadgen.synthesis.target import Target
from cadgen.topologies.circuit.audio import (
    HOUSINGS,
    PREFERRED_RESISTANCE,
    REFERENCE,
    ActiveSketch,
    active_table,
    audio_needs,
    audio_target,
)
from cadgen.topologies.circuit.ladder import draw_horizontal, draw_vertical, in_parallel
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

SENSITIVE_Q, HIGHEST_Q = 10.0, 30.0
CAPACITORS = (100e-12, 1e-6)  # F: the range of the capacitors that are chosen by default
NOTCH_DEPTH = 30.0  # dB
GAIN_TOLERANCE = 1.5  # dB by which the pass band may lie under active.gain


def _choose_capacitance(audio: ActiveSketch, wanted: float) -> float:
    """Return the capacitance that the spec sets, or else the practical E6 value nearest to `wanted`."""
    return audio.table.capacitor or series.nearest("E6", min(max(wanted, CAPACITORS[0]), CAPACITORS[1]))


def check_stage_q(
    stages: Sequence[PoleStage], target: Target
) -> tuple[tuple[Notice, ...], tuple[tuple[str, object], ...]]:
    """Refuse stages whose Q is too high to build. Return the warnings and the facts about them for the report."""
    highest = max(stage.q or 0.0 for stage in stages)
    if highest > HIGHEST_Q:
        key, way_out = ("bandwidth", "widen it") if target.kind == "bandpass" else ("order", "lower it, or the ripple")
        raise SpecError(key, f"it takes a stage with a Q of {highest:.0f}, and {HIGHEST_Q:g} is the most", way_out)
    warning = f"A stage has a Q of {highest:.0f}. Above {SENSITIVE_Q:g}, use capacitors of 1 % and expect to trim."
    facts = [{"frequency_hz": stage.frequency, "q": stage.q} for stage in stages]
    return (Notice(NoticeCode.HIGH_STAGE_Q, warning),) if highest > SENSITIVE_Q * 1.001 else (), (("stages", facts),)


def draw_cascade(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw a low-pass, high-pass or band-pass filter as a cascade of first- and second-order stages."""
    active_table(spec, "mode")
    audio, stages = ActiveSketch(sketch, spec, target), stages_for(target)
    warnings, facts = check_stage_q(stages, target)
    if target.kind == "bandpass":  # a stage of low Q cannot have the gain, so the input makes it up
        gains = [min(stage.gain_needed(target.center), 1.8 * (stage.q or 0.0) ** 2) for stage in stages]
        audio.draw_input(math.prod(stage.gain_needed(target.center) for stage in stages) / math.prod(gains))
    else:
        audio.draw_input()
    for index, stage in enumerate(stages):
        title = f"stage {index + 1}"
        audio.begin_stage(title)
        if target.kind == "bandpass":
            _draw_multiple_feedback(audio, stage, gains[index], title)
        else:
            (_draw_first_order if stage.q is None else _draw_sallen_key)(audio, stage, title)
    return audio.finish(warnings=warnings, facts=facts)


def _draw_first_order(audio: ActiveSketch, stage: PoleStage, title: str) -> None:
    """Draw an RC section and the follower after it."""
    omega = math.tau * stage.frequency
    farads = _choose_capacitance(audio, 1 / (omega * PREFERRED_RESISTANCE))
    resistor, capacitor = audio.resistor(1 / (omega * farads), title), audio.capacitor(farads, title)
    if audio.target.kind == "lowpass":
        audio.extend_to(audio.draw_shunt(capacitor, (audio.draw_series(resistor), 0), None))
    else:
        audio.extend_to(audio.draw_shunt(resistor, (audio.draw_series(capacitor), 0), REFERENCE))
    audio.draw_buffer()


def _draw_sallen_key(audio: ActiveSketch, stage: PoleStage, title: str) -> None:
    """Draw a unity-gain Sallen-Key stage: a low-pass with unequal capacitors, or a high-pass with equal ones."""
    omega, q = math.tau * stage.frequency, stage.q or 0.0
    if audio.target.kind == "lowpass":
        small = _choose_capacitance(audio, 1 / (2 * q * omega * PREFERRED_RESISTANCE))
        large = series.at_least("E12", 4.2 * q**2 * small)
        spread = math.sqrt(1 - 4 * q**2 * small / large)
        first, second = (audio.resistor((1 + side * spread) / (2 * q * omega * small), title) for side in (-1, 1))
        feedback, shunt, net = audio.capacitor(large, title), audio.capacitor(small, title), None
    else:
        farads = _choose_capacitance(audio, 1 / (omega * 2 * PREFERRED_RESISTANCE))
        first, second = audio.capacitor(farads, title), audio.capacitor(farads, title)
        feedback, shunt = (audio.resistor(ratio / (omega * farads), title) for ratio in (0.5 / q, 2 * q))
        net = REFERENCE
    middle = audio.draw_series(first)
    audio.extend_to(audio.draw_shunt(shunt, (audio.draw_series(second), 0), net))
    audio.draw_feedback(feedback, (middle, 0), (audio.draw_buffer(), 0), 9)


def _draw_multiple_feedback(audio: ActiveSketch, stage: PoleStage, gain: float, title: str) -> None:
    """Draw a multiple-feedback band-pass stage with equal capacitors, and with this gain at its resonance."""
    omega, q = math.tau * stage.frequency, stage.q or 0.0
    farads = _choose_capacitance(audio, 1 / (omega * 2 * PREFERRED_RESISTANCE))
    scale = q / (omega * farads)
    middle = audio.draw_series(audio.resistor(scale / gain, title))
    audio.extend_to(audio.draw_shunt(audio.resistor(scale / (2 * q**2 - gain), title), (middle + 1, 0), REFERENCE) - 3)
    summing = audio.draw_series(audio.capacitor(farads, title))
    x = audio.x + 2
    audio.extend_to(x)
    out = audio.draw_opamp((x, -2), (x, 0))
    audio.sketch.wire((x, -2), (x - 1, -2), (x - 1, -5))
    audio.sketch.label((x - 1, -5), REFERENCE)
    height = audio.draw_feedback(audio.resistor(2 * scale, title), (summing, 0), out, 5)
    audio.draw_feedback(audio.capacitor(farads, title), (middle, 0), out, height)
    audio.x = out[0]
    audio.extend_to(out[0] + 2)


def active_needs(spec: Spec, target: Target, implied: tuple[Reject, ...] = ()) -> Needs:
    """Return the limits of an active filter, with one that holds its gain to active.gain well inside the pass band."""
    omega, gain = 0.25 * target.edge_omega, active_table(spec).gain
    frequency, droop = float(target.frequency(np.array(omega))), float(target.prototype.attenuation_db(omega))
    limit = Limit(
        kind=CheckKind.INSERTION_LOSS,
        ports=S21,
        band=(frequency, frequency),
        bound=round(droop + GAIN_TOLERANCE - gain, 1),
        title=f"insertion loss at a gain of {gain:g} dB",
    )
    return audio_needs(spec, target, implied).adding(limit)


def notch_needs(spec: Spec, target: Target) -> Needs:
    """Return the notch's limits, with a default depth at the centre if the spec states no rejection."""
    center = spec.center or target.center
    return active_needs(spec, target, () if spec.reject else (Reject(center, center, NOTCH_DEPTH),))


def draw_notch(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the twin T. A share k of the output drives the foot of both Ts, which gives a Q of 1 / (4 (1 - k))."""
    active_table(spec, "mode")
    audio, omega = ActiveSketch(sketch, spec, target), math.tau * target.center
    q = target.center / (target.high - target.low)
    feedback, farads = 1 - 0.25 / q, _choose_capacitance(audio, 1 / (omega * 1.5 * PREFERRED_RESISTANCE))
    ohms = 1 / (omega * farads)
    audio.draw_input()
    audio.begin_stage("twin T")
    left = audio.x
    middle, right = left + 10, left + 24
    arms = {12: [audio.resistor(ohms, "twin T") for _ in "ab"], -12: [audio.capacitor(farads, "twin T") for _ in "ab"]}
    for y, (first, second) in arms.items():
        sketch.wire((left, 0), (left, y), (left + 2, y))
        sketch.wire((draw_horizontal(sketch, first, (left + 2, y))[0], y), (middle + 4, y))
        sketch.wire((draw_horizontal(sketch, second, (middle + 4, y))[0], y), (right, y), (right, 0))
    double = in_parallel(*(audio.capacitor(farads, "twin T, half of the foot") for _ in "ab"))
    sketch.wire((middle, 12), (middle, 9))
    sketch.wire((middle, draw_vertical(sketch, double, (middle, 9))[1]), (middle, -1))
    sketch.wire(
        (middle, draw_vertical(sketch, audio.resistor(ohms / 2, "twin T, foot"), (middle, -1))[1]), (middle, -12)
    )
    sketch.wire((middle, 1), (middle - 4, 1))
    sketch.label((middle - 4, 1), "FOOT")
    audio.x = right
    audio.draw_buffer()

    audio.begin_stage("feedback")
    x = audio.x
    upper = audio.resistor(PREFERRED_RESISTANCE * (1 - feedback) / feedback, "feedback")
    sketch.wire((x, 0), (x, -2))
    sketch.wire((x, draw_vertical(sketch, upper, (x, -2))[1]), (x, -12), (x + 8, -12))
    audio.draw_shunt(audio.resistor(PREFERRED_RESISTANCE, "feedback", free=False), (x, -12), REFERENCE)
    end = audio.draw_follower((x + 8, -12))
    sketch.wire(end, (end[0] + 2, -12))
    sketch.label((end[0] + 2, -12), "FOOT")
    audio.extend_to(x + 12)
    shift, width = (units.show(each, units.FREQUENCY, 2) for each in (target.center / 100, target.high - target.low))
    note = (
        f"Match the four capacitors of the twin T with a meter: parts that are 1 % off move the null by "
        f"{shift}, of a width of {width}."
    )
    return audio.finish(notes=(note,), traps=(target.center,), facts=(("feedback", feedback),))


_COMMON: dict[str, Any] = {
    "frequencies": (10.0, 200e3),
    "tables": ("active",),
    "housings": HOUSINGS,
    "matched_ports": (),
}
_CASCADE: dict[str, Any] = {
    "responses": ("butterworth", "chebyshev", "bessel"),
    "draw": draw_cascade,
    "target": audio_target,
    "needs": active_needs,
    **_COMMON,
}
LOWPASS = circuit_topology(
    name="active-lowpass",
    summary="Sallen-Key low-pass stages with op-amps",
    kind="lowpass",
    orders=range(1, 11),
    first_order=first_order(4),
    example='cutoff = "3 kHz"\norder = 4\n\n[active]\nopamp = "tl072"\nsupply = "12 V"\n',
    **_CASCADE,
)
HIGHPASS = circuit_topology(
    name="active-highpass",
    summary="Sallen-Key high-pass stages with op-amps",
    kind="highpass",
    orders=range(1, 11),
    first_order=first_order(4),
    example='cutoff = "300 Hz"\norder = 4\n',
    **_CASCADE,
)
BANDPASS = circuit_topology(
    name="active-bandpass",
    summary="Multiple-feedback resonators with op-amps",
    kind="bandpass",
    orders=range(1, 6),
    first_order=first_order(2),
    bandwidths=(0.03, 3.0),
    example='center = "700 Hz"\nbandwidth = "200 Hz"\norder = 2\n',
    **_CASCADE,
)
NOTCH = circuit_topology(
    name="active-notch",
    summary="A twin-T notch, narrowed by feedback",
    kind="bandstop",
    orders=range(1, 2),
    responses=("butterworth",),
    bandwidths=(0.04, 3.0),
    example='center = "500 Hz"\nbandwidth = "50 Hz"  # at 3 dB\n',
    draw=draw_notch,
    target=audio_target,
    needs=notch_needs,
    **_COMMON,
)
