"""A spec reads the same however it was typed or saved, and what cannot be read is named."""

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cadgen
from cadgen import Spec, SpecError
from cadgen.spec import files, presets, units
from cadgen.spec.names import file_stem
from cadgen.spec.overrides import BAND_STOP_TOPOLOGIES
from cadgen.topologies.registry import topologies

CLEAN = """\
name = "1090 – Müller"
topology = "hairpin"
center = "1090 MHz"
bandwidth = "9 %"
reject = [{ at = "900 MHz", by = "25 dB" }, { from = "1300 MHz", to = "1900 MHz", by = "30 dB" }]

[board]
substrate = "fr4-1.6"
copper = "35 µm"
"""


@pytest.fixture
def load(tmp_path):
    def read(content, **changes):
        path = tmp_path / "filter.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cadgen.load(path, changes)

    return read


def refusal(**changes):
    with pytest.raises(SpecError) as caught:
        files.from_keys({"topology": "hairpin"}, {key.replace("__", "."): value for key, value in changes.items()})
    return caught.value


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.rstrip().encode(),
        CLEAN.encode() + b"\x1a",
        f"```toml\n{CLEAN}```\n",
        CLEAN.replace(" = ", "\u00a0=\u00a0"),
        'format = "1"\n' + CLEAN,
    ],
    ids=["bom", "crlf", "cr", "utf-16", "windows-1252", "no-last-line-end", "dos-end", "fenced", "nbsp", "format"],
)
def test_a_file_reads_the_same_however_it_was_saved(load, saved):
    spec = load(saved)
    assert (spec.name, spec.center, spec.board.copper) == ("1090 – Müller", 1090e6, 35e-6)
    assert spec == load(CLEAN)


@pytest.mark.parametrize(
    "typed",
    ["1,09 GHz", "1090mhz", "1.09GHz", " 1090  MHz ", "1 090 MHz", "1090\u00a0MHz", "1,090,000 kHz", "1.09e9", 1.09e9],
)
def test_a_frequency_reads_however_it_was_typed(typed):
    assert Spec(topology="hairpin", center=typed).center == 1090e6


@pytest.mark.parametrize("typed", ["50 Ω", "50 \u2126", "50ohm", "50 Ohms", "50R", "50", 50, "0.05 kΩ"])
def test_an_impedance_reads_however_it_was_typed(typed):
    assert Spec(topology="hairpin", impedance=typed).impedance == 50


@pytest.mark.parametrize("typed", ["0.762 mm", "0,762mm", "762 um", "762 µm", "30 mil", "0.03 in", ".762MM"])
def test_a_length_reads_however_it_was_typed(typed):
    assert Spec(topology="hairpin", board={"height": typed}).board.height == pytest.approx(0.762e-3, rel=1e-12)


