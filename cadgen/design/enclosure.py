"""The outer measures of a board's housing, and what it can shield. Lengths in metres, z = 0 on top of the board."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cadgen.design.box_fit import board_level, takes_connector
from cadgen.shapes.plan import BoardPlan, PartEnvelope
from cadgen.shapes.plane import Rect
from cadgen.spec.boxes import BoughtBox
from cadgen.spec.connectors import connector_for, connectors
from cadgen.spec.constants import C0, MM
from cadgen.spec.default_connector import connector_name
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres

SHEETS = {"tinplate": 0.3 * MM, "brass": 0.4 * MM, "copper": 0.5 * MM}  # stock that folds by hand and takes solder
ROOF = 2.5 * MM
FLOOR = 6 * MM
RAIL = 1.5 * MM
SEAT_PLAY = 0.2 * MM  # on each side: a routed outline is good to 0.2 mm
FLANGE_PLAY = 0.1 * MM  # from the board's edge out to a flange
EDGE_PLAY = 0.2 * MM  # from the board's edge back to the blocks, so that an edge jack passes them
TUNNEL_HEIGHT = 2.6 * MM  # clears an SMA's dielectric
RELIEF_WIDTH = 12.5 * MM  # clears an edge jack's legs, their solder, and the mask around it
TAB_HEIGHT = 1 * MM  # of a partition, above a can
HEADROOM = 0.5 * MM  # over a part
EAR = 8 * MM  # how far a milled body's mounting ears stand out on each side
SPACER, BASE_PLATE = 5 * MM, 1 * MM  # the air below the board, and the thickness of the plate that covers its leads


def resolve_housing(spec: Spec, styles: Sequence[str] = ("milled", "sheet", "none")) -> Spec:
    """Fill in the housing's style and material and the connector, and refuse what cannot go together.

    The first style is the default.
    """
    housing, material, connector = spec.housing, spec.housing.material, spec.board.connector
    if housing.box or housing.size or (connector and connectors()[connector].mount == "wall"):
        implied = "box"
    else:
        implied = "sheet" if material == "tinplate" else "milled" if connector == "sma-flange" else styles[0]
    style = housing.style or (implied if implied in styles else styles[0])
    if style not in styles:
        raise SpecError("housing.style", f"{spec.topology} has no {style} housing", "use one of " + ", ".join(styles))
    housing.model_copy(update={"style": style}).require_one_box()
    if style == "box":
        return _resolve_box(spec.updated({"housing.style": style}))
    connector = connector_name(spec, None)
    if style == "none":
        for key in ("material", "lid"):
            if getattr(spec.housing, key) is not None:
                raise SpecError(f"housing.{key}", 'style = "none" has no housing', "leave it out, or choose a style")
    else:
        material = material or ("tinplate" if style == "sheet" else "aluminium")
    if style == "sheet" and material not in SHEETS:
        way_out = 'use tinplate, brass or copper, or style = "milled"'
        raise SpecError("housing.material", f"a can is soldered to the board, and {material} takes no solder", way_out)
    if style == "milled" and material == "tinplate":
        way_out = 'use aluminium, brass or copper, or style = "sheet"'
        raise SpecError("housing.material", "tinplate comes only as sheet", way_out)
    if style == "sheet" and spec.housing.lid is not None and spec.housing.lid < 3 * MM:
        way_out = 'give 3 mm or more, or style = "milled"'
        raise SpecError("housing.lid", "so low a wall cannot be folded and notched", way_out)
    if connector_for(connector, spec.board.thickness).mount == "flange" and style != "milled":
        edge = spec.board.thickness <= connectors()["sma-edge"].thickest_board
        way_out = f'use connector = "{"sma-edge" if edge else "none"}"'
        way_out += ', or housing.style = "milled"' if "milled" in styles and material != "tinplate" else ""
        raise SpecError("board.connector", f"{connector} is screwed to a milled housing", way_out)
    return spec.updated({"housing.style": style, "housing.material": material, "board.connector": connector})


def _resolve_box(spec: Spec) -> Spec:
    """Check the keys of a bought box. If the spec says which, fill in its metal, its lid's height and its connector."""
    housing, box = spec.housing, spec.housing.bought_box
    if box is None:
        if housing.lid:
            raise SpecError("housing.lid", "it depends on the box", "leave it out, or name one in housing.box")
        return spec
    if box.holds_board and spec.board.size:
        raise SpecError("board.size", "the board is drawn to fit the box", "leave it out")
    jack = connector_for(connector_name(spec, box), spec.board.thickness)
    if not takes_connector(box, jack):
        way_out = f'use connector = "{"sma-flange" if box.holds_board else "sma-edge"}"'
        raise SpecError("board.connector", f"{jack.name} does not go with a {box.kind} housing", way_out)
    return spec_with_box(spec, box)


def spec_with_box(spec: Spec, box: BoughtBox) -> Spec:
    """Return the spec with this box, and with the metal, the height of the lid and the connector that follow."""
    return spec.updated(
        {
            "housing.box": box.name or None,
            "housing.material": spec.housing.material or box.material,
            "housing.lid": f"{board_level(spec, box)[2] / MM:.10g} mm",
            "board.connector": connector_name(spec, box),
        }
    )


