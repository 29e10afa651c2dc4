"""Design filters for a seeded sample of real services' needs: python -m benchmarks.needs [COUNT [TRUE_SAMPLES]]

Each need has only its bands, their limits and perhaps a power. The stated yield of each filter is held against samples
that the full fast model solves one by one. The printed ones are analysed by the planar solver at both ends of their
laminate's permittivity.
"""

from __future__ import annotations

import statistics
import sys
import time
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import cadgen
from benchmarks.services import seeded_needs
from cadgen.design.evaluation import predicted_margins
from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.sampling import limit_frequencies
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.monte_carlo import MonteCarlo
from cadgen.fullwave.planar import analyse
from cadgen.workflows.workers import workers
from tools.pages import bold_if, publish, table

COUNT, LEAST_MET = 100, 85
TRUE_SAMPLES, TRUE_EVERY, YIELD_AGREEMENT = 1000, 5, 5.0  # every fifth need is sampled so; the last is in points
TRIM_FACTORS = tuple(np.linspace(0.88, 1.12, 25))


@dataclass(frozen=True)
class Outcome:
    """What came of one need."""

    name: str
    seconds: float
    design: Design | None = None
    fault: str = ""
    advice_works: bool = False
    true_yield: float | None = None


def solve(job: tuple[str, dict[str, Any], int]) -> Outcome:
    """Design one need. If it is missed, follow its advice; if it is met, check its yield on so many true samples."""
    name, keys, true_samples = job
    spec, start = cadgen.Spec(**keys), time.process_time()
    try:
        design = cadgen.design(spec)
    except Exception as fault:
        return Outcome(name, time.process_time() - start, fault=repr(fault))
    outcome = Outcome(name, time.process_time() - start, design)
    if not design.meets_spec:
        changes = next((check.changes for check in design.checks if check.changes), None)
        return replace(outcome, advice_works=bool(changes and cadgen.design(spec.updated(changes)).meets_spec))
    if not true_samples:
        return outcome
    with one_thread():
        sampler = MonteCarlo(design)
        room = sampler.true_room(sampler.draw(true_samples, seed=99))
    return replace(outcome, true_yield=float((room >= 0).all(axis=1).mean()))


def least_room_db(design: Design) -> float:
    """Return the least room that the full-wave response has on any limit, at either end of the permittivity.

    Trimmers are set for each end, all by one factor. A builder sets each alone, and so can only do better.
    """
    layout, tolerance = design.layout, design.spec.board.laminate.er_tolerance
    frequency = limit_frequencies(design.target, design.needs, design.valid_to, per_pass_band=21, per_stop_band=21)

    def room_db(er_factor: float, trim_factor: float) -> float:
        chips = tuple(
            replace(chip, capacitance=float(np.clip(chip.capacitance * trim_factor, *chip.trim))) if chip.trim else chip
            for chip in layout.chips
        )
        off = replace(layout, stackup=replace(layout.stackup, er=layout.stackup.er * er_factor), chips=chips)
        s = analyse(off, frequency, impedance=design.spec.impedance, estimate_error=False).s
        return float(np.min([margin.least_room for margin in predicted_margins(design, frequency, s)]))

    settings = TRIM_FACTORS if any(chip.trim for chip in layout.chips) else (1.0,)
    rooms = np.array([[room_db(1 + side * tolerance, factor) for factor in settings] for side in (-1, 1)])
    return float(rooms.max(axis=1).min())  # NaN, and so a miss, if a limit cannot be judged


def main(count: int = COUNT, true_samples: int = TRUE_SAMPLES) -> None:
    jobs = [(*need, true_samples * (n % TRUE_EVERY == 0)) for n, need in enumerate(seeded_needs(count))]
    with workers(None, most=count) as pool:
        outcomes = pool.map(solve, jobs)
        met = [each.design for each in outcomes if each.design and each.design.meets_spec]
        printed = [each for each in met if family_of(each.spec.topology).printed]
        rooms = pool.map(least_room_db, printed)
    for number, each in enumerate(outcomes):
        design = each.design
        result = f"{design.choice[0]} {design.yield_.share:.2f}" if design and design.yield_ else each.fault
        print(number, each.name, result, each.true_yield, f"{each.seconds:.1f} s", "advice works" * each.advice_works)
    for design, room in zip(printed, rooms, strict=True):
        print(design.choice[0], f"full-wave room {room:.2f} dB")
    faults, missed = sum(bool(each.fault) for each in outcomes), count - len(met)
    advised, kept = sum(each.advice_works for each in outcomes), sum(room >= 0 for room in rooms)
    gaps = [
        100 * abs(each.true_yield - each.design.yield_.share)
        for each in outcomes
        if each.true_yield is not None and each.design and each.design.yield_
    ]
    chosen = Counter(design.spec.topology for design in met).most_common()
    seconds = [each.seconds for each in outcomes]
    rows = [
        ("needs that crash or are refused", bold_if(faults > 0, str(faults)), "0"),
        ("met with a yield of 90 % or more", bold_if(len(met) < LEAST_MET, f"{len(met)} of {count}"), LEAST_MET),
        ("of the rest, with advice that works", bold_if(advised < missed, f"{advised} of {missed}"), "all"),
        (
            f"stated yield against {true_samples:,} true samples, worst of {len(gaps)} filters",
            bold_if(max(gaps, default=0) > YIELD_AGREEMENT, f"{max(gaps, default=0):.1f} points"),
            f"{YIELD_AGREEMENT:g} points",
        ),
        (
            "printed filters whose full-wave response keeps every limit at both ends of εr",
            bold_if(kept < len(rooms), f"{kept} of {len(rooms)}; the least room is {min(rooms, default=0):.2f} dB"),
            "all",
        ),
        ("CPU time a need", f"median {statistics.median(seconds):.1f} s, longest {max(seconds):.0f} s", ""),
        ("topologies chosen", ", ".join(f"{name} {times}" for name, times in chosen), ""),
    ]
    publish("needs", table(("Figure", "Result", "Aim"), rows), write=(count, true_samples) == (COUNT, TRUE_SAMPLES))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
