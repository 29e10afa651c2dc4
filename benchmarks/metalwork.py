"""Check that the solids of helical and air-line filters are sound, on a seeded sample of specs.

    python -m benchmarks.metalwork [--count 40] [--seed 1]

Only the default sample's table is written into the manual.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, compress, count, islice
from pathlib import Path
from typing import Any

import cadquery as cq
import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRepBndLib import BRepBndLib

import cadgen
from cadgen.design.result import Design
from cadgen.housing import step
from cadgen.housing.metal.air import air_before_wires, air_solid
from cadgen.housing.metal.coils import cut_wire, group_helices, printable_meshes
from cadgen.housing.metal.export import metal_kit
from cadgen.housing.metal.feeds import feed_wire
from cadgen.housing.parts import Kit
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_wire import WirePath
from cadgen.shapes.plane import mm
from cadgen.spec.errors import SpecError
from tools.pages import publish, table

NEGLIGIBLE_VOLUME = 1e-3  # mm³; a smaller overlap is rounding
STYLES = [
    *(("helical", style) for style in ("sheet", "milled", "tube", "pcb", "carrier")),
    *((name, style) for name in ("cavity-interdigital", "cavity-combline") for style in ("milled", "plates", "tube")),
    *((name, "box") for name in ("helical", "cavity-interdigital", "cavity-combline")),
]


def random_keys(chance: random.Random, topology: str, style: str) -> dict[str, Any]:
    """Draw the keys of a random spec of this topology and construction style."""

    def between(low: float, high: float) -> float:
        """Draw a number of three digits, uniformly on a logarithmic scale."""
        return float(f"{math.exp(chance.uniform(math.log(low), math.log(high))):.3g}")

    def sometimes(**choices: tuple[str, ...]) -> dict[str, str]:
        """Give each key one of its values, with a chance of 40 %."""
        return {key: chance.choice(values) for key, values in choices.items() if chance.random() < 0.4}

    if topology == "helical":
        center, order = between(100 if style == "carrier" else 14, 500), chance.choice((1, 2, 2, 3, 3, 4, 5))
        resonator = sometimes(feed=("loop", "probe"), tuning=("trimmer",), former=("polystyrene", "ptfe"))
    else:
        center, order = between(100, 6000), chance.randint(1, 9)
        resonator = sometimes(feed=("probe",), shape=("strip",), material=("brass", "aluminium"), plating=("silver",))
    return {
        "topology": topology,
        "center": f"{center} MHz",
        "bandwidth": f"{between(0.7, 4 if topology == 'helical' else 12)} %",
        "order": order,
        "response": "butterworth" if order == 1 else "chebyshev",
        "resonator": resonator | (sometimes(connector=("n", "bnc")) if style != "carrier" else {}),
        "housing": {"style": style} | (sometimes(material=("brass",)) if style != "pcb" else {}),
    }


def sample(seed: int, first: int = 0) -> Iterator[tuple[dict[str, Any], Design]]:
    """Yield random specs and their designs without end, taking every style in turn.

    A spec that is refused is drawn again.
    """
    for number in count(first):
        chance = random.Random(f"{seed}-{number}")
        while True:
            keys = random_keys(chance, *STYLES[number % len(STYLES)])
            try:
                yield keys, cadgen.design(cadgen.Spec(**keys))
                break
            except SpecError:
                continue


@lru_cache(maxsize=1024)
def _bounding_box(solid: cq.Shape) -> Reals:
    """Return the lowest and the highest corner of a quick bounding box, which is not the tightest."""
    box = Bnd_Box()
    BRepBndLib.Add_s(solid.wrapped, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])


def _shared_volume(these: list[cq.Shape], those: list[cq.Shape]) -> float:
    """Return the volume (mm³) that two groups of solids have in common."""
    first, second = (np.array([_bounding_box(solid) for solid in solids]) for solids in (these, those))
    near = (np.minimum(first[:, None, 1], second[:, 1]) - np.maximum(first[:, None, 0], second[:, 0])).min(
        axis=2
    ) > 1e-4
    if not near.any():
        return 0.0
    a, b = (
        cq.Compound.makeCompound(list(compress(solids, near.any(axis)))) for solids, axis in ((these, 1), (those, 0))
    )
    return abs(a.intersect(b).Volume())


def overlaps(kit: Kit) -> Iterator[str]:
    """Describe each pair of parts that overlap.

    A helix and its former are left to `buried_helices`, because their intersection would take the CAD kernel minutes.
    """
    placed = {part.name: part.copies for part in kit.parts}
    others = (pair for pair in combinations(kit.parts, 2) if {part.role for part in pair} != {"helix", "former"})
    pairs = [(a.name, b.name, _shared_volume(placed[a.name], placed[b.name])) for a, b in others]
    for part in kit.parts:
        copies, extents = placed[part.name], map(_bounding_box, placed[part.name])
        for (a, first), (b, second) in combinations(zip(copies, extents, strict=True), 2):
            if (np.minimum(first[1], second[1]) > np.maximum(first[0], second[0])).all():
                pairs.append((part.name, part.name, _shared_volume([a], [b])))
    return (f"{one} and {other} share {volume:.3f} mm³" for one, other, volume in pairs if volume > NEGLIGIBLE_VOLUME)


def buried_helices(kit: Kit, cavity: Cavity) -> Iterator[str]:
    """Describe each helix whose former lacks its groove.

    The groove follows the wire and is wider, so it should remove about half the wire's volume.
    """
    for numbers, (helix, _) in group_helices(cavity).items():
        if former := helix.former:
            plain = math.pi / 4 * (mm(former.outer) ** 2 - mm(former.inner) ** 2) * mm(former.height)
            if not 0.45 < (plain - kit.part(f"former-{numbers}").solid.Volume(1e-5)) / _wire_volume(helix.wire) < 0.65:
                yield f"helix-{numbers} lies in its former"


def _wire_volume(wire: WirePath) -> float:
    """Return the wire's length times its cross-section, in mm³."""
    return math.pi / 4 * mm(wire.diameter) ** 2 * mm(wire.length)


