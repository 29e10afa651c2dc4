"""The air in a cavity as a solid for the mesher. Arguments are in metres, and solids are in millimetres.

A straight row of rods is cut along y = 0, where its fields are symmetric. Each feed continues into the wall as
a short coaxial line, whose end is the port.
"""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from netgen import occ

from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, Feed, Helix, Rod, Trimmer, TuningScrew
from cadgen.shapes.cavity_wire import Coil, Point3D, Straight, WirePath
from cadgen.spec.constants import EPS0, MM

Solid = Any
ARC_PAIRS = 3  # for each turn of a coil
BALL_DIAMETERS = (1.12, 1.16, 1.09, 1.2, 1.14)  # of the balls at bends, in wire diameters; each attempt takes another
SEAT_SIZE = 0.6  # the radius and half the height of a trimmer's seat, in wire diameters
RIM_CELLS = 30  # cells along an aperture's rim, in a length of one shield side
WEB_CLEAR = 0.3 * MM  # round a bush there is metal for further than this
IRIS_CELLS = 14  # along the shorter side of an iris
PORT_LINE_LENGTH = 0.3  # in diameters of the feed's bore


def is_halved(cavity: Cavity) -> bool:
    """Return whether only the half at y > 0 is meshed."""
    return bool(cavity.rods) and not cavity.fold


def port_centre(feed: Feed) -> Point3D:
    """Return the centre of a feed's port, at the end of its short coaxial line."""
    x, y, z = (
        start - PORT_LINE_LENGTH * feed.bore * way for start, way in zip(feed.wire.start, feed.inward, strict=True)
    )
    return x, y, z


def trimmer_permittivity(cavity: Cavity, resonator: Rod | Helix) -> float:
    """Return the relative permittivity that gives a dielectric post the capacitance of the resonator's trimmer.

    The post is taken as a parallel-plate capacitor: er = 1 + C length / (eps0 area).
    """
    trimmer = resonator.tuner
    assert isinstance(trimmer, Trimmer)
    length = cavity.tuner_axis(resonator).length - (
        SEAT_SIZE * resonator.diameter if isinstance(resonator, Helix) else 0.0
    )
    return 1 + trimmer.capacitance * length / (EPS0 * math.pi * trimmer.diameter**2 / 4)


def air_solid(cavity: Cavity, fineness: float, attempt: int = 0) -> Solid:
    """Build the solid that the field fills: the box, less its resonators, screws and feeds.

    Its faces are named "wall", "resonator", "screw", "feed", "port0", "port1" and "mirror". Each `attempt` builds the
    wires from slightly different pieces.
    """
    space = _name_faces(_empty_box(cavity, fineness), "wall")
    for number, feed in enumerate(cavity.feeds):
        inside = _point_along_feed(
            feed, feed.bore**2 / cavity.box.width / 2 + cavity.box.corner_radius * bool(cavity.rods)
        )
        stub = _name_faces(cylinder_solid(port_centre(feed), inside, feed.bore), "wall")
        end = min(stub.faces, key=lambda face: math.dist(_xyz(face.center), np.divide(port_centre(feed), MM)))
        end.name, end.maxh = f"port{number}", feed.bore / MM / 2 / fineness
        space += stub
    for resonator in cavity.resonators:
        if isinstance(resonator, Rod):
            space -= _rod_solid(cavity, resonator, fineness)
        else:
            space = subtract_wire(space, _helix_wire(resonator), "resonator", attempt, resonator.wire.length)
            if isinstance(resonator.tuner, Trimmer):
                space -= _name_faces(_trimmer_seat(resonator), "resonator")
        if isinstance(resonator.tuner, TuningScrew) and resonator.tuner.depth > 0.02 * resonator.tuner.diameter:
            space -= _screw_solid(cavity, resonator, fineness)
    for feed in cavity.feeds:
        wire, fed = _feed_wire(cavity, feed), cavity.fed_by(feed)
        hidden = 0.0 if feed.kind != "tap" else fed.width / 2 if isinstance(fed, Rod) else fed.diameter / 2
        space = subtract_wire(space, wire, "feed", attempt, feed.wire.length + PORT_LINE_LENGTH * feed.bore - hidden)
        if feed.pin > 1.3 * wire.diameter:
            space -= _name_faces(
                cylinder_solid(wire.start, _point_along_feed(feed, -0.05 * feed.bore), feed.pin), "feed"
            )
    probe = cavity.fold and cavity.fold.probe
    if probe:
        space = subtract_wire(space, probe.wire, "feed", attempt, probe.wire.length)
    if is_halved(cavity):
        reach = 2 * max(cavity.size) / MM
        space *= _name_faces(occ.Box(occ.Pnt(-reach, 0, -reach), occ.Pnt(reach, reach, reach)), "mirror")
    space.mat("air")
    posts = []
    if probe:
        half = cavity.box.partition / 2
        (x, _, z), reach = probe.centre, probe.bush / 2 + WEB_CLEAR
        slab = _name_faces(occ.Box(_point((x - reach, -half, z - reach)), _point((x + reach, half, z + reach))), "bush")
        posts.append((space * slab).mat("bush"))
        space -= slab
    for index, resonator in enumerate(cavity.resonators):
        if isinstance(resonator.tuner, Trimmer):
            axis = cavity.tuner_axis(resonator)
            beyond = axis.points(np.array([-0.1, 1.0]))
            post = _name_faces(cylinder_solid(tuple(beyond[0]), tuple(beyond[1]), resonator.tuner.diameter), "trimmer")
            posts.append((space * post).mat(f"trimmer{index}"))
            space -= post
    return occ.Glue([space, *posts]) if posts else space


