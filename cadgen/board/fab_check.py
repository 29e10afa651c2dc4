"""Check the files that go to the fab: that they are all there, that each is whole, and that they show the board.

The files are compared with KiCad's own plot of the board by the areas that they draw. So it does not matter whether
cadgen or KiCad wrote them, and saving the board again without a change does not make them stale.
"""

from __future__ import annotations

import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import permutations
from pathlib import Path, PurePosixPath

from shapely import Geometry, union_all

from cadgen.board.geometry import polygons
from cadgen.board.gerber_reading import drilled_area, gerber_area
from cadgen.board.kicad.reading import MAX_BYTES
from cadgen.board.kicad.rule_checks import Violation

TOLERANCE = 0.005  # mm: a narrower difference is only the rounding of coordinates and of arcs
HOLES = "holes"  # stands for all drill files together, because KiCad can write them as one file or as two
_GERBER_SUFFIX = re.compile(r"\.(gbr|g[tb][lsop]|gm?\d+)", re.IGNORECASE)  # KiCad's own, and Protel's
_OPTIONAL_LAYERS = ("F_Paste", "B_Paste")  # only a stencil is made from them
FabFiles = Mapping[str, bytes]  # by file name


class FabFileChecker:
    """Checks folders and zips of fab files against `plot`, the files that KiCad plots from the board as it is now.

    If `plot` is empty, it checks only that the files are whole and that none which the job file lists is missing.
    """

    def __init__(self, plot: FabFiles) -> None:
        self._read_area = cache(_read_area)  # a folder and its zip usually hold the same files
        self._find_difference = cache(_find_difference)
        self._expected: dict[str, Geometry] = {}
        for name, content in plot.items():
            if layer := _layer_of(name):
                area = self._read_area(layer == HOLES, content)
                self._expected[layer] = self._expected[layer] | area if layer in self._expected else area

    def check(self, path: Path, shown_as: str) -> list[Violation]:
        """Return what is wrong with a folder or a zip of fab files. The messages call it `shown_as`."""
        if not path.exists():
            return [fab_violation("missing", f"{shown_as} is missing")]
        try:
            files = _read_folder(path) if path.is_dir() else _read_zip(path)
        except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            cause = "it is empty" if path.is_file() and not path.stat().st_size else error
            return [fab_violation("damaged", f"{shown_as} cannot be read: {cause}")]
        if not any(map(_layer_of, files)):
            return [fab_violation("missing", f"{shown_as} holds no Gerber or drill files")]
        return [*_check_job_files(files, shown_as), *self._check_layers(files, shown_as)]

    def _check_layers(self, files: FabFiles, shown_as: str) -> Iterator[Violation]:
        """Yield a violation for each Gerber or drill file that is damaged or stale, and for each missing layer."""
        layers = {name: layer for name in sorted(files) if (layer := _layer_of(name))}
        areas = {}
        for name, layer in layers.items():
            try:
                areas[name] = self._read_area(layer == HOLES, files[name])
            except ValueError as error:
                yield fab_violation("damaged", f"{name} in {shown_as} is damaged: {error}")
        for layer, expected in self._expected.items():
            names = [name for name in layers if layers[name] == layer]
            if layer == HOLES:  # the file for unplated holes is often empty, and cannot stand for the other one
                names = [name for name in names if name not in areas or not areas[name].is_empty]
            # A mask file is needed even if it is empty, because it then asks for a full coat.
            if not names and layer not in _OPTIONAL_LAYERS and (not expected.is_empty or layer.endswith("_Mask")):
                yield fab_violation("missing", f"{shown_as} has no file for the board's {layer}")
            groups = [names] if layer == HOLES else [[name] for name in names]
            for group in groups:
                if group and all(name in areas for name in group):
                    difference = self._find_difference(union_all([areas[name] for name in group]), expected)
                    if difference is not None:
                        what = "The drill files" if layer == HOLES else group[0]
                        text = f"{what} in {shown_as} and the KiCad board differ; plot the board from KiCad again"
                        yield fab_violation("stale", text, difference)


def fab_violation(fault: str, description: str, area: Geometry | None = None) -> Violation:
    """Return a violation of the rule `fab_file_FAULT`, with a position in `area` if one is given."""
    violation = Violation(rule=f"fab_file_{fault}", severity="error", description=description)
    if area is None:
        return violation
    x, y = area.representative_point().coords[0]
    return replace(violation, x_mm=round(x, 3), y_mm=round(-y, 3))


def _layer_of(name: str) -> str | None:
    """Return the layer that KiCad's name for a file stands for, such as "F_Cu", or None for any other file."""
    path = PurePosixPath(name)
    if path.name.startswith("."):  # macOS adds a hidden companion for each file that it zips
        return None
    if path.suffix.lower() == ".drl":
        return HOLES
    return path.stem.rpartition("-")[2] if _GERBER_SUFFIX.fullmatch(path.suffix) else None


def _read_folder(folder: Path) -> FabFiles:
    paths = [path for path in folder.iterdir() if path.is_file()]
    _require_sane_size(sum(path.stat().st_size for path in paths))
    return {path.name: path.read_bytes() for path in paths}


def _read_zip(path: Path) -> FabFiles:
    with zipfile.ZipFile(path) as archive:
        _require_sane_size(sum(entry.file_size for entry in archive.infolist()))
        return {entry.filename: archive.read(entry) for entry in archive.infolist()}


def _require_sane_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"it holds more than {MAX_BYTES // 10**6} MB")


def _read_area(is_drill_file: bool, content: bytes) -> Geometry:
    """Return the area that a file draws or drills. A file that is not whole raises ValueError with the cause."""
    text = content.decode(errors="replace").strip()
    end = "M30" if is_drill_file else "M02*"
    if not text.endswith(end):
        raise ValueError(f"it is cut short, and does not end with {end}" if text else "it is empty")
    return drilled_area(text) if is_drill_file else gerber_area(text)


def _find_difference(found: Geometry, expected: Geometry) -> Geometry | None:
    """Return the largest area in which two layers differ by more than the tolerance, or None if they agree."""
    # Each is grown to cover the other. Shrinking their exclusive or instead takes minutes, as it is all slivers.
    pairs = permutations(area.simplify(TOLERANCE / 10) for area in (found, expected))
    excess = [piece for one, other in pairs for piece in polygons(one - other.buffer(TOLERANCE, quad_segs=2))]
    return max(excess, key=lambda piece: piece.area, default=None)


def _check_job_files(files: FabFiles, shown_as: str) -> Iterator[Violation]:
    """Yield a violation for a damaged job file, and for each file that a job file lists but that is not there."""
    for path in map(PurePosixPath, sorted(files)):
        if path.suffix == ".gbrjob" and not path.name.startswith("."):
            try:
                listed = [str(path.parent / entry["Path"]) for entry in json.loads(files[str(path)])["FilesAttributes"]]
            except (ValueError, KeyError, TypeError, RecursionError):
                yield fab_violation("damaged", f"{path} in {shown_as} is damaged: it is not a whole job file")
                continue
            for name in listed:
                if name not in files:
                    yield fab_violation("missing", f"{name} is missing from {shown_as}, though {path} lists it")
