"""Notches and duplexers as their user meets them: design, refusals, the kit, `verify`, `--refine` and `compare`."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest

import cadgen
from benchmarks.duplexers import pass_reject
from benchmarks.sample import cavity_needs
from benchmarks.simulated_bench import add_bench_errors, save_touchstone, simulate_faulty_filter, write_bare_folder
from cadgen.design.coaxial.sheets import pass_and_notch
from cadgen.design.evaluation import problem_of
from cadgen.housing.coaxial.section import section_pages
from cadgen.housing.coaxial.sketches import harness_pages, tuning_pages
from cadgen.report.mask import mask_of
from cadgen.spec.constants import C0, MM
from cadgen.topologies.coaxial import DUPLEXER, NOTCH
from cadgen.workflows.solvers import coaxial

CLASSIC = "designs/2m-duplexer.toml"


def example(topology, **changes):
    return cadgen.Spec(topology=topology.name, **tomllib.loads(topology.example)).updated(changes)


def test_the_classic_repeater_gets_85_db_with_under_2_db_of_loss(designed):
    design = designed(CLASSIC)
    assert design.meets_spec and design.yield_.share >= 0.9
    low, high = (design.network[at].s_db[0] for at in ("146.34MHz", "146.94MHz"))
    assert min(low[1, 0], high[2, 0]) > -2 and max(low[2, 1], high[2, 1]) < -85
    assert [line.db for line in mask_of(design).limits if line.parameter == "S32"] == [-85, -85]


def test_each_cable_is_cut_for_a_quarter_wave_with_its_plugs_and_tees(designed):
    for coax, velocity in (("rg-400", 0.695), ("rg-214", 0.66)):
        design = designed(designed(CLASSIC).spec.updated({"coaxial.coax": coax}))
        tee, cables = design.bank.tee, design.facts["cavities"]["cables"]
        assert len(cables) == 6
        for cable in cables:
            electrical = (cable["cut_mm"] * MM + 2 * tee.inset) / velocity + 2 * tee.arm
            assert electrical == pytest.approx(C0 / 146.64e6 / 4, rel=0.01)


def test_invar_is_chosen_only_where_steel_would_drift_too_far(designed):
    assert designed(CLASSIC).spec.coaxial.rod == "invar"
    assert designed(example(NOTCH)).spec.coaxial.rod == "steel"


def test_steel_rods_spoil_a_duplexer_that_stands_outdoors(designed):
    outdoors = designed(CLASSIC).spec.updated({"temperature": ["-20 C", "50 C"]})
    assert designed(outdoors).meets_spec
    assert not designed(outdoors.updated({"coaxial.rod": "steel"})).meets_spec


def test_a_notch_between_two_channels_is_a_plain_one(designed):
    design = designed(topology="cavity-notch", must_pass=["144.5MHz", "147.5MHz"], reject=["146MHz:20dB"])
    assert design.meets_spec and design.spec.coaxial.mode == "notch"
    assert any(run.is_stub for run in design.bank.cable_runs())


def test_a_23_cm_duplexer_hangs_on_half_wave_stubs(designed):
    passing = [{"at": "1270 MHz"}, {"at": "1298 MHz", "port": 3}]
    design = designed(example(DUPLEXER, must_pass=passing, isolation=["1270MHz:75dB", "1298MHz:75dB"], max_loss="2 dB"))
    bank = design.bank
    assert design.meets_spec
    lead = bank.branches[0].stub / 0.695 + bank.tee.stem + bank.body.hardware.plate_thickness
    assert lead == pytest.approx(C0 / 1298e6 / 2, rel=0.15)


def test_a_notch_gets_a_loop_that_can_be_tuned_when_it_is_bent_a_little_off(designed):
    keys = {"must_pass": ["672.3MHz:1.8dB"], "reject": ["661.3MHz:32dB"], "power": "25 W"}
    assert designed(example(NOTCH, **keys, coaxial={"mode": "notch"})).meets_spec


def test_too_much_power_gets_a_lower_one_that_was_tried_and_meets_the_need(designed):
    spec = designed(CLASSIC).spec.updated({"power": "1500 W"})
    missed = {check.name: check for check in designed(spec).checks if not check.ok}
    heat, harness = missed["temperature rise"], missed["power in the harness"]
    assert heat.changes == harness.changes and heat.changes.keys() == {"power"}
    assert "Tried: --power" in heat.advice and heat.advice.endswith("meets the spec")
    assert designed(spec.updated(heat.changes)).meets_spec


def test_a_lower_power_is_not_said_to_meet_a_need_that_is_out_of_reach(designed):
    spec = example(NOTCH, power="3000 W", reject=["440MHz:110dB"], order=1, coaxial={"diameter": "72 mm"})
    harness = next(check for check in designed(spec).checks if check.name == "power in the harness")
    assert harness.advice.endswith("mends this check")
    eased = cadgen.design(spec.updated(harness.changes), advise=False)
    assert not eased.meets_spec and all(check.ok for check in eased.checks if check.kind == harness.kind)


@pytest.mark.parametrize("keys", cavity_needs(4, seed=3), ids=lambda keys: keys["must_pass"][0]["at"])
def test_seeded_needs_are_met(designed, keys):
    assert designed(**keys).meets_spec


@pytest.mark.parametrize(
    ("topology", "changes", "key"),
    [
        (NOTCH, {"reject": ["600MHz:30dB"]}, "must_pass"),
        (NOTCH, {"impedance": 75}, "impedance"),
        (NOTCH, {"center": "440 MHz"}, "center"),
        (NOTCH, {"coaxial.diameter": "260 mm"}, "coaxial.diameter"),
        (NOTCH, {"coaxial.coax": "rg-214", "coaxial.connector": "sma"}, "coaxial.connector"),
        (DUPLEXER, {"isolation": None}, "isolation"),
        (DUPLEXER, {"coaxial.mode": "notch"}, "coaxial.mode"),
    ],
)
def test_what_cavities_cannot_do_is_refused_by_its_key(topology, changes, key):
    with pytest.raises(cadgen.SpecError) as refusal:
        cadgen.design(example(topology, **changes))
    assert refusal.value.key == key and refusal.value.way_out


@pytest.mark.parametrize("channels", [("146.34 MHz", "146.94 MHz", "n"), ("1270 MHz", "1290 MHz", "sma")])
def test_the_parts_are_sound_and_none_overlaps_another(designed, require, channels):
    require("cadquery")
    from cadgen.housing.coaxial.export import bank_kit
    from tests.housing.solid_checks import broken, overlaps

    passes, stops, connector = channels
    spec = example(NOTCH, must_pass=[passes], reject=[f"{stops}:20dB"], order=1, coaxial={"connector": connector})
    kit = bank_kit(designed(spec).bank)
    assert broken(kit) == [] and overlaps(kit) == []


def test_the_drawing_names_the_parts_the_cables_and_the_settings(designed):
    design = designed(CLASSIC)

    def texts(pages):
        return [text.text.strip() for page in pages for text in page.texts]

    assert {"contact fingers", "plunger", "push rod", "trimmer", "loop"} <= set(texts(section_pages(design.bank.body)))
    assert set("ABCDEF") <= set(texts(harness_pages(design.bank)))
    tuning = texts(tuning_pages(design.bank))
    assert {f"{design.values[f'angle_{side}']:.0f}°" for side in ("low", "high")} <= set(tuning)
    assert sum(each.startswith("notch frequency: 146.") for each in tuning) == 2


def test_3d_analysis_finds_the_notch_and_the_pass_where_they_were_drawn(designed, require, tmp_path, cli):
    require("ngsolve")
    ran = cli("verify", write_bare_folder(designed(example(NOTCH)), tmp_path / "notch"), "--json")
    notch, peak, spacing = (each["full_wave"] / each["predicted"] for each in ran.json["solver"]["resonators"])
    assert ran.status == 0 and (notch, peak) == pytest.approx((1, 1), abs=0.015)
    assert spacing == pytest.approx(1, abs=0.1)


def test_3d_analysis_confirms_the_spacing_of_a_loop_that_is_a_seventh_of_a_wave_long(require):
    require("ngsolve")
    drawn = pass_reject(1290, 1270)
    *_, (_, aim, got) = coaxial.compared_figures(drawn, coaxial.analyse_bank(drawn).bank)
    assert got == pytest.approx(aim, rel=0.1)


@pytest.fixture
def analysis_finds_it_lower(monkeypatch):
    """3D analysis finds each cavity 1 % lower than the fast model does, and its loop's inductance 5 % larger."""

    def analyse(bank, *_):
        cavities = [replace(each, frequency_factor=0.99, inductance_factor=1.05) for _, _, each in bank.numbered()]
        return coaxial.BankAnalysis(bank.with_cavities(cavities), 0)

    monkeypatch.setattr(coaxial, "analyse_bank", analyse)
    monkeypatch.setattr(coaxial, "require_ngsolve", lambda: None)


