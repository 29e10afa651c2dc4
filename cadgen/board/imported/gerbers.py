"""An `ImportedBoard` from a zip or a folder of Gerber and drill files."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely
from shapely import Geometry

from cadgen.board.geometry import offset_sharp, union
from cadgen.board.gerber_reading import DrilledHole, drilled_holes, gerber_image, gerber_paths
from cadgen.board.imported.gerber_files import FabFile, fab_files_in
from cadgen.board.imported.gerber_names import FileRole, Role
from cadgen.board.imported.model import (
    ImportedBoard,
    LayerImage,
    LayerOmission,
    Omission,
    OmissionKind,
    PlatedHole,
    list_some,
    require_few_shapes,
)
from cadgen.board.stack import BOTTOM, TOP, StackLayer
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError

FRAME = 0.3  # mm: the widest stroke that is taken for the board's outline where it is drawn in copper
Parsed = TypeVar("Parsed")


def import_gerbers(path: Path) -> ImportedBoard:
    """Read a set of Gerber and drill files. A set that is damaged, unclear or too large raises a SpecError."""
    files = fab_files_in(path)
    coppers = _copper_files(files, path)
    layers = tuple(coppers) + (() if BOTTOM in coppers else (BOTTOM,))
    edges = [_parse(file, path, gerber_paths) for file in _with_role(files, "outline")]
    outline = next((edge.convex_hull for edge in edges if edge.convex_hull.area), None)

    @cache
    def image(layer: str) -> LayerImage:
        return _layer_image(coppers[layer], layer, outline, path) if layer in coppers else LayerImage(shapely.Polygon())

    @cache
    def mask_openings(layer: str) -> Geometry | None:
        masks = _with_role(files, "top mask" if layer == TOP else "bottom mask")
        return _parse(masks[0], path, gerber_image).area if masks else None

    omissions, holes = [], []
    if unknown := [file.name for file in files if file.role is None]:
        text = f"These Gerber files are left out, since their names tell no layer: {list_some(unknown)}."
        omissions.append(Omission(OmissionKind.FILE, text, serious=True))
    if not (drills := _with_role(files, "drill")):
        omissions.append(Omission(OmissionKind.VIA, "There is no drill file, so there are no vias.", serious=True))
    drilled = {file: _parse(file, path, drilled_holes) for file in drills if _role_of(file).plated is not False}
    for file, own in drilled.items():
        found, moved = _plated_holes(file, own, path, layers, image(TOP).copper, outline)
        holes += found
        omissions += moved
    stack, finish, source = _read_job(_with_role(files, "job"), path)
    return ImportedBoard(
        name=path.resolve().name if path.is_dir() else path.stem,
        layers=layers,
        image=image,
        mask_openings=mask_openings,
        outline=outline,
        holes=tuple(dict.fromkeys(holes)),  # EasyEDA lists its vias in two files
        stack=stack,
        stack_source=source,
        finish=finish,
        omissions=tuple(omissions),
        layer_files={layer: file.name for layer, file in coppers.items()},
    )


def _with_role(files: Sequence[FabFile], role: Role) -> list[FabFile]:
    return [file for file in files if file.role and file.role.role == role]


def _role_of(file: FabFile) -> FileRole:
    assert file.role is not None
    return file.role


def _copper_files(files: Sequence[FabFile], path: Path) -> dict[str, FabFile]:
    """Return the file of each copper layer, from the top down."""
    tops, bottoms = _with_role(files, "top"), _with_role(files, "bottom")
    if not files and path.is_dir() and (whole := sorted([*path.glob("*.kicad_pcb"), *path.glob("*.zip")])):
        raise SpecError(str(path), "it holds no loose Gerber files", f"name the board itself, {whole[0]}")
    if not tops:
        names = list_some([file.name for file in files])
        cause = f"none of its files is known as the top copper: {names}" if files else "it holds no Gerber files"
        way_out = "give the top copper the ending .gtl and the bottom .gbl" if files else "plot them as RS-274X or X2"
        raise SpecError(str(path), cause, way_out)
    inner = sorted(_with_role(files, "inner"), key=lambda file: _role_of(file).number)
    twice = [file for file in inner if sum(_role_of(each).number == _role_of(file).number for each in inner) > 1]
    for rivals, way_out in (
        (tops, "keep the files of one board"),
        (bottoms, "keep the files of one board"),
        (twice, "number the inner layers' endings from the top down, as .g1 and .gp2"),
    ):
        if len(rivals) > 1:
            raise SpecError(str(path), f"these are the same layer: {list_some([f.name for f in rivals])}", way_out)
    inner_layers = {f"In{number}.Cu": file for number, file in enumerate(inner, 1)}
    return {TOP: tops[0], **inner_layers} | ({BOTTOM: bottoms[0]} if bottoms else {})


def _parse(file: FabFile, path: Path, parser: Callable[[str], Parsed]) -> Parsed:
    """Parse a Gerber or drill file, unless it has too many shapes or has lost its end."""
    key, text = f"{file.name} in {path}", file.text()
    if _role_of(file).role == "drill":
        require_few_shapes(key, len(re.findall(r"(?m)^[XY]", text)), 0)
    else:
        regions = re.findall(r"G36\*[^G]*(?:G(?!37)[^G]*)*", text)
        corners = sum(region.count("*") for region in regions)
        require_few_shapes(key, text.count("*") - corners - text.count("%") // 2 - text.count("D02*"), corners)
        if not re.search(r"M0?[02]\*", text):
            raise SpecError(key, "it is cut short, before its M02", "plot it or copy it again")
    try:
        return parser(text)
    except ValueError as error:
        way_out = "plot it again, as RS-274X or X2, and drill files as Excellon with decimal points"
        raise SpecError(key, f"it cannot be read: {error}", way_out) from None


def _layer_image(file: FabFile, layer: str, outline: Geometry | None, path: Path) -> LayerImage:
    """Return a layer's copper, without the board's outline that older programs draw on every layer."""
    drawn = _parse(file, path, gerber_image)
    copper, omissions = drawn.area, []
    if drawn.unread:
        text = f"These commands in {file.name} are not followed: {list_some(list(drawn.unread))}."
        omissions.append(Omission(OmissionKind.UNKNOWN_SHAPE, text, serious=True))
    if _role_of(file).negative:
        copper = (outline or shapely.box(-1e3, -1e3, 1e3, 1e3)) - copper
    elif not copper.is_empty:
        edge = (outline or offset_sharp(copper.convex_hull, -0.002)).exterior
        if (edge & copper).length > 0.9 * edge.length:
            rim = offset_sharp(edge, FRAME + 0.01)
            solid = offset_sharp(offset_sharp(copper, -FRAME / 2), FRAME / 2) & copper
            if (edge & solid).length < 0.9 * edge.length:
                copper = union([copper - rim, solid & rim])
                text = f"The thin frame on {layer} is taken as the board's outline, and not as copper."
                omissions.append(Omission(OmissionKind.COPPER, text))
    return LayerImage(copper, tuple(LayerOmission(omission=each, layers=(layer,)) for each in omissions))


def _plated_holes(
    file: FabFile,
    drilled: Sequence[DrilledHole],
    path: Path,
    layers: tuple[str, ...],
    top: Geometry,
    outline: Geometry | None,
) -> tuple[list[PlatedHole], list[Omission]]:
    """Return a drill file's plated holes. A slot becomes a row of them.

    Drill files are often plotted from a corner of the board while the Gerbers are not. Such holes are moved back.
    """
    role = _role_of(file)
    holes = [hole for hole in drilled if hole.plated is not False]
    passed = layers[role.span[0] - 1 : role.span[1]] if role.span else layers
    found = [PlatedHole(at=at, drill=hole.diameter, layers=passed) for hole in holes for at in _centres(hole)]
    if not found or top.is_empty:
        return [], []
    centres, radii = np.array([hole.at for hole in found]), np.array([hole.drill / 2 for hole in found])
    x0, y0, x1, y1 = (outline or top.envelope).bounds
    shapely.prepare(top)

    def on_copper(offset: Point) -> np.ndarray:
        return np.asarray(shapely.dwithin(top, shapely.points(centres + offset), radii + 0.05))

    inside = shapely.contains_xy(shapely.box(x0, y0, x1, y1).buffer(1 if outline else 20), *centres.T).mean()
    may_be_bare = role.plated is None and all(hole.plated is None for hole in holes)
    offset = max([(0.0, 0.0), (x0, y0), (x0, y1), (x1, y0), (x1, y1)], key=lambda each: on_copper(each).sum())
    if inside > 0.9 and (on_copper(offset).mean() < 0.9 or on_copper((0, 0)).mean() > 0.75):
        offset = (0.0, 0.0)
    if on_copper(offset).mean() < 0.5 and not (may_be_bare and inside > 0.9) and TOP in passed:
        way_out = "plot the drill and Gerber files again, with the same origin, and the drills with decimal points"
        raise SpecError(f"{file.name} in {path}", "its holes miss the pads of the top copper", way_out)
    moved = [
        replace(hole, at=(round(hole.at[0] + offset[0], 6), round(hole.at[1] + offset[1], 6)))
        for hole, lands in zip(found, on_copper(offset), strict=True)
        if lands or not may_be_bare
    ]
    text = f"The holes of {file.name} count from a corner of the board, and were moved by {offset[0]:g},{offset[1]:g}."
    return moved, [Omission(OmissionKind.FILE, text)] if any(offset) else []


def _centres(hole: DrilledHole) -> list[Point]:
    """Return the centre of a hole, or those of holes that lie in a row along a slot."""
    count = 1 + min(int(math.dist(hole.path[0], hole.path[-1]) / (1.5 * hole.diameter or 1)), 50)
    return [(float(x), float(y)) for x, y in np.linspace(hole.path[0], hole.path[-1], count)]


def _read_job(files: Sequence[FabFile], path: Path) -> tuple[tuple[StackLayer, ...], str, str]:
    """Return the stack-up, the finish and the name of the first file that has a stack-up, or else of any."""
    for file in files:
        try:
            job = json.loads(file.text())
            stack = tuple(_stack_layers(job))
            if any(layer.er for layer in stack):
                return stack, str(job.get("GeneralSpecs", {}).get("Finish", "")), file.name
        except (ValueError, TypeError, AttributeError, RecursionError):
            continue  # the user is then asked for --substrate; old job files are not JSON
    return (), "", files[0].name if files else ""


def _stack_layers(job: Any) -> Iterator[StackLayer]:
    """Yield the layers of a Gerber job file, or of the stackup.json that gerber2ems reads."""
    kinds = {"dielectric": "core", "soldermask": "Solder Mask"}
    for entry in job.get("MaterialStackup") or job.get("layers") or ():
        keys = {name.lower(): value for name, value in entry.items()}
        kind = str(keys.get("type", ""))
        thickness, er, tan_delta = (
            float(value or 0)
            for value in (
                keys.get("thickness"),
                keys.get("dielectricconstant", keys.get("epsilon")),
                keys.get("losstangent"),
            )
        )
        kind = kinds.get(kind.lower(), kind if "Mask" in kind else kind.lower())
        yield StackLayer(str(keys.get("name", "")), kind, thickness, str(keys.get("material") or ""), er, tan_delta)