def _xyz(point: Any) -> Point3D:
    return point.x, point.y, point.z


def _point(spot: Point3D | Reals) -> Any:
    """Convert a position in metres to the mesher's point in millimetres."""
    return occ.Pnt(*(each / MM for each in spot))


def _name_faces(solid: Solid, name: str) -> Solid:
    """Give every face of the solid this name, and return the solid."""
    solid.faces.name = name
    return solid


def _point_along_feed(feed: Feed, by: float) -> Point3D:
    """Return the point `by` (m) into the cavity from where the feed enters it."""
    x, y, z = (start + by * way for start, way in zip(feed.wire.start, feed.inward, strict=True))
    return x, y, z


def cylinder_solid(start: Point3D, end: Point3D, diameter: float) -> Solid:
    way = occ.Dir(*np.subtract(end, start))
    return occ.Cylinder(_point(start), way, r=diameter / 2 / MM, h=math.dist(start, end) / MM)


def _block(x: tuple[float, float], width: float, z: tuple[float, float]) -> Solid:
    """Return a box over these ranges of x and z, centred on y = 0."""
    return occ.Box(_point((x[0], -width / 2, z[0])), _point((x[1], width / 2, z[1])))


def _fillet_edges(block: Solid, axis: int, radius: float) -> Solid:
    """Round the block's edges that run along `axis`. A radius of zero leaves them sharp."""
    along = [edge for edge in block.edges if abs(_xyz(edge.start)[axis] - _xyz(edge.end)[axis]) > 1e-6]
    return block.MakeFillet(along, radius / MM) if radius else block


def _empty_box(cavity: Cavity, fineness: float) -> Solid:
    """Return the inside of the empty box: one chamber for rods, or a cell for each helix with the apertures between."""
    box = cavity.box
    if cavity.rods:
        chamber = _fillet_edges(_block((0.0, box.length), box.width, (0.0, box.height)), 1, box.corner_radius)
        for post in box.posts:
            chamber -= _block((post.x0, post.x1), box.width, (post.y0, post.y1))
        return _folded_box(cavity, chamber, fineness) if cavity.fold else chamber
    room: Solid = None
    for helix in cavity.helices:
        if box.round:
            cell = cylinder_solid((helix.x, 0.0, 0.0), (helix.x, 0.0, box.height), box.width)
            cell = cell.Rotate(occ.Axis(_point((helix.x, 0.0, 0.0)), occ.Z), 90)  # its seam, clear of the ports
        else:
            half = box.cell_length / 2
            block = _block((helix.x - half, helix.x + half), box.width, (0.0, box.height))
            cell = _fillet_edges(block, 2, box.corner_radius)
        room = cell if room is None else room + cell
    for aperture, (left, right) in zip(cavity.apertures, pairwise(cavity.helices), strict=True):
        room += _block((left.x, right.x), aperture.width, (aperture.bottom, aperture.top))
    for aperture in cavity.apertures:  # the field is singular on a window's rim
        for edge in room.edges:
            x, y, z = np.multiply(_xyz(edge.center), MM)
            on_rim = (
                abs(z - aperture.bottom) < 1e-9 or abs(abs(y) - aperture.width / 2) < 1e-9 < box.width - aperture.width
            )
            if on_rim and aperture.bottom - 1e-9 < z < aperture.top - 1e-9 and abs(x - aperture.x) < box.width / 3:
                edge.maxh = box.width / RIM_CELLS / MM / fineness
    return room


