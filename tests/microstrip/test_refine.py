"""Space mapping, judged by a finer mesh than the one that steered it."""

import numpy as np
import pytest

import cadgen
from cadgen.design.evaluation import evaluate, problem_of
from cadgen.design.fit import fit
from cadgen.design.space_mapping import map_to_analysis
from cadgen.fullwave.planar import analyse

NARROW = {
    "topology": "hairpin",
    "center": "5.8 GHz",
    "bandwidth": "4 %",
    "order": 3,
    "board": {"substrate": "ro4350b-0.76", "finish": "silver"},
}


def worst_match(design):
    frequency = np.linspace(design.target.low, design.target.high, 41)
    s = analyse(design.shape, frequency, fineness=1.3, estimate_error=False).s
    return -20 * np.log10(np.abs(s[:, 0, 0]).max())


def test_refining_keeps_the_end_of_a_stop_band_that_lies_beyond_the_plot(designed):
    keys = {"topology": "combline", "center": "435 MHz", "bandwidth": "8 %", "order": 3}
    refined = designed(**keys, board={"substrate": "fr4-1.6", "finish": "silver"}, refine=True)
    assert refined.frequency[-1] < refined.figures.reentry_hz
    assert refined.figures.reentry_hz == pytest.approx(1.581e9, rel=0.03)  # by a full-wave sweep that reaches it


def test_refining_mends_a_band_that_the_fast_model_misplaces(designed):
    fast, refined = designed(**NARROW), designed(**NARROW, refine=True)
    assert (refined.model, refined.meets_spec) == ("full-wave", True)
    assert refined.figures.center_hz == pytest.approx(5.8e9, rel=0.005)
    assert worst_match(fast) < 16 < 18 < worst_match(refined)


def test_two_steps_of_mapping_find_the_design_for_another_laminate(designed):
    """The "better model" here is the fast one with 5 % more permittivity, which moves the band by half its width."""
    design = designed(**NARROW)
    problem, other = problem_of(design), design.spec.updated({"board.er": 3.66 * 1.05})

    def truth(values):
        return lambda frequency: problem.topology.response(problem.topology.shape(values, other), frequency, other)

    values = design.values
    assert evaluate(problem, values, truth(values)).figures.return_loss_db < 5
    for _ in range(2):
        values = fit(map_to_analysis(problem, values, truth(values), (1e9, 2e10)))
    assert evaluate(problem, values, truth(values)).meets_spec


def test_a_refinement_that_does_not_get_there_says_so(cli):
    ran = cli(
        "design",
        "stepped-lowpass",
        "--cutoff",
        "2GHz",
        "--order",
        3,
        "--reject",
        "3GHz:40dB",
        "--set",
        "refine=true",
        "--json",
    )
    assert ran.status == 1
    assert ran.json["model"] == "full-wave"
    assert any("found no dimensions" in warning for warning in ran.json["warnings"])


def test_a_circuit_has_nothing_to_refine():
    with pytest.raises(cadgen.SpecError) as refusal:
        cadgen.design(cadgen.Spec(topology="lc-lowpass", cutoff="10 MHz", order=3, refine=True))
    assert refusal.value.key == "refine"
