"""A socket between two attenuators, in which a network analyser measures crystals one by one.

    IN --R1--+--R3--[ Y1, the socket ]--R4--+--R6-- OUT
             R2                             R5
            GND                            GND

A fixture of under 0.9 times the analyser's impedance has minimum-loss pads of two resistors instead.
"""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.shapes.circuit import Circuit, IdealElement
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.part_numbers import Sourcing
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit import crystals as batch
from cadgen.topologies.circuit.ladder import LadderArm, draw_two_port
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

PAD_LOSS = 6.0  # dB: hides the analyser's own mismatch from the crystal


def _fixture_resistance(spec: Spec) -> float:
    """Return the resistance that the crystal sees on either side."""
    ohms = spec.crystal.fixture if spec.crystal and spec.crystal.fixture else spec.impedance
    if ohms > spec.impedance:
        raise SpecError(
            "crystal.fixture", "it is above the analyser's impedance", f"use {spec.impedance:g} ohm or less"
        )
    return ohms


def fixture_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return a target with the half-power band that a crystal has in this fixture. Its edges are not checked."""
    for key in ("bandwidth", "passband", "cutoff"):
        if getattr(spec, key) is not None:
            raise SpecError(key, "the crystal under test sets the band", "remove it, and give center")
    quartz = batch.available_crystals(spec)[0]
    half = (2 * _fixture_resistance(spec) + quartz.resistance) / (2 * math.tau * quartz.inductance)
    target = target_for(batch.with_band(spec, quartz.frequency - half, quartz.frequency + half), kind, order)
    return replace(target, half_power_edges=False, ladder=False)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the socket between two resistive pads, with notes on how to measure."""
    port, termination = spec.impedance, _fixture_resistance(spec)
    if termination < 0.9 * port:  # the pad of least loss
        root = math.sqrt(1 - termination / port)
        pad = [("series", port * root), ("shunt", termination / root)]
    else:
        power = 10 ** (PAD_LOSS / 10)
        leg = 2 * math.sqrt(power * port * termination) / (power - 1)
        arms = [end * (power + 1) / (power - 1) - leg for end in (port, termination)]
        pad = [("series", arms[0]), ("shunt", leg), ("series", arms[1])]

    def resistor_arm(place: str, ohms: float) -> LadderArm:
        name = f"R{sketch.number('R')}"
        need = IdealElement(
            name=name, kind="resistor", ideal=ohms, about="attenuator", frequency=target.center, free=False
        )
        return LadderArm("series" if place == "series" else "shunt", need, "attenuator")

    (crystal,) = batch.crystal_parts(
        batch.available_crystals(spec)[:1], spec.updated({"parts.mounting": "through-hole"}), target
    )
    socket = replace(
        crystal,
        label="under test",
        description="two turned-pin socket contacts for the crystal under test",
        sourcing=Sourcing(recipe="break two contacts off a turned-pin socket strip of 2.54 mm pitch"),
    )
    ladder = [
        *(resistor_arm(*each) for each in pad),
        LadderArm("series", socket, "socket"),
        *(resistor_arm(*each) for each in pad[::-1]),
    ]
    draw_two_port(sketch, ladder, port, port)
    notes = (
        "Calibrate the analyser's through path with a short wire link in the socket.",
        "Sweep from 5 kHz below the peak to past the null above it in 200 points or more; save one .s2p a crystal.",
        f'Name their folder in crystal.files, with crystal.fixture = "{termination:g} ohm".',
    )
    return sketch.circuit(notes=notes)


FIXTURE = circuit_topology(
    name="crystal-fixture",
    summary="A test board for measuring crystals with a network analyser",
    kind="bandpass",
    orders=range(1, 2),
    responses=("butterworth",),
    frequencies=(400e3, 40e6),
    tables=("crystal",),
    example='center = "10 MHz"  # only for the plot\n\n[housing]\nstyle = "none"\n',
    draw=draw,
    target=fixture_target,
    planning=PlanningFacts(drawn_to="pass band", automatic=False),
)
