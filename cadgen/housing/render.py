"""Render a shaded picture of parts with a depth buffer, which needs no display."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import cadquery as cq
import numpy as np
import shapely
from numpy.typing import NDArray
from OCP.BRep import BRep_Tool
from OCP.TopAbs import TopAbs_Orientation
from OCP.TopLoc import TopLoc_Location
from PIL import Image

from cadgen.housing.parts import COLOURS, MechanicalPart
from cadgen.shapes.arrays import Reals

SIZE = (1100, 800)
OVERSAMPLING = 1.5
LIGHT = np.array([-0.35, 0.6, 0.72])  # right, up, and towards the viewer
BATCH = 300_000  # how many pixels are rasterised at a time

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class TriangleMesh:
    """The triangles of one solid, and the material that colours them."""

    triangles: Reals  # [triangle, corner, xyz], anticlockwise from outside
    faces: Indices  # the CAD face of each triangle; a line is drawn where two faces meet
    material: str


def part_meshes(parts: Iterable[MechanicalPart], *, exploded: bool = True) -> Iterator[TriangleMesh]:
    """Yield a mesh for each copy of each part, moved apart for an exploded view unless `exploded` is false."""
    for part in parts:
        if part.triangles is None:
            pieces = [triangulate(part.solid, part.material)]
        else:
            pieces = [TriangleMesh(part.triangles, np.zeros(len(part.triangles), dtype=np.int64), part.material)]
        for paint in part.paint:
            tiles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(paint.area)))
            flat = shapely.get_coordinates(tiles).reshape(-1, 4, 2)[:, :3]
            corners = np.concatenate([flat, np.full((len(flat), 3, 1), paint.z)], axis=2)
            pieces.append(TriangleMesh(corners, np.zeros(len(flat), dtype=np.int64), paint.material))
        for place in part.places:
            if exploded and part.tilt:
                middle = cq.Location(part.solid.moved(place).BoundingBox().center)
                place = middle * cq.Location((0, 0, 0), (1, 0, 0), part.tilt) * middle.inverse * place
            if exploded:
                place = cq.Location(part.apart) * place
            yield from (replace(piece, triangles=_transform_points(piece.triangles, place.wrapped)) for piece in pieces)


def _transform_points(points: Reals, place: TopLoc_Location) -> Reals:
    """Apply a CAD location to an array of points."""
    move = place.Transformation()
    matrix = np.array([[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])
    return points @ matrix[:, :3].T + matrix[:, 3]


def triangulate(solid: cq.Shape, material: str) -> TriangleMesh:
    """Triangulate a solid, to within 0.05 mm."""
    solid = solid.copy()  # a mesh stays with its shape, and would loosen its bounding box
    solid.mesh(0.05, 0.5)
    pieces = []
    for face in solid.Faces():
        place = TopLoc_Location()  # Face.tessellate does the same, more slowly
        tiles = BRep_Tool.Triangulation_s(face.wrapped, place)
        nodes = np.array([tiles.Node(index + 1).Coord() for index in range(tiles.NbNodes())])
        corners = np.array([tiles.Triangle(index + 1).Get() for index in range(tiles.NbTriangles())]) - 1
        reverse = face.wrapped.Orientation() == TopAbs_Orientation.TopAbs_REVERSED
        pieces.append(_transform_points(nodes, place)[corners[:, ::-1] if reverse else corners])
    faces = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    return TriangleMesh(np.concatenate(pieces), faces, material)


def render_png(
    scene: Iterable[TriangleMesh], *, azimuth: float = 32.0, elevation: float = 30.0, size: tuple[int, int] = SIZE
) -> bytes:
    """Render the scene as a PNG of at most `size` pixels, in parallel projection.

    The view is from the front (-y), turned to the right by `azimuth` and raised by `elevation`, both in degrees.
    """
    scene = list(scene)
    turn, tilt = math.radians(azimuth), math.radians(elevation)
    right = np.array([math.cos(turn), math.sin(turn), 0])
    near = np.array([math.sin(turn) * math.cos(tilt), -math.cos(turn) * math.cos(tilt), math.sin(tilt)])
    seen = np.concatenate([piece.triangles for piece in scene]) @ np.array([right, np.cross(near, right), near]).T
    colours = np.concatenate([np.tile(COLOURS[piece.material], (len(piece.faces), 1)) for piece in scene])
    faces = np.concatenate([piece.faces * len(scene) + number for number, piece in enumerate(scene)])

    low, span = seen.min(axis=(0, 1)), np.ptp(seen, axis=(0, 1))[:2]
    margin = 16 * OVERSAMPLING
    scale = ((np.array(size) * OVERSAMPLING - 2 * margin) / span).min()
    width, height = (round(side) for side in span * scale + 2 * margin)
    seen = (seen - low) * scale + margin
    normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
    facing = normals[:, 2] > 1e-6
    seen, normals, colours, faces = seen[facing], normals[facing], colours[facing], faces[facing]

    nearest = _rasterise(seen, normals, width, height)[::-1]
    light = 0.55 + 0.5 * np.clip(normals @ LIGHT / np.linalg.norm(normals, axis=1), 0, 1)
    palette = np.vstack([np.clip(colours * light[:, None], 0, 255), (255, 255, 255)]).astype(np.uint8)
    pixels, face = palette[nearest], np.append(faces, -1)[nearest]
    pixels[:-1, :-1][(face[:-1, :-1] != face[1:, :-1]) | (face[:-1, :-1] != face[:-1, 1:])] = (40, 42, 48)
    final = round(width / OVERSAMPLING), round(height / OVERSAMPLING)
    stream = io.BytesIO()
    Image.fromarray(pixels).resize(final, Image.Resampling.HAMMING).save(stream, "PNG")
    return stream.getvalue()


def _rasterise(triangles: Reals, normals: Reals, width: int, height: int) -> Indices:
    """Return the index of the triangle that is visible at each pixel, or -1 for the background.

    This is a vectorised scan-line depth buffer: each triangle is cut into rows, and each row into pixels.
    """
    ys = triangles[:, :, 1]
    owner, y = _expand_ranges(np.ceil(ys.min(axis=1)), np.ceil(ys.max(axis=1)))
    start, end = triangles[owner], np.roll(triangles, -1, axis=1)[owner]
    crossed = (start[:, :, 1] <= y[:, None]) != (end[:, :, 1] <= y[:, None])
    share = (y[:, None] - start[:, :, 1]) / np.where(crossed, end[:, :, 1] - start[:, :, 1], 1)
    xs = start[:, :, 0] + share * (end[:, :, 0] - start[:, :, 0])
    left = np.ceil(np.where(crossed, xs, width).min(axis=1))
    right = np.maximum(np.ceil(np.where(crossed, xs, 0).max(axis=1)), left)
    slopes = -normals[owner, :2] / normals[owner, 2:]
    at_zero = start[:, 0, 2] + slopes[:, 1] * (y - start[:, 0, 1]) - slopes[:, 0] * start[:, 0, 0]

    # Depth in the high bits and the triangle in the low ones, so that one maximum finds both.
    buffer = np.full(width * height, -1, dtype=np.int64)
    for rows in np.array_split(np.arange(len(y)), 1 + int((right - left).sum()) // BATCH):
        run, x = _expand_ranges(left[rows], right[rows])
        row = rows[run]
        depth = ((at_zero[row] + slopes[row, 0] * x) * 256).astype(np.int64)
        np.maximum.at(buffer, y[row] * width + x, depth << 32 | owner[row])
    return np.where(buffer < 0, -1, buffer & 0xFFFFFFFF).reshape(height, width)


def _expand_ranges(starts: Reals, ends: Reals) -> tuple[Indices, Indices]:
    """Expand the integer ranges from `starts` to `ends`. Return the range's index and the value of each element."""
    counts = (ends - starts).astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts.astype(np.int64) - np.cumsum(counts) + counts)[owner]
