"""The spec's tables for the topologies that are built from parts: LC, crystal, packaged and audio filters."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from pydantic import model_validator

from cadgen.spec import catalogue
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import (
    Frequency,
    Impedance,
    Refusal,
    Switch,
    Table,
    ValueType,
    bounded_quantity,
    choice,
    key,
    pair,
    whole_number,
)
from cadgen.spec.json_schema import Schema
from cadgen.spec.ladder import LadderOptions
from cadgen.spec.units import CAPACITANCE, DECIBELS, FRACTION, INDUCTANCE, NUMBER, RESISTANCE, VOLTAGE

MAX_CRYSTALS = 200
MAX_STOCK = 500
MAX_TEXT = 80
FILTER_PACKAGES = ("smd-3030", "smd-3838", "smd-3838-8", "smd-1206", "hc49-3")

Tolerance = Annotated[float, bounded_quantity(FRACTION, 0.0, 0.3)]
MotionalCapacitance = Annotated[float, bounded_quantity(CAPACITANCE, 1e-17, 1e-12)]
HolderCapacitance = Annotated[float, bounded_quantity(CAPACITANCE, 1e-13, 1e-10)]
CrystalResistance = Annotated[float, bounded_quantity(RESISTANCE, 0.01, 1e5)]


def _read_text(value: object) -> str:
    if not isinstance(value, str | int) or not str(value).strip() or not str(value).isprintable():
        raise SpecError("", "it must be one line of text", "write it in straight quotes")
    return str(value).strip()


def _read_label(value: object) -> str:
    text = _read_text(value)
    if len(text) > MAX_TEXT:
        raise SpecError("", f"it is longer than {MAX_TEXT} characters", "shorten it")
    return text


def _read_paths(value: object) -> tuple[str, ...]:
    entries = value if isinstance(value, list | tuple) else [value]
    if not 0 < len(entries) <= MAX_CRYSTALS:
        raise SpecError("", f"it names {len(entries)} files", f"name 1 to {MAX_CRYSTALS}, or a folder")
    return tuple(_read_text(entry) for entry in entries)


def _read_chip(value: object) -> str:
    """Read a chip size. A size such as 0603 loses its leading zero when it is typed as a number."""
    return str(_CHIP_NAME.read(str(value).zfill(4)))


def _chip_schema() -> Schema:
    numbers = [int(name) for name in catalogue.chip_sizes()]
    return {"anyOf": [_CHIP_NAME.schema(), {"enum": [*numbers, *map(str, numbers)]}]}


def _paths_schema() -> Schema:
    return {"type": ["string", "array"], "items": {"type": "string"}, "minItems": 1, "maxItems": MAX_CRYSTALS}


_CHIP_NAME = choice(catalogue.chip_sizes)
_CHIP = replace(_CHIP_NAME, read=_read_chip, schema=_chip_schema)
_LABEL = ValueType(
    _read_label,
    accepts=lambda: f"one line of up to {MAX_TEXT} characters",
    schema=lambda: {"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_TEXT},
)
_PATH = ValueType(_read_text, accepts=lambda: "a path from the spec's folder")
_PATHS = ValueType(_read_paths, list, lambda: f"1 to {MAX_CRYSTALS} paths from the spec's folder", _paths_schema)


class StockPart(Table):
    """A surface-mounted capacitor or inductor of your own choice. Give its value or its `file`."""

    capacitance: Annotated[float, bounded_quantity(CAPACITANCE, 1e-13, 1e-4)] | None = key("A capacitor's value.")
    inductance: Annotated[float, bounded_quantity(INDUCTANCE, 1e-10, 1.0)] | None = key("An inductor's value.")
    file: Annotated[str, _PATH] | None = key(
        "Its Touchstone file: a two-port with the part in series, or a one-port. Its value, Q and self-resonance are "
        "read from that at the filter's frequency."
    )
    number: Annotated[str, _LABEL] | None = key("Its part number, for the parts list.")
    maker: Annotated[str, _LABEL] | None = key("Its maker, for the parts list.")
    lcsc: Annotated[str, _LABEL] | None = key("Its LCSC number, for JLCPCB's assembly.", example="C98076")
    chip: Annotated[str, _CHIP] | None = key("Its size.", unset="that of `parts.chip`")
    tolerance: Tolerance = key("Its tolerance.", 0.05)
    q: Annotated[float, bounded_quantity(NUMBER, 1.0, 1e6)] | None = key(
        "Its Q at the filter's frequency.", unset="as of cadgen's own series in that size"
    )
    self_resonance: Frequency | None = key("Its self-resonant frequency.", unset="as for `q`")
    voltage: Annotated[float, bounded_quantity(VOLTAGE, 1.0, 1e5)] = key("A capacitor's rated voltage.", 50.0)

    @model_validator(mode="after")
    def _require_one_value(self) -> StockPart:
        given = [name for name in ("capacitance", "inductance", "file") if getattr(self, name) is not None]
        if not given:
            raise Refusal("the part has no value", "give its capacitance, its inductance or its file")
        for name in ("q", "self_resonance") if self.file else ():
            given += [name] * (getattr(self, name) is not None)
        if len(given) > 1:
            raise Refusal(f"it clashes with {given[0]}", "keep one of them", given[1])
        return self


class Parts(Table):
    """Which parts a circuit is built from, and how they are modelled."""

    mounting: Annotated[str, choice(("smd", "through-hole"), smt="smd", tht="through-hole")] | None = key(
        "Surface-mounted or leaded parts. Toroids, air coils and parts for high power have leads either way.",
        unset="`smd` from 50 MHz up",
    )
    chip: Annotated[str, _CHIP] | None = key("The smallest chip size to use.", unset="`0805`")
    capacitors: Annotated[str, choice(("auto", "E6", "E12", "E24", "pairs", "exact"))] = key(
        "The series of capacitor values. `pairs` puts two in parallel. `auto` tries single parts, then pairs: "
        "E24 to 10 nF, E12 to 220 nF, and E6 for the film capacitors up to 4.7 uF.",
        "auto",
    )
    resistors: Annotated[str, choice(("E24", "E96", "exact"))] = key("The series of resistor values.", "E96")
    coils: Annotated[str, choice(("chip", "air", "toroid", "pot"))] | None = key(
        "The kind of inductor: a chip, an air coil, or a winding on a toroid or a pot core.",
        unset="chosen by value, frequency and power",
    )
    core: Annotated[str, choice(catalogue.cores)] | None = key(
        "One core for all inductors.", unset="the smallest that fits and stays cool"
    )
    squeeze: Switch = key(
        "Whether you set each winding on a core to its value with a meter. If not, it has the inductance of its whole "
        "turns.",
        True,
    )
    trimmers: Switch | None = key(
        "Whether each resonator has a trimmer capacitor.",
        unset="`true` in `wave-trap`, and in `lc-coupled` under 10 % of bandwidth",
    )
    coil_q: Annotated[float, bounded_quantity(NUMBER, 2.0, 1e6)] | None = key(
        "The Q of every inductor.", unset="from each part's loss model"
    )
    capacitor_q: Annotated[float, bounded_quantity(NUMBER, 10.0, 1e6)] | None = key(
        "The Q of every capacitor.", unset="from each part's loss model"
    )
    capacitor_tolerance: Tolerance = key(
        "The capacitors' tolerance, for the parts list and for `cadgen tolerance`.", 0.02
    )
    coil_tolerance: Tolerance | None = key(
        "The inductors' tolerance, for the parts list and for `cadgen tolerance`.", unset="by the kind of inductor"
    )
    parasitics: Switch = key(
        "Whether the model includes parasitics. Without them the parts are ideal, except for a Q that you state.", True
    )
    walls: Switch | None = key(
        "Whether shield walls stand between the sections.", unset="`true` where a rejection needs them"
    )
    stock: tuple[StockPart, ...] | None = key(
        "A series of your own. If it holds capacitors, the filter's fixed capacitors are chosen from them, and so "
        "are its chip inductors. An element with none within a factor of 2 keeps cadgen's series.",
        accepts=f"up to {MAX_STOCK} `[[parts.stock]]` tables",
    )

    @model_validator(mode="after")
    def _limit_stock(self) -> Parts:
        if self.stock and len(self.stock) > MAX_STOCK:
            raise Refusal(f"it holds {len(self.stock)} parts", f"list up to {MAX_STOCK}", "stock")
        return self


class MeasuredCrystal(Table):
    """One crystal that you have measured. Every key is required."""

    name: Annotated[str, _LABEL] = key("The name by which the report tells you where this crystal goes.", ...)
    frequency: Frequency = key("Its series resonance.", ...)
    motional_capacitance: MotionalCapacitance = key("The capacitance of its motional arm.", ..., example="18 fF")
    resistance: CrystalResistance = key("The resistance of its motional arm.", ...)
    holder_capacitance: HolderCapacitance = key("The parallel capacitance of its holder.", ...)


class Crystal(Table):
    """The crystals of a crystal filter: either their nominal figures, or measurements in `files` or `batch`."""

    frequency: Frequency | None = key(
        "The series resonance, which lies a few kHz under the marked frequency.",
        unset="with `center`, the design names the one to look for",
        example="9.996 MHz",
    )
    motional_capacitance: MotionalCapacitance | None = key(
        "The capacitance of the motional arm.", unset="`18 fF`, with a warning"
    )
    motional_inductance: Annotated[float, bounded_quantity(INDUCTANCE, 1e-5, 1e4)] | None = key(
        "The inductance of the motional arm, instead of `motional_capacitance`."
    )
    resistance: CrystalResistance | None = key("The resistance of the motional arm, instead of `q`.")
    q: Annotated[float, bounded_quantity(NUMBER, 100.0, 1e7)] | None = key("The crystal's unloaded Q.", unset="`80000`")
    holder_capacitance: HolderCapacitance | None = key(
        "The parallel capacitance of the holder.", unset="`4 pF`, or as measured"
    )
    files: Annotated[tuple[str, ...], _PATHS] | None = key(
        "Touchstone files, one for each crystal, or folders of them."
    )
    batch: list[MeasuredCrystal] | None = key(
        "The figures of crystals that you have measured.", accepts=f"1 to {MAX_CRYSTALS} `[[crystal.batch]]` tables"
    )
    fixture: Impedance | None = key(
        "The resistance that the crystal saw on either side while it was measured.",
        unset="the files' reference impedance",
        example="12.5 ohm",
    )

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Crystal:
        for one, other in (("motional_capacitance", "motional_inductance"), ("resistance", "q")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise Refusal(f"it sets the same thing as {one}", "keep one of them", other)
        stated = ("frequency", "motional_capacitance", "motional_inductance", "resistance", "q")
        for name in stated if self.files or self.batch else ():
            if getattr(self, name) is not None:
                raise Refusal("the measured crystals set it", "remove it, or remove the measurements", name)
        if self.batch is not None and not 0 < len(self.batch) <= MAX_CRYSTALS:
            raise Refusal(f"it holds {len(self.batch)} crystals", f"list 1 to {MAX_CRYSTALS}", "batch")
        return self


class Packaged(Table):
    """The bought filter that the `packaged` topology matches: either its `file`, or the figures of its data sheet."""

    part_number: Annotated[str, _LABEL] | None = key("The part number, for the schematic and the parts list.")
    package: Annotated[str, choice(FILTER_PACKAGES)] | None = key(
        "The package, which sets the footprint.",
        unset="`smd-1206` with a `cutoff`, `hc49-3` under 100 MHz, else `smd-3030`",
    )
    pins: Annotated[tuple[int, int], pair(whole_number(1, 8), "[2, 5]")] | None = key(
        "The input and output pins; all others are grounded. Check them against the data sheet.",
        unset="the package's usual pins",
        example=[2, 5],
    )
    file: Annotated[str, _PATH] | None = key("The part's `.s2p` file. Nothing is predicted outside its range.")
    resistance: Impedance | None = key(
        "Without `file`: the resistance of the parallel termination that the data sheet asks for. A textbook "
        "response of `order` then stands in for the part."
    )
    capacitance: Annotated[float, bounded_quantity(CAPACITANCE, -1e-9, 1e-9)] | None = key(
        "Without `file`: the capacitance of that parallel termination."
    )
    loss: Annotated[float, bounded_quantity(DECIBELS, 0.0, 40.0)] | None = key(
        "Without `file`: the part's insertion loss.", unset="`2 dB`"
    )


class Active(Table):
    """Choices for the op-amp and switched-capacitor filters."""

    opamp: Annotated[str, choice(catalogue.opamps)] | None = key("The op-amp.", unset="chosen for the supply")
    gain_bandwidth: Frequency | None = key("The op-amp's gain-bandwidth product.", unset="the op-amp's own")
    supply: Annotated[float, bounded_quantity(VOLTAGE, 1.8, 36.0)] | None = key(
        "The single supply voltage. The MF10 of `switched-capacitor` needs 9 to 14 V.", unset="`12 V`"
    )
    gain: Annotated[float, bounded_quantity(DECIBELS, 0.0, 40.0)] = key("The voltage gain of the input stage.", 0.0)
    capacitor: Annotated[float, bounded_quantity(CAPACITANCE, 100e-12, 2.2e-6)] | None = key(
        "The smaller capacitor of each stage.", unset="chosen for resistors near 10 kohm"
    )
    mode: Annotated[str, choice(("lowpass", "highpass", "bandpass"))] | None = key(
        "The kind of response of `switched-capacitor`.", unset="`lowpass` with a `cutoff`, `bandpass` with a band"
    )


class CircuitTables(Table):
    """The tables that only the topologies built from parts read."""

    parts: Parts | None = None
    ladder: LadderOptions | None = None
    crystal: Crystal | None = None
    packaged: Packaged | None = None
    active: Active | None = None
