"""The ways in which a built bank of cavities differs from its design, and the adjusters that its keeper has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cadgen.design.family import Variation
from cadgen.design.result import Design
from cadgen.shapes.coaxial import Branch, CableRun, CavityBank, Setting
from cadgen.spec.constants import MM
from cadgen.spec.harness import PistonTrimmer

TRIMMER_TURN, ROD_TURN = 0.02, 0.01  # the least part of a turn that a hand can set and lock; the rod has a knob
LOOP_TURN = 1.0  # degrees, of a loop plate that is set for the loss in the tuning table
Q_TOLERANCE = 0.15
CABLE_CUT, CABLE_VELOCITY = 2 * MM, 0.01  # with the plugs and the tees' arms


def trimmer_step(trimmer: PistonTrimmer) -> float:
    """Return how closely a trimmer gets set, in farads."""
    return TRIMMER_TURN * (trimmer.most - trimmer.least) / trimmer.turns


def vary_cavity(field: str, number: int | None, bank: CavityBank, by: Setting, *, share: bool = False) -> CavityBank:
    """Return the bank with a field of one cavity, or of all if `number` is None, off by an amount or by a `share`."""
    return bank.with_cavities(
        [
            replace(cavity, **{field: getattr(cavity, field) * (1 + by) if share else getattr(cavity, field) + by})
            if number in (None, own)
            else cavity
            for own, _, cavity in bank.numbered()
        ]
    )


def variations(design: Design) -> tuple[Variation, ...]:
    """Return each cavity's three adjusters and its Q, and the length of each cable between two tees."""
    bank = design.bank
    hardware, found = bank.body.hardware, []
    adjusters = (
        ("plunger", "plunger", "m", ROD_TURN * hardware.thread.pitch * MM, "screw it in", "screw it out"),
        ("capacitance", "trimmer", "F", trimmer_step(hardware.trimmer), "screw it in", "screw it out"),
        ("angle", "loop", "deg", LOOP_TURN, "turn its jack away from the rod", "turn its jack towards the rod"),
    )
    for number, _, cavity in bank.numbered():
        found += [
            Variation(
                name=f"{part}_{number}",
                about=f"the setting of {part} {number}",
                tolerance=min(tolerance, 0.03 * cavity.angle) if field == "angle" else tolerance,
                unit=unit,
                apply=partial(vary_cavity, field, number),
                local=True,
                adjuster=f"{part} {number}",
                raise_by=more,
                lower_by=less,
            )
            for field, part, unit, tolerance, more, less in adjusters
        ]
        apply = partial(vary_cavity, "joints", number, share=True)
        about = f"the unloaded Q of cavity {number}"
        found.append(
            Variation(name=f"q_{number}", about=about, tolerance=Q_TOLERANCE, unit="%", apply=apply, local=True)
        )
    return (*found, *_cable_variations(bank))


def _cable_variations(drawn: CavityBank) -> Iterator[Variation]:
    """Yield the length of each cable between two tees. Tuning makes up for that of a stub."""

    def lengthen(run: CableRun, bank: CavityBank, by: Setting) -> CavityBank:
        def vary(branch: Branch) -> Branch:
            if run.place is None:
                return replace(branch, antenna_cable=branch.antenna_cable + by)
            return replace(branch, cables=tuple(each + by * (at == run.place) for at, each in enumerate(branch.cables)))

        return replace(bank, branches=tuple(vary(each) if each.name == run.branch else each for each in bank.branches))

    for number, run in enumerate((each for each in drawn.cable_runs() if not each.is_stub), 1):
        yield Variation(
            name=f"cable_{number}",
            about=f"the length of the cable from {run.ends}",
            tolerance=CABLE_CUT + CABLE_VELOCITY * run.length,
            unit="m",
            apply=partial(lengthen, run),
            local=True,
        )
