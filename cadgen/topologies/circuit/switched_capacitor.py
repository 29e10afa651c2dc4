"""The MF10: two state-variable sections whose integrators follow a clock, which a CMOS 555 makes.

            +--R, low-pass feedback----------------------------------+
            +--R, band-pass feedback--------------+                  |
            +--R, high-pass feedback--+           |                  |
    --R-----+--[ inverter ]-----------HP--[ 1/s ]-BP--[ 1/s ]--------LP      (one section)

Each section is wired in the data sheet's mode 3. Its frequency is the clock's over 100 or 50, times the root of the
high-pass over the low-pass resistor. The pins are those of the LTC1060, which is pin-compatible, as Linear
Technology's LTspice symbol shows them.
"""

from __future__ import annotations

from dataclasses import replace

from cadgen.models.circuit import series
from cadgen.models.circuit.capacitors import TRIMMERS, trimmer
from cadgen.shapes.circuit import Amplifiers, Circuit, Integrators, Part
from cadgen.shapes.circuit_drawing import GridPoint
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.stages import PoleStage, stages_for
from cadgen.synthesis.target import Kind, Target
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit.active import active_needs, check_stage_q
from cadgen.topologies.circuit.audio import (
    HOUSINGS,
    REFERENCE,
    SUPPLY,
    SUPPLY_ROW,
    ActiveSketch,
    active_table,
    audio_target,
)
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

PIN_NAMES = (
    *("LPA", "BPA", "HPA", "INVA", "S1A", "SA/B", "VA+", "VD+", "LSH", "CLKA"),
    *("CLKB", "50/100", "VD-", "VA-", "AGND", "S1B", "INVB", "HPB", "BPB", "LPB"),
)
TIMER_PINS = ("GND", "TRIG", "OUT", "RESET", "CONT", "THRES", "DISCH", "VDD")
SECTIONS = ((15, 4, 5, 3, 2, 1), (15, 17, 16, 18, 19, 20))  # reference, inverting, summing, high, band, low
INTERNAL_OPAMP = Amplifiers(units=(), gain=1e4, gain_bandwidth=2.5e6, output_resistance=100.0)  # nominal figures
SUPPLY_RANGE = (9.0, 14.0)  # V
FASTEST_CLOCK = 500e3  # Hz
MOST_FQ = 200e3  # a section's frequency times its Q, from the data sheet
RESISTANCE_SCALE = 20e3  # ohms: the geometric mean of the high-pass and low-pass feedback resistors
TIMING = (56e-12, 100e-12)  # F: the fixed capacitor, and the total with the trimmer half in and the strays
CLOCK = "CLK"


