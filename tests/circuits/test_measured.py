"""Crystals and bought filters from Touchstone files. The files are made here, from textbook formulas."""

import math
import re

import numpy as np
import pytest

import cadgen
from cadgen.design.orders import search_orders
from cadgen.models.circuit.analysis import scattering
from cadgen.models.circuit.quartz import fit_crystal
from cadgen.report.touchstone import touchstone_text
from cadgen.spec.errors import SpecError
from cadgen.spec.notices import NoticeCode
from cadgen.synthesis.limits import CheckKind
from tests.circuits.specs import CRYSTAL, KINDS

SWEEP = np.linspace(9.99e6, 10.04e6, 401)
OFFSETS = {"a": -400, "b": 10, "c": 900, "d": 45, "dull": 30, "e": 70, "f": 100, "g": 1700}


def impedance(series=10e6, resistance=8.0):
    s = 2j * math.pi * SWEEP
    arm = resistance + s / ((math.tau * series) ** 2 * 18e-15) + 1 / (s * 18e-15)
    return 1 / (1 / arm + s * 3.5e-12)


def noise(seed):
    return 1e-3 * np.random.default_rng(seed).normal(size=(len(SWEEP), 2)) @ [1, 1j]


@pytest.fixture
def batch(tmp_path):
    """As a NanoVNA saves them: no S12 or S22."""
    for seed, (name, offset) in enumerate(OFFSETS.items()):
        z = impedance(10e6 + offset, 40 if name == "dull" else 8)
        rows = zip(SWEEP, z / (z + 100), 100 / (z + 100) + noise(seed), strict=True)
        lines = [f"{f:.0f} {a.real} {a.imag} {b.real} {b.imag} 0 0 0 0" for f, a, b in rows]
        (tmp_path / f"{name}.s2p").write_text("\n".join(["# HZ S RI R 50", *lines]))
    return {"files": [str(tmp_path)]}


@pytest.mark.parametrize("through", [True, False])
def test_a_noisy_sweep_gives_the_crystals_parameters(through):
    z = impedance()
    wave = 100 / (z + 100) if through else (z - 50) / (z + 50)
    quartz = fit_crystal(SWEEP, wave + noise(1), 50.0, through=through, name="x")
    assert quartz.frequency == pytest.approx(10e6, abs=1)
    assert quartz.capacitance == pytest.approx(18e-15, rel=0.003)
    assert (quartz.resistance, quartz.holder) == pytest.approx((8, 3.5e-12), rel=0.02)


@pytest.mark.parametrize("ohms", [50, 12.5])
def test_our_own_fixture_measures_the_crystal_that_is_put_in_it(designed, ohms):
    circuit = designed(topology="crystal-fixture", crystal=CRYSTAL | {"fixture": ohms}).shape
    link = circuit.part("Y1")
    link = type(link)(ref="Y1", kind="resistor", value=1e-3, nets=link.nets)
    wave = scattering(circuit, SWEEP)[:, 1, 0] / scattering(circuit.with_part(link), SWEEP)[:, 1, 0]
    quartz = fit_crystal(SWEEP, wave, ohms, through=True, name="x")
    assert (quartz.capacitance, quartz.resistance, quartz.holder) == pytest.approx((18e-15, 8, 3.5e-12), rel=0.03)


def test_the_best_matched_lively_crystals_are_picked(batch):
    design = cadgen.design(cadgen.Spec(topology="crystal-ladder", bandwidth="2.4 kHz", order=4, crystal=batch))
    assert [each["name"] for each in design.facts["crystals"]] == ["b", "d", "e", "f"]
    assert design.meets_spec


def test_a_half_lattice_takes_the_pair_with_the_right_spacing(batch):
    design = cadgen.design(cadgen.Spec(topology="crystal-lattice", bandwidth="1.84 kHz", order=2, crystal=batch))
    assert [each["name"] for each in design.facts["crystals"]] == ["a", "c"]
    assert design.meets_spec


def test_a_file_without_a_resonance_is_refused_by_name(tmp_path):
    path = tmp_path / "open.s2p"
    path.write_text(touchstone_text(SWEEP, np.tile(noise(0)[:, None, None], (1, 2, 2)), (50.0, 50.0)))
    with pytest.raises(SpecError, match=r"open\.s2p: it does not show"):
        cadgen.design(cadgen.Spec(topology="crystal-ladder", bandwidth="2 kHz", crystal={"files": [str(path)]}))


@pytest.mark.parametrize("topology", ["crystal-ladder", "crystal-lattice"])
def test_too_wide_a_band_is_refused_with_the_widest_that_works(topology):
    def design(width):
        return cadgen.design(
            cadgen.Spec(topology=topology, bandwidth=f"{width} kHz", response="butterworth", crystal=CRYSTAL)
        )

    with pytest.raises(SpecError) as refusal:
        design(80)
    widest = float(re.match(r"use ([\d.]+) kHz or less", refusal.value.way_out)[1])
    assert design(widest).meets_spec
    with pytest.raises(SpecError):
        design(1.03 * widest)


