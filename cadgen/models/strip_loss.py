"""The conductor loss of a strip, from the currents on its panels.

The resistance per length is R = Rs (integral of J^2 over the surface) / I^2. Panels of uniform current miss part of it
at the corners, where J is infinite, so their sum is scaled to agree with Wheeler's incremental inductance rule, R = Rs
d(L / mu0) / dn ("Formulas for the Skin Effect", Proc. IRE, 1942), for the same strip alone over ground. Both hold for
copper at least a few skin depths thick. Lengths are in substrate heights.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cadgen.models.panels import ACROSS, Panels, potential, strip_panels
from cadgen.shapes.arrays import Reals

SHEET = 1e-3  # substrate heights: the thickness given to a sheet here, since a true sheet's loss is infinite
WIDTH_RATIO = 1.5  # the corners' correction changes slowly, so it is interpolated between widths in this ratio


def face_weights(width: float, thickness: float, fineness: int) -> Reals:
    """Return [2, panel]: the weights of a panel's squared current in the loss of the underside, and of the rest."""
    rung, part = divmod(math.log(width, WIDTH_RATIO), 1)
    below, above = (_corner_correction(WIDTH_RATIO**power, thickness, fineness) for power in (rung, rung + 1))
    return _uncorrected_weights(width, thickness, fineness) * (below + (above - below) * part)[:, None]


def _uncorrected_weights(width: float, thickness: float, fineness: int) -> Reals:
    """Return the weights of `face_weights` without the correction for the corners: 1 / the panel's length."""
    panels = strip_panels(width, thickness, fineness)
    under = np.arange(len(panels.flat)) < ACROSS * fineness
    return np.array([under, ~under if thickness else under]) / panels.length


@lru_cache(maxsize=1024)
def _corner_correction(width: float, thickness: float, fineness: int) -> Reals:
    """Return Wheeler's loss over the panels' sum, for the underside and for the other faces of a lone strip."""
    currents = _panel_currents(strip_panels(width, thickness, fineness))
    plain = _uncorrected_weights(width, thickness, fineness) @ (currents / currents.sum()) ** 2
    return _incremental_inductance(width, thickness or SHEET, 2 * fineness) / plain


def _incremental_inductance(width: float, thickness: float, fineness: int) -> Reals:
    """Return d(L / mu0) / dn as the underside recedes, and as the top and the sides do."""
    step = 1e-4 * min(width, thickness)
    whole = 1 / _panel_currents(strip_panels(width, thickness, fineness)).sum()
    raised = strip_panels(width, thickness - step, fineness).translate(0.0, step)
    pared = strip_panels(width - 2 * step, thickness - step, fineness)
    return np.array([(1 / _panel_currents(panels).sum() - whole) / step for panels in (raised, pared)])


def _panel_currents(panels: Panels) -> Reals:
    """Return the current on each panel of a strip in air over the ground plane, for a unit vector potential."""
    x, y = panels.probes
    both = potential(np.concatenate([x, x]), np.concatenate([y, -2 - y]), panels)
    return np.linalg.solve((both[:, : len(x)] - both[:, len(x) :]).T, np.ones(len(x)))
