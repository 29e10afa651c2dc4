"""Rectangular cells on the copper, and the basis functions for the current between them. Lengths are in m.

Each separate piece of copper has mesh lines of its own (see `cells`), so that one resonator does not cut up the others.
A cell carries a uniform charge. A rooftop basis function carries unit current from one cell into the next, or to the
wall. A post carries a uniform vertical current between the ground plane and one cell under a via.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar import grading
from cadgen.fullwave.planar.box import Feed, ShieldedLayout
from cadgen.fullwave.planar.cells import Blocks, cell_boxes, find_rows
from cadgen.fullwave.planar.cells import Indices as Indices
from cadgen.fullwave.planar.cuts import SLIVER, clearances, copper_share_of_side, cut_cells
from cadgen.fullwave.planar.grading import MeshLine
from cadgen.fullwave.planar.ground import NearGround, rim_cells
from cadgen.fullwave.planar.outline import HAIRLINE, Edges, axis_and_side, clip_to_box, offset_edges, span
from cadgen.fullwave.planar.parts import Bridge
from cadgen.fullwave.planar.resources import require_memory
from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import GroundVia, Port
from cadgen.shapes.plane import Rect
from cadgen.spec.errors import SpecError

Counts = tuple[tuple[tuple[int, ...], ...], ...]  # by piece, axis and span between lines

WALL = -1  # the index that stands for a wall or a port's source, in place of a cell
# Uniform cells cannot hold the charge that crowds at an edge, so a strip acts too narrow by this share of an edge cell.
EDGE_SHIFT = 0.11
THICK_SHIFT = 0.1  # thick copper acts wider by about this share of its thickness, beyond its slots
MERGE = 0.4  # lines closer than this many edge cells become one
# The steps along x and y are incommensurate, so that a slanted edge cuts its cells at evenly spread positions.
STAIR_STEP_FACTORS = (1.175, 0.851)
GAP_STAIR = 0.45  # of a gap: with a larger step, one cell could hold the copper of both its sides
DRIFT = 0.5  # edge cells; see `Edges.drift`
LARGE_GRID = 1e5  # grid points or cells, above which even finding the covered ones is costly
VIA_SIDE = 1.03  # in drill diameters; 3 x 3 uniform currents then have nearly the round barrel's inductance


@dataclass(frozen=True, kw_only=True)
class CellSizes:
    """The cell sizes (m) that a mesh is made with."""

    edge: float  # the cells along the edges of the finest strip or gap
    wide_edge: float  # and along an edge that has a wide strip behind it and a wide gap before it
    largest: float
    stair: float  # the step on slanted and round edges
    narrow_share: float  # the most that an edge cell or that step may be, as a share of the strip or the gap there
    via: float  # the cells under a via, as a share of its width
    copper: float  # the thickness, for which the edges are drawn further out
    counts: Counts = ()  # those of an earlier mesh, kept wherever the copper has the same lines

    @property
    def outset(self) -> float:
        """How far outside the true edges the cells end, so that the calibration has only a little to take back."""
        return EDGE_SHIFT * self.edge + THICK_SHIFT * min(self.copper, 2 * self.edge)

    def edge_cell(self, room: Reals | float) -> Reals:
        """Return the size of the cells along an edge, from the lesser of the strip behind it and the gap before it."""
        return np.asarray(np.clip(self.narrow_share * room, self.edge, max(self.edge, self.wide_edge)))

    def loss_width(self, widths: Reals) -> Reals:
        """Return the width over which edge cells of these widths spread the loss of the current at their edge."""
        return widths.clip(self.edge, self.wide_edge)

    def scaled_by(self, by: float) -> CellSizes:
        """Return these sizes multiplied by `by`, without the cell counts of an earlier mesh."""
        scaled = ("edge", "wide_edge", "largest", "stair", "narrow_share", "via")
        return CellSizes(**{name: getattr(self, name) * by for name in scaled}, copper=self.copper)


@dataclass(frozen=True)
class PostGroup:
    """The cells under a via or on the top ground's rim. Each has a post to the ground plane."""

    cells: Indices
    radius: float | None = None  # of the round barrel that they stand for; None for the rim


