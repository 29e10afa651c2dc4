"""The drawing's pages that no single solid gives: the loop, the harness and the tuning. Lengths are in mm."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from string import ascii_uppercase

from cadgen.design.coaxial.sheets import single_cavities, tuning_sections
from cadgen.housing.drawing.marks import PlacedView, fitting_scale
from cadgen.housing.drawing.paper import LETTERS_A_LINE, VIEW_AREA, Page
from cadgen.housing.drawing.tables import TextRow, fill_text_column, heading, numbered_list, table
from cadgen.housing.features import format_mm
from cadgen.shapes.coaxial import CavityBank, CavityBody, CavityHardware
from cadgen.shapes.fasteners import nut_height
from cadgen.shapes.plane import Point, Rect, mm

MARGIN = 28.0  # round a view, for its dimensions
STUD_INSET = 8.0  # from the edges of the lid and the base
CAP = 3.0  # the thickness of the discs in the plunger's ends
STEADIED = 100.0  # a loop that is deeper gets a spacer


def plunger_length(body: CavityBody) -> float:
    """Return the length of the plunger's tube: its travel, and enough inside the centre tube to guide it."""
    return round(mm(body.travel[1] + min(2.5 * body.hardware.plunger.outside, body.inner_length / 2)))


def nut_heights(body: CavityBody, protrusion: float) -> tuple[float, ...]:
    """Return the heights of the push rod's nuts: two on the lid, one on the plunger's cap, and one for the knob."""
    lid, rod, tip = mm(body.hardware.lid), body.hardware.thread.diameter, -mm(body.inner_length + protrusion)
    return lid, lid + nut_height(rod), tip + CAP, tip + mm(body.rod_length) - 3 * rod


def loop_page(body: CavityBody, stock: str) -> Page:
    """Return the loop under its plate, dimensioned to the middle of the wire."""
    hardware = body.hardware
    half, depth, top, rim = (
        mm(each) for each in (hardware.loop_width / 2, body.loop_depth, hardware.plate_thickness, hardware.plate / 2)
    )
    page, view = sketch_page("loop", stock, Rect(-rim, -depth, rim, top))
    lid, spigot, radius, held = (
        mm(hardware.lid),
        mm(hardware.spigot) / 2,
        mm(hardware.wire) / 2,
        mm(hardware.trimmer.length),
    )
    side = [(spigot, 0.0), (spigot, lid), (rim, lid), (rim, top)]
    view.draw([[*side, *((-x, z) for x, z in reversed(side)), side[0]]], "thin")
    girth = mm(hardware.trimmer.diameter) / 2
    view.draw([closed(Rect(-half - girth, -held, girth - half, 0))], "thin")
    for by in (-radius, radius):
        view.draw(
            [[(half + by, 0), (half + by, -depth - by), (-half - by, -depth - by), (-half - by, -held)]], "outline"
        )
    view.draw_ordinates([-half, half], [-held, -depth], left=-rim)
    notes = [
        "The jack is on the right and the trimmer on the left. Dimensions are to the middle of the wire, ±0.5.",
        "If your trimmer has another length, change the short leg and keep the depth.",
    ]
    if depth > STEADIED:
        notes.append("Steady the legs with a strip of 1 mm PTFE, with two holes, halfway down.")
    return fill_text_column(page, numbered_list("Notes", notes))[0]


def harness_pages(bank: CavityBank) -> list[Page]:
    """Return the cavities from above, with their numbers, their cables and the ports."""
    hardware, count, rows = bank.body.hardware, len(bank.branches[0].cavities), len(bank.branches)
    pitch, half = mm(hardware.pitch), mm(hardware.side) / 2
    page, view = sketch_page(
        "harness", "from above", Rect(-1.2 * pitch, -pitch / 2, count * pitch, (rows - 0.5) * pitch)
    )
    start, runs = (-0.9 * pitch, (rows - 1) * pitch / 2), list(bank.cable_runs())
    letters = iter(ascii_uppercase)
    page.text(view.on_paper(start), "port 1, antenna  " if rows > 1 else "port 1  ", align=1, bold=True)
    if rows > 1:
        view.circle(start, mm(hardware.jack.barrel), "outline")
    for row, branch in enumerate(bank.branches):
        y, before = row * pitch, start
        for column in range(count):
            x = column * pitch
            view.draw([closed(Rect(x - half, y - half, x + half, y + half))], "thin")
            tee = _draw_loop_plate(view, hardware, (x, y), branch.cavities[0].angle)
            page.text(
                view.on_paper((x - half / 2, y + (row - 0.5) * half)),
                str(1 + row * count + column),
                align=0.5,
                bold=True,
            )
            view.draw([[before, tee]], "outline")
            if column or rows > 1:
                along = 0.3 if column else 0.2
                at = before[0] + along * (tee[0] - before[0]), before[1] + along * (tee[1] - before[1])
                page.text(view.on_paper(at), f" {next(letters)} ", align=0.5, bold=True, masked=True)
            before = tee
        end = ((count - 0.4) * pitch, before[1])
        view.draw([[before, end]], "outline")
        page.text(view.on_paper(end), f" port {row + 2}, {branch.passes / 1e6:.6g} MHz", bold=True)
    names = iter(ascii_uppercase)
    cells = [
        ("" if run.is_stub else next(names), run.ends, f"{mm(bank.cut_length(run)):g}", f"{mm(run.length):g}")
        for run in runs
    ]
    notes = [f"The cavities stand {format_mm(pitch)} apart."]
    if runs:
        notes.append("Finished lengths are between the mating planes. The cables hang in loops.")
    if any(run.is_stub for run in runs):
        notes.append("The stub from each tee to its cavity is not drawn. It has a jack at the tee, and a plug below.")
    notes.append("The cables to the ports may have any length, but must have two braids or a solid shield.")
    cables = table(bank.coax.title, ("", "from", "cut", "finished"), cells, words=2)
    return fill_text_column(page, cables + numbered_list("Notes", notes))


