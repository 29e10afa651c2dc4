"""The stress on a circuit's parts, the parts that are chosen for it, and bought parts beyond their limits."""

import math
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import cadgen
from cadgen.design.circuit.part_checks import part_checks
from cadgen.models.circuit.analysis import stresses
from cadgen.models.circuit.capacitors import capacitors
from cadgen.models.circuit.coils import coil
from cadgen.models.circuit.cores import wind_on_core
from cadgen.models.circuit.part_selection import available_values
from cadgen.models.circuit.wire import WARMEST, coil_temperature_rise, expected_watts
from cadgen.report.spice import netlist
from cadgen.shapes.circuit import IdealElement
from cadgen.spec.catalogue import cores
from cadgen.spec.circuit import Parts
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.circuit.drive import worst_stresses

DIPLEXER = {"topology": "diplexer", "cutoff": "20 MHz", "order": 3, "power": "30 W", "return_loss": "12 dB"}
LOWPASS = {"topology": "lc-lowpass", "cutoff": "4.2 MHz", "order": 3, "power": "100 W"}


def carrying(kind, value, frequency, amps):
    """Return an element with this current (rms) through it."""
    omega = math.tau * frequency
    volts = math.sqrt(2) * amps * (omega * value if kind == "inductor" else 1 / (omega * value))
    keys = {"amps": amps, "volts": volts, "volt_seconds": volts / omega}
    return IdealElement(name="X1", kind=kind, ideal=value, about="", frequency=frequency, **keys)


def test_the_high_side_of_a_diplexer_has_the_voltages_that_ngspice_finds(ngspice, designed, tmp_path):
    design = designed(**DIPLEXER, ladder={"dump": False})
    circuit = design.circuit.with_tracks_as_parts()
    high_side = next(each.band for each in design.needs.of_kind(CheckKind.INSERTION_LOSS) if each.ports == (2, 0))
    row = [ref for stage in circuit.stages if stage.row == 1 for ref in stage.refs]
    across = [" - ".join("0" if net == "GND" else f"v({net})" for net in circuit.part(ref).nets) for ref in row]
    lines = [f"let m{index} = mag({each})" for index, each in enumerate(across)]
    names = " ".join(f"m{index}" for index in range(len(row)))
    theirs = np.zeros(len(row))
    for low, high in (*design.needs.passbands, high_side):
        control = [".control", f"ac lin 41 {low} {high}", *lines, "set wr_singlescale", f"wrdata out.txt {names}"]
        text = netlist(design).removesuffix(".end\n") + "\n".join([*control, "quit", ".endc", ".end\n"])
        (tmp_path / "f.cir").write_text(text)
        subprocess.run([ngspice, "-b", "f.cir"], cwd=tmp_path, capture_output=True, check=True)
        gains = np.loadtxt(tmp_path / "out.txt")[:, 1:].max(axis=0)  # the source sends a wave of 1 V
        theirs = np.maximum(theirs, gains * math.sqrt(2 * 30 * 50))
    ours = worst_stresses(design.circuit, design.spec, design.needs)
    assert [ours[ref].volts for ref in row] == pytest.approx(theirs.tolist(), rel=0.01)


def test_a_mismatch_raises_the_voltage_by_one_plus_its_reflection(designed):
    circuit, at = designed(**LOWPASS).circuit.lossless(), np.array([1e3])  # so low that the filter is a wire
    shunt = next(part.ref for part in circuit.parts if part.kind == "capacitor")
    assert stresses(circuit, at, 100.0, swr=3.0)[shunt].volts == pytest.approx(150.0, rel=1e-3)


def test_a_mismatched_load_takes_a_larger_core(designed):
    designs = [designed(**LOWPASS), designed(**LOWPASS, load_swr=3)]
    assert [design.meets_spec for design in designs] == [True, True]
    matched, mismatched = (max(part.rating.surface for part in design.circuit.parts) for design in designs)
    assert mismatched > matched


def test_iron_powder_loses_what_micrometals_fit_gives_in_its_own_units():
    core = cores()["T106-2"]
    need = carrying("inductor", core.al * 20**2, 2e6, 4.0)
    gauss = 1e4 * need.volt_seconds / (20 * core.area)
    milliwatts = 2e6 / (4.0e9 / gauss**3 + 3.0e8 / gauss**2.3 + 2.7e6 / gauss**1.65) + 9.6e-16 * (2e6 * gauss) ** 2
    part = wind_on_core(need, need.ideal, core)
    bare = replace(core, material=replace(core.material, hysteresis=None, tan_delta=0.0, unit_q_hz=math.inf))
    in_core = expected_watts(part, need) - expected_watts(wind_on_core(need, need.ideal, bare), need)
    assert in_core == pytest.approx(1e-3 * milliwatts * 4.28, rel=0.05)  # the core has 4.28 cm^3