def switched_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the target of the kind that active.mode names.

    By default a cutoff means a low-pass, and a band a band-pass.
    """
    mode = active_table(spec, "capacitor").mode or ("lowpass" if spec.cutoff else "bandpass")
    kinds: dict[str, Kind] = {"lowpass": "lowpass", "highpass": "highpass", "bandpass": "bandpass"}
    return audio_target(spec, kinds[mode], order)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the input, the MF10 sections, the output buffer and the clock. Refuse what the MF10 cannot do."""
    if target.order > 4 if target.kind == "bandpass" else target.order % 2:
        way_out = "use 1 to 4" if target.kind == "bandpass" else "use 2, 4, 6 or 8"
        raise SpecError("order", "there are up to four sections, each of two poles", way_out)
    audio, stages = ActiveSketch(sketch, spec, target), stages_for(target)
    if not SUPPLY_RANGE[0] <= audio.volts <= SUPPLY_RANGE[1]:
        raise SpecError(
            "active.supply", f"the MF10 does not run on {audio.volts:g} V", "use 9 to 14 V, with the usual op-amp"
        )
    facts = check_stage_q(stages, target)[1]
    if max(stage.frequency * (stage.q or 0.0) for stage in stages) > MOST_FQ:
        raise SpecError("bandwidth", "frequency times Q is over the MF10's 200 kHz", "widen it, or lower the order")
    ratio = 100 if 100 * target.center <= FASTEST_CLOCK else 50
    clock = ratio * target.center
    device = Integrators(units=SECTIONS, unity=target.center, amplifier=INTERNAL_OPAMP, output_resistance=1.0)
    audio.draw_input()
    filters = []
    for index, stage in enumerate(stages):
        if index % 2 == 0:
            sketch.stage("block", f"sections {index + 1} and {index + 2}")
            filters.append(audio.add_chip("MF10", "dual switched-capacitor filter", PIN_NAMES, device=device))
        _draw_section(audio, filters[-1], index % 2, stage, f"section {index + 1}")
    if len(stages) % 2:
        _draw_unused_section(audio, filters[-1])
    audio.draw_buffer()

    sketch.stage("supply", "clock")
    x, tuning = _draw_clock(audio, clock)
    for chip in filters:
        left = {7: SUPPLY, 8: SUPPLY, 12: REFERENCE if ratio == 100 else SUPPLY, 15: REFERENCE, 10: CLOCK, 11: CLOCK}
        x = _draw_supply_pins(sketch, chip, 3, (x, SUPPLY_ROW), left, (6, 9, 13, 14))
    hertz = units.hertz(clock)
    notes = (
        f"Set {tuning} for a clock of {hertz} at pin 3 of the timer. The whole response moves with the clock.",
        f"Signals near {hertz} fold into the pass band, and the output carries steps at that rate: keep such "
        "signals out, and add an RC low-pass after it if the steps matter.",
    )
    return audio.finish(x, notes, valid_to=clock / 4, facts=(*facts, ("clock_hz", clock)))


def _draw_section(audio: ActiveSketch, chip: Part, unit: int, stage: PoleStage, title: str) -> None:
    """Draw one second-order section in half `unit` of the chip, with its input and three feedback resistors."""
    sketch, target, q = audio.sketch, audio.target, stage.q or 0.0
    _, inverting, summing, *outputs = SECTIONS[unit]
    ratio = stage.frequency / target.center
    ohms = dict(
        zip(
            ("highpass", "bandpass", "lowpass"),
            (RESISTANCE_SCALE * ratio, RESISTANCE_SCALE * q, RESISTANCE_SCALE / ratio),
            strict=True,
        )
    )
    pins = dict(zip(ohms, outputs, strict=True))
    gain = stage.gain_needed(target.center) if target.kind == "bandpass" else 1.0
    node = audio.draw_series(audio.resistor(ohms[target.kind] / gain, f"{title}, input"))
    x = audio.x + 4
    audio.extend_to(x)
    spots = {inverting: (x, 0), summing: (x, -4)}
    sketch.wire((x, -4), (x - 2, -4), (x - 2, -6))
    sketch.label((x - 2, -6), REFERENCE)
    height = 6
    for row, kind in enumerate(sorted(ohms, key=lambda kind: kind == target.kind)):  # the output in use is outermost
        spots[pins[kind]] = (x + 10, -2 * row)
        corner = (x + 12 + 2 * row, -2 * row)
        sketch.wire(spots[pins[kind]], corner)
        height = audio.draw_feedback(audio.resistor(ohms[kind], f"{title}, {kind} feedback"), (node, 0), corner, height)
    sketch.put(chip, "box", spots, unit + 1)
    audio.x = x + 16
    audio.extend_to(x + 18)


def _draw_unused_section(audio: ActiveSketch, chip: Part) -> None:
    """Draw the chip's unused section with a stable feedback loop and no input."""
    sketch, (x, y) = audio.sketch, (audio.x - 18, -26)
    _, inverting, summing, *outputs = SECTIONS[1]
    sketch.put(
        chip,
        "box",
        {inverting: (x, y), summing: (x, y - 2)} | {pin: (x + 10, y - 2 * i) for i, pin in enumerate(outputs)},
        2,
    )
    sketch.wire((x, y - 2), (x - 2, y - 2))
    sketch.label((x - 2, y - 2), REFERENCE)
    sketch.wire((x, y), (x - 2, y))
    for row in range(3):
        corner = (x + 12 + 2 * row, y - 2 * row)
        sketch.wire((x + 10, y - 2 * row), corner)
        audio.draw_feedback(audio.fixed_part("R", RESISTANCE_SCALE), (x - 2, y), corner, y + 6 + 4 * row)


