"""The carrier board of a helical filter, and its schematic.

The helices stand on the board under a shield can, so the board's top ground is the floor of their cells.
"""

from __future__ import annotations

from shapely import Point as Dot
from shapely import box

from cadgen.board import symbols
from cadgen.board.filter_footprint import FILTER_REF, GROUND_PAD, PORT_NETS
from cadgen.board.frame import add_via_fence, make_frame
from cadgen.board.geometry import mm, mm_box, mm_point, union
from cadgen.board.ground import add_stitching_vias, grid_points, pour_ground
from cadgen.board.label import filter_summary
from cadgen.board.pcb import GROUND, Component, Footprint, FootprintPad, KeepOut, Pcb, outline_lines
from cadgen.board.planar import filter_symbol
from cadgen.board.schematic import STEP, NetLabel, Schematic, SymbolInstance
from cadgen.board.stack import TOP
from cadgen.design.metal.carrier import pad_for
from cadgen.design.result import Design
from cadgen.shapes.cavity_walls import grounded_ends
from cadgen.shapes.cavity_wire import Point3D, WirePath

PAD_GAP = 0.3  # mm from a feed's pad to the ground pour


def describe_carrier(design: Design) -> tuple[Pcb, Schematic] | None:
    """Return the carrier board and its schematic, or None if the cavity does not stand on a board."""
    plan, target = design.board, design.target
    if plan is None:
        return None
    about = f"{filter_summary(design)}: helical, {target.response.capitalize()}, order {target.order}"
    pcb = add_via_fence(make_frame(design, PORT_NETS).plus(components=[_filter_component(design, about)]), plan)
    pitch = max(2 * mm(plan.fence_pitch), mm(plan.window.height) / 8)
    pcb = pour_ground(
        add_stitching_vias(pcb, grid_points(mm_box(plan.window).buffer(-pitch / 2), pitch), apart=pitch / 2)
    )
    return pcb, _draw_schematic(design, {part.ref: part for part in pcb.components}, about)


def _filter_component(design: Design, about: str) -> Component:
    """Return the filter as one footprint, in the cavity's coordinates.

    It has a plated hole for every wire, and a line from each launch to the hole of its feed.
    """
    cavity = design.cavity
    plan, length, half = design.board, mm(cavity.box.length), mm(cavity.box.width) / 2
    assert plan is not None

    def wire_pad(number: str, spot: Point3D, wire: WirePath) -> FootprintPad:
        """Return the through-hole pad that takes a wire's end."""
        drill, size = map(mm, pad_for(design.spec, wire.diameter))
        return FootprintPad(
            number=number,
            at=mm_point(spot[:2]),
            size=(size, size),
            shape="circle",
            layers=("*.Cu", "*.Mask"),
            drill=drill,
        )

    pads, keep_outs = [wire_pad(GROUND_PAD, spot, wire) for spot, wire in grounded_ends(cavity)], []
    for number, feed, launch, wall in zip("12", cavity.feeds, plan.launches, (0.0, length), strict=True):
        riser, width = wire_pad(number, feed.wire.start, feed.wire), mm(launch.port.width)
        (x, y), reach = riser.at, width / 2 + mm(launch.gap)
        pads += [
            riser,
            FootprintPad(
                number=number, at=(round((x + wall) / 2, 6), y), size=(round(abs(x - wall), 6), width), layers=(TOP,)
            ),
        ]
        bare = union([box(min(x, wall), y - reach, max(x, wall), y + reach), riser.area.buffer(PAD_GAP)])
        keep_outs.append(KeepOut("feed", (TOP,), bare, ("copperpour",)))
    inside = box(0, -half, length, half)
    coils = union(Dot(mm(helix.x), 0).buffer(mm(helix.coil.radius), quad_segs=8) for helix in cavity.helices)
    footprint = Footprint(
        name=f"Helical_{len(cavity.helices)}",
        description=about,
        pads=tuple(pads),
        lines=(*outline_lines("F.CrtYd", inside, 0.05), *outline_lines("F.Fab", coils, 0.1)),
        keep_outs=tuple(keep_outs),
        attributes=("through_hole", "exclude_from_pos_files", "exclude_from_bom"),
        solid=True,
    )
    nets = {"1": PORT_NETS[0], "2": PORT_NETS[1], GROUND_PAD: GROUND}
    at = mm_point((plan.window.x0, plan.window.center[1]))
    return Component(ref=FILTER_REF, value=design.name, footprint=footprint, at=at, nets=nets)


def _draw_schematic(design: Design, parts: dict[str, Component], about: str) -> Schematic:
    """Draw the schematic: the filter as one symbol between its two connectors."""
    helices = SymbolInstance(
        ref=FILTER_REF,
        value=design.name,
        symbol=filter_symbol(parts[FILTER_REF], design.target.kind),
        at=(0.0, 0.0),
        caption=(0.0, 3.4 * STEP),
        footprint=parts[FILTER_REF].footprint.library_id,
    )
    jacks, wires, labels = [], [], []
    for number, side, net in zip("12", (-1, 1), PORT_NETS, strict=True):
        start = helices.pin(number)
        end = start[0] + side * 6 * STEP, 0.0
        jacks.append(symbols.place_jack(parts[f"J{number}"], design.spec.board, end, right=side > 0))
        wires.append((start, end))
        labels.append(NetLabel((start[0] + side * 2 * STEP, 0.0), net, "left" if side > 0 else "right"))
    flag = jacks[0].at[0], -8 * STEP
    grounds = symbols.ground_symbols([helices.pin(GROUND_PAD), *(jack.pin("2") for jack in jacks), flag])
    return Schematic(
        title=design.name,
        subtitle=about,
        instances=(helices, *jacks, *grounds, symbols.power_flag(1, flag)),
        wires=tuple(wires),
        labels=tuple(labels),
        notes=(
            ((flag[0] + 3 * STEP, flag[1]), f"{FILTER_REF} is the helices and their can: see housing/drawing.pdf."),
        ),
    )
