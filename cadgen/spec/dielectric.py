"""How a laminate's permittivity and loss tangent vary with frequency.

The model is the wide-band Debye one of Djordjevic, Biljic, Likar-Smiljanic and Sarkar (IEEE Trans. EMC 43(4), 2001),
in which relaxations are spread evenly over the logarithm of frequency:

    eps(f) = eps_infinity + m ln((F_HIGH + j f) / (F_LOW + j f))

It is causal, so the loss sets the slope: er falls by about (2 / pi) er tan_delta for each factor of e in frequency.
One pair of er and tan_delta at one frequency fixes eps_infinity and m. It holds well inside F_LOW to F_HIGH.
"""

from __future__ import annotations

import cmath
from typing import Any

F_LOW, F_HIGH = 1e3, 1e12  # Hz


def complex_permittivity(er: float, tan_delta: float, stated_at: float | None, frequency: Any) -> Any:
    """Return er (1 - j tan_delta) at `frequency` (Hz, a number or an array), given both at `stated_at` (Hz).

    Without `stated_at` the figures hold at every frequency, and the result is one number.
    """
    stated = er * (1 - 1j * tan_delta)
    if stated_at is None:
        return stated
    import numpy as np  # late, because most commands that read a spec start without it

    anchor = cmath.log((F_HIGH + 1j * stated_at) / (F_LOW + 1j * stated_at))
    return stated + stated.imag / anchor.imag * (np.log((F_HIGH + 1j * frequency) / (F_LOW + 1j * frequency)) - anchor)
