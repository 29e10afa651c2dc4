"""Draw the schematic symbols of a circuit's parts. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from cadgen.board.schematic import STEP, LibrarySymbol, Pin, Stroke, SymbolUnit
from cadgen.board.symbols import CAPACITOR, TRIMMER, arc
from cadgen.shapes.circuit import Part
from cadgen.shapes.plane import Point

PIN_OFFSET = 2 * STEP  # from the middle of a two-pin symbol to its pins
LOOP_LENGTH = 1.524  # of one loop in an inductor's symbol
PinPositions = Mapping[int, Point]  # by pin


def _two_pin_symbol(name: str, prefix: str, description: str, half: float, *strokes: Stroke) -> LibrarySymbol:
    """Return a vertical symbol with two pins, whose body reaches `half` above and below its centre."""
    lead = round(PIN_OFFSET - half, 4)
    pins = Pin("1", (0, PIN_OFFSET), 270, lead), Pin("2", (0, -PIN_OFFSET), 90, lead)
    return LibrarySymbol(name=name, prefix=prefix, description=description, units=(SymbolUnit(pins, strokes),))


def _winding_loops(x: float, low: float, high: float, count: int, side: int = 1) -> Stroke:
    """Return `count` half circles along a vertical line. They bulge to the right if `side` is 1, and left if -1."""
    radius = (high - low) / count / 2
    rings = (arc((0, low + (2 * index + 1) * radius), radius, -90, 90) for index in range(count))
    return Stroke(tuple((x + side * dx, y) for ring in rings for dx, y in ring))


def _vertical_line(x: float, low: float, high: float, width: float = 0.254) -> Stroke:
    return Stroke(((x, low), (x, high)), width)


def _horizontal_line(y: float, half: float, width: float = 0.254) -> Stroke:
    return Stroke(((-half, y), (half, y)), width)


def _rectangle(x0: float, y0: float, x1: float, y1: float) -> tuple[Point, ...]:
    return (x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)


_WINDING = _winding_loops(0, -2 * LOOP_LENGTH, 2 * LOOP_LENGTH, 4)
_ZIGZAG = Stroke(((0, 3.048), *((0.9 * (-1) ** k, 2.54 - 1.016 * k) for k in range(6)), (0, -3.048)))
_PLUS = Stroke(((-1.8, 1.7), (-0.8, 1.7)), 0), Stroke(((-1.3, 1.2), (-1.3, 2.2)), 0)
_CURVED = Stroke(arc((0, -4.135), 3.5, 57, 123), 0.4)

CORED_INDUCTOR = _two_pin_symbol(
    "Inductor_Core",
    "L",
    "Inductor on a core",
    2 * LOOP_LENGTH,
    _WINDING,
    *(_vertical_line(x, -3, 3, 0) for x in (1.2, 1.6)),
)
TWO_PIN = {
    "capacitor": CAPACITOR,
    "trimmer": TRIMMER,
    "resistor": _two_pin_symbol("Resistor", "R", "Resistor", 3.048, _ZIGZAG),
    "inductor": _two_pin_symbol("Inductor", "L", "Inductor", 2 * LOOP_LENGTH, _WINDING),
    "polarized": _two_pin_symbol(
        "Capacitor_Polarized",
        "C",
        "Electrolytic capacitor",
        0.635,
        _horizontal_line(0.635, 1.905, 0.4),
        _CURVED,
        *_PLUS,
    ),
    "crystal": _two_pin_symbol(
        "Crystal",
        "Y",
        "Quartz crystal",
        1.4,
        _horizontal_line(1.4, 1.4, 0.4),
        _horizontal_line(-1.4, 1.4, 0.4),
        Stroke(_rectangle(-1.9, -0.7, 1.9, 0.7)),
    ),
}


def has_core(part: Part) -> bool:
    """Return whether a part is wound on a magnetic core."""
    return bool(part.rating.turn_area)


def draw_unit(part: Part, glyph: str, spots: PinPositions) -> SymbolUnit:
    """Draw one unit of a symbol to fit the positions of its pins, which are given in the drawing's order."""
    pins, strokes = {
        "tapped": _draw_tapped_inductor,
        "transformer": _draw_transformer,
        "opamp": _draw_opamp,
        "supply": _draw_supply,
        "box": _draw_box,
    }[glyph](part, spots)
    return SymbolUnit(tuple(pins), tuple(strokes))


def _pin(part: Part, number: int, at: Point, angle: int, length: float, **more: object) -> Pin:
    """Return a pin that carries the part's own name for it."""
    name = part.pin_names[number - 1] if part.pin_names else ""
    return Pin(str(number), at, angle, round(length, 4), name, **more)  # type: ignore[arg-type]


