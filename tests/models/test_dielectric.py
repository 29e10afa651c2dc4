"""A laminate whose permittivity varies with frequency, against scikit-rf, measurements and the planar solver."""

from dataclasses import replace

import numpy as np
import pytest
from skrf import Frequency
from skrf.media import MLine

from cadgen.fullwave.planar import analyse
from cadgen.models.microstrip import s_parameters
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.layout import Layout, MicrostripTrace, Port
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.board import Board
from cadgen.spec.constants import GHZ, MM

MEASURED_AT = np.array([1, 2, 3, 5.8]) * GHZ


def gamma_of_line(solver, stackup, width, length, frequency):
    """Return the propagation constant (1/m) from the chain matrix of a straight line shorter than half a wave."""
    layout = Layout(
        stackup=stackup,
        copper=(Rect(0.0, -width / 2, length, width / 2).corners,),
        traces=(MicrostripTrace(start=(0.0, 0.0), end=(length, 0.0), width=width),),
        ports=(Port(x=0.0, y=0.0, width=width, direction="+x"), Port(x=length, y=0.0, width=width, direction="-x")),
        window=Rect(0.0, -8 * stackup.height, length, 8 * stackup.height),
    )
    s = (
        s_parameters(layout, frequency, 50.0)
        if solver == "fast"
        else analyse(layout, frequency, estimate_error=False).s
    )
    return np.arccosh((1 - s[:, 0, 0] ** 2 + s[:, 1, 0] ** 2) / (2 * s[:, 1, 0])) / length


def test_the_permittivity_is_scikit_rfs_djordjevic_svensson_model():
    frequency = np.geomspace(1e7, 3e10, 7)
    theirs = MLine(Frequency.from_f(frequency, unit="Hz"), w=MM, h=MM, ep_r=4.3, tand=0.021, f_epr_tand=2.5 * GHZ)
    ours = Stackup(er=4.3, tan_delta=0.021, er_frequency=2.5 * GHZ, height=MM, copper=0.0).permittivity(frequency)
    assert ours == pytest.approx(theirs.ep_r_f, rel=1e-6)


def test_jlcpcbs_fr4_follows_the_lines_that_ziad_hatab_measured():
    laminates = [Board(substrate="jlc-fr4-1.6").laminate_at(frequency) for frequency in MEASURED_AT]
    assert [each.er for each in laminates] == pytest.approx([4.82, 4.78, 4.76, 4.72], abs=0.01)
    assert [each.tan_delta for each in laminates] == pytest.approx([0.017, 0.018, 0.019, 0.021], abs=0.003)


@pytest.mark.parametrize("solver", ["fast", "planar"])
def test_a_line_sees_at_each_frequency_the_permittivity_of_that_frequency(solver):
    varying = replace(stackup_of(Board(substrate="jlc-fr4-0.8", finish="osp"), 4 * MM), tan_delta=0.04)
    frequency = np.array([0.2, 5.0]) * GHZ
    got = gamma_of_line(solver, varying, 1.3 * MM, 12 * MM, frequency)
    for index, each in enumerate(frequency):
        constant = replace(varying.at(each), er_frequency=None)
        assert abs(constant.er / varying.er - 1) > 0.04
        expected = gamma_of_line(solver, constant, 1.3 * MM, 12 * MM, frequency)[index]
        assert got[index].imag == pytest.approx(expected.imag, rel=3e-3)  # the constant εr would be 2 % off
        assert got[index].real == pytest.approx(expected.real, rel=0.02)
