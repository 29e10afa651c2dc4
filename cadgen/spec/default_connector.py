"""The connector that suits a spec's frequency and power, where the spec names none."""

from __future__ import annotations

from cadgen.spec.boxes import BoughtBox
from cadgen.spec.connectors import connectors
from cadgen.spec.model import Spec

AUDIO_UP_TO, HF_UP_TO = 100e3, 60e6  # Hz
TRANSMITTER_POWER = 10.0  # W; above it, the equipment at both ends has larger connectors than SMA


def signal_frequency(spec: Spec) -> float:
    """Return the highest frequency (Hz) that the spec names for its signal, or 0 if it names none."""
    named = [spec.cutoff, spec.center, *(spec.passband or ()), *(band.high for band in spec.must_pass)]
    return max(frequency or 0.0 for frequency in named)


def connector_name(spec: Spec, box: BoughtBox | None) -> str:
    """Return the spec's connector, or else the customary one for its frequency and power that carries that power."""
    if spec.board.connector:
        return spec.board.connector
    frequency, power, walled = signal_frequency(spec), spec.power or 0.0, box is not None and box.holds_board
    if 0 < frequency <= AUDIO_UP_TO:
        customary = ["jack-3.5", "header", "bnc"]
    elif power > TRANSMITTER_POWER and frequency <= HF_UP_TO:
        customary = ["so239"] if walled else ["bnc", "so239"]
    elif power > TRANSMITTER_POWER and walled:
        customary = []
    else:
        customary = ["sma-flange" if walled else "sma-edge"]
    stress = power * (spec.load_swr or 1.0)
    return next((name for name in customary if connectors()[name].power_at(frequency) >= stress), "n")
