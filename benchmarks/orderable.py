"""Check that builds can be ordered as they stand: python -m benchmarks.orderable [--count 40] [--seed 1]

It takes every spec in designs/, and a seeded sample in which the topologies take turns. Only the default run's table is
written into the manual.
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from typing import Any

import cadgen
from benchmarks.advice import ordinary_spec
from benchmarks.metalwork import is_sound, overlaps
from cadgen.board.artwork import area_of, layer_area
from cadgen.board.assembly import sourcing_by_ref
from cadgen.board.export import describe_board, write_board
from cadgen.board.geometry import polygons, union
from cadgen.board.kicad.rule_checks import find_kicad, run_drc, run_erc
from cadgen.board.stack import TOP
from cadgen.design.exported import BomLine
from cadgen.design.fab import fab_warnings
from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.housing.contents import Contents
from cadgen.housing.export import board_kit, metalwork_kit
from cadgen.housing.parts import Kit
from cadgen.shapes.board_margins import fitted_connector
from cadgen.spec import presets
from cadgen.spec.connectors import connectors
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies
from cadgen.workflows.design import fast_design
from tools.pages import ROOT, bold_if, publish, table

CHECKS = ("sold by the fab", "can be ordered", "DRC and ERC", "labels", "solids")
DRAWS = 20
Findings = dict[str, list[str]]  # the faults by each check that applies


def random_choices(topology: Topology, spec: cadgen.Spec, chance: random.Random) -> dict[str, Any]:
    """Draw what a builder chooses: the housing, and at times the order, the fab, a connector or a power."""
    changes: dict[str, Any] = {"housing.style": chance.choice(topology.housings), "points": 51}
    sometimes: dict[str, Sequence[Any]] = {"housing.mounting_holes": (True,), "power": ("5 W", "50 W")}
    if spec.order:
        sometimes["order"] = (spec.order + 1,)
    if changes["housing.style"] == "box":
        changes["resonator.size"] = None
    if topology.family == "metal":
        sometimes |= {"resonator.connector": ("n", "bnc"), "resonator.stock": ("inch", "british")}
    elif topology.family != "coaxial":
        sometimes |= {"board.connector": list(connectors())}
        sometimes |= {} if "substrate" in spec.board.model_fields_set else {"board.fab": list(presets.fabs())}
    if "parts" in topology.tables:
        changes["parts.mounting"] = chance.choice(("smd", "through-hole"))
    changes |= {key: chance.choice(values) for key, values in sometimes.items() if chance.random() < 0.3}
    return {key: value for key, value in changes.items() if value is not None or spec.resonator}


def seeded_design(topology: Topology, seed: str) -> Design:
    """Return the design of the topology's starter spec, moved in frequency and with random choices.

    A spec that is refused is drawn again. One that misses its limits is kept, since it can be built too.
    """
    chance = random.Random(f"{seed} {topology.name}")
    for _ in range(DRAWS):
        spec = ordinary_spec(topology, chance)
        with suppress(cadgen.SpecError):
            return fast_design(spec.updated(random_choices(topology, spec, chance)))
    raise RuntimeError(f"all {DRAWS} specs of {topology.name} were refused")


def seeded_designs(seed: int) -> Iterator[Design]:
    """Yield seeded designs without end, taking every topology in turn."""
    return (seeded_design(topology, f"{seed}-{turn}") for turn in count() for topology in topologies())


def unsold(design: Design) -> list[str]:
    """Describe what the design's board asks of its fab that the fab does not sell."""
    return list(map(str, fab_warnings(design.spec.board, printed=family_of(design.spec.topology).printed)))


def unorderable_parts(design: Design, lines: Iterable[BomLine]) -> list[str]:
    """Describe each line of a board's parts that has neither a maker and a number, nor a recipe."""
    jack = fitted_connector(design.spec, design.spec.housing.bought_box)
    recipes = {each.recipe for each in (*sourcing_by_ref(design.shape).values(), jack)}
    return [
        f"{line.refs}: {line.value} {line.description}; {line.note}"
        for line in lines
        if not (line.part_number and (line.maker or line.refs in ("PCB", "FL1")))
        and not any(recipe and recipe in line.note for recipe in recipes)
    ]


