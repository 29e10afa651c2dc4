"""The inside of a filter as one solid for field solvers: all that is not metal, with the screws as tuned.

The solid includes the bores through the end walls, whose ring-shaped ends are the ports. Coil formers and a
probe's bush count as air. Trimmers are left out, because they are lumped capacitors.
"""

from __future__ import annotations

import cadquery as cq
import numpy as np

from cadgen.housing.features import DOWN, UP, Pocket
from cadgen.housing.metal.cross_probe import bush_hole
from cadgen.housing.metal.fittings import BACK, FRONT
from cadgen.housing.metal.hardware import offset_point
from cadgen.housing.metal.rods import plain_rod, rod_location, tuning_bore
from cadgen.housing.metal.wire import extend_wire, mm_point, subtract_wire
from cadgen.housing.solids import box, cut_features, cylinder, fuse, hole_solid, pocket_solid, subtract
from cadgen.shapes.cavity import Cavity, Iris, TuningScrew
from cadgen.shapes.cavity_hardware import BoxMeasures, feed_sides
from cadgen.shapes.plane import Rect, mm, mm_rect


def cavity_pockets(cavity: Cavity) -> list[Pocket]:
    """Return the empty inside of the box as pockets.

    A round cell is a pocket with the largest possible corner radius.
    """
    dims, half = BoxMeasures.of(cavity), mm(cavity.box.width) / 2
    if cavity.fold:
        return _folded_pockets(cavity, cavity.fold.iris)
    if cavity.rods:
        low, high = (0, -half, 0), (dims.length, half, dims.height)
        return [Pocket(name="cavity", low=low, high=high, into=(0, -1, 0), radius=dims.corner_radius)]
    radius = half if cavity.box.round else dims.corner_radius
    cell = Rect(-mm(cavity.box.cell_length) / 2, -half, mm(cavity.box.cell_length) / 2, half)
    pockets = [
        Pocket.upright(f"cell {number}", cell.moved(mm(helix.x), 0), dims.height, 0, radius)
        for number, helix in enumerate(cavity.helices, 1)
    ]
    for number, aperture in enumerate(cavity.apertures, 1):
        x, y, reach = mm(aperture.x), mm(aperture.width) / 2, dims.partition / 2 + radius
        rect = Rect(x - reach, -y, x + reach, y)
        pockets.append(Pocket.upright(f"window {number}", rect, mm(aperture.top), mm(aperture.bottom), 0))
    return pockets


def _folded_pockets(cavity: Cavity, iris: Iris) -> list[Pocket]:
    """Return the pocket of each row, cut from its own side of the block, and the iris between them."""
    dims = BoxMeasures.of(cavity)
    inner, outer, radius = dims.partition / 2, mm(cavity.breadth) / 2, dims.corner_radius
    x0, x1 = mm(iris.x - iris.width / 2), mm(iris.x + iris.width / 2)
    return [
        Pocket(name="row in", low=(0, -outer, 0), high=(dims.length, -inner, dims.height), into=BACK, radius=radius),
        Pocket(name="row out", low=(0, inner, 0), high=(dims.length, outer, dims.height), into=FRONT, radius=radius),
        Pocket(name="iris", low=(x0, -inner, 0), high=(x1, inner, mm(iris.height)), into=FRONT, radius=radius),
    ]


def air_solid(cavity: Cavity) -> cq.Shape:
    """Return the air inside the filter, with resonators, tuning screws and feed wires cut out."""
    solid = air_before_wires(cavity)
    for helix in cavity.helices:
        solid = subtract_wire(solid, helix.wire, helix.coil.at(0.4))
    for feed in cavity.feeds:
        # A tap that ended right on a helix's centre line would leave the kernel two surfaces that only graze.
        wire = extend_wire(feed.wire, end=0.1 * mm(feed.wire.diameter) * (feed.kind == "tap"))
        x, y, z = wire.pieces[0].points(np.array([0.1]))[0]
        solid = subtract_wire(solid, wire, (x, y, z))
    if cavity.fold and cavity.fold.probe:
        solid = subtract_wire(solid, cavity.fold.probe.wire, cavity.fold.probe.centre)
    return solid


def air_before_wires(cavity: Cavity) -> cq.Shape:
    """Return the air inside the filter with rods, screws and pins cut out, but not yet the helices and feed wires."""
    dims = BoxMeasures.of(cavity)
    spaces = [_pocket_volume(pocket, dims) for pocket in cavity_pockets(cavity)]
    plain = [
        cut_features(plain_rod(rod), holes=tuning_bore(rod)).moved(rod_location(cavity, rod)) for rod in cavity.rods
    ]
    for post in map(mm_rect, cavity.box.posts):
        plain.append(box(Rect(post.x0, -dims.width / 2, post.x1, dims.width / 2), post.y0, post.y1))
    for side, feed in zip(feed_sides(cavity), cavity.feeds if cavity.box.style != "carrier" else (), strict=False):
        (_, into, wall), start = dims.outside(side), mm_point(feed.wire.start)
        curve = dims.width / 2 if cavity.box.round else dims.corner_radius
        spaces.append(cylinder(mm(feed.bore), offset_point(start, into, -wall), into, wall + curve))
        plain.append(cylinder(mm(feed.pin), offset_point(start, into, -wall), into, wall))
    if cavity.fold and cavity.fold.probe:
        spaces.append(hole_solid(bush_hole(cavity, cavity.fold.probe)))
    for resonator in cavity.resonators:
        axis = cavity.tuner_axis(resonator)
        if isinstance(screw := resonator.tuner, TuningScrew) and axis.length:
            way = UP if axis.end[2] > axis.start[2] else DOWN
            plain.append(cylinder(mm(screw.diameter), mm_point(axis.start), way, mm(axis.length)))
            if screw.disc:
                back = (0, 0, -way[2])
                plain.append(cylinder(mm(screw.disc), mm_point(axis.end), back, mm(screw.disc_thickness)))
    return subtract(fuse(*spaces), plain)


def _pocket_volume(pocket: Pocket, dims: BoxMeasures) -> cq.Shape:
    """Return the volume of a pocket, as a true cylinder if it is a round cell."""
    if pocket.radius < dims.width / 2 or pocket.into != DOWN:
        return pocket_solid(pocket)
    x = pocket.low[0] + pocket.radius
    return cylinder(dims.width, (0, 0, 0), UP, dims.height).rotate((0, 0, 0), UP, 90).translate((x, 0, 0))
