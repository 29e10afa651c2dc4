"""Check circuits against ngspice, and time their design: python -m benchmarks.circuits"""

import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import cadgen
from benchmarks.circuit_boards import example_specs
from benchmarks.machine import processor
from cadgen.design.result import Design
from cadgen.spec.errors import SpecError
from tests.circuits.specs import KINDS, random_keys
from tests.circuits.test_spice import worst_difference
from tools.pages import bold_if, publish, table

SAMPLE = 200
TARGET, NINTH_ORDER_TARGET = 2, 5  # CPU seconds for one design
NINTH_ORDER = {"Chebyshev": {}, "elliptic": {"response": "elliptic", "ladder": {"attenuation": 70}}}
CUTOFFS = ("8 MHz", "150 MHz")  # the first is built with toroids, and the second with chips


def time_design(spec: cadgen.Spec) -> tuple[Design, float]:
    """Return the design, and the CPU seconds that it took."""
    start = time.process_time()
    design = cadgen.design(spec)
    return design, time.process_time() - start


def time_rows(sample: list[float]) -> Iterator[tuple[str, int, str]]:
    """Time the examples and the 9th-order filters, and summarise the random sample's times (CPU seconds)."""
    times = [time_design(spec)[1] for spec in example_specs()]
    span = f"{min(times):.2f} to {max(times):.1f}"
    yield "`design` of each example in `designs/`", TARGET, bold_if(max(times) > TARGET, span)
    for name, keys in NINTH_ORDER.items():
        most = max(time_design(cadgen.Spec(topology="lc-lowpass", order=9, cutoff=each, **keys))[1] for each in CUTOFFS)
        yield (
            f"9th-order {name} low-pass, at most",
            NINTH_ORDER_TARGET,
            bold_if(most > NINTH_ORDER_TARGET, f"{most:.1f}"),
        )
    yield f"{SAMPLE} random specs: median", TARGET, f"{statistics.median(sample):.2f}"
    slow = sum(seconds > TARGET for seconds in sample)
    yield f"the slowest of them, with {slow} over the target", TARGET, bold_if(slow > 0, f"{max(sample):.1f}")


def main() -> None:
    designs = [cadgen.design(cadgen.Spec(**keys)) for keys in KINDS.values()]
    with tempfile.TemporaryDirectory() as folder:
        worst = max(worst_difference("ngspice", design, Path(folder)) for design in designs)
    results = []
    for seed in range(SAMPLE):
        try:
            results.append(time_design(cadgen.Spec(**random_keys(random.Random(seed)))))
        except SpecError:
            continue
    met = sum(design.meets_spec for design, _ in results)
    rows = [
        (f"largest difference from ngspice, in {len(designs)} circuits", bold_if(worst > 0.1, f"{worst:.4f} dB")),
        (f"{SAMPLE} random specs", f"{met} met, {len(results) - met} missed, {SAMPLE - len(results)} refused"),
    ]
    publish("circuit-accuracy", table(("what", "result"), rows))
    header = (f"circuits ({processor()})", "target, s", "CPU s")
    publish("circuit-times", table(header, time_rows([seconds for _, seconds in results])))


if __name__ == "__main__":
    main()
