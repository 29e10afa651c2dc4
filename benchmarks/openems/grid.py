"""Put a layout on a Yee grid: choose the mesh lines, and move the metal's edges onto them. Lengths are in metres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from benchmarks.openems.inset import edge_inset
from benchmarks.openems.lines import CellSizes, Edge, Reals, axis_lines, height_lines
from cadgen.shapes.layout import GroundVia, Layout, Port

Bounds = tuple[float, float, float, float]  # least x and y, greatest x and y
OPEN_ROOM = 14  # substrate heights from the copper to an absorbing boundary
SQUARE_RADIUS = 0.5902  # a square post acts as a round one of this radius, in sides (its logarithmic capacity)
POST_INSET = 0.1  # cells; from the square lattice's Green's function for a post of 2 x 2 lines
SAME = 2e-7  # m: coordinates this close are one


@dataclass(frozen=True, kw_only=True)
class PortGap:
    """A lumped port, which fills the one cell between a wall and its feed.

    `wall` and `strip` lie along the feed's axis, which is 0 for x and 1 for y. `low` and `high` lie across it.
    """

    wall: float
    strip: float
    low: float
    high: float
    axis: int = 0

    def area(self, along: tuple[float, float], across: tuple[float, float]) -> Bounds:
        """Return the rectangle with these spans along the feed and across it."""
        (x0, x1), (y0, y1) = map(sorted, (across, along) if self.axis else (along, across))
        return x0, y0, x1, y1


@dataclass(frozen=True, kw_only=True)
class YeeGrid:
    """The mesh lines, with the copper, the vias (as square posts) and the ports snapped to them."""

    x: Reals
    y: Reals
    z: Reals
    copper: shapely.Geometry
    posts: tuple[Bounds, ...]
    gaps: tuple[PortGap, ...]

    @property
    def cells(self) -> int:
        return len(self.x) * len(self.y) * len(self.z)

    def lines(self, axis: int) -> Reals:
        return self.y if axis else self.x


def merged_copper(layout: Layout) -> shapely.Geometry:
    """Return all of the layout's copper as one geometry, without hairline cracks between its polygons."""
    polygons = [shapely.make_valid(shapely.Polygon(outline)) for outline in layout.copper]
    grown = shapely.union_all([polygon.buffer(SAME / 10, join_style="mitre") for polygon in polygons])
    return shapely.orient_polygons(shapely.set_precision(grown, SAME / 2).simplify(SAME))


def box_of(layout: Layout) -> Bounds:
    """Return the bounds of the simulation.

    They are the layout's window or, without one, end walls at the ports and free room at the sides.
    """
    ends = [port for port in layout.ports if not _axis_of(port)]
    if sorted(port.direction for port in ends) != ["+x", "-x"] or (len(layout.ports) > 2 and not layout.window):
        raise ValueError("the openEMS model needs one port on each end wall, and a window for any others")
    left, right = sorted(port.x for port in ends)
    if layout.window:
        return left, layout.window.y0, right, layout.window.y1
    _, low, _, high = merged_copper(layout).bounds
    room = OPEN_ROOM * layout.stackup.height
    return left, low - room, right, high + room


def make_grid(layout: Layout, mesh: CellSizes) -> YeeGrid:
    """Mesh the layout, with a line just inside each copper edge as the thirds rule asks."""
    stackup, box = layout.stackup, box_of(layout)
    inset = edge_inset(stackup.er, stackup.height, stackup.copper, mesh)
    copper = shapely.orient_polygons(merged_copper(layout).intersection(shapely.box(*box)))
    polygons = [part for part in shapely.get_parts(copper) if part.area > 0]
    rings = [np.array(ring.coords) for polygon in polygons for ring in shapely.get_rings(polygon)]
    lines, ends = [], []
    for axis in (0, 1):
        span = (box[axis], box[axis + 2])
        edges = [edge for ring in rings for _, edge in _straight_edges(ring, axis, span, inset, mesh.edge)]
        edges += [edge for via in layout.vias for edge in _post_edges(via, axis)]
        end_cell = port_cell(mesh) if axis in map(_axis_of, layout.ports) else mesh.largest
        found = axis_lines(span, edges, mesh, end_cell=end_cell, fine=list(_slanted_spans(rings, axis, mesh.edge)))
        lines.append(found[0])
        ends.append(found[1])

    def moved(ring: shapely.LinearRing) -> Reals:
        """Return the ring's points with its straight edges moved onto their mesh lines."""
        points = np.array(ring.coords)
        result = points[:-1].copy()
        for axis in (0, 1):
            for index, edge in _straight_edges(points, axis, (box[axis], box[axis + 2]), inset, mesh.edge):
                result[[index, (index + 1) % len(result)], axis] = ends[axis][edge] + edge.outward * SAME
        return result

    metal = shapely.union_all(
        [shapely.make_valid(shapely.Polygon(moved(p.exterior), [moved(r) for r in p.interiors])) for p in polygons]
    )
    posts = []
    for via in layout.vias:
        (x0, x1), (y0, y1) = ([ends[axis][edge] for edge in _post_edges(via, axis)] for axis in (0, 1))
        posts.append((x0, y0, x1, y1))
    gaps = tuple(_port_gap(port, lines, metal) for port in layout.ports)
    for gap in gaps:
        near = gap.strip + np.sign(gap.wall - gap.strip) * SAME
        cut = gap.area((2 * gap.wall - gap.strip, near), (gap.low - mesh.edge, gap.high + mesh.edge))
        metal = metal.difference(shapely.box(*cut))
    air = stackup.lid or OPEN_ROOM * stackup.height
    z = height_lines(stackup.height, stackup.copper, air, mesh)
    return YeeGrid(x=lines[0], y=lines[1], z=z, copper=metal, posts=tuple(posts), gaps=gaps)


