"""A band-stop filter of quarter-wave open stubs. The lines between and beside them match one other band.

                 width_1       width_2       width_1
                   | |           | |           | |
                   | | stub_1    | | stub_2    | | stub_1
    in --==========+-+-----------+-+-----------+-+==========-- out
         <- lead ->   < line_1 >    < line_1 >    <- lead ->
         lead_width   line_width

Stubs are measured from the edge of the through line, and lines between the edges of the stubs.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import Layout
from cadgen.spec.bands import Reject
from cadgen.spec.constants import GHZ, MHZ
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.target import Kind, Target, required_return_loss, target_for
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip.choices import microstrip_topology
from cadgen.topologies.microstrip.medium import MicrostripMedium
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.microstrip.through_line import ThroughLine, fold_options

DEFAULT_REJECTION = 20.0  # dB across the stop band, unless a rejection within it says otherwise
DEFAULT_PASSBAND = (0.02, 0.1)  # the pass band that is reported when none is given, as shares of the centre
CANDIDATES, ROUNDS, SURVIVORS = 1500, 14, 40  # the size of the random search for a seed


def target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the notch's target. `center` and `bandwidth` give the stop band, and `passband` the matched band."""
    plain = target_for(spec.model_copy(update={"edges": None, "reject": ()}), kind, order)
    band = spec.passband or (DEFAULT_PASSBAND[0] * plain.center, DEFAULT_PASSBAND[1] * plain.center)
    target_for(
        spec.model_copy(update={"passband": band, "reject": (*spec.reject, *_implied_rejections(spec, plain))}),
        kind,
        order,
    )
    return replace(plain, passbands=(band,), ladder=False)


def needs(spec: Spec, target: Target) -> Needs:
    """Return the notch's limits. It has a return loss to keep only if the spec names one, or a pass band."""
    asked = spec.passband or any(getattr(spec, key) is not None for key in ("return_loss", "ripple", "swr"))
    return needs_in_band(
        spec, target, required_return_loss(spec) if asked else None, implied=_implied_rejections(spec, target)
    )


def _implied_rejections(spec: Spec, target: Target) -> tuple[Reject, ...]:
    """Return the usual rejection over the stop band, unless the spec has one of its own there."""
    stated = any(each.low <= target.high and each.high >= target.low for each in spec.reject)
    return () if stated else (Reject(target.low, target.high, DEFAULT_REJECTION),)


def _ideal_line_cost(needs: Needs, target: Target, candidates: Reals) -> Reals:
    """Return, for each candidate, how far a network of ideal lines misses the return loss and the rejections.

    A candidate is a row of four impedances over the port's (end stub, inner stub, lead, line), two angles at the centre
    frequency (lead, line; radians) and two stub lengths in quarter waves (end, inner). A small extra term prefers slim
    stubs, a short board and a centred notch.
    """
    rejects = needs.of_kind(CheckKind.REJECTION)
    frequency = np.concatenate([np.linspace(*needs.matched[0], 7), *(np.linspace(*r.band, 5) for r in rejects)])
    ratio = frequency / target.center
    end_stub, inner_stub, lead, line, lead_angle, line_angle, end_tuning, inner_tuning = candidates.T[:, :, None]
    voltage = current = np.ones((len(candidates), len(frequency)), complex)  # from the matched load backwards
    for n in range(target.order + 1):
        impedance, angle = (line, line_angle * ratio) if 0 < n < target.order else (lead, lead_angle * ratio)
        cos, sin = np.cos(angle), 1j * np.sin(angle)
        voltage, current = cos * voltage + sin * impedance * current, sin / impedance * voltage + cos * current
        if n < target.order:
            stub, tuning = (end_stub, end_tuning) if n in (0, target.order - 1) else (inner_stub, inner_tuning)
            current = current + np.tanh((0.008 + 1j) * math.pi / 2 * ratio * tuning) / stub * voltage
    mismatch, through = np.abs((voltage - current) / (voltage + current))[:, :7], 2 / np.abs(voltage + current)[:, 7:]
    limit = 10 ** (-((needs.return_loss_db or 0.0) + 4) / 20)
    leak = np.log(through) + np.repeat([r.bound + 2 for r in rejects], 5) * math.log(10) / 20
    misses = (np.maximum(mismatch / limit - 1, 0) ** 2).sum(axis=1) + (np.maximum(leak, 0) ** 2).sum(axis=1)
    preference = (
        np.log(candidates[:, :4] / [1.4, 1.4, 1, 1]) ** 2
    )  # prefer slim stubs, and lines near the port's impedance
    centred = ((candidates[:, 6:] - 1) ** 2).sum(axis=1) * 300
    return misses + 0.01 * (preference.sum(axis=1) + candidates[:, 4] + candidates[:, 5] + centred)


