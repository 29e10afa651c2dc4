"""Set filters with transmission zeros beside field analysis, and write the tables of docs/zeros.md.

python -m benchmarks.zeros
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import cadgen
from cadgen.design.figures import response_figures
from cadgen.design.orders import search_orders
from cadgen.design.result import Design
from cadgen.fullwave.planar import analyse
from cadgen.workflows.solvers.planar import refine
from tools.pages import bold_if, publish, signed, table

CENTRE_TARGET, ZERO_TARGET = 0.005, 0.015
LOOPS = (
    {"order": 4, "center": "1296 MHz", "bandwidth": "5 %", "zeros": ["1228 MHz", "1368 MHz"]},
    {"order": 4, "center": "2440 MHz", "bandwidth": "6 %", "zeros": ["2290 MHz", "2600 MHz"]},
    {"order": 6, "center": "2440 MHz", "bandwidth": "6 %", "zeros": ["2320 MHz", "2566 MHz"]},
)


def _error_cell(error: float, target: float) -> str:
    return bold_if(abs(error) > target, f"{signed(100 * error, 2)} %")


def _planar_cells(design: Design) -> list[str]:
    """Return the errors of a printed filter's centre and of its two zeros."""
    target, omega = design.target, np.linspace(-3.5, 3.5, 1401)
    frequency = target.frequency(omega)
    s = analyse(design.layout.lossless(), frequency[[0, -1]], impedance=50, fineness=1.5, estimate_error=False).at(
        frequency
    )
    nulls = [frequency[side][np.abs(s[side, 1, 0]).argmin()] for side in (omega < -1, omega > 1)]
    center = response_figures(frequency, s, design.needs).center_hz or np.nan
    zeros = (_error_cell(null / zero - 1, ZERO_TARGET) for null, zero in zip(nulls, target.zeros, strict=True))
    return [_error_cell(center / target.center - 1, CENTRE_TARGET), *zeros]


def _open_loop_rows() -> Iterator[list[str]]:
    for keys in LOOPS:
        board = {"substrate": "ro4350b-0.76", "finish": "silver"}
        fast = search_orders(cadgen.Spec(topology="open-loop", board=board, **keys))
        label = "order {order}, {center}, {bandwidth}".format(**keys)
        yield [label, "fast", *_planar_cells(fast)]
        yield ["", "refined", *_planar_cells(refine(fast))]


def main() -> None:
    publish("zeros-open-loop", table(("filter", "design", "centre", "lower zero", "upper zero"), _open_loop_rows()))


if __name__ == "__main__":
    main()
