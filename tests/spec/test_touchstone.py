"""Measurements as analysers and people save them. scikit-rf writes the reference files and converts the parameters."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from cadgen.spec import touchstone
from cadgen.spec.errors import SpecError

FREQUENCY = np.linspace(1000.5e6, 1400.25e6, 7)
ROWS = [f"{1000.5 + n} 0.11 0.21 0.31 0.41 0.51 0.61 0.71 0.8{n}" for n in range(7)]
PLAIN = "! made up\n# MHz S RI R 50\n" + "\n".join(ROWS) + "\n"


def network(ports=2, z0=50):
    random = np.random.default_rng(ports)
    s = (random.normal(size=(7, ports, ports)) + 1j * random.normal(size=(7, ports, ports))) / 5
    return skrf.Network(frequency=skrf.Frequency.from_f(FREQUENCY, unit="Hz"), s=s, z0=z0, name="made up")


def rows_of(matrix, by_column=True):
    pairs = (matrix.transpose(0, 2, 1) if by_column else matrix).reshape(7, -1)
    return "".join(
        f"{f} " + " ".join(f"{v.real} {v.imag}" for v in row) + "\n" for f, row in zip(FREQUENCY, pairs, strict=True)
    )


@pytest.fixture
def read(tmp_path):
    def of(content, name="m.s2p", trace=None):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return touchstone.read(tmp_path / name, trace)

    return of


@pytest.mark.parametrize("ports", [1, 2, 3, 4])
@pytest.mark.parametrize(("form", "unit"), [("ri", "Hz"), ("ma", "kHz"), ("db", "MHz"), ("ri", "GHz")])
def test_every_format_unit_and_port_count_whatever_the_files_ending(read, ports, form, unit):
    made = network(ports)
    made.frequency.unit = unit
    text = made.write_touchstone(return_string=True, form=form)
    for name in (f"m.s{ports}p", "m.txt", "M.S2P"):
        found = read(text, name)
        assert found.s == pytest.approx(made.s)
        assert found.frequency == pytest.approx(FREQUENCY)
        assert found.phased.all()


@pytest.mark.parametrize("order", ["12_21", "21_12"])
def test_version_2_with_a_reference_for_each_port(read, order):
    made = network(z0=[50, 75])
    head = f"[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] {order}\n"
    head += "[Number of Frequencies] 7\n[Reference] 50\n75\n[Begin Information]\n1 2 3\n[End Information]\n"
    found = read(f"{head}[Network Data]\n{rows_of(made.s, order == '21_12')}[Noise Data]\n1 2 3 4 5\n[End]\n", "m.ts")
    assert found.s == pytest.approx(made.s)
    assert found.impedances == (50, 75)
    made.renormalize(60)
    assert found.referred_to(60).s == pytest.approx(made.s)


def test_half_of_a_symmetric_matrix(read):
    head = "[Version] 2.1\n# Hz S RI\n[Number of Ports] 3\n[Matrix Format] Lower\n[Network Data]\n"
    found = read(head + "1 .11 0\n.21 0 .22 0\n.31 0 .32 0 .33 0\n[End]")
    assert found.s[0].real.tolist() == [[0.11, 0.21, 0.31], [0.21, 0.22, 0.32], [0.31, 0.32, 0.33]]


@pytest.mark.parametrize("kind", "zyhg")
def test_other_parameters_are_in_ohms_in_version_2_and_normalised_in_version_1(read, kind):
    made = network(z0=75)
    matrix = np.linalg.inv(made.h) if kind == "g" else getattr(made, kind)
    scale = {"z": 1 / 75, "y": 75, "h": [[1 / 75, 1], [1, 75]], "g": [[75, 1], [1, 1 / 75]]}[kind]
    first = read(f"# Hz {kind} RI R 75\n{rows_of(matrix * scale)}")
    second = read(f"[Version] 2.0\n# Hz {kind} RI R 75\n[Number of Ports] 2\n[Network Data]\n{rows_of(matrix)}[End]")
    assert first.s == pytest.approx(made.s)
    assert second.s == pytest.approx(made.s)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace(".", ","),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("made up", "Meßgerät, 23 °C").encode("latin-1"),
        PLAIN.replace(" 0.", "\t0."),
        PLAIN.replace(" 0.", ",0."),
        PLAIN.replace(" 0.", ";0.").replace(".", ","),
        PLAIN.replace("# MHz S RI R 50", "#ri r50.0 mhz ! in any order"),
        PLAIN.replace("R 50\n", "R 50\nfreq S11 S21 S12 S22\n\n"),
        PLAIN.replace(" 0.51", "\n 0.51"),
        PLAIN + "1000.5 1.5 0.3 45 0.2\n1001.5 1.6 0.3 45 0.2\n",
        PLAIN.replace(ROWS[3], f"{ROWS[3]}\n{ROWS[3]}"),
        "# MHz S RI R 50\n" + "\n".join(reversed(ROWS)),
    ],
    ids=lambda content: repr(content[:60]),
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    found = read(content)
    assert found.frequency.tolist() == [1e6 * (1000.5 + n) for n in range(7)]
    assert found.s[2].tolist() == [[0.11 + 0.21j, 0.51 + 0.61j], [0.31 + 0.41j, 0.71 + 0.82j]]


@pytest.mark.parametrize(
    ("form", "rest"), [("RI", " 0 0 0 0"), ("RI", ""), ("DB", " 0 0 0 0"), ("DB", " -inf 0 -300 0")]
)
def test_an_analyser_with_one_source_leaves_two_parameters_unmeasured(read, form, rest):
    found = read(f"# Hz S {form} R 50\n" + "".join(f"{n}000 -0.{n} 0.2 -0.3 0.{n}{rest}\n" for n in range(1, 6)))
    assert found.measured.tolist() == [[True, False], [True, False]]
    assert not found.s[:, :, 1].any()
    with pytest.raises(SpecError, match="holds too little"):
        found.referred_to(75)


def test_placeholder_phases_are_known_as_such(read):
    found = read("# Hz S MA R 50\n" + "".join(f"{n}000 0.{n} 0 0.5 {n} 0.5 {n} 0.{n} 180\n" for n in range(1, 6)))
    assert found.phased.tolist() == [[False, True], [True, False]]


def test_one_trace_of_transmission_saved_as_a_one_port(read):
    found = read("!S1P File: Measurement: S21:\n# Hz S DB R 50\n1e9 -20 90\n2e9 -6 0\n", "m.s1p")
    assert found.measured.tolist() == [[False, False], [True, False]]
    assert found.s[0, 1, 0] == pytest.approx(0.1j)


@pytest.mark.parametrize(
    "table",
    [
        "Frequency (MHz),S21 (dB),S21 (deg)\n1250.5,-20,90\n1300,-3,0\n",
        "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n1250500000,-20,90\n1.3e9,-3,0\nEND\n",
        "# Version 1.00\n#\nfreq[Hz];re:Trc1_S21;im:Trc1_S21;\n1,2505E+009;0,0;0,1;\n1,3E+009;0,7;0,0;\n",
        'My filter\n\n"Frequency";"S21 LogMag";"Phase"\nMHz;dB;°\n"1.250,5";"-20";"90"\n"1.300,0";"-3";"0"\n;;\n',
        "Frequency,S21_Real,S21_Imag,Note\n1250500000,0,0.1,skirt\n1300000000,0.7,0,\n",
        "Frequency(Hz),Transmissionloss(dB),Transmissionphase(°),SWR\n1250500000,20,90,9\n1300000000,3,0,1\n",
        "f (GHz)\t|S21| linear\tS21 phase (rad)\n1.2505\t0.1\t1.5707963268\n1.3\t0.7\t0\n",
        "! FILETYPE CSV\n! DATA Freq,S21 (dB),S21 (deg)\n! FREQ UNIT MHz\nBEGIN\n1250.5,-20,90\n1300,-3,0\nEND\n",
        "Freq(Hz),S21(MAG),S21(DEG)\n1250500000,0.1,90\n1.3e9,2.5,0\n",
        "#\nfreq[Hz];mag:Trc1_S21;ang:Trc1_S21;mag:Mem2[Trc1]_S21;ang:Mem2[Trc1]_S21;\n1.2505e9;.1;90;.5;1\n1.3e9;.7;0;.6;2\n",
        "Frequency,S21_Magnitude,S21_Unwrapped Phase,S21_Group delay\n1250500000,-20,90,1e-9\n1.3e9,-3,0,2e-9\n",
        "frequency;r S[2,1];i S[2,1]\n1.2505e9;0;0.1\n1.3e9;0.7;0\n",
        '"Freq [GHz]","dB(S(Port2,Port1)) []","ang_deg(S(Port2,Port1)) [deg]"\n1.2505,-20,90\n1.3,-3,0\n',
        "Frequency response of S21,by me,\nMHz,S21 gain (linear),Phase\n1250.5,0.1,90\n1300,0.7,0\n",
        "Fréquence (MHz);Attenuation (dB);Phase (°)\n1250,5;20;90\n1300;3;0\n",
        "Freq (MHz),Gain (dB),Angle\n1250.5,-20,90\nFreq (MHz),Gain (dB),Angle\n1300,-3,0\n",
        "Freq (MHz),S43 (dB),S43 (deg)\n1250.5,-20,90\n1300,-3,0\n",
        "".join(
            f"Trace Name,Trace {name}\nMeas Type,S21\nStart Frequency,1250500000\nFormat,{form}\n\nTrace Data\n"
            f"Frequency,Formatted Data\n1250500000,{first}\n1300000000,-3\n"
            for name, form, first in (("A", "Log Mag", -20), ("B", "Phase", 90))
        ),
        "Freq (kHz)   S21 (dB)   S21 (deg)\n1250500   -20   90\n1300000   -3   0\n",
    ],
    ids=lambda table: repr(table[:40]),
)
def test_tables_as_analysers_and_spreadsheets_export_them(read, table):
    found = read(table, "m.csv")
    assert found.frequency == pytest.approx([1250.5e6, 1300e6])
    assert found.s[0] == pytest.approx(np.array([[0, 0], [0.1j, 0]]))
    assert found.phased.tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (PLAIN[:-20], 9, "cut short"),
        (PLAIN[:-2], 9, "middle of a number"),
        (PLAIN.replace(ROWS[2], ROWS[2][:-10]), 5, "7 values where 9"),
        (PLAIN.replace(ROWS[0], ROWS[0] + " 1"), 3, "10 values where 9"),
        (PLAIN.replace("0.83", "nan"), 6, "'nan' is not a number"),
        (PLAIN.replace("0.83", "0,83"), 6, "'0,83' is not a number"),
        (PLAIN.replace("0.83", "1e999"), 6, "not a number"),
        (PLAIN.replace("0.83", "-inf"), 6, "cannot be"),
        (PLAIN + "\n".join(ROWS).replace("0.11", "0.12"), 10, "a second sweep"),
        ("Frequency,S21 (dB)\n" + "".join(f"{1.3e9 + n * 2e6:.2E},-{n}\n" for n in range(20)), 3, "rounded"),
        ("Freq (MHz),S21 (dB),S21 (dB)\n1,-2,-3\n2,-3,-4\n", 1, "hold different values"),
        ("Freq (MHz),S11 (dB),S21 (dB)\nN/A,-2,-3\n2,-3,-4\n", 2, "'N/A' is not a number"),
        ("# Hz S RI\n! freq re:Trc1_S21 im:Trc1_S21 re:Mem2_S21 im:Mem2_S21\n1 1 2 3 4\n2 1 2 3 5\n", 2, "memory"),
        ("! DATA Freq,S21\n! DATA UNIT ns\nBEGIN\n1e9,-20\n2e9,-3\nEND\n", 1, "no S-parameter"),
        ("Freq (MHz),S21 linear\n1,-2\n2,-3\n", 1, "negative values"),
        ("Freq (MHz),S21,Phase\n1,2,0\n2,30,5\n", 1, "dB or linear"),
        ("Freq (MHz),S21\n1,-170\n2,175\n", 1, "dB or linear"),
        ("Freq (MHz),S21 delay (ns)\n1,2\n2,3\n", 1, "no S-parameter"),
        ("Freq (MHz),Transmission (%)\n1,20\n2,30\n", 1, "no column is named"),
        ("Freq (MHz),S21 (dB)\n1,-2\n2,-3\nFreq (MHz),S11 (dB)\n3,-2\n4,-3\n", 1, "other frequencies"),
        ("Time (ns),S11 (dB)\n1,-2\n2,-3\n", 2, "no column of frequencies"),
        (PLAIN.replace("0.80\n", "0.80\n! Port Impedance 9 0 9 0\n! Port Impedance 9 0 9 0\n"), 5, "2 of 7"),
        (PLAIN.replace("# MHz S RI R 50\n", ""), 2, "what unit and format"),
        (PLAIN.replace("MHz", "THz"), 2, "'thz' is no Touchstone option"),
        (PLAIN.replace("R 50", "R 0"), 2, "reference impedance"),
        (PLAIN + "# GHz S DB R 50\n", 10, "second option line"),
        ("[Version] 2.0\n[Number of Frequencies] 9\n" + PLAIN, 11, "after 7 frequencies"),
        ("", 1, "without any data"),
        (b"PK\x03\x04\x00\x00", 1, "not text"),
        ("Frequency,S21 (dB)\n1250,-20\n1300,-3\n", 1, "has no unit"),
        ("Frequency (MHz),S21\n1250,0.1\n1300,0.7\n", 1, "dB or linear"),
        ("freq[Hz];re:Trc1_S21\n1e9;0.1\n2e9;0.7\n", 1, "half of a trace"),
        ("Frequency (MHz),Level\n1250,0.1\n", 1, "no column is named"),
        ("Frequency (MHz),S21 (dB)\n1250,5,-20,1\n", 2, "4 values for 2 columns"),
        ("Frequency (MHz),S21 (dB),S11 (dB)\n1250,-20,-1\n1300,-3", 3, "a value is missing"),
        ("Frequency (MHz),S21 (dB)\n1250,-20\n#N/A,-9\n1300,-3\n", 3, "has no frequency"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 32 else "",
)
def test_what_cannot_be_read_gets_its_line(read, content, line, words):
    with pytest.raises(SpecError) as refusal:
        read(content)
    assert refusal.value.cause.startswith(f"line {line}: ")
    assert words in refusal.value.cause


@pytest.mark.parametrize(
    "table",
    [
        "BEGIN CH1_DATA\nFreq(Hz),S11(DB)\n1e9,-6\n2e9,-7\nEND\n\n"
        "BEGIN CH2_DATA\nFreq(Hz),S22(DB)\n1e9,-20\n2e9,-9\nEND\n",
        "! DATA Freq,S11\n! DATA UNIT dB\nBEGIN\n1e9,-6\n2e9,-7\nEND\n"
        "! DATA Freq,S22\n! DATA UNIT SWR\nBEGIN\n1e9,1.2222\n2e9,2\nEND\n",
        "f (GHz),Input Return Loss,Output Return Loss\n1,6,20\n2,7,9\n",
        "freq[Hz];db:Trc1_S11;freq[Hz];db:Trc2_S22\n1e9;-6;1e9;-20\n2e9;-7;2e9;-9\n",
    ],
    ids=lambda table: repr(table[:30]),
)
def test_each_trace_of_a_table_goes_to_its_own_place(read, table):
    found = read(table, "m.csv")
    assert found.s[0] == pytest.approx(np.diag([0.5012, 0.1]), abs=1e-4)
    assert not found.warnings


@pytest.mark.parametrize(
    ("content", "trace"),
    [
        ("# GHz S DB R 50\n1 -20 0\n2 -3 0\n", "S21"),
        ("# GHz S DB R 50\n! freq[GHz] db:Trc1_S21 ang:Trc1_S21\n1 -20 0\n2 -3 0\n", None),
        ("!Freq\tS12:RESP(ON)\n# GHz S DB R 50\n1 -20 0\n2 -3 0\n", None),
        ('"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n+1E9, -2E1, +0.0E+000\n+2E9, -3, +0.0E+000\n', "s21"),
        ("Frequency, Formatted Data, Formatted Data\n1e9, 0.1, 0.0\n2e9, 0.5, 0.5\n", "S21 real,S21 imag"),
        ("Freq (GHz),S21\n1,0.1\n2,0.7\n", "S21 linear"),
        ("Freq (GHz),Return Loss\n1,20\n2,3\n", "S21"),
        ("Freq (GHz),Point,Level (dB)\n1,1,-20\n2,2,-3\n", "S21"),
        ("1e9,-20\n2e9,-3\n", "S21"),
        ("freq[Hz];Trc1_S21[U];\n1e9;0.1;\n2e9;0.7;\n", None),
        ("Freq (GHz),Rejection (dB)\n1,20\n2,3\n", None),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_comment_or_the_trace_option_says_which_parameter_a_file_holds(read, content, trace):
    found = read(content, "m.s1p", trace)
    assert found.frequency.tolist() == [1e9, 2e9]
    assert found.s[0] == pytest.approx(np.array([[0, 0], [0.1, 0]]))


@pytest.mark.parametrize(
    ("content", "trace"),
    [(PLAIN, "S2"), (PLAIN, "S21 furlongs"), (PLAIN, ""), (PLAIN, "S31"), ("Freq (MHz),A,B\n1,-2,-3\n", "S21")],
    ids=lambda value: repr(value)[:20],
)
def test_a_trace_option_that_does_not_fit_is_refused(read, content, trace):
    with pytest.raises(SpecError) as refusal:
        read(content, trace=trace)
    assert refusal.value.key == "--trace"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("1004.5", "999"), "first on line 7, so the rows were sorted"),
        (PLAIN.replace("1004.5", "1003.5"), "1 of 7 rows repeat"),
        (PLAIN.replace("made up", "PortZ Port1:50+j0 Port2:75+j0"), "taken as referred to 50 ohm"),
        (PLAIN.replace("made up", "Data is not renormalized").replace(" R 50", ""), "taken as referred to 50 ohm"),
        (PLAIN.replace("made up", "freq S11 S12 S21 S22"), "Touchstone's order"),
        ("! my S21 sweep\n# GHz S DB\n1 -20 0\n2 -3 0\n", "add --trace S21"),
        ("# GHz S MA\n1 -20 0\n2 -3 0\n", "Are they in dB?"),
        ("Freq (MHz),S11 (dB)\n1,20\n2,15\n", "S11 is above 0 dB"),
        ("Freq (MHz),S11 (dB),Durchgang\n1,-2,-3\n2,-3,-4\n", "left out: 'Durchgang'"),
        ("Freq (MHz),S21 Memory (dB),S21 (dB)\n1,-2,-3\n2,-3,-4\n", "left out: 'S21 Memory (dB)'"),
        ("Freq,S21 (dB)\n1.30E+09,-2\n1.32E+09,-3\n1.33E+09,-4\n", "only three digits"),
        ("Freq (MHz),S21 (dB),Phase\n1,-2,-3\n2,-3,3\n", "radians"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_the_reader_assumes_or_leaves_out_is_said(read, content, words):
    assert words in " ".join(read(content).warnings)


def test_rows_out_of_order_keep_their_values(read):
    found = read("# MHz S RI R 50\n" + "\n".join(ROWS[4:] + ROWS[:4]) + "\n")
    assert (found.s == read(PLAIN).s).all()


def test_a_bare_option_line_gives_the_standards_defaults(read):
    found = read("!freq magS11 angS11\n#\n2 0.5 90\n3 0.4 0\n", "m.s1p")
    assert (found.frequency[0], found.s[0, 0, 0], *found.impedances) == pytest.approx((2e9, 0.5j, 50))


@pytest.mark.parametrize("rest", ["RI\n1 0 0 1 0 1 0 0 0\n2 0 0 1 0 1 0 0 0", "DB\n1 -inf 0 0 0 0 0 -inf 0"])
def test_an_ideal_through_is_a_whole_two_port(read, rest):
    assert read(f"# MHz S {rest}\n").referred_to(75).s[0] == pytest.approx(np.array([[0, 1], [1, 0]]))


@pytest.mark.parametrize("z0", [np.full((7, 2), [75, 40]), np.linspace([30 + 2j, 60], [45 - 3j, 70 + 1j], 7)])
def test_a_solvers_port_impedances_are_taken_from_its_comments(read, z0):
    """A series impedance, in travelling waves: S = (1 - y) / (1 + y), with y = sqrt(z0) Y sqrt(z0)."""
    z = 20 + 2e-8j * FREQUENCY[:, None, None]
    y = np.sqrt(z0)[:, :, None] * np.array([[1, -1], [-1, 1]]) / z * np.sqrt(z0)[:, None, :]
    rows = rows_of(np.linalg.solve(np.eye(2) + y, np.eye(2) - y)).splitlines()
    comments = [f"! Gamma 0 1 0 1\n! Port Impedance{a.real} {a.imag}\n! {b.real} {b.imag}" for a, b in z0]
    found = read("# Hz S RI\n" + "".join(f"{row}\n{comment}\n" for row, comment in zip(rows, comments, strict=True)))
    assert found.referred_to(50).s == pytest.approx((100 - np.eye(2) * (100 - z)) / (100 + z), abs=1e-5)


def test_a_negative_magnitude_is_in_decibels_however_small(read):
    assert read("Frequency,S21_Magnitude\n1e9,-0.2\n2e9,-0.5\n").s[0, 1, 0] == pytest.approx(0.97724, abs=1e-5)


def test_a_tables_preamble_gives_its_impedance(read):
    assert read("System impedance,75 Ohm\nFreq (MHz),S11 (dB)\n1,-2\n2,-3\n").impedances == (75,)


class TouchOnUnpickling:
    def __init__(self, marker):
        self.marker = marker

    def __reduce__(self):
        return self.marker.touch, ()


@pytest.mark.parametrize("protocol", [0, 4])
def test_a_pickle_is_never_loaded(read, tmp_path, protocol):
    with pytest.raises(SpecError):
        read(pickle.dumps(TouchOnUnpickling(tmp_path / "loaded"), protocol))
    assert not (tmp_path / "loaded").exists()


@given(
    st.sampled_from(
        [
            PLAIN,
            "Freq (MHz);S11 (dB);S21 (dB);Phase\n1;-2;-3;4\n2;-3;-4;5\n",
            "! DATA Freq,S21\nBEGIN\n1e6,-2\n2e6,-3\nEND\n" * 2,
        ]
    ),
    st.integers(0, 300),
    st.integers(0, 30),
    st.text('#![]"\n,;.-0189eRS ', max_size=6),
)
def test_a_damaged_file_is_read_or_refused(text, at, lost, added):
    try:
        found = touchstone.parse(text[:at] + added + text[at + lost :], "m.s2p")
    except SpecError as refusal:
        assert refusal.way_out
    else:
        assert np.isfinite(found.s).all() and (np.diff(found.frequency) > 0).all()


def test_real_analysers_files_read_as_scikit_rf_reads_them(shared):
    files = sorted(shared.glob("measured/*/measured.s2p"))
    assert files
    for file in files:
        theirs = skrf.Network()
        theirs.read_touchstone(str(file))
        assert touchstone.read(file).s == pytest.approx(theirs.s)


def test_scikit_rfs_sample_files_read_as_it_reads_them():
    files = sorted(Path(skrf.__file__).parent.glob("data/*.s[23]p"))
    assert len(files) > 5
    for file in files:
        theirs = skrf.Network()
        theirs.read_touchstone(str(file))
        assert np.allclose(touchstone.read(file).s, theirs.s), file.name
