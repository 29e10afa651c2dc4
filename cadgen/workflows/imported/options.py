"""Read what a user says about a board: which files, the band, the ports, the region and the laminate."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from cadgen.board.imported.connectors import POINT
from cadgen.board.imported.model import ImportedBoard
from cadgen.shapes.plane import Point
from cadgen.shapes.stackup import Stackup
from cadgen.spec import files, units
from cadgen.spec.board import Board
from cadgen.spec.constants import C0, GHZ, MHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import spec_error

BAND_END = (1 * MHZ, 100 * GHZ)  # the range of the band's upper end
PORTS = (2, 4)


def import_board(path: Path) -> ImportedBoard:
    """Read a board file, or a zip or a folder of Gerber files."""
    if not path.exists():
        raise SpecError(
            str(path), "there is no such folder or file", "name a .kicad_pcb, or a zip or folder of Gerbers"
        )
    if path.is_dir() or path.suffix.lower() == ".zip":
        from cadgen.board.imported.gerbers import import_gerbers  # gerbonara takes 0.1 s to load

        return import_gerbers(path)
    from cadgen.board.imported.kicad import import_kicad

    return import_kicad(path)


def parse_band(band: str | Sequence[str | float] | None) -> tuple[float, float]:
    """Return the ends (Hz) of a band that is given as FROM:TO or as a pair."""
    ends = band.split(":") if isinstance(band, str) else list(band or ())
    way_out = "give the frequencies to analyse, as --band 1GHz:6GHz"
    if len(ends) != 2:
        raise SpecError("band", f"{str(band)[:60]!r} does not have two ends" if band else "it is missing", way_out)
    low, high = (units.parse(end, units.FREQUENCY, "band") for end in ends)
    if not 0 <= low < high:
        raise SpecError("band", "it does not rise from zero or more", way_out)
    if not BAND_END[0] <= high <= BAND_END[1]:
        within = units.format_range(*BAND_END, units.FREQUENCY)
        raise SpecError("band", f"it ends at {units.hertz(high)}", f"let it end within {within}")
    return low, high


def require_thin_laminate(stackup: Stackup, frequency: float) -> None:
    """Refuse a band that reaches the cutoff of the laminate's first TE surface wave, c / (4 h sqrt(er - 1))."""
    cutoff = C0 / (4 * stackup.height * math.sqrt(max(stackup.er - 1, 0.1)))
    if frequency > cutoff:
        cause = f"above {units.show(cutoff, units.FREQUENCY, 3)} this laminate is too thick to carry microstrip"
        raise SpecError("band", cause, "let the band end below that, or check the stack-up")


def parse_ports(ports: Sequence[str]) -> tuple[str, ...]:
    typed = (ports,) if isinstance(ports, str) else tuple(ports)
    if typed and not PORTS[0] <= len(typed) <= PORTS[1]:
        cause = "only one is given" if len(typed) == 1 else f"{len(typed)} are given"
        raise SpecError("port", cause, "give --port two to four times, or not at all")
    return typed


def parse_region(region: str | None) -> tuple[Point, Point] | None:
    """Return the opposite corners of a region that is given as X0,Y0:X1,Y1."""
    if region is None:
        return None
    corners = [(float(found[1]), float(found[2])) for each in region.split(":") if (found := POINT.fullmatch(each))]
    if len(corners) != 2 or region.count(":") != 1 or any(a == b for a, b in zip(*corners, strict=True)):
        cause = f"{region[:60]!r} is not two opposite corners"
        raise SpecError("region", cause, "give X0,Y0:X1,Y1 in the file's own mm, as 10,5:60,25")
    return corners[0], corners[1]


def parse_substrate(substrate: str | os.PathLike[str] | None) -> Board | None:
    """Return the `[board]` table of a laminate file, or the one that names a preset."""
    if substrate is None:
        return None
    try:
        return Board(**files.with_laminate_file({"substrate": os.fspath(substrate)}))
    except ValidationError as failure:
        raise spec_error(failure) from None
