"""Checks that crystals were measured on a calibrated fixture.

Attenuation that is left in S21 reads as a crystal of more resistance and less motional capacitance, and that model
fits the sweep as well as the true one. So the doubt must come from S11, or from a Q that no filter crystal has.
"""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

import numpy as np

from cadgen.design.checks import at_least, at_most
from cadgen.design.result import Check
from cadgen.spec.measurement import Measurement
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.circuit.crystals import available_crystals, measurements

MOST_LINK_LOSS = 2.0  # dB: less than the smallest usual attenuator
LEAST_Q = 20e3  # quartz crystals for filters have some 50,000 to 200,000
LEAST_SLOPE = 0.3  # of S11 against S21: with less, the mismatch of the attenuators hides where S11 would vanish
_ADVICE = (
    "calibrate the through path with a wire link in the socket and measure again; or, if the crystals really are so "
    "lossy, give their figures in crystal.batch"
)


def calibration_checks(spec: Spec) -> Iterator[Check]:
    """Yield a check of the calibration of the files in crystal.files, if there are any."""
    if not (spec.crystal and spec.crystal.files):
        return
    if losses := [loss for _, data in measurements(spec.crystal) if (loss := link_loss_db(data)) is not None]:
        name = "loss left in the crystals' calibration"
        yield at_most(CheckKind.PART_DATA, name, MOST_LINK_LOSS, max(losses), "dB", _ADVICE)
    else:
        q = median(quartz.q for quartz in available_crystals(spec))
        yield at_least(
            CheckKind.PART_DATA, "Q of the crystals, as a test of their calibration", LEAST_Q, q, "", _ADVICE
        )


def link_loss_db(data: Measurement) -> float | None:
    """Return the loss that a wire link in the crystal's place would have shown, or None if S11 does not tell.

    A series element between matched attenuators gives S11 = a - b S21 at every frequency. A link reflects nothing, so
    it has S21 = a / b, which is 1 after a through calibration.
    """
    if data.ports < 2 or not data.phased[:2, 0].all():
        return None
    reflected, passed = data.s[:, 0, 0], data.s[:, 1, 0]
    columns = np.column_stack([np.ones_like(passed), -passed])
    a, b = np.linalg.lstsq(columns, reflected)[0]
    misfit = np.std(columns @ (a, b) - reflected)
    if abs(b) < LEAST_SLOPE or misfit > 0.2 * np.std(reflected):
        return None
    return float(abs(20 * np.log10(max(abs(a / b), 1e-6))))
