"""The planar solver on copper that no topology draws: slanted, round, random, huge or wrong."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from threadpoolctl import threadpool_limits

from cadgen.fullwave.planar import analyse, resources
from cadgen.shapes.layout import GroundVia
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec.errors import SpecError
from cadgen.workflows.case import read_case
from tests.fullwave.planar_pieces import IDEAL, MM, REAL, edges_3db, hairpin, line, rect, turned_resonator


@cache
def resonance(degrees):
    frequency = np.linspace(4.6e9, 5.0e9, 2001)
    layout = turned_resonator(replace(IDEAL, lid=3 * MM, tan_delta=0.002), degrees)
    s21 = analyse(layout, frequency, estimate_error=False).s[:, 1, 0]
    return frequency[1 + np.abs(np.diff(s21, 2)).argmax()]


@pytest.mark.parametrize("degrees", [7, 20, 45])
def test_a_resonator_keeps_its_frequency_when_it_is_turned_against_the_mesh(degrees):
    assert resonance(degrees) == pytest.approx(resonance(0), rel=0.003)


def test_the_slanted_10_ghz_filter_gives_what_the_aligned_one_gives(shared):
    cases = (read_case(shared / f"measured/teraytech-bpf-10g{name}/case.json") for name in ("", "-aligned"))
    slanted, aligned = (edges_3db(analyse(case.layout, np.array(case.band), estimate_error=False)) for case in cases)
    assert slanted == pytest.approx(aligned, rel=0.003)


def random_copper(seed):
    random = np.random.default_rng(seed)
    h = random.choice([0.2, 0.5, 0.8, 1.6])
    stackup = Stackup(
        er=random.choice([1.0, 2.2, 4.4, 10.2]),
        height=h * MM,
        copper=random.choice([0, 17e-6, 35e-6, 70e-6]),
        tan_delta=random.choice([0, 0.02]),
        conductivity=random.choice([5.8e7, math.inf]),
        mask=SolderMask() if random.random() < 0.3 else None,
        lid=random.choice([None, 8 * h * MM]),
    )
    extra, vias = [], []
    for kind in random.random(random.integers(1, 5)):
        x, y = random.uniform(3, 12) * h, random.uniform(-3, 2) * h
        across, up = np.exp(random.uniform(-1.7, 1.3, 2)) * h
        middle = np.array([x + across / 2, y + up / 2]) * MM
        if kind < 0.7:
            extra.append(rect(x, y, x + across, y + up))
        elif kind < 0.85:
            extra.append(tuple(shapely.Point(middle).buffer(across * MM / 2, 4).exterior.coords[:-1]))
        else:
            extra.append(
                tuple((a * MM, b * MM) for a, b in ((x, y), (x + across, y + up / 3), (x + across / 2, y + up)))
            )
        if random.random() < 0.4:
            vias.append(GroundVia(x=middle[0], y=middle[1], drill=random.uniform(0.3, 1) * min(across, up) * MM))
    layout = line(stackup, 18 * h, h * random.uniform(0.5, 3), 8 * h, extra, vias=tuple(vias))
    top = np.exp(random.uniform(-5, 0)) * 8e9 / h / math.sqrt(stackup.er)
    return layout if random.random() < 0.7 else replace(layout, window=None), np.linspace(0, top, 21)


@pytest.mark.parametrize("seed", range(30))
def test_random_copper_is_solved_and_is_passive(seed):
    result = analyse(*random_copper(seed), estimate_error=False)
    assert 0.5 < np.linalg.svd(result.s, compute_uv=False).max() < 1.001


def test_a_via_under_a_line_passes_what_openems_says():
    """openEMS has a square post of 0.4 mm, which acts as a round one of 0.472 mm."""
    layout = line(IDEAL, vias=(GroundVia(x=10 * MM, y=0.0, drill=0.472 * MM),))
    passed = [abs(analyse(layout, [2.4e9], fineness=f, estimate_error=False).s[0, 1, 0]) for f in (1, 2)]
    assert 20 * np.log10(passed) == pytest.approx(-19.5, abs=0.2)


def test_a_job_too_large_for_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(resources, "available_memory", lambda: 0.2e9)
    with pytest.raises(SpecError, match=r"a mesh of [\d,]+ unknowns would need [\d.]+ GB, and 0.2 GB"):
        analyse(hairpin(REAL, 7), [20e9])
    assert analyse(hairpin(REAL, 3), [3e9]).unknowns


def test_a_square_metre_of_copper_is_refused_before_it_is_meshed():
    layout = line(REAL, 1000.0, 1.6, 600.0, [rect(10, -500, 990, 500)])
    with pytest.raises(SpecError, match="GB"):
        analyse(layout, [40e9])


def test_progress_only_rises_and_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(resources, "FEW_UNKNOWNS", 600)
    told = []
    alone = analyse(hairpin(REAL), [2e9, 3e9], fineness=0.6, progress=lambda stage, done: told.append(done))
    assert told == sorted(told) and (told[0], told[-1]) == (0, 1) and len(told) > 5
    with threadpool_limits(2):
        assert analyse(hairpin(REAL), [2e9, 3e9], fineness=0.6).s == pytest.approx(alone.s, abs=1e-4)


def test_a_port_beside_the_copper_is_refused():
    layout = line(REAL)
    with pytest.raises(SpecError, match="no copper at port 2"):
        analyse(replace(layout, ports=(layout.ports[0], replace(layout.ports[1], y=3 * MM))), [1e9])
