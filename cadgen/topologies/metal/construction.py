"""How thick the walls of a box are, and what they are made of."""

from __future__ import annotations

from dataclasses import replace

from cadgen.shapes.cavity import Box, Metal
from cadgen.spec import metal_stock as stock
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.metal.bought_box import PARTITION, cell_length
from cadgen.topologies.metal.choices import resonator_table

SCREWED_STRIP = (3 * MM, 9 * MM)  # the least thickness and length that hold a screw in the foot
# By connector: the end wall's thickness that holds its flange's screws, and the milled floor's that backs the lowest.
FLANGE_WALLS = {"sma": (7 * MM, 7 * MM), "bnc": (10 * MM, 10 * MM), "n": (10 * MM, 13 * MM)}


def metal(name: str, silvered: bool) -> Metal:
    """Return the metal of this name. Silver plating changes its conductivity, but not its expansion."""
    surface = stock.conductivity("silver" if silvered else name)
    return Metal(name=name, silvered=silvered, conductivity=surface, expansion=stock.expansion(name))


def _wall_metal(spec: Spec) -> Metal:
    """Return the metal of the walls. Walls of circuit board conduct as copper and expand as laminate."""
    assert spec.resonator and spec.housing.material
    if spec.housing.style == "pcb":
        return Metal(name="copper", conductivity=stock.conductivity("copper"), expansion=stock.expansion("laminate"))
    if spec.housing.style == "box" and spec.housing.material == "aluminium":
        return replace(metal("aluminium", False), conductivity=stock.conductivity("die-cast"))
    return metal(spec.housing.material, spec.resonator.plating == "silver-all")


def needs_screws(spec: Spec) -> bool:
    """Return whether the resonators must be screwed to the box, because one of the two takes no solder."""
    assert spec.resonator
    walls = spec.housing.material == "aluminium" and spec.resonator.plating != "silver-all"
    return walls or (spec.resonator.material == "aluminium" and spec.resonator.plating == "none")


def require_foot(spec: Spec, thickness: float, length: float) -> None:
    """Refuse a strip that can be neither soldered nor screwed to the box."""
    if needs_screws(spec) and (thickness < SCREWED_STRIP[0] - 1e-9 or length < SCREWED_STRIP[1]):
        cause = "aluminium takes no solder, and a strip under 3 mm thick or 9 mm long holds no screw"
        raise SpecError("resonator.shape", cause, 'use "rod", or resonator.plating = "silver-all"')


def _flange_wall_thickness(spec: Spec) -> tuple[float, float]:
    """Return the least thickness of the end wall and of a milled floor for the connector's flange."""
    assert spec.resonator and spec.resonator.connector
    return FLANGE_WALLS[spec.resonator.connector]


def _nearest_stock(spec: Spec, name: str, thickness: float) -> float:
    """Return the thickness of the "sheet" or "plate" in the spec's stock that is nearest to this one."""
    return stock.nearest(stock.sizes(name, resonator_table(spec).stock), thickness)


def rod_box(spec: Spec, length: float, width: float, height: float) -> Box:
    """Return an air-line filter's box of this inside size, with walls that suit its size and style."""
    style = spec.housing.style or ""
    bar = 6 * MM if width <= 12 * MM else 8 * MM if width <= 30 * MM else 10 * MM
    plate = _nearest_stock(spec, "plate", 3 * MM if width <= 30 * MM else 4 * MM)
    if bought := spec.housing.bought_box:
        bar = plate = end = bought.wall
    elif style == "tube":
        wall = min(
            stock.rectangular_tubes(resonator_table(spec).stock),
            key=lambda tube: abs(tube[0] - width) + abs(tube[1] - height),
        )[2]
        bar, plate, end = wall, wall, _nearest_stock(spec, "plate", 6 * MM)
    elif style == "milled":
        end, bar = (max(bar, least) for least in _flange_wall_thickness(spec))
    else:
        end = bar = stock.at_least(
            stock.sizes("bar", resonator_table(spec).stock), max(bar, _flange_wall_thickness(spec)[0])
        )
    return Box(
        style=style,
        metal=_wall_metal(spec),
        length=length,
        width=width,
        height=height,
        corner_radius=max(1.0, round(width / MM / 8)) * MM if style == "milled" else 0.0,
        floor=bar,
        lid=bar,
        side=plate,
        end=end,
        ears=bool(spec.housing.mounting_holes),
        partition=plate if spec.zeros else 0.0,
        bought=bought,
    )


def helix_box(spec: Spec, size: float, height: float, count: int) -> Box:
    """Return the box for a row of `count` cells of this inside size, with walls that suit its size and style."""
    style = spec.housing.style or ""
    sheet = 0.3 * MM if size <= 16 * MM else 0.5 * MM if size <= 50 * MM else 0.8 * MM if size <= 120 * MM else 1.5 * MM
    sheet = _nearest_stock(spec, "sheet", sheet)
    wall = end = floor = lid = partition = spec.board.thickness if style == "pcb" else sheet
    if style == "milled":
        wall, floor, lid = (6 * MM, 6 * MM, 3 * MM) if size <= 60 * MM else (8 * MM, 8 * MM, 5 * MM)
        lid = _nearest_stock(spec, "plate", lid)
        end, floor = max(wall, _flange_wall_thickness(spec)[0]), max(floor, _flange_wall_thickness(spec)[1])
        partition = 2 * MM if size <= 30 * MM else 3 * MM if size <= 60 * MM else 5 * MM
    elif style == "tube":
        tubes = {**stock.paired_sizes("can"), **stock.paired_sizes("tube", resonator_table(spec).stock)}
        wall = end = tubes[stock.nearest(tubes, size)]
        floor = lid = _nearest_stock(spec, "plate", 2 * MM)
        partition = 2 * wall
    elif style == "carrier":
        floor = spec.board.thickness
    cell = 0.0
    if bought := spec.housing.bought_box:  # `size` is then only what the coil is drawn for
        wall = end = floor = lid = bought.wall
        partition, cell, size = PARTITION, cell_length(bought, spec.order or 1), bought.inside[1]
    return Box(
        style=style,
        metal=_wall_metal(spec),
        length=count * (cell or size) + (count - 1) * partition,
        width=size,
        height=height,
        round=style == "tube",
        corner_radius=milled_corner_radius(size) if style == "milled" else 0.0,
        floor=floor,
        lid=lid,
        side=wall,
        end=end,
        ears=bool(spec.housing.mounting_holes) and style != "carrier",
        partition=partition,
        cell=cell,
        bought=bought,
    )


def milled_corner_radius(size: float) -> float:
    """Return the corner radius of a helix's milled pocket. A cutter that reaches its floor is a quarter as wide."""
    return max(1.5, round(size / MM / 4) / 2) * MM
