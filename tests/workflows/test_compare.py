"""Faults that were put into a filter on purpose are found again, and none is made up."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
import skrf

import cadgen
from benchmarks.simulated_bench import (
    DELAYS,
    add_bench_errors,
    save_touchstone,
    simulate_faulty_filter,
    write_bare_folder,
)
from cadgen.design.figures import response_figures
from cadgen.design.sampling import skirt_band
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.fullwave.planar import analyse
from cadgen.report import compare_plot
from cadgen.synthesis.levels import decibels
from cadgen.topologies.registry import find_topology

HAIRPIN = {"topology": "hairpin", "center": "2440 MHz", "bandwidth": "10 %", "order": 3}
HAIRPIN |= {"board": {"substrate": "ro4350b-0.76", "finish": "silver"}, "housing": {"style": "none"}}
FAULTS = {"er": 0.04, "etch": 25e-6}
ONE_SOURCE = np.array([[1, 0], [1, 0]])


def example(topology, **changes):
    return cadgen.Spec(**tomllib.loads(find_topology(topology).example) | {"topology": topology} | changes)


def causes(report):
    return {cause["name"]: cause for cause in report["causes"]}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return cadgen.build(cadgen.Spec(**HAIRPIN), tmp_path_factory.mktemp("build"))


@pytest.fixture(scope="module")
def faulty(built):
    return simulate_faulty_filter(built.design, FAULTS)


@pytest.fixture
def compared(tmp_path, monkeypatch):
    monkeypatch.setattr(compare_plot, "compare_png", lambda *traces: b"")

    def of(design, frequency, s, impedance=50.0):
        file = save_touchstone(tmp_path / f"measured.s{s.shape[-1]}p", frequency, s, impedance)
        return cadgen.compare(write_bare_folder(design, tmp_path / "build"), file).report

    return of


def test_the_laminate_is_found_and_the_second_board_is_centred(cli, built, faulty, tmp_path):
    frequency, s = faulty
    file = save_touchstone(tmp_path / "measured.s2p", frequency, add_bench_errors(frequency, s, reflection=0.03))
    files = ("--spec", tmp_path / "second.toml", "--laminate", tmp_path / "stock.toml")
    ran = cli("compare", built.path, file, *files, "--json")
    report, true_er = ran.json, 1.04 * built.design.shape.stackup.er
    assert ran.status == 1 and "return loss" in ran.err
    assert report["laminate"]["er"] == pytest.approx(true_er, rel=0.01)
    assert causes(report)["er"]["state"] == "found"
    assert [port["delay_s"] for port in report["ports"]] == pytest.approx(DELAYS, abs=20e-12)
    assert (built.path / "hairpin.measured.png").read_bytes().startswith(b"\x89PNG")

    second = cadgen.design(cadgen.load(tmp_path / "second.toml"))
    layout = replace(second.shape, stackup=replace(built.design.shape.stackup, er=true_er), over_etch=25e-6)
    close = np.linspace(*skirt_band(second.target), 401)
    figures = response_figures(close, analyse(layout, close, estimate_error=False).s, second.needs)
    assert figures.center_hz == pytest.approx(2440e6, rel=0.003)

    other = cli("design", "stub-lowpass", "--cutoff", "3GHz", "--substrate", tmp_path / "stock.toml", "--json").json
    assert other["board"]["er"] == report["laminate"]["er"]


def test_the_fast_models_error_is_not_blamed_on_the_laminate(cli, built, tmp_path, monkeypatch):
    frequency, s = simulate_faulty_filter(built.design, {})
    response = DeviationModel.response
    monkeypatch.setattr(DeviationModel, "response", lambda made, deviation, at: response(made, deviation, 1.015 * at))
    ran = cli("compare", built.path, save_touchstone(tmp_path / "m.s2p", frequency, add_bench_errors(frequency, s)))
    assert "measures as predicted" in ran.out
    er = float(next(line.split()[1] for line in ran.out.splitlines() if line.startswith("  er ")))
    assert er == pytest.approx(built.design.shape.stackup.er, rel=0.005)


@pytest.mark.parametrize("kind", ["one source", "one port", "magnitudes", "75 ohm", "wild phases"])
def test_any_kind_of_measurement_tells_the_permittivity(built, faulty, compared, kind):
    frequency, s = faulty[0], add_bench_errors(*faulty)
    s *= np.exp(2j * np.pi * 80e-12 * frequency[:, None, None] * (1 - np.eye(2)))  # calibrated through an adapter
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s, z0=50)
    network.renormalize(75)
    s = {
        "one source": s * ONE_SOURCE,
        "one port": s[:, :1, :1],
        "magnitudes": np.abs(s) * np.array([[0, 0], [1, 0j]]),
        "75 ohm": network.s,
        "wild phases": s * np.exp(1j * np.sin(frequency / 4e7))[:, None, None],
    }[kind]
    report = compared(built.design, frequency, s, 75.0 if kind == "75 ohm" else 50.0)
    er = causes(report)["er"]
    assert abs(er["deviation"] - 0.04) < min(0.01, er["uncertainty"])
    assert bool(report["warnings"]) == (kind == "wild phases")
    assert (report["checks"][0]["got"] is None) == (kind == "magnitudes")


def test_causes_that_do_the_same_are_not_told_apart(built, compared):
    """Thinner laminate and wider gaps both weaken every coupling."""
    frequency, s = simulate_faulty_filter(built.design, {"height": -0.04, "etch": 14e-6})
    report = compared(built.design, frequency, np.abs(add_bench_errors(frequency, s)) + 0j)
    assert report["entangled"] == [["height", "etch"]]
    assert causes(report)["etch"]["deviation"] is None
    assert any("cannot tell apart" in line for line in report["advice"])


@pytest.mark.parametrize(
    "other", [{"order": 4}, {"order": 5}, {"bandwidth": "18 %"}, {"center": "2750 MHz"}, "cable", "noise"], ids=str
)
def test_a_measurement_of_something_else_gets_no_answer(cli, built, faulty, designed, tmp_path, other):
    frequency = faulty[0]
    s = np.tile(np.array([[0, 1], [1, 0j]]), (len(frequency), 1, 1))
    if isinstance(other, dict):
        made = DeviationModel(designed(**HAIRPIN | other))
        s = made.response(0 * made.tolerances, frequency)
    s = add_bench_errors(frequency, s, noise=0.5 if other == "noise" else 0.003)
    ran = cli(
        "compare",
        built.path,
        save_touchstone(tmp_path / "m.s2p", frequency, s),
        "--spec",
        tmp_path / "new.toml",
        "--json",
    )
    assert ran.status == 1 and not ran.json["explained"]
    assert not (ran.json["causes"] or ran.json["laminate"] or (tmp_path / "new.toml").exists())


def test_a_sweep_that_misses_the_band_is_told_where_to_sweep(cli, built, faulty, tmp_path):
    ran = cli("compare", built.path, save_touchstone(tmp_path / "m.s2p", faulty[0] / 10, faulty[1]))
    assert ran.status == 2 and "sweep from 1." in ran.err


def test_a_file_of_the_users_is_not_overwritten(cli, built, faulty, tmp_path):
    (tmp_path / "mine.toml").write_text("order = 3\n")
    ran = cli("compare", built.path, save_touchstone(tmp_path / "m.s2p", *faulty), "--spec", tmp_path / "mine.toml")
    assert ran.status == 2 and (tmp_path / "mine.toml").read_text() == "order = 3\n"


def test_following_the_advice_tunes_a_cavity(designed, compared):
    design = designed(example("cavity-interdigital"))
    made, faults = DeviationModel(design), {"screw_1": 0.5e-3, "screw_2": -0.4e-3}
    frequency, s = simulate_faulty_filter(design, faults)
    s = add_bench_errors(frequency, s)
    turns = compared(design, frequency, s * ONE_SOURCE)["tuning"]
    assert [each["action"] for each in turns] == ["turn it out", "turn it in", ""]
    deviation, band = np.array([faults.get(each.name, 0.0) for each in made.variations]), design.needs.matched[0]
    assert decibels(made.response(deviation, np.linspace(*band))[:, 0, 0]).max() > -10
    deviation[made.adjusters] += [each["move"] for each in turns]
    assert decibels(made.response(deviation, np.linspace(*band))[:, 0, 0]).max() < -19


def test_transmission_alone_names_no_coil_since_it_is_the_same_both_ways(designed, compared):
    design = designed(example("lc-coupled"))
    coil = next(each for each in DeviationModel(design).variations if each.adjuster.startswith("coil"))
    frequency, s = simulate_faulty_filter(design, {coil.name: 0.04})
    s = add_bench_errors(frequency, s)
    assert [each["adjuster"] for each in compared(design, frequency, s)["tuning"] if each["action"]] == [coil.adjuster]
    report = compared(design, frequency, s * np.array([[0, 0], [1, 0]]))
    assert report["explained"] and not report["tuning"] and "Save S11 too" in report["advice"][-1]


def test_a_wrong_part_is_named(designed, compared):
    design = designed(topology="lc-lowpass", cutoff="30 MHz", order=5)
    frequency, s = simulate_faulty_filter(design, {"C1": 0.22})
    found = [
        cause
        for cause in compared(design, frequency, add_bench_errors(frequency, s))["causes"]
        if cause["state"] == "found"
    ]
    assert [(cause["name"], cause["deviation"]) for cause in found] == [("C1", pytest.approx(0.22, abs=0.02))]


def test_every_way_to_adjust_has_its_opposite(designed):
    specs = [example("cavity-combline", resonator={"feed": "probe", "tuning": "trimmer"}), example("lc-coupled")]
    specs += [example("cavity-interdigital"), example("combline", microstrip={"tuning": "trimmer"})]
    ways = {
        (each.raise_by, each.lower_by)
        for spec in specs
        for each in DeviationModel(designed(spec)).variations
        if each.adjuster
    }
    assert len(ways) >= 4 and all(up and down and up != down for up, down in ways)


def test_a_wrong_resistor_is_not_blamed_on_the_capacitor_that_would_do_the_same(designed, compared):
    design = designed(example("active-lowpass"))
    frequency, s = simulate_faulty_filter(design, {"R3": 0.22})
    report = compared(
        design, frequency, add_bench_errors(frequency, s), design.port_impedances or design.spec.impedance
    )
    found = [cause["name"] for cause in report["causes"] if cause["state"] == "found"]
    assert found == ["R3"] or (not found and "R3" in report["entangled"][0])


def test_trace_says_what_a_one_port_file_holds(cli, designed, tmp_path):
    design = designed(topology="lc-lowpass", cutoff="30 MHz", order=3)
    frequency, s = simulate_faulty_filter(design, {})
    file = save_touchstone(tmp_path / "through.s1p", frequency, add_bench_errors(frequency, s)[:, 1:, :1])
    report = cli("compare", write_bare_folder(design, tmp_path / "build"), file, "--trace", "S21", "--json").json
    assert report["explained"] and report["measurement"]["parameters"] == ["S21"]


def test_a_need_is_verified_with_its_yield_and_its_second_board_is_centred_anew(compared, tmp_path):
    need = {"topology": "stub-lowpass", "order": 3, "must_pass": ["2.3GHz:2.45GHz:1dB"], "reject": ["4.9GHz:12dB"]}
    built = cadgen.build(cadgen.Spec(**need, board=HAIRPIN["board"], housing=HAIRPIN["housing"]), tmp_path / "need")
    verified = cadgen.verify(built.path, fineness=0.6).report
    assert [check["name"] for check in verified["checks"]] == [check.name for check in built.design.checks]
    assert verified["checks"][-1]["got"] == pytest.approx(100 * verified["yield"]["share"])

    second = cadgen.Spec(**compared(built.design, *simulate_faulty_filter(built.design, FAULTS))["corrected"])
    assert (second.must_pass, second.order, second.cutoff) == (built.design.spec.must_pass, 3, None)
    assert second.board.er == pytest.approx(1.04 * built.design.layout.stackup.er, rel=0.02)
