"""The planar solver's ports and parts: any number, at any angle, with top ground beside them and no wall behind."""

import math
from dataclasses import replace

import numpy as np
import pytest
import skrf
from scipy.special import ellipk

from cadgen.fullwave.planar import analyse
from cadgen.fullwave.planar.turning import turn_layout
from cadgen.shapes.layout import GroundVia, Layout, Port, SeriesPart
from cadgen.spec.constants import C0, ETA0
from cadgen.spec.errors import SpecError
from tests.fullwave.planar_pieces import IDEAL, MM, REAL, between_walls, line, line_constants, rect

BAND = np.linspace(0.5e9, 6e9, 12)
ROOM = rect(-20, -20, 30, 30)


def quick(layout, frequency=BAND):
    return analyse(layout, frequency, estimate_error=False)


def in_room(layout, degrees):
    """The layout turned, inside walls that are far from its ports and that keep the solver from turning it back."""
    return replace(turn_layout(replace(layout, window=None), math.radians(degrees)), window=ROOM)


def coplanar_line(stackup, width, gap, length=12.0):
    """A line whose top ground goes on behind both ports, with a row of vias on each side."""
    edge = width / 2 + gap
    ground = (rect(-9, edge, length + 9, 9).corners, rect(-9, -9, length + 9, -edge).corners)
    vias = tuple(
        GroundVia(x=x * MM, y=side * (edge + 0.6) * MM, drill=0.3 * MM)
        for x in np.arange(-7.25, length + 8, 1.5)
        for side in (-1, 1)
    )
    return line(stackup, length, width, ground=ground, vias=vias)


def test_a_tee_of_three_equal_lines_reflects_a_third_and_passes_two_thirds():
    tee = line(IDEAL, width=1.67, extra=[rect(9.165, 0, 10.835, 10)])
    tee = replace(tee, ports=(*tee.ports, Port(x=10 * MM, y=10 * MM, width=1.67 * MM, direction="-y")))
    result = quick(tee, np.array([1e7, 3e9]))
    assert result.s[0] == pytest.approx(2 / 3 - np.eye(3), abs=0.01)
    assert np.linalg.svd(result.s, compute_uv=False) == pytest.approx(1.0, abs=2e-4)


def test_one_port_sees_what_two_see_with_the_second_shorted():
    through = quick(line(REAL)).s
    shorted = quick(replace(line(REAL), ports=line(REAL).ports[:1])).s
    assert shorted[:, 0, 0] == pytest.approx(
        through[:, 0, 0] - through[:, 1, 0] ** 2 / (1 + through[:, 1, 1]), abs=2e-3
    )


def test_four_ports_on_coupled_striplines_give_cohns_coupling():
    stackup = replace(IDEAL, er=1.0, height=1 * MM, lid=1 * MM)
    strips = [rect(0, 0.15, 75, 2.75), rect(0, -2.75, 75, -0.15)]
    ports = tuple(
        Port(x=x * MM, y=strip.center[1], width=strip.height, direction=direction)
        for strip in strips
        for x, direction in ((0, "+x"), (75, "-x"))
    )
    inner, outer = math.tanh(math.pi * 2.6 / 4), math.tanh(math.pi * 2.9 / 4)
    even, odd = (ETA0 / 4 * ellipk(1 - k**2) / ellipk(k**2) for k in (inner * outer, inner / outer))
    layout = Layout(stackup=stackup, copper=tuple(strip.corners for strip in strips), ports=ports)
    s = analyse(layout, [C0 / 0.3], impedance=math.sqrt(even * odd), estimate_error=False).s[0]
    coupling = (even - odd) / (even + odd)
    assert s[:, 0] == pytest.approx([0, -1j * math.sqrt(1 - coupling**2), coupling, 0], abs=0.004)


@pytest.mark.parametrize(("degrees", "within"), [(0, 0.015)])
def test_ports_without_a_wall_give_what_ports_on_walls_give(degrees, within):
    layout = line(replace(REAL, lid=None), 14.0, extra=[rect(6, 0, 8, 5)])
    frequency = np.linspace(0.5e9, 3.5e9, 7)
    assert quick(in_room(layout, degrees), frequency).s == pytest.approx(quick(layout, frequency).s, abs=within)


