"""The diameters and modes that a bank of cavities could have, each with an estimate of how it would fare."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from cadgen.design.coaxial.assessment import LEAKAGE_DB
from cadgen.design.coaxial.defaults import fitting_tables
from cadgen.design.coaxial.fitting import CornerMargins, bank_of, best_on_grid, polish
from cadgen.design.construction import Construction, Outlook
from cadgen.design.defaults import resolve_defaults
from cadgen.design.problem import make_problem
from cadgen.models.coaxial.network import s_parameters
from cadgen.spec import units
from cadgen.spec.constants import C0
from cadgen.spec.errors import SpecError
from cadgen.spec.metal import Coaxial
from cadgen.spec.model import Spec
from cadgen.synthesis.imperfections import Imperfections
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import STOP_BAND_KINDS
from cadgen.topologies.base import Topology
from cadgen.topologies.coaxial.channels import channels_of, passes_both_sides
from cadgen.topologies.coaxial.dimensions import hardware_of

Q_PER_DIAMETER = 2.9  # over the diameter in metres and the root of the frequency in Hz, with real joints
WORTH_POLISHING = (-6.0, 1.0)  # the least margin on the grid, in steps, at which the rest of the fit can decide


def constructions(spec: Spec, topology: Topology, center: float) -> Iterator[Construction]:
    """Yield the spec's own diameter or else each that fits, in the spec's own mode or else each that suits."""
    spec, table = spec.updated({"topology": topology.name}), spec.coaxial or Coaxial()
    first = resolve_defaults(spec, topology)
    diameters = [
        each.diameter for each in ([first.coaxial or table] if table.diameter else fitting_tables(spec, table))
    ]
    has_choice = not (table.mode or topology.ports > 2 or passes_both_sides(spec))
    for diameter in filter(None, diameters):
        for mode in ("pass-reject", "notch") if has_choice else (None,):
            changes = {"coaxial.diameter": units.exact(diameter, units.LENGTH)} | (
                {"coaxial.mode": mode} if mode else {}
            )
            yield _construction(resolve_defaults(spec.updated(changes), topology), topology, changes)


def _construction(spec: Spec, topology: Topology, changes: dict[str, Any]) -> Construction:
    hardware, channels = hardware_of(spec), channels_of(spec)
    rows, frequency, is_plain = len(channels), channels[0].passes, changes.get("coaxial.mode") == "notch"
    height = C0 / frequency / 4 + hardware.outer.inside / 2 + 0.08
    return Construction(
        changes=changes,
        label=f"of {units.millimetres(hardware.outer.inside)} tube{', as a plain notch' * is_plain}",
        imperfections=Imperfections(
            unloaded_q=Q_PER_DIAMETER * hardware.outer.inside * math.sqrt(frequency),
            drift=0.0,
            detuning=0.0,
            scatter=0.0,
        ),
        size=lambda order: (order // rows * hardware.pitch, rows * hardware.pitch, height),
        parts=lambda order: {"resonator": order, "adjuster": (3 + is_plain) * order},
        has_board=False,
        outlook=cache(partial(_outlook, spec, topology)),
    )


def _outlook(spec: Spec, topology: Topology, order: int) -> Outlook:
    """Fit a bank of this order as far as it takes to tell whether it keeps the limits at the corners."""
    try:
        problem = make_problem(spec.updated({"order": order}), topology)
        judge = CornerMargins(problem)
        values = best_on_grid(judge)
    except SpecError:
        return Outlook(expected_yield=1.0, merit=1.0, loss_db=0.0, room=np.zeros(1))  # its design gives the refusal
    if WORTH_POLISHING[0] < judge.room(bank_of(problem, values)).min() < WORTH_POLISHING[1]:
        values = polish(judge, values)
    bank, needs = bank_of(problem, values), problem.needs
    room = judge.room(bank).min(axis=0)
    leaks = any(each.bound > LEAKAGE_DB for each in needs.of_kind(*STOP_BAND_KINDS))
    least = float(np.nan_to_num(room, nan=-math.inf).min())
    passing = judge.frequency[in_bands(judge.frequency, needs.passbands)]
    return Outlook(
        expected_yield=0.0 if leaks else float(np.clip(0.9 + least, 0.0, 1.0)),
        merit=0.5 + math.atan(min(least, 0.0) / 4) / math.pi,
        loss_db=-float(decibels(s_parameters(bank, passing)[:, 1, 0]).min()),
        room=room,
    )
