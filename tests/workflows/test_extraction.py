"""`compare` extracts a coupling matrix, and names the resonator or the coupling that was put off on purpose."""

from dataclasses import replace

import numpy as np
import pytest

import cadgen
from benchmarks.simulated_bench import add_bench_errors, save_touchstone, simulate_faulty_filter, write_bare_folder
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.metal_error import correct_figures
from cadgen.models.metal import network
from cadgen.spec import touchstone
from cadgen.workflows.compare import tables
from cadgen.workflows.compare.extraction import extract_matrix
from cadgen.workflows.compare.fixture import make_fixture_model

FOLD = {"topology": "cavity-combline", "center": "1296 MHz", "bandwidth": "20 MHz", "order": 4}
FOLD |= {"zeros": ["1274 MHz", "1318 MHz"]}
SWEEP = np.linspace(1240e6, 1350e6, 401)


@pytest.fixture
def extracted(tmp_path):
    def of(design, frequency, s):
        setup = make_fixture_model(touchstone.read(save_touchstone(tmp_path / "m.s2p", frequency, s)), design, "m")
        made = DeviationModel(design)
        return extract_matrix(design, setup, lambda at: made.response(0 * made.tolerances, at))

    return of


def measure(cavity):
    return add_bench_errors(SWEEP, network.response(cavity, SWEEP, 50), reflection=0.02)


def faults(matrix):
    return {each["name"]: each["off"] for each in matrix["entries"] if each["off"]}


@pytest.mark.parametrize(
    ("errors", "named"),
    [
        ({}, {}),
        ({"frequencies": [1, 1.003, 1, 0.996]}, {"resonator_2": "high", "resonator_4": "low"}),
        ({"couplings": [0.85, 1, 1]}, {"coupling_1_2": "weak"}),
        ({"external_q": [1, 0.75]}, {"output_coupling": "strong"}),
        ({"cross": [0, -0.0015, 0]}, {"coupling_1_4": "strong"}),
        ({"cross": [0, 0.0044, 0]}, {"coupling_1_4": "reversed"}),
    ],
)
def test_only_what_is_off_is_named_and_the_right_way(designed, extracted, errors, named):
    design = designed(**FOLD)
    assert faults(extracted(design, SWEEP, measure(correct_figures(design.cavity, **errors)))) == named


def test_a_badly_tuned_filter_gives_the_figures_that_its_field_model_has(designed, extracted):
    design = designed(**FOLD)
    cavity = correct_figures(design.cavity, frequencies=[1.008, 0.99, 1.004, 1.012], couplings=[1, 1.1, 1])
    matrix, true = extracted(design, SWEEP, measure(cavity)), network.tuning(cavity, 50)
    found = {each["name"]: each["measured"] for each in matrix["entries"]}
    assert [found[f"resonator_{n}"] for n in (1, 2, 3, 4)] == pytest.approx(true.frequencies, abs=0.5e6)
    assert [found[f"coupling_{n}_{n + 1}"] for n in (1, 2, 3)] == pytest.approx(true.couplings, rel=0.03)
    assert matrix["unloaded_q"]["measured"] == pytest.approx(network.unloaded_q(cavity, 50).mean(), rel=0.25)


def test_a_higher_permittivity_in_full_wave_analysis_tunes_every_resonator_low(designed, extracted):
    board = {"substrate": "ro4350b-0.76"}
    design = designed(topology="hairpin", center="2440 MHz", bandwidth="6 %", order=3, board=board)
    frequency, s = simulate_faulty_filter(design, {"er": 0.04})
    found = faults(extracted(design, frequency, add_bench_errors(frequency, s)))
    assert [found[f"resonator_{n}"] for n in (1, 2, 3)] == ["low"] * 3


def test_nothing_is_extracted_from_magnitudes_from_a_cable_or_from_a_circuit(designed, extracted):
    design = designed(**FOLD)
    assert extracted(design, SWEEP, np.abs(measure(design.cavity)) * np.array([[0, 0], [1, 0j]])) is None
    through = np.broadcast_to([[0.05, 0.9j], [0.9j, 0.05]], (len(SWEEP), 2, 2))
    assert extracted(design, SWEEP, add_bench_errors(SWEEP, through)) is None
    ladder = designed(topology="lc-bandpass", center="14.2 MHz", bandwidth="20 %", order=3)
    assert extracted(ladder, *simulate_faulty_filter(ladder, {})) is None


def test_compare_shows_the_matrix_and_names_the_screw_that_was_turned(designed, tmp_path):
    design = designed(**FOLD)
    rods = list(design.cavity.rods)
    rods[2] = replace(rods[2], tuner=replace(rods[2].tuner, depth=rods[2].tuner.depth + 0.05e-3))
    file = save_touchstone(tmp_path / "m.s2p", SWEEP, measure(replace(design.cavity, rods=tuple(rods))))
    report = cadgen.compare(write_bare_folder(design, tmp_path / "build"), file).report
    assert [each["adjuster"] for each in report["tuning"] if each["action"]] == ["screw 3"]
    assert any("resonator 3 is tuned too low" in line for line in report["advice"])
    shown = {section.title: section for section in tables.summary(report)}
    assert len(shown["Coupling matrix, as measured"].rows) == 6
