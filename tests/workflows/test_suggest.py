"""Choosing a topology: the ranking, the reasons, and commands that give what was promised."""

import math
import shlex

import pytest

import cadgen
from cadgen.cli.flags import parse_setting
from cadgen.spec import presets
from cadgen.topologies.registry import topologies
from cadgen.workflows.suggest.candidates import candidates
from cadgen.workflows.suggest.job import command_for, job_of


@pytest.fixture(scope="module")
def lowpass():
    keys = {"cutoff": "500 MHz", "reject": ["1.3GHz:25dB"], "max_loss": "0.6 dB"}
    return cadgen.suggest(keys, max_size="90x70mm", jobs=1)


def test_every_topology_and_laminate_is_ranked_or_has_its_reason(lowpass):
    report = lowpass.report
    tried = [(each["topology"], each["substrate"]) for each in report["suggestions"] + report["others"]]
    assert len(tried) == len(set(tried))
    assert {name for name, _ in tried} == {each.name for each in topologies() if each.kind == "lowpass"}
    assert {laminate for name, laminate in tried if name == "stub-lowpass"} == set(presets.substrates())
    assert all(each["reason"] for each in report["others"])
    reasons = {each["topology"]: each["reason"] for each in report["others"]}
    assert "outside the range" in reasons["active-lowpass"]
    assert any(each["reason"].startswith("too large") for each in report["others"])


def test_those_ranked_meet_the_job_and_none_is_beaten_by_a_later_one(lowpass):
    assert len(lowpass.designs) >= 2
    merits = []
    for design in lowpass.designs:
        longest, second, _ = sorted(design.size, reverse=True)
        assert design.meets_spec and longest <= 0.09 and second <= 0.07
        merits.append((design.figures.worst_loss_db, math.prod(design.size)))
    assert merits[0] == min(merits)
    for rank, (loss, bulk) in enumerate(merits):
        assert not any(later[0] < loss and later[1] < bulk for later in merits[rank:])


def test_each_command_gives_the_design_that_was_ranked(cli, lowpass):
    for each in lowpass.report["suggestions"]:
        program, verb, *words = shlex.split(each["command"])
        assert (program, verb) == ("cadgen", "build")
        assert cli("design", *words, "--json").json["figures"] == each["figures"]


def test_a_command_carries_any_key_through_the_shell():
    keys = {"topology": "hairpin", "name": "2 m; `id`", "passband": ["1 GHz", "1.1 GHz"], "impedance": 75}
    spec = cadgen.Spec(**keys, board={"mask": True, "max_size": "50mmx60mm"})
    _, _, topology, *words = shlex.split(command_for(spec))
    pairs = zip(words[::2], words[1::2], strict=True)
    changes = dict(parse_setting(value) if flag == "--set" else (flag[2:], value) for flag, value in pairs)
    assert cadgen.Spec(topology=topology).updated(changes) == spec


def test_a_command_gives_a_switch_and_a_pair_as_their_flags_take_them():
    spec = cadgen.Spec(topology="hairpin", refine=True, temperature=["-20 C", "60 C"])
    _, _, _, flag, setting, switch = shlex.split(command_for(spec))
    assert (flag, switch) == ("--set", "--refine")
    assert parse_setting(setting) == ("temperature", ["-20 C", "60 C"])


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({"cutoff": "1 GHz", "reject": "2GHz:30dB"}, "lowpass"),
        ({"cutoff": "1 GHz", "reject": "0.5GHz:30dB"}, "highpass"),
        ({"passband": "1GHz:2GHz"}, "bandpass"),
        ({"center": "1 GHz", "bandwidth": "20 %", "reject": "2GHz:30dB"}, "bandpass"),
        ({"center": "1 GHz", "bandwidth": "20 %", "reject": "1GHz:30dB"}, "bandstop"),
    ],
)
def test_the_rejections_tell_the_kind(keys, kind):
    assert job_of(keys, None, None).kind == kind


def test_a_job_that_nothing_can_do_says_why(cli, tmp_path):
    ran = cli("suggest", "--cutoff", "80GHz", "--kind", "low-pass", "--plot", tmp_path / "none.png")
    assert ran.status == 1 and "No topology" in ran.out and "outside the range" in ran.out


def test_the_table_and_the_plot(cli, tmp_path):
    ran = cli("suggest", "--cutoff", "3MHz", "--reject", "1.5MHz:30dB", "--plot", tmp_path / "choice.png", "-j", 1)
    assert ran.status == 0 and "cadgen build lc-highpass" in ran.out
    assert (tmp_path / "choice.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--center"),
        (("--cutoff", "1GHz"), "--kind lowpass"),
        (("--center", "1GHz"), "bandwidth"),
        (("--center", "1GHz", "--bandwidth", "9%", "--max-size", "50"), "no unit"),
        (("--passband", "1GHz:2GHz", "--reject", "1.5GHz:20dB"), "lies in the pass band"),
    ],
)
def test_wrong_input_is_refused(cli, arguments, words):
    ran = cli("suggest", *arguments)
    assert ran.status == 2 and words in ran.err


def test_a_laminate_that_comes_out_too_large_makes_way_for_the_next_best():
    job = job_of({"center": "1296 MHz", "bandwidth": "8 %", "order": 4}, None, "80x60mm")
    found = {each.substrate: each for each in candidates(job, "hairpin")}
    assert found["duroid5880-1.57"].reason.startswith("too large")
    assert min(each.loss for each in found.values() if each.verdict == "meets") < 0.5 * found["fr4-1.6"].loss


def test_a_laminate_that_ranks_lower_is_designed_when_the_first_misses_narrowly():
    harmonics = ["4.8GHz:4.82GHz:45dB", "7.2GHz:7.23GHz:45dB"]
    keys = {"cutoff": "2.5 GHz", "max_loss": "0.3 dB", "power": "20 W", "housing": {"style": "sheet"}}
    job = job_of(keys | {"reject": harmonics}, kind="lowpass", max_size=None)
    assert any(each.design and each.design.meets_spec for each in candidates(job, "stub-lowpass"))