@dataclass(frozen=True, kw_only=True)
class PlanarMesh:
    """The cells of a layout and the unknown currents on them."""

    box: Rect
    sizes: CellSizes
    cells: Reals  # [cell, axis, low or high side]
    shortfall: Reals  # indexed as `cells`: how much further out a free side should lie; NaN where it is not free
    rooftops: tuple[Indices, Indices]  # along x and along y: [rooftop, from or to]
    shares: Reals  # [cell]: the share of copper in it
    normals: Reals  # [cell, axis]: the size of the unit normal of the slanted edge that cuts it, or NaN
    openings: tuple[Reals, Reals]  # [rooftop]: the share of copper in the side that it crosses
    sources: tuple[Indices, ...] = ()  # for each port, the half rooftops along its axis by which its current enters
    post_groups: tuple[PostGroup, ...] = ()
    bridges: tuple[tuple[Bridge, Indices], ...] = ()  # each part's gap, and its rooftops along the bridge's axis

    @property
    def posts(self) -> Indices:
        """The indices of the cells that carry a vertical current."""
        return np.concatenate([np.empty(0, np.intp), *(group.cells for group in self.post_groups)])

    def post_unknowns(self) -> list[Indices]:
        """Return the indices of the unknowns of each group of posts."""
        firsts = np.cumsum([self.first(2), *(len(group.cells) for group in self.post_groups)])
        return [np.arange(first, end) for first, end in pairwise(firsts)]

    @property
    def unknowns(self) -> int:
        """The number of unknown currents. Their order is rooftops along x, rooftops along y, and posts."""
        return len(self.rooftops[0]) + len(self.rooftops[1]) + len(self.posts)

    @property
    def widths(self) -> Reals:
        return self.cells[:, :, 1] - self.cells[:, :, 0]

    @property
    def centres(self) -> Reals:
        return self.cells.mean(axis=2)

    def finest(self, axis: int) -> float:
        """Return the cell size that the box's modes must resolve.

        A cell of half that size is still resolved well enough.
        """
        return min(self.sizes.edge, 2 * float(self.widths[:, axis].min()))

    def first(self, axis: int) -> int:
        """Return the index of the first unknown along an axis. Axis 2 stands for the posts."""
        return sum(len(rooftops) for rooftops in self.rooftops[:axis])


