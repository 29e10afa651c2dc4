"""A bought filter, FL1: a SAW or monolithic band-pass between two LC matching networks, or a low-pass or high-pass.

    IN --[ matching ]--[ FL1 ]--[ matching ]-- OUT
                          |
                         GND

FL1 is described by its Touchstone file, or by the termination, loss and number of poles on its data sheet. A
low-pass or high-pass needs its file, and gets no matching networks, since those are narrow.
"""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from cadgen.models.circuit import packages
from cadgen.models.circuit.admittance import block_admittance
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import Circuit, Part, SParameterBlock
from cadgen.spec import units
from cadgen.spec.circuit import Packaged
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.part_numbers import Sourcing
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.target import Kind, Target, required_return_loss, target_for
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit.ladder import draw_ladder
from cadgen.topologies.circuit.matching import matching_arms
from cadgen.topologies.circuit.measured import read_touchstone
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

DEFAULT_INSERTION_LOSS = 2.0  # dB
ADEQUATE_RETURN_LOSS = 10.0  # dB; a part that has it gets no matching network, unless the spec asks for more
MONOLITHIC_BELOW = 100e6  # Hz; below this the default package is a monolithic crystal filter's


def _packaged_table(spec: Spec) -> Packaged:
    """Return the spec's [packaged] table, after checking that it describes the part in exactly one way."""
    table = spec.packaged or Packaged()
    stated = [key for key in ("resistance", "capacitance", "loss") if getattr(table, key) is not None]
    if table.file and stated:
        raise SpecError(f"packaged.{stated[0]}", "the file sets it", "remove it, or remove packaged.file")
    if not table.file and spec.cutoff:
        raise SpecError(
            "packaged.file", "a low-pass or high-pass is known only by its file", "give its Touchstone file"
        )
    if not table.file and table.resistance is None:
        way_out = "give the part's Touchstone file, or packaged.resistance and capacitance from its data sheet"
        raise SpecError("packaged.file", "it is missing", way_out)
    if not table.file and spec.order is None:
        raise SpecError("order", "without a file, the part's skirts follow from its poles", "give their number")
    return table


def packaged_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the target of a bought filter.

    The part sets the band, so its edges are not checked. With a `cutoff`, its file shows which side of that passes.
    """
    table = _packaged_table(spec)
    if table.file and spec.cutoff:
        kind = _kind_in_file(Path(table.file))
    target = target_for(spec, kind, order, equal_ends=True)
    target = replace(target, ladder=False, half_power_edges=False)
    if not table.file:
        return target
    known = read_touchstone(Path(table.file)).frequency
    low, high = float(known[known > 0][0]), float(known[-1])
    covers = f"packaged.file covers only {units.hertz(low)} to {units.hertz(high)}"
    if target.low < low or target.high > high:
        key = "cutoff" if spec.cutoff else "passband" if spec.passband else "center"
        raise SpecError(key, covers, "give the part's own band")
    if any(reject.low < low for reject in spec.reject):
        raise SpecError("reject", covers, "ask for nothing outside that")
    passbands = tuple((max(start, low), min(end, high)) for start, end in target.passbands)
    if kind == "highpass":
        passbands = ((passbands[0][0], max(min(passbands[0][1], _pass_band_top(Path(table.file))), target.high)),)
    return replace(target, shown=(low, high), passbands=passbands)


def _transmission(path: Path) -> tuple[Reals, Reals]:
    """Return the frequencies of a part's file and the magnitude of its S21."""
    block, _ = _block_from_file(path, (1, 2))
    return np.array(block.frequency), np.abs(np.array(block.s)[:, 1])


def _kind_in_file(path: Path) -> Kind:
    """Return whether a part is a low-pass or a high-pass, by whether its file starts in its pass band."""
    _, level = _transmission(path)
    return "lowpass" if level[0] > level.max() / math.sqrt(2) else "highpass"


def _pass_band_top(path: Path) -> float:
    """Return the frequency above its peak up to which a part stays within 1 dB. A bought high-pass ends somewhere."""
    frequency, level = _transmission(path)
    return float(frequency[level >= level.max() * 10 ** (-1 / 20)][-1])


