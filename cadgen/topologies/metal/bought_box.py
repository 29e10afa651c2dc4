"""How metalwork lies in a bought box, and the dimensions that the box therefore sets. Lengths are in metres.

The connectors are at the ends of the box's length. Rods lie across its width, between its floor and its lid as the
ground planes. Helices stand on its floor, in equal cells between soldered partitions.
"""

from __future__ import annotations

import math

from cadgen.spec.boxes import BoughtBox
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec

PARTITION = 0.5 * MM
LEAST_HEIGHT = 1.3  # of a helix's cell, over the size that its coil is drawn for; the nomograph has 1.6


def asks_for_box(spec: Spec) -> bool:
    """Return whether the spec has a key that belongs to a bought box."""
    housing = spec.housing
    return housing.style == "box" or bool(housing.box or housing.size) or housing.post is not None


def holds_helices(spec: Spec) -> bool:
    return spec.topology == "helical"


def resolve_box(spec: Spec) -> Spec:
    """Fill in the style, and the metal of a box that is named or described. Refuse the keys that clash with a box."""
    housing, helical = spec.housing, holds_helices(spec)
    if helical and housing.size and not housing.material:
        spec = spec.updated({"housing.material": "tinplate"})
    spec = spec.updated({"housing.style": housing.style or "box"})
    spec.housing.require_one_box()
    for key in ("size", "unloaded_q"):
        if getattr(spec.resonator, key, None):
            raise SpecError(f"resonator.{key}", "the box sets the size of the resonators", "leave it out")
    if getattr(spec.resonator, "plating", None) == "silver-all":
        raise SpecError("resonator.plating", "a bought box is not plated", 'use "silver"')
    box = spec.housing.bought_box
    material = spec.housing.material or (box.material if box else None)
    if box and not box.holds_board:
        raise SpecError("housing.box", f"{box.name} is a shield can for a board", "leave it out, or name a box")
    if helical and (material == "aluminium" or (box and box.post)):
        key = "housing.box" if housing.box else "housing.material" if material == "aluminium" else "housing.post"
        cause = "helices and their partitions are soldered into a box of sheet metal without posts"
        way_out = 'leave it out for a tinplate box, or use housing.style = "milled"'
        raise SpecError(key, cause, way_out, {key: None, "housing.style": "box"})
    return spec.updated({"housing.material": material})


def cell_length(box: BoughtBox, count: int) -> float:
    """Return the length of each of `count` equal cells."""
    return (box.inside[0] - (count - 1) * PARTITION) / count


def box_dimensions(spec: Spec) -> dict[str, float]:
    """Return the dimensions that the spec's bought box sets, by their names. Without one there are none."""
    box = spec.housing.bought_box
    if box is None:
        return {}
    length, width, height = box.inside
    if not holds_helices(spec):
        return {"box_length": length, "box_height": width, "box_width": height}
    size = min(cell_length(box, spec.order or 1), width, height / LEAST_HEIGHT)
    return {"size": round(math.floor(size / (0.5 * MM) + 1e-6) * 0.5 * MM, 9), "shield_height": height}
