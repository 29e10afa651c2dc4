"""Grooved winding mandrels and coil formers as closed meshes, computed without CAD, and their STL files."""

from __future__ import annotations

import math

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Helix
from cadgen.shapes.plane import mm

COLUMNS = 60  # the number of columns of vertices round the axis
GROOVE_POINTS = 7  # the number of vertices across a groove
MANDREL_GROOVE = 0.3  # the depth of a mandrel's groove, in wire diameters
GRIP = 15.0  # the length of mandrel beyond the coil, for a vice or a chuck


def groove_width(helix: Helix) -> float:
    """Return the width (mm) of the groove for a helix: the wire's diameter plus a little play."""
    wire = mm(helix.diameter)
    return wire + min(0.1 * wire, 0.4, (mm(helix.coil.pitch) - wire) / 2)


def grooved_mesh(helix: Helix) -> Reals:
    """Return the triangles [triangle, corner, xyz] of a helix's former, or of its mandrel if it has no former.

    The helix starts on +x. A mandrel's groove runs off both ends, so that the finished coil can be unscrewed. A former
    also has an upright groove for the lead.
    """
    coil, former = helix.coil, helix.former
    radius, pitch, half = mm(coil.radius), mm(coil.pitch), groove_width(helix) / 2
    angles = np.linspace(0, math.tau, COLUMNS, endpoint=False)
    if former:
        outer, inner, height, base = radius, mm(former.inner) / 2, mm(former.height), mm(coil.z)
        beside = math.asin(half / radius) * np.sin(np.linspace(-1, 1, GROOVE_POINTS) * math.pi / 2)
        angles = np.sort(np.r_[angles[np.cos(angles) < math.cos(1.2 * beside[-1])], beside % math.tau])
    else:
        outer, base = radius - (0.5 - MANDREL_GROOVE) * mm(helix.diameter), 0.0
        inner, height = (0.6 * (radius - half) if radius > 12 else 0.0), mm(coil.rise) + 2 * pitch + GRIP
    stretch = math.hypot(1, pitch / (math.tau * radius))  # an upright cut through a slanting groove is longer
    rim = min(math.sqrt(half**2 - (radius - outer) ** 2) * stretch, 0.49 * pitch)
    across = rim * np.sin(np.linspace(-1, 1, GROOVE_POINTS) * math.pi / 2)

    def column(angle: float) -> Reals:
        """Return the mesh's vertices at this angle round the axis, from the bottom up."""
        first = base + pitch * angle / math.tau
        turns = np.arange(-1, math.ceil(height / pitch) + 1)
        if former:
            turns = turns[(turns + angle / math.tau >= 0) & (turns + angle / math.tau <= coil.turns + 0.1)]
        middles = first + pitch * turns
        z = np.r_[(middles[:, None] + across).ravel(), (base - 2 * half, base, base + half) if former else ()]
        z = np.unique(np.round(np.r_[0.0, z[(z > 1e-2) & (z < height - 1e-2)], height], 3))
        sunk = half**2 - (np.abs(z[:, None] - middles).min(axis=1) / stretch) ** 2
        if former and math.cos(angle) > 0:
            sunk = np.maximum(sunk, half**2 - (radius * math.sin(angle)) ** 2 - np.maximum(z - base, 0) ** 2)
        reach = np.minimum(radius - np.sqrt(np.maximum(sunk, 0)), outer)
        return np.stack([reach * math.cos(angle), reach * math.sin(angle), z], axis=1)

    columns = [column(angle) for angle in angles]
    bores = [np.array([(inner * math.cos(a), inner * math.sin(a), z) for z in (0, height)]) + 0.0 for a in angles]
    strips = []
    for index, step in enumerate(np.diff(angles, append=angles[0] + math.tau)):
        left, right = columns[index], columns[(index + 1) % len(angles)]
        (low, high), (next_low, next_high) = bores[index], bores[(index + 1) % len(angles)]
        closing = [(low, right[0], left[0]), (high, left[-1], right[-1])]
        if inner:
            closing += [(low, next_low, right[0]), (high, right[-1], next_high)]
            closing += [(low, high, next_high), (low, next_high, next_low)]
        strips += [_triangulate_strip(left, right, pitch * step / math.tau), np.array(closing)]
    return np.concatenate(strips)


def _triangulate_strip(left: Reals, right: Reals, rise: float) -> Reals:
    """Triangulate the strip between two columns of vertices.

    The triangles' edges follow a groove that climbs by `rise` from the left column to the right one.
    """
    middles = [(column[1:, 2] + column[:-1, 2]) / 2 for column in (left, right)]
    on_right = np.argsort(np.r_[middles[0], middles[1] - rise], kind="stable") >= len(left) - 1
    i, j = np.cumsum(~on_right), np.cumsum(on_right)
    return np.stack([left[i - ~on_right], right[j - on_right], np.where(on_right[:, None], right[j], left[i])], axis=1)


def stl_bytes(triangles: Reals) -> bytes:
    """Return triangles as the content of a binary STL file."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["normal"], facets["corners"] = normals / np.linalg.norm(normals, axis=1, keepdims=True), triangles
    return b"cadgen, millimetres".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