def packaged_needs(spec: Spec, target: Target) -> Needs:
    """Return the limits of a bought filter. It has a return loss to keep only if the spec asks for one."""
    return needs_in_band(spec, target, required_return_loss(spec) if spec.return_loss or spec.swr else None)


def _block_from_file(path: Path, pins: tuple[int, int]) -> tuple[SParameterBlock, tuple[Notice, ...]]:
    """Read the part's S-parameters from a Touchstone file. Return them with any warnings."""
    data = read_touchstone(path)
    if data.ports != 2 or not (data.measured[:, 0].all() and data.phased[:, 0].all()):
        raise SpecError(str(path), "it lacks S11 or S21 of a two-port, with phase", "use the maker's .s2p file")
    if len(set(data.impedances)) > 1:
        data = data.referred_to(50.0)
    s, warnings = data.s.copy(), [Notice(NoticeCode.PART_DATA, f"{path.name}: {each}") for each in data.warnings]
    if not (data.measured[0, 1] and data.measured[1, 1]):
        s[:, 0, 1], s[:, 1, 1] = s[:, 1, 0], s[:, 0, 0]
        warnings.append(
            Notice(
                NoticeCode.PART_DATA, "The file has no S22 or S12, so the part is taken to be the same from both sides."
            )
        )
    return _block(pins, float(data.impedances[0]), data.frequency, s), tuple(warnings)


def _block_from_data_sheet(
    spec: Spec, table: Packaged, pins: tuple[int, int]
) -> tuple[SParameterBlock, tuple[Notice, ...]]:
    """Model the part as the prototype's response behind its data sheet's termination. Return it with a warning."""
    assert table.resistance
    target = target_for(spec, "bandpass", spec.order or 2, equal_ends=True)
    reach = math.asinh(float(np.abs(target.omega(np.array([6 * target.high]))).max()) / 2)
    omega = 2 * np.sinh(reach * np.sinh(2 * np.linspace(-1, 1, 801)) / math.sinh(2))
    frequency, s = target.frequency(omega), target.prototype.s(omega)
    s[:, (0, 1), (1, 0)] *= 10 ** (-(DEFAULT_INSERTION_LOSS if table.loss is None else table.loss) / 20)
    unit = np.eye(2)
    shunt = -1j * math.tau * frequency[:, None, None] * (table.capacitance or 0.0) * table.resistance
    outer = (unit - s) + shunt * (unit + s)  # the admittance, times (1 + s)
    s = np.linalg.solve(unit + s + outer, unit + s - outer)
    warning = f"The plot shows a textbook {target.response} filter. The part's own skirts need its Touchstone file."
    return _block(pins, table.resistance, frequency, s), (Notice(NoticeCode.PART_DATA, warning),)


def _block(pins: tuple[int, int], impedance: float, frequency: Reals, s: Complexes) -> SParameterBlock:
    rows = tuple((s11, s21, s12, s22) for (s11, s12), (s21, s22) in s.tolist())
    return SParameterBlock(pins=pins, impedance=impedance, frequency=tuple(frequency.tolist()), s=rows)


def _input_admittance(y: Complexes, port: int, termination: complex) -> Complexes:
    """Return the admittance (S) into `port` of the two-port `y`, when the other port ends in `termination` (S)."""
    other = 1 - port
    return np.asarray(y[:, port, port] - y[:, 0, 1] * y[:, 1, 0] / (y[:, other, other] + termination))


