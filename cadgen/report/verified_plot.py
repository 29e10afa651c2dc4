"""The plot of a verified response. Importing this module is quick, so that another process can be asked to draw it."""

from __future__ import annotations

from collections.abc import Mapping

from cadgen.report.mask import Mask
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.notices import Notice


def verified_png(
    responses: Mapping[str, tuple[Reals, Complexes]], mask: Mask, name: str, warnings: list[Notice]
) -> tuple[bytes, list[Notice]]:
    """Return the plot of responses by their labels, and `warnings` with any about its title."""
    from cadgen.report.plot import Trace, missing_glyph_warnings, plot_png

    traces = [Trace(label, *response) for label, response in responses.items()]
    return plot_png(traces, mask, name), [*missing_glyph_warnings(name), *warnings]
