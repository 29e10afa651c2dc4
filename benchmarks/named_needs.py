"""Design seeded needs for the filters with zeros, the stub filters, the diplexers and the duplexers.

python -m benchmarks.named_needs [TOPOLOGY ...]

Each need names its topology and leaves all else open. Only a run of all topologies is written into the manual.
"""

from __future__ import annotations

import math
import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any

import cadgen
from benchmarks.machine import processor
from benchmarks.sample import cavity_needs
from cadgen.design.result import Design
from tools.pages import bold_if, publish, table

Keys = dict[str, Any]
COUNT, LEAST_MET = 60, 50
MET, ADVISED, UNADVISED, CRASHED = OUTCOMES = ("met", "met after its advice", "no advice that works", "crashed")


class Draw(random.Random):
    """Draws the parts of a need. Frequencies are in MHz and levels in dB."""

    def between(self, low: float, high: float) -> float:
        """Draw a number uniformly on a logarithmic scale."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def band(self, middle: float, narrowest: float, widest: float) -> tuple[float, float]:
        """Draw a band about `middle`, whose fractional width lies in this range."""
        half = middle * self.between(narrowest, widest) / 2
        return middle - half, middle + half

    def entry(self, band: tuple[float, float], least: float, most: float) -> str:
        """Return the band as a flag takes it, with a level drawn from this range."""
        return f"{band[0]:.5g}MHz:{band[1]:.5g}MHz:{self.uniform(least, most):.2g}dB"


def open_loop(draw: Draw) -> Keys:
    """Draw a band of 1 to 5 % with a neighbour on each side, 4 to 10 % beyond its edges."""
    low, high = band = draw.band(draw.between(450, 5500), 0.01, 0.05)
    gap = 1 + draw.between(0.04, 0.1)
    stopped = (low / gap / 1.02, low / gap), (high * gap, high * gap * 1.02)
    return {"must_pass": [draw.entry(band, 3, 6)], "reject": [draw.entry(each, 20, 35) for each in stopped]}


def combline(draw: Draw) -> Keys:
    """Draw a band of 0.5 to 3 % with a neighbour on one side or both, so near that zeros help."""
    low, high = band = draw.band(draw.between(400, 2500), 0.005, 0.03)
    gap = (high - low) * draw.between(0.5, 1.2)
    below, above = (low - 1.3 * gap, low - gap), (high + gap, high + 1.3 * gap)
    stopped = draw.choice(([below], [above], [below, above]))
    return {"must_pass": [draw.entry(band, 1.5, 3)], "reject": [draw.entry(each, 25, 45) for each in stopped]}


def stub_highpass(draw: Draw) -> Keys:
    """Draw a band that ends at 1.3 to 3 times its start, with all below 0.3 to 0.6 of that start to stop."""
    low = draw.between(300, 4000)
    band, stopped = (low, low * draw.between(1.3, 3)), (0.05 * low, low * draw.uniform(0.3, 0.6))
    return {"must_pass": [draw.entry(band, 1, 2.5)], "reject": [draw.entry(stopped, 20, 40)]}


def stub_bandpass(draw: Draw) -> Keys:
    """Draw a band of 25 to 90 % with a neighbour on each side, 0.3 to 0.6 of its lower edge away."""
    low, high = band = draw.band(draw.between(400, 7000), 0.25, 0.9)
    gap = low * draw.uniform(0.3, 0.6)
    stopped = (0.1 * low, low - gap), (high + gap, high + gap + 0.15 * low)
    return {"must_pass": [draw.entry(band, 1.5, 3)], "reject": [draw.entry(each, 20, 35) for each in stopped]}


def _two_bands(draw: Draw, middle: float, ratio: float, loss: tuple[float, float], by: tuple[float, float]) -> Keys:
    """Draw a diplexer's two bands of 2 to 15 %, which lie `ratio` apart about `middle`."""
    low, high = (draw.band(middle * ratio**side, 0.02, 0.15) for side in (-0.5, 0.5))
    passing = [draw.entry(low, *loss), draw.entry(high, *loss) + ":port=3"]
    return {"must_pass": passing, "isolation": [draw.entry(each, *by) for each in (low, high)]}


