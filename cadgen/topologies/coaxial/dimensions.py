"""The dimensions of a bank of cavities: their first values from closed forms, and the shape that they give."""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.models.circuit import series
from cadgen.models.coaxial.resonator import resonance_and_q
from cadgen.shapes.coaxial import Branch, CavityBank, CavityBody, CavityHardware, Setting, TunedCavity
from cadgen.spec import units
from cadgen.spec.constants import C0, MM, UM
from cadgen.spec.errors import SpecError
from cadgen.spec.harness import PistonTrimmer, coaxes, tees
from cadgen.spec.metal import Coaxial
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Role, Values
from cadgen.topologies.coaxial.channels import Channel, channels_of
from cadgen.topologies.coaxial.hardware import cavity_hardware

TRAVEL = 0.045  # of a quarter wave, that the plunger moves to either side of each channel
LEAST_BASE_GAP = 0.8  # of the cavity's radius, under the plunger at mid travel
DEEPEST_LOOP = 0.085  # wavelengths
LONGEST_LEAD = 0.2  # wavelengths from the tee to the trimmer: a longer way would need less than a trimmer's least
STIFF_LOOP = 130  # diameters of its wire: a deeper loop would sway, and be too long to mesh
CABLE_FREEDOM = 0.3  # of a quarter wave, by which a fit may change a cable
UNPADDED = 0.7  # of a trimmer's greatest capacitance: for more it gets a fixed capacitor across it
FACTORS = {
    "frequency_factor": "the resonance",
    "coupling_factor": "the loop's coupling",
    "inductance_factor": "the loop's inductance",
}
"""The fields of a cavity that 3D analysis corrects. A refined design has them as dimensions."""


def key_of(name: str, channel: Channel | Branch) -> str:
    """Return the name of a branch's dimension, such as `plunger_low`."""
    return f"{name}_{channel.name}" if channel.name else name


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return the dimensions of cavities that resonate at mid travel, with quarter-wave cables between them.

    The loops and trimmers get only middling values: the fit tunes them.
    """
    table, channels, body = _table(spec), channels_of(spec), _first_body(spec)
    hardware, wavelength = body.hardware, C0 / body.frequency
    trimmer, shallowest = hardware.trimmer, hardware.trimmer.length + 3 * MM
    deepest = min(DEEPEST_LOOP * wavelength, STIFF_LOOP * hardware.wire)

    def fixed(value: float, about: str, role: Role = Role.OTHER) -> Dimension:
        return Dimension(value, 0.8 * value, 1.25 * value, about, free=False, role=role)

    found = {
        "tube_length": fixed(body.tube_length, "the outer tube, between lid and base"),
        "inner_length": fixed(body.inner_length, "the fixed centre conductor, below the lid", Role.RESONATOR_LENGTH),
        "loop_depth": Dimension(shallowest, shallowest, deepest, "the loops, below the lid", grid=0.5 * MM),
    }
    coax, tee = coaxes()[table.coax or ""], tees()[table.connector or ""]
    bent = max(math.pi * coax.bend_radius + 2 * tee.plug, hardware.pitch)
    air = tee.stem + hardware.plate_thickness
    for number, channel in enumerate(channels):
        own = {
            "plunger": Dimension(
                body.mid_travel, *body.travel, "how far the plungers stand out", grid=0.1 * UM, role=Role.SCREW
            ),
            "capacitance": Dimension(
                trimmer.most / 2,
                1.5 * trimmer.least,
                3.5 * trimmer.most,
                "each trimmer, with any pad",
                unit="F",
                grid=1e-16,
                role=Role.TRIMMER,
            ),
            "angle": Dimension(45.0, 3.0, 70.0, "the loops, from no coupling", unit="deg", grid=0.001),
        }
        if target.order > len(channels):
            own["cable"] = _cable(channel, coax.velocity, 2 * tee.arm, bent, "the cables between cavities")
        if len(channels) > 1:
            own["antenna_cable"] = _cable(channel, coax.velocity, 2 * tee.arm, bent, "the cable to the antenna's tee")
        if table.mode == "notch" or air + 2 * shallowest + hardware.loop_width > LONGEST_LEAD * wavelength:
            about, quarters = "the cable from each tee to its cavity", 1 if table.mode == "notch" else 2
            own["stub"] = _cable(channel, coax.velocity, air, 3 * tee.plug, about, quarters)
        for name, what in FACTORS.items() if spec.refine else ():
            own[name] = Dimension(1.0, 0.5, 2.0, f"3D analysis over the fast model, in {what}", unit="", free=False)
        side = f", {channel.name} side" * (len(channels) > 1)
        for name, each in own.items():
            resonator = 1 + number * target.order // 2 if each.is_tuner else None
            found[key_of(name, channel)] = replace(each, about=each.about + side, resonator=resonator)
    return found


def shape(values: Values, spec: Spec) -> CavityBank:
    """Return the bank with these dimensions, or refuse a tube that is too short for its centre conductor."""
    table, channels = _table(spec), channels_of(spec)
    lengths = {name: values[name] for name in ("tube_length", "inner_length", "loop_depth")}
    body, tee = replace(_unsized_body(spec), **lengths), tees()[table.connector or ""]  # type: ignore[arg-type]
    shortest = body.inner_length + body.mid_travel + LEAST_BASE_GAP * body.hardware.outer.inside / 2
    if body.tube_length < shortest:
        way_out = f"use {units.millimetres(shortest + MM)} or more, or unpin inner_length"
        raise SpecError("dimensions.tube_length", "the plunger would come too near to the base", way_out)
    count = (spec.order or len(channels) ** 2) // len(channels)

    def branch(channel: Channel) -> Branch:
        settings = ("plunger", "capacitance", "angle", *FACTORS)
        own = {name: values[key_of(name, channel)] for name in settings if key_of(name, channel) in values}
        return Branch(
            name=channel.name,
            passes=channel.passes,
            stops=channel.stops,
            has_peak=table.mode != "notch",
            pad=_pad(own["capacitance"], body.hardware.trimmer),
            cavities=(TunedCavity(stem=tee.stem, joints=table.joints, **own),) * count,
            cables=(values.get(key_of("cable", channel)),) * (count - 1),
            antenna_cable=values.get(key_of("antenna_cable", channel)),
            stub=values.get(key_of("stub", channel)),
        )

    return CavityBank(body=body, coax=coaxes()[table.coax or ""], tee=tee, branches=tuple(map(branch, channels)))


def hardware_of(spec: Spec) -> CavityHardware:
    """Return the hardware of a resolved spec's cavities."""
    return cavity_hardware(_table(spec), min(each.passes for each in channels_of(spec)))


