"""What the planar solver leaves out to be fast must not change its answer, and its currents must be a line's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from cadgen.fullwave.planar import analyse, analysis, cells, convergence, mesh, symmetry
from cadgen.fullwave.planar.small_fits import bounded_fit
from cadgen.fullwave.planar.turning import turn_layout
from cadgen.shapes.layout import GroundVia, SeriesPart
from tests.fullwave.planar_pieces import IDEAL, MM, REAL, edges_3db, hairpin, interdigital, line, rect

FREQUENCY = np.linspace(1e9, 4e9, 31)


def shunt_parts(*capacitances):
    """A line with a capacitor from each of two points to a pad with a via."""
    pads = [rect(x - 0.5, 1.4, x + 0.5, 2.6) for x in (6, 14)]
    parts = tuple(
        SeriesPart(ref="C", pads=(pad.moved(0.0, -1.8 * MM).corners, pad.corners), capacitance=value)
        for pad, value in zip(pads, capacitances, strict=True)
    )
    vias = tuple(GroundVia(x=x * MM, y=2 * MM, drill=0.4 * MM) for x in (6, 14))
    return line(REAL, extra=pads, parts=parts, vias=vias)


@pytest.mark.parametrize(
    ("layout", "operations"),
    [
        pytest.param(hairpin(REAL), 2, id="mirror"),
        pytest.param(interdigital(REAL, 3), 2, id="mirror with vias"),
        pytest.param(line(REAL, extra=[rect(5, 0, 6, 7), rect(14, -7, 15, 0)]), 2, id="half turn"),
        pytest.param(line(REAL, extra=[rect(5, -6, 6, 6)]), 2, id="mirror along the line"),
        pytest.param(line(REAL, vias=(GroundVia(x=10 * MM, y=0.0, drill=0.4 * MM),)), 4, id="both mirrors"),
        pytest.param(shunt_parts(1e-12, 1e-12), 2, id="equal parts"),
        pytest.param(shunt_parts(1e-12, 1.1e-12), 1, id="unequal parts"),
        pytest.param(line(REAL, extra=[rect(5, 0, 6, 7), rect(14, 0, 15, 7.001)]), 1, id="a micrometre off"),
    ],
)
def test_symmetry_is_found_and_changes_nothing(layout, operations, monkeypatch):
    found, assemble = [], analysis.assemble
    monkeypatch.setattr(analysis, "assemble", lambda *given: found.append(given[2]) or assemble(*given))
    options = {"estimate_error": False, "fineness": 0.7, "currents_at": [2.4e9]}
    split = analyse(layout, FREQUENCY, **options)
    monkeypatch.setattr(symmetry, "_map_mesh", lambda *given: None)
    whole = analyse(layout, FREQUENCY, **options)
    assert [len(each.operations) for each in found] == [operations, 1]
    assert split.s == pytest.approx(whole.s, abs=1e-4)
    density = whole.currents[0].density
    assert split.currents[0].density == pytest.approx(density, abs=0.01 * np.abs(density).max())


def test_mesh_lines_that_stop_at_the_coppers_edge_give_what_whole_lines_give(monkeypatch):
    short = analyse(hairpin(REAL), [2e9, 3e9], estimate_error=False)
    bounding_lines = cells._bounding_lines
    monkeypatch.setattr(cells, "_bounding_lines", lambda covered, detailed: bounding_lines(covered, covered))
    whole = analyse(hairpin(REAL), [2e9, 3e9], estimate_error=False)
    assert short.unknowns < 0.95 * whole.unknowns
    assert edges_3db(short) == pytest.approx(edges_3db(whole), rel=3e-4)


@pytest.mark.parametrize("angle", [0.0, 0.5])
def test_a_matched_line_carries_the_current_of_one_watt_along_itself(angle):
    layout = line(IDEAL, width=1.65)
    layout = turn_layout(replace(layout, window=None), angle)
    (current,) = analyse(layout, [1e9, 2e9], estimate_error=False, currents_at=[1.5e9]).currents
    along, across = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    x, y = current.corners @ along, current.corners @ across
    section = (x.min(axis=1) < 7 * MM) & (x.max(axis=1) > 7 * MM)
    density = current.density[section] @ along
    assert abs(density @ np.ptp(y[section], axis=1)) == pytest.approx(math.sqrt(1 / 50), rel=0.01)
    assert np.abs(current.density[section] @ across).max() < 0.01 * np.abs(density).min()
    assert np.abs(y[section].mean(axis=1))[np.abs(density).argmax()] > 0.7 * MM  # it crowds at the edges


def test_an_open_stub_at_its_notch_keeps_the_current_from_the_far_side():
    layout = line(IDEAL, side=16.0, extra=[rect(9.2, 0, 10.8, 12)])
    frequency = np.linspace(3e9, 4.5e9, 301)
    notch = frequency[np.abs(analyse(layout, frequency, estimate_error=False).s[:, 1, 0]).argmin()]
    (current,) = analyse(layout, frequency, estimate_error=False, currents_at=[notch]).currents
    size, x = np.linalg.norm(current.density, axis=1), current.corners.mean(axis=1)[:, 0]
    assert size[x > 16 * MM].max() < 0.02 * size[x < 9 * MM].max()


@pytest.mark.parametrize("seed", range(8))
def test_the_small_bounded_fit_finds_what_scipy_finds(seed):
    matrix, (low, high) = np.random.default_rng(seed).normal(size=(5, 3)), np.array([[-0.3, 0.0], [0.4, np.inf]])

    def errors(x):
        return matrix[:, :2] @ np.sinh(x) - matrix[:, 2]

    expected = least_squares(errors, [0.1, 0.1], bounds=(low, high), method="dogbox", ftol=1e-14).x
    assert bounded_fit(errors, np.array([0.1, 0.1]), low, high) == pytest.approx(expected, abs=1e-4)


def test_a_thin_line_does_not_refine_the_edges_of_wide_strips_and_the_answer_stays(monkeypatch):
    layout = line(REAL, side=16.0, width=0.15, extra=[rect(5, 0, 6.6, 12), rect(13, 0, 14.6, 12)])
    frequency = np.linspace(0.5e9, 4e9, 301)
    local = analyse(layout, frequency, estimate_error=False)
    monkeypatch.setattr(mesh.CellSizes, "edge_cell", lambda sizes, room: np.full(np.shape(room), sizes.edge))
    everywhere = analyse(layout, frequency, estimate_error=False)
    assert local.unknowns < 0.8 * everywhere.unknowns
    difference = convergence.estimate_error(local.at, everywhere.at, (0.5e9, 4e9), 1.0)
    assert difference.shift < 0.0015
    assert difference.s < 0.005


def test_frequencies_between_the_lowest_ones_are_as_good_as_if_each_were_solved_alone():
    layout = line(REAL, side=16.0, width=0.3, extra=[rect(9.2, 0, 10.8, 12)])
    wide = analyse(layout, [0.5e6, 4e9], estimate_error=False)
    for low in (2e6, 11e6, 60e6):
        alone = analyse(layout, [low, 4e9], estimate_error=False, mesh_like=wide)
        assert wide.at(low) == pytest.approx(alone.at(low), abs=1e-4)
