"""A circuit's parts and windings, for the report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from cadgen.design.result import Section
from cadgen.shapes.circuit import Circuit, Part, parallel_value
from cadgen.spec import units
from cadgen.spec.constants import MM


def coil_q(part: Part, frequency: float) -> float:
    """Return an inductor's Q at a frequency in Hz."""
    reactance, extra = math.tau * frequency * part.value, part.parasitics
    loss = extra.series_r / reactance + reactance / extra.parallel_r
    return 1 / loss if loss else math.inf


def self_resonance(part: Part) -> float:
    """Return an inductor's self-resonant frequency in Hz, or infinity if it has no capacitance."""
    return (
        1 / (math.tau * math.sqrt(part.value * part.parasitics.parallel_c)) if part.parasitics.parallel_c else math.inf
    )


def elements(circuit: Circuit) -> list[list[Part]]:
    """Return the parts in groups, each of those that lie in parallel to make one element."""
    groups: dict[str, list[Part]] = {}
    for part in circuit.parts:
        groups.setdefault(part.element or part.ref, []).append(part)
    return list(groups.values())


def components(circuit: Circuit, frequency: float) -> list[dict[str, Any]]:
    """Return `components` of report.json: one entry an element, whose `value` is that of all its `parts` together."""
    entries = []
    for parts in elements(circuit):
        first = parts[0]
        entry: dict[str, Any] = {
            "ref": first.ref,
            "value": float(f"{parallel_value(parts):.12g}"),
            "ideal": first.ideal or first.value,
            "unit": first.unit,
            "parts": [
                {"ref": part.ref, "value": part.value, "description": part.description}
                | {"maker": part.sourcing.maker, "part_number": part.part_number}
                for part in parts
            ],
        }
        if first.kind == "inductor":
            figures = {"q": coil_q(first, frequency), "self_resonance_hz": self_resonance(first)}
            entry |= {key: figure if math.isfinite(figure) else None for key, figure in figures.items()}
        if winding := first.winding:
            entry["winding"] = {
                "core": winding.form,
                "turns": winding.turns,
                "strands": winding.strands,
                "taps": list(winding.taps),
                "wire": winding.wire,
                "wire_length_mm": round(winding.wire_length / MM),
                "length_mm": round(winding.length / MM, 2) or None,
                "as_wound": winding.as_wound,
            }
        entries.append(entry)
    return entries


def part_sections(circuit: Circuit, frequency: float) -> Iterator[Section]:
    """Yield the report's tables of parts and of windings."""
    rows = []
    for parts in elements(circuit):
        for part in parts:
            whole = part is parts[0] and part.element
            ideal = units.show(part.ideal, units.BY_SI_UNIT[part.unit]) if whole else ""
            beside = "" if part is parts[0] else f"across {parts[0].ref}: "
            rows.append((part.ref, part.text, ideal, beside + part.description))
    yield Section(title="Parts", header=("Part", "Value", "Ideal", "Description"), rows=tuple(rows))
    if wound := [part for part in circuit.parts if part.winding]:
        yield Section(
            title="Windings",
            paragraphs=tuple(_winding_notes(wound)),
            header=("Inductor", "Core", "Turns", "Wire", "Cut length", "As wound", "Adjust to", "Q", "Self-resonance"),
            rows=tuple(_winding_row(part, frequency) for part in wound),
        )


def _winding_row(part: Part, frequency: float) -> tuple[str, ...]:
    winding = part.winding
    assert winding
    turns = (
        f"{winding.turns // winding.strands} x {winding.strands} strands" if winding.strands > 1 else f"{winding.turns}"
    )
    turns += f" over {winding.length / MM:.1f} mm" if winding.length else ""
    turns += "".join(f", pin {pin} at {tap:g}" for pin, tap in enumerate(winding.taps, 3))
    return (
        part.ref,
        winding.form,
        turns,
        winding.wire,
        f"{math.ceil(winding.wire_length / (10 * MM))} cm",
        units.show(winding.as_wound, units.INDUCTANCE, 3),
        units.show(part.value, units.INDUCTANCE, 3) if part.trim else "",
        f"{coil_q(part, frequency):.3g}" if part.element else "",
        units.show(self_resonance(part), units.FREQUENCY, 2) if part.element else "",
    )


def _winding_notes(parts: list[Part]) -> Iterator[str]:
    """Yield the instructions that apply to these wound inductors."""
    windings = [part.winding for part in parts if part.winding]
    if any(not winding.length for winding in windings):
        yield "Each pass through a ring is one turn. Spread the turns over five sixths of it."
    if any(part.trim for part in parts):
        yield (
            "Measure each coil well below its self-resonance, and bring it to its value: squeezing the turns together "
            "raises it and spreading them lowers it. A pot core has an adjuster for this."
        )
    if any(winding.strands > 1 for winding in windings):
        yield "Twist the strands together, wind them as one wire, and join the end of each to the start of the next."
    if any(winding.taps for winding in windings):
        yield "Taps are counted in turns from the grounded end, pin 2."
