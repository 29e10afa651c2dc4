"""Follow the advice on refusals and misses: python -m benchmarks.advice [COUNT [SEED]]

Each case is a topology's starter spec, moved in frequency and given one or two faults. Its advice is followed as data
until the spec is met or no change is offered. Only the default sample's table is written into the manual.
"""

from __future__ import annotations

import random
import sys
import time
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from statistics import median
from typing import Any

from benchmarks.machine import processor
from cadgen.design.result import Check, Design
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies
from cadgen.workflows.design import advised_design
from tools.pages import bold_if, publish, table

AIM = 0.95
HIGHEST_ORDER = 3  # where the topology allows, to keep the fits cheap
MOST_STEPS = 6  # more are counted as a circle


@dataclass(frozen=True)
class AdviceCase:
    """What came of following the advice on one spec."""

    spec: Spec
    was_refused: bool
    advice: str
    is_offered: bool  # whether the first advice holds a change
    is_mended: bool  # whether that change mends the thing named
    ends_met: bool
    circles: bool
    seconds: float  # of CPU time, for the first design with its advice


def ordinary_spec(topology: Topology, chance: random.Random) -> Spec:
    """Return the topology's starter spec at a low order, moved in frequency where no table is tied to that."""
    keys = tomllib.loads(topology.example)
    spec = Spec(topology=topology.name, **keys)
    changes: dict[str, Any] = {}
    if spec.order and spec.order > HIGHEST_ORDER:
        changes["order"] = max(HIGHEST_ORDER, topology.orders[0])
    if not keys.keys() & {"crystal", "packaged", "ladder", "reject"}:
        scale = chance.uniform(0.6, 1.1)
        changes |= {key: _hertz(scale * value) for key in ("center", "cutoff") if (value := getattr(spec, key))}
        if spec.passband:
            changes["passband"] = [_hertz(scale * edge) for edge in spec.passband]
    return spec.updated(changes)


def draw_fault(spec: Spec, topology: Topology, chance: random.Random) -> dict[str, Any]:
    """Return changes of a kind that users make, and that are likely to be refused or missed."""
    target = topology.target(spec, topology.kind, spec.order or topology.orders[0])
    width = (target.high - target.low) or 0.4 * target.high
    skirt = {"highpass": target.low / chance.uniform(1.3, 2), "bandstop": target.center}.get(
        target.kind, target.high + width * chance.uniform(0.7, 2)
    )
    faults: list[dict[str, Any]] = [
        {"reject": [{"at": _hertz(skirt, 7), "by": f"{chance.randint(25, 60)} dB"}]},
        {"reject": [{"at": _hertz(skirt, 7), "by": f"{chance.randint(60, 110)} dB"}]},
        {
            "reject": [
                {"from": _hertz(2 * target.high), "to": _hertz(chance.uniform(3, 8) * target.high), "by": "40 dB"}
            ]
        },
        {"max_loss": f"{chance.uniform(0.05, 0.6):.2f} dB"},
        {"return_loss": f"{chance.randint(28, 45)} dB"},
        {"power": f"{chance.choice((50, 200, 1000))} W"},
        {"impedance": chance.choice((8, 200, 450))},
        {"order": chance.choice((1, 12, 15))},
        {"response": chance.choice(("elliptic", "bessel"))},
        {"housing.style": chance.choice(("tube", "carrier", "none"))},
        {"housing.style": "sheet", "housing.material": "aluminium"},
    ]
    if spec.bandwidth:
        share = chance.choice((0.05, 0.2, 4, 8))
        faults += [{"bandwidth": units.show(share * spec.bandwidth.value, spec.bandwidth.quantity, 3)}] * 2
    if (spec.cutoff or spec.center) and not spec.passband:
        faults.append({"cutoff" if spec.cutoff else "center": _hertz(target.center * chance.choice((0.1, 0.3, 5, 40)))})
    own: dict[str, list[dict[str, Any]]] = {
        "microstrip": [
            {"board.max_size": [f"{chance.randint(20, 45)} mm"] * 2},
            {"board.substrate": chance.choice(("fr4-1.6", "jlc7628-4layer")), "board.fab": "home"},
            {"dimensions.gap_1": f"{chance.choice((0.03, 1.5))} mm"},
        ],
        "resonator": [{"resonator.size": f"{chance.choice((6, 9, 150))} mm"}, {"resonator.material": "aluminium"}],
        "ladder": [{"parts.coils": chance.choice(("chip", "air", "pot"))}, {"parts.capacitors": "E6"}],
        "active": [{"active.supply": "3 V"}, {"active.gain_bandwidth": "20 kHz"}],
    }
    return chance.choice(faults + [fault for name in topology.tables for fault in own.get(name, ())])


