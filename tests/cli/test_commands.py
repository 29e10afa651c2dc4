"""`design`, `list` and `new`, the flags, and how every kind of bad input ends."""

import os
import re
import subprocess
import sys
import tomllib

import pytest
import skrf

from cadgen.cli.flags import flag_keys
from cadgen.cli.main import COMMANDS
from cadgen.topologies.registry import topologies

LOWPASS = "stub-lowpass --cutoff 720MHz --response butterworth --order 3"
HAIRPIN = "hairpin --center 1296MHz --bandwidth 8% --order 3 --substrate ro4350b-0.76"


def test_design_prints_the_verdict_and_every_dimension_and_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli("design", *LOWPASS.split())
    assert ran.status == 0
    assert "Meets the spec" in ran.out
    for name, size in cli("design", *LOWPASS.split(), "--json").json["dimensions_mm"].items():
        assert re.search(rf"{name} +{size:g} mm", ran.out)
    assert not list(tmp_path.iterdir())


def test_a_miss_exits_with_1_and_is_named(cli):
    ran = cli("design", *LOWPASS.split(), "--reject", "800MHz:900MHz:60dB", "--json")
    (missed,) = (check for check in ran.json["checks"] if not check["ok"] and "900 MHz" in check["name"])
    assert (ran.status, ran.json["meets_spec"]) == (1, False)
    assert missed["name"] in ran.err


def test_the_least_return_loss_and_the_example_of_an_order_are_accepted(cli):
    assert cli("design", *HAIRPIN.split(), "--return-loss", "3dB").status == 0
    example = re.search(r'like "(.+)"', cli("design", *HAIRPIN.split(), "--order", "x").err)[1]
    assert cli("design", *HAIRPIN.split(), "--order", example).status == 0


def test_flags_win_over_the_file_however_they_are_typed(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('topology = "stub-lowpass"\ncutoff = "1 GHz"\norder = 3\nripple = "0.5 dB"\n[board]\ner = 4.7\n')
    report = cli("--json", "design", path, "--cutoff", "720", "MHz", "--set", "board.er=4,3", "--return_loss=15").json
    assert (report["name"], report["board"]["er"], report["mask"]["high_hz"]) == ("mine", 4.3, 720e6)
    assert report["spec"]["return_loss"] == "15 dB"


def test_s2p_replaces_a_prediction_but_never_a_measurement(cli, tmp_path):
    path = tmp_path / "deep/filter.s2p"
    assert [cli("design", *LOWPASS.split(), "--s2p", path).status for _ in range(2)] == [0, 0]
    network = skrf.Network()
    network.read_touchstone(path)
    assert network.nports == 2
    path.write_text("# Hz S RI R 50\n")
    assert cli("design", *LOWPASS.split(), "--s2p", path).status == 2
    assert path.read_text() == "# Hz S RI R 50\n"


def test_design_loads_no_cad_and_no_plotting():
    code = f"from cadgen.cli.main import run; import sys; run({['design', *HAIRPIN.split()]}); print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "Meets the spec" in ran.stdout
    assert not set(ran.stdout.split()) & {"cadquery", "OCP", "matplotlib", "skrf", "shapely", "ngsolve", "jinja2"}
    assert not set(ran.stdout.split()) & {"scipy", "cadgen.topologies.metal", "cadgen.shapes.circuit"}


def test_a_terminal_without_greek_letters_still_gets_its_table():
    words = [sys.executable, "-m", "cadgen", "list", "substrates"]
    ran = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True)
    assert b"3.66 +/- 1.4 %" in ran.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    ran = cli(command, "--help")
    assert (ran.status, f"cadgen {command}" in ran.out) == (0, True)
    assert command in cli().out


def test_every_top_level_key_is_a_flag_with_help(cli):
    text = cli("design", "--help").out
    for key in flag_keys():
        assert re.search(rf"--{key.replace('_', '-')}( VALUE| / \S+)\s+[\w]", text), key


@pytest.mark.parametrize(
    ("what", "name"),
    [("topologies", "hairpin"), ("substrates", "ro4350b-0.76"), ("fabs", "jlcpcb"), ("connectors", "sma-edge")],
)
def test_list(cli, what, name):
    assert name in cli("list", what).out
    assert name in [entry["name"] for entry in cli("list", what, "--json").json]


@pytest.mark.parametrize("name", [topology.name for topology in topologies()])
def test_every_starter_spec_designs_as_it_stands(cli, tmp_path, name):
    text = cli("new", name).out
    assert tomllib.loads(text)["topology"] == name
    (tmp_path / "start.toml").write_text(text, encoding="utf-8")
    ran = cli("design", tmp_path / "start.toml")
    assert ran.status == 0, ran.out + ran.err


@pytest.mark.parametrize(
    ("words", "key", "way_out"),
    [
        ("desing", "desing", "did you mean design"),
        ("build", "SPEC", "cadgen list topologies"),
        ("build harpin", "topology", "did you mean hairpin"),
        ("build absent.toml", "absent.toml", "check the path"),
        ("new harpin", "topology", "did you mean hairpin"),
        ("list substrate", "list", "did you mean substrates"),
        (f"build {HAIRPIN} --centre 1GHz", "cadgen build", "--center"),
        (f"build {HAIRPIN} --set board", "--set", "board.er=4.3"),
        (f"build {HAIRPIN} --set board.eps=4", "board.eps", "er"),
        ("build hairpin --center 1296MHz", "bandwidth", "give center and bandwidth"),
        (f"build {HAIRPIN} --center 1296", "center", "MHz"),
        (f"build {HAIRPIN} --center 1,296MHz", "center", '"1296 MHz" or "1.296 MHz"'),
        (f"build {HAIRPIN} --center nan", "center", "MHz"),
        (f"build {HAIRPIN} --bandwidth 0%", "bandwidth", "positive"),
        (f"build {HAIRPIN} --cutoff 1GHz", "cutoff", "remove it"),
        (f"build {HAIRPIN} --reject 1300MHz:30dB", "reject", "move it out"),
        (f"build {HAIRPIN} --order 12", "order", "7"),
        (f"build {HAIRPIN} --center 1296kHz", "center", "MHz"),
        (f"build {HAIRPIN} --bandwidth 90%", "bandwidth", "%"),
        (f"build {HAIRPIN} --response elliptic", "response", "chebyshev"),
        (f"build {HAIRPIN} --set housing.style=tube", "housing.style", "milled"),
        (f"build {HAIRPIN} --set dimensions.gap1=0.4mm", "dimensions.gap1", "gap_1"),
        (f"build {HAIRPIN} --set dimensions.gap_1=0.4", "dimensions.gap_1", "mm"),
        (f"build {HAIRPIN} --set dimensions.gap_1=0.02mm", "dimensions.gap_1", "use 0.15"),
        (f"build {HAIRPIN} --set board.max_size=10mm:10mm", "board.max_size", ""),
    ],
)
def test_bad_input_exits_with_2_and_one_message_and_writes_nothing(cli, tmp_path, monkeypatch, words, key, way_out):
    monkeypatch.chdir(tmp_path)
    ran = cli(*words.split(), "--json")
    assert (ran.status, ran.json["error"]["key"]) == (2, key)
    (message,) = ran.err.splitlines()
    assert way_out in message
    assert not list(tmp_path.iterdir())
