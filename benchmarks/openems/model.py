"""Write the XML model that openEMS reads, for a layout on its grid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely
from scipy.constants import epsilon_0

from benchmarks.openems.grid import SAME, Bounds, YeeGrid
from cadgen.fullwave.planar.local import strip_inductance
from cadgen.shapes.layout import Chip, Layout
from cadgen.shapes.stackup import Stackup

IMPEDANCE = 50.0
PEC, MUR = 0, 2
LAMINATE, COAT, PART, SHEET, METAL = range(1, 6)  # priorities: the higher one wins where two overlap


@dataclass(frozen=True, kw_only=True)
class Drive:
    """The band of the exciting pulse, and the frequency at which loss tangents and chip parts are exact."""

    low: float
    high: float
    reference: float

    @property
    def half_width(self) -> float:
        """Return the distance (Hz) from the pulse's centre frequency to its -20 dB points."""
        return max(0.6 * (self.high - self.low), 0.35 * (self.high + self.low))

    @property
    def centre(self) -> float:
        return (self.high + self.low) / 2

    @property
    def duration(self) -> float:
        return 9 / (math.pi * self.half_width)  # openEMS's own length for its Gaussian


def model_xml(layout: Layout, grid: YeeGrid, drive: Drive, driven: int) -> str:
    """Return the model in which the port with the index `driven` is excited."""
    stackup = layout.stackup
    root = Element("openEMS")
    fdtd = _add(root, "FDTD", NumberOfTimesteps=2_000_000, endCriteria=1e-12, f_max=drive.centre + drive.half_width)
    _add(fdtd, "Excitation", Type=0, f0=drive.centre, fc=drive.half_width)
    sides, top = PEC if layout.window else MUR, PEC if stackup.lid else MUR
    _add(fdtd, "BoundaryCond", xmin=PEC, xmax=PEC, ymin=sides, ymax=sides, zmin=PEC, zmax=top)
    structure = _add(root, "ContinuousStructure", CoordSystem=0)
    properties = _add(structure, "Properties")
    floor = (grid.x[0], grid.y[0], grid.x[-1], grid.y[-1])
    laminate = _add_dielectric(properties, "laminate", stackup.er * (1 - 1j * stackup.tan_delta), 1, drive)
    _add_box(laminate, LAMINATE, floor, 0, stackup.height)
    _add_mask(properties, stackup, grid, floor, drive)
    _add_copper(properties, stackup, grid)
    z = grid.z
    if math.isfinite(stackup.conductivity):  # a lossy ground cannot lie on the boundary
        _add_box(_add_sheet(properties, "ground", stackup), SHEET, floor, 0, 0)
        z = np.concatenate([[-z[1]], z])
    for chip in layout.chips:
        _add_chip(properties, chip, stackup, grid, drive)
    _add_ports(properties, stackup, grid, driven)
    lines = _add(structure, "RectilinearGrid", DeltaUnit=1e-3, CoordSystem=0)
    for tag, values in (("XLines", grid.x), ("YLines", grid.y), ("ZLines", z)):
        _add(lines, tag).text = ",".join(_mm(value) for value in values)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode")


def _add_copper(properties: Element, stackup: Stackup, grid: YeeGrid) -> None:
    """Add the copper as perfect metal or, with loss, as a resistive sheet on each face with perfect metal between the
    two.
    """
    metal = _add_property(properties, "Metal", "copper")
    bottom, top = stackup.height, stackup.height + stackup.copper
    for post in grid.posts:
        _add_box(metal, METAL, (post[0] - SAME, post[1] - SAME, post[2] + SAME, post[3] + SAME), SAME, bottom - SAME)
    if math.isinf(stackup.conductivity):
        _add_prisms(metal, METAL, grid.copper, bottom - SAME, top + SAME)
        return
    sheet = _add_sheet(properties, "faces", stackup)
    for level in sorted({bottom, top}):
        _add_prisms(sheet, SHEET, grid.copper, level, level)
    if stackup.copper:
        _add_prisms(metal, METAL, grid.copper, bottom + SAME, top - SAME)


