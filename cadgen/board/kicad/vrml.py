"""Write a part's body as a VRML file, for KiCad's 3D view. It needs no CAD kernel."""

from __future__ import annotations

import math

from cadgen.shapes.bodies import COLOURS, BodyBlock, BodyTube, PartBody

UNIT = 2.54e-3  # m: KiCad reads VRML in tenths of an inch
FACETS = 24  # around a tube

Vertex = tuple[float, float, float]


def vrml_text(body: PartBody) -> str:
    """Return the file's contents, with one shape for each piece of the body."""
    colour = " ".join(f"{level / 255:.2f}" for level in COLOURS[body.material])
    shapes = []
    for piece in body.pieces:
        loops = _block_loops(piece) if isinstance(piece, BodyBlock) else _tube_loops(piece)
        points = ", ".join(" ".join(f"{at / UNIT + 0.0:.4f}" for at in vertex) for loop in loops for vertex in loop)
        faces = _faces(len(loops), len(loops[0]), capped=len(loops) == 2)
        indices = ", ".join(", ".join(map(str, [*face, -1])) for face in faces)
        shapes.append(
            f"Shape {{\n appearance Appearance {{ material Material {{ diffuseColor {colour} }} }}\n"
            f" geometry IndexedFaceSet {{\n  coord Coordinate {{ point [ {points} ] }}\n"
            f"  coordIndex [ {indices} ]\n  creaseAngle 0.5\n }}\n}}\n"
        )
    return "#VRML V2.0 utf8\n" + "".join(shapes)


def _block_loops(block: BodyBlock) -> list[list[Vertex]]:
    """Return the corners of a block's bottom and top, anticlockwise from above."""
    return [[(x, y, z) for x, y in block.rect.corners] for z in (block.bottom, block.top)]


def _tube_loops(tube: BodyTube) -> list[list[Vertex]]:
    """Return the circles at a tube's two ends, and then those of its bore on the way back."""
    x, y, z = tube.start

    def circle(diameter: float, along: float) -> list[Vertex]:
        angles = (math.tau * index / FACETS for index in range(FACETS))
        offsets = [(diameter / 2 * math.cos(angle), diameter / 2 * math.sin(angle)) for angle in angles]
        return [(x + along, y + a, z + b) if tube.axis == "x" else (x + a, y + b, z + along) for a, b in offsets]

    outside = [circle(tube.diameter, 0.0), circle(tube.diameter, tube.length)]
    return outside + ([circle(tube.bore, tube.length), circle(tube.bore, 0.0)] if tube.bore else [])


def _faces(loops: int, size: int, *, capped: bool) -> list[list[int]]:
    """Return the faces between consecutive loops of `size` vertices, anticlockwise from outside.

    The two ends are `capped` with flat faces, or else the last loop is joined to the first.
    """
    faces = []
    for loop in range(loops - capped):
        here, there = loop * size, (loop + 1) % loops * size
        faces += [[here + i, here + (i + 1) % size, there + (i + 1) % size, there + i] for i in range(size)]
    return faces + ([list(range(size))[::-1], list(range(size, 2 * size))] if capped else [])
