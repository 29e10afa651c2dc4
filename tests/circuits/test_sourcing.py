"""Part numbers against numbers in print, chip inductors against their data sheets, and the files for assembly."""

import csv
import math

import numpy as np
import pytest

import cadgen
from cadgen.board.export import write_board
from cadgen.models.circuit.admittance import impedance
from cadgen.models.circuit.capacitors import capacitor
from cadgen.models.circuit.chip_inductors import chip_inductor
from cadgen.shapes.circuit import IdealElement
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.circuit import Parts
from cadgen.spec.errors import SpecError
from cadgen.spec.part_series import (
    capacitor_series,
    high_q_chip_sourcing,
    inductor_series,
    resistor_series,
    trimmer_sourcing,
)
from cadgen.topologies.microstrip.loading import trimmer_for
from tests.circuits.specs import KINDS

THREE = {"topology": "lc-lowpass", "cutoff": "100 MHz", "order": 3, "return_loss": "12 dB"}


def chip(size, value, frequency):
    need = IdealElement(name="L1", kind="inductor", ideal=value, about="", frequency=frequency)
    return chip_inductor(need, value, chip_sizes()[size], Parts())


@pytest.mark.parametrize(
    ("series", "farads", "volts", "tolerance", "in_print"),
    [
        ("kemet-c0g-0402", 36e-12, 50, 0.02, "C0402C360G5GACTU"),
        ("kemet-c0g-0603", 4.7e-9, 50, 0.02, "C0603C472G5GACTU"),
        ("kemet-c0g-0805", 75e-12, 50, 0.01, "C0805C750F5GACTU"),
        ("kemet-c0g-0805", 10e-12, 1000, 0.05, "C0805C100JDGACTU"),
        ("kemet-c0g-1206", 22e-12, 2000, 0.05, "C1206C220JGGACTU"),
        ("murata-gjm15", 0.3e-12, 50, 0.02, "GJM1555C1HR30BB01D"),
        ("murata-gjm15", 1e-12, 50, 0.02, "GJM1555C1H1R0BB01D"),
        ("murata-gqm18", 82e-12, 250, 0.02, "GQM1875C2E820GB12D"),
        ("atc-100b", 2.7e-12, 500, 0.1, "100B2R7CP500XT"),
        ("cde-cd15", 100e-12, 500, 0.05, "CD15FD101JO3F"),
        ("tdk-b32529", 560e-9, 63, 0.05, "B32529C0564J000"),
        ("tdk-b32529", 1.5e-6, 63, 0.05, "B32529C0155J000"),
        ("panasonic-ecqe", 10e-6, 100, 0.1, "ECQ-E1106KF"),
        ("panasonic-ecqe", 3.9e-6, 250, 0.1, "ECQ-E2395KF"),
        ("kemet-x7r-c322", 100e-9, 50, 0.1, "C322C104K5R5TA"),
    ],
)
def test_a_capacitors_number_is_the_one_in_print(series, farads, volts, tolerance, in_print):
    assert capacitor_series()[series].sourcing(farads, volts, tolerance).number == in_print


def test_kemet_writes_small_values_as_its_data_sheet_shows():
    numbers = [capacitor_series()["kemet-c0g-0805"].sourcing(each, 50, 0.02).number for each in (2.2e-12, 0.5e-12)]
    assert [number[6:9] for number in numbers] == ["229", "508"]


def test_the_numbers_of_other_parts_are_those_in_print():
    resistors, inductors = resistor_series(), inductor_series()
    assert resistors["yageo-rc0402"].sourcing(49.9).number == "RC0402FR-0749R9L"
    assert resistors["yageo-rc0402"].sourcing(1000.0).number == "RC0402FR-071KL"
    assert resistors["yageo-mfr25"].sourcing(4700.0).number == "MFR-25FBF52-4K7"
    assert resistors["yageo-mfr25"].sourcing(470e3).number == "MFR-25FBF52-470K"
    assert resistors["bourns-pwr220t-20"].sourcing(49.9).number == "PWR220T-20-50R0F"
    assert inductors["0805"].sourcing(820e-9, 5).number == "0805CS-821XJRC"
    assert inductors["0603"].sourcing(100e-9, 5).number == "0603CS-R10XJRW"
    assert inductors["1812"].sourcing(1e-3, 5).number == "1812FS-105JLC"
    assert high_q_chip_sourcing(0.5e-12, "0402").number == "GJM1555C1HR50WB01D"
    assert trimmer_sourcing(trimmer_for(3.3e-12)).number == "STC3MA06-T1"


