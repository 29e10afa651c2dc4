"""What turns a circuit's drawing function into a topology.

Each circuit topology only draws its ideal schematic. A `Recipe` runs that drawing again with real parts in place of the
ideal elements, and adds their mounting, the shield walls and the tracks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

from cadgen.models.circuit.analysis import scattering
from cadgen.models.circuit.coils import form_for
from cadgen.models.circuit.own_stock import figures_from_file
from cadgen.models.circuit.part_selection import add_mounting_parasitics, ideal_part, parts_for
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import TRACK, UNITS, Amplifiers, Circuit, IdealElement, Integrators, Parasitics, Part
from cadgen.shapes.laminate import stackup_of
from cadgen.spec.catalogue import ChipSize, opamps
from cadgen.spec.circuit import Active, Parts
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import decibels
from cadgen.synthesis.limits import CheckKind, Limit
from cadgen.synthesis.needs import S21, Needs, textbook_needs
from cadgen.synthesis.target import Target, target_for
from cadgen.topologies.base import Dimension, Dimensions, Topology, Values
from cadgen.topologies.circuit.drive import worst_stresses
from cadgen.topologies.circuit.measured import read_touchstone
from cadgen.topologies.circuit.placement.line import place_in_row
from cadgen.topologies.circuit.placement.placed_part import coils
from cadgen.topologies.circuit.placement.tracks import add_trace_parasitics
from cadgen.topologies.circuit.shielding import add_shield_walls
from cadgen.topologies.circuit.sketch import CircuitSketch

Draw = Callable[[CircuitSketch, Spec, Target], Circuit]
TextbookNeeds = Callable[[Spec, Target], Needs]
FLATNESS = 0.25  # dB by which a pass band may differ from the theory's, where nothing else pins it down
PIN_RANGE = 100.0  # a pinned value may be so many times larger or smaller than the theory's value
AIR_FROM = 20e6  # Hz: the second choice after chip inductors is air coils above this, and toroids below
TRACKS_FROM = 20e6  # Hz: from here up, the tracks are part of the analysis
SMALLEST = {"capacitor": 0.2e-12, "inductor": 1e-9, "resistor": 0.1}


@dataclass(frozen=True, eq=False)
class Recipe:
    """One spec's ideal circuit, and the means to build a real circuit from any values of its elements."""

    draw: Draw
    spec: Spec
    target: Target
    textbook: TextbookNeeds = textbook_needs  # gives the bands that carry power, if the spec has no `must_pass`

    @cached_property
    def options(self) -> Parts:
        """The spec's [parts] table or an empty one, with the figures of its own parts read from their files."""
        table = self.spec.parts or Parts()
        stock = tuple(
            figures_from_file(part, read_touchstone(Path(part.file)), self.target.center) if part.file else part
            for part in table.stock or ()
        )
        return table.model_copy(update={"stock": stock}) if stock else table

    @cached_property
    def has_tracks(self) -> bool:
        """Whether the parts are placed before they are analysed, so that the analysis includes their tracks.

        That is so where the frequency times the loaded Q is high, and with crystals, between which even a fraction of a
        picofarad counts.
        """
        has_crystals = any(part.kind == "crystal" for part in self.ideal.parts)
        width = min((self.target.high - self.target.low) / self.target.center, 1.0) or 1.0
        detuned = self.target.center >= TRACKS_FROM * width and not self.ideal.rails
        return self.options.parasitics and (detuned or has_crystals)

    @cached_property
    def ideal(self) -> Circuit:
        """The circuit with ideal elements of the theory's values."""
        return self.draw(CircuitSketch(lambda need: (ideal_part(need),)), self.spec, self.target)

    @cached_property
    def needs(self) -> dict[str, IdealElement]:
        """Each element by name, with any pinned value, and its voltage and current at the spec's power."""
        pins = {name: pin.value for name, pin in self.spec.dimensions.items()}
        needs = {need.name: replace(need, ideal=pins.get(need.name, need.ideal)) for need in self.ideal.needs}
        if self.spec.power is None:
            return needs
        loads = worst_stresses(self.ideal, self.spec, self.textbook(self.spec, self.target))
        return {
            name: replace(
                need,
                volts=loads[name].volts,
                amps=max(need.amps, loads[name].amps),
                volt_seconds=loads[name].volt_seconds,
                duty=self.spec.duty,
            )
            for name, need in needs.items()
        }

    @cached_property
    def reference(self) -> Circuit:
        """The best that can be hoped for: the ideal circuit with real inductors' losses and ideal amplifiers."""
        return replace(self.ideal, parts=tuple(self._reference_part(part) for part in self.ideal.parts))

    def parts(self, name: str, value: float) -> tuple[Part, ...]:
        """Return the parts that give the element `name` this value, with the parasitics of their mounting."""
        nets = self.ideal.part(name).nets
        return tuple(self._add_mounting(replace(part, nets=nets)) for part in self._select_parts(name, value))

    def circuit(self, values: Values) -> Circuit:
        """Return the circuit of real parts for these values, with its tracks if `has_tracks`."""
        circuit = self._circuit_without_tracks(values)
        if not self.has_tracks:
            return circuit
        circuit = replace(circuit, turns=self._coil_angles)
        return add_trace_parasitics(circuit, place_in_row(circuit, self.target), stackup_of(self.spec.board, None))

    def dimensions(self) -> Dimensions:
        """Return one dimension for each element, at the theory's value."""
        return {
            need.name: Dimension(
                max(need.ideal, SMALLEST[need.kind]),
                low=need.span[0] if need.span else max(need.ideal / PIN_RANGE, SMALLEST[need.kind]),
                high=need.span[1] if need.span else max(need.ideal, SMALLEST[need.kind]) * PIN_RANGE,
                about=need.about,
                unit=UNITS[need.kind],
                free=need.free,
            )
            for need in self.ideal.needs
        }

    def _circuit_without_tracks(self, values: Values) -> Circuit:
        drawn = self.draw(
            CircuitSketch(lambda need: self._select_parts(need.name, values[need.name])), self.spec, self.target
        )
        return add_shield_walls(replace(drawn, parts=tuple(map(self._add_mounting, drawn.parts))), self.spec)

    @cached_property
    def _coil_angles(self) -> tuple[tuple[str, int], ...]:
        """The angle of each coil on the board, as suits the theory's values.

        The coils keep these angles during the fit, so that the tracks change little with the values.
        """
        try:
            circuit = self._circuit_without_tracks(
                {name: max(need.ideal, SMALLEST[need.kind]) for name, need in self.needs.items()}
            )
        except SpecError:
            return ()
        return tuple((site.part.ref, site.angle) for site in coils(place_in_row(circuit, self.target).sites))

    def _select_parts(self, name: str, value: float) -> tuple[Part, ...]:
        """Return the parts that give the element `name` this value, each marked with the theory's value."""
        ideal = self.ideal.part(name).ideal
        return tuple(replace(part, ideal=ideal) for part in parts_for(self.needs[name], value, self.options))

    def _add_mounting(self, part: Part) -> Part:
        """Add the parasitics of the part's mounting, and of a nominal track unless the real tracks are analysed."""
        return add_mounting_parasitics(part, self.options, self.spec.board, 0.0 if self.has_tracks else TRACK)

    def _reference_part(self, part: Part) -> Part:
        """Return a part as `reference` has it: with its pinned value, an inductor's loss or an ideal amplifier."""
        if isinstance(part.device, Amplifiers):
            return replace(part, device=_ideal_amplifier(part.device))
        if isinstance(part.device, Integrators):
            return replace(part, device=replace(part.device, amplifier=_ideal_amplifier(part.device.amplifier)))
        if not part.element:
            return part
        value = self.needs[part.element].ideal
        if part.kind != "inductor":
            return replace(part, value=value)
        real = self.parts(part.element, max(value, SMALLEST[part.kind]))[0].parasitics
        return replace(part, value=value, parasitics=Parasitics(series_r=real.series_r, parallel_r=real.parallel_r))


