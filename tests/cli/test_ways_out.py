"""The way out that a refusal offers is tried, and must lead to a design."""

import pickle
import re
import shlex
from itertools import islice

import pytest

import cadgen
from benchmarks.advice import cases
from cadgen.design.ways_out.refusals import advise_on_refusal

HAIRPIN = "hairpin --center 1296MHz --bandwidth 8% --order 3 --substrate ro4350b-0.76"


@pytest.mark.parametrize(
    ("wrong", "offer", "mended"),
    [
        ("--bandwidth 25% --substrate ro4350b-0.51 --set board.fab=home", r"([\d.]+) % or less", "--bandwidth {}%"),
        ("--bandwidth 25% --substrate jlc7628-4layer", r"([\d.]+) % or less", "--bandwidth {}%"),
        ("--bandwidth 90%", r"use ([\d.]+) to", "--bandwidth {}%"),
        ("--center 1296kHz", r"use ([\d.]+) MHz", "--center {}MHz"),
        ("--order 12", r"to (\d+)", "--order {}"),
        ("--set board.max_size=10mm:10mm", r'"(\d+) mm", "(\d+) mm"', "--set board.max_size={}mm:{}mm"),
        ("--set dimensions.gap_1=0.02mm", r"([\d.]+) mm or more", "--set dimensions.gap_1={}mm"),
        ("--set dimensions.gap_1=0.4", r"([\d.]+) mm", "--set dimensions.gap_1={}mm"),
        ("--set board.height=3mm", r'connector = "(\S+)"', "--set board.connector={}"),
        ("--set housing.style=sheet --set housing.material=aluminium", r"use (\w+)", "--set housing.material={}"),
    ],
)
def test_the_offered_value_is_accepted(cli, wrong, offer, mended):
    words = ["design", *HAIRPIN.split(), *wrong.split(), "--json"]
    refused = cli(*words)
    assert refused.status == 2
    offered = re.search(offer, refused.json["error"]["way_out"])
    assert offered, refused.err
    again = cli(*words, *mended.format(*offered.groups()).split())
    assert again.status in (0, 1), again.err


def pasted_flags(advice):
    """Return the flags in a sentence of advice, as a shell would split them."""
    return shlex.split(re.search(r"--.*?(?= \(|, which| meets| mends| is accepted)", advice)[0])


@pytest.mark.parametrize(
    ("words", "key", "never"),
    [
        ("edge-coupled --center 410MHz --bandwidth 9% --order 3 --set board.fab=home", "center", "?"),
        ("hairpin --center 480MHz --bandwidth 10% --order 2 --set board.max_size=80mm:80mm", "board.max_size", "?"),
        ("lc-coupled --center 2.1GHz --bandwidth 6% --order 2", "center", "lc-bandpass"),
        ("lc-bandstop --center 700MHz --bandwidth 2.5% --order 3", None, "lc-coupled"),
    ],
)
def test_the_flags_of_a_refusal_can_be_pasted_and_are_its_changes(cli, words, key, never):
    error = cli("design", *words.split(), "--json").json["error"]
    assert error["key"] == (key or error["key"])
    assert never not in error["way_out"]
    again = cli("design", *words.split(), *pasted_flags(error["way_out"]), "--json")
    assert again.status in (0, 1), again.err
    assert again.json["meets_spec"] >= ("meets the spec" in error["way_out"])
    assert again.json["topology"] == error["changes"].get("topology", words.split()[0])


def missed(design):
    return [check for check in design.checks if not check.ok]


def test_a_higher_order_is_offered_where_it_works(designed):
    spec = cadgen.Spec(topology="lc-lowpass", cutoff="5 MHz", order=3, reject=["12MHz:35dB"])
    (check,) = missed(designed(spec))
    # A Chebyshev low-pass with 20 dB of return loss has 13 dB more for each order at 2.4 times its cutoff.
    assert check.changes == {"order": 5}
    assert designed(spec.updated(check.changes)).meets_spec


def test_a_higher_order_is_not_offered_alone_where_it_would_break_the_loss(designed):
    keys = {"center": "1.5 GHz", "bandwidth": "10 %", "order": 2, "max_loss": "2.4 dB", "reject": ["1.25GHz:26dB"]}
    spec = cadgen.Spec(topology="edge-coupled", return_loss="14 dB", **keys)
    (check,) = missed(designed(spec))
    assert check.changes.keys() == {"order", "board.substrate"}
    assert designed(spec.updated(check.changes)).meets_spec


def test_a_limit_is_eased_only_when_nothing_else_helps_and_the_housing_is_not_blamed_in_vain(designed):
    spec = cadgen.Spec(topology="lc-lowpass", cutoff="5 MHz", order=3, reject=["500MHz:190dB"])
    (check,) = missed(designed(spec))
    assert check.changes.keys() == {"reject"}
    assert "leakage" in check.advice and "housing" not in check.advice
    assert designed(spec.updated(check.changes)).meets_spec


def test_a_refusals_own_way_out_is_dropped_when_its_changes_fail():
    spec = cadgen.Spec(topology="lc-lowpass", cutoff="5 MHz", order=1)
    advised = advise_on_refusal(spec, cadgen.SpecError("order", "it is too low", "use 16", {"order": 16}))
    assert advised.changes == {"order": 2}
    assert "16" not in advised.way_out
    assert pickle.loads(pickle.dumps(advised)).changes == advised.changes


def test_a_fault_that_the_first_one_hides_is_mended_in_the_same_way_out():
    spec = cadgen.Spec(topology="lc-coupled", center="9 MHz", bandwidth="55 %", order=3, housing={"style": "tube"})
    with pytest.raises(cadgen.SpecError) as refusal:
        cadgen.design(spec)
    assert refusal.value.changes == {"housing.style": "sheet", "topology": "lc-bandpass"}


def test_a_missing_key_gets_no_invented_change():
    with pytest.raises(cadgen.SpecError) as refusal:
        cadgen.design(cadgen.Spec(topology="lc-lowpass"))
    assert refusal.value.changes is None
    assert "tried" not in refusal.value.way_out.lower()


def test_the_advice_on_a_seeded_sample_mends_what_it_names_and_never_circles():
    for case in islice(cases(3, ["lc-lowpass", "lc-highpass", "active-lowpass", "stepped-lowpass"]), 6):
        assert case.is_mended and not case.circles, case.advice


def test_a_need_that_is_refused_for_its_impedance_is_offered_50_ohms():
    need = {"must_pass": "435MHz:435.01MHz:1dB", "reject": ["440MHz:30dB"]}
    with pytest.raises(cadgen.SpecError) as refusal:
        cadgen.design(cadgen.Spec(topology="cavity-notch", impedance=8, **need))
    assert refusal.value.changes == {"impedance": "50 ohm"}