def _add_sheet(properties: Element, name: str, stackup: Stackup) -> Element:
    """Add a lossy sheet. openEMS's sheet conducts on both faces, so a quarter of the conductivity gives the impedance
    of one face.
    """
    one_face = name == "ground" or stackup.copper > 0
    conductivity = stackup.conductivity / (4 if one_face else 1)
    thickness = (stackup.copper or 35e-6) * (2 if one_face else 1)
    return _add_property(properties, "ConductingSheet", name, Conductivity=conductivity, Thickness=thickness)


def _add_mask(properties: Element, stackup: Stackup, grid: YeeGrid, floor: Bounds, drive: Drive) -> None:
    """Add the solder mask.

    It is thinner than a cell, so each cell that holds some gets the average of mask and air.
    """
    if not stackup.mask:
        return
    mask, bottom, top = stackup.mask, stackup.height, stackup.height + stackup.copper
    er = mask.er * (1 - 1j * mask.tan_delta)
    coated = grid.copper.buffer(2 * mask.thickness, join_style="mitre")
    layers = [("on laminate", bottom, shapely.box(*floor))] + ([("on copper", top, coated)] if stackup.copper else [])
    for name, level, area in layers:
        ceiling = grid.z[np.searchsorted(grid.z, level + 0.999 * mask.thickness)]
        _add_prisms(
            _add_dielectric(properties, name, er, mask.thickness / (ceiling - level), drive), COAT, area, level, ceiling
        )
    if stackup.copper:
        _add_prisms(_add_dielectric(properties, "on side walls", er, 1, drive), PART, coated, bottom, top)


def without_inductance(chip: Chip, frequency: float) -> Chip:
    """Return the capacitor that has the chip's reactance at this frequency, with no inductance but that of the flat
    strip that carries it.
    """
    inner, axis = _between_pads(chip)
    own = strip_inductance(inner[0, axis] - inner[1, axis], inner[1, 1 - axis] - inner[0, 1 - axis])
    taken = (math.tau * frequency) ** 2 * max(0.0, chip.inductance - own) * chip.capacitance
    return replace(chip, capacitance=chip.capacitance / (1 - taken), inductance=min(own, chip.inductance))


def _between_pads(chip: Chip) -> tuple[np.ndarray, int]:
    """Return two corners of the gap between the chip's pads, reversed along the axis that it cuts, and that axis."""
    pads = np.array([[[pad.x0, pad.y0], [pad.x1, pad.y1]] for pad in chip.pads])
    inner = np.array([pads[:, 0].max(axis=0), pads[:, 1].min(axis=0)])
    return inner, int(np.argmax(inner[0] - inner[1]))


def _add_chip(properties: Element, chip: Chip, stackup: Stackup, grid: YeeGrid, drive: Drive) -> None:
    """Add a chip as the parallel R and C that equal it at the reference frequency, because openEMS 0.0.35 has no lumped
    inductor.
    """
    omega = math.tau * drive.reference
    inner, axis = _between_pads(chip)
    along, across = (grid.x, grid.y)[axis], (grid.x, grid.y)[1 - axis]
    across = across[(across > inner[0, 1 - axis]) & (across < inner[1, 1 - axis])]
    centre = np.full((len(along), 2), across.mean())
    centre[:, axis] = along
    metal, middle = along[shapely.contains_xy(grid.copper, *centre.T)], inner[:, axis].mean()
    corners = np.array([[metal[metal < middle][-1], across[0]], [metal[metal > middle][0], across[-1]]])
    (x0, y0), (x1, y1) = corners[:, ::-1] if axis else corners
    admittance = 1 / (chip.resistance + 1 / (1j * omega * without_inductance(chip, drive.reference).capacitance))
    loss = {"R": 1 / admittance.real} if admittance.real > 0 else {}
    part = _add_property(
        properties, "LumpedElement", chip.ref, Direction=axis, Caps=1, C=admittance.imag / omega, **loss
    )
    _add_box(part, PART, (x0, y0, x1, y1), stackup.height + stackup.copper, stackup.height + stackup.copper)


