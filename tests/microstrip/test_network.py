"""The fast model against exact solutions, scikit-rf, published joints and the full-wave solver."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import skrf
from skrf.media import MLine

from benchmarks.fast_model import errors
from cadgen.fullwave.planar import analyse
from cadgen.models.cross_section import solve
from cadgen.models.microstrip import discontinuities, s_parameters, sections
from cadgen.models.microstrip.box import resonances
from cadgen.models.microstrip.graph import Run
from cadgen.shapes.layout import Layout, MicrostripTrace, Port
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0, GHZ, MM, MU0
from cadgen.topologies.microstrip import TOPOLOGIES
from tools import joint_tables

AIR = Stackup(er=1.0, height=1 * MM, copper=0.0, conductivity=math.inf)
BOARD = Stackup(er=3.5, height=0.8 * MM, copper=35e-6, tan_delta=0.004, lid=5 * MM)


def with_tracks_as_parts(stackup, traces, *ports):
    return Layout(
        stackup=stackup,
        copper=(),
        traces=tuple(traces),
        ports=tuple(Port(x=x, y=y, width=traces[0].width, direction="+x") for x, y in ports),
    )


def test_a_mismatched_line_agrees_with_scikit_rf():
    stackup = Stackup(er=3.66, height=0.762 * MM, copper=0.0, tan_delta=0.01, conductivity=math.inf)
    frequency = np.linspace(0.5, 6, 12) * GHZ
    ours = s_parameters(
        with_tracks_as_parts(stackup, [MicrostripTrace((0, 0), (0.04, 0), 0.6 * MM)], (0, 0), (0.04, 0)), frequency, 50
    )
    media = MLine(
        skrf.Frequency.from_f(frequency, unit="Hz"),
        w=0.6 * MM,
        h=0.762 * MM,
        ep_r=3.66,
        tand=0.01,
        diel="frequencyinvariant",
        z0_port=50,
    )
    assert np.abs(ours - media.line(0.04, unit="m").s).max() < 0.02


def test_two_strips_in_air_are_the_textbook_coupler():
    """Pozar, "Coupled Line Directional Couplers": matched and isolated at every length, between sqrt(Ze Zo)."""
    length, pitch = 0.075, 3.4 * MM
    pair = solve(AIR, ((0, 3 * MM), (pitch, pitch + 3 * MM))).capacitance
    even, odd = (1 / (C0 * (pair[0, 0] + sign * pair[0, 1])) for sign in (1, -1))
    traces = [MicrostripTrace((0, y), (length, y), 3 * MM) for y in (0, pitch)]
    frequency = np.array([0.3, 1.0, 1.6]) * GHZ
    s = s_parameters(
        with_tracks_as_parts(AIR, traces, (0, 0), (length, 0), (0, pitch), (length, pitch)),
        frequency,
        (even * odd) ** 0.5,
    )
    c, tan = (even - odd) / (even + odd), np.tan(math.tau * frequency * length / C0)
    assert s[:, 2, 0] == pytest.approx(1j * c * tan / (math.sqrt(1 - c**2) + 1j * tan), abs=2e-3)
    assert np.abs(s[:, (0, 3), 0]).max() < 2e-3


@pytest.mark.parametrize("u", [1.5, 2.0])
def test_a_bend_has_the_published_inductance(u):
    """Garg and Bahl's fit to Thomson and Gopinath, in nH per metre of height, between the corner's edges."""
    published = 100e-9 * (4 * math.sqrt(u) - 4.21)
    assert 2 * MU0 * discontinuities._interpolate_table("bend", u)[0] == pytest.approx(published, abs=15e-9)


@pytest.mark.parametrize(
    ("name", "point"), [("bend", (1.1,)), ("step", (5.0, 9.0)), ("via", (1.7, 1.8)), ("tee", (1.8, 1.6, 2.8))]
)
def test_the_tables_give_what_a_new_solution_between_their_entries_does(name, point):
    assert discontinuities._interpolate_table(name, *point) == pytest.approx(
        getattr(joint_tables, name)(*point), abs=0.012
    )


def test_an_empty_box_resonates_as_a_rectangular_cavity_does():
    box = Rect(0, 0, 0.06, 0.03)
    for er, lid in ((1.0, 5 * MM), (4.0, 1e-9)):
        found = resonances(replace(AIR, er=er, lid=lid), box, 9 * GHZ / er**0.5)
        exact = [C0 / 2 / er**0.5 * math.hypot(m / 0.06, 1 / 0.03) for m in (1, 2)]
        assert found[:2] == pytest.approx(exact, rel=1e-3)


def test_the_full_wave_response_has_a_peak_where_the_box_resonates(designed):
    layout = designed(topology="stepped-lowpass", cutoff="2 GHz", order=5, microstrip={"clearance": "12 mm"}).shape
    lowest = resonances(layout.stackup, layout.window, 0)[0]
    frequency = lowest * np.linspace(0.95, 1.05, 401)
    full = np.abs(analyse(layout, frequency, fineness=0.6, estimate_error=False).s[:, 1, 0])
    assert frequency[np.argmax(full)] == pytest.approx(lowest, rel=0.02)
    assert full.max() > 3 * np.abs(s_parameters(layout, frequency, 50)[:, 1, 0]).max()


@pytest.mark.parametrize("topology", TOPOLOGIES, ids=lambda each: each.name)
def test_the_fast_model_agrees_with_full_wave_analysis(topology, example):
    off = errors(example(topology))
    assert abs(off.center) < 0.01
    assert abs(off.width) < 0.08
    assert abs(off.loss_db) < 0.2


def test_so_it_does_on_a_board_without_a_lid(designed):
    design = designed(topology="stub-lowpass", cutoff="2.4 GHz", order=3, housing={"style": "none"})
    assert abs(errors(design).center) < 0.01


@pytest.mark.parametrize("topology", TOPOLOGIES, ids=lambda each: each.name)
def test_it_is_reciprocal_and_makes_no_power(topology, example):
    design = example(topology)
    assert design.s[:, 0, 1] == pytest.approx(design.s[:, 1, 0], abs=1e-7)
    assert np.linalg.svd(design.s, compute_uv=False).max() < 1
    lossless = s_parameters(design.shape.lossless(), design.frequency[::20], 50)
    assert (np.abs(lossless[:, :, 0]) ** 2).sum(axis=1) == pytest.approx(1, abs=1e-6)


def test_distant_resonators_are_not_tied_through_the_lid(designed):
    """Five poles fall on and on; a floor near -35 dB would be the end terms' far images left unsummed."""
    design = designed(
        topology="hairpin", center="2.44 GHz", bandwidth="10 %", order=5, board={"substrate": "ro4350b-0.76"}
    )
    frequency = np.array([1.9, 1.95, 2.0]) * GHZ
    fast, full = s_parameters(design.shape, frequency, 50), analyse(design.shape, frequency, estimate_error=False).s
    assert 20 * np.log10(np.abs([fast[:, 1, 0], full[:, 1, 0]]).max()) < -55


