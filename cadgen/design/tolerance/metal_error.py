"""The measured errors of the model of metalwork, as further variations of a built filter.

The figures come from the tables of docs/accuracy.md. Each is the half-width of the uniform distribution that has the
same rms value as the errors there, rounded.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cadgen.design.family import Variation
from cadgen.design.metal.variations import Apply
from cadgen.design.result import Design
from cadgen.models.metal import network
from cadgen.models.metal.tuning import cross_pairs
from cadgen.shapes.cavity import Cavity, FieldCorrection

METAL = {  # of the resonances, the couplings and the external Qs, against 3D analysis with third-order elements
    "rods": (0.013, 0.035, 0.08),
    "helices": (0.033, 0.14, 0.055),
    "refined": (0.005, 0.01, 0.013),
}
FOLD = {"fast": (0.08, 0.17), "refined": (0.01, 0.02)}  # of the iris and the cross coupling: benchmarks/zeros.py


def metal_model_errors(design: Design) -> tuple[Variation, ...]:
    """Return the errors in the resonances, the couplings and the external Qs. Each is the same for all of its kind."""
    cavity = design.cavity
    refined = design.model == "full-wave" or design.spec.refine  # a search centres for the design that it will become
    errors = METAL["refined" if refined else "helices" if cavity.helices else "rods"]
    rows: tuple[tuple[str, str, Apply], ...] = (
        ("model_frequency", "resonant frequency", lambda cavity, by: correct_figures(cavity, frequencies=1 + by)),
        ("model_coupling", "coupling", lambda cavity, by: correct_figures(cavity, couplings=1 + by)),
        ("model_external_q", "external Q", lambda cavity, by: correct_figures(cavity, external_q=1 + by)),
    )
    sized = list(zip(rows, errors, strict=True))
    if cavity.fold:
        sized += zip(_fold_errors(design), FOLD["refined" if refined else "fast"], strict=True)
    return tuple(
        Variation(name=name, about=f"the model's error in {what}", tolerance=by, unit="%", apply=apply)
        for (name, what, apply), by in sized
    )


def _fold_errors(design: Design) -> tuple[tuple[str, str, Apply], ...]:
    """Return the name, the words and the effect of the model's error in the iris, and in the cross coupling."""
    drawn, count = design.cavity, len(design.cavity.rods)
    assert drawn.fold
    at_iris = np.eye(count - 1)[len(drawn.rows[0].rods) - 1]
    cross = network.tuning(drawn, design.spec.impedance).cross * [
        pair == drawn.fold.cross for pair in cross_pairs(count)
    ]
    return (
        ("model_iris", "the iris", lambda cavity, by: correct_figures(cavity, couplings=1 + by * at_iris)),
        ("model_cross_coupling", "cross coupling", lambda cavity, by: correct_figures(cavity, cross=by * cross)),
    )


def correct_figures(
    cavity: Cavity,
    frequencies: ArrayLike = 1.0,
    couplings: ArrayLike = 1.0,
    external_q: ArrayLike = 1.0,
    cross: ArrayLike = 0.0,
) -> Cavity:
    """Return the cavity with its resonances, couplings and external Qs multiplied by these factors.

    `cross` is added to a folded filter's cross couplings.
    """
    count = len(cavity.resonators)
    before = cavity.correction or FieldCorrection(
        frequencies=(1.0,) * count, couplings=(1.0,) * (count - 1), external_q=(1.0,) * len(cavity.feeds)
    )
    pairs = len(cross_pairs(count)) if cavity.fold else 0
    correction = FieldCorrection(
        frequencies=tuple(np.multiply(before.frequencies, frequencies).tolist()),
        couplings=tuple(np.multiply(before.couplings, couplings).tolist()),
        external_q=tuple(np.multiply(before.external_q, external_q).tolist()),
        cross=tuple((np.array(before.cross or np.zeros(pairs)) + cross).tolist()),
    )
    return replace(cavity, correction=correction)
