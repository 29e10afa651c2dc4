"""What all active filters share: a single supply, a reference at half of it, a buffered input and dual op-amps.

IN --C--+--[ buffer or gain ]--[ the filter's stages ]--R--C-- OUT       VCC --R--+--[ follower ]-- VREF
        R                                                                         R
       VREF                                                                      GND
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from cadgen.models.circuit import packages, series
from cadgen.models.circuit.capacitor_choice import DECOUPLING
from cadgen.models.circuit.capacitors import capacitor, electrolytic
from cadgen.models.circuit.resistors import resistor
from cadgen.shapes.circuit import Amplifiers, Circuit, IdealElement, Part, Rating
from cadgen.shapes.circuit_drawing import GridPoint
from cadgen.spec import units
from cadgen.spec.bands import Reject
from cadgen.spec.catalogue import OpAmp, opamps
from cadgen.spec.circuit import Active, Parts
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.part_numbers import listed_part
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.topologies.circuit.ladder import Network, draw_horizontal, draw_vertical
from cadgen.topologies.circuit.sketch import CircuitSketch

SUPPLY, REFERENCE = "VCC", "VREF"
DEFAULT_SUPPLY = 12.0
LINE_IMPEDANCE, LEAST_LOAD = 10e3, 600.0  # ohms; an op-amp cannot drive a lower load, so line level is assumed
PREFERRED_RESISTANCE = 10e3  # ohms; capacitors are chosen so that the resistors come out near this
LARGEST_CHIP = 2.2e-6  # F; a larger coupling capacitor is electrolytic
SUPPLY_ROW = -36
HOUSINGS = ("none", "sheet", "milled", "box")
SUPPLIES = {"MF10": (9.0, 13.3)}  # V; 14 V is its absolute maximum, which a supply that is 5 % high must not reach
_UNITS = ((3, 2, 1), (5, 6, 7))  # +, -, output
_PIN_NAMES = ("OUTA", "-INA", "+INA", "V-", "+INB", "-INB", "OUTB", "V+")


def audio_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the target of an active filter, which is built from stages and not from a ladder."""
    return replace(target_for(spec, kind, order), ladder=False)


def audio_needs(spec: Spec, target: Target, implied: tuple[Reject, ...] = ()) -> Needs:
    """Return the limits of an active filter. It has no return loss to keep, since an op-amp's output is not matched."""
    return needs_in_band(spec, target, None, matched=(), implied=implied)


def active_table(spec: Spec, *unread: str) -> Active:
    """Return the spec's [active] table, and refuse any key in `unread` that it sets."""
    table = spec.active or Active()
    for key in unread:
        if getattr(table, key) is not None:
            raise SpecError(f"active.{key}", f"{spec.topology} does not read it", "remove it")
    return table


def _choose_opamp(table: Active) -> tuple[OpAmp, float]:
    """Return the op-amp and the supply voltage: those that the spec gives, or defaults that suit each other."""

    def runs_on(opamp: OpAmp, volts: float) -> bool:
        return opamp.supply[0] <= volts <= opamp.supply[1]

    if table.opamp is None:
        volts = table.supply or DEFAULT_SUPPLY
        usual = [opamps()[name] for name in ("tl072", "mcp6002", "opa2134")]
        return next((each for each in usual if each.recommended[0] <= volts <= each.recommended[1]), usual[-1]), volts
    opamp = opamps()[table.opamp]
    volts = table.supply or (DEFAULT_SUPPLY if runs_on(opamp, DEFAULT_SUPPLY) else 5.0)
    if not runs_on(opamp, volts):
        way_out = f"use {opamp.recommended[0]:g} to {opamp.recommended[1]:g} V, or leave active.opamp out"
        raise SpecError("active.supply", f"the {opamp.part_number} does not run on {volts:g} V", way_out)
    return opamp, volts


