"""`cadgen verify --launches` and `--currents`."""

import math
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import skrf

import cadgen
from cadgen.board.launch_readback import read_launches
from cadgen.design.launch import _sections
from cadgen.fullwave.planar import analyse, embed
from cadgen.spec import touchstone
from cadgen.spec.constants import C0, GHZ
from cadgen.spec.errors import SpecError
from cadgen.workflows.folder import read_folder
from cadgen.workflows.solvers.planar import mesh_warnings
from tests.fullwave.planar_pieces import IDEAL, line

CASE = "tests/fullwave/stub.json"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    keys = {"name": "f", "order": 3, "board": {"substrate": "ro4350b-0.51"}, "housing": {"style": "none"}}
    spec = cadgen.Spec(topology="stub-lowpass", cutoff="6 GHz", refine=True, **keys)
    return cadgen.build(spec, tmp_path_factory.mktemp("launches") / "f")


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built.path, tmp_path / "f")


def test_two_ports_are_cascaded_as_scikit_rf_cascades_them():
    random = np.random.default_rng(1)
    parts = [each + each.transpose(0, 2, 1) for each in random.normal(0, 0.2, (3, 4, 2, 2, 2)) @ [1, 1j]]
    left, middle, right = (skrf.Network(f=[1, 2, 3, 4], f_unit="GHz", s=each) for each in parts)
    assert embed(middle.s, [left.s, right.s]) == pytest.approx((left**middle ** right.flipped()).s)


@pytest.mark.parametrize("impedance", [50.0, 35.0])
def test_a_launch_is_the_cascade_of_its_cross_sections_at_a_low_frequency(built, impedance):
    """The 2D solver knows nothing of the board file, the vias or the de-embedding. At 35 ohm the line reflects."""
    design, frequency = built.design, 2 * GHZ
    layout = read_launches(read_folder(built.path).board_file, design.layout, design.board)[0]
    got = analyse(layout, [frequency], impedance=impedance, estimate_error=False).s[0]
    chain = np.eye(2)
    sections = list(_sections(design.board.launches[0], design.board.thickness, design.layout.stackup))
    for own, permittivity, length in sections[:-2]:  # the last two lie under the pin
        angle, ratio = math.tau * frequency * math.sqrt(permittivity) * length / C0, own / impedance
        cos, sin = math.cos(angle), 1j * math.sin(angle)
        chain = chain @ [[cos, sin * ratio], [sin / ratio, cos]]
    (a, b), (c, d) = chain
    assert abs(got[1, 1] - (a + b - c - d) / chain.sum()) < 0.015
    assert np.angle(got[1, 0]) == pytest.approx(
        np.angle(2 / chain.sum()), rel=0.05
    )  # the cascade lacks the ground's ends


def test_launches_add_their_delay_and_a_stub_drawn_on_one_spoils_the_match(built, folder, cli):
    def verified(*flags):
        ran = cli("verify", folder, "--json", "--fineness", 0.7, *flags)
        saved = touchstone.read(folder / "f.fullwave.s2p")
        return ran, np.interp(2 * GHZ, saved.frequency, np.unwrap(np.angle(saved.s[:, 1, 0])))

    (plain, before), (fed, after) = verified(), verified("--launches")
    launch = built.design.board.launches[0]
    in_air = 2 * math.tau * 2 * GHZ * (launch.length - launch.pad_length) / C0
    assert plain.json["solver"]["launches"] is None and 1.4 < (before - after) / in_air < math.sqrt(3.66)
    assert [row["return_loss_db"] > 25 for row in fed.json["solver"]["launches"]] == [True, True]

    (x0, y0), (x1, y1) = (
        1e3 * np.array(launch.point(*at)) for at in ((1e-3, 0.0), (3e-3, 0.85 * (launch.line_width / 2 + launch.gap)))
    )
    patch = f'(gr_rect (start {x0} {-y0}) (end {x1} {-y1}) (stroke (width 0)) (fill yes) (layer "F.Cu"))'
    board = folder / "kicad" / "f.kicad_pcb"
    board.write_text(board.read_text().rstrip()[:-1] + patch + ")")
    first, second = verified("--launches")[0].json["solver"]["launches"]
    assert first["return_loss_db"] < 22 and second["return_loss_db"] > 25


def test_a_connector_that_was_moved_is_refused(built):
    plan = built.design.board
    longer = replace(plan, launches=tuple(replace(each, length=each.length + 0.01) for each in plan.launches))
    with pytest.raises(SpecError, match=r"J1 in .*moved"):
        read_launches(read_folder(built.path).board_file, built.design.layout, longer)


def test_the_report_of_a_refined_build_shows_the_current_passing_and_being_stopped(built):
    assert re.search(
        r'<img src="data:image/png[^"]+" alt="Surface current"', (built.path / "report.html").read_text("utf-8")
    )
    passing, stopped = built.design.currents
    x = passing.corners.mean(axis=1)[:, 0]
    at_output = [np.linalg.norm(each.density[x == x.max()]) for each in (passing, stopped)]
    assert passing.frequency < 6 * GHZ < stopped.frequency and at_output[1] < 0.3 * at_output[0]


def test_currents_are_drawn_for_a_build_and_for_a_case(folder, tmp_path, cli):
    files = cli("verify", folder, "--json", "--fineness", 0.5, "--currents", "3GHz", "--currents", "9 GHz").json[
        "files"
    ]
    files += cadgen.verify(CASE, fineness=0.5, currents=2e9, out=tmp_path / "case").report["files"]
    pictures = [folder / "f.currents.png", *(tmp_path / "case").iterdir()]
    assert files[2:] == [*map(str, pictures)] and all(each.read_bytes().startswith(b"\x89PNG") for each in pictures)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--currents", "900GHz"), "outside the band"),
        (("--currents", "3mm"), "currents"),
        (("--currents", "-1GHz"), "currents"),
        (tuple(f"--currents={count}GHz" for count in range(1, 10)), "at most 8"),
    ],
)
def test_a_wrong_frequency_is_refused(folder, cli, flags, said):
    ran = cli("verify", folder, *flags)
    assert ran.status == 2 and said in ran.err and not (folder / "f.fullwave.s2p").exists()


def test_a_case_has_no_launches(cli):
    ran = cli("verify", CASE, "--launches")
    assert ran.status == 2 and "it is for a build" in ran.err


def test_gain_is_warned_of_and_not_clipped():
    analysis = analyse(line(IDEAL), [1 * GHZ, 2 * GHZ], estimate_error=False)
    assert not mesh_warnings(analysis, 1.0)
    (warning,) = mesh_warnings(replace(analysis, s=analysis.s * np.array([1.0, 1.1])[:, None, None]), 1.0)
    assert "0.83 dB of gain, first at 2 GHz" in warning


def test_leads_in_a_narrow_open_box_on_a_thick_laminate_give_no_gain():
    layout = line(replace(IDEAL, er=4.5, height=1.6e-3, lid=None), length=14.0, width=2.6, side=3.0)
    inside = tuple(replace(port, x=x) for port, x in zip(layout.ports, (4.5e-3, 9.5e-3), strict=True))
    s = analyse(replace(layout, ports=inside), [10 * GHZ], estimate_error=False).s
    assert np.linalg.matrix_norm(s, ord=2) == pytest.approx(1.0, abs=0.005)