def cases(seed: int, names: Sequence[str] = ()) -> Iterator[AdviceCase]:
    """Yield the specs that are refused or missed, with their advice followed. The topologies take turns."""
    chance = random.Random(seed)
    chosen = [each for each in topologies() if not names or each.name in names]
    for topology in cycle(chance.sample(chosen, len(chosen))):
        spec = ordinary_spec(topology, chance)
        faults = [draw_fault(spec, topology, chance) for _ in range(chance.choice((1, 1, 2)))]
        try:
            spec = spec.updated({key: value for fault in faults for key, value in fault.items()})
        except SpecError:
            continue  # a value outside its key's range never reaches a design
        if case := follow_advice(spec):
            yield case


def follow_advice(spec: Spec) -> AdviceCase | None:
    """Follow the advice on the refusal or on the first missed check, step by step. None: the spec is met."""
    start = time.process_time()
    specs, outcomes = [spec], [_outcome(spec)]
    seconds, first = time.process_time() - start, _fault_of(outcomes[0])
    if first is None:
        return None
    circles = False
    while not circles and (fault := _fault_of(outcomes[-1])) and fault.changes:
        following = specs[-1].updated(fault.changes)
        circles = following in specs or len(specs) > MOST_STEPS
        specs.append(following)
        outcomes.append(_outcome(following))
    return AdviceCase(
        spec=spec,
        was_refused=isinstance(first, SpecError),
        advice=str(first) if isinstance(first, SpecError) else f"{first.name} is {first.got}: {first.advice}",
        is_offered=bool(first.changes),
        is_mended=len(outcomes) > 1 and _mends(first, outcomes[1]),
        ends_met=_fault_of(outcomes[-1]) is None,
        circles=circles,
        seconds=seconds,
    )


def _outcome(spec: Spec) -> Design | SpecError:
    try:
        return advised_design(spec)
    except SpecError as refusal:
        return refusal


def _fault_of(outcome: Design | SpecError) -> Check | SpecError | None:
    """Return the refusal, or the first missed check, or None if the spec is met."""
    return outcome if isinstance(outcome, SpecError) else next((each for each in outcome.checks if not each.ok), None)


def _mends(fault: Check | SpecError, outcome: Design | SpecError) -> bool:
    """Return whether the outcome is a design, in which no check like the one that was missed is missed."""
    if isinstance(outcome, SpecError) or isinstance(fault, SpecError):
        return not isinstance(outcome, SpecError)
    return all(each.ok for each in outcome.checks if (each.kind, each.unit) == (fault.kind, fault.unit))


def _hertz(frequency: float, digits: int = 4) -> str:
    return units.show(frequency, units.FREQUENCY, digits)


def main(count: int = 100, seed: int = 2, *, write: bool = False) -> None:
    found = []
    for case in islice(cases(seed), count):
        found.append(case)
        verdict = "mended" if case.is_mended else f"NOT MENDED {case.spec.to_dict()}"
        print(f"{case.spec.topology}, {case.seconds:.1f} s, {verdict}: {case.advice}", flush=True)
    groups = Counter(case.was_refused for case in found)
    mended, circles = sum(case.is_mended for case in found), sum(case.circles for case in found)
    seconds = [case.seconds for case in found]
    rows = [
        ("refused", groups[True]),
        ("missed", groups[False]),
        (f"the advice mends the thing named (aim: {AIM * count:.0f})", bold_if(mended < AIM * count, str(mended))),
        ("no change is offered, and the message says so", sum(not case.is_offered for case in found)),
        ("a change is offered, and fails", sum(case.is_offered and not case.is_mended for case in found)),
        ("the advice, followed step by step, ends in a met spec", sum(case.ends_met for case in found)),
        ("it leads round in a circle (aim: 0)", bold_if(circles > 0, str(circles))),
        (f"CPU s with the advice, median and longest ({processor()})", f"{median(seconds):.1f}, {max(seconds):.1f}"),
    ]
    publish("advice", table((f"of {count} specs", ""), rows), write=write)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]), write=not sys.argv[1:])