class ActiveSketch:
    """Draws an active filter's schematic from left to right. The signal path is y = 0, and `x` is its present end."""

    def __init__(self, sketch: CircuitSketch, spec: Spec, target: Target) -> None:
        self.sketch, self.spec, self.target = sketch, spec, target
        self.table, self.options = spec.active or Active(), spec.parts or Parts()
        self.opamp, self.volts = _choose_opamp(self.table)
        self.ohms = spec.impedance if spec.impedance >= LEAST_LOAD else LINE_IMPEDANCE
        self.x = 0
        self.chips: list[Part] = []
        self._opamps: list[Part] = []
        self._units = 0

    def resistor(self, ohms: float, about: str, free: bool = True) -> IdealElement:
        """Return the next resistor that shapes the response, as an element for which a part is still to be chosen."""
        name = f"R{self.sketch.number('R')}"
        return IdealElement(
            name=name, kind="resistor", ideal=ohms, about=about, frequency=self.target.center, free=free
        )

    def capacitor(self, farads: float, about: str) -> IdealElement:
        """Return the next capacitor that shapes the response. It is one stock part, and the fit leaves it alone."""
        name, center = f"C{self.sketch.number('C')}", self.target.center
        return IdealElement(
            name=name, kind="capacitor", ideal=farads, about=about, frequency=center, free=False, single=True
        )

    def fixed_part(self, letter: str, value: float, dielectric: str | None = None, **more: Any) -> Part:
        """Return a resistor ("R") or capacitor ("C") of fixed value that does not shape the response."""
        ref = f"{letter}{self.sketch.number(letter)}"
        if letter == "C" and value >= 1e-6:
            if value > LARGEST_CHIP or self.options.mounting != "smd":
                return replace(electrolytic(ref, value, self.options), **more)
            dielectric = DECOUPLING
        need = IdealElement(name=ref, kind="resistor", ideal=value, about="", frequency=self.target.center)
        if letter == "R":
            return replace(resistor(need, value, self.options), ideal=value, **more)
        return replace(capacitor(need, value, self.options, dielectric=dielectric), ideal=value, **more)

    def add_chip(self, label: str, description: str, pin_names: tuple[str, ...], **more: Any) -> Part:
        """Add an integrated circuit in a dual in-line package, and return it."""
        listed = listed_part(label, self.options.mounting or "through-hole")
        package = packages.dual_inline(len(pin_names), listed.mounting != "smd")
        more = {"rating": Rating(supply=SUPPLIES.get(label)), **more}
        ref, text = f"U{self.sketch.number('U')}", f"{description}, {package.name}"
        self.chips.append(
            Part(
                ref=ref,
                kind="ic",
                label=label,
                description=text,
                sourcing=listed.sourcing,
                package=package,
                pin_names=pin_names,
                **more,
            )
        )
        return self.chips[-1]

    def begin_stage(self, title: str) -> None:
        """Begin a stage of the signal path. On the board it joins the stage before if they share a dual op-amp."""
        if self._units % 2 == 0:
            self.sketch.stage("block", title)

    def draw_series(self, network: Network) -> int:
        """Draw a network in series with the signal path, and return the x of the node after it."""
        end = draw_horizontal(self.sketch, network, (self.x, 0))[0]
        self.sketch.wire((end, 0), (end + 2, 0))
        self.x = end + 2
        return end + 1

    def draw_shunt(self, network: Network, top: GridPoint, net: str | None) -> int:
        """Draw a network from `top` down to a named net, or to ground.

        Return the first x that is clear of its labels.
        """
        self.sketch.wire(top, (top[0], top[1] - 2))
        right, bottom = draw_vertical(self.sketch, network, (top[0], top[1] - 2))
        self.sketch.wire((top[0], bottom), (top[0], bottom - 1))
        if net:
            self.sketch.label((top[0], bottom - 1), net)
        else:
            self.sketch.ground((top[0], bottom - 1))
        return right

    def draw_feedback(self, network: Network, start: GridPoint, end: GridPoint, height: int) -> int:
        """Draw a feedback network over the top of a stage, and return the next height that is free."""
        left = max(start[0] + 1, (start[0] + end[0]) // 2 - 3)
        right, top = draw_horizontal(self.sketch, network, (left, height))
        self.sketch.wire(start, (start[0], height), (left, height))
        self.sketch.wire((right, height), (end[0], height), end)
        return top + 4

    def extend_to(self, x: int) -> None:
        """Extend the signal path to `x` with a wire."""
        self.sketch.wire((self.x, 0), (max(x, self.x), 0))
        self.x = max(x, self.x)

    def draw_opamp(self, plus: GridPoint, minus: GridPoint) -> GridPoint:
        """Draw the next free op-amp with its inputs at these spots. Return its output, level with the upper input."""
        if self._units % 2 == 0:
            opamp = self.opamp
            speed = self.table.gain_bandwidth or opamp.gain_bandwidth
            device = Amplifiers(
                units=_UNITS, gain=opamp.gain, gain_bandwidth=speed, output_resistance=opamp.output_resistance
            )
            rating = Rating(volts=max(self.volts / 2 - opamp.input_headroom, 1e-3), supply=opamp.recommended)
            self._opamps.append(
                self.add_chip(opamp.part_number, "dual op-amp", _PIN_NAMES, device=device, rating=rating)
            )
        x, y, unit = plus[0], max(plus[1], minus[1]), self._units % 2
        spots = dict(zip(_UNITS[unit], (plus, minus, (x + 6, y - 1)), strict=True))
        self.sketch.put(self._opamps[-1], "opamp", spots, unit + 1)
        self.sketch.wire((x + 6, y - 1), (x + 8, y - 1), (x + 8, y))
        self._units += 1
        return x + 8, y

    def draw_follower(self, start: GridPoint) -> GridPoint:
        """Draw a voltage follower that is fed from `start`, and return the spot of its output."""
        x, y = start[0] + 2, start[1]
        self.sketch.wire(start, (x, y))
        self.sketch.wire((x, y - 2), (x - 1, y - 2), (x - 1, y - 5), (x + 8, y - 5), (x + 8, y - 1))
        return self.draw_opamp((x, y), (x, y - 2))

    def draw_buffer(self) -> int:
        """Draw a voltage follower in the signal path, and return the x of its output."""
        self.x = end = self.draw_follower((self.x, 0))[0]
        self.extend_to(end + 2)
        return end

    def draw_input(self, gain: float = 1.0) -> None:
        """Draw the input port, its coupling capacitor and the input amplifier.

        `gain` is the voltage gain that makes up for the loss of the later stages. The spec's own gain multiplies it.
        """
        gain *= 10 ** (self.table.gain / 20)
        self.sketch.port("IN", (0, 0), self.ohms)
        self.begin_stage("input")
        self.sketch.wire((0, 0), (2, 0))
        self.sketch.between(self._coupling_capacitor(), (6, 0), (2, 0))
        self.x = 6
        self.extend_to(self.draw_shunt(self.fixed_part("R", series.nearest("E96", self.ohms)), (8, 0), REFERENCE))
        if gain < 1.005:
            self.draw_buffer()
            return
        x = self.x + 2
        self.extend_to(x)
        self.x = out = self.draw_opamp((x, 0), (x, -2))[0]
        lower = series.nearest("E24", PREFERRED_RESISTANCE / math.sqrt(gain - 1))
        right = draw_horizontal(self.sketch, self.resistor(lower * (gain - 1), "gain", free=False), (x + 1, -8))[0]
        self.sketch.wire((x, -2), (x - 1, -2), (x - 1, -8), (x + 1, -8))
        self.sketch.wire((right, -8), (out, -8), (out, -1))
        self.draw_shunt(self.resistor(lower, "gain", free=False), (x - 1, -8), REFERENCE)
        self.extend_to(out + 2)

    def finish(self, x: int = 0, notes: tuple[str, ...] = (), **more: Any) -> Circuit:
        """Draw the output, and the supply in its own row from `x` on.

        Return the circuit, or refuse a power that clips.
        """
        sketch = self.sketch
        self.draw_series(self.fixed_part("R", 47.0))  # keeps a cable's capacitance off the op-amp
        sketch.between(self._coupling_capacitor(), (self.x, 0), (self.x + 4, 0))
        sketch.wire((self.x + 4, 0), (self.x + 6, 0))
        sketch.port("OUT", (self.x + 6, 0), self.ohms)
        self._draw_supply(x)
        swing = self.volts / 2 - self.opamp.headroom
        undistorted = max(self.volts / 2 - max(self.opamp.headroom, self.opamp.input_headroom), 0.0)
        peak = math.sqrt(2 * (self.spec.power or 0.0) * self.ohms) * 10 ** (self.table.gain / 20)
        if peak > swing:
            most = units.show(0.9 * (self.spec.power or 0.0) * ((undistorted or swing) / peak) ** 2, units.POWER, 3)
            raise SpecError(
                "power", f"it takes {peak:.3g} V peak, and the op-amps clip at {swing:.3g} V", f"use {most} or less"
            )
        general = (
            f"Supply {self.volts:g} V. The op-amps take {undistorted:.2g} V peak; a stage of high Q clips sooner.",
            f"The plot is the voltage gain. The input and the load are {units.show(self.ohms, units.RESISTANCE)}.",
        )
        return sketch.circuit(rails=((SUPPLY, self.volts),), notes=(*general, *notes), **more)

    def _coupling_capacitor(self) -> Part:
        """Return a DC block whose corner is a sixth of the lowest pass frequency or less, within 1 to 100 uF."""
        corner = self.target.passbands[0][0] / 6
        return self.fixed_part("C", min(max(series.at_least("E3", 1 / (math.tau * corner * self.ohms)), 1e-6), 100e-6))

    def _draw_supply(self, x: int) -> None:
        """Draw the half-supply reference, the supply header and the decoupling of every integrated circuit."""
        sketch, y = self.sketch, SUPPLY_ROW
        sketch.stage("supply", "reference")
        sketch.label((x, y), SUPPLY)
        sketch.between(self.fixed_part("R", 47e3), (x, y - 1), (x, y - 5))
        sketch.wire((x, y), (x, y - 1))
        sketch.wire((x, y - 5), (x, y - 7), (x + 12, y - 7))
        self.draw_shunt(self.fixed_part("R", 47e3), (x, y - 7), None)
        self.draw_shunt(self.fixed_part("C", 10e-6), (x + 6, y - 7), None)
        x = self.draw_follower((x + 12, y - 7))[0]
        sketch.wire((x, y - 7), (x + 2, y - 7))
        sketch.label((x + 2, y - 7), REFERENCE)
        if self._units % 2:  # the unused op-amp follows the reference, so that it cannot oscillate
            x = self.draw_follower((x + 2, y - 7))[0]
        sketch.stage("supply", "supply")
        x += 8
        header = Part(
            ref="J3",
            kind="header",
            label=f"{self.volts:g} V",
            description="pin header, 2 pins at 2.54 mm; pin 1 is positive",
            sourcing=listed_part("header-2", "through-hole").sourcing,
            package=packages.header(2),
            pin_names=("+", "-"),
        )
        sketch.put(header, "box", {1: (x + 6, y - 2), 2: (x, y - 2)})
        sketch.wire((x, y - 2), (x - 1, y - 2), (x - 1, y - 6))
        sketch.ground((x - 1, y - 6))
        sketch.wire((x + 6, y - 2), (x + 9, y - 2), (x + 9, y))
        sketch.label((x + 9, y), SUPPLY)
        start, x = x + 9, self.draw_shunt(self.fixed_part("C", 47e-6), (x + 12, y - 2), None)
        for chip in self.chips:
            if chip in self._opamps:
                sketch.put(chip, "supply", {8: (x + 2, y - 4), 4: (x + 2, y - 8)}, 3)
                sketch.wire((x + 2, y - 2), (x + 2, y - 4))
                sketch.wire((x + 2, y - 8), (x + 2, y - 9))
                sketch.ground((x + 2, y - 9))
                x += 9
            bypass = self.fixed_part("C", 100e-9, DECOUPLING, near=chip.ref)
            last, x = x, self.draw_shunt(bypass, (x, y - 2), None)
        sketch.wire((start, y - 2), (last, y - 2))
