"""The drawing's pages that no single solid gives: a section through a cavity, the loop, and the harness, in mm."""

from __future__ import annotations

from cadgen.housing.drawing.marks import PlacedView, fitting_scale
from cadgen.housing.drawing.paper import VIEW_AREA, Page
from cadgen.housing.drawing.tables import fill_text_column, numbered_list, table
from cadgen.housing.features import format_mm
from cadgen.shapes.coaxial import CavityBank, CavityBody
from cadgen.shapes.plane import Point, Rect, mm

MARGIN = 28.0  # round a view, for its dimensions
STUD_INSET = 8.0  # from the edges of the lid and the base


def plunger_length(body: CavityBody) -> float:
    """Return the length of the plunger's tube: its travel, and enough inside the centre tube to guide it."""
    return round(mm(body.travel[1] + min(2.5 * body.hardware.plunger.outside, body.inner_length / 2)))


def section_pages(bank: CavityBank) -> list[Page]:
    """Return a section through a cavity with its plunger at mid travel, and with its loop turned into the page."""
    body, hardware = bank.body, bank.body.hardware
    half, lid, length, inner = mm(hardware.side) / 2, mm(hardware.lid), mm(body.tube_length), mm(body.inner_length)
    tip, top = inner + mm(body.mid_travel), lid + mm(body.rod_above_lid)
    page, view = _page("section", "one cavity", Rect(-half, -length - lid, half, top))
    walls = [Rect(-half, 0, half, lid), Rect(-half, -length - lid, half, -length)]
    for tube, low, high in (
        (hardware.outer, -length, 0),
        (hardware.inner, -inner, 0),
        (hardware.plunger, -tip, plunger_length(body) - tip),
    ):
        near, far = mm(tube.inside) / 2, mm(tube.outside) / 2
        walls += [Rect(near, low, far, high), Rect(-far, low, -near, high)]
    walls.append(Rect(-mm(hardware.plunger.inside) / 2, -tip, mm(hardware.plunger.inside) / 2, 3 - tip))
    view.draw(map(_closed, walls), "outline")
    view.draw([_closed(Rect(-hardware.thread.diameter / 2, -tip, hardware.thread.diameter / 2, top))], "thin")
    centre, reach, depth = mm(hardware.loop_centre), mm(hardware.loop_width) / 2, mm(body.loop_depth)
    view.draw(
        [[(centre + reach, 0), (centre + reach, -depth), (centre - reach, -depth), (centre - reach, 0)]], "outline"
    )
    view.draw(
        [
            _closed(
                Rect(
                    centre - mm(hardware.plate) / 2, lid, centre + mm(hardware.plate) / 2, mm(hardware.plate_thickness)
                )
            )
        ],
        "thin",
    )
    view.draw_ordinates([centre, mm(hardware.outer.inside) / 2], [-depth, -inner, -tip, -length], left=-half)
    least, most = (format_mm(mm(each)) for each in body.travel)
    notes = [
        "Heights count from the inside of the lid, and radii from the axis.",
        f"The plunger must stand out by anything from {least} to {most}, with the fingers bearing on it all round.",
        "The two fixed tubes must be concentric within 0.5.",
    ]
    return fill_text_column(page, numbered_list("Notes", notes))


def loop_page(body: CavityBody, stock: str) -> Page:
    """Return the loop under its plate, dimensioned to the middle of the wire."""
    hardware = body.hardware
    half, depth, top, rim = (
        mm(each) for each in (hardware.loop_width / 2, body.loop_depth, hardware.plate_thickness, hardware.plate / 2)
    )
    page, view = _page("loop", stock, Rect(-rim, -depth, rim, top))
    lid, spigot, radius, held = (
        mm(hardware.lid),
        mm(hardware.spigot) / 2,
        mm(hardware.wire) / 2,
        mm(hardware.trimmer.length),
    )
    side = [(spigot, 0.0), (spigot, lid), (rim, lid), (rim, top)]
    view.draw([[*side, *((-x, z) for x, z in reversed(side)), side[0]]], "thin")
    girth = mm(hardware.trimmer.diameter) / 2
    view.draw([_closed(Rect(-half - girth, -held, girth - half, 0))], "thin")
    for by in (-radius, radius):
        view.draw(
            [[(half + by, 0), (half + by, -depth - by), (-half - by, -depth - by), (-half - by, -held)]], "outline"
        )
    view.draw_ordinates([-half, half], [-held, -depth], left=-rim)
    notes = [
        "The jack is on the right and the trimmer on the left. Dimensions are to the middle of the wire, ±0.5.",
        "If your trimmer has another length, change the short leg and keep the depth.",
    ]
    return fill_text_column(page, numbered_list("Notes", notes))[0]


def harness_pages(bank: CavityBank) -> list[Page]:
    """Return the cavities from above, with their numbers, their cables and the ports."""
    hardware, count, rows = bank.body.hardware, len(bank.branches[0].cavities), len(bank.branches)
    pitch, centre = mm(hardware.pitch), mm(hardware.loop_centre)
    page, view = _page("harness", "from above", Rect(-pitch, -pitch / 2, count * pitch, (rows - 0.5) * pitch))
    start = (-0.8 * pitch, (rows - 1) * pitch / 2)
    page.text(view.on_paper(start), "port 1, antenna " if rows > 1 else "port 1 ", align=1, bold=True)
    half = mm(hardware.side) / 2
    for row, branch in enumerate(bank.branches):
        y = row * pitch
        for column in range(count):
            x = column * pitch
            view.draw([_closed(Rect(x - half, y - half, x + half, y + half))], "thin")
            view.circle((x + centre, y), mm(hardware.plate), "thin")
            view.circle((x + centre, y), mm(hardware.jack.barrel), "outline")
            page.text(view.on_paper((x - half / 2, y + half / 2)), str(1 + row * count + column), align=0.5, bold=True)
        end = ((count - 0.3) * pitch, y)
        view.draw([[start, (-0.6 * pitch, y), end]], "outline")
        page.text(view.on_paper(end), f" port {row + 2}, {branch.passes / 1e6:.6g} MHz", bold=True)
    cells = [(run.ends, f"{mm(bank.cut_length(run)):g}", f"{mm(run.length):g}") for run in bank.cable_runs()]
    notes = [
        f"The cavities stand {format_mm(pitch)} apart.",
        *["Finished lengths are between the mating planes. The cables are drawn straight, and hang in loops."]
        * bool(cells),
        "The cables to the ports may have any length, but must have two braids or a solid shield.",
    ]
    return fill_text_column(
        page, table(bank.coax.title, ("from", "cut", "finished"), cells) + numbered_list("Notes", notes)
    )


def _page(name: str, about: str, shown: Rect) -> tuple[Page, PlacedView]:
    """Return a page, and a view on it that shows this area in the cavity's own coordinates."""
    scale = fitting_scale((shown.width, shown.height), (VIEW_AREA.width - 2 * MARGIN, VIEW_AREA.height - MARGIN))
    page, (x, y) = Page(name, about, scale), VIEW_AREA.center
    origin = x - scale * shown.center[0], y - 5 - scale * shown.center[1]
    return page, PlacedView(page, origin, scale, (shown.x1, shown.y1))


def _closed(rect: Rect) -> list[Point]:
    return [*rect.corners, rect.corners[0]]
