"""Count how many ordinary microstrip specs are met: python -m benchmarks.ordinary_specs [COUNT [SEED [BUILDS]]]

BUILDS of the designs, spread over the sample, are also built and checked by KiCad. Only the default sample's tables are
written into the manual.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import cadgen
from benchmarks.machine import processor
from benchmarks.sample import label, specs
from cadgen.spec.notices import NoticeCode
from tools.pages import publish, table


def main(count: int = 200, seed: int = 7, builds: int = 20, *, write: bool = False) -> None:
    outcomes: Counter[str] = Counter()
    seconds, designs = [], []
    for keys in specs(count, seed):
        start = time.process_time()
        try:
            design = cadgen.design(cadgen.Spec(**keys))
        except cadgen.SpecError as refusal:
            outcomes["refused"] += 1
            print(f"{label(keys)}: {refusal}", flush=True)
            continue
        seconds.append(time.process_time() - start)
        designs.append(design)
        outcomes["met" if design.meets_spec else "missed"] += 1
        for check in design.checks:
            if not check.ok:
                print(f"{label(keys)}: {check.name} is {check.got}; {check.advice}", flush=True)
        for warning in design.warnings:
            if warning.code is NoticeCode.WIDE_PASS_BAND:
                outcomes["too wide"] += 1
                print(f"{label(keys)}: {warning}", flush=True)
    seconds.sort()
    clean = 0
    for index in range(builds):
        with tempfile.TemporaryDirectory() as scratch:
            design = designs[index * len(designs) // builds]
            built = cadgen.build(design.spec, Path(scratch) / "filter")
            clean += cadgen.check(built.path).ok
    rows = [
        ("met", outcomes["met"]),
        ("of those, with a warning that the 3 dB width is over 1.3 times the prototype's", outcomes["too wide"]),
        ("refused, with a way out", outcomes["refused"]),
        ("missed", outcomes["missed"]),
        ("built, and clean in KiCad's DRC and ERC", f"{clean} of {builds}"),
    ]
    publish("ordinary-specs", table(("outcome", "specs"), rows), write=write)
    times = [
        (f"`design` of {count} random specs: median", f"{seconds[len(seconds) // 2]:.1f}"),
        ("the slowest of them", f"{seconds[-1]:.1f}"),
    ]
    publish("microstrip-times", table((f"microstrip ({processor()})", "CPU s"), times), write=write)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]), write=not sys.argv[1:])
