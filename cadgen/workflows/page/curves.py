"""S-parameters as the curves that the page plots."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cadgen.design.result import LevelSpread
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels

DELAY_DEPTH = 20.0  # dB below the peak; further down the delay tells nothing, and at a zero it has no value


def response_curves(frequency: Reals, s: Complexes, phased: np.ndarray | None = None) -> dict[str, Any]:
    """Return the frequencies (Hz) and a trace for each path from port 1, and for those between the other ports.

    A parameter that is NaN throughout is left out. `phased` [port, port] is false where only the magnitude is known.
    """
    traces = []
    for out, into in _plotted_ports(s.shape[-1]):
        values = s[:, out, into]
        if np.isnan(values).all():
            continue
        level = decibels(values)
        trace: dict[str, Any] = {"name": f"S{out + 1}{into + 1}", "reflection": out == into, "db": level.round(4)}
        if phased is None or phased[out, into]:
            if out == into:
                trace |= {"re": values.real.round(5), "im": values.imag.round(5)}
            elif into == 0 and len(frequency) > 1:
                delay = -np.gradient(np.unwrap(np.angle(values)), math.tau * frequency)
                trace["delay"] = np.where(level > np.nanmax(level) - DELAY_DEPTH, delay, np.nan)
        traces.append(trace)
    return {"frequency": frequency, "traces": traces}


def _plotted_ports(count: int) -> Iterator[tuple[int, int]]:
    yield from ((out, 0) for out in range(1, count))
    yield 0, 0
    yield from ((out, 1) for out in range(2, count))


def spread_curves(spread: LevelSpread) -> dict[str, Any]:
    """Return the levels between which 95 % of built filters lie, for each path from port 1."""
    traces = [
        {"name": f"S{port + 1}1", "reflection": not port, "low": low.round(3), "high": high.round(3)}
        for port, (low, high) in enumerate(zip(spread.low.T, spread.high.T, strict=True))
    ]
    return {"frequency": spread.frequency, "traces": traces}