def intrusions(kit: Kit, cavity: Cavity) -> Iterator[str]:
    """Describe each part that has metal where the analysis has air.

    Formers, trimmers, a probe's bush and the inside of a bend belong there.
    """
    inside = air_before_wires(cavity)
    for part in kit.parts:
        if part.triangles is None and part.role != "trimmer" and part.name != "bush":
            bends = sum(math.dist(*bend) for bend in part.flat.bends) if part.flat else 0.0
            allowed = (1 - math.pi / 4) * mm(cavity.box.side) ** 2 * bends * 1.5
            if (volume := _shared_volume(part.copies, [inside])) > allowed + NEGLIGIBLE_VOLUME:
                yield f"{part.name} takes {volume:.3f} mm³ of the air"


def read_back(solid: cq.Shape) -> cq.Shape:
    """Write the solid to a STEP file, and return what is read from it."""
    with tempfile.TemporaryDirectory() as folder:
        step.write_solid(solid, path := Path(folder, "solid.step"))
        return cq.importers.importStep(str(path)).findSolid()


def wire_errors(kit: Kit, cavity: Cavity) -> Iterator[float]:
    """Yield the relative error of each wire's volume as read back from STEP, against its length times its
    cross-section.
    """
    wires = {f"helix-{numbers}": cut_wire(cavity, helix) for numbers, (helix, _) in group_helices(cavity).items()}
    wires |= {
        f"{feed.kind}-{end}": feed_wire(cavity, feed) for end, feed in zip(("in", "out"), cavity.feeds, strict=True)
    }
    for name, wire in wires.items():
        yield read_back(kit.part(name).solid).Volume(1e-5) / _wire_volume(wire) - 1


def is_closed(triangles: Reals) -> bool:
    """Return whether the triangles form a closed surface, in which every edge is run through once each way."""
    corners = np.unique(triangles.astype(np.float32).reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = [(int(a), int(b)) for a, b in zip(corners.ravel(), np.roll(corners, -1, axis=1).ravel(), strict=True)]
    return len(set(edges)) == len(edges) and set(edges) == {(b, a) for a, b in edges}


def is_sound(solid: cq.Shape) -> bool:
    """Return whether the shape is one valid solid with a positive volume."""
    return bool(solid.isValid() and len(solid.Solids()) == 1 and solid.Volume() > 0)


def lacks_a_wire(cavity: Cavity, inside: cq.Shape) -> bool:
    """Return whether a wire was not cut out of the air solid. A cut that fails can still leave a valid solid."""
    wires = (*(helix.wire for helix in cavity.helices), *(feed.wire for feed in cavity.feeds))
    spots = (piece.points(np.array([0.3]))[0] * 1e3 for wire in wires for piece in wire.pieces)
    return any(inside.Solids()[0].isInside(tuple(spot)) for spot in spots)


def faults(design: Design) -> tuple[list[str], float]:
    """Return what is wrong with the design's solids, and the largest relative error of a wire's volume."""
    cavity, kit = design.shape, metal_kit(design)
    inside, worst = air_solid(cavity), max(map(abs, wire_errors(kit, cavity)))
    found = [f"{part.name} is not one valid solid" for part in kit.parts if not is_sound(part.solid)]
    found += ["air.step is not one valid solid"] * (not is_sound(read_back(inside)))
    found += ["a wire is missing from air.step"] * lacks_a_wire(cavity, inside)
    found += [f"{name}.stl is open" for name, triangles in printable_meshes(cavity).items() if not is_closed(triangles)]
    found += [f"a wire's volume is off by {worst:.1%}"] * (worst > 0.01)
    return [*found, *overlaps(kit), *buried_helices(kit, cavity), *intrusions(kit, cavity)], worst


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    results = []
    for keys, design in islice(sample(options.seed), options.count):
        results.append(faults(design))
        print(keys, "; ".join(results[-1][0]) or "sound", sep="\n    ", flush=True)
    sound, worst = sum(not found for found, _ in results), max(error for _, error in results)
    rows = [
        ("sound designs", f"{sound} of {len(results)}"),
        ("largest error of a wire's volume", f"{100 * worst:.2f} %"),
    ]
    publish("metal-solids", table(("what", "result"), rows), write=options == parser.parse_args([]))
    return int(sound < len(results))


if __name__ == "__main__":
    sys.exit(main())
