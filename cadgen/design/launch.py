"""The grounded coplanar line from a filter's port to its connector, sized to stay matched. Lengths in metres."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cadgen.design.enclosure import TUNNEL_HEIGHT
from cadgen.models.cross_section import solve
from cadgen.shapes.layout import Port
from cadgen.shapes.plan import BoardPlan, Launch, LaunchSection
from cadgen.shapes.stackup import Stackup
from cadgen.spec.connectors import Connector, connector_for
from cadgen.spec.constants import C0, ETA0, MM
from cadgen.spec.model import Spec

VIA_SETBACK = 0.6 * MM  # from the top ground's edge to its vias, which count as a wall
TUNNEL_PLAY = 0.5 * MM  # from the top ground's edge to the tunnel's side
WIDEST_PAD = 2.6 * MM  # a wider one comes too near the connector's body
WIDEST_OPENING = 6.4 * MM  # line and gaps together pass between an edge jack's ground pads
WIDEST_GAP = 1.5 * MM
SOLDER = 0.2 * MM  # how much wider and longer than the pin its pad must be
GRID = 0.01 * MM
SLICES = 3  # of each taper, in the analysis


@dataclass(frozen=True)
class Coplanar:
    """A line between two grounded areas of top copper, with a connector's pin soldered onto it or without."""

    stackup: Stackup
    pin: Connector | None = None

    def constants(self, width: float, gap: float) -> tuple[float, float]:
        """Return the impedance in ohms and the effective permittivity, from a 2D field solution."""
        edge = width / 2 + gap
        wall = edge + VIA_SETBACK
        inner = wall - 0.02 * MM
        section = solve(self.stackup, ((-inner, -edge), (-width / 2, width / 2), (edge, inner)), (-wall, wall))
        added = self._pin_capacitance(width, wall)
        loaded, air = float(section.capacitance[1, 1]) + added, float(section.air_capacitance[1, 1]) + added
        return 1 / (C0 * math.sqrt(loaded * air)), loaded / air

    def _pin_capacitance(self, width: float, wall: float) -> float:
        """Return the capacitance that the pin adds, in F/m and all in air.

        The pin and its solder count as thicker copper of the same cross-section.
        """
        if self.pin is None or not self.pin.pin_height:
            return 0.0
        heaped = replace(self.stackup, copper=self.stackup.copper + self.pin.pin_width * self.pin.pin_height / width)
        thick, thin = (
            float(solve(stackup, ((-width / 2, width / 2),), (-wall, wall)).air_capacitance[0, 0])
            for stackup in (heaped, self.stackup)
        )
        return thick - thin

    def match(self, impedance: float, gap: float, widths: tuple[float, float], least_gap: float) -> tuple[float, float]:
        """Return the width and gap that come nearest to `impedance`.

        The gap changes only once the width has reached a limit.
        """
        width = _solve_for_length(
            lambda width: impedance / self.constants(width, gap)[0], *widths, 1.5 * self.stackup.height
        )
        if width in widths:
            widest = max(least_gap, min(WIDEST_GAP, (WIDEST_OPENING - width) / 2))
            gap = _solve_for_length(lambda gap: self.constants(width, gap)[0] / impedance, least_gap, widest, gap)
        return width, gap


def size_launch(spec: Spec, port: Port, length: float, connector: Connector, stackup: Stackup) -> Launch:
    """Return the launch from a port to its connector: a taper, a matched coplanar line, and a pad that is matched with
    the pin on it.
    """
    rules, impedance = spec.board.rules, spec.impedance
    least_gap = _round_to_grid(max(rules.min_gap, 0.2 * MM) + 0.49 * GRID)
    usual_gap = _round_to_grid(max(least_gap, min(stackup.height, 0.6 * MM)))
    line = _line_in_tunnel(stackup)
    widths = _round_to_grid(rules.min_trace + 0.49 * GRID), _round_to_grid(WIDEST_OPENING - 2 * usual_gap)
    width, gap = line.match(impedance, usual_gap, widths, least_gap)

    pad_width, pad_gap, pad_length, cleared = width, gap, 2 * MM, False
    if connector.has_leads:  # a drilled pad is no piece of line, and cannot be matched
        pad_width, pad_gap, pad_length = connector.pads[0].width, usual_gap, connector.pads[0].length
    elif connector.pin_length or connector.pads:
        if connector.pads:
            pad_length, pad_widths = connector.pads[0].length, (connector.pads[0].width, connector.pads[0].width)
        else:
            pad_length = connector.pin_length + SOLDER
            pad_widths = min(_round_to_grid(connector.pin_width + SOLDER), WIDEST_PAD), WIDEST_PAD
        pad = _line_under_pin(stackup, connector)
        cleared = spec.board.ground_layer == "In1.Cu" and pad.constants(pad_widths[0], WIDEST_GAP)[0] < 0.9 * impedance
        if cleared:
            pad = _line_under_pin(_stackup_to_second_plane(stackup, spec.board.thickness), connector)
        pad_width, pad_gap = pad.match(impedance, 1.5 * least_gap if cleared else usual_gap, pad_widths, least_gap)

    taper = _round_to_grid(min(max(abs(port.width - width), 0.5 * MM), 2 * MM))
    step = _round_to_grid(min(max(abs(pad_width - width) / 2, 0.2 * MM), 1 * MM))
    stations = (
        LaunchSection(0.0, port.width, max(gap, _round_to_grid(min(stackup.height, 1 * MM)))),
        LaunchSection(taper, width, gap),
        LaunchSection(length - pad_length - step, width, gap),
        LaunchSection(length - pad_length, pad_width, pad_gap),
        LaunchSection(length, pad_width, pad_gap),
    )
    opening = max(station.width + 2 * station.gap for station in stations) + 2 * TUNNEL_PLAY
    return Launch(
        port=port,
        length=length,
        connector=connector.name,
        line_width=width,
        gap=gap,
        taper=taper,
        tunnel_width=_round_to_grid(max(math.ceil(opening / (0.5 * MM) - 1e-6) * 0.5 * MM, 3.5 * MM)),
        tunnel_height=TUNNEL_HEIGHT,
        stations=stations,
        pad_length=pad_length,
        pad_cleared=cleared,
        inset=connector.inset,
    )