def test_refining_draws_the_plunger_in_for_a_cavity_that_resonates_low(designed, analysis_finds_it_lower):
    fast, refined = designed(example(NOTCH)), cadgen.design(example(NOTCH, refine=True))
    assert refined.meets_spec and refined.model == "full-wave"
    assert fast.values["plunger"] - refined.values["plunger"] == pytest.approx(0.01 * C0 / 435e6 / 4, rel=0.2)
    assert pass_and_notch(refined.bank, refined.bank.branches[0])[1] == pytest.approx(440e6, rel=2e-4)


def test_verify_tunes_a_duplexer_anew_and_prints_its_yield(designed, analysis_finds_it_lower, tmp_path, cli):
    ran = cli("verify", write_bare_folder(designed(example(DUPLEXER)), tmp_path / "duplexer"))
    assert ran.status == 0 and "yield" in ran.out, ran.out + ran.err
    assert (tmp_path / "duplexer" / "duplexer.fullwave.s3p").is_file()


def test_compare_names_the_plunger_that_is_off(designed, tmp_path):
    design = designed(example(DUPLEXER))
    frequency, s = simulate_faulty_filter(design, {"plunger_2": 0.3 * MM}, points=201)
    measured = save_touchstone(tmp_path / "low.s2p", frequency, add_bench_errors(frequency, s, noise=0.001))
    report = cadgen.compare(write_bare_folder(design, tmp_path / "duplexer"), measured).report
    assert report["explained"] and report["figures"]["return_loss_db"] > 6
    (turn,) = (each for each in report["tuning"] if each["action"])
    assert (turn["adjuster"], turn["action"]) == ("plunger 2", "screw it out")
    assert turn["move"] == pytest.approx(-0.3 * MM, rel=0.1)


@pytest.mark.parametrize("ports", [(2, 1), (0, 1, 2)])
def test_compare_judges_the_isolation_where_it_was_measured(designed, tmp_path, ports):
    design, frequency = designed(example(DUPLEXER)), np.linspace(425e6, 445e6, 201)
    s = problem_of(design).response(design.values, frequency)[:, ports][:, :, ports]
    measured = save_touchstone(tmp_path / f"measured.s{len(ports)}p", frequency, s)
    report = cadgen.compare(write_bare_folder(design, tmp_path / "duplexer"), measured).report
    isolations = [check["got"] for check in report["checks"] if check["kind"] == "isolation"]
    assert report["meets_spec"] and len(isolations) == 2 and min(isolations) > 70
