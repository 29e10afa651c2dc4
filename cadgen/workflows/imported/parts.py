"""Series models of the resistors, inductors and capacitors on someone's board, of which only the values are known.

A chip has the series inductance of the size in `chips.toml` whose pads are nearest in pitch, and a leaded part has
LEAD_INDUCTANCE for each metre between its pads. A capacitor has 0.2 ohm at 1 GHz, rising as the root of the frequency.
An inductor has a Q of 50, and no self-resonance. Both losses are taken at the band's centre. All units are SI.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from cadgen.board.imported.extraction import outlines_in_metres
from cadgen.board.imported.model import Omission, OmissionKind
from cadgen.board.imported.selection import ValuedPart
from cadgen.shapes.layout import SeriesPart
from cadgen.spec import units
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.constants import GHZ, MM

CAPACITOR_OHMS = 0.2  # at 1 GHz
INDUCTOR_Q = 50.0
WINDING_CAPACITANCE = 0.1e-12  # typical of wire-wound chips; it serves only to warn
LEAD_INDUCTANCE = 0.5e-6  # H/m


def model_parts(
    parts: Sequence[ValuedPart], band: tuple[float, float]
) -> tuple[tuple[SeriesPart, ...], list[dict[str, Any]], list[Omission]]:
    """Return the parts' models, their rows for the report, and the doubts about them."""
    models = tuple(_series_model(part, sum(band) / 2) for part in parts)
    rows = [
        {
            "ref": part.ref,
            "value": part.text,
            "resistance_ohm": model.resistance,
            "inductance_h": model.inductance,
            "capacitance_f": model.capacitance if math.isfinite(model.capacitance) else None,
        }
        for part, model in zip(parts, models, strict=True)
    ]
    doubts = []
    for part in (part for part in parts if part.value.element == "L"):
        resonance = 1 / (math.tau * math.sqrt(part.value.value * WINDING_CAPACITANCE))
        if resonance < 2 * band[1]:
            near = units.show(resonance, units.FREQUENCY, 1)
            text = f"The self-resonance of {part.ref} ({part.text}) is left out. That of a chip lies near {near}."
            doubts.append(Omission(OmissionKind.PART, text, serious=True))
    return models, rows, doubts


def _series_model(part: ValuedPart, frequency: float) -> SeriesPart:
    (one, *_), (other, *_) = (outlines_in_metres(pad.convex_hull) for pad in part.pads)
    pitch, value = part.pads[0].centroid.distance(part.pads[1].centroid) * MM, part.value.value
    size = min(chip_sizes().values(), key=lambda size: abs(size.pitch - pitch))
    stray = size.esl if pitch < 1.15 * size.pitch or size.pitch < 4 * MM else LEAD_INDUCTANCE * pitch
    figures = {
        "R": {"resistance": value, "inductance": stray},
        "L": {"resistance": math.tau * frequency * value / INDUCTOR_Q, "inductance": value},
        "C": {"resistance": CAPACITOR_OHMS * math.sqrt(frequency / GHZ), "inductance": stray, "capacitance": value},
    }
    return SeriesPart(ref=part.ref, pads=(one, other), **figures[part.value.element])
