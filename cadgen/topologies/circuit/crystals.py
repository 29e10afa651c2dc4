"""The crystals that a filter is designed for: stated in the spec, typical, or measured."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from cadgen.models.circuit.quartz import Quartz, crystal_part, fit_crystal
from cadgen.shapes.circuit import Part
from cadgen.spec import touchstone, units
from cadgen.spec.circuit import MAX_CRYSTALS, Crystal
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.target import Target
from cadgen.topologies.circuit.measured import read_touchstone

TYPICAL_CAPACITANCE, TYPICAL_HOLDER, TYPICAL_Q = 18e-15, 4e-12, 80e3  # nominal, for an AT cut in HC-49/U
HOLDER_RANGE = (0.3e-12, 30e-12)  # F; a measured holder capacitance outside this shows a faulty calibration
MATCH_TOLERANCE = 0.01  # the crystals' frequencies must agree within this share of the bandwidth
LOSSY_RATIO = 2.0  # a crystal with so many times the batch's median resistance is left out


def requested_band(spec: Spec) -> tuple[float | None, float]:
    """Return the spec's centre and width (Hz). The centre is None if the crystals are to set it."""
    if spec.cutoff is not None:
        raise SpecError("cutoff", f"{spec.topology} has a band, not a cutoff", "remove it, and give bandwidth")
    if spec.passband:
        if spec.center is not None or spec.bandwidth is not None:
            raise SpecError("passband", "it sets the same thing as center and bandwidth", "keep one or the other")
        return math.sqrt(spec.passband[0] * spec.passband[1]), spec.passband[1] - spec.passband[0]
    if spec.bandwidth is None:
        raise SpecError("bandwidth", "it is missing", 'give it, as in bandwidth = "2.4 kHz"')
    share = spec.bandwidth.quantity is units.FRACTION
    return spec.center, spec.bandwidth.value * (spec.center or available_crystals(spec)[0].frequency if share else 1.0)


def with_band(spec: Spec, low: float, high: float) -> Spec:
    """Return a copy of the spec with this pass band, in place of however it gave its band."""
    return spec.model_copy(update={"passband": (low, high), "center": None, "bandwidth": None})


def is_frequency_free(spec: Spec) -> bool:
    """Return whether the crystals are still to be ordered, so that the design may choose their frequency."""
    table = spec.crystal or Crystal()
    return not (table.frequency or table.files or table.batch)


def available_crystals(spec: Spec) -> tuple[Quartz, ...]:
    """Return the measured crystals by rising frequency, or else one without a name that stands for any number."""
    table = spec.crystal or Crystal()
    batch = [
        Quartz(
            name=each.name,
            frequency=each.frequency,
            capacitance=each.motional_capacitance,
            resistance=each.resistance,
            holder=each.holder_capacitance,
        )
        for each in table.batch or ()
    ]
    batch += [_read_crystal(path, table) for path in _touchstone_paths(table.files or ())]
    if batch:
        return tuple(sorted(batch, key=lambda quartz: (quartz.frequency, quartz.name)))
    frequency = table.frequency or spec.center or (spec.passband[0] if spec.passband else None)
    if frequency is None:
        raise SpecError("center", "it is missing", "give it, or crystal.frequency, or crystal.files")
    omega = math.tau * frequency
    from_inductance = 1 / (omega**2 * table.motional_inductance) if table.motional_inductance else TYPICAL_CAPACITANCE
    capacitance = table.motional_capacitance or from_inductance
    resistance = table.resistance or 1 / (omega * capacitance * (table.q or TYPICAL_Q))
    holder = table.holder_capacitance or TYPICAL_HOLDER
    if capacitance > holder / 20:
        key = "motional_inductance" if table.motional_inductance else "motional_capacitance"
        raise SpecError(f"crystal.{key}", "no quartz crystal is so easily pulled", "check its unit: Cm is some 20 fF")
    return (Quartz(frequency=frequency, capacitance=capacitance, resistance=resistance, holder=holder),)


def drop_lossy_crystals(batch: Sequence[Quartz], count: int) -> list[Quartz]:
    """Return the batch without its crystals of high resistance, unless fewer than `count` would be left."""
    if len(batch) < count:
        raise SpecError(
            "order", f"it takes {count} crystals, and {len(batch)} are measured", "lower it, or measure more"
        )
    usual = median(quartz.resistance for quartz in batch)
    good = [quartz for quartz in batch if quartz.resistance <= LOSSY_RATIO * usual]
    return good if len(good) >= count else list(batch)


def closest_crystals(batch: Sequence[Quartz], count: int) -> tuple[Quartz, ...]:
    """Return the `count` crystals whose series resonances lie closest together."""
    if not batch[0].name:
        return (batch[0],) * count
    good = drop_lossy_crystals(batch, count)
    sets = (tuple(good[start : start + count]) for start in range(len(good) - count + 1))
    return min(sets, key=lambda each: (each[-1].frequency - each[0].frequency, sum(q.resistance for q in each)))


