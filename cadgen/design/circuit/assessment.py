"""What a circuit adds to the verdict: its board, its leakage, its likeness to the theory and its power rating."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from cadgen.design.circuit.calibration import calibration_checks
from cadgen.design.circuit.listing import components, part_sections, self_resonance
from cadgen.design.circuit.part_checks import part_checks
from cadgen.design.circuit.placement import lid_warnings, plan_circuit_board, strongest_coupling
from cadgen.design.circuit.power import power_verdict
from cadgen.design.enclosure import housing_size
from cadgen.design.fab import fab_warnings
from cadgen.design.mounting import record_box
from cadgen.design.result import Check, Design, Section
from cadgen.shapes.plan import BoardPlan
from cadgen.spec import units
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS
from cadgen.topologies.circuit.elements import PRACTICAL_REACTANCES
from cadgen.topologies.circuit.shielding import isolation
from cadgen.topologies.registry import find_topology


def assess(design: Design) -> Design:
    """Add a circuit's board, size, power checks, warnings, and the report's lists of parts."""
    circuit = design.circuit
    spec, center = design.spec, design.target.center
    power_checks, power_sections = power_verdict(design)
    attenuates = any(part.kind == "resistor" and not part.terminates for part in circuit.parts)  # by intent
    impedances = tuple(port.impedance for port in circuit.ports)
    notes = Section(title="Building and tuning", header=("Note",), rows=tuple((note,) for note in circuit.notes))
    board = plan_circuit_board(spec, circuit, design.target)
    spec = record_box(spec, board)
    length, width, height = housing_size(board, spec)  # without a housing the parts stand higher
    return replace(
        design,
        spec=spec,
        board=board,
        size=(length, width, max(height, board.thickness + max(part.height for part in board.parts))),
        checks=(*power_checks, *part_checks(design), *calibration_checks(spec)),
        warnings=(
            *(() if attenuates else design.warnings),
            *circuit.warnings,
            *_inductor_warnings(design),
            *lid_warnings(circuit, board),
            *fab_warnings(spec.board),
        ),
        sections=(
            *part_sections(circuit, center),
            *power_sections,
            *([notes] if circuit.notes else []),
            _limits_section(design, board),
        ),
        port_impedances=impedances if set(impedances) != {spec.impedance} else (),
        facts={"components": components(circuit, center), **dict(circuit.facts)},
    )


def leakage_db(design: Design, frequency: float) -> float:
    """Return the attenuation of the path that leads around the circuit, with its walls."""
    return isolation(design.spec, frequency, sum(stage.wall_after for stage in design.circuit.stages))


def advice(check: Check, design: Design) -> str:
    """Return a way out for a miss that comes from leakage, from an op-amp, or from a topology of one order only."""
    if check.got is None or check.band_hz is None:
        return ""
    if check.kind in EDGE_KINDS and design.circuit.rails:
        return "use a faster active.opamp, a wider band or a lower order"
    if check.kind not in STOP_BAND_KINDS:
        return ""
    if leakage_db(design, check.band_hz[1]) <= check.got:
        return "leakage around the filter sets this limit: use a housing with walls, or two filters in a row"
    if len(find_topology(design.spec.topology).orders) > 1:
        return ""
    if design.target.kind == "bandstop":
        return "widen the notch, raise the impedance, or ask for less"
    return "ask for less, or use a topology whose order can be raised"


def _inductor_warnings(design: Design) -> Iterator[Notice]:
    """Warn of inductors whose reactance is impractical, or whose self-resonance lies near the band."""
    circuit = design.circuit
    target = design.target
    coils = [part for part in circuit.parts if part.kind == "inductor" and part.element]
    follows_band = target.equal_ends and target.ladder and target.low < target.high  # as in a plain band ladder
    scale = math.tau * target.center * 50 / design.spec.impedance
    if odd := [
        part.ref
        for part in coils
        if follows_band and not 0.99 * PRACTICAL_REACTANCES[0] <= scale * part.ideal <= PRACTICAL_REACTANCES[1]
    ]:
        yield Notice(
            NoticeCode.AWKWARD_REACTANCE,
            f"The reactance of {', '.join(odd)} is under a tenth or over ten times the impedance, where leads and "
            "stray capacitance count heavily; a wider band would help.",
        )
    if low := [part.ref for part in coils if self_resonance(part) < 2 * target.high]:
        yield Notice(
            NoticeCode.SELF_RESONANCE,
            f"The self-resonance of {', '.join(low)} is near the band. It is only an estimate, so expect to retune.",
        )


def _limits_section(design: Design, board: BoardPlan) -> Section:
    """Return the report's section on what the plot leaves out: leakage, self-resonance and stray coupling."""
    circuit = design.circuit
    stop = max([2 * design.target.center, *(reject.high for reject in design.spec.reject)])
    walls = sum(stage.wall_after for stage in circuit.stages)
    shield = "no housing" if design.spec.housing.style == "none" else f"{walls or 'no'} inner wall{'s' * (walls != 1)}"
    leak = f"expect no more than about {leakage_db(design, stop):.0f} dB at {units.show(stop, units.FREQUENCY, 3)}"
    rows = [("Leakage", f"{leak}, whatever the plot shows: a rule of thumb, with {shield}")]
    lowest = min(
        (self_resonance(part) for part in circuit.parts if part.kind == "inductor" and part.element), default=math.inf
    )
    if math.isfinite(lowest):
        above = f"the lowest is near {units.show(lowest, units.FREQUENCY, 2)}; above it the plot shows only the trend"
        rows.append(("Self-resonance", above))
    if coupled := strongest_coupling(circuit, board):
        factor, one, other = coupled
        rows.append(
            (
                "Stray coupling",
                f"about {max(100 * factor, 0.001):.1g} % at most, between {one} and {other}; not in the plot",
            )
        )
    if design.figures.reentry_hz:
        rows.append(("The stop band ends", f"at {units.hertz(design.figures.reentry_hz)}"))
    return Section(title="Limits", header=("What", "Figure"), rows=tuple(rows))