def _draw_winding(part: Part, ends: PinPositions, taps: PinPositions, side: int) -> tuple[list[Pin], list[Stroke]]:
    """Draw a vertical winding between two pins, with its loops towards `side`. A tap meets it between two loops."""
    (top, (x, high)), (bottom, (_, low)) = sorted(ends.items(), key=lambda item: -item[1][1])
    pins = [_pin(part, top, (x, high), 270, STEP), _pin(part, bottom, (x, low), 90, STEP)]
    strokes = [_winding_loops(x, low + STEP, high - STEP, round((high - low) / STEP) - 2, side)]
    for number, (at, y) in taps.items():
        angle, bend = 0 if at <= x else 180, (at + x) / 2
        if any(other < number and spot[1] == y for other, spot in taps.items()):  # or the two would look like one wire
            pins.append(_pin(part, number, (at, y), angle, abs(at - bend)))
            strokes.append(Stroke(((bend, y), (bend, y + STEP), (x, y + STEP)), 0))
        else:
            pins.append(_pin(part, number, (at, y), angle, abs(at - x)))
    return pins, strokes


def _core_lines(x: float, spots: PinPositions) -> Iterator[Stroke]:
    """Yield the two vertical lines that stand for a magnetic core."""
    ys = [y for _, y in spots.values()]
    yield from (_vertical_line(x + dx, min(ys) + STEP, max(ys) - STEP, 0) for dx in (-0.25, 0.25))


def _draw_tapped_inductor(part: Part, spots: PinPositions) -> tuple[list[Pin], list[Stroke]]:
    """Draw a tapped inductor. Pins 1 and 2 are its ends, and the others are taps."""
    ends, taps = {n: spots[n] for n in (1, 2)}, {n: at for n, at in spots.items() if n > 2}
    x = spots[1][0]
    side = 1 if any(at[0] < x for at in taps.values()) else -1
    pins, strokes = _draw_winding(part, ends, taps, side)
    crossed = any(side * (at[0] - x) > 0 for at in taps.values())
    return pins, strokes + (list(_core_lines(x + 2 * side, ends)) if has_core(part) and not crossed else [])


def _draw_transformer(part: Part, spots: PinPositions) -> tuple[list[Pin], list[Stroke]]:
    """Draw a transformer. Pins 1 and 2 are the primary, and the others are the secondary and its taps."""
    primary = {n: spots[n] for n in (1, 2)}
    order = sorted((n for n in spots if n > 2), key=lambda n: spots[n][1])
    secondary = {n: spots[n] for n in (order[0], order[-1])}
    left, right = spots[1][0], spots[order[0]][0]
    side = 1 if left < right else -1
    first = _draw_winding(part, primary, {}, side)
    second = _draw_winding(part, secondary, {n: spots[n] for n in order[1:-1]}, -side)
    return first[0] + second[0], [*first[1], *second[1], *_core_lines((left + right) / 2, primary)]


def _draw_opamp(part: Part, spots: PinPositions) -> tuple[list[Pin], list[Stroke]]:
    """Draw one amplifier. Its pins are the non-inverting input, the inverting input and the output, in that order."""
    (plus, a), (minus, b), (output, (tip, y)) = spots.items()
    left, right = a[0] + STEP, tip - STEP
    pins = [Pin(str(plus), a, 0, STEP, kind="input"), Pin(str(minus), b, 0, STEP, kind="input")]
    pins.append(Pin(str(output), (tip, y), 180, STEP, kind="output"))
    corners = (left, y + 2 * STEP), (right, y), (left, y - 2 * STEP), (left, y + 2 * STEP)
    signs = [Stroke(((left + 0.8, at[1]), (left + 2.2, at[1]))) for at in (a, b)]
    return pins, [Stroke(corners, fill="background"), *signs, _vertical_line(left + 1.5, a[1] - 0.7, a[1] + 0.7)]


def _draw_supply(part: Part, spots: PinPositions) -> tuple[list[Pin], list[Stroke]]:
    """Draw the unit that holds an integrated circuit's two supply pins."""
    (top, (x, high)), (bottom, (_, low)) = sorted(spots.items(), key=lambda item: -item[1][1])
    pins = [Pin(str(top), (x, high), 270, STEP, kind="power_in"), Pin(str(bottom), (x, low), 90, STEP, kind="power_in")]
    signs = [Stroke(((x - 0.5, y), (x + 0.5, y))) for y in (high - STEP - 1.2, low + STEP + 1.2)]
    body = Stroke(_rectangle(x - 1.5, low + STEP, x + 1.5, high - STEP), fill="background")
    return pins, [body, *signs, _vertical_line(x, high - STEP - 1.7, high - STEP - 0.7)]


def _draw_box(part: Part, spots: PinPositions) -> tuple[list[Pin], list[Stroke]]:
    """Draw a plain box. Pins in the outer columns enter from the sides, and any between them from above or below."""
    xs, ys = sorted({x for x, _ in spots.values()}), [y for _, y in spots.values()]
    left, right = xs[0], xs[-1] if len(xs) > 1 else xs[0] + 5 * STEP
    sides = [y for x, y in spots.values() if x in (left, right)]
    low, high = min(sides) - STEP, max(sides) + STEP
    low, high = min(low, min(ys) + STEP), max(high, max(ys) - STEP)
    pins = []
    for number, (x, y) in spots.items():
        angle, length = (
            (0, STEP) if x == left else (180, STEP) if x == right else (90, low - y) if y < low else (270, y - high)
        )
        pins.append(_pin(part, number, (x, y), angle, length))
    return pins, [Stroke(_rectangle(left + STEP, low, right - STEP, high), fill="background")]
