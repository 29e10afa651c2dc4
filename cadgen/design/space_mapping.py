"""Space mapping: the fast model, made to agree with one analysis by a better one.

Bandler and others, "Space Mapping: The State of the Art", IEEE Trans. MTT-52(1), 2004. The fast model is given the
dimensions at which it behaves like the analysed ones, and what difference is left is added to its output.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cadgen.design.goals import LimitError, PrototypeError
from cadgen.design.least_squares import least_squares
from cadgen.design.problem import Problem
from cadgen.design.sampling import Response
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.limits import STOP_BAND_KINDS
from cadgen.topologies.base import Values


def map_to_analysis(problem: Problem, values: Values, analysis: Response, band: tuple[float, float]) -> Problem:
    """Return the problem that starts at `values`, with a model that gives `analysis` there, known only in `band`."""
    fast = replace(problem, correction=None)
    extracted = _extract_parameters(fast, values, analysis)
    ratios = {name: extracted[name] / value for name, value in values.items()}
    remainders: dict[bytes, Complexes] = {}

    def response(at: Values, frequency: Reals, lossless: bool) -> Complexes:
        s = fast.response({name: value * ratios.get(name, 1.0) for name, value in at.items()}, frequency, lossless)
        if lossless:
            return s
        if (key := frequency.tobytes()) not in remainders:
            known = np.clip(frequency, *band)
            remainders[key] = analysis(known) - fast.response(extracted, known)
        return s + remainders[key]

    return replace(problem.starting_at(values), correction=response)


def _extract_parameters(fast: Problem, values: Values, analysis: Response) -> Values:
    """Return the dimensions at which the fast model's response is most like the analysed one."""
    has_prototype = fast.topology.planning.drawn_to == "prototype"
    error = (
        PrototypeError(fast.target) if has_prototype else LimitError(fast.target, fast.goals.without(*STOP_BAND_KINDS))
    )
    frequency = error.frequency

    def compared_quantity(s: Complexes) -> Complexes:
        if isinstance(error, PrototypeError):
            return error.compared(s[:, 0, 0] / s[:, 1, 0])
        return np.concatenate([s[:, 0, 0], *(5 * s[:, 1:, 0].T)])

    wanted = compared_quantity(analysis(frequency))
    weight = (1 / (0.1 + 0.5 * np.abs(wanted)) if has_prototype else 5.0) / np.sqrt(len(wanted))

    def residuals(at: Values) -> Reals:
        off = weight * (compared_quantity(fast.response(at, frequency)) - wanted)
        return np.concatenate([off.real, off.imag])

    loose = {name: replace(each, low=0.6 * each.low, high=1.5 * each.high) for name, each in fast.dimensions.items()}
    return least_squares(residuals, loose, values, regularization=0.3, rounds=6)
