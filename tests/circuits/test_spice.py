"""The netlist, run by ngspice, against our own analysis."""

import re
import subprocess

import numpy as np
import pytest

from cadgen.models.circuit.analysis import scattering
from cadgen.report.spice import netlist
from tests.circuits.specs import IDEAL, KINDS


def run_ngspice(ngspice, design, folder):
    """Return the frequencies, and the complex voltage at each output."""
    outputs = " ".join(f"v({port.net})" for port in design.shape.ports[1:])
    control = f".control\nset numdgt=15\nset wr_singlescale\nrun\nwrdata out.txt {outputs}\nquit\n.endc\n.end\n"
    (folder / "filter.cir").write_text(netlist(design).removesuffix(".end\n") + control)
    ran = subprocess.run([ngspice, "-b", "filter.cir"], cwd=folder, capture_output=True, text=True, check=True)
    assert "error" not in (ran.stdout + ran.stderr).lower()
    table = np.loadtxt(folder / "out.txt")
    return table[:, 0], table[:, 1::2] + 1j * table[:, 2::2]


def worst_difference(ngspice, design, folder):
    frequency, theirs = run_ngspice(ngspice, design, folder)
    ours = scattering(design.shape, frequency)[:, 1:, 0]
    counts = np.abs(ours) > 1e-3
    assert counts.sum() > 20
    return np.abs(20 * np.log10(np.abs(theirs[counts] / ours[counts]))).max()


@pytest.mark.parametrize("kind", KINDS)
def test_ngspice_agrees_within_a_tenth_of_a_decibel_down_to_minus_60(ngspice, designed, tmp_path, kind):
    assert worst_difference(ngspice, designed(**KINDS[kind]), tmp_path) < 0.1


def test_ngspice_agrees_on_ideal_parts_too(ngspice, designed, tmp_path):
    assert worst_difference(ngspice, designed(**KINDS["tapped"], parts=IDEAL), tmp_path) < 0.1


def test_the_netlist_runs_as_it_is_written_and_prints_the_response(ngspice, designed, tmp_path):
    design = designed(**KINDS["chips"])
    (tmp_path / "filter.cir").write_text(netlist(design))
    printed = subprocess.run(
        [ngspice, "-b", "filter.cir"], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    frequency, level = np.array(re.findall(r"(?m)^\d+\s+(\S+)\s+(\S+)\s*$", printed), dtype=float).T
    assert np.interp(design.figures.high_3db_hz, frequency, level) == pytest.approx(level.max() - 3.01, abs=0.05)