def make_mesh(shielded: ShieldedLayout, sizes: CellSizes) -> PlanarMesh:
    """Mesh each piece of copper on its own grid, and join the pieces with the layout's vias and parts."""
    require_memory(shielded.copper.area / sizes.largest**2)
    box, ground = shielded.box, NearGround.of(shielded)
    barrels = [_square_barrel(via) for via in shielded.vias if shapely.intersects_xy(shielded.copper, via.x, via.y)]
    metal = shielded.copper if ground.zone is None else shielded.copper.union(ground.copper)
    shifted = clip_to_box(offset_edges(metal, sizes.outset), box)
    bodies = [shapely.MultiPoint([*part.pads[0], *part.pads[1]]).convex_hull for part in shielded.parts]
    all_edges = replace(Edges.of(shifted), drift=DRIFT * sizes.edge)
    parts, counts, rim = [], [], []
    for number, piece in enumerate(_separate_pieces(shifted, shielded)):
        own = [barrel for barrel in barrels if piece.intersects(shapely.Point(barrel.center))]
        own_barrels = [shapely.Polygon(barrel.corners) for barrel in own]
        edges, local = replace(ground.real_edges(piece), drift=DRIFT * sizes.edge), sizes
        if ground.zone is not None and (gap := piece.distance(shielded.copper)):
            edge = min(max(sizes.edge, gap / 2), sizes.largest)
            local = replace(sizes, edge=edge, stair=min(max(sizes.stair, gap), sizes.largest))
        slanted, steps = _stair_steps(edges.slanted(), all_edges, local)
        lines = [_required_lines(piece, edges, all_edges, own, box, local, axis) for axis in (0, 1)]
        lines = [_add_staircase_lines(lines[axis], slanted, steps, sizes.largest, axis) for axis in (0, 1)]
        if len(lines[0]) * len(lines[1]) > LARGE_GRID:
            require_memory(2 * len(lines[0]) * len(lines[1]) * piece.area / piece.envelope.area)
        solid = shapely.union_all([piece, *own_barrels])
        detail = shapely.union_all([*own_barrels, *(body for body in bodies if body.intersects(piece))])
        blocks = Blocks.of(lines, solid, (detail, shapely.multilinestrings(slanted.lines)), MERGE * sizes.edge)
        counts.append(tuple(_stable_cell_counts(blocks, sizes, number, axis) for axis in (0, 1)))
        if (total := blocks.cell_total(counts[-1])) > LARGE_GRID:
            require_memory(total * piece.area / piece.envelope.area)
        parts.append(part := _piece_mesh(blocks.cells(counts[-1], sizes.largest), solid, edges, box, sizes))
        if ground.zone is not None:
            rim.append(rim_cells(part.cells, np.isfinite(part.shortfall), edges, local.stair + local.edge))

    cells = np.concatenate([part.cells for part in parts])
    firsts = np.cumsum([0, *(len(part.cells) for part in parts[:-1])])
    rooftops = [
        [np.where(p.rooftops[axis] == WALL, WALL, p.rooftops[axis] + n) for p, n in zip(parts, firsts, strict=True)]
        for axis in (0, 1)
    ]
    openings = [[part.openings[axis] for part in parts] for axis in (0, 1)]
    sources = []
    for feed in shielded.feeds:
        axis, side = axis_and_side(feed.port)
        known = np.concatenate(rooftops[axis])
        if feed.on_wall:
            sources.append(_wall_rooftops(known, cells, feed.port, box))
            continue
        fed = _cells_at_end(feed, cells)
        sources.append(len(known) + np.arange(len(fed)))
        rooftops[axis].append(np.column_stack([np.full(len(fed), WALL), fed])[:, :: 1 - 2 * side])
        openings[axis].append(np.ones(len(fed)))
    bridges = []
    for lumped in shielded.parts:
        bridge = Bridge.of(lumped)
        if not len(pairs := bridge.cell_pairs(cells)):
            raise SpecError(lumped.ref, "its pads do not lie on the copper", "put the part back on its pads")
        bridges.append((bridge, sum(map(len, rooftops[bridge.axis])) + np.arange(len(pairs))))
        rooftops[bridge.axis].append(pairs)
        openings[bridge.axis].append(np.ones(len(pairs)))
    return PlanarMesh(
        box=box,
        sizes=replace(sizes, counts=tuple(counts)),
        cells=cells,
        shortfall=np.concatenate([part.shortfall for part in parts]),
        shares=np.concatenate([part.shares for part in parts]),
        normals=np.concatenate([part.normals for part in parts]),
        rooftops=(np.concatenate(rooftops[0]), np.concatenate(rooftops[1])),
        openings=(np.concatenate(openings[0]), np.concatenate(openings[1])),
        post_groups=_post_groups(shielded, cells, np.flatnonzero(np.concatenate([np.empty(0, bool), *rim]))),
        sources=tuple(sources),
        bridges=tuple(bridges),
    )


