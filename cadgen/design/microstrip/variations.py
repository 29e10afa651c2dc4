"""The ways in which a board as made differs from its drawing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from cadgen.design.family import Variation, VariationRole
from cadgen.design.result import Design
from cadgen.shapes.layout import Layout
from cadgen.spec.part_series import high_q_tolerance

LOSS_TOLERANCE = 0.2  # of the loss tangent: makers give only a typical figure
TRIM_TOLERANCE = 0.003  # how closely a trimmer gets set

Apply = Callable[[Layout, float], Layout]


def scale_stackup(key: str) -> Apply:
    """Return the change that scales one figure of the stack-up by a share."""

    def apply(layout: Layout, share: float) -> Layout:
        return replace(layout, stackup=replace(layout.stackup, **{key: getattr(layout.stackup, key) * (1 + share)}))

    return apply


def _over_etch(layout: Layout, more: float) -> Layout:
    return replace(layout, over_etch=layout.over_etch + more)


def _widen_vias(layout: Layout, more: float) -> Layout:
    return replace(layout, vias=tuple(replace(via, drill=via.drill + more) for via in layout.vias))


def _move_vias(layout: Layout, up: float) -> Layout:
    """Move all vias along the fingers.

    They are drilled in one setting, so they move together, and the fingers that end on them change in length.
    """
    holes = {(via.x, via.y) for via in layout.vias}

    def move(point: tuple[float, float]) -> tuple[float, float]:
        return (point[0], point[1] + up) if point in holes else point

    return replace(
        layout,
        vias=tuple(replace(via, y=via.y + up) for via in layout.vias),
        traces=tuple(replace(trace, start=move(trace.start), end=move(trace.end)) for trace in layout.traces),
    )


def _scale_capacitor(ref: str) -> Apply:
    """Return the change that scales one chip capacitor by a share."""

    def apply(layout: Layout, share: float) -> Layout:
        chips = (replace(c, capacitance=c.capacitance * (1 + share)) if c.ref == ref else c for c in layout.chips)
        return replace(layout, chips=tuple(chips))

    return apply


def variations(design: Design) -> tuple[Variation, ...]:
    """Return the variations of the laminate, the etching and the drilling, and one for each capacitor."""
    laminate, fab, layout = design.spec.board.laminate, design.spec.board.rules, design.layout
    rows = [
        ("er", "the laminate's permittivity", laminate.er_tolerance, "%", scale_stackup("er")),
        ("height", "the laminate's thickness", laminate.height_tolerance, "%", scale_stackup("height")),
        ("tan_delta", "the laminate's loss tangent", LOSS_TOLERANCE, "%", scale_stackup("tan_delta")),
        ("etch", "over-etch of each copper edge", fab.etch_tolerance, "m", _over_etch),
    ]
    if layout.vias:
        rows.append(("drill", "the vias' diameter", fab.drill_tolerance, "m", _widen_vias))
        rows.append(("drill_position", "the vias' position along the fingers", fab.drill_position, "m", _move_vias))
    found = [
        Variation(name=name, about=about, tolerance=by, unit=unit, apply=apply) for name, about, by, unit, apply in rows
    ]
    found[0] = replace(found[0], role=VariationRole.PERMITTIVITY)
    for chip in layout.chips:
        tolerance = TRIM_TOLERANCE if chip.trim else high_q_tolerance(chip.capacitance, chip.package)[0]
        part = Variation(
            name=chip.ref,
            about=f"the value of {chip.ref}",
            tolerance=tolerance,
            unit="%",
            apply=_scale_capacitor(chip.ref),
            local=True,
        )
        tuned = replace(
            part,
            adjuster=f"trimmer {chip.ref}",
            raise_by="turn it towards more capacitance",
            lower_by="turn it towards less capacitance",
        )
        found.append(tuned if chip.trim else part)
    return tuple(found)
