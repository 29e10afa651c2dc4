"""The report's sheets for a bank of cavities: the harness, the steps of tuning, and the drift with temperature."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.design.result import Section
from cadgen.models.coaxial.network import CavityCircuit
from cadgen.shapes.coaxial import Branch, CavityBank
from cadgen.spec import units
from cadgen.spec.constants import C0, MM
from cadgen.synthesis.levels import decibels

_WARMED = 10.0  # K, over which the drift is taken


@dataclass(frozen=True, kw_only=True)
class SingleCavity:
    """What an analyser shows of one cavity of a branch, alone on its tee. The names are those of report.json."""

    pass_hz: float  # of the best match; for a plain notch, the frequency that must pass
    pass_loss_db: float
    notch_hz: float
    notch_db: float
    drift_hz_per_k: float  # of the notch
    hz_per_turn: float  # of the push rod, inwards


def pass_and_notch(bank: CavityBank, branch: Branch) -> tuple[float, float]:
    """Return the frequencies of the pass peak and of the notch of a branch's first cavity, alone on its tee.

    They are the dips of S11 and of S21, as an analyser shows them.
    """

    def dip(near: float, ideal_transmission: float) -> float:
        reach = 0.9 * abs(branch.stops - branch.passes)
        for _ in range(5):
            frequency = near + reach * np.linspace(-1, 1, 41)
            level = np.abs(CavityCircuit(bank, branch, branch.cavities[0], frequency).transmission - ideal_transmission)
            near, reach = float(frequency[np.argmin(level)]), reach / 15
        return near

    return dip(branch.passes, 1.0) if branch.has_peak else branch.passes, dip(branch.stops, 0.0)


def single_cavities(bank: CavityBank) -> list[SingleCavity]:
    """Return the figures of one cavity of each branch."""
    found = []
    for branch in bank.branches:
        (peak, notch), cavity = pass_and_notch(bank, branch), branch.cavities[0]
        losses = -decibels(CavityCircuit(bank, branch, cavity, np.array([peak, notch])).transmission)
        nudged = replace(cavity, plunger=cavity.plunger + 1e-3 * bank.body.hardware.thread.pitch * MM)
        found.append(
            SingleCavity(
                pass_hz=peak,
                pass_loss_db=float(losses[0]),
                notch_hz=notch,
                notch_db=float(losses[1]),
                drift_hz_per_k=_drift(bank, branch),
                hz_per_turn=1e3 * (pass_and_notch(bank, replace(branch, cavities=(nudged,)))[1] - notch),
            )
        )
    return found


def _drift(bank: CavityBank, branch: Branch) -> float:
    """Return how far the notch moves for each kelvin, in Hz."""
    cold, hot = (pass_and_notch(replace(bank, warming=sign * _WARMED / 2), branch)[1] for sign in (-1, 1))
    return (hot - cold) / _WARMED


def cable_facts(bank: CavityBank) -> list[dict[str, Any]]:
    """Return each cable's lengths, and the lowest frequency at which it is a quarter wave, as report.json has them."""
    return [
        {
            "runs": each.ends,
            "length_mm": round(each.length / MM, 1),
            "cut_mm": round(bank.cut_length(each) / MM, 1),
            "quarter_wave_hz": bank.coax.velocity * C0 / (4 * each.length),
        }
        for each in bank.cable_runs()
    ]


def harness_section(bank: CavityBank) -> Section:
    """Return the table of the cables."""
    cables = cable_facts(bank)
    if not cables:
        return Section(title="Harness", paragraphs=("One cavity needs no cable: its tee goes straight into the line.",))
    paragraph = (
        f"All cables are {bank.coax.title}, with a velocity factor of {bank.coax.velocity:g}. The finished length is "
        f"between the mating planes of the two ends. The cut length takes {bank.tee.inset / MM:g} mm off for each end, "
        "which differs between makes, so make one cable first and check it: with its far end open, its S11 is a short "
        "circuit at the frequency in the last column, or within 1 % of it."
    )
    rows = tuple(
        (
            each["runs"],
            f"{each['cut_mm']:g} mm",
            f"{each['length_mm']:g} mm",
            units.show(each["quarter_wave_hz"], units.FREQUENCY),
        )
        for each in cables
    )
    return Section(
        title="Harness", paragraphs=(paragraph,), header=("cable", "cut", "finished", "a quarter wave at"), rows=rows
    )