def best_loads(y: Complexes, start: float) -> list[complex]:
    """Return the admittance (S) that each side presents when both are matched as well as the whole band allows.

    Each side in turn takes the termination with the least sum of reflected over accepted power. The iteration starts
    from terminations of `start` ohms.
    """
    loads = [complex(1 / start)] * 2
    for port in (0, 1) * 150:
        seen = _input_admittance(y, port, loads[1 - port].conjugate())
        weight = 1 / np.maximum(seen.real, 1e-3 * np.abs(seen))
        susceptance = float(weight @ seen.imag / weight.sum())
        loads[port] = complex(math.sqrt(weight @ np.abs(seen - 1j * susceptance) ** 2 / weight.sum()), susceptance)
    return loads


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the part between the matching networks that it needs, with its other pins grounded."""
    table, center, ohms = _packaged_table(spec), target.center, spec.impedance
    is_band = target.kind == "bandpass"
    usual_package = "smd-1206" if not is_band else "hc49-3" if center < MONOLITHIC_BELOW else "smd-3030"
    package, usual = packages.bought_filter(table.package or usual_package)
    pins, count = table.pins or usual, len(package.pads)
    if pins[0] == pins[1] or max(pins) > count:
        raise SpecError(
            "packaged.pins", f"they must be two of the package's {count} pins", f"write it like {list(usual)}"
        )
    block, warnings = (
        _block_from_file(Path(table.file), pins) if table.file else _block_from_data_sheet(spec, table, pins)
    )
    y = block_admittance(block, np.linspace(*target.passbands[0], 41))
    worst = max(np.abs(2 / (1 + ohms * _input_admittance(y, port, 1 / ohms)) - 1).max() for port in (0, 1))
    if table.resistance:
        loads = [1 / table.resistance - 1j * math.tau * center * (table.capacitance or 0.0)] * 2
    elif not is_band or worst <= 10 ** (-(packaged_needs(spec, target).return_loss_db or ADEQUATE_RETURN_LOSS) / 20):
        loads = [complex(1 / ohms)] * 2
    else:
        loads = best_loads(y, ohms)

    sketch.port("IN", (0, 0), ohms)
    x = draw_ladder(sketch, matching_arms(sketch, loads[0], ohms, center), (0, 0))
    grounds = [pin for pin in range(1, count + 1) if pin not in pins]
    spots = {pins[0]: (x, 0), pins[1]: (x + 10, 0)}
    spots |= {pin: (x + 10 * (index % 2), -2 - 2 * (index // 2)) for index, pin in enumerate(grounds)}
    part = Part(
        ref="FL1",
        kind="filter",
        value=center,
        ideal=center,
        label=table.part_number or units.hertz(center),
        description=f"{target.kind.replace('pass', '-pass')} filter for {units.hertz(center)}, "
        f"input on pin {pins[0]} and output on pin {pins[1]}",
        sourcing=Sourcing(
            number=table.part_number or "",
            recipe="" if table.part_number else "your own part, with the figures of [packaged]; give its part_number",
        ),
        package=package,
        device=block,
        pin_names=tuple({pins[0]: "IN", pins[1]: "OUT"}.get(pin, "GND") for pin in range(1, count + 1)),
    )
    sketch.stage("block", "filter")
    sketch.put(part, "box", dict(sorted(spots.items())))
    for column in sorted({spots[pin][0] for pin in grounds}):
        foot = (column, min(spots[pin][1] for pin in grounds) - 2)
        sketch.wire((column, -2), foot)
        sketch.ground(foot)
    end = draw_ladder(sketch, matching_arms(sketch, loads[1], ohms, center)[::-1], (x + 10, 0))
    sketch.port("OUT", (end, 0), ohms)
    if spec.power:
        warnings = (
            *warnings,
            Notice(
                NoticeCode.PART_DATA,
                "The power is checked only for the matching parts: see the filter's data sheet for its own limit.",
            ),
        )
    note = f"Check the pins against the part's data sheet: input {pins[0]}, output {pins[1]}, all others to ground."
    return sketch.circuit(valid_to=block.frequency[-1], notes=(note,), warnings=warnings)


PACKAGED = circuit_topology(
    name="packaged",
    summary="A board and matching networks for a bought SAW, monolithic, low-pass or high-pass filter",
    kind="bandpass",
    orders=range(1, 9),
    frequencies=(100e3, 3e9),
    tables=("packaged",),
    example='center = "10.7 MHz"\nbandwidth = "12 kHz"\norder = 2  # its poles\n\n[packaged]\n'
    'resistance = "3 kohm"  # the termination that its data sheet asks for; or file = "part.s2p"\n'
    'capacitance = "2 pF"\nloss = "1.5 dB"\n',
    draw=draw,
    target=packaged_target,
    needs=packaged_needs,
    planning=PlanningFacts(drawn_to="pass band", automatic=False),
)
