"""The defaults are something that the fab sells, and whatever it does not sell is a warning with a way out."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import cadgen
from cadgen.design.defaults import resolve_defaults
from cadgen.design.fab import fab_warnings, resolve_board
from cadgen.design.family import family_of
from cadgen.spec import presets
from cadgen.spec.constants import GHZ, UM
from cadgen.spec.notices import NoticeCode
from cadgen.topologies.registry import find_topology

ROOT = Path(__file__).parents[2]


def resolve(spec):
    return resolve_defaults(spec, find_topology(spec.topology))


def hairpin(center="1.3 GHz", **board):
    return resolve(cadgen.Spec(topology="hairpin", center=center, bandwidth="8 %", board=board))


def unsold(spec):
    return list(fab_warnings(spec.board, printed=family_of(spec.topology).printed))


@pytest.mark.parametrize("path", sorted((ROOT / "designs").glob("*.toml")), ids=lambda path: path.stem)
def test_every_design_names_only_what_its_fab_sells(path):
    spec = cadgen.load(path)
    if spec.must_pass:  # what it leaves open is chosen from the fab's offers
        assert list(fab_warnings(spec.board, printed=True)) == []
    else:
        assert unsold(resolve(spec)) == []


@pytest.mark.parametrize("fab", presets.fabs())
def test_the_defaults_are_sold_on_every_substrate_of_every_fab(fab):
    for board in [{}, *({"substrate": name} for name in presets.fabs()[fab].substrates)]:
        assert unsold(hairpin(fab=fab, **board)) == []
        assert unsold(resolve_board(cadgen.Spec(topology="lc-lowpass", board={"fab": fab} | board))) == []


def test_the_resolved_spec_records_the_choices_and_resolves_to_itself():
    spec = hairpin()
    keys = spec.to_dict()["board"]
    assert (keys["substrate"], keys["finish"], keys["mask"], keys["fab"]) == ("jlc-fr4-1.6", "enig", True, "jlcpcb")
    assert (keys["er"], keys["er_frequency"]) == (pytest.approx(4.81, abs=0.01), "1.3 GHz")
    assert resolve(cadgen.Spec(**spec.to_dict())) == spec
    carrier = resolve_board(cadgen.Spec(topology="lc-lowpass")).to_dict()["board"]
    assert (carrier["substrate"], carrier["finish"], carrier["mask"]) == ("jlc-fr4-1.6", "hasl", False)


def test_the_mask_is_chosen_only_where_it_loses_less(designed):
    def loss(**board):
        keys = {"topology": "stub-lowpass", "cutoff": "2 GHz", "order": 3, "response": "butterworth"}
        design = designed(**keys, board={"substrate": "ro4350b-0.51"} | board)
        at = abs(design.frequency - 1.5 * GHZ).argmin()
        return design.spec.board.mask, 1 - (abs(design.s[at, :, 0]) ** 2).sum()

    for fab, masked in (("jlcpcb", True), ("pcbway", False)):
        chosen, lost = loss(fab=fab)
        assert chosen is masked and lost < loss(fab=fab, mask=not masked)[1]


@pytest.mark.parametrize(
    "board",
    [
        {"finish": "silver"},
        {"substrate": "ro4003c-0.81"},
        {"substrate": "ro4350b-0.76", "finish": "osp"},
        {"substrate": "ro4350b-0.76", "copper": "2 oz"},
        {"substrate": "fr4-0.8"},
        {"substrate": "fr4-0.8", "fab": "oshpark", "copper": "1 oz"},
        {"substrate": "jlc7628-4layer", "fab": "home"},
    ],
    ids=str,
)
def test_what_is_not_sold_is_a_warning_whose_first_way_out_is_sold(board):
    (warning,) = unsold(hairpin(**board))
    key, value = re.search(r'(\w+) = "([^"]+)"', warning).groups()
    assert warning.code is NoticeCode.NOT_SOLD
    assert unsold(hairpin(**board | {key: value})) == []


def test_a_laminate_or_a_thickness_that_no_fab_lists_is_a_warning_with_what_is_sold():
    for board in ({"substrate": "tmm10-1.27"}, {"height": "1.2 mm"}):
        (warning,) = unsold(hairpin(**board))
        assert "ro4350b-0.76" in warning


def test_heavy_copper_has_its_own_rules_and_is_the_default_where_nothing_else_is_sold():
    assert hairpin(copper="2 oz").board.rules.min_ring > hairpin().board.rules.min_ring
    assert hairpin(substrate="fr4-0.8", fab="oshpark").board.copper == pytest.approx(70 * UM)


def test_a_given_permittivity_holds_at_the_filters_own_frequency():
    assert [hairpin(center, er=4.3).board.laminate.er for center in ("1 GHz", "5 GHz")] == [4.3, 4.3]
    assert hairpin(substrate="fr4-1.6", er=4.3).board.er_frequency is None
    assert 4.2 < hairpin(substrate="fr4-1.6", er=4.6, er_frequency="1 MHz", tan_delta=0.018).board.er < 4.3


def test_a_resolved_spec_follows_a_new_frequency_or_substrate():
    assert resolve(hairpin().updated({"center": "3 GHz"})).board.laminate == hairpin("3 GHz").board.laminate
    moved = resolve(hairpin().updated({"center": "3 GHz"})).updated({"board.substrate": "ro4350b-0.76"})
    assert resolve(moved).board.laminate == presets.substrates()["ro4350b-0.76"]


def test_a_spec_stored_by_the_first_release_keeps_its_board():
    for stored in json.loads((ROOT / "tests/released/0.1.0/designs.json").read_text(encoding="utf-8")).values():
        keys = tomllib.loads(stored["spec"])
        board = cadgen.Spec(topology=keys["topology"], board=keys["board"])
        spec = hairpin(**keys["board"]) if "er" in keys["board"] else resolve_board(board)
        assert spec.to_dict()["board"].items() >= keys["board"].items()
        assert spec.board.laminate.er_frequency is None