def microstrip_diplexer(draw: Draw) -> Keys:
    """Draw two bands that are 1.4 to 3.5 times apart."""
    return _two_bands(draw, draw.between(500, 5000), draw.between(1.4, 3.5), (0.8, 2), (20, 40))


def lumped_diplexer(draw: Draw) -> Keys:
    """Draw two bands that are 2 to 5 times apart, for a transmitter."""
    keys = _two_bands(draw, draw.between(3, 300), draw.between(2, 5), (0.4, 1), (25, 50))
    return keys | {"power": f"{draw.choice((5, 25, 50, 100))} W"}


def _cavities(topology: str) -> Callable[[Draw], Keys]:
    return lambda draw: cavity_needs(1, draw.getrandbits(32), (topology,))[0]


DRAWS: dict[str, Callable[[Draw], Keys]] = {
    "open-loop": open_loop,
    "stub-highpass": stub_highpass,
    "stub-bandpass": stub_bandpass,
    "microstrip-diplexer": microstrip_diplexer,
    "cavity-combline": combline,
    "cavity-notch": _cavities("cavity-notch"),
    "duplexer": _cavities("duplexer"),
    "diplexer": lumped_diplexer,
}


def seeded_needs(topology: str, seed: int = 1) -> Iterator[Keys]:
    """Yield the keys of one topology's share of the needs."""
    draw = Draw(f"{seed} {topology}")
    for _ in range(list(DRAWS).index(topology), COUNT, len(DRAWS)):
        yield DRAWS[topology](draw) | {"topology": topology}


def _design_or_refusal(spec: cadgen.Spec) -> Design | cadgen.SpecError:
    try:
        return cadgen.design(spec)
    except cadgen.SpecError as refusal:
        return refusal


def judge(keys: Keys) -> tuple[str, float, str]:
    """Design a need and follow its advice once. Return the outcome, the first design's CPU seconds and a remark."""
    spec, start = cadgen.Spec(**keys), time.process_time()
    try:
        first = _design_or_refusal(spec)
        seconds = time.process_time() - start
        if isinstance(first, cadgen.SpecError):
            changes, remark = first.changes, str(first)
        elif first.meets_spec:
            return MET, seconds, " ".join(first.choice[:1])
        else:
            missed = [check for check in first.checks if not check.ok]
            changes = next((check.changes for check in missed if check.changes), None)
            remark = "; ".join(f"{check.name} is {check.got}: {check.advice}" for check in missed)
        second = _design_or_refusal(spec.updated(changes)) if changes else None
    except Exception as fault:
        return CRASHED, time.process_time() - start, repr(fault)
    return ADVISED if isinstance(second, Design) and second.meets_spec else UNADVISED, seconds, remark


def _row(name: str, results: Sequence[tuple[str, float, str]]) -> list[str]:
    counts, seconds = Counter(each[0] for each in results), [each[1] for each in results]
    missed = {MET: len(results) == COUNT and counts[MET] < LEAST_MET, ADVISED: False}
    cells = (bold_if(missed.get(each, counts[each] > 0), str(counts[each])) for each in OUTCOMES)
    return [name, str(len(results)), *cells, f"{median(seconds):.1f}, {max(seconds):.0f}"]


def main(topologies: Sequence[str]) -> None:
    results: dict[str, list[tuple[str, float, str]]] = {}
    for topology in topologies or DRAWS:
        for keys in seeded_needs(topology):
            results.setdefault(topology, []).append(result := judge(keys))
            print(keys, "\n    {}, {:.1f} s: {}".format(*result), flush=True)
    rows = [_row(f"`{topology}`", own) for topology, own in results.items()]
    rows.append(_row("all", [each for own in results.values() for each in own]))
    header = ("topology", "needs", *OUTCOMES, f"CPU s: median, longest ({processor()})")
    publish("named-needs", table(header, rows), write=not topologies)


if __name__ == "__main__":
    main(sys.argv[1:])
