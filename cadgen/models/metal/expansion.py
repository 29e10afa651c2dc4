"""The thermal expansion of a cavity. Every length grows by the factor 1 + alpha dT, with its own metal's alpha."""

from __future__ import annotations

from dataclasses import replace

from cadgen.shapes.cavity import Cavity, Iris, Trimmer, TuningScrew
from cadgen.shapes.cavity_wire import Coil, Straight, WirePath
from cadgen.spec.metal_stock import expansion


def expand_thermally(cavity: Cavity, kelvin: float) -> Cavity:
    """Return the cavity after a rise of `kelvin` in temperature.

    The box, the resonators and the brass screws each grow by their own metal's coefficient. Feeds go with the box.
    """
    walls, own, brass = (
        1 + kelvin * each for each in (cavity.box.metal.expansion, cavity.metal.expansion, expansion("brass"))
    )

    def expand_coil(old: Coil, by: float) -> Coil:
        return replace(old, x=old.x * walls, radius=old.radius * by, z=old.z * by, rise=old.rise * by)

    def expand_tuner(old: TuningScrew | Trimmer) -> TuningScrew | Trimmer:
        return (
            replace(old, depth=old.depth * brass, diameter=old.diameter * brass, disc=old.disc * brass)
            if isinstance(old, TuningScrew)
            else old
        )

    def expand_piece(old: Straight | Coil) -> Straight | Coil:
        if isinstance(old, Coil):
            return expand_coil(old, walls)
        return Straight(*((x * walls, y * walls, z * walls) for x, y, z in (old.start, old.end)))

    def expand_wire(old: WirePath) -> WirePath:
        return WirePath(old.diameter * walls, tuple(map(expand_piece, old.pieces)))

    if fold := cavity.fold:
        iris = Iris(x=fold.iris.x * walls, width=fold.iris.width * walls, height=fold.iris.height * walls)
        probe = fold.probe and replace(fold.probe, wire=expand_wire(fold.probe.wire), bush=fold.probe.bush * walls)
        fold = replace(fold, iris=iris, probe=probe)
    box, lengths = cavity.box, ("length", "width", "thickness", "bore", "bore_depth")
    return replace(
        cavity,
        box=replace(
            box,
            length=box.length * walls,
            width=box.width * walls,
            height=box.height * walls,
            cell=box.cell * walls,
            partition=box.partition * walls,
        ),
        rods=tuple(
            replace(
                rod,
                x=rod.x * walls,
                y=rod.y * walls,
                tuner=expand_tuner(rod.tuner),
                **{key: getattr(rod, key) * own for key in lengths},
            )
            for rod in cavity.rods
        ),
        helices=tuple(
            replace(
                helix, coil=expand_coil(helix.coil, own), diameter=helix.diameter * own, tuner=expand_tuner(helix.tuner)
            )
            for helix in cavity.helices
        ),
        apertures=tuple(
            replace(each, x=each.x * walls, width=each.width * walls, bottom=each.bottom * walls, top=each.top * walls)
            for each in cavity.apertures
        ),
        feeds=tuple(replace(feed, wire=expand_wire(feed.wire)) for feed in cavity.feeds),
        fold=fold,
    )
