"""Warnings that any family can earn: what no limit forbids, but nobody would want."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.design.connector_choice import mounting_warnings
from cadgen.design.result import Figures
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import hertz
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.target import Target

HEAVY_LOSS = 3.0  # dB: half of the power
TOO_WIDE = 1.3  # times the prototype's 3 dB width
JACK_IMPEDANCE, JACK_DELAY = 50.0, 70e-12  # ohms and seconds: a mated SMA pair, about 15 mm of PTFE


def response_warnings(target: Target, figures: Figures) -> Iterator[Notice]:
    """Warn of a heavy insertion loss, and of a pass band that is far wider than its prototype's."""
    if (loss := figures.insertion_loss_db or 0.0) > HEAVY_LOSS:
        through = f"only {10 ** (2 - loss / 10):.0f} %" if loss < 20 else "less than 1 %"
        yield Notice(
            NoticeCode.HEAVY_LOSS,
            f"Heavy loss: {loss:.1f} dB at best, so {through} of the power gets through. "
            "A wider band, a lower order or materials of lower loss would help.",
        )
    if (ratio := width_ratio(target, figures)) > TOO_WIDE:
        width = (figures.high_3db_hz or 0.0) - (figures.low_3db_hz or 0.0)
        yield Notice(
            NoticeCode.WIDE_PASS_BAND,
            f"The pass band is {hertz(width)} wide at 3 dB, where this response and order would give "
            f"{hertz(width / ratio)}. It passes more than was asked; a `reject` would hold it in.",
        )


def connector_warnings(spec: Spec, needs: Needs) -> Iterator[Notice]:
    """Warn where 50 ohm connectors spoil the match of ports of another impedance, or do not suit their use."""
    highest = min(max(high for _, high in needs.passbands), 2 * needs.high)
    ratio, angle = spec.impedance / JACK_IMPEDANCE, min(math.tau * highest * JACK_DELAY, math.pi / 2)
    mismatch = abs(ratio - 1 / ratio) / 2 * math.sin(angle)  # S11 / S21 of so short a line
    if mismatch > 0.03 and spec.board.connector != "none":
        yield Notice(
            NoticeCode.CONNECTOR_MISMATCH,
            f"The connectors are {JACK_IMPEDANCE:g} Ω parts and the ports are {spec.impedance:g} Ω. Each alone has a "
            f"return loss of about {10 * math.log10(1 + mismatch**-2):.0f} dB, which the prediction leaves out. "
            f"Fit {spec.impedance:g} Ω connectors instead, or solder the cables on.",
        )
    yield from mounting_warnings(spec, needs)


def width_ratio(target: Target, figures: Figures) -> float:
    """Return the 3 dB width over the prototype's. It is 1 where a limit holds the width, or nothing compares."""
    if target.kind not in ("lowpass", "bandpass") or not target.ladder or target.half_power_edges:
        return 1.0
    ideal = target.half_power_width * ((target.high - target.low) or target.high)
    return (figures.high_3db_hz - (figures.low_3db_hz or 0.0)) / ideal if figures.high_3db_hz else 1.0
