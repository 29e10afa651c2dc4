"""What the report says of a filter with transmission zeros: where they lie, and the coupling matrix that makes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cadgen.design.result import Design, Section
from cadgen.design.sampling import Response
from cadgen.spec.units import hertz
from cadgen.synthesis.levels import decibels


def matrix_table(m: Sequence[Sequence[float]]) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
    """Return the header and the rows of an N+2 matrix, which are named for the source, the resonators and the load."""
    names = ["S", *map(str, range(1, len(m) - 1)), "L"]
    cells = ([f"{each:.4f}" if each else "0" for each in row] for row in m)
    return ("", *names), tuple((name, *row) for name, row in zip(names, cells, strict=False))


def add_coupling_matrix(design: Design, response: Response) -> Design:
    """Add the prototype's zeros and coupling matrix to the report, with the rejection predicted at each zero."""
    target, m = design.target, design.target.matrix.m
    header, rows = matrix_table(m.tolist())
    depths = -decibels(response(np.array(target.zeros))[:, 1, 0])
    zeros = " and ".join(f"{hertz(zero)} ({depth:.0f} dB)" for zero, depth in zip(target.zeros, depths, strict=True))
    section = Section(
        title="Coupling matrix",
        paragraphs=(
            f"The prototype's transmission zeros, each with the rejection that is predicted there: {zeros}. Loss fills "
            "a zero in, and stray coupling moves it.",
            "This is the prototype's N+2 matrix in folded form. An entry times the fractional bandwidth, "
            f"{target.fractional_bandwidth:.4g}, is a coupling coefficient. A negative entry on the diagonal is a "
            "resonator that is tuned above the centre.",
        ),
        header=header,
        rows=rows,
    )
    facts = {"zeros_hz": list(target.zeros), "coupling_matrix": m.tolist()}
    return replace(design, sections=(*design.sections, section), facts={**design.facts, **facts})