@dataclass(frozen=True, kw_only=True)
class CircuitTopology(Topology):
    """A topology that is defined by `draw`, the function that draws its schematic."""

    draw: Draw
    textbook: TextbookNeeds

    def recipe(self, spec: Spec) -> Recipe:
        """Return the recipe for this spec. It is cached for the same spec object."""
        return _cached_recipe(self.draw, self.textbook, self.target, self.kind, _SpecIdentity(spec))


def circuit_topology(
    *,
    draw: Draw,
    tables: tuple[str, ...] = ("ladder",),
    needs: TextbookNeeds = textbook_needs,
    options: Callable[[Spec, Target], Iterable[Spec]] = lambda spec, _: (spec,),
    **keys: Any,
) -> CircuitTopology:
    """Make a topology from a drawing function. `keys` are further fields of `Topology`.

    `options` yields the topology's own variants of a spec, best first. Each is tried with every open choice of parts.
    """

    def all_options(spec: Spec, target: Target) -> Iterator[Spec]:
        for variant in options(spec, target):
            yield from _options(topology.recipe(variant))

    def shape(values: Values, spec: Spec) -> Circuit:
        return topology.recipe(spec).circuit(values)

    def seed(spec: Spec, target: Target) -> Dimensions:
        return topology.recipe(spec).dimensions()

    topology = CircuitTopology(
        **{"target": target_for, "housings": ("sheet", "milled", "none", "box"), **keys},
        draw=draw,
        textbook=needs,
        needs=lambda spec, target: _add_flatness(needs(spec, target), Recipe(draw, spec, target, needs)),
        family="circuit",
        tables=("parts", *tables),
        seed=seed,
        shape=shape,
        response=_response,
        options=all_options,
        options_reject=True,
    )
    return topology


