"""The kit of a bank of cavities, and its files."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cadquery as cq

from cadgen.design.exported import BomLine, Exported
from cadgen.design.result import Design
from cadgen.housing import render
from cadgen.housing.coaxial.parts import loop_fittings, moved, plunger_fittings, shell_fittings
from cadgen.housing.coaxial.section import section_pages
from cadgen.housing.coaxial.sketches import harness_pages, tuning_pages
from cadgen.housing.kit import write_kit
from cadgen.housing.metal.fittings import Fittings, collect_kit
from cadgen.housing.metal.layout import cut_list
from cadgen.housing.parts import Kit
from cadgen.housing.solids import box
from cadgen.shapes.coaxial import CavityBank
from cadgen.shapes.plane import Rect, mm

_FAR = 1e4


def bank_kit(bank: CavityBank) -> Kit:
    """Return the parts of all cavities, with a row for each branch, and the harness to buy."""
    fittings, shell, pitch = Fittings(), shell_fittings(bank.body), mm(bank.body.hardware.pitch)
    for row, branch in enumerate(bank.branches):
        drawn = branch.cavities[0]
        cavity = shell + plunger_fittings(bank.body, drawn.plunger) + loop_fittings(bank, drawn.angle, branch.pad)
        for column in range(len(branch.cavities)):
            fittings += moved(cavity, cq.Location((column * pitch, row * pitch, 0)))
    return collect_kit((), fittings + Fittings(bought=tuple(_harness_lines(bank))), _assembly_steps(bank))


def write_bank(design: Design, folder: Path) -> Exported:
    """Write the kit's STEP files and its drawing."""
    bank, kit = design.bank, bank_kit(design.bank)
    pages = [*section_pages(bank.body), *harness_pages(bank), *tuning_pages(bank)]
    exported = write_kit(kit, folder, design.name, scene=_cutaway_meshes(kit), more_pages=pages)
    title = "The cavities without their cables, with the front ones cut open"
    pictures = tuple(replace(each, title=title) for each in exported.pictures)
    return replace(exported, pictures=pictures, sections=(cut_list(kit), *exported.sections))


def _harness_lines(bank: CavityBank) -> Iterator[BomLine]:
    """Yield the tees, the coax and its connectors."""
    series, runs, tee = bank.body.hardware.jack.series, list(bank.cable_runs()), bank.tee
    count, stubs = len(list(bank.numbered())), sum(run.is_stub for run in runs)
    size = f"{series}, 50 ohm"
    yield BomLine(
        refs="tees", quantity=count, description=tee.title, value=size, part_number=tee.part_number, maker=tee.maker
    )
    if len(bank.branches) > 1:
        yield BomLine(
            refs="antenna tee",
            quantity=1,
            description=f"{series} tee adapter with three jacks, any make",
            value=size,
        )
    if runs:
        metres = math.ceil(11 * sum(run.length for run in runs) + 5) / 10
        yield BomLine(
            refs="coax",
            quantity=1,
            description="50 ohm coax with two braids, with enough for one trial cable",
            value=f"{bank.coax.title}, {metres:g} m",
        )
    for name, quantity in (("plug", 2 * len(runs) - stubs), ("jack", stubs)):
        if quantity:
            description = f"Straight {series} cable {name}, not nickel-plated"
            yield BomLine(
                refs=f"cable {name}s",
                quantity=quantity,
                description=description,
                value=f"{series} for {bank.coax.title}",
            )


def _assembly_steps(bank: CavityBank) -> Iterator[str]:
    yield "Cut, drill and tap all parts, and polish every face that looks into the cavity."
    yield (
        "Solder a finger strip round one end of each centre tube, and leave its fingers straight. Bind it with wire, "
        "and keep a wet rag on it whenever the tube is heated again."
    )
    yield (
        "Stand both tubes on their circles on the lid, with a plywood ring between their far ends. Hold a brass nut "
        "over the middle hole with a steel screw. Heat the lid with a torch, and solder all three with a small, "
        "unbroken fillet: the centre tube's joint decides the Q."
    )
    yield (
        "Screw the push rod into the plunger's cap until it is flush, and lock it with a nut. Solder the cap into "
        "one end of the plunger, and the guide onto the other."
    )
    yield (
        "Wash off all flux. Slide the plunger in from below, and bend the fingers in until they grip it. "
        "Screw the rod through the lid's nut, and add its lock nut and knob."
    )
    yield "Hold the base on with the four studs. Their spare length mounts the cavity, upright, on a board."
    yield (
        "Solder the loop's wire to the jack's pin, and screw the jack to the loop plate. Fit the trimmer, bend the "
        "wire as drawn, and solder it to the trimmer."
    )
    padded = [number for number, branch, _ in bank.numbered() if branch.pad]
    if padded:
        which = f"cavity {padded[0]}" if len(padded) == 1 else f"cavities {padded[0]} to {padded[-1]}"
        yield (
            f"For {which}, solder the pad of the tuning table across the trimmer, from its terminal to the plate, with "
            "short leads."
        )
    yield "Clamp each loop plate on its lid, and put a tee on its jack. Make the cables, and tune as the report says."


def _cutaway_meshes(kit: Kit) -> Iterator[render.TriangleMesh]:
    """Yield the meshes of a picture in which the front row has lost the front of its tubes and its studs."""
    behind = box(Rect(-_FAR, 0, _FAR, _FAR), -_FAR, _FAR)
    for part in kit.parts:
        rows = [place.toTuple()[0][1] for place in part.places]
        if part.role == "round shield":
            front = tuple(place for place, y in zip(part.places, rows, strict=True) if y < 1)
            yield from render.part_meshes(
                [replace(part, solid=part.solid.intersect(behind), places=front)], exploded=False
            )
        least = {"round shield": 1.0, "fastener": -1.0}.get(part.role, -_FAR)
        whole = tuple(place for place, y in zip(part.places, rows, strict=True) if y > least)
        yield from render.part_meshes([replace(part, places=whole)], exploded=False)
