"""Warnings about a board's connectors and its bought box."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.shapes.board_margins import fitted_connector
from cadgen.spec.connectors import Connector, connectors
from cadgen.spec.default_connector import signal_frequency
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import hertz
from cadgen.synthesis.needs import Needs

DIE_CAST_UP_TO = 300e6  # Hz; the ground returns through standoffs, whose 3 nH or so are 6 ohms here


def mounting_warnings(spec: Spec, needs: Needs) -> Iterator[Notice]:
    """Warn of a connector beyond its range or with nothing to hold it, and of a box that needs care."""
    if spec.board.connector is None:  # metalwork has no board, and a box that is still to be chosen brings its own
        return
    box = spec.housing.bought_box
    jack, frequency = fitted_connector(spec, box), max(needs.high, signal_frequency(spec))
    yield from _rating_warnings(jack, frequency, (spec.power or 0.0) * (spec.load_swr or 1.0))
    held = box.holds_board if box else spec.housing.style == "box"
    if jack.mount == "wall" and not held:
        yield Notice(
            NoticeCode.HOUSING_FIT,
            f"Nothing here holds the {jack.series} jacks. Fix them to your own chassis and wire them to the pads at "
            'the board\'s edge, or use housing.style = "box" with a die-cast box.',
        )
    if box and box.kind == "die-cast" and frequency > DIE_CAST_UP_TO:
        yield Notice(
            NoticeCode.HOUSING_FIT,
            f"In a die-cast box the ground returns through the standoffs, which spoils the match above about "
            f"{hertz(DIE_CAST_UP_TO)}; the prediction leaves that out. Bridge the board's ground to the wall at each "
            'jack with copper foil, or use housing.material = "tinplate".',
        )


def _rating_warnings(jack: Connector, frequency: float, power: float) -> Iterator[Notice]:
    """Warn if the frequency (Hz) or the power (W, times the load's SWR) is too much for a jack. Name a better one."""

    def suits(other: Connector) -> bool:
        return frequency <= other.top_frequency and power <= other.power_at(frequency)

    if suits(jack):
        return
    if frequency > jack.top_frequency:
        limit = f"is for up to {hertz(jack.top_frequency)}, and the signal reaches {hertz(frequency)}"
    else:
        limit = (
            f"carries about {jack.power_at(frequency):.3g} W at {hertz(frequency)}, and the spec comes to {power:.4g} W"
        )
    better = [each for each in connectors().values() if math.isfinite(each.power) and suits(each)]
    advice = f'Use board.connector = "{min(better, key=lambda each: each.power).name}".' if better else ""
    yield Notice(
        NoticeCode.CONNECTOR_RATING,
        f"The {jack.series} connector {limit}. {advice or 'None in the catalogue does better: solder the cables on.'}",
    )
