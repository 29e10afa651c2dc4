"""How far the tuners reach, and the steps by which a filter is tuned on a network analyser.

The steps are Ness's reflected group delay method (IEEE Trans. MTT, 1998), worked out on the lossy model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.design.checks import at_least, at_most
from cadgen.design.result import Check, Design, Section
from cadgen.models.metal import network
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, Trimmer, TuningScrew
from cadgen.spec import units
from cadgen.spec.constants import MM
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.base import Role

ROOM = {"fast": (1.5, 4.0), "full-wave": (0.75, 2.0)}  # % on each side, for rods and for helices: the model's error
_SHORTED = 1e6  # times a resonator's elastance
_STEP = 1e-7  # of the frequency, for the phase's slope


@dataclass(frozen=True, eq=False)
class TuningRanges:
    """Each resonator's frequency in Hz, as tuned and at both ends of its tuner, and the group delays to tune by in
    seconds.
    """

    lowest: Reals
    tuned: Reals
    highest: Reals
    delays: tuple[float, ...]  # at the input, as each is brought in
    output_delay: float  # at the output, with only the last


def _turn_tuners_to_end(cavity: Cavity, most: bool) -> Cavity:
    """Return the cavity with every tuner at one end of its travel: that of the `most` capacitance, or of the least."""

    def turn(tuner: TuningScrew | Trimmer) -> TuningScrew | Trimmer:
        if isinstance(tuner, TuningScrew):
            return replace(tuner, depth=tuner.deepest if most else tuner.shallowest)
        return replace(tuner, capacitance=tuner.most if most else tuner.least)

    return replace(
        cavity,
        rods=tuple(replace(each, tuner=turn(each.tuner)) for each in cavity.rods),
        helices=tuple(replace(each, tuner=turn(each.tuner)) for each in cavity.helices),
    )


def reflected_delay(cavity: Cavity, impedance: float, live: range, port: int = 0) -> float:
    """Return the group delay of the reflection at the centre, with all but the `live` resonators shorted and both
    connectors terminated.
    """
    loops = network.network(cavity, impedance)
    elastance = loops.elastance.copy()
    for index in set(range(loops.resonators)) - set(live):
        elastance[index, index] *= _SHORTED
    around = cavity.frequency * np.array([1 - _STEP, 1 + _STEP])
    below, above = replace(loops, elastance=elastance).solve_ports(around, impedance, cavity.joints)[0][:, port, port]
    return float(-np.angle(above / below) / (math.tau * np.diff(around)[0]))


def ranges(design: Design) -> TuningRanges:
    """Return how far each tuner reaches, and the reflected delay at each step of tuning."""
    cavity, impedance, count = design.cavity, design.spec.impedance, design.target.order
    lowest, tuned, highest = (
        network.tuning(each, impedance).frequencies
        for each in (_turn_tuners_to_end(cavity, True), cavity, _turn_tuners_to_end(cavity, False))
    )
    delays = tuple(reflected_delay(cavity, impedance, range(last)) for last in range(1, count))
    output = reflected_delay(cavity, impedance, range(count - 1, count), port=1) if count > 1 else 0.0
    return TuningRanges(lowest, tuned, highest, delays, output)


def misses_band(design: Design, found: TuningRanges) -> bool:
    """Return whether some resonator cannot be tuned into the pass band at all."""
    return bool(found.lowest.max() > design.target.high or found.highest.min() < design.target.low)


def _reach_checks(design: Design, found: TuningRanges) -> list[Check]:
    """Return a missed check that says where the worst resonator tunes, if it cannot reach the pass band."""
    if not misses_band(design, found):
        return []
    center = design.target.center
    worst = int(np.maximum(found.lowest - center, center - found.highest).argmax())
    low, high = float(found.lowest[worst]), float(found.highest[worst])
    lengths = [name for name, each in design.dimensions.items() if each.role is Role.RESONATOR_LENGTH]
    pinned = [name for name in lengths if name in design.spec.dimensions] or list(design.spec.dimensions)
    advice = f"resonator {worst + 1} tunes only from {units.hertz(low)} to {units.hertz(high)}; "
    advice += f"unpin {', '.join(pinned)}, or ask for that band" if pinned else "change resonator.size"
    if low > center:
        return [at_most(CheckKind.TUNING_RANGE, "lowest resonant frequency", center, low, "Hz", advice)]
    return [at_least(CheckKind.TUNING_RANGE, "highest resonant frequency", center, high, "Hz", advice)]


def checks(design: Design, found: TuningRanges) -> list[Check]:
    """Return the checks that the tuning range, both up and down, exceeds the model's error in frequency."""
    room = ROOM[design.model][bool(design.cavity.helices)]
    screwed = isinstance(design.cavity.resonators[0].tuner, TuningScrew)
    advice = 'use resonator.tuning = "trimmer", or a larger resonator.size' if screwed else "change resonator.size"
    if design.spec.dimensions:
        advice = f"unpin {', '.join(design.spec.dimensions)}; or {advice}"
    return [
        *_reach_checks(design, found),
        at_least(
            CheckKind.TUNING_RANGE,
            "tuning range down",
            room,
            float(100 * (1 - found.lowest / found.tuned).min()),
            "%",
            advice,
        ),
        at_least(
            CheckKind.TUNING_RANGE,
            "tuning range up",
            room,
            float(100 * (found.highest / found.tuned - 1).min()),
            "%",
            advice,
        ),
    ]


