"""Simulate the making and measuring of a filter with known faults, so that `compare` can find them again."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import skrf

from cadgen.design.result import Design
from cadgen.design.tolerance.deviation import DeviationModel, shifted_skirt_band
from cadgen.fullwave.planar import analyse
from cadgen.report.touchstone import touchstone_text
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout
from cadgen.workflows.compare.fixture import search_range
from cadgen.workflows.design import report_of
from cadgen.workflows.documents import json_text
from cadgen.workflows.install import install

DELAYS = (0.35e-9, 1.2e-9)


def write_bare_folder(design: Design, path: Path) -> Path:
    """Write a build folder with only report.json, which is all that `compare` needs."""
    install(path, {"report.json": json_text(report_of(design)).encode()}, force=True)
    return path


def simulate_faulty_filter(design: Design, faults: Mapping[str, float], points: int = 401) -> tuple[Reals, Complexes]:
    """Return the frequencies and the S-parameters of the design with these faults.

    A printed filter is analysed by the full-wave solver, on a finer mesh than `compare` uses.
    """
    made = DeviationModel(design)
    assert faults.keys() <= {each.name for each in made.variations}
    deviation = np.array([faults.get(each.name, 0.0) for each in made.variations])
    frequency = np.linspace(*shifted_skirt_band(design.target, search_range(design)), points)
    if isinstance(design.shape, Layout):
        return frequency, analyse(made.shape(deviation), frequency, fineness=1.3, estimate_error=False).s
    return frequency, made.response(deviation, frequency)[:, :2, :2]


def add_bench_errors(
    frequency: Reals, s: Complexes, *, noise: float = 0.003, reflection: float = 0.0, seed: int = 1
) -> Complexes:
    """Return `s` as an analyser would see it, with rms `noise` added.

    Each of the two cables loses about 0.05 dB, and ends in a capacitance that reflects by `reflection`.
    """
    band = skrf.Frequency.from_f(frequency, unit="Hz")
    media = skrf.media.DefinedGammaZ0(band, z0=50, gamma=1j * band.w + 0.05 / 8.686 / DELAYS[1])
    launch = media.shunt_capacitor(2 * reflection / (50 * band.w.mean()) + 1e-24)
    first, second = (media.line(delay, "m") for delay in DELAYS)  # a metre of this medium is a second
    seen = (first**launch ** skrf.Network(frequency=band, s=s, z0=50) ** launch**second).s
    random = np.random.default_rng(seed)
    return np.asarray(seen + noise / np.sqrt(2) * (random.normal(size=s.shape) + 1j * random.normal(size=s.shape)))


def save_touchstone(path: Path, frequency: Reals, s: Complexes, impedance: float = 50.0) -> Path:
    """Write the response as a Touchstone file, and return its path."""
    path.write_text(touchstone_text(frequency, s, impedance), encoding="utf-8")
    return path
