"""The silkscreen label: the filter's name, its frequency and kind, and the names of its ports."""

from __future__ import annotations

from collections.abc import Sequence

from shapely import Geometry, affinity

from cadgen.board.geometry import mm, mm_point, union
from cadgen.board.lettering import draw_text, shorten_to_fit, text_width
from cadgen.design.result import Design
from cadgen.spec import units

TEXT_HEIGHT = 1.0  # of capitals (mm), unless the fab needs more
LINE_PITCH = 1.7  # mm between the label's two lines
MIN_NAME_WIDTH = 8.0  # mm: with less room than this for the filter's name, the port names are left out
SPACE = 1.5  # mm between a port's name and the filter's


def filter_summary(design: Design) -> str:
    """Return a short description of the filter, such as "1.296 GHz band-pass" or "5.4 MHz diplexer"."""
    kind = design.needs.kind.replace("pass", "-pass").replace("stop", "-stop")
    return f"{_frequency_text(design)} {'diplexer' if _is_diplexer(design) else kind}"


def _is_diplexer(design: Design) -> bool:
    return design.s.shape[-1] > 2


def _frequency_text(design: Design) -> str:
    """Return the band or bands that `must_pass` asks for, or else the centre, the cutoff or the crossover frequency."""
    needs = design.needs
    middles = {band.port: (band.low + band.high) / 2 for band in reversed(design.spec.must_pass)}
    if 3 in middles:
        low, high = (units.hertz(float(f"{middles[port]:.3g}")) for port in (2, 3))
        return _pair(low, "/", high)
    if _is_diplexer(design):
        return units.hertz(float(f"{design.target.center:.4g}"))
    if not design.spec.must_pass or needs.low == needs.high:
        return units.hertz(needs.center)
    return _pair(units.hertz(needs.low), "–", units.hertz(needs.high))


def _pair(low: str, sign: str, high: str) -> str:
    """Join two frequencies, with their unit only once if they share it."""
    return f"{low.removesuffix(' ' + high.split()[-1])}{sign}{high}"


def draw_label(design: Design, ports: Sequence[str]) -> Geometry:
    """Return the label's silkscreen, which fits within the area that the board's plan reserves for it.

    A port's name stands at one end of the label, but only where that shows which port is meant.
    """
    plan = design.board
    assert plan is not None
    upright = plan.label.y0 < plan.window.center[1] < plan.label.y1  # it stands beside the window
    room = mm(plan.label.height if upright else plan.label.width)
    height = max(TEXT_HEIGHT, mm(design.spec.board.rules.min_silk_height))
    inks: list[Geometry] = []
    taken = 0.0
    for end, direction in zip((-1, 1), ("+y", "-y") if upright else ("+x", "-x"), strict=True):
        here = [pair for pair in zip(plan.launches, ports, strict=True) if pair[0].port.direction == direction]
        here.sort(key=lambda pair: pair[0].port.x if upright else -pair[0].port.y)
        for row, (_, name) in zip((1, -1), here, strict=False):
            text = name if len(here) == 1 else f"{'↑' if row > 0 else '↓'}{name}"
            width = text_width(text, height)
            inks.append(draw_text(text, height, (end * (room - width) / 2, row * LINE_PITCH / 2)))
            taken = max(taken, width + SPACE)
    if room - 2 * taken < min(text_width(design.name, height), MIN_NAME_WIDTH):
        inks, taken = [], 0.0
    second_room = room - 2 * taken if len(plan.launches) > 2 else room
    choices = (
        f"{filter_summary(design)}, {design.spec.board.substrate}",
        filter_summary(design),
        _frequency_text(design),
    )
    second = next((text for text in choices if text_width(text, height) <= second_room), "")
    inks.append(draw_text(shorten_to_fit(design.name, height, room - 2 * taken), height, (0, LINE_PITCH / 2)))
    inks.append(draw_text(second, height, (0, -LINE_PITCH / 2)))
    ink = affinity.rotate(union(inks), 90 * upright, origin=(0, 0))
    return affinity.translate(ink, *mm_point(plan.label.center))