def _draw_clock(audio: ActiveSketch, clock: float) -> tuple[int, str]:
    """Draw the 555 oscillator. Return the x to its right, and the reference of its trimmer.

    The output charges the capacitor through one resistor, which gives the 50 % duty cycle that the MF10 needs.
    """
    sketch, y = audio.sketch, SUPPLY_ROW - 6
    timer = audio.add_chip("TLC555", "CMOS timer", TIMER_PINS)
    left = {2: (18, y), 6: (18, y - 2), 5: (18, y - 4), 1: (18, y - 6)}
    sketch.put(timer, "box", left | {3: (28, y), 7: (28, y - 2), 4: (28, y - 4), 8: (28, y - 6)})
    sketch.wire((0, y), (18, y))
    sketch.wire((16, y), (16, y - 2), (18, y - 2))
    sketch.wire((18, y - 6), (16, y - 6), (16, y - 8))
    sketch.ground((16, y - 8))
    sketch.wire((28, y - 4), (30, y - 4), (30, y - 6))
    sketch.wire((28, y - 6), (33, y - 6))
    sketch.label((33, y - 6), SUPPLY)
    sketch.wire((28, y), (33, y))
    sketch.label((33, y), CLOCK)
    audio.draw_feedback(
        audio.fixed_part("R", series.nearest("E96", 1 / (1.4 * clock * TIMING[1]))), (14, y), (30, y), y + 6
    )
    audio.draw_shunt(audio.fixed_part("C", TIMING[0]), (0, y), None)
    ends = TRIMMERS[-1]
    adjuster = replace(
        trimmer(audio.capacitor(sum(ends) / 2, ""), sum(ends) / 2, ends, audio.options), ideal=sum(ends) / 2
    )
    audio.draw_shunt(adjuster, (7, y), None)
    return 46, adjuster.ref


def _draw_supply_pins(
    sketch: CircuitSketch, chip: Part, unit: int, corner: GridPoint, named: dict[int, str], grounded: tuple[int, ...]
) -> int:
    """Draw the pins that only go to the supplies, the clock or ground. Return the x to their right."""
    x, y = corner
    spots = {pin: (x, y - 2 * row) for row, pin in enumerate(named)}
    for pin, net in named.items():
        sketch.wire(spots[pin], (x - 3, spots[pin][1]))
        sketch.label((x - 3, spots[pin][1]), net)
    for row, pin in enumerate(grounded):
        spots[pin] = (x + 12, y - 2 * row)
        sketch.wire(spots[pin], (x + 14, y - 2 * row))
    sketch.wire((x + 14, y), (x + 14, y - 2 * len(grounded)))
    sketch.ground((x + 14, y - 2 * len(grounded)))
    sketch.put(chip, "box", spots, unit)
    return x + 26


SWITCHED = circuit_topology(
    name="switched-capacitor",
    summary="An MF10 with its clock: low-pass, high-pass or band-pass, tuned by one trimmer",
    kind="lowpass",
    orders=range(1, 9),
    first_order=first_order(4),
    responses=("butterworth", "chebyshev", "bessel"),
    frequencies=(50.0, 10e3),
    tables=("active",),
    housings=HOUSINGS,
    example='cutoff = "3 kHz"  # or center and bandwidth\norder = 4\n\n[active]\nmode = "lowpass"\n',
    draw=draw,
    target=switched_target,
    needs=active_needs,
    matched_ports=(),
    planning=PlanningFacts(automatic=False),
)