def _add_flatness(needs: Needs, recipe: Recipe) -> Needs:
    """Hold a pass band to the theory's where neither a return loss nor 3 dB edges pin it down."""
    if needs.return_loss_db is not None or recipe.target.half_power_edges:
        return needs
    title, theory = "pass band, departure from the theory", partial(_theory_db, recipe)
    return needs.adding(
        *(
            Limit(kind=CheckKind.FLATNESS, ports=S21, band=band, bound=FLATNESS, title=title, theory_db=theory)
            for band in needs.passbands
        )
    )


def _theory_db(recipe: Recipe, frequency: Reals) -> Reals:
    return decibels(scattering(recipe.reference, frequency)[:, 1, 0])


def _options(recipe: Recipe) -> Iterator[Spec]:
    """Yield the spec, and then the second choices that it leaves open.

    Those are wound coils, which can be adjusted while chip inductors come in coarse steps, and the fastest op-amp.
    """
    spec = recipe.spec
    yield spec
    left_open = recipe.options.coils is None and not recipe.options.stock
    if left_open and any(
        need.kind == "inductor" and isinstance(form_for(need, recipe.options), ChipSize)
        for need in recipe.needs.values()
    ):
        yield spec.updated({"parts.coils": "air" if recipe.target.center > AIR_FROM else "toroid"})
    active = spec.active or Active()
    if recipe.ideal.rails and active.opamp is None and active.gain_bandwidth is None:
        volts = recipe.ideal.rails[0][1]
        fitting = [name for name, each in opamps().items() if each.recommended[0] <= volts <= each.recommended[1]]
        if fastest := max(fitting, key=lambda name: opamps()[name].gain_bandwidth, default=None):
            yield spec.updated({"active.opamp": fastest, "active.supply": f"{volts} V"})


def _response(circuit: Circuit, frequency: Reals, spec: Spec) -> Complexes:
    return scattering(circuit, frequency)


def _ideal_amplifier(amplifier: Amplifiers) -> Amplifiers:
    """Return the amplifier with practically infinite gain and bandwidth."""
    return replace(amplifier, gain=1e8, gain_bandwidth=math.inf)


class _SpecIdentity:
    """Wraps a spec as a cache key, by its identity. A spec holds lists, so it has no hash of its own."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __hash__(self) -> int:
        return id(self.spec)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SpecIdentity) and other.spec is self.spec


@lru_cache(maxsize=16)
def _cached_recipe(
    draw: Draw, textbook: TextbookNeeds, target: Callable[..., Target], kind: str, same: _SpecIdentity
) -> Recipe:
    return Recipe(draw, same.spec, target(same.spec, kind, same.spec.order), textbook)