def _add_ports(properties: Element, stackup: Stackup, grid: YeeGrid, driven: int) -> None:
    """Add each port's load and its probes of voltage and current, and the source at the driven port."""
    bottom, top = stackup.height, stackup.height + stackup.copper
    for index, gap in enumerate(grid.gaps):
        inward = 1 if gap.strip > gap.wall else -1
        span, middle, wider = (gap.wall, gap.strip), (gap.wall + gap.strip) / 2, (gap.low - SAME, gap.high + SAME)
        across = grid.lines(1 - gap.axis)
        centre = across[np.argmin(np.abs(across - (gap.low + gap.high) / 2))]
        load = _add_property(properties, "LumpedElement", f"load{index}", Direction=gap.axis, Caps=0, R=IMPEDANCE)
        _add_box(load, PART, gap.area(span, (gap.low, gap.high)), bottom, top)
        if index == driven:
            field = f"0,{-inward},0" if gap.axis else f"{-inward},0,0"
            source = _add_property(properties, "Excitation", "source", Type=0, Excite=field)
            _add_box(source, PART, gap.area(span, wider), bottom - SAME, top + SAME)
        voltage = _add_property(properties, "ProbeBox", f"u{index}", Type=0, Weight=-inward)
        _add_box(voltage, PART, gap.area(span, (centre, centre)), bottom, bottom)
        current = _add_property(properties, "ProbeBox", f"i{index}", Type=1, Weight=inward, NormDir=gap.axis)
        _add_box(current, PART, gap.area((middle, middle), wider), bottom - SAME, top + SAME)


def _add_dielectric(properties: Element, name: str, er: complex, share: float, drive: Drive) -> Element:
    """Add a material that fills the fraction `share` of a layer's height. Its loss is given as a conductivity."""
    along, across = share * er + 1 - share, 1 / (share / er + 1 - share)
    values = np.array([along, along, across])
    kappa = np.abs(values.imag) * math.tau * drive.reference * epsilon_0
    material = _add(properties, "Material", Name=name, Isotropy=int(share == 1))
    _add(material, "Property", Epsilon=_comma_list(values.real), Kappa=_comma_list(kappa))
    return _add(material, "Primitives")


def _add_prisms(primitives: Element, priority: int, area: shapely.Geometry, bottom: float, top: float) -> None:
    """Add the area as prisms between two heights, or as flat polygons if the heights are equal."""
    for polygon in _without_holes(area):
        tag, extent = ("LinPoly", {"Length": _mm(top - bottom)}) if top > bottom else ("Polygon", {})
        prism = _add(primitives, tag, Priority=priority, Elevation=_mm(bottom), NormDir=2, **extent)
        for x, y in polygon.exterior.coords[:-1]:
            _add(prism, "Vertex", X1=_mm(x), X2=_mm(y))


def _without_holes(area: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """Cut the area into polygons without holes, which are the only ones that openEMS takes."""
    for polygon in shapely.get_parts(area):
        if polygon.geom_type != "Polygon":
            continue
        if not polygon.interiors:
            yield polygon
            continue
        (x0, y0, x1, y1), cut = polygon.bounds, polygon.interiors[0].centroid.x
        yield from _without_holes(polygon.intersection(shapely.box(x0, y0, cut + SAME, y1)))
        yield from _without_holes(polygon.intersection(shapely.box(cut - SAME, y0, x1, y1)))


def _add_box(primitives: Element, priority: int, area: Bounds, bottom: float, top: float) -> None:
    box = _add(primitives, "Box", Priority=priority)
    _add(box, "P1", X=_mm(area[0]), Y=_mm(area[1]), Z=_mm(bottom))
    _add(box, "P2", X=_mm(area[2]), Y=_mm(area[3]), Z=_mm(top))


def _add_property(properties: Element, tag: str, name: str, **attributes: object) -> Element:
    """Add a property, and return the element that holds its primitives."""
    return _add(_add(properties, tag, Name=name, **attributes), "Primitives")


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    text = {key: f"{value:.8g}" if isinstance(value, float) else str(value) for key, value in attributes.items()}
    return SubElement(parent, tag, text)


def _comma_list(values: Sequence[float] | np.ndarray) -> str:
    return ",".join(f"{value:.8g}" for value in values)


def _mm(length: float) -> str:
    return f"{length * 1e3:.6f}"