def unorderable_hardware(kit: Kit) -> list[str]:
    """Name each thing in a kit that has neither a size nor a number, or a description in place of its number."""

    def has_size(text: str) -> bool:
        return any(map(str.isdigit, text))

    found = [part.name for part in kit.parts if part.stock and not has_size(part.cut_size)]
    vague = (line for line in kit.bought if not (has_size(line.value) or line.part_number) or "," in line.part_number)
    return found + [line.refs for line in vague]


def rule_violations(board: Path, kicad: str) -> list[str]:
    """Describe every finding of KiCad's DRC on a board, and of its ERC on the schematic beside it."""
    found = [*run_drc(kicad, board), *run_erc(kicad, board.with_suffix(".kicad_sch"))]
    return [f"{each.rule}: {each.description} {each.items} at {each.x_mm}, {each.y_mm}" for each in found]


def label_faults(design: Design) -> list[str]:
    """Describe each place where the lettering of a design's board lies on a pad or a track."""
    described = describe_board(design)
    assert described is not None
    pcb = described[0]
    ink = union(fill.area for fill in pcb.fills if fill.layer == "F.SilkS")
    tracks = (area_of(mark) for mark in (*pcb.lines, *pcb.fills) if mark.layer == TOP)
    spots = (piece.centroid for piece in polygons(ink & union([layer_area(pcb, "F.Mask"), *tracks])))
    return [f"lettering on a pad or a track at {spot.x:.1f}, {spot.y:.1f}" for spot in spots]


def kit_of(design: Design) -> Kit | None:
    """Return the design's housing or metalwork, or None if it has neither."""
    kit = metalwork_kit(design)
    return kit if kit or design.spec.housing.style == "none" else board_kit(Contents.of(design, design.board))


def solid_faults(kit: Kit) -> list[str]:
    """Describe each part that is not one valid solid, and each pair of parts that overlap."""
    return [*(f"{part.name} is not one valid solid" for part in kit.parts if not is_sound(part.solid)), *overlaps(kit)]


def check_design(design: Design, folder: Path, kicad: str) -> Findings:
    """Write the design's board into `folder`, make its solids, and return what each check finds."""
    sold, ordered, rules, labels, solids = CHECKS
    found: Findings = {ordered: []}
    if design.board or design.spec.housing.style == "pcb":
        found[sold] = unsold(design)
    if design.board:
        found[ordered] += unorderable_parts(design, write_board(design, folder).bom)
        found[rules] = rule_violations(folder / "kicad" / f"{design.stem}.kicad_pcb", kicad)
        found[labels] = label_faults(design)
    if kit := kit_of(design):
        found[ordered] += unorderable_hardware(kit)
        found[solids] = solid_faults(kit)
    return found


def check_designs(designs: Iterable[Design], kicad: str) -> list[Findings]:
    """Check each design, and print a line for it with its faults."""
    results = []
    for design in designs:
        with tempfile.TemporaryDirectory() as folder:
            results.append(check_design(design, Path(folder), kicad))
        faults = [fault for each in results[-1].values() for fault in each]
        told = [*faults, str(design.spec.to_dict())] if faults else []
        print(f"{design.name}, {design.spec.housing.style}: {len(faults)} faults", *told, sep="\n    ", flush=True)
    return results


def tally(results: Sequence[Findings], check: str) -> str:
    """Return the table's cell for one check: how many designs pass it, of those to which it applies."""
    passed = [not each[check] for each in results if check in each]
    return bold_if(not all(passed), f"{sum(passed)} of {len(passed)}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    options, kicad = parser.parse_args(), find_kicad()
    is_default = options == parser.parse_args([])
    examples = (fast_design(cadgen.load(path)) for path in sorted((ROOT / "designs").glob("*.toml")))
    samples = {"`designs/`": examples} if is_default else {}
    samples[f"{options.count} seeded specs"] = islice(seeded_designs(options.seed), options.count)
    results = {name: check_designs(designs, kicad) for name, designs in samples.items()}
    rows = [[name, *(tally(found, check) for check in CHECKS)] for name, found in results.items()]
    publish("orderable", table(("specs", *CHECKS), rows), write=is_default)
    return int(any(any(each.values()) for found in results.values() for each in found))


if __name__ == "__main__":
    sys.exit(main())
