"""A maze router: an A* search for one track on a grid of two layers. Lengths are in millimetres."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from cadgen.board.circuit.copper import LAYERS, RoutedCopper
from cadgen.board.pcb import PcbLine
from cadgen.board.stack import BOTTOM, TOP
from cadgen.shapes.plane import Point

PITCH = 0.3175
CORNER_CUT = 0.07  # how much nearer to a corner a step between two free nodes may pass
BEND_COST, VIA_COST = 3.0, 12.0  # in grid steps
BOTTOM_COST = 2.0  # of a step on the bottom layer, where every track cuts the ground plane
HEURISTIC_WEIGHT = 1.15  # above 1 the search is quicker, and its path may cost up to this factor more
HEADINGS = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))

GridMask = NDArray[np.bool_]
Node = tuple[int, int, int]  # layer, column, row


class Maze:
    """The routing grid of a board. It follows `copper` as tracks are added there."""

    def __init__(self, copper: RoutedCopper, origin: Point) -> None:
        """Lay a grid over the top routing region, with a node at `origin`."""
        self._copper = copper
        x0, y0, x1, y1 = copper.regions[TOP].bounds
        self._xs, self._ys = (
            at + PITCH * np.arange(math.floor((low - at) / PITCH) - 1, math.ceil((high - at) / PITCH) + 2)
            for at, low, high in ((origin[0], x0, x1), (origin[1], y0, y1))
        )
        self._regions = {
            layer: self._merge_patches([self._rasterize(region)]) for layer, region in copper.regions.items()
        }
        self._patches: dict[tuple[int, float], tuple[tuple[slice, slice], GridMask]] = {}

    def find_tracks(
        self, net: str, width: float, start: dict[str, Geometry], goal: dict[str, Geometry]
    ) -> list[PcbLine] | None:
        """Return tracks from inside one area to inside another, or None if there is no path.

        Both areas are given by layer. A via is needed wherever one track meets the next.
        """
        free = [
            self._regions[layer] & ~self._blocked_nodes(self._copper.track_obstacles(net, layer, width))
            for layer in LAYERS
        ]
        vias = self._regions[TOP] & self._regions[BOTTOM] & ~self._blocked_nodes(self._copper.via_obstacles(net))
        starts, goals = (self._free_nodes_in(areas, free) for areas in (start, goal))
        if not starts or not goals:
            return None
        path = _a_star([mask.tolist() for mask in free], vias.tolist(), starts, set(goals), self._heuristic(goals))
        if path is None:
            return None
        runs = [(LAYERS[layer], _corners(list(nodes))) for layer, nodes in groupby(path, key=lambda node: node[0])]
        return [PcbLine(layer, tuple(map(self._point, nodes)), width, net) for layer, nodes in runs]

    def _point(self, node: Node) -> Point:
        return round(float(self._xs[node[1]]), 6), round(float(self._ys[node[2]]), 6)

    def _rasterize(self, area: Geometry) -> tuple[tuple[slice, slice], GridMask]:
        """Return the slices of the grid around an area, and which of their nodes lie inside it."""
        x0, y0, x1, y1 = (0, 0, 0, 0) if area.is_empty else area.bounds
        where = slice(*np.searchsorted(self._xs, (x0, x1))), slice(*np.searchsorted(self._ys, (y0, y1)))
        return where, shapely.contains_xy(area, self._xs[where[0], None], self._ys[None, where[1]])

    def _merge_patches(self, patches: Iterable[tuple[tuple[slice, slice], GridMask]]) -> GridMask:
        """Return a mask of the whole grid that is set wherever any of the patches is."""
        mask = np.zeros((len(self._xs), len(self._ys)), bool)
        for where, patch in patches:
            mask[where] |= patch
        return mask

    def _blocked_nodes(self, clearances: Iterator[tuple[int, float]]) -> GridMask:
        """Return a mask of the nodes that are too near to these obstacles. Each obstacle is rasterized only once."""
        keys = list(clearances)
        for index, gap in set(keys) - self._patches.keys():
            self._patches[index, gap] = self._rasterize(self._copper.obstacles[index].area.buffer(gap + CORNER_CUT))
        return self._merge_patches(self._patches[key] for key in keys)

    def _free_nodes_in(self, areas: dict[str, Geometry], free: list[GridMask]) -> list[Node]:
        """Return the free nodes that lie inside these areas, which are given by layer."""
        masks = [self._merge_patches([self._rasterize(areas[layer])] if layer in areas else []) for layer in LAYERS]
        return [(layer, column, row) for layer, column, row in np.argwhere(np.array(masks) & free).tolist()]

    def _heuristic(self, goals: list[Node]) -> list[list[float]]:
        """Return the A* heuristic: the weighted distance from each node to the nearest goal, in grid steps."""
        from scipy.ndimage import distance_transform_edt

        elsewhere = np.ones((len(self._xs), len(self._ys)), bool)
        elsewhere[[goal[1] for goal in goals], [goal[2] for goal in goals]] = False
        return (HEURISTIC_WEIGHT * distance_transform_edt(elsewhere)).tolist()


def _a_star(
    free: list[list[list[bool]]],
    vias: list[list[bool]],
    starts: list[Node],
    goals: set[Node],
    heuristic: list[list[float]],
) -> list[Node] | None:
    """Return the nodes of a cheap path from any start to any goal, or None if there is none.

    A track bends by 45 degrees at a time. No node on the grid's rim may be free, so no index is checked.
    """
    waiting: list[tuple[float, float, Node, int, Node]] = [(heuristic[n[1]][n[2]], 0.0, n, -1, n) for n in starts]
    heapq.heapify(waiting)
    before: dict[Node, Node] = {}
    while waiting:
        _, cost, node, heading, last = heapq.heappop(waiting)
        if node in before:
            continue
        before[node] = last
        if node in goals:
            path = [node]
            while before[path[-1]] != path[-1]:
                path.append(before[path[-1]])
            return path[::-1]
        layer, column, row = node
        for turn in range(8) if heading < 0 else (heading, (heading + 1) % 8, (heading - 1) % 8):
            x, y = column + HEADINGS[turn][0], row + HEADINGS[turn][1]
            if free[layer][x][y] and (layer, x, y) not in before:
                step = (math.sqrt(2) if turn % 2 else 1.0) * (BOTTOM_COST if layer else 1.0)
                then = cost + step + BEND_COST * (0 <= heading != turn)
                heapq.heappush(waiting, (then + heuristic[x][y], then, (layer, x, y), turn, node))
        if heading >= 0 and vias[column][row] and free[1 - layer][column][row]:
            heapq.heappush(
                waiting, (cost + VIA_COST + heuristic[column][row], cost + VIA_COST, (1 - layer, column, row), -1, node)
            )
    return None


def _corners(nodes: list[Node]) -> list[Node]:
    """Return the ends of a path and the nodes at which it bends."""
    bends = (
        b
        for a, b, c in zip(nodes, nodes[1:], nodes[2:], strict=False)
        if (b[1] - a[1], b[2] - a[2]) != (c[1] - b[1], c[2] - b[2])
    )
    return [nodes[0], *bends, nodes[-1]]
