"""The parts of the openEMS comparison that could be wrong without anyone seeing it."""

import numpy as np
import pytest
import shapely
import skrf

from benchmarks.accuracy.gerbers import exported_layout
from benchmarks.openems.ringdown import spectra
from benchmarks.openems.solve import remove_ports
from cadgen.board.export import write_board
from cadgen.fullwave.planar.outline import joined_copper


def test_a_ring_down_that_was_cut_short_has_the_spectrum_of_the_whole():
    times, frequencies = np.arange(20_000) * 4e-11, np.linspace(2e9, 3e9, 51)
    signal = np.exp(-times / 8e-9) * np.sin(2 * np.pi * 2.4e9 * times) - np.exp(-times / 3e-9) * np.sin(1.6e10 * times)
    whole = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ signal
    assert spectra(times[None, :90], signal[None, :90], 1e-9, frequencies)[0] == pytest.approx(whole, abs=1e-4)


def test_the_gerber_files_give_back_the_copper_and_the_vias(designed, tmp_path):
    design = designed(topology="interdigital", center="2.4 GHz", bandwidth="15 %", order=3)
    write_board(design, tmp_path)
    found, drawn = exported_layout(tmp_path, design.stem, design.shape), design.shape
    assert (
        shapely.symmetric_difference(joined_copper(found), joined_copper(drawn)).area < 1e-3 * joined_copper(drawn).area
    )
    holes = [np.array(sorted((round(via.x, 5), via.y, via.drill) for via in each.vias)) for each in (found, drawn)]
    assert len(holes[0]) >= 3 and holes[0] == pytest.approx(holes[1], abs=1e-5)


def test_unlike_ports_are_removed_from_a_three_port():
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency(1, 3, 5, "GHz"), z0=50)
    inner = skrf.network.connect(medium.tee(), 2, medium.capacitor(1e-12), 0)
    ports = [medium.shunt_capacitor(n * 1e-13) ** medium.inductor(n * 2e-10) for n in (1, 2, 3)]
    outer = inner
    for index, port in enumerate(ports):
        outer = skrf.network.connect(outer, index, port, 1)
    assert np.abs(outer.s - inner.s).max() > 0.1
    assert remove_ports(outer.s, [port.a for port in ports]) == pytest.approx(inner.s, abs=1e-9)