def _folded_box(cavity: Cavity, chamber: Solid, fineness: float) -> Solid:
    """Return a chamber for each row, joined by the iris and by the hole for the probe's bush."""
    assert cavity.fold
    box, iris, probe = cavity.box, cavity.fold.iris, cavity.fold.probe
    span = iris.x - iris.width / 2, iris.x + iris.width / 2
    room = _fillet_edges(_block(span, box.partition, (0.0, iris.height)), 1, box.corner_radius)
    for edge in room.edges:  # the field is singular on its rim
        if abs(edge.start.y - edge.end.y) < 1e-6 and edge.center.z > 1e-6:
            edge.maxh = min(iris.width, iris.height) / IRIS_CELLS / MM / fineness
    if probe:
        x, _, z = probe.centre
        room += cylinder_solid((x, -box.partition, z), (x, box.partition, z), probe.bush)
    for y in cavity.row_centres:
        room += chamber.Move(occ.Vec(0, y / MM, 0))
    return room


def refine_edges_at(solid: Solid, z: float, size: float) -> Solid:
    """Limit the mesh to `size` on the solid's edges at height `z`, since the field is singular on sharp edges."""
    for edge in solid.edges:
        if abs(edge.center.z - z / MM) < 1e-6:
            edge.maxh = size / MM
    return solid


def _rod_solid(cavity: Cavity, rod: Rod, fineness: float) -> Solid:
    """Return the solid of a rod, with its bore, and with a finer mesh at its tip."""
    tip, outward = cavity.tip(rod), -1.0 if rod.hanging else 1.0
    root = tip[2] - outward * (rod.length + 1 * MM)
    if rod.round:
        solid = cylinder_solid((rod.x, rod.y, root), tip, rod.width)
    else:
        solid = _block(
            (rod.x - rod.width / 2, rod.x + rod.width / 2), rod.thickness, (min(root, tip[2]), max(root, tip[2]))
        ).Move(occ.Vec(0, rod.y / MM, 0))
        solid.edges.maxh = min(cavity.box.width / 5, rod.width / 2) / MM / fineness
    if isinstance(rod.tuner, Trimmer) and rod.tuner.diameter > 0.95 * rod.thickness:  # a pad for it to stand on
        solid += cylinder_solid((rod.x, rod.y, tip[2] - outward * rod.thickness / 2), tip, 1.08 * rod.tuner.diameter)
    if rod.bore:
        solid -= cylinder_solid(
            (rod.x, rod.y, tip[2] - outward * rod.bore_depth), (rod.x, rod.y, tip[2] + outward * MM), rod.bore
        )
    return refine_edges_at(
        _name_faces(solid, "resonator"), tip[2], min(cavity.box.width / 25, rod.thickness / 4) / fineness
    )


def _screw_solid(cavity: Cavity, resonator: Rod | Helix, fineness: float) -> Solid:
    """Return the solid of a resonator's tuning screw, with a finer mesh at its tip."""
    axis, diameter = cavity.tuner_axis(resonator), resonator.tuner.diameter
    solid = cylinder_solid(tuple(axis.points(np.array([-MM / axis.length]))[0]), axis.end, diameter)
    if isinstance(screw := resonator.tuner, TuningScrew) and screw.disc:
        back = tuple(axis.points(np.array([1 - screw.disc_thickness / axis.length]))[0])
        solid, diameter = solid + cylinder_solid(back, axis.end, screw.disc), screw.disc / (1 if cavity.rods else 2)
    return refine_edges_at(_name_faces(solid, "screw"), axis.end[2], diameter / (10 if cavity.rods else 4) / fineness)


def _helix_wire(helix: Helix) -> WirePath:
    """Return a helix's wire, extended into the floor."""
    x, y, z = helix.coil.start
    return WirePath(helix.diameter, (Straight((x, y, -1 * MM), (x, y, z)), helix.coil))


def _trimmer_seat(helix: Helix) -> Solid:
    """Return a short cylinder round the open end of a helix, for a trimmer to stand on."""
    x, y, z = helix.coil.end
    return cylinder_solid(
        (x, y, z - SEAT_SIZE * helix.diameter), (x, y, z + SEAT_SIZE * helix.diameter), 2 * SEAT_SIZE * helix.diameter
    )


