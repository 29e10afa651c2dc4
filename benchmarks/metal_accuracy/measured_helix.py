"""The one helical filter that was published with enough dimensions to model it, with nothing fitted.

It is VE3NEA's "Helical Filter for Satellite Reception" (ve3nea.github.io/helical.html): 1/4 in copper tube at a pitch
of 12.5 mm, in a shield 59 mm square and 95 mm tall. Its table gives the coil's diameter as 39 mm, and its text says
only that the tube was wound on "a plastic pipe of a suitable diameter". So 39 mm is modelled both as the mean diameter
and as the pipe's. The depth of its M5 screws is not given, and they are taken as flush. Its lid has the laminate
inside, whose loss the model lacks.
"""

from collections.abc import Iterator

from cadgen.models.metal import network
from cadgen.shapes.cavity import Box, Cavity, Helix, TuningScrew
from cadgen.shapes.cavity_wire import Coil
from cadgen.spec.constants import MHZ, MM
from cadgen.topologies.metal.choices import JOINT_Q_FACTOR
from cadgen.topologies.metal.construction import metal

HEADER = ("", "measured", "model, 39 mm as the mean diameter", "model, 39 mm as the inside diameter")
WOUND, TRIMMED = 4.7, 4.06  # turns
MEASURED = {WOUND: 126 * MHZ, TRIMMED: 146 * MHZ}
MEASURED_Q = 950
WIRE = 6.35 * MM
DIAMETERS = (39 * MM, 39 * MM + WIRE)  # the two readings, as mean diameters


def resonator(turns: float, diameter: float) -> Cavity:
    """Return one of its resonators in a closed cell, with this mean diameter (m)."""
    copper, side, wall = metal("copper", silvered=False), 59 * MM, 1.6 * MM
    box = Box(
        style="pcb", metal=copper, length=side, width=side, height=95 * MM, floor=wall, lid=wall, side=wall, end=wall
    )
    coil = Coil(x=side / 2, radius=diameter / 2, z=18 * MM, angle=0.0, turns=turns, rise=12.5 * MM * turns)
    helix = Helix(coil=coil, diameter=WIRE, tuner=TuningScrew(diameter=5 * MM, pitch=0.8 * MM, depth=0.0, deepest=0.0))
    return Cavity(box=box, metal=copper, helices=(helix,), feeds=(), frequency=MEASURED[turns], joints=JOINT_Q_FACTOR)


def resonance(turns: float, diameter: float) -> float:
    """Return the fast model's resonant frequency (Hz)."""
    return float(network.tuning(resonator(turns, diameter), 50.0).frequencies[0])


def rows() -> Iterator[list[str]]:
    for turns, measured in MEASURED.items():
        found = (resonance(turns, diameter) for diameter in DIAMETERS)
        cells = (f"{each / MHZ:.1f} ({100 * (each / measured - 1):+.1f} %)" for each in found)
        yield [f"resonance of {turns:g} turns, MHz", f"{measured / MHZ:.0f}", *cells]
    rises = [MEASURED[TRIMMED] / MEASURED[WOUND], *(resonance(TRIMMED, d) / resonance(WOUND, d) for d in DIAMETERS)]
    yield ["rise by trimming, %", *(f"{100 * (rise - 1):.1f}" for rise in rises)]
    qualities = (network.unloaded_q(resonator(TRIMMED, diameter), 50.0)[0] for diameter in DIAMETERS)
    yield ["unloaded Q, real joints", str(MEASURED_Q), *(f"{each:.0f}" for each in qualities)]
