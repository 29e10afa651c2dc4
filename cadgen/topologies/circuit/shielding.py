"""The leakage around a circuit, and the shield walls that reduce it. These are rules of thumb, not field solutions."""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.shapes.circuit import Circuit
from cadgen.spec.model import Spec

ONE_COMPARTMENT = 70.0  # dB between the ends of a filter over a ground plane, up to KNEE
KNEE = 30e6  # Hz; above it, 10 dB a decade are lost
OPEN_BOARD = 10.0  # dB less without a housing
PER_WALL = 20.0  # dB more for each wall
MOST_WALLS = 2


def isolation(spec: Spec, frequency: float, walls: int) -> float:
    """Return the greatest rejection (dB) that leakage from input to output allows at `frequency` (Hz).

    It is 70 dB up to 30 MHz and falls by 10 dB a decade above. Each wall adds 20 dB, and an open board has 10 dB less.
    """
    bare = ONE_COMPARTMENT - 10 * math.log10(max(1.0, frequency / KNEE))
    return bare - OPEN_BOARD if spec.housing.style == "none" else bare + PER_WALL * walls


def add_shield_walls(circuit: Circuit, spec: Spec) -> Circuit:
    """Return the circuit with as many shield walls as its deepest rejection needs, spread evenly between its stages.

    An active circuit, a diplexer and a board without a housing get none.
    """
    asked = spec.parts.walls if spec.parts else None
    path = [index for index, stage in enumerate(circuit.stages) if stage.kind != "supply"]
    if asked is False or spec.housing.style == "none" or circuit.rails or any(stage.row for stage in circuit.stages):
        return circuit
    shortfall = max((reject.by - isolation(spec, reject.high, 0) for reject in spec.reject), default=0.0)
    walls = min(max(math.ceil(shortfall / PER_WALL), int(bool(asked))), MOST_WALLS, len(path) - 1)
    after = {path[(wall + 1) * len(path) // (walls + 1) - 1] for wall in range(walls)}
    return replace(circuit, stages=tuple(replace(s, wall_after=i in after) for i, s in enumerate(circuit.stages)))
