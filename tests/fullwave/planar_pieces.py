"""Small layouts with known answers. Arguments are in millimetres."""

import math

import numpy as np

from cadgen.shapes.layout import GroundVia, Layout, Port
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup

MM = 1e-3
IDEAL = Stackup(er=3.66, height=0.762 * MM, copper=0.0, conductivity=math.inf, lid=6 * MM)
REAL = Stackup(er=3.66, height=0.762 * MM, copper=35e-6, tan_delta=0.0037, lid=6 * MM)


def rect(*corners):
    return Rect(*(value * MM for value in corners))


def between_walls(stackup, window, copper, y, width, **more):
    """Copper with a port on the left and on the right wall."""
    ports = (
        Port(x=window.x0, y=y * MM, width=width * MM, direction="+x"),
        Port(x=window.x1, y=y * MM, width=width * MM, direction="-x"),
    )
    outlines = tuple(part.corners if isinstance(part, Rect) else part for part in copper)
    return Layout(stackup=stackup, copper=outlines, ports=ports, window=window, **more)


def line(stackup, length=20.0, width=1.6, side=10.0, extra=(), **more):
    strip = rect(0, -width / 2, length, width / 2)
    return between_walls(stackup, rect(0, -side, length, side), [strip, *extra], 0.0, width, **more)


def hairpin(stackup, order=3, arm=18.4, gap=0.8, tap=2.4):
    """With the defaults and IDEAL: 2442 MHz and 245 MHz wide, by openEMS and by a plain method of moments."""
    copper, bottom, top = [], 14 - arm / 2, 14 + arm / 2
    for index in range(order):
        x = 8 + index * (4.4 + gap)
        base = (top - 1.2, top) if index % 2 else (bottom, bottom + 1.2)
        copper += [
            rect(x, bottom, x + 1.2, top),
            rect(x + 3.2, bottom, x + 4.4, top),
            rect(x, base[0], x + 4.4, base[1]),
        ]
    end, y = x + 12.4, bottom + tap
    copper += [rect(0, y, 8, y + 1.6), rect(end - 8, y, end, y + 1.6)]
    return between_walls(stackup, rect(0, 0, end, 28), copper, y + 0.8, 1.6)


def interdigital(stackup, order=9, gap=1.3, drill=0.4):
    """Fingers with two vias each; odd orders only."""
    copper, vias = [], []
    for index in range(order):
        x, low = 6 + index * (2 + gap), 4.6 if index % 2 else 4.0
        copper.append(rect(x, low, x + 2, low + 18))
        y = low + 17.5 if index % 2 else low + 0.5
        vias += [GroundVia(x=(x + offset) * MM, y=y * MM, drill=drill * MM) for offset in (0.5, 1.5)]
    copper += [rect(0, 7, 6, 8.6), rect(x + 2, 7, x + 8, 8.6)]
    return between_walls(stackup, rect(0, 0, x + 8, 26.6), copper, 7.8, 1.6, vias=tuple(vias))


def edges_3db(result):
    frequency = np.linspace(result.frequency[0], result.frequency[-1], 20001)
    gain = np.abs(result.at(frequency)[:, 1, 0])
    passing = frequency[gain > gain.max() / math.sqrt(2)]
    return passing[0], passing[-1]


def line_constants(result, length):
    """The impedance and the propagation constant of a line shorter than half a wave."""
    s11, s21 = result.s[:, 0, 0], result.s[:, 1, 0]
    impedance = result.impedance * np.sqrt(((1 + s11) ** 2 - s21**2) / ((1 - s11) ** 2 - s21**2))
    a, b = (1 - s11**2 + s21**2) / (2 * s21), result.impedance * ((1 + s11) ** 2 - s21**2) / (2 * s21)
    return impedance, np.log(a + b / impedance) / (length * MM)


def shorted_pair(stackup, width, gap, length=200.0):
    """Two coupled lines, each with a port on the left wall and shorted by the right one."""
    strips = [rect(0, gap / 2, length, gap / 2 + width), rect(0, -gap / 2 - width, length, -gap / 2)]
    ports = tuple(Port(x=0.0, y=strip.center[1], width=width * MM, direction="+x") for strip in strips)
    window = rect(0, -10, length, 10)
    return Layout(stackup=stackup, copper=tuple(strip.corners for strip in strips), ports=ports, window=window)


def turned_resonator(stackup, degrees):
    """A strip of 18 x 1.5 mm in the middle of a large box, which two short feeds barely reach."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    strip = tuple((x * cos - y * sin + 17 * MM, x * sin + y * cos) for x, y in rect(-9, -0.75, 9, 0.75).corners)
    copper = [strip, rect(0, -0.8, 5, 0.8), rect(29, -0.8, 34, 0.8)]
    return between_walls(stackup, rect(0, -15, 34, 15), copper, 0.0, 1.6)