def crystal_parts(crystals: Sequence[Quartz], spec: Spec, target: Target) -> list[Part]:
    """Return the crystals as the parts Y1, Y2, ..., with the tolerance to which they must be matched."""
    within = float(f"{MATCH_TOLERANCE * (target.high - target.low):.1g}")
    surface_mount = spec.parts is not None and spec.parts.mounting == "smd"
    return [crystal_part(f"Y{number}", quartz, surface_mount, within) for number, quartz in enumerate(crystals, 1)]


def assumption_warnings(crystals: Sequence[Quartz], spec: Spec) -> tuple[Notice, ...]:
    """Return warnings about what was assumed: of the files that were read, or of crystals that were not measured."""
    table = spec.crystal or Crystal()
    if crystals[0].name:
        return _file_warnings(table)
    found = []
    if not (table.motional_capacitance or table.motional_inductance):
        found.append(
            f"The crystals are taken as typical ones, of {TYPICAL_CAPACITANCE * 1e15:g} fF. Low-profile ones have half "
            "of that or less, and the width goes with it: measure yours, and give crystal.files."
        )
    if is_frequency_free(spec):
        found.append(
            f"This centre needs a series resonance of {units.show(crystals[0].frequency, units.FREQUENCY, 8)}. "
            "For crystals that you have, give crystal.frequency and leave center out."
        )
    return tuple(Notice(NoticeCode.CRYSTAL_BATCH, text) for text in found)


def crystal_facts(crystals: Sequence[Quartz]) -> tuple[tuple[str, object], ...]:
    """Return each crystal's equivalent circuit, as an entry for the design's facts."""
    entries = [
        {
            "ref": f"Y{number}",
            "name": quartz.name or None,
            "frequency_hz": quartz.frequency,
            "motional_capacitance": quartz.capacitance,
            "motional_inductance": quartz.inductance,
            "resistance": quartz.resistance,
            "holder_capacitance": quartz.holder,
            "q": quartz.q,
        }
        for number, quartz in enumerate(crystals, 1)
    ]
    return (("crystals", entries),)


def measurements(table: Crystal) -> list[tuple[Path, touchstone.Measurement]]:
    """Return each file that crystal.files names, with its data."""
    return [(path, read_touchstone(path)) for path in _touchstone_paths(table.files or ())]


def _file_warnings(table: Crystal) -> tuple[Notice, ...]:
    """Return what the reader assumed or changed in the crystals' files. Files with the same warning share it."""
    names: dict[str, list[str]] = {}
    for path, data in measurements(table):
        for warning in data.warnings:
            names.setdefault(warning, []).append(path.name)
    return tuple(
        Notice(NoticeCode.MEASUREMENT, f"{first}{f' and {len(others)} more' if others else ''}: {warning}")
        for warning, (first, *others) in names.items()
    )


def _touchstone_paths(names: Sequence[str]) -> Iterator[Path]:
    """Yield the Touchstone files that these names give: each name is a file, or a folder of them."""
    for path in map(Path, names):
        found = sorted(path.glob("*.[sS][12][pP]")) if path.is_dir() else [path]
        if not 0 < len(found) <= MAX_CRYSTALS:
            cause = f"{path} holds {len(found)} Touchstone files"
            raise SpecError("crystal.files", cause, f"put 1 to {MAX_CRYSTALS} there, one for each crystal")
        yield from found


def _read_crystal(path: Path, table: Crystal) -> Quartz:
    """Fit a crystal's equivalent circuit to a Touchstone file. Refuse a file that does not show one."""
    data: touchstone.Measurement = read_touchstone(path)
    row = min(data.ports, 2) - 1
    if not (data.measured[row, 0] and data.phased[row, 0]):
        raise SpecError(str(path), "it has no phase of the transmission", "save S21 as real and imaginary parts")
    impedance = table.fixture or float(data.impedances[0])
    name = "".join(letter for letter in path.stem if letter.isprintable()) or "?"
    quartz = fit_crystal(data.frequency, data.s[:, row, 0], impedance, through=bool(row), name=name)
    if quartz is None:
        way_out = "calibrate with a link in the socket, and sweep some 30 kHz about the peak with 200 points or more"
        raise SpecError(str(path), "it does not show a crystal's series resonance", way_out)
    if table.holder_capacitance is None and not HOLDER_RANGE[0] < quartz.holder < HOLDER_RANGE[1]:
        way_out = "widen the sweep to take in the null above the peak, or give crystal.holder_capacitance"
        raise SpecError(str(path), "the holder's capacitance cannot be read from it", way_out)
    return replace(quartz, holder=table.holder_capacitance or quartz.holder)
