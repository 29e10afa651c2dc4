"""Where a board lies in a bought box or under a shield can, and which one is the smallest that takes it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cadgen.design.connector_choice import DIE_CAST_UP_TO
from cadgen.shapes.board_margins import (
    BOTTOM,
    LEFT,
    PLAY,
    RIGHT,
    TOP,
    fitted_connector,
    grow_sides,
    grow_to_size,
    least_margins,
    room_in,
)
from cadgen.shapes.layout import Port
from cadgen.shapes.plan import FittedBox
from cadgen.shapes.plane import Rect
from cadgen.spec.boxes import BoughtBox, boxes
from cadgen.spec.connectors import Connector
from cadgen.spec.constants import MM
from cadgen.spec.default_connector import TRANSMITTER_POWER, connector_name, signal_frequency
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres

STANDOFFS = tuple(length * MM for length in (5, 6, 8, 10, 12, 15, 18, 20, 25, 30, 35, 40))
WIRE_INDUCTANCE = 0.8e-6  # H/m, of a short wire 1.5 mm thick
WIRE_REACTANCE = 0.04  # the most that the wire up to a jack's pin may have, as a share of the ports' impedance
LONGEST_WIRE = 12 * MM
LEAST_AIR = 4 * MM  # above a board in a box
SLACK = 1e-7  # lengths that differ by less are equal


@dataclass(frozen=True, kw_only=True)
class BoxContents:
    """What a box must hold: the filter's window with its ports, and the air that its parts need above the board."""

    window: Rect
    ports: Sequence[Port]
    air: float = 0.0
    leaded: bool = False  # some of its parts have leads, and so suit no surface-mounted shield can


def board_level(spec: Spec, box: BoughtBox) -> tuple[float, float, float]:
    """Return the standoff below the board, the rise from the board to the jacks' pins, and the air above the board.

    The board lies as low as it can, unless `housing.lid` says where. A flange needs half its height of wall below the
    pin, so a wire runs up to the pin, but only one whose reactance is too small to matter.
    """
    if not box.holds_board:
        if spec.housing.lid and abs(spec.housing.lid - box.inside[2]) > 0.01 * MM:
            raise SpecError("housing.lid", f"{box.title} is {millimetres(box.inside[2])} high inside", "leave it out")
        return 0.0, 0.0, box.inside[2]
    jack, thickness, height = fitted_connector(spec, box), spec.board.thickness, box.inside[2]
    half, wire = _wall_reach(jack), 0.0
    if jack.mount == "wall":
        per_metre = math.tau * max(signal_frequency(spec), 1.0) * WIRE_INDUCTANCE
        wire = min(WIRE_REACTANCE * spec.impedance / per_metre, LONGEST_WIRE)
    lowest = half + (box.skirt if box.kind == "tinplate" else 0.0)  # a tinplate box has a cover below too
    for standoff in [height - thickness - spec.housing.lid] if spec.housing.lid else STANDOFFS:
        axis = standoff + thickness + (jack.axis_height or jack.pin_height / 2)
        rise, air = max(lowest - axis, 0.0), height - standoff - thickness
        room_above = axis + rise + half <= height - box.skirt + SLACK and air >= LEAST_AIR - SLACK
        if rise <= wire + 0.01 * MM and room_above and standoff >= STANDOFFS[0] - 0.01 * MM:
            return round(standoff, 9), round(rise, 9), round(air, 6)
    if spec.housing.lid:
        raise SpecError("housing.lid", f"the board and its connectors cannot lie there in {box.title}", "leave it out")
    cause = f"{box.title} is too low for {jack.series or 'cable'} connectors"
    raise SpecError(_box_key(box), cause, "use a higher box or a smaller board.connector, or leave it out")


def fit_box(spec: Spec, contents: BoxContents) -> tuple[FittedBox, float]:
    """Return the spec's box with the board in it, or else the smallest that takes it, and the air above the board."""
    named, refusal = spec.housing.bought_box, None
    if named:
        try:
            return _place_in(spec, named, contents)
        except SpecError as error:
            refusal, spec = error, spec.updated({"housing.lid": None})
    smallest = next(_fitting_boxes(spec, contents), None)
    if smallest and not refusal:
        return smallest
    unset = dict.fromkeys(("housing.box", "housing.size", "housing.post", "housing.lid"))
    others = ""
    if refusal and not smallest:  # the connector and the metal that followed from the named box may rule out the rest
        freed = dict.fromkeys(("board.connector", "housing.material"))
        smallest, unset = next(_fitting_boxes(spec.updated(freed), contents), None), unset | freed
        others = ", without board.connector and housing.material"
    if refusal and smallest:
        name = smallest[0].model.name
        raise SpecError(
            refusal.key, refusal.cause, f'use housing.box = "{name}" instead{others}', unset | {"housing.box": name}
        )
    if refusal:
        raise refusal
    sides = f"{contents.window.width / MM:.0f} x {contents.window.height / MM:.0f} mm"
    cause = f"no box in the catalogue takes this filter of {sides} with its connectors"
    raise SpecError("housing.box", cause, 'give the inside of your own as housing.size, or use housing.style = "sheet"')


