"""A prototype as coupled resonators (Matthaei, Young and Jones, sections 8.02 and 4.13).

The bandwidth is a fraction of the centre frequency, between the prototype's own edges. Narrow-band formulas: good to
about 10 %, and a first guess beyond.
"""

import math
from itertools import pairwise

import numpy as np

from cadgen.synthesis.coupling_matrix import CouplingMatrix
from cadgen.synthesis.prototypes import Prototype


def couplings(prototype: Prototype, fractional_bandwidth: float) -> tuple[float, ...]:
    """Return the coupling coefficients k12, k23, ... between neighbouring resonators: FBW / sqrt(g_i g_i+1)."""
    return tuple(fractional_bandwidth / math.sqrt(first * second) for first, second in pairwise(prototype.g))


def external_q(prototype: Prototype, fbw: float) -> tuple[float, float]:
    """Return the external Q of the first resonator and of the last, for the fractional bandwidth `fbw`."""
    return prototype.g[0] / fbw, prototype.g[-1] * prototype.load / fbw


def ladder_matrix(prototype: Prototype) -> CouplingMatrix:
    """Return the coupling matrix of an all-pole prototype, which has only a main line."""
    first, last = (q**-0.5 for q in external_q(prototype, 1.0))
    upper = np.diag([first, *couplings(prototype, 1.0), last], 1)
    return CouplingMatrix(upper + upper.T)


def midband_loss_db(prototype: Prototype, fbw: float, unloaded_q: float) -> float:
    """Return Cohn's estimate of the insertion loss that dissipation adds at the centre: 4.343 sum(g) / (FBW Qu).

    It holds up to a few dB a resonator.
    """
    return 10 / math.log(10) * sum(prototype.g) / (fbw * unloaded_q)
