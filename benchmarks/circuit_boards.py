"""Run KiCad's checks on the boards of circuits: python -m benchmarks.circuit_boards [COUNT [SEED]]

Without arguments it checks the circuits in designs/ and random specs from two seeds, and writes the manual's table.
With arguments it checks only COUNT random specs from that seed, and writes nothing.
"""

from __future__ import annotations

import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import cadgen
from benchmarks.as_routed import routing_effect
from cadgen.board.export import board_files, describe_board, write_files
from cadgen.board.kicad.reading import read_board
from cadgen.board.kicad.rule_checks import find_kicad, run_drc, run_erc
from cadgen.board.kicad.sexp import child, children, loads
from cadgen.design.result import Design
from cadgen.report.spice import netlist
from cadgen.spec import presets, units
from cadgen.spec.errors import SpecError
from cadgen.topologies.registry import find_topology
from cadgen.workflows.check import check_etching
from tests.circuits.specs import random_keys
from tools.pages import publish, table

ROOT = Path(__file__).resolve().parent.parent
COUNT = 30  # random specs for each seed
VALUE_TOLERANCE = 0.005  # a value on the schematic has three digits
_QUANTITIES = {"R": units.RESISTANCE, "C": units.CAPACITANCE, "L": units.INDUCTANCE}


def example_specs() -> Iterator[cadgen.Spec]:
    """Yield each spec in designs/ that names a circuit."""
    specs = map(cadgen.load, sorted((ROOT / "designs").glob("*.toml")))
    return (spec for spec in specs if spec.topology and find_topology(spec.topology).family == "circuit")


def examples() -> Iterator[Design]:
    """Yield the design of each circuit in designs/."""
    return map(cadgen.design, example_specs())


def random_designs(seed: int) -> Iterator[Design]:
    """Yield random designs without end. A refused spec is skipped, but one that misses its limits is kept."""
    chance = random.Random(seed)
    while True:
        keys = random_keys(chance)
        style = chance.choice(["sheet", "sheet", "milled", "none"])
        parts = {"mounting": chance.choice(["smd", "through-hole"])} if chance.random() < 0.6 else {}
        parts |= {"walls": True} if style != "none" and chance.random() < 0.3 else {}
        board = {
            "fab": chance.choice(list(presets.fabs())),
            "substrate": chance.choice(["fr4-1.6", "fr4-1.6", "fr4-0.8", "ro4350b-0.76", "jlc7628-4layer"]),
            "connector": chance.choice(["sma-edge", "sma-edge", "sma-flange" if style == "milled" else "none"]),
        }
        keys |= {"parts": keys.get("parts", {}) | parts, "board": board, "housing": {"style": style}}
        try:
            yield cadgen.design(cadgen.Spec(**keys))
        except SpecError:
            continue


def find_faults(design: Design, board: Path, kicad: str) -> list[str]:
    """Describe every finding of DRC, of ERC, of our etching check and of the comparison with the SPICE netlist."""
    schematic = board.with_suffix(".kicad_sch")
    found = [
        *run_drc(kicad, board),
        *run_erc(kicad, schematic),
        *check_etching(read_board(board), design.spec.board.rules),
    ]
    told = [f"{each.rule}: {each.description} {each.items} at {each.x_mm}, {each.y_mm}" for each in found]
    return told + netlist_differences(export_netlist(schematic, kicad), netlist(design))