def require_headroom(lid: float | None, parts: Sequence[PartEnvelope]) -> None:
    """Refuse a lid that is too low for the tallest part."""
    tallest = max(parts, key=lambda part: part.height, default=None)
    if lid is not None and tallest and tallest.height + HEADROOM > lid + 1e-9:
        cause = f"{millimetres(lid)} leaves no room for {tallest.ref}, which is {millimetres(tallest.height)} high"
        least = millimetres(_round_up_to_half_mm(tallest.height + HEADROOM))
        raise SpecError("housing.lid", cause, f"give {least} or more, or leave it out")


@dataclass(frozen=True, kw_only=True)
class MilledBlocks:
    """The outer measures of a milled housing's body and lid."""

    body: Rect
    lid: Rect
    bottom: float
    top: float


def milled_blocks(plan: BoardPlan, spec: Spec) -> MilledBlocks:
    """Return the outer measures of the milled housing for a board.

    Rails guide the board on the sides without a connector. On the others the blocks end just short of the board's edge,
    which an edge jack must touch, or just beyond it, where a flange must touch them.
    """
    connector = connector_for(spec.board.connector or "none", plan.thickness)
    flanged = connector.mount == "flange"
    fed = {launch.port.direction for launch in plan.launches}
    end = FLANGE_PLAY if flanged else -EDGE_PLAY

    def grow(rect: Rect, free: float) -> Rect:
        """Grow a rectangle by `free` on the sides without a connector, and by `end` on the others."""
        left, bottom, right, top = (end if side in fed else free for side in ("+x", "+y", "-x", "-y"))
        return Rect(rect.x0 - left, rect.y0 - bottom, rect.x1 + right, rect.y1 + top)

    behind_flange = connector.flange_height / 2 + 0.65 * MM if flanged else 0.0
    body, ear = grow(plan.outline, SEAT_PLAY + RAIL), EAR if spec.housing.mounting_holes else 0.0
    return MilledBlocks(
        body=Rect(body.x0, body.y0 - ear * ("+y" not in fed), body.x1, body.y1 + ear * ("-y" not in fed)),
        lid=grow(plan.wall, 0.0),
        bottom=-_round_up_to_half_mm(max(plan.thickness + FLOOR, behind_flange)),
        top=_round_up_to_half_mm(max(max(plan.lid or 0.0, TUNNEL_HEIGHT) + ROOF, behind_flange)),
    )


def _round_up_to_half_mm(length: float) -> float:
    """Round a length up to a multiple of 0.5 mm."""
    return math.ceil(length / (0.5 * MM) - 1e-6) * 0.5 * MM


def housing_size(plan: BoardPlan, spec: Spec) -> tuple[float, float, float]:
    """Return the length, width and height over the housing and the board, without connectors and screw heads."""
    if spec.housing.style == "milled":
        blocks = milled_blocks(plan, spec)
        over = Rect.around([*blocks.body.corners, *plan.outline.corners])
        return over.width, over.height, blocks.top - blocks.bottom
    if plan.box and plan.box.model.holds_board:
        return plan.box.model.outside
    can, below = 0.0, SPACER + BASE_PLATE if plan.base_plate else 0.0
    if plan.box:
        can = plan.box.model.outside[2]
    elif plan.lid:
        can = plan.lid + SHEETS[spec.housing.material or "tinplate"] + (TAB_HEIGHT if plan.partitions else 0.0)
    return plan.outline.width, plan.outline.height, below + plan.thickness + can


def longest_seam(plan: BoardPlan) -> float:
    """Return the longest way along a milled lid's wall from one screw to the next."""
    holes = plan.holes
    return max(abs(a.x - b.x) + abs(a.y - b.y) for a, b in zip(holes, holes[1:] + holes[:1], strict=True))


def leakage_db(plan: BoardPlan, frequency: float) -> float:
    """Return a cautious estimate of the rejection (dB) that the way out through the housing and back in leaves.

    The worst opening is taken as a slot: a milled lid touching only at its screws, a bought box's lid touching only at
    its corners, or a can's notch. A slot of length L
    shields by 20 log10(wavelength / 2L), the usual rule of EMC practice, and by 27.3 depth / L more as a waveguide
    below cut-off. The signal passes it twice, and must first couple to it from a line that runs some way off, for
    which we allow 20 dB in all. This is a rule of thumb, not a field solution. It leaves out the way through the
    inside of the box, and it is 0 without a housing, where it says nothing.
    """
    if plan.lid is None:
        return 0.0
    if plan.bare_bottom:
        slot, depth = longest_seam(plan), plan.wall.y1 - plan.window.y1
    elif plan.box and plan.box.model.holds_board:
        slot, depth = max(plan.box.model.inside[:2]), plan.box.model.skirt
    else:
        slot, depth = max(launch.tunnel_width for launch in plan.launches), 0.0
    ratio = min(2 * slot * frequency / C0, 1.0)
    once = -20 * math.log10(ratio) + 27.3 * depth / slot * math.sqrt(1 - ratio**2)
    return min(2 * once + 20, 100.0)
