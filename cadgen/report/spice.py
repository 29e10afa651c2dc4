"""Write a circuit as a SPICE netlist: one subcircuit for each part, with its parasitics, between the terminations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from cadgen.design.result import Design
from cadgen.shapes.circuit import GROUND, Amplifiers, Integrators, Motional, Part, SParameterBlock, Windings

_ELEMENT_LETTERS = {"resistor": "R", "capacitor": "C", "inductor": "L"}


def netlist(design: Design) -> str:
    """Return a netlist for ngspice's AC analysis. The source is scaled so that the voltage at port 2 equals S21."""
    circuit = design.circuit.with_tracks_as_parts()
    source, *loads = circuit.ports
    lines = [f"cadgen {design.spec.topology}: {design.stem}", "", "* The filter: pins in the schematic's order"]
    parts = [part for part in circuit.parts if not part.terminates]
    for part in parts:
        nodes = (_node_name(net) or f"open_{part.ref}_{pin}" for pin, net in enumerate(part.nets, 1))
        lines.append(f"X{part.ref} {' '.join(nodes)} {part.ref}")
    lines += ["", "* Source, loads and supplies"]
    lines.append(f"Vsource source 0 DC 0 AC {_format_number(2 * math.sqrt(source.impedance / loads[0].impedance))}")
    lines.append(f"Rsource source {source.net} {_format_number(source.impedance)}")
    lines += [f"Rload_{port.name} {port.net} 0 {_format_number(port.impedance)}" for port in loads]
    lines += [f"V{net} {net} 0 DC {volts:g}" for net, volts in circuit.rails]
    for part in parts:
        pins = " ".join(str(pin) for pin in range(1, len(part.nets) + 1))
        lines += ["", f".subckt {part.ref} {pins}", *_subcircuit_lines(part), ".ends"]
    low, high = float(design.frequency[0]), float(design.frequency[-1])
    sweep = (
        f"dec {math.ceil(len(design.frequency) / math.log10(high / low))}"
        if high > 20 * low
        else f"lin {len(design.frequency)}"
    )
    lines += ["", ".options noopac rshunt=1e15", f".ac {sweep} {_format_number(low)} {_format_number(high)}"]
    lines += [".print ac " + " ".join(f"vdb({port.net})" for port in loads), ".end", ""]
    return "\n".join(lines)


def _node_name(net: str) -> str:
    return "0" if net == GROUND else net


def _format_number(value: float) -> str:
    return f"{value:.13g}"


def _subcircuit_lines(part: Part) -> Iterator[str]:
    """Yield the lines inside a part's subcircuit. Its pins are the nodes 1, 2 and so on."""
    device = part.device
    if isinstance(device, Windings):
        yield from _winding_lines(part, device)
    elif isinstance(device, Amplifiers):
        for plus, minus, out in device.units:
            yield from _amplifier_lines(plus, minus, out, device, device.gain_bandwidth)
    elif isinstance(device, Integrators):
        yield "* continuous integrators stand in for the switched ones"
        integrator = replace(device.amplifier, output_resistance=device.output_resistance)
        for reference, inverting, summing, high, band, low in device.units:
            yield from _amplifier_lines(reference, inverting, high, device.amplifier, device.amplifier.gain_bandwidth)
            yield from _amplifier_lines(high, summing, band, integrator, device.unity)
            yield from _amplifier_lines(band, reference, low, integrator, device.unity)
    elif isinstance(device, SParameterBlock):
        yield from _s_parameter_lines(device)
    elif part.kind in ("ic", "header"):
        yield "* carries no signal"
    else:
        yield from _two_pin_lines(part)
    if part.parasitics.stray_c:
        yield from (
            f"Cpad{pin} {pin} 0 {_format_number(part.parasitics.stray_c)}" for pin in range(1, len(part.nets) + 1)
        )