def export_netlist(schematic: Path, kicad: str) -> str:
    """Return the netlist that KiCad exports from a schematic."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "net")
        subprocess.run([kicad, "sch", "export", "netlist", "-o", file, schematic], check=True, capture_output=True)
        return file.read_text(encoding="utf-8")


def netlist_differences(kicad_netlist: str, spice: str) -> list[str]:
    """Describe where two netlists differ: in a pin's net, in a port's net, or in the value of an R, L or C."""
    tree = loads(kicad_netlist)
    shown = {child(part, "ref")[0]: child(part, "value")[0] for part in children(child(tree, "components"), "comp")}
    drawn = {}
    for net in children(child(tree, "nets"), "net"):
        name = child(net, "name")[0].removeprefix("/")
        for pin in children(net, "node"):
            ref, number = child(pin, "ref")[0], int(child(pin, "pin")[0])
            drawn[ref, number] = f"open_{ref}_{number}" if "unconnected" in name else "0" if name == "GND" else name
    simulated = {}
    spice = _remove_tracks(spice)
    for ref, nodes in re.findall(r"^X(\S+) (.+) \1$", spice, re.MULTILINE):
        simulated |= {(ref, number): node for number, node in enumerate(nodes.split(), 1)}
    found = []
    ends = sorted({ref for ref in shown if (ref, 1) not in simulated}, key=lambda ref: (ref[0] != "J", ref))
    ports = re.findall(r"^R(?:source source|load_\S+) (\S+) (?:0 )?(\S+)$", spice, re.MULTILINE)
    for ref, (node, ohms) in zip(ends, ports, strict=False):  # a connector, or the resistor that stands in for one
        simulated |= {(ref, 1): node, (ref, 2): "0"}
        if ref[0] == "R" and abs(units.parse(shown[ref], units.RESISTANCE, ref) / float(ohms) - 1) > 0.02:
            found.append(f"{ref} is {shown[ref]}, but its port has {ohms} ohm")
    for pin in sorted(drawn.keys() | simulated.keys()):
        if drawn.get(pin) != simulated.get(pin):
            found.append(f"{pin[0]} pin {pin[1]} is on {drawn.get(pin)} in KiCad and on {simulated.get(pin)} in SPICE")
    for ref, inside in re.findall(r"^\.subckt (\S+)(.*?)^\.ends", spice, re.MULTILINE | re.DOTALL):
        main = re.search(r"^([RLC])main \S+ \S+ (\S+)$", inside, re.MULTILINE)
        if main and not _value_matches(shown.get(ref, "0"), main[1], float(main[2])):
            found.append(f"{ref} is {shown.get(ref)} in KiCad and {main[2]} in SPICE")
    return found


def _remove_tracks(spice: str) -> str:
    """Remove the tracks from a SPICE netlist. The two ends of each become one node, under the shorter name."""
    while track := re.search(r"^XTRACK\d+ (\S+) (\S+) \S+\n", spice, re.MULTILINE):
        kept, gone = sorted(track.groups(), key=len)
        spice = re.sub(rf"(?<= ){gone}(?= )", kept, spice.replace(track[0], ""))
    return re.sub(r"^\.subckt TRACK.*?^\.ends", "", spice, flags=re.MULTILINE | re.DOTALL)


def _value_matches(text: str, letter: str, value: float) -> bool:
    """Return whether a value on the schematic matches a number. A trimmer shows a range, which must hold it."""
    number, unit = text.split()
    ends = [units.parse(f"{end} {unit}", _QUANTITIES[letter], letter) for end in number.split("-")]
    return ends[0] * (1 - VALUE_TOLERANCE) <= value <= ends[-1] * (1 + VALUE_TOLERANCE)


def count_sound_boards(designs: Iterable[Design]) -> tuple[int, int]:
    """Print a line for each design's board, and return how many have no fault and how many there are."""
    kicad, faulty, total = find_kicad(), 0, 0
    for design in designs:
        start = time.process_time()
        pcb, schematic = describe_board(design)
        seconds = time.process_time() - start
        with tempfile.TemporaryDirectory() as folder:
            write_files(board_files(pcb, schematic, design.stem), Path(folder))
            found = find_faults(design, Path(folder, "kicad", f"{design.stem}.kicad_pcb"), kicad)
        tracks = ""
        if not design.shape.rails:
            tracks = "  as routed: S21 {:.2f} dB off, return loss {:.1f} -> {:.1f} dB".format(
                *routing_effect(design, pcb)
            )
        what = f"{design.name:26} {units.show(design.target.center, units.FREQUENCY, 3):>9}"
        size = f"{len(design.shape.parts):2} parts {1e3 * design.size[0]:4.0f} x {1e3 * design.size[1]:3.0f} mm"
        print(f"{total:2} {what} {size} {seconds:4.1f} s {len(found)} faults{tracks}", *found, sep="\n    ", flush=True)
        faulty, total = faulty + bool(found), total + 1
    return total - faulty, total


def main(count: int | None = None, seed: int = 1) -> int:
    samples = {} if count else {"the circuits in `designs/`": examples()}
    for each in (seed,) if count else (1, 2):
        samples[f"{count or COUNT} random specs, seed {each}"] = islice(random_designs(each), count or COUNT)
    results = {name: count_sound_boards(designs) for name, designs in samples.items()}
    rows = [(name, f"{sound} of {total}") for name, (sound, total) in results.items()]
    publish("circuit-boards", table(("boards", "without any violation"), rows), write=not count)
    return int(any(sound < total for sound, total in results.values()))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