def through_line(grid: YeeGrid, gap: PortGap, length: float) -> YeeGrid:
    """Return a through line along x for calibration, at least `length` long and on the cross mesh of this port.

    It is the first cells of the port's feed, followed by their mirror image.
    """
    distances = np.sort(np.abs(grid.lines(gap.axis) - gap.wall))
    half = distances[: np.searchsorted(distances, length / 2) + 1]
    turned = replace(grid, y=grid.lines(1 - gap.axis), gaps=(gap,))
    return _straight_line(turned, np.concatenate([half, 2 * half[-1] - half[-2::-1]]))


def double_length(line: YeeGrid) -> YeeGrid:
    """Return a through line of twice the length, with the same cells at its ends."""
    middle, length = len(line.x) // 2, line.x[-1]
    count = int(np.ceil(length / np.diff(line.x).max()))
    added = line.x[middle] + np.linspace(0, length, count + 1)[1:]
    return _straight_line(line, np.concatenate([line.x[: middle + 1], added, line.x[middle + 1 :] + length]))


def port_cell(mesh: CellSizes) -> float:
    """Return the length of the cell that holds a port."""
    return min(2 * mesh.edge, mesh.largest)


def _straight_line(grid: YeeGrid, x: Reals) -> YeeGrid:
    """Return a straight line as wide as the first feed, on the mesh lines `x`."""
    low, high = grid.gaps[0].low, grid.gaps[0].high
    gaps = (PortGap(wall=x[0], strip=x[1], low=low, high=high), PortGap(wall=x[-1], strip=x[-2], low=low, high=high))
    strip = shapely.box(x[1] - SAME, low - SAME, x[-2] + SAME, high + SAME)
    return YeeGrid(x=x, y=grid.y, z=grid.z, copper=strip, posts=(), gaps=gaps)


def _straight_edges(
    ring: Reals, axis: int, span: tuple[float, float], inset: float, cell: float
) -> Iterator[tuple[int, Edge]]:
    """Yield the sides of a ring that lie across `axis`, each with its index.

    The metal is on the ring's left. Tiny sides and those on a wall are left out.
    """
    for index, (a, b) in enumerate(pairwise(ring)):
        along = b[1 - axis] - a[1 - axis]
        position = float(a[axis] + b[axis]) / 2
        straight = abs(b[axis] - a[axis]) < min(0.05 * abs(along), cell / 3)
        if straight and abs(along) > cell / 2 and span[0] + cell < position < span[1] - cell:
            yield index, Edge(position, int(np.sign(along)) * (1 - 2 * axis), float(abs(along)), inset)


def _slanted_spans(rings: list[Reals], axis: int, cell: float) -> Iterator[tuple[float, float]]:
    """Yield the spans of the axis where a staircase needs small cells: those of sides that cross its lines at more than
    a grazing angle.
    """
    for ring in rings:
        for a, b in pairwise(ring):
            run, rise = abs(b[axis] - a[axis]), abs(b[1 - axis] - a[1 - axis])
            if run > 1e-3 * rise + SAME and rise > 0.1 * run and np.hypot(run, rise) > cell:
                yield min(a[axis], b[axis]), max(a[axis], b[axis])


def _post_edges(via: GroundVia, axis: int) -> list[Edge]:
    """Return the two edges across `axis` of the square post that stands in for a round via."""
    centre, half_side = (via.x, via.y)[axis], via.drill / 4 / SQUARE_RADIUS
    weight = 30 * via.drill  # a via's size counts for far more than a copper edge of its length
    return [Edge(centre + sign * half_side, sign, weight, POST_INSET) for sign in (-1, 1)]


def _axis_of(port: Port) -> int:
    return int(port.direction in ("+y", "-y"))


def _port_gap(port: Port, lines: list[Reals], metal: shapely.Geometry) -> PortGap:
    """Return the lumped port between this port's wall and its feed."""
    axis = _axis_of(port)
    along, across = lines[axis], lines[1 - axis]
    wall, strip = along[:2] if port.inward[axis] > 0 else along[:-3:-1]
    on_metal = shapely.contains_xy(metal, across, strip) if axis else shapely.contains_xy(metal, strip, across)
    feed = across[on_metal & (np.abs(across - (port.x if axis else port.y)) < 0.55 * port.width)]
    return PortGap(wall=wall, strip=strip, low=feed[0], high=feed[-1], axis=axis)
