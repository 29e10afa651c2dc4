"""The probe that couples two rods across the partition of a folded filter, with its PTFE bush."""

from __future__ import annotations

from cadgen.housing.features import Drilling, format_mm
from cadgen.housing.metal.fittings import BACK, FRONT, Fittings, stock_text
from cadgen.housing.metal.winding import cross_probe_pages
from cadgen.housing.metal.wire import mm_point, wire_solid, wire_triangles
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.solids import cut_features, cylinder
from cadgen.shapes.cavity import Cavity, CrossProbe
from cadgen.shapes.plane import mm


def bush_hole(cavity: Cavity, probe: CrossProbe) -> Drilling:
    """Return the hole for the bush, which is drilled through the partition from the output's side."""
    (x, _, z), wall = mm_point(probe.centre), mm(cavity.box.partition)
    return Drilling(at=(x, wall / 2, z), into=FRONT, diameter=mm(probe.bush), depth=wall, through=True)


def cross_probe_fittings(cavity: Cavity) -> Fittings:
    """Return the probe and its bush, with their hole and assembly steps, if the filter has a probe."""
    if not (cavity.fold and (probe := cavity.fold.probe)):
        return Fittings()
    hole, diameter = bush_hole(cavity, probe), mm(probe.wire.diameter)
    bore = Drilling(at=hole.at, into=FRONT, diameter=diameter, depth=hole.depth, through=True)
    bush = MechanicalPart(
        name="bush",
        role="former",
        solid=cut_features(cylinder(hole.diameter, hole.at, FRONT, hole.depth), holes=[bore]),
        material="former",
        stock=f"PTFE, Ø{stock_text(hole.diameter)} rod",
        blank=format_mm(hole.depth),
        face=BACK,
        holes=(bore,),
        notes=("It is a tight fit in the partition, and on the wire.",),
    )
    stock = f"copper, Ø{stock_text(diameter)} bare wire"
    wire = MechanicalPart(
        name="cross-probe",
        role="feed",
        solid=wire_solid(probe.wire),
        triangles=wire_triangles(probe.wire),
        material="copper",
        stock=stock,
        blank=format_mm(mm(probe.wire.length)),
        pages=tuple(cross_probe_pages("cross-probe", stock, cavity, probe)),
    )
    legs = " Bend both legs, and thread one of them through the hole in the partition." * bool(probe.leg)
    step = (
        f"Push the bush to the middle of the cross probe.{legs} Press the bush in, level with the partition, so that "
        "the probe stands out equally on both sides. It touches no metal."
    )
    return Fittings(parts=(bush, wire), holes=(("partition", hole),), steps=(step,))