def test_an_inductor_that_nobody_makes_is_drawn_but_gets_no_number():
    part = chip("0805", 62e-9, 200e6)
    assert (part.value, part.part_number) == (62e-9, "")
    assert "68 nH" in part.sourcing.note


@pytest.mark.parametrize(("nanohenries", "typical"), [(22, 73), (33, 67), (47, 62), (68, 54), (100, 49)])
def test_a_chip_inductor_has_the_q_that_its_sheet_gives_at_another_frequency(nanohenries, typical):
    """The model has the 0603CS's Q at 150 to 250 MHz, and the sheet also gives it at 900 MHz."""
    (z,) = impedance(chip("0603", nanohenries * 1e-9, 900e6), np.array([900e6]))
    assert z.imag / z.real == pytest.approx(typical, rel=0.1)


def test_an_lcsc_number_is_given_only_if_the_part_in_stock_is_close_enough():
    need = IdealElement(name="C1", kind="capacitor", ideal=22e-12, about="", frequency=1e8)
    close, wide = (capacitor(need, 22e-12, Parts(mounting="smd", capacitor_tolerance=each)) for each in ("2 %", "5 %"))
    assert (close.sourcing.lcsc, wide.sourcing.lcsc) == ("", "C1804")


@pytest.mark.parametrize("kind", ["chips", "elliptic", "coupled", "cwaz", "diplexer", "sallen-key"])
def test_every_part_has_a_maker_and_a_number_or_is_wound(designed, kind):
    parts = designed(**KINDS[kind]).circuit.parts
    assert [part.ref for part in parts if not ((part.sourcing.maker and part.part_number) or part.winding)] == []


def test_the_assembly_files_list_each_surface_mounted_part_once(designed, tmp_path):
    design = designed(topology="active-lowpass", cutoff="3 kHz", order=2, parts={"mounting": "smd"})
    lines = write_board(design, tmp_path).bom
    bom, places, plain = (
        list(csv.DictReader((tmp_path / name).read_text(encoding="utf-8").splitlines()))
        for name in ("assembly/jlcpcb-bom.csv", "assembly/jlcpcb-cpl.csv", "placement.csv")
    )
    angles, kicad = ({row["Designator"]: float(row["Rotation"]) for row in rows} for rows in (places, plain))
    assert sorted(ref for row in bom for ref in row["Designator"].split(",")) == sorted(angles) == sorted(kicad)
    assert [(angles[ref] - kicad[ref]) % 360 for ref in ("U1", "R1")] == [270, 0]
    assert {row["Comment"]: row["LCSC Part #"] for row in bom}["TL072CDR"] == "C67473"
    assert {line.maker for line in lines if "X7R" in line.description} == {"KEMET"}


def test_a_filter_is_built_from_the_specs_own_parts(designed):
    stock = [{"capacitance": f"{value} pF", "number": f"K{value}"} for value in (25, 35, 45)]
    stock += [{"inductance": f"{value} nH", "number": f"M{value}", "q": 30} for value in (64, 77, 88)]
    design = designed(**THREE, parts={"stock": stock})
    assert {part.part_number for part in design.circuit.parts} <= {each["number"] for each in stock}
    assert design.meets_spec
    assert cadgen.Spec(**design.spec.to_dict()) == design.spec


def write_series_part(path, z, frequency):
    rows = [
        f"{at} " + " ".join(f"{s.real} {s.imag}" for s in (1 - s21, s21, s21, 1 - s21))
        for at, s21 in zip(frequency, 100 / (100 + z), strict=True)
    ]
    path.write_text("\n".join(["# Hz S RI R 50", *rows, ""]), encoding="utf-8")
    return str(path)


def test_a_parts_touchstone_file_gives_its_value_loss_and_self_resonance(tmp_path):
    frequency = np.linspace(10e6, 1e9, 100)
    s = 1j * math.tau * frequency
    z = 1 / (1 / (s * 78e-9 + 1.5) + s * 0.4e-12)
    file = write_series_part(tmp_path / "coil.s2p", z, frequency)
    design = cadgen.design(cadgen.Spec(**THREE, parts={"stock": [{"file": file, "number": "MINE"}]}))
    coil = next(part for part in design.circuit.parts if part.kind == "inductor")
    assert coil.part_number == "MINE"
    assert coil.value == pytest.approx(78e-9, rel=0.005)
    assert coil.parasitics.parallel_c == pytest.approx(0.4e-12, rel=0.05)
    assert impedance(coil, frequency[9:10]).real == pytest.approx(z[9].real, rel=0.02)
    with pytest.raises(SpecError, match="too few points"):
        cadgen.design(cadgen.Spec(**THREE | {"cutoff": "2 MHz"}, parts={"stock": [{"file": file}]}))