@pytest.fixture
def monolithic(tmp_path):
    """Two lossy resonators that want 1.5 kohm across 2 pF, as a 50 ohm analyser sees them."""
    frequency = np.linspace(21.3e6, 21.5e6, 801)
    s = 2j * math.pi * frequency
    inductance = 1500 * math.sqrt(2) / (math.tau * 15e3)
    arms = [60 + 2j * math.tau * inductance * (frequency - 21.4e6 + side * 15e3 / math.sqrt(8)) for side in (-1, 1)]
    own, mutual = (1 / arms[0] + 1 / arms[1]) / 2 + s * 2e-12, (1 / arms[0] - 1 / arms[1]) / 2
    y = 50 * np.moveaxis(np.array([[own, mutual], [mutual, own]]), -1, 0)
    (tmp_path / "part.s2p").write_text(
        touchstone_text(frequency, np.linalg.solve(np.eye(2) + y, np.eye(2) - y), (50.0, 50.0))
    )
    return {
        "topology": "packaged",
        "center": "21.4 MHz",
        "bandwidth": "6 kHz",
        "packaged": {"file": str(tmp_path / "part.s2p")},
    }


def test_a_filter_measured_at_50_ohms_is_matched_from_its_file(monolithic):
    design = cadgen.design(cadgen.Spec(**monolithic, return_loss=15))
    assert design.meets_spec
    assert design.figures.worst_loss_db < 1.2
    assert design.figures.high_3db_hz - design.figures.low_3db_hz == pytest.approx(15e3, rel=0.1)
    assert (design.frequency[0], design.frequency[-1]) >= (21.3e6, 0)
    assert design.frequency[-1] <= 21.5e6


def test_nothing_is_promised_outside_the_file(monolithic):
    assert not cadgen.design(cadgen.Spec(**monolithic, reject=["30MHz:10dB"])).meets_spec
    with pytest.raises(SpecError, match="covers only"):
        cadgen.design(cadgen.Spec(**monolithic, reject=["10MHz:10dB"]))


def test_a_part_made_for_50_ohms_gets_no_network(designed):
    design = designed(
        **KINDS["packaged"] | {"center": "433.92 MHz", "bandwidth": "2 MHz", "packaged": {"resistance": 50}}
    )
    assert [part.ref for part in design.shape.parts] == ["FL1"]


def padded_batch(folder, pad, calibrated, with_s11=True):
    """Write two crystals as seen between two matched attenuators, each of which passes `pad` of the wave."""
    for name, offset in (("a", 0), ("b", 15)):
        z = impedance(10e6 + offset)
        s11, s21 = (
            with_s11 * pad**2 * z / (z + 100),
            (1 if calibrated else pad**2) * 100 / (z + 100) + noise(offset) / 9,
        )
        lines = [
            f"{f:.0f} {a.real} {a.imag} {b.real} {b.imag} 0 0 0 0" for f, a, b in zip(SWEEP, s11, s21, strict=True)
        ]
        (folder / f"{name}.s2p").write_text("\n".join(["# HZ S RI R 50", *lines]))
    return {"files": [str(folder)]}


@pytest.mark.parametrize(
    "pad, calibrated, with_s11", [(0.8, False, True), (0.5, False, False), (0.8, True, True), (0.5, True, True)]
)
def test_attenuators_that_were_not_calibrated_out_are_a_miss(tmp_path, pad, calibrated, with_s11):
    crystal = padded_batch(tmp_path, pad, calibrated, with_s11)
    spec = cadgen.Spec(topology="crystal-ladder", bandwidth="800 Hz", order=2, response="butterworth", crystal=crystal)
    (check,) = (check for check in search_orders(spec).checks if check.kind is CheckKind.PART_DATA)
    assert check.ok == calibrated
    if with_s11 and not calibrated:
        assert check.got == pytest.approx(-40 * math.log10(pad), abs=0.05)


def test_what_the_reader_changed_in_the_crystals_files_is_told_once(tmp_path):
    crystal = padded_batch(tmp_path, 1.0, True)
    for path in tmp_path.iterdir():
        head, first, second, *rest = path.read_text().splitlines()
        path.write_text("\n".join([head, second, first, *rest]))
    design = search_orders(cadgen.Spec(topology="crystal-lattice", bandwidth="500 Hz", crystal=crystal))
    (warning,) = (each for each in design.warnings if each.code is NoticeCode.MEASUREMENT)
    assert warning.startswith("a.s2p and 1 more: ")