def facts(found: TuningRanges) -> dict[str, Any]:
    """Return the entries on tuning for `resonator` in report.json."""
    return {
        "tuning_range_hz": np.column_stack([found.lowest, found.highest]).tolist(),
        "reflected_delays_s": list(found.delays),
    }


def _describe_setting(tuner: TuningScrew | Trimmer) -> str:
    """Describe where a tuner stands within its travel."""
    if isinstance(tuner, TuningScrew):
        disc = f" with a disc of {tuner.disc / MM:g} mm" if tuner.disc else ""
        return f"{tuner.thread}{disc}, {tuner.depth / MM:.2f} mm in, of {tuner.deepest / MM:.1f}"
    return f"{tuner.capacitance * 1e12:.3g} pF, of {tuner.least * 1e12:g} to {tuner.most * 1e12:g}"


def section(design: Design, found: TuningRanges) -> Section:
    """Return the tuning sheet for the report."""
    cavity, count = design.cavity, design.target.order
    center, span = units.hertz(cavity.frequency), units.hertz(3 * (design.target.high - design.target.low))
    delays = [units.show(delay, units.TIME, 3) for delay in found.delays]
    steps = [
        f"Calibrate the analyser at the input connector, over {span} about {center}, and show the group delay of S11. "
        "Terminate the output. Close the box: a loose cover moves every resonator.",
        "Short all resonators at their open ends, or turn their tuners as far off as they go. Then bring them in one "
        f"at a time, from the input. Tune each until the delay is symmetric about {center}, and read it there.",
        "A first delay that is too long means too weak a feed: move a tap away from the grounded end, or a loop or "
        "probe nearer. The second is too long where the coupling from 1 to 2 is too weak; later ones go likewise.",
        "Tune the last for the best return loss, then touch up all, and tighten the lock nuts while you watch.",
    ]
    if count == 1:
        steps = [f"Terminate the output, close the box, and tune for the best return loss at {center}."]
    else:
        output = units.show(found.output_delay, units.TIME, 3)
        steps.append(f"From the output, with only the last resonator in, the delay is {output}.")
    rows = tuple(
        (
            str(index + 1),
            _describe_setting(each.tuner),
            units.format_range(low, high, units.FREQUENCY),
            delay,
        )
        for index, (each, low, high, delay) in enumerate(
            zip(cavity.resonators, found.lowest, found.highest, [*delays, "best return loss"], strict=True)
        )
    )
    header = ("Resonator", "Approximate setting", "Tuning range", "Reflected group delay")
    return Section(title="Tuning sheet", paragraphs=tuple(steps), header=header, rows=rows)