def _feed_wire(cavity: Cavity, feed: Feed) -> WirePath:
    """Return a feed's wire, with its ends extended into the metal so that the solids overlap."""
    (first, *rest), diameter, fed = feed.wire.pieces, feed.wire.diameter, cavity.fed_by(feed)
    pieces = [Straight(_point_along_feed(feed, -2 * PORT_LINE_LENGTH * feed.bore), first.end), *rest]
    if feed.kind == "loop":
        pieces[-1] = Straight(pieces[-1].start, (*pieces[-1].end[:2], -1 * MM))
    if feed.kind == "tap" and isinstance(fed, Helix):
        diameter = min(diameter, 0.9 * fed.diameter)
    return WirePath(diameter, tuple(pieces))


def subtract_wire(space: Solid, wire: WirePath, name: str, attempt: int, length: float) -> Solid:
    """Subtract a wire from `space`, and give the new faces this `name`.

    A Boolean cut can go wrong without an error, so it is tried with slightly different pieces until it exposes about
    `length` (m) of wire. Each sharp bend gets a ball a little wider than the wire, since the CAD kernel cannot join
    surfaces that only graze.
    """

    def exposed_length(solid: Solid) -> float:
        """Return the length of wire (m) that has the area of the solid's faces of this name."""
        return float(sum(face.mass for face in solid.faces if face.name == name)) * MM**2 / (math.pi * wire.diameter)

    before = exposed_length(space)
    for variant in range(attempt, attempt + 2 * len(BALL_DIAMETERS)):
        ball, pairs = BALL_DIAMETERS[variant % len(BALL_DIAMETERS)] * wire.diameter, ARC_PAIRS + variant * 0.13
        solids = [_bend_ball(first, second, ball) for first, second in pairwise(wire.pieces)]
        for piece in wire.pieces:
            if isinstance(piece, Straight):
                solids.append(cylinder_solid(piece.start, piece.end, wire.diameter))
            else:
                solids.append(_coil_solid(piece, wire.diameter, pairs))
        cut = space
        with suppress(RuntimeError):
            for solid in solids:
                cut = cut - _name_faces(solid, name)
            if (
                len(cut.solids) == 1
                and abs(exposed_length(cut) - before - length) < 0.01 * length + 1.2 * wire.diameter
            ):
                return cut
    raise RuntimeError(f"no cut of the {name} is sound")


def _bend_ball(before: Straight | Coil, after: Straight | Coil, diameter: float) -> Solid:
    """Return a ball on the bend between two pieces of wire.

    It is turned so that one of its poles lies inside the bend, and the other in the middle of its exposed surface.
    """
    into, out = (
        np.diff(before.points(np.array([0.999, 1])), axis=0)[0],
        np.diff(after.points(np.array([0, 0.001])), axis=0)[0],
    )
    outer = into / np.linalg.norm(into) - out / np.linalg.norm(out)
    ball, centre = occ.Sphere(_point(after.start), diameter / 2 / MM), _point(after.start)
    ball = ball.Rotate(occ.Axis(centre, occ.Y), math.degrees(math.acos(outer[2] / np.linalg.norm(outer))))
    ball = ball.Rotate(occ.Axis(centre, occ.Z), math.degrees(math.atan2(outer[1], outer[0])))
    ball.faces.maxh = diameter / 3 / MM
    return ball


def _coil_solid(coil: Coil, diameter: float, pairs: float) -> Solid:
    """Sweep the wire's section along a coil that is approximated by `pairs` pairs of tangent arcs in each turn.

    That gives pieces of tori, which the CAD kernel cuts at once. Splines stall it.
    """

    def tangent(share: float) -> Reals:
        angle, speed = coil.angle + math.tau * coil.turns * share, math.tau * coil.turns * coil.radius
        return np.array([-speed * math.sin(angle), speed * math.cos(angle), coil.rise]) / coil.length

    edges = []
    for first, last in pairwise(np.linspace(0, 1, math.ceil(pairs * abs(coil.turns)) + 1)):
        start, end, out, into = np.array(coil.at(first)), np.array(coil.at(last)), tangent(first), tangent(last)
        chord, both = end - start, out + into
        reach = chord @ chord / (chord @ both + math.sqrt((chord @ both) ** 2 + (4 - both @ both) * (chord @ chord)))
        joint = (start + end + reach * (out - into)) / 2
        edges.append(occ.ArcOfCircle(_point(start), occ.Vec(*out), _point(joint)))
        edges.append(occ.ArcOfCircle(_point(joint), occ.Vec(*(chord - reach * both) / reach), _point(end)))
    section = occ.Circle(_point(coil.start), occ.Dir(*tangent(0.0)), diameter / 2 / MM)
    return occ.Pipe(occ.Wire(edges), occ.Face(occ.Wire([section])))