@lru_cache(maxsize=32)  # every number of folds and every clearance asks for the same one
def _search_ideal_lines(needs: Needs, target: Target, *bounds: tuple[float, ...]) -> tuple[float, ...]:
    """Return the candidate of least `_ideal_line_cost`, found by a seeded random search.

    Each round samples more closely around the best candidates so far. `bounds` are the logarithms of the lowest and of
    the highest candidate.
    """
    low, high = np.array(bounds)
    random = np.random.default_rng(0)
    candidates = random.uniform(low, high, (CANDIDATES, len(low)))
    for turn in range(ROUNDS):
        best = candidates[np.argsort(_ideal_line_cost(needs, target, np.exp(candidates)), kind="stable")[:SURVIVORS]]
        nudges = random.normal(size=(CANDIDATES // 4, len(low))) * (high - low) * 0.15 * 0.8**turn
        candidates = np.concatenate([best, np.clip(best[np.arange(len(nudges)) % SURVIVORS] + nudges, low, high)])
    return tuple(np.exp(candidates[0]).tolist())


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: the best network of ideal lines, converted to microstrip widths and lengths."""
    medium, port = MicrostripMedium(spec, target.center), spec.impedance
    radian = medium.radian_length(medium.feed)
    widest = max(min(0.35 * radian, 4 * medium.feed), medium.feed)
    least, most = medium.impedance(widest) / port, medium.impedance(medium.thinnest) / port
    apart = (widest + 2 * medium.height) / radian
    spread = (target.high - target.low) / target.center / 2
    low = np.log([*[least] * 4, apart / 2, apart, 1 - spread, 1 - spread])
    high = np.log([*[most] * 4, max(1.6, apart), max(2.9, 1.5 * apart), 1 + spread, 1 + spread])
    best = _search_ideal_lines(needs(spec, target), target, tuple(low), tuple(high))
    *impedances, lead_angle, line_angle, end_tuning, inner_tuning = best
    end_stub, inner_stub, lead, line = (medium.width_of(port * each) for each in impedances)
    widths, stubs = [], []
    for n in range(target.order):
        width, tuning = (end_stub, end_tuning) if n in (0, target.order - 1) else (inner_stub, inner_tuning)
        length = math.pi / 2 * tuning * medium.radian_length(width) - medium.open_end(width)
        widths.append(medium.width(width, f"of stub {n + 1}", free=True, high=1.5 * widest))
        stubs.append(medium.length(length, f"length of stub {n + 1}, from the line's edge", length / 3))
    found = number_dimensions("width", widths, target) | number_dimensions("stub", stubs, target)
    found["lead_width"] = medium.width(lead, "of the matching lines at both ends", free=True, high=1.5 * widest)
    found["lead"] = medium.length(lead_angle * medium.radian_length(lead) - end_stub / 2, "their length", medium.height)
    if target.order > 1:
        found["line_width"] = medium.width(line, "of the lines between stubs", free=True, high=1.5 * widest)
        between = medium.length(line_angle * medium.radian_length(line) - end_stub, "between two stubs", medium.height)
        found |= number_dimensions("line", [between] * (target.order - 1), target)
    return found


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the leads, stubs and lines from left to right."""
    order, lead, spine = spec.order or 0, values["lead_width"], ThroughLine(LayoutSketch(spec))
    line = values.get("line_width", lead)
    widths, lines = numbered_values(values, "width", order), numbered_values(values, "line", order - 1)
    spine.draw_line(lead, values["lead"], 0.0, widths[0] / 2)
    for n, (width, length) in enumerate(zip(widths, numbered_values(values, "stub", order), strict=True)):
        edge = (max(lead, line) if n in (0, order - 1) else line) / 2
        spine.draw_stub(width, length, edge, max(lead, line, spine.sketch.feed) / 2)
        if n < len(lines):
            spine.draw_line(line, lines[n], width / 2, widths[n + 1] / 2)
    spine.stub_right_edge = 0.0  # nothing follows that a folded stub could run into
    spine.draw_line(lead, values["lead"], widths[-1] / 2)
    return spine.sketch.finish_layout((0.0, 0.0), (spine.x, 0.0))


TOPOLOGY = microstrip_topology(
    name="stub-notch",
    summary="band-stop of quarter-wave open stubs, matched in one other band",
    kind="bandstop",
    orders=range(1, 6),
    responses=("chebyshev",),
    frequencies=(80 * MHZ, 10.5 * GHZ),
    bandwidths=(0.001, 0.4),
    example=(
        'center = "1842 MHz"  # the band to stop\nbandwidth = "75 MHz"\n'
        'passband = ["1240 MHz", "1300 MHz"]  # the band that stays matched\n'
    ),
    seed=seed,
    shape=shape,
    target=target,
    needs=needs,
    options=fold_options(seed, shape),
    planning=PlanningFacts(drawn_to="stop band", resonator_wavelengths=0.7, widest=0.12),
)
