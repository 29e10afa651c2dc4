"""Build a circuit by drawing its schematic. The nets are read off the drawing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count, pairwise
from typing import Any, Literal

from cadgen.shapes.circuit import GROUND, Circuit, IdealElement, Part, PlacementStage, Terminal
from cadgen.shapes.circuit_drawing import CircuitSymbol, Drawing, Glyph, GridPoint

PartSelection = Callable[[IdealElement], tuple[Part, ...]]


class CircuitSketch:
    """Collects symbols and wires on the schematic's grid.

    `part_selection` gives the parts for each element: ideal ones at first, and later those that were chosen.
    """

    def __init__(self, part_selection: PartSelection) -> None:
        self._part_selection = part_selection
        self._needs: list[IdealElement] = []
        self._parts: dict[str, Part] = {}
        self._symbols: list[CircuitSymbol] = []
        self._wires: list[tuple[GridPoint, GridPoint]] = []
        self._grounds: list[GridPoint] = []
        self._labels: list[tuple[GridPoint, str]] = []
        self._ports: list[Terminal] = []
        self._stages: list[PlacementStage] = []
        self._counts: Counter[str] = Counter()

    def number(self, letter: str) -> int:
        """Return the next free number for a reference that starts with this letter."""
        self._counts[letter] += 1
        return self._counts[letter]

    def parts(self, need: IdealElement) -> tuple[Part, ...]:
        """Record an ideal element, and return the parts that stand for it."""
        self._needs.append(need)
        return self._part_selection(need)

    def stage(self, kind: Literal["series", "shunt", "block", "supply"], title: str = "", row: int = 0) -> None:
        """Begin a stage: the parts that are drawn from here on are placed together on the board."""
        self._stages.append(PlacementStage(kind=kind, refs=(), title=title, row=row))

    def put(self, part: Part, glyph: Glyph, pins: Mapping[int, GridPoint], unit: int = 1) -> None:
        """Draw one unit of a part, with each pin number at its spot."""
        if part.ref not in self._parts:
            self._parts[part.ref] = part
            self._stages[-1] = replace(self._stages[-1], refs=(*self._stages[-1].refs, part.ref))
        self._symbols.append(CircuitSymbol(ref=part.ref, glyph=glyph, pins=tuple(pins.items()), unit=unit))

    def between(self, part: Part, first: GridPoint, second: GridPoint) -> None:
        """Draw a two-pin part between two spots, with the symbol of its kind."""
        glyphs: dict[str, Glyph] = {"resistor": "resistor", "inductor": "inductor", "crystal": "crystal"}
        polarized = part.package is not None and part.package.polarized
        glyph = glyphs.get(part.kind, "trimmer" if part.trim else "polarized" if polarized else "capacitor")
        self.put(part, glyph, {1: first, 2: second})

    def wire(self, *spots: GridPoint) -> None:
        """Draw a wire through spots that follow each other along x or y."""
        self._wires += [(start, end) for start, end in pairwise(spots) if start != end]

    def ground(self, spot: GridPoint) -> None:
        self._grounds.append(spot)

    def label(self, spot: GridPoint, net: str) -> None:
        """Name the net at this spot. Spots with the same label are connected."""
        self._labels.append((spot, net))

    def port(self, name: str, spot: GridPoint, impedance: float, connector: bool = True) -> None:
        """Add a port. The first is the input, on the left."""
        side: Literal["left", "right"] = "right" if self._ports else "left"
        self._ports.append(
            Terminal(name=name, net=name, impedance=impedance, spot=spot, side=side, connector=connector)
        )

    def circuit(self, **more: Any) -> Circuit:
        """Find the nets, and return the finished circuit. `more` holds further fields of `Circuit`."""
        pins = [spot for symbol in self._symbols for _, spot in symbol.pins]
        marks = [*self._grounds, *(spot for spot, _ in self._labels), *(p.spot for p in self._ports if p.connector)]
        wires = _split_wires(self._wires, {*pins, *marks, *(port.spot for port in self._ports)})
        connections = Counter([*pins, *marks, *(end for wire in wires for end in wire)])
        names = self._name_nets(wires, pins)
        nets: dict[str, dict[int, str]] = {ref: {} for ref in self._parts}
        for symbol in self._symbols:
            nets[symbol.ref] |= {pin: names[spot] if connections[spot] > 1 else "" for pin, spot in symbol.pins}
        return Circuit(
            parts=tuple(
                replace(part, nets=tuple(nets[ref][pin] for pin in range(1, len(nets[ref]) + 1)))
                for ref, part in self._parts.items()
            ),
            ports=tuple(replace(port, net=names[port.spot]) for port in self._ports),
            stages=tuple(stage for stage in self._stages if stage.refs),
            drawing=Drawing(
                symbols=tuple(self._symbols),
                wires=wires,
                junctions=tuple(sorted(spot for spot, times in connections.items() if times > 2)),
                grounds=tuple(self._grounds),
                labels=tuple(self._labels),
            ),
            needs=tuple(self._needs),
            **more,
        )

    def _name_nets(self, wires: tuple[tuple[GridPoint, GridPoint], ...], pins: list[GridPoint]) -> dict[GridPoint, str]:
        """Return the net at each spot: the name of a ground, label or port that is wired to it, or else N1, N2, ..."""
        neighbours: dict[GridPoint, list[GridPoint]] = {}
        for start, end in wires:
            neighbours.setdefault(start, []).append(end)
            neighbours.setdefault(end, []).append(start)
        given = [(spot, GROUND) for spot in self._grounds] + self._labels + [(p.spot, p.name) for p in self._ports]
        names: dict[GridPoint, str] = {}
        numbers = count(1)
        for first, name in given + [(spot, "") for spot in pins]:
            if first in names:
                continue
            name, waiting = name or f"N{next(numbers)}", [first]
            while waiting:
                if (spot := waiting.pop()) not in names:
                    names[spot] = name
                    waiting += neighbours.get(spot, [])
        return names


def _split_wires(
    wires: list[tuple[GridPoint, GridPoint]], stops: set[GridPoint]
) -> tuple[tuple[GridPoint, GridPoint], ...]:
    """Split the wires wherever a pin or another wire's end lies on them. Wires that merely cross stay apart."""
    stops = stops | {end for wire in wires for end in wire}
    pieces: list[tuple[GridPoint, GridPoint]] = []
    for (x0, y0), (x1, y1) in map(sorted, wires):
        assert x0 == x1 or y0 == y1
        pieces += pairwise((x, y) for x in range(x0, x1 + 1) for y in range(y0, y1 + 1) if (x, y) in stops)
    return tuple(dict.fromkeys(pieces))