def _table(spec: Spec) -> Coaxial:
    assert spec.coaxial is not None
    return spec.coaxial


def _unsized_body(spec: Spec) -> CavityBody:
    """Return a cavity with its hardware and its travel, and a centre conductor of a plain quarter wave."""
    resonances = [each.stops if _table(spec).mode == "notch" else each.passes for each in channels_of(spec)]
    frequency, hardware = sum(resonances) / len(resonances), hardware_of(spec)
    quarter = C0 / frequency / 4
    reach = MM * math.ceil(quarter * (TRAVEL + max(resonances) / frequency - 1) / MM)
    return CavityBody(
        hardware=hardware,
        frequency=frequency,
        tube_length=quarter + reach + hardware.outer.inside / 2,
        inner_length=quarter - reach - 2 * MM,
        travel=(2 * MM, 2 * MM + 2 * reach),
        loop_depth=hardware.trimmer.length,
    )


def _first_body(spec: Spec) -> CavityBody:
    """Return the cavity shortened for its open end, so that it resonates in the middle of the plunger's travel."""
    body = _unsized_body(spec)
    idle = TunedCavity(plunger=body.mid_travel, capacitance=0.0, angle=0.0, stem=0.0, joints=1.0)
    inner, tube = body.inner_length, body.tube_length
    for _ in range(3):
        resonance = resonance_and_q(replace(body, inner_length=inner, tube_length=tube), idle)[0]
        more = C0 / 4 * (1 / body.frequency - 1 / resonance)
        inner, tube = inner + more, tube + more
    return replace(body, inner_length=round(2 * inner, 3) / 2, tube_length=round(tube, 3))


def _cable(channel: Channel, velocity: float, air: float, shortest: float, about: str, quarters: int = 1) -> Dimension:
    """Return a cable that makes so many quarter waves at the notch, with the length `air` of its adapters.

    One that would be too short to make gets half waves added.
    """
    quarter = velocity * C0 / channel.stops / 4
    length = quarters * quarter - velocity * air
    length += 2 * quarter * max(math.ceil((shortest - length) / (2 * quarter)), 0)
    low, high = max(length - CABLE_FREEDOM * quarter, shortest), length + CABLE_FREEDOM * quarter
    return Dimension(length, low, high, about, grid=0.5 * MM)


def ideal_pad(capacitance: Setting, trimmer: PistonTrimmer) -> Setting:
    """Return the fixed capacitor that leaves the trimmer in the middle of its range, or 0 if none is needed."""
    return (capacitance > UNPADDED * trimmer.most) * (capacitance - (trimmer.least + trimmer.most) / 2)


def _pad(capacitance: float, trimmer: PistonTrimmer) -> float:
    ideal = ideal_pad(capacitance, trimmer)
    return series.nearest("E24", ideal) if ideal else 0.0