def tuning_sections(bank: CavityBank, alone: list[SingleCavity]) -> tuple[Section, Section]:
    """Return the table of what each cavity is tuned to, and the steps that get it there."""
    count, body, trimmer = len(bank.branches[0].cavities), bank.body, bank.body.hardware.trimmer

    def column(index: int, branch: Branch, single: SingleCavity) -> list[str]:
        cavity, first = branch.cavities[0], 1 + index * count
        pad = f", beside a pad of {units.show(branch.pad, units.CAPACITANCE)}" * bool(branch.pad)
        return [
            f"cavity {first}" if count == 1 else f"cavities {first} to {first + count - 1}",
            units.show(single.pass_hz, units.FREQUENCY, 6),
            f"{single.pass_loss_db:.2f} dB",
            units.show(single.notch_hz, units.FREQUENCY, 6),
            f"{single.notch_db:.1f} dB",
            f"{cavity.plunger / MM:.1f} mm",
            f"{(body.rod_length - body.inner_length - cavity.plunger - body.hardware.lid) / MM:.0f} mm",
            units.show(-single.hz_per_turn, units.FREQUENCY, 2),
            f"{cavity.angle:.0f}°",
            units.show(cavity.capacitance - branch.pad, units.CAPACITANCE, 2) + pad,
        ]

    names = (
        "",
        "pass frequency",
        "loss there",
        "notch frequency",
        "its depth",
        "the plunger stands out by about",
        "the rod's top is then above the lid by",
        "one turn inwards lowers the notch by",
        "the loop is turned by about",
        f"the trimmer, of {1e12 * trimmer.least:g} to {1e12 * trimmer.most:g} pF, has about",
    )
    header, *rows = zip(names, *map(column, range(len(alone)), bank.branches, alone), strict=True)
    about = (
        "Each cavity alone on its tee. Tune to these frequencies, which are set off from the channels for the heat and "
        "the match. A loop is at 0° where its jack and its trimmer are equally far from the rod."
    )
    steps = tuple((str(number), text) for number, text in enumerate(_tuning_steps(bank), 1))
    return (
        Section(title="What each cavity is tuned to", paragraphs=(about,), header=header, rows=tuple(rows)),
        Section(title="Tuning with a NanoVNA", header=("step", "what to do"), rows=steps),
    )


def _tuning_steps(bank: CavityBank) -> list[str]:
    branch, frequency = bank.branches[0], bank.body.frequency
    low, high = sorted((branch.passes, branch.stops))

    def span(start: float, stop: float, digits: int) -> str:
        return " to ".join(units.show(each, units.FREQUENCY, digits) for each in (start, stop))

    steps = [
        f"Calibrate S11 and S21 from {span(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low, 5)}, and again from "
        f"{span(0.95 * frequency, 1.05 * frequency, 3)}. Store both. Let the cavities reach room temperature.",
        f"Put one cavity's tee{', with its stub,' * bool(branch.stub)} between the analyser's two ports, and set "
        "the plunger, the loop and the trimmer roughly as the table says.",
    ]
    if not branch.has_peak:
        steps += [
            "On the wide sweep, find the notch and bring it to its frequency with the push rod.",
            "Turn the trimmer until the loss at the pass frequency is the table's. This tilts the notch's sides.",
            "Turn the loop plate until the notch is as deep as the table says: a larger angle is deeper, and wider. "
            "Clamp it, and repeat from step 3 on the narrow sweep.",
            "Lock the push rod with the notch on its frequency.",
        ]
    else:
        steps += [
            "On the wide sweep, find the pass peak between two notches. Bring it to the pass frequency with the push "
            "rod. On the narrow sweep, finish on the dip in S11, which is sharper than the peak.",
            "Bring the notch on the wanted side to its frequency with the trimmer. More capacitance lowers both.",
            "Turn the loop plate until the loss is the table's: a larger angle loses less, and has a shallower notch. "
            "A loss under 0.2 dB is hard to read, so there go by the depth. Clamp it, and repeat from step 3.",
            "Lock the push rod, and then set the trimmer once more. The notch is always set last.",
        ]
    if len(bank.branches) > 1:
        steps.append(
            "Tune the other cavities alike, and fit the harness. With a 50 ohm load on the unused port, check the loss "
            "and the match from the antenna to ports 2 and 3."
        )
    elif branch.cables:
        steps.append("Tune the other cavities alike, fit the harness, and check the loss and the match.")
    if branch.cables:
        steps.append(
            "Do not retune the notches of the whole chain on a NanoVNA: it sees only about 70 dB, and less above "
            "300 MHz. Check them with a signal generator and a receiver."
        )
    return steps


def drift_section(bank: CavityBank, alone: list[SingleCavity]) -> Section:
    """Return the notches' drift with this push rod, and with one of the other metal."""
    hardware = bank.body.hardware
    other = "steel" if hardware.rod_metal == "invar" else "invar"
    swapped = replace(bank, body=replace(bank.body, hardware=replace(hardware, rod_metal=other)))
    rows = tuple(
        (
            units.show(single.notch_hz, units.FREQUENCY, 6),
            f"{single.drift_hz_per_k / 1e3:+.2g} kHz/K",
            f"{_drift(swapped, branch) / 1e3:+.2g} kHz/K",
        )
        for branch, single in zip(bank.branches, alone, strict=True)
    )
    paragraph = (
        "The push rod carries the plunger's tip, so its expansion and not the copper's sets the frequency. The yield "
        "counts the spec's `temperature`, and the heat at its `power`."
    )
    header = ("notch", f"with {hardware.rod_metal} rods, as built", f"with {other} rods")
    return Section(title="Drift with temperature", paragraphs=(paragraph,), header=header, rows=rows)
