"""A check of our microstrip model against the independent one in scikit-rf."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

from cadgen.models.cross_section import static_line_constants
from cadgen.models.dispersion import dispersed_eeff, dispersed_impedance
from cadgen.shapes.stackup import Stackup


@dataclass(frozen=True, kw_only=True)
class LineComparison:
    """The impedance (ohm) and effective permittivity of one line, by our model and by scikit-rf's."""

    impedance: float
    eeff: float
    scikit_rf_impedance: float
    scikit_rf_eeff: float

    @property
    def difference(self) -> float:
        """The larger of the two relative differences."""
        return max(abs(self.impedance / self.scikit_rf_impedance - 1), abs(self.eeff / self.scikit_rf_eeff - 1))


def compare_with_scikit_rf(stackup: Stackup, width: float, frequency: float) -> LineComparison:
    """Evaluate one line in both models, without the lid and the mask, which scikit-rf lacks.

    A frequency of 0 gives the static figures. Those are independent: a field solution here, Hammerstad and Jensen's
    fits there. Both sides take their dispersion from Kirschning and Jansen.
    """
    from skrf import Frequency
    from skrf.media import MLine

    static_impedance, static_eeff = static_line_constants(replace(stackup, lid=None, mask=None), width)
    line = (stackup.er, stackup.height, width, static_eeff)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about its loss model, which is not read here
        theirs = MLine(
            Frequency.from_f([max(frequency, 1.0)], unit="Hz"),
            w=width,
            h=stackup.height,
            t=stackup.copper or None,
            ep_r=max(stackup.er, 1 + 1e-9),  # it divides by er - 1
            tand=0,
            diel="frequencyinvariant",
            disp="kirschningjansen" if frequency else "none",
        )
    return LineComparison(
        impedance=float(dispersed_impedance(*line, static_impedance, frequency)),
        eeff=float(dispersed_eeff(*line, frequency)),
        scikit_rf_impedance=float(theirs.z0_characteristic[0].real),
        scikit_rf_eeff=float(theirs.ep_reff_f[0].real),
    )
