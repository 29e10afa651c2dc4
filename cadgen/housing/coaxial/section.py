"""The labelled section through a cavity, whole and with its two ends enlarged. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cadgen.housing.coaxial.sketches import CAP, closed, nut_heights, plunger_length, sketch_page
from cadgen.housing.drawing.paper import Page, Pen
from cadgen.housing.drawing.tables import fill_text_column, numbered_list
from cadgen.housing.features import format_mm
from cadgen.shapes.coaxial import CavityBody
from cadgen.shapes.fasteners import across_corners, nut_height
from cadgen.shapes.plane import Point, Rect, mm

LABEL_ROOM = 30.0  # on the paper


@dataclass(frozen=True)
class CutPart:
    """The right half of a part that is round the axis, or the whole of one that is not."""

    label: str
    area: Rect
    pen: Pen = "outline"
    is_round: bool = True


def section_pages(body: CavityBody) -> Iterator[Page]:
    """Yield the section with the plunger at mid travel and the loop at 90 degrees, and its ends if it is small."""
    lid, inner, tip = mm(body.hardware.lid), mm(body.inner_length), mm(body.inner_length + body.mid_travel)
    bottom, top = -mm(body.tube_length) - lid, max(part.area.y1 for part in _cut_parts(body))
    least, most = (format_mm(mm(each)) for each in body.travel)
    notes = [
        "Heights count from the inside of the lid, and radii from the axis.",
        f"The plunger is drawn at mid travel. It must stand out of the centre tube by anything from {least} to {most}, "
        "with the fingers bearing on it all round.",
        "The two fixed tubes must be concentric within 0.5.",
        "The lower nut on the lid is soldered to it. The one above locks the push rod.",
    ]
    whole = _draw_section(body, "one cavity", bottom, top)
    yield from fill_text_column(whole, numbered_list("Notes", notes))
    if (whole.scale or 1) < 0.6:
        yield _draw_section(body, "the lid's end", -min(mm(body.loop_depth) + 10, 90), top)
        yield _draw_section(body, "the plunger's end", -tip - 5, max(plunger_length(body) - tip, -inner) + 15)


def _cut_parts(body: CavityBody) -> Iterator[CutPart]:
    hardware, rod = body.hardware, body.hardware.thread.diameter
    half, lid, length, inner = mm(hardware.side) / 2, mm(hardware.lid), mm(body.tube_length), mm(body.inner_length)
    tip = -mm(body.inner_length + body.mid_travel)
    back, heights = tip + plunger_length(body), nut_heights(body, body.mid_travel)
    yield CutPart("lid", Rect(0, 0, half, lid))
    yield CutPart("base", Rect(0, -length - lid, half, -length))
    for label, tube, low, high in (
        ("outer tube", hardware.outer, -length, 0),
        ("centre tube", hardware.inner, -inner, 0),
        ("plunger", hardware.plunger, tip, back),
    ):
        yield CutPart(label, Rect(mm(tube.inside) / 2, low, mm(tube.outside) / 2, high))
    yield CutPart("cap", Rect(0, tip, mm(hardware.plunger.inside) / 2, tip + CAP))
    yield CutPart("guide", Rect(0, back, mm(hardware.inner.inside) / 2, back + CAP))
    yield CutPart("push rod", Rect(0, tip, rod / 2, heights[-1] + 3 * rod), "thin")
    for label, z in zip(("soldered nut", "lock nut", "nut", "knob's nut"), heights, strict=True):
        yield CutPart(label, Rect(0, z, across_corners(rod) / 2, z + nut_height(rod)), "thin")
    centre, reach, top = mm(hardware.loop_centre), mm(hardware.loop_width) / 2, mm(hardware.plate_thickness)
    for label, x, width, low, high in (
        ("loop plate", centre, hardware.plate, lid, top),
        ("", centre, hardware.spigot, 0, lid),
        ("jack", centre + reach, hardware.jack.barrel, top, top + mm(hardware.jack.length)),
        ("trimmer", centre - reach, hardware.trimmer.diameter, -mm(hardware.trimmer.length), 0),
    ):
        yield CutPart(label, Rect(x - mm(width) / 2, low, x + mm(width) / 2, high), "thin", is_round=False)


def _draw_section(body: CavityBody, about: str, low: float, high: float) -> Page:
    """Return a page with what lies between two heights."""
    hardware, half = body.hardware, mm(body.hardware.side) / 2
    page, view = sketch_page("section", about, Rect(-half, low, half, high), LABEL_ROOM)
    labels: list[tuple[Point, str]] = []
    for part in _cut_parts(body):
        area = replace(part.area, y0=max(part.area.y0, low), y1=min(part.area.y1, high))
        if area.y0 < area.y1:
            mirrored = replace(area, x0=-area.x1, x1=-area.x0)
            halves = [replace(area, x0=-area.x1)] if not area.x0 else [area, mirrored]
            view.draw(map(closed, halves if part.is_round else [area]), part.pen)
            is_rod, is_plunger = part.label == "push rod", part.label == "plunger"
            share = 0.8 if is_rod else 0.12 if is_plunger else 0.3 if part.label == "outer tube" else 0.5
            labels.append(((area.x1, area.y0 + share * area.height), part.label))
    centre, reach, inner = mm(hardware.loop_centre), mm(hardware.loop_width) / 2, mm(body.inner_length)
    depth, held = min(mm(body.loop_depth), -low), mm(hardware.trimmer.length)
    if high > 0:
        legs = [(centre + reach, 0), (centre + reach, -depth)], [(centre - reach, -depth), (centre - reach, -held)]
        view.draw(legs if depth == -low else [legs[0] + legs[1]], "outline")
        labels.append(((centre + reach, -0.8 * depth), "loop"))
    if low < -inner:
        fixed, sliding, drop = (
            mm(hardware.inner.outside) / 2 + 0.4,
            mm(hardware.plunger.outside) / 2,
            mm(body.travel[0]),
        )
        finger = [(fixed, drop - inner), (fixed, -inner), (sliding, -inner - drop)]
        view.draw([finger, [(-x, z) for x, z in finger]], "outline")
        labels.append(((fixed, -inner), "contact fingers"))
    view.draw_labels([each for each in labels if each[1]])
    heights = (body.loop_depth, body.inner_length, body.inner_length + body.mid_travel, body.tube_length)
    if high > 0:
        shown = [-mm(each) for each in heights if -mm(each) >= low]
        view.draw_ordinates([centre, mm(hardware.outer.inside) / 2], shown, left=-half)
    return page
