"""The ways in which a circuit as built differs from its schematic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from cadgen.design.family import Variation
from cadgen.design.result import Design
from cadgen.shapes.circuit import Amplifiers, Circuit, Integrators, Part

LOSS_TOLERANCE = 0.25  # of the coils' and crystals' resistance
STRAY_TOLERANCE = 0.3
SPEED_TOLERANCE = 0.3  # of an op-amp's gain-bandwidth
CLOCK_TOLERANCE = 0.006  # a clock set with a counter, and the IC's ratio

Change = Callable[[Part, float], Part]


def _scale_value(part: Part, by: float) -> Part:
    return replace(part, value=part.value * by)


def _scale_loss(part: Part, by: float) -> Part:
    extra = part.parasitics
    return replace(part, parasitics=replace(extra, series_r=extra.series_r * by, parallel_r=extra.parallel_r / by))


def _scale_strays(part: Part, by: float) -> Part:
    extra = part.parasitics
    return replace(part, parasitics=replace(extra, series_l=extra.series_l * by, stray_c=extra.stray_c * by))


def _scale_speed(part: Part, by: float) -> Part:
    """Return the part with its op-amps' gain-bandwidth multiplied by `by`."""
    assert isinstance(part.device, Amplifiers)
    return replace(part, device=replace(part.device, gain_bandwidth=part.device.gain_bandwidth * by))


def _scale_clock(part: Part, by: float) -> Part:
    assert isinstance(part.device, Integrators)
    return replace(part, device=replace(part.device, unity=part.device.unity * by))


def _variation(name: str, about: str, tolerance: float, refs: set[str], change: Change) -> Variation:
    """Return the variation that multiplies something of the parts `refs`, by way of `change`."""

    def apply(circuit: Circuit, share: float) -> Circuit:
        by = max(1 + share, 1e-6)
        tracks = tuple(
            _scale_value(_scale_strays(track, by), by) if change is _scale_strays else track for track in circuit.tracks
        )
        parts = tuple(change(p, by) if p.ref in refs else p for p in circuit.parts)
        return replace(circuit, parts=parts, tracks=tracks)

    return Variation(name=name, about=about, tolerance=tolerance, unit="%", apply=apply)


def variations(design: Design) -> tuple[Variation, ...]:
    """Return a variation for each part's value, and one each for loss, strays, op-amp speed and clock."""
    circuit = design.circuit
    found = []
    for part in circuit.parts:
        if (part.element and not part.terminates) or part.kind == "crystal":
            what = "frequency" if part.kind == "crystal" else "value"
            own = _variation(part.ref, f"the {what} of {part.ref}", part.tolerance, {part.ref}, _scale_value)
            own = replace(own, local=True)
            if part.trim and part.kind == "capacitor":
                own = replace(
                    own,
                    adjuster=f"trimmer {part.ref}",
                    raise_by="turn it towards more capacitance",
                    lower_by="turn it towards less capacitance",
                )
            elif part.trim:
                own = replace(
                    own,
                    adjuster=f"coil {part.ref}",
                    raise_by="squeeze its turns together",
                    lower_by="spread its turns apart",
                )
            found.append(own)
    groups: tuple[tuple[str, str, float, Callable[[Part], bool], Change], ...] = (
        (
            "loss",
            "the loss of the coils and crystals",
            LOSS_TOLERANCE,
            lambda p: p.kind in ("inductor", "crystal"),
            _scale_loss,
        ),
        ("strays", "the leads, tracks and pads", STRAY_TOLERANCE, lambda p: p.parasitics.stray_c > 0, _scale_strays),
        (
            "speed",
            "the op-amps' gain-bandwidth",
            SPEED_TOLERANCE,
            lambda p: isinstance(p.device, Amplifiers),
            _scale_speed,
        ),
        ("clock", "the clock's frequency", CLOCK_TOLERANCE, lambda p: isinstance(p.device, Integrators), _scale_clock),
    )
    for name, about, tolerance, concerns, change in groups:
        if refs := {part.ref for part in circuit.parts if concerns(part)}:
            found.append(_variation(name, about, tolerance, refs, change))
    return tuple(found)
