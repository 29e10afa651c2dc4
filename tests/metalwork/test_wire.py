"""Coils as solids, and the mandrels and formers that they are wound on."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.metalwork import is_closed, is_sound, read_back
from cadgen.housing.metal.coils import former_solid
from cadgen.housing.metal.mandrel import grooved_mesh, stl_bytes
from cadgen.housing.metal.wire import WireCutError, wire_solid
from cadgen.shapes.cavity import Former, Helix, TuningScrew
from cadgen.shapes.cavity_wire import Coil, WirePath

SCREW = TuningScrew(diameter=3e-3, pitch=0.5e-3, depth=1e-3, deepest=2e-3)
SMALL = Helix(coil=Coil(x=0, radius=8e-3, z=5e-3, angle=0, turns=6.3, rise=25e-3), diameter=2e-3, tuner=SCREW)
LONG = Helix(coil=Coil(x=0.05, radius=26.5e-3, z=0.024, angle=1, turns=70.4, rise=0.08), diameter=0.56e-3, tuner=SCREW)
FORMED = replace(SMALL, former=Former(material="ptfe", outer=16e-3, inner=12e-3, height=31.4e-3, er=2, tan_delta=0))


@pytest.mark.parametrize("helix", [SMALL, LONG], ids=["6 turns", "70 turns"])
def test_a_helix_read_back_from_step_has_its_length_times_its_section(helix):
    coil, solid = helix.coil, read_back(wire_solid(helix.wire))
    length = coil.z + math.hypot(coil.turns * math.tau * coil.radius, coil.rise)
    assert is_sound(solid)
    assert solid.Volume(1e-7) == pytest.approx(math.pi / 4 * helix.diameter**2 * length * 1e9, rel=1e-3)


@pytest.mark.parametrize(("turns", "rise"), [(2.3, 5e-3), (-1.4, -4e-3), (-1.4, 4e-3), (0.8, 0.0), (-0.3, 0.0)])
def test_a_coil_ends_where_its_formula_does(turns, rise):
    coil = Coil(x=0.02, radius=8e-3, z=6e-3, angle=2, turns=turns, rise=rise)
    ends = [
        face.Center().toTuple() for face in wire_solid(WirePath(1e-3, (coil,))).Faces() if face.geomType() == "PLANE"
    ]
    assert np.array(sorted(ends)) == pytest.approx(1e3 * np.array(sorted((coil.start, coil.end))), abs=1e-3)


@pytest.mark.parametrize("helix", [SMALL, FORMED], ids=["mandrel", "former"])
def test_the_groove_is_closed_and_holds_the_wire(helix):
    triangles = grooved_mesh(helix)
    assert is_closed(triangles)
    assert np.linalg.det(triangles).sum() > 0  # it faces outward
    wire = 1e3 * helix.coil.points(np.linspace(0.05, 0.95, 400)) - (0, 0, 0 if helix.former else 5)
    surface = np.unique(np.r_[triangles.reshape(-1, 3), triangles.mean(axis=1)], axis=0)
    gaps = np.array([np.linalg.norm(surface - spot, axis=1).min() for spot in wire])
    assert gaps.min() > 0.98  # the wire's radius is 1
    assert gaps.max() < 1.15


def test_a_former_has_a_groove_for_the_lead():
    corners = grooved_mesh(FORMED).reshape(-1, 3)
    assert np.hypot(corners[:, 0] - 8, corners[:, 1])[corners[:, 2] < 5].min() == pytest.approx(1.1, abs=0.08)


def test_a_formers_solid_has_the_volume_of_its_mesh():
    assert former_solid(FORMED).Volume(1e-5) == pytest.approx(np.linalg.det(grooved_mesh(FORMED)).sum() / 6, rel=0.02)


def test_a_former_whose_groove_the_kernel_cannot_cut_is_drawn_inside_the_wire(monkeypatch):
    def fail(*arguments):
        raise WireCutError

    monkeypatch.setattr("cadgen.housing.metal.coils.subtract_wire", fail)
    root = 16 - 2.2  # the coil's mean diameter, less the wire and its play
    assert former_solid(FORMED).Volume() == pytest.approx(math.pi / 4 * (root**2 - 12**2) * 31.4)


def test_the_stl_has_fifty_bytes_a_facet():
    triangles = grooved_mesh(SMALL)
    content = stl_bytes(triangles)
    assert int.from_bytes(content[80:84], "little") == len(triangles) == (len(content) - 84) / 50
    assert np.frombuffer(content[96:132], "<f4") == pytest.approx(triangles[0].ravel())