def _piece_mesh(cells: Reals, solid: BaseGeometry, edges: Edges, box: Rect, sizes: CellSizes) -> PlanarMesh:
    """Mesh one piece of copper with those of the cells that it covers, and cut them along its slanted edges."""
    share, normals = cut_cells(cells, solid, edges.slanted())
    covered = np.where(np.isnan(share), shapely.contains_xy(solid, *cells.mean(axis=2).T), share > SLIVER**2)
    mesh = connect_cells(cells[covered], box, sizes, edges)
    share, normals = share[covered], normals[covered]
    cut = share < 1 - SLIVER
    if not cut.any():
        return mesh
    for axis in (0, 1):
        pairs = mesh.rooftops[axis]
        beside = cut[pairs].any(axis=1) & (pairs != WALL).all(axis=1)
        mesh.openings[axis][beside] = copper_share_of_side(mesh.cells[pairs[beside, 0]], axis, solid)
    x_kept, y_kept = (opening > SLIVER for opening in mesh.openings)
    return replace(
        mesh,
        shortfall=np.where(cut[:, None, None], np.nan, mesh.shortfall),
        shares=np.where(cut, share, 1.0),
        normals=np.where(cut[:, None], normals, np.nan),
        rooftops=(mesh.rooftops[0][x_kept], mesh.rooftops[1][y_kept]),
        openings=(mesh.openings[0][x_kept], mesh.openings[1][y_kept]),
    )


def connect_cells(cells: Reals, box: Rect, sizes: CellSizes, edges: Edges | None) -> PlanarMesh:
    """Return the mesh with a rooftop across each shared side. The copper's true `edges` may lie a little off."""
    own = np.arange(len(cells))
    shortfall = np.full(cells.shape, np.nan)
    rooftops = []
    for axis in (0, 1):
        pairs = []
        for side in (0, 1):
            beside = find_rows(cells[:, [axis, 1 - axis], [side, 0]], cells[:, [axis, 1 - axis], [1 - side, 0]])
            on_wall = np.abs(cells[:, axis, side] - span(box, axis)[side]) < 1e-3 * sizes.edge
            free = (beside == WALL) & ~on_wall
            shortfall[free, axis, side] = EDGE_SHIFT * np.diff(cells[free, axis])[:, 0] - sizes.outset
            if edges is not None:
                shortfall[free, axis, side] += _edge_offsets(cells[free], edges, axis, side, sizes.edge)
            pairs.append(np.column_stack([own, beside])[~free] if side else np.column_stack([beside, own])[on_wall])
        rooftops.append(np.concatenate(pairs))
    return PlanarMesh(
        box=box,
        sizes=sizes,
        cells=cells,
        shortfall=shortfall,
        shares=np.ones(len(cells)),
        normals=np.full((len(cells), 2), np.nan),
        rooftops=(rooftops[0], rooftops[1]),
        openings=(np.ones(len(rooftops[0])), np.ones(len(rooftops[1]))),
    )


def _edge_offsets(cells: Reals, edges: Edges, axis: int, side: int, edge_cell: float) -> Reals:
    """Return how far the true edge lies beyond each cell's side, where merging or a staircase has moved the line.

    A slanted edge divides its offset between the sides along x and along y, by how squarely it faces each.
    """
    outward = 2 * side - 1
    run = edges.end - edges.start
    facing = run[:, 1 - axis] * (1 - 2 * axis) * outward > 0
    if not facing.any():
        return np.zeros(len(cells))
    start, run = edges.start[facing], run[facing]
    along = (cells[:, 1 - axis].mean(axis=1)[:, None] - start[:, 1 - axis]) / run[:, 1 - axis]
    offsets = (start[:, axis] + along * run[:, axis] - cells[:, axis, side, None]) * outward
    offsets[(along < 0) | (along > 1)] = np.inf
    nearest = np.abs(offsets).argmin(axis=1)
    offset = offsets[np.arange(len(cells)), nearest]
    near = np.abs(offset) < np.maximum(2 * MERGE * edge_cell, np.diff(cells[:, axis])[:, 0])
    return np.where(near, offset, 0.0) * (run[:, 1 - axis] ** 2 / (run**2).sum(axis=1))[nearest]