def launch_return_loss(plan: BoardPlan, stackup: Stackup, impedance: float, frequency: float) -> float:
    """Return the return loss (dB) of the worst launch alone, between matched ends.

    A cascade of quasi-static cross-sections. It leaves out the connector's own mismatch and the step from coaxial to
    flat line, so a figure above some 25 dB only says that the board is not the limit.
    """
    worst = 1e-5
    for launch in plan.launches:
        chain = np.eye(2, dtype=complex)
        for line, permittivity, length in _sections(launch, plan.thickness, stackup):
            angle = math.tau * frequency * math.sqrt(permittivity) * length / C0
            cos, sin, ratio = math.cos(angle), 1j * math.sin(angle), line / impedance
            chain = chain @ np.array([[cos, sin * ratio], [sin / ratio, cos]])
        (a, b), (c, d) = chain
        worst = max(worst, abs((a + b - c - d) / (a + b + c + d)))
    return -20 * math.log10(worst)


def _sections(launch: Launch, thickness: float, stackup: Stackup) -> Iterator[tuple[float, float, float]]:
    """Yield the impedance, effective permittivity and length of each piece of a launch, from the port outward."""
    connector = connector_for(launch.connector, thickness)
    *before_pad, pad = launch.stations
    for start, end in pairwise(before_pad):
        for share in ((index + 0.5) / SLICES for index in range(SLICES)):
            width, gap = start.width + share * (end.width - start.width), start.gap + share * (end.gap - start.gap)
            yield *_line_in_tunnel(stackup).constants(width, gap), (end.distance - start.distance) / SLICES
    below = _stackup_to_second_plane(stackup, thickness) if launch.pad_cleared else stackup
    bare_edge = 0.3 * MM if connector.pin_length else 0.0  # the fab keeps all copper this far from the board's edge
    yield *_line_under_pin(below, connector).constants(pad.width, pad.gap), launch.pad_length - bare_edge
    if bare_edge:  # there the pin is a coaxial line, half filled with laminate
        permittivity = (1 + stackup.er) / 2
        in_air = ETA0 / math.tau * math.log(2 * connector.dielectric / (connector.pin_width + connector.pin_height))
        yield in_air / math.sqrt(permittivity), permittivity, bare_edge


def _line_in_tunnel(stackup: Stackup) -> Coplanar:
    """Return the coplanar line where it runs through the tunnel in the housing's wall."""
    return Coplanar(replace(stackup, lid=None if stackup.lid is None else TUNNEL_HEIGHT))


def _line_under_pin(stackup: Stackup, connector: Connector) -> Coplanar:
    """Return the coplanar line of the connector's pad: bare, with the pin soldered onto it.

    No tunnel covers the pad of a jack that stands on the board or in the wall of a bought box.
    """
    lid = None if connector.mount in ("board", "wall") else _line_in_tunnel(stackup).stackup.lid
    return Coplanar(replace(stackup, lid=lid, mask=None), connector)


def _stackup_to_second_plane(stackup: Stackup, thickness: float) -> Stackup:
    """Return the stack-up of a four-layer board down to its second inner layer, for where the first is cleared."""
    return replace(stackup, height=thickness - stackup.height - 3 * stackup.copper)


def _round_to_grid(length: float) -> float:
    """Round a length to the artwork's grid."""
    return round(round(length / GRID) * GRID, 9)


def _solve_for_length(ratio: Callable[[float], float], low: float, high: float, start: float) -> float:
    """Return the length on the grid, within limits, at which a rising `ratio` is 1, by the secant rule."""
    length, slope, last = min(max(_round_to_grid(start), low), high), 0.5, None
    for _ in range(8):
        miss = math.log(ratio(length))
        if last:
            slope = max((miss - last[1]) / math.log(length / last[0]), 0.01)
        last = length, miss
        length = min(max(_round_to_grid(length * math.exp(min(max(-miss / slope, -1.5), 1.5))), low), high)
        if length == last[0]:
            break
    return length
