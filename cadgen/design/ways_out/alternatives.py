"""Other ways to make the same filter: another order, option, housing, laminate or topology. No limit is touched."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from cadgen.design.defaults import covers
from cadgen.design.family import family_of
from cadgen.spec import presets, units
from cadgen.spec.board import LAMINATE_KEYS
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.presets import Substrate
from cadgen.synthesis.levels import Band, decibels
from cadgen.synthesis.target import Target, required_return_loss, stated_return_loss
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import find_topology, topologies

Changes = dict[str, Any]
"""New values for a spec's dotted keys, as `Spec.updated` takes them. None unsets a key."""

HIGHEST_ORDER = 9  # that is tried: a higher one takes long to fit, and few would build it
WOUND_IN_AIR = 30e6  # Hz: above, an air coil has the highest Q; below, a toroid
THICKEST = 0.04  # wavelengths in the laminate: the fast model does not hold on a thicker one
BULKY_BELOW = 8.0  # times its lowest frequency: metalwork is not offered there, being huge and slow to fit
STYLE_KEYS = tuple(f"housing.{key}" for key in ("material", "lid", "box", "size", "post"))  # tied to a style
CHOICE_KEYS = (
    *(f"microstrip.{key}" for key in ("feed", "folds", "finger", "clearance")),
    *(f"parts.{key}" for key in ("mounting", "chip", "capacitors", "resistors", "coils", "core", "squeeze", "walls")),
    *(f"ladder.{key}" for key in ("first", "tap", "feed", "coil", "stopband", "attenuation")),
    *(f"resonator.{key}" for key in ("size", "unloaded_q", "length", "former", "tuning", "feed", "output_feed")),
    *(f"active.{key}" for key in ("opamp", "gain_bandwidth", "capacitor")),
    "housing.lid",
)
"""The keys that pin a choice which cadgen makes well enough itself."""