def tuning_pages(bank: CavityBank) -> list[Page]:
    """Return the lid of each branch's cavities with the loop at its first angle, beside the settings and the steps."""
    hardware, (settings, steps) = bank.body.hardware, tuning_sections(bank, single_cavities(bank))
    half, centre, rim = mm(hardware.side) / 2, mm(hardware.loop_centre), mm(hardware.plate) / 2
    pitch, rows = 2.3 * half, []
    shown = Rect(-half, -half - (len(bank.branches) - 1) * pitch, half, 1.15 * half)
    page, view = sketch_page("tuning", "the lids from above", shown, 30)
    for index, branch in enumerate(bank.branches):
        y, angle, name = -index * pitch, branch.cavities[0].angle, settings.header[index + 1]
        view.draw([closed(Rect(-half, y - half, half, y + half))], "outline")
        page.text(view.on_paper((-half, y + 1.08 * half)), name, bold=True)
        jack = _draw_loop_plate(view, hardware, (0, y), angle)
        for turn in (0, angle, 90):
            x, up = (1.15 * rim * part(math.radians(turn)) for part in (math.sin, math.cos))
            view.draw([[(centre, y), (centre + x, y + up)]], "centre")
            page.text(view.on_paper((centre + 1.15 * x, y + 1.15 * up)), f"{turn:.0f}°", align=0.5, masked=True)
        trimmer = 2 * centre - jack[0], 2 * y - jack[1]
        view.draw_labels([(jack, "jack"), (trimmer, "trimmer")])
        page.text(view.on_paper((-hardware.thread.diameter, y)), "push rod ", align=1)
        rows += heading(name.capitalize()) + [TextRow(each) for row in settings.rows for each in _wrap(row, index)]
    return fill_text_column(page, rows + numbered_list(steps.title, [text for _, text in steps.rows]))


def _wrap(row: Sequence[str], index: int) -> list[str]:
    return textwrap.wrap(f"{row[0]}: {row[index + 1]}", LETTERS_A_LINE, subsequent_indent="  ")


def _draw_loop_plate(view: PlacedView, hardware: CavityHardware, axis: Point, angle: float) -> Point:
    """Draw a cavity's push rod and its loop plate from above, and return where the jack is."""
    jack, trimmer = ((axis[0] + mm(leg.real), axis[1] + mm(leg.imag)) for leg in hardware.leg_positions(angle))
    view.circle(axis, hardware.thread.diameter, "thin")
    view.circle((axis[0] + mm(hardware.loop_centre), axis[1]), mm(hardware.plate), "thin")
    view.circle(jack, mm(hardware.jack.barrel), "outline")
    view.circle(trimmer, mm(hardware.trimmer.recess), "thin")
    return jack


def sketch_page(name: str, about: str, shown: Rect, labels: float = 0.0) -> tuple[Page, PlacedView]:
    """Return a page, and a view on it that shows this area in the cavity's own coordinates.

    `labels` is the width of paper to keep free on its right.
    """
    scale = fitting_scale(
        (shown.width, shown.height), (VIEW_AREA.width - 2 * MARGIN - labels, VIEW_AREA.height - MARGIN)
    )
    page, (x, y) = Page(name, about, scale), VIEW_AREA.center
    origin = x - labels / 3 - scale * shown.center[0], y - 5 - scale * shown.center[1]
    return page, PlacedView(page, origin, scale, (shown.x1, shown.y1))


def closed(rect: Rect) -> list[Point]:
    """Return a rectangle as a line that ends where it starts."""
    return [*rect.corners, rect.corners[0]]