def _separate_pieces(metal: BaseGeometry, shielded: ShieldedLayout) -> list[BaseGeometry]:
    """Return the separate pieces of copper, in the order of the layout's polygons.

    The pieces under a part's two pads count as one, so that their cells face each other, unless one is top ground.
    """
    pieces = list(shapely.get_parts(metal))
    for part in shielded.parts:
        pads = shapely.MultiPoint([shapely.Polygon(pad).centroid for pad in part.pads])
        if not shielded.ground.intersects(pads):
            joined = shapely.union_all([piece for piece in pieces if piece.intersects(pads)])
            pieces = [piece for piece in pieces if not piece.intersects(pads)] + [joined]
    landmarks = shapely.points(shielded.landmarks or [(0.0, 0.0)])
    return sorted(
        (p for p in pieces if not p.is_empty), key=lambda piece: int(shapely.distance(piece, landmarks).argmin())
    )


def _required_lines(
    piece: BaseGeometry, edges: Edges, all_edges: Edges, barrels: Sequence[Rect], box: Rect, sizes: CellSizes, axis: int
) -> list[MeshLine]:
    """Return the mesh lines that a piece needs along an axis: at its edges, its vias and the walls it touches."""
    room = np.abs(edges.facing(all_edges, axis)[0] + 2 * sizes.outset)  # as the copper is, without the outset
    cells = sizes.edge_cell(room.min(axis=1, initial=np.inf)).tolist()
    lines = [MeshLine(at, cell, high - low) for (at, low, high, _), cell in zip(edges.across(axis), cells, strict=True)]
    lines += [MeshLine(place, sizes.stair, 1e-3 * sizes.edge) for place in piece.bounds[axis::2]]
    for barrel in barrels:
        lines += [MeshLine(place, barrel.width * sizes.via, barrel.width) for place in span(barrel, axis)]
    low, high = span(box, axis)
    lines = grading.merge_close_lines(lines, MERGE * sizes.edge)
    for index, wall in ((0, low), (-1, high)):
        if abs(piece.bounds[axis::2][index] - wall) < 1e-3 * sizes.edge:
            # No charge crowds where copper meets the wall.
            inside = [line for line in lines if low + MERGE * sizes.edge < line.at < high - MERGE * sizes.edge]
            kept = inside + [line for line in lines if abs(line.at - wall) > (high - low) / 2 and line not in inside]
            lines = sorted([*kept, MeshLine(wall, min(sizes.largest, 3 * sizes.edge), 1.0)], key=lambda line: line.at)
    return lines


def _stair_steps(slanted: Edges, all_edges: Edges, sizes: CellSizes) -> tuple[Edges, Reals]:
    """Return slanted edges in short parts, and the step for each. It is finer at a narrow strip or gap."""
    if not len(slanted.start):
        return slanted, np.empty(0)
    slanted = slanted.divided(8 * sizes.stair)
    shares = np.array([sizes.narrow_share, min(sizes.narrow_share, GAP_STAIR)])
    room = clearances(slanted, all_edges, sizes.stair / shares[1])
    return slanted, (room * shares).min(axis=1).clip(sizes.stair / 8, sizes.stair)


def _add_staircase_lines(
    lines: list[MeshLine], slanted: Edges, stair: Reals, largest: float, axis: int
) -> list[MeshLine]:
    """Add lines where slanted edges pass, so that the narrower side of each cell there is about that edge's `stair`."""
    if not len(slanted.start):
        return lines
    run = np.abs(slanted.end - slanted.start)
    step = np.minimum(STAIR_STEP_FACTORS[axis] * stair * np.maximum(1.0, run[:, axis] / run[:, 1 - axis]), largest)
    low, high = np.sort([slanted.start[:, axis], slanted.end[:, axis]], axis=0)
    result = lines[:1]
    for one, other in pairwise(lines):
        places = np.unique(np.clip([one.at, other.at, *low, *high], one.at, other.at))
        middles = (places[1:] + places[:-1])[:, None] / 2
        density = np.where((low < middles) & (middles < high), 1 / step, 0.0).max(axis=1)
        steps = np.append(0.0, np.cumsum(np.maximum(density, 1 / largest) * np.diff(places)))
        if density @ np.diff(places) > 0.75:
            added = np.interp(np.linspace(0, steps[-1], max(2, round(steps[-1])) + 1)[1:-1], steps, places)
            result += [MeshLine(place, largest, 0.0) for place in added]
        result.append(other)
    return result