def takes_connector(box: BoughtBox, jack: Connector) -> bool:
    """Return whether a box goes with a jack. One on the board's edge would keep the board from going into a box."""
    return jack.mount != ("edge" if box.holds_board else "flange")


def _fitting_boxes(spec: Spec, contents: BoxContents) -> Iterator[tuple[FittedBox, float]]:
    """Yield the boxes of the catalogue that suit the spec and take the contents, the smallest first."""
    for box in sorted(boxes().values(), key=_size_rank):
        try:
            if _suits(spec, box, contents):
                yield _place_in(spec, box, contents)
        except SpecError:
            continue


def _size_rank(box: BoughtBox) -> tuple[bool, float]:
    """Return a key that sorts shield cans by the area of board that they take, and after them boxes by volume."""
    return box.holds_board, box.volume if box.holds_board else box.inside[0] * box.inside[1]


def _suits(spec: Spec, box: BoughtBox, contents: BoxContents) -> bool:
    """Return whether a builder would choose this kind of box, whatever its size."""
    jack, material = fitted_connector(spec, box), spec.housing.material
    if not takes_connector(box, jack) or material not in (None, box.material):
        return False
    if not box.holds_board:
        return jack.mount != "wall" and not contents.leaded and (spec.power or 0.0) <= TRANSMITTER_POWER
    if spec.board.size:
        return False
    low_frequency = signal_frequency(spec) <= DIE_CAST_UP_TO
    heavy_plugs = connector_name(spec, box) in ("n", "so239")
    return bool(material) or (low_frequency if box.kind == "die-cast" else not (heavy_plugs and low_frequency))


def _place_in(spec: Spec, box: BoughtBox, contents: BoxContents) -> tuple[FittedBox, float]:
    """Centre the contents in a box, and return it with the air above the board. Refuse a box that is too small."""
    standoff, rise, air = board_level(spec, box)
    needed, (length, width) = contents.window, room_in(box)
    if box.holds_board:
        needed = grow_sides(needed, least_margins(spec, box, {port.direction for port in contents.ports}))
    if needed.width > length + SLACK or needed.height > width + SLACK:
        cause = (
            f"{box.title} has room for {length / MM:.1f} x {width / MM:.1f} mm, and the filter needs "
            f"{needed.width / MM:.1f} x {needed.height / MM:.1f} mm"
        )
        raise SpecError(_box_key(box), cause, "use a larger box")
    jack = fitted_connector(spec, box)
    tallest = max([contents.air, *(block[4] for block in jack.blocks if box.holds_board)])
    if tallest > air + SLACK:
        cause = f"{box.title} leaves {millimetres(air)} above the board, and the parts need {millimetres(tallest)}"
        raise SpecError(_box_key(box), cause, "use a higher box")
    fitted = FittedBox(model=box, inside=grow_to_size(needed, *box.inside[:2]), standoff=standoff, rise=rise)
    if box.holds_board and not all(_has_wall_for(fitted, jack, port) for port in contents.ports):
        raise SpecError(_box_key(box), f"the connectors come too near the corners of {box.title}", "use a wider box")
    return fitted, air


def plug_offset(jack: Connector) -> float:
    """Return how far the axis of a jack's plug lies to the left of its feed line, looking into the board."""
    return jack.barrels[0][2] if jack.barrels else 0.0


def _has_wall_for(fitted: FittedBox, jack: Connector, port: Port) -> bool:
    """Return whether the wall behind a port has room for its connector, clear of corners and posts."""
    reach = max(_wall_reach(jack) + abs(plug_offset(jack)), 6 * MM) + PLAY[fitted.model.kind]
    inside = fitted.inside
    if port.direction in (LEFT, RIGHT):
        return inside.y0 + fitted.model.post + reach <= port.y <= inside.y1 - fitted.model.post - reach
    assert port.direction in (BOTTOM, TOP)
    clear_of_posts = all(not post.x0 - reach < port.x < post.x1 + reach for post in fitted.posts)
    return clear_of_posts and inside.x0 + reach <= port.x <= inside.x1 - reach


def _wall_reach(jack: Connector) -> float:
    """Return how far a jack's flange, or the hole for its plug, reaches from its axis."""
    return max(jack.flange_height, jack.panel_hole) / 2


def _box_key(box: BoughtBox) -> str:
    """Return the spec's key that a refusal of this box names."""
    return "housing.box" if box.name else "housing.size"