@dataclass(frozen=True)
class Alternatives:
    """The changes that a designer would consider for one spec. Each method yields the most promising first."""

    spec: Spec  # as the user gave it
    resolved: Spec | None = None  # of its design, unless it was refused

    @cached_property
    def topology(self) -> Topology:
        return find_topology(self.spec.topology)

    @cached_property
    def target(self) -> Target | None:
        """The spec's prototype, or None if its keys give no band."""
        spec, topology = self.resolved or self.spec, self.topology
        try:
            return topology.target(spec, topology.kind, spec.order or topology.orders[0])
        except SpecError:
            return None

    @cached_property
    def given(self) -> Changes:
        """The spec's values by their dotted keys, without those that only repeat a default."""
        keys = self.spec.model_dump(exclude_none=True, exclude_defaults=True, by_alias=True)
        tables = {name: table for name, table in keys.items() if isinstance(table, dict)}
        return keys | {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}

    def unset(self, *keys: str) -> Changes:
        """Return the changes that remove those of `keys` that the spec gives."""
        return dict.fromkeys(key for key in keys if key in self.given)

    def without_pins(self) -> Iterator[Changes]:
        """Yield the changes that remove the spec's fixed dimensions, and then its CHOICE_KEYS as well."""
        pins = self.unset(*(f"dimensions.{name}" for name in self.spec.dimensions))
        yield pins
        yield pins | self.unset(*CHOICE_KEYS)

    def orders(self, *steps: int) -> Iterator[Changes]:
        """Yield the orders that lie so many steps above or below the spec's, or nothing if the spec gives no order."""
        order = self.spec.order or 0
        for step in steps if order else ():
            beyond = [each for each in self.topology.orders if (each - order) * step > 0]
            if abs(step) <= len(beyond):
                yield {"order": beyond[step - 1 if step > 0 else step]}

    def orders_that_gain(self, gain_db: float, band: Band) -> Iterator[Changes]:
        """Yield the lowest order whose prototype rejects a band by `gain_db` more than the design's, and the next."""
        target = self.target
        has_prototype = self.topology.planning.drawn_to == "prototype" and self.spec.response != "elliptic"
        if not (target and has_prototype and target.kind != "bandstop"):
            yield from self.orders(1, 2)
            return

        def rejection(order: int) -> float:
            other = replace(target, order=order)
            return -float(decibels(other.ideal_s(other.omega(np.array(band)))[:, 1, 0]).max())

        higher = (order for order in self.topology.orders if target.order < order <= HIGHEST_ORDER)
        enough = (order for order in higher if rejection(order) - rejection(target.order) >= 0.9 * gain_db)
        yield from ({"order": order} for order in islice(enough, 2))

    def options(self, *options: tuple[str, Any]) -> Iterator[Changes]:
        """Yield a change for each (key, value), if the topology reads that key and the design has another value."""
        keys = (self.resolved or self.spec).to_dict()
        for key, value in options:
            table, _, name = key.partition(".")
            is_read = table in self.topology.tables or (table == "board" and family_of(self.topology).printed)
            if key.startswith("parts.coil") and "ladder" not in self.topology.tables:
                continue  # it has no inductors to choose
            if is_read and keys.get(table, {}).get(name) != value:
                yield {key: value}

    def responses(self) -> Iterator[Changes]:
        """Yield the responses with steeper skirts than the spec's."""
        response = self.spec.response or self.topology.responses[0]
        for steeper in {"elliptic": (), "chebyshev": ("elliptic",)}.get(response, ("chebyshev",)):
            if steeper in self.topology.responses:
                yield {"response": steeper}

    def housings(self) -> Iterator[Changes]:
        """Yield the topology's other styles of housing, each in its usual material."""
        own = (self.resolved or self.spec).housing.style or self.topology.housings[0]
        for style in self.topology.housings:
            if style != own:
                yield {"housing.style": style} | self.unset(*STYLE_KEYS, "resonator.shield")

    def resonator_sizes(self, *factors: float) -> Iterator[Changes]:
        """Yield resonators that are larger or smaller by these factors."""
        table = (self.resolved or self.spec).resonator
        if table and table.size and "resonator" in self.topology.tables:
            for factor in factors:
                yield {"resonator.size": f"{round(factor * table.size / MM)} mm"} | self.unset("resonator.unloaded_q")

    def higher_q(self) -> Iterator[Changes]:
        """Yield what loses less in the same topology: wound inductors, larger resonators or a better laminate."""
        coils = "air" if self.target and self.target.center > WOUND_IN_AIR else "toroid"
        return chain(self.options(("parts.coils", coils)), self.resonator_sizes(1.5, 2.2), self.low_loss_laminates())

    def thinner_laminates(self) -> Iterator[Changes]:
        return self._laminates(lambda new, own: new.height < 0.8 * own.height)

    def thicker_laminates(self) -> Iterator[Changes]:
        return self._laminates(lambda new, own: new.height > 1.25 * own.height)

    def denser_laminates(self) -> Iterator[Changes]:
        """Yield laminates of higher permittivity, on which a filter is smaller."""
        return self._laminates(lambda new, own: new.er > 1.1 * own.er)

    def low_loss_laminates(self) -> Iterator[Changes]:
        """Yield laminates that lose clearly less in their dielectric or, being thicker, in their copper."""
        return self._laminates(
            lambda new, own: (
                (new.tan_delta < 0.5 * own.tan_delta and new.height > 0.9 * own.height)
                or (new.tan_delta <= own.tan_delta and new.height > 1.25 * own.height)
                or new.tan_delta < 0.25 * own.tan_delta
            )
        )

    def _laminates(self, suits: Callable[[Substrate, Substrate], bool]) -> Iterator[Changes]:
        """Yield up to two presets for which `suits(new, own)` holds: the nearest, and a clearly different one.

        Another fab is named only if the spec's own sells none that suits.
        """
        if not (self.target and family_of(self.topology).printed):
            return
        own, wavelength = self.spec.board.laminate, C0 / self.target.center

        def unlikeness(new: Substrate) -> float:
            return abs(math.log(new.tan_delta / (own.tan_delta or 1e-4))) + abs(math.log(new.height / own.height))

        usable = (each for each in presets.substrates().values() if each.layers == 2 and suits(each, own))
        found = sorted((each for each in usable if each.height * each.er**0.5 < THICKEST * wavelength), key=unlikeness)
        sold = [each for each in found if self.spec.board.rules.offers_of(each.name)]
        found = sold or found
        for each in (*found[:1], *found[(len(found) + 1) // 2 :][:1]):
            changes = {"board.substrate": each.name} | self.unset(*(f"board.{key}" for key in LAMINATE_KEYS))
            yield changes if sold else changes | {"board.fab": presets.fabs_selling(each.name)[0]}

    def silver_finish(self) -> Iterator[Changes]:
        """Yield the finish of least loss, if the fab sells it on this laminate."""
        board = self.spec.board
        if any("silver" in offer.finishes for offer in board.rules.offers_of(board.substrate)):
            yield from self.options(("board.finish", "silver"))

    def topologies(self, *, low_loss: bool = False) -> Iterator[Changes]:
        """Yield the other topologies that cover the spec's band, those of its own family first.

        With `low_loss`, the printed ones are left out, as one laminate gives them all about the same Q.
        """
        own, target = self.topology, self.target
        if own.planning.drawn_to == "pass band":
            return  # it is drawn around a bought part or a band plan, which no other takes
        others = [
            each
            for each in topologies()
            if target
            and (each.kind, each.ports) == (target.kind, own.ports)
            and each is not own
            and each.planning.automatic
            and ("crystal" in each.tables) <= ("crystal" in own.tables)
            and all(covers(each, target))
            and (not family_of(each).slow_to_fit or target.center >= BULKY_BELOW * each.frequencies[0])
            and not (low_loss and family_of(each).printed)
        ]
        for other in sorted(others, key=lambda each: (each.family != own.family, each.tables != own.tables)):
            yield self._change_topology(other)

    def _change_topology(self, other: Topology) -> Changes:
        """Return the changes that name another topology, and remove the keys that it would refuse."""
        spec = self.spec
        stale = [table for table in self.topology.tables if table != "parts" or table not in other.tables]
        if spec.housing.style not in other.housings:
            stale += ["housing.style", *STYLE_KEYS]
        elif other.family != self.topology.family:
            stale += STYLE_KEYS
        changes = {"topology": other.name} | self.unset("dimensions", *stale)
        if spec.response not in (None, *other.responses):
            changes["response"] = other.responses[0]
        order = (self.resolved or spec).order
        if order and order not in other.orders:
            changes["order"] = min(other.orders, key=lambda each: (abs(each - order), -each))
        return changes

    def as_need(self) -> Iterator[Changes]:
        """Yield `must_pass` in place of the spec's own band, which lets cadgen design a wider band with less loss."""
        spec, target = self.spec, self.target
        if target and target.kind == "bandpass" and target.ladder and self.topology.planning.automatic:
            edges = (units.show(edge, units.FREQUENCY, 9) for edge in (target.low, target.high))
            changes: Changes = {"must_pass": [dict(zip(("from", "to"), edges, strict=True))]}
            if stated_return_loss(spec) is None and (usual := required_return_loss(spec)):
                changes["return_loss"] = f"{usual:g} dB"
            yield changes | self.unset("center", "bandwidth", "passband", "edges")

    def bandwidths(self, *factors: float) -> Iterator[Changes]:
        """Yield the band, wider or narrower by these factors about its centre. This alone changes what is asked."""
        spec, target = self.spec, self.target
        for factor in factors:
            if spec.bandwidth:
                yield {"bandwidth": units.show(factor * spec.bandwidth.value, spec.bandwidth.quantity, 2)}
            elif spec.passband and target and target.kind != "bandstop":
                middle, half = sum(spec.passband) / 2, factor * (spec.passband[1] - spec.passband[0]) / 2
                digits = 3 + max(0, math.ceil(math.log10(middle / half)))
                edges = middle - half, middle + half
                yield {"passband": [units.show(edge, units.FREQUENCY, digits) for edge in edges]}