def _stable_cell_counts(blocks: Blocks, sizes: CellSizes, piece: int, axis: int) -> tuple[int, ...]:
    """Count the cells between each pair of lines. An earlier mesh's count is kept where it nearly fits."""
    fresh = blocks.cell_counts(axis, sizes.largest)
    if piece >= len(sizes.counts) or len(earlier := sizes.counts[piece][axis]) != len(fresh):
        return fresh
    return tuple(old if abs(old - new) <= 1 + new // 8 else new for old, new in zip(earlier, fresh, strict=True))


def _square_barrel(via: GroundVia) -> Rect:
    """Return the square that stands for a via's round barrel."""
    return Rect(via.x, via.y, via.x, via.y).grown(VIA_SIDE * via.drill / 2)


def rooftops_on_wall(pairs: Indices, cells: Reals, port: Port, box: Rect) -> Indices:
    """Return those of the rooftops along a port's axis that end on the wall behind it, in their order along it."""
    axis, side = axis_and_side(port)
    inner = cells[pairs[:, 1 - side]]
    found = np.flatnonzero((pairs[:, side] == WALL) & (np.abs(inner[:, axis, side] - span(box, axis)[side]) < HAIRLINE))
    return found[np.argsort(inner[found, 1 - axis, 0])]


def _wall_rooftops(pairs: Indices, cells: Reals, port: Port, box: Rect) -> Indices:
    """Return the unbroken run of rooftops at the wall that carries this port's current."""
    axis, side = axis_and_side(port)
    on_wall = rooftops_on_wall(pairs, cells, port, box)
    sides = cells[pairs[on_wall, 1 - side], 1 - axis]
    place = (port.x, port.y)[1 - axis]
    run = np.cumsum(np.append(False, sides[1:, 0] != sides[:-1, 1]))[: len(sides)]
    return on_wall[np.isin(run, run[(sides[:, 0] <= place) & (place <= sides[:, 1])])]


def _cells_at_end(feed: Feed, cells: Reals) -> Indices:
    """Return the cells on the end of a lead whose half rooftops would begin behind that end."""
    axis, side = axis_and_side(feed.port)
    end = feed.strip(feed.lead, HAIRLINE - feed.lead)
    found = np.flatnonzero(shapely.intersects(cell_boxes(cells), end))
    starts = cells[found].mean(axis=2)
    starts[:, axis] = cells[found, axis, side]
    ahead = (starts - (feed.port.x, feed.port.y)) @ feed.port.inward + feed.lead
    return found[ahead <= ahead.min(initial=np.inf).clip(0.0)]


def _post_groups(shielded: ShieldedLayout, cells: Reals, rim: Indices) -> tuple[PostGroup, ...]:
    """Return the posts of the vias and the top ground's `rim`. A cell belongs to the first that takes it.

    A via in the top ground has no mesh lines of its own. It takes the cell that it lies in, if it covers no other.
    """
    free = np.ones(len(cells), bool)
    groups = []

    def add(chosen: NDArray[np.bool_], radius: float | None) -> None:
        if len(taken := np.flatnonzero(chosen & free)):
            free[taken] = False
            groups.append(PostGroup(taken, radius))

    centres, halves = cells.mean(axis=2), np.diff(cells)[:, :, 0] / 2
    for via in shielded.vias:
        apart = np.abs(centres - (via.x, via.y))
        covered = (apart < VIA_SIDE * via.drill / 2).all(axis=1)
        add(covered if covered.any() else (apart <= halves).all(axis=1), via.drill / 2)
    add(np.isin(np.arange(len(cells)), rim), None)
    return tuple(groups)