def test_duty_cools_a_large_core_and_hardly_a_small_one():
    need = carrying("inductor", 2e-6, 3e6, 1.0)
    shares = []
    for name, watts in (("T37-2", 0.2), ("T200-2", 4.0)):
        rating = wind_on_core(need, need.ideal, cores()[name]).rating
        shares.append(coil_temperature_rise(watts, rating, 0.25) / coil_temperature_rise(watts, rating, None))
    assert shares[0] > 0.9
    assert 0.25 < shares[1] < 0.6


@pytest.mark.parametrize(("value", "frequency", "amps"), [(150e-9, 14e6, 8.0), (5e-6, 1.9e6, 9.0), (40e-9, 146e6, 2.0)])
def test_a_heavy_current_gets_a_coil_that_stays_cool(value, frequency, amps):
    need = carrying("inductor", value, frequency, amps)
    part = coil(need, value, Parts(mounting="through-hole"))
    assert coil_temperature_rise(expected_watts(part, need), part.rating, None) < WARMEST


def test_a_current_that_one_capacitor_would_not_stand_is_shared():
    need, options = carrying("capacitor", 1e-9, 14e6, 9.0), Parts(mounting="through-hole")
    value = min(available_values(need, options, False, 1e-9), key=lambda each: abs(each - 1e-9))
    parts = capacitors(need, value, options)
    assert len(parts) > 1
    assert sum(part.value for part in parts) == pytest.approx(value)
    for part in parts:
        share = replace(need, amps=need.amps * part.value / value)
        assert expected_watts(part, share) < part.rating.watts


def test_the_power_that_is_advised_for_a_pinned_core_is_stood(designed):
    keys = LOWPASS | {"parts": {"core": "T50-2"}}
    (advice,) = {check.advice for check in designed(**keys).checks if check.name.startswith("coil temperature")}
    power = advice.split("lower the power to ")[1].split(",")[0]
    assert designed(**keys | {"power": power}).meets_spec


def test_a_tl072_on_12_volts_takes_2_volts_at_its_input(designed):
    keys = {"topology": "active-lowpass", "cutoff": "2 kHz", "order": 1, "active": {"opamp": "tl072"}}
    under, over = (designed(**keys, power=f"{volts**2 / 20} mW") for volts in (1.9, 2.3))  # peak, in 10 kohm
    assert under.meets_spec
    assert [check.kind for check in over.checks if not check.ok] == [CheckKind.POWER]


@pytest.mark.parametrize(
    ("topology", "active", "most"),
    [("active-lowpass", {"opamp": "tl072", "supply": "36 V"}, 30), ("switched-capacitor", {"supply": "14 V"}, 13.3)],
)
def test_a_supply_at_the_absolute_maximum_is_a_miss(designed, topology, active, most):
    design = designed(topology=topology, cutoff="2 kHz", order=2, active=active)
    assert [(check.required, check.ok) for check in part_checks(design)] == [(most, False)]
    assert not design.meets_spec


def write_butterworth(path, omega):
    """Write a third-order part from 10 to 600 MHz, whose normalised frequency is `omega` of the frequency in MHz."""
    rows = ["# MHz S RI R 50"]
    for megahertz in np.arange(10.0, 601.0):
        s = 1j * omega(megahertz)
        s21 = 0.9 / ((s + 1) * (s**2 + s + 1))
        rows.append(f"{megahertz} " + " ".join(f"{x.real} {x.imag}" for x in (s**3 * s21, s21, s21, s**3 * s21)))
    path.write_text("\n".join([*rows, ""]), encoding="utf-8")
    return {"topology": "packaged", "packaged": {"file": str(path)}}


def test_a_bought_filter_outside_its_band_misses_and_its_band_is_named(tmp_path):
    keys = write_butterworth(tmp_path / "part.s2p", lambda megahertz: (megahertz - 300) / 10.5) | {"bandwidth": "4 MHz"}
    inside, outside = (cadgen.design(cadgen.Spec(**keys, center=center)) for center in ("302 MHz", "330 MHz"))
    assert inside.meets_spec
    (check,) = part_checks(outside)
    assert "290 MHz to 310 MHz" in check.advice
    assert not outside.meets_spec


@pytest.mark.parametrize(
    ("kind", "omega", "cutoff", "stop"),
    [
        ("lowpass", lambda at: at / 150, "120 MHz", "450MHz:25dB"),
        ("highpass", lambda at: -150 / at, "190 MHz", "50MHz:25dB"),
    ],
)
def test_a_bought_low_pass_or_high_pass_gets_a_board_with_no_other_part(tmp_path, kind, omega, cutoff, stop):
    design = cadgen.design(cadgen.Spec(**write_butterworth(tmp_path / "part.s2p", omega), cutoff=cutoff, reject=[stop]))
    assert (design.target.kind, [part.ref for part in design.circuit.parts]) == (kind, ["FL1"])
    assert design.meets_spec


def test_a_small_inductor_at_100_w_is_an_air_coil_and_not_a_few_turns_on_a_huge_ring(designed):
    design = designed(topology="lc-lowpass", cutoff="30 MHz", order=5, power="100 W", points=51)
    inductors = [part for part in design.shape.parts if part.kind == "inductor"]
    assert design.meets_spec and max(part.package.height for part in inductors) < cores()["T130-6"].outer
