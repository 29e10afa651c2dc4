"""The spec's `[microstrip]` table."""

from __future__ import annotations

from typing import Annotated

from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.spec.fields import Table, bounded_quantity, choice, key, whole_number
from cadgen.spec.units import ANGLE, FREQUENCY, LENGTH


class Microstrip(Table):
    """Choices for the printed filters. The resolved spec records what cadgen chose."""

    feed: Annotated[str, choice(("tap", "neck", "line"))] | None = key(
        "How a band-pass is fed. `tap` joins the feed to the end resonator. `line` couples it across a gap (hairpin "
        "and edge-coupled). `neck` taps through a thin line, which couples more lightly (all but edge-coupled).",
        unset="the first that meets the spec without a much wider band",
    )
    folds: Annotated[int, whole_number(0, 8)] | None = key(
        "How often a low-pass or a stub filter is folded. Stubs get half as many turns, and lines half as many "
        "loops, rounded up.",
        unset="the fewest that fit `board.max_size`",
    )
    tuning: Annotated[str, choice(("fixed", "trimmer"))] | None = key(
        "A combline's capacitors. `fixed` takes one E24 chip value and fits each finger's length to it. `trimmer` "
        "gives fingers of one length, and a hole in the lid over each trimmer.",
        unset="`fixed`",
    )
    finger: Annotated[float, bounded_quantity(ANGLE, 30.0, 70.0)] | None = key(
        "The electrical length of a combline's fingers.", unset="about 45 deg"
    )
    pass_to: Annotated[float, bounded_quantity(FREQUENCY, 100 * MHZ, 40 * GHZ)] | None = key(
        "Where the pass band of a `stub-highpass` ends: 1.3 to 4 times its cutoff. A lower end gives a steeper skirt.",
        unset="three times the cutoff, or 15 % above what must pass",
    )
    clearance: Annotated[float, bounded_quantity(LENGTH, 0.5 * MM, 50 * MM)] | None = key(
        "The distance from the filter's copper to the wall.",
        unset="three times the laminate's height, or less where that raises a box resonance",
    )
