"""The sizes that the resonators of metalwork could have, each with closed-form estimates of its Q and its bulk."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.design.construction import Construction, temperature_swing
from cadgen.spec.constants import C0, MM
from cadgen.spec.metal import Resonator
from cadgen.spec.model import Spec
from cadgen.synthesis.imperfections import Imperfections
from cadgen.topologies.base import Topology
from cadgen.topologies.metal.bought_box import asks_for_box, box_dimensions
from cadgen.topologies.metal.fold import narrowest_row

SIZES = (12, 16, 20, 25, 32, 40, 50, 63, 80, 100, 125, 160)  # mm inside a shield, or between ground planes
TURNS_TIMES_SIZE = 40.6e6  # m Hz: the nomograph's turns of a helix in a square shield, times its size and frequency
TURNS = (3.6, 25.0)  # of a helix that is chosen: fewer are no helix, and more are a poor job to wind
Q_PER_SIZE = 1.7  # over the size in metres and the root of the frequency in Hz, with real joints, for helix and rod
WIDEST = 0.2  # wavelengths between the ground planes of rods
EXPANSION = 20e-6  # per kelvin, between copper's and aluminium's
SCREWS = 25 * MM  # what the tuning screws and the walls add to the height


def constructions(spec: Spec, topology: Topology, center: float) -> Iterator[Construction]:
    """Yield the spec's own size of resonator if it gives one, and else each usual size that suits the frequency."""
    table, wavelength = spec.resonator or Resonator(), C0 / center
    length = topology.planning.resonator_wavelengths * wavelength  # a helix has none: its length follows its size
    if table.size or table.unloaded_q or spec.dimensions or asks_for_box(spec) or not spec.must_pass:
        inside = box_dimensions(spec)
        given = table.size or inside.get("size") or inside.get("box_width")
        size = given or (table.unloaded_q or 1000.0) / (Q_PER_SIZE * math.sqrt(center))
        yield _construction(spec, center, size, length, {})
        return
    housing = {"housing.style": "plates"} if length and not spec.housing.style else {}
    for step in SIZES:
        size = step * MM
        if size < WIDEST * wavelength if length else TURNS[0] <= TURNS_TIMES_SIZE / (size * center) <= TURNS[1]:
            yield _construction(spec, center, size, length, housing | {"resonator.size": f"{step} mm"})


def _construction(spec: Spec, center: float, size: float, length: float, changes: dict[str, str]) -> Construction:
    """Return the estimated Q, drift, size and parts of resonators of this `size`.

    A `length` of 0 stands for helices.
    """
    return Construction(
        changes=changes,
        label=f"of {size / MM:.0f} mm" if changes else "",
        imperfections=Imperfections(
            unloaded_q=Q_PER_SIZE * size * math.sqrt(center),
            drift=1e-4 + EXPANSION * temperature_swing(spec),
            detuning=1e-4,
            scatter=0.05 if length else 0.1,
        ),
        size=lambda order: (size * (1.3 * order + 1 if length else order), size, (length or 1.6 * size) + SCREWS),
        parts=lambda order: {"resonator": order, "adjuster": order},
        has_board=False,
        takes_zeros=not changes or size >= narrowest_row(spec),
    )