@pytest.mark.parametrize("on_walls", [True, False])
def test_a_grounded_coplanar_line_has_the_impedance_of_the_conformal_map(on_walls):
    """Ghione and Naldi, Electronics Letters 19, 1983. Without its top ground this line would have 88 ohm."""
    layout = coplanar_line(IDEAL, 0.6, 0.12)
    k, below = 0.6 / 0.84, math.tanh(math.pi * 0.6 / (4 * 0.762)) / math.tanh(math.pi * 0.84 / (4 * 0.762))
    air, laminate = (ellipk(each**2) / ellipk(1 - each**2) for each in (k, below))
    permittivity = (air + IDEAL.er * laminate) / (air + laminate)
    impedance, gamma = line_constants(quick(layout if on_walls else replace(layout, window=ROOM), [2e9]), 12.0)
    assert impedance[0].real == pytest.approx(ETA0 / 2 / (air + laminate) / math.sqrt(permittivity), rel=0.025)
    assert gamma[0].imag == pytest.approx(math.tau * 2e9 / C0 * math.sqrt(permittivity), rel=0.015)


def test_what_goes_on_behind_a_port_is_cut_off():
    plain = replace(line(REAL, 12.0), window=None)
    longer = replace(plain, copper=(rect(-3, -0.8, 12, 0.8).corners, rect(-6, -3, -3, 3).corners))
    assert quick(longer).s == pytest.approx(quick(plain).s, abs=1e-3)


@pytest.mark.parametrize("degrees", [0, 35])
@pytest.mark.parametrize(
    "values", [{"resistance": 100.0}, {"inductance": 22e-9}, {"resistance": 2.0, "capacitance": 4.7e-12}]
)
def test_a_part_in_a_line_is_its_series_impedance(values, degrees):
    frequency = np.array([0.1e9, 0.3e9, 0.5e9])
    part = SeriesPart(ref="X1", pads=(rect(4, -0.5, 4.7, 0.5).corners, rect(5.3, -0.5, 6, 0.5).corners), **values)
    copper = [rect(0, -0.8, 4.7, 0.8), rect(5.3, -0.8, 10, 0.8)]
    layout = between_walls(IDEAL, rect(0, -10, 10, 10), copper, 0.0, 1.6, parts=(part,))
    s = 1j * math.tau * frequency
    series = np.array([[[1, z], [0, 1]] for z in part.resistance + s * part.inductance + 1 / part.capacitance / s])
    half = skrf.network.s2a(quick(line(IDEAL, 5.0), frequency).s, 50)
    wanted = skrf.network.a2s(half @ series @ half, 50)
    assert quick(in_room(layout, degrees), frequency).s == pytest.approx(wanted, abs=0.012)


def test_a_resistor_to_the_top_ground_is_a_shunt():
    part = SeriesPart(
        ref="R1", pads=(rect(5.6, 0.2, 6.4, 0.8).corners, rect(5.6, 1.3, 6.4, 1.9).corners), resistance=25.0
    )
    s = quick(replace(coplanar_line(REAL, 1.6, 0.5), parts=(part,)), [1e7]).s[0]
    assert s == pytest.approx(np.array([[-0.5, 0.5], [0.5, -0.5]]), abs=0.005)


def test_ports_that_cannot_be_driven_are_refused():
    layout = line(REAL)
    with pytest.raises(SpecError, match="there are 5"):
        quick(replace(layout, ports=layout.ports[:1] * 5))
    with pytest.raises(SpecError, match="the same line end"):
        quick(replace(layout, ports=layout.ports[:1] * 2))
    with pytest.raises(SpecError, match=r"port 1, at \(0, 0\) mm, needs 2.3 mm of room"):
        quick(replace(layout, window=None, copper=(*layout.copper, rect(-2, -5, -1, 5).corners)))
