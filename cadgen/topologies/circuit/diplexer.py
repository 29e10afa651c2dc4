"""A low-pass and a high-pass in parallel at their inputs, which together are matched at every frequency.

    IN --+--L1--+--L3-- LOW
         |      C2
         |     GND                       (order 3)
         +--C4--+--C6--+-- HIGH
                L5     R1                R1 is the dump resistor; with ladder.dump = false, HIGH has a connector
               GND    GND

Each half is singly terminated and passes half the power at the crossover frequency, as Sabin describes in the
ARRL Handbook.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cadgen.shapes.circuit import Circuit, IdealElement
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis import ladders
from cadgen.synthesis.limits import CheckKind, Limit
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.prototypes import HALF_POWER_DB
from cadgen.synthesis.stated_needs import port_count
from cadgen.synthesis.target import DEFAULT_RETURN_LOSS, Kind, Target, required_return_loss, target_for
from cadgen.topologies.circuit.elements import capacitor, inductor, ladder_table, mounting_options
from cadgen.topologies.circuit.ladder import LadderArm, draw_ladder
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

DEFAULT_RIPPLE = 0.1  # dB
DEFAULT_HARMONICS = 10.0  # dB below the carrier, all together: a class AB stage driven hard
MATCHED_TO = 4.0  # the input is matched up to this multiple of the crossover frequency
LOWER_ROW = -24


def diplexer_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the target of the low-pass path, with half power at the crossover frequency."""
    ladder_table(spec, "dump", "harmonics")
    if spec.edges == "ripple":
        raise SpecError(
            "edges", "a diplexer's cutoff is its crossover frequency, where each side gets half the power", "remove it"
        )
    ripple = spec.ripple or DEFAULT_RIPPLE
    target = target_for(spec.model_copy(update={"edges": "3 dB", "ripple": ripple}), kind, order)
    return replace(target, ladder=False)


def has_dump(spec: Spec) -> bool:
    """Return whether the high-pass side ends in a resistor.

    By default it does unless the spec has limits at port 3.
    """
    asked = spec.ladder.dump if spec.ladder else None
    return port_count(spec) < 3 if asked is None else asked


def diplexer_needs(spec: Spec, target: Target) -> Needs:
    """Return the limits of all three ports.

    The input stays matched well beyond the crossover frequency. The high-pass path passes the mirror image of the
    low-pass path's band: within `max_loss` if it leads to a connector, and in any case more than half of the power.
    """
    return_loss = required_return_loss(spec.model_copy(update={"ripple": None})) or DEFAULT_RETURN_LOSS
    (bottom, edge), top = target.passbands[0], MATCHED_TO * target.high
    most_loss = spec.max_loss if spec.max_loss and not has_dump(spec) else HALF_POWER_DB
    high_side = Limit(
        kind=CheckKind.INSERTION_LOSS,
        ports=(2, 0),
        band=(target.high**2 / edge, top),
        bound=most_loss,
        title="insertion loss to port 3",
    )
    return needs_in_band(spec, target, return_loss, matched=((bottom, top),), matched_ports=(0,)).adding(high_side)


@lru_cache(maxsize=64)
def crossover_ladder(response: str, order: int, ripple_db: float) -> tuple[float, ...]:
    """Return g1..gN of the low-pass half, series inductor first, for a crossover frequency of 1 rad/s.

    Chebyshev halves are not quite complementary, so their cutoffs are moved apart as far as gives the best match.
    """
    g = np.array(ladders.singly_terminated_values(ladders.natural_modes(response, order, ripple_db)))
    if response == "chebyshev":
        g *= ladders.chebyshev(order, ripple_db).half_power
    stretches = np.linspace(0.97, 1.05, 161)[:, None]
    omega = np.geomspace(0.05, 1.0, 300)
    total = np.zeros((len(stretches), len(omega)), complex)
    for s in (1j * omega * stretches, stretches / (1j * omega)):
        seen = np.ones_like(s)
        for value in g[::-1]:  # from the load: an impedance and an admittance in turn
            seen = 1 / (seen + s * value)
        total += seen
    best = np.argmin(np.abs((1 - total) / (1 + total)).max(axis=1))
    return tuple((g * stretches[best]).tolist())


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw both halves, and the dump resistor unless port 3 has a connector."""
    table = ladder_table(spec, "dump", "harmonics")
    center, omega, ohms = target.center, math.tau * target.center, spec.impedance
    low: list[LadderArm] = []
    high: list[LadderArm] = []
    for number, g in enumerate(crossover_ladder(target.response, target.order, target.ripple_db), 1):
        other = number + target.order
        if number % 2:
            low.append(LadderArm("series", inductor(number, g * ohms / omega, center, "low-pass, series")))
            high.append(LadderArm("series", capacitor(other, 1 / (g * ohms * omega), center, "high-pass, series")))
        else:
            low.append(LadderArm("shunt", capacitor(number, g / (ohms * omega), center, "low-pass, shunt")))
            high.append(LadderArm("shunt", inductor(other, ohms / (g * omega), center, "high-pass, shunt")))
    sketch.port("IN", (0, 0), ohms)
    sketch.wire((0, 0), (2, 0), (2, LOWER_ROW))
    sketch.port("LOW", (draw_ladder(sketch, low, (2, 0)), 0), ohms)
    end = draw_ladder(sketch, high, (2, LOWER_ROW), row=1)
    sketch.port("HIGH", (end, LOWER_ROW), ohms, connector=not has_dump(spec))
    if not has_dump(spec):
        return sketch.circuit()
    below = DEFAULT_HARMONICS if table.harmonics is None else table.harmonics
    watts = (spec.power or 0.0) * 10 ** (-below / 10)
    need = IdealElement(
        name="R1", kind="resistor", ideal=ohms, about="dump", frequency=center, free=False, amps=math.sqrt(watts / ohms)
    )
    (dump,) = sketch.parts(need)
    sketch.stage("shunt", "dump", row=1)
    sketch.wire((end, LOWER_ROW), (end, LOWER_ROW - 2))
    sketch.between(replace(dump, terminates="HIGH"), (end, LOWER_ROW - 2), (end, LOWER_ROW - 6))
    sketch.ground((end, LOWER_ROW - 6))
    if not watts:
        return sketch.circuit(
            notes=("R1 takes all that lies above the crossover. Give power, and it is sized for that.",)
        )
    note = f"R1 takes {units.show(watts, units.POWER, 2)} if the harmonics together are {below:g} dB below the carrier."
    return sketch.circuit(notes=(note,), facts=(("dump_watts", watts),))


DIPLEXER = circuit_topology(
    name="diplexer",
    summary="A low-pass and a high-pass that keep the input matched; the high side ends in a resistor or a port",
    kind="lowpass",
    orders=range(3, 10, 2),
    first_order=first_order(5),
    responses=("chebyshev", "butterworth"),
    frequencies=(1e3, 600e6),
    example='cutoff = "5.45 MHz"  # the crossover\norder = 5\npower = "10 W"\n',
    draw=draw,
    target=diplexer_target,
    needs=diplexer_needs,
    options=lambda spec, _: mounting_options(spec.updated({"ladder.dump": has_dump(spec)})),
    ports=3,
    matched_ports=(0,),
)