def _two_pin_lines(part: Part) -> Iterator[str]:
    """Yield a resistor, capacitor, inductor or crystal, with its lead inductance, losses and parallel capacitance."""
    extra = part.parasitics
    outer = "a" if extra.series_l else "1"
    inner = "b" if extra.series_r else outer
    if isinstance(part.device, Motional):
        yield f"Lmotional {inner} m {_format_number(1 / ((math.tau * part.value) ** 2 * part.device.capacitance))}"
        yield f"Cmotional m 2 {_format_number(part.device.capacitance)}"
    else:
        yield f"{_ELEMENT_LETTERS[part.kind]}main {inner} 2 {_format_number(part.value)}"
    others = (
        (f"Llead 1 {outer}", extra.series_l),
        (f"Rseries {outer} {inner}", extra.series_r),
        (f"Rparallel {inner} 2", extra.parallel_r),
        (f"Cself {outer} 2", extra.parallel_c),
    )
    yield from (f"{element} {_format_number(value)}" for element, value in others if 0 < value < math.inf)


def _winding_lines(part: Part, windings: Windings) -> Iterator[str]:
    """Yield a transformer or tapped inductor as coupled inductors, each with its series resistance."""
    extra, matrix = part.parasitics, windings.inductance
    for index, ((start, end), turns) in enumerate(zip(windings.pins, windings.turns, strict=True)):
        inner = f"w{index}" if extra.series_r else str(end)
        yield f"L{index} {start} {inner} {_format_number(part.value * matrix[index][index])}"
        if extra.series_r:
            yield f"R{index} {inner} {end} {_format_number(extra.series_r * turns)}"
    for one, other in combinations(range(len(matrix)), 2):
        coupling = matrix[one][other] / math.sqrt(matrix[one][one] * matrix[other][other])
        yield f"K{one}{other} L{one} L{other} {_format_number(coupling)}"
    others = (("Rparallel", extra.parallel_r), ("Cself", extra.parallel_c))
    yield from (f"{name} 1 2 {_format_number(value)}" for name, value in others if 0 < value < math.inf)


def _amplifier_lines(plus: int, minus: int, out: int, amplifier: Amplifiers, unity: float) -> Iterator[str]:
    """Yield a differential amplifier with one pole, whose gain falls to 1 at the frequency `unity` (Hz)."""
    yield f"G{out} 0 pole{out} {plus} {minus} 1"
    yield f"Rpole{out} pole{out} 0 {_format_number(amplifier.gain)}"
    yield f"Cpole{out} pole{out} 0 {_format_number(1 / (math.tau * unity))}"
    yield f"E{out} drive{out} 0 pole{out} 0 1"
    yield f"Rout{out} drive{out} {out} {_format_number(amplifier.output_resistance)}"


def _s_parameter_lines(block: SParameterBlock) -> Iterator[str]:
    """Yield a two-port that is given by a table of S-parameters, as controlled sources.

    Each port is a source of twice its outgoing wave b behind the reference impedance, so the incoming wave is a = V -
    b. SPICE's tables are real, so an inductor makes j a, and b is the sum of Re(S) a + Im(S) j a.
    """
    yield "* the S-parameters as tables over frequency: for AC analysis only"
    ends = (block.frequency[0] / 2, *block.frequency, 2 * block.frequency[-1])
    rows = (block.s[0], *block.s, block.s[-1])
    for port, pin in enumerate(block.pins):
        yield f"Rport{port} {pin} twice{port} {_format_number(block.impedance)}"
        yield f"Etwice{port} twice{port} 0 b{port} 0 2"
        yield f"Ein{port} a{port} 0 {pin} b{port} 1"
        yield f"Bturn{port} 0 ja{port} I = v(a{port}) / ({_format_number(math.tau)} * max(hertz, 1))"
        yield f"Lturn{port} ja{port} 0 1"
        yield f"Rout{port} b{port} 0 1"
        for source in range(2):
            values = [row[2 * source + port] for row in rows]
            for wave, table in (("a", [value.real for value in values]), ("ja", [value.imag for value in values])):
                yield f"B{port}{wave}{source} 0 b{port} I = v({wave}{source}) * pwl(hertz"
                points = [f", {_format_number(at)}, {value:.9g}" for at, value in zip(ends, table, strict=True)]
                yield from ("+ " + "".join(points[start : start + 4]) for start in range(0, len(points), 4))
                yield "+ )"