def test_an_ambiguous_comma_is_asked_about_and_both_answers_read():
    error = refusal(center="1,090 MHz")
    assert (error.key, "ambiguous" in error.cause) == ("center", True)
    assert [Spec(topology="hairpin", center=each).center for each in error.way_out.split('"')[1::2]] == [1090e6, 1.09e6]


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"centre": "1 GHz"}, "centre", "did you mean center"),
        ({"bandwith": "8 %"}, "bandwith", "did you mean bandwidth"),
        ({"substrate": "fr4-1.6"}, "substrate", "[board]"),
        ({"board__heigth": "1 mm"}, "board.heigth", "did you mean height"),
        ({"board__substrate": "ro4350-0.76"}, "board.substrate", "did you mean ro4350b-0.76"),
        ({"response": "chebychev"}, "response", "did you mean chebyshev"),
        ({"center": 1090}, "center", "no unit"),
        ({"center": "1090 mm"}, "center", "no unit for this frequency"),
        ({"bandwidth": 8}, "bandwidth", "8 %"),
        ({"board__height": 1.6}, "board.height", "no unit"),
        ({"center": "0 MHz"}, "center", "above zero"),
        ({"center": "-1 GHz"}, "center", "above zero"),
        ({"bandwidth": "-8 %"}, "bandwidth", "above zero"),
        ({"center": float("nan")}, "center", "finite"),
        ({"board__er": float("inf")}, "board.er", "finite"),
        ({"center": "1e999 GHz"}, "center", "too large"),
        ({"center": True}, "center", "finite"),
        ({"board__er": 0.5}, "board.er", "1 to 20"),
        ({"order": 2.5}, "order", "whole"),
        ({"order": 1000}, "order", "1 to 15"),
        ({"points": 10**9}, "points", "20001"),
        ({"ripple": "0.1 dB", "swr": 1.2}, "swr", "keep one"),
        ({"passband": ["2 GHz", "1 GHz"]}, "passband", "lower edge first"),
        ({"reject": [{"at": "900 MHz"}]}, "reject", "by ="),
        ({"reject": [{"at": "900", "by": "3 dB"}]}, "reject.at", "no unit"),
        ({"reject": ["2GHz:1GHz:30dB"]}, "reject.from", "swap"),
        ({"name": "two\nlines"}, "name", "one line"),
        ({"board": "fr4-1.6"}, "board", "table"),
        ({"dimensions__gap_1": "-0.4 mm"}, "dimensions.gap_1", "above zero"),
    ],
)
def test_a_wrong_value_is_refused_with_its_key(changes, key, words):
    error = refusal(**changes)
    assert error.key == key
    assert words in str(error)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('topology = "hairpin"\ncenter = 1090 MHz\n', "center = 1090 MHz"),
        ("topology = “hairpin”\n", "straight quotes"),
        ('topology = "a"\ntopology = "b"\n', "once each"),
        ("", "topology: it is missing"),
        ('format = 2\ntopology = "hairpin"\n', "upgrade"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * 1_000_001, "larger than"),
    ],
    ids=["unquoted", "curly", "twice", "empty", "newer", "deep", "huge"],
)
def test_a_broken_file_is_refused_with_its_cause(load, text, words):
    with pytest.raises(SpecError, match=words):
        load(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", ["µ", "45°", "é", 'a = "Ã"', "€ – œ", '<?xml encoding="koi8-r"?> é', "+AGE- ~{"])
def test_short_text_with_one_accent_is_never_taken_for_another_encoding(tmp_path, text, encoding):
    (tmp_path / "short").write_bytes(("\ufeff" * encoding.startswith("utf-16") + text).encode(encoding))
    assert files.read_text(tmp_path / "short", 100) == text


def test_bytes_of_no_known_encoding_spoil_only_their_own_comment(load):
    assert (
        load(b"# \x81\x8d\x90\n" + CLEAN.encode("ascii", "ignore").replace(b"35 m", b"35 \xb5m")).board.copper == 35e-6
    )


ABSURD = {
    "dotted": ("x." * 30_000 + "x = 1", "nested"),
    "quoted": ('"x" . ' * 30_000 + "'x' = 1", "nested"),
    "header": ("[" + "x." * 30_000 + "x]", "nested"),
    "inline": ("x = " + "{ x.x.x.x.x.x.x.x = " * 100 + "1" + " }" * 100, "nested"),
    "pins": ("[dimensions]\n" + "".join(f'gap_{n} = "1 mm"\n' for n in range(6000)), "values"),
    "list": ("reject = [" + "1," * 400_000 + "]", "values"),
    "key": ("x" * 500_000 + " = 1", "longer than"),
    "text": (f'reject = "1{" " * 500_000}2"', "longer than"),
    "number": ("format = 0x" + "f" * 100_000, "digits"),
}


@pytest.mark.parametrize("kind", ABSURD)
def test_an_absurd_spec_is_refused_in_a_short_message(load, kind):
    text, words = ABSURD[kind]
    with pytest.raises(SpecError, match=words) as caught:
        load('topology = "hairpin"\n' + text)
    assert len(caught.value.cause) < 100


def test_absurd_keys_from_flags_or_python_are_refused_too():
    nested = []
    for _ in range(5000):
        nested = [nested]
    assert "nested" in refusal(center=nested).cause
    assert "nested" in refusal(**{"x." * 1500 + "x": 1}).cause
    with pytest.raises(SpecError, match="nested"):
        Spec(topology="hairpin", center=nested)


def test_the_largest_real_spec_is_within_the_limits(load):
    crystal = {"name": "X.1", "frequency": "9.9961 MHz", "resistance": "12.5 ohm"}
    crystal |= {"motional_capacitance": "18.5 fF", "holder_capacitance": "4.1 pF"}
    spec = Spec(topology="crystal-ladder", name="a." * 40, crystal={"batch": [crystal] * 200})
    assert load(files.dumps(spec)).updated({"order": 4}).crystal == spec.crystal


def test_a_given_pass_band_keeps_the_stopped_band_of_every_band_stop_and_of_no_other():
    assert {each.name for each in topologies() if each.kind == "bandstop"} == BAND_STOP_TOPOLOGIES
    keys, band = {"topology": "hairpin", "center": "1 GHz"}, {"passband": "2GHz:3GHz"}
    assert files.from_keys(keys, band).center is None
    assert files.from_keys(keys, band | {"topology": "Stub_Notch"}).center == 1e9


def test_a_given_stop_band_keeps_the_pass_band_of_a_band_stop():
    keys = {"topology": "stub-notch", "passband": ["1080 MHz", "1100 MHz"]}
    assert files.from_keys(keys, {"center": "1.8 GHz", "bandwidth": "5 %"}).passband == (1080e6, 1100e6)


@given(frequency=st.floats(1.0, 1e12))
def test_no_frequency_is_printed_with_an_exponent(frequency):
    assert "e" not in units.hertz(frequency) + units.format_range(frequency, 2 * frequency, units.FREQUENCY)
    assert units.format_range(11.7801e9, 11.7803e9, units.FREQUENCY) == "11.78 GHz"


def test_changes_win_and_displace_what_said_the_same(load):
    spec = load('ripple = "0.1 dB"\n' + CLEAN, swr=1.5, passband="1 GHz:1.1 GHz", **{"board.er": "4,3"})
    assert (spec.ripple, spec.swr, spec.center, spec.passband) == (None, 1.5, None, (1e9, 1.1e9))
    assert (spec.board.laminate.er, spec.board.laminate.tan_delta) == (4.3, 0.02)


@given(
    center=st.floats(1.0, 1e11),
    height=st.floats(0.05e-3, 6e-3),
    name=st.text(st.characters(exclude_categories=("C", "Z")), min_size=1, max_size=80),
)
def test_a_written_spec_reads_back_exactly(tmp_path_factory, center, height, name):
    board = {"height": units.exact(height, units.LENGTH)}
    spec = Spec(topology="hairpin", name=name, center=units.exact(center, units.FREQUENCY), board=board)
    path = tmp_path_factory.getbasetemp() / "written.toml"
    path.write_text(files.dumps(spec), encoding="utf-8")
    assert cadgen.load(path) == spec
    assert (spec.center, spec.board.height) == (center, height)


ANYTHING = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text("0123456789.,e-+: %MHzdBm", max_size=12), st.text()),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["at", "by", "to", "x"]), inner),
    max_leaves=4,
)
KEYS = [*Spec.keys(), *(f"{name}.{key}" for name, table in Spec.tables().items() for key in table.keys())]  # noqa: SIM118


@given(value=ANYTHING)
def test_any_value_of_any_key_is_read_back_the_same_or_refused_in_words(value):
    for key in KEYS:
        try:
            spec = files.from_keys({"topology": "hairpin"}, {key: value})
            assert spec.updated({}).to_dict() == spec.to_dict()
        except SpecError as error:
            assert error.key and error.cause and error.way_out


@given(name=st.text(max_size=80) | st.sampled_from(["../../x", "..", "CON", "a/b\\c", "é" * 80]))
def test_any_name_makes_one_tame_file_name(name):
    stem = file_stem(name)
    assert 0 < len(stem.encode()) <= 130
    assert not set(stem) & set("/\\<>:\"'|?*= $") and ".." not in stem and stem[0] not in ".-" and stem != "CON"


def test_the_presets_hold_the_design_permittivity_and_name_their_source():
    assert presets.substrates()["ro4350b-0.76"].er == 3.66
    assert all(preset.source for preset in (*presets.substrates().values(), *presets.fabs().values()))
