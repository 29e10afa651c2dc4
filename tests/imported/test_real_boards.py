"""Boards that other people drew, against KiCad's own plots of them and against their measurements."""

import subprocess

import pytest
import shapely
from shapely import affinity

import cadgen
from cadgen.spec.constants import MM
from cadgen.workflows.case import read_case
from cadgen.workflows.imported.options import import_board
from tests.imported.foreign_boards import extract

KICAD_BOARDS = {"stubs-kicad4": "fr4-1.6", "lowpass-8g-kicad5": "oshpark-4layer", "ring-kicad6": "fr4-1.6"}


@pytest.fixture
def boards(shared):
    return shared / "boards" if (shared / "boards").is_dir() else pytest.skip("there is no ../shared/boards")


def mean_offset(one, other):
    """Return by how many mm the edges of two areas differ on average."""
    return (one ^ other).area / one.length


def from_first_port(found):
    """Return the signal copper and the ports' planes, since a plot may have another origin than its board."""
    x, y = found.feeds[0].at
    return (
        affinity.translate(each, -x, -y)
        for each in (found.signal, shapely.MultiPoint([feed.at for feed in found.feeds]))
    )


def assert_same_filter(one, other):
    (copper, ports), (other_copper, other_ports) = from_first_port(one), from_first_port(other)
    assert mean_offset(copper, other_copper) < 0.003 and ports.equals_exact(other_ports, 0.01)
    assert (one.ground_layer, bool(one.stackup.mask)) == (other.ground_layer, bool(other.stackup.mask))


@pytest.mark.parametrize("name", KICAD_BOARDS)
def test_a_board_file_reads_as_kicads_own_gerbers_of_it(name, boards, kicad, tmp_path):
    path = tmp_path / "board.kicad_pcb"
    path.write_bytes((boards / name / path.name).read_bytes())
    for what in ("gerbers", "drill"):
        subprocess.run(
            [kicad, "pcb", "export", what, "-o", f"{tmp_path}/plots/", path], check=True, capture_output=True
        )
    drawn, plotted = import_board(path), import_board(tmp_path / "plots")
    assert drawn.layers == plotted.layers and len(drawn.holes) == len(plotted.holes)
    assert mean_offset(drawn.image("F.Cu").copper, plotted.image("F.Cu").copper) < 0.003
    found = extract(path, substrate=KICAD_BOARDS[name])
    points = (f"{x},{y}" for x, y in (feed.at for feed in found.feeds))
    assert_same_filter(found, extract(tmp_path / "plots", *points, substrate=KICAD_BOARDS[name]))


def test_the_rings_own_gerbers_hold_the_same_filter_as_its_board_file(boards):
    drawn, plotted = (
        extract(boards / "ring-kicad6" / name, substrate="fr4-1.6") for name in ("board.kicad_pcb", "gerbers.zip")
    )
    assert_same_filter(drawn, plotted)


def test_the_connectors_of_the_low_pass_are_found_over_its_first_inner_layer(boards):
    found = extract(boards / "lowpass-8g-kicad5" / "board.kicad_pcb", substrate="oshpark-4layer")
    assert [feed.name for feed in found.feeds] == ["J101.1", "J102.1"] and found.ground_layer == "In1.Cu"


@pytest.mark.parametrize(
    ("path", "case", "region", "substrate"),
    [
        ("stubs-kicad4/board.kicad_pcb", "lepoix-stub-lowpass", None, "fr4-1.6"),
        ("ring-kicad6/board.kicad_pcb", "hwu-ring-masked", "102.5,70:167.5,120", None),
        ("interdigital-gerbers", "antmicro-interdigital", "99.25,-135:138.25,-115", None),
    ],
)
def test_the_copper_vias_and_stack_up_are_those_of_the_measured_case(path, case, region, substrate, boards, shared):
    found = extract(boards / path, region=region, substrate=substrate)
    expected = read_case(shared / "measured" / case / "case.json").layout
    copper = shapely.union_all([shapely.Polygon([(x / MM, y / MM) for x, y in each]) for each in expected.copper])
    (x, y), port = found.feeds[0].at, expected.ports[0]
    assert mean_offset(found.signal, affinity.translate(copper, x - port.x / MM, y - port.y / MM)) < 0.01
    assert sum(found.signal.contains(shapely.Point(via.at)) for via in found.vias) == len(expected.vias)
    if substrate is None:
        assert (found.stackup.er, found.stackup.height) == pytest.approx((expected.stackup.er, expected.stackup.height))
    assert bool(found.stackup.mask) == bool(expected.stackup.mask)


def test_the_measured_ring_gives_the_permittivity_that_its_author_found(boards, shared, tmp_path):
    ring = boards / "ring-kicad6" / "board.kicad_pcb"
    cadgen.verify(ring, band="1.45GHz:1.7GHz", region="102.5,70:167.5,120", mask=False, fineness=0.7, out=tmp_path)
    found = cadgen.compare(tmp_path, shared / "measured" / "hwu-ring-bare" / "measured.s2p").report["laminate"]
    assert found["er"] == pytest.approx(4.84, rel=0.025)  # the board file says 4.5
    assert 0.012 < found["tan_delta"] < 0.025  # FR-4
