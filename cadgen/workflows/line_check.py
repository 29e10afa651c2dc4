"""The comparison of cadgen's microstrip model with scikit-rf's, which every build of a printed filter reports."""

from __future__ import annotations

from cadgen.design.result import Design
from cadgen.models.skrf_check import compare_with_scikit_rf
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import MM


def line_check(design: Design) -> list[dict[str, float]] | None:
    """Compare both models on the narrowest strip, the feed and the widest strip.

    Return None if there are no strips.
    """
    layout = design.shape
    if not isinstance(layout, Layout):
        return None
    feed = layout.ports[0].width
    widths = [feed, *(trace.width for trace in layout.traces)]
    frequency = design.target.center
    rows = []
    for width in sorted({round(width, 9) for width in (min(widths), feed, max(widths))}):
        both = compare_with_scikit_rf(layout.stackup, width, frequency)
        rows.append(
            {
                "width_mm": round(width / MM, 6),
                "frequency_hz": frequency,
                "impedance_ohm": both.impedance,
                "scikit_rf_impedance_ohm": both.scikit_rf_impedance,
                "eeff": both.eeff,
                "scikit_rf_eeff": both.scikit_rf_eeff,
                "difference": both.difference,
            }
        )
    return rows
