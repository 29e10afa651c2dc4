"""Set notch cavities beside 3D analysis and beside ones that others built, and design seeded needs for them.

python -m benchmarks.duplexers [field] [built] [needs]
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import cadgen
from benchmarks.sample import cavity_needs
from cadgen.design.coaxial.assessment import range_checks
from cadgen.design.coaxial.fitting import shunt_for
from cadgen.models.coaxial.network import s_parameters
from cadgen.models.coaxial.tuning import TuningGoal, tune_cavity
from cadgen.shapes.coaxial import CavityBank
from cadgen.spec.constants import MM
from cadgen.synthesis.levels import decibels
from cadgen.workflows.solvers.coaxial import analyse_bank, compared_figures, retune
from tools.pages import ROOT, bold_if, publish, signed, table

FREQUENCY_TARGET, SPACING_TARGET = 0.015, 0.10
NEEDS = 60
CLASSIC = ROOT / "designs" / "2m-duplexer.toml"
CHANNELS = ((51.5, 52.0), (223.3, 224.9), (438.0, 433.0), (902.5, 927.5), (1290.0, 1270.0))  # pass and notch, in MHz


def pass_reject(passes: float, stops: float, order: int = 1, **coaxial: str) -> CavityBank:
    """Return pass-reject cavities for these frequencies in MHz, designed for 25 dB and 0.8 dB each."""
    spec = cadgen.Spec(
        topology="cavity-notch",
        order=order,
        must_pass=[{"at": f"{passes} MHz", "max_loss": f"{0.8 * order} dB"}],
        reject=[{"at": f"{stops} MHz", "by": f"{25 * order} dB"}],
        coaxial={"mode": "pass-reject", **coaxial},
    )
    return cadgen.design(spec).bank


def levels_when_set_for(bank: CavityBank, loss_db: float) -> tuple[float, float]:
    """Return the notch's depth and the return loss in dB, with each cavity's loop turned for this loss."""
    (branch,) = bank.branches
    goal = TuningGoal(resonance=branch.passes, at_resonance=shunt_for(loss_db), series=branch.stops, at_series=0.0)
    tuned = branch.tuned_alike(tune_cavity(bank, branch, branch.cavities[0], goal, (1e-13, 1e-9)))
    levels = -decibels(s_parameters(replace(bank, branches=(tuned,)), np.array([branch.stops, branch.passes])))
    return float(levels[0, 1, 0]), float(levels[1, 0, 0])


def _field_rows() -> Iterator[list[str]]:
    classic = cadgen.design(cadgen.load(CLASSIC)).bank
    banks = [replace(classic, branches=(each,)) for each in classic.branches]
    for drawn in sorted(banks + [pass_reject(*each) for each in CHANNELS], key=lambda each: each.branches[0].passes):
        found, (branch,) = analyse_bank(drawn).bank, drawn.branches
        errors = [got / aim - 1 for _, aim, got in compared_figures(drawn, found)]
        targets = FREQUENCY_TARGET, FREQUENCY_TARGET, SPACING_TARGET
        spare = [check.got or 0.0 for check in range_checks(retune(drawn, found))]
        yield [
            f"{branch.passes / 1e6:g}, {branch.stops / 1e6:g}",
            f"{drawn.body.hardware.outer.inside / MM:g}",
            *(bold_if(abs(each) > aim, signed(100 * each, 2)) for each, aim in zip(errors, targets, strict=True)),
            *(bold_if(each <= 0, f"{each:.1f}") for each in spare),
        ]


def field() -> None:
    header = ("pass and notch, MHz", "tube, mm", "notch, %", "pass, %", "spacing, %")
    publish("duplexer-field", table((*header, "plunger's range left, %", "trimmer's, %"), _field_rows()))


def built() -> None:
    notch, match = levels_when_set_for(pass_reject(146.34, 146.94, diameter="6 in", stock="inch"), 0.7)
    pair = [levels_when_set_for(pass_reject(433, 438, 2, diameter="103 mm"), loss)[0] for loss in (0.2, 0.5)]
    cable = cadgen.design(cadgen.load(CLASSIC)).bank.branches[0].cables[0]
    rows = (
        ("one 6 in cavity on 2 m, 600 kHz apart, set for 0.7 dB: notch", "38 to 41 dB", f"{notch:.1f} dB"),
        ("its return loss", "21 to 26 dB", f"{match:.1f} dB"),
        ("the RG-400 between two cavities at 147 MHz", "303 mm", f"{cable / MM:.0f} mm"),
        ("two cavities on 70 cm, 5 MHz apart: notch", "about 70 dB", f"{pair[0]:.0f} to {pair[1]:.0f} dB"),
    )
    publish("duplexer-built", table(("what", "as built", "the model"), rows))


def needs() -> None:
    met = mended = 0
    for keys in cavity_needs(NEEDS, seed=7351):
        design = cadgen.design(spec := cadgen.Spec(**keys))
        changes = next((check.changes for check in design.checks if not check.ok and check.changes), None)
        met += design.meets_spec
        mended += bool(changes and cadgen.design(spec.updated(changes)).meets_spec)
    rows = [(met, mended, NEEDS - met - mended)]
    publish("duplexer-needs", table((f"met, of {NEEDS}", "met after the first advice", "neither"), rows))


if __name__ == "__main__":
    TABLES = {each.__name__: each for each in (field, built, needs)}
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
