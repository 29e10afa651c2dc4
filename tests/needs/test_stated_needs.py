"""`must_pass` and its companions: how they are typed, what limits they make, and which of them clash."""

import pytest

import cadgen
from cadgen.spec.bands import MustPass, Reject
from cadgen.spec.files import dumps
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.stated_needs import possible_kinds, stated_needs

TWO_METRES = "144MHz:146MHz"


@pytest.mark.parametrize(
    ("typed", "band"),
    [
        ("1087MHz:1093MHz:4dB", MustPass(1087e6, 1093e6, max_loss=4.0)),
        ("1087MHz-1093MHz", MustPass(1087e6, 1093e6)),
        ("1090MHz", MustPass(1090e6, 1090e6)),
        ("1090 MHz: 2 dB", MustPass(1090e6, 1090e6, max_loss=2.0)),
        ("430MHz:440MHz:1:port=3:return-loss=20dB", MustPass(430e6, 440e6, max_loss=1.0, return_loss=20.0, port=3)),
        ({"from": "1 MHz", "to": "2 MHz", "max_delay_ripple": "5 ns"}, MustPass(1e6, 2e6, max_delay_ripple=5e-9)),
    ],
    ids=str,
)
def test_a_band_is_read_as_flag_or_table_and_written_back(typed, band, tmp_path):
    spec = cadgen.Spec(name="n", must_pass=[typed], reject="3GHz:30dB:relative=true", temperature="-20C:60 °C")
    assert (spec.must_pass, spec.reject) == ((band,), (Reject(3e9, 3e9, 30.0, relative=True),))
    assert spec.temperature == (-20, 60)
    (tmp_path / "n.toml").write_text(dumps(spec), encoding="utf-8")
    assert cadgen.load(tmp_path / "n.toml") == spec


def test_each_band_has_its_own_limits_and_the_top_level_keys_are_their_defaults():
    bands = ["7MHz:7.2MHz:1dB", {"at": "14 MHz", "return_loss": "25 dB", "max_ripple": "0.2 dB"}]
    spec = cadgen.Spec(must_pass=bands, max_loss="2 dB", reject="28MHz:30dB:relative=true")
    needs = stated_needs(spec, "lowpass", (0, 1))
    assert [(limit.kind.value, limit.parameter, limit.bound) for limit in needs.limits] == [
        ("return_loss", "S11", 14),
        ("return_loss", "S22", 14),
        ("insertion_loss", "S21", 1),
        ("return_loss", "S11", 25),
        ("return_loss", "S22", 25),
        ("insertion_loss", "S21", 2),
        ("ripple", "S21", 0.2),
        ("rejection", "S21", 30),
    ]
    assert needs.of_kind(CheckKind.REJECTION)[0].reference == ((7e6, 7.2e6), (14e6, 14e6))


@pytest.mark.parametrize(
    ("must_pass", "reject", "kind"),
    [
        ([TWO_METRES], ["288MHz:30dB"], "lowpass"),
        ([TWO_METRES], ["100MHz:30dB"], "highpass"),
        ([TWO_METRES], ["100MHz:30dB", "200MHz:30dB"], "bandpass"),
        ([TWO_METRES], [], "bandpass"),
        ([TWO_METRES, "50MHz:52MHz"], ["88MHz:108MHz:30dB"], "bandstop"),
    ],
)
def test_the_kind_follows_from_where_the_rejections_lie(must_pass, reject, kind):
    assert possible_kinds(cadgen.Spec(must_pass=must_pass, reject=reject))[0] == kind


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"must_pass": TWO_METRES, "reject": "145MHz:150MHz:30dB"}, ["from 145 MHz to 150 MHz", "from 144 MHz"]),
        ({"must_pass": [TWO_METRES, "50MHz"], "reject": ["100MHz:30dB", "300MHz:30dB"]}, ["at 100 MHz", "at 300 MHz"]),
        ({"must_pass": ["435MHz", TWO_METRES + ":port=3"]}, ["at 435 MHz", "from 144 MHz"]),
        ({"must_pass": TWO_METRES, "reject": "100MHz:30dB", "topology": "lc-lowpass"}, ["high-pass", "lc-lowpass"]),
        ({"topology": "lc-lowpass", "cutoff": "5 MHz", "isolation": "1MHz:30dB"}, ["no third port"]),
        ({"must_pass": "50GHz:51GHz"}, ["no topology"]),
    ],
)
def test_needs_that_clash_are_refused_with_both_named(keys, named):
    with pytest.raises(cadgen.SpecError) as refusal:
        cadgen.design(cadgen.Spec(**keys))
    assert [words for words in named if words not in refusal.value.cause] == []
