"""Designs that are only a prototype's response, for the code that must serve any design."""

import numpy as np

from cadgen import Spec
from cadgen.design.result import Check, Design, Figures, Section
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.needs import textbook_needs
from cadgen.synthesis.target import target_for
from cadgen.topologies.base import Dimension

CASES = {
    "lowpass": ({"cutoff": "3 kHz", "reject": ["9kHz:90kHz:30dB"]}, np.geomspace(30, 1e5, 401)),
    "highpass": ({"cutoff": "1.8 MHz", "reject": ["0.5MHz:1MHz:25dB"]}, np.linspace(0.1e6, 8e6, 401)),
    "bandpass": (
        {"center": "9 MHz", "bandwidth": "2.4 kHz", "reject": "9.004MHz:40dB"},
        np.linspace(8.99e6, 9.01e6, 801),
    ),
    "bandstop": ({"center": "98 MHz", "bandwidth": "40 MHz"}, np.linspace(20e6, 200e6, 400)),
}


def ideal(kind="bandpass", *, ports=2, ok=True, **keys):
    given, frequency = CASES[kind]
    spec = Spec(**{"topology": "hairpin", "max_loss": "2 dB", "housing": {"style": "none"}} | given | keys)
    target = target_for(spec, kind, 5)
    s = target.prototype.s(target.omega(frequency)) * 0.9
    if ports == 3:
        s = np.pad(s, ((0, 0), (0, 1), (0, 1)))
        s[:, 2, 0], s[:, 0, 0] = s[:, 0, 0], 0.05
    return Design(
        spec=spec,
        target=target,
        needs=textbook_needs(spec, target),
        dimensions={"gap": Dimension(0.4e-3, 0, 1, "a gap"), "C1": Dimension(634e-12, 0, 1, "a capacitor", "F")},
        shape=None,
        frequency=frequency,
        s=s,
        valid_to=0.9 * frequency[-1],
        figures=Figures(insertion_loss_db=0.915),
        checks=(
            Check(
                kind=CheckKind.RETURN_LOSS,
                name="return loss",
                required=20,
                got=20.9 if ok else None,
                unit="dB",
                ok=ok,
                advice="widen it",
            ),
        ),
        sections=(Section(title="Tuning", paragraphs=("Turn <C1>.",)),),
        prototype=target.prototype.g,
    )