def hairpins(stackup, lengths=(30 * MM, 31 * MM, 30.4 * MM)):
    """Three unequal hairpins between taps, in a box."""
    traces = [
        MicrostripTrace((0, 12 * MM), (5 * MM, 12 * MM), 1.6 * MM),
        MicrostripTrace((22 * MM, 13 * MM), (27 * MM, 13 * MM), 1.6 * MM),
    ]
    for index, length in enumerate(lengths):
        left, right = (5 + 6.5 * index) * MM, (9 + 6.5 * index) * MM
        tip, bend = (20 * MM + side * (-1) ** index * length / 2 for side in (1, -1))
        corners = [(left, tip), (left, bend), (right, bend), (right, tip)]
        traces += [MicrostripTrace(start, end, 1.5 * MM) for start, end in pairwise(corners)]
    return replace(
        with_tracks_as_parts(stackup, traces, (0, 12 * MM), (27 * MM, 13 * MM)), window=Rect(0, 0, 27 * MM, 40 * MM)
    )


def test_a_very_tall_lid_acts_as_no_lid():
    """Between walls 27 mm apart, no static field reaches a lid 150 mm up."""
    frequency = np.linspace(0.8, 2, 13) * GHZ
    tall, none = (s_parameters(hairpins(replace(BOARD, lid=lid)), frequency, 50)[:, 1, 0] for lid in (0.15, None))
    assert tall == pytest.approx(none, rel=0.005)


def test_a_sweep_gives_what_its_frequencies_give_a_few_at_a_time():
    """The sweep is solved in a reduced basis, across spurious pass bands and zeros; a few frequencies are not."""
    layout, frequency = hairpins(BOARD), np.random.default_rng(3).permutation(np.linspace(0.2, 5, 400)) * GHZ
    swept = s_parameters(layout, frequency, 50)[::4]
    few_at_a_time = np.concatenate([s_parameters(layout, part, 50) for part in frequency[::4].reshape(-1, 10)])
    assert np.abs(swept - few_at_a_time).max() < 1e-8
    assert swept[:, 1, 0] == pytest.approx(few_at_a_time[:, 1, 0], rel=1e-3, abs=0)


def test_a_lossless_network_is_the_limit_of_a_lossy_one():
    """The first is solved in real arithmetic, between other terminations."""
    frequency, ideal = np.linspace(1, 2, 9) * GHZ, BOARD.lossless()
    real, complex_ = (s_parameters(hairpins(replace(ideal, tan_delta=loss)), frequency, 75) for loss in (0, 1e-10))
    assert real == pytest.approx(complex_, abs=1e-6)


@pytest.mark.parametrize("lid", [None, 5 * MM])
@pytest.mark.parametrize("near", [1.1, 1.7, 2.6, 4.3, 7.0])
def test_a_short_strip_beside_a_wall_is_interpolated_as_it_would_be_solved(near, lid, monkeypatch):
    stackup, run = replace(BOARD, lid=lid), Run(0, near * MM + 0.75 * MM, 0.0, 3 * MM, 1.5 * MM)
    frequency, window = np.array([2 * GHZ]), Rect(0, 0, 3 * MM, 17 * MM)

    def constants():
        return np.ravel(
            sections.propagation(sections.cut_into_sections([run], stackup, window).modes, stackup, frequency)
        )

    interpolated = constants()
    monkeypatch.setattr(sections, "SHORT", 0.0)
    assert 0 < np.abs(interpolated / constants() - 1).max() < 5e-4
